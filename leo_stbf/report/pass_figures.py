"""Figures of the schemes on real passes."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from leo_stbf.beamforming.schemes import get_scheme
from leo_stbf.core.text import spoken_time
from leo_stbf.report import style
from leo_stbf.report.style import Sheet, broken, sheet, trace
from leo_stbf.studies.performance.perform import Performance

_MOST_NAMED, _MOST_HANDOVERS = 8, 150
_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.005, 1.0)}


def _scheme_lines(result: Performance) -> dict[str, dict[str, Any]]:
    """Each scheme's look, with its M. Baselines are wide: a scheme at M = 1 may lie on one."""
    schemes = [result._schemes.get(name) or get_scheme(name) for name in result.table.index]
    looks = style.distinct_lines(schemes)
    for scheme, repetitions in zip(schemes, result.table["repetitions"], strict=True):
        looks[scheme.name]["linewidth"] = 1.2 if scheme.may_repeat else 2.2
        if repetitions > 1 or (scheme.may_repeat and scheme.auto_repetitions != "own"):
            looks[scheme.name]["label"] += f", M = {repetitions}"
    return looks


def _user_lines(result: Performance) -> list[dict[str, Any]]:
    names = result.timeline["user_name"].to_numpy().tolist()
    return [
        {
            "color": style.OTHERS[k % len(style.OTHERS)],
            "label": f"user {k + 1}: {style.legible(name, 18)}".removesuffix(f": user {k + 1}")
            if len(names) <= _MOST_NAMED
            else None,
            "marker": "o",
            "markersize": 3,
        }
        for k, name in enumerate(names)
    ]


def _by_user(result: Performance, name: str, user: int) -> tuple[np.ndarray, np.ndarray]:
    """A quantity of one user's satellite against time, broken at handovers."""
    line = result.timeline.isel(satellite=user)
    step_s = result.provenance["window"]["step_s"]
    return broken(
        line["time"].to_numpy(), line[name].to_numpy(), step_s, line["handover"].to_numpy()
    )


