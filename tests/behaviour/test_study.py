"""The main job, its verdict, and its page in a real browser."""

import contextlib
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import leo_stbf as stbf
from leo_stbf.cli import showing
from leo_stbf.cli.main import main
from leo_stbf.montecarlo.evaluation import evaluate
from leo_stbf.studies.performance.setup import set_up
from leo_stbf.studies.verdict.candidates import compare
from leo_stbf.studies.verdict.charts import in_a_disc
from leo_stbf.studies.verdict.frequency import to_build
from leo_stbf.words.schemes import slide_chart, two_rates
from leo_stbf.words.verdict_tables import verdict_rows

from support import FOUR_SATELLITES, NOON, SEOUL, USERS_FILE, power_and_noise, reference_data


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    """The folder that the README's command leaves."""
    folder = tmp_path_factory.mktemp("study")
    with (
        (folder / "printed").open("w") as screen,
        contextlib.redirect_stdout(screen),
        pytest.raises(SystemExit, match="0"),
    ):
        main(["study", "Seoul", "--elements", "bundled", "--out", str(folder)])
    return folder


@pytest.fixture(scope="module")
def summary(studied):
    return json.loads((studied / "summary.json").read_text(), parse_constant=pytest.fail)


def test_the_main_job(studied, summary):
    assert (summary["maps"]["satellite"], summary["maps"]["visible"]) == (44952, 48)
    assert summary["window"]["duration_s"] == 600
    assert len(summary["performance"]["rates"]) == 13
    assert len(list(studied.glob("*.png"))) == len(list(studied.glob("*.pdf"))) == 14
    assert (studied / "report.html").stat().st_size < 10e6


def test_the_verdict_agrees_with_perform(bundled, summary):
    verdict, window = summary["verdict"], stbf.Window(NOON, 600, 5)
    rates, ideal = summary["performance"]["rates"], verdict["ideal"]
    assert (verdict["pays"], ideal["outcome"], ideal["scheme"]) == (False, "loses", "st-joint")
    assert (ideal["sum_rate"], ideal["baseline_rate"]) == (rates["st-joint"], rates["wmmse"])
    assert f"loses {-ideal['gain_percent']:.1f} % in ideal conditions" in verdict["answer"]
    shortest = verdict["shortest_paying"]
    assert shortest.keys() == {*ideal, "max_interval_s"}

    def pays(limit_s):
        setting = {"max_interval_s": limit_s, "repetitions": shortest["repetitions"]}
        options = stbf.Options(schemes=["wmmse", "st-joint"], **setting)
        return stbf.perform(bundled, SEOUL, window, options).table["pays"]["st-joint"]

    assert pays(shortest["max_interval_s"])
    assert not pays(0.85 * shortest["max_interval_s"])
    assert shortest["added_delay_s"] == (shortest["repetitions"] - 1) * shortest["interval_s"]


def test_frequency_stands_beside_time_and_the_verdict_says_what_to_build(bundled, summary):
    verdict, window = summary["verdict"], stbf.Window(NOON, 600, 5)
    frequency = verdict["frequency"]
    assert (verdict["build"], verdict["pays_when_impaired"]) == ("frequency", False)
    assert frequency["ideal"]["sum_rate"] == summary["performance"]["rates"]["sf-joint"]

    def row(error_m):
        options = stbf.Options(
            schemes=["wmmse", "sf-joint"], impaired=True, position_error_m=error_m
        )
        return stbf.perform(bundled, SEOUL, window, options).table.loc["sf-joint"]

    assert frequency["impaired"]["sum_rate"] == pytest.approx(row(None)["sum_rate"])
    needed_m = frequency["largest_paying"]["position_error_m"]
    assert (row(needed_m)["pays"], row(1.25 * needed_m)["pays"]) == (True, False)
    spacing_khz = frequency["impaired"]["spacing_hz"] / 1e3
    for words in ("Build repetition in frequency", f"{spacing_khz:.0f} kHz", f"{needed_m:g} m"):
        assert words in verdict["recommendation"]
    chart = pd.DataFrame(summary["frequency_chart"]).set_index(["radius_km", "position_error_m"])
    assert chart["gain"][25, 100] == frequency["impaired"]["gain"]
    assert chart["pays"][[(1, 10), (1, 1000), (200, 0)]].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("time", "frequency", "build"),
    [
        ((True, 7), (True, 6), "time"),
        ((True, 7), (True, 7), "frequency"),
        ((True, 7), (False, 8), "time"),
        ((False, 7), (False, 8), "no repetition"),
        ((True, 7), None, "time"),
        ((None, 7), (None, 8), None),
    ],
)
def test_the_way_to_build_is_the_best_that_pays_when_impaired(time, frequency, build):
    time, frequency = (one and {"pays": one[0], "sum_rate": one[1]} for one in (time, frequency))
    assert to_build(time, frequency and {"impaired": frequency}) == build


