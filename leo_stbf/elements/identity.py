"""Which element sets belong to one object.

A catalogue number does not settle it: constellation generators number every shell from 1, and sets
from before a launch share 99999. Sets with one number are one object only if each orbit could
evolve into the next. A real object may manoeuvre in between, but a generated one may not.
"""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from leo_stbf.core.constants import (
    DAY_S,
    EARTH_J2,
    EARTH_MU_M3_S2,
    EARTH_RADIUS_M,
    LOW_ORBIT_REV_DAY,
)
from leo_stbf.core.text import counted

if TYPE_CHECKING:
    from leo_stbf.elements.sets import ElementSet

FIRST_SPARE_NUMBER = 980_000_001
FIRST_STAND_IN_NUMBER = 990_000_001
_PLACEHOLDERS = (None, 0, 99_999)
_RIVALS = 8  # with thousands of objects under one number, a set is compared with only a few


class Objects(NamedTuple):
    """`numbers` has each set's object number, and `histories` each object's sets by epoch."""

    numbers: list[int]
    histories: "dict[int, list[ElementSet]]"
    warnings: tuple[str, ...] = ()


def identify(sets: "Sequence[ElementSet]") -> Objects:
    """Give each object a unique number. If several share a number, the first keeps it."""
    claimed = [one.norad_cat_id for one in sets if one.norad_cat_id is not None]
    taken = set(claimed)
    if len(taken) == len(sets):
        return Objects(claimed, {n: [one] for n, one in sorted(zip(claimed, sets, strict=True))})

    groups: dict[Hashable, list[int]] = defaultdict(list)
    for place, one in enumerate(sets):
        label = designator(one.object_id) or one.object_name or (place,)
        groups[label if one.norad_cat_id is None else one.norad_cat_id].append(place)
    generated = _generated(sets)
    tracks = [track for group in groups.values() for track in _tracks(sets, group, generated)]

    spare, stand_in = (
        (number for number in itertools.count(first) if number not in taken)
        for first in (FIRST_SPARE_NUMBER, FIRST_STAND_IN_NUMBER)
    )
    numbers, histories, moved = [0] * len(sets), {}, []
    for track in sorted(tracks, key=min):
        first = sets[min(track)]
        number = next(stand_in) if first.norad_cat_id is None else first.norad_cat_id
        if number in histories:
            number = next(spare)
            moved.append((first, number))
        histories[number] = [sets[place] for place in track]
        for place in track:
            numbers[place] = number
    if not moved:
        return Objects(numbers, dict(sorted(histories.items())))
    one, number = moved[0]
    warning = (
        f"Different satellites share a catalogue number. All are kept, with new numbers for "
        f"{counted(len(moved), 'satellite')}: {one.object_name or 'the second'} with number "
        f"{one.norad_cat_id} is now {number}{', and so on' if len(moved) > 1 else ''}. "
        "`leo-stbf elements` lists them."
    )
    return Objects(numbers, dict(sorted(histories.items())), (warning,))


@lru_cache(maxsize=1 << 16)
def designator(object_id: str | None) -> str | None:
    """The international designator in one spelling, if it could be a real launch's."""
    match = re.fullmatch(r"(?:19|20)?(\d\d)-?(?!000|999)(\d{3}[A-Z]{1,3})", object_id or "")
    return match[1] + match[2] if match else None


def same_orbit(a: "ElementSet", b: "ElementSet") -> bool:
    """Whether two sets have the same epoch and orbit, to the precision of a TLE."""
    return (
        abs((a.epoch - b.epoch).total_seconds()) < 0.002
        and all(abs(x - y) < 2e-7 for x, y in zip(a[1:3], b[1:3], strict=True))
        and all(abs(_turn(x - y)) < 2e-4 for x, y in zip(a[3:7], b[3:7], strict=True))
    )


