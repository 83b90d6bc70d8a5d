"""Programs that ran on release 0.1.0, and that rely on more than a record can hold."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import leo_stbf as stbf

from pinned.case import at_seoul
from pinned.own_methods import own_beams

LATER_NAMES = ["reuse", "st-joint"]
START = """\
import leo_stbf as stbf
where = stbf.load_elements("bundled"), stbf.find_site("Seoul"), stbf.Window("2024-07-05T12:00Z")
"""


def run_alone(program):
    done = subprocess.run([sys.executable, "-c", START + program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def matched(known):
    return own_beams(known.spatial)


def performed(schemes, **precoders):
    options = stbf.Options(schemes=schemes, draws=8)
    return stbf.perform(*at_seoul(), options, precoders=precoders)


def test_a_rows_baseline_can_be_looked_up():
    result = performed(["tdma"], mine=matched)
    baseline_rate = result.rates[result.table.loc["mine", "baseline"]]
    assert result.rates["mine"] - baseline_rate == pytest.approx(result.table.loc["mine", "gain"])


@pytest.mark.parametrize("name", LATER_NAMES)
@pytest.mark.parametrize("kind", ["function", "Scheme"])
def test_a_precoder_keeps_a_name_that_a_later_release_uses(name, kind):
    mine = matched if kind == "function" else stbf.Scheme(name, matched, auto_repetitions="own")
    result = performed(["mrt", "tdma"], **{name: mine})
    assert result.rates[name] == pytest.approx(result.rates["mrt"])
    # The user's scheme does not stand in for the built-in one as the baseline.
    usual = performed(["mrt", "tdma"])
    assert result.table.loc["tdma", "gain"] == pytest.approx(usual.table.loc["tdma", "gain"])


@pytest.mark.release
@pytest.mark.parametrize("name", LATER_NAMES)
def test_a_registered_scheme_keeps_such_a_name(name):
    """In a process of its own, since nothing takes a scheme out of the registry."""
    run_alone(f"""
import math
stbf.register_scheme(stbf.Scheme({name!r}, stbf.get_scheme("mrt").design, role="baseline"))
rates = stbf.perform(*where, stbf.Options(schemes=["mrt", {name!r}], draws=8)).rates
assert math.isclose(rates[{name!r}], rates["mrt"]), rates
""")


@pytest.fixture
def channels():
    options = stbf.Options(schemes=["tdma"], draws=32, array=(64, 64))
    found = stbf.perform(*at_seoul(), options).channels
    if found["spatial"].size <= 2e6:
        pytest.fail("These tests need over 2 million entries.")
    return found


def test_large_channels_can_be_scaled(channels):
    before = channels["spatial"].values.copy()
    channels["spatial"].values *= 2
    assert np.array_equal(channels["spatial"].values, 2 * before)


def test_a_write_to_the_array_of_large_channels_stays(channels):
    before, values = channels["spatial"].values.copy(), channels["spatial"].values
    values *= 2
    assert np.array_equal(channels["spatial"].values, 2 * before)


def test_large_channels_can_be_assigned_to(channels):
    channels["spatial"][0, 0] = 0
    assert not channels["spatial"].values[0, 0].any()
    assert channels["spatial"].values[0, 1].any()


@pytest.mark.release
@pytest.mark.parametrize(
    "job",
    [
        "stbf.save(stbf.maps(*where, grid=21), 'out')",
        "print(stbf.study(*where, stbf.Options(users=2, draws=8)), file=open('out', 'w'))",
    ],
    ids=["save", "study"],
)
def test_a_program_may_ignore_its_children(job):
    """As daemons do. In a process of its own, since the tests' own process starts no helpers."""
    run_alone(f"import signal\nsignal.signal(signal.SIGCHLD, signal.SIG_IGN)\n{job}")
    assert Path("out").exists()
