"""The panels of the verdict. Each draws on the axes that it is given, and returns its title."""

import re
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from leo_stbf.core.text import spoken_frequency, spoken_time
from leo_stbf.report.figures import passes, style
from leo_stbf.report.figures.fonts import legible
from leo_stbf.report.figures.footprint import users_panel
from leo_stbf.report.figures.layouts import Layout, Panel, panels_of
from leo_stbf.report.figures.style import broken, line_of, trace
from leo_stbf.studies.verdict.study import Study
from leo_stbf.words.cells import percent_cell
from leo_stbf.words.schemes import other_rates, slide_chart, slide_note, slide_text
from leo_stbf.words.setting import setting_rows
from leo_stbf.words.verdict_tables import step_labels

_CASES = {"ideal": "#2166ac", "impaired": "#b2182b"}
_OF_THE_GAIN = "95 % confidence of the gain"
_AT_NULL = {"label": "ST-ZF at τ*"}
_COLUMNS: dict[str, tuple[str, Callable[[float], str]]] = {
    "max_interval_s": ("Interval limit", spoken_time),
    "position_error_m": ("Error in the users' positions, RMS (m)", "{:g}".format),
}


def _layout(
    title: str, aspect: float, needs: str = "chart", **draws: Any
) -> Callable[[Study], Any]:
    def make(study: Study) -> Layout | None:
        has = getattr(study, needs) is not None
        return Layout(title, panels_of(study, aspect, **draws)) if has else None

    return make


def _answer_layout(study: Study) -> Layout | None:
    """The map, the answer, and the answer's chart."""
    if study.chart is None:
        return None
    options, panels = study.provenance["options"], {}
    if study.maps:
        disc_km = 0 if study.provenance.get("users") else options["radius_km"]
        panels["answer-map"] = users_panel(study.maps, disc_km)
    chart = _frequency_chart if slide_chart(study.verdict) == "chart-frequency" else _time_chart
    panels |= panels_of(study, 1.4, answer_text=_answer) | panels_of(study, 1.1, answer_chart=chart)
    return Layout(study.verdict["headline"], panels, slide=True)


def _answer(axes: Any, study: Study) -> str:
    sentences = re.split(r"(?<=\.) (?=[A-Z])", legible(slide_text(study.verdict), 600))
    size = min(1.3, 26 / len(" ".join(sentences)) ** 0.5)  # a longer answer takes smaller type
    text = "\n\n".join(_filled(sentence, int(42 / size)) for sentence in sentences)
    look = {"transform": axes.transAxes, "in_layout": False}
    axes.text(0, 1, text, size=size * mpl.rcParams["font.size"], va="top", **look)
    link = legible(dict(setting_rows(study.provenance))["Link"], 200)
    notes = "\n".join(_filled(note, 52) for note in (slide_note(study.verdict), f"Link: {link}."))
    axes.text(0, 0, notes, color=style.MUTED, size="small", **look)
    axes.set_axis_off()
    return ""


def _filled(text: str, width: int) -> str:
    """Wrapped, with each number on one line with its unit."""
    return textwrap.fill(re.sub(r"(?<=\d) |(?<==) | (?==)", "\xa0", text), width)


def rates_layout(study: Study) -> Layout | None:
    if (result := study.performance) is None:
        return None
    return passes.rates_layout(result, other_rates(study.verdict, result.table))


def _own_layout(study: Any) -> Layout | None:
    panels = {
        f"own-{number}-{case}": Panel(partial(_time_chart, study=study, case=case, own=name), 1.1)
        for number, name in enumerate(study.verdict.get("own", ()), 1)
        for case in _CASES
    }
    return Layout("Your own schemes against the baseline", panels, 2) if panels else None


