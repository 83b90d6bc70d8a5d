"""Other consoles, and the programs that read our files."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
from scipy.io import loadmat

import leo_stbf as stbf
from leo_stbf.cli import progress
from leo_stbf.cli.main import main
from leo_stbf.core.work import Stage
from leo_stbf.report.arrays import write_mat, write_netcdf
from leo_stbf.scenario.provenance import command_line

from support import FOUR_SATELLITES, NOON, SEOUL, at_seoul


@pytest.mark.parametrize("encoding", ["cp1252", "cp949", "ascii"])
def test_a_legacy_console_gets_words_and_no_question_marks(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with pytest.raises(SystemExit, match="0"):
        main(["maps", "Seoul", "--elements", "bundled", "--grid", "21", "--no-files"])
    stream.seek(0)
    text = stream.read()
    assert "?" not in text
    assert "100 us" in text.replace("µ", "u")


def test_the_command_that_repeats_a_run_has_the_platforms_quotes(monkeypatch):
    assert command_line(["leo-stbf", "Paris, TX"]) == "leo-stbf 'Paris, TX'"
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line(["leo-stbf", "Paris, TX"]) == 'leo-stbf "Paris, TX"'


def test_a_mat_file_has_no_integers_and_names_its_users(tmp_path):
    write_mat(tmp_path / "c.mat", at_seoul(**FOUR_SATELLITES, schemes=["tdma"]).channels)
    held = loadmat(tmp_path / "c.mat", simplify_cells=True)
    assert held["array"].dtype == float
    assert [k for k, v in held.items() if isinstance(v, np.ndarray) and v.dtype.kind == "i"] == []
    names = [user.name for user in stbf.load_users(FOUR_SATELLITES["users"])]
    assert (held["user_name"].tolist(), held["dimensions"]) == (names, held["axes"])


def test_a_maps_cf_projection_gives_its_own_latitudes_and_longitudes(bundled, tmp_path):
    maps = stbf.maps(bundled, SEOUL, stbf.Window(NOON), grid=21)
    for grid in (maps.footprint, maps.close_up):
        write_netcdf(tmp_path / "grid.nc", grid)
        read = xr.load_dataset(tmp_path / "grid.nc")
        crs = pyproj.CRS.from_cf(read[read["doppler_offset_hz"].attrs["grid_mapping"]].attrs)
        scale = 1e3 / crs.axis_info[0].unit_conversion_factor
        x, y = np.meshgrid(scale * read["x_km"], scale * read["y_km"])
        longitude, latitude = pyproj.Proj(crs)(x, y, inverse=True)
        assert latitude == pytest.approx(read["latitude_deg"].to_numpy(), abs=1e-4)
        assert longitude == pytest.approx(read["longitude_deg"].to_numpy(), abs=1e-4)


@pytest.mark.release
def test_a_kernel_is_compiled_again_when_a_file_that_it_takes_code_from_changes():
    head = "from leo_stbf.core.compiling import compiled\n"
    Path("outer.py").write_text(f"{head}from inner import f\n@compiled\ndef g(): return f()\n")
    for value in (1, 22):
        Path("inner.py").write_text(f"{head}@compiled\ndef f(): return {value}\n")
        program = "import outer; print(outer.g())"
        assert int(subprocess.check_output([sys.executable, "-c", program])) == value


def test_the_time_left_follows_the_pace_so_far_and_the_drawing_to_come(monkeypatch):
    now_s = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now_s[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    display = progress._Progress()
    first = Stage("first", 1)
    display.expect([first, Stage("second", 3), Stage("Drawing", seconds=5)])
    for step in display.track(range(4), first, 4):
        now_s[0] += 2.5
        if step == 0:
            assert display.left_s(first) is None
    display.clear()
    assert display.left_s(first) == pytest.approx(3 * 10 + 5)
