"""A link's random paths, and the spatial channel that they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leo_stbf.channel.fading import fading_power
from leo_stbf.radio.arrays import pointing, steering


@dataclass(frozen=True)
class Paths:
    """How each link departs from a clear line of sight. All its paths have one Doppler.

    Attributes:
        amplitude: real or complex, (..., path). A clear line of sight is one path of 1.
        deviation_rad: each path's zenith and azimuth at the array, less the line of sight's,
            (..., path, 2), or anything that broadcasts to it.
    """

    amplitude: np.ndarray
    deviation_rad: np.ndarray | float = 0.0


def faded_paths(
    shape: tuple[int, ...],
    count: int,
    fading: str | Sequence[float],
    rng: np.random.Generator,
    tap_gain: float = 0.5,
    spread_deg: float = 1.0,
) -> Paths:
    """The paper's (54): amplitudes δ^i·√H_i, real and positive. Path 0 is the line of sight."""
    taps = [tap_gain**i * np.sqrt(fading_power(fading, shape, rng)) for i in range(count)]
    deviation = np.radians(spread_deg) * rng.uniform(-1, 1, (count, 2, *shape))
    deviation[0] = 0
    return Paths(np.stack(taps, axis=-1), np.moveaxis(deviation, (0, 1), (-2, -1)))


def directions_of(paths: Paths, zenith: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Each path's unit vector (..., path, 3), from the line of sight's angles at the array."""
    deviation = np.broadcast_to(paths.deviation_rad, (*paths.amplitude.shape, 2))
    return pointing(zenith[..., None] + deviation[..., 0], azimuth[..., None] + deviation[..., 1])


def sum_of_paths(
    amplitude: np.ndarray, direction: np.ndarray, array: tuple[int, int], spacing: float
) -> np.ndarray:
    """The paper's (4): Σ_i β_i·a_i, from (..., path) to (..., antenna)."""
    total = np.zeros((*amplitude.shape[:-1], array[0] * array[1]), complex)
    for path in range(amplitude.shape[-1]):
        response = steering(direction[..., path, :], array, spacing)
        response *= amplitude[..., path, None]
        total += response
    return total
