"""Arcs: the spans in which satellites are above the mask, as polynomials in time.

SGP4 runs at six Chebyshev nodes of each piece of a candidate stretch, and a piece covers at most
0.45 rad of orbit. Position and velocity are interpolated separately, because SGP4's velocity is
not quite the derivative of its position. Passes and samples are both read off the same arcs.
No piece crosses a change of element set.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from leo_stbf.core.constants import EARTH_RAD_S
from leo_stbf.core.work import Stage, in_threads, slices, track
from leo_stbf.orbits import polynomials
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.screening import candidate_stretches, within_spans
from leo_stbf.places.earth import Ground, leap_offsets_s

_PIECE_RAD = 0.45
_LONGEST_PIECE_S = 1200.0
_PIECES_A_BLOCK = 120_000
_NODES = -np.cos((np.arange(polynomials.TERMS) + 0.5) * np.pi / polynomials.TERMS)
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))


@dataclass(frozen=True)
class Arcs:
    """One entry for each arc. A pass is one or more arcs end to end."""

    satellite: np.ndarray
    span: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    peak_s: np.ndarray
    peak_sine: np.ndarray
    middle_s: np.ndarray
    half_s: np.ndarray
    coefficients: np.ndarray
    """(arc, power, 6): east, north, up and their rates, in x = (t - middle_s)/half_s."""

    @classmethod
    def joined(cls, parts: list["Arcs"]) -> "Arcs":
        if len(parts) == 1:
            return parts[0]
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def find_arcs(orbits: Orbits, site: Ground, mask_deg: float) -> Iterator[Arcs]:
    """The arcs of the window, one block of time after another, so that memory stays bounded."""
    longest_s = longest_pieces_s(orbits)
    screened = orbits.engine == "batch"
    duration_s = orbits.window.duration_s
    # Screening keeps about twice the time in view. The 0.02 allows for the memory of its nodes.
    kept = 2 * orbits.share_in_view(mask_deg)[orbits.owner] + 0.02 if screened else 1
    served_s = orbits.end_s - orbits.begin_s
    blocks = math.ceil((kept * served_s / longest_s).sum() / _PIECES_A_BLOCK)
    leaps_s = leap_offsets_s(orbits.window.start)  # the Earth's angle steps there
    edges = np.union1d(
        np.linspace(0, duration_s, blocks + 1), leaps_s[(leaps_s > 0) & (leaps_s < duration_s)]
    )
    for start_s, end_s in track(itertools.pairwise(edges), Stage("Propagating")):
        if screened:
            stretches = candidate_stretches(orbits, site, mask_deg, start_s, end_s)
        else:
            whole = np.array([(span, start_s, end_s) for span in range(len(longest_s))])
            stretches = within_spans(orbits, whole)
        yield arcs_within(orbits, site, mask_deg, stretches, longest_s)


def arcs_within(
    orbits: Orbits, site: Ground, mask_deg: float, stretches: np.ndarray, longest_s: np.ndarray
) -> Arcs:
    """The arcs within `stretches`, whose rows are (span, start_s, end_s), sorted by span."""
    pieces = _cut(stretches, longest_s)
    # Just under -1 at -90°, so that rounding cannot hide a satellite at the nadir.
    lowest = -1 - 1e-9 if mask_deg == -90 else math.sin(math.radians(mask_deg))

    def solve(part: slice) -> Arcs:
        spans, start_s, end_s = (column[part] for column in pieces)
        middle_s, half_s = (start_s + end_s) / 2, (end_s - start_s) / 2
        state = orbits.of_spans(spans[:, None], middle_s[:, None] + half_s[:, None] * _NODES)
        position_m = state.position_m - site.state.position_m
        coefficients = polynomials.fit(position_m, state.velocity_m_s, site.axes, _FIT)
        owner, rise, fall, peak, peak_sine = polynomials.spans_above(coefficients, lowest).T
        piece, x = owner.astype(int), np.array([rise, fall, peak])
        rise_s, set_s, peak_s = (1 - x) / 2 * start_s[piece] + (1 + x) / 2 * end_s[piece]
        span, fitted = spans[piece], (middle_s[piece], half_s[piece], coefficients[piece])
        return Arcs(orbits.owner[span], span, rise_s, set_s, peak_s, peak_sine, *fitted)

    return Arcs.joined(in_threads(solve, _by_span(pieces[0])))


def longest_pieces_s(orbits: Orbits) -> np.ndarray:
    """The longest time that one polynomial may cover, by span."""
    motion = np.array([model.no_kozai for model in orbits.models]) / 60
    e = np.array([model.ecco for model in orbits.models])
    at_perigee = motion * np.sqrt(1 + e) / (1 - e) ** 1.5
    fastest = at_perigee * (1 + 2 * e) * np.where(orbits.erratic, 3, 1) + EARTH_RAD_S
    return np.minimum(_PIECE_RAD / fastest, _LONGEST_PIECE_S)


def _cut(stretches: np.ndarray, longest_s: np.ndarray) -> tuple[np.ndarray, ...]:
    """Cut stretches into equal pieces (span, start, end). Neighbours share an edge exactly."""
    spans = stretches[:, 0].astype(int)
    counts = np.ceil((stretches[:, 2] - stretches[:, 1]) / longest_s[spans]).astype(int)
    owner = np.repeat(np.arange(len(spans)), counts)
    number = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    shares = np.array([number, number + 1]) / counts[owner]
    return spans[owner], *((1 - shares) * stretches[owner, 1] + shares * stretches[owner, 2])


def _by_span(spans: np.ndarray) -> list[slice]:
    """Slices for threads to run at once. sgp4 writes to its model, so no span is in two slices."""
    starts = np.unique(np.searchsorted(spans, spans[[s.start for s in slices(len(spans), 4000)]]))
    edges = [0, *starts[1:].tolist(), len(spans)]
    return [slice(*pair) for pair in itertools.pairwise(edges)]
