"""Results in words and in rows of text, the same for the terminal and for the page."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.core.text import counted, listed, spoken_span, spoken_time

_LISTED_COUNTS = 5
_LISTED_KM = (1, 5, 10, 25, 50, 100, 200)
_DESIGNS = ("the paper's idealised rate", "a common interval", "the best design")


def setting_rows(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The place as resolved, the time in UTC and locally, and the elements with their age."""
    site, window, elements = record["site"], record["window"], record["elements"]
    latitude, longitude = site["latitude_deg"], site["longitude_deg"]
    place = f"{abs(latitude):.4f}°{'NS'[latitude < 0]} {abs(longitude):.4f}°{'EW'[longitude < 0]}"
    place += f", {site['height_m']:g} m" * bool(site["height_m"])
    utc, local = (datetime.fromisoformat(window[key]) for key in ("start", "start_local"))
    when = f"{utc:%Y-%m-%d %H:%M:%S} UTC = {local:%Y-%m-%d %H:%M:%S} {site['timezone']}"
    if window["duration_s"]:
        when += f", for {spoken_span(window['duration_s'])}"
        when += f" in steps of {spoken_span(window['step_s'])}" if window["step_s"] else ""
    named = site["label"] != f"{latitude:.10g},{longitude:.10g}"
    selection = f", selecting {elements['selection']}" if elements["selection"] else ""
    excluded = f", {len(record['excluded']):,} excluded" if record["excluded"] else ""
    rows = [
        ("Site", f"{site['label']} ({place})" if named else place),
        ("Namesakes", "; ".join(site["namesakes"])),
        ("Time", when),
        (
            "Elements",
            f"{', '.join(elements['sources'])}{selection}: {elements['satellites']:,} satellites"
            f"{excluded}, median age {elements['median_age_days']:.1f} days",
        ),
    ]
    return [row for row in rows if row[1]]


def maps_in_words(summary: Mapping[str, Any]) -> str:
    limit = spoken_time(summary["options"]["max_interval_s"])
    mask_deg = summary["options"]["min_elevation_deg"]
    text = (
        f"At {datetime.fromisoformat(summary['time']):%H:%M:%S} UTC the site has "
        f"{counted(summary['visible'], 'satellite')} above {mask_deg:g}°. For {summary['name']} "
        f"({summary['satellite']}) and the paper's raw receiver, τ* against the site is within "
        f"{limit} on {summary['feasible_fraction']:.1%} of the footprint's area."
    )
    if nearest := summary["nearest_feasible"]:
        text += (
            f" The nearest such point is {nearest['distance_km']:.1f} km away, on a bearing of "
            f"{nearest['bearing_deg']:.0f}°."
        )
    return text


def in_view_in_words(shares: Sequence[float]) -> str:
    always = sum(share == 1 for share in shares)
    if always >= _LISTED_COUNTS or always == len(shares):
        count = f"{always} to {len(shares)}" if always < len(shares) else str(always)
        return f"Satellites in view over the window: {count}."
    each = [f"{n} for {share:.1%}" for n, share in enumerate(shares[:_LISTED_COUNTS], 1)]
    return f"Over the window the satellites in view are at least {listed(each)} of the time."


def window_in_words(summary: Mapping[str, Any]) -> str:
    serving = (
        "the highest satellite" if summary["options"]["satellite"] is None else summary["name"]
    )
    return (
        f"{in_view_in_words(summary['over_window']['in_view'])} The table is for {serving} "
        "at every "
        "instant, and a second user on any bearing. Its last columns are for the satellite in view "
        "that gives each pair the shortest τ*."
    )


def distance_rows(by_distance: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Distance": f"{row.distance_km:g} km",
            "Time within the limit": f"{row.feasible_share:.1%}",
            "Median τ*": spoken_time(row.interval_p50_us / 1e6),
            "90th pct.": spoken_time(row.interval_p90_us / 1e6),
            "Best: within": f"{row.best_feasible_share:.1%}",
            "Best: median τ*": spoken_time(row.best_interval_p50_us / 1e6),
        }
        for row in by_distance[by_distance["distance_km"].isin(_LISTED_KM)].itertuples()
    ]


