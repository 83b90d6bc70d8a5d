"""The search over intervals, as in `equations.st_slnr_interval_s`, and for the other schemes.

A user's channel is the sum of its parts, each with a Doppler of its own. An exact channel has one
part. An estimate has two: the error, which Doppler does not rotate, and the channel. For the R
users that a satellite reaches, the R errors come first, and then the R channels.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from leo_stbf.beamforming.equations import steering
from leo_stbf.core.compiling import with_kernel
from leo_stbf.core.work import slices

PIVOT_FLOOR = 1e-14  # of a user's own gain: what rounding leaves of a dependent channel
_FULL_SEARCH_SAMPLES = 5000
_OVERSAMPLING = 12
_SAMPLES_A_PEAK = 4
_FEWEST_COARSE = 1000
_FEWEST_PEAKS = 24
_REFINED_SAMPLES = 1024
_SCORES_AT_ONCE = 4_000_000


class Objective(NamedTuple):
    """Networks whose intervals are to be scored.

    Attributes:
        slots: spatial Gram matrices, (network, satellite, slot, part, part). Channels that are
            known exactly have one slot, which stands for all.
        doppler_hz: (network, satellite, part).
        sizes: Doppler error, Doppler rate and frame offset, (network, satellite, R, 3); or empty.
        reached: the users that each satellite reaches, (satellite, R), with its own user last.
        regularisation: the precoder's ρ.
        noise: the noise over the transmitted power.
    """

    slots: np.ndarray
    doppler_hz: np.ndarray
    sizes: np.ndarray
    reached: np.ndarray
    repetitions: int
    regularisation: float
    noise: float

    def _with_each(self, change: Callable[[np.ndarray], np.ndarray]) -> "Objective":
        slots, doppler_hz, sizes = map(change, (self.slots, self.doppler_hz, self.sizes))
        return self._replace(slots=slots, doppler_hz=doppler_hz, sizes=sizes)

    def some(self, rows: slice | np.ndarray) -> "Objective":
        return self._with_each(lambda array: array[rows])

    def one_by_one(self) -> "Objective":
        """Each satellite as a network of its own."""
        return self._with_each(lambda a: a.reshape(len(a) * a.shape[1], 1, *a.shape[2:]))

    def scores(self, intervals_s: np.ndarray) -> np.ndarray:
        packed = np.ascontiguousarray  # so that one compiled version serves every call
        return score_intervals(self._with_each(packed), packed(np.atleast_2d(intervals_s)))

    def best(self, intervals_s: np.ndarray) -> np.ndarray:
        """The best of the sorted intervals; the smallest of those that tie within rounding."""
        # Zero-forcing on dependent channels can overflow, and delivers nothing.
        scores = np.nan_to_num(self.scores(intervals_s), copy=False, posinf=0)
        top = scores.max(axis=1)
        if self.slots.shape[1] > 1:
            slack = 1e-12 * top * np.log(top.clip(min=1))  # that share of the sum rate
        else:  # the Schur complement is a difference, so its rounding goes with the own gain
            gain = self.repetitions * self.slots[:, 0, 0, -1, -1].real / self.noise
            slack = 1e-12 * abs(top) + 4e-15 * gain
        first = (scores >= (top - slack)[:, None]).argmax(axis=1)
        return np.broadcast_to(intervals_s, scores.shape)[np.arange(len(scores)), first]


def best_intervals(objective: Objective, grid_s: np.ndarray, *, coarse: bool) -> np.ndarray:
    """One of the sorted intervals for each network.

    With `coarse`, an evenly spaced grid of over 5,000 is searched in strides and then refined.
    """
    chosen_s, strides = np.empty(len(objective.slots)), np.ones(len(objective.slots), int)
    if coarse and len(grid_s) > _FULL_SEARCH_SAMPLES:
        strides = _strides(objective, grid_s)
    for stride in np.unique(strides):
        rows = np.flatnonzero(strides == stride)
        for part in slices(len(rows), _SCORES_AT_ONCE // (len(grid_s) // stride + 50 * stride)):
            chosen_s[rows[part]] = _refined(objective.some(rows[part]), grid_s, stride)
    return chosen_s


def _strides(objective: Objective, grid_s: np.ndarray) -> np.ndarray:
    """Coarse steps along the grid, as powers of two.

    As a function of τ, the Gram matrix G holds no frequency above (M - 1)·max|Δf|. Its inverse has
    sharper peaks, so the search oversamples.
    """
    highest_hz = (objective.repetitions - 1) * np.ptp(objective.doppler_hz, axis=-1).max(axis=-1)
    oversampling = np.maximum(_OVERSAMPLING, _SAMPLES_A_PEAK / _narrowest_peak(objective))
    stride = 1 / ((grid_s[1] - grid_s[0]) * (oversampling * highest_hz + 1e-9))
    return 2 ** np.log2(stride.clip(1, len(grid_s) / _FEWEST_COARSE)).astype(int)


def _narrowest_peak(objective: Objective) -> np.ndarray:
    """A guide to the width of each network's narrowest peak, as a share of G's shortest period.

    With fewer slots than users, a peak occurs where two other users' channels coincide and share a
    null. The more alike their spatial channels, the narrower the peak, unless ρ blurs it.
    """
    users = objective.reached.shape[1]
    if objective.repetitions >= users:
        return np.ones(len(objective.slots))
    gram = objective.slots[:, :, 0, -users:-1, -users:-1]
    gain = gram.diagonal(0, -2, -1).real + objective.regularisation / objective.repetitions + 1e-150
    alike = abs(np.triu(gram, 1)) ** 2 / (gain[..., None] * gain[..., None, :])
    return np.sqrt(np.maximum(1 - alike.max(axis=(1, 2, 3)), 1e-18))


def _refined(objective: Objective, grid_s: np.ndarray, stride: int) -> np.ndarray:
    """The best interval: a coarse search, and then every sample around its highest peaks."""
    if stride == 1:
        return objective.best(grid_s)
    coarse = np.arange(0, len(grid_s), stride)
    scores = np.pad(objective.scores(grid_s[coarse]), [(0, 0), (1, 1)], mode="edge")
    left, middle, right = scores[:, :-2], scores[:, 1:-1], scores[:, 2:]
    heights = np.where((middle >= left) & (middle >= right), middle, -np.inf)
    count = max(_FEWEST_PEAKS, _REFINED_SAMPLES // (2 * stride))
    peaks = np.argsort(-heights, axis=1, kind="stable")[:, :count]
    peaks[:, -1] = 0  # so that the smallest interval wins where all tie
    around = (coarse[peaks][..., None] + np.arange(1 - stride, stride)).reshape(len(peaks), -1)
    return objective.best(grid_s[np.sort(around.clip(0, len(grid_s) - 1))])


@with_kernel("leo_stbf.beamforming.kernels.scoring:score_intervals")
def score_intervals(objective: Objective, intervals_s: np.ndarray) -> np.ndarray:
    """The merit (network, interval) of each of `intervals_s`, which is (network or 1, interval).

    With several satellites it is a root of Π(1 + SINR); with one, it is the SLNR.
    """
    slots, doppler_hz, sizes, reached, repetitions, regularisation, noise = objective
    (networks, satellites, parts), users = doppler_hz.shape, reached.shape[1]
    scores = np.empty((networks, intervals_s.shape[1]))
    for n, some in itertools.product(range(networks), slices(scores.shape[1], 256)):
        tau = intervals_s[n % len(intervals_s), some, None, None]
        turn = steering(doppler_hz[n] * tau, repetitions).mT
        by_slot = turn.conj()[..., None] * slots[n] * turn[..., None, :]
        by_slot = by_slot.reshape(*turn.shape[:3], *[parts // users, users] * 2).sum(axis=(-4, -2))
        gram = by_slot.sum(axis=2)
        gain = gram.diagonal(0, -2, -1).real + 1e-290
        ridge = (regularisation + PIVOT_FLOOR * gain[..., :-1, None]) * np.eye(users - 1)
        others = -np.linalg.solve(gram[..., :-1, :-1] + ridge, gram[..., :-1, -1:])
        mix = np.concatenate([others, np.ones_like(gram[..., :1, :1])], axis=-2)
        heard = (by_slot @ mix[:, :, None])[..., 0].mT
        whole = heard.sum(axis=-1)
        size = np.maximum(
            np.vecdot(mix[..., 0], whole).real, abs(whole[..., -1]) ** 2 / gain[..., -1]
        )
        power = _expected_powers(heard, tau, sizes[n]) if sizes.size else abs(whole) ** 2
        power /= size[..., None] + 1e-290
        if satellites == 1:
            scores[n, some] = power[:, 0, -1] / (power[:, 0, :-1].sum(axis=-1) + noise)
        else:
            lands = reached[:, :-1, None] == np.arange(satellites)
            sinr = power[..., -1] / (np.einsum("isr,sru->iu", power[..., :-1], lands) + noise)
            root = max(2 ** math.ceil(math.log2(satellites)) / 4, 1)
            scores[n, some] = np.exp(np.log1p(sinr).sum(axis=-1) / root)
    return scores


def _expected_powers(heard: np.ndarray, tau: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The mean power of the sum over slots of `heard`, (interval, satellite, user, slot).

    A Gaussian frequency error σ weakens two slots that are `lag` apart by exp(-2(π·σ·lag·τ)²), and
    a frame offset by the share of time for which they carry different symbols. A Doppler rate ḟ
    counts as an error of ḟ·M·τ/2.
    """
    slot, (error_hz, rate_hz_s, offset_s) = np.arange(heard.shape[-1]), np.moveaxis(sizes, -1, 0)
    variance = (np.pi * tau) ** 2 * (error_hz**2 + (rate_hz_s * len(slot) * tau / 2) ** 2)
    shifted = ((-offset_s / tau % len(slot))[..., None] - slot).clip(0, 1)
    together = 1 - abs(shifted[..., :, None] - shifted[..., None, :])
    coherence = together * np.exp(-2 * variance[..., None, None] * (slot[:, None] - slot) ** 2)
    return np.vecdot(heard, (coherence @ heard[..., None])[..., 0]).real.clip(min=0)
