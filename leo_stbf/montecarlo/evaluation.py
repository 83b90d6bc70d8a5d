"""One scheme on one trials, and comparisons between schemes."""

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
from leo_stbf.montecarlo.trials import Trials


@dataclass(frozen=True)
class Evaluation:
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

    def gain_over(self, other: "Evaluation") -> Estimate:
        """The difference of the sum rates, paired draw by draw."""
        return estimate((self.rate - other.rate).sum(axis=-1), self.offsets_s)


def score(trials: Trials, scheme: str, precoding: Precoding) -> Evaluation:
    """What `precoding` achieves on the true channels."""
    rate = sinr_and_rate(trials.network, precoding, scheme, trials.impairments)[1]
    return Evaluation(
        scheme,
        precoding.weights.shape[-1] // trials.link.antennas,
        trials.unfolded(rate),
        trials.unfolded(np.asarray(precoding.interval_s)),
        trials.geometry.offsets_s,
    )


def grid_of(trials: Trials, limit_s: float | None = None) -> Samples:
    bandwidth_hz = trials.link.bandwidth_hz
    count = samples_within(limit_s or trials.options.max_interval_s, bandwidth_hz)
    return Samples(count, bandwidth_hz)


def design(
    trials: Trials, scheme: str, repetitions: int, limit_s: float | None = None
) -> Precoding:
    """The precoders of `scheme`, with intervals up to `limit_s` or else the options' limit."""
    if repetitions == 1:
        return trials.designer.design(scheme, 1, np.zeros(1))
    grid, rows = grid_of(trials, limit_s), len(trials.instant)
    entries = rows * trials.geometry.users * repetitions * trials.link.antennas
    fix = "Lengthen the step, or use fewer repetitions, draws or array elements."
    limits.require_at_most(entries, limits.WEIGHT_ENTRIES, "weights", fix)
    fix = "Lower the interval limit, lengthen the step, or use fewer draws or users."
    steps = search_steps(trials, repetitions, grid.count)
    limits.require_at_most(steps, limits.SEARCH_WORK, "search steps", fix)
    return trials.designer.design(scheme, repetitions, grid)


def evaluate(
    trials: Trials, scheme: str, repetitions: int = 1, limit_s: float | None = None
) -> Evaluation:
    """Design `scheme` at this M, and evaluate it."""
    return score(trials, scheme, design(trials, scheme, repetitions, limit_s))


def search_steps(trials: Trials, repetitions: int, intervals: float) -> float:
    """The cost of a search at worst, since a coarse one can come down to every sample."""
    users = trials.geometry.users
    reached = int(reach_of(users, trials.options.topology)[0].sum())
    return len(trials.instant) * users * reached**2 * (reached / 6 + repetitions) * intervals


def run(trials: Trials, scheme: str) -> tuple[Evaluation, Precoding]:
    """`scheme` with the M that the options ask for."""

    def attempt(repetitions: int) -> tuple[Evaluation, Precoding]:
        precoding = design(trials, scheme, repetitions)
        return score(trials, scheme, precoding), precoding

    options = trials.options
    return choose_repetitions(
        scheme, options.repetitions, options.max_repetitions, attempt, lambda tried: tried[0].mean
    )


def baseline_of(trials: Trials) -> Evaluation:
    """The best conventional scheme. fdma counts only where total power is the limit."""
    allowed = (s for s in CONVENTIONAL if s != "fdma" or trials.options.power_limit == "total")
    return best(evaluate(trials, scheme) for scheme in allowed)


def best(outcomes: Iterable[Evaluation]) -> Evaluation:
    return max(outcomes, key=lambda outcome: outcome.mean)


def null_intervals_s(trials: Trials) -> np.ndarray:
    """Each satellite's τ* against the user, of those it reaches, who is hardest to null."""
    reached = trials.network.reach & (trials.links.elevation_deg > 0)
    return slowest_null_s(trials.network.doppler_hz, reached)
