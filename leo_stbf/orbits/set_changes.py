"""Move the changes of element set out of the passes over one site.

When its set changes, a satellite jumps along its track. A jump ahead can skip a pass, a jump back
can repeat one, and either can cut one short. So a change is moved if only one set has the satellite
in view then, or if it lies between the two sets' versions of a pass. It moves to just before or
after both versions, whichever is nearer. It stays if both sets have the satellite in view.
"""

from collections.abc import Callable

import numpy as np

from leo_stbf.orbits.propagation import Orbits
from leo_stbf.places.earth import Ground

_LONGEST_LAG_S = 3 * 3600.0
_PASS_S = 1800.0
_CLEAR_S = 0.1
_SPARE_RAD = 0.05  # for the Earth's flattening, and for a change of height during the lag

Search = Callable[[np.ndarray], np.ndarray]
"""Finds passes: it takes rows of (span, start_s, end_s) and gives rows of (span, rise_s, set_s)."""


def clear_of_passes(orbits: Orbits, site: Ground, mask_deg: float, search: Search) -> Orbits:
    """`orbits`, with no change of set that would lose, double or cut a pass over `site`."""
    later = np.flatnonzero(np.diff(orbits.owner) == 0) + 1
    if not len(later):
        return orbits
    lag_s, near = _jumps(orbits, later, site, mask_deg)
    begin_s = orbits.begin_s.copy()
    later, lag_s = later[near], lag_s[near]
    for span, lag in zip(later.tolist(), lag_s.tolist(), strict=True):
        change_s, reach_s = orbits.begin_s[span], 1.5 * lag + _PASS_S
        probe = (change_s - reach_s, change_s + reach_s)
        found = search(np.array([(span - 1, *probe), (span, *probe)]))
        old, new = (found[found[:, 0] == which, 1:] - change_s for which in (span - 1, span))
        shift_s = _shift_s(old, new, lag)
        if abs(shift_s) < reach_s:
            begin_s[span] = np.clip(change_s + shift_s, begin_s[span - 1], orbits.end_s[span])
    return orbits.with_changes(begin_s)


def _jumps(
    orbits: Orbits, later: np.ndarray, site: Ground, mask_deg: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each change of set: the jump in seconds of flight, and whether a pass may be near."""
    states = orbits.of_spans(np.array([later - 1, later]), orbits.begin_s[later])
    position, here = states.position_m, site.state.position_m
    radius = np.linalg.norm(position, axis=-1)
    jump = _angle(*position)
    rate = np.linalg.norm(np.cross(position, states.inertial_velocity_m_s), axis=-1) / radius**2
    mask = np.radians(mask_deg)
    cone = np.arccos(np.minimum(np.linalg.norm(here) * np.cos(mask) / radius, 1)) - mask
    near = (_angle(position, here) < cone + 1.2 * jump + _SPARE_RAD).any(axis=0)
    return np.minimum(jump / rate.min(axis=0), _LONGEST_LAG_S), near


def _angle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.vecdot(a, b))


def _shift_s(old: np.ndarray, new: np.ndarray, lag_s: float) -> float:
    """Seconds by which to move a change. `old` and `new` are (rise, set) rows, relative to it."""
    old_up, new_up = (passes[(passes[:, 0] < 0) & (passes[:, 1] > 0)] for passes in (old, new))
    if len(old_up) and len(new_up):
        return 0.0
    gaps_s = np.maximum(old[:, :1] - new[:, 1], new[:, 0] - old[:, 1:])
    for i, j in np.argwhere(gaps_s < 1.2 * lag_s + 60):
        rise_s, set_s = min(old[i, 0], new[j, 0]), max(old[i, 1], new[j, 1])
        if rise_s < 0 < set_s and gaps_s[i, j] <= min(gaps_s[i].min(), gaps_s[:, j].min()):
            return min(rise_s - _CLEAR_S, set_s + _CLEAR_S, key=abs)
    if len(old_up):
        return old_up[0, 1] + _CLEAR_S
    return new_up[0, 0] - _CLEAR_S if len(new_up) else 0.0
