"""What `reuse`, the MMSE combiner and `st-joint` promise of any channel."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import leo_stbf as stbf
from leo_stbf.beamforming.schemes import splitting
from leo_stbf.beamforming.solvers import joint_search
from leo_stbf.beamforming.solvers.joint_search import Refinement

import independent
from support import NOON, at_seoul, power_and_noise, random_network, stacked

UNIT = {"power_w": 1.0, "noise_w": 0.1}
SEEDS, USERS, SLOTS = st.integers(0, 2**32), st.integers(2, 6), st.integers(2, 4)
FEW = settings(max_examples=25)
HOUR = stbf.Window(NOON, 3600, 30)


def mean_sum_rate(*network, **options):
    return stbf.beamform(*network, **UNIT | options).rate.sum(axis=-1).mean()


@FEW
@given(SEEDS, USERS, st.floats(-10, 30))
def test_reuse_is_the_best_of_every_split(seed, users, snr_db):
    spatial, doppler_hz = random_network(seed, users)
    spatial *= 10 ** (snr_db / 20)
    result = stbf.beamform(spatial, doppler_hz, "reuse", power_w=1, noise_w=1)
    assert result.rate.sum() == pytest.approx(independent.reuse(spatial))
    assert (result.rate > 0).all()
    assert result.schedule.share == pytest.approx(1 / len(set(result.schedule.group)))


@pytest.mark.parametrize(("users", "radius_km"), [(8, 25), (8, 100), (10, 50)])
@pytest.mark.release
def test_the_local_search_of_reuse_loses_under_one_per_cent(monkeypatch, users, radius_km):
    rates = []
    for most in (0, 10):
        monkeypatch.setattr(splitting, "EXHAUSTIVE_LINKS", most)
        schemes = ["reuse", "slnr", "fdma"]
        rates.append(at_seoul(users=users, radius_km=radius_km, draws=30, schemes=schemes).rates)
    local, exhaustive = rates
    assert 0.99 * exhaustive["reuse"] < local["reuse"] <= exhaustive["reuse"] + 1e-9
    assert local["reuse"] >= max(local["slnr"], local["fdma"])


def test_reuse_chooses_on_the_estimates_and_is_not_misled_by_their_errors():
    exact, estimated = (
        at_seoul(HOUR, schemes=["reuse", "fdma"], csit_error=error).rates for error in ("none", -5)
    )
    assert 0.995 * estimated["fdma"] < estimated["reuse"] < exact["reuse"]


@FEW
@given(SEEDS, USERS, SLOTS, st.sampled_from(["st-joint", "st-slnr-common", "st-zf-common"]))
def test_dense_algebra_on_the_weights_and_combiners_gives_the_rate(seed, users, slots, scheme):
    spatial, doppler_hz = random_network(seed, users)
    result = stbf.beamform(spatial, doppler_hz, scheme, repetitions=slots, combiner="mmse", **UNIT)
    [interval_s] = set(result.interval_s)
    h = np.array(
        [stacked(a, f, interval_s, slots) for a, f in zip(spatial, doppler_hz, strict=True)]
    )
    gains = (h.conj() * result.weights[:, None]).reshape(users, users, slots, -1).sum(axis=-1)
    heard = np.vecdot(result.combiners, gains)
    assert result.rate.sum() == pytest.approx(independent.sum_rate(heard, 0.1) / slots)
    assert result.sinr == pytest.approx(independent.mmse(gains, 0.1)[1])


@FEW
@given(SEEDS, USERS, SLOTS)
@example(seed=2494476, users=2, slots=3)  # a tie: st-joint keeps a design that is 6e-6 lower
def test_st_joint_beats_or_ties_st_slnr_common_with_either_combiner(seed, users, slots):
    network = random_network(seed, users, lead=(5,))
    added, weighted, joint = (
        stbf.beamform(*network, scheme, repetitions=slots, combiner=combiner, **UNIT).rate.sum(-1)
        for scheme, combiner in (
            ("st-slnr-common", "sum"), ("st-slnr-common", "mmse"), ("st-joint", "sum"),
        )
    )  # fmt: skip
    assert (added <= weighted + 1e-9).all()
    assert (weighted <= joint + 1e-4).all()  # the width of a tie in docs/doppler.md


def test_st_joint_takes_st_slnr_commons_design_where_its_own_search_ends_lower():
    """That happens in about one real trial in 200, and hardly ever on random channels."""
    channels = at_seoul(users=4, draws=240, schemes=["mrt"]).channels
    network = channels["spatial"].data, channels["doppler_hz"].data
    options = power_and_noise(channels)
    options |= {"max_interval_s": 4e-3, "repetitions": 2, "combiner": "mmse"}
    joint, rival = (
        stbf.beamform(*network, scheme, **options).rate.sum(-1)
        for scheme in ("st-joint", "st-slnr-common")
    )
    assert (joint - rival).min() == pytest.approx(0, abs=1e-9)


@settings(max_examples=8)
@given(SEEDS, SLOTS)
def test_only_double_differences_of_doppler_count(seed, slots):
    spatial, doppler_hz = random_network(seed, 4, lead=(60,))
    doppler_hz /= 10
    by_satellite, by_user = np.random.default_rng(seed).uniform(-4e4, 4e4, (2, 60, 4, 1))
    before, after, removable, none = (
        mean_sum_rate(spatial, f, "st-joint", repetitions=slots)
        for f in (
            doppler_hz,
            doppler_hz + by_satellite + by_user.mT,
            by_satellite + by_user.mT,
            0 * doppler_hz,
        )
    )
    assert after == pytest.approx(before, rel=0.01)  # the search's noise
    assert removable == pytest.approx(none, rel=0.01)


@FEW
@given(SEEDS, USERS)
def test_dft_codes_at_m_equal_to_k_are_fdma_and_st_joint_does_as_well(seed, users):
    spatial, doppler_hz = random_network(seed, users)
    fdma = stbf.beamform(spatial, 0 * doppler_hz, "fdma", **UNIT)
    codes = np.fft.fft(np.eye(users))
    weights = (codes[:, :, None] * fdma.weights[:, None]).reshape(users, -1)
    for combiners in (codes, "mmse"):
        precoding = stbf.Precoding(weights, 1e-4, combiners)
        assert stbf.rate_of(precoding, spatial, 0 * doppler_hz, **UNIT) == pytest.approx(fdma.rate)
    joint = mean_sum_rate(spatial, 0 * doppler_hz, "st-joint", repetitions=users)
    assert joint > fdma.rate.sum() * (1 - 1e-5)  # single precision


def test_a_design_does_not_depend_on_its_batch_or_the_number_of_cores(monkeypatch):
    spatial, doppler_hz = random_network(0, 4, lead=(70,))
    whole = stbf.beamform(spatial, doppler_hz, "st-joint", repetitions=3, **UNIT).rate
    monkeypatch.setattr("leo_stbf.core.work._all_cores", lambda: 1)
    part = stbf.beamform(spatial[5:20], doppler_hz[5:20], "st-joint", repetitions=3, **UNIT).rate
    assert part == pytest.approx(whole[5:20], rel=1e-9)


ALL = {
    "frame_offsets": True, "geometry_change": True, "unknown_motion": True, "speed_m_s": 14,
    "position_error_m": 100, "frequency_error_hz": 200,
}  # fmt: skip


@pytest.mark.release
@pytest.mark.parametrize("limit_s", [1e-3, 1e-2])
@pytest.mark.parametrize(
    "impairment",
    [
        {"frame_offsets": True},
        {"unknown_motion": True, "speed_m_s": 30},
        {"position_error_m": 1000},
        ALL,
    ],
    ids=lambda impairment: "all" if impairment is ALL else next(iter(impairment)),
)
def test_the_robust_design_beats_one_that_ignores_the_impairments(impairment, limit_s):
    setting = {"repetitions": 3, "max_interval_s": limit_s, "receiver": "mmse", **impairment}
    robust = at_seoul(HOUR, schemes=["st-joint", "st-slnr-common"], **setting).rates
    blind = at_seoul(HOUR, schemes=["st-joint"], blind_search=True, **setting).rates
    assert robust["st-joint"] > max(blind["st-joint"], robust["st-slnr-common"])


@pytest.mark.release
def test_under_frame_offsets_and_a_short_limit_a_far_longer_search_finds_little_more(monkeypatch):
    setting = {"schemes": ["st-joint"], "repetitions": 3, "draws": 1, **ALL}
    usual = at_seoul(HOUR, **setting).rates["st-joint"]
    longer = (
        Refinement(192, 10),
        Refinement(48, 20),
        Refinement(8, 15, 0.3),
        Refinement(4, 15, 0.1),
        Refinement(4, 60),
    )
    monkeypatch.setattr(joint_search, "_STAGES_UP_TO_USERS", {4: longer})
    assert usual < at_seoul(HOUR, **setting).rates["st-joint"] < 1.025 * usual


def test_st_joint_reads_nothing_that_the_satellites_cannot_know():
    def without_the_truth(known):
        hidden = np.full_like(known.doppler_hz, 1e-5)
        sizes = replace(
            known.impairments, true_frame_offset_s=hidden, true_doppler_rate_hz_s=hidden
        )
        assert (known.impairments.frame_offset_s != known.impairments.true_frame_offset_s).any()
        assert len(np.unique(known.impairments.relative_doppler_error_hz)) == 2
        return stbf.get_scheme("st-joint").design(replace(known, impairments=sizes))

    setting = {"repetitions": 3, "max_interval_s": 1e-3, "draws": 20, **ALL}
    rates = at_seoul(schemes=["st-joint"], precoders={"mine": without_the_truth}, **setting).rates
    assert rates["mine"] == rates["st-joint"]


def test_st_joint_does_not_win_by_starving_a_user():
    table = at_seoul(HOUR, schemes=["reuse", "st-joint"], max_interval_s=1e-3).table
    assert table["outcome"]["st-joint"] == "wins"
    assert table["user_rate_p5"]["st-joint"] > table["user_rate_p5"]["reuse"]


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"frequency_error_hz": 2000},
        {"frame_offsets": True, "max_interval_s": 1e-4},
        {"geometry_change": True, "max_interval_s": 1e-2},
        {"csit_error": -10},
        {"topology": "ring", "power_limit": "aggregate"},
        ALL,
        ALL | {"users": 8, "repetitions": 4},
    ],
    ids=lambda case: "-".join(case)[-40:],
)
@pytest.mark.release
def test_a_combiner_trained_on_pilots_agrees_with_the_fast_model(case):
    setting = {"max_interval_s": 1e-3, "repetitions": 3, "receiver": "mmse", "draws": 1} | case
    table = at_seoul(
        stbf.Window(NOON, 600, 50),
        schemes=["st-slnr-common", "st-joint"],
        ideal_simulation=True,
        **setting,
    ).table
    assert table["simulated_rate"].tolist() == pytest.approx(
        table["predicted_rate"].tolist(), abs=0.15
    )


def test_fewer_pilots_train_a_worse_combiner():
    few, many = (
        at_seoul(
            schemes=["st-joint"], repetitions=4, draws=40, ideal_simulation=True, pilots=pilots
        ).table["simulated_rate"]["st-joint"]
        for pilots in (64, 1024)
    )
    # Training M weights on P pilots costs each user a factor of about 1 - (M - 1)/P in SINR.
    assert many - few == pytest.approx(np.log2((1 - 3 / 1024) / (1 - 3 / 64)), abs=0.02)


def test_rounding_does_not_choose_between_designs_that_all_equal_fdma():
    channels = at_seoul(users=2, draws=60, schemes=["mrt"]).channels
    radio = power_and_noise(channels) | {"max_interval_s": 4e-3}
    first, second = (
        stbf.beamform(
            channels["spatial"].data * hair,
            channels["doppler_hz"].data,
            "st-joint",
            repetitions=2,
            **radio,
        )
        for hair in (1, np.exp(0.3j) * (1 + 1e-7))
    )
    assert (first.interval_s == second.interval_s).all()


@pytest.mark.release
@pytest.mark.parametrize(
    ("users", "limit_s", "impairments", "repetitions", "reached"),
    [
        (2, 1e-3, {}, 2, 4.63),
        (2, 1e-3, ALL, 2, 4.35),
        (4, 1e-4, {}, 3, 5.83),
        (4, 1e-4, ALL, 3, 5.14),
        (4, 1e-3, {}, 3, 6.58),
        (4, 1e-3, ALL, 3, 5.74),
        (8, 1e-3, {}, 4, 8.79),
        (8, 1e-3, ALL, 5, 7.06),
    ],
)
def test_the_search_reaches_the_manuals_rates(users, limit_s, impairments, repetitions, reached):
    setting = {"users": users, "max_interval_s": limit_s, "repetitions": repetitions, **impairments}
    rate = at_seoul(HOUR, schemes=["st-joint"], draws=2, **setting).rates["st-joint"]
    assert rate > reached - 0.02  # the digits shown, and single precision on another processor
