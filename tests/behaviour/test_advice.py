"""What a study advises holds when it is followed."""

import pandas as pd
import pytest

import leo_stbf as stbf
from leo_stbf.core.text import spoken_time
from leo_stbf.scenario.request import resolve
from leo_stbf.studies.performance.setup import set_up
from leo_stbf.studies.verdict.candidates import judged
from leo_stbf.studies.verdict.frequency import to_build
from leo_stbf.studies.verdict.nearest import nearest_paying
from leo_stbf.studies.verdict.study import run_study
from leo_stbf.words.answer import advice
from leo_stbf.words.findings import Findings
from leo_stbf.words.recommendation import choice

from support import NOON, SEOUL, at_seoul, reference_data

MINUTES = stbf.Window(NOON, 600, 10)


def impaired(catalog, site=SEOUL, window=MINUTES, **options):
    setup = set_up(catalog, site, window, stbf.Options(**options))
    return setup, setup.as_stated.impaired_by(setup.as_stated.scenario.impaired)


def searched_from(catalog, **options):
    setup, case = impaired(catalog, draws=1, **options)
    time, frequency = ({"impaired": judged(case, way).record()} for way in ("time", "frequency"))
    build = to_build(time["impaired"], frequency)
    verdict = time | {"frequency": frequency, "snr_db": case.snr_db, "build": build}
    return nearest_paying(setup, verdict)


def test_a_setting_that_pays_is_its_own_nearest(bundled):
    found = searched_from(bundled)["nearest_paying"]
    assert (found["way"], found["changes"], found["pays"]) == ("frequency", {}, True)


@pytest.mark.release
def test_it_finds_a_setting_that_needs_two_changes(bundled):
    found = searched_from(bundled, users=2, radius_km=200)["nearest_paying"]
    assert (found["way"], found["changes"].keys()) == ("frequency", {"users", "radius_km"})
    again = judged(impaired(bundled, draws=1, **found["changes"])[1], "frequency")
    assert (again.pays, again.gain.mean) == (True, found["gain"])


@pytest.mark.release
def test_where_nothing_pays_it_says_what_was_searched(bundled):
    found = searched_from(bundled, user_gain_dbi=30)
    assert found["nearest_paying"] is None
    assert found["searched"]["users"] == [4, 8]


@pytest.mark.release
def test_the_printed_command_pays(cli):
    verdict = cli("study 37.5,127 --elements bundled --users 2 --no-files --json").json["verdict"]
    nearest = verdict["nearest_paying"]
    assert (verdict["build"], nearest["command"] in verdict["advice"]) == ("no repetition", True)
    words = nearest["command"].removeprefix("leo-stbf ")
    followed = cli(f"{words} --no-files --json").json["verdict"]
    assert followed["build"] == nearest["way"] == "frequency"
    assert followed["frequency"]["impaired"]["gain"] == pytest.approx(nearest["gain"])


@pytest.mark.release
def test_in_a_thin_sky_the_reason_says_so_and_every_framed_cell_holds():
    catalog = stbf.load_elements(reference_data("starlink/starlink_2026-08-22.tle"), select="dtc")
    where = catalog, stbf.find_site("Denver"), stbf.Window("2026-08-21T16:00Z", 86_400, 720)
    link = {"preset": "starlink-dtc-29dbi", "timing": "lte", "users": 8, "max_interval_s": 1e-3}
    study = stbf.study(*where, stbf.Options(**link, radius_km=50, schemes=["tdma"]))
    assert "never has a satellite for each of 8 users" in study.verdict["reason"]
    assert "Doppler shifts differ too little" not in study.verdict["reason"]
    framed = study.frequency_chart.query("pays == True")[["radius_km", "position_error_m"]]
    assert len(framed)
    for cell in framed.to_dict("records"):
        assert judged(impaired(*where, **link, **cell)[1], "frequency").pays, cell


def test_the_answer_comes_before_any_scan(bundled, monkeypatch):
    class Answered(Exception):
        pass

    def early(record, choice, answer):
        raise Answered(f"{choice} {answer}")

    monkeypatch.setattr("leo_stbf.studies.verdict.scans.compare", None)
    with pytest.raises(Answered, match=r"Build no repetition.* No: against"):
        run_study(bundled, SEOUL, MINUTES, stbf.Options(users=2, draws=1), None, early=early)


def test_the_default_step_follows_the_passes_of_a_thin_sky():
    typed = {"site": "31.9974,-102.0779", "start": NOON, "duration": "24h"}
    thin, dense = ({"elements": (f"walker:53:{n}@520",)} for n in ("5/1/0", "1584/72/1"))
    catalog, site, window = resolve(typed | thin)
    passes = stbf.find_passes(catalog, site, window)
    assert 4 < (passes["set"] - passes["rise"]).median().total_seconds() / window.step_s <= 6
    assert resolve(typed | dense)[2].step_s == 720
    assert resolve(typed | thin | {"step": "12m"})[2].step_s == 720


@pytest.mark.parametrize("seed", range(3))
def test_a_median_interval_is_a_whole_number_of_symbols(seed):
    setting = {"timing": "lte", "max_interval_s": 1e-2, "repetitions": 2, "draws": 2, "seed": seed}
    symbols = at_seoul(schemes=["st-joint"], **setting).table["interval_us"].item() * 14e-3
    assert symbols == pytest.approx(round(symbols))


def test_short_times_are_in_nanoseconds():
    assert [spoken_time(s) for s in (0, 4.17e-9, 1e-6)] == ["0 µs", "4.17 ns", "1 µs"]


@pytest.mark.parametrize(("low", "high", "said"), [(3, 7, True), (6, 9, False), (1, 4, False)])
def test_a_gain_whose_interval_holds_the_threshold_is_a_close_call(bundled, low, high, said):
    time = judged(impaired(bundled, users=2, draws=1)[1], "time").record()
    time |= {"baseline_rate": 100, "gain_low": low, "gain_high": high}
    facts = {"build": "no repetition", "impaired": time, "frequency": None, "min_gain_percent": 5}
    assert (f"time gains {low}.0 to {high}.0 %" in choice(facts)) == said


def test_where_the_search_fails_the_advice_names_a_framed_cell():
    cells = pd.DataFrame({"radius_km": [5, 5, 25], "position_error_m": [0, 10, 30]})
    facts = {"pays": False, "pays_when_impaired": False, "nearest_paying": None, "frequency": True}
    facts["searched"] = {"users": [4, 8]}
    findings = Findings(facts, *5 * [None], cells.assign(pays=[True, True, False]))
    assert advice(findings, None).endswith("radius of 5 km and a position error of 10 m.")
