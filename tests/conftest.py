import json
from dataclasses import dataclass
from pathlib import Path

import hypothesis
import pytest

import leo_stbf as stbf
from leo_stbf.cli.main import main
from leo_stbf.core import compiling, processes

from support import DATA, NO_DATA

# The same examples on every run, however slow the machine.
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=["function_scoped_fixture", "too_slow"],
)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips",
        action="store_true",
        help="Fail a test that skips, unless it needs reference data and none was given.",
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        reason = report.longrepr[-1]
        if DATA or NO_DATA not in reason:
            report.outcome, report.longrepr = "failed", f"{reason}, and --no-skips forbids that"
    return report


@pytest.fixture(scope="session", autouse=True)
def _offline(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LEO_STBF_OFFLINE", "1")
        patch.setenv("LEO_STBF_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(processes, "_MOST_HELPERS", 0)  # the tests already fill the cores
        yield


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    """Each test has a working folder and a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LEO_STBF_CACHE", str(tmp_path / "cache"))


@pytest.fixture(scope="session")
def bundled():
    return stbf.load_elements("bundled")


@pytest.fixture
def load():
    """Load elements from text or bytes, by way of a file with no telling extension."""

    def load(content):
        Path("sets.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return stbf.load_elements("sets.dat")

    return load


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run a command line. The first argument is split at spaces, and the rest are not."""

    def run(words, *more):
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *map(str, more)])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def _kernels_were_built():
    """NumPy would take over from a broken kernel, and every test would still pass."""
    yield
    assert not compiling.failures
