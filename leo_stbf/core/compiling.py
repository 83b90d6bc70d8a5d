"""Optional compilation by numba. Everything also runs without it, more slowly.

If numba cannot be imported, or cannot build a kernel, one warning says so, and the plain Python
definitions run from then on. NUMBA_DISABLE_JIT=1 selects them too.
"""

import hashlib
import inspect
import os
import pkgutil
import warnings
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from leo_stbf.core import work
from leo_stbf.core.errors import StbfWarning
from leo_stbf.core.files import can_write, private_folder

F = TypeVar("F", bound=Callable[..., Any])

failures: dict[str, Exception] = {}
"""Empty while the compiler works. After it fails, the key "first" holds its first error."""


def with_kernel(path: str) -> Callable[[F], F]:
    """Call the kernel at `path`, such as "package.module:name", in place of this definition."""
    return lambda plain: _faster(plain, lambda: pkgutil.resolve_name(path))


def compiled_if_possible(**options: Any) -> Callable[[F], F]:
    """Compile this function itself, if numba works. What it calls must be `compilable`."""
    return lambda plain: _faster(plain, lambda: jit(**options)(plain))


def compilable(**options: Any) -> Callable[[F], F]:
    """Mark a plain function as one that compiled code may call too."""

    def register(plain: F) -> F:
        try:
            _numba().extending.register_jitable(error_model="numpy", **options)(plain)
        except Exception as error:
            _give_up(error)
        return plain

    return register


def _faster(plain: F, build: Callable[[], Any]) -> F:
    kernel = cache(build)

    @wraps(plain)
    def call(*arguments: Any) -> Any:
        try:
            if not failures and not _numba().config.DISABLE_JIT:
                return kernel()(*arguments)
        except MemoryError:
            raise
        except Exception as error:
            _give_up(error)
        return plain(*arguments)

    return cast(F, call)


def _give_up(error: Exception) -> None:
    if failures.setdefault("first", error) is error:
        message = (
            f"numba cannot build the numerical kernels ({type(error).__name__}), so plain NumPy "
            "does their work, far more slowly. Upgrade leo-stbf, or install an older numba."
        )
        work.announce(f"Warning: {message}")
        warnings.warn(message, StbfWarning, stacklevel=3)


def jit(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit`, cached on disk and free of the GIL.

    numba recompiles only when a function's own file changes, but a kernel also calls code in the
    files beside it. numba's cache is keyed by function name, so the name gets their digest.
    """

    def compile_when_called(function: Any) -> Any:
        function.__qualname__ += f"_{_digest_of_kernels(Path(inspect.getfile(function)).parent)}"
        return _numba().njit(cache=True, nogil=True, error_model="numpy", **options)(function)

    return compile_when_called


@cache
def _digest_of_kernels(folder: Path) -> str:
    """A digest of this file, and of the files in `folder` that import it."""
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    kernels = [source for source in sources if __name__.encode() in source]
    return hashlib.sha256(b"".join([Path(__file__).read_bytes(), *kernels])).hexdigest()[:8]


_FINITE = {"contract", "nsz", "nnan", "ninf"}
compiled = jit(fastmath=_FINITE)
"""Compiles a kernel whose arithmetic never meets NaN or infinity."""

inlined = jit(fastmath=_FINITE, forceinline=True)
"""Like `compiled`, for inner loops. Without inlining, the run that compiles a loop and the runs
that load it from the cache would call different copies of it, which round differently."""


@cache
def _numba() -> Any:
    """Import numba, give it a writable cache folder, and announce when it starts compiling."""
    import numba.extending
    import platformdirs
    from numba.core import event

    class Announcer(event.Listener):
        def on_start(self, happening: Any) -> None:
            work.announce(
                "Compiling the numerical kernels. This takes up to a minute, the first time only."
            )

        def on_end(self, happening: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    config: Any = numba.config
    usual = Path(__file__).parent / "__pycache__", platformdirs.user_cache_path("numba")
    if not config.CACHE_DIR and not any(map(can_write, usual)):
        config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(private_folder() / "numba")
    return numba
