"""The best design that repeats, against the best baseline, on one set of trials."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.beamforming.schemes.joint import ST_JOINT_ALONE
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON
from leo_stbf.montecarlo.comparison import Comparison, Evaluation, Score, held_out
from leo_stbf.montecarlo.evaluation import Evaluator
from leo_stbf.montecarlo.window import WindowEvaluator

# A step in M matters less as M grows, and costs more.
_SEARCHED_M = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32)


def papers_schemes(role: str = "candidate") -> list[Scheme]:
    return [one for one in map(get_scheme, BUILT_IN) if one.from_paper and one.role == role]


def candidates(evaluator: WindowEvaluator) -> list[Scheme]:
    """The schemes that repeat and can be built; against the paper's baselines, only its own."""
    if evaluator.scenario.criteria.baselines == "paper":
        return papers_schemes()
    return [one for one in map(get_scheme, BUILT_IN) if one.role == "candidate"]


def scanned(evaluator: WindowEvaluator) -> list[Scheme]:
    """The candidate that scans over many cases run alone, since no other does better."""
    return [ST_SLNR_COMMON if evaluator.scenario.criteria.baselines == "paper" else ST_JOINT_ALONE]


def compare(
    evaluator: WindowEvaluator,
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

    def chosen(part: Evaluator) -> Evaluation:
        return held_out([one for scheme in schemes for one in _over_m(part, scheme, limit_s, near)])

    return Comparison(evaluator.each(chosen), evaluator.baseline, evaluator.scenario)


def against(comparison: Comparison, baseline: Score) -> Comparison:
    return replace(comparison, baseline=baseline)


def _over_m(
    evaluator: Evaluator, scheme: Scheme, limit_s: float | None, near: int | None
) -> list[Evaluation]:
    """M as given, if that is 2 or more. Otherwise it climbs up, or else down, while the rate rises.

    It stops at K, where there are as many slots as users to separate.
    """
    asked = evaluator.scenario.repetition
    given = (
        asked.repetitions if isinstance(asked.repetitions, int) and asked.repetitions > 1 else None
    )
    if not scheme.may_repeat:
        return [evaluator.evaluate(scheme)]
    if given or scheme.auto_repetitions == "own":
        return [evaluator.evaluate(scheme, evaluator.usable(given or 2), limit_s)]
    most = evaluator.usable(max(2, min(asked.max_repetitions, evaluator.reached)))
    if asked.repetitions == "exhaustive":
        return [
            evaluator.evaluate(scheme, count, limit_s) for count in range(min(2, most), most + 1)
        ]
    counts = [*(count for count in _SEARCHED_M if count < most), most]
    near = near or (most // 2 if scheme.auto_repetitions != 2 else 2)
    first = min(range(len(counts)), key=lambda i: abs(counts[i] - near))
    tried = {first: evaluator.evaluate(scheme, counts[first], limit_s)}
    for step in (1, -1):
        place = first
        while 0 <= place + step < len(counts):
            place += step
            tried[place] = evaluator.evaluate(scheme, counts[place], limit_s)
            if tried[place].mean <= tried[place - step].mean:
                break
        if place > first and tried[first + 1].mean > tried[first].mean:
            break
    return [tried[place] for place in sorted(tried)]


def narrowed(
    compare_at: Callable[[float], Comparison], paying: float, won: Comparison, failing: float
) -> tuple[float, Comparison]:
    """Move `paying`, at which `won` pays, to within a tenth of where it stops paying."""
    while abs(paying - failing) > 0.1 * max(paying, failing):
        middle = float(f"{(paying + failing) / 2:.2g}")
        if middle in (paying, failing):
            break
        if (tried := compare_at(middle)).pays:
            paying, won = middle, tried
        else:
            failing = middle
    return paying, won
