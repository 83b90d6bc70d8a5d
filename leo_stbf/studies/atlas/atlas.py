"""Where on Earth there are enough satellites, and what τ* a separation needs there."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import xarray as xr

from leo_stbf.core import kinds
from leo_stbf.core.constants import DEFAULT_USERS
from leo_stbf.core.errors import InputError, NothingInViewError
from leo_stbf.core.work import Stage, expect, track
from leo_stbf.elements.sets import Catalog
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, arguments_of, checked_options, described
from leo_stbf.scenario.provenance import Provenance, announced, record, repeat_command
from leo_stbf.scenario.resolve import radio_in, scenario_of
from leo_stbf.studies.atlas import world
from leo_stbf.studies.performance.setup import set_up
from leo_stbf.studies.verdict.candidates import judged, ways_compared

_GAINS, _INSTANTS = Stage("Comparing at each latitude", 15), 120
_NORTH = {"standard_name": "latitude", "units": "degrees_north"}
_EAST = {"standard_name": "longitude", "units": "degrees_east"}


@dataclass(frozen=True)
class Atlas:
    """`grid` has in_view_mean, served_share and interval_p50_us on (latitude, longitude), and
    `by_latitude` has them over all longitudes. `gain_by_latitude` is None unless asked for."""

    grid: xr.Dataset = field(repr=False)
    by_latitude: pd.DataFrame
    gain_by_latitude: pd.DataFrame | None
    provenance: Provenance = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf atlas --json` prints."""
        tables = {"by_latitude": self.by_latitude, "gain_by_latitude": self.gain_by_latitude}
        rows = {key: None if one is None else one.to_dict("records") for key, one in tables.items()}
        return rows | self.provenance

    def _repr_html_(self) -> str:
        return self.by_latitude.to_html(index=False, float_format="{:.2f}".format, na_rep="")


def atlas(
    catalog: Catalog, window: Window, options: Options | None = None,
    *, resolution_deg: float = 2.0, separation_km: float = 25.0, gain: bool = False,
) -> Atlas:  # fmt: skip
    """Satellites in view over the whole Earth, and τ* for two users `separation_km` apart.

    The maps take the users, the mask and the carrier from `options`, and `gain` takes the rest.
    A resolution that does not divide 180° becomes the next finer one that does.
    """
    options = checked_options(options)
    if options.satellites or not isinstance(options.users, int | None):
        raise InputError("An atlas has no site. Give users as a number, and name no satellites.")
    steps = math.ceil(round(180 / kinds.RESOLUTION.check(resolution_deg, "resolution_deg"), 6))
    separation_m = 1e3 * kinds.KILOMETRES.check(separation_km, "separation_km")
    expect(world.SURVEYING, *([_GAINS] if kinds.Switch().check(gain, "gain") else []))
    orbits = Orbits(catalog, window, engine=options.engine, allow_stale=options.allow_stale)
    cells, users = world.grid(steps + 1), options.users or DEFAULT_USERS
    mask_deg, carrier_hz = options.min_elevation_deg, radio_in(options).carrier_hz
    in_view, served, histogram = world.survey(orbits, cells, mask_deg, users, separation_m)
    intervals_us = [world.median_us(row, separation_m, carrier_hz) for row in histogram]
    pooled_us = world.median_us(histogram.sum(axis=1), separation_m, carrier_hz)

    def layer(values: Any, units: str, long_name: str) -> tuple:
        return ("latitude", "longitude"), values, {"units": units, "long_name": long_name}

    own = {"users": users, "resolution_deg": 180 / steps, "separation_km": separation_km}
    own |= {"min_elevation_deg": mask_deg, "carrier_hz": carrier_hz}
    grid = xr.Dataset(attrs={"Conventions": "CF-1.8", **own})
    grid["latitude"] = "latitude", cells.latitude_deg[:, 0], _NORTH
    grid["longitude"] = "longitude", cells.longitude_deg[0], _EAST
    grid["in_view_mean"] = layer(in_view, "1", f"Mean in view above {mask_deg:g}°")
    grid["served_share"] = layer(served, "1", f"Time with {users} or more")
    grid["interval_p50_us"] = layer(intervals_us, "us", f"Median τ* at {separation_km:g} km")
    rows = grid.mean("longitude").to_dataframe().assign(interval_p50_us=pooled_us)

    gains, notes = _gains(orbits, options) if gain else (None, [])
    words = [*arguments_of(options), "--resolution", f"{resolution_deg:.12g}", "--separation"]
    words += [kinds.KILOMETRES.format(separation_km), *(["--gain"] if gain else [])]
    provenance = record(orbits, None, described(options) | own if gain else own, notes=notes)
    provenance["command"] = repeat_command("atlas", catalog, None, window, words)
    return Atlas(grid, rows.reset_index(names="latitude_deg"), gains, announced(provenance))


def _gains(orbits: Orbits, options: Options) -> tuple[pd.DataFrame | None, list[str]]:
    """A study's impaired comparisons on the prime meridian, and warnings about its options."""
    own, rows = orbits.window, []
    window = Window(own.start, own.duration_s or None, max(own.step_s, own.duration_s / _INSTANTS))
    for latitude_deg in track(range(-90, 91, 15), _GAINS):
        site = Site(latitude_deg=latitude_deg, longitude_deg=0)
        try:
            setup = set_up(orbits.catalog, site, window, replace(options, impaired=True))
        except NothingInViewError:
            continue
        for way in ways_compared(setup.evaluator):
            found = judged(setup.evaluator, way).record()
            rows.append({"latitude_deg": latitude_deg, "way": way} | found)
    if not rows:
        return None, ["There is no gain to give: the prime meridian has no satellite in view."]
    return pd.DataFrame(rows), scenario_of(options, orbits, site, None, frozenset())[1]
