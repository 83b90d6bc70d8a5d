"""The paper's Fig. 4, its close-up, and the pass as an animation."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl
import xarray as xr
from cartopy.mpl.gridliner import Gridliner
from contourpy import contour_generator
from matplotlib import colors
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import PercentFormatter
from PIL import Image

from leo_stbf.core.text import counted, spoken_time
from leo_stbf.core.work import Stage, track
from leo_stbf.report.figures import style
from leo_stbf.report.figures.cartography import Map
from leo_stbf.report.figures.fonts import legible
from leo_stbf.report.figures.layouts import Layout, Panel, sheet, style_for
from leo_stbf.report.figures.map_labels import Labels, add_keys, text_size
from leo_stbf.studies.coverage.maps import Maps, footprints_along, near_site, pass_radius_km

MAP_ASPECT = 1.1
_CONTOURS = {100e-6: "black", 1e-3: "white", 10e-3: "#ff8c42"}
_ZOOM_KM = 10.0
_INFEASIBLE: dict[str, Any] = {"facecolor": "#d0d0d0", "hatch": "////", "edgecolor": "#777777"}
_SITE: Any = {"marker": "*", "markersize": 10, "color": "white", "mec": "black", "ls": ""}
_BELOW = _SITE | {"marker": "o", "markersize": 4.5, "color": "black", "mec": "white", "mew": 0.7}


def map_panel(draw: Callable[..., str], maps: Maps, ground: Map, **options: Any) -> Panel:
    return Panel(partial(draw, maps=maps, ground=ground, **options), MAP_ASPECT, ground=ground)


def about_the_site(maps: Maps, half_km: float, *, graticule: bool) -> Map:
    site = maps.provenance["site"]
    return Map(site["latitude_deg"], site["longitude_deg"], half_km, graticule=graticule)


def footprint_layout(maps: Maps) -> Layout:
    grid, radius_km = maps.footprint, float(maps.footprint["x_km"][-1])
    half_km = 1.1 * max(maps.visible["ground_distance_km"].max(), radius_km)
    nadir = grid.attrs["centre_latitude_deg"], grid.attrs["centre_longitude_deg"]
    below = Map(*nadir, 1.05 * radius_km, "laea")
    panels = {
        "satellites": map_panel(_satellites, maps, about_the_site(maps, half_km, graticule=True)),
        "doppler-offset": map_panel(_doppler_offset, maps, below),
        "interval": map_panel(_interval, maps, below),
    }
    return Layout(_title(maps), panels, part=maps)


def close_up_layout(maps: Maps) -> Layout:
    sizes_km = {"close-up": float(maps.close_up["x_km"][-1]), "close-up-10km": _ZOOM_KM}
    panels = {
        name: map_panel(_close_up, maps, about_the_site(maps, half_km, graticule=False))
        for name, half_km in sizes_km.items()
    }
    panels["feasible-area"] = Panel(partial(_feasible_area, maps=maps))
    return Layout(f"Near the site: {_title(maps)}", panels, part=maps)


def users_panel(maps: Maps, disc_km: float) -> Panel:
    """τ* about the users' disc, or about the site if they have none."""
    ground = about_the_site(maps, min(max(4 * disc_km, 60), 500), graticule=False)
    return map_panel(_close_up, maps, ground, disc_km=disc_km)


def _title(maps: Maps, dated: bool = True) -> str:
    site, when = legible(maps.provenance["site"]["name"]), f" at {maps.time:%Y-%m-%d %H:%M:%S} UTC"
    return f"{legible(maps.name)} ({maps.satellite}) from {site}{when if dated else ''}"


def mark_site(axes: Any, maps: Maps, ground: Map) -> None:
    site = maps.provenance["site"]
    place = ground.points(site["longitude_deg"], site["latitude_deg"])
    axes.plot(*place.T, label="site", transform=ground.transform(axes), zorder=6.2, **_SITE)


def _satellites(axes: Any, maps: Maps, ground: Map) -> str:
    visible, on_top = maps.visible, {"transform": ground.transform(axes), "zorder": 6.5}
    mark_site(axes, maps, ground)
    points = ground.points(visible["longitude_deg"], visible["latitude_deg"])
    speed_km_s, most = visible["range_rate_m_s"] / 1e3, abs(visible["range_rate_m_s"]).max() / 1e3
    size = min(text_size(axes) - 3.5, 6) ** 2 * min(1, (60 / len(visible)) ** 0.6)
    dots = axes.scatter(
        *points.T, max(size, 1), speed_km_s, cmap=f"{style.DIVERGING}_r", edgecolors=style.INK,
        norm=colors.CenteredNorm(0, max(most, 0.2)), linewidths=0.5, **on_top,
    )  # fmt: skip
    chosen = points[(visible["norad_id"] == maps.satellite).to_numpy()]
    axes.scatter(*chosen.T, 90, facecolors="none", edgecolors="black", label="chosen", **on_top)
    path = ground.points(maps.track["longitude_deg"], maps.track["latitude_deg"])
    axes.plot(*path.T, color=style.INK, linewidth=0.8, label="its track", **on_top | {"zorder": 3})
    if len(path) > 1:
        arrow = {"arrowstyle": "-|>", "color": style.INK, "shrinkB": 0}
        km = {"xycoords": on_top["transform"]}
        axes.annotate("", path[-1], path[-2], arrowprops=arrow, in_layout=False, **km)
    add_keys(axes, dots, "Relative velocity (km/s), positive receding")
    mask_deg = maps.provenance["options"]["min_elevation_deg"]
    return f"{counted(len(visible), 'satellite')} above {mask_deg:g}°"


