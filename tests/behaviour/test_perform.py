import shlex

import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat

import leo_stbf as stbf

from support import FOUR_SATELLITES, NOON, SEOUL, at_seoul, power_and_noise

HERE = "perform Seoul --elements bundled --json"


def test_keys_bounds_and_the_command_that_repeats_it(cli):
    first = cli(
        f"{HERE} --no-files --duration 2m --step 20s --users 3 --radius 7km "
        "--power 2W --csit-error -20dB --seed 4"
    ).json
    assert list(first["rates"]) == list(first["confidence"]) == list(stbf.Options().schemes)
    assert all(
        low < first["rates"][scheme] < high for scheme, (low, high) in first["confidence"].items()
    )
    again = cli("", *shlex.split(first["command"])[1:], "--json", "--no-files").json
    assert again["rates"] == pytest.approx(first["rates"], rel=1e-9)


def test_schemes_meet_the_same_draws_whichever_are_run():
    together, alone = at_seoul(draws=20), at_seoul(draws=20, schemes=["slnr"], receiver="tracking")
    assert alone.rates["slnr"] == pytest.approx(together.rates["slnr"])
    assert at_seoul(draws=20, schemes=["slnr"], seed=1).rates != alone.rates


def test_the_baseline_does_not_depend_on_the_schemes_listed():
    table = at_seoul(radius_km=5, schemes=["mrt", "st-slnr-common"]).table
    assert table[["baseline", "outcome"]].to_numpy().tolist() == [["reuse", "loses"]] * 2


@pytest.mark.parametrize(
    ("baselines", "power_limit", "baseline"),
    [
        ("all", "density", "reuse"),
        ("all", "total", "reuse"),
        ("paper", "density", "tdma"),
        ("paper", "total", "fdma"),
    ],
)
def test_which_schemes_are_baselines(baselines, power_limit, baseline):
    result = at_seoul(schemes=["mrt"], baselines=baselines, power_limit=power_limit)
    assert result.table["baseline"]["mrt"] == baseline


def test_too_few_trials_give_no_interval_and_no_outcome(cli):
    words = "perform Seoul --elements bundled --max-interval 300us --repetitions 3 --no-files"
    for more in ("--draws 1", "--draws 7", "--draws 1 --frequency-error 100Hz"):
        result = cli(f"{words} {more} --json").json
        row = result["schemes"]["st-joint"]
        assert [row[key] for key in ("low", "gain_high", "outcome", "pays")] == [None] * 4
        assert result["confidence"]["tdma"] == [None, None]
    assert "too few trials" in cli(f"{words} --draws 1").out
    assert cli(f"{words} --draws 8 --json").json["schemes"]["st-joint"]["outcome"]


@pytest.mark.parametrize(("radio", "said"), [("", True), ("--user-gain 30dB", False)])
def test_wmmse_is_said_to_starve_users_only_where_it_does(cli, radio, said):
    run = cli(f"perform Seoul --elements bundled --schemes reuse,wmmse --no-files {radio}")
    assert ("weakest users" in run.out) == said


def test_with_nothing_random_one_trial_is_exact():
    row = at_seoul(**FOUR_SATELLITES, schemes=["tdma"]).table.loc["tdma"]
    assert (row["low"], row["outcome"]) == (row["high"], "loses")


def test_a_win_pays_only_from_the_least_gain():
    def row(percent):
        setting = {"max_interval_s": 1e-3, "repetitions": 3, "min_gain_percent": percent}
        return at_seoul(schemes=["st-joint"], draws=30, **setting).table.loc["st-joint"]

    won = row(0)
    assert won["gain_percent"] == pytest.approx(100 * won["gain"] / (won["sum_rate"] - won["gain"]))
    assert won["gain_mbit_s"] == pytest.approx(5 * won["gain"])
    below, above = (row(won["gain_percent"] + change) for change in (-0.1, 0.1))
    assert (below["pays"], above["pays"], above["outcome"]) == (True, False, "wins")


def test_exhaustive_finds_the_m_that_algorithm_1_stops_short_of():
    setting = {"radius_km": 1, "receiver": "tracking", "max_interval_s": 10e-6, "draws": 50}
    auto, exhaustive = (
        at_seoul(schemes=["st-slnr-common"], repetitions=search, **setting).table.iloc[0]
        for search in ("auto", "exhaustive")
    )
    assert exhaustive["repetitions"] > auto["repetitions"]
    assert exhaustive["sum_rate"] > auto["sum_rate"]


def test_the_table_describes_the_draws():
    result = at_seoul(stbf.Window(NOON, 300, 10), max_interval_s=1e-3, repetitions=2)
    row, draws = result.table.loc["st-slnr"], result.draws.sel(scheme="st-slnr")
    assert row["sum_rate"] == pytest.approx(draws["rate"].sum("user").mean())
    assert row["user_rate_p5"] == pytest.approx(draws["rate"].quantile(0.05))
    assert row["interval_us"] == pytest.approx(1e6 * draws["interval_s"].median())
    assert 0 < row["feasible_share"] == (draws["null_interval_s"] <= 1e-3).mean() < 1
    assert result.table["outcome"]["wmmse"] == "baseline"
    assert row["gain"] == pytest.approx(row["sum_rate"] - result.rates["wmmse"])


