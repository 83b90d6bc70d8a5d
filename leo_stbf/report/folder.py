"""Writing results so that nothing is lost, half there, or mixed with an earlier run's.

Format 1, in `.leo-stbf/v1/`: `NAME.sha256` lists the digests that make the file NAME ours. `run`
names the options that a default folder was made for. `swap-*/` exists only while files change
places: `old/` holds those taken out, and `new.json` lists those being put in.
"""

import hashlib
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from leo_stbf.core.errors import InputError, StbfError, StbfWarning
from leo_stbf.core.files import read_record, write_atomically
from leo_stbf.core.text import listed

RESULT = "result"
"""The claim on a folder's report and all that goes with it. A lone table is claimed by its name."""
_FRONT = ("report.html", "summary.json")  # removed first and added last: never a mixed run
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


class BusyError(StbfError):
    """Another run is writing there."""


def records_in(folder: Path) -> Path:
    """Where we keep what we know about `folder`."""
    return folder / ".leo-stbf" / "v1"


@contextmanager
def claimed(folder: Path, names: Collection[str], claim: str = RESULT) -> Iterator[None]:
    """Keep other runs out, once it is sure that `names` can all be written.

    If nothing comes to be written, the folders made for the claim are removed again.
    """
    records = records_in(folder)
    path = records.absolute() / f"{claim}.lock"
    if path in _held.get():
        _require_writable(folder, names)
        yield
        return
    _require_writable(folder, () if (records / f"swap-{claim}").exists() else names)
    made = [place for place in (records, *records.parents) if not place.exists()]
    records.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(path).acquire(timeout=0)  # the system frees it if its holder dies
    except Timeout:
        raise BusyError(
            f"Another run is writing to {folder}. Wait for it, or choose another --out."
        ) from None
    token = _held.set(_held.get() | {path})
    try:
        with lock:
            _undo_swap(folder, records / f"swap-{claim}")
            _require_writable(folder, names)
            yield
    finally:
        _held.reset(token)
        with suppress(OSError):
            if made and {*records.absolute().iterdir()} <= {path}:
                path.unlink(missing_ok=True)
                for place in made:
                    place.rmdir()


@contextmanager
def default_folder(base: Path, run: str, names: Collection[str]) -> Iterator[Path]:
    """Claim `base`, or a folder beside it if another run has written or is writing there.

    `run` is text that differs whenever the results may.
    """
    digest = hashlib.sha256(run.encode()).hexdigest()
    for folder in (base, base.with_name(f"{base.name}-{digest[:8]}")):
        with ExitStack() as stack:
            try:
                stack.enter_context(claimed(folder, ()))
            except BusyError:
                if folder == base:
                    continue
                raise
            record = records_in(folder) / "run"
            taken = any((folder / name).exists() for name in _FRONT)
            if folder == base and taken and read_record(record).get("digest") != digest:
                continue
            _require_writable(folder, names)
            try:
                yield folder
            finally:
                if (folder / _FRONT[0]).exists():
                    write_atomically(record, json.dumps({"digest": digest}).encode())
            return


@contextmanager
def staged(
    folder: Path,
    names: Collection[str],
    claim: str = RESULT,
    belongs: Callable[[str], bool] | None = None,
) -> Iterator[Path]:
    """A scratch folder whose files replace those in `folder` together, if the block ends well.

    If they are another run's, the files for which `belongs` holds are kept apart, with a warning.
    """
    records = records_in(folder)
    with claimed(folder, names, claim):
        swap = records / f"swap-{claim}"
        (swap / "new").mkdir(parents=True)
        try:
            yield swap / "new"
            _require_writable(folder, names)
            _swap(folder, swap, belongs)
        except OSError as error:
            name = Path(error.filename).name if error.filename else ""
            raise StbfError(
                f"Cannot write {folder / name if name in names else folder}: {error.strerror}. "
                "Nothing there was changed. Close any program that has it open, and check the disk."
            ) from None
        finally:
            _undo_swap(folder, swap)


def _swap(folder: Path, swap: Path, belongs: Callable[[str], bool] | None) -> None:
    records, new = records_in(folder), sorted(os.listdir(swap / "new"))  # noqa: PTH208
    replaced = [name for name in new if (folder / name).exists()]
    other = any(
        _differs(folder / name, swap / "new" / name) for name in replaced if name.endswith(".json")
    )
    earlier = [path.stem for path in records.glob("*.sha256") if belongs and belongs(path.stem)]
    earlier = [name for name in earlier if (folder / name).exists() and name not in new]
    other = other or bool(earlier and not replaced)
    edited = [name for name in earlier if other and not _is_free(folder, name)]
    leaving = [*replaced, *(name for name in earlier if other and name not in edited)]
    for name in new:  # both the old content and the new are ours, whenever the run is cut off
        digests = [_digest(path) for path in (swap / "new" / name, folder / name) if path.exists()]
        write_atomically(records / f"{name}.sha256", "\n".join(digests).encode())

    (swap / "old").mkdir()
    for name in sorted(leaving, key=lambda name: name not in _FRONT):
        (folder / name).replace(swap / "old" / name)
    write_atomically(swap / "new.json", json.dumps({"names": new}).encode())
    for name in sorted(new, key=lambda name: name in _FRONT):
        (swap / "new" / name).replace(folder / name)
    if other and belongs:
        (records.parent / "earlier").mkdir(exist_ok=True)
        stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-"
        kept = Path(tempfile.mkdtemp(prefix=stamp, dir=records.parent / "earlier")) / "files"
        (records / "run").unlink(missing_ok=True)
    else:
        kept = swap / "done"
    (swap / "old").replace(kept)  # from here on, there is nothing to undo

    if other:
        note = f"{folder} held another run's results. They are kept in {os.path.relpath(kept)}."
        if not belongs:
            note = f"{folder / replaced[0]} held another run's table, and is replaced."
        if edited:
            note += f" You changed its {listed(edited)}, so that stays, but is not of this run."
        warnings.warn(note, StbfWarning, stacklevel=2)


def _undo_swap(folder: Path, swap: Path) -> None:
    """Put back what an unfinished swap took out, whether it failed or its process was killed."""
    if (swap / "old").is_dir():
        for name in read_record(swap / "new.json").get("names", ()):
            if not (swap / "new" / name).exists() and _is_free(folder, name):
                (folder / name).unlink(missing_ok=True)
        (swap / "new.json").unlink(missing_ok=True)
        for path in sorted((swap / "old").iterdir(), key=lambda path: path.name in _FRONT):
            path.replace(folder / path.name)
    shutil.rmtree(swap, ignore_errors=True)


def _differs(old: Path, new: Path) -> bool:
    """Whether two records are of different runs. Warnings and reused points do not count."""
    first, second = (read_record(path) | {"warnings": None, "reused": None} for path in (old, new))
    return first != second


def _require_writable(folder: Path, names: Collection[str]) -> None:
    """Refuse a folder in which `names` cannot all be written."""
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


def _is_free(folder: Path, name: str) -> bool:
    path, record = folder / name, records_in(folder) / f"{name}.sha256"
    if path.is_symlink() or not path.is_file():
        return not os.path.lexists(path)
    return record.is_file() and _digest(path).encode() in record.read_bytes().split()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
