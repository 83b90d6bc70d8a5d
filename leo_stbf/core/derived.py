"""Indexes that are slow to build from installed packages. A missing one is built again."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from leo_stbf.core.files import write_atomically

END = b"end of index\n"  # a file without it was cut short


def derived(name: str, build: Callable[[], bytes]) -> bytes:
    """The file `name`, with `END`. If no folder has a whole copy, build it and try to save it."""
    paths = [folder / name for folder in _folders()]
    for path in paths:
        with contextlib.suppress(OSError):
            if (content := path.read_bytes()).endswith(END):
                return content
    content = build() + END
    for path in paths:
        with contextlib.suppress(OSError):
            write_atomically(path, content)
            break
    return content


def _folders() -> list[Path]:
    """Where to keep an index: in the package, like numba's compiled code, or the user's cache."""
    import platformdirs

    folders = [Path(__file__).parent / "__pycache__"]
    # For a user with no home, platformdirs either fails or leaves the "~" in the path.
    with contextlib.suppress(OSError, RuntimeError, KeyError):
        if (own := platformdirs.user_cache_path("leo-stbf")).is_absolute():
            folders.append(own)
    return folders
