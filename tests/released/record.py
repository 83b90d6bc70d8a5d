"""Record what a release promises, with that release's own code.

    git worktree add ../release 15ad6e3
    PYTHONPATH=../release .venv/bin/python -P tests/released/record.py

It writes the folder named after the release's version, beside this file. The tests beside it call
the same functions on today's code, and compare.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import typer.main
import xarray as xr
from scipy.io import loadmat

import leo_stbf as stbf
from leo_stbf.cli.main import app, main

HERE = "Seoul --elements bundled"
USERS = "name,lat,lon\nSeoul,37.566,126.9784\nIncheon,37.4565,126.7052\n"
SWEEP = """\
site = "Seoul"
elements = "walker:53:720/36/1@550"
start = 2024-07-05T12:00:00Z
schemes = ["tdma", "st-slnr-common"]
users = 2
repetitions = 2
draws = 10

[sweep]
radius = ["5km", "50km"]
"""
UNFINISHED_SWEEP = SWEEP.replace("start = 2024-07-05T12:00:00Z\n", "") + "seed = [0, 1, 2, 3]\n"
COMMANDS = {
    "study": f"study {HERE} --users 2 --max-interval 1ms --duration 4m --step 20s --draws 2",
    "empty study": f"study {HERE} --select 44952 --start 2024-07-05T11:30 --duration 1m",
    "perform": f"perform {HERE} --users users.csv --draws 8 --simulate --save-channels",
    "maps": f"maps {HERE} --grid 21",
    "sky": f"sky {HERE}",
    "passes": f"passes {HERE} --duration 1m",
    "links": f"links {HERE} --satellite 44952 --users users.csv",
    "elements": "elements bundled --select 44952",
    "cache": "elements --cache",
    "paper": "paper --figure 4 --figure 6 --trials 2",
    "sweep": "sweep sweep.toml --workers 1",
    "budget": "budget",
}
NINE = "mrt,zf,slnr,tdma,fdma,st-zf,st-slnr,st-zf-common,st-slnr-common"
RATES = [
    "",
    "--receiver tracking --max-interval 1ms --repetitions 3",
    "--topology ring --users 5 --paths 3 --fading heavy --policy hold",
    "--csit-error -10dB --repetitions 2 --policy doppler",
    "--max-interval 2ms --repetitions 3 --frame-offsets --geometry-change --unknown-motion "
    "--speed 50km/h --position-error 100m --frequency-error 200Hz",
    "--receiver tracking --designed-for raw --frequency-error 100Hz --blind-search --repetitions 2",
    "--users users.csv --fading none --preset 3gpp-set1 --power 30dBm --repetitions exhaustive "
    "--max-repetitions 4",
]


def run(words):
    """The JSON that a command prints."""
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main([*words.split(), "--json"])
    return json.loads(out.getvalue())


def write_inputs():
    Path("users.csv").write_text(USERS)
    Path("sweep.toml").write_text(SWEEP)


def parameters(function):
    """Each parameter's kind, and its default where that is a plain value."""
    found = {}
    for name, one in inspect.signature(function).parameters.items():
        plain = isinstance(one.default, str | int | float | None)
        default = repr(one.default) if plain else "required" if one.default is one.empty else "some"
        found[name] = [one.kind.name, default]
    return found


def python_interface():
    """For each public name, its parameters and its public attributes."""
    found = {}
    for name in stbf.__all__:
        thing = getattr(stbf, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        found[name] = {"parameters": {} if is_error else parameters(thing), "attributes": []}
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            names = {*vars(thing), *(field.name for field in fields)}
            found[name]["attributes"] = sorted(n for n in names if not n.startswith("_"))
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for one in command.params for flag in one.opts if flag.startswith("--"))
        for name, command in commands.items()
    }


def key_paths(value, above=""):
    """Every key at every depth, as in "verdict.ideal.gain" and "rows[].time"."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{above}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{above}.{key}".lstrip("."): item for key, item in value.items()}
    return set(paths).union(*(key_paths(item, path) for path, item in paths.items()))


def names_within(path):
    """The columns or variables of a data file."""
    if path.suffix == ".csv":
        return sorted(pd.read_csv(path))
    if path.suffix == ".nc":
        return sorted(xr.load_dataset(path).variables)
    if path.suffix == ".mat":
        return sorted(name for name in loadmat(path) if not name.startswith("__"))
    return []


def output_of(name):
    """A command's JSON keys, and its files with the names within them."""
    folder = Path(name.replace(" ", "-"))
    writes = name not in ("cache", "budget")
    keys = key_paths(run(COMMANDS[name] + f" --out {folder}" * writes))
    files = {path.name: names_within(path) for path in sorted(folder.glob("[!.]*"))}
    return {"keys": sorted(keys), "files": files}


def rates_of(options):
    window = "--duration 4m --step 1m --draws 3"
    return run(f"perform {HERE} {window} --schemes {NINE} --no-files {options}")["rates"]


def matched_twice(known):
    """A precoder function, written as a user of the release would write one."""
    own = np.einsum("...kkn->...kn", known.spatial)
    own = own / np.linalg.norm(own, axis=-1, keepdims=True)
    interval_s = known.intervals_s[-1]
    turn = np.exp(-2j * np.pi * np.einsum("...kk->...k", known.doppler_hz) * interval_s)
    return stbf.Precoding(np.concatenate([own, own * turn[..., None]], axis=-1), interval_s)


def rate_of_a_precoder_function():
    options = stbf.Options(schemes=["mrt"], draws=8, csit_error=-10, frequency_error_hz=200)
    where = stbf.load_elements("bundled"), stbf.find_site("Seoul"), stbf.Window("2024-07-05T12:00")
    return stbf.perform(*where, options, precoders={"mine": matched_twice}).rates["mine"]


def store(folder):
    """A cache, a sweep file with its results folder, and a sweep that was killed halfway."""
    from leo_stbf.elements import cache

    os.environ["LEO_STBF_CACHE"] = str(folder / "cache")
    catalog = stbf.load_elements("bundled", select=[44952, 51717, 46687])
    reply = pd.DataFrame(one.to_omm() for one in catalog).to_csv(index=False)
    cache.store("starlink", reply.encode(), catalog)

    with contextlib.chdir(folder):
        Path("sweep.toml").write_text(SWEEP)
        run("sweep sweep.toml --workers 1 --out results")
        Path("unfinished.toml").write_text(UNFINISHED_SWEEP)
        words = "-P -m leo_stbf sweep unfinished.toml --workers 1 --out unfinished"
        with subprocess.Popen([sys.executable, *words.split()]) as process:
            while len(list(Path("unfinished").glob(".leo-stbf/v1/points/[!.]*.json"))) < 5:
                time.sleep(0.001)
            process.kill()


def record():
    folder = Path(__file__).resolve().parent / stbf.__version__
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "stored").mkdir(parents=True)
    os.environ["LEO_STBF_OFFLINE"] = "1"
    store(folder / "stored")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_inputs()
        promises = {
            "python": python_interface(),
            "flags": flags(),
            "outputs": {name: output_of(name) for name in COMMANDS},
            "rates": {options: rates_of(options) for options in RATES},
            "precoder function": rate_of_a_precoder_function(),
        }
    for name, content in promises.items():
        text = json.dumps(content, indent=1, ensure_ascii=False)
        (folder / f"{name.replace(' ', '_')}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    record()
