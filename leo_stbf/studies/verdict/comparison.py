"""Repetition against the best conventional scheme, on the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from leo_stbf.beamforming.design import choose_repetitions
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_SLNR_COMMON, ST_ZF_COMMON
from leo_stbf.montecarlo.evaluation import Evaluation, Evaluator, best
from leo_stbf.montecarlo.trials import Trials

COMMON = (ST_ZF_COMMON, ST_SLNR_COMMON)
SEARCHED = (ST_SLNR_COMMON,)
"""Scans over limits and errors run this alone: it is zero-forcing with the best regulariser."""


@dataclass(frozen=True)
class Comparison:
    candidate: Evaluation
    baseline: Evaluation

    @property
    def pays(self) -> bool:
        return self.candidate.gain_over(self.baseline).outcome == "wins"

    def record(self) -> dict[str, Any]:
        candidate, gain = self.candidate, self.candidate.gain_over(self.baseline)
        interval_s = float(np.median(candidate.interval_s))
        return {
            "pays": self.pays,
            "outcome": gain.outcome,
            "scheme": candidate.scheme.name,
            "repetitions": candidate.repetitions,
            "sum_rate": candidate.mean,
            "baseline": self.baseline.scheme.name,
            "baseline_rate": self.baseline.mean,
            "gain": gain.mean,
            "gain_low": gain.low,
            "gain_high": gain.high,
            "interval_s": interval_s,
            "added_delay_s": (candidate.repetitions - 1) * interval_s,
        }


@dataclass(frozen=True)
class Comparisons:
    """Comparisons on one trials."""

    trials: Trials

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.trials)

    def compare(
        self, schemes: Sequence[Scheme] = COMMON, limit_s: float | None = None
    ) -> Comparison:
        """The best of `schemes` that does repeat, within `limit_s` or else the scenario's limit."""
        candidate = best(self._repeating(scheme, limit_s) for scheme in schemes)
        return Comparison(candidate, self.evaluator.baseline)

    def _repeating(self, scheme: Scheme, limit_s: float | None) -> Evaluation:
        """M as given, if that is 2 or more. Otherwise it rises from 2 while the rate does.

        It stops at K, where there are as many slots as users to separate.
        """
        asked, users = self.trials.scenario.repetition, int(self.trials.network.reach[0].sum())
        return choose_repetitions(
            scheme,
            "auto" if asked.repetitions == 1 else asked.repetitions,
            range(2, max(2, min(asked.max_repetitions, users)) + 1),
            lambda count: self.evaluator.evaluate(scheme, count, limit_s),
            lambda evaluation: evaluation.mean,
        )


def narrowed(
    compare_at: Callable[[float], Comparison], paying: float, comparison: Comparison, failing: float
) -> tuple[float, Comparison]:
    """Move `paying`, at which `comparison` was won, to within a tenth of where it stops paying."""
    while abs(paying - failing) > 0.1 * max(paying, failing):
        middle = float(f"{(paying + failing) / 2:.2g}")
        if middle in (paying, failing):
            break
        if (tried := compare_at(middle)).pays:
            paying, comparison = middle, tried
        else:
            failing = middle
    return paying, comparison
