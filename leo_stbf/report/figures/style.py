"""What all figures share: type, colours, lines, legends and axes."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.transforms import ScaledTranslation

from leo_stbf.beamforming.schemes import get_scheme, is_built_in, schemes_named
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core.text import spoken_time
from leo_stbf.report.figures.fonts import as_label

MOST_POINTS = 240
"""A curve against time with more points than this is drawn as means."""
_FOLLOWED_STEP_S = 20  # with a longer step, one instant says little about the next
_BINS = 24
_MARKERS_A_LINE = 6
_LEGEND_LETTERS = 46
_MOST_PERCENT = 30
RATE_LABEL = "Sum spectral efficiency (bit/s/Hz)"
DIVERGING, SEQUENTIAL = "RdBu", "viridis_r"
INK, MUTED, ALERT = "#1a1a1a", "#666666", "#b2182b"

STYLE: Any = {
    "font.size": 9,
    "figure.titlesize": 12,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding a place for it would cost a tenth of the drawing
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": "medium",
    "legend.title_fontsize": "medium",
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "savefig.bbox": "standard",
    "svg.fonttype": "path",
    "text.parse_math": True,  # `fonts.legible` keeps names from files out of it
    "text.usetex": False,
    "timezone": "UTC",
}

# Tol's colours, for users and for schemes that bring none.
OTHERS = ("#4477aa", "#44aa99", "#ddaa33", "#cc6677", "#117733", "#88ccee", "#882255", "#999933")


def line_of(scheme: Scheme | str) -> dict[str, Any]:
    """A scheme's one look. Dashes mark what is idealised, and dashes with dots a user's own."""
    scheme = get_scheme(scheme) if isinstance(scheme, str) else scheme
    dashes = "--" if scheme.role == "idealised" else "-" if is_built_in(scheme) else "-."
    return {
        "color": scheme.colour or OTHERS[0],
        "marker": scheme.marker,
        "linestyle": dashes,
        "label": as_label(scheme.label or scheme.name),
        "zorder": 2.1 if dashes == "-" else 2.2,  # so that curves which coincide both show
    }


def looks_in(result: Any, names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The looks of schemes that share a figure. A user's scheme may be given a spare colour."""
    own = getattr(result, "performance", result)._schemes
    spare = dict(zip((one.name for one in own.values() if not one.colour), itertools.cycle(OTHERS)))
    looks = {one.name: line_of(one) for one in schemes_named(dict.fromkeys(names), own)}
    return {name: look | {"color": spare.get(name, look["color"])} for name, look in looks.items()}


def legend_below(axes: Any, columns: int = 2, drop: float = 3.9, **options: Any) -> None:
    """Under the axes and their label, `drop` lines down, where it hides no data.

    It has one column if `columns` would be wider than a panel.
    """
    if not (labels := axes.get_legend_handles_labels()[1]):
        return
    widths = (max(map(len, part), default=0) for part in np.array_split(labels, columns))
    columns = columns if sum(widths) <= _LEGEND_LETTERS else 1
    inches = drop * mpl.rcParams["font.size"] / 72
    below = axes.transAxes + ScaledTranslation(0, -inches, axes.get_figure().dpi_scale_trans)
    axes.legend(
        loc="upper right", bbox_to_anchor=(1, 0), bbox_transform=below, ncols=columns,
        borderaxespad=0, borderpad=0, columnspacing=0.8, handlelength=1.8, handletextpad=0.4,
        labelspacing=0.3, frameon=False, **options,
    )  # fmt: skip


def colour_bar(image: Any, axes: Any, label: str, **options: Any) -> Any:
    look = {"location": "bottom", "aspect": 30, "pad": 0.02} | options
    return axes.get_figure().colorbar(image, ax=axes, label=label, **look)


