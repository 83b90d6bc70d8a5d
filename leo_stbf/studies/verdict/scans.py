"""The comparison as one thing varies: the limit, the frequency error or the SNR."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from leo_stbf.beamforming.repetition.in_time import steps_a_second
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON
from leo_stbf.core import limits
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.confidence import FEWEST_TRIALS
from leo_stbf.montecarlo.evaluation import search_steps
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.studies.verdict.candidates import compare, scanned

IDEAL_LIMITS = Stage("Scanning limits, ideal", 2)
IMPAIRED_LIMITS = Stage("Scanning limits, impaired", 6)
FREQUENCY_ERRORS = Stage("Scanning frequency errors", 6)
SNRS = Stage("Scanning the SNR", 6)

LIMITS_S = (10e-6, 30e-6, 100e-6, 300e-6, 1e-3, 3e-3, 10e-3)
_ERRORS_HZ = (0, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
_SNRS_DB = (-10, -5, 0, 5, 10, 15, 20, 25, 30)
_TRIALS_A_CELL = 40
_MOST_TRIALS = 200
_MANY_USERS = 8


def limits_s(evaluator: Evaluator) -> list[float]:
    """The scenario's limit, and the standard ones that hold an interval and can be searched."""
    scenario, most = evaluator.scenario, evaluator.scenario.repetitions
    if not isinstance(most, int):
        most = min(scenario.users.count, scenario.max_repetitions)
    each = max(search_steps(part, max(most, 2), 1) for part in evaluator.parts)
    affordable = min(limits.INTERVAL_SAMPLES, limits.SEARCH_WORK / each)
    rate_hz = steps_a_second(scenario.framing)
    usable = (s for s in LIMITS_S if 1 <= s * rate_hz + 1e-6 <= affordable)
    return sorted({scenario.max_interval_s, *usable})


def shortest_paying(evaluator: Evaluator, given: Comparison, stage: Stage) -> dict[str, Any] | None:
    """The comparison at the shortest limit at which repetition pays, if any does.

    A limit allows every shorter interval, so the scan starts from the scenario's own.
    """
    given_s, evaluator = evaluator.scenario.max_interval_s, at_most_a_study(evaluator)

    def compare_at(limit_s: float, near: int) -> Comparison:
        return compare(evaluator, scanned(evaluator), limit_s, near)

    def at_one_m(limit_s: float, count: int) -> Comparison:
        case = evaluator.under(replace(evaluator.scenario, repetitions=max(count, 2)))
        return compare(case, scanned(case), limit_s)

    step_s = 1 / steps_a_second(evaluator.scenario.framing)
    longest_first = limits_s(evaluator)[::-1]
    found = last_that_pays(compare_at, longest_first, given_s, given, stage, step_s, at_one_m)
    return found and {"max_interval_s": found[0]} | found[1].record()


def last_that_pays(
    compare_at: Callable[[float, int], Comparison],
    easiest_first: list[float],
    value: float,
    given: Comparison,
    stage: Stage,
    beyond: float | None = None,
    closer: Callable[[float, int], Comparison] | None = None,
) -> tuple[float, Comparison] | None:
    """The most demanding value that pays, to within 10 %, and its comparison; None if none does.

    Args:
        compare_at: takes a value, and the M that was best at the last one.
        value, given: where the scan starts, which is one of `easiest_first`.
        beyond: a value past the hardest, which is taken not to pay.
        closer: stands in for `compare_at` between two of the values.
    """
    place, near = easiest_first.index(value), given.candidate.repetitions
    onward = easiest_first[place + 1 :] if given.pays else easiest_first[:place][::-1]
    paying, failing = ((value, given), beyond) if given.pays else (None, value)
    for tried in track(onward, stage):
        comparison = compare_at(tried, near)
        near = comparison.candidate.repetitions
        if comparison.pays:
            paying = tried, comparison
        else:
            failing = tried
        if bool(comparison.pays) != bool(given.pays):
            break
    if paying is None or failing is None:
        return paying
    count = paying[1].candidate.repetitions
    return _narrowed(lambda middle: (closer or compare_at)(middle, count), *paying, failing)


