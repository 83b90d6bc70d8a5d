"""Budgets, presets, terminals and policies against filings, standards, logs and closed forms."""

from itertools import permutations

import numpy as np
import pytest
from scipy.special import j1

import leo_stbf as stbf
from leo_stbf.channel.environments import Environment
from leo_stbf.radio.presets import PRESETS

from support import FOUR_SATELLITES, NOON, at_seoul, power_and_noise

BOLTZMANN_DB = 10 * np.log10(1.380649e-23)


def budget(height_km=600, elevation_deg=90, **options):
    given = stbf.Options(**options)
    return stbf.link_budget(given, altitude_km=height_km, elevation_deg=elevation_deg)


@pytest.mark.parametrize(
    ("preset", "height_km", "item", "value"),
    [
        ("3gpp-set2", 600, "EIRP density", 28),
        ("3gpp-set2", 1200, "EIRP density", 34),
        ("3gpp-set1-ka", 600, "EIRP density", 4),
        ("3gpp-set1-ka", 1200, "EIRP density", 10),
        ("3gpp-set1-ka", 600, "G/T", 15.9),
        ("itu-system3", 525, "EIRP density", -54.2 + 60 + 34.1),
        ("itu-system3", 340, "EIRP density", -57.0 + 60 + 34.1),
        ("itu-system4", 690, "Flux density", -90.4),
        ("starlink-ku", 340, "Flux density", -116),
        ("starlink-dtc", 530, "Flux density", -80),
        ("starlink-dtc-35dbi", 357, "Flux density", -80),
        ("starlink-dtc-32dbi", 530, "EIRP", 52 + 30),
        ("starlink-dtc-29dbi", 530, "EIRP", 49 + 30),
    ],
)
def test_a_preset_has_its_sources_figure(preset, height_km, item, value):
    assert budget(height_km, preset=preset)["value"][item] == pytest.approx(value, abs=0.05)


def test_the_vsats_link_of_tr_38_821():
    assert budget(600, 30, preset="3gpp-set1-ka")["value"]["C/N"] == pytest.approx(8.5, abs=0.1)


def test_without_its_limit_direct_to_cell_passes_the_filing_above_37_degrees():
    def flux(elevation_deg):
        table = budget(530, elevation_deg, preset="starlink-dtc", flux_limit="none")
        return table["value"]["Flux density"]

    assert [flux(90), flux(60), flux(37)] == pytest.approx([-74.5, -76.1, -80], abs=0.15)


@pytest.mark.parametrize(
    "receiver",
    [
        {},
        {"user_gain_dbi": 38},
        {"user_gain_dbi": 38, "noise_figure_db": 1},
        {"user_gain_dbi": 38, "antenna_temperature_k": 50},
    ],
)
@pytest.mark.parametrize("eirp", [40, "70dBm", "30dBW/MHz", "-30dBW/Hz"])
def test_eirp_and_g_over_t_give_the_textbooks_carrier_to_noise(receiver, eirp):
    link = {"carrier_hz": 12e9, "bandwidth_hz": 10e6, "aperture_m": 0.4}
    values = budget(eirp=eirp, g_over_t_db_k=14, **link, **receiver)["value"]
    path_db = 20 * np.log10(4 * np.pi * 600e3 * 12e9 / 299_792_458)
    assert values["C/N"] == pytest.approx(40 - path_db + 14 - BOLTZMANN_DB - 70, abs=0.03)


def test_an_aperture_of_2_m_has_set_1s_gain():
    values = budget(aperture_m=2, carrier_hz=2e9)["value"]
    assert values["Element gain"] + values["Array gain"] == pytest.approx(30, abs=0.25)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--eirp 50dBW --power 10W", "not both"),
        ("--aperture 1m --array 8x8", "not both"),
        ("--aperture 900m", "elements a side"),
        ("--g-over-t 10 --user-gain 35 --noise-figure 1 --antenna-temperature 90K", "already give"),
        ("--g-over-t 30 --user-gain 35 --noise-figure 3", "too low for this receiver"),
        ("--flux-limit -80", "-80dBW/m2/MHz"),
        ("--eirp 34dBW/parsec", "--eirp"),
    ],
)
def test_a_link_that_cannot_be_is_refused(cli, words, message):
    done = cli(f"budget {words}")
    assert done.status == 2
    assert message in " ".join(done.err.split())


def test_every_number_of_a_preset_has_a_source_or_is_an_assumption():
    for preset in PRESETS.values():
        for _, source in preset.entries.values():
            assert any(word in source for word in ("source", "assumption", "arXiv"))


