"""The keywords and values of a CCSDS Orbit Mean-elements Message, whatever its syntax."""

import calendar
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import read_number
from leo_stbf.core.text import printable
from leo_stbf.elements.sets import ElementSet, checked
from leo_stbf.elements.tle import catalogue_number, clean_name

_UNITS = {
    "MEAN_MOTION": "rev/day",
    "INCLINATION": "deg",
    "RA_OF_ASC_NODE": "deg",
    "ARG_OF_PERICENTER": "deg",
    "MEAN_ANOMALY": "deg",
    "BSTAR": "1/er",
}
_REQUIRED = (*_UNITS, "ECCENTRICITY")
_OPTIONAL_NUMBERS = ("MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "RMS")
_COUNTS = ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH")
_TEXTS = ("OBJECT_ID", "CLASSIFICATION_TYPE", "DATA_SOURCE")
_SETTINGS = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEMEOFDATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
}
_KEYWORDS = {
    keyword.replace("_", ""): keyword
    for keyword in (
        *_REQUIRED, *_OPTIONAL_NUMBERS, *_COUNTS, *_TEXTS, *_SETTINGS,
        "EPOCH", "NORAD_CAT_ID", "OBJECT_NAME", "SEMI_MAJOR_AXIS",
    )
}  # fmt: skip
_EPOCH = re.compile(
    r"(\d{4})[-/](?:(\d\d)[-/](\d\d)|(\d{3}))[T ]"
    r"(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?) ?(?:Z|UTC|\+00:?00)?",
    re.ASCII | re.IGNORECASE,
)


@lru_cache(maxsize=256)
def keyword_of(heading: str) -> str | None:
    """The keyword that `heading` spells, in any case and with any separators."""
    return _KEYWORDS.get(re.sub(r"[\s_#-]", "", heading[:60]).upper())


def parse_record(fields: Mapping[str, str]) -> ElementSet:
    """An element set from its values by keyword. A value may end in its unit, as in "51 [deg]"."""
    given = {key: value for key, value in fields.items() if value}
    for key, allowed in _SETTINGS.items():
        if given.get(key, allowed[0]).upper().replace(" ", "") not in allowed:
            raise InputError(f"{key} is {given[key][:40]!r}, and SGP4 needs {allowed[0]}")
    if missing := [key for key in ("EPOCH", *_REQUIRED) if key not in given]:
        hint = " (SGP4 cannot use SEMI_MAJOR_AXIS)" * (
            "MEAN_MOTION" in missing and "SEMI_MAJOR_AXIS" in given
        )
        raise InputError(f"it has no {', '.join(missing)}{hint}")

    values: dict = {
        "epoch": _epoch(given["EPOCH"]),
        "object_name": clean_name(given.get("OBJECT_NAME")),
    }
    for key, text in given.items():
        if key in _REQUIRED or key in _OPTIONAL_NUMBERS:
            values[key.lower()] = _number(key, text)
        elif key == "NORAD_CAT_ID" and re.fullmatch("[A-HJ-NP-Z][0-9]{4}", text):
            values["norad_cat_id"] = catalogue_number(text)
        elif key in _COUNTS or key == "NORAD_CAT_ID":
            values[key.lower()] = _count(key, text)
        elif key in _TEXTS:
            values[key.lower()] = printable(text[:200])
    return checked(ElementSet(**values))


def _number(key: str, text: str) -> float:
    number, bracket, unit = text.partition("[")
    expected = _UNITS.get(key)
    if (
        bracket
        and expected
        and unit.rstrip("]").strip().lower() not in (expected, "1/[earth radii")
    ):
        raise InputError(f"{key} is in [{unit[:20]}, and must be in [{expected}]")
    return read_number(number.strip(), key)


def _count(key: str, text: str) -> int:
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}(?:[,. ][0-9]{3})+", text)  # by a spreadsheet
    digits = re.sub("[,. ]", "", text) if grouped else text
    match = re.fullmatch(r"\+?0{0,20}([0-9]{1,9})(?:[.,]0{1,2})?", digits)
    if match is None:
        raise InputError(f"{key} is {text[:40]!r}, not a whole number of up to nine digits")
    return int(match[1])


def _epoch(text: str) -> datetime:
    match = _EPOCH.fullmatch(text)
    if match is None:
        raise InputError(
            f"EPOCH is {text[:40]!r}, not a UTC time like 2024-07-05T12:00:00.000000 "
            "(a spreadsheet may have rewritten it: use the original file)"
        )
    year, month, day, day_of_year, hour, minute = (int(part or 1) for part in match.groups()[:6])
    seconds = float(match[7].replace(",", "."))
    try:
        if seconds >= 61 or not 1 <= day_of_year <= 365 + calendar.isleap(year):
            raise ValueError
        start = datetime(year, month, day, hour, minute, tzinfo=UTC)
        return start + timedelta(days=day_of_year - 1, seconds=seconds)
    except (ValueError, OverflowError):
        raise InputError(f"EPOCH is {text[:40]!r}, which is not on the calendar") from None
