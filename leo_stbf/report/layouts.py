"""Figures as rows of named panels."""

import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from leo_stbf.report.style import Sheet, sheet

_PANEL_IN = 4.3
_MARGINS_IN = 0.75  # for the title and the footer


@dataclass(frozen=True)
class Panel:
    """`draw(axes, result)` returns the panel's title. `aspect` is its height over its width."""

    draw: Callable[[Any, Any], str]
    aspect: float = 0.95
    projection: str | None = None


@dataclass(frozen=True)
class Layout:
    """A figure. `needs` names the attribute of a result without which there is nothing to draw."""

    title: str
    panels: Mapping[str, Panel]
    needs: str
    columns: int = 3

    def __call__(self, result: Any) -> Sheet | None:
        if getattr(result, self.needs) is None:
            return None
        columns = min(self.columns, len(self.panels))
        rows = -(-len(self.panels) // columns)
        height = _PANEL_IN * max(panel.aspect for panel in self.panels.values())
        figure = sheet(
            _PANEL_IN * columns, height * rows + _MARGINS_IN, self.title, result.provenance
        )
        places = figure.subfigures(rows, columns, squeeze=False).flat
        for letter, place, panel in zip(
            string.ascii_lowercase, places, self.panels.values(), strict=False
        ):
            axes = place.add_subplot(projection=panel.projection)
            axes.set_title(f"({letter}) {panel.draw(axes, result)}")
        return figure
