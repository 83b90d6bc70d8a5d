"""The working arrays of the compiled alternation, and the loading and storing of their lanes.

Each lane holds one start of one trial. The starts are numbered through all the trials, and a block
is `WIDTH` of them in a row.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from leo_stbf.beamforming.kernels.lanes import (
    SINGLE, WIDTH, absolute, conj, decay, empty, get_lane, half_phasor, inverse, larger, power_of,
    real, rounded, set_lane, single, smaller,
)  # fmt: skip
from leo_stbf.beamforming.solvers.alternation import BETTER, Best, Problem, Starts
from leo_stbf.core.compiling import inlined


class Work(NamedTuple):
    """One block, and its scratch space. All but the first three fields are arrays of lanes.

    Attributes:
        trial, start: each lane's trial, and its start within that trial.
        rank: each satellite's highest rank among the block's trials.
        belongs: for each of the block's trials, 1 in its lanes and 0 in the others.
        gram: A_uᴴ·A_v, (satellite, u, v). Only a design without impairments has it.
        coherence: the mean phasor between a link's samples, (satellite, user, slots apart).
        shift_share: the share of the block that a frame offset shifts by each whole number of
            slots, (satellite, user, shift).
        combiners: (user, slot and antenna).
        seen: the combiners as one satellite sees them, through the antennas, (user, slot).
        earlier: the combiners of the round before.
        weights: (satellite, slot and dimension).
        heard: x, (satellite, user, slot).
        pairs: products of two slots' values, (user, slots apart, the earlier slot).
        outer: A_u·A_uᴴ of one satellite, (dimension, dimension, user).
    """

    trial: np.ndarray
    start: np.ndarray
    rank: np.ndarray
    belongs: np.ndarray
    channels: np.ndarray
    gram: np.ndarray
    noise: np.ndarray
    coherence: np.ndarray
    shift_share: np.ndarray
    combiners: np.ndarray
    receive: np.ndarray
    seen: np.ndarray
    earlier: np.ndarray
    weights: np.ndarray
    heard: np.ndarray
    sinr: np.ndarray
    pairs: np.ndarray
    outer: np.ndarray
    matrix: np.ndarray
    vector: np.ndarray
    temporal: np.ndarray


@register_jitable
def work_for(best: Best, impaired: bool, antennas: int) -> Work:
    users, slots, dimensions = best.weights.shape[1:]
    size, grams = (max(users, slots * dimensions), 0) if impaired else (max(users, slots), users)
    size, combiners = max(size, slots * antennas), empty((users, slots * antennas), SINGLE)
    seen = empty((users, slots), SINGLE) if antennas > 1 else combiners
    return Work(
        trial=np.empty(WIDTH, np.intp),
        start=np.empty(WIDTH, np.intp),
        rank=np.empty(users, np.intp),
        belongs=empty((WIDTH,), SINGLE),
        channels=empty((users, users, dimensions), SINGLE),
        gram=empty((grams, users, users), SINGLE),
        noise=empty((users,), SINGLE),
        coherence=empty((users, users, slots), SINGLE),
        shift_share=empty((users, users, slots), SINGLE),
        combiners=combiners,
        receive=empty((users, users, antennas), SINGLE),
        seen=seen,
        earlier=empty((users, slots * antennas), SINGLE),
        weights=empty((users, slots * dimensions), SINGLE),
        heard=empty((users, users, slots), SINGLE),
        sinr=empty((users,), SINGLE),
        pairs=empty((users, slots, slots), SINGLE),
        outer=empty((dimensions, dimensions, users), SINGLE),
        matrix=empty((size, size | 1), SINGLE),  # rows of an even length would share cache sets
        vector=empty((size,), SINGLE),
        temporal=empty((users, slots), SINGLE),
    )


@inlined
def _by_lane(by_trial: np.ndarray, work: Work) -> Any:
    """Lanes that each hold their own trial's entry of `by_trial`."""
    first, total = work.trial[0], single(0.0)
    for trial in range(first, work.trial[-1] + 1):
        total += real(work.belongs[trial - first]) * by_trial[trial]
    return total


