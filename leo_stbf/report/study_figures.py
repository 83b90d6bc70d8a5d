"""Figures of the verdict."""

import textwrap

import numpy as np
import pandas as pd

from leo_stbf.core.text import counted, spoken_time
from leo_stbf.report import style
from leo_stbf.report.style import Sheet, broken, line_of, sheet, trace
from leo_stbf.report.words import step_labels
from leo_stbf.studies.verdict.study import Study


def chart_figure(study: Study) -> Sheet | None:
    if (chart := study.chart) is None:
        return None
    instants, draws = counted(chart["instants"][0], "instant"), counted(chart["draws"][0], "draw")
    sample = f"{instants} × {draws}, no impairments"
    figure = sheet(
        12,
        5.6,
        f"Who wins, and by how much over the best conventional scheme ({sample})",
        study.provenance,
    )
    panels, most = figure.subplots(1, 2, sharey=True), max(chart["gain"].abs().max(), 0.1)
    for axes, (receiver, cells) in zip(panels, chart.groupby("receiver"), strict=True):
        gain = cells.pivot(index="radius_km", columns="max_interval_s", values="gain")
        image = axes.imshow(
            gain, origin="lower", cmap=style.DIVERGING, vmin=-most, vmax=most, aspect="auto"
        )
        for cell in cells.to_dict("records"):
            winner = {
                "wins": f"ST, M={cell['repetitions']}",
                "tie": "tie",
                "loses": cell["baseline"].upper(),
            }
            axes.text(
                gain.columns.get_loc(cell["max_interval_s"]),
                gain.index.get_loc(cell["radius_km"]),
                f"{winner[cell['outcome']]}\n{cell['gain']:+.1f}".replace("-", "−"),
                ha="center",
                va="center",
                fontsize=8,
                fontweight="bold" if cell["pays"] else "normal",
                color="white" if abs(cell["gain"]) > 0.6 * most else style.INK,
            )
        axes.set_xticks(range(gain.shape[1]), map(spoken_time, gain.columns))
        axes.set_yticks(range(gain.shape[0]), gain.index)
        axes.set(title=f"A {receiver} receiver", xlabel="Interval limit")
    panels[0].set_ylabel("Radius of the users' disc (km)")
    label = "ST-SLNR with a common τ, less the best conventional (bit/s/Hz)"
    figure.colorbar(image, ax=panels, label=label, aspect=35, pad=0.015)
    return figure


def impairments_figure(study: Study) -> Sheet | None:
    if (ladder := study.ladder) is None or (tolerance := study.tolerance) is None:
        return None
    figure = sheet(12, 5, "What survives a real receiver", study.provenance)
    steps, errors = figure.subplots(1, 2, width_ratios=[5, 4])
    ladder = ladder.assign(step=step_labels(ladder))
    aside = {"step": "aside: a tracking receiver under a raw design, otherwise ideal"}
    bars = pd.DataFrame(
        [*ladder.to_dict("records"), aside | study.verdict["tracking_under_raw_design"]]
    )
    places = np.append(np.arange(len(ladder)), len(ladder) + 0.5)
    looks = [line_of(scheme) for scheme in bars["scheme"]]
    steps.barh(
        places,
        bars["sum_rate"],
        0.7,
        color=[look["color"] for look in looks],
        xerr=_half_width(bars),
        ecolor=style.INK,
        capsize=2,
    )
    steps.vlines(
        bars["baseline_rate"],
        places - 0.5,
        places + 0.5,
        style.INK,
        linewidth=2,
        label=f"{_baselines(bars)}, {bars['baseline_rate'][0]:.2f}",
    )
    right = 1.04 * max(
        (bars["sum_rate"] + _half_width(bars)).max(), bars["baseline_rate"].max(), 0.01
    )
    for place, look, bar in zip(places, looks, bars.to_dict("records"), strict=True):
        steps.text(
            right,
            place,
            f"{bar['sum_rate']:.2f}  {look['label']}\n"
            f"M = {bar['repetitions']}, median τ {spoken_time(bar['interval_s'])}",
            va="center",
            fontsize=7.5,
        )
    steps.set_yticks(places, [textwrap.fill(step, 32) for step in bars["step"]])
    steps.set(
        title="(a) Each impairment in turn",
        xlabel=style.RATE_LABEL,
        xlim=(0, 1.55 * right),
        ylim=(places[-1] + 1.4, -0.6),
    )
    steps.set_xticks([tick for tick in steps.get_xticks() if tick <= right])
    steps.legend(loc="lower left")

    error_hz, rate = tolerance["frequency_error_hz"], tolerance["sum_rate"]
    look = line_of("st-slnr-common") | {
        "label": "repetition, with the 95 % interval of the difference"
    }
    errors.plot(error_hz, rate, **look)
    errors.fill_between(
        error_hz,
        rate - _half_width(tolerance),
        rate + _half_width(tolerance),
        color=look["color"],
        alpha=0.2,
        linewidth=0,
    )
    for end, side in ((0, "left"), (-1, "right")):  # the search shortens τ as the error grows
        note, point = (
            f" τ {spoken_time(tolerance['interval_s'].iloc[end])} ",
            (error_hz.iloc[end], rate.iloc[end]),
        )
        errors.annotate(
            note,
            point,
            (0, -22),
            textcoords="offset points",
            ha=side,
            fontsize=7.5,
            color=look["color"],
        )
    errors.plot(error_hz, tolerance["baseline_rate"], color=style.INK, label=_baselines(tolerance))
    if (largest_hz := study.verdict["frequency_tolerance_hz"]) is not None:
        errors.axvline(
            largest_hz, color=style.MUTED, linestyle=":", label=f"pays up to {largest_hz:g} Hz"
        )
    errors.set_xscale("symlog", linthresh=20, linscale=0.4)
    errors.set_xticks([0, 20, 100, 1000, 10_000], ["0", "20", "100", "1000", "10000"])
    errors.set(
        title="(b) Frequency error, beside the other impairments",
        xlabel="RMS frequency error (Hz)",
        ylabel=style.RATE_LABEL,
        xlim=(0, None),
        ylim=(0, None),
    )
    errors.grid()
    errors.legend(loc="lower left", frameon=True, edgecolor="none", framealpha=1)
    return figure


