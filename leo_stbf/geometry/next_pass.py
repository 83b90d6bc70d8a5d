"""What to tell somebody whose sky is empty."""

from typing import Any

import pandas as pd

from leo_stbf.core.constants import DAY_S
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import iso
from leo_stbf.elements.sets import select
from leo_stbf.geometry.orbits import Orbits
from leo_stbf.geometry.passes import passes_over
from leo_stbf.geometry.sites import Site, ground_of
from leo_stbf.geometry.window import Window, times_at


def next_pass(
    now: Orbits, site: Site, mask_deg: float, satellite: int | None = None
) -> tuple[str, dict[str, Any] | None]:
    """A sentence and a record for the first pass within a week of the window's start."""
    catalog, window = now.catalog, now.window
    for duration_s in (3600, DAY_S, 7 * DAY_S):
        try:
            catalog = catalog if satellite is None else select(catalog, satellite)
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
    return (
        "There is no next pass within 7 days: lower --min-elevation or change the elements.",
        None,
    )
