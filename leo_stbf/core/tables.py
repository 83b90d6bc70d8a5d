"""Delimited tables as spreadsheets save them: any separator, title rows, decimal commas."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from leo_stbf.core.errors import InputError
from leo_stbf.core.text import NUMBER, tidy

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 50
_NUMBER = re.compile(NUMBER)


class Row(NamedTuple):
    """One row by column key. `fault` says why its cells cannot be trusted, if they cannot."""

    line: int
    text: str
    cells: dict[str, str]
    fault: str | None = None
    is_short: bool = False


class Header(NamedTuple):
    """The line that names the columns."""

    line: int
    separator: str
    headings: list[str]


def possible_headers(content: str) -> Iterator[Header]:
    """Candidates for the header: each of the first lines, split by each separator."""
    for number, line in enumerate(content.split("\n", _TITLE_ROWS)[:_TITLE_ROWS], 1):
        for separator in _SEPARATORS:
            yield Header(number, separator, _split(line[:100_000], separator))


def rows_under(content: str, header: Header, keys: Sequence[str | None]) -> Iterator[Row]:
    """The rows below `header`. `keys` has a key for each heading, or None to skip the column."""
    twice = sorted(key for key, count in Counter(keys).items() if key and count > 1)
    if twice:
        raise InputError(f"line {header.line} has two columns for {twice[0]}. Remove one.")
    headings: list[str] = []
    for number, line in _lines(content, header.separator):
        cells = _split(line, header.separator)
        if number == header.line:
            headings = cells
        if number <= header.line or not any(cells) or cells == headings:
            continue
        if line.lstrip().startswith("#") and len(cells) != len(keys):
            continue
        named = len(headings) - next(i for i, cell in enumerate(reversed(headings)) if cell)
        fault = None
        if len(cells) < named:
            fault = f"it is cut short, with {len(cells)} of {named} columns"
        elif any(cells[named:]) and len(cells) != len(headings):
            fault = (
                f"it has {len(cells)} columns under {named} headings; "
                f"put quotes round any cell that holds {header.separator!r}"
            )
        values = {key: cell for key, cell in zip(keys, cells, strict=False) if key}
        yield Row(number, line, values, fault, len(cells) < named)


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return [tidy(cell) for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [tidy(cell) for cell in cells]


def _lines(content: str, separator: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. Lines that a quoted cell spans are joined into one.

    The csv module is not used, since it would let one stray quote swallow the rest of the file.
    """
    edge = re.escape(separator)
    cell = rf'(?:"(?:[^"]|""){{0,2000}}+"|[^"{edge}\n][^{edge}\n]*+)?'
    row, rest = re.compile(rf"{cell}(?:{edge}{cell})*+(?=\n|\Z)"), 0
    number = 1
    while rest < len(content):
        end = content.find("\n", rest) % (len(content) + 1)  # with no line end, len(content)
        if content.count('"', rest, end) % 2 and (whole := row.match(content, rest)):
            end = whole.end()
        yield number, content[rest:end].replace("\n", " ")
        number, rest = number + content.count("\n", rest, end) + 1, end + 1


def read_number(text: str, name: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    plain = text.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise InputError(f"{name} is {text[:40]!r}, which is not a finite number")
    return value
