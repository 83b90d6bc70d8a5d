"""The compiled form of `solvers.grouping.best_splits`."""

import math

import numpy as np

from leo_stbf.core.compiling import compiled
from leo_stbf.core.ties import ROUNDING


@compiled
def _slnr_mix(
    gram: np.ndarray, members: np.ndarray, own: int, regularisation: float, work: np.ndarray
) -> float:
    """One satellite's SLNR precoder as Σ_i y_i·a_members[i], where y = (G + ρI)⁻¹·e_own.

    y is left in the last row of `work`, and what each member hears, G·y, in the row before it.
    Returns the precoder's squared norm.
    """
    size, mix, heard = len(members), work[-1], work[-2]
    for j in range(size):
        pivot, rest = gram[members[j], members[j]].real + regularisation, (j == own) + 0j
        for k in range(j):
            pivot -= work[j, k].real ** 2 + work[j, k].imag ** 2
            rest -= work[j, k] * mix[k]
        inverse = 1 / math.sqrt(max(pivot, regularisation))
        work[j, j], mix[j] = inverse, rest * inverse
        for i in range(j + 1, size):
            entry = gram[members[i], members[j]]
            for k in range(j):
                entry -= work[i, k] * work[j, k].conjugate()
            work[i, j] = entry * inverse
    for j in range(size - 1, -1, -1):
        for i in range(j + 1, size):
            mix[j] -= work[i, j].conjugate() * mix[i]
        mix[j] *= work[j, j].real
    power = 0.0
    for i in range(size):
        heard[i] = 0.0
        for j in range(size):
            heard[i] += gram[members[i], members[j]] * mix[j]
        power += (mix[i].conjugate() * heard[i]).real
    return power


@compiled
def _group_rate(
    gram: np.ndarray, members: np.ndarray, noise: float, error: float, work: np.ndarray
) -> float:
    """The sum of log(1 + SINR) over one group. `noise` is that in the group's share of the band."""
    size, received = len(members), work[-3]
    noise += size * error
    received[:size] = 1j * noise  # the signal is the real part, and all else the imaginary
    for own in range(size):
        power = _slnr_mix(gram[members[own]], members, own, noise, work)
        for i in range(size if power > 0 else 0):
            heard = (work[-2, i].real ** 2 + work[-2, i].imag ** 2) / power
            received[i] += heard if i == own else 1j * heard
    total = 0.0
    for i in range(size):
        total += math.log1p(received[i].real / received[i].imag)
    return total


@compiled
def _exhaustive(
    gram: np.ndarray, groups: int, noise: float, error: float, work: np.ndarray, group: np.ndarray
) -> float:
    """The best split into exactly `groups`, by dynamic programming over sets of links."""
    links = len(gram)
    everyone, members = (1 << links) - 1, np.empty(links, np.int64)
    rate = np.full(everyone + 1, -1e300)
    for subset in range(1 if groups > 1 else everyone, everyone + 1):
        size = 0
        for link in range(links):
            if subset >> link & 1:
                members[size], size = link, size + 1
        if size <= links - groups + 1:
            rate[subset] = _group_rate(gram, members[:size], noise, error, work)

    # best[g, S] is the rate of the links S in g + 1 groups, and taken[g, S] one of those groups.
    best, taken = np.empty((groups, everyone + 1)), np.empty((groups, everyone + 1), np.int64)
    for subset in range(everyone + 1):
        best[0, subset], taken[0, subset] = rate[subset], subset
    for g in range(1, groups):
        for subset in range(everyone if g == groups - 1 else 0, everyone + 1):
            best[g, subset], taken[g, subset] = -1e300, 0
            others = subset & (subset - 1)  # the first link is always in the group taken
            rest = others
            while rest > 0:
                joint = rate[subset ^ rest] + best[g - 1, rest]
                if joint > best[g, subset] + ROUNDING:
                    best[g, subset], taken[g, subset] = joint, subset ^ rest
                rest = (rest - 1) & others
    left = everyone
    for g in range(groups - 1, -1, -1):
        for link in range(links):
            if taken[g, left] >> link & 1:
                group[link] = g
        left ^= taken[g, left]
    return best[groups - 1, everyone]


@compiled
def _rate_of_label(
    gram: np.ndarray, group: np.ndarray, label: int, noise: float, error: float, work: np.ndarray
) -> float:
    members = np.flatnonzero(group == label)
    return _group_rate(gram, members, noise, error, work) if len(members) else -1e300


@compiled
def _local_search(
    gram: np.ndarray, groups: int, noise: float, error: float, work: np.ndarray, group: np.ndarray
) -> float:
    """A good split: deal the links out, then move one or swap two for as long as that gains."""
    links, rate = len(gram), np.empty(groups)
    for link in range(links):
        group[link] = link % groups
    for label in range(groups):
        rate[label] = _rate_of_label(gram, group, label, noise, error, work)
    gained = 1 < groups < links
    while gained:
        gained = False
        for link in range(links):
            for choice in range(groups + link):  # a group to move to, or a link to swap with
                partner = choice - groups if choice >= groups else link
                source, target = group[link], group[partner] if choice >= groups else choice
                if source == target:
                    continue
                group[partner], group[link] = source, target
                left = _rate_of_label(gram, group, source, noise, error, work)
                joined = _rate_of_label(gram, group, target, noise, error, work)
                if left + joined > rate[source] + rate[target] + ROUNDING:
                    rate[source], rate[target], gained = left, joined, True
                else:
                    group[partner], group[link] = target, source
    return rate.sum()


@compiled
def best_splits(
    grams: np.ndarray, error: float, floor: np.ndarray, exhaustive: bool
) -> tuple[np.ndarray, np.ndarray]:
    trials, links = grams.shape[:2]
    group, rate = np.empty((trials, links, links), np.int64), np.empty((trials, links))
    work = np.empty((links + 3, links), np.complex128)
    for trial in range(trials):
        for groups in range(1, links + 1):
            noise, split = max(1 / groups, floor[trial]), group[trial, groups - 1]
            if exhaustive:
                total = _exhaustive(grams[trial], groups, noise, error, work, split)
            else:
                total = _local_search(grams[trial], groups, noise, error, work, split)
            rate[trial, groups - 1] = total / groups
    return group, rate
