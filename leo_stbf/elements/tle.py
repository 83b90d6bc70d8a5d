"""Two-line element sets, with or without names, Alpha-5 included.

Columns are checked here because sgp4 reads a shifted or damaged line without complaint.
"""

import calendar
import io
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta

from leo_stbf.core.errors import InputError
from leo_stbf.core.text import printable, tidy
from leo_stbf.elements.sets import ElementSet, Rejected, checked, reject

ELEMENT_LINE = re.compile(r"[12]\s+[0-9A-Z]{1,5}[A-Z]?\s.*\d\.\d|[12] [ 0-9A-Z][ 0-9]{3}[0-9]\D")
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
_DIGIT_VALUES = bytes(
    byte - 48 if 48 <= byte <= 57 else int(byte == ord("-")) for byte in range(256)
)


class _Layout:
    """The fields of one line as (name, first column, last column, pattern), counted from 1."""

    def __init__(self, line: int, *fields: tuple[str, int, int, str]) -> None:
        self.line = line
        self.fields = fields
        whole, column = str(line), 1
        for _, first, last, pattern in fields:
            whole += " " * (first - column - 1) + f"({pattern})(?<=^.{{{last}}})"
            column = last
        self.whole = re.compile(whole + r"([0-9])(?!\S)")

    def read(self, text: str) -> list[str]:
        match = self.whole.match(text)
        if match is None:
            raise InputError(self._fault(text))
        *values, stated = match.groups()
        checksum = digit_sum(text[:68]) % 10
        if int(stated) != checksum:
            raise InputError(
                f"the checksum of TLE line {self.line} is {stated}, but its digits give {checksum}"
            )
        return values

    def _fault(self, text: str) -> str:
        if len(text) < 69:
            return (
                f"TLE line {self.line} has {len(text)} characters, not 69: "
                "it is cut short, or its spaces were collapsed in pasting"
            )
        if not text[69:70].strip():
            for name, first, last, pattern in (*self.fields, ("checksum", 69, 69, "[0-9]")):
                if not re.fullmatch(pattern, text[first - 1 : last]):
                    return f"the {name} in TLE line {self.line} reads {text[first - 1 : last]!r}"
        return f"the columns of TLE line {self.line} are shifted"


_NUMBER = f"[{_ALPHA_5}][0-9]{{4}}| +[0-9]+"
_DECIMAL = r" *[-+]?[0-9]*\.[0-9]+"
_EXPONENT = r"[-+ ] *[0-9]+[-+ 0][0-9]|[-+ ]?[0-9]{4,5}-[0-9]{2}| +"
_COUNT = " *[0-9]*"
_FIRST = _Layout(
    1,
    ("catalogue number", 3, 7, _NUMBER),
    ("classification", 8, 8, "[A-Z ]"),
    ("designator", 10, 17, "[ -~]{8}"),
    ("epoch", 19, 32, r"[0-9]{2} *[0-9]+\.[0-9]{8}"),
    ("first derivative of mean motion", 34, 43, _DECIMAL),
    ("second derivative of mean motion", 45, 52, _EXPONENT),
    ("drag term", 54, 61, _EXPONENT),
    ("ephemeris type", 63, 63, _COUNT),
    ("element set number", 65, 68, _COUNT),
)
_SECOND = _Layout(
    2,
    ("catalogue number", 3, 7, _NUMBER),
    ("inclination", 9, 16, _DECIMAL),
    ("ascending node", 18, 25, _DECIMAL),
    ("eccentricity", 27, 33, " *[0-9]+"),
    ("argument of perigee", 35, 42, _DECIMAL),
    ("mean anomaly", 44, 51, _DECIMAL),
    ("mean motion", 53, 63, _DECIMAL),
    ("revolution number", 64, 68, _COUNT),
)


