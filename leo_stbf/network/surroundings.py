"""The interference that a loaded network adds at the users of a study."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from leo_stbf.core import limits
from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM
from leo_stbf.core.work import slices
from leo_stbf.network.association import CellScheduler
from leo_stbf.network.beams import CellBeams, Downlinks
from leo_stbf.network.layout import CellGrid, beam_radius_km, grid_around, usual_height_km
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.places.earth import Ground
from leo_stbf.places.sites import Site, ground_of
from leo_stbf.radio.radio import Radio

Fading = Callable[[np.ndarray, np.ndarray, np.ndarray, np.random.Generator], np.ndarray]
"""Random power gains, from the links' elevation (deg), azimuth (deg) and range (km)."""

_BIN_DEG, _DRAWS_A_BIN = 5, 8192
_LINKS_AT_ONCE, _KEPT_SKIES = 4_000_000, 1000
_skies: WeakKeyDictionary[Orbits, dict] = WeakKeyDictionary()


def surrounding_interference(
    orbits: Orbits, site: Site, offsets_s: np.ndarray, instant: np.ndarray, users: Ground,
    pointing: np.ndarray, radio: Radio, *, load: float, frequency_reuse: int,
    cell_radius_km: float | None, policy: str, min_elevation_deg: float, seed: int, fading: Fading,
) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
    """The actual and the mean co-channel power at one antenna, in W, each (trial, user).

    The users have the band of the site's cell, and the cells in which a trial's users stand are
    dark. For the actual power, cells are lit at random and links fade; the mean averages over both.

    Args:
        instant: each trial's index into `offsets_s`. Only these instants are visited, in order.
        users, pointing: each user's place and Earth-fixed line to its satellite, (trial, user).
        fading: for arrays (trial, satellite, user). Its mean is taken to depend on elevation alone.
    """
    power_w = np.zeros((2, *users.height_m.shape))
    if not load or not power_w.size:
        return power_w[0], power_w[1]
    centre, mask_deg = ground_of(site), min_elevation_deg
    height_km, (east_m, north_m) = usual_height_km(orbits), centre.offsets_m(users)
    radius_km = cell_radius_km or beam_radius_km(radio, height_km)
    place_km = (east_m + 1j * north_m) / 1e3
    rings = math.ceil(abs(place_km).max() / (1.5 * radius_km) + 0.01)

    def fix(times: float) -> str:
        wider_km = limits.rounded(1.01 * radius_km * times, math.ceil)
        return f"Bring the users nearer to the site, or give --cell-radius {wider_km:g}km."

    limits.require_at_most(rings, limits.CELL_RINGS, "rings of cells among the users", fix)
    grid = grid_around(centre, orbits, radius_km, rings, frequency_reuse, mask_deg)
    scheduler, cell = CellScheduler(grid, policy, mask_deg, seed), grid.cell_at(place_km)
    lighting, fades, means = (np.random.default_rng([seed, stream]) for stream in (101, 102, 103))
    mean_fading = _mean_fading(fading, height_km, means)
    point_m, axes, count = users.state.position_m, users.axes, cell.shape[1]
    visited = np.unique(instant)
    skies = _nearby(orbits, grid, offsets_s[visited])
    for i, (index, satellite_m) in zip(visited, skies, strict=True):
        row = scheduler.serving(orbits.window.start.timestamp() + offsets_s[i], index, satellite_m)
        if (row < 0).all():
            continue
        beams = CellBeams(radio, satellite_m, row, grid.targets[0])
        now = np.flatnonzero(instant == i)
        for trials in (now[s] for s in slices(len(now), _LINKS_AT_ONCE // (count * len(row)))):
            links = Downlinks(beams, point_m[trials].reshape(-1, 3), axes[trials].reshape(-1, 3, 3))
            free = np.ones((len(trials), len(grid.colour)))
            np.put_along_axis(free, cell[trials], 0, axis=1)
            east, north = links.cosine_to(links.axes[:, 0]), links.cosine_to(links.axes[:, 1])
            seen = (
                links.elevation_deg,
                np.degrees(np.arctan2(east, north)) % 360,
                links.range_m / 1e3,
            )
            a, b, c = (one.reshape(-1, len(trials), count).swapaxes(0, 1).copy() for one in seen)
            drawn = fading(a, b, c, fades).swapaxes(0, 1)
            usual = np.take(mean_fading, (seen[0] // _BIN_DEG).astype(int), mode="clip")
            clear_w = links.power_w * links.gain(pointing[trials].reshape(-1, 3))
            group = np.repeat(np.arange(len(trials)), count)
            at_random = free * (lighting.random(free.shape) < load)
            cases = (at_random, drawn.reshape(usual.shape)), (free * load, usual)
            for total_w, (lit, faded) in zip(power_w, cases, strict=True):
                sums = links.lit(grid.weights(lit, load, 0), group, np.full_like(group, -1))
                total_w[trials] = (clear_w * faded * sums).sum(axis=0).reshape(-1, count)
    return power_w[0], power_w[1]


def _mean_fading(fading: Fading, height_km: float, rng: np.random.Generator) -> np.ndarray:
    """The mean power gain of the fading in each bin of elevation."""
    shape = _DRAWS_A_BIN, 90 // _BIN_DEG, 1
    elevation_deg = _BIN_DEG * (np.arange(shape[1])[:, None] + rng.random(shape))
    rise_km = EARTH_MEAN_RADIUS_KM * np.sin(np.radians(elevation_deg))
    range_km = np.sqrt(rise_km**2 + height_km * (height_km + 2 * EARTH_MEAN_RADIUS_KM)) - rise_km
    return fading(elevation_deg, 360 * rng.random(shape), range_km, rng).mean(axis=(0, 2))


def _nearby(orbits: Orbits, grid: CellGrid, offsets_s: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """At each instant, the indices and positions of the satellites that may serve a cell."""
    up, within_deg = grid.targets[1][0], min(5 * math.ceil(math.degrees(grid.sky_rad) / 5), 180)
    keys = [(*up, within_deg, offset_s) for offset_s in offsets_s]
    known = dict(_skies.get(orbits, {}))
    missing = [key for key in keys if key not in known]
    for part in slices(len(missing), 300_000 // len(orbits)):
        block_m = orbits.on_grid(np.array([key[-1] for key in missing[part]])).position_m
        near = block_m @ up >= math.cos(math.radians(within_deg)) * np.linalg.norm(block_m, axis=-1)
        for i, key in enumerate(missing[part]):
            known[key] = np.flatnonzero(near[:, i]), block_m[near[:, i], i]
    _skies[orbits] = dict(list(known.items())[-_KEPT_SKIES:])
    return [known[key] for key in keys]
