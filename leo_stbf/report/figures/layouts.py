"""Figures as rows of named panels, and any one panel alone at the width of a paper's column."""

import io
import json
import string
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from leo_stbf.core.text import spoken_span
from leo_stbf.elements.walker import is_shell
from leo_stbf.report.figures.cartography import Map
from leo_stbf.report.figures.fonts import families_for, legible
from leo_stbf.report.figures.map_labels import Labels
from leo_stbf.report.figures.style import ALERT, MUTED, STYLE
from leo_stbf.words.setting import preset_name

COLUMN_IN = 3.5  # of an IEEE journal
_COLUMN_STYLE = {
    "font.size": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "savefig.dpi": 600,
}
_SLIDE_IN = 12.8, 7.2
_SLIDE_STYLE: Any = {"font.size": 11, "axes.titlesize": 12, "figure.titlesize": 26}
_SLIDE_STYLE |= {f"figure.constrained_layout.{side}_pad": 0.14 for side in "hw"}
_PANEL_IN = 4.2
_MARGINS_IN = 0.75  # for the title and the footer


@dataclass(frozen=True)
class Panel:
    """`draw(axes)` returns the panel's title. `aspect` is its height over its width."""

    draw: Callable[[Any], str]
    aspect: float = 0.95
    projection: str | None = None
    ground: Map | None = None

    def add_to(self, figure: Any) -> Any:
        """New axes of the kind that the panel needs."""
        projection = self.ground.projection if self.ground else self.projection
        return figure.add_subplot(projection=projection)

    def fill(self, axes: Any, towns: bool) -> str:
        """Draw it, over its ground if it is a map, and return its title."""
        if self.ground:
            self.ground.draw_ground(axes)
            Labels(axes, self.ground, towns)
        return self.draw(axes)


def panels_of(subject: Any, aspect: float, **draws: Any) -> dict[str, Panel]:
    """Each is a function of axes and `subject`. An underscore in a name becomes a hyphen."""
    bound = {name: partial(lambda f, axes: f(axes, subject), draw) for name, draw in draws.items()}
    return {name.replace("_", "-"): Panel(draw, aspect) for name, draw in bound.items()}


@dataclass(frozen=True)
class Layout:
    """`part` is the part of a result that is shown, if that has elements of its own to credit.

    A `slide` is 16:9, in larger type. With `one_legend`, the panels share one at their right.
    """

    title: str
    panels: Mapping[str, Panel]
    columns: int = 3
    part: Any = None
    slide: bool = False
    one_legend: bool = False


