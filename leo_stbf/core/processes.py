"""Other processes, for work that holds the GIL."""

import gc
import importlib
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar

from leo_stbf.core.work import R, T, cores

_MOST_HELPERS = 3  # each takes memory, and a study's longest job is a quarter of its work
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}  # loky takes loaded kernels for a leak
_helpers: ContextVar[Executor | None] = ContextVar("helpers", default=None)


@contextmanager
def helpers(*modules: str, wanted: bool = True) -> Iterator[None]:
    """Processes for `side_by_side`, unless it has some. They import `modules` in the meantime."""
    count = min(cores() - 1, _MOST_HELPERS)
    # Where the end of a child is ignored, nobody can wait for one.
    unwaited = hasattr(signal, "SIGCHLD") and signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN
    with ExitStack() as stack:
        if wanted and count and not unwaited and not _helpers.get():
            with suppress(Exception):  # this process then does all the work
                pool = stack.enter_context(processes(count, modules))
                stack.callback(_helpers.reset, _helpers.set(pool))
        yield


def side_by_side(jobs: Mapping[T, Callable[[], R]], allowed: bool = True) -> Iterator[tuple[T, R]]:
    """Each job's key and result. The first is done here, and each next one by whoever is free.

    A helper gets work only once it has started, so short jobs never wait for one. Whatever it
    cannot do is done here, so errors are raised as usual.
    """
    if not (allowed and jobs and (pool := _helpers.get())):
        yield from ((key, job()) for key, job in jobs.items())
        return

    def wait_for_a_helper() -> None:
        with suppress(Exception):
            pool.submit(int).result()

    senders = ThreadPoolExecutor(min(cores() - 1, _MOST_HELPERS), initializer=wait_for_a_helper)
    try:
        first, *rest = jobs
        left = {key: senders.submit(lambda k: pool.submit(jobs[k]).result(), key) for key in rest}
        yield first, jobs[first]()
        while left:
            free = (key for key, future in left.items() if future.done() or future.cancel())
            future = left.pop(key := next(free, next(iter(left))))
            yield key, jobs[key]() if future.cancelled() or future.exception() else future.result()
    finally:
        senders.shutdown(wait=False, cancel_futures=True)


@contextmanager
def processes(count: int, modules: Sequence[str] = ()) -> Iterator[Executor]:
    """Start loky's processes, which unlike multiprocessing's need no main guard in a script."""
    import loky

    given, earlier = (os.getpid(), gc.get_threshold(), modules), set(threading.enumerate())
    pool = loky.ProcessPoolExecutor(
        count, timeout=20, initializer=_begin, initargs=given, env=_NO_RESTARTS
    )
    try:
        with _ignoring_ctrl_c():  # they inherit that, and so print no traceback of their own
            pool.submit(int)
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
        for thread in set(threading.enumerate()) - earlier:
            if thread.name == "QueueFeederThread":  # if Python ends first, loky warns of a leak
                thread.join(1)


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(
            signal.SIGINT
        ):
            stack.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        yield


def _begin(parent: int, thresholds: tuple[int, ...], modules: Sequence[str]) -> None:
    """A worker ends when `parent` does. On Windows it ends once it has been idle for a while."""

    def watch() -> None:
        while os.getppid() == parent or sys.platform == "win32":
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    gc.set_threshold(*thresholds)
    if modules:  # a helper's parent runs the same kernels, and gives this warning itself
        warnings.filterwarnings("ignore", "numba cannot build")
    for module in modules:
        importlib.import_module(module)
