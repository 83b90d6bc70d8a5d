"""Precoders and MMSE combiners designed in turn: the max-SINR alternation of Gomadam, Cadambe and
Jafar (IEEE Trans. Inf. Theory 57(6), 2011), on expected covariances. docs/doppler.md has more.

Each satellite's channels are given as coordinates A_u in an orthonormal basis of their span, so
nothing here depends on the size of the array. Its weights on copy m are z_m, and user u then hears
x_u[m] = A_uᴴ·z_m, rotated by the link's slope. Two copies are coherent only while an offset leaves
the same symbol in both, and an error in the slope weakens that coherence with their distance.
"""

from typing import NamedTuple

import numpy as np

from leo_stbf.beamforming.equations import steering
from leo_stbf.beamforming.links import own_links
from leo_stbf.core.compiling import with_kernel
from leo_stbf.core.work import slices

MOMENTUM = 0.9  # plain alternation creeps along valleys
BETTER = 1e-4  # a smaller gain in merit may be rounding, so the earlier start then wins
_ENTRIES_AT_ONCE = 2_000_000


class Problem(NamedTuple):
    """Networks to design for. Arrays are (trial, satellite, user) unless they say otherwise.

    Attributes:
        channels: A, (trial, satellite, user, dimension).
        rank: how many of the dimensions each satellite uses, (trial, satellite).
        slope_error, slope_drift, offset, offset_error: as in `repetition.way.Uncertainty`.
        noise: the noise power over the transmitted power, (trial, user).
        impaired: whether any error, drift or offset is not zero.
        receive: (trial, satellite, user, user antenna). One antenna has a response of 1.
    """

    channels: np.ndarray
    rank: np.ndarray
    slope: np.ndarray
    slope_error: np.ndarray
    slope_drift: np.ndarray
    offset: np.ndarray
    offset_error: np.ndarray
    noise: np.ndarray
    impaired: bool
    receive: np.ndarray


class Starts(NamedTuple):
    """Several candidate designs for each trial. The leading axes are (trial, start).

    Attributes:
        combiners: (..., user, copy and antenna), of unit norm.
        merit: the sum over users of log(1 + SINR).
    """

    step: np.ndarray
    combiners: np.ndarray
    merit: np.ndarray


class Best(NamedTuple):
    """Each trial's best design so far. `weights` are z, (trial, satellite, copy, dimension)."""

    step: np.ndarray
    weights: np.ndarray
    merit: np.ndarray


