"""The keywords and values of a CCSDS Orbit Mean-elements Message, whatever its syntax."""

import calendar
import contextlib
import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import read_number
from leo_stbf.core.text import printable
from leo_stbf.elements.sets import ElementSet, checked
from leo_stbf.elements.tle import catalogue_number, clean_name

_ANGLES = "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"
_UNITS = {"MEAN_MOTION": "rev/day", **dict.fromkeys(_ANGLES, "deg"), "BSTAR": "1/er"}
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
_NAMES = (
    "OBJECT_NAME", "TLE_LINE0", "TLE0", "LINE0", "SATNAME", "SATELLITE_NAME", "NAME", "SATELLITE",
    "LABEL",
)  # fmt: skip
_NUMBERS = ("NORAD_CAT_ID", "NORAD_ID", "NORAD", "OBJECT_NUMBER", "CATALOG_NUMBER", "SATNUM")
_OTHER_THEORY = ("BTERM", "AGOM")
_UNUSED = re.compile(r"EPOCH(?!DATE|YEAR|DAY|REV).+|MAN(EPOCH|DV).*|REFFRAMEEPOCH|TIMEZONE|TZ|GM")
_KEYWORDS = {
    keyword.replace("_", ""): keyword
    for keyword in (
        *_REQUIRED, *_OPTIONAL_NUMBERS, *_COUNTS, *_TEXTS, *_SETTINGS, *_NAMES, *_NUMBERS,
        *_OTHER_THEORY, "EPOCH", "EPOCH_MICROSECONDS", "DECAY_DATE", "SEMI_MAJOR_AXIS",
    )
}  # fmt: skip
DECISIVE = frozenset((*_REQUIRED, *_NUMBERS, "EPOCH", "EPOCH_MICROSECONDS"))
"""The keywords in which a lost digit changes the orbit or the catalogue number."""
SHARED = frozenset((*_SETTINGS, *_NAMES, *_NUMBERS, *_TEXTS, "EPOCH", "DECAY_DATE", "GM"))
"""The keywords that an enclosing JSON object may give once for all the sets inside it."""
ROUNDED_EPOCH = (
    "some epochs have no fraction of a second. If it was dropped, as spreadsheets do, positions "
    "are wrong by up to 8 km: use the original file"
)
_EARTH_GM_KM3_S2 = 398_600.8
_EPOCH = re.compile(
    r"(\d{4})[-/](?:(\d\d)[-/](\d\d)|(\d{3}))[T ]"
    r"(\d\d?):(\d\d):(\d\d(?:[.,]\d*)?) ?(?:Z|UTC|\+00:?00)?",
    re.ASCII | re.IGNORECASE,
)


@lru_cache(maxsize=256)
def keyword_of(heading: str) -> str | None:
    """The keyword that `heading` spells, in any case and with any separators."""
    name = re.sub(r"[\s_#-]", "", heading[:60]).upper().removeprefix("USERDEFINED")
    if name not in _KEYWORDS and _UNUSED.fullmatch(name):
        return re.sub(r"[\s#-]", "_", heading[:60].strip()).upper()
    return _KEYWORDS.get(name)


def missing(fields: Mapping[str, str]) -> list[str]:
    """The keywords that SGP4 needs and `fields` lacks."""
    return [key for key in ("EPOCH", *_REQUIRED) if not fields.get(key)]


def parse_record(fields: Mapping[str, str]) -> ElementSet:
    """An element set from its values by keyword. A value may end in its unit, as in "51 [deg]"."""
    given = {key: value for key, value in fields.items() if value}
    values = _labels(given)
    if absent := missing(given):
        axis_instead = "MEAN_MOTION" in absent and "SEMI_MAJOR_AXIS" in given
        hint = " (SGP4 cannot use SEMI_MAJOR_AXIS)" if axis_instead else ""
        raise InputError(f"it has no {', '.join(absent)}{hint}")
    values |= {"epoch": _whole_epoch(given), "norad_cat_id": _catalogue_number(given)}
    for key, text in given.items():
        if key in _REQUIRED or key in _OPTIONAL_NUMBERS:
            values[key.lower()] = _number(key, text)
        elif key in _COUNTS:
            values[key.lower()] = _count(key, text)
        elif key in _TEXTS:
            values[key.lower()] = printable(text[:200])
    return checked(ElementSet(**values))


