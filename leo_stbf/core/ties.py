"""Rules that break ties. Rounding must not decide them, since it differs between processors."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ROUNDING = 1e-9
"""Rates in bit/s/Hz, angles in degrees and the like are equal if they differ by less."""


def first_best(values: ArrayLike) -> Any:
    """The index of the highest value along the last axis. A tie goes to the first."""
    values = np.asarray(values, float)
    return (values >= values.max(axis=-1, keepdims=True) - ROUNDING).argmax(axis=-1)


def highest_first(
    elevation_deg: np.ndarray, number: np.ndarray, instant: ArrayLike = 0
) -> np.ndarray:
    """The indices that sort by instant, and then by falling elevation.

    A symmetric shell puts satellites at equal elevations. The lower `number` then comes first.
    """
    order = np.lexsort((-elevation_deg, np.broadcast_to(instant, number.shape)))
    lower = abs(np.diff(elevation_deg[order], prepend=np.inf)) > 1000 * ROUNDING
    later = np.diff(np.broadcast_to(instant, number.shape)[order], prepend=0) != 0
    return order[np.lexsort((number[order], np.cumsum(lower | later)))]
