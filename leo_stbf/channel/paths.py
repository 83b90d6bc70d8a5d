"""The step that both builders share: from a link's direction and gain to its spatial channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leo_stbf.channel.arrays import pointing, steering
from leo_stbf.channel.fading import fading_power


@dataclass(frozen=True)
class Paths:
    """The random part of each link. Path 0 is the line of sight.

    Attributes:
        amplitude: δ^i·√H_i, (path, ...). It is real and positive, as in the paper.
        deviation: each path's zenith and azimuth from the line of sight's, (path, 2, ...), in rad.
    """

    amplitude: np.ndarray
    deviation: np.ndarray

    @classmethod
    def drawn(
        cls,
        shape: tuple[int, ...],
        count: int,
        fading: str | Sequence[float],
        rng: np.random.Generator,
        tap_gain: float = 0.5,
        spread_deg: float = 1.0,
    ) -> "Paths":
        taps = [tap_gain**i * np.sqrt(fading_power(fading, shape, rng)) for i in range(count)]
        deviation = np.radians(spread_deg) * rng.uniform(-1, 1, (count, 2, *shape))
        deviation[0] = 0
        return cls(np.array(taps), deviation)

    def spatial(
        self,
        zenith: np.ndarray,
        azimuth: np.ndarray,
        gain: np.ndarray | float,
        array: tuple[int, int],
        spacing: float,
    ) -> np.ndarray:
        """Σ_i √gain·amplitude_i·a_i, (..., antenna)."""
        total = np.zeros((*np.shape(zenith), array[0] * array[1]), complex)
        for amplitude, (tilt, swing) in zip(self.amplitude, self.deviation, strict=True):
            response = steering(pointing(zenith + tilt, azimuth + swing), array, spacing)
            response *= (amplitude * np.sqrt(gain))[..., None]
            total += response
        return total
