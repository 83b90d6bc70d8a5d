"""Jobs in this process, on the local cores, or on a Dask cluster, behind one function."""

import itertools
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from leo_stbf.core.errors import InputError, StbfError
from leo_stbf.core.work import announce

Job = Callable[[], dict[str, Any]]
_CONNECT_S = 15
_WITHOUT_WORKERS_S = 45
_QUEUED_A_WORKER = 3
_RESUME = "Run the sweep again: finished points are kept."


def completed(
    jobs: Mapping[str, Job], workers: int, scheduler: str | None
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each job's key and result as it finishes. A lost job gives an "error" and "lost"."""
    if not jobs or (scheduler is None and min(workers, len(jobs)) == 1):
        yield from ((key, job()) for key, job in jobs.items())
        return
    waiting = dict(jobs)
    if scheduler:
        yield from _on_cluster(waiting, scheduler)
    while waiting:
        with _processes(min(workers, len(waiting))) as pool:
            lost = yield from _until_broken(waiting, *pool)
        # A process that dies takes the pool with it. Alone, each job shows if it was the cause.
        for key in lost:
            with _processes(1) as pool:
                if (yield from _until_broken({key: jobs[key]}, *pool)):
                    yield key, _lost("Its process was killed, perhaps for want of memory.")


def _lost(why: str) -> dict[str, Any]:
    return {"error": why, "lost": True}


def _until_broken(
    waiting: dict[str, Job], pool: Executor, size: int
) -> Generator[tuple[str, dict[str, Any]], None, list[str]]:
    """Take jobs out of `waiting` and yield their results. Returns those lost with the pool."""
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
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            key = running.pop(future)
            try:
                result = future.result()
            except BrokenExecutor:
                lost.append(key)
                continue
            except Exception as error:
                result = _lost(f"Its worker failed: {type(error).__name__}: {error}")
            yield key, result
    return lost


@contextmanager
def _processes(workers: int) -> Iterator[tuple[Executor, int]]:
    import loky

    # Unlike multiprocessing's, these need no main guard.
    pool = loky.ProcessPoolExecutor(
        workers, timeout=20, initializer=_leave_with, initargs=(os.getpid(),)
    )
    try:
        yield pool, workers
    finally:
        pool.shutdown(kill_workers=True)


def _leave_with(parent: int) -> None:
    """End this worker when `parent` does. On Windows it ends once it has been idle for a while."""

    def watch() -> None:
        while os.getppid() == parent or sys.platform == "win32":
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(waiting: dict[str, Job], address: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Take jobs out of `waiting` and yield their results.

    A job travels as bytes, and is opened by a function that travels as code. So the scheduler
    needs no leo-stbf, and a worker that lacks it can say so.
    """

    def run(job: bytes) -> Any:
        try:
            return __import__("pickle").loads(job)()
        except ImportError as error:
            return (
                f"A worker cannot import {error.name}. Install leo-stbf and what your code "
                "needs there."
            )

    with _connected(address) as client:
        running: dict[Any, str] = {}
        threads, staffed_s = 0, time.monotonic()
        while waiting or running:
            if done := [future for future in running if future.status in ("finished", "error")]:
                for future in done:
                    yield running.pop(future), _result_of(future)
            else:
                time.sleep(0.05)
            try:
                if (
                    any(future.status == "cancelled" for future in running)
                    or client.status != "running"
                ):
                    raise OSError
                threads = sum(client.nthreads().values())
                for key in list(
                    itertools.islice(waiting, max(_QUEUED_A_WORKER * threads - len(running), 0))
                ):
                    running[client.submit(run, pickle.dumps(waiting.pop(key)), pure=False)] = key
            except Exception:
                raise StbfError(f"The Dask scheduler at {address} was lost. {_RESUME}") from None
            if threads:
                staffed_s = time.monotonic()
            elif time.monotonic() - staffed_s > _WITHOUT_WORKERS_S:
                raise StbfError(
                    f"The Dask scheduler has no workers. Start some with `dask worker {address}`. "
                    f"{_RESUME}"
                )
            else:
                announce(
                    f"Waiting up to {_WITHOUT_WORKERS_S} s for a Dask worker to join {address}."
                )


def _result_of(future: Any) -> dict[str, Any]:
    try:
        result = future.result(timeout=_WITHOUT_WORKERS_S)
    except Exception as error:
        return _lost(f"Its worker failed: {type(error).__name__}: {error}")
    if isinstance(result, str):
        raise StbfError(f"{result} {_RESUME}")
    return result


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In a checkout of leo-stbf, run: pip install '.[dask]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except ValueError:
        raise InputError(f"Cannot read the scheduler {address!r}. Write tcp://HOST:PORT.") from None
    except OSError:
        raise StbfError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or leave "
            "out --scheduler to use the local cores."
        ) from None
