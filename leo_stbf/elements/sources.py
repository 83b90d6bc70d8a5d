"""From the name of a source to a catalogue."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache as remember
from pathlib import Path

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError, StbfError, did_you_mean
from leo_stbf.core.files import DATA
from leo_stbf.core.text import read_text
from leo_stbf.core.times import parse_time
from leo_stbf.elements import cache, live, sets, walker
from leo_stbf.elements.celestrak import Query
from leo_stbf.elements.formats import read_catalog
from leo_stbf.elements.sets import FRESH_DAYS, STALE_DAYS, Catalog

Source = str | os.PathLike[str]
Time = str | datetime

BUNDLED_START = datetime(2024, 7, 5, 12, tzinfo=UTC)
HOW_TO_GET_ELEMENTS = (
    "CelesTrak serves only current elements. For another date, download that day's sets from "
    "Space-Track (class gp_history) and pass the file with --elements; --elements bundled has "
    "Starlink on 2024-07-05."
)
_GROUPS = ("bundled", "starlink", "oneweb", "kuiper", "qianfan", "globalstar", "stations", "active")


def load_elements(
    source: Source | Sequence[Source] | None = None,
    *,
    select: str | int | Iterable[int] | None = None,
    near: Time | tuple[Time, Time] | None = None,
) -> Catalog:
    """Load every element set that parses, whatever its age.

    Args:
        source: "bundled", a file, a CelesTrak group or query, a Walker delta such as
            "walker:53:1584/72/1@550", a star such as "walker-star:86.4:66/6/2@780", or a list of
            these. None is CelesTrak's live Starlink group; if that cannot be had, the bundled
            snapshot stands in, and results say so.
        select: "dtc", a name pattern, or catalogue numbers.
        near: the time of interest, now by default. The cached download nearest to it is used.
            A pair, such as `(window.start, window.end)`, takes every download of that period.
    """
    return catalog_of(source, select, near, timedelta(days=STALE_DAYS))


def catalog_of(
    source: Source | Sequence[Source] | None,
    select: str | int | Iterable[int] | None,
    near: Time | tuple[Time, Time] | None,
    oldest_copy: timedelta,
) -> Catalog:
    """As `load_elements`. With no `source`, a download older than `oldest_copy` is not used."""
    period = None if near is None else _period(near)
    if source is None:
        catalog = _live_or_bundled(period, oldest_copy)
    else:
        parts: list[Catalog] = []
        for item in [source] if isinstance(source, str | os.PathLike) else source:
            designed = sum(len(part) for part in parts if part.sets[0].ageless)
            parts.append(_load(item, period, designed))
        if not parts:
            raise InputError("The list of element sources is empty. Name at least one.")
        catalog = sets.joined(parts)
    catalog = sets.renumbered(catalog)
    return catalog if select is None else sets.select(catalog, select)


def _period(near: Time | tuple[Time, Time]) -> live.Period:
    ends = near if isinstance(near, tuple | list) else (near, near)
    if len(ends) != 2:
        raise InputError(f"near is a time, or a pair of a start and an end, not {near!r}.")
    start, end = sorted(parse_time(time, name="The time") for time in ends)
    return start, end


def _load(source: Source, period: live.Period | None, designed: int) -> Catalog:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A source of elements is a name or a path, not {source!r}.")
    if isinstance(source, str) and source.lower() == "bundled":
        return _bundled()
    if isinstance(source, str) and walker.is_shell(source):
        return walker.walker_shell(source, walker.FIRST_NUMBER + designed)
    path = os.path.expanduser(source)  # noqa: PTH111  Path raises on an unknown ~name
    if not isinstance(source, str) or (os.path.exists(path) and not os.path.isdir(path)):  # noqa: PTH110, PTH112
        return _dated(read_catalog(read_text(Path(path), limits.ELEMENT_FILE_BYTES), str(source)))
    if re.fullmatch(r"[\w+-]+@\d{8}T\d{6}Z", source):
        return _pinned(source)
    try:
        return live.current(Query.parse(source), period)
    except live.UnavailableError as error:
        if error.last_copy:
            return error.last_copy
        hint = "" if source in _GROUPS else did_you_mean(source, _GROUPS)
        kind = InputError if error.bad_query else StbfError
        raise kind(
            f"{error}{hint} No copy of it is cached. Check the name, try again later, or give "
            "--elements a file or bundled."
        ) from None


def _dated(catalog: Catalog) -> Catalog:
    """Set a file's default start: now if its elements are fresh, or else their median epoch."""
    if abs(datetime.now(UTC) - catalog.median_epoch) <= timedelta(days=FRESH_DAYS):
        return catalog
    return replace(catalog, own_start=catalog.median_epoch.replace(microsecond=0))


def _pinned(source: str) -> Catalog:
    for download in cache.cached_downloads():
        if download.source == source:
            return _dated(cache.read(download))
    raise InputError(
        f"The cache has no download {source}. `leo-stbf elements --cache` lists what it has; "
        "on another machine, pass a copy of that download's file."
    )


@remember
def _bundled() -> Catalog:
    path = DATA / "starlink_2024-07-05.tle.gz"
    catalog = read_catalog(read_text(path, limits.ELEMENT_FILE_BYTES), "bundled")
    return replace(catalog, own_start=BUNDLED_START)


def _live_or_bundled(period: live.Period | None, oldest_copy: timedelta) -> Catalog:
    try:
        return live.current(Query("GROUP", "starlink"), period)
    except live.UnavailableError as error:
        copy, near = error.last_copy, period[0] if period else None
        start, end = period or (datetime.now(UTC),) * 2
        if copy and max(start - copy.median_epoch, copy.median_epoch - end) <= oldest_copy:
            return copy
        if near is not None and abs(near - BUNDLED_START) > timedelta(days=STALE_DAYS):
            raise StbfError(
                f"{error} Neither the cache nor the bundled snapshot covers {near:%Y-%m-%d}. "
                + HOW_TO_GET_ELEMENTS
            ) from None
        notice = "Live elements were not available: this is the bundled snapshot of 2024-07-05."
        return replace(_bundled(), notice=notice, warnings=(f"{notice} {error}",))
