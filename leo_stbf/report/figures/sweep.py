"""A sweep's gain as one heat map, and its rates as a panel for each setting of the other axes."""

import itertools
import math
import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.core.text import NUMBER
from leo_stbf.report.figures import style
from leo_stbf.report.figures.fonts import legible
from leo_stbf.report.figures.layouts import Layout, Panel
from leo_stbf.studies.sweep.run import Sweep
from leo_stbf.words.sweep import best_rows, candidates, sweep_case

_MOST_PANELS = 12
_MOST_LABELS, _MOST_ROWS = 10, 30
_NAMES = ("site", "seed", "satellites", "select")  # these may look like numbers, but have no order


def gain_layout(sweep: Sweep) -> Layout | None:
    """The first axes make the rows, and the rest the columns. With one axis, schemes do."""
    if sweep.table.empty:
        return None
    keys = {key: values for key, values in sweep.axes.items() if len(values) > 1}
    cells = pd.DataFrame(best_rows(sweep)) if len(keys) > 1 else candidates(sweep)
    if len(keys) < 2:
        keys = keys or {"place": [cells["place"].iloc[0]]}
        keys["scheme"] = [*cells["scheme"].unique()]
    sizes = np.cumprod([len(values) for values in keys.values()])
    split = int(np.argmin(abs(np.log(sizes[:-1] ** 2 / sizes[-1] / 2))))  # twice as many rows
    draw = partial(_gains, cells=cells, keys=keys, split=split + 1)
    panel = Panel(draw, 0.7 + 0.07 * min(sizes[split], _MOST_ROWS))
    return Layout(f"Gain over the whole window ({sweep_case(sweep)})", {"sweep-gain": panel})


def _gains(axes: Any, cells: Any, keys: dict[str, list], split: int) -> str:
    sides = [dict(part) for part in (list(keys.items())[:split], list(keys.items())[split:])]
    rows, columns = (list(itertools.product(*side.values())) for side in sides)
    schemes = cells["scheme"].unique()
    named = len(schemes) > 1 and "scheme" not in keys and len(columns) <= 5
    texts = cells["window_gain_percent"].map(style.signed, na_action="ignore").fillna("")
    if len(columns) <= 5:
        texts = texts.mask(cells["chosen_repetitions"] == 1, texts + " at M = 1")
    if named:
        texts += cells["scheme"].map(lambda name: f"\n{legible(name, 14)}")
    texts = texts.where(cells["coverage_share"] > 0, "no\ncoverage")
    grid = cells.assign(text=texts).set_index(list(keys))
    grid = grid.reindex(pd.MultiIndex.from_product(list(keys.values()))).fillna({"text": "failed"})
    layers = grid[["window_gain_percent", "window_pays", "text"]].to_numpy()
    percent, pays, text = layers.T.reshape(3, len(rows), -1)
    fits = len(rows) <= _MOST_ROWS and len(columns) <= _MOST_LABELS
    rivals = cells["window_baseline"].dropna().unique()
    over = legible(rivals[0], 14) if len(rivals) == 1 else "the baseline"
    style.gain_cells(axes, percent, pays, text if fits else [], over)
    for axis, side, places in ((axes.yaxis, sides[0], rows), (axes.xaxis, sides[1], columns)):
        _mark(axis, ", ".join(side), [", ".join(legible(str(v), 20) for v in p) for p in places])
    axes.invert_yaxis()
    return "" if "scheme" in keys else legible(f"The best scheme: {' or '.join(schemes)}", 50)


def _mark(axis: Any, name: str, labels: list[str]) -> float:
    """Label as many places as fit. Returns how many lines slanted labels reach down."""
    across = axis.axis_name == "x"
    every = math.ceil(len(labels) / (_MOST_LABELS if across else _MOST_ROWS))
    slanted = across and max(map(len, labels)) * len(labels[::every]) > 40
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axis.set_ticks(range(0, len(labels), every), labels[::every], **slant)
    axis.set_label_text(name)
    return 0.35 * max(map(len, labels)) * slanted


def sweep_layout(sweep: Sweep) -> Layout | None:
    """The longest axis runs along each panel."""
    if sweep.table.empty:
        return None
    along = max(sweep.axes, key=lambda key: len(sweep.axes[key]), default=None)
    others = [key for key in sweep.axes if key != along]
    groups = list(sweep.table.groupby(others, sort=False)) if others else [((), sweep.table)]
    panels = {}
    for number, (place, table) in enumerate(groups[:_MOST_PANELS], 1):
        named = (f"{key} = {legible(str(value))}" for key, value in zip(others, place, strict=True))
        draw = partial(_panel, sweep=sweep, table=table, along=along, title="\n".join(named))
        panels[f"sweep-{number}"] = Panel(draw, 1.05 if len(groups) == 1 else 0.85)
    some = f": the first {len(panels)} of {len(groups)} panels" if len(panels) < len(groups) else ""
    title = f"Rates over the whole window ({sweep_case(sweep)}){some}"
    return Layout(title, panels, 2 if len(panels) == 4 else 3, one_legend=len(panels) > 1)


def _panel(axes: Any, sweep: Sweep, table: pd.DataFrame, along: str | None, title: str) -> str:
    """Only values with an order are joined by lines, and a line stops at a point that failed."""
    values = sweep.axes[along] if along else [""]
    quantity = re.compile(rf"{NUMBER} ?[^\d,]*")
    ordered = along not in _NAMES and all(quantity.fullmatch(str(value)) for value in values)
    looks = style.looks_in(sweep, sweep.table["scheme"])
    for place, (name, look) in enumerate(looks.items()):
        points = table[table["scheme"] == name]
        if along:
            points = points.set_index(along).reindex(values)
        if points["window_rate"].notna().any():
            aside = (place - (len(looks) - 1) / 2) * (0.25 if ordered else 0.7) / len(looks)
            x = np.arange(len(values)) + aside
            low, high = points["window_low"], points["window_high"]
            axes.vlines(x, low, high, look["color"], linewidth=0.8)
            axes.plot(x, points["window_rate"], **look | ({} if ordered else {"linestyle": ""}))
    done = set(table[along]) if along else {""}
    labels = [legible(str(value), 16) + ("" if value in done else " (failed)") for value in values]
    drop = 4 + _mark(axes.xaxis, along or "", labels)
    top = np.nanmax([*sweep.table["window_high"], *sweep.table["window_rate"], 0.01])
    axes.set(xlim=(-0.5, len(values) - 0.5), ylim=(-0.02 * top, 1.05 * top))
    axes.set_ylabel(style.RATE_LABEL)
    axes.grid(axis="y")
    style.legend_below(axes, drop=drop, title="bars: 95 % confidence")
    return title
