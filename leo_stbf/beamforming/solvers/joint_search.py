"""The search of the joint designs over steps and starts.

Alternating between precoders and combiners finds only a local optimum, and the rate has many peaks
in the step. So each stage refines only the previous stage's best starts, and their steps. The
starts are the same in every trial and every run.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from leo_stbf.beamforming.links import own_links
from leo_stbf.beamforming.repetition.way import Uncertainty, WayToRepeat
from leo_stbf.beamforming.solvers.alternation import Best, Problem, Starts, alternate

_NUDGES = np.array([-1, -0.35, 0.35, 1])


class Refinement(NamedTuple):
    """One stage of the search: the best `starts` starts get `rounds` more rounds.

    With a `nudge`, those starts are kept unchanged, and four copies of each are refined instead.
    The copies' steps are moved by up to that fraction of the shortest period of the phases.
    """

    starts: int
    rounds: int
    nudge: float = 0.0


# A small network needs many starts, and a large one many rounds to align its interference.
_STAGES_UP_TO_USERS = {
    5: (
        Refinement(80, 3),
        Refinement(32, 4),
        Refinement(8, 4, nudge=0.3),
        Refinement(3, 6, nudge=0.1),
        Refinement(2, 20),
    ),
    12: (
        Refinement(32, 5),
        Refinement(16, 10),
        Refinement(4, 10, nudge=0.3),
        Refinement(4, 10, nudge=0.1),
        Refinement(1, 40),
    ),
    math.inf: (Refinement(16, 6), Refinement(4, 24), Refinement(1, 24, nudge=0.2)),
}


def best_design(
    problem: Problem,
    way: WayToRepeat,
    grid: np.ndarray,
    repetitions: int,
    given: tuple[np.ndarray, np.ndarray] | None = None,
) -> Best:
    """One design for each trial. `given` is one more start: (trial,) steps, and combiners."""
    trials, users, _, dimensions = problem.channels.shape
    first, *later = next(stages for most, stages in _STAGES_UP_TO_USERS.items() if users <= most)
    # Skip steps so small that the error in the offsets is a large part of a step.
    shortest = np.searchsorted(grid, 4 * problem.offset_error.max())
    grid = grid[min(shortest, len(grid) - 1) :]
    weights = np.zeros((trials, users, repetitions, dimensions), np.complex64)
    best = Best(np.full(trials, grid[0]), weights, np.full(trials, -1.0))

    def improved(step: np.ndarray, combiners: np.ndarray, rounds: int) -> Starts:
        starts = Starts(step, combiners, np.empty(step.shape))
        alternate(problem, starts, best, rounds)
        return starts

    places, codes = _first_starts(first.starts, users, repetitions)
    step = _nearest(grid, way.first_steps(places, grid, problem.slope, Uncertainty(*problem[3:7])))
    combiners = np.tile(codes, (trials, 1, 1, 1))
    if given:
        step[:, -1], combiners[:, -1] = _nearest(grid, given[0]), given[1]
    own = own_links(problem.receive)[:, None, :, None]  # start matched to the own satellite
    combiners = (combiners[..., None] * own).reshape(*combiners.shape[:-1], -1)
    starts = improved(step, combiners, first.rounds)

    fastest = (repetitions - 1) * np.ptp(problem.slope, axis=(1, 2))
    period = 1 / np.maximum(fastest, 2 / grid[-1])
    for count, rounds, nudge in later:
        kept = _top(starts, count)
        if nudge:
            moved = kept.step[..., None] + nudge * period[:, None, None] * _NUDGES
            step = _nearest(grid, moved.reshape(trials, -1))
            nudged = improved(step, kept.combiners.repeat(len(_NUDGES), axis=1), rounds)
            starts = Starts(*map(np.hstack, zip(kept, nudged, strict=True)))
        else:
            starts = improved(kept.step, kept.combiners, rounds)
    return best


@cache
def _first_starts(count: int, users: int, repetitions: int) -> tuple[np.ndarray, np.ndarray]:
    """Each start's place along the grid, and its combiners (start, user, slot).

    The first starts are cover codes, at the shortest and the longest step: rows of a DFT or an
    identity matrix. The rest have random combiners. Most of those are spread evenly over the grid,
    and some logarithmically, since impairments can leave only short steps useful.
    """
    rng = np.random.default_rng([count, users, repetitions])
    combiners = rng.standard_normal((count, users, repetitions, 2)) @ [1, 1j]
    coded, short = max(count // 8, 3), count // 6
    for start in range(coded):
        rows = (rng.permutation(users) if start else np.arange(users)) % repetitions
        codes = np.eye(repetitions) if start % 3 == 2 else np.fft.fft(np.eye(repetitions))
        combiners[start] = codes[rows]
    even = np.linspace(1, 0, count - coded - short, endpoint=False)
    places = np.concatenate([np.arange(coded) % 3 > 0, np.geomspace(0.02, 0.3, short), even])
    combiners /= np.linalg.norm(combiners, axis=-1, keepdims=True)
    return places, combiners.astype(np.complex64)


def _nearest(grid: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    above = np.searchsorted(grid, wanted).clip(max=len(grid) - 1)
    lower, upper = grid[(above - 1).clip(min=0)], grid[above]
    return np.where(wanted - lower < upper - wanted, lower, upper)


def _top(starts: Starts, count: int) -> Starts:
    order = np.argsort(-starts.merit, axis=1, kind="stable")[:, :count]
    trial = np.arange(len(order))[:, None]
    return Starts(*(values[trial, order] for values in starts))
