"""The panels of the verdict. Each draws on the axes that it is given, and returns its title."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from leo_stbf.core.text import spoken_time
from leo_stbf.report import style
from leo_stbf.report.style import broken, line_of, trace
from leo_stbf.report.words import step_labels
from leo_stbf.studies.verdict.study import Study

_MOST_PERCENT = 30
_CASES = {"ideal": "#2166ac", "impaired": "#b2182b"}
_GAIN = "Gain over the baseline (%)"
_CONFIDENCE = "95 % confidence interval"


def ideal_chart(axes: Any, study: Study) -> str:
    receiver = study.impaired_chart["receiver"][0]  # type: ignore[index]
    return f"{_receivers_chart(axes, study, receiver)}, no impairments"


def impaired_chart(axes: Any, study: Study) -> str:
    return f"{_chart(axes, study, study.impaired_chart)}, with the impairments"


def receiver_chart(axes: Any, study: Study, receiver: str) -> str:
    return f"{_receivers_chart(axes, study, receiver)}, {receiver} receiver"


def _receivers_chart(axes: Any, study: Any, receiver: str) -> str:
    return _chart(axes, study, study.chart[study.chart["receiver"] == receiver])


def _chart(axes: Any, study: Study, cells: Any) -> str:
    """Each cell has the gain in per cent, and where that pays, a frame and its M."""
    gain = cells.pivot(index="radius_km", columns="max_interval_s", values="gain_percent")
    mesh = axes.pcolormesh(
        np.arange(gain.shape[1]),
        np.arange(gain.shape[0]),
        gain,
        cmap=style.DIVERGING,
        vmin=-_MOST_PERCENT,
        vmax=_MOST_PERCENT,
    )
    for cell in cells.to_dict("records"):
        x, y = gain.columns.get_loc(cell["max_interval_s"]), gain.index.get_loc(cell["radius_km"])
        percent = np.nan_to_num(cell["gain_percent"])
        text = f"{percent:+.0f}".replace("-", "−") if round(percent) else "0"
        if cell["pays"]:
            text += f"\nM={cell['repetitions']}"
            axes.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, clip_on=False))
        colour = "white" if abs(percent) > 0.6 * _MOST_PERCENT else style.INK
        axes.text(
            x, y, text, ha="center", va="center", color=colour, linespacing=1, in_layout=False
        )
    axes.set_xticks(range(gain.shape[1]), [spoken_time(s).replace(" ", "\n") for s in gain.columns])
    axes.set_yticks(range(gain.shape[0]), gain.index)
    axes.set(xlabel="Interval limit", ylabel="Radius of the users' disc (km)")
    style.colour_bar(mesh, axes, f"{_GAIN}; framed cells pay", extend="both")
    return " or ".join(style.look_in(study, name)["label"] for name in cells["scheme"].unique())


def snr(axes: Any, study: Any) -> str:
    for impaired, points in study.by_snr.groupby("impaired"):
        case = "impaired" if impaired else "ideal"
        bounds = [100 * points[end] / points["baseline_rate"] for end in ("gain_low", "gain_high")]
        look = {"color": _CASES[case], "marker": "s" if impaired else "o", "label": case}
        axes.plot(points["snr_db"], points["gain_percent"], **look)
        axes.fill_between(points["snr_db"], *bounds, color=_CASES[case], alpha=0.2, linewidth=0)
    axes.fill_between([], [], color=style.MUTED, alpha=0.3, linewidth=0, label=_CONFIDENCE)
    least, own_db = study.verdict["min_gain_percent"], study.verdict["snr_db"]
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.axhline(
        least, color=style.INK, linewidth=0.8, linestyle="--", label=f"pays from {least:g} %"
    )
    axes.axvline(own_db, color=style.MUTED, linestyle=":", label=f"this link, {own_db:.0f} dB")
    axes.set(xlabel="Mean SNR of one link alone (dB)", ylabel=_GAIN)
    axes.grid()
    style.legend_below(axes)
    return "The gain against the SNR"


def sources(axes: Any, study: Study) -> str:
    parts = {
        "tdma_rate": ("TDMA", "#777777"),
        "energy": ("energy of sending all the time", line_of("fdma")["color"]),
        "scheduling": ("scheduling and codes", "#ddaa33"),
        "doppler": ("Doppler", line_of("st-joint")["color"]),
    }
    cases = pd.DataFrame(study.verdict["gain_over_tdma"]).T
    left = np.zeros(len(cases))
    for key, (label, colour) in parts.items():
        gained = cases[key].clip(lower=0)
        axes.barh(cases.index, gained, 0.55, left, color=colour, label=label)
        left = left + gained
    marks = {"linestyle": "", "marker": "D", "color": "white", "markeredgecolor": "black"}
    axes.plot(cases["sum_rate"], cases.index, label="ST-Joint", **marks)
    for place, case in enumerate(cases.itertuples()):
        text = f"Doppler's own part: {case.doppler_percent:+.1f} %".replace("-", "−")
        axes.text(0, place - 0.32, f" {text}", va="bottom")
    axes.set(xlabel=style.RATE_LABEL, ylim=(1.5, -0.7), xlim=(0, 1.06 * max(left.max(), 0.01)))
    style.legend_below(axes)
    return "Where the gain over TDMA comes from"


def impairments(axes: Any, study: Any) -> str:
    steps = study.impairment_steps
    places, half = np.arange(len(steps)), (steps["gain_high"] - steps["gain_low"]) / 2
    for scheme, rows in steps.groupby("scheme", sort=False):
        look = style.look_in(study, scheme)
        axes.barh(rows.index, rows["sum_rate"], 0.65, color=look["color"], label=look["label"])
    axes.errorbar(
        steps["sum_rate"], places, xerr=half, linestyle="", color=style.INK, capsize=2,
        label="95 % confidence of the gain",
    )  # fmt: skip
    axes.vlines(
        steps["baseline_rate"], places - 0.5, places + 0.5, line_of("reuse")["color"], linewidth=2,
        label=_baselines(steps),
    )  # fmt: skip
    labels = zip(step_labels(steps), steps["repetitions"], strict=True)
    axes.set_yticks(places, [textwrap.fill(f"{step}, M\xa0=\xa0{m}", 24) for step, m in labels])
    axes.set(xlabel="bit/s/Hz in all", ylim=(len(steps) - 0.5, -0.5))
    style.legend_below(axes)
    return "Each impairment in turn"


def frequency_error(axes: Any, study: Any) -> str:
    scan, receiver = study.tolerance, study.provenance["options"]["receiver"]
    error_hz, rate = scan["frequency_error_hz"], scan["sum_rate"]
    look, papers = (
        style.look_in(study, study.verdict["impaired"]["scheme"]),
        line_of("st-slnr-common"),
    )
    half = (scan["gain_high"] - scan["gain_low"]) / 2
    axes.plot(error_hz, rate, **look)
    axes.fill_between(
        error_hz, rate - half, rate + half, color=look["color"], alpha=0.2, linewidth=0,
        label="95 % confidence of the gain",
    )  # fmt: skip
    if look != papers:
        axes.plot(error_hz, scan["papers_sum_rate"], **papers | {"label": f"ST-SLNR, {receiver}"})
    axes.plot(
        error_hz, scan["baseline_rate"], color=line_of("reuse")["color"], label=_baselines(scan)
    )
    axes.set_xscale("symlog", linthresh=20, linscale=0.4)
    axes.set_xticks([0, 20, 100, 1000, 10_000], ["0", "20", "100", "1000", "10000"])
    axes.set(xlabel="Carrier frequency offset, RMS (Hz)", ylabel=style.RATE_LABEL)
    axes.set(xlim=(0, None), ylim=(0, 1.1 * max(axes.get_ylim()[1], 0.01)))
    axes.grid()
    style.legend_below(axes)
    return "Frequency error, beside the others"


def _baselines(comparisons: pd.DataFrame) -> str:
    return f"baseline: {' or '.join(comparisons['baseline'].unique())}"


def _pair_curve(study: Any, column: str, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    times = study.pair["time"].dt.tz_localize(None).to_numpy()
    return broken(
        times, scale * study.pair[column].to_numpy(), study.provenance["window"]["step_s"]
    )


def _against_time(axes: Any, study: Study) -> None:
    style.mark_times(axes.xaxis, study.provenance["window"])
    axes.grid()
    style.legend_below(axes)


def pair_interval(axes: Any, study: Any) -> str:
    curve = _pair_curve(study, "interval_us", 1e-6)
    trace(axes, *curve, marker="o", color=style.OTHERS[0], label="τ*, the longer of the two")
    style.mark_limit(axes, study.provenance["options"]["max_interval_s"])
    axes.set(yscale="log", ylabel="Interval")
    style.mark_intervals(axes.yaxis, *axes.get_ylim())
    _against_time(axes, study)
    return f"τ* is over the limit {1 - study.pair['feasible'].mean():.0%} of the time"


def pair_sinr(axes: Any, study: Any) -> str:
    look: dict[str, Any] = line_of("st-zf") | {"label": "ST-ZF at τ*"}
    trace(axes, *_pair_curve(study, "st_zf_sinr_db"), **look)
    trace(axes, *_pair_curve(study, "tdma_sinr_db"), **line_of("tdma"))
    axes.set_ylabel("SINR of user 1 (dB)")
    _against_time(axes, study)
    gain_db = (study.pair["st_zf_sinr_db"] - study.pair["tdma_sinr_db"]).median()
    return f"At τ*, ST-ZF is {gain_db:.2f} dB above TDMA"


def pair_rate(axes: Any, study: Study) -> str:
    looks = {
        "st_zf": line_of("st-zf") | {"label": "ST-ZF at τ*"},
        "st_zf_limited": line_of("st-zf-common") | {"label": "ST-ZF within the limit"},
        "tdma": line_of("tdma"),
    }
    for name, look in looks.items():
        trace(axes, *_pair_curve(study, f"{name}_rate"), **look)
    axes.set(ylabel=style.RATE_LABEL, ylim=(0, None))
    _against_time(axes, study)
    return "Spectral efficiency, without fading"
