"""Repetition in frequency, against dense algebra, its invariances and the simulator."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import leo_stbf as stbf

import independent
from support import NOON, at_seoul, random_network

UNIT = {"power_w": 1.0, "noise_w": 0.1}
SEEDS, COPIES = st.integers(0, 2**32), st.integers(2, 4)
HOUR, MINUTES = stbf.Window(NOON, 3600, 30), stbf.Window(NOON, 600, 50)


def delayed_network(seed, users=4, lead=()):
    """The network, and its delays of up to 50 µs."""
    spatial, doppler_hz = random_network(seed, users, lead=lead)
    return (spatial, doppler_hz), np.random.default_rng(seed).uniform(0, 5e-5, doppler_hz.shape)


@settings(max_examples=20)
@given(SEEDS, st.integers(2, 6), COPIES)
def test_dense_algebra_on_its_weights_gives_its_rate(seed, users, copies):
    network, delay_s = delayed_network(seed, users)
    found = stbf.beamform(*network, "sf-joint", repetitions=copies, delay_s=delay_s, **UNIT)
    [spacing_hz] = set(found.spacing_hz)
    gains = np.einsum("sun,smn->sum", network[0].conj(), found.weights.reshape(users, copies, -1))
    gains *= np.exp(-2j * np.pi * np.arange(copies) * spacing_hz * delay_s[..., None])
    assert found.sinr == pytest.approx(independent.mmse(gains, 0.1)[1])
    heard = np.vecdot(found.combiners, gains)
    assert found.rate.sum() == pytest.approx(independent.sum_rate(heard, 0.1) / copies)
    groups = 5e6 / (copies * spacing_hz)
    assert (groups, found.interval_s.any()) == (pytest.approx(round(groups)), False)
    precoding = stbf.Precoding(found.weights, combiners="mmse", spacing_hz=spacing_hz)
    assert stbf.rate_of(precoding, *network, delay_s=delay_s, **UNIT) == pytest.approx(found.rate)


@settings(max_examples=6)
@given(SEEDS, COPIES)
def test_only_double_differences_of_delay_count_and_doppler_not_at_all(seed, copies):
    (spatial, doppler_hz), delay_s = delayed_network(seed, lead=(20,))
    by_satellite, by_user = np.random.default_rng(seed).uniform(0, 2e-3, (2, 20, 4, 1))
    before, after = (
        stbf.beamform(spatial, f, "sf-joint", repetitions=copies, delay_s=d, **UNIT).rate.sum(-1)
        for f, d in ((doppler_hz, delay_s), (0 * doppler_hz, delay_s + by_satellite + by_user.mT))
    )
    assert after == pytest.approx(before, rel=1e-4)  # single precision


def test_it_is_the_design_in_time_with_delay_in_place_of_doppler():
    (spatial, doppler_hz), delay_s = delayed_network(1, lead=(40,))
    setting = {"repetitions": 3, **UNIT}
    in_time = stbf.beamform(spatial, -1e8 * delay_s, "st-joint", intervals_s=[7e-4], **setting)
    found = stbf.beamform(
        spatial, doppler_hz, "sf-joint", delay_s=delay_s, spacings_hz=[7e4], **setting
    )
    assert found.rate.mean() == pytest.approx(in_time.rate.mean(), rel=0.005)  # one start differs
    assert set(found.spacing_hz.ravel()) == {7e4}


def test_with_no_delays_it_says_that_it_can_gain_nothing():
    with pytest.warns(stbf.StbfWarning, match="no delay_s"):
        stbf.beamform(*random_network(0), "sf-joint", **UNIT)


# From a separate design in plain NumPy, on these channels: ideal, and with 10 and 100 m of error.
FLOORS = {
    (2, 25): (4.71, 4.71, 4.69),
    (4, 1): (6.57, 6.50, 5.80),
    (4, 5): (6.69, 6.61, 6.37),
    (4, 25): (6.88, 6.65, 6.48),
    (4, 50): (7.79, 7.53, 7.34),
    (8, 25): (9.16, 8.69, 7.91),
}


@pytest.mark.release
@pytest.mark.parametrize(("users", "radius_km"), FLOORS)
def test_it_reaches_every_floor_at_its_defaults(users, radius_km):
    setting = {"users": users, "radius_km": radius_km, "draws": 1, "schemes": ["sf-joint"]}
    for error_m, floor in zip((0, 10, 100), FLOORS[users, radius_km], strict=True):
        rate = at_seoul(HOUR, position_error_m=error_m, **setting).rates["sf-joint"]
        assert rate > floor - 0.005, error_m  # the digits shown


@pytest.mark.parametrize("impairment", [{"position_error_m": 300}, {"carrier_offsets": True}])
def test_the_robust_design_beats_one_that_ignores_the_impairment(impairment):
    setting = {"schemes": ["sf-joint"], "repetitions": 2, "draws": 1, **impairment}
    robust, blind = (
        at_seoul(HOUR, blind_search=b, **setting).rates["sf-joint"] for b in (False, True)
    )
    assert robust > 1.01 * blind


def test_it_reads_only_what_the_satellites_believe():
    def spy(known):
        seen.append(known)
        hidden = np.full_like(known.doppler_hz, np.nan)
        sizes = replace(
            known.impairments, true_frame_offset_s=hidden, true_doppler_rate_hz_s=hidden
        )
        return stbf.get_scheme("sf-joint").design(replace(known, impairments=sizes))

    seen = []
    result = at_seoul(
        schemes=["sf-joint"], precoders={"spy": spy}, repetitions=2, draws=20, impaired=True
    )
    assert result.rates["spy"] == result.rates["sf-joint"]
    believed_s, size_s = seen[0].delay_s, seen[0].impairments.delay_error_s
    miss_s = (
        believed_s
        - believed_s.diagonal(0, -2, -1)[..., None, :]
        - result.channels["frame_offset_s"].data
    )
    assert 1e-8 < miss_s.std() < 100 / 3e8
    assert len(np.unique(size_s)) == 2  # one size for all interferers, whatever each one's error


def simulated(scheme="sf-joint", precoders=None, **options):
    setting = {"schemes": [scheme], "repetitions": 3, "draws": 1, "ideal_simulation": True}
    return at_seoul(MINUTES, precoders, **setting | options).table.iloc[-1]


@pytest.mark.release
def test_in_the_simulator_frame_offsets_and_motion_cost_it_nothing():
    aligned = simulated()
    assert aligned["simulated_rate"] == pytest.approx(aligned["predicted_rate"], abs=0.06)
    offset = simulated(
        frame_offsets=True, speed_m_s=30, unknown_motion=True, frequency_error_hz=200
    )
    assert offset["sum_rate"] == pytest.approx(aligned["sum_rate"], abs=1e-3)
    assert offset["simulated_rate"] == pytest.approx(aligned["simulated_rate"], abs=0.03)


@pytest.mark.release
@pytest.mark.parametrize(
    "impairment",
    [
        {"position_error_m": 300},
        {"carrier_offsets": True, "blind_search": True},
        {"impaired": True},
    ],
)
def test_each_of_its_impairments_costs_rate_and_the_samples_agree(impairment):
    row = simulated(**impairment)
    assert row["sum_rate"] < 0.99 * simulated(ideal_simulation=False)["sum_rate"]
    assert row["simulated_rate"] == pytest.approx(row["predicted_rate"], abs=0.12)


def one_copy_each(known, spacing_hz=None):
    """FDMA, written as repetition in frequency with fixed combiners."""
    beams = stbf.get_scheme("mrt").design(known).weights
    codes = np.sqrt(known.users) * np.eye(known.users)
    weights = (codes[:, :, None] * beams[..., None, :]).reshape(*beams.shape[:-1], -1)
    return stbf.Precoding(weights, combiners=codes, spacing_hz=spacing_hz or known.spacings_hz[-1])


def test_a_users_own_scheme_can_repeat_in_frequency():
    mine = stbf.Scheme("mine", one_copy_each, repeats_in="frequency", auto_repetitions=4)
    table = at_seoul(MINUTES, {"mine": mine}, schemes=["fdma"], draws=1, simulate=True).table
    assert table["sum_rate"]["mine"] == pytest.approx(table["sum_rate"]["fdma"])
    assert table["simulated_rate"]["mine"] == pytest.approx(
        table["predicted_rate"]["mine"], abs=0.12
    )
    assert (table["spacing_khz"]["mine"], np.isnan(table["interval_us"]["mine"])) == (1250, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spacing_hz": 1.1e6}, "not the bandwidth over M·n"),
        ({"spacing_hz": [1.25e6] * 3 + [625e3]}, "the same spacing_hz"),
        ({"interval_s": 1e-5}, "and not both"),
        ({"schedule": stbf.Schedule([0, 0, 1, 1])}, "must share the time"),
    ],
)
def test_a_spacing_that_cannot_be_is_refused(change, message):
    with pytest.raises(stbf.InputError, match=message):
        at_seoul(
            schemes=["mrt"],
            draws=1,
            precoders={"mine": lambda k: replace(one_copy_each(k, 1.25e6), **change)},
        )
