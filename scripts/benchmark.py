"""Speed as a ratio to peers run in this process, accuracy beside it, and scaling."""

import argparse
import multiprocessing
import os
import platform
import resource
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import benchmark_cells
import benchmark_studies
import numpy as np
import pandas as pd
from skyfield.api import EarthSatellite, load, wgs84

import leo_stbf as stbf

SITE = stbf.Site(latitude_deg=37.566, longitude_deg=126.9784)
OBSERVER = wgs84.latlon(SITE.latitude_deg, SITE.longitude_deg)
TIMES = load.timescale(builtin=True)
DAY_S = 86_400
Lines = list[tuple[str, str]]


def best_time_s(job: Callable[[], object], runs: int = 3) -> float:
    """The quickest of `runs`, after one more that loads compiled code."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def show(job: str, peer: str, theirs_s: float, ours_s: float) -> None:
    print(f"| {job} | {peer} | {theirs_s:.3g} s | {ours_s:.3g} s | {theirs_s / ours_s:.0f} × |")


def compare_sky(catalog: stbf.Catalog, lines: Lines, window: stbf.Window) -> None:
    """The three propagators only propagate, ten minutes at a time, so that their output fits."""
    import astroz.api
    import heyoka
    import sgp4.api

    ours_s = best_time_s(lambda: stbf.visible_sky(catalog, SITE, window))
    whole = np.full(600, window.start.toordinal() + 1721424.5)
    fraction = (window.start.timestamp() % DAY_S + np.arange(600)) / DAY_S
    for name, api in (("astroz", astroz.api), ("sgp4", sgp4.api)):
        array = api.SatrecArray([api.Satrec.twoline2rv(*pair, api.WGS72) for pair in lines])
        theirs_s = best_time_s(
            lambda array=array: array.sgp4(whole, fraction), 5 if api is astroz.api else 1
        )
        show("`visible_sky`", f"{name} {version(name)}, from 600 s", theirs_s * DAY_S / 600, ours_s)

    models = [sgp4.api.Satrec.twoline2rv(*pair) for pair in lines]
    propagator = heyoka.model.sgp4_propagator([m for m in models if m.method == "n"])
    dates = np.zeros((600, propagator.nsats), propagator.jdtype)
    dates["jd"], dates["frac"] = whole[:, None], fraction[:, None]
    theirs_s = best_time_s(lambda: propagator(dates)) * DAY_S / 600
    show("`visible_sky`", f"heyoka {version('heyoka')}, from 600 s", theirs_s, ours_s)

    sample = [EarthSatellite(*pair, ts=TIMES) for pair in lines[:: max(len(lines) // 100, 1)]]
    hour = TIMES.from_datetime(window.start) + np.arange(3600) / DAY_S
    theirs_s = best_time_s(lambda: [doppler_hz(one, hour) for one in sample], 1)
    peer = f"Skyfield {version('skyfield')}, from {len(sample)} satellites and 1 h"
    show("`visible_sky`", peer, theirs_s * 24 * len(lines) / len(sample), ours_s)


def doppler_hz(satellite: EarthSatellite, times: object) -> np.ndarray:
    rate = (satellite - OBSERVER).at(times).frame_latlon_and_rates(OBSERVER)[-1]
    return -rate.m_per_s * 1.9925e9 / 299_792_458


def events_of(satellite: EarthSatellite, window: stbf.Window) -> np.ndarray:
    """Rises and sets, in seconds from the start."""
    start, end = TIMES.from_datetimes([window.start, window.end])
    times, events = satellite.find_events(OBSERVER, start, end, altitude_degrees=25)
    return (times[events != 1] - start) * DAY_S


def compare_passes(catalog: stbf.Catalog, lines: Lines, window: stbf.Window) -> None:
    sample = [EarthSatellite(*pair, ts=TIMES) for pair in lines[::20]]
    theirs_s = best_time_s(lambda: [events_of(one, window) for one in sample], 1)
    ours_s = best_time_s(lambda: stbf.find_passes(catalog, SITE, window))
    peer = f"Skyfield's `find_events`, from {len(sample)} satellites"
    show("`find_passes`", peer, theirs_s * len(lines) / len(sample), ours_s)


def compare_search(draws: int = 1000, sample: int = 50) -> None:
    """The peer only finds the intervals; `beamform` goes on to weights and rates."""
    spatial, doppler = stbf.paper_channels(4, draws, np.random.default_rng(0))
    grid_s, k = np.arange(1, 501) / 5e6, np.arange(4)

    def with_numpy(channels: np.ndarray, doppler_hz: np.ndarray) -> np.ndarray:
        apart_hz = doppler_hz[:, :, None] - doppler_hz[:, None, :]
        turn = np.exp(2j * np.pi * grid_s[:, None, None, None] * apart_hz)
        gram = (channels.conj() @ channels.mT) * (1 + turn + turn * turn)
        return grid_s[np.linalg.inv(gram + 2e-15 * np.eye(4))[:, k, k, k].real.argmin(axis=0)]

    def theirs() -> list[np.ndarray]:
        return list(map(with_numpy, spatial[:sample], doppler[:sample]))

    def ours() -> np.ndarray:
        radio = {"power_w": 10.0, "noise_w": 2e-14}
        return stbf.beamform(
            spatial, doppler, repetitions=3, intervals_s=grid_s, **radio
        ).interval_s

    if not np.array_equal(theirs(), ours()[:sample]):
        sys.exit("The two searches chose different intervals.")
    peer = f"Gram matrices inverted by NumPy, from {sample} draws"
    show(
        f"`st-slnr`, {draws} draws",
        peer,
        best_time_s(theirs) * draws / sample,
        best_time_s(ours, 10),
    )


def report_accuracy(catalog: stbf.Catalog, lines: Lines, window: stbf.Window) -> None:
    sky, passes = stbf.visible_sky(catalog, SITE, window), stbf.find_passes(catalog, SITE, window)
    print(f"\n{len(catalog):,} satellites, {len(sky):,} rows, {len(passes):,} passes.")
    excluded = {entry["norad_id"] for entry in sky.attrs["excluded"]}
    errors_hz, errors_s, unmatched = [], [], 0
    for one in (EarthSatellite(*pair, ts=TIMES) for pair in lines[::50]):
        rows, own = (table[table["norad_id"] == one.model.satnum] for table in (sky, passes))
        if len(rows):
            theirs_hz = doppler_hz(one, TIMES.from_datetimes(rows["time"].tolist()))
            errors_hz += list(abs(rows["doppler_hz"] - theirs_hz))
        ends = pd.concat([own["rise"][~own["clipped_start"]], own["set"][~own["clipped_end"]]])
        ours_s, theirs_s = np.sort((ends - window.start).dt.total_seconds()), events_of(one, window)
        if len(ours_s) == len(theirs_s):
            errors_s += list(abs(ours_s - theirs_s))
        else:
            unmatched += one.model.satnum not in excluded
    print(
        f"Against Skyfield, for every 50th satellite: Doppler within {max(errors_hz):.2g} Hz at "
        f"{len(errors_hz):,} samples; {len(errors_s):,} rises and sets within "
        f"{max(errors_s):.2g} s; {unmatched} satellite(s) with another number of them."
    )


def measure_alone(source: str, start: str, days: int, streamed: bool) -> tuple[int, float, float]:
    """Rows, seconds and peak megabytes. It runs in a process of its own."""
    warnings.simplefilter("ignore", stbf.StbfWarning)
    catalog, window = stbf.load_elements(source), stbf.Window(start, days * DAY_S)
    stbf.visible_sky(catalog, SITE, stbf.Window(start, 600))
    begun = time.perf_counter()
    if streamed:
        rows = sum(map(len, stbf.visible_sky_blocks(catalog, SITE, window)))
    else:
        rows = len(stbf.visible_sky(catalog, SITE, window))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return rows, time.perf_counter() - begun, peak / (1e6 if sys.platform == "darwin" else 1e3)


def report_scaling(source: str, start: str) -> None:
    print("| Job | Rows | Time | A million rows | Peak memory |\n|---|---|---|---|---|")
    shell, tenfold = "walker:53:10800/120/1@550", "walker:53:108000/360/1@550"
    for job, *case in (
        ("the file, 1 day, held whole", source, start, 1, False),
        ("10,800 satellites, 1 day, in blocks", shell, start, 1, True),
        ("ten times the window", shell, start, 10, True),
        ("ten times the satellites", tenfold, start, 1, True),
    ):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            rows, seconds, megabytes = pool.apply(measure_alone, case)
        each_s = 1e6 * seconds / rows
        print(f"| {job} | {rows:,} | {seconds:.3g} s | {each_s:.2f} s | {megabytes:.0f} MB |")


def geometry(path: Path) -> None:
    catalog = stbf.load_elements(path)
    window = stbf.Window(catalog.median_epoch.replace(microsecond=0), DAY_S)
    found = [line for line in path.read_text().splitlines() if line[:2] in ("1 ", "2 ")]
    lines = list(zip(found[::2], found[1::2], strict=True))
    report_scaling(str(path), window.start.isoformat())  # first: a child inherits our peak memory
    print("\n| Job | Peer | Peer's time | Ours | Ratio |\n|---|---|---|---|---|")
    compare_sky(catalog, lines, window)
    compare_passes(catalog, lines, window)
    compare_search()
    report_accuracy(catalog, lines, window)


def report_atlas(path: Path, runs: int) -> None:
    """The two take turns, and each keeps its best time on the clock and on the processor."""
    catalog = stbf.load_elements(path)
    start = catalog.median_epoch.replace(microsecond=0)
    stbf.atlas(catalog, stbf.Window(start))  # so that the command is not timed compiling

    def timed(job: Callable[..., object], *arguments: object) -> np.ndarray:
        job(catalog, *arguments)  # straight after the atlas, `visible_sky` takes twice as long
        begun = np.array([time.perf_counter(), time.process_time()])
        job(catalog, *arguments)
        return [time.perf_counter(), time.process_time()] - begun

    atlas = stbf.atlas, stbf.Window(start, DAY_S, 60)
    sky = stbf.visible_sky, SITE, stbf.Window(start, DAY_S)
    words = "atlas", "--elements", str(path.resolve()), "--start", start.isoformat()
    command = benchmark_studies.run(benchmark_studies.ROOT, *words)  # before our own peak grows
    best_s = np.min([[timed(*atlas), timed(*sky)] for _ in range(runs)], axis=0)
    print(
        "| Time | `atlas`, a day at 60 s | `visible_sky`, a day at 1 s | Ratio |\n|---|---|---|---|"
    )
    for name, (atlas_s, sky_s) in zip(("Clock", "Processor"), best_s.T, strict=True):
        print(f"| {name} | {atlas_s:.3g} s | {sky_s:.3g} s | {atlas_s / sky_s:.1f} |")
    print(f"The command, with its report: {command.total_s:.0f} s, {command.megabytes:.0f} MB")


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "studies": lambda given: benchmark_studies.against_the_release(given.file, given.runs),
    "growth": lambda given: benchmark_studies.growth(given.users),
    "atlas": lambda given: report_atlas(given.file, given.runs),
    "cells": lambda given: benchmark_cells.report(given.file),
    "geometry": lambda given: geometry(given.file),
    "joint": lambda _: benchmark_studies.joint_design(),
}


def run_part(name: str, given: argparse.Namespace) -> None:
    warnings.simplefilter("ignore", stbf.StbfWarning)
    PARTS[name](given)


def main() -> None:
    """Each part has its own process, so that none reports an earlier part's peak memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="Starlink's two-line element sets, with names")
    parser.add_argument("--only", choices=PARTS, action="append", help="a part to run")
    parser.add_argument("--runs", type=int, default=3, help="of each study")
    parser.add_argument("--users", type=int, nargs="+", default=[16], help="for the growth")
    given = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in given.only or PARTS:
        print(flush=True)
        part = multiprocessing.get_context("spawn").Process(target=run_part, args=(name, given))
        part.start()
        part.join()
        if part.exitcode:
            sys.exit(f"The part `{name}` failed.")


if __name__ == "__main__":
    main()
