"""Repetition in time, in three sentences: the answer, the reason, and what would change it."""

import math
from typing import Any

import pandas as pd

from leo_stbf.core.text import listed, spoken_time
from leo_stbf.montecarlo.confidence import FEWEST_TRIALS
from leo_stbf.scenario.scenario import Scenario
from leo_stbf.words.cells import change, close_call, percent
from leo_stbf.words.findings import Findings

QUESTION = "Does it pay in time?"
_NOISE_LIMITED_DB = 0.0
_RARELY = 0.25
_CLEARLY_MORE = 3.0  # per cent of gain, between two cells of a chart


def answer(facts: dict[str, Any], scenario: Scenario, place: str) -> str:
    ideal, impaired = facts["ideal"], facts["impaired"]
    if None in (ideal["pays"], impaired["pays"]):
        return f"Too few trials to say whether repetition pays at {place}."
    openings = {
        (True, True): "Yes",
        (True, False): "Only in ideal conditions",
        (False, True): "Narrowly",
        (False, False): "No",
    }
    opening, conditions = openings[ideal["pays"], impaired["pays"]], "under real impairments"
    if opening == "Yes" and facts["build"] == "frequency":
        opening = "Yes, though by less"
    if _comes_from_delay(facts):
        conditions = "with the links' true delays"
        opening = opening if ideal["pays"] else "Only through delay"
    rival = "the best scheme that does not repeat"
    if scenario.baselines == "paper":
        rival = "the paper's best baseline"
    small = any(case["outcome"] == "wins" and not case["pays"] for case in (ideal, impaired))
    least = f", and a gain counts from {percent(facts['min_gain_percent'])}" if small else ""
    return (
        f"{opening}: against {rival}, repetition in time at {place} {change(ideal)} in ideal "
        f"conditions and {change(impaired)} {conditions}{least}."
    )


def _comes_from_delay(facts: dict[str, Any]) -> bool:
    """Whether it pays when impaired, and delay gives half of that gain or more."""
    pays, gain = bool(facts["pays_when_impaired"]), facts["impaired"]["gain"]
    return pays and facts["gain_over_tdma"]["impaired"]["delay"] >= gain / 2


def reason(findings: Findings, scenario: Scenario) -> str:
    facts = findings.facts
    ideal, impaired, users = facts["ideal"], facts["impaired"], scenario.users.count
    if None in (facts["pays"], facts["pays_when_impaired"]):
        return f"A confidence interval needs at least {FEWEST_TRIALS} Monte Carlo trials."
    if users == 1:
        return "One user meets no interference, so repetition has none to remove."
    if facts["interference_share"] < _RARELY and not facts["pays"]:
        return (
            "Two or more satellites are in view for only "
            f"{percent(100 * facts['interference_share'])} "
            "of the window, so there is seldom any interference to remove."
        )
    if _comes_from_delay(facts):
        return (
            "That gain comes from delay, and not from Doppler: frames from different satellites "
            "reach these users whole blocks apart, and the design aligns interference by that."
        )
    if facts["pays_when_impaired"]:
        return _why_it_pays(impaired, facts["gain_over_tdma"]["impaired"], users)
    if facts["pays"]:
        added = findings.steps[~findings.steps["own"]]["gain"].diff()[-len(facts["impairments"]) :]
        return (
            f"The ideal gain is {ideal['gain']:.2f} bit/s/Hz, and the impairments cost "
            f"{-added.sum():.2f}. The largest cost is {findings.steps['step'][added.idxmin()]}."
        )
    if facts["snr_db"] - facts["noise_rise_db"] < _NOISE_LIMITED_DB < facts["noise_rise_db"] - 3:
        return (
            f"The surrounding cells raise the noise by {facts['noise_rise_db']:.0f} dB, against an "
            f"SNR of {facts['snr_db']:.0f} dB, and repetition removes none of their interference."
        )
    if facts["snr_db"] < _NOISE_LIMITED_DB:
        return (
            f"At an SNR of {facts['snr_db']:.0f} dB noise limits these links more than "
            "interference does, so there is little for repetition to remove."
        )
    return _why_it_does_not(findings, scenario)


def _why_it_does_not(findings: Findings, scenario: Scenario) -> str:
    """A cause is named only where the ideal chart gains by removing it."""
    facts, limit_s, users = findings.facts, scenario.max_interval_s, scenario.users
    ideal, null_s = facts["ideal"], facts["median_null_interval_s"]
    chart = findings.chart.query("not own")
    chart = chart[chart["receiver"] == findings.impaired_chart["receiver"].iloc[0]]
    nearer = chart["radius_km"] < (0 if users.people else users.radius_km)
    closer = nearer & (chart["max_interval_s"] == limit_s)
    longer = ~nearer & (chart["max_interval_s"] > limit_s)
    by_closing, by_waiting = (
        max(chart["gain_percent"][cells], default=-math.inf) - ideal["gain_percent"]
        for cells in (closer, longer)
    )
    thin = ""
    if facts["full_service_share"] < 0.5:
        never = "never" if not facts["full_service_share"] else "seldom"
        thin = (
            f"The sky is thin: it {never} has a satellite for each of {users.count} users, and "
            f"typically has {facts['median_links']}. Few links leave little interference to align."
        )
    if facts["spatial_rate"] >= 0.9 * ideal["baseline_rate"]:
        who = "users' directional antennas" if scenario.radio.user_is_directional else "antennas"
        cause = f"The {who} already separate these links, so a second copy only costs capacity."
    elif by_closing > max(by_waiting, _CLEARLY_MORE):
        cause = "The array already separates many of these users: closer ones would fare better."
    elif null_s > limit_s and by_waiting > _CLEARLY_MORE:
        needs = f"a τ of about {spoken_time(null_s)}" if null_s < math.inf else "an endless τ"
        cause = (
            "These users' Doppler shifts differ too little: to null its hardest user a satellite "
            f"needs {needs}, and the limit is {spoken_time(limit_s)}."
        )
    else:
        return thin or (
            f"Sending each block {ideal['repetitions']} times costs about as much capacity as the "
            "interference that it removes, or more."
        )
    return f"{thin} {cause}".strip()


