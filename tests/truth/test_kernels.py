"""Each compiled kernel against its definition in NumPy, and the package without the compiler."""

import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import leo_stbf as stbf
from leo_stbf.core import compiling

from support import ROOT, at_seoul, random_network

IMPAIRED = {
    "frame_offsets": True, "geometry_change": True, "position_error_m": 300,
    "frequency_error_hz": 200, "max_interval_s": 3e-4, "bandwidth_hz": 1e6,
}  # fmt: skip


@pytest.fixture
def without_kernels(monkeypatch):
    """Call it to leave the rest of a test to NumPy."""
    return lambda: monkeypatch.setitem(compiling.failures, "first", RuntimeError())


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"csit_error": -15},
        {"topology": "ring", "users": 5},
        IMPAIRED,
        IMPAIRED | {"csit_error": -15},
    ],
    ids=["ideal", "estimated", "ring", "impaired", "both"],
)
def test_every_scheme_has_its_rate_without_the_kernels(without_kernels, case):
    setting = {"draws": 2, "repetitions": 3, "radius_km": 60} | case
    compiled = at_seoul(**setting).rates
    assert not compiling.failures
    without_kernels()
    plain = at_seoul(**setting).rates
    for scheme, rate in compiled.items():
        # The joint kernel has single precision, so its search can end on a neighbouring peak.
        assert plain[scheme] == pytest.approx(rate, rel=0.01 if "joint" in scheme else 1e-6), scheme


@pytest.mark.parametrize("users", [1, 2, 6, 9])
def test_reuse_finds_the_same_split(without_kernels, users):
    def split():
        return stbf.beamform(
            *random_network(users, users, lead=(3,)), "reuse", power_w=1, noise_w=0.3
        )

    compiled = split()
    without_kernels()
    assert split().rate == pytest.approx(compiled.rate)


def test_zero_forcing_on_dependent_channels_is_silent_in_both(without_kernels):
    def rates():
        same = np.ones((3, 3, 4)), np.zeros((3, 3))
        return stbf.beamform(*same, "st-zf-common", power_w=1, noise_w=1).rate.tolist()

    assert rates() == [0, 0, 0]
    without_kernels()
    assert rates() == [0, 0, 0]


@pytest.mark.release
def test_the_joint_search_rounds_alike_whichever_processor_it_is_compiled_for(tmp_path):
    """The name sets only the compiler's tuning, so this machine can run the code for both."""
    on_arm = platform.machine().lower() in ("aarch64", "arm64")
    program = (
        "from support import at_seoul\n"
        f"for case in {{}}, {IMPAIRED}:\n"
        " print(*at_seoul(schemes=['st-joint', 'sf-joint'], draws=8, users=6, repetitions=3,"
        " **case).rates.values())"
    )

    def rates(processor):
        settings = {"NUMBA_CPU_NAME": processor, "NUMBA_CACHE_DIR": str(tmp_path)}
        environment = os.environ | settings | {"PYTHONPATH": str(ROOT / "tests")}
        printed = subprocess.check_output([sys.executable, "-c", program], env=environment)
        return [float(rate) for rate in printed.split()]

    first, second = map(rates, ("cortex-a72", "neoverse-n1") if on_arm else ("skylake", "znver2"))
    assert len(first) == 4
    assert first == pytest.approx(second, rel=1e-10)


BREAKS = {
    "disabled": "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
    "no numba": "import sys; sys.modules['numba'] = None",
    "another llvmlite": "import numba, llvmlite.ir; del llvmlite.ir.VectorType",
}


@pytest.mark.parametrize(
    "fault",
    ["disabled", *(pytest.param(name, marks=pytest.mark.release) for name in [*BREAKS][1:])],
)
def test_without_a_compiler_the_commands_run_and_say_so_once(fault, cli, tmp_path):
    words = "perform Seoul --elements walker:53:720/36/1@550 --start 2024-07-05 --users 2 --draws 1"
    words += " --duration 10m --step 5m --schemes st-slnr,reuse,st-joint --no-files --json"
    passes = "passes Seoul --elements walker:53:72/6/1@550 --start 2024-07-05 --json"
    program = (
        f"{BREAKS[fault]}\nimport contextlib\nfrom leo_stbf.cli.main import main\n"
        f"for words in {words, passes}:\n with contextlib.suppress(SystemExit): main(words.split())"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment
    )
    performed, found = map(json.loads, done.stdout.splitlines())
    assert performed["rates"] == pytest.approx(cli(words).json["rates"], rel=1e-3)
    assert [row["norad_id"] for row in found["rows"]] == [
        row["norad_id"] for row in cli(passes).json["rows"]
    ]
    assert done.stderr.count("plain NumPy") == (0 if fault == "disabled" else 1)
