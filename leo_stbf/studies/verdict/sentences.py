"""The verdict in words. Every number comes from the facts that `verdict.judge` measured."""

from typing import Any

from leo_stbf.core.text import counted, listed, spoken_time
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.studies.verdict.chart import usable_limits_s

_VERBS = {"wins": "pays", "tie": "is a tie", "loses": "does not pay"}


def verdict_in_words(facts: dict[str, Any], trials: Trials) -> dict[str, Any]:
    """A `headline`, and the `sentences` that support it."""
    scenario, geometry = trials.scenario, trials.geometry
    ideal, impaired, other = facts["ideal"], facts["impaired"], facts["other_receiver"]
    within = f"within {spoken_time(scenario.repetition.max_interval_s)}"
    who = counted(trials.users, "user")
    who = (
        f"the {who} listed"
        if scenario.users.people
        else f"{who} in a disc of radius {scenario.users.radius_km:g} km"
    )
    headline = f"Repetition {_VERBS[ideal['outcome']]} at {geometry.site.name} {within}"
    if impaired["outcome"] != ideal["outcome"]:
        headline += (
            f" with an ideal receiver, and {_VERBS[impaired['outcome']]} with an impaired one"
        )
    elif ideal["pays"]:
        headline += ", even with impairments"
    longest = spoken_time(max([*usable_limits_s(trials), scenario.repetition.max_interval_s]))
    served, instants = len(geometry.offsets_s), geometry.orbits.window.count
    caveats = {
        f"Only {served:,} of {instants:,} instants have a satellite for every user, and the "
        "verdict is for those.": served < instants,
        "One user meets no interference, so repetition has none to remove.": trials.users == 1,
    }
    return {
        "headline": f"{headline}.",
        "sentences": [
            *(caveat for caveat, applies in caveats.items() if applies),
            f"For {who} and an ideal {scenario.receiver} receiver, repetition "
            f"{_VERBS[ideal['outcome']]} {within}: {_score(ideal)}. Its median interval is "
            f"{spoken_time(ideal['interval_s'])}, which adds "
            f"{spoken_time(ideal['added_delay_s'])} of delay.",
            _shortest(facts["shortest_paying"], "It", longest),
            f"With {listed(facts['impairments'])}, it {_VERBS[impaired['outcome']]}: "
            f"{_score(impaired)}, at a median interval of {spoken_time(impaired['interval_s'])}. "
            + _shortest(facts["shortest_paying_when_impaired"], "With them, it", longest),
            _tolerance(facts["frequency_tolerance_hz"], within),
            f"With an ideal {other['receiver']} receiver, and precoders designed for it, it "
            f"{_VERBS[other['outcome']]} {within}: {_score(other)}.",
            _band_split(facts["against_fdma"], ideal),
            f"The paper's idealised rate, with an interval for each satellite, is "
            f"{facts['idealised']['sum_rate']:.2f} bit/s/Hz. A receiver has only one interval, so "
            "the verdict rests on a common one.",
        ],
    }


def _score(comparison: dict[str, Any]) -> str:
    return (
        "{scheme} at M = {repetitions} gives {sum_rate:.2f} bit/s/Hz against {baseline_rate:.2f} "
        "for {baseline} (difference {gain:+.2f}, 95 % interval {gain_low:+.2f} to {gain_high:+.2f})"
    ).format_map(comparison)


def _shortest(comparison: dict[str, Any] | None, subject: str, longest: str) -> str:
    if comparison is None:
        return f"{subject} pays at no interval limit up to {longest}."
    limit, delay = (spoken_time(comparison[key]) for key in ("max_interval_s", "added_delay_s"))
    return (
        f"{subject} pays from an interval limit of about {limit}, "
        f"where M = {comparison['repetitions']} adds {delay} of delay."
    )


def _tolerance(error_hz: float | None, within: str) -> str:
    if error_hz is None:
        return f"Even with no frequency error, the other impairments leave no clear gain {within}."
    if not error_hz:
        return "Beside the other impairments it pays with no frequency error, but not with 20 Hz."
    return (
        f"Beside the other impairments it still pays with a frequency error of {error_hz:g} Hz RMS."
    )


def _band_split(comparison: dict[str, Any], ideal: dict[str, Any]) -> str:
    how = {"wins": "worse than", "tie": "as well as", "loses": "better than"}[comparison["outcome"]]
    beaten = ideal["baseline_rate"] > max(comparison["baseline_rate"], comparison["sum_rate"])
    return (
        f"Where total power is the limit, splitting the band (fdma) does {how} ideal repetition: "
        f"{comparison['baseline_rate']:.2f} against {comparison['sum_rate']:.2f} bit/s/Hz"
        + (f", and {ideal['baseline']} does better than both." if beaten else ".")
    )