@pytest.mark.release
def test_a_gain_from_delay_is_credited_to_delay():
    catalog = stbf.load_elements(reference_data("other/oneweb_2026-03.tle"))
    options = stbf.Options(users=USERS_FILE, baselines="equal-shares", schemes=["tdma"])
    verdict = stbf.study(
        catalog, SEOUL, stbf.Window(catalog.default_start, 600, 5), options
    ).verdict
    assert (verdict["pays"], verdict["pays_when_impaired"]) == (False, True)
    parts = verdict["gain_over_tdma"]["impaired"]
    assert parts["delay"] > 0.9 * verdict["impaired"]["gain"] > 9 * parts["doppler"]
    assert verdict["answer"].startswith("Only through delay")
    assert "from delay, and not from Doppler" in verdict["reason"]
    assert "impairments" not in verdict["headline"] + verdict["answer"]


def test_the_papers_own_comparison_stands_beside_it(summary):
    paper = summary["verdict"]["paper"]
    assert [(case["baseline"], round(case["sum_rate"], 2)) for case in paper.values()] == [
        ("tdma", 2.78),
        ("tdma", 2.44),
    ]


def test_each_part_of_the_gain_over_tdma_is_what_a_run_of_its_own_gives(bundled, summary):
    options = stbf.Options(schemes=["tdma", "fdma", "wmmse", "st-joint"])
    result = stbf.perform(bundled, SEOUL, stbf.Window(NOON, 600, 5), options)
    rates, channels = result.rates, result.channels
    radio = power_and_noise(channels)
    still = channels["spatial"].data, 0 * channels["doppler_hz"].data
    control = stbf.beamform(*still, "st-joint", repetitions=4, **radio)
    parts = summary["verdict"]["gain_over_tdma"]["ideal"]
    assert [
        parts[key] for key in ("tdma_rate", "energy", "scheduling", "doppler")
    ] == pytest.approx(np.diff([0, *(rates[name] for name in options.schemes)]))
    assert parts["control_rate"] == pytest.approx(control.rate.sum(axis=-1).mean(), rel=0.002)


def test_impairments_only_take_from_the_gain(summary):
    gain = pd.DataFrame(summary["by_snr"]).pivot(index="snr_db", columns="impaired", values="gain")
    assert (gain[True] < gain[False]).all()
    ideal, impaired = (pd.DataFrame(summary[key]) for key in ("chart", "impaired_chart"))
    assert (impaired["gain"].to_numpy() < ideal.query("receiver == 'mmse'")["gain"]).all()


def test_the_chart_spans_spread_and_limit(summary):
    chart = pd.DataFrame(summary["chart"]).set_index(["receiver", "radius_km", "max_interval_s"])
    assert [(level.min(), level.max()) for level in chart.index.levels] == [
        ("mmse", "tracking"),
        (1, 200),
        (1e-5, 1e-2),
    ]
    assert chart["outcome"][
        [("raw", 1, 1e-4), ("mmse", 25, 1e-2), ("tracking", 200, 1e-2)]
    ].tolist() == ["loses", "wins", "loses"]