@with_kernel("leo_stbf.beamforming.kernels.alternation:alternate")
def alternate(problem: Problem, starts: Starts, best: Best, rounds: int) -> None:
    """Improve `starts` in place, and `best` wherever one of them beats it. M is 2 or more."""
    trials, users, copies, dimensions = best.weights.shape
    largest = max(users * problem.receive.shape[-1], dimensions**2)
    entries = starts.step.shape[1] * users * copies**2 * largest
    for part in slices(trials, _ENTRIES_AT_ONCE // entries):
        coherence, shares = _coherence_and_shares(problem, part, starts.step[part], copies)
        channels, noise = problem.channels[part, None], problem.noise[part, None, :, None, None]
        receive = problem.receive[part, None]
        combiners = earlier = starts.combiners[part].astype(complex)
        for _ in range(rounds):
            combiners, earlier = _unit(combiners + MOMENTUM * (combiners - earlier)), combiners
            by_antenna = combiners.reshape(*combiners.shape[:2], 1, users, copies, -1)
            seen = np.vecdot(receive[..., None, :], by_antenna)
            weights = _slnr_weights(channels, seen, coherence, shares, noise)
            heard = channels.conj() @ weights.mT
            combiners, sinr = _mmse(heard, receive, coherence, shares, noise)
        starts.combiners[part], starts.merit[part] = combiners, np.log1p(sinr).sum(axis=-1)
        latest = starts.step[part], weights, starts.merit[part]
        for start, merit in enumerate(starts.merit[part].T):
            wins = np.flatnonzero(merit > best.merit[part] + BETTER)
            for kept, found in zip(best, latest, strict=True):
                kept[part.start + wins] = found[wins, start]


def _coherence_and_shares(
    problem: Problem, part: slice, step: np.ndarray, copies: int
) -> tuple[np.ndarray, np.ndarray]:
    """The mean phasor between two copies, (trial, start, satellite, user, copy, copy); and the
    share of an interferer that is displaced by each whole number of copies, (…, user, number).

    A drift counts as an error of half its final value. Offsets are averaged over ±1 RMS error.
    """
    step, copy = step[..., None, None], np.arange(copies)
    slope, error, drift, offset, offset_error = (a[part, None] for a in problem[2:7])
    turn = steering(slope * step, copies)
    variance = (np.pi * step) ** 2 * (error**2 + (drift * step * copies / 2) ** 2)
    damping = np.exp(-2 * variance[..., None, None] * (copy[:, None] - copy) ** 2)
    early_and_late = np.array([offset - offset_error, offset + offset_error])
    away = early_and_late[..., None] / step[..., None] + copy
    shares = (1 - abs(away - copies * np.rint(away / copies))).clip(min=0).mean(axis=0)
    others = 1 - np.eye(slope.shape[-1])[..., None]
    return _outer(turn.conj()) * damping, shares * others


def _slnr_weights(
    channels: np.ndarray,
    combiners: np.ndarray,
    coherence: np.ndarray,
    shares: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """SLNR on the expected leakage Σ_u Q_u ⊗ A_u·A_uᴴ. User u's combiner passes x_uᴴ·Q_u·x_u.

    `combiners` (…, satellite, user, copy) include each link's response at the user's antennas.
    """
    *lead, _, copies = combiners.shape
    pairs = _outer(combiners) * coherence.conj()
    passed = sum(
        shares[..., r, None, None] * np.roll(pairs * _one_signal(copies, r), (r, r), (-2, -1))
        for r in range(copies)
    )
    leakage = np.einsum("...umn,...uij->...minj", passed, _outer(channels), optimize=True)
    size = copies * channels.shape[-1]
    turned, own = own_links(combiners * coherence[..., 0].conj(), -3), own_links(channels, -3)
    wanted = (turned[..., None] * own[..., None, :]).reshape(*lead, size, 1)
    matrix = leakage.reshape(*lead, size, size) + noise / copies * np.eye(size)
    weights = _unit(np.linalg.solve(matrix, wanted)[..., 0])
    return np.sqrt(copies) * weights.reshape(*lead, copies, -1)


def _mmse(
    heard: np.ndarray,
    receive: np.ndarray,
    coherence: np.ndarray,
    shares: np.ndarray,
    noise: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """c_u ∝ R_u⁻¹·g_uu, and its SINR g_uuᴴ·R_u⁻¹·g_uu."""
    copies = heard.shape[-1]
    pairs = sum(
        shares[..., r, None, None] * _outer(np.roll(heard, -r, -1)) * _one_signal(copies, r)
        for r in range(copies)
    )
    gains = own_links(heard * coherence[..., 0], -3)
    gains = gains[..., None] * own_links(receive, -3)[..., None, :]
    gains = gains.reshape(*gains.shape[:-2], -1)
    covariance = np.einsum("...sumn,...suab->...umanb", pairs * coherence, _outer(receive))
    covariance = covariance.reshape(*gains.shape, -1) + noise * np.eye(gains.shape[-1])
    combiners = np.linalg.solve(covariance, gains[..., None])[..., 0]
    return _unit(combiners), np.vecdot(gains, combiners).real


def _one_signal(copies: int, displaced_by: int) -> np.ndarray:
    """Which two of a user's samples hold copies of the same symbol."""
    of_next = np.arange(copies) + displaced_by >= copies
    return of_next[:, None] == of_next


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :].conj()


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30)
