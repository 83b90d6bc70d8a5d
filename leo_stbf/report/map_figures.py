"""The paper's Fig. 4, its close-up, and the pass as an animation."""

import io
from typing import Any

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib import colors
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import PercentFormatter
from PIL import Image

from leo_stbf.core.text import spoken_time
from leo_stbf.core.work import track
from leo_stbf.report import style
from leo_stbf.report.cartography import add_graticule, map_axes, projected
from leo_stbf.report.style import Sheet, sheet
from leo_stbf.studies.coverage.maps import Maps, footprints_along, pass_radius_km

_CONTOURS = {100e-6: "black", 1e-3: "white", 10e-3: "#ff8c42"}
_ZOOM_KM = 10.0
_INFEASIBLE: dict[str, Any] = {"facecolor": "#d0d0d0", "hatch": "////", "edgecolor": "#777777"}
_SITE: dict[str, Any] = {
    "marker": "*",
    "markersize": 11,
    "color": "white",
    "markeredgecolor": "black",
    "linestyle": "",
}
_BELOW: dict[str, Any] = _SITE | {
    "marker": "o",
    "markersize": 5,
    "color": "black",
    "markeredgecolor": "white",
}
_BAR: dict[str, Any] = {"location": "bottom", "shrink": 0.9, "aspect": 28, "pad": 0.02}


def _title(maps: Maps) -> str:
    site = maps.provenance["site"]["name"]
    return f"{style.legible(maps.name)} ({maps.satellite}) from {style.legible(site)}"


def _dated_title(maps: Maps) -> str:
    return f"{_title(maps)} at {maps.time:%Y-%m-%d %H:%M:%S} UTC"


def _site(maps: Maps) -> tuple[float, float]:
    return maps.provenance["site"]["latitude_deg"], maps.provenance["site"]["longitude_deg"]


def footprint_figure(maps: Maps) -> Sheet:
    figure = sheet(12, 5.3, _dated_title(maps), maps.provenance)
    places, grid = figure.add_gridspec(1, 3), maps.footprint
    _draw_visible(figure, places[0], maps)
    centre = grid.attrs["centre_latitude_deg"], grid.attrs["centre_longitude_deg"]
    half_km, limit_s = float(grid["x_km"][-1]), maps.provenance["options"]["max_interval_s"]
    offset, interval = (
        map_axes(figure, places[i], *centre, 1.05 * half_km, equal_area=True) for i in (1, 2)
    )
    for axes in (offset, interval):
        add_graticule(axes, *centre)
        axes.plot(*projected(axes, *_site(maps)[::-1]).T, zorder=5, **_SITE)
        axes.plot(0, 0, zorder=4, **_BELOW)

    offset_khz = grid["doppler_offset_hz"].to_numpy() / 1e3
    most = abs(offset_khz[grid["in_footprint"]]).max(initial=1e-3)
    image = _paint(
        offset, grid, offset_khz, cmap=style.DIVERGING, norm=colors.Normalize(-most, most)
    )
    image.set_clip_path(_outline(offset, grid, maps))
    figure.colorbar(image, ax=offset, label="Doppler offset from the site, Δf (kHz)", **_BAR)
    offset.set_title("(b) Doppler offset over the footprint")

    shortest_s = min(0.5e-3 / most, limit_s / 2)
    image = _draw_intervals(interval, grid, maps, shortest_s)[0]
    _interval_bar(figure, image, interval)
    interval.set_title(
        f"(c) τ* ≤ {spoken_time(limit_s)} on {maps.feasible_fraction:.1%} of its area"
    )
    keys = [
        Line2D([], [], label="site", **_SITE),
        Line2D([], [], label="below the chosen satellite", **_BELOW),
        Patch(label=f"infeasible: τ* > {spoken_time(limit_s)}", linewidth=0, **_INFEASIBLE),
    ]
    interval.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1.02, 1.06), ncols=3
    ).set_in_layout(False)
    return figure


