"""The charts: the comparison for each radius of the users' disc and each interval limit."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON
from leo_stbf.core.constants import RECEIVERS
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.studies.verdict.candidates import compare, scanned
from leo_stbf.studies.verdict.scans import LIMITS_S, coarseness, limits_s, on_fewer_trials

_RADII_KM = (1, 5, 10, 25, 50, 100, 200)
_SHARES = {"raw": 5, "tracking": 12, "ideal": 9, "impaired": 16}
_OWN_SHARE = 8


@dataclass(frozen=True, eq=False)
class Chart:
    """One scheme in one case. `own` marks a user's scheme."""

    stage: Stage
    whole: Evaluator
    scheme: Scheme
    own: bool = False

    def cells(self) -> pd.DataFrame:
        """A comparison for each radius and limit, with users in a disc, on fewer trials."""
        whole = self.whole
        evaluators, every, receiver = discs_of(whole), coarseness(whole), whole.scenario.receiver
        own_s = whole.scenario.max_interval_s
        columns_s = sorted({own_s, *[s for s in limits_s(whole) if s in LIMITS_S][::every]})
        rows, near = [], dict[float, int]()
        for radius_km, limit_s in track(itertools.product(evaluators, columns_s), self.stage):
            found = compare(evaluators[radius_km], [self.scheme], limit_s, near.get(limit_s))
            near[limit_s] = found.candidate.repetitions
            cell = {"receiver": receiver, "radius_km": radius_km, "max_interval_s": limit_s}
            rows.append(cell | cell_of(found, evaluators[radius_km]))
        return pd.DataFrame(rows).assign(own=self.own)


def discs_of(whole: Evaluator) -> dict[float, Evaluator]:
    """By radius, on fewer trials."""
    sample = on_fewer_trials(whole)
    return {km: in_a_disc(sample, km) for km in _RADII_KM[:: coarseness(whole)]}


def in_a_disc(evaluator: Evaluator, radius_km: float) -> Evaluator:
    users = replace(evaluator.scenario.users, people=None, radius_km=radius_km)
    return evaluator.under(replace(evaluator.scenario, users=users))


def charts_of(case: str, evaluator: Evaluator, own: Sequence[Scheme]) -> list[Chart]:
    """For the "ideal" or the "impaired" case: the verdict's design, and the user's `own`.

    The ideal case also has ST-SLNR for each receiver that adds its samples.
    """
    receiver = _judged_receiver(evaluator)
    schemes = dict.fromkeys(RECEIVERS if case == "ideal" else (), ST_SLNR_COMMON)
    names = {name: name for name in schemes} | {receiver: case}
    schemes[receiver] = scanned(evaluator)[0]
    charts = []
    for key, scheme in schemes.items():
        stage = Stage(f"Charting {names[key]}", _SHARES[names[key]])
        received = evaluator.under(replace(evaluator.scenario, receiver=key))
        charts.append(Chart(stage, received, scheme))
    stages = {one.name: Stage(f"Charting {one.name}, {case}", _OWN_SHARE) for one in own}
    return charts + [Chart(stages[one.name], evaluator, one, own=True) for one in own]


def with_verdict(
    charts: Sequence[pd.DataFrame], verdict: dict[str, Any], whole: Evaluator
) -> pd.DataFrame:
    """All the cells. The one for the study's own setting holds the verdict."""
    cells = pd.concat(charts, ignore_index=True)
    here = (cells["max_interval_s"] == whole.scenario.max_interval_s) & ~cells["own"]
    return with_own_cell(
        cells, here & (cells["receiver"] == _judged_receiver(whole)), verdict, whole
    )


def with_own_cell(
    cells: pd.DataFrame, column: pd.Series, verdict: dict[str, Any], whole: Evaluator
) -> pd.DataFrame:
    """The cell of `column` for the study's own radius takes the verdict's many trials."""
    users = whole.scenario.users
    own = column & (cells["radius_km"] == users.radius_km) & (users.people is None)
    for key, value in (verdict | _counts(whole)).items():
        cells[key] = [value if here else old for here, old in zip(own, cells[key], strict=True)]
    return cells


def _judged_receiver(evaluator: Evaluator) -> str:
    scenario = evaluator.scenario
    return scenario.receiver if scenario.baselines == "paper" else "mmse"


def cell_of(found: Comparison, evaluator: Evaluator) -> dict[str, Any]:
    """A cell has few trials, so it must pay clearly. A study of that setting then agrees."""
    return found.record() | _counts(evaluator) | {"pays": found.clearly_pays}


def _counts(evaluator: Evaluator) -> dict[str, Any]:
    return {"instants": len(evaluator.offsets_s), "draws": evaluator.parts[0].draws}
