"""Which satellite serves each cell. Cells choose independently, with no limit on beams."""

import math

import numpy as np

from leo_stbf.core.compiling import with_kernel
from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM
from leo_stbf.core.ties import first_best
from leo_stbf.network.layout import CellGrid, reach_rad

# The fit to Starlink's logs. In each slot a satellite is kept with this probability, or another is
# drawn in proportion to a power of the sine of its elevation.
KEPT = 0.3
LEANING, LOWEST_SINE = 6, math.sin(math.radians(1))


def slot_at(time_s: float) -> int:
    """Starlink's slots last 15 s, and one starts 12 s into each minute of UTC."""
    return math.floor((time_s - 12 + 1e-6) / 15)


@with_kernel("leo_stbf.network.kernels:chosen")
def chosen(
    satellite_m: np.ndarray, cell_m: np.ndarray, up: np.ndarray, spans: np.ndarray,
    mask_sine: float, current: np.ndarray, keep: np.ndarray, draw: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Each cell's row of `satellite_m`, or -1. With `keep`, the `current` one stays if in view.

    Otherwise the cell takes the highest, the earlier row in a tie; or, given a uniform `draw` for
    each cell, another at random. `spans` (satellite, 2) bound the cells that see each satellite.
    """
    line_m = satellite_m - cell_m[:, None]
    sine = np.vecdot(line_m, up[:, None]) / np.linalg.norm(line_m, axis=-1)
    seen, own = sine >= mask_sine, np.arange(len(satellite_m)) == current[:, None]
    if len(draw):
        running = np.cumsum((seen & ~own) * np.maximum(sine, LOWEST_SINE) ** LEANING, axis=1)
        passed = running > draw[:, None] * running[:, -1:]
        pick = np.where(passed.any(axis=1), passed.argmax(axis=1), -1)
    else:
        pick = np.where(seen.any(axis=1), first_best(sine), -1)
    return np.where((seen & own).any(axis=1) & (keep | (pick < 0)), current, pick)


class CellScheduler:
    """Call `serving` in time order. Policies other than hold and starlink pick the highest."""

    def __init__(self, grid: CellGrid, policy: str, mask_deg: float, seed: int) -> None:
        self._grid, self._policy, self._mask_deg = grid, policy, max(mask_deg, 0)
        self._rng, self._slot = np.random.default_rng([seed, 100]), -math.inf
        self._current = np.full(len(grid.place_km), -1)
        self._cell_rad = np.maximum.accumulate(abs(grid.place_km)) / EARTH_MEAN_RADIUS_KM
        self._slack_rad = 0.02 + grid.radius_km / EARTH_MEAN_RADIUS_KM  # the Earth is no sphere

    def serving(self, time_s: float, index: np.ndarray, satellite_m: np.ndarray) -> np.ndarray:
        """Each cell's row among satellites of rising `index`, or -1. `time_s` is POSIX time."""
        count, (cell_m, up) = len(self._current), self._grid.targets
        if not len(index):
            self._current = np.full(count, -1)
            return self._current
        keep, draw = np.full(count, self._policy == "hold"), np.empty(0)
        if self._policy == "starlink":
            slot = slot_at(time_s)
            luck, draw = self._rng.random((2, count))
            keep, self._slot = luck < KEPT ** (slot - self._slot), slot
        radius_m = np.linalg.norm(satellite_m, axis=-1)
        away_rad = np.arccos((satellite_m @ up[0] / radius_m).clip(-1, 1))
        reach = reach_rad(radius_m / 1e3, self._mask_deg) + self._slack_rad
        spans = np.searchsorted(self._cell_rad, np.stack([away_rad - reach, away_rad + reach], 1))
        row = np.searchsorted(index, self._current).clip(max=len(index) - 1)
        current = np.where(index[row] == self._current, row, -1)
        mask_sine = math.sin(math.radians(self._mask_deg))
        row = chosen(satellite_m, cell_m, up, spans, mask_sine, current, keep, draw)
        self._current = np.where(row < 0, -1, index[row])
        return row
