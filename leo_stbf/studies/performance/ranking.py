"""The table of schemes: each one's spectral efficiency, and its gain over the baseline."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.beamforming.design import best_attempt, counts_to_try
from leo_stbf.beamforming.precoding import Transmission
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.splitting import WMMSE
from leo_stbf.core.text import listed
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.confidence import fairness
from leo_stbf.montecarlo.evaluation import Evaluation, design, evaluate, held_out
from leo_stbf.montecarlo.evaluator import baseline_of
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.studies.performance.setup import Setup
from leo_stbf.waveform.simulation import Simulation

RANKING = Stage("Beamforming", 3)
LATER_COLUMNS = ["baseline_rate", "window_baseline_rate", "spacing_khz"]
"""A program may read a CSV file by position, so these come after all that a release has had."""

_UNJUDGED = {"outcome": None, "pays": None}


@dataclass(frozen=True)
class Ranking:
    """`Performance.table`, and how much was sampled.

    Attributes:
        evaluations: of each scheme, on the instants with the most links.
        over_window: the same over every instant.
    """

    table: pd.DataFrame
    counts: dict[str, int]
    evaluations: list[Evaluation]
    over_window: list[Evaluation]
    notes: list[str]


def ranking(setup: Setup) -> Ranking:
    window, scenario = setup.evaluator, setup.evaluator.scenario
    trials, *others = window.parts
    served = len(trials.geometry.offsets_s) * trials.serves_all
    instants = len(window.offsets_s)
    counts = {"instants": instants, "served_instants": served}
    counts |= {"unserved_instants": instants - served, "draws": trials.draws}
    feasible = float(np.mean(trials.null_interval_s(scenario.receiver) <= scenario.max_interval_s))
    evaluations, scores, rows, notes = [], [], {}, list[str]()
    among, unsteady = scenario.baselines, []
    if among == "all" and not any(scheme is WMMSE for scheme in setup.schemes):
        among = "equal-shares"
    rivals = [
        _run(part, setup.against)[0] if setup.against else baseline_of(part, among)
        for part in window.parts
    ]
    rival = window.joined(rivals)
    for scheme in track(setup.schemes, RANKING):
        evaluation, sent, tried = _run(trials, scheme)
        row = _row(evaluation, Comparison(held_out(tried), rivals[0], scenario), feasible)
        if trials.serves_all and evaluation.mean - held_out(tried).mean > 0.01 * rivals[0].mean:
            unsteady.append(scheme.name)
        if scenario.simulate or scenario.ideal_simulation:
            simulation = Simulation.plan(trials.suited_to(scheme))
            counts["simulated_instants"] = simulation.instants
            counts["simulated_runs"] = len(simulation.rows)
            row["simulated_rate"] = simulation.measured(sent)
            row["predicted_rate"] = simulation.predicted(evaluation.rates[0])
        if not trials.serves_all:
            row |= dict.fromkeys(row.keys() - {"repetitions", "baseline"}, np.nan) | _UNJUDGED

        whole = fairly = replace(rival, scheme=scheme, sums=np.nan * rival.sums)
        purpose = "instants with fewer links, so it has no whole-window rate"
        with optional_call(scheme, purpose, notes):
            rest = [_run(part, scheme)[::2] for part in others]
            whole = window.joined([evaluation, *(chosen for chosen, _ in rest)])
            fairly = window.joined([held_out(tried), *(held_out(each) for _, each in rest)])
        rows[scheme.name] = row | _window_row(whole, Comparison(fairly, rival, scenario))
        rows[scheme.name] |= {
            "baseline_rate": rivals[0].mean if trials.serves_all else np.nan,
            "window_baseline_rate": rival.mean,
            "spacing_khz": evaluation.median_spacing_hz / 1e3 or np.nan,
        }
        evaluations.append(evaluation)
        scores.append(whole)
    if unsteady:
        notes.append(
            f"For {listed(unsteady)}, each half of the trials has another best M. A gain is scored "
            "with the other half's, so it is lower than the rate suggests."
        )
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("scheme")
    return Ranking(table, counts, evaluations, scores, notes)


def _run(trials: Trials, scheme: Scheme) -> tuple[Evaluation, Transmission, list[Evaluation]]:
    """`scheme` with the M that the scenario asks for; what it sends; and every M tried."""
    scenario, tried = trials.scenario, []

    def attempt(count: int) -> tuple[Evaluation, Transmission]:
        sent = design(trials, scheme, trials.usable(count))
        tried.append(evaluate(trials, scheme, trials.usable(count), sent=sent))
        return tried[-1], sent

    most = trials.usable(scenario.max_repetitions)
    search = counts_to_try(scheme, scenario.repetitions, most, trials.reached)
    return *best_attempt(attempt, lambda one: one[0].mean, *search), tried


@contextmanager
def optional_call(scheme: Scheme, purpose: str, notes: list[str]) -> Iterator[None]:
    """A bare function may be written for the main run's shapes alone. It is then left out here."""
    try:
        yield
    except Exception as error:
        if scheme.auto_repetitions != "own":
            raise
        notes.append(f"The precoder {scheme.name!r} failed on {purpose}: {error}")


def uncovered_rows(names: Sequence[str]) -> list[dict[str, Any]]:
    """The table's rows for a window in which no satellite is ever in view."""
    zero = dict.fromkeys(("window_rate", "window_low", "window_high"), 0.0)
    return [
        {"scheme": name, "sum_rate": np.nan, **zero, "window_outcome": "no coverage"}
        for name in names
    ]


def _row(evaluation: Evaluation, comparison: Comparison, feasible: float) -> dict[str, Any]:
    scheme, repeats = evaluation.scheme, evaluation.repetitions > 1
    if evaluation.in_frequency:
        repeats, feasible = False, np.nan
    may_repeat = scheme.may_repeat and scheme.auto_repetitions != "own"
    return {
        "sum_rate": evaluation.mean,
        "low": np.maximum(evaluation.sum_rate.low, 0.0),
        "high": evaluation.sum_rate.high,
        "user_rate_p5": evaluation.user_rate_p5,
        "fairness": fairness(evaluation.rates[0]),
        "repetitions": evaluation.repetitions,
        "interval_us": 1e6 * evaluation.median_interval_s if repeats else np.nan,
        "feasible_share": feasible if repeats or may_repeat else np.nan,
        "baseline": comparison.baseline.scheme.name,
        **comparison.gains(),
        "outcome": _outcome(comparison),
        "pays": comparison.pays,
    }


def _window_row(evaluation: Evaluation, comparison: Comparison) -> dict[str, Any]:
    return {
        "window_rate": evaluation.mean,
        "window_low": np.maximum(evaluation.sum_rate.low, 0.0),
        "window_high": evaluation.sum_rate.high,
        "window_baseline": comparison.baseline.scheme.name,
        "window_gain_percent": comparison.gain_percent,
        "window_outcome": _outcome(comparison),
        "window_pays": comparison.pays,
    }


def _outcome(comparison: Comparison) -> str | None:
    itself = comparison.candidate.scheme.name == comparison.baseline.scheme.name
    return "baseline" if itself else comparison.gain.outcome