def _time_chart(axes: Any, study: Any, case: str = "impaired", own: str | None = None) -> str:
    """`case` is ideal, impaired, or a receiver that adds. `own` names a scheme of the user's."""
    cells = study.impaired_chart if case == "impaired" else study.chart
    receiver = study.impaired_chart["receiver"].iloc[0] if case in _CASES else case
    wanted = cells["scheme"] == own if own else cells["receiver"] == receiver
    cells = cells[wanted & (cells["own"] == bool(own))]
    return _chart(axes, study, cells, "max_interval_s", case)


def _frequency_chart(axes: Any, study: Study) -> str:
    return _chart(axes, study, study.frequency_chart, "position_error_m", "impaired")


def _spacing_chart(axes: Any, study: Any) -> str:
    cells = study.frequency_chart
    texts = [spoken_frequency(hz).replace(" ", "\n") if hz else "" for hz in cells["spacing_hz"]]
    _cells_by_radius(axes, cells.assign(text=texts), "position_error_m")
    return "SF-Joint's spacing, coloured by its gain"


def _chart(axes: Any, study: Study, cells: Any, along: str, case: str) -> str:
    """Each cell has the gain in per cent. One that pays has a frame and its M."""
    given = study.provenance["options"] | (study.verdict["frequency"] or {})
    yours = (cells[along] == given[along]) & (cells["radius_km"] == given["radius_km"])
    under = ("\nM=" + cells["repetitions"].astype(str)).where(cells["pays"].eq(True), "")
    under = under.mask(yours & (not study.provenance.get("users")), "\nyours")
    texts = cells["gain_percent"].map(style.signed) + under
    _cells_by_radius(axes, cells.assign(text=texts), along)
    schemes = " or ".join(look["label"] for look in style.looks_in(study, cells["scheme"]).values())
    said = {"ideal": "no impairments", "impaired": "with the impairments"}
    return f"{schemes}, {said.get(case, f'{case} receiver')}"


def _cells_by_radius(axes: Any, cells: Any, along: str) -> None:
    grid, (label, tick) = cells.pivot(index="radius_km", columns=along), _COLUMNS[along]
    style.gain_cells(axes, grid["gain_percent"], grid["pays"], grid["text"])
    ticks = [tick(value).replace(" ", "\n") for value in grid["text"]]
    axes.set_xticks(range(len(ticks)), ticks)
    axes.set_yticks(range(len(grid)), grid.index)
    axes.set(xlabel=label, ylabel="Radius of the users' disc (km)")


def _snr(axes: Any, study: Any) -> str:
    for impaired, points in study.by_snr.groupby("impaired"):
        case = "impaired" if impaired else "ideal"
        bounds = [100 * points[end] / points["baseline_rate"] for end in ("gain_low", "gain_high")]
        look = {"color": _CASES[case], "marker": "s" if impaired else "o", "label": case}
        axes.plot(points["snr_db"], points["gain_percent"], **look)
        axes.fill_between(points["snr_db"], *bounds, color=_CASES[case], alpha=0.2, linewidth=0)
    axes.fill_between([], [], color=style.MUTED, alpha=0.3, linewidth=0, label="95 % confidence")
    least, own_db = study.verdict["min_gain_percent"], study.verdict["snr_db"]
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.axhline(least, color=style.INK, lw=0.8, linestyle="--", label=f"pays from {least:g} %")
    axes.axvline(own_db, color=style.MUTED, linestyle=":", label=f"this link, {own_db:.0f} dB")
    axes.set(xlabel="Mean SNR of one link alone (dB)", ylabel="Gain over the baseline (%)")
    axes.grid()
    style.legend_below(axes)
    return "The gain against the SNR"


