"""Geometry against Skyfield: values recorded from 1.55, and the installed version run here."""

import gzip

import numpy as np
import pandas as pd
import pytest
from skyfield.api import EarthSatellite, load, wgs84

import leo_stbf as stbf

from support import CALSPHERE, ISS, NOON, ROOT, SEOUL, seconds_between

TIMES = load.timescale(builtin=True)
DOPPLER_HZ = 0.5  # the agreement that the docs promise
EVENT_S = 1.0  # likewise


@pytest.fixture(scope="module")
def satellites():
    packed = (ROOT / "leo_stbf/data/starlink_2024-07-05.tle.gz").read_bytes()
    lines = [
        line for line in gzip.decompress(packed).decode().splitlines() if line[:2] in ("1 ", "2 ")
    ]
    made = (EarthSatellite(*pair, ts=TIMES) for pair in zip(lines[::2], lines[1::2], strict=True))
    return {satellite.model.satnum: satellite for satellite in made}


def observer(site):
    return wgs84.latlon(site.latitude_deg, site.longitude_deg, site.height_m)


def seen(satellite, site, times):
    """Elevation, azimuth, range (km) and Doppler at 1.9925 GHz."""
    where = observer(site)
    up, around, distance, *_, rate = (satellite - where).at(times).frame_latlon_and_rates(where)
    return up.degrees, around.degrees, distance.km, -rate.m_per_s * 1.9925e9 / 299_792_458


@pytest.mark.parametrize("engine", ["batch", "skyfield"])
def test_the_sky_over_seoul(bundled, engine):
    sky = stbf.visible_sky(bundled, SEOUL, stbf.Window(NOON), engine=engine)
    assert len(sky) == 48
    columns = [
        "norad_id",
        "elevation_deg",
        "azimuth_deg",
        "range_km",
        "range_rate_m_s",
        "doppler_hz",
    ]
    recorded = [
        [44952, 81.951, 357.170, 554.781, 604.53, -4017.8],
        [51717, 73.209, 80.265, 564.220, 1614.36, -10729.4],
        [46687, 67.001, 33.787, 593.059, -311.38, 2069.5],
    ]
    last_digit = [0.1, 1e-3, 1e-3, 1e-3, 1e-2, 0.1]
    assert (abs(sky[columns][:3].to_numpy() - recorded) <= last_digit).all()


@pytest.mark.parametrize(
    ("latitude", "longitude", "offset_hz", "interval_us"),
    [
        (37.6561, 126.9784, 579.3, 863.1),
        (37.5646, 127.5443, 3237.6, 154.4),
        (38.2003, 127.7857, 8724.2, 57.3),
        (36.9262, 127.7720, 544.6, 918.1),
    ],
)
def test_a_second_user(bundled, latitude, longitude, offset_hz, interval_us):
    user = stbf.User(name="second", latitude_deg=latitude, longitude_deg=longitude)
    row = stbf.links(bundled, SEOUL, stbf.Window(NOON), satellite=44952, users=[user]).iloc[0]
    assert row["doppler_offset_hz"] == pytest.approx(offset_hz, abs=0.1)  # the last digit
    assert row["interval_us"] == pytest.approx(interval_us, abs=0.1)
    assert row["feasible"] == (interval_us <= 100)


@pytest.mark.parametrize(
    "site", [SEOUL, stbf.Site(latitude_deg=-33.87, longitude_deg=-179.9, height_m=2500)]
)
def test_every_sample_of_the_interpolated_sky(bundled, satellites, site):
    window = stbf.Window(NOON, 1800, 1)
    sky = stbf.visible_sky(bundled, site, window, 10)
    for number in sky["norad_id"].unique()[::60]:
        rows = sky[sky["norad_id"] == number]
        seconds = seconds_between(rows["time"], window.start)
        up, around, range_km, doppler_hz = seen(
            satellites[number], site, TIMES.utc(2024, 7, 5, 12, 0, seconds)
        )
        assert abs(rows["doppler_hz"] - doppler_hz).max() < DOPPLER_HZ
        assert abs(rows["elevation_deg"] - up).max() < 1e-4  # a metre at 600 km
        assert (
            abs((rows["azimuth_deg"] - around + 180) % 360 - 180).max() < 1e-2
        )  # more near the zenith
        assert abs(rows["range_km"] - range_km).max() < 1e-3
        if len(rows) > 2:
            slope = np.gradient(doppler_hz, seconds)[1:-1]
            assert (
                abs(rows["doppler_rate_hz_s"][1:-1] - slope).max() < 0.5
            )  # Hz/s: the difference's own error


