"""Earth-fixed hexagonal cells, on an azimuthal equidistant map centred on the site."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM, EARTH_RADIUS_M
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.places.earth import Ground
from leo_stbf.radio.radio import Radio

GUARD_RINGS = 8
CORNERS = np.exp(1j * np.radians(np.arange(30, 390, 60)))
"""The corners of a cell of radius 1. A place on the map is the complex number east + j·north."""
_STEPS = math.sqrt(3) * np.exp([0, 1j * np.pi / 3])
_AREA = 1.5 * math.sqrt(3)
_HALF_POWER_X = 1.6163399  # 2·J₁(x)/x = 1/√2
_FAR_BEAMS = 256
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_RIM_KM = 19_000.0  # short of the antipode
_POLAR_RADIUS_KM = 6356.0


def half_power_sine(radio: Radio) -> float:
    """The sine of the angle from a beam's axis to its -3 dB contour."""
    return min(_HALF_POWER_X / (math.pi * radio.diameter_wavelengths), 0.99)


def usual_height_km(orbits: Orbits) -> float:
    """The median of the satellites' mean heights."""
    return float(np.median([model.a - 1 for model in orbits.models])) * EARTH_RADIUS_M / 1e3


def beam_radius_km(radio: Radio, height_km: float) -> float:
    """The radius of the -3 dB contour at nadir, to three digits, within --cell-radius's range."""
    radius_km = height_km * math.tan(math.asin(half_power_sine(radio)))
    return float(f"{min(max(radius_km, 0.1), 1000):.3g}")


def reach_rad(orbit_radius_km: Any, mask_deg: float) -> Any:
    """An upper bound on the Earth's central angle within which a satellite is above the mask."""
    mask = math.radians(max(mask_deg, 0))
    cosine = np.minimum(_POLAR_RADIUS_KM * math.cos(mask) / orbit_radius_km, 1)
    return np.arccos(cosine) - mask + math.radians(1)


def lattice(rings: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres of cells of radius 1, nearest first, with their rings and colours for reuse 3."""
    q, r = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1)
    ring = np.abs([q, r, q + r]).max(axis=0)
    order = np.argsort(q * q + q * r + r * r, kind="stable")
    order = order[ring[order] <= rings]
    return (q * _STEPS[0] + r * _STEPS[1])[order], ring[order], (q - r)[order] % 3


def within_a_cell(count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniform points in a cell of radius 1, which is three rhombi."""
    first, (a, b) = 2 * rng.integers(3, size=count), rng.random((2, count))
    return a * CORNERS[first] + b * CORNERS[first - 4]


@dataclass(frozen=True)
class CellGrid:
    """The cells near the site one by one, and then a sample of all those further out.

    Attributes:
        place_km: of each beam's target, nearest first. The first are single cells.
        far_cells: how many cells each of the remaining, far beams represents.
        colour: which of the `reuse` bands each near cell has. The site's has 0.
        inner: the cells that hold users.
        sky_rad: the central angle from the site beyond which no satellite matters.
    """

    site: Ground
    radius_km: float
    reuse: int
    place_km: np.ndarray
    far_cells: np.ndarray
    colour: np.ndarray
    inner: np.ndarray
    sky_rad: float

    def ground_at(self, place_km: np.ndarray) -> Ground:
        return self.site.offset(1e3 * place_km.real, 1e3 * place_km.imag)

    @cached_property
    def targets(self) -> tuple[np.ndarray, np.ndarray]:
        """Each beam's target, Earth-fixed in metres, and the vertical there."""
        ground = self.ground_at(self.place_km)
        return ground.state.position_m, np.ascontiguousarray(ground.axes[:, 2])

    def cell_at(self, place_km: np.ndarray) -> np.ndarray:
        """The nearest of the near cells. A point on an edge goes to the cell east of it."""
        nudged, near = place_km + self.radius_km * (1e-6 + 1e-7j), self.place_km[: len(self.colour)]
        tree = KDTree(np.column_stack([near.real, near.imag]))
        return np.asarray(tree.query(np.stack([nudged.real, nudged.imag], axis=-1))[1])

    def weights(self, lit: np.ndarray, load: float, band: Any) -> np.ndarray:
        """The lit cells on `band` that each beam represents, (..., beam). `lit` is by near cell."""
        near = lit * (self.colour == np.asarray(band)[..., None])
        far = self.far_cells * load / self.reuse
        return np.concatenate([near, np.broadcast_to(far, (*near.shape[:-1], len(far)))], axis=-1)


def grid_around(
    site: Ground, orbits: Orbits, radius_km: float, rings: int, reuse: int, mask_deg: float
) -> CellGrid:
    """Users stand within `rings` of the site's cell. The grid reaches as far as the cells that a
    satellite above the users' horizon can serve.

    Side lobes add up slowly: the cells beyond a distance d give a share that falls only as 1/d. So
    cells past the guard rings are sampled on a spiral, evenly in the logarithm of d.
    """
    apogee_km = (1 + max(model.alta for model in orbits.models)) * EARTH_RADIUS_M / 1e3
    serves_rad = reach_rad(apogee_km, mask_deg)
    inner_km = (math.sqrt(3) * rings + 1) * radius_km
    end_km = min(inner_km + EARTH_MEAN_RADIUS_KM * (reach_rad(apogee_km, 0) + serves_rad), _RIM_KM)
    centres, ring, colour = lattice(math.ceil(1.16 * (rings + GUARD_RINGS)))
    near = abs(centres) < min(math.sqrt(3) * (rings + GUARD_RINGS) + 1e-6, end_km / radius_km)
    start_km = radius_km * math.sqrt(near.sum() * _AREA / math.pi)
    growth = math.log(end_km / start_km) / _FAR_BEAMS
    turn = np.arange(_FAR_BEAMS if end_km > start_km + 2 * radius_km else 0)
    far_km = start_km * np.exp(growth * (turn + 0.5) + 1j * _GOLDEN_ANGLE * turn)
    far_cells = 2 * math.pi * growth * abs(far_km / radius_km) ** 2 / _AREA
    place_km = np.append(radius_km * centres[near], far_km)
    colour, inner = colour[near] % reuse, np.flatnonzero(ring[near] <= rings)
    sky_rad = min(end_km / EARTH_MEAN_RADIUS_KM + serves_rad, math.pi)
    return CellGrid(site, radius_km, reuse, place_km, far_cells, colour, inner, sky_rad)