def _narrowed(
    compare_at: Callable[[float], Comparison], paying: float, won: Comparison, failing: float
) -> tuple[float, Comparison]:
    """Move `paying`, at which `won` pays, to within a tenth of where it stops paying."""
    span = abs(paying - failing)
    while abs(paying - failing) > max(0.1 * max(paying, failing), span / 200):
        middle = float(f"{(paying + failing) / 2:.2g}")
        if middle in (paying, failing):
            break
        if (tried := compare_at(middle)).pays:
            paying, won = middle, tried
        else:
            failing = middle
    return paying, won


def by_frequency_error(impaired: Evaluator, given: Comparison) -> tuple[float | None, pd.DataFrame]:
    """The largest carrier frequency offset that pays with the other impairments on, and the scan.

    A design that absorbs the offset exactly, as an MMSE combiner does, is not run again. The
    column `papers_sum_rate` is ST-SLNR with the scenario's own receiver.
    """
    given_hz = impaired.scenario.impairments.frequency_error_hz or 0.0
    absorbed = given.candidate.absorbs_frequency_error
    many = absorbed and impaired.scenario.users.count > _MANY_USERS  # then it only draws a curve
    impaired = on_fewer_trials(impaired) if many else at_most_a_study(impaired)
    papers: dict[float, Comparison] = {}
    ours: dict[float, Comparison] = {}
    near: int | None = None

    def compare_at(error_hz: float) -> Comparison:
        nonlocal near
        if error_hz not in papers:
            case = impaired.impaired_by(
                replace(impaired.scenario.impairments, frequency_error_hz=error_hz)
            )
            papers[error_hz] = compare(case, [ST_SLNR_COMMON], near=near)
            near = papers[error_hz].candidate.repetitions
            if not absorbed and error_hz != given_hz:
                ours[error_hz] = papers[error_hz]
                if not given.candidate.scheme.from_paper:
                    ours[error_hz] = compare(case, scanned(case), near=given.candidate.repetitions)
        return ours.get(error_hz, given)

    errors_hz = sorted({*_ERRORS_HZ, given_hz})
    paying = [hz for hz in track(errors_hz, FREQUENCY_ERRORS) if compare_at(hz).pays]
    largest_hz = max(paying, default=None)
    if largest_hz and largest_hz < errors_hz[-1]:
        failing_hz = errors_hz[errors_hz.index(largest_hz) + 1]
        largest_hz = _narrowed(compare_at, largest_hz, compare_at(largest_hz), failing_hz)[0]
    rows = [
        {"frequency_error_hz": error_hz}
        | compare_at(error_hz).record()
        | {"papers_sum_rate": papers[error_hz].candidate.mean}
        for error_hz in sorted(papers)
    ]
    return largest_hz, pd.DataFrame(rows)


def by_snr(ideal: Evaluator, impaired: Evaluator) -> pd.DataFrame:
    """Ideal and impaired against the SNR, on fewer trials. A flux limit moves with the power."""
    own_db, rows = ideal.snr_db, []
    for whole in track((ideal, impaired), SNRS):
        sample, near = on_fewer_trials(whole), None
        for snr_db in _SNRS_DB[:: coarseness(whole)]:
            radio = sample.scenario.radio.louder(snr_db - own_db)
            case = sample.under(replace(sample.scenario, radio=radio))
            found = compare(case, scanned(whole), near=near)
            near = found.candidate.repetitions
            place = {"impaired": whole is impaired, "snr_db": snr_db, "power_dbm": radio.power_dbm}
            rows.append(place | found.record())
    return pd.DataFrame(rows)


def on_fewer_trials(evaluator: Evaluator) -> Evaluator:
    """A design costs about K⁴, so with many users a scan has fewer trials."""
    users = evaluator.scenario.users.count
    return evaluator.on_fewer_trials(
        max(FEWEST_TRIALS, round(_TRIALS_A_CELL * min(1, 4 / users) ** 2))
    )


def coarseness(evaluator: Evaluator) -> int:
    """With many users, a scan takes only every second value."""
    return 2 if evaluator.scenario.users.count > _MANY_USERS else 1


def at_most_a_study(evaluator: Evaluator) -> Evaluator:
    """A long window with a fine step is scanned on no more trials than a default study has."""
    many = evaluator.trial_count > 2 * _MOST_TRIALS
    return evaluator.on_fewer_trials(_MOST_TRIALS) if many else evaluator
