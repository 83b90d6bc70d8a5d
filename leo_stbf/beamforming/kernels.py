"""The compiled loop that scores intervals, for `equations.st_slnr_interval_s` and its like.

Within one satellite, the R users that it reaches are ordered with its own user last. Eliminating
the others from its Gram matrix G then leaves the Schur complement

    s = G_kk - G_ko (G_oo + ρI)⁻¹ G_ok,

which is ρ·SLNR, and for ρ = 0 the zero-forcing gain. Back-substitution gives the precoder as a
combination y of the channels, from which every received power follows without a vector of length
MN. Intervals are worked on in blocks of `_LANES`, innermost, so that the compiler vectorises; a
row holds their real parts and then their imaginary parts.

A user's channel is the sum of its parts, each with a Doppler of its own. Known exactly, it has one
part. With estimation error it has two, R apart: the error, which does not turn, and the channel.
"""

import math

import numpy as np
from numba import njit

from leo_stbf.core.compiling import jit

_LANES = 64
_PIVOT_FLOOR = 1e-14  # of a user's own gain: what rounding leaves of a dependent channel
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(11))[
    ::-1
]
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(11))[::-1]

_FINITE = {"contract", "nsz", "nnan", "ninf"}

compiled = jit(error_model="numpy", fastmath=_FINITE)
uncounted = jit(error_model="numpy", fastmath=_FINITE, _nrt=False)
"""For inner loops that allocate nothing, so that references to their arrays are not counted."""
inlined = njit(inline="always")


@compiled
def phasor(turns: float) -> tuple[float, float]:
    """exp(j2π·turns) from Taylor series of the half angle, since libm's sine is not vectorised."""
    x = turns - np.rint(turns)
    sine = cosine = 0.0
    for n in range(len(_SINE)):
        sine = sine * (x * x) + _SINE[n]
        cosine = cosine * (x * x) + _COSINE[n]
    sine *= x
    return 1 - 2 * sine * sine, 2 * sine * cosine


@inlined
def _add_entry(
    slots: np.ndarray, p: int, q: int, repetitions: int, turn: np.ndarray, entry: np.ndarray
) -> None:
    """Add Σ_m slots[m, p, q]·z^m to `entry`, with z = exp(j2πτ(f_p - f_q)), by Horner's rule."""
    last = len(slots) - 1
    top, z, total = slots[last, p, q], turn[-1], turn[-2]
    for i in range(_LANES):
        a, b, c, d = turn[p, i], turn[p, _LANES + i], turn[q, i], turn[q, _LANES + i]
        c, d = a * c + b * d, b * c - a * d
        z[i], z[_LANES + i] = c, d
        total[i], total[_LANES + i] = top.real * c - top.imag * d, top.real * d + top.imag * c
    for m in range(repetitions - 2, 0, -1):
        term = slots[min(m, last), p, q]
        for i in range(_LANES):
            a, b, c, d = total[i] + term.real, total[_LANES + i] + term.imag, z[i], z[_LANES + i]
            total[i], total[_LANES + i] = a * c - b * d, a * d + b * c
    first = slots[0, p, q]
    for i in range(_LANES):
        entry[i] += total[i] + first.real
        entry[_LANES + i] += total[_LANES + i] + first.imag


@compiled
def _eliminate(
    slots: np.ndarray,
    doppler_hz: np.ndarray,
    tau: np.ndarray,
    repetitions: int,
    regularisation: float,
    turn: np.ndarray,
    gram: np.ndarray,
) -> float:
    """Fill `turn` with exp(j2πτf), and the lower triangle of `gram` with G, eliminated.

    The pivots are left inverted on the diagonal, whose last entry is s. Returns about G_kk.
    """
    users, parts = len(gram), len(doppler_hz)
    for p in range(parts - 1):
        offset_hz = doppler_hz[p] - doppler_hz[-1]
        for i in range(_LANES):
            turn[p, i], turn[p, _LANES + i] = phasor(offset_hz * tau[i])
    for i in range(_LANES):
        turn[parts - 1, i], turn[parts - 1, _LANES + i] = 1.0, 0.0

    gain = 0.0
    for u in range(users):
        for v in range(u + 1):
            gain = 0.0
            for i in range(2 * _LANES):
                gram[u, v, i] = 0.0
            for p in range(u, parts, users):
                for q in range(v, parts, users):
                    if p != q:
                        _add_entry(slots, p, q, repetitions, turn, gram[u, v])
                    else:
                        for m in range(repetitions):
                            gain += slots[min(m, len(slots) - 1), p, p].real
        diagonal = gain + (regularisation if u < users - 1 else 0.0)
        for i in range(_LANES):
            gram[u, u, i] += diagonal

        for p in range(u):
            for v in range(p + 1, u):
                for i in range(_LANES):
                    a, b = gram[u, p, i] * gram[p, p, i], gram[u, p, _LANES + i] * gram[p, p, i]
                    c, d = gram[v, p, i], gram[v, p, _LANES + i]
                    gram[u, v, i] -= a * c + b * d
                    gram[u, v, _LANES + i] -= b * c - a * d
            for i in range(_LANES):
                gram[u, u, i] -= (gram[u, p, i] ** 2 + gram[u, p, _LANES + i] ** 2) * gram[p, p, i]
        if u < users - 1:
            floor = _PIVOT_FLOOR * gain + 1e-290
            for i in range(_LANES):
                gram[u, u, i] = 1 / max(gram[u, u, i], floor)
    return gain