def labelled(elements: ElementSet, fields: Mapping[str, str]) -> ElementSet:
    """A set read from TLE lines, with the name and decay date from the fields beside them."""
    return elements._replace(**_labels({key: value for key, value in fields.items() if value}))


def disagreements(fields: Mapping[str, str], elements: ElementSet) -> list[str]:
    """A warning for each field that differs from the TLE's `elements` by more than rounding."""
    wrong = []
    for key in (*_REQUIRED, *_NUMBERS):
        own = getattr(elements, "norad_cat_id" if key in _NUMBERS else key.lower())
        with contextlib.suppress(InputError):
            if abs(_number(key, fields.get(key, "")) - own) > 0.051:
                wrong.append(f"{key} is not used, and disagrees with the TLE lines beside it")
    return wrong


def unused(fields: Mapping[str, str]) -> list[str]:
    """A warning for each field that seems to affect the orbit, but that SGP4 cannot use."""
    return [
        f"{key} is not used: SGP4 takes EPOCH, in UTC, and the mean elements as they stand"
        for key in sorted(fields.keys() - _KEYWORDS.values())
        if not _is_harmless(key, fields)
    ]


def has_rounded_epoch(fields: Mapping[str, str]) -> bool:
    """Whether EPOCH seems to have lost its fraction. A whole minute is taken as deliberate."""
    match = _EPOCH.fullmatch(fields["EPOCH"])
    whole = match is not None and match[7].isdigit() and int(match[7]) > 0
    return whole and not fields.get("EPOCH_MICROSECONDS")


def lacks_its_exponent(bstar: str) -> bool:
    """Whether BSTAR is so large that it must have lost its exponent, as .31745E-4 cut to .317."""
    try:
        return abs(_number("BSTAR", bstar)) >= 0.1
    except InputError:
        return False


def _is_harmless(key: str, fields: Mapping[str, str]) -> bool:
    value = fields[key]
    with contextlib.suppress(InputError):
        if key == "GM":
            return abs(_number(key, value) / _EARTH_GM_KM3_S2 - 1) < 1e-5
    return value.upper() in ("", "UTC", "Z", "GMT") or value == fields.get("EPOCH")


def _labels(given: Mapping[str, str]) -> dict:
    """The name and the decay date. Raises unless the frame, time system and theory are SGP4's."""
    for key, allowed in _SETTINGS.items():
        if given.get(key, allowed[0]).upper().replace(" ", "") not in allowed:
            raise InputError(f"{key} is {given[key][:40]!r}, and SGP4 needs {allowed[0]}")
    for key in _OTHER_THEORY:
        if key in given and _number(key, given[key]):
            raise InputError(f"it has {key}, so the theory is SGP4-XP and not SGP4")
    name = next((given[key] for key in _NAMES if key in given), None)
    return {"object_name": clean_name(name), "decay_date": _decay_date(given.get("DECAY_DATE", ""))}


def _decay_date(text: str) -> date | None:
    if text.lower() in ("", "null", "none", "nan", "nat", "na", "n/a"):
        return None
    try:
        return date.fromisoformat(text[:10].replace("/", "-"))
    except ValueError:
        raise InputError(f"DECAY_DATE is {text[:40]!r}, not a date like 2024-07-05") from None


def _catalogue_number(given: Mapping[str, str]) -> int | None:
    for key in _NUMBERS:
        if text := given.get(key):
            alpha_5 = re.fullmatch("[A-HJ-NP-Z][0-9]{4}", text)
            return catalogue_number(text) if alpha_5 else _count(key, text)
    return None


def _whole_epoch(given: Mapping[str, str]) -> datetime:
    """EPOCH with its fraction, which Space-Track's older exports put in EPOCH_MICROSECONDS."""
    epoch = _epoch(given["EPOCH"])
    if "EPOCH_MICROSECONDS" not in given:
        return epoch
    fraction = _count("EPOCH_MICROSECONDS", given["EPOCH_MICROSECONDS"])
    if fraction >= 10**6 or (epoch.microsecond and abs(epoch.microsecond - fraction) > 1000):
        raise InputError(f"EPOCH_MICROSECONDS is {fraction}, which is not the fraction of EPOCH")
    return epoch.replace(microsecond=fraction)


def _number(key: str, text: str) -> float:
    number, bracket, unit = text.partition("[")
    expected = _UNITS.get(key)
    stated = unit.rstrip("]").strip().lower()
    if bracket and expected and stated not in (expected, "1/[earth radii"):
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
