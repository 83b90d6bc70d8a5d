"""Means with 95 % confidence intervals, for samples whose neighbours in time are alike."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

_BATCH_S = 120.0  # about as long as a satellite stays among the highest
_FEWEST_BATCHES, _MOST_BATCHES = 4, 30
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Estimate:
    mean: float
    low: float
    high: float

    @property
    def outcome(self) -> str:
        """For a paired difference: a tie if the interval holds zero."""
        return "wins" if self.low > _ROUNDING else "loses" if self.high < -_ROUNDING else "tie"


def estimate(values: np.ndarray, offsets_s: np.ndarray) -> Estimate:
    """The mean of `values` (instant, draw, frequency error), with Student's interval.

    The interval is over the means of batches of neighbouring instants. With too few instants for
    that it is over the draws, or failing those the errors; one value has an interval of no width.
    """
    instants, draws, errors = values.shape
    if instants >= _FEWEST_BATCHES or draws == errors == 1:
        count = np.clip(np.rint(np.ptp(offsets_s) / _BATCH_S), _FEWEST_BATCHES, _MOST_BATCHES)
        means = np.array(
            [part.mean() for part in np.array_split(values, min(instants, int(count)))]
        )
    else:
        means = values.mean(axis=(0, 2) if draws > 1 else (0, 1))
    mean, half = float(values.mean()), 0.0
    if len(means) > 1:
        half = float(stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / np.sqrt(len(means)))
    return Estimate(mean, mean - half, mean + half)


def fairness(rate: np.ndarray) -> float:
    """Jain's index over the last axis, averaged over the rest. Users who all get nothing tie."""
    squares = rate.shape[-1] * (rate**2).sum(axis=-1)
    index = np.divide(rate.sum(axis=-1) ** 2, squares, out=np.ones_like(squares), where=squares > 0)
    return float(index.mean())