def test_instants_with_too_few_satellites_are_counted(bundled):
    window = stbf.Window(NOON, 600, 10)
    result = at_seoul(window, min_elevation_deg=60, schemes=["tdma"])
    enough = (stbf.visible_sky(bundled, SEOUL, window, 60).groupby("time").size() >= 4).sum()
    assert (result.counts["served_instants"], result.counts["unserved_instants"]) == (
        enough,
        60 - enough,
    )
    assert f"At {60 - enough} of 60 instants" in result.provenance["warnings"][0]
    with pytest.raises(stbf.NothingInViewError, match="No satellite is in view"):
        at_seoul(min_elevation_deg=89)
    with pytest.raises(stbf.NothingInViewError, match=r"Below the mask: 44952.*next pass"):
        at_seoul(stbf.Window("2024-07-05T11:00"), satellites=[44952])


def test_a_satellite_below_a_users_horizon_does_not_reach_it():
    users = [
        stbf.User(name=n, latitude_deg=lat, longitude_deg=127)
        for n, lat in (("near", 37.5), ("far", -30))
    ]
    result = at_seoul(users=users, fading="none")
    assert (result.channels["spatial"].isel(user=1) == 0).all()
    assert (result.draws["rate"].isel(user=1) == 0).all()
    assert np.isfinite(result.table["sum_rate"]).all()
    assert "below its horizon" in result.provenance["warnings"][0]


def test_users_far_from_the_site_bring_a_warning(bundled):
    with pytest.warns(stbf.StbfWarning, match="nearest user is 1,1.. km from Tokyo"):
        stbf.perform(
            bundled, stbf.find_site("Tokyo"), stbf.Window(NOON), stbf.Options(**FOUR_SATELLITES)
        )


@pytest.mark.parametrize("users", [1, 2, pytest.param(32, marks=pytest.mark.release)])
def test_any_number_of_users(users):
    result = at_seoul(users=users, draws=8, policy="doppler", repetitions=2, frequency_error_hz=50)
    assert np.isfinite(result.table[["sum_rate", "low", "high", "fairness"]]).all(axis=None)
    assert result.draws.sizes["user"] == users


@pytest.mark.parametrize(
    ("change", "decibels"),
    [
        ({"power_dbm": 46}, 6), ({"array": (16, 8)}, 3.01), ({"noise_figure_db": 7}, -7),
        ({"bandwidth_hz": 5e7}, -10), ({"carrier_hz": 2 * 1.9925e9}, -6.02),
        ({"element_gain_dbi": 4}, 4),
        ({"user_gain_dbi": -2}, -2), ({"atmosphere_db": 1, "shadow_margin_db": 2}, -3),
        ({"spacing_wavelengths": 2}, 0), ({"scan_exponent": 10}, -0.36),  # 7.4° off nadir
    ],
)  # fmt: skip
def test_link_options_move_the_snr_as_a_budget_says(change, decibels):
    user = [stbf.User(name="site", latitude_deg=37.566, longitude_deg=126.9784)]
    before, after = (
        2 ** at_seoul(users=user, fading="none", schemes=["mrt"], **c).rates["mrt"] - 1
        for c in ({}, change)
    )
    assert 10 * np.log10(after / before) == pytest.approx(decibels, abs=0.03)


@pytest.mark.release
def test_saved_channels_give_the_same_rates(cli):
    rates = cli(
        f"{HERE} --draws 3 --receiver tracking --repetitions 2 --save-channels --out out"
    ).json["rates"]
    saved, matlab = xr.load_dataset("out/channels.nc"), loadmat("out/channels.mat")
    spatial = saved["spatial_real"] + 1j * saved["spatial_imag"]
    assert spatial.dims == ("time", "draw", "satellite", "user", "antenna")
    assert saved["doppler_hz"].attrs["units"] == "Hz"
    assert (matlab["spatial"] == spatial).all()
    radio = power_and_noise(saved)
    again = stbf.beamform(spatial, saved["doppler_hz"], "st-slnr-common", repetitions=2, **radio)
    assert again.rate.sum(-1).mean() == pytest.approx(rates["st-slnr-common"])


def matched(known):
    own = np.einsum("...kkn->...kn", known.spatial)
    return own / np.linalg.norm(own, axis=-1, keepdims=True)


def searched(known):
    found = stbf.beamform(
        known.spatial,
        known.doppler_hz,
        power_w=known.power_w,
        noise_w=known.noise_w,
        repetitions=2,
        intervals_s=known.intervals_s,
    )
    return stbf.Precoding(found.weights, found.interval_s)


def test_ones_own_precoders_are_ranked_beside_ours():
    result = at_seoul(draws=10, repetitions=2, precoders={"matched": matched, "searched": searched})
    assert result.rates["matched"] == pytest.approx(result.rates["mrt"])
    assert result.rates["searched"] == pytest.approx(result.rates["st-slnr"])
    assert "matched" in [
        label.get_text() for label in stbf.figures(result)["rates"].axes[0].get_yticklabels()
    ]


@pytest.mark.parametrize(
    ("precoder", "message"),
    [
        (lambda known: 2 * matched(known), "power limit"),
        (lambda known: matched(known)[0], "shape"),
        (lambda known: stbf.Precoding(np.tile(matched(known), 2), 1e-3), "past the limit"),
    ],
)
def test_ones_own_precoder_keeps_the_limits(precoder, message):
    with pytest.raises(stbf.InputError, match=f"'mine'.*{message}"):
        at_seoul(draws=2, schemes=["mrt"], precoders={"mine": precoder})


def test_repetition_narrows_the_beam():
    beams = at_seoul(**FOUR_SATELLITES, schemes=["mrt"]).beams.sel(view="main lobe")
    area = (beams["gain_db"] > -3).sum(["x", "y"]).to_numpy()
    assert beams["gain_db"].sel(x=0, y=0, method="nearest").to_numpy() == pytest.approx(0, abs=1e-6)
    assert area[0] > 2 * area[1] > 2.5 * area[2]
