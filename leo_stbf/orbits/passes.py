"""Passes: arcs joined end to end."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from leo_stbf.core.errors import InputError
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.set_changes import clear_of_passes
from leo_stbf.places.earth import Ground

_TOUCHING_S = 0.01


@dataclass(frozen=True)
class Passes:
    """One entry for each pass, in order of rising. Times are seconds from the window's start."""

    satellite: np.ndarray
    rise_s: np.ndarray
    peak_s: np.ndarray
    set_s: np.ndarray
    peak_elevation_deg: np.ndarray


def passes_over(orbits: Orbits, site: Ground, mask_deg: float) -> Passes:
    """Every pass in the window. A pass that crosses an edge of the window is cut there."""
    from leo_stbf.orbits.arcs import arcs_within, find_arcs, longest_pieces_s

    if not orbits.window.duration_s:
        raise InputError("Passes need a window with a duration, not one instant.")
    orbits.require_size(int(orbits.window.duration_s / 60))
    longest_s = cache(lambda: longest_pieces_s(orbits))

    def search(stretches: np.ndarray) -> np.ndarray:
        arcs = arcs_within(orbits, site, mask_deg, stretches, longest_s())
        found = np.array([arcs.span, arcs.start_s, arcs.end_s, arcs.peak_s, arcs.peak_sine])
        return _joined(found)[:3].T

    blocks = [
        _joined(np.array([arcs.satellite, arcs.start_s, arcs.end_s, arcs.peak_s, arcs.peak_sine]))
        for arcs in find_arcs(clear_of_passes(orbits, site, mask_deg, search), site, mask_deg)
    ]
    spans = _joined(np.concatenate(blocks, axis=1))
    satellite, rise_s, set_s, peak_s, sine = spans[:, np.argsort(spans[1], kind="stable")]
    elevation_deg = np.degrees(np.arcsin(sine.clip(-1, 1)))
    return Passes(satellite.astype(int), rise_s, peak_s, set_s, elevation_deg)


def _joined(spans: np.ndarray) -> np.ndarray:
    """Merge the arcs that touch. Each column is (satellite, start, end, peak, peak's sine)."""
    satellite, start, end, peak, sine = spans[:, np.lexsort((spans[1], spans[0]))]
    begins = np.ones(len(start), bool)
    begins[1:] = (satellite[1:] != satellite[:-1]) | (start[1:] - end[:-1] > _TOUCHING_S)
    ends = np.roll(begins, -1)
    highest = np.lexsort((sine, np.cumsum(begins)))[ends]
    return np.array([satellite[begins], start[begins], end[ends], peak[highest], sine[highest]])
