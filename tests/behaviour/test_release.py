"""The package as others get it: installed outside the checkout, and in notebooks."""

import json
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.release
MAIN_JOB = ("study", "Seoul", "--elements", "bundled", "--json")
COMPILING = "Compiling the numerical kernels. This takes up to a minute, the first time only."


def run(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    venv.create(folder, with_pip=True)
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_it_runs_the_main_job(programs, source):
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
        [package] = Path().glob("*.whl")
    run(programs / "pip", "uninstall", "--yes", "leo-stbf")
    for left in programs.parent.glob("lib/*/site-packages/leo_stbf"):  # pip keeps compiled code
        shutil.rmtree(left)
    run(programs / "pip", "install", package)
    first = subprocess.run([programs / "leo-stbf", *MAIN_JOB], capture_output=True, text=True)
    assert first.stderr.splitlines() == [COMPILING]
    assert json.loads(first.stdout)["maps"]["visible"] == 48
    assert run(programs / "leo-stbf", *MAIN_JOB, "--no-files") == first.stdout  # from the cache
    assert "explorer" in Path("leo-stbf-results/study-seoul/report.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    "path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_shows_tables_and_figures(path):
    nbclient = pytest.importorskip("nbclient", reason="the ci extra is not installed")
    import nbformat

    book = nbclient.execute(nbformat.read(path, 4))
    shown = {
        kind
        for cell in book.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    }
    assert {"text/html", "image/png"} <= shown


def lowest_versions():
    """Each direct dependency, pinned to its floor."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return [floor.replace(">=", "==") for floor in project["dependencies"]]


def test_the_lowest_versions_allowed_run_the_main_job():
    venv.create("lowest", with_pip=True)
    run("lowest/bin/pip", "install", "--only-binary=numpy,scipy,pandas", ROOT, *lowest_versions())
    summary = json.loads(run("lowest/bin/leo-stbf", *MAIN_JOB))
    assert summary["performance"]["rates"]["reuse"] == pytest.approx(5.65, abs=0.01)
    assert Path("leo-stbf-results/study-seoul/verdict.pdf").exists()


def test_a_read_only_install_with_no_writable_home_runs_the_main_job(tmp_path):
    """A file stands where each cache folder would be made, which stops even root."""
    package = shutil.copytree(
        ROOT / "leo_stbf", tmp_path / "leo_stbf", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    environment = {"HOME": "/dev/null/home", "LEO_STBF_OFFLINE": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "leo_stbf", *MAIN_JOB],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stderr.splitlines() == [COMPILING]
    assert json.loads(done.stdout)["maps"]["visible"] == 48
