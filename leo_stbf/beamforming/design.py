"""Running any scheme: its design under the limits that all share, and the choice of M."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from leo_stbf.beamforming.equations import algorithm_1
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.precoding import Transmission, checked_transmission
from leo_stbf.beamforming.schemes import require_own_name
from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import spoken_time

T = TypeVar("T")


def transmit(
    scheme: Scheme, known: ChannelKnowledge, limit_s: float, combiner: str = "sum"
) -> Transmission:
    """The scheme's design, held to the limits on power, interval and shares."""
    precoding = scheme.design(known)
    try:
        sent = checked_transmission(
            precoding,
            known.doppler_hz.shape[:-1],
            known.spatial.shape[-1],
            known.topology,
            combiner,
        )
    except InputError as error:
        raise InputError(f"The scheme {scheme.name!r}: {error}") from None
    if sent.repetitions != known.repetitions and scheme.auto_repetitions != "own":
        raise InputError(
            f"The scheme {scheme.name!r} was asked for M = {known.repetitions} and gave "
            f"M = {sent.repetitions}. Design for known.repetitions, or let it choose with "
            "Scheme(..., auto_repetitions='own')."
        )
    longest_s = sent.interval_s.max(initial=0)
    if sent.repetitions > 1 and longest_s > limit_s * (1 + 1e-9):
        raise InputError(
            f"The scheme {scheme.name!r} uses an interval of {spoken_time(longest_s)}, past the "
            f"limit of {spoken_time(limit_s)}. Choose from intervals_s, or raise "
            "max_interval_s."
        )
    return sent


def choose_repetitions(
    scheme: Scheme,
    repetitions: int | str,
    counts: range,
    users: int,
    attempt: Callable[[int], T],
    mean_rate: Callable[[T], float],
) -> T:
    """`attempt(M)` for the M that `repetitions` asks of `scheme`. A search runs over `counts`."""
    rule = scheme.auto_repetitions if repetitions == "auto" else repetitions
    if not scheme.may_repeat:
        return attempt(1)
    if isinstance(rule, int):
        return attempt(rule)
    if scheme.auto_repetitions == "own":
        return attempt(2)
    if rule == "algorithm-1":
        return algorithm_1(attempt, mean_rate, counts)
    if rule == "exhaustive":
        return max(map(attempt, counts), key=mean_rate)
    best, falls = attempt(counts[0]), 0
    for count in counts[1 : max(users - counts[0] + 1, 0)]:
        following = attempt(count)
        best, falls = (
            (following, 0) if mean_rate(following) > mean_rate(best) else (best, falls + 1)
        )
        if falls == 2:
            break
    return best


def own_schemes(precoders: Mapping[str, Scheme | Design] | None) -> tuple[Scheme, ...]:
    """A user's schemes under the names given. A bare function chooses its own M."""
    precoders = {} if precoders is None else precoders
    if not isinstance(precoders, Mapping):
        raise InputError(
            "precoders must map names to functions or schemes, as in {'mine': my_precoder}."
        )
    schemes = []
    for name, given in precoders.items():
        require_own_name(name)
        if isinstance(given, Scheme):
            label = given.label if name == given.name else None
            schemes.append(replace(given, name=name, label=label, from_paper=False))
        else:
            design = _OnCopies(given) if callable(given) else given
            schemes.append(Scheme(name, design, auto_repetitions="own"))
    return tuple(schemes)


@dataclass(frozen=True)
class _OnCopies:
    """A precoder function, which is free to write to the channels that it is given."""

    function: Design

    def __call__(self, known: ChannelKnowledge) -> Any:
        arrays = ("spatial", "doppler_hz", "intervals_s")
        return self.function(replace(known, **{a: getattr(known, a).copy() for a in arrays}))
