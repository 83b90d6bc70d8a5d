import subprocess
import sys
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from matplotlib.legend import Legend

import leo_stbf as stbf
from leo_stbf.studies.sweep.file import read_sweep_file
from leo_stbf.studies.sweep.points import Preparer
from leo_stbf.words.sweep import where_it_holds

from support import NOON, ROOT

FILE = """\
elements = "walker:53:720/36/1@550"
start = 2024-07-05T12:00:00Z
schemes = ["tdma", "st-slnr-common"]
repetitions = 2
draws = 5

[sweep]
site = ["Seoul", "-33.45,-70.67"]
users = [3, 2]
"""


def written(text=FILE):
    Path("sweep.toml").write_text(text)
    return "sweep.toml"


def test_results_are_performs_in_axis_order(cli):
    assert cli("sweep --workers 2 --out out", written()).status == 0
    table = pd.read_csv("out/results.csv", converters={"sum_rate": float})
    assert list(table)[:4] == ["site", "users", "scheme", "sum_rate"]
    assert table[["site", "users"]][::2].to_numpy().tolist() == [
        ["Seoul", 3],
        ["Seoul", 2],
        ["-33.45,-70.67", 3],
        ["-33.45,-70.67", 2],
    ]
    options = stbf.Options(users=2, repetitions=2, draws=5, schemes=["tdma", "st-slnr-common"])
    alone = stbf.perform(
        stbf.load_elements("walker:53:720/36/1@550"),
        stbf.find_site("Seoul"),
        stbf.Window(NOON),
        options,
    )
    assert table["sum_rate"][2:4].tolist() == list(alone.rates.values())
    assert (
        table["sum_rate"].tolist() == stbf.sweep("sweep.toml", workers=1).table["sum_rate"].tolist()
    )
    assert (
        xr.load_dataset("out/results.nc")["sum_rate"].sel(site="Seoul", users=2, scheme="tdma")
        == alone.rates["tdma"]
    )
    assert "st-slnr-common" in Path("out/report.html").read_text()


@pytest.mark.release
def test_a_killed_sweep_resumes_at_the_time_it_began(cli):
    text = FILE.replace("start = 2024-07-05T12:00:00Z", "").replace(
        "users = [3, 2]", f"users = 2\nseed = {list(range(15))}"
    )
    command = [
        sys.executable,
        "-m",
        "leo_stbf",
        "sweep",
        written(text),
        "--workers",
        "1",
        "--out",
        "out",
    ]
    with subprocess.Popen(command) as process:
        while (
            len(list(Path("out").glob(".leo-stbf/v1/points/*.json"))) < 3 and process.poll() is None
        ):
            time.sleep(0.005)
        process.kill()
    assert not Path("out/results.csv").exists()
    time.sleep(1)  # so that "now" has moved on
    resumed = cli("sweep sweep.toml --workers 1 --out out --json").json
    assert 2 <= resumed["reused"] < 30
    assert len({point["window"]["start"] for point in resumed["points"]}) == 1


def test_nothing_stale_is_reused():
    def run(text=FILE):
        return stbf.sweep(written(text), keep="kept", workers=1)

    first = run()
    assert (first.reused, run().reused) == (0, 4)
    pd.testing.assert_frame_equal(run().table, first.table)
    assert run(FILE.replace("[3, 2]", "[3, 1]")).reused == 2
    assert run(FILE.replace("draws = 5", "draws = 6")).reused == 0

    sets = [one.to_omm() for one in stbf.load_elements("walker:53:720/36/1@550")]
    from_file = FILE.replace("walker:53:720/36/1@550", "sets.json")
    for inclination, reused in ((53, 0), (53, 4), (54, 0)):
        pd.DataFrame(sets).assign(INCLINATION=inclination).to_json("sets.json", orient="records")
        assert run(from_file).reused == reused


def test_a_reused_point_does_not_hide_that_the_snapshot_stands_in():
    live = 'site = "Seoul"\nschemes = "tdma"\n'
    stbf.sweep(written(f'{live}elements = "bundled"'), keep="kept")
    for _ in range(2):
        result = stbf.sweep(written(live), keep="kept")
        assert "bundled snapshot" in result.provenance["warnings"][0]
        assert "bundled snapshot" in stbf.figures(result)["sweep"].get_supxlabel()


def test_large_numbers_on_an_axis_and_a_sweep_that_wholly_fails(cli):
    assert (
        cli("sweep --workers 1 --out out", written(f"{FILE}carrier = [12_000_000_000]")).status == 0
    )
    assert xr.load_dataset("out/results.nc")["carrier"] == 12e9
    failing = written(f'max-interval = "10ns"\n{FILE}')
    assert cli("sweep --workers 1 --out out", failing).status == 1
    assert (len(pd.read_csv("out/results.csv")), len(pd.read_csv("out/failures.csv"))) == (0, 4)


