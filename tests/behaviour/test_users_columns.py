"""What is unambiguous is read, and any doubt shows the --columns that settles it."""

import re
import warnings
from pathlib import Path

import pytest

import leo_stbf as stbf

KNOT_M_S = 1852 / 3600
AIRCRAFT = "callsign,lat,lon,altitude,speed_kn,track_deg\nTST1,37.55,126.95,35000,460,90\n"
QGIS = "X,Y,fid,name\n126.95,37.55,1,a\n"


def read(content, columns=None):
    """The users, or None if the file is refused, and all that was said."""
    Path("users").write_text(content, "utf-8")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            users = stbf.load_users("users", columns=columns)
        except stbf.InputError as error:
            return None, str(error)
    return users, "\n".join(str(warning.message) for warning in caught)


def values(user):
    return user.latitude_deg, user.longitude_deg, user.height_m, user.speed_m_s, user.heading_deg


def test_degrees_minutes_and_seconds_give_the_true_interval(cli):
    Path("users").write_text(
        "name,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n"
        "a,37,33,0,126,57,0\nb,37,36,0,127,3,0\n"
    )
    result = cli("links Seoul --elements bundled --satellite 51717 --users users --json").json
    first = result["rows"][0]
    assert first["interval_us"] == pytest.approx(2037, abs=0.5)
    assert (first["feasible"], result["warnings"]) == (False, [])


@pytest.mark.parametrize(
    ("headings", "cells", "position"),
    [
        ("lat_deg,lat_min,lon_deg,lon_min", "-33,52.5,-0,7.5", (-33.875, -0.125)),
        ("lat_deg,lat_min,lon_deg,lon_min", "-33,-52.5,0,-7.5", (-33.875, -0.125)),
        ("LatD,LatM,LatS,NS,LonD,LonM,LonS,EW", "33,52,30,S,70,0,36,W", (-33.875, -70.01)),
        ("lat,min,sec,lon,min,sec", "33°,52 min,30 sec,70,0',36", (33.875, 70.01)),
        ("lat,lat_dir,lon,lon_dir", "3352.50,S,07007.50,W", (-33.875, -70.125)),
        ("lat,N/S,lon,E/W", "33.875,South,-70.125,W", (-33.875, -70.125)),
        ("위도,경도", "37.5,127", (37.5, 127)),
    ],
)
def test_an_angle_in_several_columns(headings, cells, position):
    [user], said = read(f"{headings}\n{cells}\n")
    assert (values(user)[:2], said) == (pytest.approx(position), "")


@pytest.mark.parametrize(
    ("content", "stops", "expected"),
    [
        (QGIS, True, (37.55, 126.95, 0, 0, 0)),
        ("Sites\n\nPOINT_X;POINT_Y\n126,95;37,55\n", True, (37.55, 126.95, 0, 0, 0)),
        ("lat,lon_W\n37,122\n", True, (37, -122, 0, 0, 0)),
        ("lat,lon,lat\n37,127,38\n", True, (37, 127, 0, 0, 0)),
        ("lat,lon,speed_mach\n37,127,2\n", True, (37, 127, 0, 0, 0)),
        ("lat,lon,speed_kn\n37,127,2\n", True, (37, 127, 0, 0, 0)),
        ("lat,lon,alt\n37,127,3 floors\n", True, (37, 127, 0, 0, 0)),
        ("lat,lat_m,lon,lon_m\n37,4100000,127,0\n", True, (37, 127, 0, 0, 0)),
        ("lat,lon,lat_min\n37,127,36\n", False, (37, 127, 0, 0, 0)),
        ("lat,NS,lon\n-37,N,127\n", True, (-37, 127, 0, 0, 0)),
        (AIRCRAFT, False, (37.55, 126.95, 10_668, 460 * KNOT_M_S, 90)),
        ("lat,lon,height\n37,127,35000\n", False, (37, 127, 10_668, 0, 0)),
        ("lat,lon,height,gs_kt,cog\n37,127,1000,0,9\n", False, (37, 127, 304.8, 0, 9)),
        ("lat,lon,speed,course\n37,127,90,9\n", False, (37, 127, 0, 25, 9)),
        ("lat,lon,sog,cog\n37,127,2,9\n", False, (37, 127, 0, 2 * KNOT_M_S, 9)),
        ("lat,lon,speed_m_s,track\n37,127,2,9\n", False, (37, 127, 0, 2, 9)),
        ("lat,lon,elevation_m,mast_height\n37,127,800,30\n", False, (37, 127, 830, 0, 0)),
        ("lat,lon,lat_min,lat_max,lon_min\n37,7,36,38,6\n", False, (37, 7, 0, 0, 0)),
        ("lat,lon,lat_min,lon_min\n37.5,7.5,36,6\n", False, (37.5, 7.5, 0, 0, 0)),
        ('lat,lon,"a, b: $c",,a+b,a b\n37,127,1,2,3,4\n', False, (37, 127, 0, 0, 0)),
    ],
)
def test_the_advice_settles_the_doubt(content, stops, expected):
    users, said = read(content)
    assert (users is None) == stops
    [advice] = re.findall(r"--columns ([\w=,:+/]+)(?: |$)", said)
    [user], said = read(content, advice)
    assert (values(user), said) == (pytest.approx(expected), "")


def test_advice_keeps_what_was_given():
    said = read("X,Y,Z,floor\n127,37,5,2\n", "lat=Y,lon=X,ignore=floor")[1]
    assert "--columns lat=Y,lon=X,ignore=floor,height=Z:ft " in said


