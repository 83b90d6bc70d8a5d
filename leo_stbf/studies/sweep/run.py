"""`perform` at every combination of a file's axes."""

import itertools
import os
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.beamforming.schemes import own_schemes
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.work import Stage, cores, expect, track
from leo_stbf.scenario.own_code import arguments_for
from leo_stbf.scenario.provenance import STAMP, Provenance, announced, command_line, leaving_out
from leo_stbf.studies.performance.ranking import LATER_COLUMNS
from leo_stbf.studies.performance.setup import Precoders
from leo_stbf.studies.sweep.executors import completed
from leo_stbf.studies.sweep.file import SweepFile, read_sweep_file
from leo_stbf.studies.sweep.points import Point, Preparer
from leo_stbf.studies.sweep.store import Store
from leo_stbf.words.sweep import where_it_holds

_SWEEPING = Stage("Sweeping", 1)


@dataclass(frozen=True)
class Sweep:
    """The results of a sweep.

    Attributes:
        axes: each axis's values, as the file wrote them.
        table: a row for each point and scheme, in axis order: the axes, scheme, the columns of
            `Performance.table` (its M as chosen_repetitions), the instants served and not,
            the coverage_share, the place that the site resolved to, and the case, such as ideal.
        failures: the axes and the error of each point that failed.
        reused: how many points were read back instead of computed.
    """

    axes: dict[str, list[Any]]
    table: pd.DataFrame
    failures: pd.DataFrame
    reused: int
    provenance: Provenance = field(repr=False)
    _schemes: dict[str, Scheme] = field(default_factory=dict, repr=False)

    @property
    def dataset(self) -> xr.Dataset:
        """The numbers of `table` on its axes, with NaN where a point failed."""
        axes = self.axes | {"scheme": list(self.table["scheme"].unique())}
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        rows = self.table.set_index(pd.MultiIndex.from_frame(self.table[list(axes)]))
        numbers = rows.drop(columns=list(axes)).select_dtypes("number").reindex(index)
        shape = [len(values) for values in axes.values()]
        arrays = {
            name: (list(axes), numbers[name].to_numpy(float).reshape(shape)) for name in numbers
        }
        return xr.Dataset(arrays, {key: np.array(values) for key, values in axes.items()})

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf sweep --json` prints."""
        return {
            "axes": self.axes,
            "rows": self.table.to_dict("records"),
            "failures": self.failures.to_dict("records"),
            "reused": self.reused,
            **self.provenance,
        }

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, max_rows=60, float_format="{:.2f}".format, na_rep="")


def sweep(
    path: str | os.PathLike[str],
    *,
    keep: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    precoders: Precoders | None = None,
    allow_code: bool = False,
) -> Sweep:
    """Run the sweep file at `path`. The numbers do not depend on the number of workers.

    Args:
        keep: a folder for finished points, from which an interrupted sweep resumes.
        workers: local processes; one for each core by default.
        scheduler: the address of a Dask scheduler, to use instead of local processes.
        precoders: your own schemes, as for `perform`. They run at every point.
        allow_code: whether to run the precoders that the sweep file names.
    """
    workers = cores() if workers is None else kinds.WORKERS.check(workers, "workers")
    file = read_sweep_file(Path(path))
    if file.code and allow_code is not True:
        raise InputError(
            f"{path} names code to run: {', '.join(file.code)}. A sweep file is data, so read that "
            "code first, and then give --allow-code."
        )
    own = {scheme.name: scheme for scheme in own_schemes(precoders)}
    expect(_SWEEPING)
    store = Store(None if keep is None else Path(keep))
    begun = store.begun(file.text)
    preparer = Preparer(begun or datetime.now(UTC).replace(microsecond=0), bool(begun), own)
    points: list[Point | StbfError] = []
    for typed in track(file.points, Stage("Preparing")):
        try:
            points.append(preparer.point(typed))
        except StbfError as error:
            points.append(error)
    ready = {point.key: point for point in points if isinstance(point, Point)}
    if not ready and isinstance(points[0], StbfError):
        raise points[0]

    store.begin(file.text, preparer.now)
    results = {key: result for key in ready if (result := store.read(key))}
    reused = len(results)
    jobs = {key: point.run for key, point in ready.items() if key not in results}
    for key, result in track(completed(jobs, workers, scheduler), _SWEEPING, len(jobs)):
        results[key] = result
        store.write(key, result)
    if not any(result.get("lost") for result in results.values()):
        store.finish(file.text)
    ordered = [
        results[point.key] | {"notes": point.notes}
        if isinstance(point, Point)
        else {"error": str(point)}
        for point in points
    ]
    file = replace(file, warnings=(*file.warnings, *(store.outdated() if jobs else ())))
    words, unnamed = arguments_for(own.values())
    words += ["--allow-code"] if file.code else []
    command = leaving_out(command_line(["leo-stbf", "sweep", os.fspath(path), *words]), unnamed)
    return replace(_gathered(file, ordered, reused, command), _schemes=preparer.schemes)


def _gathered(file: SweepFile, results: list[dict[str, Any]], reused: int, command: str) -> Sweep:
    rows, failures, records = [], [], []
    cautions, excluded = dict[str, list](), dict[int, Any]()
    for values, result in zip(itertools.product(*file.axes.values()), results, strict=True):
        place = dict(zip(file.axes, values, strict=True))
        if "error" in result:
            failures.append(place | {"error": result["error"]})
            continue
        rows += [place | row for row in result["rows"]]
        records.append({"axes": place} | result["record"])
        for caution in dict.fromkeys([*result["notes"], *result["warnings"]]):
            cautions.setdefault(caution, []).append(place)
        excluded |= {entry["norad_id"]: entry for entry in result["excluded"]}
    named = (where_it_holds(caution, places, file.axes) for caution, places in cautions.items())
    provenance = {
        **STAMP,
        "file": file.text,
        "command": command,
        "presets": sorted({point.get("preset", "paper").lower() for point in file.points}),
        "points": records,
        "notice": next(filter(None, (point["elements"]["notice"] for point in records)), None),
        "warnings": [*dict.fromkeys(file.warnings), *named],
        "excluded": list(excluded.values()),
    }
    columns = None if rows else [*file.axes, "scheme", "sum_rate", "window_rate", "case"]
    table = pd.DataFrame(rows, columns=columns)
    table = table[sorted(table, key=lambda name: (name == "case", name in LATER_COLUMNS))]
    failed = pd.DataFrame(failures, columns=[*file.axes, "error"])
    return Sweep(file.axes, table, failed, reused, announced(provenance))
