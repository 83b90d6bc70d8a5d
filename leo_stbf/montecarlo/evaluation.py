"""Any scheme on a set of trials: its design, and what that achieves on the true channels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from leo_stbf.beamforming.design import choose_repetitions, transmit
from leo_stbf.beamforming.intervals import intervals_within, slowest_null_s
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.network import reached_by
from leo_stbf.beamforming.precoding import Transmission
from leo_stbf.beamforming.rates import receive
from leo_stbf.beamforming.schemes import BUILT_IN, get_scheme
from leo_stbf.beamforming.schemes.orthogonal import FDMA
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core import limits
from leo_stbf.montecarlo.beliefs import knowledge_of
from leo_stbf.montecarlo.confidence import Estimate, estimate
from leo_stbf.montecarlo.trials import Trials


@dataclass(frozen=True)
class Evaluation:
    """`rate` is (instant, draw, frequency error, user); `interval_s` (instant, draw, satellite)."""

    scheme: Scheme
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
        """The difference of the sum rates, paired trial by trial."""
        return estimate((self.rate - other.rate).sum(axis=-1), self.offsets_s)


@dataclass(frozen=True)
class Evaluator:
    """Runs schemes on one set of trials, so that all have the same channels and knowledge."""

    trials: Trials

    @cached_property
    def knowledge(self) -> ChannelKnowledge:
        return knowledge_of(self.trials)

    def design(
        self, scheme: Scheme, repetitions: int, limit_s: float | None = None
    ) -> Transmission:
        """With intervals up to `limit_s`, or else the scenario's limit."""
        scenario = self.trials.scenario
        limit_s = limit_s or scenario.repetition.max_interval_s
        known = replace(self.knowledge, repetitions=repetitions)
        if repetitions > 1 or scheme.auto_repetitions == "own":
            known = replace(
                known, intervals_s=intervals_within(limit_s, scenario.link.bandwidth_hz)
            )
        if repetitions > 1 and scheme.auto_repetitions != "own":
            self._require_size(known)
        return transmit(scheme, known, limit_s)

    def score(self, scheme: Scheme, sent: Transmission) -> Evaluation:
        trials = self.trials
        return Evaluation(
            scheme,
            sent.repetitions,
            trials.unfolded(receive(trials.network, sent, trials.impairment_values).rate),
            trials.unfolded(sent.interval_s),
            trials.geometry.offsets_s,
        )

    def evaluate(
        self, scheme: Scheme, repetitions: int = 1, limit_s: float | None = None
    ) -> Evaluation:
        """Design `scheme` at this M, and score it."""
        return self.score(scheme, self.design(scheme, repetitions, limit_s))

    def run(self, scheme: Scheme) -> tuple[Evaluation, Transmission]:
        """`scheme` with the M that the scenario asks for."""

        def attempt(repetitions: int) -> tuple[Evaluation, Transmission]:
            sent = self.design(scheme, repetitions)
            return self.score(scheme, sent), sent

        asked = self.trials.scenario.repetition
        counts = range(1, asked.max_repetitions + 1)
        return choose_repetitions(
            scheme, asked.repetitions, counts, attempt, lambda tried: tried[0].mean
        )

    @cached_property
    def baseline(self) -> Evaluation:
        """The best of the paper's baselines, and of fdma where total power is the limit."""
        allowed = [s for s in map(get_scheme, BUILT_IN) if s.from_paper and not s.may_repeat]
        if self.trials.scenario.power_limit == "total":
            allowed.append(FDMA)
        return best(map(self.evaluate, allowed))

    def _require_size(self, known: ChannelKnowledge) -> None:
        entries = known.spatial.size // known.users * known.repetitions
        fix = "Lengthen the step, or use fewer repetitions, draws or array elements."
        limits.require_at_most(entries, limits.WEIGHT_ENTRIES, "weights", fix)
        fix = "Lower the interval limit, lengthen the step, or use fewer draws or users."
        steps = search_steps(self.trials, known.repetitions, len(known.intervals_s))
        limits.require_at_most(steps, limits.SEARCH_WORK, "search steps", fix)


def search_steps(trials: Trials, repetitions: int, intervals: float) -> float:
    """The cost of a search at worst, since a coarse one can come down to every sample."""
    users, reached = reached_by(trials.users, trials.scenario.channel.topology).shape
    return len(trials.instant) * users * reached**2 * (reached / 6 + repetitions) * intervals


def best(evaluations: Iterable[Evaluation]) -> Evaluation:
    return max(evaluations, key=lambda evaluation: evaluation.mean)


def null_intervals_s(trials: Trials) -> np.ndarray:
    """Each satellite's τ* against the user, of those it reaches, who is hardest to null."""
    reached = trials.network.reach & (trials.links.elevation_deg > 0)
    return slowest_null_s(trials.network.doppler_hz, reached)
