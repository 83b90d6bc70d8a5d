"""Element sets anywhere in a JSON document: OMM fields or TLE lines, under any wrapper."""

import json
import re
from collections.abc import Iterator
from typing import Any

from leo_stbf.core.errors import InputError
from leo_stbf.core.text import tidy
from leo_stbf.elements import omm
from leo_stbf.elements.records import Record
from leo_stbf.elements.tle import is_element_line, split_sets


class _Pairs(list):
    """A JSON object as its pairs, so that a key given twice is seen."""


_JSON = json.JSONDecoder(object_pairs_hook=_Pairs, parse_float=str, parse_int=str, strict=False)
_BETWEEN_VALUES = re.compile(r"[\s,\[\]]*")
_UNCLOSED_STRING = re.compile(r'"(?:[^"\\]|\\.)*+\\?\Z', re.DOTALL)
_SLICE = 20_000
_NOT_A_NAME = re.compile(
    r"\d*|(tle|3le|omm|gp|line|data|result|item|member|record|element|set|sat(ellite)?|orbit"
    r"|body|segment|text|content|response|payload|value)s?([\W_].*|\d*)",
    re.IGNORECASE,
)


def read_json(content: str) -> Iterator[Record]:
    """Decode one value at a time, so that a damaged or truncated record loses no others."""
    position, line, counted, index, depth = 0, 1, 0, 0, 0
    texts: list[str] = []
    while gap := _BETWEEN_VALUES.match(content, position):
        depth += gap[0].count("[") - gap[0].count("]")
        if texts and (gap.end() == len(content) or "]" in gap[0]):
            yield from _placed(_of_texts(texts), f"the list that ends on line {line}", "")
            texts = []
        if (start := gap.end()) == len(content):
            break
        line, counted, index = line + content.count("\n", counted, start), start, index + 1
        place, first_line = f"record {index} (line {line})", content[start : start + 500]
        try:
            value, position = _decode(content, start)
            records = [] if isinstance(value, str) else _search(value)[0]
        except RecursionError:
            raise InputError("its JSON is nested too deeply to be OMM.") from None
        except json.JSONDecodeError as error:
            following = content.find("{", start + 1)
            position = following if following > 0 else len(content)
            depth = 0  # the damage is reported, and the brackets cannot be counted
            records = [Record("", "", fault=f"its JSON is damaged or cut short ({error.msg})")]
        else:
            if isinstance(value, str):
                texts.append(value)
                continue
        first_line = first_line[: position - start].split("\n")[0]
        yield from _placed(records or [_without_orbit(value)], place, first_line)
    if depth > 0:
        text = content.rstrip()
        line, ending = text.count("\n") + 1, " ".join(text[-80:].split())
        fault = (
            "its JSON has no closing bracket, so it is cut short and may lack sets. Get it again"
        )
        yield Record(f"the end of line {line}", ending, fault=fault)


def _decode(content: str, start: int) -> tuple[Any, int]:
    """The value at `start`, and its end. A short slice keeps the cost of each error small."""
    try:
        value, length = _JSON.raw_decode(content[start : start + _SLICE])
    except json.JSONDecodeError as error:
        if error.pos < _SLICE - 10 and not _UNCLOSED_STRING.match(error.doc, error.pos):
            raise
        return _JSON.raw_decode(content, start)
    return value, start + length


def _placed(records: list[Record], place: str, first_line: str) -> list[Record]:
    for number, record in enumerate(records, 1):
        record.place = f"set {number} of {place}" if len(records) > 1 else place
        record.first_line = record.lines[0] if record.lines else first_line
    return records


def _search(value: Any) -> tuple[list[Record], Record | None]:
    """The sets in `value`. For an object with no set, also its fields, for a neighbour's use."""
    if isinstance(value, _Pairs):
        return _of_object(value)
    if isinstance(value, str):
        return _of_texts([value]), None
    if not isinstance(value, list):
        return [], None
    records = _of_texts([item for item in value if isinstance(item, str)])
    others = [(item, _search(item)[0]) for item in value if not isinstance(item, str)]
    if any(found for _, found in others):
        records += [one for item, found in others for one in found or [_without_orbit(item)]]
    return records, None


def _of_object(pairs: _Pairs) -> tuple[list[Record], Record | None]:
    """The sets in an object. A set inherits missing fields, as from CCSDS's `metadata`."""
    own, beside = Record("", ""), []
    inner: list[tuple[str, list[Record]]] = []
    for key, item in pairs:
        is_text = isinstance(item, str) and "\n" in item.strip()
        found, loose = _search(item) if is_text or isinstance(item, list) else ([], None)
        if found or isinstance(item, list):
            inner += [(key, found)] if found else []
            beside += [loose] if loose else []
        else:
            own.add(omm.keyword_of(key), "" if item is None else tidy(str(item)))
    for loose in beside:
        own.fields, own.fault = loose.fields | own.fields, own.fault or loose.fault
    if len(own.lines) > 2:
        inner.append(("", _of_texts(own.lines)))
        own.lines = []
    has_orbit = own.lines or own.fields.keys() & {"MEAN_MOTION", "MEAN_ANOMALY"}
    if not inner:
        return ([own], None) if has_orbit else ([], own)
    records = [own] if own.lines or not omm.missing(own.fields) else []
    for key, found in inner:
        is_name = len(inner) == len(pairs) and len(found) == 1 and not _NOT_A_NAME.fullmatch(key)
        shared = {"LABEL": key} if is_name and len(inner) > 1 else {}
        shared |= {k: v for k, v in own.fields.items() if len(found) == 1 or k in omm.SHARED}
        for record in found:
            record.fields, record.fault = shared | record.fields, record.fault or own.fault
        records += found
    return records, None


def _of_texts(texts: list[str]) -> list[Record]:
    lines = [tidy(line) for text in texts for line in text.splitlines()]
    if not any(map(is_element_line, lines)):
        return []
    return [
        Record("", "", {"TLE_LINE0": name} if name else {}, lines=pair)
        for name, pair in split_sets(lines)
    ]


def _without_orbit(value: Any) -> Record:
    """A record for a value that should be a set and is not. Its rejection says what is missing."""
    return _search(value)[1] or Record("", "", fault="it is not a JSON object")