def sky_figure(result: Performance) -> Sheet:
    figure = sheet(7, 6, "The serving passes", result.provenance)
    axes: Any = figure.add_subplot(projection="polar")
    timeline, keys = result.timeline, []
    for user, look in enumerate(_user_lines(result)):
        azimuth_deg, elevation_deg = (
            _by_user(result, name, user)[1] for name in ("azimuth_deg", "elevation_deg")
        )
        keys += trace(axes, np.radians(azimuth_deg), 90 - elevation_deg, **look)
        starts = np.flatnonzero(np.isnan(np.append(np.nan, elevation_deg[:-1])))
        axes.plot(
            np.radians(azimuth_deg[starts]),
            90 - elevation_deg[starts],
            "o",
            color=look["color"],
            markerfacecolor="white",
        )
    lowest_deg = 10 * (float(timeline["elevation_deg"].min()) // 10)
    rings_deg = np.arange(80, lowest_deg - 1, -10 if lowest_deg >= 0 else -30)
    axes.set(theta_zero_location="N", theta_direction=-1, rlim=(0, 90 - min(lowest_deg, 80)))
    axes.set_rgrids(
        90 - rings_deg,
        [f"{ring:g}°" for ring in rings_deg],
        color=style.MUTED,
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
    )
    axes.set_axisbelow(False)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_xlabel("Azimuth around, elevation inwards")
    start = Line2D(
        [],
        [],
        marker="o",
        linestyle="",
        color=style.INK,
        markerfacecolor="white",
        label="takes over",
    )
    named = keys if len(keys) <= _MOST_NAMED else []
    figure.legend(
        handles=[*named, start], title="Serving" if named else None, loc="outside right center"
    )
    return figure


def timeline_figure(result: Performance) -> Sheet:
    figure = sheet(
        10,
        8.5,
        "Along the passes, for one placement of the users and without fading",
        result.provenance,
    )
    doppler, interval, rate = figure.subplots(3, sharex=True)
    timeline, step_s = result.timeline, result.provenance["window"]["step_s"]
    times = timeline["time"].to_numpy()
    for user, look in enumerate(_user_lines(result)):
        when, doppler_hz = _by_user(result, "doppler_hz", user)
        trace(doppler, when, doppler_hz / 1e3, **look)
        when, null_s = _by_user(result, "null_interval_s", user)
        trace(
            interval,
            when,
            np.where(null_s > 0, null_s, np.nan),
            linewidth=0.9,
            **look | {"label": None},
        )
    looks = _scheme_lines(result)
    for scheme in timeline["scheme"].to_numpy().tolist():
        own = timeline.sel(scheme=scheme)
        look = looks[scheme]
        trace(rate, *broken(times, own["rate"].sum("user").to_numpy(), step_s), **look)
        if own["repetitions"] > 1:
            interval.plot(
                times,
                own["interval_s"].median("satellite"),
                **look | {"linestyle": "", "markersize": 3},
            )

    limit_s = result.provenance["options"]["max_interval_s"]
    style.mark_limit(interval, limit_s)
    interval.set_yscale("log")
    low_s, high_s = interval.get_ylim()
    interval.set_ylim(min(low_s, limit_s / 2), np.clip(high_s, 2 * limit_s, max(0.3, 10 * limit_s)))
    style.mark_intervals(interval.yaxis, *interval.get_ylim())
    handovers = times[timeline["handover"].any("satellite").to_numpy()]
    if len(handovers) > _MOST_HANDOVERS or len(handovers) > 0.8 * len(times):
        handovers = handovers[:0]  # they would grey the figure; the broken lines still show them
    for axes in (doppler, interval, rate):
        label = "handover" if axes is doppler and len(handovers) else None
        axes.vlines(
            handovers,
            0,
            1,
            "#00000022",
            linewidth=0.7,
            transform=axes.get_xaxis_transform(),
            label=label,
        )
        if axes.get_legend_handles_labels()[0]:
            axes.legend(**_BESIDE)
    doppler.set(title="(a) Each user's Doppler from its own satellite", ylabel="Doppler (kHz)")
    interval.set(
        title="(b) Each satellite's τ* against its hardest user, and each scheme's chosen τ",
        ylabel="Interval",
    )
    rate.set(title="(c) Sum rate", ylabel=style.RATE_LABEL.replace(" (", "\n("), ylim=(0, None))
    style.mark_times(rate.xaxis, result.provenance["window"])
    return figure


def rates_figure(result: Performance) -> Sheet:
    options, table = result.provenance["options"], result.table
    limit = spoken_time(options["max_interval_s"])
    title = f"Spectral efficiency with a {options['receiver']} receiver and intervals up to {limit}"
    figure = sheet(12, 4.6, title, result.provenance)
    means, sums, users = figure.subplots(1, 3)
    labels, looks = [], _scheme_lines(result)
    for place, (scheme, row) in enumerate(table.iterrows()):
        look = looks[str(scheme)] | {"marker": ""}
        labels.append(look["label"])
        bounds = [[row["sum_rate"] - row["low"]], [row["high"] - row["sum_rate"]]]
        means.barh(
            place,
            row["sum_rate"],
            0.7,
            color=look["color"],
            xerr=np.abs(bounds),
            ecolor=style.MUTED,
            capsize=2,
        )
        rates = result.draws["rate"].sel(scheme=scheme)
        sums.ecdf(rates.sum("user").to_numpy().ravel(), **look)
        users.ecdf(rates.to_numpy().ravel(), **look)
    if "simulated_rate" in table:
        marks = means.plot(
            table["simulated_rate"], range(len(table)), "D", color="white", markeredgecolor="black"
        )
        figure.legend(marks, ["from the sample-level simulation"], loc="outside upper right")
    means.set_yticks(range(len(table)), labels)
    means.invert_yaxis()
    means.set(title="(a) Means, with 95 % confidence intervals", xlabel=style.RATE_LABEL)
    sums.set(title="(b) The network", xlabel=style.RATE_LABEL, ylabel="Share of trials below")
    users.set(
        title="(c) Each user",
        xlabel="Spectral efficiency (bit/s/Hz)",
        ylabel="Share of users below",
    )
    sums.grid()
    users.grid()
    users.legend(**_BESIDE)
    return figure


def beams_figure(result: Performance) -> Sheet:
    title = "The matched beam of user 1's satellite on the ground, as a raw receiver sees it"
    figure = sheet(11, 8.1, title, result.provenance)
    beams, panels = result.beams, figure.subplots(2, 3, sharey="row")
    east_km, north_km = beams["user_east_km"].to_numpy(), beams["user_north_km"].to_numpy()
    for (row, column), axes in np.ndenumerate(panels):
        beam = beams.isel(view=row, repetitions=column)
        half_km, repetitions = float(beam["half_width_km"]), int(beam["repetitions"])
        extent = (-half_km, half_km, -half_km, half_km)
        image = axes.imshow(
            beam["gain_db"],
            origin="lower",
            extent=extent,
            cmap="cividis",
            interpolation_stage="data",
            vmin=-25,
            vmax=0,
        )
        axes.scatter(
            east_km, north_km, 90 if row else 12, "white", edgecolors="black", linewidths=0.6
        )
        for user in range(len(east_km) if row else 0):
            axes.text(
                east_km[user],
                north_km[user],
                str(user + 1),
                ha="center",
                va="center_baseline",
                fontsize=6.5,
            )
        interval = f", τ = {spoken_time(float(beam['interval_s']))}" * (repetitions > 1)
        axes.set(xlim=extent[:2], ylim=extent[2:], xlabel="East of user 1 (km)")
        axes.set_title(f"M = {repetitions}{interval}: the {beam['view'].item()}")
        axes.set_ylabel("North of user 1 (km)" * (column == 0))
    figure.colorbar(
        image,
        ax=panels,
        label="Gain against the peak (dB)",
        extend="min",
        shrink=0.7,
        aspect=30,
        pad=0.02,
    )
    return figure
