"""Policies, intervals of confidence, and the geometry of the footprint."""

import itertools

import numpy as np
import pytest
import shapely
from pyproj import Geod
from scipy.ndimage import binary_fill_holes, label
from scipy.signal import lfilter

import leo_stbf as stbf
from leo_stbf.beamforming.links import reach_of
from leo_stbf.core.ties import highest_first
from leo_stbf.montecarlo import association
from leo_stbf.montecarlo.confidence import Batches, fairness
from leo_stbf.montecarlo.evaluation import Evaluation, best, held_out

from support import ISS, NOON, SEOUL, at_seoul

SKIES = [np.array(sky) for sky in ([1, 2, 3], [3, 2, 1], [4, 3, 2], [4, 5, 3])]


def test_highest_and_hold():
    assert association.highest(SKIES, 2).tolist() == [[1, 2], [3, 2], [3, 4], [5, 4]]
    assert association.held(SKIES, 2).tolist() == [[1, 2], [1, 2], [4, 2], [4, 5]]


def merit(doppler_hz, receiver):
    seen = doppler_hz - doppler_hz.diagonal() * (receiver == "tracking")
    return np.log(
        (abs(seen - seen.diagonal()[:, None]) + 1e9 * np.eye(len(seen))).min(axis=1)
    ).sum()


@pytest.mark.parametrize("seed", range(10))
def test_pairing_by_doppler_against_every_permutation(seed):
    doppler_hz = np.random.default_rng(seed).normal(0, 1e4, (6, 3))
    for receiver, rank in (("raw", 0), ("tracking", 8)):  # exact; a local search
        chosen = association.best_separated(doppler_hz, reach_of(3, "full"), receiver)
        merits = sorted(
            (merit(doppler_hz[list(p)], receiver) for p in itertools.permutations(range(6), 3)),
            reverse=True,
        )
        assert len(set(chosen)) == 3
        assert merit(doppler_hz[chosen], receiver) >= merits[rank] - 1e-9


def test_on_real_passes_each_policy_does_what_it_is_for():
    window = stbf.Window(NOON, 600, 10)
    highest, hold, doppler = (
        at_seoul(window, policy=policy, schemes=["tdma"], receiver="tracking")
        for policy in ("highest", "hold", "doppler")
    )
    assert 0 < hold.counts["handovers"] < highest.counts["handovers"]
    assert highest.counts["handovers"] == np.count_nonzero(
        np.diff(highest.timeline["norad_id"], axis=0)
    )
    assert highest.rates["tdma"] > max(hold.rates["tdma"], doppler.rates["tdma"])
    assert (
        doppler.draws["null_interval_s"].median() < 0.7 * highest.draws["null_interval_s"].median()
    )


@pytest.mark.parametrize("shape", [(120, 1, 1), (720, 1, 1), (1, 50, 1), (1, 1, 200)])
def test_intervals_cover_the_mean_although_neighbours_are_alike(shape):
    rng, memory = np.random.default_rng(0), np.exp(-5 / 30)  # half a minute, in steps of 5 s
    noise = rng.normal(size=(600, shape[0] + 50, *shape[1:]))
    runs = lfilter([1], [1, -memory], noise, axis=1)[:, 50:]
    batches = Batches.of(shape, 5.0 * np.arange(shape[0]), random=shape[2] == 1)
    found = [batches.estimate(run) for run in runs]
    assert 0.90 < np.mean([one.outcome == "tie" for one in found]) < 0.98


def test_the_best_of_equal_schemes_is_scored_without_its_luck():
    rng, batches = np.random.default_rng(0), Batches.of((40, 1, 1), 120.0 * np.arange(40), True)
    chosen, scored = [], []
    for rates in rng.normal(size=(400, 6, 40, 1, 1, 1)):
        equals = [Evaluation(None, 2, rate[..., 0], (rate,), batches, None, None) for rate in rates]
        chosen.append(best(equals).mean)
        scored.append(held_out(equals).mean)
    assert np.mean(chosen) > 0.15
    assert np.mean(scored) == pytest.approx(0, abs=0.04)  # 4 standard errors


def test_fairness():
    assert [
        fairness(np.array(rates)) for rates in ([2.0, 2.0], [3.0, 0, 0], [0.0, 0.0])
    ] == pytest.approx([1, 1 / 3, 1])


