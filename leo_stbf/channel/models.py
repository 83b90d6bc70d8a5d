"""Channel models: functions from the links' geometry and a random generator to their paths."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from leo_stbf.channel.paths import Paths, faded_paths
from leo_stbf.core.errors import InputError


@dataclass(frozen=True)
class LinkGeometry:
    """What a channel model is given. Arrays are (time, draw, satellite, user).

    Attributes:
        elevation_deg, azimuth_deg: of the satellite, from the user.
    """

    elevation_deg: np.ndarray
    azimuth_deg: np.ndarray
    range_km: np.ndarray
    carrier_hz: float


ChannelModel = Callable[[LinkGeometry, np.random.Generator], Paths | np.ndarray]
"""A bare array is the amplitude of one path along the line of sight."""


@dataclass(frozen=True)
class ShadowedRician:
    """The paper's model. `loss_db` is a fixed loss on every path."""

    fading: str
    paths: int
    loss_db: float = 0.0

    def __call__(self, links: LinkGeometry, rng: np.random.Generator) -> Paths:
        drawn = faded_paths(links.range_km.shape, self.paths, self.fading, rng)
        return Paths(drawn.amplitude * 10 ** (-self.loss_db / 20), drawn.deviation_rad)


def checked_paths(drawn: Any, shape: tuple[int, ...]) -> Paths:
    """A model's result for links of this shape, checked, and with both arrays broadcast in full."""
    try:
        paths = drawn if isinstance(drawn, Paths) else Paths(np.asarray(drawn)[..., None])
        amplitude = np.asarray(paths.amplitude, complex)
        if amplitude.shape[:-1] != shape:
            raise ValueError
        deviation = np.broadcast_to(np.asarray(paths.deviation_rad, float), (*amplitude.shape, 2))
    except (TypeError, ValueError):
        raise InputError(
            f"The channel model must return amplitudes of the shape {shape}, or Paths whose "
            f"amplitude has the shape {shape} + (paths,) and whose deviation_rad adds (2,) to that."
        ) from None
    if not (np.isfinite(amplitude).all() and np.isfinite(deviation).all()):
        raise InputError("The channel model returned NaN or infinity. Every value must be finite.")
    return Paths(amplitude, deviation)
