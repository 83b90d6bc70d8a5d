"""When each satellite could be in view, from SGP4 at about one node an orbit.

Between two nodes a satellite is modelled as moving uniformly in the first node's plane. Its true
direction from the Earth's centre is within a margin of that model:

- Along track, the equation of the centre is at most 2.1·e for e < 0.05, and interpolating between
  two nodes can double it. The osculating e is padded by 0.003, which covers J2's periodic terms.
  A steady change Δn of mean motion adds Δn·Δt/8.
- Across track, J2 turns the plane by at most 1.5·J2 radians for each radian flown.

A satellite at radius r and geocentric elevation ε lies acos(R·cos ε/r) - ε from the site, and
geocentric elevation is within 0.2° of geodetic. Adding the margin gives a cone outside which the
satellite must be hidden. Neither the model nor the site turns faster than a known rate, so the
angle to that cone gives a time that can be skipped.

Where the argument does not apply (e ≥ 0.05, deep space, an erratic object), all time is kept.
"""

import math

import numpy as np

from leo_stbf.core.compiling import compilable, compiled_if_possible
from leo_stbf.core.constants import EARTH_J2, EARTH_MU_M3_S2, EARTH_RAD_S
from leo_stbf.core.work import in_threads, slices
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.places.earth import Ground, rotation_angle

_NODE_SPACING_S = 5800.0
_SMALLEST_STEP_S = 6.0
_MU_KM3_S2 = EARTH_MU_M3_S2 / 1e9
_DEEP_SPACE_RAD_S = math.tau / (220 * 60)


def candidate_stretches(
    orbits: Orbits, site: Ground, mask_deg: float, start_s: float, end_s: float
) -> np.ndarray:
    """Sorted rows of (span, start_s, end_s). Outside them, no satellite is above the mask."""
    nodes_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / _NODE_SPACING_S) + 1)
    x, y, z = site.state.position_m / 1e3
    site_angle = rotation_angle(orbits.window.start, nodes_s) + math.atan2(y, x)
    radius_km, lowest = math.hypot(x, y, z), math.radians(mask_deg - 0.2)

    def screen(part: tuple[np.ndarray, slice]) -> np.ndarray:
        spans, nodes = part
        position, velocity = orbits.teme(spans, nodes_s[nodes])
        where = nodes_s[nodes], site_angle[nodes], z, radius_km, lowest
        found = _screen(position, velocity, orbits.erratic[spans], *where).reshape(-1, 3)
        found[:, 0] = spans[found[:, 0].astype(int)]
        return found

    found = np.concatenate(in_threads(screen, _by_nodes(orbits, nodes_s)))
    return within_spans(orbits, found[np.argsort(found[:, 0], kind="stable")])


def within_spans(orbits: Orbits, stretches: np.ndarray) -> np.ndarray:
    """Rows of (span, start_s, end_s), cut to the time for which each span's set serves."""
    spans = stretches[:, 0].astype(int)
    start_s = np.maximum(stretches[:, 1], orbits.begin_s[spans])
    end_s = np.minimum(stretches[:, 2], orbits.end_s[spans])
    return np.column_stack([spans, start_s, end_s])[start_s < end_s]


def _by_nodes(orbits: Orbits, nodes_s: np.ndarray) -> list[tuple[np.ndarray, slice]]:
    """Batches of the spans that lie between the same nodes, each with those nodes."""
    spans = np.flatnonzero((orbits.begin_s < nodes_s[-1]) & (orbits.end_s > nodes_s[0]))
    first = (np.searchsorted(nodes_s, orbits.begin_s[spans], side="right") - 1).clip(0)
    stop = np.searchsorted(nodes_s, orbits.end_s[spans]) + 1
    order = np.lexsort((stop, first))
    groups = np.split(order, np.flatnonzero(np.diff(first[order]) | np.diff(stop[order])) + 1)
    return [
        (spans[group[part]], slice(first[group[0]], stop[group[0]]))
        for group in groups
        for part in slices(len(group), 1000)
    ]


