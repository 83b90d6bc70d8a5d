"""A result's figures: whole, one panel at a time, or rendered for its folder."""

import io
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib as mpl
from cartopy.mpl.geoaxes import GeoAxes
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from leo_stbf.core.errors import InputError, StbfWarning, did_you_mean
from leo_stbf.core.processes import helpers, side_by_side
from leo_stbf.core.work import track
from leo_stbf.report.contents import Result, drawing, layouts_of
from leo_stbf.report.figures.fonts import as_label, families_for, font_warning
from leo_stbf.report.figures.layouts import Layout, Panel, Sheet, alone, drawn, names_in, style_for

PANEL_FORMATS = ("pdf", "svg", "png")
_MANY_FIGURES = 5  # fewer do not repay the start of another process


def figures(result: Result, *, towns: bool = True) -> dict[str, Sheet]:
    """The figures of a result by name, as matplotlib figures that Jupyter shows.

    A figure's `panels` gives its axes by the names of `panel_names`. Those of a map are Cartopy's
    GeoAxes, with data units of km. `towns=False` leaves the towns off the maps.
    """
    layouts, style = layouts_of(result), style_for(result)
    warn_of_fonts(result)
    return {name: drawn(layout, result, style, towns) for name, layout in layouts.items()}


def panel_names(result: Result) -> list[str]:
    """The names that `panel` takes for this result."""
    return list(_panels(result))


def panel(
    result: Result,
    name: str,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    towns: bool = True,
) -> Figure:
    """One panel for a paper: 3.5 in wide as an IEEE column is, in 8 pt, with no title or footer.

    Save the figure as PDF, SVG or PNG with its `savefig`. Its fonts are embedded.

    Args:
        name: one of `panel_names(result)`.
        ax: your own axes to draw on, in your own style. The panel "sky" needs polar ones.
            A map takes plain axes, whose units become km, or GeoAxes of any projection.
        labels: text to replace, in legends and on axes, as in {"TDMA": r"$R_\\mathrm{TDMA}$"}.
            What stands between dollar signs is set as mathematics.
        towns: whether a map names the larger towns.
    """
    chosen = named_panel(result, name)
    warn_of_fonts(result)
    if ax is None:
        ax = alone(name, chosen, result, towns).panels[name]
    elif not isinstance(ax, Axes) or (
        ax.name != (chosen.projection or "rectilinear")
        and not (chosen.ground and isinstance(ax, GeoAxes))
    ):
        kind = f"projection={chosen.projection!r}" if chosen.projection else ""
        raise InputError(
            f"The panel {name!r} needs the axes that figure.add_subplot({kind}) gives."
        )
    else:
        fallbacks = [*mpl.rcParams["font.family"], *families_for(names_in(result))[1:]]
        with mpl.rc_context({"font.family": fallbacks}):
            chosen.fill(ax, towns)
    if labels:
        _relabel(ax, labels)
    return ax.figure.figure


def panel_file(result: Result, request: str) -> tuple[str, bytes]:
    """The file's name and its content, for a request such as "snr" or "snr.svg"."""
    name, kind = split_request(request)
    return f"panel_{name}.{kind}", alone(name, named_panel(result, name), result).rendered(kind)


def split_request(request: str) -> tuple[str, str]:
    name, _, kind = request.strip().lower().partition(".")
    if (kind or "pdf") not in PANEL_FORMATS:
        raise InputError(f"A panel is saved as pdf, svg or png, and not as {kind!r}.")
    return name, kind or "pdf"


def warn_of_fonts(result: Result) -> None:
    if caution := font_warning(names_in(result)):
        warnings.warn(caution, StbfWarning, stacklevel=3)


@dataclass(frozen=True)
class Rendered:
    """One figure's title and files, and for the page each of its panels as a title and a PNG."""

    title: str
    png: bytes
    pdf: bytes
    panels: dict[str, tuple[str, bytes]]


def rendered_figures(result: Result) -> dict[str, Rendered]:
    """Every figure. Many are shared with other processes, since drawing holds the GIL."""
    layouts = layouts_of(result)
    # Another process does not have the caller's settings.
    style = {key: mpl.rcParams[key] for key in mpl.rcParams if key != "backend"} | style_for(result)
    largest_first = sorted(layouts, key=lambda name: -len(layouts[name].panels))
    jobs = {name: partial(_rendered, layouts[name], result, style) for name in largest_first}
    with helpers(__name__, wanted=len(jobs) >= _MANY_FIGURES):
        done = dict(track(side_by_side(jobs), drawing(type(result)), len(jobs)))
    return {name: done[name] for name in layouts}


def _rendered(layout: Layout, result: Result, style: Any) -> Rendered:
    figure = drawn(layout, result, style)
    dpi = figure.style["savefig.dpi"]
    figure.settle(dpi)
    pixels = figure.rendered("raw")
    width = int(figure.get_figwidth() * dpi)
    whole = Image.frombytes("RGBA", (width, len(pixels) // 4 // width), pixels).convert("RGB")
    panels = {}
    for name, place in zip(layout.panels, figure.subfigs, strict=True):
        left, bottom, right, top = place.bbox.extents * dpi / figure.dpi
        box = round(left), whole.height - round(top), round(right), whole.height - round(bottom)
        title = re.sub(r"^\(\w\) ", "", place.axes[0].get_title("left")) or layout.title
        panels[name] = title, _png(whole.crop(box))
    return Rendered(layout.title, _png(whole, dpi=(dpi, dpi)), figure.rendered("pdf"), panels)


def _png(image: Image.Image, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2, **options)
    return buffer.getvalue()


def _panels(result: Result) -> dict[str, Panel]:
    return dict(one for layout in layouts_of(result).values() for one in layout.panels.items())


def named_panel(result: Result, name: str) -> Panel:
    panels = _panels(result)
    if name not in panels:
        raise InputError(
            f"This result has no panel {name!r}.{did_you_mean(str(name), panels)} "
            f"It has {', '.join(panels) or 'none'}."
        )
    return panels[name]


def _relabel(axes: Axes, labels: Mapping[str, str]) -> None:
    shown = {text.get_text() for text in axes.findobj(Text)} - {""}
    if unknown := [old for old in labels if old not in shown]:
        raise InputError(
            f"The panel has no label {unknown[0]!r}.{did_you_mean(unknown[0], shown)} "
            "Give the text as it is drawn."
        )
    for axis in (axes.xaxis, axes.yaxis):  # ticks get their text anew whenever they are drawn
        ticks = [text.get_text() for text in axis.get_ticklabels()]
        if labels.keys() & ticks:
            axis.set_ticks(axis.get_ticklocs(), [as_label(labels.get(t, t)) for t in ticks])
    for text in axes.findobj(Text):
        if text.get_text() in labels:
            text.set(text=as_label(labels[text.get_text()]), parse_math=True)
