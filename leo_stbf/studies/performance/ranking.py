"""The table of schemes: each one's spectral efficiency, and its gain over the baseline."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.core.work import track
from leo_stbf.montecarlo.comparison import Comparison, Evaluation, held_out
from leo_stbf.montecarlo.confidence import fairness
from leo_stbf.montecarlo.evaluation import null_intervals_s
from leo_stbf.montecarlo.link_level import Simulation
from leo_stbf.studies.performance.setup import Setup


@dataclass(frozen=True)
class Ranking:
    """`Performance.table`, the evaluations behind it, and how much was sampled."""

    table: pd.DataFrame
    evaluations: list[Evaluation]
    counts: dict[str, int]


def ranking(setup: Setup) -> Ranking:
    trials, evaluator = setup.trials, setup.evaluator
    instants, served = trials.geometry.orbits.window.count, len(trials.geometry.offsets_s)
    counts = {
        "instants": instants,
        "served_instants": served,
        "unserved_instants": instants - served,
        "draws": trials.draws,
    }
    simulation = Simulation.plan(trials, setup.simulator) if setup.simulator else None
    if simulation:
        counts["simulated_instants"] = simulation.instants
        counts["simulated_runs"] = len(simulation.rows)

    limit_s = trials.scenario.repetition.max_interval_s
    feasible = float(np.mean(null_intervals_s(trials) <= limit_s))
    evaluations, rows = [], {}
    for scheme in track(setup.schemes, "Beamforming"):
        evaluation, sent, tried = evaluator.run(scheme)
        evaluations.append(evaluation)
        comparison = Comparison(held_out(tried), evaluator.baseline, trials.scenario)
        rows[scheme.name] = _row(evaluation, comparison, feasible)
        if simulation:
            rows[scheme.name]["simulated_rate"] = simulation.measured(sent)
            rows[scheme.name]["predicted_rate"] = simulation.predicted(evaluation.rate)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("scheme")
    return Ranking(table, evaluations, counts)


def _row(evaluation: Evaluation, comparison: Comparison, feasible: float) -> dict[str, Any]:
    total, baseline = evaluation.sum_rate, comparison.baseline.scheme.name
    scheme, repeats = evaluation.scheme, evaluation.repetitions > 1
    may_repeat = scheme.may_repeat and scheme.auto_repetitions != "own"
    return {
        "sum_rate": total.mean,
        "low": np.maximum(total.low, 0.0),
        "high": total.high,
        "user_rate_p5": evaluation.user_rate_p5,
        "fairness": fairness(evaluation.rate),
        "repetitions": evaluation.repetitions,
        "interval_us": 1e6 * evaluation.median_interval_s if repeats else np.nan,
        "feasible_share": feasible if repeats or may_repeat else np.nan,
        "baseline": baseline,
        **comparison.gains(),
        "outcome": "baseline" if scheme.name == baseline else comparison.gain.outcome,
        "pays": comparison.pays,
    }