def test_users_are_uniform_over_their_disc():
    channels = at_seoul(schemes=["mrt"], radius_km=40, draws=1000).channels
    latitude, longitude = (
        channels[name].to_numpy().ravel() for name in ("latitude_deg", "longitude_deg")
    )
    distance_m = Geod(ellps="WGS84").inv(
        0 * longitude + SEOUL.longitude_deg, 0 * latitude + SEOUL.latitude_deg, longitude, latitude
    )[2]
    assert np.percentile((distance_m / 40e3) ** 2, [25, 50, 100]) == pytest.approx(
        [0.25, 0.5, 1], abs=0.03
    )


def assert_one_footprint(maps):
    grid = maps.footprint
    inside = grid["in_footprint"].to_numpy()
    assert label(inside)[1] == 1
    assert (binary_fill_holes(inside) == inside).all()
    assert inside.mean() == pytest.approx(np.pi / 4, abs=0.03)  # a disc in its square
    region = shapely.geometry.shape(maps.region)
    assert region.is_valid
    assert -180 <= region.bounds[0] < region.bounds[2] <= 180
    assert all(polygon.exterior.is_ccw for polygon in region.geoms)
    held = shapely.contains_xy(region, grid["longitude_deg"].data, grid["latitude_deg"].data)
    assert np.mean(held != grid["feasible"].to_numpy()) < 0.003  # cells on its edge
    assert maps.feasible_fraction == pytest.approx(
        maps.by_distance["share_within"].iloc[-1], abs=0.005
    )


@pytest.mark.parametrize(
    ("place", "mask_deg"), [("Suva", 25), ("Longyearbyen", 5), ("-90,0", 5), ("Punta Arenas", 25)]
)
def test_a_footprint_is_one_piece_over_a_pole_and_across_180(bundled, place, mask_deg):
    maps = stbf.maps(
        bundled, stbf.find_site(place), stbf.Window(NOON), min_elevation_deg=mask_deg, grid=151
    )
    assert_one_footprint(maps)
    user = stbf.User(
        name="nearest",
        **{key: maps.nearest_feasible[key] for key in ("latitude_deg", "longitude_deg")},
    )
    link = stbf.links(
        bundled, stbf.find_site(place), stbf.Window(NOON), satellite=maps.satellite, users=[user]
    )
    assert link["interval_us"][0] == pytest.approx(100, rel=1e-4)


def test_a_track_across_180_does_not_streak(load):
    catalog, window = load(ISS), stbf.Window("2018-07-03T20:59:30")
    below = stbf.maps(catalog, SEOUL, window, min_elevation_deg=-90, grid=21).visible.iloc[0]
    site = stbf.Site(latitude_deg=below["latitude_deg"] + 1, longitude_deg=below["longitude_deg"])
    maps = stbf.maps(catalog, site, window, grid=101)
    assert np.ptp(maps.track["longitude_deg"]) > 300
    track = max(stbf.figures(maps)["fig4"].axes[0].lines, key=lambda line: len(line.get_xdata()))
    assert np.hypot(*np.diff(track.get_xydata(), axis=0).T).max() < 50  # km: a step of seconds


@pytest.mark.parametrize("receiver", ["raw", "tracking"])
@pytest.mark.parametrize("users", [2, 3, 4, 6])
def test_rounding_does_not_decide_a_pairing_by_doppler(receiver, users):
    rng, reach = np.random.default_rng(users), reach_of(users, "full")
    for doppler_hz in rng.normal(0, 1e3, (40, 2 * users, users)) + rng.normal(0, 2e4, (40, 1, 1)):
        rounded = doppler_hz * (1 + 1e-15 * rng.standard_normal((3, *doppler_hz.shape)))
        assert len({tuple(association.best_separated(f, reach, receiver)) for f in rounded}) == 1


def test_of_two_pairings_that_tie_the_first_user_has_the_higher_satellite():
    doppler_hz = np.array([[0, 900.0], [0, 10], [0, 1000], [0, 20]])
    assert association.best_separated(doppler_hz, reach_of(2, "full"), "raw").tolist() == [0, 2]


def test_of_two_satellites_at_one_height_the_lower_number_comes_first():
    elevation_deg = np.array([40, 60, 40 + 1e-12, 60 + 1e-12, 40 + 2e-12])
    order = highest_first(elevation_deg, np.arange(5), [0, 0, 0, 0, 1])
    assert order.tolist() == [1, 3, 0, 2, 4]
