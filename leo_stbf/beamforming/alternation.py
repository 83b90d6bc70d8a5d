"""The compiled loop of `st-joint`: precoders and MMSE combiners designed in turn.

Each satellite's channels are given as coordinates A_u in an orthonormal basis of their span, so
nothing here depends on the size of the array. Its weights in slot m are z_m, and user u then hears
x_u[m] = A_uᴴ·z_m, turned by Doppler. Sixteen starts of one trial run at once, in `lanes`.

Under impairments both steps use expected covariances. Two samples of one satellite are then
coherent only while a frame offset leaves them in one frame, and less so the more Doppler error lies
between them. docs/doppler.md has the equations.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from leo_stbf.beamforming.kernels import compiled, phasor, uncounted
from leo_stbf.beamforming.lanes import LANES, WIDTH, conj, inverse_root, lane, real, with_lane

_TINY = 1e-30


class Problem(NamedTuple):
    """Networks to design for. Arrays are (trial, satellite, user) unless they say otherwise.

    Attributes:
        channels: A, (trial, satellite, user, dimension).
        rank: how many of the dimensions each satellite uses, (trial, satellite).
        doppler_error_hz, doppler_rate_hz_s, frame_offset_s: each against the user's own link.
        timing_error_s: the RMS error of the frame offsets.
        noise: over the transmitted power, (trial, user).
    """

    channels: np.ndarray
    rank: np.ndarray
    doppler_hz: np.ndarray
    doppler_error_hz: np.ndarray
    doppler_rate_hz_s: np.ndarray
    frame_offset_s: np.ndarray
    timing_error_s: float
    noise: np.ndarray


class Designs(NamedTuple):
    """Several designs for each trial. The leading axes are (trial, start).

    Attributes:
        combiners: (..., user, slot), of unit norm.
        weights: z, (..., satellite, slot, dimension).
        merit: the sum over users of log(1 + SINR).
    """

    interval_s: np.ndarray
    combiners: np.ndarray
    weights: np.ndarray
    merit: np.ndarray


class _Work(NamedTuple):
    """Sixteen starts of one trial, and room to work on them.

    Attributes:
        weights: (satellite, slot and dimension).
        heard: x, (satellite, user, slot).
        coherence: the mean phasor between a link's samples, (satellite, user, slots apart).
        shift_share: the share of the block that a frame offset shifts by each whole number of
            slots, (satellite, user, shift). `shifted` says whether any lane has that shift.
    """

    combiners: np.ndarray
    weights: np.ndarray
    heard: np.ndarray
    sinr: np.ndarray
    coherence: np.ndarray
    shift_share: np.ndarray
    shifted: np.ndarray
    matrix: np.ndarray
    vector: np.ndarray
    temporal: np.ndarray


@uncounted
def _solve(matrix: np.ndarray, vector: np.ndarray, size: int) -> Any:
    """Replace `vector` by matrix⁻¹·vector, by Cholesky on the lower triangle. Returns vᴴ·M⁻¹·v."""
    form = real(0.0)
    for j in range(size):
        pivot, rest = matrix[j, j], vector[j]
        for k in range(j):
            pivot -= matrix[j, k] * conj(matrix[j, k])
            rest -= matrix[j, k] * vector[k]
        inverse = inverse_root(pivot)
        matrix[j, j], vector[j] = inverse, rest * inverse
        form += real(vector[j] * conj(vector[j]))
        for i in range(j + 1, size):
            entry = matrix[i, j]
            for k in range(j):
                entry -= matrix[i, k] * conj(matrix[j, k])
            matrix[i, j] = entry * inverse
    for j in range(size - 1, -1, -1):
        rest = vector[j]
        for i in range(j + 1, size):
            rest -= conj(matrix[i, j]) * vector[i]
        vector[j] = rest * real(matrix[j, j])
    return form


@uncounted
def _scale_to(power: float, vector: np.ndarray, size: int) -> Any:
    """The factor that gives `vector` this squared norm."""
    total = real(_TINY)
    for i in range(size):
        total += vector[i] * conj(vector[i])
    return inverse_root(real(total) * (1 / power))


@uncounted
def _describe_links(problem: Problem, trial: int, interval_s: np.ndarray, work: _Work) -> None:
    """Fill in the coherence and the shifts. A Doppler rate ḟ counts as an error of ḟ·M·τ/2."""
    coherence, shift_share, shifted = work.coherence, work.shift_share, work.shifted
    users, _, slots = coherence.shape
    for s in range(users):
        for u in range(users):
            turn, damping, offset_s = real(1.0), real(1.0), problem.frame_offset_s[trial, s, u]
            for r in range(slots):
                shift_share[s, u, r], shifted[s, u, r] = 0.0, False
            for i in range(WIDTH):
                tau = interval_s[i]
                cosine, sine = phasor(problem.doppler_hz[trial, s, u] * tau)
                turn = with_lane(turn, i, complex(cosine, sine))
                drift_hz = problem.doppler_rate_hz_s[trial, s, u] * slots * tau / 2
                variance = problem.doppler_error_hz[trial, s, u] ** 2 + drift_hz**2
                if variance > 0:
                    damping = with_lane(
                        damping,
                        i,
                        math.exp(-min(2 * (math.pi * tau) ** 2 * variance, 80 / slots**2)),
                    )
                for side in range(2 if offset_s != 0 else 0):  # one RMS error early, and one late
                    blocks = (problem.timing_error_s * (2 * side - 1) - offset_s) / tau
                    whole = math.floor(blocks)
                    for shift in range(whole, whole + 2):
                        r = shift % slots
                        share = lane(shift_share[s, u, r], i) + (1 - abs(blocks - shift)) / 2
                        shift_share[s, u, r] = with_lane(shift_share[s, u, r], i, share)
                        shifted[s, u, r] = True
            if offset_s == 0:
                shift_share[s, u, 0], shifted[s, u, 0] = 1.0, True
            coherence[s, u, 0], step = 1.0, turn * real(damping)
            for lag in range(1, slots):  # turn^lag · damping^(lag²)
                coherence[s, u, lag] = coherence[s, u, lag - 1] * step
                step *= real(damping * damping)


@uncounted
def _exact_precoder(
    s: int, channels: np.ndarray, gram: np.ndarray, rank: int, regularisation: float, work: _Work
) -> None:
    """SLNR on the channels (c_u ∘ b_su) ⊗ A_u, through their K × K Gram matrix."""
    combiners, coherence, weights = work.combiners, work.coherence, work.weights[s]
    users, slots = combiners.shape
    matrix, mix, temporal = work.matrix, work.vector, work.temporal
    for u in range(users):
        for m in range(slots):
            temporal[u, m] = combiners[u, m] * conj(coherence[s, u, m])
        for v in range(u):
            total = real(0.0)
            for m in range(slots):
                total += conj(temporal[u, m]) * temporal[v, m]
            matrix[u, v] = total * gram[s, u, v]
        matrix[u, u], mix[u] = gram[s, u, u].real + regularisation, 1.0 * (u == s)
    _solve(matrix, mix, users)
    for m in range(slots):
        for u in range(users):
            temporal[u, m] *= mix[u]
        for j in range(rank):
            total = real(0.0)
            for u in range(users):
                total += temporal[u, m] * channels[s, u, j]
            weights[m * rank + j] = total


@uncounted
def _robust_precoder(
    s: int, channels: np.ndarray, rank: int, regularisation: float, work: _Work
) -> None:
    """SLNR on the expected leakage Σ_u Q_u ⊗ A_u·A_uᴴ. User u's combiner passes x_uᴴ·Q_u·x_u."""
    combiners, coherence, weights = work.combiners, work.coherence, work.weights[s]
    shift_share, shifted = work.shift_share, work.shifted
    users, slots = combiners.shape
    matrix, passed = work.matrix, work.vector
    for m in range(slots):
        for n in range(m + 1):
            for u in range(users):
                total = real(0.0)
                for r in range(slots if u != s else 0):
                    if shifted[s, u, r] and (m >= r) == (n >= r):
                        back = r if m >= r else r - slots
                        pair = combiners[u, m - back] * conj(combiners[u, n - back])
                        total += real(shift_share[s, u, r]) * pair
                passed[u] = total * conj(coherence[s, u, m - n])
            for i in range(rank):
                for j in range(i + 1 if m == n else rank):
                    total = real(regularisation * (m == n and i == j))
                    for u in range(users):
                        if u != s:
                            total += passed[u] * (channels[s, u, i] * channels[s, u, j].conjugate())
                    matrix[m * rank + i, n * rank + j] = total
        for j in range(rank):
            weights[m * rank + j] = combiners[s, m] * conj(coherence[s, s, m]) * channels[s, s, j]
    _solve(matrix, weights, slots * rank)


