"""Which of the three to build, and what repetition in frequency needs."""

from typing import Any

from leo_stbf.core.text import spoken_frequency, spoken_time
from leo_stbf.words.cells import change, close_call, percent


def headline(facts: dict[str, Any], place: str) -> str:
    if facts["build"] is None:
        return f"Too few trials to say whether repetition pays at {place}."
    if facts["build"] == "no repetition":
        return f"At {place}, build no repetition."
    return f"At {place}, build repetition in {facts['build']}."


def recommendation(facts: dict[str, Any]) -> str | None:
    return facts["build"] and f"{choice(facts)} {tolerance(facts)}".strip()


def choice(facts: dict[str, Any]) -> str:
    """Which way to build, and what that takes. It needs no scan."""
    build, frequency, time = facts["build"], facts["frequency"], facts["impaired"]
    if build is None:
        return ""
    outcomes = f"in time {change(time)}"
    if frequency:
        outcomes = f"in frequency {change(frequency['impaired'])} and {outcomes}"
    against = f"Under real impairments and against {time['baseline']}, repetition {outcomes}"
    least, ways = facts["min_gain_percent"], [time, *([frequency["impaired"]] if frequency else [])]
    doubt = close_call(max(ways, key=lambda one: one["sum_rate"]), least)
    if build == "no repetition":
        return f"Build no repetition. {against}; it must gain {percent(least)}.{doubt}"
    takes = f"{time['repetitions']} copies, {spoken_time(time['interval_s'])} apart"
    if build == "frequency":
        takes = _needs(frequency["impaired"], frequency["position_error_m"])
        if facts["waveform"] == "ideal":
            takes += ". For LTE or NR, check that with --waveform ofdm"
    return f"Build repetition in {build}. {against}.{doubt} {build.title()} takes {takes}."


def tolerance(facts: dict[str, Any]) -> str:
    """How well frequency must know the users' positions."""
    if not (facts["build"] and (frequency := facts["frequency"])):
        return ""
    if (largest := frequency["largest_paying"]) is None:
        return "For these users, frequency would not pay even with exact positions."
    largest_m, stated_m = largest["position_error_m"], frequency["position_error_m"]
    if not frequency["pays_when_impaired"]:
        return f"Frequency would pay with {_needs(largest, largest_m)}, instead of {stated_m:g} m."
    apart = spoken_frequency(largest["spacing_hz"])
    return f"Frequency pays up to about {largest_m:g} m of position error, at a spacing of {apart}."


def _needs(design: dict[str, Any], error_m: float) -> str:
    positions = f"positions known to {error_m:g} m RMS" if error_m else "exact positions"
    return (
        f"{design['repetitions']} copies about {spoken_frequency(design['spacing_hz'])} apart, "
        f"clock errors far below {spoken_time(1 / design['spacing_hz'])}, and {positions}"
    )
