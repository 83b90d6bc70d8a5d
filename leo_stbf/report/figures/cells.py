"""A loaded network as maps, as distributions and against time."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import colors
from matplotlib.collections import LineCollection

from leo_stbf.network.layout import CORNERS
from leo_stbf.report.figures import style
from leo_stbf.report.figures.cartography import Map
from leo_stbf.report.figures.footprint import MAP_ASPECT, about_the_site, mark_site, paint
from leo_stbf.report.figures.layouts import Layout, Panel
from leo_stbf.report.figures.map_labels import add_keys
from leo_stbf.words.network import QUANTITIES

_PANELS = ("coupling-loss", "sir", "sinr", "flux", "throughput", "source")
_LINE = style.OTHERS[0]


def _label(name: str) -> str:
    return "{} ({})".format(*QUANTITIES[name]).replace("Interference from", "From")


def _layout(result: Any, kind: str) -> Layout | None:
    """Without interference there is no SIR to draw, and no source. A calibration has no maps."""
    facts, ground = result.facts, None
    if kind != "cdf" and (result.grid is None or (kind == "time" and len(result.timeline) < 2)):
        return None
    draw: Any = _against_time if kind == "time" else _distribution
    title = f"Served users at reuse {facts['frequency_reuse']}, load {100 * facts['load']:g} %"
    if kind == "map":
        half_km = float(f"{1.06 * result.grid['x_km'][-1]:.2g}")
        ground = about_the_site(result, half_km, graticule=False)
        draw, title = partial(_map, ground=ground), f"{title}, without fading, {result.grid.time}"
    elif "height_km" in facts:
        title += f", under 3GPP TR 38.821's conditions at {facts['height_km']:,g} km"
    absent = ["sir", "source"] if np.isnan(result.serving_satellite_share) else []
    aspect = MAP_ASPECT if ground else 0.75
    panels = {
        f"{key}-{kind}": Panel(partial(draw, result=result, name=name), aspect, ground=ground)
        for key, name in zip(_PANELS, QUANTITIES, strict=True)
        if key not in absent and (key, kind) != ("source", "cdf")
    }
    return Layout(title, panels)


_FIGURES = {"cell_maps": "map", "distributions": "cdf", "cell_timeline": "time"}
LAYOUTS = {name: partial(_layout, kind=kind) for name, kind in _FIGURES.items()}


def _map(axes: Any, result: Any, ground: Map, name: str) -> str:
    mark_site(axes, result, ground)
    layer = ground.on_axes(axes, result.grid[[name]])[name]
    finite = layer.to_numpy()[np.isfinite(layer.to_numpy())]
    ends = np.percentile(finite, [0.5, 99.5]) if finite.size and "share" not in name else (0, 1)
    scale = style.SEQUENTIAL if name == "coupling_loss_db" else "viridis"
    image = paint(axes, layer, scale, colors.Normalize(*ends))
    centres = (result.by_cell["east_km"] + 1j * result.by_cell["north_km"]).to_numpy()
    edges = centres[:, None] + result.facts["cell_radius_km"] * np.append(CORNERS, CORNERS[0])
    look: Any = {"colors": "white", "linewidths": 0.3, "transform": ground.transform(axes)}
    axes.add_collection(LineCollection(list(np.dstack([edges.real, edges.imag])), **look), False)
    add_keys(axes, image, _label(name))
    return QUANTITIES[name][0]


def _distribution(axes: Any, result: Any, name: str) -> str:
    column = result.distribution[name]
    axes.plot(column.to_numpy(), column.index, color=_LINE)
    axes.plot(getattr(result, name), [5, 50, 95], "o", color=_LINE)
    axes.set(xlabel=_label(name), ylabel="Users below this value (%)", ylim=(0, 100))
    axes.locator_params(nbins=6)
    axes.grid()
    return QUANTITIES[name][0]


def _against_time(axes: Any, result: Any, name: str) -> str:
    table = result.timeline.replace(np.inf, np.nan)
    times = table["time"].dt.tz_localize(None).to_numpy()
    if name in table:
        lines = {"from the serving satellite": table[name], "from others": 1 - table[name]}
        axes.set(ylabel="Share", ylim=(-0.02, 1.02))
    else:
        band = {"color": _LINE, "alpha": 0.25, "linewidth": 0, "label": "5th to 95th pct."}
        axes.fill_between(times, table[f"{name}_p5"], table[f"{name}_p95"], **band)
        lines = {"median": table[f"{name}_p50"]}
        axes.set(ylabel=_label(name))
        if name.startswith("flux") and (limit := result.facts["flux_limit"]) is not None:
            axes.axhline(limit, color=style.INK, linestyle=":", label="limit for one beam")
    for (label, line), colour in zip(lines.items(), style.OTHERS[::3], strict=False):
        style.trace(axes, times, line.to_numpy(), color=colour, label=label, linewidth=1)
    style.against_time(axes, result.provenance["window"])
    return "Sources of interference" if name in table else QUANTITIES[name][0]