def _over_the_footprint(axes: Any, maps: Maps, ground: Map) -> tuple[xr.Dataset, float]:
    """Mark the site and the nadir. Returns the grid, and the largest offset on it in kHz."""
    grid = maps.footprint
    mark_site(axes, maps, ground)
    axes.plot(0, 0, label="nadir", transform=ground.transform(axes), zorder=6.5, **_BELOW)
    most_hz = abs(grid["doppler_offset_hz"].to_numpy()[grid["in_footprint"]]).max(initial=1)
    return ground.on_axes(axes, grid), most_hz / 1e3


def _doppler_offset(axes: Any, maps: Maps, ground: Map) -> str:
    grid, most = _over_the_footprint(axes, maps, ground)
    offset_khz = grid["doppler_offset_hz"] / 1e3
    image = paint(axes, offset_khz, style.DIVERGING, colors.Normalize(-most, most))
    image.set_clip_path(_outline(axes, grid, maps))
    add_keys(axes, image, "Doppler offset from the site, Δf (kHz)")
    return "Doppler offset over the footprint"


def _interval(axes: Any, maps: Maps, ground: Map) -> str:
    limit_s = maps.provenance["options"]["max_interval_s"]
    grid, most_khz = _over_the_footprint(axes, maps, ground)
    image = _draw_intervals(axes, grid, maps, min(0.5e-3 / most_khz, limit_s / 2))[0]
    _interval_keys(axes, image, [Patch(label=f"τ* > {spoken_time(limit_s)}", lw=0, **_INFEASIBLE)])
    return f"τ* ≤ {spoken_time(limit_s)} on {maps.feasible_fraction:.1%} of its area"


def paint(axes: Any, layer: xr.DataArray, cmap: str, norm: colors.Normalize) -> Any:
    """A layer of a grid that `Map.on_axes` gave."""
    x, y = layer["x"].to_numpy(), layer["y"].to_numpy()
    dx, dy = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    image = AxesImage(
        axes, origin="lower", extent=(x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy), cmap=cmap,
        norm=norm, interpolation="bilinear", interpolation_stage="data", zorder=1, in_layout=False,
    )  # fmt: skip
    image.set_data(layer.to_numpy())
    return axes.add_image(image)


def _outline(axes: Any, grid: xr.Dataset, maps: Maps) -> PathPatch:
    """Draw the footprint's edge, and return it to clip with."""
    mask_deg = max(maps.provenance["options"]["min_elevation_deg"], 0)
    tracer = contour_generator(grid["x"], grid["y"], grid["elevation_deg"], fill_type="OuterCode")
    outline = Outline.make_compound_path(*map(Outline, *tracer.filled(mask_deg, 91)))
    return axes.add_artist(PathPatch(outline, fill=False, linewidth=0.7, zorder=3, in_layout=False))


def _paint_intervals(axes: Any, grid: xr.Dataset, low_s: float, high_s: float) -> Any:
    interval_s = 0.5 / abs(grid["doppler_offset_hz"]).clip(1e-9)
    return paint(axes, interval_s, style.SEQUENTIAL, colors.LogNorm(low_s, high_s))


def _draw_intervals(axes: Any, grid: xr.Dataset, maps: Maps, shortest_s: float) -> list[Any]:
    """τ* over the footprint, hatched past the limit. Returns what it drew, the colours first."""
    limit_s = maps.provenance["options"]["max_interval_s"]
    image, edge = _paint_intervals(axes, grid, shortest_s, limit_s), _outline(axes, grid, maps)
    band = axes.contourf(
        grid["x"], grid["y"], grid["doppler_offset_hz"], [-0.5 / limit_s, 0.5 / limit_s],
        colors=[_INFEASIBLE["facecolor"]], hatches=[_INFEASIBLE["hatch"]], zorder=1.5,
    )  # fmt: skip
    band.set(edgecolor=_INFEASIBLE["edgecolor"], linewidth=0, in_layout=False)
    for artist in (image, band):
        artist.set(clip_path=edge, clip_box=axes.bbox)
    return [image, band, edge]


