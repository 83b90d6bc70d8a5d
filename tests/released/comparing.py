"""Where today's answer departs from a release's.

Today may add keys. A list under "at least" may grow anywhere, one under "in order" at its end, and
one under "at most" may shrink. Everything else must be the same.
"""

import math
from typing import Any, NamedTuple

MISSING = "<missing>"

# The records have 10 digits. Outside st-joint, no value moves by 2e-9 of itself with
# NUMBA_CPU_NAME=generic or with OPENBLAS_CORETYPE=Nehalem.
TIGHT = 1e-7
# A gain is a difference of two rates, which may be equal but for their last bits. In bit/s/Hz.
TIGHT_GAIN = 1e-9
# 0.2.1's st-joint rounds differently on each processor, which decides where a close search ends. On
# an AMD Zen 3 that release misses its own record by 1.0e-3 bit/s/Hz, and this is twice that.
SEARCHED_RATE = 2e-3
# The same in other units, for a baseline of 2 bit/s/Hz and a band of 5 MHz.
_SEARCHED_IN = {"_percent": 50, "_mbit_s": 5}
# These hold st-joint's rates with no "scheme" beside them.
_SEARCHED_UNDER = ("st-joint", "gain_over_tdma")


class Departure(NamedTuple):
    """Its path has "[]" for an item of a list, as in "rows[].time"."""

    path: str
    then: Any
    now: Any
    searched: bool = False


def departures(then, now, path="", searched=False):
    if isinstance(then, dict) and isinstance(now, dict):
        yield from _of_dicts(then, now, path, searched)
    elif isinstance(then, list) and isinstance(now, list):
        yield from _of_lists(then, now, path, searched)
    elif _is_number(then) and _is_number(now):
        if not math.isclose(then, now, rel_tol=TIGHT, abs_tol=_allowance(path, searched)):
            yield Departure(path, then, now, searched)
    elif then != now or type(then) is not type(now):
        yield Departure(path, then, now, searched)


def _allowance(path, searched):
    key = path.rpartition(".")[2]
    if not searched or key.endswith(("interval_s", "delay_s", "interval_us", "_km", "_hz")):
        return TIGHT_GAIN if "gain" in key else 0.0
    return SEARCHED_RATE * next((n for unit, n in _SEARCHED_IN.items() if key.endswith(unit)), 1)


def _of_dicts(then, now, path, searched):
    for name, item in then.items():
        within = f"{path}.{name}".lstrip(".")
        if name in now:
            of_joint = searched or name in _SEARCHED_UNDER or then.get("scheme") == "st-joint"
            yield from departures(item, now[name], within, of_joint)
        else:
            yield Departure(within, item, MISSING)


def _of_lists(then, now, path, searched):
    key = path.rpartition(".")[2]
    is_table = bool(then and now) and isinstance(then[0], dict) and isinstance(now[0], dict)
    if key == "at least":
        yield from (Departure(f"{path}.{x}", x, MISSING) for x in then if x not in now)
    elif key == "at most":
        yield from (Departure(f"{path}.{x}", "absent", x) for x in now if x not in then)
    elif key == "in order":
        if now[: len(then)] != then:
            yield Departure(path, then, now)
    elif is_table and "item" in then[0]:  # a budget, whose lines are looked up by name
        before, after = ({row.get("item"): row for row in rows} for rows in (then, now))
        yield from _of_dicts(before, after, path, searched)
    elif len(then) != len(now):
        yield Departure(f"{path}.length", len(then), len(now))
        if is_table:
            yield from _of_lists(list(then[0]), list(now[0]), f"{path}[].at least", searched)
    else:
        for before, after in zip(then, now, strict=True):
            yield from departures(before, after, f"{path}[]", searched)


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)
