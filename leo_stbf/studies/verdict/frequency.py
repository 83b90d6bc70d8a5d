"""Whether repetition in frequency pays, how well it must know positions, and which way to build."""

from dataclasses import replace
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes.joint import SF_JOINT
from leo_stbf.core.ties import first_best
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.studies.verdict import scans
from leo_stbf.studies.verdict.candidates import compare, judged
from leo_stbf.studies.verdict.charts import cell_of, discs_of, with_own_cell

POSITIONS = Stage("Scanning position errors", 10)
CHART = Stage("Charting frequency", 16)

_ERRORS_M = (0, 10, 30, 100, 300, 1000)
_LARGEST_M = 3000


def largest_paying(impaired: Evaluator, given_m: float) -> dict[str, Any] | None:
    """The comparison at the largest position error that pays, if any does."""
    last = judged(impaired, "frequency")
    sample = scans.at_most_a_study(impaired)

    def compare_at(error_m: float, near: int) -> Comparison:
        return compare(_misplaced(sample, error_m), [SF_JOINT], near=near)

    easiest_first = sorted({given_m, *_ERRORS_M, _LARGEST_M})
    found = scans.last_that_pays(compare_at, easiest_first, given_m, last, POSITIONS)
    return found and {"position_error_m": found[0]} | found[1].record()


def frequency_chart(impaired: Evaluator, given_m: float) -> pd.DataFrame:
    """The impaired comparison for each radius of the users' disc and each position error."""
    discs, every = discs_of(impaired), scans.coarseness(impaired)
    errors_m = sorted({given_m, *_ERRORS_M[::every]})
    rows, near = [], None
    for radius_km, error_m in track([(km, m) for km in discs for m in errors_m], CHART):
        found = compare(_misplaced(discs[radius_km], error_m), [SF_JOINT], near=near)
        near = found.candidate.repetitions
        cell = {"radius_km": radius_km, "position_error_m": error_m}
        rows.append(cell | cell_of(found, discs[radius_km]))
    return pd.DataFrame(rows)


def with_verdict(cells: pd.DataFrame, facts: dict[str, Any], whole: Evaluator) -> pd.DataFrame:
    here = cells["position_error_m"] == facts["position_error_m"]
    return with_own_cell(cells, here, facts["impaired"], whole)


def to_build(in_time: dict[str, Any], in_frequency: dict[str, Any] | None) -> str | None:
    """Of the ways that pay when impaired, the one with the higher rate. Frequency wins a tie, since
    it adds no delay. None if the trials are too few to say."""
    ways = {"frequency": in_frequency and in_frequency["impaired"], "time": in_time}
    judged = {name: one for name, one in ways.items() if one}
    if any(one["pays"] is None for one in judged.values()):
        return None
    paying = [name for name, one in judged.items() if one["pays"]]
    if not paying:
        return "no repetition"
    return paying[first_best([judged[name]["sum_rate"] for name in paying])]


def _misplaced(evaluator: Evaluator, error_m: float) -> Evaluator:
    return evaluator.impaired_by(replace(evaluator.scenario.impairments, position_error_m=error_m))
