"""Which figures and files each kind of result has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from leo_stbf.core.errors import InputError
from leo_stbf.core.work import Stage
from leo_stbf.report.figures import cells, curves, footprint, passes, verdict
from leo_stbf.report.figures.atlas import world_layout
from leo_stbf.report.figures.layouts import Layout
from leo_stbf.report.figures.over_window import window_layout
from leo_stbf.report.figures.sweep import gain_layout, sweep_layout
from leo_stbf.studies.atlas.atlas import Atlas
from leo_stbf.studies.cells.measure import Cells
from leo_stbf.studies.coverage.maps import Maps
from leo_stbf.studies.paper.curves import Paper
from leo_stbf.studies.performance.perform import Performance
from leo_stbf.studies.sweep.run import Sweep
from leo_stbf.studies.verdict.study import Study

_SECONDS_A_FIGURE = 0.5

Result = Maps | Performance | Study | Paper | Sweep | Cells | Atlas
Makers = Mapping[str, Callable[[Any], Any]]
"""By name, functions of a result. One that gives None has nothing to show for that result."""


@dataclass(frozen=True)
class Contents:
    layouts: Makers
    data: Makers
    on_request: Makers = field(default_factory=dict)


def _of(part: str, makers: Makers) -> Makers:
    """`makers` applied to a part of a result, if it has that part."""

    def make(maker: Callable[[Any], Any], result: Any) -> Any:
        return None if getattr(result, part) is None else maker(getattr(result, part))

    return {name: partial(make, maker) for name, maker in makers.items()}


def _region(maps: Maps) -> dict[str, Any]:
    facts = {key: value for key, value in maps.summary().items() if key != "excluded"}
    feature = {"type": "Feature", "geometry": maps.region, "properties": facts}
    return {"type": "FeatureCollection", "features": [feature]}


_MAPS = Contents(
    {
        "fig4": footprint.footprint_layout,
        "close_up": footprint.close_up_layout,
        "window": window_layout,
    },
    {
        "visible.csv": lambda maps: maps.visible,
        "feasible_by_distance.csv": lambda maps: maps.by_distance,
        "footprint.nc": lambda maps: maps.footprint,
        "close_up.nc": lambda maps: maps.close_up,
        "feasible.geojson": _region,
        **_of(
            "over_window",
            {
                "window_share.nc": lambda window: window.share,
                "window_by_distance.csv": lambda window: window.by_distance,
                "in_view.csv": lambda window: window.counts,
            },
        ),
    },
    {"pass.gif": footprint.animation},
)
_PERFORMANCE = Contents(
    {
        "rates": passes.rates_layout,
        "timeline": passes.timeline_layout,
        "sky": passes.sky_layout,
        "beams": passes.beams_layout,
    },
    {
        "schemes.csv": lambda result: result.table.reset_index(),
        "draws.nc": lambda result: result.draws,
        "timeline.nc": lambda result: result.timeline,
        "window.nc": lambda result: result.window,
    },
    dict.fromkeys(("channels.nc", "channels.mat"), lambda result: result.channels),
)
_CONTENTS = {
    Maps: _MAPS,
    Performance: _PERFORMANCE,
    Study: Contents(
        {
            **verdict.LAYOUTS,
            **_of("maps", _MAPS.layouts),
            **_of("performance", _PERFORMANCE.layouts),
            "rates": verdict.rates_layout,
        },
        {
            "verdict.csv": lambda study: study.chart,
            "verdict_impaired.csv": lambda study: study.impaired_chart,
            "frequency.csv": lambda study: study.frequency_chart,
            "snr.csv": lambda study: study.by_snr,
            "impairments.csv": lambda study: study.impairment_steps,
            "tolerance.csv": lambda study: study.tolerance,
            "pair.csv": lambda study: study.pair,
            **_of("maps", _MAPS.data),
            **_of("performance", _PERFORMANCE.data),
        },
        {**_of("maps", _MAPS.on_request), **_of("performance", _PERFORMANCE.on_request)},
    ),
    Paper: Contents(
        {
            **_of("maps", _MAPS.layouts),
            **{f"fig{n}": partial(curves.paper_layout, number=n) for n in curves.TITLES},
            "spread": curves.spread_layout,
            "beyond": curves.beyond_layout,
        },
        {
            "rows.csv": lambda paper: paper.rows,
            "claims.csv": lambda paper: paper.claims,
            "spread.csv": lambda paper: paper.spread,
            "beyond.csv": lambda paper: paper.beyond,
            **_of("maps", _MAPS.data),
        },
    ),
    Cells: Contents(
        cells.LAYOUTS,
        {
            "distribution.csv": lambda cells: cells.distribution.reset_index(),
            "timeline.csv": lambda cells: cells.timeline,
            "cells.csv": lambda cells: cells.by_cell,
            "cells.nc": lambda cells: cells.grid,
            "cells.geojson": lambda cells: cells.outlines,
        },
    ),
    Atlas: Contents(
        {"world": world_layout},
        {
            "atlas.nc": lambda atlas: atlas.grid,
            "by_latitude.csv": lambda atlas: atlas.by_latitude,
            "gain_by_latitude.csv": lambda atlas: atlas.gain_by_latitude,
        },
    ),
    Sweep: Contents(
        {"gain": gain_layout, "sweep": sweep_layout},
        {
            "results.csv": lambda sweep: sweep.table,
            "results.nc": lambda sweep: sweep.dataset,
            "failures.csv": lambda sweep: sweep.failures,
        },
    ),
}


def contents_of(result: object) -> Contents:
    if type(result) not in _CONTENTS:
        kind = type(result).__name__
        raise InputError(
            f"Pass a result of study, perform, maps, cells, atlas, paper or sweep, not a {kind}."
        )
    return _CONTENTS[type(result)]


def layouts_of(result: Result) -> dict[str, Layout]:
    made = {name: make(result) for name, make in contents_of(result).layouts.items()}
    return {name: layout for name, layout in made.items() if layout}


def drawing(kind: type) -> Stage:
    return Stage("Drawing", seconds=_SECONDS_A_FIGURE * len(_CONTENTS[kind].layouts))


def file_names(kind: type) -> list[str]:
    """Every file that saving this kind of result can write, but for single panels."""
    contents = _CONTENTS[kind]
    pictures = [f"{name}.{suffix}" for name in contents.layouts for suffix in ("png", "pdf")]
    return ["report.html", "summary.json", *pictures, *contents.data, *contents.on_request]


def is_of_a_result(name: str) -> bool:
    """Whether saving some kind of result can write a file of this name."""
    return name.startswith("panel_") or any(name in file_names(kind) for kind in _CONTENTS)
