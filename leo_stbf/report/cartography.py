"""Map axes with land from the bundled Natural Earth outlines, so that no map needs the network.

Outlines are projected here rather than by cartopy, which is slower and can turn a polygon that
crosses 180° or holds a pole inside out.
"""

import gzip
import json
import math
from functools import cache
from pathlib import Path
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from leo_stbf.core.constants import EARTH_RADIUS_M

_SEA, _LAND, _COAST = "#f6f9fb", "#e6e3dc", "#333333"


@cache
def _land() -> np.ndarray:
    """Polygons whose longitudes run on past ±180° instead of jumping."""
    packed = (Path(__file__).parents[1] / "data" / "land_50m.json.gz").read_bytes()
    return np.array(
        [shapely.Polygon(rings[0], rings[1:]) for rings in json.loads(gzip.decompress(packed))]
    )


def _near(
    shapes: np.ndarray, latitude_deg: float, longitude_deg: float, radius_km: float
) -> np.ndarray:
    """The parts of `shapes` in a box of latitude and longitude that holds this circle."""
    radius_deg = min(math.degrees(1e3 * radius_km / EARTH_RADIUS_M), 89)
    span_deg = 180.0
    if abs(latitude_deg) + radius_deg < 90:
        span_deg = math.degrees(
            math.asin(math.sin(math.radians(radius_deg)) / math.cos(math.radians(latitude_deg)))
        )
    south, north = latitude_deg - radius_deg, latitude_deg + radius_deg
    centres = longitude_deg + np.array([-720, -360, 0, 360])
    parts = [
        shapely.clip_by_rect(shapes, c - span_deg, south, c + span_deg, north) for c in centres
    ]
    found = shapely.get_parts(np.concatenate(parts))
    return found[~shapely.is_empty(found)]


def coastlines(latitude_deg: float, longitude_deg: float, radius_km: float) -> list[np.ndarray]:
    """Lines of (longitude, latitude) out to `radius_km` and somewhat beyond."""
    lines = _near(shapely.boundary(_land()), latitude_deg, longitude_deg, radius_km)
    # Antarctica's outline is closed through the pole, which is no coast.
    return [points[points[:, 1] > -89.9] for points in map(shapely.get_coordinates, lines)]


def map_axes(
    figure: Figure,
    place: Any,
    latitude_deg: float,
    longitude_deg: float,
    half_km: float,
    *,
    equal_area: bool = False,
) -> Any:
    """A square map about a point, in metres: of equal areas, or else of true distances."""
    kind = ccrs.LambertAzimuthalEqualArea if equal_area else ccrs.AzimuthalEquidistant
    axes = figure.add_subplot(place, projection=kind(longitude_deg, latitude_deg), facecolor=_SEA)
    axes.set(xlim=(-1e3 * half_km, 1e3 * half_km), ylim=(-1e3 * half_km, 1e3 * half_km))
    corner_km = 1.5 * half_km
    if corner_km < 6000:  # beyond that, a polygon may hold the antipode, and has no inside
        polygons = shapely.segmentize(_near(_land(), latitude_deg, longitude_deg, corner_km), 1)
        rings = [
            projected(axes, *shapely.get_coordinates(r).T) for r in shapely.get_rings(polygons)
        ]
        if rings:
            outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))
            axes.add_artist(PathPatch(outline, facecolor=_LAND, linewidth=0, zorder=0))
    lines = [
        projected(axes, *line.T) for line in coastlines(latitude_deg, longitude_deg, corner_km)
    ]
    axes.add_collection(
        LineCollection(lines, colors=_COAST, linewidths=0.45, zorder=3), autolim=False
    )
    return axes


def projected(axes: Any, longitude_deg: Any, latitude_deg: Any) -> np.ndarray:
    """Map coordinates, (point, 2)."""
    longitude, latitude = (
        np.array(values, float, ndmin=1) for values in (longitude_deg, latitude_deg)
    )
    points = axes.projection.transform_points(
        ccrs.PlateCarree(), (longitude + 180) % 360 - 180, latitude
    )
    return points[:, :2]


def add_graticule(axes: Any, latitude_deg: float, longitude_deg: float) -> None:
    """Meridians labelled where they cross the bottom edge, and parallels the left or inside."""
    half_m = axes.get_xlim()[1]
    radius_deg = min(1.5 * math.degrees(half_m / EARTH_RADIUS_M), 89)
    polar = abs(latitude_deg) + radius_deg >= 90
    span_deg = (
        180
        if polar
        else min(180, 1.3 * radius_deg / math.cos(math.radians(abs(latitude_deg) + radius_deg / 2)))
    )
    along = np.linspace(-1, 1, 361)
    latitudes, longitudes = (
        (latitude_deg + radius_deg * along).clip(-90, 90),
        longitude_deg + span_deg * along,
    )
    meridians = {
        (lon + 180) % 360 - 180: projected(axes, lon + 0 * along, latitudes)
        for lon in _round_values(longitude_deg, span_deg, 7)
    }
    parallels = {
        lat: projected(axes, longitudes, lat + 0 * along)
        for lat in _round_values(latitude_deg, radius_deg, 7)
        if abs(lat) < 90
    }
    lines = [*meridians.values(), *parallels.values()]
    axes.add_collection(
        LineCollection(lines, colors="#00000030", linewidths=0.4, zorder=2), autolim=False
    )
    for axis, column, family, letters in (
        (axes.xaxis, 0, meridians, "EW"),
        (axes.yaxis, 1, parallels, "NS"),
    ):
        ticks: dict[float, str] = {}
        for degrees, line in family.items():
            past = line[:, 1 - column] + half_m
            for i in np.flatnonzero(past[:-1] * past[1:] < 0):
                at_m = line[i, column] + (line[i + 1, column] - line[i, column]) * past[i] / (
                    past[i] - past[i + 1]
                )
                if abs(at_m) < half_m and all(abs(at_m - other) > half_m / 4 for other in ticks):
                    ticks[at_m] = (
                        f"{abs(degrees):g}°{letters[int(degrees < 0)] * (abs(degrees) % 180 != 0)}"
                    )
        axis.set_visible(True)
        axis.set_ticks(list(ticks), list(ticks.values()), fontsize=8)


def _round_values(centre: float, span: float, most: int) -> list[float]:
    step = next(
        (s for s in (0.01, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15) if 2 * span / s <= most), 30
    )
    return [
        round(step * i, 6)
        for i in range(math.ceil((centre - span) / step), math.floor((centre + span) / step) + 1)
    ]
