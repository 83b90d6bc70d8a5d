"""Latitude and longitude as people and their instruments write them."""

import re
from typing import NamedTuple

from leo_stbf.core import kinds
from leo_stbf.core.digits import decimal_marks, read_grouped, reads_two_ways, split_unit
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import NUMBER, tidy

HEIGHT = kinds.Quantity({"m": 1, "km": 1e3, "": 1}, -1000, 100_000)
_DEGREES = kinds.PLAIN.within(-1e6, 1e6)
_PART = r"(\d+(?:\.\d*)?)"
_SECONDS = r"(?:[\"″”]|''|′′|’’)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?({NUMBER})"
    rf"(?:(?: ?[°:] ?|[ -]){_PART}(?:(?: ?['′’:] ?|[ -]){_PART} ?{_SECONDS}?| ?['′’])?| ?°)?"
    r" ?([NSEW]?)"
)
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "DEGREES": "°", "DEG": "°"}
_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}(?:[A-X]{2}(?:[0-9]{2}(?:[A-X]{2})?)?)?")
_LATITUDE, _LONGITUDE = r"LAT(?:ITUDE)? ?[:=]? ?", r"(?:LONGITUDE|LONG?|LNG) ?[:=]? ?"


class Position(NamedTuple):
    """`warnings` say what had to be assumed."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    warnings: tuple[str, ...] = ()


def checked_position(latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """The position, with its longitude from -180 to 180."""
    latitude = _DEGREES.check(latitude_deg, "The latitude")
    longitude = _DEGREES.check(longitude_deg, "The longitude")
    if abs(latitude) > 90:
        raise InputError(
            f"The latitude {latitude:g} is beyond 90°. Were latitude and longitude swapped? "
            "Latitude comes first."
        )
    if not -180 <= longitude <= 360:
        raise InputError(f"The longitude must be from -180 to 360 degrees, not {longitude:g}.")
    return latitude, round(longitude - 360, 10) if longitude > 180 else longitude


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees from "-74.01", "74.01W", "74°0'36\"W", "-74:00:36" or "W 74 0.6".

    `hemispheres` is "NS" or "EW".
    """
    what = "latitude" if hemispheres == "NS" else "longitude"
    match = _ANGLE.fullmatch(_unpacked(_plain(text[:100]).replace(",", "."), hemispheres))
    # Minutes or seconds of three digits, as in "37 056", are a group of thousands.
    grouped = match and any(re.match(r"\d{3}", part or "") for part in match.group(3, 4))
    if match is None or (match[1] and match[5]) or len(text) > 100 or grouped:
        raise InputError(f"Cannot read the {what} {text[:40]!r}. Write degrees, as in -74.01.")
    letter, minutes, seconds = match[1] or match[5], float(match[3] or 0), float(match[4] or 0)
    degrees, negative = abs(float(match[2])), match[2].startswith("-")
    if letter not in hemispheres:
        raise InputError(f"The {what} is given as {text!r}. Were latitude and longitude swapped?")
    if (letter and negative) or minutes >= 60 or seconds >= 60:
        raise InputError(
            f"The {what} {text!r} is unclear. Give a sign or a letter, and minutes under 60."
        )
    if (match[3] and degrees % 1) or (match[4] and minutes % 1):
        raise InputError(f"The {what} {text!r} is unclear. Only its last part may have a fraction.")
    size = degrees + minutes / 60 + seconds / 3600
    return -size if negative or letter == hemispheres[1] else size


def _plain(text: str) -> str:
    """`text` in capitals, with one symbol for each unit and one letter for each hemisphere."""
    text = re.sub(r"\s+", " ", re.sub("[º˚]", "°", tidy(text)))
    # Only lower-case d, m and s mark units, since a capital S means south.
    text = re.sub(r"(\d) ?d ?([\d.]+) ?m ?([\d.]+) ?s", "\\1°\\2'\\3\"", text)
    text = re.sub(r"(\d) ?d ?([\d.]+) ?m", r"\1°\2'", text)
    return re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], text.upper())


def _unpacked(text: str, hemispheres: str) -> str:
    """Put colons into NMEA's DDMM.MM and air charts' DDMMSS. A longitude starts with DDD."""
    width = 2 if hemispheres == "NS" else 3
    digits = rf"(\d{{{width}}})(\d\d)(\d\d)?(\.\d+)?"
    packed = re.fullmatch(rf"([NSEW]?) ?{digits} ?([NSEW]?)", text)
    if packed is None or not (packed[1] or packed[6]):
        return text
    return f"{packed[1]}{':'.join(filter(None, packed.group(2, 3, 4)))}{packed[5] or ''}{packed[6]}"


def is_locator(text: str) -> bool:
    return bool(_LOCATOR.fullmatch(text.upper()))


