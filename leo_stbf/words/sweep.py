"""A sweep's points in words and in rows of text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes import schemes_named
from leo_stbf.core.text import counted, listed
from leo_stbf.core.ties import first_best
from leo_stbf.words.cells import gain_cell, number_cell, window_comparison

_MOST_NAMED = 3
_COMPARED = ["window_gain_percent", "window_pays", "window_baseline"]  # absent with no coverage


def point_name(place: Mapping[str, Any]) -> str:
    return ", ".join(f"{axis} = {value}" for axis, value in place.items())


def where_it_holds(caution: str, places: Sequence[dict], axes: Mapping[str, list]) -> str:
    """A warning after the points that gave it, by the fewest axes that pick them out."""
    partly = [axis for axis in axes if len({place[axis] for place in places}) < len(axes[axis])]
    names = dict.fromkeys(point_name({axis: place[axis] for axis in partly}) for place in places)
    if len(names) * math.prod(len(axes[axis]) for axis in axes.keys() - partly) > len(places):
        names = dict.fromkeys(map(point_name, places))
    more = f"; and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    where = "; ".join(list(names)[:_MOST_NAMED]) + more
    return f"At {where}: {caution}" if where else caution


def candidates(sweep: Any) -> pd.DataFrame:
    """The rows of the schemes that can be built and may repeat; if there is none, of all."""
    schemes = schemes_named(sweep.table["scheme"].unique(), sweep._schemes)
    names = [scheme.name for scheme in schemes if scheme.role == "candidate"]
    table = sweep.table[sweep.table["scheme"].isin(names)] if names else sweep.table
    return table.reindex(columns=table.columns.union(_COMPARED))


def best_rows(sweep: Any) -> list[Any]:
    """Of the candidates, the one with the highest rate at each point that did not fail."""
    points = candidates(sweep).groupby([*sweep.axes, "case"], sort=False)
    return [rows.iloc[first_best(rows["window_rate"].fillna(-1))] for _, rows in points]


def sweep_case(sweep: Any) -> str:
    return listed(sweep.table["case"].unique().tolist())


def sweep_headline(sweep: Any) -> str:
    if not (best := best_rows(sweep)):
        return "Every point failed."
    paying = sum(gain_cell(window_comparison(row)).endswith("pays") for row in best)
    points = f"{paying:,} of {counted(len(best), 'point')}"
    return f"The best scheme pays at {points} ({sweep_case(sweep)})."


def sweep_caption(sweep: Any) -> str:
    hint = " For a real system's rates, add impaired = true to the file."
    hint = hint if sweep_case(sweep) == "ideal" else ""
    if any(row.get("chosen_repetitions") == 1 for row in best_rows(sweep)):
        hint += " At M = 1 a scheme does not repeat; repetitions = 2 shows what repeating costs."
    return (
        "At each point, the best scheme that can be built is set against the baseline. Rates are "
        f"in bit/s/Hz, over every instant.{hint}"
    )


def sweep_rows(sweep: Any) -> list[dict[str, str]]:
    rows, mixed = [], sweep.table["case"].nunique() > 1
    for best in best_rows(sweep):
        covered = best["coverage_share"] > 0
        scheme = f"{best['scheme']}, M = {best['chosen_repetitions']:.0f}" if covered else ""
        cells = {
            "Gain": gain_cell(window_comparison(best)),
            "Scheme": scheme,
            "Rate": number_cell(best["window_rate"]),
            "Baseline": best["window_baseline"] if covered else "",
            "Covered": f"{best['coverage_share']:.0%}",
            "Place": best["place"],
        }
        place = {axis: str(best[axis]) for axis in sweep.axes}
        rows.append(place | cells | ({"Case": best["case"]} if mixed else {}))
    return rows
