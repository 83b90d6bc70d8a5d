"""`perform` at every combination of a file's axes.

Format 1 of a finished point: `KEY.json`, where KEY is the SHA-256 of everything that decides it.
"""

import hashlib
import itertools
import math
import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.core import kinds
from leo_stbf.core.errors import StbfError
from leo_stbf.core.files import read_record, to_json, write_atomically
from leo_stbf.core.version import __version__
from leo_stbf.core.work import cores, track
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.geometry.sites import Site
from leo_stbf.geometry.users import checked_users
from leo_stbf.geometry.window import Window
from leo_stbf.studies.executors import completed
from leo_stbf.studies.options import Options, parse_options
from leo_stbf.studies.perform import provenance_of, ranking
from leo_stbf.studies.provenance import STAMP, Provenance, announced
from leo_stbf.studies.request import resolve
from leo_stbf.studies.scenario import Scenario
from leo_stbf.studies.stage import set_stage
from leo_stbf.studies.sweep_file import SweepFile, read_sweep_file

_POINT_FORMAT = 1
_KEPT = ("site", "window", "elements", "seed", "command")


@dataclass(frozen=True)
class Sweep:
    """The results of a sweep.

    Attributes:
        axes: each axis's values, as the file wrote them.
        table: a row for each point and scheme, in axis order: the axes, scheme, the columns of
            `Performance.table` (its M as chosen_repetitions), and the instants served and not.
        failures: the axes and the error of each point that failed.
        reused: how many points were read back instead of computed.
    """

    axes: dict[str, list[Any]]
    table: pd.DataFrame
    failures: pd.DataFrame
    reused: int
    provenance: Provenance = field(repr=False)

    @property
    def dataset(self) -> xr.Dataset:
        """The numbers of `table` on its axes, with NaN where a point failed."""
        axes = self.axes | {"scheme": list(self.table["scheme"].unique())}
        index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        rows = self.table.set_index(pd.MultiIndex.from_frame(self.table[list(axes)]))
        numbers = rows.drop(columns=list(axes)).select_dtypes("number").reindex(index)
        shape = [len(values) for values in axes.values()]
        return xr.Dataset(
            {
                name: (list(axes), values.to_numpy(float).reshape(shape))
                for name, values in numbers.items()
            },
            {key: np.array(values) for key, values in axes.items()},
        )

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


@dataclass(frozen=True)
class _Point:
    """All that a worker needs: it reads no file and asks no server."""

    catalog: Catalog
    site: Site
    window: Window
    options: Options
    notes: tuple[str, ...]
    version: str = __version__

    @property
    def key(self) -> str:
        digests = [getattr(c, "digest", None) for c in (self.catalog, self.options.design_elements)]
        return hashlib.sha256(repr((self, digests, self.catalog.selection)).encode()).hexdigest()


