"""What each column of a users file holds, and in which unit, by its heading."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from leo_stbf.core import units
from leo_stbf.core.files import read_toml
from leo_stbf.core.text import printable
from leo_stbf.places.place_index import fold

_DEGREES = dict.fromkeys(["deg", "degs", "degree", "degrees", "grad", "°"], 1.0)
_RADIANS = dict.fromkeys(["rad", "radian", "radians"], 57.29577951308232)
ANGLES = {
    "lat": _DEGREES | _RADIANS | {"s": -1.0, "south": -1.0},
    "lon": _DEGREES | _RADIANS | {"w": -1.0, "west": -1.0},
}
PARTS = {axis: (axis, f"{axis} minutes", f"{axis} seconds", f"{axis} side") for axis in ANGLES}
UNITS: dict[str, Mapping[str, float]] = {
    "height": units.METRES,
    "ground": units.METRES,
    "mast": units.METRES,
    "speed": units.METRES_A_SECOND,
    "heading": _DEGREES | _RADIANS,
}

_KNOWN = read_toml("headings")
_HEADINGS = [
    (row["quantity"], row["pattern"].format_map(_KNOWN["parts"]), row.get("doubtful", False))
    for row in _KNOWN["headings"]
]
_DATUM = _KNOWN["parts"]["datum"]
_MEASURED = re.compile("(speed|velocity|height|altitude|heading)[a-z]*")
_ABOUT_A_MEASURE = re.compile("acc|err|sigma|std|uncert|source|ref|datum|type|limit|bps")
_FOREIGN_SPEEDS = {"knoten": "kn", "noeuds": "kn", "nudos": "kn"}
_SPELT_OUT = (
    ("kilomet(?:er|re)s?", "km"), ("met(?:er|re)s?", "m"), ("miles?", "mi"), ("feet|foot", "ft"),
    ("per", ""), ("seconds?", "s"), ("hours?", "h"),
)  # fmt: skip


class Column(NamedTuple):
    """One column. `size` is that of the heading's unit, if it has one, in metres, m/s or degrees.

    `named` is whether `--columns` names it. `odd_unit` is an unknown unit from a row of units.
    """

    heading: str
    quantity: str = ""
    size: float | None = None
    rank: int = 0
    doubtful: bool = False
    named: bool = False
    odd_unit: str = ""


def column_of(heading: str) -> Column:
    """Interpret a heading such as "Alt (ft)". One like "speed_xyz" gets the quantity "unknown"."""
    heading = printable(heading[:80])
    plain = _letters(heading)
    if column := _matched(heading, plain):
        return column
    # Text in another script, as in "위도 lat", may be a translation or may be a unit.
    latin = re.sub("[^a-z]", "", heading.lower())
    if latin != plain and (column := _matched(heading, latin)):
        return column._replace(doubtful=column.quantity in ("height", "ground", "mast"))
    unknown = _MEASURED.fullmatch(latin) and not _ABOUT_A_MEASURE.search(latin)
    return Column(heading, "unknown" if unknown else "")


def _matched(heading: str, plain: str) -> Column | None:
    is_short_word = len(heading) <= 4 and heading.isalpha()  # "elem" is not "ele" in metres
    for rank, (quantity, pattern, doubtful) in enumerate(_HEADINGS):
        if re.fullmatch(pattern, plain):
            unit = "°" if quantity == "heading" else r"(?i)\bm\b.?(asl|amsl)|^masl$"
            size = 1.0 if re.search(unit, heading) else None
            return Column(heading, quantity, size, rank, doubtful and not size)
        if quantity in UNITS and re.match(pattern, plain) and not (doubtful and is_short_word):
            for cut in range(1, len(plain)):
                if re.fullmatch(pattern, plain[:cut]) and (size := size_of(plain[cut:], quantity)):
                    return Column(heading, quantity, size, rank)
    return None


def size_of(unit: str, quantity: str) -> float | None:
    """The size of a unit as a heading or a cell spells it: "ft", "m a.s.l.", "miles per hour"."""
    sizes = UNITS[quantity]
    if unit in sizes:
        return sizes[unit]
    if re.search("[0-9]", re.sub(r"(?<=[sh])\^?-1$", "", unit)):  # a second number, but not m s-1
        return None
    word = _letters(unit).removeprefix("in")
    if quantity == "speed":
        word = _FOREIGN_SPEEDS.get(word, word)
        for long, short in _SPELT_OUT:
            word = re.sub(long, short, word)
    if word in sizes:
        return sizes[word]
    suffix = {"speed": "", "heading": "true|t", "mast": "agl"}.get(quantity, _DATUM)
    found = (size for known, size in sizes.items() if re.fullmatch(f"{known}(?:{suffix})", word))
    return next(found, None)


def _letters(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\W\d_]", "", fold(text.replace("º", ""))))
