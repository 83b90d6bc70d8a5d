"""From typed text to the elements, site and window of a run, for commands and sweeps alike."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import MIN_ELEVATION_DEG
from leo_stbf.core.errors import InputError
from leo_stbf.core.times import parse_time, parse_zone
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.orbits.passes import passes_over
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sky import whole_sky
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site, find_site, ground_of

KEYS = ("site", "elements", "select", "start", "duration", "end", "step", "tz")
_INSTANTS = 120
_SHORT_STEP_S = 30

Near = datetime | tuple[datetime, datetime] | None


def resolve(
    typed: Mapping[str, Any],
    *,
    prefix: str = "--",
    duration_s: float | None = None,
    step_s: float | None = None,
    follow_passes: bool = True,
    now: datetime | None = None,
    load: Callable[..., Catalog] = load_elements,
) -> tuple[Catalog, Site, Window]:
    """Read the `KEYS` of `typed`, where `elements` is a tuple and the rest is text.

    Args:
        prefix: what goes before a key in a message.
        duration_s: the default duration; None is one instant.
        step_s: the default step; None gives 120 instants, a second or more apart.
        follow_passes: whether that automatic step is shortened if the sky is mostly empty.
        now: the time to take as the present, so that a sweep's points agree on it.
    """
    site = find_site(typed["site"])
    zone_name = typed.get("tz", "UTC")
    zone = parse_zone(site.timezone if zone_name.strip().lower() == "local" else zone_name)
    present = now or datetime.now(UTC).replace(microsecond=0)

    def time(key: str) -> datetime | None:
        if key not in typed:
            return None
        is_now = typed[key].strip().lower() == "now"
        return present if is_now else parse_time(typed[key], zone, name=prefix + key)

    def seconds(key: str, default: float | None) -> float | None:
        return kinds.DURATION.parse(typed[key], prefix + key) if key in typed else default

    start, end = time("start"), time("end")
    if end and "duration" in typed:
        raise InputError(f"Give {prefix}duration or {prefix}end, not both.")
    duration_s, step_s = None if end else seconds("duration", duration_s), seconds("step", step_s)
    near = _period(start, end, duration_s, present)
    catalog = load(typed.get("elements"), select=typed.get("select"), near=near)
    start = start or catalog.own_start or present
    span_s = (end - start).total_seconds() if end else duration_s or 0
    window = Window(start, duration_s, step_s or max(1.0, round(span_s / _INSTANTS, 3)), end=end)
    if follow_passes and not step_s and window.step_s > _SHORT_STEP_S:
        mask = typed.get("min-elevation", str(MIN_ELEVATION_DEG))
        mask_deg = kinds.ELEVATION.parse(mask, f"{prefix}min-elevation")
        with suppress(InputError):  # the run itself raises it later, with its own advice
            step_s = _step_for_passes(Orbits(catalog, window, allow_stale=True), site, mask_deg)
            window = Window(start, duration_s, min(step_s, window.step_s), end=end)
    return catalog, site, window


def _step_for_passes(orbits: Orbits, site: Site, mask_deg: float) -> float:
    """A sixth of the median pass if the sky is mostly empty, or else infinity: any step will do.

    The step is lengthened to keep to 360 instants with a satellite, and to the limit on instants.
    """
    if np.count_nonzero(whole_sky(orbits, ground_of(site), mask_deg).counts) >= _INSTANTS / 2:
        return math.inf
    passes = passes_over(orbits, ground_of(site), mask_deg)
    if not len(lengths_s := passes.set_s - passes.rise_s):
        return math.inf
    fitting_s = orbits.window.duration_s / limits.SERVED_INSTANTS
    return 5.0 * math.ceil(max(np.median(lengths_s) / 6, lengths_s.sum() / 360, fitting_s) / 5)


def _period(
    start: datetime | None, end: datetime | None, duration_s: float | None, present: datetime
) -> Near:
    """The time or period that selects cached downloads. A period ends no later than the present."""
    if start is None:
        return end
    last = min(end or start + timedelta(seconds=duration_s or 0), present)
    return (start, last) if start < last else start
