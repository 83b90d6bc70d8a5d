"""Whether repetition pays for the given users, ideal and impaired, and where any gain is from."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median_low
from typing import Any

import pandas as pd

from leo_stbf.beamforming.schemes.joint import ST_JOINT, ST_JOINT_ALONE
from leo_stbf.beamforming.schemes.orthogonal import FDMA, TDMA
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.spatial import SLNR
from leo_stbf.core.constants import TIMINGS
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.evaluation import best
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.scenario.impairments import Impairments
from leo_stbf.studies.verdict import scans
from leo_stbf.studies.verdict.candidates import compare, judged, papers_schemes, scanned

STEPS = Stage("Adding impairments", 20)
STAGES = (STEPS, scans.FREQUENCY_ERRORS, scans.IDEAL_LIMITS, scans.IMPAIRED_LIMITS)
_AGGREGATED = (2, 4, 8)


def outcomes(ideal: Evaluator, impaired: Evaluator, way: str) -> dict[str, Any]:
    """Whether one way to repeat pays."""
    first, last = judged(ideal, way).record(), judged(impaired, way).record()
    pays = {"pays": first["pays"], "pays_when_impaired": last["pays"]}
    return pays | {"ideal": first, "impaired": last}


def gain_over_tdma(ideal: Evaluator, impaired: Evaluator) -> dict[str, Any]:
    sources = _sources(ideal)
    return {"ideal": sources, "impaired": _sources(impaired, sources["sum_rate"])}


def facts_of(
    ideal: Evaluator, impaired: Evaluator, changes: dict[str, Impairments], own: Sequence[Scheme]
) -> tuple[dict[str, Any], pd.DataFrame, pd.DataFrame]:
    """The verdict's keys beyond `outcomes`, its impairment steps, and its scan of frequency errors.

    The user's `own` schemes are set beside the verdict, which rests on the built-in ones.
    """
    first = judged(ideal, "time")
    steps = {
        "the paper's idealised rate": compare(ideal, papers_schemes("idealised")),
        "a common interval": compare(ideal, papers_schemes()),
    }
    if ideal.scenario.baselines != "paper":
        steps["the best design"] = first
    last = first
    own_steps = {one.name: {"no impairments": compare(ideal, [one])} for one in own}
    for name, change in track(changes.items(), STEPS):
        if name == list(changes)[-1]:
            case, last = impaired, judged(impaired, "time")
        else:
            case = ideal.impaired_by(change)
            last = compare(case, scanned(case), near=last.candidate.repetitions)
        steps[name] = last
        for one in own:
            own_steps[one.name][name] = compare(case, [one])

    tolerance_hz, tolerance = scans.by_frequency_error(impaired, last)
    facts = {
        "impairments": list(changes),
        "paper": {"ideal": _papers_own(ideal), "impaired": _papers_own(impaired)},
        "own": {
            name: {
                "ideal": each["no impairments"].record(),
                "impaired": [*each.values()][-1].record(),
            }
            for name, each in own_steps.items()
        },
        "coverage_share": ideal.share_with(1),
        "interference_share": ideal.share_with(2),
        "full_service_share": ideal.share_with(ideal.scenario.users.count),
        "median_links": median_low(
            one.users for one in ideal.parts for _ in one.geometry.offsets_s
        ),
        "noise_rise_db": ideal.noise_rise_db,
        "median_null_interval_s": ideal.median_null_interval_s,
        "spatial_rate": ideal.evaluate(SLNR).mean,
        "longest_limit_s": scans.limits_s(impaired)[-1],
        "shortest_paying": scans.shortest_paying(ideal, first, scans.IDEAL_LIMITS),
        "shortest_paying_when_impaired": scans.shortest_paying(
            impaired, last, scans.IMPAIRED_LIMITS
        ),
        "frequency_tolerance_hz": tolerance_hz,
        "idealised": steps["the paper's idealised rate"].record(),
        "against_fdma": replace(first, baseline=ideal.evaluate(FDMA)).record(),
        "equal_shares": replace(first, baseline=ideal.baseline("equal-shares")).record(),
        **_controls(ideal, impaired, last),
    }
    rows = [
        {"step": name} | step.record() | {"own": each is not steps}
        for each in (steps, *own_steps.values())
        for name, step in each.items()
    ]
    return facts, pd.DataFrame(rows), tolerance


def _controls(ideal: Evaluator, impaired: Evaluator, last: Comparison) -> dict[str, Any]:
    """The comparisons with one thing changed: τ in whole slots, or the other receiver."""
    other = "raw" if ideal.scenario.receiver == "tracking" else "tracking"
    mismatched = ideal.under(replace(ideal.scenario, receiver="tracking")).impaired_by(
        replace(ideal.scenario.impairments, designed_for="raw")
    )
    return {
        "slot_aggregation": _slot_aggregation(impaired, last),
        "other_receiver": {"receiver": other}
        | compare(ideal.under(replace(ideal.scenario, receiver=other)), papers_schemes()).record(),
        "tracking_under_raw_design": compare(mismatched, papers_schemes()).record(),
    }


def _papers_own(evaluator: Evaluator) -> dict[str, Any]:
    """The paper's schemes against the paper's baselines."""
    return replace(
        compare(evaluator, papers_schemes()), baseline=evaluator.baseline("paper")
    ).record()


def _slot_aggregation(impaired: Evaluator, verdicts: Comparison) -> dict[str, Any] | None:
    """Whether the design fits NR's 2, 4 or 8 slots in a row, and the best design that does."""
    scenario, design = impaired.scenario, verdicts.candidate
    if (frame := TIMINGS[scenario.timing]) is None:
        return None
    slot_s, timing = frame[0], scenario.timing.removesuffix("-slot") + "-slot"
    in_slots = (
        impaired.under(replace(scenario, timing=timing, max_interval_s=slot_s, repetitions=count))
        for count in _AGGREGATED
        if count < 2 * max(scenario.users.count, 2)
    )
    tried = (compare(evaluator, scanned(evaluator)) for evaluator in in_slots)
    return {
        "fits": design.repetitions in _AGGREGATED
        and math.isclose(design.median_interval_s, slot_s),
        "slot_s": slot_s,
        "best": max(tried, key=lambda comparison: comparison.candidate.mean).record(),
    }


