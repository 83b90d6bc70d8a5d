"""The compiled loop of `st-joint`: precoders and MMSE combiners designed in turn.

Each satellite's channels are given as coordinates A_u in an orthonormal basis of their span, so
nothing here depends on the size of the array. Its weights in slot m are z_m, and user u then hears
x_u[m] = A_uᴴ·z_m, turned by Doppler. Sixteen starts of one trial run at once, in `lanes`.

Under impairments both steps use expected covariances. Two samples of one satellite are then
coherent only while a frame offset leaves them in one frame, and less so the more Doppler error lies
between them. docs/doppler.md has the equations.
"""

import math
from typing import Any

import numpy as np

from leo_stbf.beamforming.joint_arrays import (
    Designs,
    Problem,
    Work,
    read_combiners,
    work_for,
    write_designs,
)
from leo_stbf.beamforming.kernels import compiled, phasor, uncounted
from leo_stbf.beamforming.lanes import WIDTH, conj, inverse_root, lane, real, with_lane

_TINY = 1e-30
_MOMENTUM = 0.9
_index = np.uintp  # an unsigned index spares numba's test for one that counts from the end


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
def _describe_links(problem: Problem, trial: int, interval_s: np.ndarray, work: Work) -> None:
    """Fill in the coherence and the shifts. A Doppler rate ḟ counts as an error of ḟ·M·τ/2."""
    coherence, shift_share = work.coherence, work.shift_share
    users, _, slots = coherence.shape
    for s in range(users):
        for u in range(users):
            turn, damping, offset_s = real(1.0), real(1.0), problem.frame_offset_s[trial, s, u]
            for r in range(slots):
                shift_share[s, u, r] = 0.0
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
            if offset_s == 0:
                shift_share[s, u, 0] = 1.0
            coherence[s, u, 0], step = 1.0, turn * real(damping)
            for lag in range(1, slots):  # turn^lag · damping^(lag²)
                coherence[s, u, lag] = coherence[s, u, lag - 1] * step
                step *= real(damping * damping)


@uncounted
def _exact_precoder(
    s: int, channels: np.ndarray, gram: np.ndarray, rank: int, regularisation: float, work: Work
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
    s: int, channels: np.ndarray, rank: int, regularisation: float, work: Work
) -> None:
    """SLNR on the expected leakage Σ_u Q_u ⊗ A_u·A_uᴴ. User u's combiner passes x_uᴴ·Q_u·x_u."""
    combiners, coherence, weights = work.combiners, work.coherence, work.weights[s]
    users, slots = combiners.shape
    matrix, passed, outer = work.matrix, work.vector, work.outer[s]
    for m in range(slots):
        for n in range(m + 1):
            for u in range(users):
                share, pairs, total = work.shift_share[s, u], work.pairs[u, m - n], real(0.0)
                for r in range(n + 1):  # both samples fall in this frame
                    total += real(share[r]) * pairs[_index(n - r)]
                for r in range(m + 1, slots):  # or both in the one before
                    total += real(share[r]) * pairs[_index(n - r + slots)]
                passed[u] = total * conj(coherence[s, u, _index(m - n)])
            passed[s] = 0.0
            for i in range(rank):
                row = matrix[m * rank + i]
                for j in range(i + 1 if m == n else rank):
                    total = real(regularisation * (m == n and i == j))
                    for u in range(users):
                        total += passed[u] * outer[i, j, u]
                    row[_index(n * rank + j)] = total
        for j in range(rank):
            weights[m * rank + j] = combiners[s, m] * conj(coherence[s, s, m]) * channels[s, s, j]
    _solve(matrix, weights, slots * rank)


@uncounted
def _pair_up(samples: np.ndarray, pairs: np.ndarray) -> None:
    """pairs[lag, n] = samples[n + lag]·conj(samples[n])."""
    for lag in range(len(samples)):
        for n in range(len(samples) - lag):
            pairs[lag, n] = samples[_index(n + lag)] * conj(samples[n])


@uncounted
def _mmse_combiner(u: int, noise: float, shifted: bool, work: Work) -> None:
    """c_u ∝ R_u⁻¹·g_uu, whose SINR is g_uuᴴ·R_u⁻¹·g_uu."""
    combiners, coherence, heard = work.combiners, work.coherence, work.heard
    users, slots = combiners.shape
    covariance, vector, pairs = work.matrix, work.vector, work.pairs[u]
    for m in range(slots):
        for n in range(m + 1):
            covariance[m, n] = noise * (m == n)
        vector[m] = heard[u, u, m] * coherence[u, u, m]
    for s in range(users):
        if s == u:
            continue
        share = work.shift_share[s, u]
        _pair_up(heard[s, u], pairs)
        for m in range(slots):
            for n in range(m + 1):
                lag = _index(m - n)
                total = pairs[lag, n]
                if shifted:
                    total *= real(share[0])
                    for r in range(1, slots - m):  # both samples fall in this frame
                        total += real(share[r]) * pairs[lag, _index(n + r)]
                    for r in range(slots - n, slots):  # or both in the next
                        total += real(share[_index(r)]) * pairs[lag, _index(n + r - slots)]
                covariance[m, n] += total * coherence[s, u, lag]
    work.sinr[u] = _solve(covariance, vector, slots)
    scale = _scale_to(1.0, vector, slots)
    for m in range(slots):
        combiners[u, m] = vector[m] * scale


@uncounted
def _one_round(problem: Problem, trial: int, gram: np.ndarray, work: Work) -> None:
    """Every precoder for the present combiners, and then every combiner for those precoders."""
    channels, noise = problem.channels[trial], problem.noise[trial]
    users, slots = work.combiners.shape
    for u in range(0 if len(gram) else users):
        _pair_up(work.combiners[u], work.pairs[u])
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
        _mmse_combiner(u, noise[u], not len(gram), work)


@uncounted
def _carry_on(momentum: float, work: Work) -> None:
    """Move the combiners on the way they were going. Plain alternation creeps along valleys."""
    combiners, earlier = work.combiners, work.earlier
    users, slots = combiners.shape
    for u in range(users):
        for m in range(slots):
            now = combiners[u, m]
            if momentum:
                combiners[u, m] += (now - earlier[u, m]) * momentum
            earlier[u, m] = now
        scale = _scale_to(1.0, combiners[u], slots)
        for m in range(slots):
            combiners[u, m] *= scale


@compiled
def alternate(problem: Problem, gram: np.ndarray, designs: Designs, rounds: int) -> None:
    """Improve `designs` in place, from their intervals and combiners. M is 2 or more.

    The number of starts is a multiple of `WIDTH`. `gram` is that of `problem.channels`, or empty
    for the robust design.
    """
    (trials, starts), work = designs.merit.shape, work_for(designs)
    for trial in range(trials):
        channels = problem.channels[trial]
        for s, i, j, u in np.ndindex(work.outer.shape if not len(gram) else (0, 0, 0, 0)):
            work.outer[s, i, j, u] = channels[s, u, i] * channels[s, u, j].conjugate()
        for first in range(0, starts, WIDTH):
            _describe_links(problem, trial, designs.interval_s[trial, first:], work)
            read_combiners(designs, trial, first, work)
            for done in range(rounds):
                _carry_on(_MOMENTUM * (done > 0), work)
                _one_round(problem, trial, gram, work)
            write_designs(problem.rank[trial], work, designs, trial, first)
