"""The verdict's tables as rows of text."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from leo_stbf.core.text import listed, spoken_frequency, spoken_time
from leo_stbf.words.cells import percent_cell

_DESIGNS = ("the paper's idealised rate", "a common interval", "the best design", "no impairments")


def verdict_rows(verdict: Mapping[str, Any]) -> list[dict[str, str]]:
    """The paper's comparison, the verdict's, and any schemes of the user's own."""
    cases = ("ideal", "impaired")

    def row(role: str, pair: Mapping[str, Any], side: str) -> dict[str, str]:
        both, repeats = [pair[case] for case in cases], side == "scheme"
        cells = {"Scheme": f"{role}: {both[0][side]}"}
        for case, one in zip(cases, both, strict=True):
            rate = one["sum_rate" if repeats else "baseline_rate"]
            baseline = verdict[case]["baseline_rate"]
            cells[case.title()] = f"{rate:.2f}"
            if pair is not verdict or repeats:
                gain = 100 * (rate / baseline - 1) if baseline else math.nan
                cells[case.title()] += f" ({percent_cell({'gain_percent': gain})})"
        designs = both if repeats and both[0]["repetitions"] > 1 else []
        p5 = "user_rate_p5" if repeats else "baseline_user_rate_p5"
        return cells | {
            "M": _pair(str(one["repetitions"]) for one in designs),
            "Apart": _pair(map(_apart, designs)),
            "5th pct. user": _pair(f"{one[p5]:.2f}" for one in both),
        }

    paper = verdict["paper"]
    rows = [row("Paper's baseline", paper, "baseline"), row("Paper's", paper, "scheme")]
    if frequency := verdict["frequency"]:
        rows += [
            row("No repetition", verdict, "baseline"),
            row("In time", verdict, "scheme"),
            row("In frequency", frequency, "scheme"),
        ]
    rows += [row("Yours", pair, "scheme") for pair in verdict["own"].values()]
    if all(one["5th pct. user"] == "0.00" for one in rows):  # as when many go unserved
        return [{key: one[key] for key in one if key != "5th pct. user"} for one in rows]
    return rows


def _pair(values: Iterable[str]) -> str:
    """The ideal value, and then the impaired one if that differs."""
    return ", ".join(dict.fromkeys(values))


def _apart(comparison: Mapping[str, Any]) -> str:
    if "spacing_hz" in comparison:
        return spoken_frequency(comparison["spacing_hz"])
    return spoken_time(comparison["interval_s"])


def verdict_caption(verdict: Mapping[str, Any], receiver: str) -> str:
    return (
        "Rates are bit/s/Hz over the whole window, with the gain over "
        f"{verdict['ideal']['baseline']}. M counts copies. Of two values, the second is impaired "
        f"by {listed(verdict['impairments'])}. The paper's scheme has the {receiver} receiver."
    )


def step_labels(steps: pd.DataFrame) -> list[str]:
    """Each impairment adds to those before it."""
    return [("" if step in _DESIGNS else "+ ") + step for step in steps["step"]]
