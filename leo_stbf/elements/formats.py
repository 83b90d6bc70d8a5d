"""Recognise an element file by its content, and split it into records."""

import io
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import Header, possible_headers, rows_under
from leo_stbf.core.text import Text, tidy
from leo_stbf.elements import amsat, tle_table
from leo_stbf.elements.json_records import read_json
from leo_stbf.elements.omm import keyword_of
from leo_stbf.elements.records import Record
from leo_stbf.elements.sets import Catalog, Entry, gather
from leo_stbf.elements.tle import read_tle

_STATE_VECTORS = {
    r"^[ \t]*CCSDS_OEM_VERS\b|<(\w+:)?oem\b": "a CCSDS ephemeris (OEM)",
    r"^[ \t]*CCSDS_OPM_VERS\b|<(\w+:)?opm\b": "a CCSDS state vector (OPM)",
    r"^[ \t]*ephemeris_start\s*:": "a SpaceX ephemeris",
    r"\A#[a-d][PV]\d{4} ": "an SP3 ephemeris",
    r"^[ \t]*BEGIN Ephemeris\b": "an STK ephemeris",
    r"\AH1 CPF\b": "a CPF ephemeris",
}


def read_catalog(text: Text, source: str) -> Catalog:
    """Every set in TLEs, an AMSAT bulletin, or OMMs or TLE lines as CSV, JSON, XML or KVN."""
    try:
        catalog = gather(_read(text.content), source)
    except InputError as error:
        for pattern, what in _STATE_VECTORS.items():
            if re.search(pattern, text.content[:20_000].strip(), re.IGNORECASE | re.MULTILINE):
                raise InputError(
                    f"{source}: it is {what}, which holds positions and not the mean elements that "
                    "SGP4 takes. CelesTrak fits elements to operators' ephemerides: give "
                    "--elements supplemental:starlink, or another operator's name."
                ) from None
        raise InputError(f"{source}: {error}") from None
    return replace(catalog, warnings=text.warnings + catalog.warnings)


def _read(content: str) -> Iterable[Entry]:
    if comments := re.match(r"(?:[ \t]*(?:#|//).*\n|\s)++(?=[\[{])", content):
        content = "\n" * comments[0].count("\n") + content[comments.end() :]
    head = content.lstrip()[:20_000]
    records: Iterable[Record]
    if re.match(r"<(\?xml|!--|!DOCTYPE|(\w+:)?(ndm|omm)\b)", head, re.IGNORECASE):
        records = _xml(content.lstrip())
    elif re.match(r'\[\s*[\[{\]"]|\[\s*(null|\d+)\s*,|\{\s*["}]|"[^"\n]*\\n[^"\n]*"\s*$', head):
        records = read_json(content)
    elif re.search(r"^[ \t\xa0]*(CCSDS_OMM_VERS|MEAN_MOTION)\s*=", head, re.M | re.I):
        return itertools.chain(_kvn(content), _unread_tles(content))
    elif amsat.BULLETIN.search(head):
        return itertools.chain(amsat.read_bulletin(content), _unread_tles(content))
    elif header := next(filter(_heads_omms, possible_headers(content)), None):
        records = _table(content, header)
    elif tle_table.IN_A_CELL.search(head):
        records = tle_table.read_tle_table(content)
    else:
        return read_tle(content)
    return (entry for record in records for entry in record.entries())


def _unread_tles(content: str) -> list[str]:
    found = re.search(r"^[ \t]*1 [ 0-9A-Z]{6} .{40}", content, re.MULTILINE)
    caution = "it also holds TLEs, which are not read. Put them in a file of their own"
    return [caution] if found else []


def _heads_omms(header: Header) -> bool:
    return {"EPOCH", "ECCENTRICITY"} <= set(map(keyword_of, header.headings))


def _table(content: str, header: Header) -> Iterator[Record]:
    unended = content[content.rfind("\n") + 1 :]  # what follows the file's last line end
    for row in rows_under(content, header, list(map(keyword_of, header.headings))):
        lines = tle_table.lines_in(row.text)
        record = Record(f"line {row.line}", row.text, row.cells, row.fault, lines=lines)
        if row.text == unended and row.cells:
            key, value = list(row.cells.items())[-1]
            if unended.endswith(value):
                record.ends_in(key)
        yield record


def _kvn(content: str) -> Iterator[Entry]:
    record, key, equals, line = None, None, "", ""
    previous: list[str] = []
    for number, raw in enumerate(io.StringIO(content), 1):
        line = tidy(raw)
        name, equals, value = line.partition("=")
        if not equals or line.upper().startswith(("COMMENT", "#")):
            continue
        key = keyword_of(name)
        starts = name.strip().upper() == "CCSDS_OMM_VERS"
        # Where the version line is left out, a repeated keyword starts the next message.
        headless = record is not None and not record.first_line.upper().startswith("CCSDS")
        again = record is not None and key in record.fields and (headless or key == "OBJECT_NAME")
        if record is None or starts or again:
            if record and record.fields:
                previous = list(record.fields)
                yield from record.entries()
            record = Record(f"line {number}", line)
        record.add(key, value.strip())
    if record is None:
        return
    unended = not content.endswith("\n") and bool(line) and not line.upper().startswith("COMMENT")
    if unended and equals:
        record.ends_in(key)
    yield from record.entries()
    keys = list(record.fields)
    if (keys != previous and keys == previous[: len(keys)]) or (unended and not equals):
        yield "its last message stops early, so it is cut short and may lack sets. Get it again"


def _xml(content: str) -> Iterator[Record]:
    from xml.sax import ContentHandler, SAXParseException

    from defusedxml import DefusedXmlException
    from defusedxml.sax import make_parser

    done: list[Record] = []
    parser = make_parser()

    class Handler(ContentHandler):
        record: Record | None = None
        depth = 0
        unit = parameter = ""

        def __init__(self) -> None:
            self.text: list[str] = []

        def startElement(self, name: str, attrs: Any) -> None:
            self.depth += 1
            limits.require_at_most(self.depth, limits.XML_DEPTH, "nested XML levels", "")
            self.text, self.unit = [], attrs.get("units", "")
            self.parameter = attrs.get("parameter", "")  # of a USER_DEFINED element
            if name.rpartition(":")[2].lower() == "omm":
                line = parser.getLineNumber()
                attributes = "".join(f' {key}="{value}"' for key, value in attrs.items())
                self.record = Record(f"line {line}", f"<{name}{attributes}>")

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
                self.record.add(keyword_of(self.parameter or name), value + unit)
            self.text, self.parameter = [], ""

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
        done.append(Record(f"line {error.getLineNumber()}", "<omm>", fault=fault))
    yield from done
