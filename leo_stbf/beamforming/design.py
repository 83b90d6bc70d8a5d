"""From what the satellites know to their intervals and weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from leo_stbf.beamforming.intervals import slowest_null_s
from leo_stbf.beamforming.network import Network
from leo_stbf.beamforming.rates import Precoding
from leo_stbf.beamforming.search import Grid, ImpairmentSizes, Objective, best_intervals
from leo_stbf.beamforming.weights import precode
from leo_stbf.core.constants import CONVENTIONAL
from leo_stbf.core.work import cores, in_threads, slices

T = TypeVar("T")

_ENTRIES_AT_ONCE = 130_000


@dataclass(frozen=True)
class LemmaOne:
    """Instead of a grid: τ* itself, or `limit_s` where τ* is longer, since gain rises up to τ*.

    Where Δf = 0 all intervals tie, and `shortest_s` is taken.
    """

    limit_s: float
    shortest_s: float


@dataclass(frozen=True)
class Designer:
    """The satellites' view of a network.

    With `error_variance` they see each entry of each slot's channel with an independent complex
    Gaussian error. It is drawn from `seed`, so that every scheme and every M meets the same one.
    """

    network: Network
    error_variance: float = 0.0
    seed: int = 0
    sizes: ImpairmentSizes | None = None

    def design(self, scheme: str, repetitions: int, grid: Grid | LemmaOne) -> Precoding:
        """Weights (draw, satellite, M·N) and intervals (draw, satellite)."""
        draws, users, _, antennas = self.network.spatial.shape
        weights = np.empty((draws, users, repetitions * antennas), complex)
        interval_s = np.zeros((draws, users))

        def solve(part: slice) -> None:
            weights[part], interval_s[part] = self._solve(part, scheme, repetitions, grid)

        entries = users**2 * antennas * (2 * repetitions if self.error_variance else 1)
        size = min(_ENTRIES_AT_ONCE // entries, math.ceil(draws / cores()))
        in_threads(solve, slices(draws, size))
        return Precoding(weights, interval_s)

    def errors(self, part: slice, slots: int) -> np.ndarray:
        """The estimation errors, (draw, slot, satellite, user, antenna)."""
        draws = range(len(self.network.spatial))[part]
        errors = np.empty((len(draws), slots, *self.network.spatial.shape[1:]), complex)
        for row, draw in zip(errors, draws, strict=True):
            np.random.default_rng([self.seed, draw]).standard_normal(out=row.view(float))
        return errors * math.sqrt(self.error_variance / 2)

    def _solve(
        self, part: slice, scheme: str, repetitions: int, grid: Grid | LemmaOne
    ) -> tuple[np.ndarray, np.ndarray]:
        network, users = self.network, self.network.users
        noise = network.noise_w / network.power_w + users * self.error_variance
        regularisation = noise if "slnr" in scheme else 0.0
        reached = network.reached if "zf" in scheme or "slnr" in scheme else network.reached[:, -1:]
        satellite = np.arange(users)[:, None]
        links = network.spatial[part].reshape(-1, users * users, network.spatial.shape[-1])
        known = links.take(satellite * users + reached, axis=1)[:, :, None]
        doppler_hz = parts_hz = network.doppler_hz[part][:, satellite, reached]
        if self.error_variance:
            errors = self.errors(part, repetitions)[:, :, satellite, reached].swapaxes(1, 2)
            known = np.concatenate(np.broadcast_arrays(errors, known), axis=-2)
            parts_hz = np.concatenate([0 * doppler_hz, doppler_hz], axis=-1)
        known = np.ascontiguousarray(known)

        if repetitions == 1:
            interval_s = np.zeros((len(known), users))
        elif isinstance(grid, LemmaOne):
            null_s = slowest_null_s(network.doppler_hz[part], network.reach)
            interval_s = np.where(
                np.isinf(null_s), grid.shortest_s, np.minimum(null_s, grid.limit_s)
            )
        else:
            sizes = np.empty((*doppler_hz.shape, 0))
            if self.sizes:
                each = [size[part][:, satellite, reached] for size in vars(self.sizes).values()]
                sizes = np.stack(each, axis=-1)
            slots = known.conj() @ known.swapaxes(-1, -2)
            objective = Objective(
                slots, parts_hz, sizes, reached, repetitions, regularisation, noise
            )
            if not scheme.endswith("-common"):
                objective = objective.one_by_one()
            interval_s = best_intervals(objective, grid).reshape(len(known), -1)

        turns = (doppler_hz * interval_s[..., None]).reshape(-1, reached.shape[1])
        weights = precode(known.reshape(-1, *known.shape[2:]), turns, repetitions, regularisation)
        return weights.reshape(len(known), users, -1), interval_s


def choose_repetitions(
    scheme: str,
    repetitions: int | str,
    most: int,
    attempt: Callable[[int], T],
    mean_rate: Callable[[T], float],
    least: int = 1,
) -> T:
    """`attempt(M)` for the M that `repetitions` asks of `scheme`.

    "auto" is 2 for ST-ZF, and for ST-SLNR the paper's Algorithm 1: rise from `least` while the
    mean rate does. "exhaustive" tries every M up to `most`.
    """
    if scheme in CONVENTIONAL:
        return attempt(1)
    if not isinstance(repetitions, str):
        return attempt(repetitions)
    if repetitions == "auto" and "zf" in scheme:
        return attempt(2)
    best = attempt(least)
    for count in range(least + 1, most + 1):
        candidate = attempt(count)
        if mean_rate(candidate) > mean_rate(best):
            best = candidate
        elif repetitions == "auto":
            break
    return best
