"""Jobs in this process, on the local cores, or on a Dask cluster, behind one function."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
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
    with _cluster(scheduler) if scheduler else _processes(min(workers, len(jobs))) as (pool, size):
        waiting = iter(jobs.items())
        running: dict[Future, str] = {}
        while True:
            for key, job in itertools.islice(waiting, _QUEUED_A_WORKER * size - len(running)):
                try:
                    running[pool.submit(job)] = key
                except Exception as error:
                    raise StbfError(
                        f"The workers were lost ({type(error).__name__}). Run the sweep again: "
                        "finished points are kept."
                    ) from None
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                try:
                    result = future.result()
                except Exception as error:
                    result = {"error": f"Its worker failed: {type(error).__name__}: {error}"}
                yield running.pop(future), result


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