@compilable()
def _shape(r: np.ndarray, v: np.ndarray) -> tuple[float, float]:
    """The osculating semi-major axis (km) and eccentricity."""
    radius = math.sqrt(r[0] ** 2 + r[1] ** 2 + r[2] ** 2)
    axis = 1 / (2 / radius - (v[0] ** 2 + v[1] ** 2 + v[2] ** 2) / _MU_KM3_S2)
    climb = r[0] * v[0] + r[1] * v[1] + r[2] * v[2]
    return axis, math.sqrt((1 - radius / axis) ** 2 + climb**2 / (_MU_KM3_S2 * axis))


Vector = tuple[float, float, float]


@compilable()
def _normal(a: Vector, b: Vector) -> Vector:
    x, y, z = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
    size = math.sqrt(x * x + y * y + z * z)
    return x / size, y / size, z / size


@compilable()
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compilable()
def _vector(row: np.ndarray) -> Vector:
    return row[0], row[1], row[2]


@compiled_if_possible()
def _screen(
    position: np.ndarray,
    velocity: np.ndarray,
    erratic: np.ndarray,
    nodes_s: np.ndarray,
    site_angle: np.ndarray,
    site_z_km: float,
    site_radius_km: float,
    lowest: float,
) -> np.ndarray:
    sin_latitude = site_z_km / site_radius_km
    cos_latitude = math.sqrt(max(0.0, 1 - sin_latitude**2))
    site_rate = EARTH_RAD_S * cos_latitude + 1e-9
    found = [0.0][:0]  # an empty list that numba can type
    for satellite in range(len(position)):
        for node in range(len(nodes_s) - 1):
            begin, end = nodes_s[node], nodes_s[node + 1]
            axis_0, e_0 = _shape(position[satellite, node], velocity[satellite, node])
            axis_1, e_1 = _shape(position[satellite, node + 1], velocity[satellite, node + 1])
            here, there = _vector(position[satellite, node]), _vector(position[satellite, node + 1])
            pole = _normal(here, _vector(velocity[satellite, node]))
            ahead = _normal(pole, here)
            out = _normal(ahead, pole)

            motion = math.sqrt(_MU_KM3_S2 / axis_0**3)
            flown = motion * (end - begin)
            surplus = math.atan2(_dot(there, ahead), _dot(there, out)) - flown
            surplus -= math.tau * math.floor(surplus / math.tau + 0.5)
            rate = (flown + surplus) / (end - begin)
            e = max(e_0, e_1) + 0.003
            along = 4.2 * e + 1.5 * abs(axis_1 / axis_0 - 1) * flown / 8
            across = 1.6 * EARTH_J2 * flown + 0.001
            apogee_km = max(axis_0, axis_1) * (1 + e)
            cone = math.acos(site_radius_km * math.cos(lowest) / apogee_km) - lowest + across
            near_circular = not erratic[satellite] and e < 0.05 and motion > _DEEP_SPACE_RAD_S
            modelled = near_circular and abs(surplus) < along + 0.01 * flown and cone + along < 3

            time = begin
            while time < end:
                step, keep = end - time, True
                if modelled:
                    angle = site_angle[node] + EARTH_RAD_S * (time - begin)
                    x, y = cos_latitude * math.cos(angle), cos_latitude * math.sin(angle)
                    up = x, y, sin_latitude
                    # An error along track cannot bring the plane any nearer.
                    to_plane = abs(_dot(up, pole)) - cone
                    if to_plane > site_rate * 60:
                        time += to_plane / site_rate
                        continue
                    phase = rate * (time - begin)
                    cosine = math.cos(phase) * _dot(up, out) + math.sin(phase) * _dot(up, ahead)
                    to_cone = math.acos(max(-1.0, min(1.0, cosine))) - cone - along
                    wait = to_cone / (abs(rate) + site_rate)
                    step, keep = max(abs(wait), _SMALLEST_STEP_S), wait < _SMALLEST_STEP_S
                until = min(time + step, end) if modelled else end
                if keep and len(found) and found[-3] == satellite and found[-1] == time:
                    found[-1] = until
                elif keep:
                    found.append(satellite)
                    found.append(time)
                    found.append(until)
                time = until
    return np.array(found)
