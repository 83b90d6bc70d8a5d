"""Printing. Text from files is never taken for markup, and cannot steer the terminal."""

import codecs
import io
import shutil
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from leo_stbf.cli.progress import clear_progress
from leo_stbf.core.errors import StbfWarning
from leo_stbf.core.text import printable

_WIDEST = 110
_IN_ASCII = {
    "τ": "tau", "µ": "u", "μ": "u", "σ": "sigma", "Δ": "d", "δ": "delta", "ρ": "rho", "λ": "lambda",
    "θ": "theta", "°": " deg", "²": "^2", "×": "x", "≤": "<=", "≥": ">=", "±": "+/-", "−": "-",
    "─": "-", "…": "...", "·": ".", "’": "'", "‘": "'", "“": '"', "”": '"',
}  # fmt: skip

warned: set[str] = set()
typed_warnings: list[str] = []
"""Warnings about the command line. They are shown before the work, and recorded after it."""


def spell_out_what_cannot_be_encoded() -> None:
    """On a stream in a legacy code page, 100 µs reads "100 us", and not "100 ?s"."""

    def spelt(error: Any) -> tuple[str, int]:
        plain = (
            _IN_ASCII.get(char)
            or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
            or char.encode("ascii", "backslashreplace").decode()
            for char in error.object[error.start : error.end]
        )
        return "".join(plain), error.end

    codecs.register_error("leo-stbf", spelt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="leo-stbf")


def _width() -> int:
    return min(shutil.get_terminal_size().columns, _WIDEST)


def say(*paragraphs: str, bullet: str = "", wrap: bool = True) -> None:
    """Print paragraphs, which are wrapped on a terminal."""
    clear_progress()
    wrapped = wrap and sys.stdout.isatty()
    for text in paragraphs or [""]:
        lines = _lines(text, bullet, _width()) if wrapped else [bullet + printable(text)]
        print("\n".join(lines), flush=True)


def _lines(text: str, bullet: str, width: int) -> list[str]:
    whole_words: Any = {"break_long_words": False, "break_on_hyphens": False}
    indent = " " * len(bullet)
    return textwrap.wrap(bullet + printable(text), width, subsequent_indent=indent, **whole_words)


def warn(text: str, kind: str = "Warning") -> None:
    """Each text is shown once in a command."""
    clear_progress()
    if text not in warned:
        print(f"{kind}: {printable(text)}", file=sys.stderr)
    warned.add(text)


@contextmanager
def relayed_warnings() -> Iterator[None]:
    """Show the warnings that the library raises in this block."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", StbfWarning)
        yield
    for message in dict.fromkeys(str(one.message) for one in raised if one.category is StbfWarning):
        warn(message)


def setting_lines(record: Mapping[str, Any], width: int) -> list[str]:
    from leo_stbf.words.setting import setting_rows

    rows = [*setting_rows(record, brief=True), ("Note", record["elements"]["notice"])]
    return [line for name, text in rows if text for line in _lines(text, f"{name + ':':11}", width)]


def show_setting(record: Mapping[str, Any]) -> None:
    say(*setting_lines(record, _width() if sys.stdout.isatty() else 10_000), "", wrap=False)


def show_warnings(record: dict[str, Any]) -> None:
    clear_progress()
    for warning in record["warnings"]:
        warn(warning)
    record["warnings"] = [*typed_warnings, *record["warnings"]]
    # Every large catalogue has a few decayed objects, which the heading counts.
    excluded, satellites = record["excluded"], record.get("elements", {}).get("satellites", 1e9)
    if len(excluded) > satellites / 100:
        more = f" --json lists {len(excluded) - 1:,} more." if len(excluded) > 1 else ""
        warn("Object {norad_id} is excluded: {reason}.".format_map(excluded[0]) + more)


def show_rows(rows: Sequence[Mapping[str, str]], prose: Sequence[str] = ()) -> None:
    say(*table_lines(rows, prose), wrap=False)


def table_lines(rows: Sequence[Mapping[str, str]], prose: Sequence[str] = ()) -> list[str]:
    """A short table. The columns named in `prose` are set left, and wrap. None is ever cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(rows[0] if rows else ()):
        left = heading in prose or not number
        table.add_column(
            Text(heading), justify="left" if left else "right", no_wrap=heading not in prose
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row.values()))
    text = io.StringIO()
    Console(file=text, width=_width() if prose and sys.stdout.isatty() else 10_000).print(table)
    return [line.rstrip() for line in text.getvalue().splitlines()]
