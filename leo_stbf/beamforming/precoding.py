"""What a scheme returns: what is sent, who shares the band or the time, and how it is received."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from leo_stbf.beamforming.links import Links, by_trial, checked_array, reach_of, same_group
from leo_stbf.beamforming.repetition.in_frequency import IN_FREQUENCY
from leo_stbf.beamforming.repetition.in_time import IN_TIME
from leo_stbf.beamforming.repetition.way import WayToRepeat
from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError

WAYS = {"time": IN_TIME, "frequency": IN_FREQUENCY}
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Schedule:
    """Which links share which part of the band, or of the time.

    Only links of one group interfere with each other. A group with a share of the band keeps its
    full power, and receives that share of the noise. A group with a share of the time is silent for
    the rest of it.

    Attributes:
        group: whole numbers, (..., link), or anything that broadcasts to it.
        share: of each link's group, (..., link). Left out, the groups have equal shares.
        domain: "frequency" or "time".
    """

    group: np.ndarray
    share: np.ndarray | float | None = None
    domain: str = "frequency"


@dataclass(frozen=True)
class Precoding:
    """What the satellites transmit, and how the users receive it.

    Attributes:
        weights: (..., satellite, M·N), slot after slot, with ‖w‖² ≤ M.
        interval_s: the repetition interval τ, (..., satellite), or anything that broadcasts to
            it. Unused when M = 1.
        combiners: (..., user, M): a user forms cᴴy from its M samples y. Or "mmse", for the best
            combiner on the true channel, or "sum". Left out, the receiver in use decides. A user
            with several antennas combines those by MMSE.
        schedule: left out, all links use the whole band all the time.
        spacing_hz: to repeat in frequency, and not in time: the spacing Δ of the M sub-bands, which
            all satellites share. It broadcasts to (..., satellite).
    """

    weights: np.ndarray
    interval_s: np.ndarray | float = 0.0
    combiners: np.ndarray | str | None = None
    schedule: Schedule | None = None
    spacing_hz: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Transmission:
    """A checked `Precoding`, with every array broadcast in full and given one trial axis.

    The fast model and the simulator both read this.

    Attributes:
        weights: (trial, satellite, copy, antenna).
        step, group, share: (trial, link).
        combiners: (trial, user, copy), of unit norm; None for MMSE.
        shares_time: whether the shares are of the time, and not of the band.
    """

    weights: np.ndarray
    way: WayToRepeat
    step: np.ndarray
    combiners: np.ndarray | None
    group: np.ndarray
    share: np.ndarray
    shares_time: bool

    @property
    def repetitions(self) -> int:
        return self.weights.shape[2]

    @property
    def interval_s(self) -> np.ndarray:
        """The time from one copy to the next."""
        return self.step if self.way is IN_TIME else np.zeros_like(self.step)

    @property
    def spacing_hz(self) -> np.ndarray:
        """The frequency from one copy to the next."""
        return self.step if self.way is IN_FREQUENCY else np.zeros_like(self.step)

    def __getitem__(self, trials: slice) -> "Transmission":
        held = vars(self).items()
        parts: dict[str, Any] = {name: a[trials] for name, a in held if isinstance(a, np.ndarray)}
        return replace(self, **parts)


def checked_transmission(
    precoding: Any, over: Links, topology: str, combiner: str = "sum"
) -> Transmission:
    """Check `precoding`, or bare weights, against the limits and the shape of the links.

    `combiner` is the default, for a precoding that has no combiners.
    """
    if not isinstance(precoding, Precoding):
        precoding = Precoding(precoding)
    links = over.doppler_hz.shape[:-1]
    weights = _checked_weights(precoding.weights, links, over.spatial.shape[-1])
    repetitions = weights.shape[2]
    combiners = combiner if precoding.combiners is None else precoding.combiners
    way, step = _checked_step(precoding, links, repetitions)
    unit = _checked_combiners(combiners, (*links, repetitions))
    group, share, shares_time = _checked_schedule(precoding.schedule, links, topology)
    if way is IN_FREQUENCY and not shares_time and (share < 1).any():
        raise InputError("Copies in frequency fill the band, so a schedule must share the time.")
    return Transmission(weights, way, step, unit, group, share, shares_time)


def _checked_step(
    precoding: Precoding, links: tuple[int, ...], repetitions: int
) -> tuple[WayToRepeat, np.ndarray]:
    steps = {
        way: by_trial(_whole(getattr(precoding, way.step_name), float, way.step_name, links), 1)
        for way in WAYS.values()
    }
    given = [way for way, step in steps.items() if step.any()]
    if repetitions == 1 or not steps[IN_TIME].size:
        return IN_TIME, steps[IN_TIME]
    if len(given) != 1 or (steps[given[0]] <= 0).any():
        raise InputError(
            "Weights with M > 1 need an interval or a spacing, and not both: use "
            "Precoding(weights, interval_s) or Precoding(weights, spacing_hz=...)."
        )
    if np.ptp(steps[IN_FREQUENCY], axis=1).any():
        raise InputError(
            "All satellites need the same spacing_hz, so that their sub-bands line up."
        )
    return given[0], steps[given[0]]


def _checked_weights(value: Any, links: tuple[int, ...], antennas: int) -> np.ndarray:
    # The power shows any NaN or infinity, so a large array need not be read twice.
    plain = isinstance(value, np.ndarray) and value.dtype == complex
    weights = value if plain else checked_array(value, complex, "The weights")
    if weights.shape[:-1] != links or weights.shape[-1] % antennas or not weights.shape[-1]:
        raise InputError(
            f"The weights must have the shape {links} + (M·{antennas},), not {weights.shape}."
        )
    repetitions = weights.shape[-1] // antennas
    with np.errstate(all="ignore"):
        most = np.vecdot(weights, weights).real.max(initial=0)
    if not np.isfinite(most):
        raise InputError("The weights must be finite, with no NaN.")
    if most > repetitions * (1 + _ROUNDING):
        raise InputError(
            f"The weights exceed the power limit: ‖w‖² reaches {most:.6g}, and must be at most "
            f"M = {repetitions}. Scale them down."
        )
    return weights.reshape(-1, links[-1], repetitions, antennas)


def _checked_combiners(value: Any, shape: tuple[int, ...]) -> np.ndarray | None:
    if isinstance(value, str):
        if kinds.COMBINER.check(value, "combiners") == "mmse" and shape[-1] > 1:
            return None
        value = 1
    combiners = _whole(value, complex, "combiners", shape)
    size = np.linalg.norm(combiners, axis=-1, keepdims=True)
    if (size == 0).any():
        raise InputError("A combiner is all zeros. Give each user at least one sample.")
    return (combiners / size).reshape(-1, *shape[-2:])


def _checked_schedule(
    schedule: Any, links: tuple[int, ...], topology: str
) -> tuple[np.ndarray, np.ndarray, bool]:
    users = links[-1]
    if schedule is None:
        return np.zeros(links, int).reshape(-1, users), np.ones(links).reshape(-1, users), False
    if not isinstance(schedule, Schedule):
        raise InputError(f"schedule must be a Schedule, not {type(schedule).__name__}.")
    domain = kinds.Choice(("frequency", "time")).check(schedule.domain, "The schedule's domain")
    group = _whole(schedule.group, float, "The schedule's group", links).reshape(-1, users)
    if (group != np.rint(group)).any():
        raise InputError("The schedule's group must hold whole numbers.")
    together = same_group(group)
    if schedule.share is None:
        groups = np.rint((1 / together.sum(axis=-1)).sum(axis=-1, keepdims=True))
        share = np.ones_like(group) / groups
    else:
        share = _whole(schedule.share, float, "The schedule's share", links).reshape(-1, users)
    if (share <= 0).any() or (together & (share[:, :, None] != share[:, None, :])).any():
        raise InputError("Each share must be above zero, and the same for all links of a group.")

    # Each group that reaches a user counts once, so distant links of a ring can reuse a share.
    reach = reach_of(users, topology).astype(float)
    taken = (share[..., None] * reach / np.maximum(together @ reach, 1)).sum(axis=-2)
    if (most := taken.max(initial=0)) > 1 + _ROUNDING:
        raise InputError(f"The groups' shares add up to {most:.6g}, and must add up to at most 1.")
    return group.astype(int), share, domain == "time"


def _whole(value: Any, dtype: type, name: str, shape: tuple[int, ...]) -> np.ndarray:
    array = checked_array(value, dtype, name)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}.") from None
