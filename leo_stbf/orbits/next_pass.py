"""Advice for when no satellite is in view: the next pass, or why there is none."""

from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.core.constants import DAY_S, EARTH_MU_M3_S2
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import iso
from leo_stbf.elements.sets import Catalog, select
from leo_stbf.orbits.passes import passes_over
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.window import Window, times_at
from leo_stbf.places.sites import Site, ground_of

_POLAR_RADIUS_M = 6_356_752.0
_SLACK_DEG = 0.3  # geodetic against geocentric latitude, and what SGP4 adds to the inclination
_LOWEST_USEFUL_DEG = 3


def next_pass(
    now: Orbits, site: Site, mask_deg: float, satellite: int | None = None
) -> tuple[str, dict[str, Any] | None]:
    """A sentence and a record for the first pass within a week of the window's start."""
    window = now.window
    catalog = now.catalog if satellite is None else select(now.catalog, satellite)
    if beyond := _beyond_reach(catalog, site, mask_deg):
        return beyond, None
    for duration_s in (3600, DAY_S, 7 * DAY_S):
        try:
            orbits = Orbits(catalog, Window(window.start, duration_s), allow_stale=now.allow_stale)
            passes = passes_over(orbits, ground_of(site), mask_deg)
        except InputError:
            break
        if len(passes.satellite):
            index = passes.satellite[0]
            rise = pd.Timestamp(times_at(window, passes.rise_s[0]), tz="UTC").ceil("s")
            found = {"norad_id": int(orbits.norad_id[index]), "name": orbits.names[index]}
            sentence = "The next pass is of {name} ({norad_id}), rising at ".format_map(found)
            return f"{sentence}{iso(rise)}.", found | {"rise": iso(rise)}
    advice = "lower --min-elevation or change the elements"
    return f"There is no next pass within 7 days: {advice}.", None


def _beyond_reach(catalog: Catalog, site: Site, mask_deg: float) -> str | None:
    """What to say if no orbit comes near enough to the site's latitude, however long one waits."""
    inclination, motion, eccentricity = np.array(
        [(one.inclination, one.mean_motion, one.eccentricity) for one in catalog]
    ).T
    apogee_m = np.cbrt(EARTH_MU_M3_S2 * (DAY_S / (2 * np.pi * motion)) ** 2) * (1 + eccentricity)
    farthest_deg = 90 - abs(90 - inclination)
    arc = np.radians(abs(site.latitude_deg) - _SLACK_DEG - farthest_deg).clip(min=0)
    highest = np.arctan2(np.cos(arc) - _POLAR_RADIUS_M / apogee_m, np.sin(arc))
    highest_deg = np.degrees(highest).max()
    if highest_deg >= mask_deg:
        return None
    lower = (
        f"They rise to about {highest_deg:.0f}° at most: lower --min-elevation well below "
        "that, or use"
        if highest_deg > _LOWEST_USEFUL_DEG
        else "No mask or window can help: use"
    )
    return (
        f"The site is beyond the reach of these orbits, which go no farther from the equator than "
        f"{farthest_deg.max():.0f}°. {lower} polar orbits, such as --elements oneweb."
    )
