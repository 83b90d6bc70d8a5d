"""The whole window: instants with a satellite for every user, with fewer, and with none."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from leo_stbf.beamforming.schemes import built_in_schemes
from leo_stbf.beamforming.schemes.orthogonal import FDMA
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.splitting import WMMSE
from leo_stbf.channel.plane_waves import full_flux
from leo_stbf.montecarlo.confidence import FEWEST_TRIALS, Batches, percentile
from leo_stbf.montecarlo.evaluation import Evaluation, best, evaluate
from leo_stbf.montecarlo.serving import evenly
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.radio.radio import decibels
from leo_stbf.scenario.impairments import Impairments
from leo_stbf.scenario.scenario import Scenario


class Flux(NamedTuple):
    """The highest flux density at any user and instant, which no precoder can pass.

    `all_satellites` is of all the serving ones together, each with a beam matched to that user.
    """

    one_satellite_dbw_m2_mhz: float
    all_satellites_dbw_m2_mhz: float
    limit_dbw_m2_mhz: float | None
    back_off_db: float


@dataclass(frozen=True)
class Evaluator:
    """Runs schemes on a set of trials for each number of links that occurs, the most links first.

    `offsets_s` lists every instant. One that is in no part has no satellite, and a rate of zero.
    """

    parts: tuple[Trials, ...]
    offsets_s: np.ndarray

    @property
    def scenario(self) -> Scenario:
        return self.parts[0].scenario

    def under(self, scenario: Scenario) -> "Evaluator":
        """The same random streams in another scenario. If it is the same, all work is kept."""
        if scenario == self.scenario:
            return self
        return replace(self, parts=tuple(replace(part, scenario=scenario) for part in self.parts))

    def impaired_by(self, impairments: Impairments) -> "Evaluator":
        return self.under(replace(self.scenario, impairments=impairments))

    def without_doppler(self) -> "Evaluator":
        return replace(self, parts=tuple(replace(one, without_doppler=True) for one in self.parts))

    def on_fewer_trials(self, trials: int) -> "Evaluator":
        """On about this many, spread evenly over the instants that have a satellite."""
        covered_s = np.sort(np.concatenate([part.geometry.offsets_s for part in self.parts]))
        kept_s = covered_s[evenly(len(covered_s), trials)]
        empty_s = np.setdiff1d(self.offsets_s, covered_s)
        empty_s = empty_s[evenly(len(empty_s), round(len(empty_s) * len(kept_s) / len(covered_s)))]
        scenario = replace(self.scenario, draws=math.ceil(trials / len(kept_s)))
        geometries = (part.geometry.at(kept_s) for part in self.parts)
        parts = tuple(Trials(one, scenario) for one in geometries if len(one.offsets_s))
        return Evaluator(parts, np.union1d(kept_s, empty_s))

    @property
    def trial_count(self) -> int:
        return sum(len(part.instant) for part in self.parts)

    def share_with(self, links: int) -> float:
        """The share of the window in which at least this many links are on the air."""
        held = (len(part.geometry.offsets_s) for part in self.parts if part.users >= links)
        return sum(held) / len(self.offsets_s)

    @property
    def snr_db(self) -> float:
        """The median SNR of one link alone, on the whole band, matched at both ends."""
        own = (part.spatial["true"].diagonal(0, 1, 2) for part in self.parts)
        gain, radio = self._median([np.sum(abs(a) ** 2, axis=1) for a in own]), self.scenario.radio
        return decibels(max(gain * radio.user_antennas * radio.power_w / radio.noise_w, 1e-10))

    @property
    def noise_rise_db(self) -> float:
        """By how much the surrounding cells raise a user's noise, at the median."""
        return decibels(self._median([part.noise_rise.actual for part in self.parts]))

    @property
    def flux(self) -> Flux:
        radio, one, together, kept = self.scenario.radio, 1e-30, 1e-30, 1.0
        for part in self.parts:
            full = full_flux(part.sightlines, radio)
            share = radio.back_off(full.max(axis=-1, keepdims=True))
            sent = full * share * part.reach
            at_once = part.reached if self.scenario.power_limit == "aggregate" else 1
            one, kept = max(one, sent.max()), min(kept, share.min())
            together = max(together, one, sent.sum(axis=1).max() / at_once)
        return Flux(decibels(one), decibels(together), radio.flux_limit, abs(decibels(kept)))

    @property
    def median_null_interval_s(self) -> float:
        """τ* against each satellite's hardest user, for the paper's receiver."""
        found = [part.null_interval_s("raw") for part in self.parts]
        return self._median([tau for tau in found if tau.shape[1] > 1] or found)

    def evaluate(self, scheme: Scheme) -> Evaluation:
        """A scheme that does not repeat."""
        return self.joined([evaluate(part, scheme) for part in self.parts])

    def baseline(self, among: str | None = None) -> Evaluation:
        return self.joined([baseline_of(part, among) for part in self.parts])

    def joined(self, evaluations: list[Evaluation]) -> Evaluation:
        """The evaluation of the whole window, from an evaluation of each part.

        Its scheme, M and τ are those of the part that has the most interference to remove.
        """
        served = sum(len(part.geometry.offsets_s) * part.users for part in self.parts)
        unserved = 1 - served / (len(self.offsets_s) * self.scenario.users.count)
        if len(evaluations[0].sums) == len(self.offsets_s):
            return replace(evaluations[0], unserved=unserved)
        sums = np.zeros((len(self.offsets_s), 1, 1))
        for part, evaluation in zip(self.parts, evaluations, strict=True):
            instants = np.searchsorted(self.offsets_s, part.geometry.offsets_s)
            sums[instants] = evaluation.sums.mean(axis=(1, 2), keepdims=True)
        batches = Batches.of(sums.shape, self.offsets_s, random=True)
        enough = self.trial_count >= FEWEST_TRIALS and bool(batches.label.any())
        return replace(
            max(evaluations, key=lambda one: len(one.sums) * (one.rates[0].shape[-1] - 1)),
            sums=sums,
            rates=tuple(one.rates[0] for one in evaluations),
            batches=replace(batches, enough=enough),
            unserved=unserved,
        )

    def _median(self, by_part: list[np.ndarray]) -> float:
        return percentile(by_part, [1 / part.draws for part in self.parts[: len(by_part)]], 50)


def baseline_of(trials: Trials, among: str | None = None) -> Evaluation:
    """The best scheme that does not repeat, among the scenario's baselines or else these.

    The paper's baselines include fdma only if total power is limited. The choice is made on the
    trials that score it, which can only favour the baseline.
    """
    allowed = [one for one in built_in_schemes() if not one.may_repeat]
    if (among := among or trials.scenario.baselines) == "equal-shares":
        allowed.remove(WMMSE)
    elif among == "paper":
        total = trials.scenario.power_limit == "total"
        allowed = [one for one in allowed if one.from_paper or (one is FDMA and total)]
    return best([evaluate(trials, one) for one in allowed])
