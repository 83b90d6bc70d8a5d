"""Long work: telling a display how far it is, and sharing it between cores."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

Display = Callable[[Iterable[Any], str, int], Iterator[Any]]
display: ContextVar[Display | None] = ContextVar("display", default=None)


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterable[T]:
    """`items`, counted on the progress display if there is one."""
    show = display.get()
    if show is None:
        return items
    if total is None:
        items = list(items)
        total = len(items)
    return show(items, description, total)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
