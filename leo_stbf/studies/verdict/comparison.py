"""Repetition against the best conventional scheme, on the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from leo_stbf.beamforming.design import choose_repetitions
from leo_stbf.core.constants import COMMON
from leo_stbf.montecarlo.evaluation import Evaluation, baseline_of, best, evaluate
from leo_stbf.montecarlo.trials import Trials

SEARCHED = ("st-slnr-common",)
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
            "scheme": candidate.scheme,
            "repetitions": candidate.repetitions,
            "sum_rate": candidate.mean,
            "baseline": self.baseline.scheme,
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
    def baseline(self) -> Evaluation:
        return baseline_of(self.trials)

    def compare(self, schemes: Sequence[str] = COMMON, limit_s: float | None = None) -> Comparison:
        """The best of `schemes` that does repeat, within `limit_s` or else the options' limit."""
        return Comparison(
            best(self._repeating(scheme, limit_s) for scheme in schemes), self.baseline
        )

    def _repeating(self, scheme: str, limit_s: float | None) -> Evaluation:
        """M as given, if that is 2 or more. Otherwise it rises from 2 while the rate does.

        It stops at K, where there are as many slots as users to separate.
        """
        options, users = self.trials.options, self.trials.network.reached.shape[1]
        return choose_repetitions(
            scheme,
            "auto" if options.repetitions == 1 else options.repetitions,
            min(options.max_repetitions, users),
            lambda count: evaluate(self.trials, scheme, count, limit_s),
            lambda outcome: outcome.mean,
            least=2,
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
