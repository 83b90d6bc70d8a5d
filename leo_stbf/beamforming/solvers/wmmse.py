"""Beams, powers and shares of the band for the most sum rate, on a given split into groups.

Beams and powers follow the WMMSE algorithm of Shi, Razaviyayn, Luo and He (IEEE Trans. Signal
Process. 59(9), 2011), with each link weighted by its share. After each round, the shares move
towards equal marginal rates. Arrays lead with (trial, split), and powers are in units of σ²/P.
"""

from typing import NamedTuple

import numpy as np

from leo_stbf.beamforming.leakage import Leakage, interfering_power
from leo_stbf.beamforming.links import matched_gains, own_links, same_group
from leo_stbf.beamforming.solvers.grouping import slnr_mixes
from leo_stbf.core.ties import ROUNDING

_STAGES = ((np.inf, 4), (2, 20))  # (the best splits to keep, the rounds that they get)
_STAGES_WITH_ANTENNAS = ((np.inf, 4), (3, 12), (1, 44))  # these converge more slowly
_ROUNDS_OF_SLNR = 6
_LEAST_SHARE = 0.004
_ROUNDS_A_LEAKAGE = 5  # the leakage between groups changes slowly with their shares


class Band(NamedTuple):
    """`grams`, `error` and `floor` are as in `grouping`. `leakage` is None for ideal filters.

    `receive` is None for users with one antenna. Several are combined by MMSE in every round.
    """

    grams: np.ndarray
    error: float
    floor: np.ndarray
    leakage: Leakage | None
    receive: np.ndarray | None = None


class Split(NamedTuple):
    """Each link's group and share, and its precoder as Σ_u mixes[u]·a_u, with ‖w‖² ≤ 1."""

    group: np.ndarray
    share: np.ndarray
    mixes: np.ndarray


def with_slnr(band: Band, group: np.ndarray) -> Split:
    """Equal shares, with SLNR precoders at full power.

    A user's antennas start matched to its own satellite. Precoders and combiners then alternate.
    """
    share = np.broadcast_to(1 / (group.max(axis=-1, keepdims=True) + 1), group.shape)
    noise = np.maximum(share, band.floor)[..., 0]

    def through(gains: np.ndarray | None) -> Split:
        grams = band.grams if gains is None else scaled(band.grams, gains)
        mixes = slnr_mixes(grams, group, noise, band.error) * (1 if gains is None else gains)
        return Split(group, share, mixes / np.sqrt(_power(band, mixes).clip(min=1e-300))[..., None])

    if band.receive is None:
        return through(None)
    splits = through(abs(matched_gains(band.receive)))
    heard = interfering_power(group, share, band.leakage)
    for _ in range(_ROUNDS_OF_SLNR):
        splits = through(np.sqrt(_signal_and_rest(band, splits, heard)[1]))
    return splits


