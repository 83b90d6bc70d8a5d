"""The compiled form of `solvers.alternation.alternate`. Each lane has a start of its own."""

from typing import Any

import numpy as np

from leo_stbf.beamforming.kernels.joint_lanes import Work, load, store, work_for
from leo_stbf.beamforming.kernels.lanes import (
    WIDTH, absolute, conj, imag, inverse, minus_product, plus_product, power_of, real, root, single,
)  # fmt: skip
from leo_stbf.beamforming.solvers.alternation import MOMENTUM, Best, Problem, Starts
from leo_stbf.core.compiling import compiled, inlined

_TINY = 1e-30
_index = np.uintp  # an unsigned index spares numba's test for one that counts from the end


@inlined
def _update_four_columns(matrix: np.ndarray, first: int, size: int) -> None:
    """Update four columns from the earlier ones in one pass, since a large matrix misses cache."""
    for i in range(first, size):
        a = b = c = d = single(0.0)
        for k in range(first):
            entry = matrix[i, k]
            a = plus_product(a, entry, conj(matrix[first, k]))
            b = plus_product(b, entry, conj(matrix[first + 1, k]))
            c = plus_product(c, entry, conj(matrix[first + 2, k]))
            d = plus_product(d, entry, conj(matrix[first + 3, k]))
        matrix[i, first] -= a
        matrix[i, first + 1] -= b
        matrix[i, first + 2] -= c
        matrix[i, first + 3] -= d


@inlined
def _solve(matrix: np.ndarray, vector: np.ndarray, size: int) -> Any:
    """Replace `vector` by matrix⁻¹·vector, by Cholesky on the lower triangle. Returns vᴴ·M⁻¹·v."""
    form, taken_out = single(0.0), 0
    for j in range(size):
        if j % 4 == 0:
            taken_out = j if j + 4 <= size else 0
            if taken_out:
                _update_four_columns(matrix, j, size)
        pivot, rest = matrix[j, j], vector[j]
        for k in range(_index(taken_out), _index(j)):
            pivot -= power_of(matrix[j, k])
        for k in range(j):
            rest = minus_product(rest, matrix[j, k], vector[k])
        scale = inverse(root(absolute(pivot)))
        matrix[j, j], vector[j] = scale, rest * scale
        form += power_of(vector[j])
        for i in range(j + 1, size):
            entry = matrix[i, j]
            for k in range(_index(taken_out), _index(j)):
                entry = minus_product(entry, matrix[i, k], conj(matrix[j, k]))
            matrix[i, j] = entry * scale
    for j in range(size - 1, -1, -1):
        rest = vector[j]
        for i in range(j + 1, size):
            rest = minus_product(rest, conj(matrix[i, j]), vector[i])
        vector[j] = rest * real(matrix[j, j])
    return form


@inlined
def _scale_to(power: float, vector: np.ndarray, size: int) -> Any:
    """The factor that gives `vector` this squared norm."""
    total = single(_TINY)
    for i in range(size):
        total += power_of(vector[i])
    return inverse(root(total * (1 / power)))


@inlined
def _exact_precoder(s: int, work: Work) -> None:
    """SLNR on the channels (c_u ∘ b_su) ⊗ A_u, through their K × K Gram matrix."""
    combiners, coherence, weights = work.seen, work.coherence, work.weights[s]
    (users, slots), channels, rank = combiners.shape, work.channels[s], work.rank[s]
    gram, matrix, mix, temporal = work.gram[s], work.matrix, work.vector, work.temporal
    for u in range(users):
        for m in range(slots):
            temporal[u, m] = combiners[u, m] * conj(coherence[s, u, m])
        for v in range(u):
            total = single(0.0)
            for m in range(slots):
                total = plus_product(total, conj(temporal[u, m]), temporal[v, m])
            matrix[u, v] = total * gram[u, v]
        passed = single(0.0)
        for m in range(slots):
            passed += power_of(temporal[u, m])
        matrix[u, u] = real(gram[u, u] * real(passed) + work.noise[s] * (1 / slots))
        mix[u] = 1.0 * (u == s)
    _solve(matrix, mix, users)
    for m in range(slots):
        for u in range(users):
            temporal[u, m] *= mix[u]
        for j in range(rank):
            total = single(0.0)
            for u in range(users):
                total = plus_product(total, temporal[u, m], channels[u, j])
            weights[m * rank + j] = total


