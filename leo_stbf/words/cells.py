"""Numbers and outcomes as the text of a table's cells."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd


def number_cell(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.2f}"


def interval_cell(low: float, high: float, sign: str = "") -> str:
    return "too few trials" if math.isnan(low) else f"{low:{sign}.2f} to {high:{sign}.2f}"


def percent_cell(comparison: Mapping[str, Any]) -> str:
    percent = comparison["gain_percent"]
    return "" if math.isnan(percent) else f"{round(percent, 1) + 0.0:+.1f} %"


def outcome_of(comparison: Mapping[str, Any]) -> str:
    """A win that is too small to pay is told apart from one that pays."""
    if pd.isna(outcome := comparison["outcome"]):
        return ""
    return {"wins": "pays" if comparison["pays"] else "small gain", "tie": "ties"}.get(
        outcome, outcome
    )


def gain_cell(comparison: Mapping[str, Any]) -> str:
    if comparison["outcome"] in ("baseline", "no coverage"):
        return comparison["outcome"]
    return f"{percent_cell(comparison)} {outcome_of(comparison)}".strip()


def window_comparison(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: row.get(f"window_{key}") for key in ("gain_percent", "outcome", "pays")}


def percent(value: float) -> str:
    return f"{abs(value):.1f} %".replace(".0 ", " ")


def close_call(comparison: Mapping[str, Any], least_percent: float) -> str:
    """A sentence, if the gain that counts lies within the confidence interval."""
    scale = 100 / (comparison["baseline_rate"] or math.inf)
    low, high = scale * comparison["gain_low"], scale * comparison["gain_high"]
    if not low < least_percent < high:
        return ""
    way = "frequency" if "spacing_hz" in comparison else "time"
    return f" That is a close call: with 95 % confidence, {way} gains {low:.1f} to {high:.1f} %."


def change(comparison: Mapping[str, Any]) -> str:
    size = comparison["gain_percent"]
    if comparison["outcome"] == "tie" or math.isnan(size):
        return "ties"
    return f"{'gains' if size > 0 else 'loses'} {percent(size)}"
