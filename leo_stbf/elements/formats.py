"""Recognise an element file by its content, and split it into records."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import read_rows
from leo_stbf.core.text import Text, tidy
from leo_stbf.elements.omm import keyword_of, parse_record
from leo_stbf.elements.sets import Catalog, ElementSet, Rejected, gather, reject
from leo_stbf.elements.tle import read_tle


@dataclass
class _Record:
    """The raw values of one OMM, with where it starts."""

    place: str
    first_line: str
    fields: dict[str, str] = field(default_factory=dict)
    fault: str | None = None

    def add(self, key: str | None, value: str) -> None:
        if key and self.fields.setdefault(key, value) != value:
            self.fault = f"it gives {key} twice"

    def parse(self) -> ElementSet | Rejected:
        try:
            if self.fault:
                raise InputError(self.fault)
            return parse_record(self.fields)
        except InputError as error:
            return reject(self.first_line, self.place, error)


def read_catalog(text: Text, source: str) -> Catalog:
    """Every element set in a TLE file, or in OMMs as CSV, JSON, XML or KVN."""
    try:
        catalog = gather(_read(text.content), source)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return replace(catalog, warnings=text.warnings + catalog.warnings)


def _read(content: str) -> Iterable[ElementSet | Rejected]:
    if comments := re.match(r"(?:[ \t]*(?:#|//).*\n|\s)++(?=[\[{])", content):
        content = "\n" * comments[0].count("\n") + content[comments.end() :]
    head = content.lstrip()[:20_000]
    records: Iterable[_Record]
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(ndm|omm)\b)", head, re.IGNORECASE):
        records = _xml(content.lstrip())
    elif re.match(r'\[\s*[\[{\]"]|\[\s*(null|\d+)\s*,|\{\s*["}]', head):
        records = _json(content)
    elif re.search(r"^[ \t\xa0]*(CCSDS_OMM_VERS|MEAN_MOTION)\s*=", head, re.M | re.I):
        records = _kvn(content)
    elif (rows := read_rows(content, keyword_of, {"EPOCH", "ECCENTRICITY"})) is not None:
        records = (_Record(f"line {row.line}", row.text, row.cells, row.fault) for row in rows)
    else:
        return read_tle(content)
    return (record.parse() for record in records)


def _kvn(content: str) -> Iterator[_Record]:
    record = None
    for number, raw in enumerate(io.StringIO(content), 1):
        line = tidy(raw)
        name, equals, value = line.partition("=")
        if not equals or line.upper().startswith(("COMMENT", "#")):
            continue
        key = keyword_of(name)
        starts = name.strip().upper() == "CCSDS_OMM_VERS"
        # Where the version line is left out, a keyword that comes again starts the next message.
        headless = record is not None and not record.first_line.upper().startswith("CCSDS")
        if (
            record is None
            or starts
            or (key in record.fields and (headless or key == "OBJECT_NAME"))
        ):
            if record and record.fields:
                yield record
            record = _Record(f"line {number}", line)
        record.add(key, value.strip())
    if record:
        if not content.endswith("\n") and key == "BSTAR" and not re.search(r"[eE]-\d|\]", value):
            record.fault = "the file ends inside BSTAR, and may be cut short"
        yield record


class _Pairs(list):
    """A JSON object as its pairs, so that a key given twice is seen."""


_JSON = json.JSONDecoder(object_pairs_hook=_Pairs, parse_float=str, parse_int=str, strict=False)
_BETWEEN_OBJECTS = re.compile(r"[\s,\[\]]*")


def _json(content: str) -> Iterator[_Record]:
    """Object by object, so that one damaged record, or a cut, does not take the rest with it."""
    position, line, counted, index = 0, 1, 0, 0
    while (gap := _BETWEEN_OBJECTS.match(content, position)) and gap.end() < len(content):
        start = gap.end()
        line, counted = line + content.count("\n", counted, start), start
        index += 1
        record = _Record(f"record {index} (line {line})", "")
        # Decoding from a short slice keeps the cost of each error small.
        piece = content[start:] if index == 1 else content[start : start + 20_000]
        try:
            value, length = _JSON.raw_decode(piece)
        except RecursionError:
            raise InputError("its JSON is nested too deeply to be OMM.") from None
        except json.JSONDecodeError as error:
            record.fault = f"its JSON is damaged or cut short ({error.msg})"
            following = content.find("{", start + 1)
            value, length = None, (following if following > 0 else len(content)) - start
        position = start + length
        record.first_line = piece[: min(length, 500)].split("\n")[0]
        if wrapped := _wrapped_list(value):
            for number, item in enumerate(wrapped, 1):
                yield _filled(_Record(f"record {number}", str(item)), item)
        else:
            yield record if record.fault else _filled(record, value)


def _wrapped_list(value: Any) -> list | None:
    """The records of a document such as {"element_sets": [...]}."""
    if not isinstance(value, _Pairs) or any(keyword_of(key) == "EPOCH" for key, _ in value):
        return None
    lists = (item for _, item in value if type(item) is list and item)
    return next((items for items in lists if isinstance(items[0], _Pairs)), None)


def _filled(record: _Record, value: Any) -> _Record:
    if not isinstance(value, _Pairs):
        record.fault = "it is not a JSON object"
        return record
    for key, item in value:
        record.add(keyword_of(key), "" if item is None else tidy(str(item)))
    return record


def _xml(content: str) -> Iterator[_Record]:
    from xml.sax import ContentHandler, SAXParseException

    from defusedxml import DefusedXmlException
    from defusedxml.sax import make_parser

    done: list[_Record] = []
    parser = make_parser()

    class Handler(ContentHandler):
        record: _Record | None = None
        depth = 0
        unit = ""

        def __init__(self) -> None:
            self.text: list[str] = []

        def startElement(self, name: str, attrs: Any) -> None:
            self.depth += 1
            limits.require_at_most(self.depth, limits.XML_DEPTH, "nested XML levels", "")
            self.text, self.unit = [], attrs.get("units", "")
            if name.rpartition(":")[2].lower() == "omm":
                line = parser.getLineNumber()
                attributes = "".join(f' {key}="{value}"' for key, value in attrs.items())
                self.record = _Record(f"line {line}", f"<{name}{attributes}>")

        def characters(self, content: str) -> None:
            self.text.append(content)

        def endElement(self, name: str) -> None:
            self.depth -= 1
            name, value = name.rpartition(":")[2], tidy("".join(self.text))
            if self.record and name.lower() == "omm":
                done.append(self.record)
                self.record = None
            elif self.record:
                unit = f" [{self.unit}]" if self.unit and value else ""
                self.record.add(keyword_of(name), value + unit)

    parser.setContentHandler(Handler())
    content = re.sub(r"<\?xml\b[^>]{0,200}>", "", content)
    if "<!DOCTYPE" not in content[:20_000]:
        content = f"<all>{content}</all>"  # several documents may stand in one file
    try:
        for start in range(0, len(content), 1 << 20):
            parser.feed(content[start : start + (1 << 20)].encode("utf-8", "replace"))
            yield from done
            done.clear()
        parser.close()
    except DefusedXmlException:
        raise InputError("its XML declares entities, which OMM never needs. Remove them.") from None
    except SAXParseException as error:
        fault = f"the XML is damaged or cut short from here on ({error.getMessage()})"
        done.append(_Record(f"line {error.getLineNumber()}", "<omm>", fault=fault))
    yield from done