def sweep(
    path: str | os.PathLike[str],
    *,
    keep: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run the sweep file at `path`. The numbers do not depend on where or how widely it runs.

    Args:
        keep: a folder for finished points, from which an interrupted sweep resumes.
        workers: local processes; one for each core by default.
        scheduler: the address of a Dask scheduler, to use instead of local processes.
    """
    workers = cores() if workers is None else kinds.WORKERS.check(workers, "workers")
    file = read_sweep_file(Path(path))
    store = _Store(None if keep is None else Path(keep), file.text)
    prepare = partial(_prepared, now=store.now(), load=lru_cache(maxsize=None)(load_elements))
    points: list[_Point | StbfError] = []
    for typed in track(file.points, "Preparing"):
        try:
            points.append(prepare(typed))
        except StbfError as error:
            points.append(error)
    ready = {point.key: point for point in points if isinstance(point, _Point)}
    if not ready and isinstance(points[0], StbfError):
        raise points[0]

    results = {key: result for key in ready if (result := store.read(key))}
    reused = len(results)
    jobs = {key: partial(_run, point) for key, point in ready.items() if key not in results}
    for key, result in track(completed(jobs, workers, scheduler), "Sweeping", len(jobs)):
        results[key] = store.write(key, result)
    store.finish()
    ordered = [results[p.key] if isinstance(p, _Point) else {"error": str(p)} for p in points]
    return _gathered(file, ordered, reused, os.fspath(path))


def _prepared(typed: dict[str, Any], now: datetime, load: Callable[..., Catalog]) -> _Point:
    catalog, site, window = resolve(typed, prefix="", now=now, load=load)
    options, notes = parse_options(typed, ""), list[str]()
    if isinstance(options.users, str):
        people, notes = checked_users(options.users)
        options = replace(options, users=people)
    if options.design_elements:
        options = replace(options, design_elements=load(options.design_elements, near=window.start))
    return _Point(catalog, site, window, options, tuple(notes))


def _run(point: _Point) -> dict[str, Any]:
    if point.version != __version__:
        return {"error": f"A worker has leo-stbf {__version__}. Install {point.version} there."}
    try:
        scenario = Scenario(
            set_stage(point.catalog, point.site, point.window, point.options), point.options
        )
        table, _, counts = ranking(scenario, {})
    except StbfError as error:
        return {"error": str(error)}
    except Exception as error:  # one point must not end the sweep
        return {"error": f"{type(error).__name__}: {error}"}
    provenance = provenance_of(scenario, "perform")
    table = table.rename(columns={"repetitions": "chosen_repetitions"})
    table = table.assign(**{key: counts[key] for key in ("served_instants", "unserved_instants")})
    return {
        "rows": table.reset_index().to_dict("records"),
        "warnings": [*point.notes, *provenance["warnings"]],
        "excluded": provenance["excluded"],
        "record": {key: provenance[key] for key in _KEPT},
    }


@dataclass(frozen=True)
class _Store:
    """Finished points, and the present as an unfinished sweep of this text first saw it."""

    folder: Path | None
    text: str

    def now(self) -> datetime:
        now = datetime.now(UTC).replace(microsecond=0)
        begun = self._read("unfinished")
        if begun.get("text") == self.text:
            return datetime.fromisoformat(begun["now"])
        self._write("unfinished", {"text": self.text, "now": now})
        return now

    def finish(self) -> None:
        if self.folder:
            (self.folder / "unfinished.json").unlink(missing_ok=True)

    def read(self, key: str) -> dict[str, Any] | None:
        result = self._read(key)
        if not {"rows", "warnings", "excluded", "record"} <= result.keys():
            return None
        rows = [{k: math.nan if v is None else v for k, v in row.items()} for row in result["rows"]]
        return result | {"rows": rows}

    def write(self, key: str, result: dict[str, Any]) -> dict[str, Any]:
        """A failure is not kept, so that it is tried again."""
        if "error" not in result:
            self._write(key, result)
        return result

    def _read(self, name: str) -> dict[str, Any]:
        stored = read_record(self.folder / f"{name}.json") if self.folder else {}
        return stored if stored.get("format_version") == _POINT_FORMAT else {}

    def _write(self, name: str, stored: dict[str, Any]) -> None:
        if self.folder:
            text = to_json({"format_version": _POINT_FORMAT} | stored)
            write_atomically(self.folder / f"{name}.json", text.encode())


def _gathered(file: SweepFile, results: list[dict[str, Any]], reused: int, path: str) -> Sweep:
    rows, failures, records = [], [], []
    cautions, excluded = dict.fromkeys(file.warnings), dict[int, Any]()
    for values, result in zip(itertools.product(*file.axes.values()), results, strict=True):
        place = dict(zip(file.axes, values, strict=True))
        if "error" in result:
            failures.append(place | {"error": result["error"]})
            continue
        rows += [place | row for row in result["rows"]]
        records.append({"axes": place} | result["record"])
        cautions |= dict.fromkeys(result["warnings"])
        excluded |= {entry["norad_id"]: entry for entry in result["excluded"]}
    provenance = {
        **STAMP,
        "file": file.text,
        "command": shlex.join(["leo-stbf", "sweep", path]),
        "points": records,
        "warnings": list(cautions),
        "excluded": list(excluded.values()),
    }
    table = pd.DataFrame(rows, columns=None if rows else [*file.axes, "scheme", "sum_rate"])
    failed = pd.DataFrame(failures, columns=[*file.axes, "error"])
    return Sweep(file.axes, table, failed, reused, announced(provenance))
