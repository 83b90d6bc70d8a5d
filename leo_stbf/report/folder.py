"""Writing results so that nobody else's file is lost, and none of ours is ever half there.

Format 1: `.leo-stbf/v1/NAME.sha256` beside a file lists the digests that make it ours.
"""

import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from leo_stbf.core.constants import DAY_S
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import write_atomically


def records_in(folder: Path) -> Path:
    """Where we keep what we know about `folder`."""
    return folder / ".leo-stbf" / "v1"


def require_writable(folder: Path, names: Collection[str]) -> None:
    """Refuse, before any work, a folder in which `names` cannot all be written."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        foreign = [name for name in names if nearest.is_dir() and not _is_free(folder, name)]
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another --out."
        ) from None
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, and results need a folder. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"There is no permission to write in {nearest}. Choose another --out.")
    if foreign:
        raise InputError(
            f"{folder / foreign[0]} is not as leo-stbf wrote it, so it is not overwritten. Move it "
            "away, or choose another --out."
        )


@contextmanager
def staged(folder: Path, names: Collection[str]) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` together, if the block ends well."""
    require_writable(folder, names)
    records = records_in(folder)
    records.mkdir(parents=True, exist_ok=True)
    for left in records.glob("staging-*"):  # by a process that was killed
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > DAY_S:
                shutil.rmtree(left)
    with tempfile.TemporaryDirectory(prefix="staging-", dir=records) as scratch:
        yield Path(scratch)
        written = sorted(Path(scratch).iterdir())
        require_writable(folder, names)
        for file in written:
            # Both the old content and the new are ours, whenever the run is cut off.
            digests = [_digest(path) for path in (file, folder / file.name) if path.exists()]
            write_atomically(records / f"{file.name}.sha256", "\n".join(digests).encode())
        for file in written:
            file.replace(folder / file.name)


def _is_free(folder: Path, name: str) -> bool:
    path, record = folder / name, records_in(folder) / f"{name}.sha256"
    if path.is_symlink() or not path.is_file():
        return not os.path.lexists(path)
    return record.is_file() and _digest(path).encode() in record.read_bytes().split()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
