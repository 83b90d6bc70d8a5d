import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

import leo_stbf as stbf


@pytest.mark.parametrize(
    ("query", "latitude", "longitude", "zone"),
    [
        ("Seoul", 37.566, 126.978, "Asia/Seoul"),
        ("서울", 37.566, 126.978, "Asia/Seoul"),
        ("New York", 40.71, -74.01, "America/New_York"),
        ("Paris", 48.85, 2.35, "Europe/Paris"),
        ("Paris, TX", 33.66, -95.56, "America/Chicago"),
        ("london, canada", 42.98, -81.23, "America/Toronto"),
        ("Sao Paulo", -23.55, -46.64, "America/Sao_Paulo"),
        ("são paulo", -23.55, -46.64, "America/Sao_Paulo"),
        ("Longyearbyen", 78.22, 15.65, "Arctic/Longyearbyen"),
        ("Hallstatt", 47.56, 13.65, "Europe/Vienna"),
        ("40.71,-74.01", 40.71, -74.01, "America/New_York"),
        ("40.71N, 74.01W", 40.71, -74.01, "America/New_York"),
        ("40.71,285.99,30", 40.71, -74.01, "America/New_York"),
        ("40°42'36\"N 74°0'36\"W", 40.71, -74.01, "America/New_York"),
        ("40,71; −74,01", 40.71, -74.01, "America/New_York"),
        ("0,-150", 0, -150, "Etc/GMT+10"),
    ],
)
def test_places(query, latitude, longitude, zone):
    site = stbf.find_site(query)
    assert (site.latitude_deg, site.longitude_deg) == pytest.approx((latitude, longitude), abs=0.01)
    assert site.timezone == zone


def test_namesakes_are_mentioned(cli):
    out = cli("sky Berkeley --elements bundled").out
    assert "Berkeley, CA, US" in out
    assert "Berkeley, MO, US" in out
    assert "12:00:00 UTC = 2024-07-05 05:00:00 America/Los_Angeles" in out


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("Seuol", "Did you mean.*Seoul"),
        ("126.98,37.57", "swapped"),
        ("74W,40N", "swapped"),
        ("Paris, Mars", "Paris, TX"),
        ("1,2,3,4", "LAT,LON"),
        ("", "LAT,LON"),
    ],
)
def test_places_that_cannot_be_read(query, message):
    with pytest.raises(stbf.InputError, match=message):
        stbf.find_site(query)


def test_a_time_never_depends_on_the_machines_zone(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        starts = {
            stbf.Window(t).start
            for t in (
                "2024-07-05 12:00",
                "2024-07-05T21:00+09:00",
                datetime.fromisoformat("2024-07-05T12:00"),
            )
        }
    time.tzset()
    assert starts == {datetime(2024, 7, 5, 12, tzinfo=UTC)}


def test_a_day_is_24_hours_when_the_clocks_go_back():
    window = stbf.Window("2026-10-25 00:00", 86400, 3600, tz="Europe/London")
    assert (window.count, window.end) == (24, datetime(2026, 10, 25, 23, tzinfo=UTC))


@pytest.mark.parametrize(
    ("start", "message"),
    [("2026-10-25 01:30", "twice"), ("2026-03-29 01:30", "never"), ("05/07/2024", "year first")],
)
def test_unclear_times(start, message):
    with pytest.raises(stbf.InputError, match=message):
        stbf.Window(start, tz="Europe/London")


@pytest.mark.parametrize(
    ("duration_s", "step_s", "count"), [(60, 10, 6), (61, 10, 7), (0.3, 0.1, 3), (5, 60, 1)]
)
def test_a_window_holds_its_start_and_not_its_end(duration_s, step_s, count):
    assert stbf.Window("2024-07-05", duration_s, step_s).count == count


def test_local_is_the_sites_zone(cli):
    result = cli(
        "sky Seoul --elements bundled --start 2024-07-05T21:00 --end 2024-07-05T21:01 "
        "--tz local --json"
    ).json
    assert (result["rows"][0]["time"], result["rows"][-1]["time"]) == (
        "2024-07-05T12:00:00Z",
        "2024-07-05T12:00:50Z",
    )


CLEAN = "name,lat,lon\nJosé,37.5,-127.25\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("cp1252"),
        "Name;Latitude;Longitude\r\nJosé;37,5;-127,25\r\n;;\r\n".encode(),
        'Trial users\n\nLng (deg),Lat (deg),User name,Notes\n127.25W,37.5N,"José","a, b"'.encode(),
        'name,lat,notes,lon\nJosé,３７．５,"two\nlines",-127.25\n'.encode(),
        "sep=;\nname;lat;lon\n José ; 37.5 ; 232.75\n".encode(),
    ],
)
def test_users_files_as_spreadsheets_save_them(content):
    Path("users.csv").write_bytes(content)
    assert stbf.load_users("users.csv") == (
        stbf.User(name="José", latitude_deg=37.5, longitude_deg=-127.25),
    )


def test_speed_and_heading():
    Path("users.csv").write_text(
        "name,lat,lon,speed_km_h,heading\ncar,37,127,90,45\nhome,37,127,,\n"
    )
    assert [(u.speed_m_s, u.heading_deg) for u in stbf.load_users("users.csv")] == [
        (25, 45),
        (0, 0),
    ]
    Path("users.csv").write_text("name,lat,lon,Speed,heading\ncar,37,127,90,45\n")
    with pytest.warns(stbf.StbfWarning, match="read in m/s"):
        assert stbf.load_users("users.csv")[0].speed_m_s == 90


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,37,127\n", "name,lat,lon"),
        ("name,lat,lon\n", "no users"),
        ("name,lat,lon\na,17,27\nTotal,17,27\n", "line 3.*summary row"),
        ("name,lat,lon\na,127,37\n", "line 2.*swapped"),
        ("name,lat,lon\na,37,5,127,2\n", "line 2.*5 columns"),
        ("name,lat,lon\na,37,\n", "line 2.*longitude"),
        ("name,lat,lon,speed\na,37,127,3\n", "needs a heading"),
        ("name,lat,lon,speed_mach,heading\na,37,127,3,0\n", "unknown unit"),
    ],
)
def test_users_files_that_are_unclear(content, message):
    Path("users.csv").write_text(content)
    with pytest.raises(stbf.InputError, match=message):
        stbf.load_users("users.csv")
