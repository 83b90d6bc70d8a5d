"""Jobs in this process, on the local cores, or on a Dask cluster, behind one function."""

import itertools
import pickle
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

from leo_stbf.core.errors import InputError, StbfError, StbfWarning
from leo_stbf.core.processes import processes
from leo_stbf.core.work import announce

Job = Callable[[], dict[str, Any]]
_CONNECT_S = 15
_FETCH_S = 15
_WARN_AFTER_S = 30
_QUEUED_A_WORKER = 3
# An adaptive cluster scales with the work that its scheduler holds, so many jobs are queued. Each
# job carries its catalogue, so the scheduler's memory sets a limit.
_QUEUED_JOBS, _QUEUED_BYTES = 1000, 128 << 20
_RESUME = "Run the sweep again: finished points are kept."
_NO_WORKERS = (
    "Waiting for a Dask worker to join {0}, for as long as it takes. If none is on its way, start "
    "one with `dask worker {0}`. Ctrl-C stops the sweep, and finished points are kept."
)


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
        with processes(size := min(workers, len(waiting))) as pool:
            lost = yield from _until_broken(waiting, pool, size)
        # A process that dies breaks the pool. Run each lost job alone to find the culprit.
        for key in lost:
            with processes(1) as pool:
                if (yield from _until_broken({key: jobs[key]}, pool, 1)):
                    yield key, _lost("Its process was killed, perhaps for lack of memory.")


def _lost(why: str) -> dict[str, Any]:
    return {"error": why, "lost": True}


def _until_broken(
    waiting: dict[str, Job], pool: Executor, size: int
) -> Generator[tuple[str, dict[str, Any]], None, list[str]]:
    """Take jobs out of `waiting` and yield their results. Returns those lost with the pool."""
    running: dict[Future, str] = {}
    lost: list[str] = []
    while running or (waiting and not lost):
        room = 0 if lost else _QUEUED_A_WORKER * size - len(running)
        for key in list(itertools.islice(waiting, room)):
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


def _on_cluster(waiting: dict[str, Job], address: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Take jobs out of `waiting` and yield their results.

    A job is sent as a pickle, and unpickled by a function that is sent by value. So the scheduler
    needs no leo-stbf, and a worker that lacks leo-stbf can say so.
    """

    def run(job: bytes) -> Any:
        try:
            return __import__("pickle").loads(job)()
        except ImportError as error:
            return (
                f"A worker cannot import {error.name}. Install leo-stbf and what your code "
                "needs there."
            )

    def has_room(threads: int) -> bool:
        if len(running) < _QUEUED_A_WORKER * max(threads, 1):
            return True
        held = sum(size for _, size in running.values())
        return len(running) < _QUEUED_JOBS and held < _QUEUED_BYTES

    running: dict[Any, tuple[str, int]] = {}
    with _connected(address) as client:
        staffed_s, warned = time.monotonic(), False
        while waiting or running:
            try:
                cancelled = any(future.status == "cancelled" for future in running)
                if cancelled or client.status != "running":
                    raise OSError
                threads = sum(client.nthreads().values())
                while waiting and has_room(threads):
                    key = next(iter(waiting))
                    job = pickle.dumps(waiting.pop(key))
                    running[client.submit(run, job, pure=False)] = key, len(job)
            except Exception:
                raise StbfError(f"The Dask scheduler at {address} was lost. {_RESUME}") from None
            if threads:
                staffed_s = time.monotonic()
            else:
                announce(notice := _NO_WORKERS.format(address))
                if not warned and time.monotonic() - staffed_s > _WARN_AFTER_S:
                    warned = True
                    warnings.warn(notice, StbfWarning, stacklevel=2)  # Python has no display
            done = [future for future in running if future.status in ("finished", "error")]
            for future in done:
                if (result := _result_of(future)) is not None:
                    yield running.pop(future)[0], result
            if not done:
                time.sleep(0.05 if threads else 0.25)


def _result_of(future: Any) -> dict[str, Any] | None:
    """The job's result, or None if its worker has left and another must run the job again."""
    try:
        result = future.result(timeout=_FETCH_S)
    except Exception as error:
        late = isinstance(error, TimeoutError) and future.status != "error"
        if late or future.status == "cancelled":
            return None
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