def test_the_same_satellites_are_in_view(bundled, satellites):
    sky = stbf.visible_sky(bundled, SEOUL, stbf.Window(NOON, 600, 1))
    moment = TIMES.utc(2024, 7, 5, 12, 7, 0)
    theirs = {number for number, one in satellites.items() if seen(one, SEOUL, moment)[0] >= 25}
    assert set(sky[sky["time"] == pd.Timestamp("2024-07-05T12:07Z")]["norad_id"]) == theirs


def test_rise_peak_and_set(bundled, satellites):
    window = stbf.Window(NOON, 86400)
    numbers = [44952, 51717, 46687, 57078, 56355]
    passes = stbf.find_passes(stbf.load_elements("bundled", select=numbers), SEOUL, window)
    span = TIMES.from_datetimes([window.start, window.end])
    for number in numbers:
        times, events = satellites[number].find_events(observer(SEOUL), *span, altitude_degrees=25)
        ours = passes[passes["norad_id"] == number]
        for event, column, whole in ((0, "rise", "clipped_start"), (2, "set", "clipped_end")):
            theirs = (times[events == event] - span[0]) * 86400
            found = seconds_between(ours[~ours[whole]][column], window.start)
            assert found == pytest.approx(theirs, abs=EVENT_S)
        peaks = TIMES.from_datetimes(ours["peak"].tolist())
        assert ours["peak_elevation_deg"].to_numpy() == pytest.approx(
            seen(satellites[number], SEOUL, peaks)[0], abs=1e-3
        )


def test_the_two_engines_find_the_same_passes():
    catalog, window = stbf.load_elements("bundled", select="STARLINK-11??"), stbf.Window(NOON, 7200)
    ours, theirs = (
        stbf.find_passes(catalog, SEOUL, window, engine=e) for e in ("batch", "skyfield")
    )
    assert len(ours) > 5
    assert ours["norad_id"].tolist() == theirs["norad_id"].tolist()
    assert (ours["rise"] - theirs["rise"]).abs().max().total_seconds() < EVENT_S


def test_direction_in_the_array_frame(bundled, satellites):
    moment = TIMES.utc(2024, 7, 5, 12)
    state = satellites[51717].at(moment)
    z = -state.position.km / np.linalg.norm(state.position.km)
    x = state.velocity.km_per_s - z * (state.velocity.km_per_s @ z)
    x /= np.linalg.norm(x)
    towards = observer(SEOUL).at(moment).position.km - state.position.km
    expected = np.array([x, np.cross(z, x), z]) @ towards / np.linalg.norm(towards)
    user = stbf.User(name="site", latitude_deg=37.566, longitude_deg=126.9784)
    row = stbf.links(bundled, SEOUL, stbf.Window(NOON), satellite=51717, users=[user])
    assert row[["direction_x", "direction_y", "direction_z"]].to_numpy()[0] == pytest.approx(
        expected, abs=1e-6
    )


def test_a_moving_user_has_the_doppler_of_its_changing_range(bundled):
    plane = stbf.User(
        name="plane", latitude_deg=37.5, longitude_deg=127, speed_m_s=250, heading_deg=70
    )
    rows = stbf.links(bundled, SEOUL, stbf.Window(NOON, 3, 0.1), satellite=51717, users=[plane])
    slope_m_s = 1e3 * np.gradient(rows["range_km"], 0.1)[1:-1]
    # SGP4's velocity is not quite the derivative of its position.
    assert rows["range_rate_m_s"][1:-1].to_numpy() == pytest.approx(slope_m_s, abs=0.05)


@pytest.mark.parametrize(
    ("time", "rate_m_s", "doppler_hz"), [("06:05", -6807.61, 9941.5), ("06:11", 6688.62, -9767.7)]
)
def test_the_sign_of_doppler_and_the_earths_rotation(load, time, rate_m_s, doppler_hz):
    london = stbf.find_site("51.5074N,0.1278W")
    sky = stbf.visible_sky(
        load(ISS), london, stbf.Window(f"2018-07-04T{time}"), -90, carrier_hz=437.8e6
    )
    assert sky["range_rate_m_s"][0] == pytest.approx(rate_m_s, abs=0.02)
    assert sky["doppler_hz"][0] == pytest.approx(doppler_hz, abs=0.1)


@pytest.mark.parametrize(
    ("duration_s", "set_s", "clipped_end"), [(300, 115, False), (60, 60, True)]
)
def test_a_pass_cut_by_the_window(load, duration_s, set_s, clipped_end):
    window = stbf.Window("2023-05-12T16:50", duration_s)
    passes = stbf.find_passes(load(CALSPHERE), stbf.find_site("64.9725,-147.5011"), window, 5)
    assert passes[["clipped_start", "clipped_end"]].to_numpy().tolist() == [[True, clipped_end]]
    assert passes["rise"][0] == window.start
    assert seconds_between(passes["set"], window.start) == pytest.approx([set_s], abs=EVENT_S)
