"""The registry of schemes. Flags, help, sweep keys and figures all follow from it.

A built-in scheme is listed by where it is defined, and imported when first used, so that the
command line can name the schemes without loading NumPy or numba.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module

from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError

_REGISTRY: dict[str, Scheme | str] = {
    "mrt": "spatial:MRT",
    "zf": "spatial:ZF",
    "slnr": "spatial:SLNR",
    "tdma": "orthogonal:TDMA",
    "fdma": "orthogonal:FDMA",
    "reuse": "reuse:REUSE",
    "st-zf": "space_time:ST_ZF",
    "st-slnr": "space_time:ST_SLNR",
    "st-zf-common": "space_time:ST_ZF_COMMON",
    "st-slnr-common": "space_time:ST_SLNR_COMMON",
    "st-joint": "joint:ST_JOINT",
}
BUILT_IN = tuple(_REGISTRY)


def scheme_names() -> tuple[str, ...]:
    """The built-in schemes, and then those registered."""
    return tuple(_REGISTRY)


def get_scheme(name: str) -> Scheme:
    """The scheme of this name. Call its `design` to build on it."""
    found = _REGISTRY[kinds.Choice(scheme_names()).check(name, "scheme")]
    if isinstance(found, Scheme):
        return found
    module, attribute = found.split(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def register_scheme(scheme: Scheme) -> Scheme:
    """Make `scheme` usable by name, wherever a built-in one is, for as long as Python runs.

    It replaces any that you registered under that name, so a notebook's cell can be run again.
    """
    if not isinstance(scheme, Scheme):
        raise InputError(f"Pass a Scheme, such as Scheme('mine', my_design), not {scheme!r}.")
    require_own_name(scheme.name)
    _REGISTRY[scheme.name] = scheme
    return scheme


def require_own_name(name: str) -> None:
    if name in BUILT_IN:
        raise InputError(f"{name!r} names a built-in scheme. Give yours another name.")


def schemes_named(names: Iterable[str], own: Mapping[str, Scheme]) -> list[Scheme]:
    """For each name, the scheme in `own` if it is there, and else the registry's."""
    return [own.get(name) or get_scheme(name) for name in names]
