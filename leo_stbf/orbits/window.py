"""A span of time and the instants sampled in it."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial

import numpy as np

from leo_stbf.core import kinds, limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import iso
from leo_stbf.core.times import parse_time, parse_zone


@dataclass(frozen=True, init=False)
class Window:
    """Instants `step_s` apart, from `start` and up to but not including its end.

    Give `duration_s` or `end`; with neither, the window is one instant. A time without an offset
    is read in `tz`, which is UTC by default. Durations are elapsed time, whatever local clocks do.
    """

    start: datetime
    duration_s: float
    step_s: float

    def __init__(
        self,
        start: str | datetime,
        duration_s: float | None = None,
        step_s: float = 1.0,
        *,
        end: str | datetime | None = None,
        tz: str | tzinfo = UTC,
    ) -> None:
        zone = parse_zone(tz) if isinstance(tz, str) else tz
        first = parse_time(start, zone, name="start")
        if end is not None:
            if duration_s is not None:
                raise InputError("Give a duration or an end, not both.")
            last = parse_time(end, zone, name="end")
            if last <= first:
                raise InputError(f"The end, {iso(last)}, must be after the start, {iso(first)}.")
            duration_s = (last - first).total_seconds()
        duration = 0.0 if duration_s is None else kinds.DURATION.check(duration_s, "duration_s")
        object.__setattr__(self, "start", first)
        object.__setattr__(self, "duration_s", duration)
        object.__setattr__(self, "step_s", kinds.DURATION.check(step_s, "step_s"))
        fix = partial(fewer_instants, self)
        limits.require_at_most(self.count, limits.INSTANTS, "instants", fix)

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.duration_s)

    @property
    def count(self) -> int:
        """The number of instants."""
        return max(1, math.ceil(self.duration_s / self.step_s - ON_SAMPLE))


ON_SAMPLE = 1e-8
"""A time up to this fraction of a step after a sample counts as that sample, to absorb rounding."""


def fewer_instants(window: Window, times: float) -> str:
    """Advice on how to divide the number of instants by `times`, with a little to spare."""
    times *= 1.02
    step_s = limits.rounded(window.step_s * times, math.ceil)
    duration_s = limits.rounded(window.count * window.step_s / times, math.floor)
    step, duration = kinds.DURATION.format(step_s), kinds.DURATION.format(duration_s)
    return f"To fit, lengthen the step to {step}, or shorten the window to {duration}."


def times_at(window: Window, offsets_s: np.ndarray) -> np.ndarray:
    """Offsets from the window's start as UTC datetime64, to the microsecond."""
    start = np.datetime64(window.start.replace(tzinfo=None), "us")
    return start + np.rint(np.asarray(offsets_s) * 1e6).astype("timedelta64[us]")
