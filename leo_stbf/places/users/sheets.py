"""What every format is read into: columns, and a record for each user."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import Header, possible_headers, rows_under
from leo_stbf.core.text import printable
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.headings import PARTS, UNITS, Column, column_of, size_of

Cell = str | int | float

# A point's own coordinates take precedence over a latitude or longitude among its properties.
LONGITUDE, LATITUDE = Column("longitude", "lon", rank=-1), Column("latitude", "lat", rank=-1)
_LIKELY = {
    "lat": r"(?i)lat|(?<![a-z])y(?:\b|_|coord)",
    "lon": r"(?i)lon|lng|(?<![a-z])x(?:\b|_|coord)",
}


class UserRow(NamedTuple):
    """One user's non-empty cells, by column index."""

    where: str
    cells: dict[int, Cell]
    fault: str | None = None
    is_short: bool = False


class UserSheet(NamedTuple):
    """`title` is the text above the headings. `notes` warn of parts of the file not read."""

    columns: list[Column]
    records: list[UserRow]
    separator: str = ","
    title: str = ""
    notes: tuple[str, ...] = ()


def sheet_of(points: Iterable[Mapping[Column, Cell]], named: Columns) -> UserSheet:
    places: dict[Column, int] = {}
    records = []
    for number, point in enumerate(points, 1):
        filled = {column: cell for column, cell in point.items() if cell != ""}
        cells = {places.setdefault(column, len(places)): cell for column, cell in filled.items()}
        records.append(UserRow(f"point {number}", cells))
    return UserSheet(named.applied(list(places)), records)


def header_of(content: str, named: Columns) -> Header | None:
    """The first line with a latitude and a longitude, or else with one column for both."""
    known = cache(column_of)
    for required in ({"lat", "lon"}, {"position"}):
        for header in possible_headers(content):
            # With their digits masked, most cells of data are equal, so the cache answers them.
            found = {known(re.sub("[0-9]+", "0", text)).quantity for text in header.headings}
            if required <= found | named.found_in(header.headings):
                return header
    return None


def read_table(content: str, named: Columns) -> UserSheet:
    header = header_of(content, named)
    if header is None:
        raise InputError(_without_position(content, named))
    columns, records = _columns_of(header), []
    for row in rows_under(content, header, [str(n) for n in range(len(columns))]):
        filled: dict[int, Cell] = {int(n): cell for n, cell in row.cells.items() if cell}
        records.append(UserRow(f"line {row.line}", filled, row.fault, row.is_short))
    columns = named.applied(columns)
    for axis in PARTS:
        best = min((column.rank for column in columns if column.quantity == axis), default=0)
        tied = [n for n, one in enumerate(columns) if (one.quantity, one.rank) == (axis, best)]
        if tied[1:]:
            raise InputError(
                f"line {header.line} has two columns for {axis}. To read the first, give "
                f"{named.advice(columns, '', **{axis: tied[:1]})} (or join degrees, minutes and "
                "seconds with +)."
            )
    if records and _gives_units(records[0], columns):
        cells = records.pop(0).cells
        columns = [_in_unit(column, str(cells.get(n, ""))) for n, column in enumerate(columns)]
    title = " ".join(content.split("\n", header.line)[: header.line - 1])
    return UserSheet(columns, records, header.separator, title)


def _columns_of(header: Header) -> list[Column]:
    """A header's columns. In lat,min,sec,lon,min,sec, min and sec go with the angle before."""
    columns, axis, counts = [], "", Counter(header.headings)
    for number, text in enumerate(header.headings, 1):
        column = column_of(text or f"column {number}")
        if axis and counts[text] == 2:
            part = column_of(f"{axis} {text}")
            if part.quantity in PARTS[axis][1:]:
                column = part._replace(heading=column.heading)
        axis = next((key for key, parts in PARTS.items() if column.quantity in parts), "")
        columns.append(column)
    return columns


def _without_position(content: str, named: Columns) -> str:
    def words(header: Header) -> int:
        return sum(bool(re.match(r"[^\W\d]", text)) for text in header.headings)

    header = max(possible_headers(content), key=words)
    columns = named.applied(_columns_of(header)) if words(header) > 1 else []
    likely = {
        axis: [n for n, one in enumerate(columns) if one.quantity == axis][:1]
        or [n for n, one in enumerate(columns) if re.search(pattern, one.heading)][:1]
        for axis, pattern in _LIKELY.items()
    }
    if not all(likely.values()) or likely["lat"] == likely["lon"]:
        return (
            "no line names a latitude and a longitude. Start it with name,lat,lon, or name its "
            "headings with --columns lat=HEADING,lon=HEADING"
        )
    lat, lon = (columns[place].heading for [place] in likely.values())
    return (
        f"{lat!r} and {lon!r} may be latitude and longitude, or something else, such as metres on "
        f"a grid. If they are in WGS84, give {named.advice(columns, '', **likely)} (a grid must be "
        "exported again as name,lat,lon)."
    )


def _gives_units(record: UserRow, columns: list[Column]) -> bool:
    """Whether `record` is a row of units, as loggers and data servers put under the headings."""
    cells = {n: str(cell) for n, cell in record.cells.items()}
    angles = [cells.get(n, "") for n, one in enumerate(columns) if one.quantity in ("lat", "lon")]
    if not angles or any(re.match(r"[-+.,]?\d", cell) for cell in cells.values()):
        return False
    return all(re.fullmatch(r"(?i)[\[(]?(deg[a-z_ ]*|°[NE]?|-)[\])]?", cell) for cell in angles)


def _in_unit(column: Column, unit: str) -> Column:
    unit = unit.strip("()[]- ")
    if column.quantity not in UNITS or not unit or (column.named and column.size):
        return column
    if size := size_of(unit, column.quantity):
        return column._replace(size=size, doubtful=False)
    quantity = "" if column.doubtful and not column.named else "unknown"
    return Column(column.heading, quantity, odd_unit=f" ({printable(unit[:40])})")
