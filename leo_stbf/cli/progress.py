"""One progress bar for a whole command, on stderr if that is a terminal."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from leo_stbf.core import work
from leo_stbf.core.work import Stage

_KNOWN_FROM = 0.08  # of the work; before that, any time left would be a guess


class _Progress:
    """The time left is the time so far, scaled by the shares of the stages that are to come."""

    def __init__(self) -> None:
        self._expected: set[Stage] = set()
        self._done: dict[Stage, float] = {}
        self._spent_s: dict[Stage, float] = {}
        self._announced: set[str] = set()
        self._bar: Any = None
        self._depth = 0
        self._restart = False

    def expect(self, stages: Iterable[Stage]) -> None:
        self._expected.update(stages)

    def announce(self, message: str) -> None:
        if message not in self._announced:
            self._announced.add(message)
            if self._bar:
                self._bar.console.print(message)
            else:
                print(message, file=sys.stderr)
        self._restart = True

    def track(self, items: Iterable[Any], stage: Stage, total: int) -> Iterator[Any]:
        if not sys.stderr.isatty() or self._depth:
            yield from items
            return
        if not self._shares() and not stage.seconds:
            self._done, self._spent_s = {}, {}  # nothing was planned, so this stage is all
        self._depth += 1
        last_s, self._restart = time.monotonic(), False
        try:
            self._show(stage)
            for count, item in enumerate(items, 1):
                yield item
                now_s = time.monotonic()
                # Time that went to an announced wait says nothing of the work's own pace.
                if not self._restart:
                    self._spent_s[stage] = self._spent_s.get(stage, 0) + now_s - last_s
                self._done[stage] = min(count / max(total, 1), 1)
                last_s, self._restart = now_s, False
                self._show(stage)
        finally:
            self._depth -= 1
            self._done[stage] = 1

    def _shares(self) -> dict[Stage, float]:
        return {stage: stage.share for stage in self._expected if stage.share}

    def left_s(self, stage: Stage) -> float | None:
        shares = self._shares() or ({} if stage.seconds else {stage: 1})
        done = sum(share * self._done.get(one, 0) for one, share in shares.items())
        left = sum(shares.values()) - done
        if left > 1e-9 and done < _KNOWN_FROM * (done + left):
            return None
        seconds = sum(self._spent_s.get(one, 0) for one in shares) * left / (done or 1)
        for fixed in (one for one in self._expected if one.seconds):
            part, spent_s = self._done.get(fixed, 0), self._spent_s.get(fixed, 0)
            seconds += (1 - part) * (spent_s / part if part > 0.25 else fixed.seconds)
        return seconds

    def _show(self, stage: Stage) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        if self._bar is None:
            name, left = "{task.description:<26}", "{task.fields[left]}"
            look: Any = {"transient": True, "redirect_stdout": False, "auto_refresh": False}
            columns = name, BarColumn(), TaskProgressColumn(), left
            self._bar = Progress(*columns, console=Console(stderr=True), **look)
            self._bar.add_task(stage.name, total=1, left="")
            self._bar.start()
        [task], left_s, spent_s = self._bar.tasks, self.left_s(stage), sum(self._spent_s.values())
        self._bar.update(task.id, description=stage.name, left="")
        if left_s is not None:
            left = f"{max(left_s, 1):.0f} s" if left_s < 100 else f"{left_s / 60:.0f} min"
            share = spent_s / (spent_s + left_s + 1e-9)
            self._bar.update(task.id, completed=share, left=f"about {left} left")
        self._bar.refresh()

    def clear(self) -> None:
        """Take the bar away, so that a result can be printed. It returns with the next stage."""
        if self._bar:
            self._bar.stop()
            self._bar = None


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