def test_the_studys_own_cell_in_the_charts_is_the_verdict(summary):
    for key, case in (("chart", "ideal"), ("impaired_chart", "impaired")):
        cells = pd.DataFrame(summary[key]).set_index(["receiver", "radius_km", "max_interval_s"])
        assert cells["gain"]["mmse", 25, 1e-4] == summary["verdict"][case]["gain"]


def test_the_papers_own_case_shows_3_db(studied):
    pair = pd.read_csv(studied / "pair.csv")
    assert (pair["st_zf_sinr_db"] - pair["tdma_sinr_db"]).to_numpy() == pytest.approx(
        3.0103, abs=1e-3
    )
    assert (pair["feasible"] == (pair["interval_us"] <= 100)).all()


@pytest.mark.release
def test_with_the_papers_baselines_the_impairment_steps_and_the_tolerance(bundled):
    options = stbf.Options(
        **FOUR_SATELLITES,
        max_interval_s=1e-3,
        frequency_error_hz=1500,
        position_error_m=0,
        draws=8,
        baselines="paper",
    )
    study = stbf.study(bundled, SEOUL, stbf.Window(NOON), options)
    assert study.impairment_steps["sum_rate"].is_monotonic_decreasing
    assert study.impairment_steps["sum_rate"][:2].tolist() == pytest.approx(
        [7.384, 5.893], rel=0.003
    )
    assert "position error of 0 m and frequency error of 1500 Hz" in study.verdict["sentences"][2]
    assert (study.verdict["pays"], study.verdict["pays_when_impaired"]) == (True, False)
    largest_hz, scanned = study.verdict["frequency_tolerance_hz"], study.tolerance
    assert (scanned["pays"] == (scanned["frequency_error_hz"] <= largest_hz)).all()
    assert 200 < largest_hz < 1500


def test_an_estimation_error_is_an_impairment_and_st_zf_gets_its_best_m(bundled):
    options = stbf.Options(users=3, csit_error=-10, draws=8, max_interval_s=1e-3, schemes=["tdma"])
    evaluator = set_up(
        bundled, SEOUL, stbf.Window(NOON), replace(options, receiver="tracking")
    ).evaluator
    ideal = evaluator.impaired_by(evaluator.scenario.impairments.ideal)
    assert ideal.parts[0].knowledge.csit_error_variance == 0
    assert "channel estimation error of -10 dB" in evaluator.scenario.impairment_steps
    close = in_a_disc(ideal, 1)
    assert compare(close, [stbf.get_scheme("st-zf-common")]).candidate.repetitions == 3


@pytest.mark.parametrize(
    ("change", "designs"),
    [
        ({"frequency_error_hz": 200.0, "frame_offsets": True, "receiver": "mmse"}, 1),
        ({"position_error_m": 3000.0}, 2),
        ({"power_dbm": 30.0}, 2),
        ({"csit_error": -10.0}, 2),
        ({"topology": "ring"}, 2),
    ],
)
def test_a_baseline_is_designed_again_only_if_it_could_differ(bundled, change, designs):
    given, reuse = [], stbf.get_scheme("reuse")
    spy = replace(reuse, design=lambda known: given.append(known) or reuse.design(known))
    first, other = (
        set_up(bundled, SEOUL, stbf.Window(NOON), stbf.Options(draws=8, **options)).trials
        for options in ({}, change)
    )
    evaluate(first, spy)
    changed = replace(first, scenario=other.scenario)
    assert (evaluate(changed, spy).sums == evaluate(other, reuse).sums).all()
    assert len(given) == designs


@pytest.mark.release
def test_the_verdict_owns_up_to_gaps(bundled):
    options = stbf.Options(users=2, min_elevation_deg=72, schemes=["tdma"], repetitions=2)
    study = stbf.study(bundled, SEOUL, stbf.Window(NOON, 1800, 60), options)
    share = study.performance.counts["served_instants"] / 30
    assert f"one for each user for {100 * share:.1f} %" in study.verdict["notes"][0]
    assert (
        study.verdict["ideal"]["user_rate_p5"]
        == 0
        == study.verdict["ideal"]["baseline_user_rate_p5"]
    )
    assert "5th pct. user" not in verdict_rows(study.verdict)[0]
    assert "favours strong users" not in " ".join(study.verdict["sentences"])


