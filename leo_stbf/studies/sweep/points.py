"""One point of a sweep: preparing it, running it anywhere, and keeping its result.

Format 1 of a finished point: `KEY.json`, where KEY is the SHA-256 of everything that decides it.
"""

import contextlib
import hashlib
import math
import uuid
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core.errors import NothingInViewError, StbfError
from leo_stbf.core.files import read_record, to_json, write_atomically
from leo_stbf.core.text import counted
from leo_stbf.core.version import __version__
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.geometry.sites import Site
from leo_stbf.geometry.users import checked_users
from leo_stbf.geometry.window import Window
from leo_stbf.scenario.options import Options, arguments_of, parse_options
from leo_stbf.scenario.provenance import Provenance, repeat_command
from leo_stbf.scenario.request import resolve
from leo_stbf.studies.performance.ranking import ranking, uncovered_rows
from leo_stbf.studies.performance.setup import schemes_of, set_up

_FORMAT = 1
_COUNTS = ("served_instants", "unserved_instants")
_WORDS = ("outcome", "pays", "window_outcome", "window_pays")  # null elsewhere is NaN
_KEPT = ("site", "window", "elements", "seed", "command")


@dataclass(frozen=True)
class Point:
    """All that a worker needs: it reads no file and asks no server.

    `notes` are the warnings that came with loading. They belong to this run, and are never kept.
    """

    catalog: Catalog
    site: Site
    window: Window
    options: Options
    notes: tuple[str, ...] = field(repr=False)
    precoders: dict[str, Scheme] = field(repr=False)
    version: str = __version__

    @cached_property
    def key(self) -> str:
        catalog, design = self.catalog, getattr(self.options.design_elements, "digest", None)
        facts = (self, catalog.digest, catalog.selection, catalog.notice, design)
        if self.precoders:  # nothing says whether their code has changed
            return uuid.uuid4().hex
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def run(self) -> dict[str, Any]:
        if self.version != __version__:
            return {"error": f"A worker has leo-stbf {__version__}. Install {self.version} there."}
        try:
            setup = set_up(self.catalog, self.site, self.window, self.options, self.precoders)
            ranked = ranking(setup)
        except NothingInViewError as empty:
            return self._uncovered(empty)
        except StbfError as error:
            return {"error": str(error)}
        except Exception as error:  # one point must not end the sweep
            return {"error": f"{type(error).__name__}: {error}"}
        table = ranked.table.rename(columns={"repetitions": "chosen_repetitions"})
        table = table.assign(**{key: ranked.counts[key] for key in _COUNTS})
        table["coverage_share"] = setup.window.share_with(1)
        return self._result(table.reset_index().to_dict("records"), setup.provenance("perform"))

    def _uncovered(self, empty: NothingInViewError) -> dict[str, Any]:
        """No coverage is a result.

        Its advice is worded alike for every point, and so shown once.
        """
        counts = dict(zip(_COUNTS, (0, self.window.count), strict=True), coverage_share=0.0)
        names = [scheme.name for scheme in schemes_of(self.options, self.precoders)]
        arguments = arguments_of(self.options)
        provenance = empty.details | {
            "command": repeat_command("perform", self.catalog, self.site, self.window, arguments),
            "warnings": [*empty.details["warnings"], str(empty)],
        }
        return self._result([row | counts for row in uncovered_rows(names)], provenance)

    def _result(self, rows: list[dict[str, Any]], provenance: Provenance) -> dict[str, Any]:
        return {
            "rows": rows,
            "warnings": [text for text in provenance["warnings"] if text not in self.notes],
            "excluded": provenance["excluded"],
            "record": {key: provenance[key] for key in _KEPT},
        }


class Preparer:
    """Makes points that agree on the present and share their catalogues."""

    def __init__(self, now: datetime, resumed: bool) -> None:
        self.now, self.resumed = now, resumed
        self._loaded: dict[tuple, Catalog] = {}
        self._distinct: dict[tuple, Catalog] = {}

    def point(self, typed: dict[str, Any]) -> Point:
        catalog, site, window = resolve(typed, prefix="", now=self.now, load=self._catalog)
        options, notes = parse_options(typed, ""), list(catalog.warnings)
        if isinstance(options.users, str):
            people, cautions = checked_users(options.users)
            options, notes = replace(options, users=people), notes + cautions
        if options.design_elements:
            design = self._catalog(options.design_elements, near=window.start)
            options, notes = replace(options, design_elements=design), [*notes, *design.warnings]
        if self.resumed and window.start == self.now:
            notes.append(f"Resumed with the start at which this sweep began, {self.now:%F %T} UTC.")
        registered = {name: get_scheme(name) for name in options.schemes if name not in BUILT_IN}
        return Point(catalog, site, window, options, tuple(notes), registered)

    def _catalog(
        self, source: Any, select: str | None = None, near: datetime | None = None
    ) -> Catalog:
        """Only downloads depend on the time, so anything else is loaded once."""
        if known := self._loaded.get((source, select)) or self._loaded.get((source, select, near)):
            return known
        catalog = None
        if near is None and self.resumed:  # the download that the sweep began with, if it had one
            with contextlib.suppress(StbfError):
                catalog = load_elements(source, select=select, near=self.now)
        catalog = catalog or load_elements(source, select=select, near=near)
        catalog = self._distinct.setdefault((catalog.sources, select, catalog.warnings), catalog)
        dated = source is None or catalog.sources != (
            (source,) if isinstance(source, str) else source
        )
        return self._loaded.setdefault(
            (source, select, near) if dated else (source, select), catalog
        )


@dataclass(frozen=True)
class Store:
    """Finished points, and when an unfinished sweep began. Without a folder it keeps nothing."""

    folder: Path | None

    def begun(self, text: str) -> datetime | None:
        stored = self._read("unfinished")
        return datetime.fromisoformat(stored["now"]) if stored.get("text") == text else None

    def begin(self, text: str, now: datetime) -> None:
        self._write("unfinished", {"text": text, "now": now})

    def finish(self) -> None:
        if self.folder:
            (self.folder / "unfinished.json").unlink(missing_ok=True)

    def read(self, key: str) -> dict[str, Any] | None:
        result = self._read(key)
        if not {"rows", "warnings", "excluded", "record"} <= result.keys():
            return None
        rows = [
            {k: math.nan if v is None and k not in _WORDS else v for k, v in row.items()}
            for row in result["rows"]
        ]
        return result | {"rows": rows}

    def outdated(self) -> list[str]:
        """A warning for each other version whose points are kept here, and cannot be reused."""
        kept = (
            self._read(path.stem) for path in (self.folder.glob("*.json") if self.folder else ())
        )
        versions = Counter(point.get("version", "0.1.0") for point in kept if "rows" in point)
        return [
            f"{counted(count, 'finished point')} of leo-stbf {version} stay in {self.folder}, but "
            "are not reused, since this version may judge them otherwise."
            for version, count in versions.items()
            if version != __version__
        ]

    def write(self, key: str, result: dict[str, Any]) -> None:
        """A failure is not kept, so that it is tried again."""
        if "error" not in result:
            self._write(key, result | {"version": __version__})

    def _read(self, name: str) -> dict[str, Any]:
        stored = read_record(self.folder / f"{name}.json") if self.folder else {}
        return stored if stored.get("format_version") == _FORMAT else {}

    def _write(self, name: str, stored: dict[str, Any]) -> None:
        if self.folder:
            text = to_json({"format_version": _FORMAT} | stored)
            write_atomically(self.folder / f"{name}.json", text.encode())
