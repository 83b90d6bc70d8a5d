"""Sharing work that often holds the GIL between forked copies of this process."""

import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

from leo_stbf.core.work import cores, displays, on_one_core

K = TypeVar("K")
R = TypeVar("R")
_MOST_PROCESSES = 6


def in_forks(jobs: Mapping[K, Callable[[], R]], allowed: bool = True) -> Iterator[tuple[K, R]]:
    """The key and the result of each of up to 256 jobs, in any order. Put the longest first.

    The first always runs in this process, so its result need not be one that can be pickled.
    Forking is safe only on Linux and with no other thread running. Elsewhere this process does all
    the work. So it does for whatever a copy fails at, and errors are then raised as usual.
    """
    left = dict(enumerate(jobs))
    safe = allowed and sys.platform == "linux" and threading.active_count() == 1
    if safe and (copies := min(cores(), len(jobs), _MOST_PROCESSES) - 1) > 0:
        for number, result in _shared(list(jobs.values()), copies):
            yield left.pop(number), result
    yield from ((key, jobs[key]()) for key in left.values())


def _shared(jobs: Sequence[Callable[[], R]], copies: int) -> Iterator[tuple[int, R]]:
    """The number and the result of each job that this process or one of its copies finishes."""
    with ExitStack() as stack:
        queue, writer = os.pipe()  # a byte for each job, which only one process can read
        stack.callback(os.close, queue)
        os.write(writer, bytes(range(1, len(jobs))))
        os.close(writer)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))

        def work() -> Iterator[tuple[int, R]]:
            while number := os.read(queue, 1):
                with on_one_core():
                    result = jobs[number[0]]()
                yield number[0], result

        def delivered() -> Iterator[tuple[int, R]]:
            for path in folder.glob("*.done"):
                yield int(path.stem), pickle.loads(path.read_bytes())
                path.unlink()

        running = [pid for _ in range(copies) if (pid := _forked(work, folder))]
        stack.callback(_end, running)
        yield 0, jobs[0]()
        yield from delivered()
        for done in work():
            yield done
            yield from delivered()
        while running:
            os.waitpid(running[-1], 0)
            running.pop()
        yield from delivered()


def _forked(work: Callable[[], Iterator], folder: Path) -> int | None:
    """The id of a process that leaves all that `work` yields in `folder`, if one can be started."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of BLAS's threads, which allow it
        try:
            pid = os.fork()
        except OSError:
            return None
    if pid:
        return pid
    try:
        displays.clear()
        for number, result in work():
            (part := folder / f"{number}.part").write_bytes(pickle.dumps(result))
            part.replace(folder / f"{number}.done")
    finally:
        os._exit(0)


def _end(running: list[int]) -> None:
    for pid in running:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