def scaled(grams: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """The Gram matrices after each link's channel is multiplied by a real gain."""
    return grams * (gains[..., :, None] * gains[..., None, :])


def best_of(band: Band, splits: Split, count: int) -> Split:
    heard = interfering_power(splits.group, splits.share, band.leakage)
    rate = _rate(splits.share, *_signal_and_rest(band, splits, heard)[2:])
    order = np.argsort(-np.round(rate, 8), axis=1, kind="stable")[:, :count]
    return Split(*(values[np.arange(len(order))[:, None], order] for values in splits))


def improved(band: Band, splits: Split) -> Split:
    """The best design found in any round. Its rate is never below that of the best of `splits`."""
    first = best_of(band, splits, 1)
    for count, rounds in _STAGES if band.receive is None else _STAGES_WITH_ANTENNAS:
        splits = _after(band, best_of(band, splits, int(min(count, splits.group.shape[1]))), rounds)
    return best_of(band, Split(*map(np.hstack, zip(first, splits, strict=True))), 1)


def _after(band: Band, splits: Split, rounds: int) -> Split:
    """Each split's best design within `rounds` rounds of WMMSE."""
    best, highest, identity = splits, -np.inf, np.eye(splits.group.shape[-1])
    for done in range(rounds + 1):
        if done % _ROUNDS_A_LEAKAGE == 0:
            heard = interfering_power(splits.group, splits.share, band.leakage)
        gains, passed, signal, rest = _signal_and_rest(band, splits, heard)
        rate = _rate(splits.share, signal, rest)
        gained = (rate > highest + ROUNDING)[..., None]
        share = np.where(gained, splits.share, best.share)
        best = Split(best.group, share, np.where(gained[..., None], splits.mixes, best.mixes))
        highest = np.maximum(highest, rate)
        if done == rounds:
            break

        # `pull` is each link's weight times its MMSE receiver, and `cost` weights leakage to it.
        own = gains.diagonal(0, -2, -1)
        pull = splits.share * own * passed.diagonal(0, -2, -1) / rest
        cost = (heard + identity) * (splits.share * signal / (rest * (signal + rest)))[..., None, :]
        cost = cost * passed
        # The price of power, from the condition for an optimum at the present beams.
        price = (pull.conj() * own).real - np.vecdot(cost, abs(gains) ** 2)
        least = 1e-10 * np.vecdot(cost, band.grams.diagonal(0, -2, -1).real) + 1e-300
        matrix = cost[..., None] * band.grams + np.maximum(price, least)[..., None, None] * identity
        mixes = np.linalg.solve(matrix, (pull[..., None] * identity)[..., None])[..., 0]
        mixes /= np.sqrt(_power(band, mixes).clip(min=1))[..., None]
        splits = Split(splits.group, _better_shares(band, splits, signal, rest), mixes)
    return best


def _better_shares(band: Band, splits: Split, signal: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """One Newton step in the logarithm of the shares. A wider share collects more noise."""
    share, together = splits.share, same_group(splits.group).astype(float)
    slowing = signal / (signal + rest) * share / rest
    marginal = np.vecdot(together, (np.log1p(signal / rest) - slowing)[..., None, :])
    curvature = np.vecdot(together, slowing[..., None, :] ** 2) + 0.1
    once = 1 / together.sum(axis=-1)  # so that each group counts once
    ease = once * share / curvature
    level = np.vecdot(ease, marginal) / ease.sum(axis=-1)
    share = share * np.exp(((marginal - level[..., None]) / curvature).clip(-1, 1))
    share /= np.vecdot(once, share)[..., None]
    least = max(_LEAST_SHARE, 1.5 / band.leakage.numerology.subcarriers if band.leakage else 0)
    share = np.maximum(share, least)
    return share / np.vecdot(once, share)[..., None]


def _signal_and_rest(
    band: Band, splits: Split, heard: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For every link, aᴴw and the share of it that the user's antennas pass; and each user's wanted
    power, and its interference plus noise."""
    gains = (band.grams @ splits.mixes[..., None])[..., 0]
    power, noise = abs(gains) ** 2, np.maximum(splits.share, band.floor)
    unwanted = heard * (power + band.error) + band.error * np.eye(power.shape[-1])
    passed = np.ones(power.shape[-2:])
    if band.receive is not None:
        passed = _passed_by_mmse(band.receive, unwanted, noise)
    rest = (passed * unwanted).sum(axis=-2) + noise
    return gains, passed, (passed * power).diagonal(0, -2, -1), rest


def _passed_by_mmse(receive: np.ndarray, unwanted: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """|cᴴr|² for every link, where c is the user's MMSE combiner of its antennas, of unit norm."""
    by_user = receive.swapaxes(-3, -2)
    covariance = (by_user * unwanted.mT[..., None]).mT @ by_user.conj()
    covariance += noise[..., None, None] * np.eye(receive.shape[-1])
    combiners = np.linalg.solve(covariance, own_links(receive, -3)[..., None])[..., 0]
    combiners /= np.linalg.norm(combiners, axis=-1, keepdims=True).clip(min=1e-300)
    return abs(np.vecdot(combiners[..., None, :, :], receive)) ** 2


def _rate(share: np.ndarray, signal: np.ndarray, rest: np.ndarray) -> np.ndarray:
    return np.vecdot(share, np.log1p(signal / rest))


def _power(band: Band, mixes: np.ndarray) -> np.ndarray:
    return np.vecdot(mixes, (band.grams @ mixes[..., None])[..., 0]).real
