"""All that a study works out, as jobs that run side by side."""

import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.processes import side_by_side
from leo_stbf.core.work import Stage, expect, track
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.studies.coverage.maps import Maps, maps_at
from leo_stbf.studies.performance import perform
from leo_stbf.studies.performance.setup import Setup
from leo_stbf.studies.verdict import facts, frequency, nearest, scans
from leo_stbf.studies.verdict.candidates import ways_compared
from leo_stbf.studies.verdict.charts import charts_of, with_verdict
from leo_stbf.studies.verdict.pair import pair_of
from leo_stbf.words.findings import Findings

_ANSWERING = Stage("Finding the answer", 16)
_MAPPING = Stage("Mapping", 8)
_PAIRING = Stage("Tracing two users", 1)
_MOST_SETS_SENT = 100_000


def run_jobs(
    setup: Setup, answered: Callable[[dict[str, Any]], None]
) -> tuple[Findings, perform.Performance, Maps | None, pd.DataFrame | None]:
    """The findings, the table of schemes, the maps, and the paper's own case of two users.

    The facts that the answer needs come first, and go to `answered` before the rest begins.
    """
    scenario = setup.as_stated.scenario
    ideal = setup.as_stated.impaired_by(scenario.impairments.ideal)
    impaired = ideal.impaired_by(scenario.impaired)
    error_m = impaired.scenario.impairments.position_error_m or 0.0
    cases = {"ideal": ideal, "impaired": impaired}
    charts = {case: charts_of(case, evaluator, setup.own) for case, evaluator in cases.items()}

    def verdict() -> Any:  # one job, since the facts reuse what the table has evaluated
        if "gain_over_tdma" not in known:
            known["gain_over_tdma"] = facts.gain_over_tdma(ideal, impaired)
        steps = scenario.impairment_steps
        return perform.performance_of(setup), *facts.facts_of(ideal, impaired, steps, setup.own)

    others: dict[Stage, Callable[[], Any]] = {
        **{chart.stage: chart.cells for each in charts.values() for chart in each},
        scans.SNRS: partial(scans.by_snr, ideal, impaired),
        nearest.SEARCH: lambda: nearest.nearest_paying(setup, known),
        _MAPPING: partial(_maps, setup),
        _PAIRING: partial(_pair, setup),
    }
    if "frequency" in ways_compared(ideal):
        others[frequency.POSITIONS] = partial(frequency.largest_paying, impaired, error_m)
        others[frequency.CHART] = partial(frequency.frequency_chart, impaired, error_m)
    expect(_ANSWERING, *perform.STAGES, *facts.STAGES, *others)
    answered(known := _answer(ideal, impaired, error_m))
    jobs = {facts.STEPS: verdict} | dict(sorted(others.items(), key=lambda job: -job[0].share))
    found = {}
    for stage, result in side_by_side(jobs, allowed=_can_be_sent(setup)):
        found[stage] = result
        list(track((), stage))

    performance, detail, steps, tolerance = found[facts.STEPS]
    known |= detail | found[nearest.SEARCH]
    chart, impaired_chart = (
        with_verdict([found[chart.stage] for chart in each], known[case], ideal)
        for case, each in charts.items()
    )
    if (cells := found.get(frequency.CHART)) is not None:
        known["frequency"]["largest_paying"] = found[frequency.POSITIONS]
        cells = frequency.with_verdict(cells, known["frequency"], ideal)
    findings = Findings(known, steps, tolerance, chart, impaired_chart, found[scans.SNRS], cells)
    return findings, performance, found[_MAPPING], found[_PAIRING]


def _can_be_sent(setup: Setup) -> bool:
    """A user's code may hold state that another process lacks. Each job carries the catalogue."""
    small = len(setup.trials.geometry.orbits.catalog) <= _MOST_SETS_SENT
    return small and not (setup.own or setup.own_channel)


def _answer(ideal: Evaluator, impaired: Evaluator, error_m: float) -> dict[str, Any]:
    """The verdict's keys that say which way to build."""
    found = {
        way: facts.outcomes(ideal, impaired, way) for way in track(ways_compared(ideal), _ANSWERING)
    }
    known, in_frequency = found["time"], found.get("frequency")
    if known["pays_when_impaired"]:  # the answer then says whether delay brought that
        known["gain_over_tdma"] = facts.gain_over_tdma(ideal, impaired)
    return known | {
        "min_gain_percent": ideal.scenario.min_gain_percent,
        "snr_db": ideal.snr_db,
        "waveform": ideal.scenario.waveform,
        "frequency": in_frequency and in_frequency | {"position_error_m": error_m},
        "build": frequency.to_build(known["impaired"], in_frequency),
    }


def _pair(setup: Setup) -> pd.DataFrame | None:
    pairs = [pair_of(part) for part in setup.evaluator.parts if part.users > 1]
    return pd.concat(pairs).sort_values("time", ignore_index=True) if pairs else None


def _maps(setup: Setup) -> Maps | None:
    """Maps of the first named satellite, or the highest, at the first instant with the most links.

    There are no maps if the users see the named satellites but the site sees none.
    """
    geometry, options = setup.trials.geometry, setup.options
    for satellite in [*(options.satellites or ())[:1], None]:
        with contextlib.suppress(NothingInViewError):
            return maps_at(
                geometry.orbits, geometry.site, options, satellite, geometry.offsets_s[0]
            )
    return None