def _sources(axes: Any, study: Study) -> str:
    parts = {
        "tdma_rate": ("TDMA", "#777777"),
        "energy": ("sending all the time", line_of("fdma")["color"]),
        "scheduling": ("scheduling and codes", "#ddaa33"),
        "delay": ("delay", line_of("sf-joint")["color"]),
        "doppler": ("Doppler", line_of("st-joint")["color"]),
    }
    cases = pd.DataFrame(study.verdict["gain_over_tdma"]).T
    left = np.zeros(len(cases))
    for key, (label, colour) in parts.items():
        gained = cases[key].clip(lower=0)
        if gained.max() > 0.005 * cases["sum_rate"].max():  # a narrower bar would not show
            axes.barh(cases.index, gained, 0.55, left, color=colour, label=label)
        left = left + gained
    marks = {"linestyle": "", "marker": "D", "color": "white", "markeredgecolor": "black"}
    axes.plot(cases["sum_rate"], cases.index, label="ST-Joint", **marks)
    for place, case in enumerate(cases.itertuples()):
        text = f"Doppler's own part: {case.doppler_percent:+.1f} %"
        text = text if case.doppler > 0 else "Doppler adds nothing"
        axes.text(0, place - 0.32, f" {text}", va="bottom")
    axes.set(xlabel=style.RATE_LABEL, ylim=(1.5, -0.7), xlim=(0, 1.06 * max(left.max(), 0.01)))
    style.legend_below(axes)
    return "Where the gain over TDMA comes from"


def _steps(axes: Any, study: Any) -> str:
    steps, own = (study.impairment_steps[study.impairment_steps["own"] == o] for o in (False, True))
    places, half = np.arange(len(steps)), (steps["gain_high"] - steps["gain_low"]) / 2
    for scheme, look in style.looks_in(study, steps["scheme"]).items():
        rows = steps[steps["scheme"] == scheme]
        axes.barh(rows.index, rows["sum_rate"], 0.65, color=look["color"], label=look["label"])
    whiskers = {"linestyle": "", "color": style.INK, "capsize": 2, "label": _OF_THE_GAIN}
    axes.errorbar(steps["sum_rate"], places, xerr=half, **whiskers)
    axes.vlines(steps["baseline_rate"], places - 0.5, places + 0.5, lw=2, **_baseline_look(steps))
    for scheme, look in style.looks_in(study, own["scheme"]).items():
        rates = own["sum_rate"][own["scheme"] == scheme]
        marks = {"linestyle": "", "markersize": 8, "mec": "white", "mew": 0.5, "zorder": 3}
        axes.plot(rates, places[-len(rates) :], **look | marks)
    for place, row in enumerate(steps.to_dict("records")):
        axes.text(0, place, f" {percent_cell(row)}".replace("-", "−"), va="center", color="white")
    labels = map("{}, M = {}".format, step_labels(steps), steps["repetitions"])
    axes.set_yticks(places, [_filled(label, 24) for label in labels], linespacing=0.95)
    axes.set(xlabel="bit/s/Hz in all", ylim=(len(steps) - 0.5, -0.5))
    style.legend_below(axes)
    return "Each step's rate and gain"


def _frequency_error(axes: Any, study: Any) -> str:
    scan, receiver = study.tolerance, study.provenance["options"]["receiver"]
    error_hz, rate = scan["frequency_error_hz"], scan["sum_rate"]
    (look,) = style.looks_in(study, [study.verdict["impaired"]["scheme"]]).values()
    papers = line_of("st-slnr-common")
    half = (scan["gain_high"] - scan["gain_low"]) / 2
    axes.plot(error_hz, rate, **look)
    band = {"color": look["color"], "alpha": 0.2, "linewidth": 0, "label": _OF_THE_GAIN}
    axes.fill_between(error_hz, rate - half, rate + half, **band)
    if look != papers:
        axes.plot(error_hz, scan["papers_sum_rate"], **papers | {"label": f"ST-SLNR, {receiver}"})
    axes.plot(error_hz, scan["baseline_rate"], **_baseline_look(scan))
    axes.set_xscale("symlog", linthresh=20, linscale=0.4)
    axes.set_xticks([0, 20, 100, 1000, 10_000], ["0", "20", "100", "1000", "10000"])
    axes.set(xlabel="Carrier frequency offset, RMS (Hz)", ylabel=style.RATE_LABEL)
    axes.set(xlim=(0, None), ylim=(0, 1.1 * max(axes.get_ylim()[1], 0.01)))
    axes.grid()
    style.legend_below(axes)
    return "Frequency error, with all other impairments"


