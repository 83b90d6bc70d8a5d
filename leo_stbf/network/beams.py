"""The beams of one instant, and what they deliver to points on the ground.

Every beam has the radio's whole power, and the pattern 4·|J₁(x)/x|² about its own axis (3GPP TR
38.811, 6.4.1). All the beams of a satellite reach a point by one path, and so fade together.
"""

import numpy as np

from leo_stbf.core.compiling import with_kernel
from leo_stbf.radio.apertures import amplitude_pattern
from leo_stbf.radio.radio import Radio


@with_kernel("leo_stbf.network.kernels:pattern_sums")
def pattern_sums(
    diameter: float, along_m: np.ndarray, range_m: np.ndarray, serving: np.ndarray,
    weights: np.ndarray, group: np.ndarray, own: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Σ weight·pattern over each satellite's beams except a point's `own`, (satellite, point).

    `along_m` (beam, point) is the distance along a beam's axis, and `range_m` is (satellite,
    point). A point takes the row `group` of `weights` (group, beam).
    """
    gain = amplitude_pattern(along_m / range_m[serving], diameter) ** 2 * weights[group].T
    gain *= np.arange(len(serving))[:, None] != own
    return (serving == np.arange(len(range_m))[:, None]) @ gain


class CellBeams:
    """A beam at each target from its `row` of the satellites, or none where that is -1.

    Only satellites with a beam are kept, and `serving` indexes those. `axis` is each beam's unit
    vector, and `kept` the share of its power that the flux limit leaves it.
    """

    def __init__(self, radio: Radio, offered_m: np.ndarray, row: np.ndarray, target_m: np.ndarray):
        rows = np.flatnonzero(np.bincount(row[row >= 0]))
        self.radio, self.satellite_m = radio, offered_m[rows]
        self.serving = own = np.where(row < 0, -1, np.searchsorted(rows, row))
        self.radius_m = np.linalg.norm(self.satellite_m, axis=-1)
        self.height_km = (self.radius_m - np.linalg.norm(target_m[0])) / 1e3
        range_m = np.linalg.norm(line_m := target_m - self.satellite_m[own], axis=-1)
        self.axis = line_m / range_m[:, None]
        cos_scan = -np.vecdot(self.axis, self.satellite_m[own]) / self.radius_m[own]
        self.kept = radio.back_off(radio.flux_density(range_m, cos_scan, self.height_km[own]))


class Downlinks:
    """The links to ground points with these local `axes`. Quantities are (satellite, point).

    `power_w` and `flux_density` (W/m²/MHz) are those of one beam on its axis, before any back-off.
    """

    def __init__(self, beams: CellBeams, point_m: np.ndarray, axes: np.ndarray):
        self.beams, self.point_m, self.axes = beams, point_m, axes
        radio, radius_m, height_km = beams.radio, beams.radius_m[:, None], beams.height_km[:, None]
        a, b = beams.satellite_m - point_m[0], point_m - point_m[0]
        self.range_m = np.sqrt(np.vecdot(a, a)[:, None] + np.vecdot(b, b) - 2 * a @ b.T)
        self.elevation_deg = np.degrees(np.arcsin(self.cosine_to(axes[:, 2]).clip(-1, 1)))
        self._cos_scan = (radius_m - beams.satellite_m / radius_m @ point_m.T) / self.range_m
        self.power_w = radio.power_w * radio.power_factor(height_km)
        self.flux_density = radio.flux_density(self.range_m, self._cos_scan, height_km)
        self.flux_density *= self.elevation_deg > 0

    def cosine_to(self, direction: np.ndarray) -> np.ndarray:
        """The cosine between each point's `direction` (point, 3) and its line to each satellite."""
        along_m = self.beams.satellite_m @ direction.T - np.vecdot(self.point_m, direction)
        return along_m / self.range_m

    def gain(self, pointing: np.ndarray) -> np.ndarray:
        """The power gain on a beam's axis, without fading, to an antenna with this `pointing`."""
        radio = self.beams.radio
        gain = radio.antennas * radio.gain(self.range_m, self._cos_scan) * (self.elevation_deg > 0)
        if radio.user_is_directional:
            gain *= radio.user_amplitude(self.cosine_to(pointing)) ** 2
        return gain

    def lit(self, weights: np.ndarray, group: np.ndarray, own: np.ndarray) -> np.ndarray:
        """`pattern_sums`, with each beam backed off."""
        beams = self.beams
        along_m = beams.axis @ self.point_m.T
        along_m -= np.vecdot(beams.axis, beams.satellite_m[beams.serving])[:, None]
        arrays = along_m, self.range_m, beams.serving, weights * beams.kept, group, own
        return pattern_sums(beams.radio.diameter_wavelengths, *arrays)
