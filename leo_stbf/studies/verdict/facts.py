"""Whether repetition pays for the given users: ideally, and with a real receiver."""

from typing import Any

import pandas as pd

from leo_stbf.core.constants import IDEALISED
from leo_stbf.core.work import track
from leo_stbf.montecarlo.evaluation import play
from leo_stbf.montecarlo.trials import Scenario
from leo_stbf.scenario.options import DEFAULTS
from leo_stbf.studies.verdict.chart import usable_limits_s
from leo_stbf.studies.verdict.comparison import SEARCHED, Arena, Contest, narrowed

ASSUMED = {"frequency_error_hz": 200.0, "speed_m_s": 50 / 3.6, "position_error_m": 100.0}
"""For impairments that the options leave out: 0.1 ppm at 2 GHz, town traffic, a coarse fix."""

_IMPAIRMENTS = (
    "frequency_error_hz", "designed_for", "unknown_motion", "position_error_m", "design_elements",
    "frame_offsets", "geometry_change",
)  # fmt: skip
_ERRORS_HZ = (0, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)


def unimpaired(scenario: Scenario) -> Scenario:
    return scenario.under(**{name: DEFAULTS[name] for name in _IMPAIRMENTS})


def impairment_steps(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Each impairment in turn: its name with its size, and the options that switch it on."""
    options = scenario.options
    sizes: dict[str, Any] = ASSUMED | {
        k: v for k in ASSUMED if (v := getattr(options, k)) is not None
    }
    motion = f"unknown motion at {3.6 * sizes['speed_m_s']:.0f} km/h"
    if any(user.speed_m_s for user in scenario.stage.people or ()):
        motion, sizes["speed_m_s"] = "the users' motion unknown", options.speed_m_s
    position_m, error_hz = sizes["position_error_m"], sizes["frequency_error_hz"]
    steps: dict[str, dict[str, Any]] = {
        "frame offsets": {"frame_offsets": True},
        "geometry change": {"geometry_change": True},
        motion: {"unknown_motion": True, "speed_m_s": sizes["speed_m_s"]},
        f"position error of {position_m:g} m": {"position_error_m": position_m},
        f"frequency error of {error_hz:g} Hz": {"frequency_error_hz": error_hz},
    }
    if options.design_elements:
        steps["orbit error"] = {"design_elements": options.design_elements}
    if options.designed_for not in (None, options.receiver):
        steps[f"a design for a {options.designed_for} receiver"] = {
            "designed_for": options.designed_for
        }
    return steps


def judge(scenario: Scenario) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """The facts of the verdict, the ladder of impairments, and the contests by frequency error."""
    ideal, steps = Arena(unimpaired(scenario)), impairment_steps(scenario)
    common = ideal.contest()
    ladder = {"the paper's idealised rate": ideal.contest(IDEALISED), "a common interval": common}
    impaired = ideal
    for name, changes in track(steps.items(), "Adding impairments"):
        impaired = Arena(impaired.scenario.under(**changes))
        ladder[name] = last = impaired.contest()
    mismatch = Arena(ideal.scenario.under(receiver="tracking", designed_for="raw"))
    other = "raw" if scenario.options.receiver == "tracking" else "tracking"
    tolerance_hz, by_error = _tolerance(impaired.scenario, last)
    facts = {
        "pays": common.pays,
        "pays_when_impaired": last.pays,
        "ideal": common.record(),
        "impaired": last.record(),
        "idealised": ladder["the paper's idealised rate"].record(),
        "impairments": list(steps),
        "shortest_paying": _shortest_paying(ideal, common),
        "shortest_paying_when_impaired": _shortest_paying(impaired, last),
        "against_fdma": Contest(common.challenger, play(ideal.scenario, "fdma")).record(),
        "other_receiver": {"receiver": other}
        | Arena(ideal.scenario.under(receiver=other)).contest().record(),
        "tracking_under_raw_design": mismatch.contest().record(),
        "frequency_tolerance_hz": tolerance_hz,
    }
    rows = [{"step": name} | contest.record() for name, contest in ladder.items()]
    return facts, pd.DataFrame(rows), by_error


def _shortest_paying(arena: Arena, given: Contest) -> dict[str, Any] | None:
    """The contest at the shortest limit at which repetition pays, if it does within 10 ms."""
    given_s = arena.scenario.options.max_interval_s

    def contest_at(limit_s: float) -> Contest:
        return given if limit_s == given_s else arena.contest(SEARCHED, limit_s)

    failing_s = 1 / arena.scenario.link.bandwidth_hz
    for limit_s in track(sorted({*usable_limits_s(arena.scenario), given_s}), "Scanning limits"):
        if (contest := contest_at(limit_s)).pays:
            limit_s, contest = narrowed(contest_at, limit_s, contest, failing_s)
            return {"max_interval_s": limit_s} | contest.record()
        failing_s = limit_s
    return None


def _tolerance(impaired: Scenario, given: Contest) -> tuple[float | None, pd.DataFrame]:
    """The largest frequency error at which repetition pays beside the other impairments."""
    contests = {impaired.options.frequency_error_hz or 0.0: given}

    def contest_at(error_hz: float) -> Contest:
        if error_hz not in contests:
            arena = Arena(impaired.under(frequency_error_hz=error_hz))
            contests[error_hz] = arena.contest(SEARCHED)
        return contests[error_hz]

    for error_hz in track(_ERRORS_HZ, "Scanning frequency errors"):
        contest_at(error_hz)
    largest = max((error for error, contest in contests.items() if contest.pays), default=None)
    if largest is not None and largest < max(contests):
        failing = min(error for error in contests if error > largest)
        if largest:
            largest = narrowed(contest_at, largest, contests[largest], failing)[0]
    rows = [{"frequency_error_hz": error} | contests[error].record() for error in sorted(contests)]
    return largest, pd.DataFrame(rows)
