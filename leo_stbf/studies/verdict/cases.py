"""The two cases of a verdict: the paper's ideal, and every impairment together."""

from typing import Any

from leo_stbf.montecarlo.window import WindowEvaluator
from leo_stbf.scenario.scenario import Impairments, Scenario

ASSUMED = {"frequency_error_hz": 200.0, "speed_m_s": 50 / 3.6, "position_error_m": 100.0}
"""For impairments that the options leave out: 0.1 ppm at 2 GHz, town traffic, a coarse fix."""

_CSIT_ERRORS = {"noise": "σ²", "noise-over-power": "σ²/P"}


def ideal_case(evaluator: WindowEvaluator) -> WindowEvaluator:
    """`evaluator` itself where nothing is impaired, so that what it has worked out is kept."""
    ideal = Impairments(blind_search=evaluator.scenario.impairments.blind_search)
    return evaluator.under(impairments=ideal)


def impairment_steps(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Each impairment in turn: its name with its size, and the changes that switch it on."""
    given, users = scenario.impairments, scenario.users
    stated = vars(given) | vars(users)
    sizes: dict[str, Any] = ASSUMED | {
        key: stated[key] for key in ASSUMED if stated[key] is not None
    }
    motion = f"unknown motion at {3.6 * sizes['speed_m_s']:.0f} km/h"
    if any(user.speed_m_s for user in users.people or ()):
        motion, sizes["speed_m_s"] = "the users' motion unknown", users.speed_m_s
    position_m, error_hz = sizes["position_error_m"], sizes["frequency_error_hz"]
    steps: dict[str, dict[str, Any]] = {
        "frame offsets": {"frame_offsets": True},
        "geometry change": {"geometry_change": True},
        motion: {"unknown_motion": True, "speed_m_s": sizes["speed_m_s"]},
        f"position error of {position_m:g} m": {"position_error_m": position_m},
        f"frequency error of {error_hz:g} Hz": {"frequency_error_hz": error_hz},
    }
    if (error := given.csit_error) != "none":
        size = _CSIT_ERRORS[error] if isinstance(error, str) else f"{error:g} dB"
        steps[f"channel estimation error of {size}"] = {"csit_error": error}
    if given.orbit_error:
        steps["orbit error"] = {"orbit_error": True}
    if given.designed_for not in (None, scenario.receiver):
        steps[f"a design for a {given.designed_for} receiver"] = {
            "designed_for": given.designed_for
        }
    return steps


def impaired_case(ideal: WindowEvaluator, steps: dict[str, dict[str, Any]]) -> WindowEvaluator:
    """With all of `impairment_steps` switched on."""
    impaired = ideal
    for change in steps.values():
        impaired = impaired.under(**change)
    return impaired
