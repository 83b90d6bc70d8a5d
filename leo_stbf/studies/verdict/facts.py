"""Whether repetition pays for the given users: ideally, and with a real receiver."""

from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes.orthogonal import FDMA
from leo_stbf.beamforming.schemes.space_time import ST_SLNR, ST_ZF
from leo_stbf.core.work import track
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.scenario.scenario import Impairments
from leo_stbf.studies.verdict.chart import usable_limits_s
from leo_stbf.studies.verdict.comparison import SEARCHED, Comparison, Comparisons, narrowed

ASSUMED = {"frequency_error_hz": 200.0, "speed_m_s": 50 / 3.6, "position_error_m": 100.0}
"""For impairments that the options leave out: 0.1 ppm at 2 GHz, town traffic, a coarse fix."""

_IMPAIRMENTS = (
    "frequency_error_hz", "designed_for", "unknown_motion", "position_error_m", "orbit_error",
    "frame_offsets", "geometry_change",
)  # fmt: skip
_ERRORS_HZ = (0, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)


def unimpaired(trials: Trials) -> Trials:
    return trials.under(**{name: getattr(Impairments(), name) for name in _IMPAIRMENTS})


def impairment_steps(trials: Trials) -> dict[str, dict[str, Any]]:
    """Each impairment in turn: its name with its size, and the options that switch it on."""
    scenario, options = trials.scenario, trials.scenario.impairments
    given = vars(options) | vars(scenario.users)
    sizes: dict[str, Any] = ASSUMED | {k: v for k in ASSUMED if (v := given[k]) is not None}
    motion = f"unknown motion at {3.6 * sizes['speed_m_s']:.0f} km/h"
    if any(user.speed_m_s for user in scenario.users.people or ()):
        motion, sizes["speed_m_s"] = "the users' motion unknown", scenario.users.speed_m_s
    position_m, error_hz = sizes["position_error_m"], sizes["frequency_error_hz"]
    steps: dict[str, dict[str, Any]] = {
        "frame offsets": {"frame_offsets": True},
        "geometry change": {"geometry_change": True},
        motion: {"unknown_motion": True, "speed_m_s": sizes["speed_m_s"]},
        f"position error of {position_m:g} m": {"position_error_m": position_m},
        f"frequency error of {error_hz:g} Hz": {"frequency_error_hz": error_hz},
    }
    if options.orbit_error:
        steps["orbit error"] = {"orbit_error": True}
    if options.designed_for not in (None, scenario.receiver):
        steps[f"a design for a {options.designed_for} receiver"] = {
            "designed_for": options.designed_for
        }
    return steps


def judge(trials: Trials) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """The facts of the verdict, each impairment in turn, and each frequency error."""
    ideal, steps = Comparisons(unimpaired(trials)), impairment_steps(trials)
    common = ideal.compare()
    ladder = {
        "the paper's idealised rate": ideal.compare((ST_ZF, ST_SLNR)),
        "a common interval": common,
    }
    impaired = ideal
    for name, changes in track(steps.items(), "Adding impairments"):
        impaired = Comparisons(impaired.trials.under(**changes))
        ladder[name] = last = impaired.compare()
    mismatch = Comparisons(ideal.trials.under(receiver="tracking", designed_for="raw"))
    other = "raw" if trials.scenario.receiver == "tracking" else "tracking"
    tolerance_hz, by_error = _tolerance(impaired.trials, last)
    facts = {
        "pays": common.pays,
        "pays_when_impaired": last.pays,
        "ideal": common.record(),
        "impaired": last.record(),
        "idealised": ladder["the paper's idealised rate"].record(),
        "impairments": list(steps),
        "shortest_paying": _shortest_paying(ideal, common),
        "shortest_paying_when_impaired": _shortest_paying(impaired, last),
        "against_fdma": Comparison(common.candidate, ideal.evaluator.evaluate(FDMA)).record(),
        "other_receiver": {"receiver": other}
        | Comparisons(ideal.trials.under(receiver=other)).compare().record(),
        "tracking_under_raw_design": mismatch.compare().record(),
        "frequency_tolerance_hz": tolerance_hz,
    }
    rows = [{"step": name} | comparison.record() for name, comparison in ladder.items()]
    return facts, pd.DataFrame(rows), by_error


def _shortest_paying(comparisons: Comparisons, given: Comparison) -> dict[str, Any] | None:
    """The comparison at the shortest limit at which repetition pays, if it does within 10 ms."""
    given_s = comparisons.trials.scenario.repetition.max_interval_s

    def compare_at(limit_s: float) -> Comparison:
        return given if limit_s == given_s else comparisons.compare(SEARCHED, limit_s)

    failing_s = 1 / comparisons.trials.scenario.link.bandwidth_hz
    for limit_s in track(
        sorted({*usable_limits_s(comparisons.trials), given_s}), "Scanning limits"
    ):
        if (comparison := compare_at(limit_s)).pays:
            limit_s, comparison = narrowed(compare_at, limit_s, comparison, failing_s)
            return {"max_interval_s": limit_s} | comparison.record()
        failing_s = limit_s
    return None


def _tolerance(impaired: Trials, given: Comparison) -> tuple[float | None, pd.DataFrame]:
    """The largest frequency error at which repetition pays beside the other impairments."""
    comparisons = {impaired.scenario.impairments.frequency_error_hz or 0.0: given}

    def compare_at(error_hz: float) -> Comparison:
        if error_hz not in comparisons:
            with_error = Comparisons(impaired.under(frequency_error_hz=error_hz))
            comparisons[error_hz] = with_error.compare(SEARCHED)
        return comparisons[error_hz]

    for error_hz in track(_ERRORS_HZ, "Scanning frequency errors"):
        compare_at(error_hz)
    largest = max(
        (error for error, comparison in comparisons.items() if comparison.pays), default=None
    )
    if largest is not None and largest < max(comparisons):
        failing = min(error for error in comparisons if error > largest)
        if largest:
            largest = narrowed(compare_at, largest, comparisons[largest], failing)[0]
    rows = [
        {"frequency_error_hz": error} | comparisons[error].record() for error in sorted(comparisons)
    ]
    return largest, pd.DataFrame(rows)
