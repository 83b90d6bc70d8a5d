"""What every result records about how it was made."""

import contextlib
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError, StbfWarning
from leo_stbf.core.files import iso
from leo_stbf.core.text import listed, printable
from leo_stbf.core.times import parse_zone
from leo_stbf.core.version import __version__
from leo_stbf.elements.sets import FRESH_DAYS, Catalog
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.window import Window
from leo_stbf.places.earth import Ground
from leo_stbf.places.sites import Site, find_site, ground_of

STAMP = {"format_version": 1, "version": __version__}

Provenance = dict[str, Any]


def checked_ground(site: Site) -> Ground:
    if not isinstance(site, Site):
        raise InputError(f"site must be a Site, such as find_site('Seoul') gives, not {site!r}.")
    return ground_of(site)


def record(
    orbits: Orbits,
    site: Site | None,
    options: Mapping[str, Any],
    used: Iterable[int] = (),
    notes: Iterable[str] = (),
) -> Provenance:
    """The provenance of a result that shows the objects `used`. No `site` means the whole Earth."""
    catalog, window = orbits.catalog, orbits.window
    zone = parse_zone(site.timezone if site else "UTC")
    return {
        **STAMP,
        "site": asdict(site) if site else {"label": "The whole Earth"},
        "window": {
            "start": iso(window.start),
            "end": iso(window.end),
            "start_local": window.start.astimezone(zone).isoformat(),
            "end_local": window.end.astimezone(zone).isoformat(),
            "duration_s": window.duration_s,
            "step_s": window.step_s,
            "instants": window.count,
        },
        "elements": {
            "sources": list(catalog.sources),
            "selection": catalog.selection,
            "satellites": len(orbits),
            "median_epoch": iso(catalog.median_epoch),
            "median_age_days": float(np.median(orbits.age_days)),
            "greatest_age_days": float(orbits.age_days.max()),
            "older_than_3_days": int((orbits.age_days > FRESH_DAYS).sum()),
            "notice": catalog.notice,
        },
        "options": {**options, "engine": orbits.engine, "allow_stale": orbits.allow_stale},
        "seed": options.get("seed", 0),
        "warnings": [*(site.warnings if site else ()), *orbits.warnings(used), *notes],
        "excluded": [{"norad_id": key, "reason": why} for key, why in orbits.excluded.items()],
    }


def announced(provenance: Provenance) -> Provenance:
    """Raise each of the warnings in `provenance` as a `StbfWarning`, and return `provenance`."""
    for caution in provenance["warnings"]:
        warnings.warn(caution, StbfWarning, stacklevel=3)
    return provenance


def repeat_command(
    command: str,
    catalog: Catalog,
    site: Site | None,
    window: Window,
    arguments: Iterable[str],
    step: bool = True,
) -> str:
    """The command line that makes a result again, with its time and any download pinned."""
    words = ["leo-stbf", command, *([_as_typed(site)] if site else [])]
    for source in catalog.sources:
        words += ["--elements", source]
    if catalog.selection:
        words += ["--select", catalog.selection]
    words += ["--start", iso(window.start)]
    if window.duration_s:
        words += ["--duration", kinds.DURATION.format(window.duration_s)]
        words += ["--step", kinds.DURATION.format(window.step_s)] if step else []
    return command_line([*words, *arguments])


def command_line(words: Iterable[str]) -> str:
    """Join `words`, quoted for this machine's shell. On Windows, cmd and PowerShell both work."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        w if re.fullmatch(r"[\w:./\\+=-]+", w) else '"' + w.replace('"', '""') + '"' for w in words
    )


def leaving_out(command: str, names: Sequence[str]) -> str:
    """`command`, with a comment that names what was given in Python and so cannot be repeated."""
    comment = f"  # cannot include {printable(listed(names))}, given in Python"
    return command + comment if names else command


def _as_typed(site: Site) -> str:
    with contextlib.suppress(InputError):
        named = find_site(site.label) if site.label != site.name else None
        if named and vars(ground_of(named)) == vars(ground_of(site)):
            return site.label
    height = f",{site.height_m:.10g}" if site.height_m else ""
    return f"{site.latitude_deg:.10g},{site.longitude_deg:.10g}{height}"
