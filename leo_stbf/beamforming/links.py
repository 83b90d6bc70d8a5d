"""K links on one band. One record type holds both the true links and the satellites' estimates."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np

from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import TOPOLOGIES
from leo_stbf.core.errors import InputError

_WATTS = kinds.PLAIN.within(1e-30, 1e30)
_LARGEST = 1e15
_OWN_AXES = {"spatial": 3, "doppler_hz": 2, "delay_s": 2, "receive": 3}


@dataclass(frozen=True)
class Links:
    """Every satellite's link to every user. Satellite k serves user k.

    Attributes:
        spatial: complex (..., satellite, user, antenna). A user receives spatialᴴ·w. It is zero
            where a satellite does not reach a user.
        doppler_hz: (..., satellite, user), after any Doppler correction by the receiver.
        power_w: P, which each satellite may radiate all the time.
        noise_w: σ², over the whole band, at each of a user's antennas.
        delay_s: (..., satellite, user), up to a constant for each satellite. None is no delay.
        receive: complex (..., satellite, user, user antenna): what multiplies the signal at each
            of a user's antennas. None is one antenna, with a response of 1.
        pooled_power: whether the power limit applies to all satellites together. A silent satellite
            then leaves its power to the others, so P is a mean over time.
    """

    spatial: np.ndarray
    doppler_hz: np.ndarray
    power_w: float
    noise_w: float
    _: KW_ONLY
    delay_s: np.ndarray | None = field(default=None, repr=False)
    receive: np.ndarray | None = field(default=None, repr=False)
    pooled_power: bool = False

    @property
    def users(self) -> int:
        """K, which is the number of satellites too."""
        return self.spatial.shape[-2]

    def _of_trials(self, trials: slice = slice(None)) -> Self:
        """The selected trials, with the leading axes flattened into one trial axis."""
        arrays: dict[str, Any] = {
            name: by_trial(getattr(self, name), kept)[trials]
            for name, kept in _OWN_AXES.items()
            if getattr(self, name) is not None
        }
        return replace(self, **arrays)


def matched_gains(receive: np.ndarray) -> np.ndarray:
    """The factor on each link's `spatial` when every user matches its antennas to its own link."""
    own = own_links(receive, -3)[..., None, :, :]
    return np.vecdot(receive, own) / np.linalg.norm(own, axis=-1).clip(min=1e-300)


def by_trial(values: np.ndarray, kept: int) -> np.ndarray:
    """`values` with all but its last `kept` axes flattened into one trial axis."""
    return values.reshape(-1, *values.shape[values.ndim - kept :])


def against_own(values: np.ndarray) -> np.ndarray:
    """Each link's value minus that of the user's own link, (..., satellite, user)."""
    return values - values.diagonal(0, -2, -1)[..., None, :]


def own_links(values: np.ndarray, axis: int = 1) -> np.ndarray:
    """Each user's link from its own satellite: (satellite, user) at `axis` becomes (user)."""
    return np.moveaxis(values.diagonal(0, axis, axis + 1), -1, axis % values.ndim)


def gains_through(spatial: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """aᴴw_m, (trial, satellite, user, 1, copy)."""
    return np.vecdot(spatial[:, :, :, None, None], weights[:, :, None, None])


def same_group(group: np.ndarray) -> np.ndarray:
    """Whether two links share one part of the band or the time, (..., link, link)."""
    return group[..., :, None] == group[..., None, :]


def reached_by(users: int, topology: str) -> np.ndarray:
    """The users that each satellite reaches, (satellite, R), with its own user last."""
    steps = np.arange(1, 2 if topology == "ring" else users)[: users - 1]
    return np.add.outer(np.arange(users), [*steps, 0]) % users


def reach_of(users: int, topology: str) -> np.ndarray:
    """Which satellite reaches which user, (satellite, user)."""
    return (reached_by(users, topology)[..., None] == np.arange(users)).any(axis=1)


def within_reach(spatial: np.ndarray, topology: str) -> np.ndarray:
    """(..., satellite, user, antenna), with zero for the links that the topology leaves out."""
    reach = reach_of(spatial.shape[-2], topology)
    return spatial if reach.all() else spatial * reach[..., None]


def gram(channels: np.ndarray) -> np.ndarray:
    """G_uv = a_uᴴ·a_v, from (..., user, antenna)."""
    return np.vecdot(channels[..., :, None, :], channels[..., None, :, :])


def checked_array(value: Any, dtype: type, name: str) -> np.ndarray:
    try:
        if dtype is float and np.iscomplexobj(value):
            raise TypeError
        array: np.ndarray = np.asarray(value, dtype)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of {dtype.__name__} numbers.") from None
    parts = np.ascontiguousarray(array).view(float)
    if not -_LARGEST < parts.min(initial=0) <= parts.max(initial=0) < _LARGEST:
        raise InputError(f"{name} must be finite and under {_LARGEST:g} in size, with no NaN.")
    return array


def checked_links(
    spatial: Any, power_w: float, noise_w: float, topology: str, **others: Any
) -> Links:
    """`Links` from a caller's arrays, checked and broadcast to the same leading axes."""
    spatial = checked_array(spatial, complex, "spatial")
    if spatial.ndim < 3 or spatial.shape[-3] != spatial.shape[-2] or 0 in spatial.shape[-3:]:
        raise InputError(
            "spatial must have the shape (..., satellite, user, antenna) with one satellite for "
            f"each user, not {spatial.shape}."
        )
    limits.require_at_most(spatial.shape[-2], 4 * limits.USERS, "users", "Split the network.")
    kinds.Choice(TOPOLOGIES).check(topology, "topology")
    arrays, lead = {"spatial": within_reach(spatial, topology)}, spatial.shape[:-3]
    for name, value in others.items():
        if value is None and name != "doppler_hz":
            continue
        kept = _OWN_AXES[name]
        array = arrays[name] = checked_array(value, complex if kept == 3 else float, name)
        try:
            own_axes = array.shape[-kept:]
            if len(own_axes) < kept or own_axes[:2] != spatial.shape[-3:-1] or not own_axes[-1]:
                raise ValueError
            lead = np.broadcast_shapes(lead, array.shape[:-kept])
        except ValueError:
            axes = "satellite, user, user antenna" if kept == 3 else "satellite, user"
            raise InputError(
                f"{name} must have the shape (..., {axes}), from {spatial.shape[:-1]} to match "
                f"spatial, not {array.shape}."
            ) from None
    whole: dict[str, Any] = {
        name: np.broadcast_to(array, lead + array.shape[-_OWN_AXES[name] :])
        for name, array in arrays.items()
    }
    return Links(
        power_w=_WATTS.check(power_w, "power_w"), noise_w=_WATTS.check(noise_w, "noise_w"), **whole
    )
