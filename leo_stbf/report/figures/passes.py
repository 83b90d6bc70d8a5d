"""Figures of the schemes on real passes."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.beamforming.schemes import schemes_named
from leo_stbf.core.text import counted, spoken_span, spoken_time
from leo_stbf.report.figures import style
from leo_stbf.report.figures.fonts import legible
from leo_stbf.report.figures.layouts import Layout, Panel, panels_of
from leo_stbf.report.figures.style import broken, trace
from leo_stbf.studies.performance.perform import Performance
from leo_stbf.words.setting import case_name

_MOST_NAMED = 6
_WITH_LEGEND = 1.1
_SPREAD = [0.1, 0.5, 0.9]


def rates_layout(result: Performance, in_the_answer: Mapping[str, float] | None = None) -> Layout:
    """`in_the_answer` has the rates of a study's verdict, where those differ from the table's."""
    options = result.provenance["options"]
    limit = spoken_time(options["max_interval_s"])
    differs = "st-joint" in result.rates and options["receiver"] != "mmse"
    but = " (MMSE for the joint designs)" if differs else ""
    title = f"Rates ({case_name(options)}), with the {options['receiver']} receiver{but}"
    cdfs = {"rates_cdf": partial(_distribution, summed=True), "user_rates_cdf": _distribution}
    panels = panels_of(result, _WITH_LEGEND, rates=partial(_means, others=in_the_answer), **cdfs)
    return Layout(f"{title} and τ up to {limit}{_fullest(result, '(b) and (c) are')}", panels)


def timeline_layout(result: Performance) -> Layout:
    title = "Over the window" + _fullest(result, "the marks of τ are")
    if _followed(result) and not result.counts["unserved_instants"]:
        title = "Along the passes, for one placement of the users and without fading"
    draws = {"timeline_doppler": _doppler, "timeline_interval": _intervals, "timeline_rate": _rates}
    return Layout(title, panels_of(result, _WITH_LEGEND, **draws))


def _fullest(result: Performance, what: str) -> str:
    """For a title, where a part of the figure leaves out instants with too few satellites."""
    shown = counted(result.timeline.sizes["time"], "instant")
    return (
        f"; {what} of the {shown} with the most links" if result.counts["unserved_instants"] else ""
    )


def sky_layout(result: Performance) -> Layout:
    sky = Panel(partial(_sky, result=result), 1.15, "polar")
    return Layout("The serving satellites", {"sky": sky})


def beams_layout(result: Performance) -> Layout:
    views = {"beam": "main lobe", "beam-users": "users"}
    return Layout(
        "The matched beam of user 1's satellite on the ground, as a receiver that adds sees it",
        {
            f"{name}-m{count}": Panel(partial(_beam, result=result, view=view, count=count), 0.78)
            for name, view in views.items()
            for count in result.beams["repetitions"].to_numpy().tolist()
        },
    )


def _followed(result: Performance) -> bool:
    return style.can_follow(result.provenance["window"])


def _scheme_lines(result: Performance) -> dict[str, dict[str, Any]]:
    """Each scheme's look, with its M."""
    schemes = schemes_named(result.table.index, result._schemes)
    looks = style.looks_in(result, result.table.index)
    for scheme, repetitions in zip(schemes, result.table["repetitions"], strict=True):
        if repetitions > 1 or (scheme.may_repeat and scheme.auto_repetitions != "own"):
            looks[scheme.name]["label"] += f", M = {repetitions}"
    return looks


def _user_lines(result: Performance) -> list[dict[str, Any]]:
    """A colour and a name for each of a few users. Many share one."""
    names = result.timeline["user_name"].to_numpy().tolist()
    if len(names) > _MOST_NAMED:
        shared = {"color": style.OTHERS[0], "linewidth": 0.7}
        return [shared | {"label": f"each of {len(names)} users"}] + [shared] * (len(names) - 1)
    labels = (n if n == f"user {k}" else f"{k}: {legible(n, 16)}" for k, n in enumerate(names, 1))
    return [{"color": style.OTHERS[k], "label": label} for k, label in enumerate(labels)]


