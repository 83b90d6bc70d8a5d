"""Long work: telling a display how far it is, and sharing it between threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple, Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Stage(NamedTuple):
    """A part of a command, with a rough guess at its length for the time that is left.

    That is a `share` of the work, or `seconds` where it does not grow with the work.
    """

    name: str
    share: float = 0.0
    seconds: float = 0.0


class Display(Protocol):
    def expect(self, stages: Iterable[Stage]) -> None: ...
    def track(self, items: Iterable[Any], stage: Stage, total: int) -> Iterator[Any]: ...
    def announce(self, message: str) -> None: ...


displays: list[Display] = []
"""The command line puts its display here. The library itself prints nothing."""


def expect(*stages: Stage) -> None:
    """Say which stages are to come."""
    for display in displays:
        display.expect(stages)


def track(items: Iterable[T], stage: Stage, total: int | None = None) -> Iterable[T]:
    """`items`, counted on the progress display if there is one."""
    if not displays:
        return items
    if total is None:
        items = list(items)
        total = len(items)
    return displays[-1].track(items, stage, total)


def announce(message: str) -> None:
    """Explain a wait that is no part of the work. Each message is shown once."""
    for display in displays:
        display.announce(message)


def cores() -> int:
    """The cores that this process may use."""
    return _all_cores()


@cache
def _all_cores() -> int:
    from loky import cpu_count  # which heeds a container's quota

    return cpu_count()


def slices(count: int, size: int) -> list[slice]:
    """range(count) in pieces of at most `size`."""
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_threads(job: Callable[[T], R], parts: Sequence[T]) -> list[R]:
    """`job` on each part, in order. It pays for kernels that release the GIL.

    Plain threads, unlike numba's own pool, are safe under fork and inside Dask workers.
    """
    if len(parts) < 2 or cores() < 2:
        return [job(part) for part in parts]
    pool = ThreadPoolExecutor(min(cores(), len(parts)))
    try:
        return list(pool.map(job, parts))
    finally:
        pool.shutdown(cancel_futures=True)
