"""Dated downloads on disk.

Format 1: `v1/KEY_YYYYMMDDTHHMMSSZ.csv.gz` is an unaltered reply, named with its time of arrival.
"""

import gzip
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from leo_stbf.core import limits
from leo_stbf.core.files import write_atomically
from leo_stbf.core.text import read_text
from leo_stbf.elements.formats import read_catalog
from leo_stbf.elements.sets import Catalog

STAMP = "%Y%m%dT%H%M%SZ"
_NAME = re.compile(r"(.+)_(\d{8}T\d{6}Z)\.csv\.gz")


def folder() -> Path:
    """$LEO_STBF_CACHE, or a checkout's tle_cache, or the user's cache folder."""
    checkout = Path(__file__).resolve().parents[2]
    if chosen := os.environ.get("LEO_STBF_CACHE"):
        root = Path(chosen).expanduser()
    elif (checkout / "tle_cache").is_dir() and (checkout / "pyproject.toml").is_file():
        root = checkout / "tle_cache"
    else:
        import platformdirs

        root = platformdirs.user_cache_path("leo-stbf")
    return root / "v1"


@dataclass(frozen=True)
class Download:
    """One cached reply from CelesTrak."""

    key: str
    time: datetime
    path: Path

    @property
    def source(self) -> str:
        """What to give as `--elements` to get exactly this download."""
        return f"{self.key}@{self.time.strftime(STAMP)}"


def cached_downloads() -> list[Download]:
    """Every cached download, oldest first."""
    found = []
    for path in folder().glob("*.csv.gz"):
        if match := _NAME.fullmatch(path.name):
            with suppress(ValueError):  # the stamp is not on the calendar
                found.append(Download(match[1], datetime.fromisoformat(match[2]), path))
    return sorted(found, key=lambda download: download.time)


def downloads_of(key: str) -> list[Download]:
    """The cached downloads of one query, oldest first."""
    return [download for download in cached_downloads() if download.key == key]


def read(download: Download) -> Catalog:
    return read_catalog(read_text(download.path, limits.ELEMENT_FILE_BYTES), download.source)


def store(key: str, body: bytes, catalog: Catalog) -> Catalog:
    """Cache a reply. Returns `catalog`, which was read from it, with the copy as its source."""
    now = datetime.now(UTC).replace(microsecond=0)
    download = Download(key, now, folder() / f"{key}_{now.strftime(STAMP)}.csv.gz")
    write_atomically(download.path, gzip.compress(body))
    return replace(catalog, sources=(download.source,))


def bytes_since(time: datetime) -> int:
    """How much has been downloaded since `time`, from the size in each gzip trailer."""
    recent = [download.path.read_bytes() for download in cached_downloads() if download.time > time]
    sizes = [(int.from_bytes(data[-4:], "little"), len(data)) for data in recent]
    return sum(size for size, packed in sizes if size < 100 * packed)  # not a damaged trailer


def prune_cache(older_than_s: float) -> list[Download]:
    """Remove and return the downloads older than this, except each query's newest readable one."""
    cutoff = datetime.now(UTC) - timedelta(seconds=older_than_s)
    kept, removed = set(), []
    for download in reversed(cached_downloads()):
        if download.key not in kept and _is_sound(download):
            kept.add(download.key)
        elif download.time < cutoff:
            download.path.unlink(missing_ok=True)
            removed.append(download)
    return removed


def _is_sound(download: Download) -> bool:
    try:
        return bool(read(download))
    except ValueError:
        return False
