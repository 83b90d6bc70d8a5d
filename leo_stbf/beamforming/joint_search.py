"""The search of `st-joint` over intervals and starts.

Alternating between precoders and combiners finds only a local optimum, and the rate has many peaks
in τ. So many starts get a few rounds each, the best of them get more, and their τ is then refined.
The starts are the same in every trial and every run.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from leo_stbf.beamforming.alternation import alternate
from leo_stbf.beamforming.joint_arrays import Designs, Problem
from leo_stbf.beamforming.lanes import WIDTH
from leo_stbf.beamforming.network import gram

_NUDGES = np.array([-1, -0.35, 0.35, 1])
_NUDGED = WIDTH // len(_NUDGES)


@dataclass(frozen=True)
class Effort:
    """`stages` lists how many designs go on, a multiple of 16, and for how many rounds.

    Each of `nudges` then moves the best few along τ, by up to that share of the fastest period, and
    gives them `rounds` more.
    """

    stages: tuple[tuple[int, int], ...]
    nudges: tuple[float, ...]
    rounds: int


def effort_for(users: int) -> Effort:
    """A small network needs many starts, and a large one many rounds to align its interference."""
    if users <= 5:
        return Effort(((80, 3), (32, 4), (16, 8)), (0.3, 0.08), 7)
    if users <= 12:
        return Effort(((32, 5), (16, 10)), (0.3, 0.1), 10)
    return Effort(((16, 14),), (0.2,), 14)


def best_design(
    problem: Problem,
    intervals_s: np.ndarray,
    repetitions: int,
    given: tuple[np.ndarray, np.ndarray] | None = None,
) -> Designs:
    """One design for each trial. `given` is one more start: (trial,) intervals, and combiners."""
    trials, users, _, dimensions = problem.channels.shape
    effort = effort_for(users)
    # Where the error in timing is a large part of a block, nothing can be designed for its offsets.
    shortest = np.searchsorted(intervals_s, 4 * problem.timing_error_s)
    intervals_s = intervals_s[min(shortest, len(intervals_s) - 1) :]
    sizes = (problem.doppler_error_hz, problem.doppler_rate_hz_s, problem.frame_offset_s)
    exact = not any(size.any() for size in sizes)
    gram_matrix = gram(problem.channels)[: trials if exact else 0]

    def improved(interval_s: np.ndarray, combiners: np.ndarray, rounds: int) -> Designs:
        shape = (*interval_s.shape, users, repetitions, dimensions)
        found = Designs(
            np.ascontiguousarray(interval_s),
            np.array(combiners, np.complex64, order="C"),
            np.empty(shape, np.complex64),
            np.empty(interval_s.shape),
        )
        alternate(problem, gram_matrix, found, rounds)
        return found

    (count, rounds), *later = effort.stages
    places, codes = _starts(count, users, repetitions)
    # A Doppler error σ leaves nothing to align beyond τ = 1/(4·σ), so most starts lie below that.
    useful_s = 0.25 / np.maximum(problem.doppler_error_hz.max(axis=(1, 2)), 0.25 / intervals_s[-1])
    interval_s = _nearest(
        intervals_s, np.where(places == 1, intervals_s[-1], np.outer(useful_s, places))
    )
    combiners = np.tile(codes, (trials, 1, 1, 1))
    if given:
        interval_s[:, -1], combiners[:, -1] = _nearest(intervals_s, given[0]), given[1]
    designs = improved(interval_s, combiners, rounds)
    best = _top(designs, 1)
    for count, rounds in later:
        designs = improved(*_top(designs, count)[:2], rounds)
        best = _top(_joined(best, designs), 1)

    fastest_hz = (repetitions - 1) * np.ptp(problem.doppler_hz, axis=(1, 2))
    period_s = 1 / np.maximum(fastest_hz, 2 / intervals_s[-1])
    designs = _top(designs, _NUDGED)
    for share in effort.nudges:
        moves_s = share * period_s[:, None, None] * _NUDGES
        interval_s = _nearest(intervals_s, designs.interval_s[..., None] + moves_s)
        combiners = np.repeat(designs.combiners, len(_NUDGES), axis=1)
        nudged = improved(interval_s.reshape(trials, WIDTH), combiners, effort.rounds)
        designs = _top(_joined(designs, nudged), _NUDGED)
    return _top(_joined(best, designs), 1)


@cache
def _starts(count: int, users: int, repetitions: int) -> tuple[np.ndarray, np.ndarray]:
    """Each start's τ as a share of the limit, and its combiners (start, user, slot).

    The first are cover codes at the shortest τ and at the longest: rows of a DFT matrix, and slots
    taken in turn. The rest are random. Most spread evenly over τ, and some over its logarithm,
    since impairments can leave only short intervals.
    """
    rng = np.random.default_rng([count, users, repetitions])
    combiners = rng.standard_normal((count, users, repetitions, 2)) @ [1, 1j]
    coded, short = max(count // 8, 3), count // 6
    for start in range(coded):
        rows = (rng.permutation(users) if start else np.arange(users)) % repetitions
        codes = np.eye(repetitions) if start % 3 == 2 else np.fft.fft(np.eye(repetitions))
        combiners[start] = codes[rows]
    places = np.concatenate(
        [
            np.arange(coded) % 3 > 0,
            np.geomspace(0.02, 0.3, short),
            np.linspace(1, 0, count - coded - short, endpoint=False),
        ]
    )
    return places, combiners / np.linalg.norm(combiners, axis=-1, keepdims=True)


def _nearest(grid_s: np.ndarray, wanted_s: np.ndarray) -> np.ndarray:
    above = np.searchsorted(grid_s, wanted_s).clip(max=len(grid_s) - 1)
    lower_s, upper_s = grid_s[(above - 1).clip(min=0)], grid_s[above]
    return np.where(wanted_s - lower_s < upper_s - wanted_s, lower_s, upper_s)


def _top(designs: Designs, count: int) -> Designs:
    order = np.argsort(-designs.merit, axis=1, kind="stable")[:, :count]
    trial = np.arange(len(order))[:, None]
    return Designs(*(values[trial, order] for values in designs))


def _joined(first: Designs, second: Designs) -> Designs:
    return Designs(*(np.concatenate(pair, axis=1) for pair in zip(first, second, strict=True)))