def _interval_keys(axes: Any, image: Any, keys: list[Any], **options: Any) -> None:
    bar = add_keys(axes, image, "Interval τ* = 1/(2·|Δf|)", keys, **options)
    style.mark_intervals(bar.ax.xaxis, image.norm.vmin, image.norm.vmax)


def _close_up(axes: Any, maps: Maps, ground: Map, disc_km: float = 0) -> str:
    is_kept = ground.half_km == maps.close_up["x_km"][-1]
    grid = maps.close_up if is_kept else near_site(maps, ground.half_km)
    grid, keys = ground.on_axes(axes, grid), []
    offset_hz = grid["doppler_offset_hz"]
    mark_site(axes, maps, ground)
    if disc_km:
        disc = Circle((0, 0), disc_km, label="users", transform=ground.transform(axes))
        axes.add_patch(disc).set(fill=False, linestyle="--", color=style.ALERT, lw=1.5, zorder=5)
    image, edge = _paint_intervals(axes, grid, 20e-6, 20e-3), _outline(axes, grid, maps)
    image.set_clip_path(edge)
    for interval_s, colour in _CONTOURS.items():
        if abs(offset_hz).max() > 0.5 / interval_s:
            axes.contour(
                grid["x"], grid["y"], offset_hz, [-0.5 / interval_s, 0.5 / interval_s],
                colors=colour, linestyles="-", linewidths=1, zorder=4,
            ).set(clip_path=edge, clip_box=axes.bbox, in_layout=False)  # fmt: skip
            keys.append(Line2D([], [], color=colour, linewidth=1, label=spoken_time(interval_s)))
            keys[-1].set_path_effects([withStroke(linewidth=3.5, foreground="#9a9a9a")])
    _interval_keys(axes, image, keys, extend="both")
    return f"τ* within {ground.half_km:g} km, at {maps.time:%H:%M:%S} UTC"


def _feasible_area(axes: Any, maps: Maps) -> str:
    shares, nearest_km = maps.by_distance, maps.nearest_feasible_km
    axes.semilogx(shares["distance_km"], shares["share_within"], color=style.OTHERS[0])
    if nearest_km is not None:
        label = f"the nearest such point, {nearest_km:.3g} km"
        axes.axvline(nearest_km, color=style.MUTED, linewidth=0.8, label=label)
        style.legend_below(axes)
    limit = spoken_time(maps.provenance["options"]["max_interval_s"])
    axes.set(xlabel="Distance from the site (km)", ylim=(-0.02, 1.02))
    axes.set_ylabel(f"Share of the area within it with τ* ≤ {limit}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.mark_plainly(axes.xaxis)
    axes.grid()
    return f"Where τ* ≤ {limit}"


def animation(maps: Maps) -> bytes:
    """The τ* map along the pass, as a GIF."""
    limit_s, frames = maps.provenance["options"]["max_interval_s"], list[Image.Image]()
    with mpl.rc_context(look := style_for(maps)):
        figure = sheet(6, 7, _title(maps, dated=False), maps, look)
        ground = about_the_site(maps, pass_radius_km(maps), graticule=True)
        ground.draw_ground(axes := figure.add_subplot(projection=ground.projection))
        labels = Labels(axes, ground, towns=True)
        mark_site(axes, maps, ground)
        path = ground.points(maps.track["longitude_deg"], maps.track["latitude_deg"])
        axes.plot(*path.T, color=style.INK, linewidth=0.8, zorder=3)
        for i, grid in enumerate(track(footprints_along(maps), Stage("Animating"), len(path))):
            drawn = _draw_intervals(axes, ground.on_axes(axes, grid), maps, limit_s / 20)
            drawn += axes.plot(*path[i], zorder=7, **_BELOW)
            now = maps.track.iloc[i]
            axes.set_title(
                f"{now['time']:%Y-%m-%d %H:%M:%S} UTC, {now['elevation_deg']:.0f}° up. "
                f"Hatched: τ* > {spoken_time(limit_s)}"
            )
            if not frames:
                _interval_keys(axes, drawn[0], [], extend="min")
            frames.append(Image.open(io.BytesIO(figure.rendered("png", dpi=90))).convert("RGB"))
            if len(frames) == 1:  # the layout, the towns and the graticule then stay as they are
                figure.set_layout_engine(None)
                drawn += [labels, grid_lines := axes.findobj(Gridliner)[0]]
                for part in grid_lines.get_visible_children():
                    axes.add_artist(part).set(zorder=2, clip_on=not isinstance(part, Text))
            for artist in drawn:
                artist.remove()
    buffer = io.BytesIO()
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=120, loop=0)
    return buffer.getvalue()