def _sources(evaluator: Evaluator, ideal_rate: float = math.inf) -> dict[str, Any]:
    """`st-joint`'s gain over TDMA in four parts, which add up to it.

    Energy is what `fdma` gains, by sending all the time. Scheduling is what the best baseline adds
    to that. The control is `st-joint` with every Doppler set to zero: what it adds comes from the
    frame offsets, which are delays, or without them from codes. Any rate above `ideal_rate` is also
    credited to delay, since no other impairment can raise a rate. The rest is credited to Doppler.
    """
    scenario, near = evaluator.scenario, judged(evaluator, "time").candidate.repetitions
    joint = compare(evaluator, [ST_JOINT], near=near)
    control = compare(evaluator.without_doppler(), [ST_JOINT_ALONE], near=near).candidate
    baseline = evaluator.baseline("all" if scenario.baselines == "paper" else None)
    without_doppler = best([baseline, control])
    delayed = scenario.impairments.frame_offsets or scenario.numerology
    scheduled = baseline.mean if delayed else without_doppler.mean
    delay = max(without_doppler.mean - scheduled, joint.candidate.mean - max(ideal_rate, scheduled))
    sums = without_doppler.sums + scheduled + delay - without_doppler.mean
    doppler = replace(joint, baseline=replace(without_doppler, sums=sums))
    tdma, fdma = (evaluator.evaluate(scheme).mean for scheme in (TDMA, FDMA))
    return {
        "tdma_rate": tdma,
        "control_rate": control.mean,
        "sum_rate": joint.candidate.mean,
        "energy": fdma - tdma,
        "scheduling": scheduled - fdma,
        "delay": delay,
        **{key.replace("gain", "doppler"): value for key, value in doppler.gains().items()},
    }
