"""Compiled forms of `association.chosen` and `beams.pattern_sums`."""

import math
from functools import lru_cache

import numpy as np

from leo_stbf.core.compiling import compiled
from leo_stbf.core.ties import ROUNDING
from leo_stbf.network.association import LEANING, LOWEST_SINE
from leo_stbf.radio.apertures import amplitude_pattern

_STEP_X = 0.01  # interpolation then errs by under 1e-4 of the nearest lobe's peak


@compiled
def chosen(
    satellite_m: np.ndarray, cell_m: np.ndarray, up: np.ndarray, spans: np.ndarray,
    mask_sine: float, current: np.ndarray, keep: np.ndarray, draw: np.ndarray,
) -> np.ndarray:  # fmt: skip
    count, at_random = len(cell_m), len(draw) > 0
    pick, best, sums = np.full(count, -1), np.full(count, -2.0), np.zeros((2, count))
    still_seen = np.zeros(count, np.bool_)
    for sweep in range(1 + at_random):
        for s in range(len(satellite_m)):
            sx, sy, sz = satellite_m[s, 0], satellite_m[s, 1], satellite_m[s, 2]
            for c in range(spans[s, 0], spans[s, 1]):
                x, y, z = sx - cell_m[c, 0], sy - cell_m[c, 1], sz - cell_m[c, 2]
                rise, square = x * up[c, 0] + y * up[c, 1] + z * up[c, 2], x * x + y * y + z * z
                if rise * abs(rise) < mask_sine * mask_sine * square:
                    continue
                sine = rise / math.sqrt(square)
                still_seen[c] |= s == current[c]
                if not at_random:
                    if sine > best[c] + ROUNDING:
                        pick[c], best[c] = s, sine
                elif s != current[c] and pick[c] < 0:
                    sums[sweep, c] += max(sine, LOWEST_SINE) ** LEANING
                    if sweep and sums[1, c] > draw[c] * sums[0, c]:
                        pick[c] = s
    return np.where(still_seen & (keep | (pick < 0)), current, pick)


def pattern_sums(diameter: float, *arrays: np.ndarray) -> np.ndarray:
    return _sums(_power_pattern(diameter), *arrays)


@lru_cache(4)
def _power_pattern(diameter: float) -> np.ndarray:
    """The power pattern at even steps of sin θ from 0 to 1, with the last entry repeated."""
    sine = np.linspace(0, 1, math.ceil(math.pi * diameter / _STEP_X) + 2)
    return np.pad(amplitude_pattern(np.sqrt(1 - sine**2), diameter) ** 2, (0, 1), "edge")


@compiled
def _sums(
    table: np.ndarray, along_m: np.ndarray, range_m: np.ndarray, serving: np.ndarray,
    weights: np.ndarray, group: np.ndarray, own: np.ndarray,
) -> np.ndarray:  # fmt: skip
    sums, place = np.zeros(range_m.shape), np.empty(len(group))
    for b in np.flatnonzero(serving >= 0):
        s = serving[b]
        for p in range(len(group)):
            cosine = min(max(along_m[b, p] / range_m[s, p], 0.0), 1.0)
            place[p] = math.sqrt(1 - cosine * cosine) * (len(table) - 2)
        for p in range(len(group)):
            i = np.uint32(place[p])
            gain = table[i] + (place[p] - i) * (table[i + np.uint32(1)] - table[i])
            sums[s, p] += gain * weights[np.uint32(group[p]), b] * (own[p] != b)
    return sums
