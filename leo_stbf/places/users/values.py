"""Users from the cells of a sheet, and what was assumed or left unused to get them."""

import math
import re
from typing import Any

from leo_stbf.core import units
from leo_stbf.core.digits import decimal_marks, read_grouped, reads_two_ways, split_unit
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import listed
from leo_stbf.places.coordinates import Position, parse_angle, parse_position
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.headings import PARTS, UNITS, size_of
from leo_stbf.places.users.sheets import Cell, UserRow, UserSheet

_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "—", "?"}
# What AIS sends for "not known", decoded and in tenths (Recommendation ITU-R M.1371).
_NOT_KNOWN = {"speed": r"102[.,]30*|1023", "heading": r"(360|511)([.,]0*)?|3600"}
_COMPASS = re.findall(r"\w+", "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW")
_SIDES = {"lat": "(?i)n|s|north|south", "lon": "(?i)e|w|east|west"}
_ANGLE_UNIT = r" ?(deg|min|sec|[°'′\"″]+)$"
_SUMMARIES = ("total", "sum", "average", "mean")
_HEIGHTS = ("height", "ground", "mast")
_HIGHEST_GROUND_M = 8850
_NAMED_AT_MOST = 20


class Reader:
    """Reads the records of one sheet. `notes` is complete once all have been read."""

    def __init__(self, sheet: UserSheet, named: Columns) -> None:
        self._sheet, self._columns, self._named = sheet, sheet.columns, named
        self._headings = " ".join(column.heading.lower() for column in sheet.columns)
        self._cells: list[list[Cell]] = [[] for _ in sheet.columns]
        for record in sheet.records:
            for place, cell in record.cells.items():
                self._cells[place].append(cell)
        self._places: dict[str, list[int]] = {}
        for place, column in sorted(enumerate(sheet.columns), key=lambda pair: pair[1].rank):
            if self._cells[place] and not self._means_something_else(place):
                self._places.setdefault(column.quantity, []).append(place)
        angles = self._texts(*PARTS["lat"], *PARTS["lon"])
        self._marks = decimal_marks(angles, self._texts(*UNITS))
        words = " ".join([sheet.title, self._headings, *self._texts(*UNITS, "")])
        imperial = r"(?i)(?<![a-z])(ft|feet|kn|kts?|knots|mph)\b"
        self._may_be_in_feet = bool(re.search(imperial, words))
        self._used = set(self._places.get("ignore", ()))
        self._overruled: set[int] = set()
        self._assumed: dict[object, str] = {}
        self._lacking: dict[str, list[str]] = {}

    def fields(self, record: UserRow, default_name: str) -> dict[str, Any]:
        """The keyword arguments of the `User` that `record` describes."""
        if record.fault and not record.is_short:
            raise InputError(record.fault)
        name = self._first(record, "name") or default_name
        if name.lower().rstrip(":") in _SUMMARIES:
            raise InputError(f"{name!r} looks like a summary row. Remove or rename it")
        if unknown := self._filled(record, "unknown"):
            raise InputError(
                f"{self._shown(unknown[0])} has an unknown unit or meaning. To leave it out, give "
                f"{self._advice(ignore=self._places['unknown'])} (or name it, as in "
                "height=HEADING:ft or speed=HEADING:kn)."
            )
        position = self._position(record)
        speed_m_s, heading_deg = self._measure(record, "speed"), self._measure(record, "heading")
        if speed_m_s and heading_deg is None:
            if not any(self._is_not_known(record, p) for p in self._filled(record, "heading")):
                raise InputError(
                    "a speed needs a heading, in degrees clockwise from north. To keep the users "
                    f"at rest, give {self._advice(ignore=self._places['speed'])} (or name a "
                    "column, with heading=HEADING)."
                )
            speed_m_s = None
        if speed_m_s is None and (heading_deg is not None or self._filled(record, "speed")):
            self._lacking.setdefault("speed", []).append(name)
        height_m = position.height_m or self._height(record)
        if height_m is None and self._places.keys() & _HEIGHTS:
            self._lacking.setdefault("height", []).append(name)
        return {
            "name": name,
            "latitude_deg": position.latitude_deg,
            "longitude_deg": position.longitude_deg,
            "height_m": height_m or 0.0,
            "speed_m_s": speed_m_s or 0.0,
            "heading_deg": heading_deg or 0.0,
        }

    def notes(self) -> list[str]:
        notes = list(self._assumed.values())
        for quantity, names in self._lacking.items():
            notes.append(f"no {quantity} is given for {_some(names, 5)}, so 0 is taken.")
        used = self._used - self._overruled
        unused = [place for place, cells in enumerate(self._cells) if cells and place not in used]
        if unused:
            notes.append(
                f"not used: {_some([self._shown(place) for place in unused], _NAMED_AT_MOST)}. If "
                f"none of these holds position or motion, give {self._advice(ignore=unused)} (or "
                "name any that does, as in height=HEADING:ft, speed=HEADING:kn or lat=DEG+MIN+SEC)."
            )
        return notes

    def _advice(self, unit: str = "", **wanted: list[int]) -> str:
        return self._named.advice(self._columns, unit, **wanted)

    def _shown(self, place: int) -> str:
        return self._columns[place].heading + self._columns[place].odd_unit

    def _means_something_else(self, place: int) -> bool:
        """Whether a doubtful column holds something else, such as an elevation angle."""
        column = self._columns[place]
        if column.named or not column.doubtful:
            return False
        cells = [str(cell) for cell in self._cells[place]]
        axis, _, part = column.quantity.partition(" ")
        if part == "side":
            return not all(re.fullmatch(_SIDES[axis], cell) for cell in cells)
        if part:
            both = {f"lat {part}", f"lon {part}"} <= {other.quantity for other in self._columns}
            if not both or re.search(r"\b(lat|lon|lng)\w* ?max", self._headings):
                return True
            larger = axis if part == "minutes" else f"{axis} minutes"
            return not all(
                re.fullmatch(r"[-+]?\d+([.,]0*)?\D*", self._cell(record, larger))
                for record in self._sheet.records
                if re.search("[1-9]", str(record.cells.get(place, "")))
            )
        if column.quantity == "heading" and all(c.quantity != "speed" for c in self._columns):
            return True
        is_angle = "°" in column.heading or re.search("(^| )az", self._headings)
        if column.quantity == "speed" or (column.quantity == "ground" and is_angle):
            return not any(size_of(split_unit(cell)[1], column.quantity) for cell in cells)
        return not any(_could_be(cell, column.quantity) for cell in cells)

    def _is_not_known(self, record: UserRow, place: int) -> bool:
        """Whether the cell is one of AIS's codes for "not known". If so, a warning is noted."""
        column, cell = self._columns[place], str(record.cells[place])
        if not re.fullmatch(_NOT_KNOWN.get(column.quantity, ""), cell):
            return False
        over_ground = re.search(r"(?i)^[sc]og|over.?ground", column.heading)
        if not (over_ground or "mmsi" in self._headings or cell.startswith("511")):
            return False
        self._assumed.setdefault(
            (place, "AIS"),
            f'{record.where}: {column.heading} {cell} means "not known" in AIS, and is not used. '
            + ("Write 0 for north. " if cell.startswith("360") else "")
            + "A user with no known speed or course is at rest.",
        )
        return True

    def _texts(self, *quantities: str) -> list[str]:
        places = (place for quantity in quantities for place in self._places.get(quantity, ()))
        return [cell for place in places for cell in self._cells[place] if isinstance(cell, str)]

    def _filled(self, record: UserRow, quantity: str) -> list[int]:
        return [place for place in self._places.get(quantity, ()) if place in record.cells]

    def _cell(self, record: UserRow, quantity: str) -> str:
        return next((str(record.cells[place]) for place in self._filled(record, quantity)), "")

    def _first(self, record: UserRow, quantity: str) -> str:
        self._used.update(self._filled(record, quantity)[:1])
        return self._cell(record, quantity)

    def _position(self, record: UserRow) -> Position:
        parted = [self._filled(record, axis) for axis in PARTS]
        if not all(parted) and record.fault:
            raise InputError(record.fault)
        if any(parted) or not (text := self._first(record, "position")):
            position = Position(self._angle(record, "lat"), self._angle(record, "lon"))
            if position[:2] == (91, 181):
                raise InputError('91° and 181° mean "not known" in AIS. Remove the row')
            return position
        given = parse_position(text[:200])
        if given is None:
            raise InputError(f"cannot read the position {text[:40]!r}. Write LAT,LON or a locator")
        for caution in given.warnings:
            self._assumed.setdefault("position", f"{record.where}: {caution}")
        return given

    def _angle(self, record: UserRow, axis: str) -> float:
        """Degrees, with any minutes, seconds and hemisphere that have columns of their own."""
        text, *parts = (self._first(record, part) for part in PARTS[axis])
        hemispheres = "NS" if axis == "lat" else "EW"
        side = next((part[0].upper() for part in parts if re.fullmatch(_SIDES[axis], part)), "")
        parts = ["0" if re.fullmatch(f"{_SIDES[axis]}|", part) else part for part in parts]
        while parts and re.fullmatch("[0.,]+", parts[-1]):
            parts.pop()
        if parts:
            if text.startswith("-") or not text.strip("0"):  # as in -33, -52, -8 or 0, -7, -39
                sign = "-" if any(part.startswith("-") for part in (text, *parts)) else ""
                text, parts = sign + text.lstrip("-"), [part.lstrip("-") for part in parts]
            text = ":".join(re.sub(_ANGLE_UNIT, "", part) for part in (text, *parts))
        if side and side not in text.upper():
            text = (text.lstrip("-") if side == hemispheres[1] else text) + side
        try:
            degrees = parse_angle(text, hemispheres)
        except InputError as error:
            if not (parts or side):
                raise
            lesser = (*PARTS["lat"][1:], *PARTS["lon"][1:])
            others = [place for part in lesser for place in self._places.get(part, ())]
            raise InputError(
                f"{error} If the degrees are the whole position, give "
                + self._advice(ignore=others)
            ) from None
        return degrees * (self._columns[self._filled(record, axis)[0]].size or 1)

    def _height(self, record: UserRow) -> float | None:
        """Metres above sea level: from a height column, or else the ground plus the mast."""
        if (height_m := self._measure(record, "height")) is not None:
            self._overruled.update(self._filled(record, "ground"), self._filled(record, "mast"))
            return height_m
        ground_m, mast_m = self._measure(record, "ground"), self._measure(record, "mast")
        if mast_m is None:
            return ground_m
        place = self._filled(record, "mast")[0]
        base = "sea level, as no elevation is given" if ground_m is None else "the elevation"
        if not self._columns[place].named and base not in self._assumed:
            self._assumed[base] = (
                f"{self._shown(place)} is counted from {base}. If that is right, give "
                + self._advice(mast=[place])
            )
        return (ground_m or 0.0) + mast_m

    def _measure(self, record: UserRow, quantity: str) -> float | None:
        """The value in the best-ranked filled column. Others that agree to 1 % count as used."""
        filled = self._filled(record, quantity)
        places = [
            place
            for place in filled
            if str(record.cells[place]).lower() not in _MISSING
            and not self._is_not_known(record, place)
        ]
        self._used.update(filled)
        if not places:
            return None
        value = self._value(record, places[0], self._assumed)
        for place in set(places[1:]) - self._overruled:
            try:
                same = math.isclose(self._value(record, place, None), value, rel_tol=0.01)
            except InputError:
                same = False
            if not same:
                self._overruled.add(place)
        return value

    def _value(self, record: UserRow, place: int, assumed: dict[object, str] | None) -> float:
        """A cell in metres, m/s or degrees. A unit in the cell overrides the column's unit."""
        column, cell = self._columns[place], record.cells[place]
        if column.quantity == "heading" and str(cell).upper() in _COMPASS:
            return 22.5 * _COMPASS.index(str(cell).upper())
        text, unit = split_unit(cell) if isinstance(cell, str) else (f"{cell:.17e}", "")
        usual = units.METRES_A_SECOND["kn"] if column.heading.lower() == "sog" else 1.0
        size = size_of(unit, column.quantity) if unit else column.size or usual
        if size is None:
            raise InputError(
                f"{column.heading} is {str(cell)[:40]!r}, whose unit is unknown. Use m, km or ft; "
                f"m/s, km/h, mph or kn; deg. To leave it out, give {self._advice(ignore=[place])}"
            )
        if size >= 1000 and reads_two_ways(text):  # no user is thousands of kilometres up
            text += "0"
        semicolons = self._sheet.separator == ";"
        marks = self._marks or (set() if semicolons or "," in text else {"."})
        number = read_grouped(text, column.heading, marks)
        if assumed is not None:
            if reads_two_ways(text) and (semicolons or "," in text or marks != {"."}):
                mark = "commas" if marks == {","} else "points"
                assumed.setdefault(
                    (place, "digits"),
                    f"{record.where}: {column.heading} {text} is read as {number:g}, "
                    f"since the file has decimal {mark}.",
                )
            is_bare = not (unit or column.size or place in assumed)
            if is_bare and (note := self._doubt(place, number)):
                assumed[place] = f"{column.heading} is read {note}"
        return float(f"{number * size:.15g}") if size != 1 else number

    def _doubt(self, place: int, number: float) -> str:
        """The end of a warning on how a number with no unit is read; empty if that is obvious."""
        column = self._columns[place]
        is_alone = column.quantity == "ground" and not self._places.keys() & {"height", "mast"}
        key = "height" if is_alone else column.quantity
        wanted = {key: [place]}
        if column.heading.lower() == "sog":
            return f"in knots, as in AIS. If that is right, give {self._advice('kn', **wanted)}"
        if key == "speed":
            advice = self._advice("km/h", **wanted)
            return f"in m/s. If it is in km/h, give {advice} (or :m/s, :mph or :kn)."
        if key == "heading":
            note = "as a heading in degrees. If that is right, give "
            return note + self._advice("deg", **wanted) if column.doubtful else ""
        aviation = re.match("(?i)alt|baro", column.heading)
        if column.doubtful or aviation or self._may_be_in_feet or number > _HIGHEST_GROUND_M:
            return (
                "as a height in metres. If it is in feet, give "
                f"{self._advice('ft', **wanted)} (or :m for metres)."
            )
        return ""


def _could_be(cell: str, quantity: str) -> bool:
    number, unit = split_unit(cell)
    if quantity == "heading" and cell.upper() in _COMPASS:
        return True
    return bool(re.match(r"[-+.,]*\d", number) and (not unit or size_of(unit, quantity)))


def _some(names: list[str], most: int) -> str:
    more = [f"{len(names) - most:,} more"] if len(names) > most else []
    return listed([*(repr(name[:60]) for name in names[:most]), *more])
