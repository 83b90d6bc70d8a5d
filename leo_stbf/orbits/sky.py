"""Every sample of a window at which a satellite stands above the mask."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from leo_stbf.core import limits
from leo_stbf.core.ties import highest_first
from leo_stbf.core.work import Stage, in_threads, slices, track
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.orbits.window import ON_SAMPLE, fewer_instants
from leo_stbf.places.earth import Ground

if TYPE_CHECKING:
    from leo_stbf.orbits.arcs import Arcs

_DIRECT_SAMPLES = 300_000
_ROWS_A_BLOCK = 1_000_000


@dataclass(frozen=True)
class Sky:
    """A row for each satellite in view at each instant, by instant and then falling elevation."""

    instants: np.ndarray
    counts: np.ndarray
    """How many rows each of `instants` has."""
    satellite: np.ndarray
    values: np.ndarray
    """(5, row): the quantities of `Sightlines.view`."""


def whole_sky(orbits: Orbits, site: Ground, mask_deg: float) -> Sky:
    """The rows of the whole window, as one `Sky`."""

    def fix(times: float) -> str:
        return f"{fewer_instants(orbits.window, times)} Or stream the rows with `sky --out FILE`."

    blocks: list[Sky] = []
    if _is_direct(orbits):
        for block in _direct(orbits, site, mask_deg):
            blocks.append(block)
            rows = sum(len(block.satellite) for block in blocks)
            limits.require_at_most(rows, limits.TABLE_ROWS, "rows", fix)
        fields = zip(*(vars(block).values() for block in blocks), strict=True)
        return Sky(*(np.concatenate(parts, axis=-1) for parts in fields))

    from leo_stbf.orbits.arcs import Arcs, find_arcs

    limits.require_at_most(expected_rows(orbits, mask_deg), limits.TABLE_ROWS, "rows", fix)
    arcs = Arcs.joined(list(find_arcs(orbits, site, mask_deg)))
    first, stop = _instants_of(arcs, orbits)
    limits.require_at_most((stop - first).sum(), limits.TABLE_ROWS, "rows", fix)
    return _sampled(arcs, orbits, 0, orbits.window.count)


def sky_in_blocks(orbits: Orbits, site: Ground, mask_deg: float) -> Iterator[Sky]:
    """The rows of `whole_sky`, in one or more blocks of bounded size."""
    if _is_direct(orbits):
        yield from _direct(orbits, site, mask_deg)
        return

    from leo_stbf.orbits.arcs import find_arcs

    for arcs in find_arcs(orbits, site, mask_deg):
        first, stop = _instants_of(arcs, orbits)
        begin, end = first.min(initial=orbits.window.count), stop.max(initial=0)
        parts = 1 + (stop - first).sum() // _ROWS_A_BLOCK
        edges = np.linspace(min(begin, end), end, parts + 1).astype(int)
        for i in range(parts):
            yield _sampled(arcs, orbits, edges[i], edges[i + 1])


def expected_rows(orbits: Orbits, mask_deg: float) -> float:
    """The number of rows that the window gives, averaged over all sites on Earth."""
    return float(orbits.share_in_view(mask_deg).sum() * orbits.window.count)


def _is_direct(orbits: Orbits) -> bool:
    """Whether SGP4 at every sample costs less than screening and loading the compiled code."""
    window = orbits.window
    orbits.require_size(window.count)
    few = window.count == 1 or len(orbits) * window.count <= _DIRECT_SAMPLES
    return few or window.step_s > 2000 or orbits.engine == "skyfield"


def _direct(orbits: Orbits, site: Ground, mask_deg: float) -> Iterator[Sky]:
    parts = slices(orbits.window.count, min(20_000, _ROWS_A_BLOCK // len(orbits)))
    for part in track(parts, Stage("Propagating")):
        instants = np.arange(part.start, part.stop)
        state = orbits.on_grid(instants * orbits.window.step_s)
        elevation_deg = Sightlines(state, site).elevation_deg
        satellite, instant = np.nonzero(elevation_deg >= mask_deg)
        order = highest_first(elevation_deg[satellite, instant], satellite, instant)
        seen = Sightlines(state[satellite[order], instant[order]], site)
        counts = np.bincount(instant, minlength=len(instants))
        yield Sky(instants, counts, satellite[order], seen.view)


def _instants_of(arcs: "Arcs", orbits: Orbits) -> np.ndarray:
    """Each arc's first instant, and the one after its last."""
    edges = np.array([arcs.start_s, arcs.end_s]) / orbits.window.step_s
    return np.ceil(edges - ON_SAMPLE).astype(np.int64).clip(0, orbits.window.count)


def _sampled(arcs: "Arcs", orbits: Orbits, begin: int, end: int) -> Sky:
    from leo_stbf.orbits import polynomials

    first, stop = _instants_of(arcs, orbits).clip(begin, end)
    length = end - begin
    changes = np.bincount(first - begin, minlength=length + 1)
    counts = np.cumsum(changes - np.bincount(stop - begin, minlength=length + 1))[:-1]
    rows = np.concatenate([[0], np.cumsum(counts)])
    satellite, values = np.empty(rows[-1], np.int32), np.empty((5, rows[-1]))
    by_first = np.argsort(first, kind="stable")

    def fill(part: slice) -> None:
        low, high = begin + part.start, begin + part.stop
        concerned = (np.maximum(first, low) < np.minimum(stop, high))[by_first]
        pieces = arcs.coefficients, arcs.middle_s, arcs.half_s, first, stop, by_first[concerned]
        instants, out = (low, high, orbits.window.step_s), (satellite, values, rows[part.start])
        polynomials.sample(*pieces, arcs.satellite, *instants, *out)

    in_threads(fill, slices(length, max(length // 16, 64)))
    return Sky(np.arange(begin, end), counts, satellite, values)
