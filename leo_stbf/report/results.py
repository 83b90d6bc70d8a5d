"""Which figures and files each kind of result has."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from leo_stbf.core.constants import RECEIVERS
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import to_json
from leo_stbf.core.work import track
from leo_stbf.report import curve_figures, map_figures, pass_figures, study_figures
from leo_stbf.report.folder import staged
from leo_stbf.report.layouts import Layout, Panel
from leo_stbf.report.page import page_of
from leo_stbf.report.style import STYLE, Sheet
from leo_stbf.report.tables import save_table, write_csv
from leo_stbf.studies.coverage.maps import Maps
from leo_stbf.studies.paper.curves import Paper
from leo_stbf.studies.performance.perform import Performance
from leo_stbf.studies.sweep.run import Sweep
from leo_stbf.studies.verdict.study import Study

Result = Maps | Performance | Study | Paper | Sweep
Makers = Mapping[str, Callable[[Any], Any]]
"""By name, functions of a result. One that gives None has nothing to show for that result."""


@dataclass(frozen=True)
class _Contents:
    figures: Makers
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


_MAPS = _Contents(
    {"fig4": map_figures.footprint_figure, "close_up": map_figures.close_up_figure},
    {
        "visible.csv": lambda maps: maps.visible,
        "feasible_by_distance.csv": lambda maps: maps.by_distance,
        "footprint.nc": lambda maps: maps.footprint,
        "close_up.nc": lambda maps: maps.close_up,
        "feasible.geojson": _region,
    },
    {"pass.gif": map_figures.animation},
)
_PERFORMANCE = _Contents(
    {
        "rates": pass_figures.rates_figure,
        "timeline": pass_figures.timeline_figure,
        "sky": pass_figures.sky_figure,
        "beams": pass_figures.beams_figure,
    },
    {
        "schemes.csv": lambda result: result.table.reset_index(),
        "draws.nc": lambda result: result.draws,
        "timeline.nc": lambda result: result.timeline,
    },
    dict.fromkeys(("channels.nc", "channels.mat"), lambda result: result.channels),
)
_CONTENTS = {
    Maps: _MAPS,
    Performance: _PERFORMANCE,
    Study: _Contents(
        {
            "verdict": Layout(
                "Where repetition pays, by the users' spread and the interval limit",
                {
                    "chart-ideal": Panel(study_figures.ideal_chart, 1.05),
                    "chart-impaired": Panel(study_figures.impaired_chart, 1.05),
                },
                "chart",
            ),
            "gain": Layout(
                "What the gain turns on",
                {"snr": Panel(study_figures.snr), "sources": Panel(study_figures.sources)},
                "chart",
            ),
            "impairments": Layout(
                "What survives a real receiver",
                {
                    "impairments": Panel(study_figures.impairments, 1.1),
                    "frequency-error": Panel(study_figures.frequency_error),
                },
                "chart",
            ),
            "receivers": Layout(
                "The paper's scheme with a receiver that adds its samples, and no impairments",
                {
                    f"chart-{name}": Panel(
                        partial(study_figures.receiver_chart, receiver=name), 1.05
                    )
                    for name in RECEIVERS
                },
                "chart",
            ),
            "pair": Layout(
                "The paper's own case on these passes: two satellites and two users",
                {
                    "pair-interval": Panel(study_figures.pair_interval, 0.8),
                    "pair-sinr": Panel(study_figures.pair_sinr, 0.8),
                    "pair-rate": Panel(study_figures.pair_rate, 0.8),
                },
                "pair",
            ),
            **_of("maps", _MAPS.figures),
            **_of("performance", _PERFORMANCE.figures),
        },
        {
            "verdict.csv": lambda study: study.chart,
            "verdict_impaired.csv": lambda study: study.impaired_chart,
            "snr.csv": lambda study: study.by_snr,
            "impairments.csv": lambda study: study.impairment_steps,
            "tolerance.csv": lambda study: study.tolerance,
            "pair.csv": lambda study: study.pair,
            **_of("maps", _MAPS.data),
            **_of("performance", _PERFORMANCE.data),
        },
        {**_of("maps", _MAPS.on_request), **_of("performance", _PERFORMANCE.on_request)},
    ),
    Paper: _Contents(
        {
            **_of("maps", _MAPS.figures),
            **{
                f"fig{n}": partial(curve_figures.paper_figure, number=n)
                for n in curve_figures.TITLES
            },
            "spread": curve_figures.spread_figure,
            "beyond": Layout(
                "Beyond the paper: stronger schemes on its own channel model",
                {
                    "beyond-power": Panel(partial(curve_figures.beyond, against="power_dbm")),
                    "beyond-users": Panel(partial(curve_figures.beyond, against="users")),
                },
                "beyond",
            ),
        },
        {
            "rows.csv": lambda paper: paper.rows,
            "claims.csv": lambda paper: paper.claims,
            "spread.csv": lambda paper: paper.spread,
            "beyond.csv": lambda paper: paper.beyond,
            **_of("maps", _MAPS.data),
        },
    ),
    Sweep: _Contents(
        {"sweep": curve_figures.sweep_figure},
        {
            "results.csv": lambda sweep: sweep.table,
            "results.nc": lambda sweep: sweep.dataset,
            "failures.csv": lambda sweep: sweep.failures,
        },
    ),
}


def _contents(result: object) -> _Contents:
    if type(result) not in _CONTENTS:
        raise InputError(
            f"Pass a result of study, perform, maps, paper or sweep, not a {type(result).__name__}."
        )
    return _CONTENTS[type(result)]


def file_names(kind: type) -> list[str]:
    """Every file that saving this kind of result can write."""
    contents = _CONTENTS[kind]
    pictures = [f"{name}.{suffix}" for name in contents.figures for suffix in ("png", "pdf")]
    return ["report.html", "summary.json", *pictures, *contents.data, *contents.on_request]


def figures(result: Result) -> dict[str, Figure]:
    """The figures of a result by name, as matplotlib figures that Jupyter shows."""
    return dict(_sheets(result))


def _sheets(result: Result) -> dict[str, Sheet]:
    with mpl.rc_context(STYLE):
        drawn = {name: draw(result) for name, draw in _contents(result).figures.items()}
    return {name: figure for name, figure in drawn.items() if figure is not None}


def save(
    result: Result | pd.DataFrame,
    out: str | os.PathLike[str],
    *,
    channels: bool = False,
    animation: bool = False,
) -> Path:
    """Write a result into the folder `out`, and return the path of its `report.html`.

    Beside the report go `summary.json`, the figures as PNG and PDF, and the data. `channels` adds
    the channels as NetCDF and .mat, and `animation` the pass as a GIF. A table, such as
    `visible_sky`'s, goes to `out` itself: Parquet if it ends so, and otherwise CSV.

    Only files that leo-stbf wrote, and that are unchanged since, are ever overwritten.
    """
    if isinstance(result, pd.DataFrame):
        save_table([result.reset_index(drop=result.index.name is None)], Path(out))
        return Path(out)
    contents = _contents(result)
    asked = {
        n: make
        for n, make in contents.on_request.items()
        if (animation if n == "pass.gif" else channels)
    }
    with staged(Path(out), file_names(type(result))) as scratch, mpl.rc_context(STYLE):
        pictures = {}
        for name, figure in track(_sheets(result).items(), "Drawing"):
            pictures[name] = figure.rendered("png")
            figure.set_layout_engine(None)  # the layout stands, so the PDF is drawn only once
            _write(scratch / f"{name}.png", pictures[name], result)
            _write(scratch / f"{name}.pdf", figure.rendered("pdf"), result)
        for name, make in {**contents.data, **asked}.items():
            _write(scratch / name, make(result), result)
        _write(scratch / "summary.json", result.summary(), result)
        _write(scratch / "report.html", page_of(result, pictures).encode(), result)
    return Path(out) / "report.html"


def _write(path: Path, content: Any, result: Result) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif isinstance(content, dict):
        path.write_text(
            to_json(content, indent=2 if path.suffix == ".json" else None) + "\n", encoding="utf-8"
        )
    elif isinstance(content, pd.DataFrame):
        write_csv(path, [content])
    elif isinstance(content, xr.Dataset):
        provenance = result.provenance
        arrays = content.assign_attrs(
            format_version=provenance["format_version"], provenance=to_json(provenance)
        )
        (_write_mat if path.suffix == ".mat" else _write_netcdf)(path, arrays)


def _write_netcdf(path: Path, arrays: xr.Dataset) -> None:
    """Classic NetCDF, which every reader opens. It has no complex type and no 64-bit integers."""
    for name, values in arrays.coords.items():
        if values.dtype.kind == "i" and abs(values).max() >= 2**31:
            arrays = arrays.assign_coords({name: values.astype(float)})
    for name, values in arrays.data_vars.items():
        if values.dtype.kind == "c":
            parts = {f"{name}_real": values.real, f"{name}_imag": values.imag}
            arrays = arrays.drop_vars([name]).assign(parts)
    encoding = {}
    if "time" in arrays.coords:
        start = pd.Timestamp(arrays["time"].values[0]).floor("s")
        encoding["time"] = {"units": f"seconds since {start}", "dtype": "float64"}
    arrays.to_netcdf(path, engine="scipy", encoding=encoding)


def _write_mat(path: Path, arrays: xr.Dataset) -> None:
    from scipy.io import savemat

    variables = arrays.data_vars
    contents = {
        **{str(name): values.to_numpy() for name, values in variables.items()},
        "time": [f"{time}Z" for time in arrays["time"].values.astype("datetime64[us]")],
        "axes": {name: ",".join(map(str, values.dims)) for name, values in variables.items()},
        "units": {name: values.attrs["units"] for name, values in variables.items()},
    }
    savemat(path, contents | arrays.attrs)
