"""Sum rate against one quantity: the paper's Figs. 6 to 10, the angular spread, and sweeps."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from leo_stbf.beamforming.schemes import get_scheme
from leo_stbf.report import style
from leo_stbf.report.style import Sheet, line_of, sheet
from leo_stbf.studies.paper.curves import Paper
from leo_stbf.studies.sweep.run import Sweep

TITLES = {
    6: "Fig. 6: ring network against power, K = 3",
    7: "Fig. 7: ring network against users, 35 dBm",
    8: "Fig. 8: full network against power, K = 4, M = 3",
    9: "Fig. 9: ST-SLNR against users and repetitions, 40 dBm",
    10: "Fig. 10: full network against users, 40 dBm, M by Algorithm 1",
}
_AXIS = {
    "power_dbm": "Transmit power P (dBm)",
    "users": "Users K",
    "repetitions": "Repetitions M",
    "spread_deg": "Spread of the users' directions (± degrees)",
}
_CSIT = {
    "perfect": "Perfect CSIT",
    "noise-over-power": "Error variance σ²/P",
    "noise": "Error variance σ², as written",
}
_MOST_PANELS = 12


def _curve(axes: Any, rows: pd.DataFrame, against: str, **look: Any) -> None:
    axes.errorbar(
        rows[against], rows["sum_rate"], 2 * rows["standard_error"], elinewidth=0.8, **look
    )
    axes.set(xlabel=_AXIS[against], xticks=rows[against])
    axes.grid(True)


def _schemes(axes: Any, rows: pd.DataFrame, against: str) -> None:
    for scheme, points in rows.groupby("scheme", sort=False):
        _curve(axes, points, against, **line_of(str(scheme)))


def paper_figure(paper: Paper, number: int) -> Sheet | None:
    rows = paper.rows[paper.rows["figure"] == number]
    if rows.empty:
        return None
    readings = rows["csit"].unique()
    figure = sheet(6.4 if len(readings) == 1 else 12, 4.8, TITLES[number], paper.provenance)
    panels = figure.subplots(1, len(readings), sharey=True, squeeze=False)[0]
    against = "power_dbm" if number in (6, 8) else "users"
    perfect = rows[rows["csit"] == "perfect"]
    if number == 9:
        _draw_repetitions(panels[0], rows)
    else:
        for axes, csit in zip(panels, readings, strict=True):
            _schemes(axes, rows[rows["csit"] == csit], against)
            if len(readings) > 1:
                axes.set_title(_CSIT[csit])
            if csit != "perfect":
                tdma = perfect[perfect["scheme"] == "tdma"]
                lines = axes.plot(
                    tdma[against], tdma["sum_rate"], ":", color=style.INK, linewidth=1
                )
                axes.legend(lines, ["TDMA with perfect CSIT"], loc="upper left")
        panels[0].legend(loc="upper left", ncols=2 if number == 10 else 1)
    if number == 10:
        panels[0].set_xmargin(0.08)
        for point in perfect[perfect["scheme"] == "st-slnr"].itertuples():
            panels[0].annotate(
                f"M={point.repetitions}",
                (point.users, point.sum_rate),
                (-5, 8),
                textcoords="offset points",
                ha="center",
                fontsize=7,
            )
    panels[0].set(
        ylabel=style.RATE_LABEL, ylim=(0, rows["sum_rate"].max() * (1.35 if number == 10 else 1.05))
    )
    return figure


def _draw_repetitions(axes: Any, rows: pd.DataFrame) -> None:
    for users, points in rows.groupby("users"):
        colour = mpl.colormaps["viridis"](0.9 * (users - 1) / 7)
        _curve(
            axes,
            points,
            "repetitions",
            color=colour,
            marker="o",
            markersize=3,
            label=f"K = {users}",
        )
    best = rows.loc[rows.groupby("users")["sum_rate"].idxmax()]
    axes.plot(
        best["repetitions"],
        best["sum_rate"],
        "o",
        markersize=9,
        fillstyle="none",
        color=style.INK,
        label="best M",
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def spread_figure(paper: Paper) -> Sheet | None:
    if paper.spread is None:
        return None
    figure = sheet(6.4, 4.8, "Angular spread: full network, K = 4, M = 3, 40 dBm", paper.provenance)
    axes = figure.subplots()
    axes.set_xscale("log")
    _schemes(axes, paper.spread, "spread_deg")
    style.mark_plainly(axes.xaxis)
    axes.set(ylabel=style.RATE_LABEL, ylim=(0, None))
    axes.legend(loc="upper left", ncols=2)
    return figure


def beyond(axes: Any, paper: Any, against: str) -> str:
    _schemes(axes, paper.beyond[paper.beyond["against"] == against], against)
    axes.set(ylabel=style.RATE_LABEL, ylim=(0, None))
    style.legend_below(axes)
    return "K = 4, M = 3" if against == "power_dbm" else "40 dBm, each scheme at its best M"


def sweep_figure(sweep: Sweep) -> Sheet | None:
    """The longest axis runs along each panel, and the others make the panels."""
    if sweep.table.empty:
        return None
    along = max(sweep.axes, key=lambda key: len(sweep.axes[key]), default=None)
    others = [key for key in sweep.axes if key != along]
    groups = list(sweep.table.groupby(others, sort=False)) if others else [((), sweep.table)]
    shown = groups[:_MOST_PANELS]
    columns = min(len(shown), 2 if len(shown) == 4 else 3)
    rows = math.ceil(len(shown) / columns)
    some = f": the first {len(shown)} of {len(groups)} panels" * (len(shown) < len(groups))
    figure = sheet(
        3.5 * max(columns, 1.6) + 1.8,
        3.2 * rows + 1.2,
        f"Mean sum rate at the instants served, with 95 % confidence intervals{some}",
        sweep.provenance,
    )
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    values, keys = sweep.axes[along] if along else [""], {}
    looks = style.distinct_lines(map(get_scheme, sweep.table["scheme"].unique()))
    every = math.ceil(len(values) / 12)
    labels = [style.legible(str(value), 22) for value in values[::every]]
    for axes, (place, table) in zip(panels.flat, shown, strict=False):
        for scheme, points in table.groupby("scheme", sort=False):
            x = [values.index(value) for value in points[along]] if along else [0]
            bounds = np.abs(points[["low", "high"]].to_numpy().T - points["sum_rate"].to_numpy())
            look = looks[str(scheme)]
            keys[look["label"]] = axes.errorbar(
                x, points["sum_rate"], bounds, elinewidth=0.8, **look
            )
        slant: dict[str, Any] = (
            {"rotation": 35, "ha": "right"} if sum(map(len, labels)) > 30 else {}
        )
        axes.set_xticks(range(0, len(values), every), labels, **slant)
        title = "\n".join(
            f"{key} = {style.legible(str(value))}" for key, value in zip(others, place, strict=True)
        )
        axes.set(title=title, xlabel=along or "", xlim=(-0.5, len(values) - 0.5))
        axes.grid()
    for axes in panels.flat[len(shown) :]:
        axes.remove()
    for axes in panels[:, 0]:
        axes.set(ylabel=style.RATE_LABEL, ylim=(0, None))
    figure.legend(keys.values(), keys.keys(), loc="outside right center")
    return figure