@uncounted
def _mmse_combiner(u: int, noise: float, work: _Work) -> None:
    """c_u ∝ R_u⁻¹·g_uu, whose SINR is g_uuᴴ·R_u⁻¹·g_uu."""
    combiners, coherence, heard = work.combiners, work.coherence, work.heard
    shift_share, shifted = work.shift_share, work.shifted
    users, slots = combiners.shape
    covariance, vector = work.matrix, work.vector
    for m in range(slots):
        for n in range(m + 1):
            covariance[m, n] = noise * (m == n)
        vector[m] = heard[u, u, m] * coherence[u, u, m]
    for s in range(users):
        for r in range(slots if s != u else 0):
            if shifted[s, u, r]:
                for m in range(slots):
                    wraps = m + r >= slots
                    on = r - slots * wraps
                    sample = heard[s, u, m + on] * real(shift_share[s, u, r])
                    for n in range(slots - r if wraps else 0, m + 1):
                        covariance[m, n] += (
                            sample * conj(heard[s, u, n + on]) * coherence[s, u, m - n]
                        )
    work.sinr[u] = _solve(covariance, vector, slots)
    scale = _scale_to(1.0, vector, slots)
    for m in range(slots):
        combiners[u, m] = vector[m] * scale


@uncounted
def _one_round(problem: Problem, trial: int, gram: np.ndarray, work: _Work) -> None:
    """Every precoder for the present combiners, and then every combiner for those precoders."""
    channels, noise = problem.channels[trial], problem.noise[trial]
    users, slots = work.combiners.shape
    for s in range(users):
        rank, weights = problem.rank[trial, s], work.weights[s]
        if len(gram):
            _exact_precoder(s, channels, gram[trial], rank, noise[s] / slots, work)
        else:
            _robust_precoder(s, channels, rank, noise[s] / slots, work)
        scale = _scale_to(float(slots), weights, slots * rank)
        for i in range(slots * rank):
            weights[i] *= scale
        for u in range(users):
            for m in range(slots):
                total = real(0.0)
                for j in range(rank):
                    total += weights[m * rank + j] * channels[s, u, j].conjugate()
                work.heard[s, u, m] = total
    for u in range(users):
        _mmse_combiner(u, noise[u], work)