@compiled
def _ideal_powers(
    gram: np.ndarray, regularisation: float, gain: float, mix: np.ndarray, power: np.ndarray
) -> None:
    """Fill `mix` with y, and `power` with |hᴴHy|² for each user and then 1/‖Hy‖²."""
    own = len(gram) - 1
    for i in range(_LANES):
        mix[own, i], mix[own, _LANES + i] = 1.0, 0.0
        power[own + 1, i] = max(gram[own, own, i], 0.0)
        power[own, i] = power[own + 1, i] ** 2
    for p in range(own - 1, -1, -1):
        for i in range(2 * _LANES):
            mix[p, i] = 0.0
        for u in range(p + 1, own + 1):
            for i in range(_LANES):
                a, b, c, d = gram[u, p, i], gram[u, p, _LANES + i], mix[u, i], mix[u, _LANES + i]
                mix[p, i] -= (a * c + b * d) * gram[p, p, i]
                mix[p, _LANES + i] -= (a * d - b * c) * gram[p, p, i]
        for i in range(_LANES):
            leak = regularisation * (mix[p, i] ** 2 + mix[p, _LANES + i] ** 2)
            power[p, i] = regularisation * leak
            power[own + 1, i] -= leak
    for i in range(_LANES):
        power[own + 1, i] = 1 / (max(power[own + 1, i], power[own, i] / (gain + 1e-290)) + 1e-290)


@compiled
def _slot_amplitudes(
    slots: np.ndarray, turn: np.ndarray, mix: np.ndarray, work: np.ndarray, heard: np.ndarray
) -> None:
    """Fill `heard` (user, slot) with what each user receives in each slot from the precoder Hy."""
    users, parts = len(mix), slots.shape[1]
    spun, sent, total = work[0], work[1], turn[-1]
    heard.fill(0.0)
    for p in range(parts):
        for i in range(_LANES):
            spun[p, i], spun[p, _LANES + i] = 1.0, 0.0
    for m in range(heard.shape[1]):
        for q in range(parts):
            v = q % users
            for i in range(_LANES):
                a, b, c, d = mix[v, i], mix[v, _LANES + i], spun[q, i], spun[q, _LANES + i]
                sent[q, i], sent[q, _LANES + i] = a * c + b * d, b * c - a * d
        for p in range(parts):
            u = p % users
            for i in range(2 * _LANES):
                total[i] = 0.0
            for q in range(parts):
                term = slots[min(m, len(slots) - 1), p, q]
                for i in range(_LANES):
                    total[i] += term.real * sent[q, i] - term.imag * sent[q, _LANES + i]
                    total[_LANES + i] += term.real * sent[q, _LANES + i] + term.imag * sent[q, i]
            for i in range(_LANES):
                a, b, c, d = spun[p, i], spun[p, _LANES + i], total[i], total[_LANES + i]
                heard[u, m, i] += a * c - b * d
                heard[u, m, _LANES + i] += a * d + b * c
            for i in range(_LANES):
                a, b, c, d = spun[p, i], spun[p, _LANES + i], turn[p, i], turn[p, _LANES + i]
                spun[p, i], spun[p, _LANES + i] = a * c - b * d, a * d + b * c


