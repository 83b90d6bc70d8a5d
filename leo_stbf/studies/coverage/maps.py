"""The paper's Fig. 4 for any site: who is in view, and Doppler offset and τ* on the ground."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.core import kinds
from leo_stbf.core.constants import CARRIER_HZ, MAX_INTERVAL_S, MIN_ELEVATION_DEG
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.files import iso
from leo_stbf.core.ties import highest_first
from leo_stbf.elements.sets import Catalog
from leo_stbf.montecarlo.serving import skies_over
from leo_stbf.orbits.naming import number_of
from leo_stbf.orbits.next_pass import next_pass
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.orbits.window import Window, times_at
from leo_stbf.places.earth import Ground, State, ground_below
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, arguments_of
from leo_stbf.scenario.provenance import (
    Provenance,
    announced,
    checked_ground,
    record,
    repeat_command,
)
from leo_stbf.scenario.resolve import radio_in
from leo_stbf.studies.coverage.footprint import Footprint
from leo_stbf.studies.coverage.over_window import OverWindow, instants_served, over_window

POSITION, VELOCITY = ["x_m", "y_m", "z_m"], ["vx_m_s", "vy_m_s", "vz_m_s"]
NO_MAPS = {"satellite": None, "visible": 0, "feasible_fraction": None, "nearest_feasible_km": None}
"""The summary of an empty sky."""
_POINTS = 301
_REPORTED_KM = (10, 25, 50, 75, 100, 150, 200, 300, 500, 1000)
_TRACK_STEPS = 60
_LONGEST_TRACK_S = 1800
_SETTINGS = ("min_elevation_deg", "max_interval_s", "engine", "allow_stale")


@dataclass(frozen=True)
class Maps:
    """One satellite's footprint at one instant. τ* is between each point and a user at the site.

    Attributes:
        satellite, name: the satellite's catalogue number and name.
        feasible_fraction: the share of the footprint's area where τ* is within the limit.
        nearest_feasible: distance_km, bearing_deg, latitude_deg and longitude_deg; None if none.
        visible: the satellites above the mask, highest first, with the points below them.
        footprint: an equal-area grid of Doppler offset and τ*, centred below the satellite.
        close_up: the same within 200 km of the site.
        by_distance: the feasible share within, and at, each distance from the site.
        region: the feasible region as a GeoJSON geometry.
        track: the satellite along this pass, with its Earth-fixed position and velocity.
        over_window: for a window of more than one instant, its `in_view`, `counts`, `by_distance`
            and the grid `share`.
    """

    satellite: int
    name: str
    time: pd.Timestamp
    feasible_fraction: float
    nearest_feasible: dict[str, float] | None
    visible: pd.DataFrame = field(repr=False)
    footprint: xr.Dataset = field(repr=False)
    close_up: xr.Dataset = field(repr=False)
    by_distance: pd.DataFrame = field(repr=False)
    region: dict[str, Any] = field(repr=False)
    track: pd.DataFrame = field(repr=False)
    provenance: Provenance = field(repr=False)
    over_window: OverWindow | None = field(default=None, repr=False)

    @property
    def nearest_feasible_km(self) -> float | None:
        return self.nearest_feasible["distance_km"] if self.nearest_feasible else None

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf maps --json` prints."""
        shares = self.by_distance[self.by_distance["distance_km"].isin(_REPORTED_KM)]
        return {
            "satellite": self.satellite,
            "name": self.name,
            "time": iso(self.time),
            "visible": len(self.visible),
            "feasible_fraction": self.feasible_fraction,
            "nearest_feasible_km": self.nearest_feasible_km,
            "nearest_feasible": self.nearest_feasible,
            "feasible_by_distance": shares.to_dict("records"),
            "over_window": self.over_window and self.over_window.summary(),
            **self.provenance,
        }

    def _repr_html_(self) -> str:
        items = self.summary().items()
        plain = {key: value for key, value in items if isinstance(value, str | int | float)}
        return pd.Series(plain).to_frame("").to_html()


def maps(
    catalog: Catalog,
    site: Site,
    window: Window,
    *,
    satellite: int | str | None = None,
    min_elevation_deg: float = MIN_ELEVATION_DEG,
    carrier_hz: float = CARRIER_HZ,
    max_interval_s: float = MAX_INTERVAL_S,
    grid: int = _POINTS,
    engine: str = "batch",
    allow_stale: bool = False,
) -> Maps:
    """Maps of `satellite` or else the highest, on `grid` × `grid` points, and τ* over the window.

    The footprint is the ground that sees the satellite above the mask, or above the horizon if the
    mask is lower. The maps are for the first instant at which the site sees the satellite. If there
    is no such instant, this raises `NothingInViewError`, which names the next pass.
    """
    options = Options(
        min_elevation_deg=min_elevation_deg,
        carrier_hz=carrier_hz,
        max_interval_s=max_interval_s,
        engine=engine,
        allow_stale=allow_stale,
    )
    orbits = Orbits(catalog, window, engine=engine, allow_stale=allow_stale)
    number = None if satellite is None else number_of(orbits, satellite)
    result = maps_at(orbits, site, options, number, 0.0, kinds.GRID.check(grid, "grid"))
    announced(result.provenance)
    return result


