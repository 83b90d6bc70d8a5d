"""The package as others get it: installed outside the checkout, and in notebooks."""

import json
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from support import ROOT

pytestmark = pytest.mark.release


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
    run(programs / "pip", "install", package)
    summary = json.loads(
        run(programs / "leo-stbf", "study", "Seoul", "--elements", "bundled", "--json")
    )
    assert summary["maps"]["visible"] == 48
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