@inlined
def _robust_precoder(s: int, work: Work) -> None:
    """SLNR on the expected leakage Σ_u Q_u ⊗ A_u·A_uᴴ. User u's combiner passes x_uᴴ·Q_u·x_u."""
    combiners, coherence, weights = work.seen, work.coherence, work.weights[s]
    (users, slots), channels, rank = combiners.shape, work.channels[s], work.rank[s]
    matrix, passed, outer = work.matrix, work.vector, work.outer
    for i in range(rank):
        for j in range(i + 1):
            for u in range(users):
                outer[i, j, u] = channels[u, i] * conj(channels[u, j])
    for m in range(slots):
        for n in range(m + 1):
            for u in range(users):
                share, pairs, total = work.shift_share[s, u], work.pairs[u, m - n], single(0.0)
                for r in range(n + 1):  # both samples fall in this frame
                    total = plus_product(total, real(share[r]), pairs[_index(n - r)])
                for r in range(m + 1, slots):  # or both in the one before
                    total = plus_product(total, real(share[r]), pairs[_index(n - r + slots)])
                passed[u] = total * conj(coherence[s, u, _index(m - n)])
            passed[s] = 0.0
            block = matrix[m * rank :, n * rank :]
            for i in range(rank):
                for j in range(i + 1):  # A_u·A_uᴴ is Hermitian, so two sums give two entries
                    of_real = of_imaginary = single(0.0)
                    for u in range(users):
                        of_real = plus_product(of_real, real(passed[u]), outer[i, j, u])
                        of_imaginary = plus_product(of_imaginary, imag(passed[u]), outer[i, j, u])
                    block[j, i] = conj(of_real - 1j * of_imaginary)
                    block[i, j] = of_real + 1j * of_imaginary
        for j in range(rank):
            matrix[m * rank + j, m * rank + j] += real(work.noise[s]) * (1 / slots)
            weights[m * rank + j] = combiners[s, m] * conj(coherence[s, s, m]) * channels[s, j]
    _solve(matrix, weights, slots * rank)


@inlined
def _pair_up(samples: np.ndarray, pairs: np.ndarray) -> None:
    """pairs[lag, n] = samples[n + lag]·conj(samples[n])."""
    for lag in range(len(samples)):
        for n in range(len(samples) - lag):
            pairs[lag, n] = samples[_index(n + lag)] * conj(samples[n])


@inlined
def _mmse_combiner(u: int, shifted: bool, work: Work) -> None:
    """c_u ∝ R_u⁻¹·g_uu, whose SINR is g_uuᴴ·R_u⁻¹·g_uu."""
    combiners, coherence, heard = work.combiners, work.coherence, work.heard
    (users, _, slots), antennas, size = heard.shape, work.receive.shape[2], combiners.shape[1]
    covariance, vector, pairs = work.matrix, work.vector, work.pairs[u]
    for i in range(size):
        for j in range(i + 1):
            covariance[i, j] = real(work.noise[u]) * (1.0 * (i == j))
    for m in range(slots):
        for a in range(antennas):
            vector[m * antennas + a] = heard[u, u, m] * coherence[u, u, m] * work.receive[u, u, a]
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
                total *= coherence[s, u, lag]
                if antennas == 1:
                    covariance[m, n] += total
                    continue
                for a in range(antennas):
                    row, at_one = covariance[m * antennas + a], total * work.receive[s, u, a]
                    for b in range(antennas):
                        row[n * antennas + b] += at_one * conj(work.receive[s, u, b])
    work.sinr[u] = _solve(covariance, vector, size)
    scale = real(_scale_to(1.0, vector, size))
    for i in range(size):
        combiners[u, i] = vector[i] * scale


@inlined
def _see_through_antennas(s: int, work: Work) -> None:
    (users, slots), antennas = work.seen.shape, work.receive.shape[2]
    for u in range(users):
        for m in range(slots):
            total = single(0.0)
            for a in range(antennas):
                total += work.combiners[u, m * antennas + a] * conj(work.receive[s, u, a])
            work.seen[u, m] = total


@inlined
def _one_round(impaired: bool, work: Work) -> None:
    """Every precoder for the present combiners, and then every combiner for those precoders."""
    (users, slots), several = work.seen.shape, work.receive.shape[2] > 1
    for s in range(users):
        if several:
            _see_through_antennas(s, work)
        for u in range(users if impaired and (several or s == 0) else 0):
            _pair_up(work.seen[u], work.pairs[u])
        rank, weights = work.rank[s], work.weights[s]
        if impaired:
            _robust_precoder(s, work)
        else:
            _exact_precoder(s, work)
        scale = real(_scale_to(float(slots), weights, slots * rank))
        for i in range(slots * rank):
            weights[i] *= scale
        for u in range(users):
            for m in range(slots):
                total = single(0.0)
                for j in range(rank):
                    total = plus_product(total, weights[m * rank + j], conj(work.channels[s, u, j]))
                work.heard[s, u, m] = total
    for u in range(users):
        _mmse_combiner(u, impaired, work)


@inlined
def _carry_on(momentum: float, work: Work) -> None:
    """Add momentum: extrapolate each combiner along its last change, and normalise it."""
    combiners, earlier = work.combiners, work.earlier
    users, slots = combiners.shape
    for u in range(users):
        for m in range(slots):
            now = combiners[u, m]
            if momentum:
                combiners[u, m] += (now - earlier[u, m]) * momentum
            earlier[u, m] = now
        scale = real(_scale_to(1.0, combiners[u], slots))
        for m in range(slots):
            combiners[u, m] *= scale


@compiled
def alternate(problem: Problem, starts: Starts, best: Best, rounds: int) -> None:
    work = work_for(best, problem.impaired, problem.receive.shape[3])
    for first in range(0, starts.merit.size, WIDTH):
        load(problem, starts, first, work)
        for done in range(rounds):
            _carry_on(MOMENTUM * (done > 0), work)
            _one_round(problem.impaired, work)
        store(work, starts, best)
