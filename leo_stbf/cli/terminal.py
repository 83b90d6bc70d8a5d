"""Printing. Text from files is never taken for markup, and cannot steer the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from leo_stbf.core import work
from leo_stbf.core.text import printable

_WIDEST = 110


def _width() -> int:
    return min(shutil.get_terminal_size().columns, _WIDEST)


def say(text: str = "", *, bullet: str = "") -> None:
    """A paragraph, wrapped if a person is reading it."""
    line = bullet + printable(text)
    if sys.stdout.isatty():
        line = textwrap.fill(
            line,
            _width(),
            subsequent_indent=" " * len(bullet),
            break_on_hyphens=False,
            break_long_words=False,
        )
    print(line)


def warn(text: str, kind: str = "Warning") -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


def show_setting(record: Mapping[str, Any]) -> None:
    from leo_stbf.report.words import setting_rows

    for name, value in setting_rows(record):
        say(value, bullet=f"{name + ':':11}")
    if notice := record["elements"]["notice"]:
        say(notice, bullet=f"{'Note:':11}")
    say()


def show_warnings(record: Mapping[str, Any]) -> None:
    for warning in record["warnings"]:
        warn(warning)
    # Every large catalogue has a few decayed objects, which the heading counts.
    if (
        len(excluded := record["excluded"])
        > record.get("elements", {}).get("satellites", 1e9) / 100
    ):
        more = f" --json lists {len(excluded) - 1:,} more." * (len(excluded) > 1)
        warn("Object {norad_id} is excluded: {reason}.".format_map(excluded[0]) + more)


def show_rows(rows: Sequence[Mapping[str, str]], prose: Sequence[str] = ()) -> None:
    """A short table. The columns named in `prose` are set left, and wrap."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(rows[0] if rows else ()):
        left = heading in prose or not number
        table.add_column(heading, justify="left" if left else "right", no_wrap=heading not in prose)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row.values()))
    Console(width=_width() if prose and sys.stdout.isatty() else 400).print(table)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show long work on stderr, if that is a terminal."""
    token = work.display.set(_Bars() if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        if isinstance(bars := work.display.get(), _Bars) and bars.progress:
            bars.progress.stop()
        work.display.reset(token)


class _Bars:
    """One bar for each loop that is running, gone when the last ends."""

    progress: Any = None

    def __call__(self, items: Iterable[Any], description: str, total: int) -> Iterator[Any]:
        from rich.console import Console
        from rich.progress import Progress

        if self.progress is None:
            self.progress = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self.progress.start()
        progress, task = self.progress, self.progress.add_task(description, total=total)
        try:
            for item in items:
                yield item
                progress.advance(task)
        finally:
            progress.remove_task(task)
            if not progress.tasks:
                progress.stop()
                self.progress = None