def test_a_changed_preset_stops_citing_its_source():
    elsewhere = budget(preset="3gpp-set1", carrier_hz=20e9)
    assert not elsewhere["source"].str.contains("3GPP").any()
    assert "is for 1.9 to 2.5 GHz" in elsewhere.attrs["warnings"][0]
    higher = budget(35_786, preset="3gpp-set1")
    assert "3GPP" not in higher["source"]["Transmit power"]
    assert "heights" in higher.attrs["warnings"][0]
    smaller = budget(530, preset="starlink-dtc", array=(8, 8))["source"]
    assert "assumption" in smaller["Element gain"]
    assert "filing" in smaller["User gain"]


def test_a_run_says_that_its_preset_and_table_are_out_of_band(cli):
    words = "--preset 3gpp-set1 --carrier 12GHz --environment rural --schemes mrt --draws 1"
    done = cli(f"perform Seoul --elements bundled --no-files {words}")
    assert "preset 3gpp-set1 (changed)" in done.out
    assert all(text in " ".join(done.err.split()) for text in ("no table for 12 GHz", "is for 1.9"))


@pytest.mark.parametrize(("carrier_hz", "clutter_db"), [(2e9, 34.3), (20e9, 44.3)])
def test_a_blocked_link_has_its_bands_clutter(carrier_hz, clutter_db):
    low = np.full(20_000, 10.0)
    links = stbf.LinkGeometry(low, low, low, carrier_hz)
    loss_db = -20 * np.log10(Environment("urban", False)(links, np.random.default_rng(0)))
    assert loss_db[loss_db > 15].mean() == pytest.approx(clutter_db, abs=0.2)


def skyward(channels):
    """Unit vectors (satellite, user, 3) in each user's east, north and up."""
    up, around = (np.radians(channels[k].data[0, 0]) for k in ("elevation_deg", "azimuth_deg"))
    return np.stack([np.cos(up) * np.sin(around), np.cos(up) * np.cos(around), np.sin(up)], -1)


def power_of(channels):
    return (abs(channels["spatial"].data[0, 0]) ** 2).sum(axis=-1)


def test_a_dish_has_the_pattern_of_a_circular_aperture_around_its_own_satellite():
    dish, omni = (
        at_seoul(**FOUR_SATELLITES, schemes=["mrt"], user_gain_dbi=20, user_pattern=kind).channels
        for kind in ("auto", "omni")
    )
    towards = skyward(dish)
    off_axis = np.arccos(np.vecdot(towards, towards.diagonal().T).clip(max=1))
    x = np.sqrt(100 / 0.6) * np.sin(off_axis) + 1e-9
    assert power_of(dish) / power_of(omni) == pytest.approx((2 * j1(x) / x) ** 2, rel=1e-6)


def test_the_flux_that_reaches_a_user_is_at_the_limit_and_is_reported():
    result = at_seoul(**FOUR_SATELLITES, schemes=["mrt"], flux_limit=-120, atmosphere_db=0)
    area_m2 = (299_792_458 / 1.9925e9) ** 2 / (4 * np.pi)
    flux = result.channels.attrs["power_w"] * power_of(result.channels) / area_m2 / 5
    assert 10 * np.log10(flux.max(axis=1)) == pytest.approx(-120)
    reported = result.provenance["flux_density"]
    assert reported["one_satellite_dbw_m2_mhz"] == pytest.approx(-120)
    assert reported["all_satellites_dbw_m2_mhz"] == pytest.approx(10 * np.log10(flux.sum(0).max()))


def test_a_users_antennas_lie_on_one_level_line():
    setting = {"user_antennas": 4, "user_spacing_wavelengths": 0.3, "draws": 1}
    channels = at_seoul(**FOUR_SATELLITES, schemes=["mrt"], **setting).channels
    receive, level = channels["receive"].data[0, 0], skyward(channels)[..., :2]
    assert receive == pytest.approx(receive[..., 1:2] ** np.arange(4))
    for user in range(4):
        cosines = np.angle(receive[:, user, 1]) / (2 * np.pi * 0.3)
        axis, residual, *_ = np.linalg.lstsq(level[:, user], cosines)
        assert (np.linalg.norm(axis), residual.item()) == pytest.approx((1, 0), abs=1e-9)


@pytest.mark.release
@pytest.mark.parametrize(
    "setting",
    [
        {"user_antennas": 2},
        {"user_antennas": 2, "waveform": "ofdm"},
        {"user_gain_dbi": 12, "flux_limit": -118},
    ],
    ids=["two antennas", "two antennas on OFDM", "a dish under a flux limit"],
)
def test_the_samples_agree_with_the_fast_model(setting):
    schemes = ["reuse", "st-slnr-common", "st-joint", "sf-joint"]
    runs = {"repetitions": 2, "max_interval_s": 3e-4, "draws": 3, "pilots": 512}
    table = at_seoul(schemes=schemes, impaired=True, simulate=True, **runs, **setting).table
    assert table["simulated_rate"].to_numpy() == pytest.approx(table["predicted_rate"], rel=0.04)