class Sheet(Figure):
    """A figure that keeps its style when it is saved, and that Jupyter shows without pyplot."""

    style: Any = STYLE
    panels: Mapping[str, Any] = {}
    """The axes of each panel, by its name."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context(self.style):
            super().savefig(*args, **kwargs)

    def settle(self, dpi: float) -> None:
        """Fix the layout for good, so that each file draws the figure only once."""
        FigureCanvasAgg(self)  # at this dpi it keeps the sizes of texts for the drawing to come
        self.set_dpi(dpi)
        with mpl.rc_context(self.style):
            ConstrainedLayoutEngine().execute(self)
            self.set_layout_engine(None)

    def _repr_png_(self) -> bytes:
        return self.rendered("png", dpi=110)

    def rendered(self, kind: str, **options: Any) -> bytes:
        buffer = io.BytesIO()
        undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
        self.savefig(buffer, format=kind, metadata=undated, **options)
        return buffer.getvalue()


def names_in(result: Any) -> str:
    """All text of a result that came from a user, and may reach a figure."""
    parts = (result, getattr(result, "maps", None), getattr(result, "performance", None))
    record = result.provenance
    names = [
        [record.get(key) for key in ("users", "file")],
        [record.get("site", {}).get("label"), record.get("elements", {}).get("sources")],
        [getattr(part, "name", None) for part in parts],
        [[one.name, one.label] for part in parts for one in getattr(part, "_schemes", {}).values()],
    ]
    return json.dumps(names, ensure_ascii=False)


def style_for(result: Any, column: bool = False) -> Any:
    style = STYLE | {"font.family": families_for(names_in(result))}
    return style | _COLUMN_STYLE if column else style


def sheet(width: float, height: float, title: str, result: Any, style: Any) -> Sheet:
    """An empty figure with its title, and under it its source and any notice about the elements."""
    figure, record = Sheet(figsize=(width, height), layout="constrained"), result.provenance
    figure.style = style
    title = textwrap.fill(legible(title, 200), int(120 * width / style["figure.titlesize"]))
    figure.suptitle(title, x=0.008, ha="left")
    notice = record.get("elements", record).get("notice")
    lines = (
        textwrap.fill(legible(text, 400), int(17 * width), break_on_hyphens=False)
        for text in filter(None, [notice, _source(record)])
    )
    colour = ALERT if notice else MUTED
    figure.supxlabel("\n".join(lines), x=0.008, ha="left", fontsize=7, color=colour)
    return figure


def drawn(layout: Layout, result: Any, style: Any, towns: bool = True) -> Sheet:
    """The whole figure, with each panel in a subfigure of its own, in the layout's order."""
    columns = min(layout.columns, len(layout.panels))
    lettered = len(layout.panels) > 1 and not layout.slide
    rows = -(-len(layout.panels) // columns)
    width = _PANEL_IN * max(columns, 1.3)
    height = _PANEL_IN * max(panel.aspect for panel in layout.panels.values()) * rows
    size = _SLIDE_IN if layout.slide else (width, height + _MARGINS_IN)
    with mpl.rc_context(style := style | _SLIDE_STYLE if layout.slide else style):
        credited = result if "elements" in result.provenance else layout.part or result
        figure = sheet(*size, layout.title, credited, style)
        widths = [1 / panel.aspect for panel in layout.panels.values()] if layout.slide else None
        grid = figure.add_gridspec(rows, columns, wspace=0, hspace=0, width_ratios=widths)
        for number, (name, panel) in enumerate(layout.panels.items()):
            place = figure.add_subfigure(grid[number])
            # It is the `figure` of its axes, so it lends `savefig` and the like from the whole.
            for method in vars(Figure).keys() - dir(place):
                if not method.startswith("_") and callable(vars(Figure)[method]):
                    setattr(place, method, getattr(figure, method))
            figure.panels = {**figure.panels, name: (axes := panel.add_to(place))}
            letter = f"({string.ascii_lowercase[number]}) " if lettered else ""
            axes.set_title(letter + panel.fill(axes, towns), y=1.07 if panel.projection else 1)
        if layout.one_legend:
            keys, heading = dict[str, Any](), ""
            for axes in figure.panels.values():
                keys |= {key.get_label(): key for key in axes.get_legend_handles_labels()[0]}
                if axes.legend_:
                    heading, axes.legend_ = axes.legend_.get_title().get_text(), None
            figure.legend(keys.values(), keys, loc="outside right center", title=heading)
    return figure


def alone(name: str, panel: Panel, result: Any, towns: bool = True) -> Sheet:
    """A new figure with this panel in it, a column wide, with no title or footer."""
    figure = Sheet(figsize=(COLUMN_IN, COLUMN_IN * panel.aspect), layout="constrained")
    figure.style = style_for(result, column=True)
    with mpl.rc_context(figure.style):
        figure.panels = {name: panel.add_to(figure)}
        panel.fill(figure.panels[name], towns)
    return figure


def _source(record: Mapping[str, Any]) -> str:
    parts, options = [], record.get("options", {})
    if elements := record.get("elements"):
        names = ", ".join(s if is_shell(s) else PurePath(s).name for s in elements["sources"])
        span_s = record["window"]["duration_s"]
        when = f"{spoken_span(span_s)} from" if span_s else "at"
        parts += [
            f"{record['site']['label']}, {when} {record['window']['start']}",
            f"elements: {names}, median age {elements['median_age_days']:.1f} days",
        ]
    presets = [preset_name(options)] if "preset" in options else record.get("presets", ())
    if preset := ", ".join(presets):
        parts.append(f"preset: {preset}" if "preset" in options else f"based on preset {preset}")
    if (environment := options.get("environment", "open")) != "open":
        parts.append(environment)
    if trials := options.get("trials"):
        parts.append(f"The model of arXiv:2505.07547, {trials} trials")
    if "seed" in record:
        parts.append(f"seed {record['seed']}")
    return " · ".join([*parts, f"leo-stbf {record['version']}"])
