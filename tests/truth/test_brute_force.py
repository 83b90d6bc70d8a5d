"""Screening and interpolation against SGP4 at every sample, and the readers against sgp4's own."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import Satrec

import leo_stbf as stbf
from leo_stbf.orbits import sky as sky_module
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.orbits.trust import satrec_of
from leo_stbf.places.sites import ground_of

from support import NOON, SEOUL, reference_data, seconds_between

CATALOGUES = {
    "starlink/starlink_2024-11-27.tle": 6693,
    "starlink/starlink_2025-05-10.json": 7337,
    "starlink/starlink_2026-06-20.csv": 10634,
    "starlink/starlink_2026-08-15.tle": 10753,
    "starlink/starlink_2026-08-19.tle": 10748,
    "starlink/starlink_2026-08-22.tle": 10744,
    "formats/analyst_2026-04_six-digit.json": 589,
    "formats/spacetrack_3le_2026-06.txt": 16032,
    "formats/spacetrack_omm_amazonia1_2025-12-30.xml": 1,
    "formats/starlink_2line_2025-11-25.tle": 8954,
    **{f"formats/stations_2020-12.{kind}": 76 for kind in ("csv", "json", "kvn", "tle", "xml")},
    **{f"formats/stations_2026-08-16_six-digit.{kind}": 22 for kind in ("csv", "json")},
    "other/ast-spacemobile_2025-01-23.tle": 5,
    "other/kuiper_2026-03.tle": 210,
    "other/oneweb_2026-03.tle": 651,
    "measured/fox1d_launch.tle": 34,
}
VIEWS = [(90, 0, 0), (-90, 0, 25), (0, 180, 0), (0, 30, 80), (53, -70, 60), (-37, 127, 10)]
EDGE_DEG = 1e-4  # nearer the mask than this, interpolation may fall on either side


@pytest.fixture(autouse=True)
def _always_screen(monkeypatch):
    monkeypatch.setattr(sky_module, "_DIRECT_SAMPLES", 0)


def compare(catalog, window):
    """Assert that no sample is missed or invented, and return how many there were."""
    orbits = Orbits(catalog, window)
    states, total = orbits.on_grid(np.arange(window.count) * window.step_s), 0
    for latitude, longitude, mask_deg in VIEWS:
        site = stbf.Site(latitude_deg=latitude, longitude_deg=longitude)
        truth = Sightlines(states, ground_of(site))
        sky = stbf.visible_sky(catalog, site, window, mask_deg)
        instants = np.rint(seconds_between(sky["time"], window.start) / window.step_s).astype(int)
        where = np.searchsorted(orbits.norad_id, sky["norad_id"]), instants
        found = np.zeros(truth.elevation_deg.shape, int)
        np.add.at(found, where, 1)
        clear = abs(truth.elevation_deg - mask_deg) > EDGE_DEG
        assert (found == (truth.elevation_deg >= mask_deg))[clear].all()
        assert np.allclose(sky["doppler_hz"], truth.doppler_hz(1.9925e9)[where], rtol=0, atol=0.5)
        total += len(sky)
    return total


@pytest.mark.release
@pytest.mark.parametrize(("name", "count"), CATALOGUES.items())
def test_every_catalogue_loads_whole_and_screens_without_a_miss(name, count):
    catalog = stbf.load_elements(reference_data(name))
    assert (len(catalog), catalog.rejected) == (count, ())
    # The hardest for screening, by eccentricity, height and drag, and a sample of the rest.
    keys = (
        lambda s: -s.eccentricity,
        lambda s: s.mean_motion,
        lambda s: -s.mean_motion,
        lambda s: -abs(s.bstar),
    )
    hard = [one for key in keys for one in sorted(catalog, key=key)[:60]]
    sample = replace(catalog, sets=(*hard, *catalog.sets[:: 1 + count // 400]))
    steps = 600 if count > 100 else 3000
    assert compare(sample, stbf.Window(catalog.median_epoch, 6 * 3600, 6 * 3600 / steps)) > 0


@pytest.mark.release
@pytest.mark.parametrize("name", [name for name, count in CATALOGUES.items() if count > 400])
def test_every_object_of_the_large_catalogues(name):
    catalog = stbf.load_elements(reference_data(name))
    assert compare(catalog, stbf.Window(catalog.median_epoch, 7200, 24)) > 0


def orbit(number, motion, eccentricity, inclination, bstar=0.0):
    angles = np.random.default_rng(number).uniform(0, 360, 3).tolist()
    epoch = datetime(2024, 7, 5, tzinfo=UTC)
    return stbf.ElementSet(epoch, motion, eccentricity, inclination, *angles, bstar, number)


def test_eccentric_high_and_decaying_orbits():
    shapes = [
        (2.006, 0.72, 63.4),
        (1.0027, 1e-4, 0.02),
        (2.25, 0.73, 27),
        (0.4, 0.85, 50),
        (2, 0.01, 55),
    ]
    shapes += [(14.3, 0.045, 98), (13, 0.1, 140), (16.1, 0.001, 53, 1e-3), (15.8, 0.002, 97, 8e-3)]
    sets = tuple(
        orbit(10 * i + copy, *shape) for i, shape in enumerate(shapes) for copy in range(6)
    )
    assert compare(stbf.Catalog(sets, ("made up",)), stbf.Window(NOON, 86400, 20)) > 10_000


def test_a_geostationary_satellite_is_one_pass_clipped_at_both_ends():
    catalog = stbf.load_elements("walker:0:3/1/0@35786")
    passes = stbf.find_passes(
        catalog, stbf.Site(latitude_deg=0, longitude_deg=0), stbf.Window(NOON, 3 * 86400), 15
    )
    assert passes[["clipped_start", "clipped_end"]].to_numpy().tolist() == [[True, True]]


def test_a_pass_of_two_seconds():
    catalog, window = (
        stbf.load_elements("bundled", select=44952),
        stbf.Window("2024-07-05T11:55", 600, 0.01),
    )
    elevation_deg = Sightlines(
        Orbits(catalog, window).at(0, np.arange(window.count) * 0.01), ground_of(SEOUL)
    ).elevation_deg
    mask_deg = np.sort(elevation_deg)[-200]
    passes = stbf.find_passes(catalog, SEOUL, window, mask_deg)
    assert (passes["set"] - passes["rise"]).dt.total_seconds().tolist() == pytest.approx(
        [2], abs=0.02
    )


def test_blocks_add_up_to_the_whole(bundled, monkeypatch):
    window = stbf.Window(NOON, 7200, 7)
    whole = stbf.visible_sky(bundled, SEOUL, window)
    monkeypatch.setattr("leo_stbf.orbits.arcs._PIECES_A_BLOCK", 1000)
    monkeypatch.setattr(sky_module, "_ROWS_A_BLOCK", 5000)
    blocks = list(stbf.visible_sky_blocks(bundled, SEOUL, window))
    assert len(blocks) > 5
    assert (
        np.concatenate([block["norad_id"] for block in blocks]).tolist()
        == whole["norad_id"].tolist()
    )


def test_the_five_syntaxes_give_one_sky():
    window = stbf.Window("2020-12-14T18:00", 3600, 600)
    first, *others = (
        stbf.visible_sky(
            stbf.load_elements(reference_data(f"formats/stations_2020-12.{kind}")),
            SEOUL,
            window,
            -90,
        ).sort_values(["time", "norad_id"])
        for kind in ("tle", "csv", "json", "kvn", "xml")
    )
    for other in others:
        assert other["norad_id"].tolist() == first["norad_id"].tolist()
        assert other["range_km"].to_numpy() == pytest.approx(
            first["range_km"].to_numpy(), abs=0.02
        )  # a TLE's digits


def test_two_line_sets_read_as_sgp4_reads_them():
    path = reference_data("formats/spacetrack_3le_2026-06.txt")
    lines = path.read_text().splitlines()
    for ours, first, second in zip(stbf.load_elements(path), lines[1::3], lines[2::3], strict=True):
        theirs = Satrec.twoline2rv(first, second)
        day = theirs.jdsatepoch, theirs.jdsatepochF + 0.1
        assert ours.norad_cat_id == theirs.satnum
        assert np.allclose(
            satrec_of(ours).sgp4(*day)[1], theirs.sgp4(*day)[1], rtol=0, atol=1e-4, equal_nan=True
        )  # km
