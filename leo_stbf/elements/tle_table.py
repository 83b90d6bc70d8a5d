"""TLE lines in the cells of a table, under any headings or none."""

import csv
import io
import re
from collections.abc import Iterator

from leo_stbf.core.errors import InputError
from leo_stbf.core.text import tidy
from leo_stbf.elements import omm
from leo_stbf.elements.records import Record
from leo_stbf.elements.tle import is_element_line, split_sets

_LINE = r"[12] [ 0-9A-Z][ 0-9]{3}[0-9][A-Z ] ?[ -~]{59,60}[0-9]"
IN_A_CELL = re.compile(rf'(?:\S[,;\t|] ?|"){_LINE}|{_LINE} ?(?:[,;|"]|\t+\S)')
_HEADING = re.compile(r"(tles?|lines?|tle.?lines?|elements)\W?\d?", re.IGNORECASE)


def lines_in(row: str) -> list[str]:
    return re.findall(_LINE, row)


def read_tle_table(content: str) -> Iterator[Record]:
    """A set may have a row to itself, or a row for each of its lines."""
    head = re.sub(_LINE, "", content[:20_000])
    separator = max(",;\t|", key=head.count)
    rows = csv.reader(io.StringIO(content), delimiter=separator, skipinitialspace=True)
    keys: list[str | None] = []
    title, waiting, begun = "", None, False
    try:
        for row in rows:
            cells = [tidy(cell) for cell in row]
            parts = [tidy(part) for cell in cells for part in re.split(r"\n|(?:\\r)?\\n", cell)]
            lines = [part for part in parts if is_element_line(part)]
            if not lines:
                filled = [cell for cell in cells if cell]
                if not begun and (len(filled) > 1 or any(map(_HEADING.fullmatch, filled))):
                    keys, title = [omm.keyword_of(cell) for cell in cells], ""
                elif len(filled) > 1 and [omm.keyword_of(cell) for cell in cells] != keys:
                    yield Record(f"line {rows.line_num}", filled[0], fault="it has no TLE lines")
                elif len(filled) == 1 and not filled[0].startswith("#"):
                    title = filled[0]
                continue
            begun = True
            if waiting and len(lines) == 1 and lines[0][0] == "2":
                waiting.lines += lines
                lines = []
            if waiting:
                yield waiting
                waiting = None
            if lines:
                fields = {key: cell for key, cell in zip(keys, cells, strict=False) if key}
                record = Record(f"line {rows.line_num}", lines[0], fields, lines=lines)
                record.fields["LABEL"] = title or _name_among(cells, headed=bool(keys))
                if len(lines) == 1:
                    waiting = record
                elif len(lines) == 2:
                    yield record
                else:
                    for name, pair in split_sets(parts):
                        yield Record(record.place, pair[0], {"LABEL": name or ""}, lines=pair)
            title = ""
    except csv.Error:
        raise InputError(f"a quote is left open before line {rows.line_num}. Close it.") from None
    if waiting:
        yield waiting


def _name_among(cells: list[str], headed: bool) -> str:
    """The text above a TLE in the same cell or, with no headings, the first cell with a word."""
    for cell in cells:
        first, *rest = re.split(r"\n|(?:\\r)?\\n", cell)
        if any(is_element_line(tidy(line)) for line in rest) and not is_element_line(tidy(first)):
            return first
    words = (cell for cell in cells if re.search(r"[^\W\d]{2}", cell) and not lines_in(cell))
    return "" if headed else next(words, "")
