"""The fast model and the sample-level simulator, each the test of the other."""

from types import SimpleNamespace

import numpy as np
import pytest

import leo_stbf as stbf
from leo_stbf.waveform import blocks
from leo_stbf.waveform.run import Run, Terminal

from support import FOUR_SATELLITES, PAPERS_NINE, SEOUL, at_seoul, reference_data

MONTE_CARLO = 0.06  # bit/s/Hz: about four standard errors of a simulated sum rate
COMMON = ["st-slnr-common"]


def simulated(**options):
    setting = {
        "max_interval_s": 1e-3,
        "repetitions": 2,
        "schemes": COMMON,
        "ideal_simulation": True,
    }
    return at_seoul(**FOUR_SATELLITES | setting | options).table


@pytest.mark.parametrize("receiver", ["raw", "tracking"])
@pytest.mark.parametrize("topology", ["full", "ring"])
def test_with_no_impairment_the_samples_give_the_formula(receiver, topology):
    table = simulated(
        schemes=(*PAPERS_NINE, "reuse"), receiver=receiver, topology=topology, repetitions=3
    )
    buildable = table.drop(["st-zf", "st-slnr"])
    assert buildable["simulated_rate"].to_numpy() == pytest.approx(
        buildable["sum_rate"].to_numpy(), abs=MONTE_CARLO
    )
    assert table["simulated_rate"]["st-zf"] < 0.6 * table["sum_rate"]["st-zf"]


@pytest.mark.release
@pytest.mark.parametrize(
    "impairment",
    [
        {"frequency_error_hz": 200},
        {"frequency_error_hz": 200, "receiver": "tracking", "blind_search": True},
        {"receiver": "tracking", "designed_for": "raw"},
        {"speed_m_s": 30, "unknown_motion": True},
        {"position_error_m": 1000},
        {"frame_offsets": True},
        {"frame_offsets": True, "repetitions": 3, "receiver": "tracking", "max_interval_s": 1e-4},
        {"frame_offsets": True, "schemes": ["st-slnr"]},
        {"geometry_change": True, "max_interval_s": 10e-3, "blind_search": True},
        {"csit_error": -10},
    ],
    ids=str,
)
def test_each_impairment_costs_rate_and_the_samples_agree(impairment):
    row = simulated(**impairment).iloc[0]
    kept = {
        key: impairment[key]
        for key in ("receiver", "repetitions", "max_interval_s", "schemes")
        if key in impairment
    }
    assert row["sum_rate"] < 0.97 * simulated(**kept, ideal_simulation=False)["sum_rate"].iloc[0]
    assert row["simulated_rate"] == pytest.approx(row["predicted_rate"], abs=2 * MONTE_CARLO)


def test_precoders_age_for_one_frame_however_many_are_measured():
    row = simulated(geometry_change=True, max_interval_s=5e-3, repetitions=3).iloc[0]
    assert row["simulated_rate"] == pytest.approx(row["predicted_rate"], abs=MONTE_CARLO)


@pytest.mark.release
def test_orbit_error_grows_with_the_age_of_the_design():
    truth = stbf.load_elements(reference_data("starlink/starlink_2026-08-22.tle"))
    rates = []
    for day in (22, 19, 15):
        options = stbf.Options(
            design_elements=reference_data(f"starlink/starlink_2026-08-{day}.tle"), schemes=COMMON,
            max_interval_s=1e-3, repetitions=2, ideal_simulation=True, simulated_instants=12,
        )  # fmt: skip
        row = stbf.perform(
            truth, SEOUL, stbf.Window(truth.median_epoch, 3600, 90), options
        ).table.iloc[0]
        assert row["simulated_rate"] == pytest.approx(row["predicted_rate"], abs=MONTE_CARLO)
        rates.append(row["sum_rate"])
    assert rates == sorted(rates, reverse=True)
    assert rates[2] < 0.8 * rates[0]


@pytest.mark.parametrize(
    "impairment",
    [
        {"frequency_error_hz": 200},
        {"speed_m_s": 60, "unknown_motion": True},
        {"position_error_m": 2000},
        {"geometry_change": True, "max_interval_s": 10e-3},
    ],
    ids=str,
)
def test_a_search_that_knows_the_size_takes_a_shorter_interval_and_gains(impairment):
    aware, blind = (
        simulated(**impairment, blind_search=b, ideal_simulation=False).iloc[0]
        for b in (False, True)
    )
    assert aware["interval_us"] < blind["interval_us"]
    assert aware["sum_rate"] > blind["sum_rate"]


def leak_db(own_block, delay=0, error_hz=0.0):
    """What is left of an interferer that sends +1, -1 at 400 samples, against no nulling."""
    gains = np.array([[[1, 1], [0, 0]], [[1, -1], [1, 1]]], complex)
    air = SimpleNamespace(
        amplitude=lambda user, slot, time_s: np.take_along_axis(gains[:, user], slot, axis=1),
        carrier_turns=lambda user, time_s: np.zeros((2, len(time_s))),
        at_antennas=lambda user: np.ones((1, 2)),
    )
    terminals = [Terminal(np.ones(2), False, error, 1e-9) for error in (error_hz, 0)]
    interval_s, delay_s = np.array([own_block, 400]) / 5e6, np.array([[0, 0], [delay, 0]]) / 5e6
    run, rng = Run(air, terminals, 2, interval_s, 0, delay_s, 5e6, 60_000), np.random.default_rng(0)
    return 10 * np.log10(2 / terminals[0].sinr(next(blocks.receive(run, rng)), rng))


def test_the_simulator_against_closed_forms():
    assert leak_db(400) < -80
    assert leak_db(390) == pytest.approx(0, abs=0.1)
    assert leak_db(400, delay=40) == pytest.approx(-10, abs=0.2)
    assert leak_db(400, error_hz=200) == pytest.approx(
        10 * np.log10(2 * np.sin(np.pi * 200 * 80e-6) ** 2), abs=0.1
    )