def maps_at(
    orbits: Orbits,
    site: Site,
    options: Options,
    satellite: int | None,
    from_s: float,
    grid: int = _POINTS,
) -> Maps:
    ground, mask_deg = checked_ground(site), options.min_elevation_deg
    carrier_hz, limit_s = radio_in(options).carrier_hz, options.max_interval_s
    settings = {name: getattr(options, name) for name in _SETTINGS}
    settings["carrier_hz"] = None if carrier_hz == CARRIER_HZ else carrier_hz
    window, named = orbits.window, None if satellite is None else orbits.index_of(satellite)
    skies = skies_over(orbits, ground, mask_deg) if window.count > 1 else []
    offsets_s = instants_served(skies, named) * window.step_s
    offset_s = next((at_s for at_s in offsets_s if at_s >= from_s), from_s)
    sky = orbits.on_grid(np.array([offset_s]))[:, 0]
    elevation_deg = Sightlines(sky, ground).elevation_deg
    order = highest_first(elevation_deg, np.arange(len(orbits)))
    seen = order[elevation_deg[order] >= mask_deg]
    index = int(order[0]) if named is None else named
    asked = {"carrier_hz": carrier_hz, "grid": grid, "satellite": satellite}
    provenance = record(orbits, site, settings | asked, seen)
    if index not in seen:
        sentence, following = next_pass(orbits, site, mask_deg, satellite)
        when = "at any instant of the window" if skies else f"at {iso(window.start)}"
        who = "No satellite is" if satellite is None else f"Satellite {satellite} is not"
        raise NothingInViewError(
            f"{who} in view above {mask_deg:g}° from {site.name} {when}. " + sentence,
            provenance | {"visible": len(seen), "next_pass": following},
        )

    footprint = Footprint(sky[index], ground, max(mask_deg, 0), carrier_hz, limit_s)
    whole = footprint.whole(grid)
    number = int(orbits.norad_id[index])
    time = pd.Timestamp(times_at(window, np.array([offset_s]))[0], tz="UTC")
    arguments = ["--satellite", str(number)] if named is not None or not skies else []
    arguments += arguments_of(Options(**settings))
    arguments += ["--grid", str(grid)] if grid != _POINTS else []
    period = window if skies else Window(time)
    command = repeat_command("maps", orbits.catalog, site, period, arguments)
    identity = {"norad_id": orbits.norad_id[seen], "name": orbits.names[seen]}
    return Maps(
        number,
        orbits.names[index],
        time,
        float(whole["feasible"].sum() / max(int(whole["in_footprint"].sum()), 1)),
        footprint.nearest_feasible(),
        pd.DataFrame(identity | _from_site(sky[seen], ground, carrier_hz)),
        whole,
        footprint.around_site(grid),
        footprint.by_distance(),
        footprint.region(),
        _track(orbits, index, offset_s, footprint),
        provenance | {"command": command},
        over_window(orbits, ground, skies, named, carrier_hz, limit_s) if skies else None,
    )


def _from_site(state: State, site: Ground, carrier_hz: float) -> dict[str, np.ndarray]:
    links, below = Sightlines(state, site), ground_below(state.position_m)
    return {
        "elevation_deg": links.elevation_deg,
        "azimuth_deg": links.azimuth_deg,
        "range_km": links.range_m / 1e3,
        "range_rate_m_s": links.range_rate_m_s,
        "doppler_hz": links.doppler_hz(carrier_hz),
        "latitude_deg": below.latitude_deg,
        "longitude_deg": below.longitude_deg,
        "ground_distance_km": np.hypot(*site.offsets_m(below)) / 1e3,
    }


def _track(orbits: Orbits, index: int, now_s: float, footprint: Footprint) -> pd.DataFrame:
    """The pass around `now_s`, up to half an hour each way, in steps that include `now_s`."""
    seconds = np.arange(-_LONGEST_TRACK_S, _LONGEST_TRACK_S + 1)
    elevation_deg = Sightlines(orbits.at(index, now_s + seconds), footprint.site).elevation_deg
    hidden = seconds[~(elevation_deg >= footprint.mask_deg)]
    first = hidden[hidden < 0].max(initial=seconds[0] - 1)
    last = hidden[hidden > 0].min(initial=seconds[-1] + 1)
    step = -((first - last) // _TRACK_STEPS)
    offsets_s = now_s + seconds[(first < seconds) & (seconds < last) & (seconds % step == 0)]
    state = orbits.at(index, offsets_s)
    columns = {"time": pd.to_datetime(times_at(orbits.window, offsets_s), utc=True)}
    vectors = zip(POSITION + VELOCITY, [*state.position_m.T, *state.velocity_m_s.T], strict=True)
    seen = _from_site(state, footprint.site, footprint.carrier_hz)
    return pd.DataFrame(columns | seen | dict(vectors))


def pass_radius_km(result: Maps) -> float:
    """How far from the site the footprint reaches during the pass."""
    reach_km = result.track["ground_distance_km"].max() + 1.1 * float(result.footprint["x_km"][-1])
    return min(float(reach_km), 13_000.0)


def footprints_along(result: Maps) -> Iterator[xr.Dataset]:
    """The footprint at each row of the track, on one fixed grid about the site."""
    for step in range(len(result.track)):
        yield _footprint_at(result, step).around_site(201, pass_radius_km(result))


def near_site(result: Maps, half_km: float) -> xr.Dataset:
    """A finer grid than `close_up`, at the same instant."""
    return _footprint_at(result, step_of(result)).around_site(151, half_km)


def step_of(result: Maps) -> int:
    """The row of the track that the maps are for."""
    return int((result.track["time"] - result.time).abs().argmin())


def _footprint_at(result: Maps, step: int) -> Footprint:
    site, options, track = result.provenance["site"], result.provenance["options"], result.track
    return Footprint(
        State(track[POSITION].to_numpy()[step], track[VELOCITY].to_numpy()[step]),
        Ground.at(site["latitude_deg"], site["longitude_deg"], site["height_m"]),
        max(options["min_elevation_deg"], 0),
        options["carrier_hz"],
        options["max_interval_s"],
    )