def _between(low: float, high: float, sign: str = "") -> str:
    return "too few trials" if math.isnan(low) else f"{low:{sign}.2f} to {high:{sign}.2f}"


def _percent(comparison: Mapping[str, Any]) -> str:
    percent = comparison["gain_percent"]
    return "" if math.isnan(percent) else f"{round(percent, 1) + 0.0:+.1f} %"


def outcome_of(comparison: Mapping[str, Any]) -> str:
    """A win that is too small to pay is told apart from one that pays."""
    if pd.isna(outcome := comparison["outcome"]):
        return ""
    return {"wins": "pays" if comparison["pays"] else "small gain", "tie": "ties"}.get(
        outcome, outcome
    )


def scheme_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    rows = []
    for scheme, row in table.to_dict("index").items():
        compared = row["outcome"] != "baseline"
        cells = {
            "Scheme": str(scheme),
            "Sum rate": f"{row['sum_rate']:.2f}",
            "95 % confidence": _between(row["low"], row["high"]),
            "5th pct. user": f"{row['user_rate_p5']:.2f}",
            "Fairness": f"{row['fairness']:.2f}",
            "M": str(row["repetitions"]),
            "Median τ": spoken_time(row["interval_us"] / 1e6) if row["repetitions"] > 1 else "",
            "τ* feasible": ""
            if math.isnan(row["feasible_share"])
            else f"{row['feasible_share']:.0%}",
            f"Against {row['baseline']}": f"{_percent(row)} {outcome_of(row)}"
            if compared
            else row["outcome"],
        }
        rows.append(cells)
    return rows


def step_labels(steps: pd.DataFrame) -> list[str]:
    """Each impairment adds to those before it."""
    return [("" if step in _DESIGNS else "+ ") + step for step in steps["step"]]


def comparison_rows(steps: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Step": label,
            "Scheme": f"{row['scheme']}, M = {row['repetitions']}",
            "Sum rate": f"{row['sum_rate']:.2f}",
            "Baseline": f"{row['baseline']} {row['baseline_rate']:.2f}",
            "Gain": _percent(row),
            "95 % confidence, bit/s/Hz": _between(row["gain_low"], row["gain_high"], "+"),
            "Outcome": outcome_of(row),
        }
        for label, row in zip(step_labels(steps), steps.to_dict("records"), strict=True)
    ]


def sampling_in_words(counts: Mapping[str, int]) -> str:
    text = (
        f"Spectral efficiency in bit/s/Hz, over {counts['served_instants']:,} of "
        f"{counted(counts['instants'], 'instant')} with "
        f"{counted(counts['draws'], 'Monte Carlo trial')} at each."
    )
    if counts["instants"] > 1:
        text += f" {counted(counts['handovers'], 'handover')} can be seen at this step."
    if "simulated_runs" in counts:
        runs, instants = counts["simulated_runs"], counts["simulated_instants"]
        text += f" The simulation made {counted(runs, 'run')} at {counted(instants, 'instant')}."
    return text


def scheme_notes(table: pd.DataFrame) -> str:
    """What a reader of these rows could misread."""
    shown = [get_scheme(name) for name in table.index if name in BUILT_IN]
    notes = {
        "st-zf and st-slnr are idealised, with an interval for each satellite; the others "
        "can be built.": any(scheme.role == "idealised" for scheme in shown),
        "At M = 1 a space-time scheme does not repeat, and is spatial SLNR.": any(
            scheme.may_repeat and table["repetitions"][scheme.name] == 1 for scheme in shown
        ),
        "With --baselines paper, fdma is a baseline only under --power-limit total.": "fdma"
        in table.index
        and table["outcome"]["fdma"] == "wins",
    }
    return " ".join(note for note, applies in notes.items() if applies)


def simulated_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Scheme": str(scheme),
            "From samples": f"{row['simulated_rate']:.2f}",
            "Formula, on the same runs": f"{row['predicted_rate']:.2f}",
        }
        for scheme, row in table.to_dict("index").items()
    ]


def claim_rows(claims: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Fig.": str(row["figure"]),
            "Claim": row["claim"],
            "Found": row["found"],
            "Holds": {True: "yes", False: "NO", None: "no stated test"}[row["holds"]],
        }
        for row in claims.to_dict("records")
    ]
