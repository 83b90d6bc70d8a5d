"""One progress bar for a whole command, on stderr if that is a terminal."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from leo_stbf.core import work

_KNOWN_FROM = 0.08  # of the work; before that, any time left would be a guess


class _Progress:
    """The time left is the time so far, scaled by the shares of the stages that are to come.

    Stages whose length does not grow with the work, such as drawing, are expected in seconds.
    """

    def __init__(self) -> None:
        self._shares: dict[str, float] = {}
        self._seconds: dict[str, float] = {}
        self._done: dict[str, float] = {}
        self._spent_s: dict[str, float] = {}
        self._announced: set[str] = set()
        self._bar: Any = None
        self._depth = 0
        self._restart = False

    def expect(self, stages: Mapping[str, float]) -> None:
        self._shares |= stages

    def expect_seconds(self, stage: str, seconds: float) -> None:
        self._seconds[stage] = seconds

    def announce(self, message: str) -> None:
        if message not in self._announced:
            self._announced.add(message)
            (self._bar.console.print if self._bar else _to_stderr)(message)
        self._restart = True

    def track(self, items: Iterable[Any], stage: str, total: int) -> Iterator[Any]:
        if not sys.stderr.isatty() or self._depth:
            yield from items
            return
        if not self._shares and stage not in self._seconds:
            self._done, self._spent_s = {}, {}  # nothing was planned, so this stage is all
        self._depth += 1
        last_s, self._restart = time.monotonic(), False
        try:
            self._show(stage)
            for count, item in enumerate(items, 1):
                yield item
                now_s = time.monotonic()
                # Time that went to an announced wait says nothing of the work's own pace.
                self._spent_s[stage] = self._spent_s.get(stage, 0) + (now_s - last_s) * (
                    not self._restart
                )
                self._done[stage], last_s, self._restart = (
                    min(count / max(total, 1), 1),
                    now_s,
                    False,
                )
                self._show(stage)
        finally:
            self._depth -= 1
            self._done[stage] = 1

    def left_s(self, stage: str) -> float | None:
        shares = self._shares or ({} if stage in self._seconds else {stage: 1})
        done = sum(share * self._done.get(name, 0) for name, share in shares.items())
        left = sum(shares.values()) - done
        if left > 1e-9 and done < _KNOWN_FROM * (done + left):
            return None
        seconds = sum(self._spent_s.get(name, 0) for name in shares) * left / (done or 1)
        for name, guess_s in self._seconds.items():
            part = self._done.get(name, 0)
            seconds += (1 - part) * (self._spent_s.get(name, 0) / part if part > 0.25 else guess_s)
        return seconds

    def _show(self, stage: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        if self._bar is None:
            columns = (
                "{task.description:<26}",
                BarColumn(),
                TaskProgressColumn(),
                "{task.fields[left]}",
            )
            self._bar = Progress(
                *columns,
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                auto_refresh=False,  # its thread would keep us from forking
            )
            self._bar.add_task(stage, total=1, left="")
            self._bar.start()
        [task], left_s, spent_s = self._bar.tasks, self.left_s(stage), sum(self._spent_s.values())
        if left_s is None:
            self._bar.update(task.id, description=stage, left="")
        else:
            left = f"{max(left_s, 1):.0f} s" if left_s < 100 else f"{left_s / 60:.0f} min"
            share = spent_s / (spent_s + left_s + 1e-9)
            self._bar.update(task.id, description=stage, completed=share, left=f"about {left} left")
        self._bar.refresh()

    def clear(self) -> None:
        """Take the bar away, so that a result can be printed. It returns with the next stage."""
        if self._bar:
            self._bar.stop()
            self._bar = None


def _to_stderr(message: str) -> None:
    print(message, file=sys.stderr)


def expect_seconds(stage: str, seconds: float) -> None:
    for display in work.displays:
        if isinstance(display, _Progress):
            display.expect_seconds(stage, seconds)


def clear_progress() -> None:
    for display in work.displays:
        if isinstance(display, _Progress):
            display.clear()


@contextmanager
def progress_bar() -> Iterator[None]:
    work.displays.append(_Progress())
    try:
        yield
    finally:
        clear_progress()
        work.displays.pop()
