"""Which of an object's element sets serves each part of a window."""

import bisect
import itertools
from typing import NamedTuple

from sgp4.api import Satrec

from leo_stbf.core.constants import DAY_S
from leo_stbf.elements.identity import same_orbit
from leo_stbf.elements.sets import STALE_DAYS, ElementSet
from leo_stbf.orbits import trust
from leo_stbf.orbits.window import Window


class Span(NamedTuple):
    """One set, used from `begin_s` until the next span. `age_days` is its greatest age in use."""

    elements: ElementSet
    model: Satrec
    begin_s: float
    age_days: float
    erratic: bool


class Timeline(NamedTuple):
    """An object's spans in order, or the `failure` that leaves it none.

    `passed_over` has the sets that were nearest in time but are not used, each with the reason.
    """

    spans: list[Span]
    failure: str | None = None
    passed_over: tuple[tuple[ElementSet, str], ...] = ()


def timeline(history: list[ElementSet], window: Window, allow_stale: bool) -> Timeline:
    """Give each instant the set in `history` with the nearest epoch. `history` is sorted by epoch.

    If SGP4 fails for a set, the neighbouring sets take over its time. But if the last set fails
    after its epoch, the object has decayed, and gets no spans.
    """
    if failure := next(filter(None, (_decay(one, window) for one in history)), None):
        return Timeline([], failure)
    latest = {one.epoch: one for one in history}
    sets = list(latest.values())
    failed: list[tuple[ElementSet, str]] = []
    known: dict[tuple, Span | str] = {}
    while True:
        parts = _parts(sets, window)
        nearest = min((one for one, _, _ in parts), key=lambda one: _gap_days(one, window))
        if not allow_stale and (failure := _staleness(nearest, window)):
            return Timeline([], failed[0][1] if failed else failure)
        spans, before = [], len(failed)
        for part in parts:
            span = known.get(part) or known.setdefault(part, _span(*part, window))
            if isinstance(span, Span):
                spans.append(span)
                continue
            one, _, end_s = part
            if len(sets) == 1 or (one is sets[-1] and _ends_by(one, end_s, window)):
                return Timeline([], span)
            sets.remove(one)
            failed.append((one, span))
        if len(failed) == before:
            break
    used = {span.elements.epoch for span in spans}
    rivals = [
        (one, "a set given later has the same epoch and other values")
        for one in history
        if one.epoch in used and one is not (kept := latest[one.epoch]) and _differ(one, kept)
    ]
    return Timeline(spans, None, (*failed, *rivals))


def sole_span(one: ElementSet, window: Window, allow_stale: bool) -> Span | str:
    """The span of an object's only set, or why it has none."""
    failure = _decay(one, window) or (None if allow_stale else _staleness(one, window))
    return failure or _span(one, 0.0, window.duration_s, window)


def is_stale(history: list[ElementSet], window: Window) -> bool:
    """Whether an object that is not known to have decayed has no set near the window."""
    return all(_staleness(one, window) and not _decay(one, window) for one in history)


def _parts(sets: list[ElementSet], window: Window) -> list[tuple[ElementSet, float, float]]:
    """The sets that the window uses, each with the start and end of its use, in seconds."""
    changes_s = [_change_s(*pair, window) for pair in itertools.pairwise(sets)]
    first = bisect.bisect_right(changes_s, 0.0)
    last = max(first, bisect.bisect_left(changes_s, window.duration_s))
    edges_s = [0.0, *changes_s[first:last], window.duration_s]
    return list(zip(sets[first : last + 1], edges_s, edges_s[1:], strict=False))


def _change_s(earlier: ElementSet, later: ElementSet, window: Window) -> float:
    """The time at which `later` takes over: halfway between the two epochs.

    A supplemental set takes over only at its own epoch, unless `earlier` goes stale before that.
    """
    old_s, new_s = ((one.epoch - window.start).total_seconds() for one in (earlier, later))
    halfway_s = (old_s + new_s) / 2
    if later.supplemental:
        return min(new_s, max(halfway_s, old_s + STALE_DAYS * DAY_S))
    return halfway_s


def _span(one: ElementSet, begin_s: float, end_s: float, window: Window) -> Span | str:
    """The span, or why SGP4 cannot be trusted over it."""
    since_s = (window.start - one.epoch).total_seconds()
    first, last = (since_s + begin_s) / DAY_S, (since_s + end_s) / DAY_S
    model = trust.satrec_of(one)
    failure, erratic = trust.assess(model, first, last)
    return failure or Span(one, model, begin_s, 0.0 if one.ageless else max(-first, last), erratic)


def _ends_by(one: ElementSet, end_s: float, window: Window) -> bool:
    last = ((window.start - one.epoch).total_seconds() + end_s) / DAY_S
    model = trust.satrec_of(one)
    return last > 0 and not model.error and trust.assess(model, 0.0, last).failure is not None


def _gap_days(one: ElementSet, window: Window) -> float:
    since_s = (window.start - one.epoch).total_seconds()
    return 0.0 if one.ageless else max(since_s, -since_s - window.duration_s, 0.0) / DAY_S


def _staleness(one: ElementSet, window: Window) -> str | None:
    if (gap := _gap_days(one, window)) <= STALE_DAYS:
        return None
    return f"its epoch, {one.epoch:%Y-%m-%d}, is {gap:.0f} days from the window"


def _decay(one: ElementSet, window: Window) -> str | None:
    """A failure if the window ends after the day of decay. On that day itself, SGP4 decides."""
    if one.decay_date is None or window.end.date() <= one.decay_date:
        return None
    return f"it has decayed: its DECAY_DATE is {one.decay_date}"


def _differ(a: ElementSet, b: ElementSet) -> bool:
    return not same_orbit(a, b) or abs(a.bstar - b.bstar) > 1e-4 * abs(b.bstar)
