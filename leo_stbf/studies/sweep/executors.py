"""Jobs in this process, on the local cores, or on a Dask cluster, behind one function."""

import itertools
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from leo_stbf.core.errors import InputError, StbfError

Job = Callable[[], dict[str, Any]]
_CONNECT_S = 15
_QUEUED_A_WORKER = 3


def completed(
    jobs: Mapping[str, Job], workers: int, scheduler: str | None
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each job's key and result as it finishes. A job that is lost gives {"error": why}."""
    if not jobs or (scheduler is None and min(workers, len(jobs)) == 1):
        yield from ((key, job()) for key, job in jobs.items())
        return
    waiting = dict(jobs)
    while waiting:
        with _cluster(scheduler) if scheduler else _processes(min(workers, len(waiting))) as pool:
            lost = yield from _until_broken(waiting, *pool)
        # A process that dies takes the pool with it. Alone, each job shows if it was the cause.
        for key in lost:
            with _processes(1) as pool:
                if (yield from _until_broken({key: jobs[key]}, *pool)):
                    yield key, {"error": "Its process was killed, perhaps for want of memory."}


def _until_broken(
    waiting: dict[str, Job], pool: Executor, size: int
) -> Generator[tuple[str, dict[str, Any]], None, list[str]]:
    """Take jobs out of `waiting` and yield their results. Returns those lost with a local pool."""
    running: dict[Future, str] = {}
    lost: list[str] = []
    while running or (waiting and not lost):
        for key in (
            [] if lost else list(itertools.islice(waiting, _QUEUED_A_WORKER * size - len(running)))
        ):
            try:
                running[pool.submit(waiting.pop(key))] = key
            except BrokenExecutor:
                lost.append(key)
            except Exception as error:
                raise StbfError(
                    f"The cluster was lost ({type(error).__name__}). Run the sweep again: "
                    "finished points are kept."
                ) from None
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            key = running.pop(future)
            try:
                result = future.result()
            except BrokenExecutor:
                lost.append(key)
                continue
            except Exception as error:
                result = {"error": f"Its worker failed: {type(error).__name__}: {error}"}
            yield key, result
    return lost


@contextmanager
def _processes(workers: int) -> Iterator[tuple[Executor, int]]:
    import loky

    # Unlike multiprocessing's, these need no main guard, and leave when idle if we are killed.
    pool = loky.ProcessPoolExecutor(workers, timeout=20)
    try:
        yield pool, workers
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a checkout of leo-stbf, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError:
        raise InputError(f"Cannot read the scheduler {address!r}. Write tcp://HOST:PORT.") from None
    except OSError:
        raise StbfError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or leave "
            "out --scheduler to use the local cores."
        ) from None
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 16)