def gain_cells(axes: Any, percent: Any, pays: Any, texts: Any, over: str = "the baseline") -> None:
    """A heat map of gains, (row, column), with a frame about each cell that pays."""
    percent = np.asarray(percent, float)
    rows, columns = map(np.arange, percent.shape)
    edges = (np.append(along, len(along)) - 0.5 for along in (columns, rows))
    mesh = axes.pcolormesh(*edges, percent, cmap=DIVERGING, vmin=-_MOST_PERCENT, vmax=_MOST_PERCENT)
    for y, x in np.argwhere(np.equal(pays, True)):
        axes.add_artist(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, clip_on=False))
    for (y, x), text in np.ndenumerate(texts):
        colour = "white" if abs(percent[y, x]) > 0.6 * _MOST_PERCENT else INK
        axes.text(x, y, text, ha="center", va="center", c=colour, linespacing=1, in_layout=False)
    colour_bar(mesh, axes, f"Gain over {over} (%); framed cells pay", extend="both")


def signed(percent: float) -> str:
    return f"{percent:+.0f}".replace("-", "−") if round(np.nan_to_num(percent)) else "0"


def mark_intervals(axis: Axis, low_s: float, high_s: float) -> None:
    """Ticks such as "100 µs" on a logarithmic axis in seconds."""
    decades = np.log10(high_s / low_s)
    steps = (1,) if decades > 1.9 else (1, 2, 5) if decades > 0.6 else tuple(range(1, 10))
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(lambda value, _: spoken_time(value))
    axis.set_minor_formatter(ticker.NullFormatter())


def mark_plainly(axis: Axis) -> None:
    """Ticks without exponents on a logarithmic axis."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def can_follow(window: Mapping[str, Any]) -> bool:
    """Whether the instants are close enough, and few enough, to be joined by lines."""
    return window["step_s"] <= _FOLLOWED_STEP_S and window["instants"] <= MOST_POINTS


def against_time(axes: Any, window: Mapping[str, Any], **settings: Any) -> None:
    """Let x span the whole window, so that instants which were not served show as gaps."""
    first, last = (np.datetime64(window[key].removesuffix("Z"), "us") for key in ("start", "end"))
    span_s, day = window["duration_s"], np.datetime_as_string(first, "D")
    margin = np.timedelta64(max(round(span_s / 50), 5), "s")
    axes.set(xlim=(first - margin, last + margin), xlabel=f"Time (UTC), from {day}", **settings)
    axes.xaxis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=5))
    form = "%H:%M:%S" if span_s < 300 else "%H:%M" if span_s <= 86_400 else "%m-%d %Hh"
    axes.xaxis.set_major_formatter(dates.DateFormatter(form))
    axes.grid()
    legend_below(axes)


def in_bins(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The middles of a few runs of instants, and the values (instant, ...) in each."""
    count = min(_BINS, len(times))
    middles = [run[0] + (run[-1] - run[0]) / 2 for run in np.array_split(times, count)]
    return np.array(middles), np.array_split(values, count)


def mark_limit(axes: Any, limit_s: float) -> None:
    """Make y a logarithmic axis of intervals, with a line at the limit."""
    label = f"limit, {spoken_time(limit_s)}"
    axes.axhline(limit_s, color=INK, linestyle=":", linewidth=1, label=label)
    axes.set(yscale="log", ylabel="Interval")
    mark_intervals(axes.yaxis, *axes.get_ylim())


def broken(
    times: np.ndarray, values: np.ndarray, step_s: float, jumps: Any = False
) -> tuple[np.ndarray, np.ndarray]:
    """A curve with a gap before each of `jumps`, and wherever instants are missing."""
    missing = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s") > 1.5 * step_s
    where = np.flatnonzero(missing | jumps)
    finite = np.where(np.isfinite(values), values, np.nan)
    return np.insert(times, where, times[where]), np.insert(finite, where, np.nan)


def trace(axes: Any, x: np.ndarray, y: np.ndarray, place: int = 0, **look: Any) -> None:
    """A line with gaps. A point that stands alone between gaps gets a dot.

    If the look has a marker, the line shows a few, as its legend does. Each `place` has them
    elsewhere, so that lines which meet can be told apart.
    """
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    lone, every = gaps[:-2] & gaps[2:], max(1, len(y) // _MARKERS_A_LINE)
    marked = np.arange(len(y)) % every == int(every * (0.38 * place + 0.2)) % every
    shown = lone | (marked & ("marker" in look))
    axes.plot(x, y, markevery=shown.tolist(), **{"marker": "."} | look)
