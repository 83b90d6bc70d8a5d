"""Running any scheme: calling its design, checking the shared limits, and searching for M."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.leakage import band_edges
from leo_stbf.beamforming.precoding import WAYS, Transmission, checked_transmission
from leo_stbf.beamforming.repetition.way import Framing
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.core.errors import InputError
from leo_stbf.core.ties import ROUNDING

T = TypeVar("T")


def transmit(
    scheme: Scheme, known: ChannelKnowledge, framing: Framing, combiner: str = "sum"
) -> Transmission:
    """The scheme's design, checked against the limits on power, interval or spacing, and shares.

    With OFDM, shares of the band become whole numbers of subcarriers.
    """
    precoding = scheme.design(known)
    try:
        sent = checked_transmission(precoding, known, known.topology, combiner)
    except InputError as error:
        raise InputError(f"The scheme {scheme.name!r}: {error}") from None
    if sent.repetitions != known.repetitions and scheme.auto_repetitions != "own":
        raise InputError(
            f"The scheme {scheme.name!r} was asked for M = {known.repetitions} and gave "
            f"M = {sent.repetitions}. Design for known.repetitions, or let it choose with "
            "Scheme(..., auto_repetitions='own')."
        )
    if sent.repetitions > 1 and (fault := sent.way.fault(sent.step, sent.repetitions, framing)):
        raise InputError(f"The scheme {scheme.name!r} {fault}")
    if framing.numerology is None:
        return sent
    share, subcarriers = sent.share, framing.numerology.subcarriers
    if not sent.shares_time:
        share = np.diff(band_edges(sent.group, share, subcarriers))[..., 0] / subcarriers
    return replace(sent, share=share * sent.way.filled(sent.step, sent.repetitions, framing))


def with_steps(scheme: Scheme, known: ChannelKnowledge, framing: Framing) -> ChannelKnowledge:
    """`known` with any missing grid of steps. Repetition in frequency needs only the spacings."""
    if known.repetitions == 1 and scheme.auto_repetitions != "own":
        return known
    for way in [WAYS["frequency"]] if scheme.repeats_in == "frequency" else WAYS.values():
        if not getattr(known, way.grid_name).size:
            grid: dict[str, Any] = {way.grid_name: way.steps(framing, known.repetitions)}
            known = replace(known, **grid)
    return known


def counts_to_try(
    scheme: Scheme, asked: int | str, most: int, reached: int
) -> tuple[Sequence[int], float]:
    """The values of M to try for `asked`, and the `falls` that `best_attempt` should allow."""
    rule = scheme.auto_repetitions if asked == "auto" else asked
    if not scheme.may_repeat:
        return [1], 1
    if isinstance(rule, int):
        return [rule], 1
    if scheme.auto_repetitions == "own":
        return [2], 1
    if rule == "up-to-k":
        return range(1, min(most, reached) + 1), 2
    return range(1, most + 1), 1 if rule == "algorithm-1" else math.inf


def best_attempt(
    attempt: Callable[[int], T],
    mean_rate: Callable[[T], float],
    counts: Sequence[int],
    falls: float = 1,
    start: int = 0,
) -> T:
    """`attempt(M)` for the best M of `counts`. The search climbs from counts[start] until the rate
    has failed to rise `falls` times in a row. If it never rose, the search goes downwards.

    From M = 1 and with one fall, this is the paper's Algorithm 1, for its (46).
    """
    best, best_place = attempt(counts[start]), start
    for onward in (range(start + 1, len(counts)), range(start - 1, -1, -1)):
        for place in onward:
            if mean_rate(found := attempt(counts[place])) > mean_rate(best) + ROUNDING:
                best, best_place = found, place
            elif abs(place - best_place) >= falls:
                break
        if best_place != start:
            break
    return best
