"""Any scheme on a set of trials: its design, and what that achieves on the true channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from leo_stbf.beamforming.design import transmit, with_steps
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.precoding import Transmission
from leo_stbf.beamforming.rates import reception
from leo_stbf.beamforming.repetition.in_time import lower_limit
from leo_stbf.beamforming.schemes import apart_from, is_built_in
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core import limits
from leo_stbf.core.ties import first_best
from leo_stbf.montecarlo.confidence import Batches, Estimate, percentile
from leo_stbf.montecarlo.trials import Trials


@dataclass(frozen=True)
class Evaluation:
    """What one scheme achieves at one M, on some trials or over a whole window.

    Attributes:
        sums: the sum rate, (instant, draw, frequency error).
        rates: for each number of links that occurs, each user's spectral efficiency, (instant,
            draw, frequency error, user).
        interval_s, spacing_hz: between each satellite's copies, (instant, draw, satellite).
        absorbs_frequency_error: as an MMSE combiner does, except with OFDM.
        unserved: the share of users and instants that have no satellite, and so no rate.
    """

    scheme: Scheme
    repetitions: int
    sums: np.ndarray
    rates: tuple[np.ndarray, ...]
    batches: Batches
    interval_s: np.ndarray
    spacing_hz: np.ndarray
    absorbs_frequency_error: bool = False
    unserved: float = 0.0
    whole_symbols: bool = False

    @cached_property
    def mean(self) -> float:
        return float(self.sums.mean())

    @property
    def sum_rate(self) -> Estimate:
        return self.batches.estimate(self.sums)

    @property
    def median_interval_s(self) -> float:
        """With few intervals on offer, as with whole symbols, it is one that was used."""
        method: Any = "lower" if self.whole_symbols else "linear"
        return float(np.percentile(self.interval_s, 50, method=method))

    @property
    def in_frequency(self) -> bool:
        return self.scheme.repeats_in == "frequency" or bool(self.spacing_hz.any())

    @property
    def median_spacing_hz(self) -> float:
        """Always one that was used."""
        return float(np.percentile(self.spacing_hz, 50, method="lower"))

    @cached_property
    def user_rate_p5(self) -> float:
        """Of all users, served or not."""
        if self.unserved >= 0.05:
            return 0.0
        if not self.unserved:
            return float(np.percentile(self.rates[0], 5))
        weights = [1 / rate[0, ..., 0].size for rate in self.rates]
        return percentile(self.rates, weights, (5 - 100 * self.unserved) / (1 - self.unserved))


def design(
    trials: Trials, scheme: Scheme, repetitions: int, limit_s: float | None = None
) -> Transmission:
    """With intervals up to `limit_s`, or else the scenario's limit."""
    scenario, chooses = trials.scenario, scheme.auto_repetitions == "own"
    framing = replace(scenario.framing, max_interval_s=limit_s or scenario.max_interval_s)
    known = replace(trials.suited_to(scheme).knowledge, repetitions=repetitions)
    if not scheme.may_repeat and is_built_in(scheme):
        last = trials.last_baselines.get(scheme.name)
        if last is None or not _alike_in_space(last[0], known):
            last = trials.last_baselines[scheme.name] = known, transmit(scheme, known, framing)
        return last[1]
    known = with_steps(scheme, known, framing)
    if repetitions > 1 and not chooses:
        _require_size(trials, known)
    return transmit(scheme, known, framing, "mmse" if scenario.receiver == "mmse" else "sum")


def score(trials: Trials, scheme: Scheme, sent: Transmission) -> Evaluation:
    trials = trials.suited_to(scheme)
    rate = trials.by_instant(reception(trials.truth, sent, trials.actual).rate)
    return Evaluation(
        apart_from(scheme, trials.scenario.own_names),
        sent.repetitions,
        rate.sum(axis=-1),
        (rate,),
        Batches.of(rate.shape[:3], trials.geometry.offsets_s, trials.random),
        trials.by_instant(sent.interval_s),
        trials.by_instant(sent.spacing_hz),
        sent.combiners is None and trials.scenario.numerology is None,
        whole_symbols=trials.scenario.timing != "samples",
    )


def evaluate(
    trials: Trials,
    scheme: Scheme,
    repetitions: int = 1,
    limit_s: float | None = None,
    sent: Transmission | None = None,
) -> Evaluation:
    """The score of `sent`, or else of a design at this M. It is worked out only once."""
    # An evaluation keeps its scheme alive, so no other can come to have the same id.
    key = id(scheme), repetitions, limit_s or trials.scenario.max_interval_s
    if sent or key not in trials.evaluations:
        sent = sent or design(trials, scheme, repetitions, limit_s)
        trials.evaluations[key] = score(trials, scheme, sent)
    return trials.evaluations[key]


def best(evaluations: Sequence[Evaluation]) -> Evaluation:
    return evaluations[first_best([one.mean for one in evaluations])]


def held_out(evaluations: Sequence[Evaluation]) -> Evaluation:
    """The best of these, scored without the luck that made it the best.

    Each half of the batches is scored with whichever is best on the other half. Where both halves
    agree, as they do unless the choice is close, that is just the best one's own score.
    """
    winner = best(evaluations)
    even, odd = winner.batches.halves
    if not odd.any():
        return winner
    for_odd, for_even = (
        evaluations[first_best([one.sums[half].mean() for one in evaluations])]
        for half in (even, odd)
    )
    rate = np.where(odd[..., None], for_odd.rates[0], for_even.rates[0])
    return replace(winner, sums=rate.sum(axis=-1), rates=(rate,))


def search_steps(trials: Trials, repetitions: int, intervals: float) -> float:
    """The worst cost of the interval search, in which it has to try every sample."""
    links, reached = len(trials.instant) * trials.users, trials.reached
    return links * reached**2 * (reached / 6 + repetitions) * intervals


def _require_size(trials: Trials, known: ChannelKnowledge) -> None:
    entries = known.spatial.size // known.users * known.repetitions
    fewer = partial(trials.fewer_trials, trials.draws)
    limits.require_at_most(entries, limits.WEIGHT_ENTRIES, "weights", fewer)
    steps = search_steps(trials, known.repetitions, len(known.intervals_s))
    shorter = partial(lower_limit, known.intervals_s.max(initial=0))
    limits.require_at_most(steps, limits.SEARCH_WORK, "search steps", shorter)


def _alike_in_space(first: ChannelKnowledge, second: ChannelKnowledge) -> bool:
    """Whether the two are the same to a baseline. With OFDM, that reads the offsets too."""
    names = ("power_w", "noise_w", "csit_error_variance", "topology", "spatial", "receive")
    if first.numerology and first.impairments is not second.impairments:
        return False
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in names)
