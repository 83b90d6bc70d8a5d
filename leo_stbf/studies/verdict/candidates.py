"""The best design that repeats, against the best baseline, on one set of trials."""

import math
from collections.abc import Sequence

from leo_stbf.beamforming.design import best_attempt
from leo_stbf.beamforming.schemes import built_in_schemes
from leo_stbf.beamforming.schemes.joint import SF_JOINT, ST_JOINT_ALONE
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.evaluation import Evaluation, evaluate, held_out
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.montecarlo.trials import Trials

# A step in M matters less as M grows, and costs more.
_SEARCHED_M = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32)


def papers_schemes(role: str = "candidate") -> list[Scheme]:
    return [one for one in built_in_schemes() if one.from_paper and one.role == role]


def candidates(evaluator: Evaluator) -> list[Scheme]:
    """The schemes that repeat in time and can be built. The paper's baselines meet only its own."""
    if evaluator.scenario.baselines == "paper":
        return papers_schemes()
    return [
        one for one in built_in_schemes() if one.role == "candidate" and one.repeats_in == "time"
    ]


def scanned(evaluator: Evaluator) -> list[Scheme]:
    """The one candidate that the scans run, since no other does better."""
    return [ST_SLNR_COMMON if evaluator.scenario.baselines == "paper" else ST_JOINT_ALONE]


def ways_compared(evaluator: Evaluator) -> list[str]:
    return ["time"] if evaluator.scenario.baselines == "paper" else ["time", "frequency"]


def judged(evaluator: Evaluator, way: str) -> Comparison:
    """The verdict's comparison, in "time" or in "frequency"."""
    return compare(evaluator, candidates(evaluator) if way == "time" else [SF_JOINT])


def compare(
    evaluator: Evaluator,
    schemes: Sequence[Scheme],
    limit_s: float | None = None,
    near: int | None = None,
) -> Comparison:
    """The best of `schemes` at its best M of 2 or more, scored on other trials than chose it.

    Each number of links has its own M, and a lone link among several users does not repeat.

    Args:
        limit_s: the longest interval, if not the scenario's.
        near: the M at which a like case was best, where the search can start.
    """
    chosen = [
        held_out([one for scheme in schemes for one in _over_m(part, scheme, limit_s, near)])
        for part in evaluator.parts
    ]
    return Comparison(evaluator.joined(chosen), evaluator.baseline(), evaluator.scenario)


def _over_m(
    trials: Trials, scheme: Scheme, limit_s: float | None, near: int | None
) -> list[Evaluation]:
    """Every M that is tried: the one given, if that is 2 or more, or else a search from 2 to K."""
    asked, tried = trials.scenario.repetitions, dict[int, Evaluation]()
    most = trials.usable(max(2, min(trials.scenario.max_repetitions, trials.reached)))
    counts, falls = [*(count for count in _SEARCHED_M if count < most), most], 1.0
    near = near or (most // 2 if scheme.auto_repetitions != 2 else 2)
    if not scheme.may_repeat:
        counts = [1]
    elif isinstance(asked, int) and asked > 1:
        counts = [trials.usable(asked)]
    elif scheme.auto_repetitions == "own":
        counts = [trials.usable(2)]
    elif asked == "exhaustive":
        counts, falls, near = list(range(min(2, most), most + 1)), math.inf, 0

    def attempt(count: int) -> Evaluation:
        return tried.setdefault(count, evaluate(trials, scheme, count, limit_s))

    start = min(range(len(counts)), key=lambda place: abs(counts[place] - near))
    best_attempt(attempt, lambda one: one.mean, counts, falls, start)
    return [tried[count] for count in sorted(tried)]
