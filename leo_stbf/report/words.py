"""Results in words and in rows of text, the same for the terminal and for the page."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme, schemes_named
from leo_stbf.core.text import counted, listed, spoken_span, spoken_time
from leo_stbf.studies.verdict.sentences import RECEIVERS

_LISTED_COUNTS = 5
_LISTED_KM = (1, 5, 10, 25, 50, 100, 200)
_DESIGNS = ("the paper's idealised rate", "a common interval", "the best design", "no impairments")
TERMS = (
    "M is how many times each block is sent, and τ the interval between them. τ* is the interval "
    "that would null a satellite's hardest other user."
)
SWEEP_CAPTION = (
    "Spectral efficiency in bit/s/Hz, over every instant. Each point's best scheme that can be "
    "built is set against its baseline."
)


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
        ("Link", _link(record["options"]) if "preset" in record["options"] else ""),
    ]
    return [row for row in rows if row[1]]


def _link(options: Mapping[str, Any]) -> str:
    users = options["users"] or len(options["satellites"] or range(4))
    who = (
        f"{counted(users, 'user')} within {options['radius_km']:g} km"
        if isinstance(users, int)
        else f"users of {users}"
    )
    ground = "in the open" if options["environment"] == "open" else options["environment"]
    return (
        f"preset {options['preset']}, {ground}; {who}; repeats up to "
        f"{spoken_time(options['max_interval_s'])} apart"
    )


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


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.2f}"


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
    """None if no instant has a satellite for every user."""
    rows = []
    for scheme, row in table.dropna(subset="sum_rate").to_dict("index").items():
        compared = row["outcome"] != "baseline"
        cells = {
            "Scheme": str(scheme),
            "Sum rate": _number(row["sum_rate"]),
            "95 % confidence": _between(row["low"], row["high"]),
            "5th pct. user": _number(row["user_rate_p5"]),
            "Fairness": _number(row["fairness"]),
            "M": str(row["repetitions"]),
            "Median τ": spoken_time(row["interval_us"] / 1e6) if row["interval_us"] > 0 else "",
            "Time with τ* in limit": ""
            if math.isnan(row["feasible_share"])
            else f"{row['feasible_share']:.0%}",
            f"Against {row['baseline']}": f"{_percent(row)} {outcome_of(row)}"
            if compared
            else row["outcome"],
        }
        rows.append(cells)
    return rows


def window_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Scheme": str(scheme),
            "Whole window": _number(row["window_rate"]),
            "95 % confidence": _between(row["window_low"], row["window_high"]),
            "Against the baseline": _gain(_over_window(row)),
        }
        for scheme, row in table.to_dict("index").items()
    ]


def _over_window(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: row.get(f"window_{key}") for key in ("gain_percent", "outcome", "pays")}


def _gain(comparison: Mapping[str, Any]) -> str:
    if comparison["outcome"] in ("baseline", "no coverage"):
        return comparison["outcome"]
    return f"{_percent(comparison)} {outcome_of(comparison)}".strip()


def scheme_summaries(result: Any) -> list[tuple[str, str]]:
    return [(one.name, one.summary or "Your own.") for one in result._schemes.values()]


def verdict_rows(verdict: Mapping[str, Any]) -> list[dict[str, str]]:
    """The paper's comparison, the verdict's, and any schemes of the user's own."""
    cases = ("ideal", "impaired")

    def row(role: str, pair: Mapping[str, Any], side: str) -> dict[str, str]:
        ideal, repeats = pair["ideal"], side == "scheme"
        cells = {"Scheme": f"{role}: {ideal[side]}"}
        for case in cases:
            rate = pair[case]["sum_rate" if repeats else "baseline_rate"]
            gain = (
                100 * (rate / verdict[case]["baseline_rate"] - 1)
                if verdict[case]["baseline_rate"]
                else math.nan
            )
            judged = pair is not verdict or repeats
            cells[case.title()] = f"{rate:.2f}" + f" ({_percent({'gain_percent': gain})})" * judged
        designed = repeats and ideal["repetitions"] > 1
        p5 = (pair[case]["user_rate_p5" if repeats else "baseline_user_rate_p5"] for case in cases)
        return cells | {
            "M": str(ideal["repetitions"]) * designed,
            "τ": spoken_time(ideal["interval_s"]) if designed else "",
            "5th pct. user": ", ".join(f"{value:.2f}" for value in p5),
        }

    paper = verdict["paper"]
    rows = [row("Paper's baseline", paper, "baseline"), row("Paper's scheme", paper, "scheme")]
    if any(paper[case] != verdict[case] for case in cases):
        rows += [
            row("Best without Doppler", verdict, "baseline"),
            row("Best design", verdict, "scheme"),
        ]
    return rows + [row("Yours", pair, "scheme") for pair in verdict["own"].values()]


def verdict_caption(verdict: Mapping[str, Any], receiver: str) -> str:
    return (
        f"All users' bit/s/Hz, with % against {verdict['ideal']['baseline']}. Each block is sent M "
        "times, τ apart. The paper's "
        f"scheme has {RECEIVERS[receiver]}. Impaired means {listed(verdict['impairments'])}."
    )


def sweep_rows(sweep: Any) -> list[dict[str, str]]:
    """One row for each point that did not fail."""
    rows = []
    for place, table in _points(sweep):
        schemes = schemes_named(table["scheme"], sweep._schemes)
        buildable = table[[scheme.role == "candidate" for scheme in schemes]]
        best = (
            (buildable if len(buildable) else table)
            .sort_values("window_rate", kind="stable")
            .iloc[-1]
        )
        covered = best["coverage_share"] > 0
        rows.append(
            place
            | {
                "Covered": f"{best['coverage_share']:.0%}",
                "Scheme": f"{best['scheme']}, M = {best['chosen_repetitions']:.0f}"
                if covered
                else "",
                "Rate": _number(best["window_rate"]),
                "Baseline": best["window_baseline"] if covered else "",
                "Outcome": _gain(_over_window(best)),
            }
        )
    return rows


def sweep_rate_rows(sweep: Any) -> list[dict[str, str]]:
    blank = dict.fromkeys(sweep.table["scheme"], "")
    return [
        place | blank | dict(zip(table["scheme"], map(_number, table["window_rate"]), strict=True))
        for place, table in _points(sweep)
    ]


def _points(sweep: Any) -> list[tuple[dict[str, str], pd.DataFrame]]:
    """Each point's axes, with the place that its site resolved to, and its rows."""
    axes, table = list(sweep.axes), sweep.table
    groups = table.groupby(axes, sort=False) if axes else [((), table)] * (not table.empty)
    return [
        (dict(zip(axes, map(str, values), strict=True)) | {"Place": rows["place"].iloc[0]}, rows)
        for values, rows in groups
    ]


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