def _draw_visible(figure: Sheet, place: Any, maps: Maps) -> None:
    visible, site = maps.visible, _site(maps)
    axes = map_axes(
        figure,
        place,
        *site,
        1.1 * max(visible["ground_distance_km"].max(), float(maps.footprint["x_km"][-1])),
    )
    add_graticule(axes, *site)
    points = projected(axes, visible["longitude_deg"], visible["latitude_deg"])
    speed_km_s = visible["range_rate_m_s"] / 1e3
    most, size = max(abs(speed_km_s).max(), 0.2), 42 * min(1, (60 / len(visible)) ** 0.6)
    dots = axes.scatter(
        *points.T, size, speed_km_s, cmap=f"{style.DIVERGING}_r", vmin=-most, vmax=most,
        edgecolors=style.INK, linewidths=0.5, zorder=4,
    )  # fmt: skip
    chosen = points[(visible["norad_id"] == maps.satellite).to_numpy()]
    axes.scatter(*chosen.T, 150, facecolors="none", edgecolors="black", zorder=4)
    path = projected(axes, maps.track["longitude_deg"], maps.track["latitude_deg"])
    axes.plot(*path.T, color=style.INK, linewidth=0.8, zorder=3)
    if len(path) > 1:
        axes.annotate("", path[-1], path[-2], arrowprops={"arrowstyle": "-|>", "color": style.INK})
    axes.plot(0, 0, zorder=5, **_SITE)
    figure.colorbar(dots, ax=axes, label="Relative velocity (km/s), positive receding", **_BAR)
    mask_deg = maps.provenance["options"]["min_elevation_deg"]
    axes.set_title(f"(a) {len(visible)} satellite{'s' * (len(visible) > 1)} above {mask_deg:g}°")


