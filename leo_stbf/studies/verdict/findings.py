"""All that a study works out, as jobs that run side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON
from leo_stbf.core.constants import RECEIVERS
from leo_stbf.core.forking import in_forks
from leo_stbf.core.work import finish
from leo_stbf.montecarlo.window import WindowEvaluator
from leo_stbf.studies.verdict import scans
from leo_stbf.studies.verdict.candidates import scanned
from leo_stbf.studies.verdict.cases import ideal_case, impaired_case, impairment_steps
from leo_stbf.studies.verdict.facts import facts_of

Scan = Callable[[str], Any]
"""Work that is given the name under which to show its progress."""


@dataclass(frozen=True)
class Findings:
    """`facts` are the verdict's keys in docs/reference.md. The tables are those of `Study`."""

    facts: dict[str, Any]
    steps: pd.DataFrame
    tolerance: pd.DataFrame
    chart: pd.DataFrame
    impaired_chart: pd.DataFrame
    by_snr: pd.DataFrame


def stages(own: Sequence[Scheme]) -> dict[str, float]:
    """Each stage's share of a study's time, in per cent, for four to eight users."""
    shares = {
        "Charting impaired": 19, "Adding impairments": 21, "Charting tracking": 13,
        "Scanning limits, impaired": 10, "Charting ideal": 9, "Scanning the SNR": 8,
        "Charting raw": 7, "Scanning frequency errors": 6, "Scanning limits, ideal": 3,
        "Beamforming": 3, "Tracing": 1,
    }  # fmt: skip
    return shares | {
        f"Charting {one.name}, {case}": 8 for one in own for case in ("ideal", "impaired")
    }


def findings_of(evaluator: WindowEvaluator, own: Sequence[Scheme], *, may_fork: bool) -> Findings:
    ideal, changes = ideal_case(evaluator), impairment_steps(evaluator.scenario)
    impaired = impaired_case(ideal, changes)
    both_charts = _charts(ideal, impaired, own)
    jobs: dict[str, Scan] = {
        "Adding impairments": lambda _: facts_of(ideal, changes, own),
        "Scanning the SNR": partial(scans.by_snr, ideal, impaired),
        **both_charts[0],
        **both_charts[1],
    }
    longest_first, found = sorted(jobs, key=stages(own).__getitem__, reverse=True), {}
    for stage, result in in_forks(lambda stage: jobs[stage](stage), longest_first, may_fork):
        found[stage] = result
        finish(stage)
    facts, steps, tolerance = found["Adding impairments"]
    chart, impaired_chart = (
        pd.concat([found[stage] for stage in charts], ignore_index=True) for charts in both_charts
    )
    receiver = impaired_chart["receiver"].iloc[0]
    for cells, case in ((chart, "ideal"), (impaired_chart, "impaired")):
        _agree_with_verdict(cells, receiver, facts[case], ideal)
    return Findings(facts, steps, tolerance, chart, impaired_chart, found["Scanning the SNR"])


def _agree_with_verdict(
    cells: pd.DataFrame, receiver: str, verdict: dict[str, Any], whole: WindowEvaluator
) -> None:
    """The cell for the study's own radius and limit takes the verdict, which has more trials."""
    users, limit_s = whole.scenario.users, whole.scenario.repetition.max_interval_s
    own = (cells["radius_km"] == users.radius_km) & (cells["max_interval_s"] == limit_s)
    own &= (cells["receiver"] == receiver) & ~cells["own"] & (users.people is None)
    counts = {"instants": len(whole.offsets_s), "draws": whole.parts[0].trials.draws}
    for key, value in (verdict | counts).items():
        cells[key] = [value if here else old for here, old in zip(own, cells[key], strict=True)]


def _charts(
    ideal: WindowEvaluator, impaired: WindowEvaluator, own: Sequence[Scheme]
) -> tuple[dict[str, Scan], ...]:
    """Radius against limit, ideal and impaired, for the verdict's design and the user's `own`.

    The ideal chart also has ST-SLNR for each receiver that adds its samples.
    """
    jobs: dict[str, dict[str, Scan]] = {"ideal": {}, "impaired": {}}
    for receiver in RECEIVERS:
        adding = ideal.under(receiver=receiver)
        jobs["ideal"][f"Charting {receiver}"] = partial(scans.chart, adding, ST_SLNR_COMMON, False)
    paper = ideal.scenario.criteria.baselines == "paper"
    for (case, charts), evaluator in zip(jobs.items(), (ideal, impaired), strict=True):
        judged = evaluator if paper else evaluator.under(receiver="mmse")
        if case == "impaired" or judged.scenario.receiver not in RECEIVERS:
            charts[f"Charting {case}"] = partial(scans.chart, judged, scanned(judged)[0], False)
        for scheme in own:
            charts[f"Charting {scheme.name}, {case}"] = partial(
                scans.chart, evaluator, scheme, True
            )
    return tuple(jobs.values())
