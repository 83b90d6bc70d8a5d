"""Compiled loops over pieces of orbit, each stored as a polynomial in time.

A piece is an array (power, 6) of coefficients in x, which runs from -1 to 1. Its columns are east,
north and up from the site (m), and their rates (m/s).
"""

import math

import numpy as np

from leo_stbf.core.compiling import compilable, compiled_if_possible

TERMS = 6
_SECTIONS = 6
_DEGREES = 180 / math.pi

_FAST = {"contract", "arcp"}
compiled, inner = compiled_if_possible(fastmath=_FAST), compilable(fastmath=_FAST)


@compiled
def fit(
    position: np.ndarray, velocity: np.ndarray, axes: np.ndarray, inverse: np.ndarray
) -> np.ndarray:
    """Fit pieces to Earth-fixed vectors (piece, node, 3). `inverse` is the Vandermonde inverse."""
    pieces = np.zeros((len(position), TERMS, 6))
    for piece in range(len(position)):
        for node in range(TERMS):
            for axis in range(3):
                place = speed = 0.0
                for i in range(3):
                    place += axes[axis, i] * position[piece, node, i]
                    speed += axes[axis, i] * velocity[piece, node, i]
                for power in range(TERMS):
                    pieces[piece, power, axis] += inverse[power, node] * place
                    pieces[piece, power, axis + 3] += inverse[power, node] * speed
    return pieces


@inner
def _value(pieces: np.ndarray, piece: int, column: int, x: float) -> tuple[float, float]:
    """One column at x, and its derivative in x."""
    value, slope = pieces[piece, TERMS - 1, column], 0.0
    for power in range(TERMS - 2, -1, -1):
        value, slope = value * x + pieces[piece, power, column], slope * x + value
    return value, slope


@inner
def _height(pieces: np.ndarray, piece: int, x: float) -> tuple[float, float]:
    """The sine of the elevation, and its derivative in x."""
    east, d_east = _value(pieces, piece, 0, x)
    north, d_north = _value(pieces, piece, 1, x)
    up, d_up = _value(pieces, piece, 2, x)
    squared = east * east + north * north + up * up
    distance = math.sqrt(squared)
    receding = (east * d_east + north * d_north + up * d_up) / squared
    return up / distance, (d_up - up * receding) / distance


@inner
def _root(pieces: np.ndarray, piece: int, turning: bool, level: float, a: float, b: float) -> float:
    """Where the sine, or its slope if `turning`, crosses `level` (the Illinois method)."""
    which = 1 if turning else 0
    at_a = _height(pieces, piece, a)[which] - level
    at_b = _height(pieces, piece, b)[which] - level
    for _ in range(60):
        if at_a == at_b or abs(b - a) < 1e-11:
            break
        x = b - at_b * (b - a) / (at_b - at_a)
        at_x = _height(pieces, piece, x)[which] - level
        if abs(at_x) < 1e-14:
            return x
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
    return b


@compiled
def spans_above(pieces: np.ndarray, lowest: float) -> np.ndarray:
    """Rows of (piece, rise, set, peak, peak's sine) where the elevation's sine reaches `lowest`.

    Each piece is cut at its turning points, so a pass is found however short it is.
    """
    found = [0.0][:0]  # an empty list that numba can type
    for piece in range(len(pieces)):
        x = rise = peak = -1.0
        sine, slope = _height(pieces, piece, x)
        highest = sine
        section = 1
        while section <= _SECTIONS:
            following = 2 * section / _SECTIONS - 1 if section < _SECTIONS else 1.0
            next_sine, next_slope = _height(pieces, piece, following)
            if slope * next_slope < 0:
                following = _root(pieces, piece, slope != 0, 0.0, x, following)
                next_sine, next_slope = _height(pieces, piece, following)[0], 0.0
            else:
                section += 1
            was_up, is_up = sine >= lowest, next_sine >= lowest
            edge = following
            if was_up != is_up:
                edge = _root(pieces, piece, was_up == is_up, lowest, x, following)
            if is_up and not was_up:
                rise, highest = edge, -2.0
            if next_sine > highest:
                peak, highest = following, next_sine
            if (was_up and not is_up) or (is_up and section > _SECTIONS):
                for entry in (float(piece), rise, 1.0 if is_up else edge, peak, highest):
                    found.append(entry)
            x, sine, slope = following, next_sine, next_slope
    return np.array(found).reshape(-1, 5)


@compiled
def sample(
    pieces: np.ndarray,
    middle_s: np.ndarray,
    half_s: np.ndarray,
    first: np.ndarray,
    stop: np.ndarray,
    arcs: np.ndarray,
    satellites: np.ndarray,
    begin: int,
    end: int,
    step_s: float,
    out_satellite: np.ndarray,
    out: np.ndarray,
    row: int,
) -> None:
    """Write the instants from `begin` to `end` into `out` from `row` on, highest first in each.

    Arc i covers the instants from first[i] to stop[i]; `arcs` lists those to use, by `first`.
    The rows of `out` are elevation and azimuth (deg), range (km), range rate and its derivative.
    """
    active = np.empty(len(arcs), np.int64)
    order = np.empty(len(arcs), np.int64)
    survivors = np.empty(len(arcs), np.int64)
    values = np.empty((len(arcs), 5))
    count = waiting = 0
    for instant in range(begin, end):
        kept = 0
        for i in range(count):
            if stop[survivors[i]] > instant:
                active[kept] = survivors[i]
                kept += 1
        count = kept
        while waiting < len(arcs) and first[arcs[waiting]] <= instant:
            active[count] = arcs[waiting]
            count += 1
            waiting += 1

        for i in range(count):
            arc = active[i]
            x = (instant * step_s - middle_s[arc]) / half_s[arc]
            east = _value(pieces, arc, 0, x)[0]
            north = _value(pieces, arc, 1, x)[0]
            up = _value(pieces, arc, 2, x)[0]
            v_east, a_east = _value(pieces, arc, 3, x)
            v_north, a_north = _value(pieces, arc, 4, x)
            v_up, a_up = _value(pieces, arc, 5, x)
            level = east * east + north * north
            distance = math.sqrt(level + up * up)
            rate = (east * v_east + north * v_north + up * v_up) / distance
            turning = v_east * v_east + v_north * v_north + v_up * v_up - rate * rate
            pull = (east * a_east + north * a_north + up * a_up) / half_s[arc]
            values[i, 0] = math.atan(up / math.sqrt(level)) * _DEGREES
            azimuth = math.atan(east / north) * _DEGREES if east != 0 else 0.0
            values[i, 1] = azimuth + (180 if north < 0 else 360 if azimuth < 0 else 0)
            values[i, 2] = distance / 1e3
            values[i, 3] = rate
            values[i, 4] = (turning + pull) / distance
            order[i] = i

        # A Shell sort from the last instant's order, which a short step leaves almost right.
        gap = max(1, int((count - kept) / 8 + count * min(step_s, 100.0) / 400))
        while gap > 0:
            for i in range(gap, count):
                moving, j = order[i], i
                while j >= gap and values[order[j - gap], 0] < values[moving, 0]:
                    order[j] = order[j - gap]
                    j -= gap
                order[j] = moving
            gap = 1 if gap == 2 else gap // 3

        for i in range(count):
            survivors[i] = active[order[i]]
            out_satellite[row] = satellites[survivors[i]]
            for column in range(5):
                out[column, row] = values[order[i], column]
            row += 1
