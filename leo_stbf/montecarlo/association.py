"""Which satellite serves which user."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from leo_stbf.beamforming.links import gram
from leo_stbf.beamforming.solvers.grouping import best_splits, least_noise
from leo_stbf.channel.plane_waves import plane_waves
from leo_stbf.core.ties import first_best
from leo_stbf.network.association import KEPT, LEANING, LOWEST_SINE, slot_at
from leo_stbf.orbits.sightlines import Sightlines

if TYPE_CHECKING:
    from leo_stbf.montecarlo.trials import Trials

_FLOOR_HZ = 1e-3
_SWEEPS = 3
_EXHAUSTIVE_LINKS = 5
_PREFERENCE = 1e-8  # of the merit: far above its rounding, and far below a real difference


def highest(skies: Sequence[np.ndarray], users: int) -> np.ndarray:
    """The highest satellites, (instant, user). One that stays among them keeps its user.

    Each of `skies` lists the satellites in view, highest first.
    """
    return held([sky[:users] for sky in skies], users)


def held(skies: Sequence[np.ndarray], users: int) -> np.ndarray:
    """Each user keeps its satellite until that sets, and then takes the highest free one."""
    serving = np.empty((len(skies), users), int)
    current = [-1] * users
    for row, sky in zip(serving, skies, strict=True):
        visible = sky.tolist()
        free = (satellite for satellite in visible if satellite not in current)
        row[:] = [satellite if satellite in visible else next(free) for satellite in current]
        current = row.tolist()
    return serving


def like_starlink(
    skies: Sequence[np.ndarray],
    elevations_deg: Sequence[np.ndarray],
    times_s: np.ndarray,
    users: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """A random choice in each slot, (instant, user), fitted to the logs of Starlink's dishes."""
    serving, current = np.empty((len(skies), users), int), np.full(users, -1)
    slots = [slot_at(time_s) for time_s in times_s]
    passed = np.diff(slots, prepend=slots[0])
    for row, sky, elevation_deg, count in zip(serving, skies, elevations_deg, passed, strict=True):
        stays = np.isin(current, sky) & (rng.random(users) < KEPT**count)
        weight = np.sin(np.radians(elevation_deg)).clip(min=LOWEST_SINE) ** LEANING
        # The shortest of exponential waits is a draw in proportion to the weights.
        drawn = sky[np.argsort(rng.exponential(1 / weight))]
        others = np.isin(drawn, current, invert=True)
        left = drawn[~others & np.isin(drawn, current[stays], invert=True)]
        current[~stays] = np.append(drawn[others], left)[: users - stays.sum()]
        row[:] = current
    return serving


def in_each_trial(trials: "Trials", by_elevation: "Trials | None") -> np.ndarray:
    """Which of its instant's candidates serves each user, (trial, user).

    Only the policies `best` and `doppler` depend on the trial. `best` rearranges the links of the
    trials `by_elevation`.
    """
    geometry, radio = trials.geometry, trials.scenario.radio
    if by_elevation:
        omni = replace(radio, user_pattern="omni")
        waves = plane_waves(by_elevation.sightlines, omni, by_elevation.paths)
        reach = np.eye(trials.users, dtype=bool) if radio.user_is_directional else trials.reach
        return best_for_channels(gram(waves.in_span()) * omni.power_w / omni.noise_w, reach)
    if geometry.offered.shape[1] == trials.users:
        return np.arange(trials.users)
    lines = Sightlines(geometry.state[trials.instant][:, :, None], trials.ground[:, None])
    offers = zip(lines.doppler_hz(radio.carrier_hz), geometry.offered[trials.instant], strict=True)
    return np.array(
        [best_separated(f[on >= 0], trials.reach, trials.assumed_receiver) for f, on in offers]
    )


def _preference(satellites: int, users: int) -> np.ndarray:
    """Added to a merit (satellite, user), it gives the earlier user the higher one in a tie."""
    return -_PREFERENCE * np.sqrt(np.arange(satellites))[:, None] / np.sqrt(np.arange(users) + 1)


def best_for_channels(grams: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """For each user, the satellite (trial, user) with which `reuse` has the highest sum rate.

    `grams` are as in `grouping`. Beyond 5 links, or where satellites do not interfere, it is the
    pairing whose links would carry the most if each were alone in an equal share of the band.
    """
    from scipy.optimize import linear_sum_assignment

    users = np.arange(len(reach))
    if len(users) > _EXHAUSTIVE_LINKS or reach.sum() == len(users):
        alone = np.log1p(len(users) * grams.diagonal(0, -2, -1).real)
        alone += _preference(len(users), len(users))
        return np.array([linear_sum_assignment(one.T, maximize=True)[1] for one in alone])
    orders, floor = np.array(list(permutations(users))), least_noise(grams)
    both = reach[:, :, None] & reach[:, None]
    rates = [
        best_splits(np.ascontiguousarray(grams[:, order] * both), 0.0, floor, True)[1].max(axis=1)
        for order in orders
    ]
    return orders[first_best(np.transpose(rates))]


def best_separated(doppler_hz: np.ndarray, reach: np.ndarray, receiver: str) -> np.ndarray:
    """For each user, a row of `doppler_hz` (candidate, user), chosen to make every τ* short.

    The merit is the sum over satellites of the logarithm of the smallest |Δf| between its user and
    another that it reaches. For a raw receiver that is an assignment problem, solved exactly. For
    a tracking one the satellites interact, and exchanges improve that solution.

    Two users have the same |Δf| whichever of them a satellite serves, so pairings tie exactly. The
    earlier user then gets the higher satellite, which is the earlier row.
    """
    from scipy.optimize import linear_sum_assignment

    others = reach & ~np.eye(len(reach), dtype=bool)

    def merit(offset_hz: np.ndarray) -> np.ndarray:
        return np.log(np.where(others, abs(offset_hz), 1e9).min(axis=-1) + _FLOOR_HZ)

    users, preference = np.arange(len(reach)), _preference(*doppler_hz.shape)
    raw = merit(doppler_hz[:, None, :] - doppler_hz[:, :, None]) + preference
    chosen = linear_sum_assignment(raw.T, maximize=True)[1]
    for _ in range(_SWEEPS if receiver == "tracking" else 0):
        before = chosen
        for user in range(len(chosen)):
            # Row c gives this user candidate c; whoever had c takes this user's satellite.
            candidates = np.arange(len(doppler_hz))
            moves = np.where(chosen == candidates[:, None], chosen[user], chosen)
            moves[:, user] = candidates
            seen_hz = doppler_hz[moves]
            own_hz = np.diagonal(seen_hz, axis1=-2, axis2=-1)
            merits = merit(seen_hz - own_hz[:, None, :]) + preference[moves, users]
            chosen = moves[merits.sum(axis=-1).argmax()]
        if (chosen == before).all():
            break
    return chosen