def test_a_second_antenna_is_worth_more_than_its_3_db():
    """The figures are a separate implementation's, which drew other headings for the antennas."""
    hour, setting = (
        stbf.Window(NOON, 3600, 30),
        {"schemes": ["wmmse"], "user_antennas": 2, "draws": 1},
    )
    apart, alike = (at_seoul(hour, user_spacing_wavelengths=x, **setting) for x in (0.5, 0.01))
    assert alike.rates["wmmse"] == pytest.approx(7.01, rel=0.015)
    assert apart.rates["wmmse"] == pytest.approx(9.02, rel=0.03)


@pytest.mark.parametrize("place", ["28.5,-81", "48.4,-123.4"])
def test_the_policy_starlink_is_within_the_logs_that_it_was_fitted_to(bundled, place):
    options = stbf.Options(users=1, schemes=["mrt"], policy="starlink", draws=1)
    window = stbf.Window("2024-07-17T12:00Z", 7200, 5)
    channels = stbf.perform(bundled, stbf.find_site(place), window, options).channels
    low, median, high = np.percentile(channels["elevation_deg"], [10, 50, 90])
    assert (33 <= low <= 46, 49 <= median <= 60, 73 <= high <= 77) == (True, True, True)
    handovers = np.flatnonzero(np.diff(channels["norad_id"].data.ravel()))
    assert 2.3 <= len(handovers) / 120 <= 3.4
    assert np.mean(handovers % 3 == 2) > 0.97  # the rest are satellites that set


def test_the_policy_starlink_gives_each_user_a_satellite_of_its_own():
    result = at_seoul(stbf.Window(NOON, 300, 5), schemes=["mrt"], policy="starlink", users=16)
    assert (np.diff(np.sort(result.channels["norad_id"].data, axis=-1)) > 0).all()


@pytest.mark.release
def test_the_policy_best_is_the_best_of_all_pairings_on_the_same_fading():
    plain, best = (at_seoul(schemes=["reuse"], draws=9, policy=x) for x in ("highest", "best"))
    links = plain.channels["spatial"].data, plain.channels["doppler_hz"].data
    radio = power_and_noise(plain.channels)
    rates = [
        stbf.beamform(*(one[:, :, order] for one in links), "reuse", **radio).rate.sum(axis=-1)
        for order in permutations(range(4))
    ]
    assert best.rates["reuse"] == pytest.approx(np.max(rates, axis=0).mean())


def test_the_radios_options_work_in_a_sweep(tmp_path):
    (path := tmp_path / "radios.toml").write_text(
        'site = "Seoul"\nelements = "bundled"\nschemes = ["reuse"]\ndraws = 4\n'
        'eirp = "30dBW/MHz"\ng-over-t = -25\naperture = "1m"\nantenna-temperature = "200K"\n'
        'user-pattern = "omni"\nuser-spacing = 0.4\npolicy = "best"\n'
        '[sweep]\nuser-antennas = [1, 2]\nflux-limit = ["-110dBW/m2/MHz", "none"]\n'
    )
    rates = stbf.sweep(path, workers=1).dataset["sum_rate"].to_numpy().reshape(2, 2)
    assert (np.diff(rates, axis=0) > 0).all()
    assert (np.diff(rates, axis=1) > 0).all()


def test_a_budget_shows_the_eirp_and_the_g_over_t_that_were_given():
    options = stbf.Options(preset="starlink-ku", eirp="8dBW/MHz", g_over_t_db_k=9)
    source = stbf.link_budget(options, altitude_km=550, elevation_deg=40)["source"]
    assert ("8.00 at broadside" in source["EIRP density"], source["G/T"][:5]) == (True, "given")


def test_a_budget_says_what_it_derived_and_warns_of_an_impossible_receiver():
    table = budget(g_over_t_db_k=11, user_gain_dbi=20)
    assert table["source"]["Antenna temperature"] == "follows from what was given"
    assert "comes to 7.9 K" in table.attrs["warnings"][0]


def test_a_budget_at_a_slant_gives_the_flux_margin_overhead_too():
    slant, overhead = (budget(360, degrees, preset="starlink-dtc-32dbi") for degrees in (30, 90))
    assert slant["value"]["Flux margin"] > 0 == overhead["value"]["Flux margin"]
    assert "-2.9 dB" in slant["source"]["Flux margin"]
