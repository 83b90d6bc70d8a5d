"""The world's maps, and the gain against latitude."""

from functools import partial
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import shapely
from matplotlib import collections, colors, ticker

from leo_stbf.report.figures import style
from leo_stbf.report.figures.cartography import Map
from leo_stbf.report.figures.layouts import Layout, Panel
from leo_stbf.report.figures.outlines import outlines


class WorldPanel(Panel):
    """A map of the whole Earth in degrees, which draws its own coasts."""

    def add_to(self, figure: Any) -> Any:
        return figure.add_subplot(projection=ccrs.PlateCarree())

    def fill(self, axes: Any, towns: bool) -> str:
        return self.draw(axes)


def world_layout(atlas: Any) -> Layout:
    draw, whole, panels = partial(_world, grid=atlas.grid), Map(0, 0, 20_000), dict[str, Panel]()
    for layer, name in enumerate(("world-in-view", "world-served", "world-interval")):
        panels[name] = WorldPanel(partial(draw, layer=layer), 0.64, ground=whole)
    if atlas.gain_by_latitude is not None:
        panels["gain-by-latitude"] = Panel(partial(_gain, table=atlas.gain_by_latitude), 0.7)
    return Layout("The world over the window", panels, columns=3 if len(panels) == 3 else 2)


def _world(axes: Any, grid: Any, layer: int) -> str:
    shown, step = [*grid.values()][layer], grid.resolution_deg
    values = np.ma.masked_invalid(np.hstack([shown, shown[:, :1]]))  # 180° is on both edges
    x, y = (np.arange(-end - step / 2, end + step, step).clip(-end, end) for end in (180, 90))
    low, high = (values.min(), values.max()) if values.count() else (1, 1000)
    title, scale, norm, form = (
        ("Satellites in view", "viridis", colors.Normalize(0, high or 1), None),
        ("Enough for the users", "viridis", colors.Normalize(0, 1), ticker.PercentFormatter(1)),
        ("The τ* needed", style.SEQUENTIAL, colors.LogNorm(low / 1.1, high * 1.1), "{x:g} µs"),
    )[layer]
    degrees: Any = {"transform": ccrs.PlateCarree()} if hasattr(axes, "projection") else {}
    image = axes.pcolormesh(x, y, values, cmap=scale, norm=norm, rasterized=True, **degrees)
    coasts = shapely.simplify(outlines(0, 0, 20_100)["coasts"], 0.2)
    lines = [shapely.get_coordinates(line) for line in coasts[shapely.length(coasts) > 4]]
    for colour, width in ("#ffffff99", 0.8), (style.INK, 0.3):  # to show on light and on dark
        axes.add_collection(collections.LineCollection(lines, color=colour, lw=width, **degrees))
    if degrees:
        axes.gridlines(draw_labels=["left", "bottom"], xlocs=[-120, 0, 120], color="#0003", lw=0.3)
    marks = np.geomspace(low or 1, high or 1, 3 if high > 1.5 * low else 2)
    ticks = [float(f"{us:.2g}") for us in marks] if layer == 2 else None
    bar = style.colour_bar(image, axes, shown.long_name, format=form, ticks=ticks, shrink=0.9)
    bar.minorticks_off()
    return title


def _gain(axes: Any, table: Any) -> str:
    for way, rows in table.groupby("way", sort=False):
        look = style.line_of("st-joint" if way == "time" else "sf-joint") | {"label": f"in {way}"}
        error = 100 * (rows["gain_high"] - rows["gain"]) / rows["baseline_rate"]
        axes.errorbar(rows["latitude_deg"], rows["gain_percent"], error, capsize=2, **look)
    axes.axhline(0, color=style.INK, linewidth=0.6)
    axes.set(xlabel="Latitude (°N)", ylabel="Gain (%)", xlim=(-95, 95), xticks=range(-90, 91, 30))
    axes.grid()
    style.legend_below(axes)
    return "Against the best baseline, impaired"
