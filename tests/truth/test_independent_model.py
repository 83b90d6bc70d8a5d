"""Rates against `independent.py`, which works them out from Skyfield and NumPy alone.

The numbers written here are what that module gives, so a change on either side shows.
"""

import numpy as np
import pytest

import leo_stbf as stbf

import independent
from support import FOUR_SATELLITES, NOON, at_seoul

RATE = 1e-4  # relative: the two geometries differ by rounding, and by Skyfield's nutation
DIGITS = 6e-4  # bit/s/Hz: the numbers are written to three decimals
MILLISECOND = {"max_interval_s": 1e-3, "repetitions": 2}


@pytest.fixture(scope="module")
def four():
    spatial, doppler_hz = independent.four_satellites()
    return independent.in_noise_units(spatial), doppler_hz


def test_the_baselines_of_four_satellites(four):
    expected = independent.baselines(four[0]) | {"reuse": independent.reuse(four[0])}
    written = {"mrt": 1.879, "zf": 0.808, "slnr": 3.797, "tdma": 3.892, "fdma": 5.817}
    assert expected == pytest.approx(written | {"reuse": 6.032}, abs=DIGITS)
    assert at_seoul(**FOUR_SATELLITES, schemes=list(expected)).rates == pytest.approx(
        expected, RATE
    )


def test_under_an_aggregate_limit_every_scheme_radiates_what_tdma_does(four):
    expected = independent.baselines(four[0] / 2) | {"reuse": independent.reuse(four[0] / 2)}
    expected["tdma"] = independent.baselines(four[0])["tdma"]
    assert [expected[name] for name in ("tdma", "fdma", "reuse")] == pytest.approx(
        [3.892] * 3, abs=DIGITS
    )
    table = at_seoul(
        **FOUR_SATELLITES, schemes=list(expected), power_limit="aggregate", simulate=True
    ).table
    assert table["sum_rate"].to_dict() == pytest.approx(expected, RATE)
    assert table["simulated_rate"].to_dict() == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("limit_s", "repetitions", "idealised", "common"),
    [
        (100e-6, 2, 3.779, 3.779),
        (100e-6, 3, 3.646, 3.646),
        (1e-3, 2, 7.384, 5.803),
        (1e-3, 3, 6.756, 5.893),
    ],
)
def test_st_slnr_on_four_satellites(four, limit_s, repetitions, idealised, common):
    expected = independent.st_slnr(*four, repetitions, limit_s)[:2]
    assert expected == pytest.approx((idealised, common), abs=DIGITS)
    setting = {"max_interval_s": limit_s, "repetitions": repetitions}
    rates = at_seoul(**FOUR_SATELLITES, **setting, schemes=["st-slnr", "st-slnr-common"]).rates
    assert tuple(rates.values()) == pytest.approx(expected, RATE)


def test_a_frequency_error_spoils_adding_and_leaves_mmse_alone(four):
    *_, interval_s, gains = independent.st_slnr(*four, 2, 1e-3)
    error_hz = np.random.default_rng(0).normal(0, 200, (20_000, 1, 4))
    added = gains[..., 0] + gains[..., 1] * np.exp(2j * np.pi * error_hz * interval_s)
    expected = {
        "raw": independent.sum_rate(added).mean() / 2,
        "mmse": np.log2(1 + independent.mmse(gains, 1 / 2)[1]).sum() / 2,
    }
    assert expected == {
        "raw": pytest.approx(3.1, abs=0.05),
        "mmse": pytest.approx(6.044, abs=DIGITS),
    }
    for receiver, margin in (("raw", 0.1), ("mmse", 1e-3)):  # 4 standard errors; rounding
        rates = at_seoul(
            **FOUR_SATELLITES, **MILLISECOND, schemes=["st-slnr-common"], receiver=receiver,
            frequency_error_hz=200, blind_search=True,
        ).rates  # fmt: skip
        assert rates["st-slnr-common"] == pytest.approx(expected[receiver], abs=margin)


@pytest.mark.parametrize(
    ("repetitions", "limit_s", "doppler", "written"),
    [
        (2, 1e-4, 0, 6.03), (2, 1e-4, 1, 6.25), (2, 1e-3, 1, 7.24),
        (3, 1e-4, 0, 6.00), (3, 1e-4, 1, 6.59), (3, 1e-3, 1, 7.14),
    ],
)  # fmt: skip
def test_st_joint_is_within_3_per_cent_of_the_best_of_800_starts(
    four, repetitions, limit_s, doppler, written
):
    channels, doppler_hz = four[0], doppler * four[1]
    best = independent.best_of_800(channels, doppler_hz, repetitions, limit_s)
    assert best == pytest.approx(written, rel=0.015)  # other starts find other peaks
    setting = {"repetitions": repetitions, "max_interval_s": limit_s, "power_w": 1, "noise_w": 1}
    ours = stbf.beamform(channels, doppler_hz, "st-joint", **setting).rate.sum()
    assert ours > 0.97 * max(best, written)


