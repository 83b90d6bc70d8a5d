"""Spectral efficiency against one quantity: the paper's Figs. 6 to 10, and beyond them."""

from functools import partial
from typing import Any

import matplotlib as mpl
import pandas as pd

from leo_stbf.report.figures import style
from leo_stbf.report.figures.layouts import Layout, Panel, panels_of
from leo_stbf.studies.paper.curves import Paper

TITLES = {
    6: "Fig. 6: partially connected (ring) network against power, K = 3",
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
    "perfect": ("", "Perfect CSIT"),
    "noise-over-power": ("-noise-over-power", "Error variance σ²/P"),
    "noise": ("-noise", "Error variance σ², as written"),
}
_BARS = "bars: ±2 standard errors"


def paper_layout(paper: Paper, number: int) -> Layout | None:
    rows = paper.rows[paper.rows["figure"] == number]
    if rows.empty:
        return None
    if number == 9:
        return Layout(TITLES[9], {"fig9": Panel(partial(_by_repetitions, rows=rows), 1.05)})
    panels = {}
    for csit in rows["csit"].unique():
        draw = partial(_figure, paper=paper, rows=rows, csit=csit)
        panels[f"fig{number}{_CSIT[csit][0]}"] = Panel(draw, 1.05)
    return Layout(TITLES[number], panels)


def spread_layout(paper: Paper) -> Layout | None:
    def draw(axes: Any) -> str:
        axes.set_xscale("log")
        _schemes(axes, paper, paper.spread, "spread_deg")
        style.mark_plainly(axes.xaxis)
        return ""

    title = "Angular spread: full network, K = 4, M = 3, 40 dBm"
    return None if paper.spread is None else Layout(title, {"spread": Panel(draw, 1.05)})


def beyond_layout(paper: Any) -> Layout | None:
    def draw(axes: Any, paper: Any, against: str = "users") -> str:
        _schemes(axes, paper, paper.beyond[paper.beyond["against"] == against], against)
        return "40 dBm, each at its best M" if against == "users" else "K = 4, M = 3"

    by_power = partial(draw, against="power_dbm")
    panels = panels_of(paper, 1.05, beyond_power=by_power, beyond_users=draw)
    title = "Beyond the paper: stronger schemes on its own channel model"
    return None if paper.beyond is None else Layout(title, panels)


def _curve(axes: Any, rows: pd.DataFrame, against: str, **look: Any) -> None:
    rate, half = rows["sum_rate"], 2 * rows["standard_error"]
    axes.vlines(rows[against], rate - half, rate + half, look["color"], linewidth=0.8)
    axes.plot(rows[against], rate, **look)
    axes.set(xlabel=_AXIS[against], xticks=rows[against], ylabel=style.RATE_LABEL)
    axes.grid(True)


def _schemes(axes: Any, paper: Paper, rows: Any, against: str, top: float | None = None) -> None:
    """Markers are hollow and of two sizes, so that curves which meet both show."""
    for place, (name, look) in enumerate(style.looks_in(paper, rows["scheme"]).items()):
        size = mpl.rcParams["lines.markersize"] * (1.5 if place % 2 else 1.1)
        points = rows[rows["scheme"] == name]
        _curve(axes, points, against, **look, fillstyle="none", markersize=size)
    axes.set_ylim(0, top)
    style.legend_below(axes, title=_BARS)


def _figure(axes: Any, paper: Paper, rows: pd.DataFrame, csit: str) -> str:
    number, perfect = rows["figure"].iloc[0], rows[rows["csit"] == "perfect"]
    against = "power_dbm" if number in (6, 8) else "users"
    if csit != "perfect":
        tdma = perfect[perfect["scheme"] == "tdma"]
        axes.plot(tdma[against], tdma["sum_rate"], ":", color=style.INK, label="TDMA, perfect CSIT")
    _schemes(axes, paper, rows[rows["csit"] == csit], against, 1.15 * rows["sum_rate"].max())
    if number == 10 and csit == "perfect":
        for point in perfect[perfect["scheme"] == "st-slnr"].itertuples():
            text = f"M = {point.repetitions}" if point.users == 3 else str(point.repetitions)
            place = point.users, point.sum_rate
            axes.annotate(text, place, (0, 7), textcoords="offset points", ha="center")
        axes.set_xmargin(0.09)
    return _CSIT[csit][1] if rows["csit"].nunique() > 1 else ""


def _by_repetitions(axes: Any, rows: pd.DataFrame) -> str:
    for users, points in rows.groupby("users"):
        colour = mpl.colormaps["viridis"](0.9 * (users - 1) / 7)
        look = {"color": colour, "marker": "o", "markersize": 2.5}
        _curve(axes, points, "repetitions", label=f"K = {users}", **look)
    best = rows.loc[rows.groupby("users")["sum_rate"].idxmax()]
    ring = {"markersize": 8, "fillstyle": "none", "color": style.INK, "label": "best M"}
    axes.plot(best["repetitions"], best["sum_rate"], "o", **ring)
    axes.set_ylim(0, None)
    style.legend_below(axes, 3, title=_BARS)
    return ""
