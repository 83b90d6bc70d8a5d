"""One point of a sweep: preparing it, and running it anywhere."""

import contextlib
import hashlib
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from leo_stbf.beamforming.schemes import get_scheme, is_built_in
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core.errors import NothingInViewError, StbfError
from leo_stbf.core.version import __version__
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.places.users import checked_users
from leo_stbf.scenario.options import Options, arguments_of, parse_options
from leo_stbf.scenario.own_code import Packed, load_schemes, packed
from leo_stbf.scenario.provenance import Provenance, repeat_command
from leo_stbf.scenario.request import Near, resolve
from leo_stbf.studies.performance.ranking import ranking, uncovered_rows
from leo_stbf.studies.performance.setup import schemes_of, set_up
from leo_stbf.words.setting import case_name

_COUNTS = ("served_instants", "unserved_instants")
_KEPT = ("site", "window", "elements", "seed", "command")


@cache
def code_digest() -> str:
    """A digest of the package's source and tables. After any edit, every point is recomputed."""
    digest = hashlib.sha256()
    package = Path(__file__).parents[2]
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.toml")], key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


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
    precoders: Packed
    code: str = field(default_factory=code_digest)

    @cached_property
    def key(self) -> str:
        catalog, design = self.catalog, getattr(self.options.design_elements, "digest", None)
        facts = (self, catalog.digest, catalog.selection, catalog.notice, design)
        return hashlib.sha256(repr(facts).encode()).hexdigest()

    def run(self) -> dict[str, Any]:
        if self.code != code_digest():
            return {
                "error": f"A worker's leo-stbf {__version__} is not the same code as this one. "
                "Install this version on every worker.",
                "lost": True,
            }
        try:
            own = self.precoders.unpacked()
            setup = set_up(self.catalog, self.site, self.window, self.options, own)
            ranked = ranking(setup)
        except NothingInViewError as empty:
            return self._uncovered(empty, own)
        except StbfError as error:
            return {"error": str(error)}
        except Exception as error:  # one point must not end the sweep
            return {"error": f"{type(error).__name__}: {error}"}
        table = ranked.table.rename(columns={"repetitions": "chosen_repetitions"})
        table = table.assign(**{key: ranked.counts[key] for key in _COUNTS})
        table["coverage_share"] = setup.evaluator.share_with(1)
        provenance = setup.provenance("perform")
        provenance["warnings"] += ranked.notes
        return self._result(table.reset_index().to_dict("records"), provenance)

    def _uncovered(self, empty: NothingInViewError, own: dict[str, Scheme]) -> dict[str, Any]:
        """No coverage is a result, not a failure. All such points share one warning text."""
        counts = dict(zip(_COUNTS, (0, self.window.count), strict=True), coverage_share=0.0)
        names = [scheme.name for scheme in schemes_of(self.options, own)]
        arguments = arguments_of(self.options)
        provenance = empty.details | {
            "command": repeat_command("perform", self.catalog, self.site, self.window, arguments),
            "warnings": [*empty.details["warnings"], str(empty)],
        }
        return self._result([row | counts for row in uncovered_rows(names)], provenance)

    def _result(self, rows: list[dict[str, Any]], provenance: Provenance) -> dict[str, Any]:
        labels = {"place": self.site.label, "case": case_name(provenance["options"])}
        return {
            "rows": [row | labels for row in rows],
            "warnings": [text for text in provenance["warnings"] if text not in self.notes],
            "excluded": provenance["excluded"],
            "record": {key: provenance[key] for key in _KEPT},
        }


class Preparer:
    """Makes a sweep's points, which share one value of "now" and their loaded catalogues."""

    def __init__(self, now: datetime, resumed: bool, own: dict[str, Scheme]) -> None:
        self.now, self.resumed, self._own = now, resumed, own
        self.schemes: dict[str, Scheme] = {}
        self._packed: dict[tuple, Packed] = {}
        self._loaded: dict[tuple, Catalog] = {}
        self._distinct: dict[tuple, Catalog] = {}

    def point(self, typed: dict[str, Any]) -> Point:
        catalog, site, window = resolve(typed, prefix="", now=self.now, load=self._catalog)
        options, notes = parse_options(typed, ""), [*site.warnings, *catalog.warnings]
        if isinstance(options.users, str):
            people, cautions = checked_users(options.users, options.columns)
            options, notes = replace(options, users=people), notes + cautions
        if options.design_elements:
            span = window.start, max(window.start, min(window.end, self.now))
            design = self._catalog(options.design_elements, near=span)
            options, notes = replace(options, design_elements=design), [*notes, *design.warnings]
        if self.resumed and window.start == self.now:
            notes.append(f"Resumed with the start at which this sweep began, {self.now:%F %T} UTC.")
        code = self._code(tuple(options.schemes), typed.get("precoder", ()))
        return Point(catalog, site, window, options, tuple(notes), code)

    def _code(self, names: tuple[str, ...], references: tuple[str, ...]) -> Packed:
        """The user's schemes of one point: those registered, those given, and those of the file."""
        if (names, references) not in self._packed:
            registered = {one.name: one for one in map(get_scheme, names) if not is_built_in(one)}
            schemes = registered | self._own | load_schemes(references)
            self._packed[names, references] = packed(schemes)
            self.schemes |= schemes
        return self._packed[names, references]

    def _catalog(self, source: Any, select: str | None = None, near: Near = None) -> Catalog:
        """Only downloads depend on the time, so anything else is loaded once."""
        if known := self._loaded.get((source, select)) or self._loaded.get((source, select, near)):
            return known
        catalog = None
        if near is None and self.resumed:  # the download that the sweep began with, if it had one
            with contextlib.suppress(StbfError):
                catalog = load_elements(source, select=select, near=self.now)
        catalog = catalog or load_elements(source, select=select, near=near)
        catalog = self._distinct.setdefault((catalog.sources, select, catalog.warnings), catalog)
        given = (source,) if isinstance(source, str) else source
        key = (source, select) if catalog.sources == given else (source, select, near)
        return self._loaded.setdefault(key, catalog)