def _why_it_pays(comparison: dict[str, Any], sources: dict[str, Any], users: int) -> str:
    slots, gain = comparison["repetitions"], comparison["gain"]
    without_doppler = sources["sum_rate"] - sources["doppler"]
    if comparison["sum_rate"] - without_doppler >= gain / 2:
        return (
            f"The links' Doppler shifts differ enough for {users} users to share the band when "
            f"each block is sent {slots} times, about {spoken_time(comparison['interval_s'])} "
            "apart."
        )
    return (
        "Most of that gain needs no Doppler: without it, a design reaches "
        f"{without_doppler:.2f} bit/s/Hz, against this design's "
        f"{comparison['sum_rate']:.2f}."
    )


def advice(findings: Findings, scenario: Scenario) -> str:
    facts, nearest = findings.facts, findings.facts["nearest_paying"]
    if None in (facts["pays"], facts["pays_when_impaired"]):
        if facts["coverage_share"] < 0.5:
            return "Few instants have a satellite. Give a shorter --step, or a longer --duration."
        return "Give more --draws, or a longer --duration."
    if facts["pays_when_impaired"]:
        return _what_would_end_it(findings, scenario)
    if nearest and nearest["changes"]:
        changes = listed([_named(name, [value]) for name, value in nearest["changes"].items()])
        turns = "The users would mostly take turns, as satellites are too few. "
        return (
            f"With {changes}, repetition in {nearest['way']} {change(nearest)} under the "
            f"impairments.{close_call(nearest, facts['min_gain_percent'])} "
            f"{turns if nearest['full_service_share'] < 0.5 else ''}Run: {nearest['command']}"
        )
    if nearest:
        return _limits_needed(facts)
    searched = "; ".join(_named(name, values) for name, values in facts["searched"].items())
    ways = "in time or in frequency" if facts["frequency"] else "in time"
    better = _with_better_positions(findings)
    return f"Of the settings searched, none pays {ways} when impaired: {searched}.{better}"


def _with_better_positions(findings: Findings) -> str:
    """The search leaves the position error alone, but the chart in frequency does not."""
    cells = findings.frequency_chart
    if cells is None or (cells := cells.query("pays == True")).empty:
        return ""
    cell = cells.sort_values(["position_error_m", "radius_km"]).iloc[-1]
    return (
        f" Frequency does pay at a radius of {cell['radius_km']:g} km and a position error of "
        f"{cell['position_error_m']:g} m."
    )


def _limits_needed(facts: dict[str, Any]) -> str:
    never = f"nowhere up to {spoken_time(facts['longest_limit_s'])}"
    ideal, impaired = (
        f"at about {spoken_time(found['max_interval_s'])}" if found else never
        for found in (facts["shortest_paying"], facts["shortest_paying_when_impaired"])
    )
    return (
        f"If only the limit changes, st-joint's gain reaches {percent(facts['min_gain_percent'])} "
        f"{ideal} when ideal, and {impaired} when impaired."
    )


def _named(option: str, values: list[float]) -> str:
    if option == "max_interval_s":
        return f"a limit of {listed([spoken_time(value) for value in values], 'or')}"
    words = {"users": "{} users", "radius_km": "a radius of {} km", "power_dbm": "{} dBm of power"}
    return words[option].format(listed([f"{value:.3g}" for value in values], "or"))


def _what_would_end_it(findings: Findings, scenario: Scenario) -> str:
    facts, chart = findings.facts, findings.impaired_chart.query("not own")

    def nearest_failing(cells: pd.DataFrame, away: pd.Series, key: str) -> list[float]:
        """A scan has few trials, so all of a confidence interval must fall short."""
        short = 100 * cells["gain_high"] < facts["min_gain_percent"] * cells["baseline_rate"]
        return [cells[key][away[short[short].index].idxmin()]] if short.any() else []

    changes = [
        f"a limit below {spoken_time(facts['shortest_paying_when_impaired']['max_interval_s'])}"
    ]
    if not scenario.users.people:
        column = chart[chart["max_interval_s"] == scenario.max_interval_s]
        away = (column["radius_km"] / scenario.users.radius_km).map(math.log).abs()
        changes += [f"a radius of {km:g} km" for km in nearest_failing(column, away, "radius_km")]
    by_snr = findings.by_snr[findings.by_snr["impaired"]]
    away = (by_snr["snr_db"] - facts["snr_db"]).abs()
    for snr_db in nearest_failing(by_snr[away > 2], away, "snr_db"):
        changes.append(f"an SNR of {snr_db:g} dB instead of {facts['snr_db']:.0f} dB")
    return f"It would stop paying in time with {listed(changes, 'or')}."
