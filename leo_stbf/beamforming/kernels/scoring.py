"""The compiled form of `solvers.interval_search.score_intervals`.

Within one satellite, the R users that it reaches are ordered with its own user last. Eliminating
the others from its Gram matrix G then leaves the Schur complement

    s = G_kk - G_ko (G_oo + ρI)⁻¹ G_ok,

which is ρ·SLNR, and for ρ = 0 the zero-forcing gain. Back-substitution gives the precoder as a
combination y of the channels, from which every received power follows without a vector of length
MN. Each of the `lanes` has an interval of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from leo_stbf.beamforming.kernels.lanes import (
    DOUBLE, WIDTH, conj, decay, double, empty, floor, get_lane, half_phasor, inverse, larger,
    minus_product, plus_product, power_of, real, root, set_lane, smaller,
)  # fmt: skip
from leo_stbf.beamforming.solvers.interval_search import PIVOT_FLOOR, Objective
from leo_stbf.core.compiling import compiled, inlined

_TINY = 1e-290


class _Work(NamedTuple):
    """Scratch arrays for one satellite.

    Attributes:
        half_turn: exp(jπτf), for each part.
        gram: the lower triangle of G. Elimination leaves L of G = L·D·Lᴴ there.
        pivots: 1/D for the other users, and then s.
        mix: y.
        power: |hᴴHy|², for each user.
        heard: hᴴHy, (user, slot).
        turn, sent: for each part, its phasor in one slot, and what it then adds to the precoder.
        shifted: for each slot, the share of the block that a frame offset moves to another frame.
    """

    half_turn: np.ndarray
    gram: np.ndarray
    pivots: np.ndarray
    mix: np.ndarray
    power: np.ndarray
    heard: np.ndarray
    turn: np.ndarray
    sent: np.ndarray
    shifted: np.ndarray


@inlined
def _exact_gram(spatial: np.ndarray, repetitions: int, work: _Work) -> None:
    """G_uv = a_uᴴa_v · sin(Mθ)/sin(θ), with θ = πτ(f_u - f_v), by Chebyshev's recurrence.

    Time counts from the middle slot, which makes the sum over slots real and changes no power.
    """
    half_turn, gram = work.half_turn, work.gram
    for u in range(len(gram)):
        for v in range(u):
            step = 2 * real(half_turn[u] * conj(half_turn[v]))
            before, total = double(0.0), double(1.0)
            for _ in range(repetitions - 1):
                before, total = total, real(step * total - before)
            gram[u, v] = real(total) * spatial[u, v]
        gram[u, u] = repetitions * spatial[u, u].real


@inlined
def _estimated_gram(slots: np.ndarray, work: _Work) -> None:
    """G_uv = Σ_m slots[m, p, q]·z^m over their parts, with z = exp(j2πτ(f_p - f_q))."""
    half_turn, gram = work.half_turn, work.gram
    users, parts = len(gram), len(half_turn)
    for u in range(users):
        for v in range(u + 1):
            gram[u, v] = 0.0
            for p in range(u, parts, users):
                for q in range(v, parts, users):
                    half, total = half_turn[p] * conj(half_turn[q]), double(0.0)
                    for m in range(len(slots) - 1, -1, -1):
                        total = plus_product(slots[m, p, q], total, half * half)
                    gram[u, v] += total


@inlined
def _eliminate(regularisation: float, work: _Work) -> None:
    gram, pivots, row = work.gram, work.pivots, work.mix
    users = len(gram)
    for u in range(users):
        left = real(gram[u, u]) + regularisation * (u < users - 1)
        for v in range(u):
            entry = gram[u, v]
            for p in range(v):
                entry = minus_product(entry, row[p], conj(gram[v, p]))
            row[v], gram[u, v] = entry, entry * real(pivots[v])
            left -= power_of(entry) * real(pivots[v])
        if u < users - 1:
            left = inverse(larger(left, PIVOT_FLOOR * real(gram[u, u]) + _TINY))
        pivots[u] = left


@inlined
def _ideal_powers(regularisation: float, work: _Work) -> Any:
    """Fill in y and each user's power. Returns 1/‖Hy‖²."""
    gram, mix, power, own = work.gram, work.mix, work.power, len(work.gram) - 1
    size = larger(work.pivots[own], 0.0)
    mix[own], power[own] = 1.0, size * size
    for p in range(own - 1, -1, -1):
        total = double(0.0)
        for u in range(p + 1, own + 1):
            total = minus_product(total, conj(gram[u, p]), mix[u])
        leak = regularisation * power_of(total)
        mix[p], power[p] = total, regularisation * leak
        size -= leak
    return inverse(larger(size, real(power[own]) * inverse(gram[own, own] + _TINY)) + _TINY)


