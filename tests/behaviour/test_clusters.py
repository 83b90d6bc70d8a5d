"""Sweeps on other processes, and what happens when those are lost."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest

import leo_stbf as stbf
from leo_stbf.studies.sweep import executors

from support import ROOT, USERS_FILE

FILE = """\
site = "Seoul"
elements = "sets.gz"
start = 2024-07-05T12:00:00Z
schemes = ["tdma", "st-slnr-common"]
precoder = "mine.py:matched"
repetitions = 2
draws = 5

[sweep]
users = ["people.csv", 2]
"""
NOW = 'site = "Seoul"\nelements = "walker:53:720/36/1@550"\nschemes = "tdma"\n[sweep]\nseed = '


def cluster_of(workers, **options):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, **options
    )


@pytest.mark.release
def test_a_cluster_that_shares_no_disk_runs_a_users_code_to_the_same_numbers(tmp_path_factory):
    Path("people.csv").write_bytes(USERS_FILE.read_bytes())
    Path("sets.gz").write_bytes((ROOT / "leo_stbf/data/starlink_2024-07-05.tle.gz").read_bytes())
    Path("sweep.toml").write_text(FILE)
    Path("beams.py").write_text(
        "import leo_stbf as stbf\ndef mrt(known): return stbf.get_scheme('mrt').design(known)"
    )
    Path("mine.py").write_text("import beams\ndef matched(known): return beams.mrt(known)")
    with cluster_of(1) as cluster, cluster.get_client() as client:
        client.run(os.chdir, tmp_path_factory.mktemp("worker"))
        remote = stbf.sweep("sweep.toml", scheduler=cluster.scheduler_address, allow_code=True)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 2
    assert remote.failures["error"].tolist() == []
    assert "matched" in {*remote.table["scheme"]}
    local = stbf.sweep("sweep.toml", workers=1, allow_code=True)
    pd.testing.assert_frame_equal(remote.table, local.table, check_exact=True)


def when_told(monkeypatch, act):
    """Do `act` once, when the sweep first says that it is waiting. Returns what it says."""
    said = []

    def announce(message):
        said.append(message)
        if len(said) == 1:
            act()

    monkeypatch.setattr(executors, "announce", announce)
    return said


def test_an_adaptive_cluster_is_shown_enough_work_to_grow():
    """Dask guesses 0.5 s a job and wants a worker for each 5 s, so 40 jobs ask for more than 2."""
    jobs = {str(n): partial(dict, number=n) for n in range(40)}
    with cluster_of(0, processes=False, protocol="tcp://") as cluster:
        with ThreadPoolExecutor(1) as thread:
            sweep = thread.submit(dict, executors.completed(jobs, 1, cluster.scheduler_address))
            # Dask would otherwise look while the jobs are still arriving, on a slow machine.
            deadline = time.monotonic() + 60
            while len(cluster.scheduler.tasks) < 40 and time.monotonic() < deadline:
                time.sleep(0.05)
            adaptive = cluster.adapt(maximum=2, interval="200ms")
            results = sweep.result()
        assert {"status": "up", "n": 2} in [step for _, step in adaptive.log]
    assert results == {str(n): {"number": n} for n in range(40)}


def test_a_sweep_waits_for_workers_in_a_queue_and_says_so(monkeypatch):
    monkeypatch.setattr(executors, "_WARN_AFTER_S", 0)
    with cluster_of(0, processes=False, protocol="tcp://") as cluster:
        address = cluster.scheduler_address
        said = when_told(monkeypatch, threading.Timer(0.5, cluster.scale, [1]).start)
        with pytest.warns(stbf.StbfWarning, match="as long as it takes") as warned:
            results = dict(executors.completed({"a": partial(dict, number=1)}, 1, address))
    assert results == {"a": {"number": 1}}
    assert f"dask worker {address}" in said[0]
    assert [one.category for one in warned].count(stbf.StbfWarning) == 1


def test_a_scheduler_that_is_lost_ends_the_wait_for_workers(monkeypatch):
    with cluster_of(0, processes=False, protocol="tcp://") as cluster:
        when_told(monkeypatch, cluster.close)
        with pytest.raises(stbf.StbfError, match="was lost"):
            dict(executors.completed({"a": dict}, 1, cluster.scheduler_address))


def test_a_result_that_left_with_its_worker_is_computed_again(monkeypatch):
    result_of = executors._result_of

    def too_late(future):
        monkeypatch.setattr(executors, "_result_of", result_of)
        with cluster.get_client() as client:
            [worker] = client.nthreads()
        cluster.sync(cluster.scheduler.remove_worker, worker, stimulus_id="time limit")
        return result_of(future)

    monkeypatch.setattr(executors, "_FETCH_S", 0.5)
    monkeypatch.setattr(executors, "_result_of", too_late)
    with cluster_of(1, processes=False, protocol="tcp://") as cluster:
        when_told(monkeypatch, partial(cluster.scale, 2))
        results = dict(executors.completed({"a": partial(dict, n=1)}, 1, cluster.scheduler_address))
    assert results == {"a": {"n": 1}}


def test_a_worker_that_lacks_a_package_says_so():
    job = partial(__import__, "not_installed")
    with (
        cluster_of(1, processes=False, protocol="tcp://") as cluster,
        pytest.raises(stbf.StbfError, match="cannot import not_installed"),
    ):
        dict(executors.completed({"a": job}, 1, cluster.scheduler_address))


@pytest.mark.release
def test_a_sweep_that_loses_its_scheduler_keeps_its_start_and_its_points():
    Path("sweep.toml").write_text(f"{NOW}{list(range(12))}")
    with cluster_of(1, processes=False, protocol="tcp://") as cluster:
        result_of = executors._result_of

        def losing(future):
            result = result_of(future)
            cluster.close()
            monkeypatch.undo()
            return result

        monkeypatch = pytest.MonkeyPatch()
        monkeypatch.setattr(executors, "_result_of", losing)
        monkeypatch.setattr(executors, "_QUEUED_A_WORKER", 1)
        monkeypatch.setattr(executors, "_QUEUED_JOBS", 1)
        with pytest.raises(stbf.StbfError, match="was lost"):
            stbf.sweep("sweep.toml", keep="kept", scheduler=cluster.scheduler_address)
    time.sleep(1)  # so that "now" has moved on
    assert stbf.sweep("sweep.toml", keep="kept", workers=1).reused == 1


def test_a_job_that_kills_its_process_fails_alone():
    jobs = {str(n): partial(dict, number=n) for n in range(8)} | {"2": partial(os._exit, 1)}
    results = dict(executors.completed(jobs, 2, None))
    assert "killed" in results.pop("2")["error"]
    assert results == {str(n): {"number": n} for n in range(8) if n != 2}


@pytest.mark.release
def test_local_workers_end_with_a_parent_that_is_killed():
    Path("sweep.toml").write_text(f"{NOW}{list(range(80))}")
    command = [sys.executable, "-m", "leo_stbf", "sweep", "sweep.toml", "--workers=2", "--out=out"]
    with subprocess.Popen(command) as parent:
        while len([*Path("out").glob(".leo-stbf/v1/points/*.json")]) < 3 and parent.poll() is None:
            time.sleep(0.01)
        workers = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    _, left = psutil.wait_procs(workers, timeout=3)
    assert len(workers) >= 2
    assert [one for one in left if one.status() != psutil.STATUS_ZOMBIE] == []
