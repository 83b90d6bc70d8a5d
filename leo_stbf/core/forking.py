"""Sharing work that often holds the GIL between forked copies of this process."""

import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

from leo_stbf.core.work import cores, displays, on_one_core

T = TypeVar("T")
R = TypeVar("R")
_MOST_PROCESSES = 6


def in_forks(
    job: Callable[[T], R], items: Sequence[T], allowed: bool = True
) -> Iterator[tuple[T, R]]:
    """Each of up to 256 items with `job` of it, in any order. Put the longest jobs first.

    The first always runs in this process, so its result need not be one that can be pickled.
    Forking is safe only on Linux and with no other thread running. Elsewhere this process does all
    the work. So it does for whatever a copy fails at, and errors are then raised as usual.
    """
    safe = allowed and sys.platform == "linux" and threading.active_count() == 1
    copies = (min(cores(), len(items), _MOST_PROCESSES) - 1) * safe
    left = dict(enumerate(items))
    if copies > 0:
        with ExitStack() as stack:
            queue, writer = os.pipe()  # a byte for each item, which only one process can read
            stack.callback(os.close, queue)
            os.write(writer, bytes(left)[1:])
            os.close(writer)

            def work() -> Iterator[tuple[int, R]]:
                while number := os.read(queue, 1):
                    with on_one_core():
                        result = job(items[number[0]])
                    yield number[0], result

            def delivered() -> Iterator[tuple[T, R]]:
                for number in [number for number in left if (folder / str(number)).exists()]:
                    yield left.pop(number), pickle.loads((folder / str(number)).read_bytes())

            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            running = [pid for _ in range(copies) if (pid := _forked(work, folder))]
            stack.callback(_end, running)
            yield items[0], job(left.pop(0))
            yield from delivered()
            for number, result in work():
                yield left.pop(number), result
                yield from delivered()
            while running:
                os.waitpid(running[-1], 0)
                running.pop()
            yield from delivered()
    yield from ((item, job(item)) for item in left.values())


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
            part.replace(folder / str(number))
    finally:
        os._exit(0)


def _end(running: list[int]) -> None:
    for pid in running:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
