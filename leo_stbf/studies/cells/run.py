"""A loaded network on real orbits, one instant after another."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from leo_stbf.channel.models import ChannelModel, LinkGeometry
from leo_stbf.channel.paths import Paths
from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import EARTH_RADIUS_M
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.files import iso
from leo_stbf.core.work import Stage, expect, slices, track
from leo_stbf.elements.sets import Catalog
from leo_stbf.network import layout
from leo_stbf.network.association import CellScheduler
from leo_stbf.network.beams import CellBeams, Downlinks
from leo_stbf.network.layout import CellGrid
from leo_stbf.orbits.next_pass import next_pass
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sky import sky_in_blocks
from leo_stbf.orbits.window import Window, fewer_instants
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, arguments_of, checked_options
from leo_stbf.scenario.provenance import announced, checked_ground, record, repeat_command
from leo_stbf.scenario.resolve import scenario_of, specification_of
from leo_stbf.studies.cells import DEFAULT_RINGS
from leo_stbf.studies.cells.measure import Cells, Histograms, measured, relevant
from leo_stbf.studies.coverage.footprint import map_grid
from leo_stbf.words.network import QUANTITIES

_USERS_A_DRAW, _LEAST_USERS = 120, 24_000
_TIMELINE_ROWS, _MAP_POINTS = 360, 161
_STAGE = Stage("Serving the cells", share=1)


def cells(
    catalog: Catalog, site: Site, window: Window, options: Options | None = None, *,
    rings: int = DEFAULT_RINGS,
) -> Cells:  # fmt: skip
    """Coupling loss, SIR, SINR, throughput and flux density in hexagonal cells around `site`.

    Users stand in the site's cell and the `rings` around it, and cells interfere from as far as
    the horizon. Of `options`, those of the link and the network count; the load is 1 by default.
    Raises `NothingInViewError` if no user is ever served.
    """
    options, recorded = relevant(checked_options(options))
    orbits = Orbits(catalog, window, engine=options.engine, allow_stale=options.allow_stale)
    scenario, notes = scenario_of(replace(options, load=1), orbits, site, None, frozenset())
    radio, reuse, mask_deg = scenario.radio, options.frequency_reuse, options.min_elevation_deg
    load, rings = 1.0 if options.load is None else options.load, kinds.RINGS.check(rings, "rings")
    height_km = layout.usual_height_km(orbits)
    radius_km = options.cell_radius_km or layout.beam_radius_km(radio, height_km)
    half_km = (math.sqrt(3) * rings + 1) * radius_km
    fix = f"--rings {int((limits.CELL_AREA_KM / radius_km - 1) / math.sqrt(3))} would fit."
    limits.require_at_most(half_km, limits.CELL_AREA_KM, "km from the site to the last user", fix)
    grid = layout.grid_around(checked_ground(site), orbits, radius_km, rings, reuse, mask_deg)
    each = math.ceil(_USERS_A_DRAW / len(grid.inner))
    cell, shorter = np.repeat(grid.inner, each), partial(fewer_instants, window)
    size = window.count * len(cell) * len(grid.place_km)
    limits.require_at_most(size, limits.BEAM_LINKS, "links from beams to users", shorter)
    notes += specification_of(options).cautions(height_km)
    if options.policy in ("doppler", "best"):
        notes.append(f"The policy {options.policy} pairs users, so each cell takes the highest.")

    rng, placements = np.random.default_rng(options.seed), math.ceil(_LEAST_USERS / len(cell))
    within = layout.within_a_cell(placements * len(cell), rng).reshape(placements, -1)
    users = grid.ground_at(grid.place_km[cell] + radius_km * within)
    point_m, axes, draws = users.state.position_m, users.axes, math.ceil(placements / window.count)
    scheduler = CellScheduler(grid, options.policy, mask_deg, options.seed)
    used, first = np.zeros(len(orbits), bool), dict[str, Any]()

    def at(instant: int, index: np.ndarray, satellite_m: np.ndarray) -> np.ndarray:
        """(quantity, draw, user)"""
        offset_s, values = instant * window.step_s, np.full((6, draws, len(cell)), np.nan)
        row = scheduler.serving(window.start.timestamp() + offset_s, index, satellite_m)
        if (row[cell] < 0).all():
            return values
        used[index[row[cell][row[cell] >= 0]]] = True
        beams = CellBeams(radio, satellite_m, row, grid.targets[0])
        for draw in range(draws):
            placement = (instant * draws + draw) % placements
            links = Downlinks(beams, point_m[placement], axes[placement])
            weights = grid.weights(rng.random(len(grid.colour)) < load, load, np.arange(reuse))
            fading = _fading(scenario.channel.model, links, rng)
            values[:, draw] = measured(links, cell, weights, grid.colour[cell], fading)
        if not first:
            maps = _maps(grid, beams, load, half_km, scenario.channel.unfaded_model)
            first["maps"] = maps.assign_attrs(time=iso(window.start + timedelta(seconds=offset_s)))
            first["norad_id"] = np.where(row < 0, np.nan, orbits.norad_id[index[row]])[grid.inner]
        return values

    expect(_STAGE)
    counts, rows, sums = Histograms(), [], np.zeros((2, len(QUANTITIES), len(grid.inner)))
    skies, run = _skies(orbits, grid), math.ceil(window.count / _TIMELINE_ROWS)
    for part in track(slices(window.count, run), _STAGE):
        values = np.hstack([at(*sky) for sky in islice(skies, run)])
        by_cell = values.reshape(len(values), -1, len(grid.inner), each)
        sums += np.nansum(by_cell, axis=(1, 3)), (~np.isnan(by_cell)).sum(axis=(1, 3))
        counts.add(values := values.reshape(len(values), -1))
        middle = timedelta(seconds=(part.start + part.stop - 1) / 2 * window.step_s)
        rows.append({"time": window.start + middle, **_row(values)})

    provenance = record(orbits, site, recorded | {"rings": rings}, np.flatnonzero(used), notes)
    if not counts.counts.any():
        sentence, following = next_pass(orbits, site, mask_deg)
        why = f"No satellite is above {mask_deg:g}° from the cells at {site.name} in this window."
        raise NothingInViewError(why, provenance | {"next_pass": following}, advice=sentence)
    words = arguments_of(options) + (["--rings", str(rings)] if rings != DEFAULT_RINGS else [])
    provenance["command"] = repeat_command("cells", catalog, site, window, words)
    table = _by_cell(grid, sums, window.count * draws * each, first["norad_id"])
    facts = {"load": load, "cell_radius_km": radius_km, "cells": len(grid.colour)}
    facts |= {"measured_cells": len(table), "reach_km": float(abs(grid.place_km[-1]))}
    facts |= {"served_share": float(table["served_share"].mean())}
    parts = {"by_cell": table, "outlines": _outlines(grid, table), "timeline": pd.DataFrame(rows)}
    parts |= {"grid": first["maps"], "provenance": announced(provenance)}
    return counts.result(options, facts, **parts)


def _skies(orbits: Orbits, grid: CellGrid) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each instant, with the indices and positions of the satellites that may serve a cell."""
    site_m, done = grid.site.state.position_m, 0
    lowest_m = (1 + min(model.altp for model in orbits.models)) * EARTH_RADIUS_M
    rise = math.cos(grid.sky_rad) - np.linalg.norm(site_m) / lowest_m
    mask_deg = max(math.degrees(math.atan2(rise, math.sin(grid.sky_rad))) - 0.5, -90)
    nothing = np.empty(0, int), np.empty((0, 3))
    for sky in sky_in_blocks(orbits, grid.site, mask_deg):
        for instant, stop, count in zip(sky.instants, sky.counts.cumsum(), sky.counts, strict=True):
            yield from ((gap, *nothing) for gap in range(done, instant))
            rows, done = stop - count + np.argsort(sky.satellite[stop - count : stop]), instant + 1
            (up, turn), range_m = np.radians(sky.values[:2, rows]), 1e3 * sky.values[2, rows]
            level = np.cos(up)
            local_m = range_m * [level * np.sin(turn), level * np.cos(turn), np.sin(up)]
            yield instant, sky.satellite[rows], site_m + local_m.T @ grid.site.axes
    yield from ((gap, *nothing) for gap in range(done, orbits.window.count))


