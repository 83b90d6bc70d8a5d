"""What all figures share: type, colours, axes, and the line that says where a figure is from."""

import io
import itertools
import textwrap
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import PurePath
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core.text import printable, spoken_time

RATE_LABEL = "Sum spectral efficiency (bit/s/Hz)"
DIVERGING, SEQUENTIAL = "RdBu", "viridis_r"
INK, MUTED, ALERT = "#1a1a1a", "#666666", "#b2182b"

STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
    "text.parse_math": False,  # names from files stay text
    "text.usetex": False,
    "timezone": "UTC",
}

# Tol's colours, for users and for schemes that bring none.
OTHERS = ("#4477aa", "#44aa99", "#ddaa33", "#cc6677", "#117733", "#88ccee", "#882255", "#999933")


def line_of(scheme: Scheme | str) -> dict[str, Any]:
    """The one look of a scheme. Dashes mark what is idealised, and dots a user's own."""
    scheme = get_scheme(scheme) if isinstance(scheme, str) else scheme
    dashes = "--" if scheme.role == "idealised" else "-" if scheme.name in BUILT_IN else "-."
    return {
        "color": scheme.colour or OTHERS[0],
        "marker": scheme.marker,
        "linestyle": dashes,
        "label": legible(scheme.label or scheme.name),
        "zorder": 2.1 if dashes == "-" else 2.2,  # so that curves which coincide both show
    }


def distinct_lines(schemes: Iterable[Scheme]) -> dict[str, dict[str, Any]]:
    """The looks of schemes that share a figure. Those with no colour take spare ones."""
    spare = itertools.cycle(OTHERS)
    return {one.name: line_of(one) | {"color": one.colour or next(spare)} for one in schemes}


def look_in(result: Any, name: str) -> dict[str, Any]:
    """The look of a scheme in this result, which may be a user's own."""
    own = getattr(getattr(result, "performance", result), "_schemes", {})
    return distinct_lines(own.values()).get(name) or line_of(name)


def legend_below(axes: Any, columns: int = 2, **options: Any) -> None:
    """Under the axes and their label, where it hides no data."""
    below = axes.transAxes + ScaledTranslation(
        0, -3.9 * mpl.rcParams["font.size"] / 72, axes.get_figure().dpi_scale_trans
    )
    axes.legend(
        loc="upper right", bbox_to_anchor=(1, 0), bbox_transform=below, ncols=columns,
        borderaxespad=0, borderpad=0, columnspacing=1, handlelength=1.8, handletextpad=0.5,
        **options,
    )  # fmt: skip


def colour_bar(image: Any, axes: Any, label: str, **options: Any) -> Any:
    return axes.get_figure().colorbar(
        image, ax=axes, label=label, location="bottom", aspect=30, pad=0.02, **options
    )


class Sheet(Figure):
    """A figure that keeps the style when it is saved, and that Jupyter shows without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(STYLE):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return self.rendered("png", dpi=100)

    def rendered(self, kind: str, **options: Any) -> bytes:
        buffer = io.BytesIO()
        undated = {"CreationDate": None} if kind == "pdf" else {}
        self.savefig(buffer, format=kind, metadata=undated, **options)
        return buffer.getvalue()


def sheet(width: float, height: float, title: str, provenance: Mapping[str, Any]) -> Sheet:
    """An empty figure with its title, and under it its source and any notice about the elements."""
    figure = Sheet(figsize=(width, height), layout="constrained")
    figure.suptitle(legible(title, 140), x=0.008, ha="left", fontsize=11, fontweight="bold")
    lines = textwrap.wrap(
        legible(_source(provenance), 400), int(17 * width), break_on_hyphens=False
    )
    notice = provenance.get("elements", provenance).get("notice")
    figure.supxlabel(
        "\n".join([notice, *lines] if notice else lines),
        x=0.008,
        ha="left",
        fontsize=7,
        color=ALERT if notice else MUTED,
    )
    return figure


def _source(provenance: Mapping[str, Any]) -> str:
    parts = []
    if elements := provenance.get("elements"):
        names = ", ".join(
            s if s.startswith("walker:") else PurePath(s).name for s in elements["sources"]
        )
        parts += [
            f"{provenance['site']['label']}, from {provenance['window']['start']}",
            f"elements: {names}, median age {elements['median_age_days']:.1f} days",
        ]
    if trials := provenance.get("options", {}).get("trials"):
        parts.append(f"The model of arXiv:2505.07547, {trials} trials; bars are ±2 standard errors")
    if "seed" in provenance:
        parts.append(f"seed {provenance['seed']}")
    return " · ".join([*parts, f"leo-stbf {provenance['version']}"])


def legible(text: str, longest: int = 28) -> str:
    """`text` shortened, with "?" for any character that the figures' font lacks."""
    shown = "".join(char if ord(char) in _glyphs() else "?" for char in printable(text))
    shown = shown if len(shown) <= longest else shown[: longest - 1] + "…"
    return f" {shown}" if shown.startswith("_") else shown  # a legend hides such labels


@cache
def _glyphs() -> set[int]:
    return set(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def mark_intervals(axis: Axis, low_s: float, high_s: float) -> None:
    """Ticks such as "100 µs" on a logarithmic axis in seconds."""
    decades = np.log10(high_s / low_s)
    steps = (1,) if decades > 2.5 else (1, 2, 5) if decades > 0.6 else tuple(range(1, 10))
    axis.set_major_locator(ticker.LogLocator(subs=steps))
    axis.set_major_formatter(lambda value, _: spoken_time(value))
    axis.set_minor_formatter(ticker.NullFormatter())


def mark_plainly(axis: Axis) -> None:
    """Ticks without exponents on a logarithmic axis."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def mark_times(axis: Any, window: Mapping[str, Any]) -> None:
    """An axis that spans the whole window, so that instants which were not served show as gaps."""
    first, last = (np.datetime64(window[key].removesuffix("Z"), "us") for key in ("start", "end"))
    margin = np.timedelta64(max(round(window["duration_s"] / 50), 5), "s")
    axis.axes.set_xlim(first - margin, last + margin)
    axis.set_major_locator(dates.AutoDateLocator(minticks=2, maxticks=5))
    span_s = window["duration_s"]
    form = "%H:%M:%S" if span_s < 300 else "%H:%M" if span_s <= 86_400 else "%m-%d %Hh"
    axis.set_major_formatter(dates.DateFormatter(form))
    axis.set_label_text(f"Time (UTC), from {np.datetime_as_string(first, 'D')}")


def mark_limit(axes: Any, limit_s: float) -> None:
    axes.axhline(
        limit_s, color=INK, linestyle="--", linewidth=1, label=f"limit, {spoken_time(limit_s)}"
    )


def broken(
    times: np.ndarray, values: np.ndarray, step_s: float, jumps: Any = False
) -> tuple[np.ndarray, np.ndarray]:
    """A curve with a gap before each of `jumps`, and wherever instants are missing."""
    missing = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s") > 1.5 * step_s
    where = np.flatnonzero(missing | jumps)
    finite = np.where(np.isfinite(values), values, np.nan)
    return np.insert(times, where, times[where]), np.insert(finite, where, np.nan)


def trace(axes: Any, x: np.ndarray, y: np.ndarray, **look: Any) -> Any:
    """A line with gaps, with a marker on each point that stands alone between them."""
    gaps = np.pad(np.isnan(y), 1, constant_values=True)
    return axes.plot(x, y, markevery=(gaps[:-2] & gaps[2:]).tolist(), **look)