def _sky(axes: Any, result: Any) -> str:
    """Every position as a faint dot, and in colour only the first pass of each user's satellite."""
    for user, look in enumerate(_user_lines(result)):
        line = result.timeline.isel(satellite=user)
        away_s = np.diff(line["time"]) / np.timedelta64(1, "s")
        ends = line["handover"][1:] | (away_s > 1.5 * result.provenance["window"]["step_s"])
        arc = line.isel(time=slice(1 + np.argmax([*ends.data, True]) * _followed(result)))
        place = np.radians(arc["azimuth_deg"]), 90 - arc["elevation_deg"]
        axes.plot(*place, marker="o", markersize=7, markevery=[0], zorder=3, **look)
    every = result.window.thin(time=1 + result.window.sizes["time"] // (4 * style.MOST_POINTS))
    dots = np.radians(every["azimuth_deg"]).data.ravel(), 90 - every["elevation_deg"].data.ravel()
    axes.plot(*dots, ".", color="#b0b0b0", markersize=3, label="every instant")
    lowest_deg = 10 * (float(result.window["elevation_deg"].min()) // 10)
    rings_deg = np.arange(80, lowest_deg - 1, -10 if lowest_deg >= 0 else -30)
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(0, 90 - min(lowest_deg, 80)))
    look = {"color": style.MUTED, "bbox": {"facecolor": "white", "linewidth": 0, "pad": 1}}
    axes.set_rgrids(90 - rings_deg, [f"{ring:g}°" for ring in rings_deg], **look)
    axes.set_axisbelow(False)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_xlabel("Azimuth around, elevation inwards")
    style.legend_below(axes, 3, drop=4.6)
    first = result.timeline["time"].dt.strftime("%H:%M:%S").data[0]
    return f"From {first} UTC to each handover" if _followed(result) else f"In colour: {first} UTC"


def _doppler(axes: Any, result: Any) -> str:
    """A line that breaks at handovers, or else a dot at each instant."""
    window, looks = result.provenance["window"], _user_lines(result)
    if result.counts["unserved_instants"]:  # the users take turns, so a link has no one user
        looks = [{"color": style.OTHERS[0]}] * len(looks)
    for link, look in enumerate(looks):
        line = result.window.isel(satellite=link)
        times, doppler_khz = line["time"].data, line["doppler_hz"].data / 1e3
        if _followed(result):
            handover = np.diff(line["norad_id"], prepend=0) != 0
            trace(axes, *broken(times, doppler_khz, np.inf, handover), **look)
        else:
            every = 1 + len(times) // (2 * style.MOST_POINTS)
            axes.plot(times[::every], doppler_khz[::every], ".", **look)
    style.against_time(axes, window, ylabel="Doppler (kHz)")
    return (
        "Each link's Doppler, broken at handovers" if _followed(result) else "Each link's Doppler"
    )


def _intervals(axes: Any, result: Any) -> str:
    timeline, null_s = result.timeline, result.window["null_interval_s"]
    if timeline.sizes["satellite"] > 1:
        null_s = null_s.where(null_s.count("satellite") > 1).clip(1e-7, 10)
        every = null_s["time"].data, null_s.data
        when, parts = every if _followed(result) else style.in_bins(*every)
        low, middle, high = np.transpose([pd.Series(p.ravel()).quantile(_SPREAD) for p in parts])
        band = {"color": "#cccccc", "linewidth": 0, "label": "τ*, 10th to 90th pct."}
        axes.fill_between(when, low, high, **band)
        trace(axes, when, middle, color=style.MUTED, label="τ*, median")
    looks, every = _scheme_lines(result), 1 + timeline.sizes["time"] // 60
    for place, name in enumerate(timeline["scheme"].data):
        chosen = timeline.sel(scheme=name).isel(time=slice(place % every, None, every))
        has_one = looks[name]["linestyle"] != "--"  # an idealised scheme has one for each link
        if has_one and chosen["repetitions"] > 1 and chosen["interval_s"].any():
            look = looks[name] | {"linestyle": "", "label": f"τ of {looks[name]['label']}"}
            axes.plot(chosen["time"], chosen["interval_s"].median("satellite"), **look)
    style.mark_limit(axes, result.provenance["options"]["max_interval_s"])
    style.against_time(axes, result.provenance["window"])
    return "τ* against the hardest user, and τ chosen"


def _rates(axes: Any, result: Any) -> str:
    window, looks = result.provenance["window"], _scheme_lines(result)
    if _followed(result) and not result.counts["unserved_instants"]:
        rates, title = result.timeline["rate"].sum("user"), "Each scheme"
        times, curves = rates["time"].data, rates.data
    else:
        rates = result.window["sum_rate"]
        times, parts = style.in_bins(rates["time"].data, rates.data.T)
        curves = np.transpose([part.mean(axis=0) for part in parts])
        title = f"Means over {spoken_span(window['duration_s'] // len(times))}, of every instant"
    for place, name in enumerate(rates["scheme"].data):
        trace(axes, times, curves[place], place, linewidth=1, **looks[name])
    style.against_time(axes, window, ylabel=style.RATE_LABEL, ylim=(0, None))
    return title


def _means(axes: Any, result: Performance, others: Mapping[str, float] | None) -> str:
    table, whole = result.table, result.counts["unserved_instants"] > 0
    # Over the whole window, each number of links has its own M.
    looks = style.looks_in(result, table.index) if whole else _scheme_lines(result)
    columns = ("window_rate", "window_low", "window_high") if whole else ("sum_rate", "low", "high")
    mean, low, high = (table[name] for name in columns)
    places = np.arange(len(table))
    axes.barh(places, mean, 0.7, color=[look["color"] for look in looks.values()])
    if low.notna().any():
        whiskers = {"linestyle": "", "color": "#888888", "capsize": 2, "label": "95 % confidence"}
        axes.errorbar(mean, places, xerr=np.abs([mean - low, high - mean]), **whiskers)
    if "simulated_rate" in table:
        marks = {"color": "white", "markeredgecolor": "black", "label": "simulated"}
        axes.plot(table["simulated_rate"], places, "D", **marks)
    if others:
        marks = {
            "color": "white",
            "markeredgecolor": "black",
            "label": "the answer's: ideal, M ≥ 2",
        }
        axes.plot([*others.values()], [*map(table.index.get_loc, others)], "o", **marks)
    labels = [look["label"].replace(", common τ, ", ", common τ,\n") for look in looks.values()]
    axes.set_yticks(places, labels, linespacing=0.9)
    axes.set(xlabel="bit/s/Hz in all", ylim=(len(table) - 0.5, -0.5))
    style.legend_below(axes)
    return "Over every instant" if whole else "The means"


def _distribution(axes: Any, result: Performance, summed: bool = False) -> str:
    rates, shares = result.draws["rate"], np.linspace(0, 1, 201)
    rates = rates.sum("user") if summed else rates
    for place, (name, look) in enumerate(_scheme_lines(result).items()):
        trace(axes, np.quantile(rates.sel(scheme=name), shares), shares, place, **look)
    axes.set_xlabel(style.RATE_LABEL if summed else "A user's spectral efficiency (bit/s/Hz)")
    axes.set(ylabel=f"Share of {'trials' if summed else 'users'} below", ylim=(0, 1))
    axes.grid()
    style.legend_below(axes)
    return "The network, trial by trial" if summed else "Each user"


def _beam(axes: Any, result: Performance, view: str, count: int) -> str:
    beams, close = result.beams, view == "users"
    beam = beams.sel(view=view, repetitions=count)
    east_km, north_km = beams["user_east_km"].to_numpy(), beams["user_north_km"].to_numpy()
    extent = float(beam["half_width_km"]) * np.array([-1, 1, -1, 1])
    image = axes.imshow(
        beam["gain_db"], origin="lower", extent=tuple(extent), cmap="cividis",
        interpolation_stage="data", vmin=-25, vmax=0,
    )  # fmt: skip
    numbered = close and len(east_km) <= 9
    axes.scatter(east_km, north_km, 100 if numbered else 12, "white", ec="black", lw=0.6)
    for user in range(len(east_km) * numbered):
        axes.text(east_km[user], north_km[user], str(user + 1), ha="center", va="center_baseline")
    axes.set(xlim=extent[:2], xlabel="East of user 1 (km); dots are users")
    axes.set(ylim=extent[2:], ylabel="North of user 1 (km)")
    axes.locator_params(nbins=4)
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label="Gain against the peak (dB)", ticks=[0, -10, -20])
    return f"M = {count}, τ = {spoken_time(float(beam['interval_s']))}" if count > 1 else "M = 1"