@inlined
def load(problem: Problem, starts: Starts, first: int, work: Work) -> None:
    """Fill the lanes from start number `first` on. Spare lanes repeat the last start."""
    (trials, each), (users, samples) = starts.merit.shape, work.combiners.shape
    for i in range(WIDTH):
        work.trial[i], work.start[i] = divmod(min(first + i, trials * each - 1), each)
    for place in range(work.trial[-1] - work.trial[0] + 1):
        work.belongs[place] = 0.0
    for i in range(WIDTH):
        set_lane(work.belongs, work.trial[i] - work.trial[0], i, 1.0)
        combiners = starts.combiners[work.trial[i], work.start[i]]
        for u in range(users):
            for m in range(samples):
                set_lane(work.combiners, u * samples + m, i, combiners[u, m])
    for s in range(users):
        work.noise[s], work.rank[s] = _by_lane(problem.noise[:, s], work), 0
        for trial in range(work.trial[0], work.trial[-1] + 1):
            work.rank[s] = max(work.rank[s], problem.rank[trial, s])
        for u in range(users):
            for a in range(work.receive.shape[2]):
                work.receive[s, u, a] = _by_lane(problem.receive[:, s, u, a], work)
            for j in range(work.rank[s]):
                work.channels[s, u, j] = _by_lane(problem.channels[:, s, u, j], work)
            for v in range(0 if problem.impaired else u + 1):
                total = single(0.0)
                for j in range(work.rank[s]):
                    total += conj(work.channels[s, u, j]) * work.channels[s, v, j]
                work.gram[s, u, v] = total
    _describe_links(problem, starts.step, work)


@inlined
def _describe_links(problem: Problem, step: np.ndarray, work: Work) -> None:
    """Fill in the coherence and the shifts."""
    coherence, shift_share, scratch = work.coherence, work.shift_share, work.vector
    users, _, slots = coherence.shape
    for i in range(WIDTH):
        set_lane(scratch, 0, i, step[work.trial[i], work.start[i]])
    tau = real(scratch[0])
    per_step = inverse(tau)
    for s in range(users):
        for u in range(users):
            for i in range(WIDTH):  # in double precision, until the whole turns are gone
                trial = work.trial[i]
                turns = problem.slope[trial, s, u] * step[trial, work.start[i]]
                set_lane(scratch, 0, i, turns - np.rint(turns))
            half, damping = half_phasor(scratch[0]), single(1.0)
            if problem.impaired:
                error = _by_lane(problem.slope_error[:, s, u], work)
                drift = _by_lane(problem.slope_drift[:, s, u], work) * tau * (slots / 2)
                exponent = 2 * power_of(math.pi * tau) * (power_of(error) + power_of(drift))
                damping = decay(smaller(exponent, 40 / slots**2))  # tiny numbers are slow
                shift = _by_lane(problem.offset[:, s, u], work) * per_step
                error = _by_lane(problem.offset_error[:, s, u], work) * per_step
                for r in range(slots):  # one RMS error early, and one late
                    early = _overlap(r + shift - error, slots)
                    shift_share[s, u, r] = (early + _overlap(r + shift + error, slots)) * 0.5
            coherence[s, u, 0], factor = 1.0, half * half * real(damping)
            for lag in range(1, slots):  # turn^lag · damping^(lag²)
                coherence[s, u, lag] = coherence[s, u, lag - 1] * factor
                factor *= power_of(damping)


@inlined
def _overlap(blocks: Any, slots: int) -> Any:
    """The share that two blocks have in common at this offset, in frames of `slots` blocks."""
    return larger(1 - absolute(blocks - slots * rounded(blocks * (1 / slots))), 0.0)


@inlined
def store(work: Work, starts: Starts, best: Best) -> None:
    """Write the lanes back to their starts, and to `best` any that beat it."""
    (users, slots, dimensions), samples = best.weights.shape[1:], work.combiners.shape[1]
    for i in range(WIDTH):
        trial, start, merit = work.trial[i], work.start[i], 0.0
        for u in range(users):
            merit += math.log(1.0 + get_lane(work.sinr, u, i).real)
            for m in range(samples):
                starts.combiners[trial, start, u, m] = get_lane(work.combiners, u * samples + m, i)
        starts.merit[trial, start] = merit
        if merit > best.merit[trial] + BETTER:
            best.merit[trial], best.step[trial] = merit, starts.step[trial, start]
            for s in range(users):
                for m in range(slots):
                    for j in range(work.rank[s]):
                        entry = s * slots * dimensions + m * work.rank[s] + j
                        best.weights[trial, s, m, j] = get_lane(work.weights, entry, i)
