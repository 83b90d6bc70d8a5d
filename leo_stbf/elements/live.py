"""When to ask CelesTrak and when to use a cached download.

CelesTrak updates every two hours, and blocks an address that makes 50 errors in that time or takes
100 MB in a day. A hold is a wait after a failure. `v1/refusals.json` has them, by query or `*`.
"""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.files import read_record, to_json, write_atomically
from leo_stbf.elements import cache, celestrak
from leo_stbf.elements.celestrak import UPDATE, FetchError, Query
from leo_stbf.elements.sets import Catalog, joined

_MOST_REFUSALS = 20
_LONGEST_HOLD_S = 2 * 86400  # a hold that ends later was written while the clock was wrong
_MOST_BYTES_A_DAY = 80_000_000
_EVERY_QUERY = "*"
_DAMAGED = "The cached {} is damaged and was passed over."

Period = tuple[datetime, datetime]


class UnavailableError(StbfError):
    """Current elements are unavailable. `last_copy` is the best cached download, if any."""

    def __init__(self, message: str, last_copy: Catalog | None, bad_query: bool) -> None:
        super().__init__(message)
        self.last_copy, self.bad_query = last_copy, bad_query


def current(query: Query, period: Period | None) -> Catalog:
    """The best elements for `period` (now if None). It downloads only if the cache is worse."""
    end = period[1] if period else None
    try:
        return _with_earlier(_one_download(query, end), query, period)
    except UnavailableError as error:
        error.last_copy = error.last_copy and _with_earlier(error.last_copy, query, period)
        raise


def _with_earlier(last: Catalog, query: Query, period: Period | None) -> Catalog:
    """Join `last` to the earlier downloads, back to the readable one nearest the period's start."""
    if period is None or period[0] == period[1]:
        return last
    copies = cache.downloads_of(query.key)
    sources = [download.source for download in copies]
    copies = copies[: sources.index(last.sources[0]) + 1] if last.sources[0] in sources else []
    parts: dict[cache.Download, Catalog] = dict.fromkeys(copies[-1:], last)
    notes = []

    def is_sound(download: cache.Download) -> bool:
        try:
            parts[download] = parts.get(download) or cache.read(download)
        except InputError:
            notes.append(_DAMAGED.format(download.source))
        return download in parts

    nearest = sorted(copies, key=lambda download: abs(download.time - period[0]))
    if (first := next(filter(is_sound, nearest), None)) is None:
        return last
    wanted = copies[copies.index(first) :]
    most = max(2, int(0.9 * limits.ELEMENT_SETS) // max(map(len, parts.values())))
    if len(wanted) > most:
        step = (wanted[-1].time - first.time) / (most - 1)
        times = [first.time + i * step for i in range(most)]
        spread = {min(wanted, key=lambda download: abs(download.time - time)) for time in times}
        notes.append(
            f"Of the {len(wanted):,} cached downloads of {query.value} in the window, "
            f"{len(spread):,} are used, evenly spread. A shorter window uses them all."
        )
        wanted = [download for download in wanted if download in spread]
    catalog = joined([parts[download] for download in wanted if is_sound(download)])
    return replace(catalog, warnings=tuple(dict.fromkeys((*catalog.warnings, *notes))))


def _one_download(query: Query, near: datetime | None) -> Catalog:
    from filelock import FileLock, Timeout

    copy, suffices = _nearest_copy(query, near)
    bad_query = False
    try:
        if os.environ.get("LEO_STBF_OFFLINE", "").strip().lower() not in ("", "0", "false", "no"):
            raise FetchError("LEO_STBF_OFFLINE forbids the network")
        if copy and suffices:
            return copy
        cache.folder().mkdir(parents=True, exist_ok=True)
        # The operating system frees this lock when its holder dies.
        with FileLock(cache.folder() / "download.lock", timeout=2 * celestrak.DEADLINE_S):
            copy, suffices = _nearest_copy(query, near)
            return copy if copy and suffices else _download(query)
    except FetchError as error:
        cause, bad_query = error.cause, error.bad_query
    except Timeout:
        cause = "another process is still downloading"
    except OSError as error:
        cause = f"the cache cannot be written ({error.strerror}); set LEO_STBF_CACHE to a folder"
    if copy and not suffices:
        warning = f"Could not refresh {query.value}: {cause}. Using the cached {copy.sources[0]}."
        copy = replace(copy, warnings=(*copy.warnings, warning))
    raise UnavailableError(f"Cannot get {query.value!r}: {cause}.", copy, bad_query)


def _nearest_copy(query: Query, near: datetime | None) -> tuple[Catalog | None, bool]:
    """The readable download nearest `near`, and whether it is as good as a new download."""
    now = datetime.now(UTC)
    target = min(near or now, now)
    copies = cache.downloads_of(query.key)
    damaged: tuple[str, ...] = ()
    for download in sorted(copies, key=lambda download: abs(download.time - target)):
        try:
            catalog = cache.read(download)
        except InputError:
            damaged += (_DAMAGED.format(download.source),)
            continue
        suffices = abs(now - download.time) < UPDATE or abs(download.time - target) <= now - target
        return replace(catalog, warnings=damaged + catalog.warnings), suffices
    return None, False


def _download(query: Query) -> Catalog:
    now = datetime.now(UTC)
    path = cache.folder() / "refusals.json"
    refusals = {
        key: entry
        for key, entry in read_record(path).items()
        if isinstance(entry, dict)
        and isinstance(until := entry.get("until"), int | float)
        and 0 < until - now.timestamp() < _LONGEST_HOLD_S
    }
    how_to_lift = f"If the cause is gone, delete {path} to lift the hold"

    def held() -> FetchError | None:
        holds = [refusals[key] for key in (query.key, _EVERY_QUERY) if key in refusals]
        if not holds:
            return None
        hold = max(holds, key=lambda hold: hold["until"])
        end = datetime.fromtimestamp(hold["until"], UTC)
        cause = f"{hold.get('cause')}; it is not asked again before {end:%H:%M} UTC. {how_to_lift}"
        return FetchError(cause, bad_query=bool(hold.get("bad_query")))

    if refusal := held():
        raise refusal
    if len(refusals) >= _MOST_REFUSALS:
        cause = "too many requests to CelesTrak have failed in the last two hours"
        raise FetchError(f"{cause}. {how_to_lift}")
    if cache.bytes_since(now - timedelta(days=1)) > _MOST_BYTES_A_DAY:
        raise FetchError("today's downloads are near CelesTrak's allowance of 100 MB")
    try:
        return cache.store(query.key, *celestrak.fetch(query))
    except FetchError as error:
        for key, hold in ((query.key, error.hold), (_EVERY_QUERY, error.hold_all)):
            if hold:
                until = (datetime.now(UTC) + hold).timestamp()
                refusals[key] = {"until": until, "cause": error.cause, "bad_query": error.bad_query}
                write_atomically(path, to_json(refusals).encode())
        raise held() or error from None
