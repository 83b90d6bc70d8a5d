"""Size limits. Larger work is refused before it starts. docs/inputs.md lists them for users."""

import math
from collections.abc import Callable

from leo_stbf.core.errors import InputError

ELEMENT_FILE_BYTES = 400_000_000
SMALL_FILE_BYTES = 2_000_000
UNPACKED_USERS_BYTES = 20_000_000
USER_CELLS = 2_000_000
ELEMENT_SETS = 500_000
REJECTED_RECORDS = 100_000
XML_DEPTH = 32
WINDOW_S = 366 * 86400.0
INSTANTS = 40_000_000
SATELLITE_DAYS = 2_000_000
TABLE_ROWS = 100_000_000
STREAMED_ROWS = 5_000_000_000
LINK_ROWS = 10_000_000
JSON_ROWS = 2_000_000
SKYFIELD_SAMPLES = 200_000_000
MAP_GRID = 2001
ARRAY_SIDE = 128
USERS = 32
LINK_USERS = 10_000
REPETITIONS = 32
INTERVAL_SAMPLES = 5_000_000
CHANNEL_ENTRIES = 70_000_000
LINKS = 2_000_000
WEIGHT_ENTRIES = 100_000_000
SERVED_INSTANTS = 100_000
SEARCH_WORK = 5 * 10**11
TIME_STEPS = 100_000
TRIALS = 10_000
SWEEP_POINTS = 20_000
ATLAS_WORK = 5 * 10**11
CELL_RINGS = 100
CELL_AREA_KM = 9000
BEAM_LINKS = 10**10


Fix = str | Callable[[float], str]
"""Advice on what to change: a sentence, or a function that makes one from size / limit."""


def require_at_most(size: float, limit: float, what: str, fix: Fix) -> None:
    if size > limit:
        advice = fix if isinstance(fix, str) else fix(size / limit)
        raise InputError(f"Too many {what}: {size:,.0f}, and the limit is {limit:,.0f}. {advice}")


def rounded(value: float, way: Callable[[float], int]) -> float:
    """`value` to two digits. `way` is `math.ceil` or `math.floor`, so that advised values fit."""
    unit = 10 ** (math.floor(math.log10(value)) - 1)
    return float(f"{way(value / unit) * unit:.2g}")
