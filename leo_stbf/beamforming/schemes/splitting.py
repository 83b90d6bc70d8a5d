"""Schedulers that split the band between groups of links, and beamform within each group."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.links import by_trial, gram, matched_gains
from leo_stbf.beamforming.precoding import Precoding, Schedule
from leo_stbf.beamforming.schemes.scheme import built_in
from leo_stbf.beamforming.solvers.grouping import all_splits, best_splits, least_noise
from leo_stbf.beamforming.solvers.subspace import denoised_channels
from leo_stbf.beamforming.solvers.wmmse import Band, Split, best_of, improved, scaled, with_slnr
from leo_stbf.core.ties import first_best
from leo_stbf.core.work import cores, in_threads, slices

EXHAUSTIVE_LINKS = 8
_EXHAUSTIVE_WITH_ANTENNAS = 4
_ENTRIES_AT_ONCE = 2_000_000


def reuse(known: ChannelKnowledge) -> Precoding:
    """In each trial, the best split of the links into G groups, with spatial SLNR inside each.

    Each group has 1/G of the band at full power, so G = 1 is `slnr` and G = K is `fdma`. Every
    split is tried for up to 8 links, and a local search is used for more. With OFDM, G is chosen
    for the rate that is left after leakage. Users with several antennas combine them by MMSE.
    """

    def choose(band: Band, splits: np.ndarray, rates: np.ndarray) -> Split:
        if band.leakage or band.receive is not None:
            return best_of(band, with_slnr(band, splits), 1)
        return with_slnr(band, splits[np.arange(len(splits)), first_best(rates), None])

    return _designed(known, choose)


def wmmse(known: ChannelKnowledge) -> Precoding:
    """Refines `reuse`'s split for each G, with unequal shares and WMMSE beams and powers."""
    return _designed(known, lambda band, splits, _: improved(band, with_slnr(band, splits)))


def _designed(
    known: ChannelKnowledge, choose: Callable[[Band, np.ndarray, np.ndarray], Split]
) -> Precoding:
    """`choose` is given the best split for each number of groups, and their rates."""
    channels, noise = denoised_channels(known), known.noise_w / known.power_w
    trials, users, _, antennas = channels.shape
    group, share = np.empty((trials, users), int), np.empty((trials, users))
    weights = np.empty((trials, users, antennas), complex)

    def solve(part: slice) -> None:
        grams, error = gram(channels[part]) / noise, known.csit_error_variance / noise
        floor, leakage = least_noise(grams), known._leakage
        if leakage:
            offsets = leakage.frame_offset_s, leakage.carrier_offset_hz
            frame_s, carrier_hz = (a.reshape(-1, 1, users, users)[part] for a in offsets)
            leakage = replace(leakage, frame_offset_s=frame_s, carrier_offset_hz=carrier_hz)
        receive = None if known.receive is None else by_trial(known.receive, 3)[part, None]
        band = Band(grams[:, None], error, floor[:, None, None], leakage, receive)
        found = choose(band, *_candidates(band))
        group[part], share[part] = found.group[:, 0], found.share[:, 0]
        weights[part] = (found.mixes[:, 0, :, None] @ channels[part])[:, :, 0] / math.sqrt(noise)

    size = min(math.ceil(trials / cores()), _ENTRIES_AT_ONCE // users**4)
    in_threads(solve, slices(trials, size))
    links = known.doppler_hz.shape[:-1]
    weights /= np.linalg.norm(weights, axis=-1, keepdims=True).clip(min=1)  # against rounding
    schedule = Schedule(group.reshape(links), share.reshape(links))
    return Precoding(weights.reshape(*links, antennas), schedule=schedule)


def _candidates(band: Band) -> tuple[np.ndarray, np.ndarray]:
    """The best split for each number of groups, and its rate with ideal filters.

    The search takes a user's several antennas as matched to its own satellite. For a small network
    of such users, every split is returned instead, to be scored with MMSE combining.
    """
    grams, (trials, _, users, *_) = band.grams[:, 0], band.grams.shape
    if band.receive is not None:
        if users <= _EXHAUSTIVE_WITH_ANTENNAS:
            every = all_splits(users)
            return np.broadcast_to(every, (trials, *every.shape)), np.empty(0)
        grams = scaled(grams, abs(matched_gains(band.receive[:, 0])))
    return best_splits(grams, band.error, band.floor.ravel(), users <= EXHAUSTIVE_LINKS)


REUSE = built_in(
    "reuse",
    reuse,
    "The best split of the band between groups of links, with SLNR inside each group.",
    ("Reuse", "#332288", "h"),
    role="baseline",
)
WMMSE = built_in(
    "wmmse",
    wmmse,
    "Groups with free shares of the band, and WMMSE beams. It favours strong users.",
    ("WMMSE", "#44aa99", "p"),
    role="baseline",
)