@uncounted
def _read_combiners(designs: Designs, trial: int, first: int, work: _Work) -> None:
    users, slots = work.combiners.shape
    for u in range(users):
        for m in range(slots):
            entry = real(0.0)
            for i in range(WIDTH):
                entry = with_lane(entry, i, designs.combiners[trial, first + i, u, m])
            work.combiners[u, m] = entry


@uncounted
def _write_designs(rank: np.ndarray, work: _Work, designs: Designs, trial: int, first: int) -> None:
    users, slots, dimensions = designs.weights.shape[2:]
    for i in range(WIDTH):
        designs.merit[trial, first + i] = 0.0
    for k in range(users):
        for i in range(WIDTH):
            designs.merit[trial, first + i] += math.log(1 + lane(work.sinr[k], i).real)
        for m in range(slots):
            for i in range(WIDTH):
                designs.combiners[trial, first + i, k, m] = lane(work.combiners[k, m], i)
            for j in range(dimensions):
                entry = work.weights[k, m * rank[k] + j] if j < rank[k] else real(0.0)
                for i in range(WIDTH):
                    designs.weights[trial, first + i, k, m, j] = lane(entry, i)


@compiled
def alternate(problem: Problem, gram: np.ndarray, designs: Designs, rounds: int) -> None:
    """Improve `designs` in place, from their intervals and combiners. M is 2 or more.

    The number of starts is a multiple of `WIDTH`. `gram` is that of `problem.channels`, or empty
    for the robust design.
    """
    trials, starts, users, slots, dimensions = designs.weights.shape
    size, by_link = max(users, slots * dimensions), (users, users, slots)
    work = _Work(
        np.empty((users, slots), LANES),
        np.empty((users, size), LANES),
        np.empty(by_link, LANES),
        np.empty(users, LANES),
        np.empty(by_link, LANES),
        np.empty(by_link, LANES),
        np.empty(by_link, np.bool_),
        np.empty((size, size), LANES),
        np.empty(size, LANES),
        np.empty((users, slots), LANES),
    )
    for trial in range(trials):
        for first in range(0, starts, WIDTH):
            _describe_links(problem, trial, designs.interval_s[trial, first:], work)
            _read_combiners(designs, trial, first, work)
            for _ in range(rounds):
                _one_round(problem, trial, gram, work)
            _write_designs(problem.rank[trial], work, designs, trial, first)
