"""Who is in view, their passes, and each user's view of one satellite."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.beamforming.equations import lemma_1_interval_s
from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import CARRIER_HZ, LIGHT_M_S, MAX_INTERVAL_S, MIN_ELEVATION_DEG
from leo_stbf.core.text import counted
from leo_stbf.elements.sets import Catalog
from leo_stbf.orbits.naming import number_of
from leo_stbf.orbits.passes import passes_over
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sightlines import Sightlines, doppler_of
from leo_stbf.orbits.sky import Sky, expected_rows, sky_in_blocks, whole_sky
from leo_stbf.orbits.window import Window, fewer_instants, times_at
from leo_stbf.places.sites import Site
from leo_stbf.places.users import User, checked_users, users_at
from leo_stbf.scenario.provenance import announced, checked_ground, record

_DIRECTION = ("direction_x", "direction_y", "direction_z")


def visible_sky(
    catalog: Catalog,
    site: Site,
    window: Window,
    min_elevation_deg: float = MIN_ELEVATION_DEG,
    *,
    carrier_hz: float = CARRIER_HZ,
    engine: str = "batch",
    allow_stale: bool = False,
) -> pd.DataFrame:
    """One row for each satellite above the mask at each instant, by time and then highest first.

    The columns are time, norad_id, name, elevation_deg, azimuth_deg, range_km, range_rate_m_s,
    doppler_hz and doppler_rate_hz_s. `.attrs` holds the provenance, with `warnings` and `excluded`.
    """
    options = _sky_options(min_elevation_deg, carrier_hz)
    orbits = Orbits(catalog, window, engine=engine, allow_stale=allow_stale)
    sky = whole_sky(orbits, checked_ground(site), min_elevation_deg)
    return _sky_table(sky, orbits, site, options)


def visible_sky_blocks(
    catalog: Catalog,
    site: Site,
    window: Window,
    min_elevation_deg: float = MIN_ELEVATION_DEG,
    *,
    carrier_hz: float = CARRIER_HZ,
    engine: str = "batch",
    allow_stale: bool = False,
) -> Iterator[pd.DataFrame]:
    """The rows of `visible_sky` about a million at a time, for results too long to hold."""
    options = _sky_options(min_elevation_deg, carrier_hz)
    orbits = Orbits(catalog, window, engine=engine, allow_stale=allow_stale)
    rows = expected_rows(orbits, min_elevation_deg)
    limits.require_at_most(rows, limits.STREAMED_ROWS, "rows", partial(fewer_instants, window))
    for sky in sky_in_blocks(orbits, checked_ground(site), min_elevation_deg):
        yield _sky_table(sky, orbits, site, options)


def _sky_options(min_elevation_deg: float, carrier_hz: float) -> dict[str, float]:
    return {
        "min_elevation_deg": kinds.ELEVATION.check(min_elevation_deg, "min_elevation_deg"),
        "carrier_hz": kinds.CARRIER.check(carrier_hz, "carrier_hz"),
    }


def _sky_table(sky: Sky, orbits: Orbits, site: Site, options: dict[str, float]) -> pd.DataFrame:
    times = times_at(orbits.window, sky.instants * orbits.window.step_s)
    columns = {
        "time": _utc(np.repeat(times, sky.counts)),
        **_identity(orbits, sky.satellite),
        **_view(*sky.values, carrier_hz=options["carrier_hz"]),
    }
    return _table(columns, orbits, site, options, sky.satellite)


def find_passes(
    catalog: Catalog,
    site: Site,
    window: Window,
    min_elevation_deg: float = MIN_ELEVATION_DEG,
    *,
    engine: str = "batch",
    allow_stale: bool = False,
) -> pd.DataFrame:
    """One row for each pass above the mask, in order of rising. The window's step is not used.

    The columns are norad_id, name, rise, peak, set, peak_elevation_deg, clipped_start and
    clipped_end. A clipped end is the window's edge. `.attrs` holds the provenance.
    """
    mask_deg = kinds.ELEVATION.check(min_elevation_deg, "min_elevation_deg")
    orbits = Orbits(catalog, window, engine=engine, allow_stale=allow_stale)
    passes = passes_over(orbits, checked_ground(site), mask_deg)
    columns = {
        **_identity(orbits, passes.satellite),
        "rise": _utc(times_at(window, passes.rise_s)),
        "peak": _utc(times_at(window, passes.peak_s)),
        "set": _utc(times_at(window, passes.set_s)),
        "peak_elevation_deg": passes.peak_elevation_deg,
        "clipped_start": passes.rise_s <= 0,
        "clipped_end": passes.set_s >= window.duration_s,
    }
    table = _table(columns, orbits, site, {"min_elevation_deg": mask_deg}, passes.satellite)
    table.attrs["window"] |= {"step_s": None, "instants": None}
    return table


def links(
    catalog: Catalog,
    site: Site,
    window: Window,
    *,
    satellite: int | str,
    users: Sequence[User] | str | os.PathLike[str],
    columns: str | None = None,
    min_elevation_deg: float = MIN_ELEVATION_DEG,
    carrier_hz: float = CARRIER_HZ,
    max_interval_s: float = MAX_INTERVAL_S,
    engine: str = "batch",
    allow_stale: bool = False,
) -> pd.DataFrame:
    """Each user's view of one satellite at each instant, whether or not it is above the mask.

    The columns are user, those of `visible_sky`, doppler_offset_hz (user minus site), interval_us
    (τ*, infinite where the offset is zero), feasible (τ* is within the limit, and the satellite
    above both horizons), propagation_delay_s (one way), in_view, and direction_x, _y and _z (the
    unit vector to the user in the satellite's array frame). `satellite` is a catalogue number or a
    name, and `columns` is as in `load_users`. `.attrs` holds the provenance.
    """
    options = _sky_options(min_elevation_deg, carrier_hz)
    options["max_interval_s"] = kinds.INTERVAL.check(max_interval_s, "max_interval_s")
    people, notes = checked_users(users, columns)
    orbits = Orbits(catalog, window, engine=engine, allow_stale=allow_stale)
    satellite = number_of(orbits, satellite)
    index = orbits.index_of(satellite)
    fix = partial(fewer_instants, window)
    limits.require_at_most(window.count * len(people), limits.LINK_ROWS, "rows", fix)
    offsets_s = np.arange(window.count) * window.step_s
    state = orbits.at(index, offsets_s[:, None])
    seen = Sightlines(state, users_at(people, offsets_s))
    from_site = Sightlines(state, checked_ground(site))
    at_site_hz = from_site.doppler_hz(carrier_hz)
    site_sees = np.repeat(from_site.elevation_deg.ravel() >= 0, len(people))
    offset_hz = (seen.doppler_hz(carrier_hz) - at_site_hz).ravel()
    view = seen.view.reshape(5, -1)
    table = {
        "user": np.tile(np.array([user.name for user in people], object), window.count),
        "time": _utc(np.repeat(times_at(window, offsets_s), len(people))),
        **_identity(orbits, np.full(len(offset_hz), index)),
        **_view(*view, carrier_hz=carrier_hz),
        "doppler_offset_hz": offset_hz,
        "interval_us": 1e6 * lemma_1_interval_s(offset_hz),
        "feasible": (lemma_1_interval_s(offset_hz) <= max_interval_s) & (view[0] >= 0) & site_sees,
        "propagation_delay_s": 1e3 * view[2] / LIGHT_M_S,
        "in_view": view[0] >= min_elevation_deg,
        **dict(zip(_DIRECTION, seen.direction.reshape(-1, 3).T, strict=True)),
    }
    asked = {"satellite": satellite, "columns": columns}
    hidden = int((view[0] < 0).sum())
    if hidden:
        notes.append(f"In {counted(hidden, 'row')} the satellite is below the user's horizon.")
    return _table(table, orbits, site, options | asked, [index], notes)


def _utc(times: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.view(np.int64), dtype="datetime64[us, UTC]", copy=False)


def _identity(orbits: Orbits, index: np.ndarray) -> dict[str, Any]:
    names = orbits.names
    return {
        "norad_id": orbits.norad_id[index],
        "name": pd.Categorical.from_codes(names.codes[index], dtype=names.dtype, validate=False),
    }


def _view(*values: np.ndarray, carrier_hz: float) -> dict[str, np.ndarray]:
    elevation_deg, azimuth_deg, range_km, range_rate_m_s, acceleration_m_s2 = values
    acceleration_m_s2 *= doppler_of(np.ones(1), carrier_hz)  # in place: it may be 100 MB
    return {
        "elevation_deg": elevation_deg,
        "azimuth_deg": azimuth_deg,
        "range_km": range_km,
        "range_rate_m_s": range_rate_m_s,
        "doppler_hz": doppler_of(range_rate_m_s, carrier_hz),
        "doppler_rate_hz_s": acceleration_m_s2,
    }


def _table(
    columns: dict[str, Any],
    orbits: Orbits,
    site: Site,
    options: dict[str, Any],
    shown: Any,
    notes: Sequence[str] = (),
) -> pd.DataFrame:
    table = pd.DataFrame(columns, copy=False)
    used = np.zeros(len(orbits), bool)
    used[shown] = True
    table.attrs = announced(record(orbits, site, options, np.flatnonzero(used), notes))
    return table
