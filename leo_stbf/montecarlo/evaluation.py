"""One scheme on one scenario, and comparisons between schemes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from leo_stbf.beamforming.design import choose_repetitions
from leo_stbf.beamforming.intervals import samples_within, slowest_null_s
from leo_stbf.beamforming.network import reach_of
from leo_stbf.beamforming.rates import Precoding, sinr_and_rate
from leo_stbf.beamforming.search import Samples
from leo_stbf.core import limits
from leo_stbf.core.constants import CONVENTIONAL
from leo_stbf.montecarlo.confidence import Estimate, estimate
from leo_stbf.montecarlo.trials import Scenario


@dataclass(frozen=True)
class Outcome:
    """`rate` is (instant, draw, frequency error, user); `interval_s` (instant, draw, satellite)."""

    scheme: str
    repetitions: int
    rate: np.ndarray
    interval_s: np.ndarray
    offsets_s: np.ndarray

    @property
    def mean(self) -> float:
        """The mean sum rate."""
        return float(self.rate.sum(axis=-1).mean())

    @property
    def sum_rate(self) -> Estimate:
        return estimate(self.rate.sum(axis=-1), self.offsets_s)

    def gain_over(self, other: "Outcome") -> Estimate:
        """The difference of the sum rates, paired draw by draw."""
        return estimate((self.rate - other.rate).sum(axis=-1), self.offsets_s)


def evaluate(scenario: Scenario, scheme: str, precoding: Precoding) -> Outcome:
    """What `precoding` achieves on the true channels."""
    rate = sinr_and_rate(scenario.network, precoding, scheme, scenario.impairments)[1]
    return Outcome(
        scheme,
        precoding.weights.shape[-1] // scenario.link.antennas,
        scenario.unfolded(rate),
        scenario.unfolded(np.asarray(precoding.interval_s)),
        scenario.stage.offsets_s,
    )


def grid_of(scenario: Scenario, limit_s: float | None = None) -> Samples:
    bandwidth_hz = scenario.link.bandwidth_hz
    count = samples_within(limit_s or scenario.options.max_interval_s, bandwidth_hz)
    return Samples(count, bandwidth_hz)


def design(
    scenario: Scenario, scheme: str, repetitions: int, limit_s: float | None = None
) -> Precoding:
    """The precoders of `scheme`, with intervals up to `limit_s` or else the options' limit."""
    if repetitions == 1:
        return scenario.designer.design(scheme, 1, np.zeros(1))
    grid, rows = grid_of(scenario, limit_s), len(scenario.instant)
    entries = rows * scenario.stage.users * repetitions * scenario.link.antennas
    fix = "Lengthen the step, or use fewer repetitions, draws or array elements."
    limits.require_at_most(entries, limits.WEIGHT_ENTRIES, "weights", fix)
    fix = "Lower the interval limit, lengthen the step, or use fewer draws or users."
    steps = search_steps(scenario, repetitions, grid.count)
    limits.require_at_most(steps, limits.SEARCH_WORK, "search steps", fix)
    return scenario.designer.design(scheme, repetitions, grid)


def play(
    scenario: Scenario, scheme: str, repetitions: int = 1, limit_s: float | None = None
) -> Outcome:
    """Design `scheme` at this M, and evaluate it."""
    return evaluate(scenario, scheme, design(scenario, scheme, repetitions, limit_s))


def search_steps(scenario: Scenario, repetitions: int, intervals: float) -> float:
    """The cost of a search at worst, since a coarse one can come down to every sample."""
    users = scenario.stage.users
    reached = int(reach_of(users, scenario.options.topology)[0].sum())
    return len(scenario.instant) * users * reached**2 * (reached / 6 + repetitions) * intervals


def run(scenario: Scenario, scheme: str) -> tuple[Outcome, Precoding]:
    """`scheme` with the M that the options ask for."""

    def attempt(repetitions: int) -> tuple[Outcome, Precoding]:
        precoding = design(scenario, scheme, repetitions)
        return evaluate(scenario, scheme, precoding), precoding

    options = scenario.options
    return choose_repetitions(
        scheme, options.repetitions, options.max_repetitions, attempt, lambda tried: tried[0].mean
    )


def baseline_of(scenario: Scenario) -> Outcome:
    """The best conventional scheme. fdma counts only where total power is the limit."""
    allowed = (s for s in CONVENTIONAL if s != "fdma" or scenario.options.power_limit == "total")
    return best(play(scenario, scheme) for scheme in allowed)


def best(outcomes: Iterable[Outcome]) -> Outcome:
    return max(outcomes, key=lambda outcome: outcome.mean)


def null_intervals_s(scenario: Scenario) -> np.ndarray:
    """Each satellite's τ* against the user, of those it reaches, who is hardest to null."""
    reached = scenario.network.reach & (scenario.links.elevation_deg > 0)
    return slowest_null_s(scenario.network.doppler_hz, reached)