def read_tle(content: str) -> Iterator[ElementSet | Rejected]:
    """Every set in `content`, or why it cannot be read."""
    name: tuple[int, str] | None = None
    first: tuple[int, str, str | None] | None = None
    for number, raw in enumerate(io.StringIO(content), 1):
        line = tidy(raw[:1000])
        if not line or line.startswith("#"):
            continue
        kind = line[0] if ELEMENT_LINE.match(line) else "name"
        if first and kind != "2":
            yield reject(first[1], f"line {first[0]}", "TLE line 2 is missing")
            first = None
        if kind == "name":
            name = (number, line)
            continue
        if kind == "1":
            first = (number, line, name[1] if name else None)
        elif first is None:
            yield reject(line, f"line {number}", "TLE line 1 is missing or unrecognisable")
        else:
            try:
                yield parse_tle(first[2], first[1], line)
            except InputError as error:
                yield reject(first[1], f"lines {first[0]}-{number}", error)
            first = None
        name = None
    if first:
        yield reject(first[1], f"line {first[0]}", "TLE line 2 is missing: the file is cut short")
    elif name:
        yield reject(name[1], f"line {name[0]}", "no TLE follows this text")


def is_element_line(text: str) -> bool:
    """Whether a value in a structured file is meant as a TLE line, valid or not."""
    return len(text) > 30 and ELEMENT_LINE.match(text[:200]) is not None


def split_sets(lines: Iterable[str]) -> Iterator[tuple[str | None, list[str]]]:
    """The name and the lines of each set among `lines`, unchecked."""
    name: str | None = None
    pair: list[str] = []
    for line in filter(None, lines):
        kind = line[0] if is_element_line(line) else "name"
        if pair and (kind != "2" or pair[-1][0] == "2"):
            yield name, pair
            name, pair = None, []
        if kind == "name":
            name = line
        else:
            pair.append(line)
    if pair:
        yield name, pair


def digit_sum(text: str) -> int:
    """The sum of the digits, with one for each minus sign."""
    return sum(text.encode(errors="replace").translate(_DIGIT_VALUES))


def catalogue_number(text: str) -> int:
    """The value of a five-character catalogue number, which may start with an Alpha-5 letter."""
    digits = text.strip().zfill(5)
    return _ALPHA_5.index(digits[0]) * 10_000 + int(digits[1:])


def clean_name(name: str | None) -> str | None:
    """A name without Space-Track's leading "0 "."""
    return printable((name or "").removeprefix("0 ")).strip()[:200] or None


def parse_tle(name: str | None, first: str, second: str) -> ElementSet:
    number, secrecy, designator, epoch, dot, ddot, bstar, kind, set_number = _FIRST.read(first)
    other, inclination, node, eccentricity, perigee, anomaly, motion, turns = _SECOND.read(second)
    if number != other and catalogue_number(number) != catalogue_number(other):
        raise InputError(f"the two lines are of different objects, {number} and {other}")
    launch = re.fullmatch(r"([0-9]{2})([0-9]{3}[A-Z]*) *", designator)
    return checked(
        ElementSet(
            epoch=epoch_of(epoch),
            mean_motion=float(motion),
            eccentricity=int(eccentricity) / 1e7,
            inclination=float(inclination),
            ra_of_asc_node=float(node),
            arg_of_pericenter=float(perigee),
            mean_anomaly=float(anomaly),
            bstar=_exponential(bstar),
            norad_cat_id=catalogue_number(number),
            object_name=clean_name(name),
            object_id=f"{_year(launch[1])}-{launch[2]}" if launch else designator.strip() or None,
            mean_motion_dot=float(dot),
            mean_motion_ddot=_exponential(ddot),
            ephemeris_type=_optional_count(kind),
            classification_type=secrecy.strip() or None,
            element_set_no=_optional_count(set_number),
            rev_at_epoch=_optional_count(turns),
        )
    )


def _optional_count(text: str) -> int | None:
    return int(text) if text.strip() else None


def _year(digits: str) -> int:
    return 1957 + (int(digits) - 57) % 100


def epoch_of(text: str) -> datetime:
    """A time written as YYDDD.DDDDDDDD."""
    year, day = _year(text[:2]), int(text[2:5])
    if not 0 <= day <= 366 + calendar.isleap(year):
        raise InputError(f"the epoch is on day {day} of the year")
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(day - 1, microseconds=int(text[6:]) * 864)


def _exponential(text: str) -> float:
    """A field such as " 31745-4", which is 0.31745e-4."""
    if not text.strip():
        return 0.0
    split = 5 if text[5] == "-" else 6
    sign = "-" if text[0] == "-" else ""
    digits = (text[1:split] if text[0] in "-+ " else text[:split]).replace(" ", "0")
    return float(f"{sign}0.{digits}e{text[split:].replace(' ', '+')}")