def _generated(sets: "Sequence[ElementSet]") -> list[bool]:
    """Which sets come from a constellation generator.

    Such sets share an epoch, mean motion, eccentricity and inclination, but not a position. Docked
    craft share the position too. A reissued set may move a little, but keeps its number.
    """
    shapes = [(one.epoch.timestamp() // 600, *one[1:4]) for one in sets]
    first: dict[tuple, ElementSet] = {}
    shared = set()
    for shape, one in zip(shapes, sets, strict=True):
        other = first.setdefault(shape, one)
        if other[4:7] != one[4:7] and (
            other.norad_cat_id != one.norad_cat_id
            or not _in_step(other, one, (one.epoch - other.epoch).total_seconds() / DAY_S, 2)
        ):
            shared.add(shape)
    return [one.ageless or shape in shared for shape, one in zip(shapes, sets, strict=True)]


def _tracks(
    sets: "Sequence[ElementSet]", group: list[int], generated: list[bool]
) -> list[list[int]]:
    """Split `group`, which holds indices into `sets`, into a list for each object, by epoch."""
    tracks: list[list[int]] = []
    namesakes: dict[str | None, list[list[int]]] = defaultdict(list)
    copies: dict[tuple, list[int]] = {}
    for place in sorted(group, key=lambda place: sets[place].epoch):
        one = sets[place]
        named = namesakes[one.object_name]
        track = copies.get(one[:10])
        if track is None:
            for rival in (*named[:_RIVALS], *tracks[:_RIVALS]):
                if _one_object(sets[rival[-1]], one, generated[rival[-1]] or generated[place]):
                    track = rival
                    break
            else:
                tracks.append(track := [])
                named.append(track)
        track.append(place)
        copies[one[:10]] = track
    return tracks


def _one_object(a: "ElementSet", b: "ElementSet", generated: bool) -> bool:
    """Whether `b`, which is no earlier than `a`, is of the same object."""
    seconds = (b.epoch - a.epoch).total_seconds()
    days = seconds / DAY_S
    launches = {designator(a.object_id), designator(b.object_id)}
    vouched = len(launches) == 1 and None not in launches
    renamed = len({a.object_name, b.object_name} - {None}) > 1
    anonymous = a.norad_cat_id in _PLACEHOLDERS and not vouched
    if anonymous and renamed:
        return False
    if seconds < 1 and same_orbit(a, b):
        return True

    tilt, pace = abs(a.inclination - b.inclination), abs(a.mean_motion - b.mean_motion)
    designed = not (vouched or a.bstar or b.bstar) and (renamed or seconds < 60)
    if generated or designed or len(launches - {None}) > 1:
        return seconds >= 60 and tilt < 0.05 and pace < 0.005 and _in_step(a, b, days, 0.1 + days)
    if seconds < 60:
        return tilt < 0.1 and pace < 0.05 and _in_step(a, b, days, 2)
    if min(a.mean_motion, b.mean_motion) < LOW_ORBIT_REV_DAY:  # plane changes are cheap up there
        return vouched or (tilt < 1 + 0.01 * days and pace < 0.1 + 0.01 * days)
    if vouched:
        return tilt < 1 + 0.01 * days
    if anonymous or (renamed and days < 1):
        return tilt < 0.1 and _in_step(a, b, days, 2 + 5 * days * (1 + days))
    drift = abs(_rates(a)[0] - _rates(b)[0])
    return tilt < 0.15 + 0.002 * days and _misses(a, b, days)[0] < 1 + (0.2 + drift) * days


def _in_step(a: "ElementSet", b: "ElementSet", days: float, along_deg: float) -> bool:
    """Whether `a`, propagated by `days`, is nearly in the plane of `b` and within `along_deg`."""
    across, along = _misses(a, b, days)
    return across < 0.2 + 0.05 * days and along < along_deg


def _misses(a: "ElementSet", b: "ElementSet", days: float) -> tuple[float, float]:
    """The degrees across and along track by which `a`, propagated by `days`, misses `b`."""
    node_rate, phase_rate = ((x + y) / 2 for x, y in zip(_rates(a), _rates(b), strict=True))
    node = _turn(b.ra_of_asc_node - a.ra_of_asc_node - node_rate * days)
    phase = b.arg_of_pericenter + b.mean_anomaly - a.arg_of_pericenter - a.mean_anomaly
    tilt = math.radians(a.inclination)
    along = _turn(phase - phase_rate * days + node * math.cos(tilt))
    return abs(node * math.sin(tilt)), abs(along)


def _rates(one: "ElementSet") -> tuple[float, float]:
    """J2 rates of the node and the argument of latitude in deg/day, from Kozai's mean motion."""
    axis_m = (EARTH_MU_M3_S2 / (one.mean_motion * math.tau / DAY_S) ** 2) ** (1 / 3)
    motion, cosine = 360 * one.mean_motion, math.cos(math.radians(one.inclination))
    oblate = EARTH_J2 * (EARTH_RADIUS_M / axis_m / (1 - one.eccentricity**2)) ** 2 * motion
    return -1.5 * oblate * cosine, motion + 0.75 * oblate * (5 * cosine**2 - 1)


def _turn(degrees: float) -> float:
    return (degrees + 180) % 360 - 180
