"""The command `cells`: its files, its edges and its refusals."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr

import leo_stbf as stbf
from leo_stbf.words.network import layout_in_words

from support import NOON, SEOUL

SHELL = "walker-star:86.4:66/6/2@780"
WHERE = f"--elements {SHELL} --start {NOON} --min-elevation 5"


def small(site=SEOUL, window=None, elements=SHELL, rings=1, **options):
    options = stbf.Options(**{"min_elevation_deg": 5} | options)
    window = window or stbf.Window(NOON)
    return stbf.cells(stbf.load_elements(elements), site, window, options, rings=rings)


@pytest.mark.release
def test_the_folder_and_the_command_that_repeats_it(cli):
    run = cli(f"cells Seoul {WHERE} --duration 2m --step 30s --rings 1 --load 50% --out out",
              "--panel", "sinr-map.svg")  # fmt: skip
    assert "from its own satellite" in run.out, run.err
    assert {"report.html", "panel_sinr-map.svg", "timeline.csv", "cell_timeline.pdf"} < {
        path.name for path in Path("out").iterdir()
    }
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert cli("", *shlex.split(summary["command"])[1:], "--json", "--no-files").json == summary
    with xr.open_dataset("out/cells.nc") as maps:
        assert maps["sinr_db"].attrs == {"units": "dB", "grid_mapping": "crs"}
    assert len(json.loads(Path("out/cells.geojson").read_text())["features"]) == 7


def test_a_calibration_has_the_same_keys_and_a_report(cli):
    run = cli("cells --calibration 600km --load 0.5 --json --out out")
    assert all(len(run.json[key]) == 3 for key in ("coupling_loss_db", "sir_db", "sinr_db"))
    assert run.json["command"] == "leo-stbf cells --calibration 600km --preset 3gpp-set1"
    assert "load is not used" in run.err
    assert "61 beams" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Give one SITE"),
        ("New York", "Give one SITE"),
        ("Seoul --calibration 600km", "Leave out SITE"),
        ("--calibration 600km --duration 1h", "Leave out --duration"),
        ("--calibration 35786km", "miss the Earth"),
        (f"Seoul {WHERE} --rings 21", "--rings"),
        (f"Seoul {WHERE} --rings 9 --cell-radius 1000km", "--rings 4 would fit"),
        (f"Seoul {WHERE} --duration 30d --step 1s", r"lengthen the step to \d+s"),
    ],
)
def test_refusals_name_a_fix(cli, words, message):
    run = cli(f"cells {words} --no-files")
    assert run.status == 2
    assert re.search(message, " ".join(run.err.split()))


@pytest.mark.parametrize(("latitude", "longitude"), [(-17, 179.9), (90, 0), (-89.5, 30)])
def test_outlines_tile_the_ground_across_180_degrees_and_the_poles(latitude, longitude):
    result = small(stbf.Site(latitude_deg=latitude, longitude_deg=longitude))
    shapes = [shapely.geometry.shape(one["geometry"]) for one in result.outlines["features"]]
    assert shapely.is_valid(shapes).all()
    assert shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(shapes))).all()
    assert abs(shapely.bounds(shapes)[:, ::2]).max() <= 180
    centres = shapely.points(result.by_cell[["longitude_deg", "latitude_deg"]])
    assert (shapely.dwithin(np.array(shapes)[:, None], centres, 1e-6) == np.eye(7)).all()


def test_a_sparse_sky_has_gaps_and_an_empty_one_names_the_next_pass():
    window, lone = stbf.Window(NOON, 86_400, 120), "walker:53:1/1/0@550"
    result = small(window=window, elements=lone)
    assert len(result.timeline) == 360
    assert 0 < result.facts["served_share"] < 0.1
    assert result.timeline["served_share"].mean() == pytest.approx(result.facts["served_share"])
    assert result.serving_satellite_share == pytest.approx(1)
    with pytest.raises(stbf.NothingInViewError, match="next pass"):
        small(elements=lone, min_elevation_deg=60)


@pytest.mark.release
def test_each_option_moves_the_sinr_the_right_way():
    def median(**options):
        given = {"preset": "3gpp-set1", "min_elevation_deg": 25} | options
        return small(window=stbf.Window(NOON, 600, 20), elements="bundled", **given).sinr_db[1]

    usual = median()
    assert usual < median(load=0.3) < median(load=0)
    assert usual < median(user_antennas=4) < median(user_antennas=4, frequency_reuse=3)
    assert usual < median(user_gain_dbi=30)
    assert usual > max(median(policy="hold"), median(policy="starlink"))
    assert usual > median(environment="dense-urban")
    with pytest.warns(stbf.StbfWarning, match="each cell takes the highest"):
        assert median(policy="best") == usual


def test_the_antennas_and_the_flux_limit_are_shown(bundled):
    options = stbf.Options(preset="starlink-dtc", user_antennas=2)
    result = stbf.cells(bundled, SEOUL, stbf.Window(NOON, 20, 10), options, rings=0)
    assert "2 antennas at each user" in layout_in_words(result.summary())
    lines = stbf.panel(result, "flux-time").panels["flux-time"].lines
    assert [line.get_ydata()[0] for line in lines if "limit" in line.get_label()] == [-80]
