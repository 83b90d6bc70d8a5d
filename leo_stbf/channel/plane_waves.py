"""Channel arrays from real geometry."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from leo_stbf.channel.paths import Paths, directions_of, sum_of_paths
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.radio.arrays import line_response
from leo_stbf.radio.radio import Radio


@dataclass(frozen=True)
class PlaneWaves:
    """Channels as sums of plane waves at the array. Storage does not grow with the array.

    Attributes:
        amplitude: with path loss and gains, (..., user, path).
        direction: in the array frame, (..., user, path, 3).
    """

    amplitude: np.ndarray
    direction: np.ndarray
    array: tuple[int, int]
    spacing: float

    def __getitem__(self, index: Any) -> "PlaneWaves":
        return PlaneWaves(self.amplitude[index], self.direction[index], self.array, self.spacing)

    def beside(self, other: "PlaneWaves") -> "PlaneWaves":
        """With `other`'s channels after these, as if they were more users."""
        amplitude = np.concatenate([self.amplitude, other.amplitude], axis=-2)
        direction = np.concatenate([self.direction, other.direction], axis=-3)
        return PlaneWaves(amplitude, direction, self.array, self.spacing)

    def at_antennas(self) -> np.ndarray:
        """The spatial channels, (..., user, antenna)."""
        return sum_of_paths(self.amplitude, self.direction, self.array, self.spacing)

    def in_span(self) -> np.ndarray:
        """The spatial channels in an orthonormal basis of their span, (..., user, dimension).

        Every inner product is kept, and no vector as long as the array is ever formed: each wave
        is a Kronecker product, so the array's two sides are reduced first, one at a time.
        """
        return _coordinates(self._summed(*map(_coordinates, self._sides()))).swapaxes(-1, -2)

    def to_antennas(self, weights: np.ndarray) -> np.ndarray:
        """Weights (..., slot, dimension) in the basis of `in_span`, as (..., slot, antenna)."""
        (x_basis, along), (y_basis, across) = map(np.linalg.qr, self._sides())
        mixed = weights @ np.linalg.qr(self._summed(along, across))[0].swapaxes(-1, -2)
        mixed = mixed.reshape(*mixed.shape[:-1], along.shape[-2], across.shape[-2])
        whole = x_basis[..., None, :, :] @ mixed @ y_basis[..., None, :, :].swapaxes(-1, -2)
        return whole.reshape(*weights.shape[:-1], -1)

    def _sides(self) -> list[np.ndarray]:
        """a_x and a_y of every wave, (..., element, wave)."""
        direction = self.direction.reshape(*self.direction.shape[:-3], -1, 3)
        return [
            line_response(direction[..., axis], count, self.spacing).swapaxes(-1, -2)
            for axis, count in enumerate(self.array)
        ]

    def _summed(self, along: np.ndarray, across: np.ndarray) -> np.ndarray:
        """Each user's sum of Kronecker products, (..., dimension, user)."""
        products = along[..., :, None, :] * across[..., None, :, :]
        products = products.reshape(*along.shape[:-2], -1, *self.amplitude.shape[-2:])
        return (products * self.amplitude[..., None, :, :]).sum(axis=-1)


def _coordinates(columns: np.ndarray) -> np.ndarray:
    """R of the QR decomposition: the columns in an orthonormal basis of their span."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def plane_waves(sightlines: Sightlines, radio: Radio, paths: Paths) -> PlaneWaves:
    """The channels of links (..., satellite, user). A satellite below a user's horizon gives zero.

    The amplitudes include each satellite's back-off, and the pattern of each user's antenna, which
    points at the user's own satellite.
    """
    x, y, z = np.moveaxis(sightlines.direction, -1, 0)
    gain = radio.gain(sightlines.range_m, z) * radio.power_factor(sightlines.height_km)
    gain = gain * radio.back_off(full_flux(sightlines, radio).max(axis=-1, keepdims=True))
    own = np.einsum("...kki->...ki", sightlines.skyward)[..., None, :, :]
    pattern = radio.user_amplitude(np.vecdot(sightlines.skyward, own))
    amplitude = np.sqrt(gain * (sightlines.elevation_deg > 0)) * pattern
    direction = directions_of(paths, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
    return PlaneWaves(
        paths.amplitude * amplitude[..., None], direction, radio.array, radio.spacing_wavelengths
    )


def full_flux(sightlines: Sightlines, radio: Radio) -> np.ndarray:
    """W/m²/MHz at each user from a beam matched to it, before back-off. No precoder gives more."""
    cos_scan = sightlines.direction[..., 2]
    flux = radio.flux_density(sightlines.range_m, cos_scan, sightlines.height_km)
    return flux * (sightlines.elevation_deg > 0)


def antenna_responses(sightlines: Sightlines, radio: Radio, heading_deg: np.ndarray) -> np.ndarray:
    """(..., satellite, user, user antenna), for antennas in a level line on each user's heading."""
    turned = np.radians(sightlines.azimuth_deg - heading_deg[..., None, :])
    cosine = np.cos(np.radians(sightlines.elevation_deg)) * np.cos(turned)
    return line_response(cosine, radio.user_antennas, radio.user_spacing_wavelengths).conj()
