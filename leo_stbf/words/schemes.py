"""The table of schemes in words and in rows of text."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.core.text import counted, spoken_frequency, spoken_time
from leo_stbf.words.cells import gain_cell, interval_cell, number_cell, window_comparison
from leo_stbf.words.maps import in_view_in_words
from leo_stbf.words.setting import case_name

Rows = list[dict[str, str]]


def scheme_tables(result: Any) -> list[tuple[str, Rows]]:
    """Each table that a `Performance` has, after the words that say what its rates are."""
    counts, table, tables = result.counts, result.table, []
    options, instants = result.provenance["options"], counted(counts["instants"], "instant")
    rates = f"Spectral efficiency in bit/s/Hz ({case_name(options)}), over"
    trials = f"with {counted(counts['draws'], 'Monte Carlo trial')} at each."
    if served := counts["served_instants"]:
        text = f"{rates} {served:,} of {instants} {trials}"
        if counts["unserved_instants"]:
            text += " Those have a satellite for every user."
        if counts["instants"] > 1:
            text += f" {counted(counts['handovers'], 'handover')} can be seen at this step."
        tables.append((text, _rows(table, _served_cells)))
    if counts["unserved_instants"]:
        text = f"{rates} the whole window of {instants} {trials} {in_view_in_words(result.in_view)}"
        text += "" if served else " No instant has a satellite for every user."
        tables.append((text, _rows(table, _window_cells)))
    if "simulated_runs" in counts:
        runs, some = counted(counts["simulated_runs"], "run"), counts["simulated_instants"]
        text = f"The simulation made {runs} at {counted(some, 'instant')}."
        tables.append((text, _rows(table, _simulated_cells)))
    return tables


def _rows(table: pd.DataFrame, cells: Callable[[Any], dict[str, str]]) -> Rows:
    return [{"Scheme": str(name)} | cells(row) for name, row in table.to_dict("index").items()]


def _served_cells(row: Mapping[str, Any]) -> dict[str, str]:
    return {
        "Sum rate": number_cell(row["sum_rate"]),
        "95 % confidence": interval_cell(row["low"], row["high"]),
        "5th pct. user": number_cell(row["user_rate_p5"]),
        "Fairness": number_cell(row["fairness"]),
        "M": str(row["repetitions"]),
        "Median τ or Δ": _step(row),
        "Time with τ* in limit": f"{row['feasible_share']:.0%}"
        if row["feasible_share"] >= 0
        else "",
        f"Against {row['baseline']}": gain_cell(row),
    }


def _step(row: Mapping[Any, Any]) -> str:
    if row["spacing_khz"] > 0:
        return spoken_frequency(1e3 * row["spacing_khz"])
    return spoken_time(row["interval_us"] / 1e6) if row["interval_us"] > 0 else ""


def _window_cells(row: Mapping[str, Any]) -> dict[str, str]:
    return {
        "Whole window": number_cell(row["window_rate"]),
        "95 % confidence": interval_cell(row["window_low"], row["window_high"]),
        "Against the baseline": gain_cell(window_comparison(row)),
    }


def _simulated_cells(row: Mapping[str, Any]) -> dict[str, str]:
    measured, predicted = (number_cell(row[f"{way}_rate"]) for way in ("simulated", "predicted"))
    return {"From samples": measured, "Formula, on the same runs": predicted}


def scheme_notes(table: pd.DataFrame) -> str:
    """What a reader of these rows could misread."""
    shown = [get_scheme(name) for name in table.index if name in BUILT_IN]
    notes = [
        "M is the number of copies, which are τ apart in time or Δ apart in frequency. τ* is the "
        "interval that would null a satellite's hardest other user."
    ]
    if any(scheme.role == "idealised" for scheme in shown):
        notes.append("st-zf and st-slnr are idealised, with an interval for each satellite.")
    if any(scheme.may_repeat and table["repetitions"][scheme.name] == 1 for scheme in shown):
        notes.append(
            "At M = 1 a scheme does not repeat, and is spatial SLNR. Give --repetitions 2 to see "
            "what repeating costs."
        )
    if table["user_rate_p5"].get("wmmse", math.inf) < 0.8 * table["user_rate_p5"].max():
        notes.append("wmmse gains its sum rate at the cost of the weakest users.")
    if table["outcome"].get("fdma") == "wins":
        notes.append("With --baselines paper, fdma is a baseline only under --power-limit total.")
    return " ".join(notes)


def scheme_summaries(result: Any) -> list[tuple[str, str]]:
    return [(one.name, one.summary or "Your own.") for one in result._schemes.values()]


def slide_text(verdict: Mapping[str, Any]) -> str:
    """The recommendation, less the sentence that the headline already is."""
    return re.sub(r"^Build [a-z ]+\. ", "", verdict["recommendation"] or verdict["reason"])


def slide_note(verdict: Mapping[str, Any]) -> str:
    """What the baseline is, and how it stands to the paper's."""
    ours, papers = verdict["impaired"], verdict["paper"]["impaired"]
    if not verdict["frequency"] or ours["baseline_rate"] <= papers["baseline_rate"]:
        return f"The baseline, {ours['baseline']}, does not repeat."
    return (
        f"{ours['baseline']}, the best scheme that does not repeat, gives "
        f"{ours['baseline_rate']:.2f} bit/s/Hz. The paper's {papers['baseline']} gives "
        f"{papers['baseline_rate']:.2f}."
    )


def slide_chart(verdict: Mapping[str, Any]) -> str:
    """The panel of the way to build. If neither pays, it is of the one that comes nearer."""
    frequency = verdict["frequency"]
    nearer = (
        frequency and frequency["impaired"]["sum_rate"] > verdict["impaired"]["sum_rate"] + 1e-3
    )
    chosen = verdict["build"] == "frequency" or (nearer and verdict["build"] != "time")
    return "chart-frequency" if chosen else "chart-impaired"


def _compared(verdict: Mapping[str, Any], case: str) -> list[dict[str, Any]]:
    """The comparisons in the verdict's table."""
    pairs = verdict["paper"], verdict, verdict["frequency"], *verdict["own"].values()
    return [pair[case] for pair in pairs if pair]


def other_rates(verdict: Mapping[str, Any], table: pd.DataFrame) -> dict[str, float]:
    """The verdict's ideal rate for each scheme that has another in the table of schemes."""
    listed = table["window_rate"].map(number_cell)
    compared = *_compared(verdict, "ideal"), verdict["idealised"]
    rates = {one["scheme"]: one["sum_rate"] for one in compared}
    return {k: rate for k, rate in rates.items() if listed.get(k, "") not in ("", f"{rate:.2f}")}


def two_rates(verdict: Mapping[str, Any], table: pd.DataFrame, options: Mapping) -> list[str]:
    case = "" if (name := case_name(options)) == "ideal" else f" ({name})"
    return [
        f"Over the whole window, {scheme} has {table['window_rate'][scheme]:.2f} here{case}, "
        f"where M may be 1. The answer has M of 2 or more, and an ideal rate of {rate:.2f}."
        for scheme, rate in other_rates(verdict, table).items()
    ]


def beyond_the_table(verdict: Mapping[str, Any]) -> list[str]:
    """The verdict's sentences, less those that give a rate from its table again."""
    shown = _compared(verdict, "ideal") + _compared(verdict, "impaired")
    said = [f"gives {one[key]:.2f}" for one in shown for key in ("sum_rate", "baseline_rate")]
    return [text for text in verdict["sentences"] if not any(rate in text for rate in said)]
