"""Long work: telling a display how far it is, and sharing it between cores."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol, TypeVar

T = TypeVar("T")
R = TypeVar("R")
_alone = ContextVar("alone", default=False)


class Display(Protocol):
    def expect(self, stages: Mapping[str, float]) -> None: ...
    def track(self, items: Iterable[Any], stage: str, total: int) -> Iterator[Any]: ...
    def announce(self, message: str) -> None: ...


displays: list[Display] = []
"""The command line puts its display here. The library itself prints nothing."""


def expect(stages: Mapping[str, float]) -> None:
    """Say which stages are to come, and each one's share of the time."""
    for display in displays:
        display.expect(stages)


def track(items: Iterable[T], stage: str, total: int | None = None) -> Iterable[T]:
    """`items`, counted on the progress display if there is one."""
    if not displays:
        return items
    if total is None:
        items = list(items)
        total = len(items)
    return displays[-1].track(items, stage, total)


def finish(stage: str) -> None:
    """Count a stage as done, wherever it ran."""
    for _ in track((), stage):
        pass


def announce(message: str) -> None:
    """Explain a wait that is no part of the work. Each message is shown once."""
    for display in displays:
        display.announce(message)


def cores() -> int:
    """The cores that this work may use."""
    return 1 if _alone.get() else _all_cores()


@contextmanager
def on_one_core() -> Iterator[None]:
    """For work whose siblings already fill the others."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@cache
def _all_cores() -> int:
    """Within a container's quota."""
    from loky import cpu_count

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
