"""Atomic writes, writable folders, JSON records, and the package's data files."""

import contextlib
import json
import math
import os
import tempfile
import tomllib
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

DATA = Path(__file__).parents[1] / "data"


def read_toml(name: str) -> dict[str, Any]:
    """The content of the package's `data/NAME.toml`."""
    return tomllib.loads((DATA / f"{name}.toml").read_text(encoding="utf-8"))


def write_atomically(path: Path, data: bytes) -> None:
    """Replace `path` with `data` in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex}")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def is_file(path: str | Path) -> bool:
    """Like `Path.is_file`, but text that is too long for a file name gives False, not an error."""
    return os.path.isfile(path)  # noqa: PTH113


def private_folder() -> Path:
    """A temporary folder that only this user can open, for a machine with no writable home."""
    user = getattr(os, "getuid", lambda: None)()
    folder = Path(tempfile.gettempdir(), f"leo-stbf-{user}")
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        facts = folder.lstat()
        if user is None or (facts.st_uid == user and not facts.st_mode & 0o077):
            return folder
    return Path(tempfile.mkdtemp(prefix="leo-stbf-"))


def can_write(folder: Path) -> bool:
    """Whether a file can be written in `folder`, which is created if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def read_record(path: Path) -> dict[str, Any]:
    """A JSON object that we stored earlier; empty if it is absent or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def iso(time: datetime) -> str:
    """ISO 8601 in UTC, with a fraction only where there is one."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def to_json(value: Any, indent: int | None = None) -> str:
    """Strict JSON: null for what is not finite, and times in UTC."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, datetime):
        return iso(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return value
