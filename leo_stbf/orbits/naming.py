"""From a satellite's name or number to its catalogue number."""

import re

from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError, did_you_mean
from leo_stbf.core.text import tidy
from leo_stbf.orbits.propagation import Orbits


def number_of(orbits: Orbits, satellite: int | str) -> int:
    """The catalogue number, from that number or from a name such as "Starlink 1117" or "ISS"."""
    if not isinstance(satellite, str):
        return kinds.NORAD_ID.check(satellite, "satellite")
    if re.fullmatch(r"[-+]?[0-9]+", tidy(satellite)):
        return kinds.NORAD_ID.parse(satellite, "satellite")
    names = dict(zip(orbits.norad_id.tolist(), orbits.names, strict=True))
    names |= {
        one.norad_cat_id: one.object_name or ""
        for one in orbits.catalog
        if one.norad_cat_id in orbits.excluded
    }
    for spelling in (_whole, _without_brackets):
        found = [number for number, name in names.items() if spelling(name) == _whole(satellite)]
        if len(found) == 1:
            return found[0]
        if found:
            some = ", ".join(map(str, found[:8]))
            raise InputError(
                f"{len(found)} objects are named {satellite!r}: {some}. Give one of these numbers."
            )
    raise InputError(
        f"No satellite is named {satellite!r}.{did_you_mean(satellite.upper(), names.values())} "
        "`leo-stbf sky` lists those in view."
    )


def _whole(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def _without_brackets(name: str) -> str:
    return _whole(re.sub(r"[(\[].*", "", name))