@pytest.mark.parametrize(
    ("headings", "cells", "speed_kn", "heading_deg"),
    [
        ("sog,cog", "102.3,360.0", 0, 0),
        ("sog_kn,cog", "102.3,45", 0, 45),
        ("sog,cog", "12,360", 0, 0),
        ("SOG,COG,Heading", "12,360,45", 12, 45),
        ("sog,heading", "12,511", 0, 0),
        ("mmsi,speed,course", "1,1023,3600", 0, 0),
    ],
)
def test_what_ais_does_not_know_is_no_motion(headings, cells, speed_kn, heading_deg):
    [user], said = read(f"name,lat,lon,{headings}\nalpha,37.40,126.40,{cells}\n")
    assert values(user)[3:] == pytest.approx((speed_kn * KNOT_M_S, heading_deg))
    assert '"not known" in AIS' in said


def test_the_same_values_are_motion_outside_ais():
    [user], said = read("lat,lon,speed_kn,heading\n37,127,102.3,360\n")
    assert (values(user)[3:], said) == (pytest.approx((102.3 * KNOT_M_S, 360)), "")


@pytest.mark.parametrize("geoid", ["geoidheight", "Geoid height (m)", "gps_geoid_hgt"])
def test_the_geoids_height_is_not_a_users(geoid):
    [user], said = read(f"name,lat,lon,elevation,{geoid}\na,39.70,-104.95,1640,-17\n")
    assert (user.height_m, f"not used: {geoid!r}" in said) == (1640, True)


@pytest.mark.parametrize(
    ("content", "columns", "expected"),
    [
        ("a,b,c,d,e\n33,52,30,S,70\n", "lat=a+b+c+d,lon=e:west", (-33.875, -70, 0, 0, 0)),
        ("phi,lam\n0.5,1\n", " LAT = phi:rad, lon=column2:rad,", (28.64789, 57.29578, 0, 0, 0)),
        ("lat,lon,where\n1,2,37N 127E\n", "position=where", (37, 127, 0, 0, 0)),
        ("lat,lon,alt,Top (ft)\n1,2,5,1000\n", "height=top_ft", (1, 2, 304.8, 0, 0)),
        ("lat,lon,alt_m\n1,2,1000\n", "height=alt_m:ft", (1, 2, 304.8, 0, 0)),
        ("lat,lon,alt_m,pole\n1,2,800,30\n", "mast=pole:m", (1, 2, 830, 0, 0)),
        ("lat,lon,u,psi\n1,2,90,45\n", "speed=u:km/h,heading=psi", (1, 2, 0, 25, 45)),
        ("lat,lon,alt,b\n1,2,5,6\n", "ignore=alt,ignore=b", (1, 2, 0, 0, 0)),
        (
            '{"type":"Feature","properties":{"top":1000},'
            '"geometry":{"type":"Point","coordinates":[2,1,7]}}',
            "height=top:ft",
            (1, 2, 304.8, 0, 0),
        ),
    ],
)
def test_named_columns(content, columns, expected):
    [user], said = read(content, columns)
    assert (values(user), said) == (pytest.approx(expected), "")


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (QGIS, "lat=Y,lon=East", "names 'East', but the file's columns are X, Y, fid and name"),
        (QGIS, "north=Y", "The keys are name, lat, lon"),
        (QGIS, "lat", "KEY=HEADING"),
        (QGIS, "lat=Y,lon=X,height=fid:mph", "'mph' is not a unit of height"),
        (QGIS, "lat=Y,lat=X", "gives lat twice"),
        (QGIS, "lat=Y,lon=Y", "names 'Y' twice"),
        (QGIS, {"lat": "Y"}, "must be text"),
        ("a,a\n1,2\n", "lat=a,lon=column2", "column1 or column2"),
        ("a,37.5,127\nb,38,128\n", "lat=column2,lon=column3", "no line names"),
        ("lat,lon\n91,181\n", None, "not known"),
    ],
)
def test_columns_that_are_refused(content, columns, message):
    users, said = read(content, columns)
    assert (users, message in said) == (None, True), said


WHERE = "Seoul --elements bundled --users users"
GRID = "X,Y\n126.95,37.55\n127.05,37.6\n"


def test_links_takes_columns(cli):
    Path("users").write_text(GRID)
    assert cli(f"links {WHERE} --satellite 51717").status == 2
    result = cli(f"links {WHERE} --satellite 51717 --columns lat=Y,lon=X --json").json
    assert result["rows"][0]["interval_us"] == pytest.approx(2037, abs=0.5)
    assert result["options"]["columns"] == "lat=Y,lon=X"


@pytest.mark.parametrize("command", ["perform", pytest.param("study", marks=pytest.mark.release)])
def test_columns_are_in_the_command_that_repeats_a_run(cli, command):
    Path("users").write_text(GRID)
    words = f"{command} {WHERE} --columns lat=Y,lon=X --schemes tdma --draws 2 --no-files --json"
    assert "--columns lat=Y,lon=X" in cli(words).json["command"]


def test_a_sweep_takes_columns():
    Path("users").write_text(GRID)
    Path("sweep.toml").write_text(
        'site = "Seoul"\nelements = "bundled"\nschemes = "tdma"\ndraws = 2\n'
        'columns = "lat=Y,lon=X"\n[sweep]\nusers = ["users", 2]\n'
    )
    with pytest.warns(stbf.StbfWarning, match="columns is not used"):
        table = stbf.sweep("sweep.toml", workers=1).table
    assert (table["sum_rate"] > 0).tolist() == [True, True]
