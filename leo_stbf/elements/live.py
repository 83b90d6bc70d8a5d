"""When to ask CelesTrak and when to use a kept download.

The service updates every two hours, and blocks an address that makes 50 errors in that time or
takes 100 MB in a day. Refusals are kept in `v1/refusals.json`, by query.
"""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.files import read_record, to_json, write_atomically
from leo_stbf.elements import cache, celestrak
from leo_stbf.elements.celestrak import FetchError, Query
from leo_stbf.elements.sets import Catalog

_UPDATE = timedelta(hours=2)
_MOST_REFUSALS = 20
_MOST_BYTES_A_DAY = 80_000_000
_EVERY_QUERY = "*"


class UnavailableError(StbfError):
    """No current elements could be had. `last_copy` is the best that the cache holds, if any."""

    def __init__(self, message: str, last_copy: Catalog | None) -> None:
        super().__init__(message)
        self.last_copy = last_copy


def current(query: Query, near: datetime | None) -> Catalog:
    """The best elements for the time `near` (now if None), downloaded only if that can help."""
    from filelock import FileLock, Timeout

    copy, suffices = _nearest_copy(query, near)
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
        cause = str(error)
    except Timeout:
        cause = "another process is still downloading"
    except OSError as error:
        cause = f"the cache cannot be written ({error.strerror}); set LEO_STBF_CACHE to a folder"
    if copy and not suffices:
        warning = f"Could not refresh {query.value}: {cause}. Using the cached {copy.sources[0]}."
        copy = replace(copy, warnings=(*copy.warnings, warning))
    raise UnavailableError(f"Cannot get {query.value!r}: {cause}.", copy)


def _nearest_copy(query: Query, near: datetime | None) -> tuple[Catalog | None, bool]:
    """The sound download nearest `near`, and whether a new one could be no better."""
    now = datetime.now(UTC)
    target = min(near or now, now)
    copies = [download for download in cache.cached_downloads() if download.key == query.key]
    damaged: tuple[str, ...] = ()
    for download in sorted(copies, key=lambda download: abs(download.time - target)):
        try:
            catalog = cache.read(download)
        except InputError:
            damaged += (f"The cached {download.source} is damaged and was passed over.",)
            continue
        suffices = abs(now - download.time) < _UPDATE or abs(download.time - target) <= now - target
        return replace(catalog, warnings=damaged + catalog.warnings), suffices
    return None, False


def _download(query: Query) -> Catalog:
    now = datetime.now(UTC)
    path = cache.folder() / "refusals.json"
    refusals = {
        key: entry
        for key, entry in read_record(path).items()
        if isinstance(entry, dict) and now.timestamp() < entry.get("until", 0)
    }
    if refusal := refusals.get(query.key) or refusals.get(_EVERY_QUERY):
        until = datetime.fromtimestamp(refusal["until"], UTC)
        raise FetchError(f"{refusal.get('cause')}; it is not asked again before {until:%H:%M} UTC")
    if len(refusals) >= _MOST_REFUSALS:
        raise FetchError("too many requests to CelesTrak have failed in the last two hours")
    if cache.bytes_since(now - timedelta(days=1)) > _MOST_BYTES_A_DAY:
        raise FetchError("today's downloads are near CelesTrak's allowance of 100 MB")
    try:
        return cache.store(query.key, *celestrak.fetch(query))
    except FetchError as error:
        if error.reached:
            entry = {"until": (now + _UPDATE).timestamp(), "cause": str(error)}
            refusals[_EVERY_QUERY if error.blocked else query.key] = entry
            write_atomically(path, to_json(refusals).encode())
        raise