@compiled
def _expected_powers(
    heard: np.ndarray, tau: np.ndarray, sizes: np.ndarray, turn: np.ndarray, power: np.ndarray
) -> None:
    """Replace each user's power by its mean under `sizes`; see `knowledge.ImpairmentSizes`.

    The power is a sum over pairs of slots. A Gaussian frequency error σ weakens the pair that is
    `lag` slots apart by exp(-2(π·σ·lag·τ)²), and a frame offset by the share of time for which the
    two slots carry different symbols. A Doppler rate ḟ counts as an error of ḟ·M·τ/2.
    """
    users, repetitions, _ = heard.shape
    for u in range(users):
        error_hz, rate_hz_s, delay_s = sizes[u, 0], sizes[u, 1], sizes[u, 2]
        for i in range(_LANES):
            power[u, i] = 0.0
            shift = -delay_s / tau[i]
            turn[-1, i] = shift - repetitions * np.floor(shift / repetitions)
        for lag in range(repetitions):
            for i in range(_LANES):
                variance = error_hz**2 + (rate_hz_s * repetitions * tau[i] / 2) ** 2
                x = min(2 * (math.pi * lag * tau[i]) ** 2 * variance / 8, 50.0)
                damping = 1 / (1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x / 24))))
                turn[-1, _LANES + i] = ((damping**2) ** 2) ** 2 * (2 if lag else 1)
            for m in range(lag, repetitions):
                n = m - lag
                for i in range(_LANES):
                    shift = turn[-1, i]
                    apart = min(max(shift - n, 0.0), 1.0) - min(max(shift - m, 0.0), 1.0)
                    product = heard[u, m, i] * heard[u, n, i]
                    product += heard[u, m, _LANES + i] * heard[u, n, _LANES + i]
                    power[u, i] += product * (1 - apart) * turn[-1, _LANES + i]
        for i in range(_LANES):
            power[u, i] = max(power[u, i], 0.0)


@compiled
def score_intervals(
    slots: np.ndarray,
    doppler_hz: np.ndarray,
    sizes: np.ndarray,
    reached: np.ndarray,
    intervals_s: np.ndarray,
    repetitions: int,
    regularisation: float,
    noise: float,
) -> np.ndarray:
    """The merit of each interval in each network, (network, interval).

    With several satellites the merit is the sum of log(1 + SINR); with one, it is its SLNR.

    Args:
        slots: spatial Gram matrices, (network, satellite, 1 or M, part, part).
        doppler_hz: (network, satellite, part).
        sizes: (network, satellite, R, 3), or empty where nothing is impaired.
        reached: the users that the R stand for, (satellite, R).
        intervals_s: (network or 1, interval).
        regularisation: the precoder's ρ.
        noise: the noise over the transmitted power.
    """
    networks, satellites, parts = doppler_hz.shape
    users = reached.shape[1]
    count, own, impaired = intervals_s.shape[1], users - 1, sizes.size > 0
    scores = np.empty((networks, count))
    tau, merit = np.empty(_LANES), np.empty(_LANES)
    turn, mix = np.empty((parts + 2, 2 * _LANES)), np.empty((users, 2 * _LANES))
    work = np.empty((2, parts, 2 * _LANES))
    gram, heard = np.empty((users, users, 2 * _LANES)), np.empty((users, repetitions, 2 * _LANES))
    power, received = np.empty((users + 1, _LANES)), np.empty((2, satellites, _LANES))
    for n in range(networks):
        row = min(n, len(intervals_s) - 1)
        for start in range(0, count, _LANES):
            for i in range(_LANES):
                tau[i] = intervals_s[row, min(start + i, count - 1)]
            received.fill(0.0)
            for s in range(satellites):
                gain = _eliminate(
                    slots[n, s], doppler_hz[n, s], tau, repetitions, regularisation, turn, gram
                )
                if satellites == 1 and not impaired:
                    for i in range(_LANES):
                        received[0, 0, i] = gram[own, own, i]
                    continue
                _ideal_powers(gram, regularisation, gain, mix, power)
                if impaired:
                    _slot_amplitudes(slots[n, s], turn, mix, work, heard)
                    _expected_powers(heard, tau, sizes[n, s], turn, power)
                for u in range(users):
                    kind, victim = int(u != own), reached[s, u] if satellites > 1 else 0
                    for i in range(_LANES):
                        received[kind, victim, i] += power[u, i] * power[users, i]

            if satellites == 1:
                for i in range(_LANES):
                    merit[i] = received[0, 0, i] / (received[1, 0, i] + noise)
            else:
                merit.fill(0.0)
                for first in range(0, satellites, 4):  # one logarithm for every four users
                    tau.fill(1.0)
                    for u in range(first, min(first + 4, satellites)):
                        for i in range(_LANES):
                            tau[i] *= 1 + received[0, u, i] / (received[1, u, i] + noise)
                    for i in range(_LANES):
                        merit[i] += math.log(tau[i])
            for i in range(min(_LANES, count - start)):
                scores[n, start + i] = merit[i]
    return scores