def _half_width(comparisons: pd.DataFrame) -> pd.Series:
    return (comparisons["gain_high"] - comparisons["gain_low"]) / 2


def _baselines(comparisons: pd.DataFrame) -> str:
    return f"best conventional: {' or '.join(comparisons['baseline'].unique()).upper()}"


def pair_figure(study: Study) -> Sheet | None:
    if (pair := study.pair) is None:
        return None
    figure = sheet(
        10,
        7.5,
        "The paper's own case on these passes: two satellites and two users",
        study.provenance,
    )
    interval, sinr, rate = panels = figure.subplots(3, sharex=True)
    times, step_s = (
        pair["time"].dt.tz_localize(None).to_numpy(),
        study.provenance["window"]["step_s"],
    )
    limit_s = study.provenance["options"]["max_interval_s"]
    curve = broken(times, pair["interval_us"].to_numpy() / 1e6, step_s)
    trace(interval, *curve, marker="o", color=style.OTHERS[0], label="τ*, the longer of the two")
    style.mark_limit(interval, limit_s)
    interval.set_yscale("log")
    style.mark_intervals(interval.yaxis, *interval.get_ylim())
    looks = {
        "st_zf": line_of("st-zf") | {"label": "ST-ZF at τ*"},
        "st_zf_limited": line_of("st-zf")
        | {"label": "ST-ZF within the limit", "linestyle": ":", "fillstyle": "none"},
        "tdma": line_of("tdma"),
    }
    for name, look in looks.items():
        if name != "st_zf_limited":
            trace(sinr, *broken(times, pair[f"{name}_sinr_db"].to_numpy(), step_s), **look)
        trace(rate, *broken(times, pair[f"{name}_rate"].to_numpy(), step_s), **look)
    late = times[~pair["feasible"].to_numpy()]
    gain_db = (pair["st_zf_sinr_db"] - pair["tdma_sinr_db"]).median()
    interval.set(
        title=f"(a) τ* exceeds the limit at {len(late)} of the {len(times)} instants served",
        ylabel="Interval",
    )
    sinr.set(
        title=f"(b) At τ*, ST-ZF stands {gain_db:.2f} dB above TDMA", ylabel="SINR of user 1 (dB)"
    )
    rate.set(title="(c) Sum rate, without fading", ylabel=style.RATE_LABEL, ylim=(0, None))
    for axes in panels:
        label = "τ* over the limit" if axes is interval else None
        axes.plot(
            late,
            [0.02] * len(late),
            "|",
            color=style.ALERT,
            markersize=7,
            transform=axes.get_xaxis_transform(),
            label=label,
        )
        axes.grid()
        axes.legend(loc="upper left", bbox_to_anchor=(1.005, 1))
    style.mark_times(rate.xaxis, study.provenance["window"])
    return figure
