"""Means with 95 % confidence intervals, for trials whose neighbours in time are alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from leo_stbf.core.ties import ROUNDING

FEWEST_TRIALS = 8
_BATCH_S = 120.0  # about as long as a satellite stays among the highest
_FEWEST_BATCHES, _MOST_BATCHES = 4, 30
_EQUAL = 1e-5  # bit/s/Hz: a design in single precision can miss an equal scheme by less


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` are NaN where the trials are too few."""

    mean: float
    low: float
    high: float

    @property
    def outcome(self) -> str | None:
        """For a paired difference: a tie if the interval holds zero, and None without one."""
        if math.isnan(self.low):
            return None
        return "wins" if self.low > _EQUAL else "loses" if self.high < -_EQUAL else "tie"


@dataclass(frozen=True)
class Batches:
    """Sets of trials that are about independent of each other.

    Attributes:
        label: each trial's batch, (instant, draw, frequency error).
        enough: whether there are enough trials for a confidence interval. If there are, and they
            are one batch, nothing is random and the interval has no width.
    """

    label: np.ndarray
    enough: bool

    @classmethod
    def of(cls, shape: tuple[int, ...], offsets_s: np.ndarray, random: bool) -> "Batches":
        """Runs of neighbouring instants. With too few instants for that, the draws; and where
        nothing in a draw is `random`, the frequency errors."""
        instants, draws, errors = shape
        enough = instants * draws >= FEWEST_TRIALS
        if instants >= _FEWEST_BATCHES:
            count = np.clip(np.rint(np.ptp(offsets_s) / _BATCH_S), _FEWEST_BATCHES, _MOST_BATCHES)
            sizes = [len(run) for run in np.array_split(offsets_s, min(instants, int(count)))]
            label = np.repeat(np.arange(len(sizes)), sizes)[:, None, None]
        elif random:
            label = np.arange(draws)[:, None]
        else:
            label, enough = np.arange(errors), True
        return cls(np.broadcast_to(label, shape), enough)

    def estimate(self, values: np.ndarray) -> Estimate:
        """The mean of `values`, with Student's interval over the batches' means."""
        label = self.label.ravel()
        means = np.bincount(label, values.ravel()) / np.bincount(label)
        mean, half = float(values.mean()), 0.0 if self.enough else math.nan
        if self.enough and len(means) > 1:
            half = float(stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / np.sqrt(len(means)))
        return Estimate(mean, mean - half, mean + half)

    @property
    def halves(self) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the even batches and of the odd ones."""
        odd = self.label % 2 == 1
        return ~odd, odd


def fairness(rate: np.ndarray) -> float:
    """Jain's index over the last axis, averaged over the rest. Users who all get nothing tie.

    It is from Jain, Chiu and Hawe, DEC Research Report TR-301, 1984.
    """
    squares = rate.shape[-1] * (rate**2).sum(axis=-1)
    index = np.divide(rate.sum(axis=-1) ** 2, squares, out=np.ones_like(squares), where=squares > 0)
    return float(index.mean())


def percentile(samples: Sequence[np.ndarray], weights: Sequence[float], percent: float) -> float:
    """Of all the samples together, where every value of one sample has that sample's weight."""
    values = np.concatenate([sample.ravel() for sample in samples])
    each = np.repeat(weights, [sample.size for sample in samples])
    # Where the percentile falls exactly between two values, ROUNDING picks the lower.
    return float(np.percentile(values, percent - ROUNDING, weights=each, method="inverted_cdf"))
