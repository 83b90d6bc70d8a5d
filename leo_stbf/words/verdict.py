"""The verdict in words, with the detail behind it. Every number comes from the findings."""

from typing import Any

from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.text import counted, listed, spoken_frequency, spoken_span, spoken_time
from leo_stbf.orbits.window import Window
from leo_stbf.scenario.scenario import Scenario
from leo_stbf.words import answer, recommendation
from leo_stbf.words.cells import change, percent
from leo_stbf.words.findings import Findings

_LONG_WINDOW_S = 12 * 3600
RECEIVER_WORDS = {
    "raw": "a raw receiver, which adds its samples as they come",
    "tracking": "a tracking receiver, which removes its own Doppler and then adds its samples",
    "mmse": "an MMSE receiver, which weights its samples",
}


def verdict_in_words(
    findings: Findings, scenario: Scenario, place: str, window: Window, day_command: str
) -> dict[str, Any]:
    """`notes` are what a reader must know beside the answer, and `sentences` the detail."""
    facts = findings.facts
    notes = [_coverage(facts), _delay(facts), _slots(facts), _scope(window, day_command)]
    return {
        "headline": recommendation.headline(facts, place),
        "recommendation": recommendation.recommendation(facts),
        "answer": answer.answer(facts, scenario, place),
        "reason": answer.reason(findings, scenario),
        "advice": answer.advice(findings, scenario),
        "notes": [note for note in notes if note],
        "sentences": _detail(facts, scenario),
    }


def empty_sky_in_words(shortage: NothingInViewError) -> dict[str, Any]:
    said = "Nothing is in view, so there is no verdict."
    words = {"headline": "Nothing is in view.", "answer": said, "reason": shortage.reason}
    detail = {"advice": shortage.advice, "notes": [], "sentences": [str(shortage)]}
    return dict.fromkeys(("pays", "build", "recommendation")) | words | detail


def _coverage(facts: dict[str, Any]) -> str | None:
    if facts["full_service_share"] == 1:
        return None
    any_link, several, everyone = (
        percent(100 * facts[f"{key}_share"]) for key in ("coverage", "interference", "full_service")
    )
    return (
        f"At least one satellite is in view for {any_link} of the window, two for {several}, and "
        f"one for each user for {everyone}."
    )


def _delay(facts: dict[str, Any]) -> str | None:
    if facts["impaired"]["sum_rate"] <= 1.01 * facts["ideal"]["sum_rate"]:
        return None
    return (
        "In time the impaired design beats the ideal one because it has the links' true delays, "
        "which help to align interference."
    )


def _slots(facts: dict[str, Any]) -> str | None:
    if (slots := facts["slot_aggregation"]) is None:
        return None
    design, best = facts["impaired"], slots["best"]
    needs = f"M = {design['repetitions']} at τ = {spoken_time(design['interval_s'])}"
    offer = f"NR's slot aggregation (M = 2, 4 or 8 at {spoken_time(slots['slot_s'])})"
    if slots["slot_s"] == 1e-3:
        offer = "aggregation of 1 ms subframes or NR slots (M = 2, 4 or 8)"
    if slots["fits"]:
        fit = f"has the timing of {offer}. Held to that, it {change(best)}"
    else:
        fit = (
            f"does not have the timing of {offer}. The best that does, M = {best['repetitions']} "
            f"at τ = {spoken_time(slots['slot_s'])}, {change(best)}"
        )
    return (
        f"In time, {needs} {fit}. Each copy would also need the same redundancy version, which "
        "the standard changes."
    )


def _scope(window: Window, day_command: str) -> str | None:
    if window.duration_s >= _LONG_WINDOW_S:
        return None
    span = f"these {spoken_span(window.duration_s)}" if window.duration_s else "this instant"
    return f"This holds for the sky of {span}. For a whole day: {day_command}"


def who(scenario: Scenario) -> str:
    users = scenario.users
    count = counted(users.count, "user")
    return f"the {count} listed" if users.people else f"{count} within {users.radius_km:g} km"