@pytest.mark.parametrize(("mask_deg", "users"), [(25, 4), (62, 4), (68, 4), (25, 1)])
def test_the_fifth_percentile_counts_users_who_are_not_served(bundled, mask_deg, users):
    options = stbf.Options(users=users, min_elevation_deg=mask_deg, draws=2)
    evaluator = set_up(bundled, SEOUL, stbf.Window(NOON, 1800, 10), options).evaluator
    tdma = stbf.get_scheme("tdma")
    served = np.concatenate([evaluate(part, tdma).rates[0].ravel() for part in evaluator.parts])
    everyone = np.sort(np.pad(served, (0, 180 * 2 * users - len(served))))
    place = len(everyone) // 20
    assert everyone[place - 1] <= evaluator.evaluate(tdma).user_rate_p5 <= everyone[place]


@pytest.mark.release
def test_with_one_satellite_the_reason_is_that_nothing_interferes(cli):
    run = cli("study Seoul --elements bundled --min-elevation 80 --duration 20s --no-files --json")
    verdict = run.json["verdict"]
    assert (run.json["maps"]["satellite"], verdict["pays"]) == (44952, False)
    assert "seldom any interference" in verdict["reason"]


def test_the_answer_fits_one_screen_and_agrees_with_its_table(studied, summary):
    lines, verdict = (studied / "printed").read_text().splitlines(), summary["verdict"]
    assert (len(lines) <= 30, max(map(len, lines[:-1])) <= 100) == (True, True)
    text = " ".join(lines)
    assert f"in time? {verdict['answer']} {verdict['reason']} {verdict['advice']}" in text
    limit_us = 1e6 * verdict["shortest_paying"]["max_interval_s"]
    assert f"at about {limit_us:.0f} µs when ideal, and nowhere up to 10 ms" in verdict["advice"]
    assert "preset paper" in lines[3]
    for case in ("ideal", "impaired"):
        assert "{sum_rate:.2f} ({gain_percent:+.1f} %)".format_map(verdict[case]) in text


def test_a_full_screen_drops_whole_notes_and_keeps_that_of_a_thin_sky(summary, capsys):
    notes = ["The sky is thin. " * 8, *(f"Note {n} is long. " * 12 for n in range(3))]
    verdict = summary["verdict"] | {"notes": notes, "full_service_share": 0.3}
    showing.study(stbf.Study(verdict, None, summary, performance=True), verbose=False)
    *_, last, pointer = lines = capsys.readouterr().out.splitlines()
    assert (len(lines) <= 19, last[-1], pointer[:9]) == (True, ".", "--verbose")
    assert notes[0] in " ".join(lines)


@pytest.fixture(scope="module")
def page(studied):
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found)
        page, faults = browser.new_page(), []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda r: r.url.startswith(("data:", studied.as_uri())) or faults.append(r.url),
        )
        page.goto((studied / "report.html").as_uri())
        yield page
        browser.close()
    assert faults == []


def slide(page, control, value):
    page.eval_on_selector(
        control, "(e, v) => { e.value = v; e.dispatchEvent(new Event('input')) }", value
    )


def picture(page):
    return page.eval_on_selector("#whole", "canvas => canvas.toDataURL()")


def test_the_page_leads_with_the_verdict_and_draws(page, summary):
    assert page.inner_text("h1") == summary["verdict"]["headline"]
    assert summary["command"] == page.inner_text("#repeat code")
    widths = page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth)")
    assert (len(widths), min(widths) > 500) == (38, True)
    assert "Feasible: 89 % of the footprint" in page.inner_text("#share")


def test_the_page_opens_with_a_slide_and_then_the_maps_and_the_contents(page, studied):
    assert Image.open(studied / "answer.png").size == (1920, 1080)
    parts = ("#answer", "#fig4", "#step", "#contents")
    tops = [page.locator(part).bounding_box()["y"] for part in parts]
    assert tops == sorted(tops)
    assert page.inner_text("label:has(#step)").startswith("Time")
    assert page.locator("[title='--panel chart-frequency']").count() == 0  # the slide has it
    assert "one placement of the users" in page.text_content("#timeline figcaption")


