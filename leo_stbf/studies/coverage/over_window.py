"""τ* over a whole window: for the satellite that serves at each instant, and the best in view."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.beamforming.equations import lemma_1_interval_s
from leo_stbf.core.work import in_threads, slices
from leo_stbf.montecarlo.serving import evenly, shares_in_view
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sightlines import doppler_of
from leo_stbf.orbits.window import times_at
from leo_stbf.places.earth import Ground, State
from leo_stbf.studies.coverage.footprint import CLOSE_UP_KM, map_grid

_DISTANCES_KM = np.array([1, 2, 3, 5, 7, 10, 15, 25, 35, 50, 60, 75, 100, 150, 200])
_BEARINGS_DEG = np.arange(360.0)
_POINTS = 121
_MOST_INSTANTS = 2880
# Choosing the best satellite repeats the work for each in view, so it takes fewer samples.
_CHOOSING_INSTANTS, _CHOOSING_EVERY_DEG = 240, 5
_ENTRIES_AT_ONCE = 60_000


@dataclass(frozen=True)
class OverWindow:
    """τ* between the site and a second user, over the instants that have a serving satellite.

    Attributes:
        counts: the time of every instant, and how many satellites are then in view.
        by_distance: for a second user on any bearing at distance_km: the feasible_share of the
            time, and τ* as interval_p50_us and interval_p90_us. The columns that begin with best_
            are for whichever satellite in view gives each pair the shortest τ*.
        share: feasible_share on a grid about the site.
    """

    counts: pd.DataFrame = field(repr=False)
    by_distance: pd.DataFrame
    share: xr.Dataset = field(repr=False)

    @property
    def in_view(self) -> list[float]:
        """Item n - 1 is the share of instants with at least n satellites."""
        return shares_in_view(self.counts["in_view"].to_numpy())

    def summary(self) -> dict[str, Any]:
        return {"in_view": self.in_view, "by_distance": self.by_distance.to_dict("records")}


def instants_served(skies: list[np.ndarray], satellite: int | None) -> np.ndarray:
    """The instants with the satellite of this index in view; for None, with any satellite."""
    return np.flatnonzero([len(sky) if satellite is None else satellite in sky for sky in skies])


def over_window(
    orbits: Orbits,
    site: Ground,
    skies: list[np.ndarray],
    satellite: int | None,
    carrier_hz: float,
    limit_s: float,
) -> OverWindow:
    """`skies` lists the satellites in view. The one at index `satellite` serves, or the highest."""
    offsets_s = np.arange(len(skies)) * orbits.window.step_s
    served = instants_served(skies, satellite)
    served = served[evenly(len(served), _MOST_INSTANTS)]
    index = [skies[i][0] if satellite is None else satellite for i in served]
    serving = orbits.at(index, offsets_s[served])

    rings = site.displaced(_BEARINGS_DEG, 1e3 * _DISTANCES_KM[:, None])
    chosen = served[evenly(len(served), _CHOOSING_INSTANTS)]
    counts = np.array([len(skies[i]) for i in chosen])
    in_view = orbits.at(
        np.concatenate([skies[i] for i in chosen]), np.repeat(offsets_s[chosen], counts)
    )
    any_hz = _offsets_hz(in_view, site, rings[:, ::_CHOOSING_EVERY_DEG], carrier_hz)
    best_hz = np.maximum.reduceat(any_hz, np.cumsum(counts) - counts)
    columns = _statistics(_offsets_hz(serving, site, rings, carrier_hz), limit_s)
    columns |= {f"best_{key}": values for key, values in _statistics(best_hz, limit_s).items()}

    axis_m = 1e3 * np.linspace(-CLOSE_UP_KM, CLOSE_UP_KM, _POINTS)
    ground = site.offset(axis_m, axis_m[:, None])
    feasible = lemma_1_interval_s(_offsets_hz(serving, site, ground, carrier_hz)) <= limit_s
    times = pd.to_datetime(times_at(orbits.window, offsets_s), utc=True)
    return OverWindow(
        pd.DataFrame({"time": times, "in_view": list(map(len, skies))}),
        pd.DataFrame({"distance_km": _DISTANCES_KM, **columns}),
        map_grid({"feasible_share": (feasible.mean(axis=0), "1")}, ground, axis_m, "aeqd", site),
    )


def _offsets_hz(satellites: State, site: Ground, ground: Ground, carrier_hz: float) -> np.ndarray:
    """|Δf| of every point at rest against the site, (satellite, ...).

    With the site as the origin, range and range rate need only two matrix products.
    """
    origin_m = site.state.position_m
    points_m = (ground.state.position_m - origin_m).reshape(-1, 3).T
    position, velocity = satellites.position_m - origin_m, satellites.velocity_m_s
    squared = np.vecdot(position, position)[:, None]
    closing = np.vecdot(position, velocity)[:, None]
    beyond = (points_m**2).sum(axis=0)
    offsets = np.empty((len(position), points_m.shape[1]), np.float32)

    def fill(part: slice) -> None:
        range_m = np.sqrt(squared[part] + beyond - 2 * position[part] @ points_m)
        rate_m_s = (closing[part] - velocity[part] @ points_m) / range_m
        at_site_m_s = closing[part] / np.sqrt(squared[part])
        offsets[part] = abs(doppler_of(rate_m_s - at_site_m_s, carrier_hz))

    in_threads(fill, slices(len(position), _ENTRIES_AT_ONCE // points_m.shape[1]))
    return offsets.reshape(len(position), *ground.latitude_deg.shape)


def _statistics(offsets_hz: np.ndarray, limit_s: float) -> dict[str, np.ndarray]:
    """τ* by distance, from |Δf| (instant, distance, bearing). A long τ* is a small |Δf|."""
    by_distance = offsets_hz.swapaxes(0, 1).reshape(len(_DISTANCES_KM), -1)
    p50_s, p90_s = lemma_1_interval_s(np.percentile(by_distance, [50, 10], axis=1).astype(float))
    return {
        "feasible_share": (lemma_1_interval_s(by_distance) <= limit_s).mean(axis=1),
        "interval_p50_us": 1e6 * p50_s,
        "interval_p90_us": 1e6 * p90_s,
    }