def hour_over_seoul(**options):
    return at_seoul(stbf.Window(NOON, 3600, 30), draws=1, **options)


def test_real_passes_with_fading():
    result = hour_over_seoul(receiver="tracking", repetitions=3)
    channels = independent.in_noise_units(result.channels["spatial"].data[:, 0])
    expected = independent.baselines(channels) | {"reuse": independent.reuse(channels)}
    networks = zip(channels, result.channels["doppler_hz"].data[:, 0], strict=True)
    found = np.transpose([independent.st_slnr(*network, 3, 1e-4)[:2] for network in networks])
    for name, rates in (expected | {"st-slnr": found[0], "st-slnr-common": found[1]}).items():
        assert result.rates[name] == pytest.approx(rates.mean(), rel=1e-6), name


# Radius, power, reuse, and st-joint with no Doppler and within 100 µs, 1 ms and 10 ms. Those are
# at the better of M = 2 and 3, from 16 intervals with one random start and 25 rounds each.
FLOORS = [
    (1, 40, 5.56, 4.04, 4.05, 4.40, 6.11),
    (5, 40, 5.56, 4.53, 4.54, 5.76, 6.52),
    (25, 40, 5.63, 5.41, 5.74, 6.47, 6.68),
    (50, 40, 6.76, 6.56, 6.71, 7.36, 7.68),
    (200, 40, 11.59, 8.91, 8.92, 8.96, 8.98),
    (25, 25, 1.43, 1.36, 1.44, 1.52, 1.55),
    (25, 55, 12.65, 12.15, 12.20, 12.87, 13.41),
]


def floors_and_channels(radius_km, power_dbm):
    result = hour_over_seoul(radius_km=radius_km, power_dbm=power_dbm, schemes=["reuse"])
    spatial, doppler_hz = (result.channels[name].data[:, 0] for name in ("spatial", "doppler_hz"))
    channels = independent.in_noise_units(spatial, result.channels.attrs["power_w"])
    cases = [(0 * doppler_hz, 1e-4), *((doppler_hz, limit_s) for limit_s in (1e-4, 1e-3, 1e-2))]
    return result.rates["reuse"], channels, cases


@pytest.mark.parametrize("row", FLOORS, ids=lambda row: f"{row[0]} km, {row[1]} dBm")
def test_st_joint_reaches_every_floor(row):
    reuse, channels, cases = floors_and_channels(*row[:2])
    assert reuse == pytest.approx(row[2], abs=0.005)
    for (doppler_hz, limit_s), floor in zip(cases, row[3:], strict=True):
        setting = {"max_interval_s": limit_s, "power_w": 1, "noise_w": 1}
        rates = (
            stbf.beamform(channels, doppler_hz, "st-joint", repetitions=m, **setting)
            for m in (2, 3)
        )
        assert max(found.rate.sum(axis=-1).mean() for found in rates) > floor - 0.005


@pytest.mark.release
@pytest.mark.parametrize("row", FLOORS[1:4], ids=lambda row: f"{row[0]} km")
def test_the_floors_can_be_made_again(row):
    _, channels, cases = floors_and_channels(*row[:2])
    for (doppler_hz, limit_s), floor in zip(cases, row[3:], strict=True):
        grid_s, rng = limit_s * np.arange(1, 17) / 16, np.random.default_rng(0)
        rates = (independent.st_joint(channels, doppler_hz, m, grid_s, 25, rng) for m in (2, 3))
        assert max(rate.mean() for rate in rates) == pytest.approx(floor, rel=0.02)  # other starts


def test_the_papers_full_network():
    spatial, doppler_hz = independent.papers_model(4, 250, np.random.default_rng(1))
    channels = independent.in_noise_units(spatial)
    networks = zip(channels, doppler_hz, strict=True)
    found = np.transpose([independent.st_slnr(*network, 3, 1e-4)[:2] for network in networks])
    expected = independent.baselines(channels) | {"st-slnr": found[0], "st-slnr-common": found[1]}
    ours = stbf.paper_channels(4, 2000, np.random.default_rng(2))
    for name, rates in expected.items():
        result = stbf.beamform(*ours, name, power_w=10, noise_w=independent.NOISE_W, repetitions=3)
        margin = 4 * rates.std() / np.sqrt(len(rates))
        assert result.rate.sum(axis=-1).mean() == pytest.approx(rates.mean(), abs=margin), name