def _baseline_look(comparisons: pd.DataFrame) -> dict[str, Any]:
    names = comparisons["baseline"].unique()
    return {"color": line_of(names[0])["color"], "label": f"baseline: {' or '.join(names)}"}


def _pair_lines(axes: Any, study: Any, looks: dict[str, Any], scale: float = 1, **y: Any) -> None:
    """Columns of the pair at every instant; or over a long window, the medians of runs of them."""
    times, window = study.pair["time"].dt.tz_localize(None).to_numpy(), study.provenance["window"]
    for place, (column, look) in enumerate(looks.items()):
        curve = times, scale * study.pair[column].to_numpy(), window["step_s"]
        if not style.can_follow(window):
            middles, parts = style.in_bins(*curve[:2])
            curve = middles, np.array([np.median(part) for part in parts]), np.inf
        trace(axes, *broken(*curve), place, **look)
    style.against_time(axes, window, **y)


def _pair_interval(axes: Any, study: Any) -> str:
    look = {"color": style.OTHERS[0], "label": "τ*, the longer of the two"}
    _pair_lines(axes, study, {"interval_us": look}, 1e-6)
    style.mark_limit(axes, study.provenance["options"]["max_interval_s"])
    style.legend_below(axes)
    return f"τ* is over the limit {1 - study.pair['feasible'].mean():.0%} of the time"


def _pair_sinr(axes: Any, study: Any) -> str:
    looks = {"st_zf_sinr_db": line_of("st-zf") | _AT_NULL, "tdma_sinr_db": line_of("tdma")}
    _pair_lines(axes, study, looks, ylabel="SINR of user 1 (dB)")
    gain_db = (study.pair["st_zf_sinr_db"] - study.pair["tdma_sinr_db"]).median()
    return f"At τ*, ST-ZF is {gain_db:.2f} dB above TDMA"


def _pair_rate(axes: Any, study: Study) -> str:
    looks = {
        "st_zf_rate": line_of("st-zf") | _AT_NULL,
        "st_zf_limited_rate": line_of("st-zf-common") | {"label": "ST-ZF within the limit"},
        "tdma_rate": line_of("tdma"),
    }
    _pair_lines(axes, study, looks, ylabel=style.RATE_LABEL, ylim=(0, None))
    return "Spectral efficiency, without fading"


LAYOUTS = {
    "answer": _answer_layout,
    "verdict": _layout(
        "Where repetition in time pays, by the users' spread and the interval limit",
        1.1,
        chart_ideal=partial(_time_chart, case="ideal"),
        chart_impaired=_time_chart,
    ),
    "frequency": _layout(
        "Where repetition in frequency pays, by the users' spread and position error",
        1.1,
        "frequency_chart",
        chart_frequency=_frequency_chart,
        chart_spacing=_spacing_chart,
    ),
    "own": _own_layout,
    "gain": _layout("What the gain in time depends on", 0.95, snr=_snr, sources=_sources),
    "impairments": _layout(
        "What survives a real receiver", 1.15, impairments=_steps, frequency_error=_frequency_error
    ),
    "receivers": _layout(
        "The paper's scheme with a receiver that adds its samples, and no impairments",
        1.1,
        chart_raw=partial(_time_chart, case="raw"),
        chart_tracking=partial(_time_chart, case="tracking"),
    ),
    "pair": _layout(
        "The paper's own case on these passes: two satellites and two users",
        0.85,
        "pair",
        pair_interval=_pair_interval,
        pair_sinr=_pair_sinr,
        pair_rate=_pair_rate,
    ),
}