@inlined
def _slot_amplitudes(slots: np.ndarray, exact: bool, work: _Work) -> None:
    """Fill in what each user receives in each slot from the precoder Hy."""
    half_turn, turn, sent, heard = work.half_turn, work.turn, work.sent, work.heard
    (users, repetitions), parts = heard.shape, len(turn)
    for p in range(parts):
        turn[p] = 1.0
        for _ in range(repetitions - 1 if exact else 0):  # back from the middle slot
            turn[p] *= conj(half_turn[p])
    for m in range(repetitions):
        spatial = slots[0 if exact else m]
        for q in range(parts):
            sent[q] = work.mix[q - users * (q >= users)] * conj(turn[q])
        for p in range(parts):
            total = double(0.0)
            for q in range(parts):
                total = plus_product(total, sent[q], spatial[p, q])
            if p < users:
                heard[p, m] = total * turn[p]
            else:
                heard[p - users, m] += total * turn[p]
            turn[p] *= half_turn[p] * half_turn[p]


@inlined
def _expected_powers(tau: Any, sizes: np.ndarray, work: _Work) -> None:
    """Replace each user's power by its mean under the impairments."""
    heard, shifted, blocks_a_second = work.heard, work.shifted, inverse(tau)
    users, repetitions = heard.shape
    for u in range(users):
        error_hz, rate_hz_s, delay_s = sizes[u, 0], sizes[u, 1], sizes[u, 2]
        variance = error_hz**2 + power_of(real(tau) * (rate_hz_s * repetitions / 2))
        blocks = blocks_a_second * -delay_s
        blocks -= repetitions * floor(blocks * (1 / repetitions))
        power = double(0.0)
        for m in range(repetitions):
            shifted[m] = smaller(larger(blocks - m, 0.0), 1.0)
            power += power_of(heard[u, m])
        for lag in range(1, repetitions):
            total = double(0.0)
            for n in range(repetitions - lag):
                together = real(1 - shifted[n] + shifted[n + lag])
                total += real(heard[u, n + lag] * conj(heard[u, n])) * together
            power += 2 * real(total) * decay(2 * power_of(real(tau) * (math.pi * lag)) * variance)
        work.power[u] = larger(power, 0.0)


@inlined
def _rate_merit(signal: np.ndarray, interference: np.ndarray, noise: float) -> Any:
    """A root of Π(1 + SINR), which rises with the sum rate. The root keeps it from overflowing."""
    users, merit = len(signal), double(1.0)
    for first in range(0, users, 4):
        product, factors = double(1.0), 4
        for u in range(first, min(first + 4, users)):
            product = real(product) * (1 + real(signal[u]) * inverse(interference[u] + noise))
        while factors < users:
            product, factors = root(product), 2 * factors
        merit = real(merit) * real(product)
    return merit


@compiled
def score_intervals(objective: Objective, intervals_s: np.ndarray) -> np.ndarray:
    slots, doppler_hz, sizes, reached, repetitions, regularisation, noise = objective
    networks, satellites, parts = doppler_hz.shape
    users, count, impaired = reached.shape[1], intervals_s.shape[1], sizes.size > 0
    scores = np.empty((networks, count))
    signal, interference = empty((satellites,), DOUBLE), empty((satellites,), DOUBLE)
    tau, merit = empty((1,), DOUBLE), empty((1,), DOUBLE)
    work = _Work(
        half_turn=empty((parts,), DOUBLE),
        gram=empty((users, users), DOUBLE),
        pivots=empty((users,), DOUBLE),
        mix=empty((users,), DOUBLE),
        power=empty((users,), DOUBLE),
        heard=empty((users, repetitions), DOUBLE),
        turn=empty((parts,), DOUBLE),
        sent=empty((parts,), DOUBLE),
        shifted=empty((repetitions,), DOUBLE),
    )
    work.half_turn[-1] = 1.0  # each Doppler counts from the last part's
    for n in range(networks):
        row = min(n, len(intervals_s) - 1)
        for first in range(0, count, WIDTH):
            for i in range(WIDTH):
                set_lane(tau, 0, i, intervals_s[row, min(first + i, count - 1)])
            for s in range(satellites):
                interference[s] = 0.0
            for s in range(satellites):
                for p in range(parts - 1):
                    offset_hz = doppler_hz[n, s, p] - doppler_hz[n, s, -1]
                    work.half_turn[p] = half_phasor(real(tau[0]) * offset_hz)
                if parts == users:
                    _exact_gram(slots[n, s, 0], repetitions, work)
                else:
                    _estimated_gram(slots[n, s], work)
                _eliminate(regularisation, work)
                if satellites == 1 and not impaired:
                    signal[0] = work.pivots[-1]
                    continue
                scale = real(_ideal_powers(regularisation, work))
                if impaired:
                    _slot_amplitudes(slots[n, s], parts == users, work)
                    _expected_powers(tau[0], sizes[n, s], work)
                signal[s] = real(work.power[-1]) * scale
                for u in range(users - 1):
                    interference[reached[s, u] * (satellites > 1)] += real(work.power[u]) * scale
            if satellites == 1:
                merit[0] = real(signal[0]) * inverse(interference[0] + noise)
            else:
                merit[0] = _rate_merit(signal, interference, noise)
            for i in range(min(WIDTH, count - first)):
                scores[n, first + i] = get_lane(merit, 0, i).real
    return scores
