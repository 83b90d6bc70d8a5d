"""Repetition against the best conventional scheme, on the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from leo_stbf.beamforming.design import choose_repetitions
from leo_stbf.core.constants import COMMON
from leo_stbf.montecarlo.evaluation import Outcome, baseline_of, best, play
from leo_stbf.montecarlo.trials import Scenario

SEARCHED = ("st-slnr-common",)
"""Scans over limits and errors run this alone: it is zero-forcing with the best regulariser."""


@dataclass(frozen=True)
class Contest:
    challenger: Outcome
    baseline: Outcome

    @property
    def pays(self) -> bool:
        return self.challenger.gain_over(self.baseline).outcome == "wins"

    def record(self) -> dict[str, Any]:
        challenger, gain = self.challenger, self.challenger.gain_over(self.baseline)
        interval_s = float(np.median(challenger.interval_s))
        return {
            "pays": self.pays,
            "outcome": gain.outcome,
            "scheme": challenger.scheme,
            "repetitions": challenger.repetitions,
            "sum_rate": challenger.mean,
            "baseline": self.baseline.scheme,
            "baseline_rate": self.baseline.mean,
            "gain": gain.mean,
            "gain_low": gain.low,
            "gain_high": gain.high,
            "interval_s": interval_s,
            "added_delay_s": (challenger.repetitions - 1) * interval_s,
        }


@dataclass(frozen=True)
class Arena:
    """Contests on one scenario."""

    scenario: Scenario

    @cached_property
    def baseline(self) -> Outcome:
        return baseline_of(self.scenario)

    def contest(self, schemes: Sequence[str] = COMMON, limit_s: float | None = None) -> Contest:
        """The best of `schemes` that does repeat, within `limit_s` or else the options' limit."""
        return Contest(best(self._repeating(scheme, limit_s) for scheme in schemes), self.baseline)

    def _repeating(self, scheme: str, limit_s: float | None) -> Outcome:
        """M as given, if that is 2 or more. Otherwise it rises from 2 while the rate does.

        It stops at K, where there are as many slots as users to separate.
        """
        options, users = self.scenario.options, self.scenario.network.reached.shape[1]
        return choose_repetitions(
            scheme,
            "auto" if options.repetitions == 1 else options.repetitions,
            min(options.max_repetitions, users),
            lambda count: play(self.scenario, scheme, count, limit_s),
            lambda outcome: outcome.mean,
            least=2,
        )


def narrowed(
    contest_at: Callable[[float], Contest], paying: float, contest: Contest, failing: float
) -> tuple[float, Contest]:
    """Move `paying`, at which `contest` was won, to within a tenth of where it stops paying."""
    while abs(paying - failing) > 0.1 * max(paying, failing):
        middle = float(f"{(paying + failing) / 2:.2g}")
        if middle in (paying, failing):
            break
        if (tried := contest_at(middle)).pays:
            paying, contest = middle, tried
        else:
            failing = middle
    return paying, contest