def _fading(model: ChannelModel, links: Downlinks, rng: np.random.Generator) -> np.ndarray:
    """A built-in model's power gains. None of them reads the azimuth."""
    elevation_deg, carrier_hz = links.elevation_deg, links.beams.radio.carrier_hz
    drawn = model(LinkGeometry(elevation_deg, elevation_deg, links.range_m / 1e3, carrier_hz), rng)
    return abs(drawn.amplitude[..., 0] if isinstance(drawn, Paths) else drawn) ** 2


def _row(values: np.ndarray) -> dict[str, float]:
    served, shares = values[:-1, ~np.isnan(values[0])], values[-1, ~np.isnan(values[-1])]
    row = {"served_share": served.shape[1] / values.shape[1]}
    ordered = np.sort(served) if served.size else values[:-1]
    for name, column in zip(QUANTITIES, ordered, strict=False):
        row |= {f"{name}_p{p}": column[(len(column) - 1) * p // 100] for p in (5, 50, 95)}
    return row | {"serving_satellite_share": shares.mean() if shares.size else np.nan}


def _maps(
    grid: CellGrid, beams: CellBeams, load: float, half_km: float, model: ChannelModel
) -> xr.Dataset:
    axis_km = np.linspace(-half_km, half_km, _MAP_POINTS)
    place_km = axis_km + 1j * axis_km[:, None]
    ground, cell = grid.ground_at(place_km), grid.cell_at(place_km)
    weights = grid.weights(np.full(len(grid.colour), load), load, np.arange(grid.reuse))
    values, rng = np.full((len(QUANTITIES), *cell.shape), np.nan), np.random.default_rng(0)
    inside = np.argwhere(np.isin(cell, grid.inner))
    for y, x in (inside[part].T for part in slices(len(inside), 500)):
        links = Downlinks(beams, ground[y, x].state.position_m, ground[y, x].axes)
        own, fading = cell[y, x], _fading(model, links, rng)
        values[:, y, x] = measured(links, own, weights, grid.colour[own], fading)
    layers = {name: (v, QUANTITIES[name][2]) for name, v in zip(QUANTITIES, values, strict=True)}
    return map_grid(layers, ground, 1e3 * axis_km, "aeqd", grid.site)


def _by_cell(grid: CellGrid, sums: np.ndarray, samples: int, number: np.ndarray) -> pd.DataFrame:
    place_km = grid.place_km[grid.inner]
    ground, means = grid.ground_at(place_km), sums[0] / np.where(sums[1], sums[1], np.nan)
    columns = {"latitude_deg": ground.latitude_deg, "longitude_deg": ground.longitude_deg}
    columns |= {"east_km": place_km.real, "north_km": place_km.imag}
    columns |= {"band": grid.colour[grid.inner], "served_share": sums[1, 0] / samples}
    columns |= dict(zip(QUANTITIES, means, strict=True))
    return pd.DataFrame(columns).assign(norad_id=pd.array(number, "Int64"))


def _outlines(grid: CellGrid, table: pd.DataFrame) -> dict[str, Any]:
    """Cut at 180° as RFC 7946 asks. An edge that is long in degrees gets more points."""
    features, corners = [], np.append(layout.CORNERS, layout.CORNERS[0])
    for place_km, row in zip(grid.place_km[grid.inner], table.to_dict("records"), strict=True):
        curved = grid.radius_km > 200 * math.cos(math.radians(row["latitude_deg"]))
        edge = np.interp(np.linspace(0, 6, 61 if curved else 7), np.arange(7), corners)
        ground = grid.ground_at(place_km + grid.radius_km * edge)
        longitude = np.unwrap(ground.longitude_deg, period=360)
        points = list(zip(longitude, ground.latitude_deg, strict=True))
        if abs(longitude[-1] - longitude[0]) > 180:  # it holds a pole
            points += [(x, math.copysign(90, row["latitude_deg"])) for x in longitude[[-1, 0]]]
        turns = [shapely.Polygon(np.add(points, (east, 0))).buffer(0) for east in (-360, 0, 360)]
        shape = shapely.union_all(shapely.clip_by_rect(turns, -180, -91, 180, 91)).normalize()
        geometry = shapely.geometry.mapping(shape.reverse())  # anticlockwise
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    return {"type": "FeatureCollection", "features": features}
