"""Walker delta and star shells, for designs that have not flown.

The patterns are those of Walker, J. Br. Interplanet. Soc. 37, 1984.
"""

import math
import re
from datetime import UTC, datetime

from leo_stbf.core import limits
from leo_stbf.core.constants import DAY_S, EARTH_MU_M3_S2, EARTH_RADIUS_M
from leo_stbf.core.errors import InputError
from leo_stbf.elements.sets import Catalog, ElementSet

FIRST_NUMBER = 900_000_001
_EPOCH = datetime(2024, 7, 5, 12, tzinfo=UTC)
_DECIMAL = r"(\d{1,9}(?:\.\d*)?)"
_SPEC = re.compile(rf"{_DECIMAL}:(\d{{1,18}})/(\d{{1,18}})/(\d{{1,18}})@{_DECIMAL}(?:km)?")
_NODE_SPREAD_DEG = {"walker": 360, "walker-star": 180}


def is_shell(source: str) -> bool:
    pattern, colon, _ = source.lower().partition(":")
    return bool(colon) and pattern in _NODE_SPREAD_DEG


def walker_shell(spec: str, first_number: int) -> Catalog:
    """The circular, drag-free shell `PATTERN:INCLINATION:TOTAL/PLANES/PHASING@ALTITUDE_KM`."""
    pattern, _, numbers = spec.lower().partition(":")
    match = _SPEC.fullmatch(numbers)
    if match is None:
        raise InputError(
            f"Cannot read the shell {spec!r}. Write it as "
            f"{pattern}:INCLINATION:TOTAL/PLANES/PHASING@ALTITUDE_KM. walker:53:1584/72/1@550 is a "
            "delta, with planes over 360°, and walker-star:86.4:66/6/2@780 a star, over 180°."
        )
    inclination_deg, altitude_km = float(match[1]), float(match[5])
    total, planes, phasing = int(match[2]), int(match[3]), int(match[4])
    limits.require_at_most(total, limits.ELEMENT_SETS, "satellites", "Use a smaller shell.")
    for holds, rule in (
        (inclination_deg <= 180, "the inclination must be from 0 to 180 degrees"),
        (0 < planes <= total and total % planes == 0, "the number of planes must divide the total"),
        (phasing < planes, "the phasing must be less than the number of planes"),
        (150 <= altitude_km <= 50_000, "the altitude must be from 150 to 50,000 km"),
    ):
        if not holds:
            raise InputError(f"In the shell {spec!r}, {rule}.")

    radius_m = EARTH_RADIUS_M + altitude_km * 1e3
    turns_a_day = math.sqrt(EARTH_MU_M3_S2 / radius_m**3) * DAY_S / math.tau
    per_plane = total // planes
    sets = tuple(
        ElementSet(
            epoch=_EPOCH,
            mean_motion=turns_a_day,
            eccentricity=0.0,
            inclination=inclination_deg,
            ra_of_asc_node=_NODE_SPREAD_DEG[pattern] * plane / planes,
            arg_of_pericenter=0.0,
            mean_anomaly=360 * (slot / per_plane + phasing * plane / total) % 360,
            bstar=0.0,
            norad_cat_id=first_number + plane * per_plane + slot,
            object_name=f"WALKER-{inclination_deg:g}-{plane + 1}-{slot + 1}",
            ageless=True,
        )
        for plane in range(planes)
        for slot in range(per_plane)
    )
    return Catalog(sets, (spec,))
