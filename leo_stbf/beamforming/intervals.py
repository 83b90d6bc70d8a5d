"""Intervals in closed form, and grids of them."""

import math

import numpy as np

from leo_stbf.beamforming.equations import lemma_1_interval_s
from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import spoken_time


def slowest_null_s(doppler_hz: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """Each satellite's τ* against the reached user whose Doppler is nearest its own user's.

    The inputs are (..., satellite, user). A satellite that reaches nobody else has τ* = 0.
    """
    offset_hz = doppler_hz - np.diagonal(doppler_hz, axis1=-2, axis2=-1)[..., None]
    others = reached & ~np.eye(doppler_hz.shape[-1], dtype=bool)
    return np.where(others, lemma_1_interval_s(offset_hz), 0).max(axis=-1)


def intervals_within(max_interval_s: float, bandwidth_hz: float) -> np.ndarray:
    """The multiples of 1/B that lie within the limit: the paper's (10)."""
    count = math.floor(max_interval_s * bandwidth_hz + 1e-6)
    if count < 1:
        raise InputError(
            f"The interval limit, {spoken_time(max_interval_s)}, is shorter than one sample, "
            f"{spoken_time(1 / bandwidth_hz)}. Raise the limit or the bandwidth."
        )
    fix = "Lower the interval limit or the bandwidth."
    limits.require_at_most(count, limits.INTERVAL_SAMPLES, "intervals to search", fix)
    return np.arange(1, count + 1) / bandwidth_hz
