"""Every instant counts: those with few satellites, those with none, and a whole day of them."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import leo_stbf as stbf
from leo_stbf.montecarlo import trials

from support import FOUR_SATELLITES, NOON, SEOUL, USERS_FILE, at_seoul, reference_data

SPARSE = {"min_elevation_deg": 68, "fading": "none", "users": USERS_FILE}
HALF_HOUR = stbf.Window(NOON, 1800, 30)


@pytest.fixture(scope="module")
def sparse():
    return at_seoul(HALF_HOUR, **SPARSE, schemes=["tdma", "slnr", "st-slnr-common"], repetitions=3)


@pytest.mark.release
def test_an_instant_has_as_many_links_as_satellites_and_the_users_take_turns(bundled, sparse):
    sky = stbf.visible_sky(bundled, SEOUL, HALF_HOUR, SPARSE["min_elevation_deg"])
    users, turn, expected = stbf.load_users(USERS_FILE), 0, []
    for time, seen in sky.groupby("time").filter(lambda seen: len(seen) == 2).groupby("time"):
        pair = {"users": users[turn : turn + 2], "satellites": seen["norad_id"].tolist()}
        alone = at_seoul(stbf.Window(time), **pair, fading="none", schemes=["tdma"]).rates["tdma"]
        expected.append(alone)
        turn = (turn + 2) % 4
    rates = sparse.window["sum_rate"].sel(scheme="tdma")
    # A satellite that stays in view keeps its place, so a pair may be served the other way round.
    assert rates[sparse.window["in_view"] == 2].data == pytest.approx(expected, rel=0.01)
    assert len(expected) > 5
    assert set(rates[sparse.window["in_view"] == 0].data) == {0}
    assert sparse.window_rates["tdma"] == pytest.approx(rates.mean())


def test_rates_are_for_full_service_and_in_view_gives_the_shares(bundled, sparse):
    counts = stbf.visible_sky(bundled, SEOUL, HALF_HOUR, 68).groupby("time").size()
    assert sparse.in_view == [(counts >= n).sum() / 60 for n in range(1, counts.max() + 1)]
    full = sparse.window["sum_rate"].where(sparse.window["in_view"] >= 4).mean("time")
    assert list(sparse.rates.values()) == pytest.approx(full.data)


def test_a_lone_link_does_not_repeat(sparse):
    alone = sparse.window["sum_rate"].isel(time=sparse.window["in_view"] == 1)
    assert alone.sel(scheme="st-slnr-common").data == pytest.approx(alone.sel(scheme="tdma").data)


@pytest.mark.release
def test_with_never_enough_satellites_only_the_window_has_rates(cli):
    result = cli("perform Seoul --elements bundled --min-elevation 80 --json --out out").json
    assert (result["rates"]["tdma"], result["schemes"]["tdma"]["outcome"]) == (None, None)
    assert (result["in_view"], result["served_instants"]) == ([1], 0)
    assert result["window_rates"]["tdma"] == result["window_rates"]["st-joint"] > 3


def test_a_site_beyond_reach_is_told_so_once_with_advice_that_helps(cli):
    shell = "--elements walker:53:720/36/1@550 --start 2024-07-05 --duration 2h --no-files"
    run = cli(f"study 64,0 {shell}")
    said = " ".join((run.out + run.err).split())
    assert (said.count("beyond the reach"), "--duration" in said) == (1, False)
    highest = int(re.search(r"about (\d+)° at most", said)[1])
    assert cli(f"perform 64,0 {shell} --schemes tdma --min-elevation {highest - 5}").status == 0
    assert "No mask or window can help" in cli(f"perform 90,0 {shell}").err


def test_in_a_sweep_no_coverage_is_a_result():
    Path("sweep.toml").write_text(
        'elements = "walker:53:720/36/1@550"\nstart = 2024-07-05T12:00:00Z\nschemes = "tdma"\n'
        '[sweep]\nsite = ["45,0", "90,0"]\nenvironment = ["urban"]\ntiming = ["lte", "nr30"]'
    )
    result = stbf.sweep("sweep.toml", workers=1)
    assert result.failures.empty
    assert result.table["window_outcome"].tolist()[2:] == ["no coverage"] * 2
    assert (result.table["window_rate"] > 0).tolist() == [True, True, False, False]
    assert sum("beyond the reach" in note for note in result.provenance["warnings"]) == 1
    assert stbf.save(result, "out").exists()


@pytest.mark.release
def test_a_large_array_gives_the_same_rates_in_the_span_of_its_channels(monkeypatch):
    setting = {
        "array": (16, 12), "paths": 2, "draws": 12, "repetitions": 2, "max_interval_s": 1e-3,
        "geometry_change": True, "position_error_m": 500, "simulate": True,
        "schemes": ["zf", "reuse", "st-slnr-common", "st-joint"],
    }  # fmt: skip
    compact = at_seoul(**setting).table
    monkeypatch.setattr(trials, "_SMALL_ARRAY", 10**6)
    whole = at_seoul(**setting).table
    for column in ("sum_rate", "simulated_rate"):
        ours, theirs = compact[column], whole[column]
        assert ours["st-joint"] == pytest.approx(theirs["st-joint"], rel=0.01)  # the search's noise
        assert ours.drop("st-joint").to_dict() == pytest.approx(theirs.drop("st-joint").to_dict())


def test_channels_too_large_to_hold_are_worked_out_when_read(monkeypatch):
    held = at_seoul(stbf.Window(NOON, 60, 20), draws=2, schemes=["mrt"]).channels["spatial"]
    result = at_seoul(stbf.Window(NOON, 60, 20), draws=2, schemes=["mrt"])
    monkeypatch.setattr("leo_stbf.core.limits.CHANNEL_ENTRIES", 0)
    lazy = result.channels["spatial"]
    for part in ({"time": 1, "user": [0, 2]}, {"draw": 0, "antenna": slice(3, 9)}, {}):
        assert (lazy.isel(part) == held.isel(part)).all()
    assert abs(lazy).mean() == abs(held).mean()
    with pytest.raises(ValueError, match="read-only"):
        lazy.values *= 2


@pytest.mark.release
def test_a_day_of_direct_to_cell_at_30_s_needs_under_2_gb():
    words = "perform Denver --select dtc --preset starlink-dtc --duration 24h --step 30s --elements"
    program = (
        "import atexit, sys; from leo_stbf.cli.main import main; "
        "atexit.register(lambda: print(open('/proc/self/status').read())); main(sys.argv[1:])"
    )
    path = reference_data("starlink/starlink_2026-08-22.tle")
    out = subprocess.check_output([sys.executable, "-c", program, *words.split(), path], text=True)
    assert "of 2,880 instants" in out
    assert int(re.search(r"VmHWM:\s*(\d+) kB", out)[1]) < 2e6


@pytest.mark.parametrize(
    ("too_large", "advice"),
    [
        ("--array 1x1 --duration 1h --draws 10000", r"(--draws \d+) would fit"),
        ("--duration 40h --step 1s --draws 1", r"lengthen the (step to \S+),"),
    ],
)
def test_a_refusal_for_size_names_a_value_that_fits(cli, monkeypatch, too_large, advice):
    monkeypatch.setattr("leo_stbf.core.limits.LINKS", 20_000)
    monkeypatch.setattr("leo_stbf.core.limits.SERVED_INSTANTS", 500)
    words = f"perform Seoul --elements walker:53:720/36/1@550 --schemes tdma --no-files {too_large}"
    fitting = re.search(advice, cli(words).err)[1].replace("step to", "--step")
    assert cli(f"{words} {fitting}").status == 0


@pytest.mark.parametrize(
    ("timing", "step_s"),
    [("lte", 1e-3 / 14), ("nr30", 0.5e-3 / 14), ("lte-slot", 1e-3), ("nr30-slot", 0.5e-3)],
)
def test_timing_keeps_the_interval_to_whole_symbols_or_slots(timing, step_s):
    setting = {"timing": timing, "max_interval_s": 2e-3, "repetitions": 2, "draws": 10}
    result = at_seoul(schemes=["st-zf", "st-slnr-common", "st-joint"], **setting)
    steps = result.draws["interval_s"].data / step_s
    assert steps == pytest.approx(np.rint(steps))
    assert steps.min() >= 1 < len(np.unique(steps))
    with pytest.raises(stbf.InputError, match="shorter than one step"):
        at_seoul(timing=timing, max_interval_s=0.9 * step_s, draws=1)


def test_options_that_go_unused_and_a_preset_that_does_not_suit_bring_a_warning():
    def warnings(**options):
        return " ".join(at_seoul(schemes=["mrt"], draws=1, **options).provenance["warnings"])

    assert "Add --select dtc" in warnings(preset="starlink-dtc-measured")
    assert "fading is not used" in warnings(environment="urban", fading="heavy")
    assert warnings(environment="urban", fading="none") == ""


def test_the_simulator_follows_a_presets_power_and_losses():
    row = at_seoul(
        **FOUR_SATELLITES, schemes=["slnr"], preset="starlink-dtc-measured", simulate=True
    ).table.loc["slnr"]
    assert row["simulated_rate"] == pytest.approx(row["sum_rate"], abs=0.05)


def test_a_direct_to_cell_preset_on_other_satellites_gets_a_hint():
    result = at_seoul(preset="starlink-dtc", schemes=["tdma"], draws=1)
    assert "Add --select dtc" in result.provenance["warnings"][0]