def _axes_m(grid: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    return 1e3 * grid["x_km"].to_numpy(), 1e3 * grid["y_km"].to_numpy()


def _paint(
    axes: Any, grid: xr.Dataset, values: np.ndarray, cmap: str, norm: colors.Normalize
) -> Any:
    x_m = _axes_m(grid)[0]
    half_m = x_m[-1] + (x_m[1] - x_m[0]) / 2
    image = AxesImage(
        axes,
        origin="lower",
        extent=(-half_m, half_m, -half_m, half_m),
        interpolation="bilinear",
        interpolation_stage="data",
        zorder=1,
        cmap=cmap,
        norm=norm,
    )
    image.set_data(values)
    return axes.add_image(image)


def _outline(axes: Any, grid: xr.Dataset, maps: Maps) -> PathPatch:
    """Draw the footprint's edge, and return it to clip with."""
    mask_deg = max(maps.provenance["options"]["min_elevation_deg"], 0)
    tracer = contour_generator(*_axes_m(grid), grid["elevation_deg"], fill_type="OuterCode")
    pieces = [
        Outline(points, codes) for points, codes in zip(*tracer.filled(mask_deg, 91), strict=True)
    ]
    edge = PathPatch(Outline.make_compound_path(*pieces), fill=False, linewidth=0.7, zorder=3)
    return axes.add_artist(edge)


def _paint_intervals(axes: Any, grid: xr.Dataset, low_s: float, high_s: float) -> Any:
    interval_s = 0.5 / np.maximum(abs(grid["doppler_offset_hz"].to_numpy()), 1e-9)
    return _paint(axes, grid, interval_s, cmap=style.SEQUENTIAL, norm=colors.LogNorm(low_s, high_s))


def _draw_intervals(axes: Any, grid: xr.Dataset, maps: Maps, shortest_s: float) -> list[Any]:
    """τ* over the footprint, hatched past the limit. Returns what it drew, the colours first."""
    limit_s = maps.provenance["options"]["max_interval_s"]
    image, edge = _paint_intervals(axes, grid, shortest_s, limit_s), _outline(axes, grid, maps)
    band = axes.contourf(
        *_axes_m(grid), grid["doppler_offset_hz"], [-0.5 / limit_s, 0.5 / limit_s],
        colors=[_INFEASIBLE["facecolor"]], hatches=[_INFEASIBLE["hatch"]], zorder=1.5,
    )  # fmt: skip
    band.set(edgecolor=_INFEASIBLE["edgecolor"], linewidth=0, clip_path=edge)
    image.set_clip_path(edge)
    return [image, band, edge]


def _interval_bar(figure: Sheet, image: Any, axes: Any, **options: Any) -> None:
    bar = figure.colorbar(image, ax=axes, label="Interval τ* = 1/(2·|Δf|)", **_BAR | options)
    style.mark_intervals(bar.ax.xaxis, image.norm.vmin, image.norm.vmax)


def close_up_figure(maps: Maps) -> Sheet:
    figure = sheet(12, 5.3, f"Near the site: {_dated_title(maps)}", maps.provenance)
    places, wide = figure.add_gridspec(1, 3), maps.close_up
    fine_km = np.linspace(-_ZOOM_KM, _ZOOM_KM, 301)
    zoom = wide[["doppler_offset_hz", "elevation_deg"]].interp(x_km=fine_km, y_km=fine_km)
    panels = []
    for place, grid, letter in ((places[0], wide, "a"), (places[1], zoom, "b")):
        half_km = float(grid["x_km"][-1])
        axes = map_axes(figure, place, *_site(maps), half_km)
        image, edge = _paint_intervals(axes, grid, 20e-6, 20e-3), _outline(axes, grid, maps)
        image.set_clip_path(edge)
        for interval_s, colour in _CONTOURS.items():
            lines = axes.contour(
                *_axes_m(grid), grid["doppler_offset_hz"], [-0.5 / interval_s, 0.5 / interval_s],
                colors=colour, linestyles="-", linewidths=1, zorder=4,
            )  # fmt: skip
            lines.set_clip_path(edge)
        ticks_km = np.linspace(-half_km, half_km, 5)
        for axis, way in ((axes.xaxis, "East"), (axes.yaxis, "North")):
            axis.set(visible=True, label_text=f"{way} of the site (km)")
            axis.set_ticks(1e3 * ticks_km, [f"{km:g}" for km in ticks_km])
        axes.plot(0, 0, zorder=5, **_SITE)
        axes.set_title(f"({letter}) τ* within {half_km:g} km")
        panels.append(axes)
    _interval_bar(figure, image, panels, extend="both", shrink=0.6, aspect=40)
    keys = [Line2D([], [], color=c, label=spoken_time(t)) for t, c in _CONTOURS.items()]
    panels[1].legend(
        handles=keys, loc="lower left", frameon=True, facecolor="#c8c8c8", framealpha=1
    )
    _draw_shares(figure.add_subplot(places[2]), maps)
    return figure


def _draw_shares(axes: Any, maps: Maps) -> None:
    shares, nearest_km = maps.by_distance, maps.nearest_feasible_km
    axes.semilogx(
        "distance_km", "share_within", data=shares, color=style.OTHERS[0], label="feasible share"
    )
    if nearest_km is not None:
        axes.axvline(
            nearest_km,
            color=style.MUTED,
            linewidth=0.8,
            label=f"nearest point: {nearest_km:.3g} km",
        )
    limit = spoken_time(maps.provenance["options"]["max_interval_s"])
    axes.set(
        xlabel="Distance from the site (km)",
        ylabel="Share of the footprint within that distance",
        ylim=(-0.02, 1.15),
        yticks=np.linspace(0, 1, 6),
    )
    axes.set_title(f"(c) Where τ* ≤ {limit}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.mark_plainly(axes.xaxis)
    axes.grid()
    axes.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=1)


def animation(maps: Maps) -> bytes:
    """The τ* map along the pass, as a GIF."""
    figure = sheet(6, 7, _title(maps), maps.provenance)
    axes = map_axes(figure, 111, *_site(maps), pass_radius_km(maps))
    add_graticule(axes, *_site(maps))
    axes.plot(0, 0, zorder=5, **_SITE)
    path = projected(axes, maps.track["longitude_deg"], maps.track["latitude_deg"])
    axes.plot(*path.T, color=style.INK, linewidth=0.8, zorder=3)
    limit_s = maps.provenance["options"]["max_interval_s"]
    frames: list[Image.Image] = []
    for i, grid in enumerate(track(footprints_along(maps), "Animating", len(path))):
        drawn = _draw_intervals(axes, grid, maps, limit_s / 20) + axes.plot(
            *path[i], zorder=4, **_BELOW
        )
        now = maps.track.iloc[i]
        axes.set_title(
            f"{now['time']:%Y-%m-%d %H:%M:%S} UTC, {now['elevation_deg']:.0f}° up. "
            f"Hatched: τ* > {spoken_time(limit_s)}"
        )
        if not frames:
            _interval_bar(figure, drawn[0], axes, extend="min")
        frames.append(Image.open(io.BytesIO(figure.rendered("png", dpi=90))).convert("RGB"))
        figure.set_layout_engine(None)
        for artist in drawn:
            artist.remove()
    buffer = io.BytesIO()
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=120, loop=0)
    return buffer.getvalue()
