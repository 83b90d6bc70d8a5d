"""A sweep's finished points, and when an unfinished sweep began.

Format 1: `KEY.json` is a point, where KEY is the SHA-256 of everything that decides it.
`unfinished*.json` holds a sweep file's text and the time that stands for "now" in it.
"""

import hashlib
import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from leo_stbf.core.files import read_record, to_json, write_atomically
from leo_stbf.core.text import counted
from leo_stbf.core.version import __version__

_FORMAT = 1
_WORDS = ("outcome", "pays", "window_outcome", "window_pays")  # null elsewhere is NaN


@dataclass(frozen=True)
class Store:
    """The finished points on disk. With no folder, nothing is stored."""

    folder: Path | None

    def begun(self, text: str) -> datetime | None:
        for record in map(self._read, self._unfinished(text)):
            if record.get("text") == text:
                return datetime.fromisoformat(record["now"])
        return None

    def begin(self, text: str, now: datetime) -> None:
        self._write(self._unfinished(text)[0], {"text": text, "now": now})

    def finish(self, text: str) -> None:
        for name in self._unfinished(text):
            if self.folder and self._read(name).get("text") == text:
                (self.folder / f"{name}.json").unlink(missing_ok=True)

    def _unfinished(self, text: str) -> tuple[str, str]:
        """This sweep's own record, and the single one that release 0.1.0 writes."""
        return f"unfinished-{hashlib.sha256(text.encode()).hexdigest()[:16]}", "unfinished"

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
        kept = (self._read(path.stem) for path in self.folder.glob("*.json")) if self.folder else ()
        versions = Counter(point.get("version", "0.1.0") for point in kept if "rows" in point)
        return [
            f"{counted(count, 'finished point')} of leo-stbf {version} in {self.folder} cannot be "
            "reused, since this version may give other results. Nothing was deleted."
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