def test_a_point_that_fails_is_reported_and_the_rest_finish(cli):
    run = cli(
        "sweep --workers 1 --out out", written(FILE.replace('"-33.45,-70.67"', '"90,0", "Seuol"'))
    )
    assert run.status == 1
    assert "site = Seuol, users = 3" in run.err
    assert ("At site = 90,0: No satellite" in run.err, "(ideal)" in run.out) == (True, True)
    assert ("Seoul, KR" in run.out, "no coverage" in run.out) == (True, True)
    assert set(pd.read_csv("out/results.csv")["site"]) == {"Seoul", "90,0"}
    assert len(pd.read_csv("out/failures.csv")) == 2
    rates = xr.load_dataset("out/results.nc")["window_rate"]
    assert (rates.sel(site="Seuol").isnull().all(), (rates.sel(site="90,0") == 0).all()) == (1, 1)


def test_lines_join_neither_places_nor_the_neighbours_of_a_failed_point():
    text = FILE.replace("users = [3, 2]", 'max-interval = ["9us", "10ns", "20us"]')
    line = stbf.panel(stbf.sweep(written(text), workers=1), "sweep-1").axes[0].lines[0]
    assert (line.get_linestyle(), pd.isna(line.get_ydata()).tolist()) == ("-", [0, 1, 0])
    line = stbf.panel(stbf.sweep(written(), workers=1), "sweep-1").axes[0].lines[0]
    assert line.get_linestyle() == "None"


def test_a_sweep_says_its_case_and_leads_with_one_map_of_the_gain():
    result = stbf.sweep(written(f"{FILE}impaired = [false, true]".replace("3, 2", "2")), workers=1)
    rows = result.table.query("scheme == 'st-slnr-common'")
    assert (list(rows)[-1], rows["case"].tolist()) == ("case", ["ideal", "impaired"] * 2)
    assert rows["window_rate"].iloc[1] < rows["window_rate"].iloc[0]
    gain, rates = stbf.figures(result).values()
    assert all("(ideal and impaired)" in figure.get_suptitle() for figure in (gain, rates))
    cells = gain.panels["sweep-gain"].collections[0].get_array()
    assert cells.tolist() == rows["window_gain_percent"].to_numpy().reshape(2, 2).tolist()
    assert (len(rates.panels), len(rates.findobj(Legend))) == (2, 1)
    result.table.loc[rows.index[1], "chosen_repetitions"] = 1
    texts = stbf.panel(result, "sweep-gain").panels["sweep-gain"].texts
    assert ["M = 1" in text.get_text() for text in texts] == [False, True, False, False]


@pytest.mark.parametrize(
    ("places", "where"),
    [
        (["a2", "a3", "b2", "b3"], ""),
        (["b2", "b3"], "At site = b: "),
        (["a3"], "At site = a, users = 3: "),
        (["a2", "b3"], "At site = a, users = 2; site = b, users = 3: "),
    ],
)
def test_a_warning_names_its_points(places, where):
    axes = {"site": ["a", "b"], "users": ["2", "3"]}
    places = [dict(zip(axes, place, strict=True)) for place in places]
    assert where_it_holds("Thin.", places, axes) == f"{where}Thin."


def test_a_change_to_our_own_code_reuses_no_point_whatever_the_version():
    point = Preparer(datetime.now(UTC), False, {}).point(read_sweep_file(Path(written())).points[0])
    changed = replace(point, code="another digest")
    assert changed.key != point.key
    assert "not the same code" in changed.run()["error"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'raduis = "5km"\n{FILE}', "Did you mean 'radius'"),
        (f'{FILE}radius = ["5km", "7kg"]', "unknown unit"),
        (f"radius = 5km\n{FILE}", "quotes"),
        (f'radius = ["5km", "9km"]\n{FILE}', "under [sweep]"),
        (f"{FILE}seed = []", "empty"),
        (f"{FILE}seed = {list(range(9000))}", "Too many points"),
        ("users = 2", "no site"),
        (f"format-version = 2\n{FILE}", "Upgrade"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_mistake_stops_it_before_any_work(cli, text, message):
    run = cli("sweep --out out", written(text))
    assert (run.status, message in run.err, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(encoding):
    Path("windows.toml").write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    assert read_sweep_file(Path("windows.toml")).points == read_sweep_file(Path(written())).points


@pytest.mark.release
@pytest.mark.parametrize(
    "example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda path: path.stem
)
def test_the_examples_run(example):
    fewer = (
        example.read_text()
        .replace("draws = 2", "draws = 1")
        .replace('step = "30s"', 'step = "20m"')
    )
    result = stbf.sweep(written(fewer), workers=1)
    assert result.failures.empty
    assert (result.table["window_rate"] > 0).any()
