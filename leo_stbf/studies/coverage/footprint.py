"""One satellite's footprint, and where in it τ* relative to a user at the site is feasible."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import CRS, Proj

from leo_stbf.beamforming.equations import lemma_1_interval_s
from leo_stbf.core.constants import EARTH_RADIUS_M
from leo_stbf.core.ties import first_best
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.places.earth import Ground, State, ground_below

CLOSE_UP_KM = 200.0
_BEARINGS_DEG = np.arange(360) + 0.5
_HALVINGS = 24
_PROJECTIONS = {"laea": "Lambert azimuthal equal-area", "aeqd": "azimuthal equidistant"}


def _origin(centre: Ground) -> dict[str, Any]:
    return {"lat_0": float(centre.latitude_deg), "lon_0": float(centre.longitude_deg)}


def _axis_attrs(axis: str) -> dict[str, str]:
    return {"units": "km", "standard_name": f"projection_{axis}_coordinate", "axis": axis.upper()}


def map_grid(
    layers: dict[str, tuple[np.ndarray, str]],
    ground: Ground,
    axis_m: np.ndarray,
    projection: str,
    centre: Ground,
) -> xr.Dataset:
    """Layers with their units on a square grid about `centre`, in one of `_PROJECTIONS`."""
    where = {
        f"{name}_deg": (getattr(ground, f"{name}_deg"), {"units": units, "standard_name": name})
        for name, units in (("latitude", "degrees_north"), ("longitude", "degrees_east"))
    }
    described = where | {name: (values, {"units": u}) for name, (values, u) in layers.items()}
    crs = CRS(proj=projection, datum="WGS84", units="km", **_origin(centre))
    return xr.Dataset(
        {
            name: (("y_km", "x_km"), values, attrs | {"grid_mapping": "crs"})
            for name, (values, attrs) in described.items()
        },
        {
            "x_km": ("x_km", axis_m / 1e3, _axis_attrs("x")),
            "y_km": ("y_km", axis_m / 1e3, _axis_attrs("y")),
            "crs": ((), np.int32(0), crs.to_cf()),
        },
        {
            "Conventions": "CF-1.8",
            "projection": f"{_PROJECTIONS[projection]}, WGS84",
            "centre_latitude_deg": float(centre.latitude_deg),
            "centre_longitude_deg": float(centre.longitude_deg),
        },
    )


@dataclass(frozen=True)
class Footprint:
    """The ground, at the site's height, from which `satellite` stands above `mask_deg`."""

    satellite: State
    site: Ground
    mask_deg: float
    carrier_hz: float
    max_interval_s: float

    def at(self, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
        """The elevation above the mask (deg), and the Doppler offset from the site (Hz)."""
        links = Sightlines(self.satellite, ground)
        at_site_hz = Sightlines(self.satellite, self.site).doppler_hz(self.carrier_hz)
        return links.elevation_deg - self.mask_deg, links.doppler_hz(self.carrier_hz) - at_site_hz

    def _inside_and_feasible(self, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
        above_deg, offset_hz = self.at(ground)
        inside = above_deg >= 0
        return inside, inside & (lemma_1_interval_s(offset_hz) <= self.max_interval_s)

    @cached_property
    def centre(self) -> Ground:
        below = ground_below(self.satellite.position_m)
        return Ground.at(below.latitude_deg, below.longitude_deg, self.site.height_m)

    @cached_property
    def edge(self) -> Ground:
        """The outline, by bearing from the point below the satellite."""

        def outside(distance_m: np.ndarray) -> np.ndarray:
            return self.at(self.centre.displaced(_BEARINGS_DEG, distance_m))[0] < 0

        quarter_m = np.full(len(_BEARINGS_DEG), 1.6 * EARTH_RADIUS_M)
        return self.centre.displaced(_BEARINGS_DEG, _first_true(outside, 0 * quarter_m, quarter_m))

    def whole(self, points: int) -> xr.Dataset:
        """A grid of equal areas over the footprint."""
        projection = Proj(proj="laea", **_origin(self.centre), ellps="WGS84")
        half_m = 1.01 * np.abs(projection(self.edge.longitude_deg, self.edge.latitude_deg)).max()
        axis_m = np.linspace(-half_m, half_m, points)
        x_m, y_m = np.meshgrid(axis_m, axis_m)
        # The corners of a wide grid must stay on the globe.
        shrink = np.minimum(1, 1.9 * EARTH_RADIUS_M / np.maximum(np.hypot(x_m, y_m), 1))
        longitude, latitude = projection(x_m * shrink, y_m * shrink, inverse=True)
        ground = Ground.at(latitude, longitude, self.site.height_m)
        return self._grid(ground, axis_m, "laea", self.centre)

    def around_site(self, points: int, half_km: float = CLOSE_UP_KM) -> xr.Dataset:
        """A grid on which distances from the site are true."""
        axis_m = 1e3 * np.linspace(-half_km, half_km, points)
        ground = self.site.offset(axis_m, axis_m[:, None])
        return self._grid(ground, axis_m, "aeqd", self.site)

    def _grid(
        self, ground: Ground, axis_m: np.ndarray, projection: str, centre: Ground
    ) -> xr.Dataset:
        above_deg, offset_hz = self.at(ground)
        interval_s = lemma_1_interval_s(offset_hz)
        layers = {
            "elevation_deg": (above_deg + self.mask_deg, "degree"),
            "doppler_offset_hz": (offset_hz, "Hz"),
            "interval_us": (1e6 * interval_s, "us"),
            "in_footprint": (above_deg >= 0, "1"),
            "feasible": ((above_deg >= 0) & (interval_s <= self.max_interval_s), "1"),
        }
        return map_grid(layers, ground, axis_m, projection, centre)

    @cached_property
    def _rings(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Edges of rings about the site (km), then inside and feasible by (ring, bearing)."""
        farthest_km = max(np.hypot(*self.site.offsets_m(self.edge)).max() / 1e3, CLOSE_UP_KM)
        step_km = 5 * np.ceil(farthest_km / 1000)
        far_km = np.arange(CLOSE_UP_KM, farthest_km + step_km, step_km)
        edges_km = np.concatenate([np.arange(CLOSE_UP_KM), far_km])
        middles_m = 500 * (edges_km[1:] + edges_km[:-1])
        rings = self.site.displaced(_BEARINGS_DEG, middles_m[:, None])
        return edges_km, *self._inside_and_feasible(rings)

    def by_distance(self) -> pd.DataFrame:
        """The feasible share of the footprint within each distance of the site, and at it."""
        edges_km, inside, feasible = self._rings
        area = -np.diff(np.cos(1e3 * edges_km / EARTH_RADIUS_M))
        rings = pd.DataFrame(
            {"inside": inside.mean(axis=1) * area, "feasible": feasible.mean(axis=1) * area}
        )
        within = rings.cumsum()
        shares = {"share_within": within, "share_at": rings}
        columns = {name: part["feasible"] / part["inside"] for name, part in shares.items()}
        return pd.DataFrame({"distance_km": edges_km[1:], **columns})

    def nearest_feasible(self) -> dict[str, float] | None:
        edges_km, _, feasible = self._rings
        if not feasible.any():
            return None
        found = feasible.any(axis=0)
        bearings_deg, ring = _BEARINGS_DEG[found], feasible.argmax(axis=0)[found]

        def is_feasible(distance_m: np.ndarray) -> np.ndarray:
            return self._inside_and_feasible(self.site.displaced(bearings_deg, distance_m))[1]

        middles_m = np.concatenate([[0], 500 * (edges_km[1:] + edges_km[:-1])])
        distance_m = _first_true(is_feasible, middles_m[ring], middles_m[ring + 1])
        bearing_deg = bearings_deg[first_best(-distance_m)]
        point = self.site.displaced(bearing_deg, distance_m.min())
        return {
            "distance_km": float(distance_m.min() / 1e3),
            "bearing_deg": float(bearing_deg),
            "latitude_deg": float(point.latitude_deg),
            "longitude_deg": float(point.longitude_deg),
        }

    def region(self) -> dict[str, Any]:
        """The feasible region as a GeoJSON MultiPolygon, cut at 180° as RFC 7946 asks."""
        from contourpy import contour_generator

        centre, edge = self.centre, self.edge
        pole_deg = np.copysign(90.0, centre.latitude_deg)
        span_deg = np.abs((edge.longitude_deg - centre.longitude_deg + 180) % 360 - 180).max()
        extremes_deg = [edge.latitude_deg.min(), edge.latitude_deg.max()]
        if self.at(Ground.at(pole_deg, 0, self.site.height_m))[0] >= 0:
            span_deg, extremes_deg = 180, [*extremes_deg, pole_deg]
        margin_deg = 0.02 * np.ptp(extremes_deg)
        latitudes = np.linspace(min(extremes_deg) - margin_deg, max(extremes_deg) + margin_deg, 401)
        latitudes = np.unique(latitudes.clip(-90, 90))
        longitudes = centre.longitude_deg + 1.02 * span_deg * np.linspace(-1, 1, 401)
        longitudes = np.union1d((longitudes + 180) % 360 - 180, [-180, 180])
        ground = Ground.at(latitudes[:, None], longitudes, self.site.height_m)
        above_deg, offset_hz = self.at(ground)
        polygons = []
        # Each side of the null line is traced alone: the gap can be narrower than a grid cell.
        for sign in (1, -1):
            excess_khz = (sign * offset_hz - 0.5 / self.max_interval_s) / 1e3
            tracer = contour_generator(
                longitudes, latitudes, np.minimum(excess_khz, above_deg), fill_type="OuterOffset"
            )
            for points, offsets in zip(*tracer.filled(0, np.inf), strict=True):
                rings = np.split(points, offsets[1:-1])
                polygons.append([ring.round(6).tolist() for ring in rings])
        return {"type": "MultiPolygon", "coordinates": polygons}


def _first_true(
    test: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Where `test` turns true between `low` and `high`, by bisection."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        true = test(middle)
        low, high = np.where(true, low, middle), np.where(true, middle, high)
    return high