def _detail(facts: dict[str, Any], scenario: Scenario) -> list[str]:
    paper, longest_s = facts["paper"], facts["longest_limit_s"]
    return [
        f"For {who(scenario)} and no impairments, {_score(facts['ideal'])}",
        _shortest(facts["shortest_paying"], "Without impairments", longest_s),
        f"With {listed(facts['impairments'])}, {_score(facts['impaired'])}",
        _shortest(facts["shortest_paying_when_impaired"], "With those impairments", longest_s),
        _sources(facts["gain_over_tdma"]["ideal"], "Without impairments"),
        _sources(facts["gain_over_tdma"]["impaired"], "With them"),
        f"The paper compares its own scheme with {paper['ideal']['baseline']}, at "
        f"{paper['ideal']['baseline_rate']:.2f} bit/s/Hz. With "
        f"{RECEIVER_WORDS[scenario.receiver]}, "
        f"{paper['ideal']['scheme']} gives {paper['ideal']['sum_rate']:.2f} when ideal and "
        f"{paper['impaired']['sum_rate']:.2f} when impaired.",
        f"With an interval for each satellite, the paper's formula gives "
        f"{facts['idealised']['sum_rate']:.2f} bit/s/Hz. A receiver can follow only one interval, "
        "so the verdict does not count that.",
        *_in_frequency(facts["frequency"]),
        *_weakest(facts["ideal"], facts["equal_shares"]),
    ]


def _in_frequency(frequency: dict[str, Any] | None) -> list[str]:
    if frequency is None:
        return []
    return [
        f"In frequency, where delay does the work of Doppler, {_score(frequency['ideal'])}",
        "In frequency and with the impairments, among them the Doppler that spills across the "
        f"edges of the sub-bands, {_score(frequency['impaired'])}",
    ]


def _weakest(ideal: dict[str, Any], equal: dict[str, Any]) -> list[str]:
    """What a baseline with free shares costs the weakest users."""
    fairer = equal["baseline_user_rate_p5"] > ideal["baseline_user_rate_p5"] + 0.01
    if not fairer or ideal["baseline_rate"] <= equal["baseline_rate"]:
        return []
    return [
        f"The baseline {ideal['baseline']} favours strong users. With equal shares, "
        f"{equal['baseline']} gives {equal['baseline_rate']:.2f} bit/s/Hz instead of "
        f"{ideal['baseline_rate']:.2f}, but its user at the 5th percentile has "
        f"{equal['baseline_user_rate_p5']:.2f} instead of {ideal['baseline_user_rate_p5']:.2f}."
    ]


def _score(comparison: dict[str, Any]) -> str:
    interval, delay = (spoken_time(comparison[key]) for key in ("interval_s", "added_delay_s"))
    step = f"The median interval is {interval}, which adds {delay} of delay."
    if "spacing_hz" in comparison:
        step = f"The median spacing is {spoken_frequency(comparison['spacing_hz'])}."
    confidence = (
        "The trials are too few for a confidence interval."
        if comparison["outcome"] is None
        else "Its 95 % confidence interval is {gain_low:+.2f} to {gain_high:+.2f} bit/s/Hz."
    )
    return (
        "{scheme} at M = {repetitions} gives {sum_rate:.2f} bit/s/Hz against {baseline_rate:.2f} "
        "for {baseline}. The gain is {gain_percent:+.1f} %, or {gain_mbit_s:+.1f} Mbit/s. "
        f"{confidence} "
        "The user at the 5th percentile has {user_rate_p5:.2f} against "
        f"{{baseline_user_rate_p5:.2f}}. {step}"
    ).format_map(comparison)


def _shortest(comparison: dict[str, Any] | None, case: str, longest_s: float) -> str:
    if comparison is None:
        return f"{case}, no limit up to {spoken_time(longest_s)} makes repetition in time pay."
    limit, delay = (spoken_time(comparison[key]) for key in ("max_interval_s", "added_delay_s"))
    return (
        f"{case}, repetition in time just begins to pay at an interval limit of about {limit}, "
        f"where M = {comparison['repetitions']} adds {delay} of delay."
    )


def _sources(sources: dict[str, Any], case: str) -> str:
    doppler = (
        "Doppler adds {doppler:.2f} more ({doppler_percent:.1f} %)."
        if sources["doppler"] > 0
        else f"Doppler adds nothing: st-joint falls {-sources['doppler']:.2f} short of that."
    )
    if sources["delay"] >= 0.005:
        doppler = "The links' different delays add {delay:.2f}. " + doppler
    return (
        f"{case}, TDMA gives {{tdma_rate:.2f}} bit/s/Hz. The energy of sending all the time adds "
        f"{{energy:.2f}}, and scheduling and codes add {{scheduling:.2f}}. {doppler}"
    ).format_map(sources)
