"""Work that is shared with other processes."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import leo_stbf as stbf
from leo_stbf.core import processes, work
from leo_stbf.studies.performance.setup import set_up

from support import NOON, SEOUL


@pytest.fixture
def helper(monkeypatch):
    monkeypatch.setattr(work, "_all_cores", lambda: 2)
    monkeypatch.setattr(processes, "_MOST_HELPERS", 1)
    with processes.helpers():
        yield


def once_there(path):
    while not path.exists():
        time.sleep(0.01)
    return os.getpid()


def test_a_helper_works_while_the_first_job_runs_here(helper, tmp_path):
    sign = tmp_path / "begun"
    jobs = {"first": lambda: once_there(sign), "second": lambda: sign.touch() or os.getpid()}
    found = dict(processes.side_by_side(jobs))
    assert found["first"] == os.getpid() != found["second"]


def test_what_a_helper_cannot_do_is_done_here(helper, tmp_path):
    here, lock, sign = os.getpid(), threading.Lock(), tmp_path / "begun"
    jobs = {
        "first": lambda: once_there(sign),
        "unsendable": lambda: lock and os.getpid(),
        "fatal": lambda: here if os.getpid() == here else sign.touch() or os._exit(1),
        "after": os.getpid,
    }
    assert dict(processes.side_by_side(jobs)) == dict.fromkeys(jobs, here)


def test_a_helpers_error_is_raised_here(helper, tmp_path):
    sign = tmp_path / "begun"
    with pytest.raises(ZeroDivisionError):
        dict(
            processes.side_by_side({1: lambda: once_there(sign), 2: lambda: sign.touch() or 1 / 0})
        )


def test_trials_that_are_sent_draw_the_same_channels_and_the_same_load(bundled):
    options = stbf.Options(load=0.5, draws=2)
    trials = set_up(bundled, SEOUL, stbf.Window(NOON, 10, 5), options).trials
    sent = pickle.loads(pickle.dumps(trials))
    assert (trials.noise_rise.actual > 1).any()
    np.testing.assert_array_equal(sent.truth.spatial, trials.truth.spatial)


def test_ctrl_c_while_a_helper_starts_leaves_no_traceback_and_no_process():
    Path("slow.py").write_text("import time\nprint(flush=True)\ntime.sleep(60)\n")
    program = """
import signal, time
from leo_stbf.core import processes, work
signal.signal(signal.SIGINT, signal.default_int_handler)
work._all_cores = lambda: 2
try:
    with processes.helpers("slow"):
        time.sleep(60)
except KeyboardInterrupt:
    pass
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], start_new_session=True, **pipes) as run:
        run.stdout.readline()
        children = psutil.Process(run.pid).children()
        os.killpg(run.pid, signal.SIGINT)
        assert (run.communicate(timeout=30)[1], run.returncode) == (b"", 0)
    _, left = psutil.wait_procs(children, timeout=3)
    assert [one for one in left if one.status() != psutil.STATUS_ZOMBIE] == []


def test_a_worker_that_grows_is_not_taken_for_a_leak():
    def grow():
        sys.ballast = np.ones(50_000_000)
        time.sleep(1.1)  # loky looks at its workers once a second
        return os.getpid()

    with processes.processes(1) as pool:
        assert pool.submit(grow).result() == pool.submit(os.getpid).result()


def test_a_helper_does_not_repeat_the_warning_of_a_broken_compiler():
    Path("numba.py").write_text("raise ImportError")
    program = """
from leo_stbf.core import compiling, processes
def job():
    return compiling.compiled_if_possible()(abs)(-1), len(compiling.failures)
with processes.processes(1, ["leo_stbf"]) as pool:
    print(job(), pool.submit(job).result())
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "(1, 1) (1, 1)\n"
    assert run.stderr.count("numba cannot build") == 1
