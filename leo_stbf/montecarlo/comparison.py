"""A scheme against a baseline on the same trials, and whether its gain counts as paying."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from leo_stbf.montecarlo.confidence import Estimate
from leo_stbf.montecarlo.evaluation import Evaluation
from leo_stbf.scenario.scenario import Scenario


@dataclass(frozen=True)
class Comparison:
    candidate: Evaluation
    baseline: Evaluation
    scenario: Scenario

    @cached_property
    def gain(self) -> Estimate:
        """The difference of the sum rates, paired trial by trial."""
        return self.candidate.batches.estimate(self.candidate.sums - self.baseline.sums)

    @property
    def gain_percent(self) -> float:
        return 100 * self.gain.mean / self.baseline.mean if self.baseline.mean else math.nan

    @property
    def pays(self) -> bool | None:
        """Whether the confidence interval clears zero, and the gain reaches the least that counts.

        None where the trials are too few to say.
        """
        if self.gain.outcome is None:
            return None
        enough = self.gain.mean >= self.scenario.min_gain_percent / 100 * self.baseline.mean
        return self.gain.outcome == "wins" and enough

    @property
    def clearly_pays(self) -> bool | None:
        """Whether all of the confidence interval reaches the least gain that counts."""
        least = self.scenario.min_gain_percent / 100 * self.baseline.mean
        return self.pays and bool(self.gain.low >= least)

    def gains(self) -> dict[str, Any]:
        return {
            "gain": self.gain.mean,
            "gain_low": self.gain.low,
            "gain_high": self.gain.high,
            "gain_percent": self.gain_percent,
            "gain_mbit_s": self.gain.mean * self.scenario.radio.bandwidth_hz / 1e6,
        }

    def record(self) -> dict[str, Any]:
        candidate, baseline = self.candidate, self.baseline
        spacing = {"spacing_hz": candidate.median_spacing_hz} if candidate.in_frequency else {}
        return {
            "pays": self.pays,
            "outcome": self.gain.outcome,
            "scheme": candidate.scheme.name,
            "repetitions": candidate.repetitions,
            "sum_rate": candidate.mean,
            "user_rate_p5": candidate.user_rate_p5,
            "baseline": baseline.scheme.name,
            "baseline_rate": baseline.mean,
            "baseline_user_rate_p5": baseline.user_rate_p5,
            **self.gains(),
            "interval_s": candidate.median_interval_s,
            "added_delay_s": (candidate.repetitions - 1) * candidate.median_interval_s,
            **spacing,
        }
