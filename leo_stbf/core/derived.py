"""Files that are slow to derive from installed packages, and are made again whenever missing."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from leo_stbf.core.files import write_atomically

_END = b"end of index\n"  # a file without it was cut short


class Derived(NamedTuple):
    """`path` is None if no folder would take the file. The file has a line more than `content`."""

    content: bytes
    path: Path | None


def derived(name: str, build: Callable[[], bytes]) -> Derived:
    """The file `name`, built if no folder holds all of it, and kept if any folder will."""
    paths = [folder / name for folder in _folders()]
    for path in paths:
        with contextlib.suppress(OSError):
            if (content := path.read_bytes()).endswith(_END):
                return Derived(content.removesuffix(_END), path)
    content = build()
    for path in paths:
        with contextlib.suppress(OSError):
            write_atomically(path, content + _END)
            return Derived(content, path)
    return Derived(content, None)


def _folders() -> list[Path]:
    """Inside the package, like numba's compiled code, and then the user's cache."""
    import platformdirs

    folders = [Path(__file__).parent / "__pycache__"]
    # For a user with no home, platformdirs either fails or leaves the "~" in the path.
    with contextlib.suppress(OSError, RuntimeError, KeyError):
        if (own := platformdirs.user_cache_path("leo-stbf")).is_absolute():
            folders.append(own)
    return folders
