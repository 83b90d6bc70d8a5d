"""MRT, ZF and SLNR, with or without repetition, on whole batches: the fast form of `equations`.

Each projects the served user's channel off the other users' channels. SLNR softens the projection
by its regularisation, and MRT ignores the others. A user's antennas are taken as matched to its own
satellite.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from leo_stbf.beamforming.equations import steering
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.links import by_trial, gram, matched_gains, reached_by
from leo_stbf.beamforming.precoding import Precoding
from leo_stbf.beamforming.solvers.interval_search import Objective, best_intervals
from leo_stbf.core.compiling import with_kernel
from leo_stbf.core.work import cores, in_threads, slices

NULL_FLOOR = 1e-20  # of a user's own gain: what rounding leaves of a dependent channel
_ENTRIES_AT_ONCE = 130_000


@dataclass(frozen=True)
class _Batch:
    """Some trials' channels to the users that each satellite reaches, with its own user last.

    `channels` is (trial, satellite, 1 or M, part, N), and `parts_hz` the Doppler of each part.
    """

    trials: slice
    channels: np.ndarray
    parts_hz: np.ndarray


@dataclass(frozen=True)
class Projection:
    """A precoder, by its regularisation ρ and by whether it avoids the other users at all."""

    known: ChannelKnowledge
    regularisation: float
    avoids_others: bool = True

    def at(self, interval_s: np.ndarray | float = 0.0) -> Precoding:
        """The precoders at these intervals, which broadcast to (..., satellite)."""
        given_s = by_trial(np.broadcast_to(interval_s, self.known.doppler_hz.shape[:-1]), 1)
        return self._designed(lambda batch: given_s[batch.trials])

    def at_best_interval(self, *, common: bool) -> Precoding:
        """The precoders at the best of the allowed intervals.

        Each satellite maximises its own SLNR, or a `common` interval maximises the sum rate.
        """
        known = self.known
        if known.repetitions == 1:
            return self.at()

        def search(batch: _Batch) -> np.ndarray:
            links = gram(batch.channels), batch.parts_hz, self._impairment_sizes(batch.trials)
            noise = self.regularisation, known.regularisation
            objective = Objective(*links, self._reached, known.repetitions, *noise)
            objective = objective if common else objective.one_by_one()
            found_s = best_intervals(objective, known.intervals_s, coarse=known.coarse_search)
            return found_s.reshape(len(batch.channels), -1)

        return self._designed(search)

    @property
    def _reached(self) -> np.ndarray:
        reached = reached_by(self.known.users, self.known.topology)
        return reached if self.avoids_others else reached[:, -1:]

    def _in_order(self, values: np.ndarray, trials: slice) -> np.ndarray:
        """(..., satellite, user) as (trial, satellite, R)."""
        return by_trial(values, 2)[trials][:, np.arange(self.known.users)[:, None], self._reached]

    def _impairment_sizes(self, trials: slice) -> np.ndarray:
        if (sizes := self.known.impairments) is None:
            return np.empty((trials.stop - trials.start, *self._reached.shape, 0))
        used = (sizes.doppler_error_hz, sizes.true_doppler_rate_hz_s, sizes.true_frame_offset_s)
        return np.stack([self._in_order(size, trials) for size in used], axis=-1)

    def _batch(self, trials: slice) -> _Batch:
        users, reached = self.known.users, self._reached
        satellite = np.arange(users)[:, None]
        believed, errors = self.known._believed_and_errors(trials)
        links = believed.reshape(-1, users * users, believed.shape[-1])
        channels = links.take(satellite * users + reached, axis=1)[:, :, None]
        parts_hz = self._in_order(self.known.doppler_hz, trials)
        if errors is not None:
            errors = errors[:, :, satellite, reached].swapaxes(1, 2)
            channels = np.concatenate(np.broadcast_arrays(errors, channels), axis=-2)
            parts_hz = np.concatenate([0 * parts_hz, parts_hz], axis=-1)
        if self.known.receive is not None:
            matched = matched_gains(by_trial(self.known.receive, 3)[trials])
            gains = self._in_order(matched, slice(None))
            channels = channels * np.tile(gains, 1 if errors is None else 2)[:, :, None, :, None]
        return _Batch(trials, np.ascontiguousarray(channels), parts_hz)

    def _designed(self, intervals_of: Callable[[_Batch], np.ndarray]) -> Precoding:
        known, repetitions, reached = self.known, self.known.repetitions, self._reached.shape[1]
        *lead, users, _, antennas = known.spatial.shape
        trials = math.prod(lead)
        weights = np.empty((trials, users, repetitions * antennas), complex)
        interval_s = np.empty((trials, users))

        def solve(part: slice) -> None:
            batch = self._batch(part)
            interval_s[part] = intervals_of(batch)
            turns = by_trial(batch.parts_hz[..., -reached:] * interval_s[part, :, None], 1)
            found = precode(by_trial(batch.channels, 3), turns, repetitions, self.regularisation)
            weights[part] = found.reshape(-1, *weights.shape[1:])

        entries = users**2 * antennas * (2 * repetitions if known.csit_error_variance else 1)
        size = min(_ENTRIES_AT_ONCE // entries, math.ceil(trials / cores()))
        in_threads(solve, slices(trials, size))
        return Precoding(
            weights.reshape(*lead, *weights.shape[1:]), interval_s.reshape(*lead, users)
        )


@with_kernel("leo_stbf.beamforming.kernels.weights:precode")
def precode(
    channels: np.ndarray, turns: np.ndarray, repetitions: int, regularisation: float
) -> np.ndarray:
    """Weights (satellite, M·N) with ‖w‖² = M, or zero where a satellite can deliver nothing.

    Gram-Schmidt makes the served user's channel orthogonal to the others, each extended by √ρ in a
    dimension of its own. The result is ∝ (HHᴴ + ρI)⁻¹h, and its nulls stay exact even if the Gram
    matrix is ill-conditioned. `channels` are as in `_Batch`, and `turns` is f·τ.
    """
    (satellites, users), length = turns.shape, repetitions * channels.shape[-1]
    stacked = channels[:, :, -users:] * steering(turns, repetitions).mT[..., None]
    if channels.shape[2] > users:
        stacked = stacked + channels[:, :, :users]
    basis = np.zeros((satellites, users, length + users), complex)
    for u in range(users):
        own, vector = u == users - 1, np.zeros_like(basis[:, 0])
        vector[:, :length] = stacked[:, :, u].reshape(satellites, -1)
        vector[:, length + u] = 0 if own else math.sqrt(regularisation)
        floor = 0 if regularisation else np.vecdot(vector, vector).real * NULL_FLOOR
        for _ in range(2):
            vector -= (np.vecdot(basis, vector[:, None])[:, None] @ basis)[:, 0]
        if own:
            vector[:, length:] = 0
        left = np.vecdot(vector, vector).real
        left[left <= floor * (1 if own else 1e-6) + 1e-290] = np.inf
        basis[:, u] = vector / np.sqrt(left)[:, None]
    return math.sqrt(repetitions) * basis[:, -1, :length]
