"""The best split of K links into G groups, each with 1/G of the band and spatial SLNR inside it.

`grams` holds each satellite's Gram matrix, (trial, satellite, user, user). `error` is σ_h², which
each satellite of a group adds to the noise. Both are in units of σ²/P over the whole band.
"""

from functools import cache

import numpy as np

from leo_stbf.beamforming.links import same_group
from leo_stbf.core.compiling import with_kernel
from leo_stbf.core.ties import ROUNDING, first_best


def slnr_mixes(
    grams: np.ndarray, group: np.ndarray, noise: np.ndarray | float, error: float
) -> np.ndarray:
    """Each satellite's SLNR precoder as Σ_u y_u·a_u over its group: y is (..., satellite, user)."""
    together, identity = same_group(group), np.eye(group.shape[-1])
    regularisation = np.asarray(noise)[..., None] + error * together.sum(axis=-1)
    matrix = grams * (together[..., :, None] & together[..., None, :])
    matrix += regularisation[..., None, None] * identity
    return np.linalg.solve(matrix, identity[..., None])[..., 0]


def least_noise(grams: np.ndarray) -> np.ndarray:
    """Each trial's noise floor. Below it, rounding errors would dominate the SINR."""
    return 1e-12 * abs(grams).max(axis=(1, 2, 3))


@with_kernel("leo_stbf.beamforming.kernels.grouping:best_splits")
def best_splits(
    grams: np.ndarray, error: float, floor: np.ndarray, exhaustive: bool
) -> tuple[np.ndarray, np.ndarray]:
    """For G = 1 … K, each link's group (trial, G, link), and the sum rate in nats (trial, G)."""
    trials, links = grams.shape[:2]
    group, rate = np.empty((trials, links, links), np.int64), np.empty((trials, links))
    search = _exhaustive if exhaustive else _local_search
    for groups in range(1, links + 1):
        noise = np.maximum(1 / groups, floor)
        group[:, groups - 1] = search(grams, groups, noise, error)
        rate[:, groups - 1] = _rates(grams, group[:, groups - 1], noise, error).sum(-1) / groups
    return group, rate


def _rates(grams: np.ndarray, group: np.ndarray, noise: np.ndarray, error: float) -> np.ndarray:
    """Each link's log(1 + SINR)."""
    together = same_group(group)
    mixes = slnr_mixes(grams, group, noise, error)
    heard = (grams @ mixes[..., None])[..., 0]
    power = abs(heard) ** 2 / np.vecdot(mixes, heard).real.clip(min=1e-300)[..., None]
    interference = (power * (together & ~np.eye(group.shape[-1], dtype=bool))).sum(axis=-2)
    all_else = interference + noise[:, None] + error * together.sum(axis=-1)
    return np.log1p(power.diagonal(0, -2, -1) / all_else)


def _exhaustive(grams: np.ndarray, groups: int, noise: np.ndarray, error: float) -> np.ndarray:
    """The best of all splits into `groups`, scored from the rate of each subset of the links."""
    splits = all_splits(grams.shape[1])
    splits = splits[splits.max(axis=1) == groups - 1]
    members = (splits[:, None] == np.arange(groups)[:, None]).reshape(-1, splits.shape[1])
    sets, number = np.unique(members, axis=0, return_inverse=True)
    rate = np.array([_rates(grams, one, noise, error)[:, one].sum(axis=-1) for one in sets])
    return splits[first_best(rate[number.reshape(-1, groups)].sum(axis=1).T)]


@cache
def all_splits(links: int) -> np.ndarray:
    """(split, link), with the groups numbered in the order of their first links."""
    splits = [[0]]
    for _ in range(links - 1):
        splits = [[*split, label] for split in splits for label in range(max(split) + 2)]
    return np.array(splits)


def _local_search(grams: np.ndarray, groups: int, noise: np.ndarray, error: float) -> np.ndarray:
    """A good split: deal the links out, then move one or swap two for as long as that gains."""
    trials, links = grams.shape[:2]
    group = np.tile(np.arange(links) % groups, (trials, 1))
    rate, before = _rates(grams, group, noise, error).sum(axis=-1), -np.inf
    while 1 < groups < links and (rate > before).any():
        before = rate.copy()
        for link in range(links):
            for choice in range(groups + link):  # a group to move to, or a link to swap with
                tried = group.copy()
                if choice < groups:
                    tried[:, link] = choice
                else:
                    tried[:, [link, choice - groups]] = group[:, [choice - groups, link]]
                found = _rates(grams, tried, noise, error).sum(axis=-1)
                gains = (found > rate + ROUNDING) & (tried == group[:, link, None]).any(axis=1)
                group[gains], rate[gains] = tried[gains], found[gains]
    return group
