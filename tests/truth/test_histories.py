"""Element histories against Skyfield, which is given the right set for each instant."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

import leo_stbf as stbf
from leo_stbf.orbits import sky as sky_module
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.trust import satrec_of

from support import NOON, SEOUL, reference_data, seconds_between

TIMES = load.timescale(builtin=True)
HERE = wgs84.latlon(SEOUL.latitude_deg, SEOUL.longitude_deg)
DOPPLER_HZ, EVENT_S = 0.5, 1.0  # the agreement that the docs promise
LINES = """\
1 48430U 21040C   23001.39851620 -.00002303  00000-0 -13577-3 0  9992
2 48430  53.0531 338.8394 0002529  34.6567 325.4586 15.06395152 91645
1 48430U 21040C   23015.92850228  .00031705  00000-0  21366-2 0  9999
2 48430  53.0529 273.6111 0001563  63.8552 296.2598 15.06420972 93830
"""
EARLY, LATE = (EarthSatellite(*LINES.splitlines()[i : i + 2], ts=TIMES) for i in (0, 2))
HALFWAY = (EARLY.epoch + (LATE.epoch - EARLY.epoch) / 2).utc_datetime()


def doppler_hz(satellite, times):
    rate = (satellite - HERE).at(TIMES.from_datetimes(times)).frame_latlon_and_rates(HERE)[5]
    return -rate.m_per_s * 1.9925e9 / 299_792_458


def assert_follows(table, change):
    times = table["time"].tolist()
    expected = np.where(table["time"] < change, doppler_hz(EARLY, times), doppler_hz(LATE, times))
    assert table["time"].min() < change < table["time"].max()
    assert abs(table["doppler_hz"] - expected).max() < DOPPLER_HZ


def catalogue(*sets):
    return stbf.Catalog(sets, ("made up",))


@pytest.mark.parametrize("engine", ["batch", "skyfield"])
def test_a_month_of_passes(load, engine):
    window = stbf.Window("2023-01-01", 30 * 86400)
    passes = stbf.find_passes(load(LINES), SEOUL, window, engine=engine)
    assert f"{passes['rise'][0]:%T}" in ("09:44:44", "09:44:45")
    theirs = []
    for satellite, *ends in ((EARLY, window.start, HALFWAY), (LATE, HALFWAY, window.end)):
        times, events = satellite.find_events(HERE, *TIMES.from_datetimes(ends), 25)
        theirs += list((times[events == 0] - TIMES.from_datetime(window.start)) * 86400)
    assert seconds_between(passes["rise"], window.start) == pytest.approx(theirs, abs=EVENT_S)


@pytest.mark.parametrize("supplemental", [False, True])
@pytest.mark.parametrize("path", ["direct", "screened", "skyfield", "links"])
def test_every_sample_across_a_change(load, monkeypatch, path, supplemental):
    early, late = (one._replace(rms=0.2 if supplemental else None) for one in load(LINES))
    change = late.epoch if supplemental else HALFWAY
    window = stbf.Window(change - timedelta(seconds=3601 + supplemental * 4), 7200, 5)
    monkeypatch.setattr(sky_module, "_DIRECT_SAMPLES", 0 if path == "screened" else 10**6)
    if path == "links":
        user = stbf.User(name="site", latitude_deg=37.566, longitude_deg=126.9784)
        table = stbf.links(catalogue(late, early), SEOUL, window, satellite=48430, users=[user])
    else:
        engine = "skyfield" if path == "skyfield" else "batch"
        table = stbf.visible_sky(catalogue(late, early), SEOUL, window, -90, engine=engine)
    assert len(table) == window.count
    assert_follows(table, change)


def test_a_pinned_set_does_not_jump(load):
    orbits = Orbits(load(LINES), stbf.Window(HALFWAY - timedelta(seconds=1), 2))
    before = orbits.at(0, 0.995).position_m
    assert np.linalg.norm(orbits.at(0, 1.005).position_m - before) > 10_000
    moved_m = np.linalg.norm(orbits.at(0, 1.005, sets_at_s=0.995).position_m - before)
    assert moved_m == pytest.approx(73, abs=3)  # 7.3 km/s over the ground


def carried(one, epoch, lead_s=0.0):
    """The drag-free orbit of `one` at another epoch, `lead_s` further along its track."""
    model = satrec_of(one)
    minutes = (epoch - one.epoch).total_seconds() / 60
    return one._replace(
        epoch=epoch,
        ra_of_asc_node=np.degrees(model.nodeo + model.nodedot * minutes) % 360,
        arg_of_pericenter=np.degrees(model.argpo + model.argpdot * minutes) % 360,
        mean_anomaly=np.degrees(model.mo + model.mdot * (minutes + lead_s / 60)) % 360,
    )


@pytest.mark.parametrize("lead_s", [-900, -300, -20, 20, 300, 900])
def test_a_pass_is_neither_lost_nor_doubled_nor_cut(lead_s):
    [real] = stbf.load_elements("bundled", select=44952)
    noon = stbf.Window(NOON).start
    window = stbf.Window(noon - timedelta(seconds=2400), 4800)
    one = carried(real, noon)._replace(bstar=0.0)
    for change_s in range(-1200, 1201, 37):
        change, day = noon + timedelta(seconds=change_s), timedelta(days=1)
        sets = carried(one, change - day), carried(one, change + day, lead_s)
        old, new, both = (
            stbf.find_passes(catalogue(*chosen), SEOUL, window)
            for chosen in (sets[:1], sets[1:], sets)
        )
        assert len(old) == len(new) == len(both) == 1
        rise, fall, rise_old, fall_old, rise_new, fall_new = (
            seconds_between(table[event], change)[0]
            for table in (both, old, new)
            for event in ("rise", "set")
        )
        if rise_old < 0 < fall_old and rise_new < 0 < fall_new:
            allowed = [(rise_old, fall_new)]
        else:
            allowed = [(rise_old, fall_old), (rise_new, fall_new)]
        assert pytest.approx((rise, fall), abs=0.01) in allowed


@pytest.mark.release
def test_real_downloads_screen_as_sgp4_at_every_sample_has_them(monkeypatch):
    files = [reference_data(f"starlink/starlink_2026-08-{day}.tle") for day in (15, 19, 22)]
    whole = stbf.load_elements(files)
    catalog = replace(whole, sets=tuple(one for one in whole if one.norad_cat_id % 50 == 0))
    window = stbf.Window("2026-08-16", 5 * 86400, 60)
    assert len(Orbits(catalog, window).models) > 2.9 * len(Orbits(catalog, window))
    monkeypatch.setattr("leo_stbf.orbits.arcs._PIECES_A_BLOCK", 2000)
    screened = stbf.visible_sky(catalog, SEOUL, window)
    monkeypatch.setattr(sky_module, "_DIRECT_SAMPLES", 10**9)
    direct = stbf.visible_sky(catalog, SEOUL, window)
    assert screened["norad_id"].tolist() == direct["norad_id"].tolist()
    assert abs(screened["doppler_hz"] - direct["doppler_hz"]).max() < DOPPLER_HZ


def test_age_and_staleness_follow_the_set_in_use(load):
    one = load(LINES).sets[0]._replace(bstar=0.0)
    history = [carried(one, one.epoch + timedelta(days)) for days in range(0, 29, 4)]

    def record(sets, after_days, days):
        window = stbf.Window(one.epoch + timedelta(after_days), days * 86400, 86400)
        return stbf.visible_sky(catalogue(*sets), SEOUL, window).attrs

    dense = record(history, 0, 28)
    assert (dense["elements"]["greatest_age_days"], dense["warnings"]) == (2, [])
    assert "14.0 days" in record([history[0], history[-1]], 0, 28)["warnings"][0]
    far = history[0]._replace(epoch=one.epoch + timedelta(100))
    assert record([one, far], 98, 1)["warnings"] == []
    with pytest.raises(stbf.InputError, match="--allow-stale"):
        record([one, far], 45, 10)


def test_a_failing_set_gives_way_unless_it_is_the_last(load):
    early, late = load(LINES)
    failing = carried(early, HALFWAY)._replace(bstar=5.0)
    window = stbf.Window(early.epoch, 14 * 86400, 600)
    sky = stbf.visible_sky(catalogue(early, failing, late), SEOUL, window, -90)
    assert_follows(sky, HALFWAY)
    assert "1 element set gave way" in sky.attrs["warnings"][-1]
    with pytest.raises(stbf.InputError, match="decayed"):
        stbf.visible_sky(catalogue(early, failing), SEOUL, window)


def test_of_two_sets_with_one_epoch_the_last_is_used_with_a_warning(load):
    early = load(LINES).sets[0]
    sets = catalogue(early._replace(mean_anomaly=325.5), early)
    sky = stbf.visible_sky(sets, SEOUL, stbf.Window(early.epoch), -90)
    assert abs(sky["doppler_hz"] - doppler_hz(EARLY, [early.epoch])).max() < DOPPLER_HZ
    assert "same epoch" in sky.attrs["warnings"][0]


def test_maps_and_the_design_use_the_set_of_the_instant(load):
    history = load(LINES)
    passes = stbf.find_passes(history, SEOUL, stbf.Window("2023-01-01", 16 * 86400))
    first, last = (passes["peak"].iloc[i].to_pydatetime() for i in (0, -1))
    step_s = (last - first).total_seconds()
    window = stbf.Window(first, 1.5 * step_s, step_s)
    seen = stbf.maps(history, SEOUL, window, grid=21).track
    assert abs(seen["doppler_hz"] - doppler_hz(EARLY, seen["time"].tolist())).max() < DOPPLER_HZ
    options = stbf.Options(users=1, draws=2, schemes=("mrt",), design_elements=history)
    warnings = " ".join(stbf.perform(history, SEOUL, window, options).provenance["warnings"])
    assert "a median of 0.0 km" in warnings
    assert "fewer than" not in warnings
