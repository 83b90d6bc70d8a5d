"""The registry of schemes. Flags, help, sweep keys and figures all follow from it.

A built-in scheme is listed by where it is defined, and imported when first used, so that the
command line can name the schemes without loading NumPy or numba.
"""

import pkgutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError

_HOMES = {
    "mrt": "spatial:MRT",
    "zf": "spatial:ZF",
    "slnr": "spatial:SLNR",
    "tdma": "orthogonal:TDMA",
    "fdma": "orthogonal:FDMA",
    "reuse": "splitting:REUSE",
    "st-zf": "space_time:ST_ZF",
    "st-slnr": "space_time:ST_SLNR",
    "st-zf-common": "space_time:ST_ZF_COMMON",
    "st-slnr-common": "space_time:ST_SLNR_COMMON",
    "st-joint": "joint:ST_JOINT",
    "wmmse": "splitting:WMMSE",
    "sf-joint": "joint:SF_JOINT",
}
BUILT_IN = tuple(_HOMES)

_RESERVED = (
    "mrt", "zf", "slnr", "tdma", "fdma", "st-zf", "st-slnr", "st-zf-common", "st-slnr-common",
)  # fmt: skip
"""A user may take any other name, so that a new built-in scheme breaks nobody's program."""

_APART = "built-in "
_registered: dict[str, Scheme] = {}


def scheme_names() -> tuple[str, ...]:
    """The built-in schemes, and then those registered."""
    return tuple(_HOMES | _registered)


def get_scheme(name: str) -> Scheme:
    """The scheme of this name. Call its `design` to build on it.

    If one of yours has the name of a built-in scheme, ask for the built-in as "built-in NAME".
    """
    if isinstance(name, str) and (plain := name.removeprefix(_APART)) != name and plain in _HOMES:
        return apart_from(_built_in(plain), [plain])
    return _registered.get(kinds.Choice(scheme_names()).check(name, "scheme")) or _built_in(name)


def _built_in(name: str) -> Scheme:
    return pkgutil.resolve_name(f"{__name__}.{_HOMES[name]}")


def built_in_schemes() -> list[Scheme]:
    return [_built_in(name) for name in BUILT_IN]


def is_built_in(scheme: Scheme) -> bool:
    return scheme.name.removeprefix(_APART) in _HOMES and not scheme._own


def apart_from(scheme: Scheme, own_names: Collection[str]) -> Scheme:
    """`scheme`, renamed "built-in NAME" if it is built in and a user's scheme has its name."""
    if scheme.name in own_names and is_built_in(scheme):
        return replace(scheme, name=_APART + scheme.name)
    return scheme


def register_scheme(scheme: Scheme) -> Scheme:
    """Make `scheme` usable by name, wherever a built-in one is, for as long as Python runs.

    It replaces any that you registered under that name, so a notebook's cell can be run again.
    """
    if not isinstance(scheme, Scheme):
        raise InputError(f"Pass a Scheme, such as Scheme('mine', my_design), not {scheme!r}.")
    _registered[scheme.name] = _as_own(scheme)
    return scheme


def own_schemes(precoders: Mapping[str, Scheme | Design] | None) -> tuple[Scheme, ...]:
    """A user's schemes under the names given. A bare function chooses its own M."""
    precoders = {} if precoders is None else precoders
    if not isinstance(precoders, Mapping):
        raise InputError(
            "precoders must map names to functions or schemes, as in {'mine': my_precoder}."
        )
    schemes = []
    for name, given in precoders.items():
        if isinstance(given, Scheme):
            label = given.label if name == given.name else None
            schemes.append(replace(given, name=name, label=label, from_paper=False))
        else:
            design = _OnCopies(given) if callable(given) else given
            schemes.append(Scheme(name, design, auto_repetitions="own"))
    return tuple(map(_as_own, schemes))


def _as_own(scheme: Scheme) -> Scheme:
    if scheme.name in _RESERVED:
        raise InputError(f"{scheme.name!r} names a built-in scheme. Give yours another name.")
    return replace(scheme, _own=True) if scheme.name in _HOMES else scheme


@dataclass(frozen=True)
class _OnCopies:
    """Calls a user's precoder function on copies of the arrays, so that it may write to them."""

    function: Design

    def __call__(self, known: Any) -> Any:
        arrays = {
            name: held.copy() for name, held in vars(known).items() if getattr(held, "ndim", 0)
        }
        return self.function(replace(known, **arrays))


def schemes_named(names: Iterable[str], own: Mapping[str, Scheme]) -> list[Scheme]:
    """For each name, the scheme in `own` if it is there, and else the registry's."""
    return [own.get(name) or get_scheme(name) for name in names]