@pytest.mark.parametrize(
    ("build", "in_frequency", "panel"),
    [
        ("no repetition", 6.0, "chart-frequency"),
        ("no repetition", 4.0, "chart-impaired"),
        ("no repetition", None, "chart-impaired"),
        ("time", 6.0, "chart-impaired"),
    ],
)
def test_the_slide_charts_the_way_that_comes_nearest(build, in_frequency, panel):
    frequency = in_frequency and {"impaired": {"sum_rate": in_frequency}}
    verdict = {"build": build, "impaired": {"sum_rate": 5.0}, "frequency": frequency}
    assert slide_chart(verdict) == panel


def test_a_scheme_with_two_rates_has_both_labelled(summary):
    verdict, schemes = summary["verdict"], summary["performance"]["schemes"]
    table = pd.DataFrame.from_dict(schemes, orient="index")
    table.loc["st-slnr-common", "window_rate"] = 8.31
    note, idealised = two_rates(verdict, table, summary["options"])
    assert re.search(r"st-slnr-common has 8.31 here, where M may be 1.* 2 or more.* of 2.78", note)
    assert "st-slnr has 3.38 here" in idealised


def test_the_figure_of_rates_marks_the_answers_where_it_differs(bundled, summary):
    options = stbf.Options(schemes=["wmmse", "st-slnr-common"])
    performance = stbf.perform(bundled, SEOUL, stbf.Window(NOON, 600, 5), options)
    study = stbf.Study(summary["verdict"], None, performance.provenance, performance)
    axes = stbf.panel(study, "rates").panels["rates"]
    (mark,) = (line for line in axes.lines if "M ≥ 2" in line.get_label())
    assert mark.get_xydata().tolist() == [[summary["verdict"]["paper"]["ideal"]["sum_rate"], 1]]
    assert axes.get_yticklabels()[1].get_text().endswith("M = 1")


def test_the_controls_move_the_map_and_hovering_agrees_with_links(page, bundled):
    pictures = [picture(page)]
    slide(page, "#limit", -3)
    assert (page.inner_text("#limit-text"), "99 %" in page.inner_text("#share")) == ("1 ms", True)
    pictures.append(picture(page))
    slide(page, "#step", 10)
    assert len({*pictures, picture(page)}) == 3

    page.hover("#near", position={"x": 90, "y": 330})
    latitude, longitude, offset_hz = map(
        float, re.match(r"(.+)°N (.+)°E · Δf (\S+) Hz · τ\* ", page.inner_text("#readout")).groups()
    )
    user = stbf.User(name="pointer", latitude_deg=latitude, longitude_deg=longitude)
    window = stbf.Window(page.inner_text("#step-text")[:19])
    expected_hz = stbf.links(bundled, SEOUL, window, satellite=44952, users=[user])[
        "doppler_offset_hz"
    ][0]
    assert offset_hz == pytest.approx(expected_hz, abs=1.5)  # the digits shown


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 700)])
def test_nothing_overflows_a_phone_or_a_sheet_of_paper(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == width
    if media == "screen":
        assert page.evaluate("document.documentElement.scrollHeight") < 6000
        page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.mark.release
def test_a_study_has_the_same_numbers_on_one_core_as_on_several(summary):
    program = "import leo_stbf.core.work as w; w._all_cores = lambda: {}\n"
    program += "from leo_stbf.cli.main import main; main()"
    for cores in (1, 3):
        words = ["study", "Seoul", "--elements", "bundled", "--no-files", "--json"]
        found = json.loads(
            subprocess.check_output([sys.executable, "-c", program.format(cores), *words])
        )
        for key in ("chart", "impaired_chart", "by_snr", "ladder"):
            pd.testing.assert_frame_equal(
                pd.DataFrame(found[key]), pd.DataFrame(summary[key]), rtol=1e-9
            )