def parse_position(query: str) -> Position | None:
    """The point that `query` gives in any notation; None if it looks like a name."""
    if is_locator(query):
        return _centre_of(query.upper())
    text = _plain(query)
    parts = _in_a_standard(text)
    if parts is None:
        text = re.sub(rf"^{_LATITUDE}(.+?)[,;]? ?{_LONGITUDE}", r"\1;", text.strip("()[] "))
        bare = re.sub(r"(?<=[\d ])(K?M|FT|FEET|METRES|METERS)$", "", text)
        if not (re.fullmatch(r"[-+.,;:/ \d°'′’\"″”NSEW]*", bare) and re.search(r"\d", bare)):
            return None
        parts = _split(text)
    if len(parts) not in (2, 3):
        raise InputError(
            f"Cannot read the coordinates {query!r}. Write LAT,LON or LAT,LON,HEIGHT_M with "
            "decimal points, as in -33.87,151.21."
        )
    latitude, longitude = checked_position(parse_angle(parts[0], "NS"), parse_angle(parts[1], "EW"))
    if len(parts) == 2:
        return Position(latitude, longitude)
    number, unit = split_unit(parts[2].strip().lower())
    marks = decimal_marks(parts[:2]) or (set() if ";" in text else {"."})
    if unit == "km":  # no site is thousands of kilometres up
        number, marks = number.replace(",", "."), {"."}
    height_m = HEIGHT.parse(f"{read_grouped(number, 'The height', marks)}{unit}", "The height")
    assumed = f"The height {parts[2].strip().lower()} is read as {height_m:g} m."
    unsure = reads_two_ways(number) and unit != "km" and (";" in text or marks != {"."})
    return Position(latitude, longitude, height_m, (assumed,) if unsure else ())


def _centre_of(locator: str) -> Position:
    """The centre of a Maidenhead locator. Each pair subdivides the cell, longitude first."""
    east = north = 0
    cells = 1
    for pair, base in zip(re.findall("..", locator), (18, 10, 24, 10, 24), strict=False):
        across, up = (ord(char) - ord("0" if base == 10 else "A") for char in pair)
        east, north, cells = east * base + across, north * base + up, cells * base
    # Seven decimals resolve a centimetre, and are few enough to be printed and typed back exactly.
    latitude = round((north + 0.5) * 180 / cells - 90, 7)
    longitude = round((east + 0.5) * 360 / cells - 180, 7)
    coarse = f"The locator {locator} spans 1° by 2°, and its centre is taken. Add two letters."
    return Position(latitude, longitude, 0.0, (coarse,) if len(locator) == 4 else ())


def _in_a_standard(text: str) -> list[str] | None:
    """Latitude, longitude and any height from WKT, a geo: URI, ISO 6709 or NMEA."""
    if wkt := re.fullmatch(r"(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) (\S+?)(?: (\S+?))? ?\)", text):
        return list(filter(None, wkt.group(2, 1, 3)))
    if uri := re.fullmatch(r"GEO:([-\d.,]+)(?:;CRS=WGS84)?(?:;U=[\d.]+)?(?:\?Z=\d+)?", text):
        return uri[1].split(",")
    if iso := re.fullmatch(r"([-+])([\d.]+)([-+])([\d.]+)([-+][\d.]+)?(?:CRSWGS_84)?/", text):
        latitude = iso[2] + ("S" if iso[1] == "-" else "N")
        longitude = iso[4] + ("W" if iso[3] == "-" else "E")
        return [latitude, longitude, iso[5]] if iso[5] else [latitude, longitude]
    if nmea := re.fullmatch(r"([\d.]+), ?([NS]), ?([\d.]+), ?([EW])", text):
        return [nmea[1] + nmea[2], nmea[3] + nmea[4]]
    return None


def _split(text: str) -> list[str]:
    """Split `text` into latitude, longitude and any height. Empty if the split is ambiguous."""
    if separator := next((mark for mark in ";/" if mark in text), None):
        return text.split(separator)
    for lettered in (
        r"(\d[^NSEW]*[NS])[, ]*(\d[^NSEW]*[EW])(?:[, ]+(.+))?",
        r"([NS][^NSEW]+?)[, ]*([EW][^NSEW,]+(?:,\d+['′’\"″”])?)",
    ):
        match = re.fullmatch(lettered, text)
        if match and _are_alike(match[1], match[2]):
            return list(filter(None, match.groups()))
    angle = r"-?(?:\d+[°:' ] ?){0,2}\d+,\d+[°'\"]?"
    if commas := re.fullmatch(rf"({angle}),? +({angle})", text):  # decimal commas
        return list(commas.groups()) if _are_alike(*commas.groups()) else []
    if "," in text:
        parts = text.split(",")
        return parts if _are_alike(*parts[:2]) else []
    words = re.split(r"(?<=\S) (?![NSEW](?: |$))", text)
    if len(words) in (4, 6):
        return [" ".join(words[: len(words) // 2]), " ".join(words[len(words) // 2 :])]
    return words


def _are_alike(latitude: str, longitude: str) -> bool:
    """Whether both angles use spaces inside, or neither. So "48,1 11" is not 48° and 1°11′."""
    spaced = re.compile(r"\d \d|[.°'′’] [\d.]+ ?$")
    return bool(spaced.search(latitude)) == bool(spaced.search(longitude))
