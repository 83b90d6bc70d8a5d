"""Blockage, shadowing and fading by elevation: 3GPP TR 38.811 in S band.

The tables are its 6.6.1-1, 6.6.2-1 to -3 and the Rician K of 6.7.2, by way of secondary sources
(ns-3 and OpenNTN). Their columns are 10° to 90°, and a link takes the nearest. Delay spreads in
line of sight are under 100 ns, so one path serves at 5 MHz.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leo_stbf.channel.models import LinkGeometry


class _Table(NamedTuple):
    line_of_sight: tuple[float, ...]
    clear_sigma_db: tuple[float, ...]
    blocked_sigma_db: tuple[float, ...]
    clutter_db: tuple[float, ...]
    rician_k_db: tuple[float, ...]
    rician_k_sigma_db: tuple[float, ...]


_CITY_CLUTTER_DB = (34.3, 30.9, 29, 27.7, 26.8, 26.2, 25.8, 25.5, 25.5)
_OUT_OF_TOWN = (
    (0.782, 0.869, 0.919, 0.929, 0.935, 0.94, 0.949, 0.952, 0.998),
    (1.79, 1.14, 1.14, 0.92, 1.42, 1.56, 0.85, 0.72, 0.72),
    (8.93, 9.08, 8.78, 10.25, 10.56, 10.74, 10.17, 11.52, 11.52),
    (19.52, 18.17, 18.42, 18.28, 18.63, 17.68, 16.5, 16.3, 16.3),
)
_TABLES = {
    "rural": _Table(
        *_OUT_OF_TOWN,
        (24.72, 12.31, 8.05, 6.21, 5.04, 4.42, 3.92, 3.65, 3.59),
        (5.07, 5.75, 5.46, 5.23, 3.95, 3.75, 2.56, 1.77, 1.77),
    ),
    "suburban": _Table(
        *_OUT_OF_TOWN,
        (11.4, 19.45, 20.8, 21.2, 21.6, 19.75, 12, 12.85, 12.85),
        (6.26, 10.32, 16.34, 15.63, 14.22, 14.19, 5.7, 9.91, 9.91),
    ),
    "urban": _Table(
        (0.246, 0.386, 0.493, 0.613, 0.726, 0.805, 0.919, 0.968, 0.992),
        (4,) * 9,
        (6,) * 9,
        _CITY_CLUTTER_DB,
        (31.83, 18.78, 10.49, 7.46, 6.52, 5.47, 4.54, 4.03, 3.68),
        (13.84, 13.78, 10.42, 8.01, 8.27, 7.26, 5.53, 4.49, 3.14),
    ),
    "dense-urban": _Table(
        (0.282, 0.331, 0.398, 0.468, 0.537, 0.612, 0.738, 0.82, 0.981),
        (3.5, 3.4, 2.9, 3, 3.1, 2.7, 2.5, 2.3, 1.2),
        (15.5, 13.9, 12.4, 11.7, 10.6, 10.5, 10.1, 9.2, 9.2),
        _CITY_CLUTTER_DB,
        (4.4, 9, 9.3, 7.9, 7.4, 7, 6.9, 6.5, 6.8),
        (3.3, 6.6, 6.1, 4, 3, 2.6, 2.2, 2.1, 1.9),
    ),
}


@dataclass(frozen=True)
class Environment:
    """A channel model. Every link, serving or interfering, is drawn independently of the others.

    A clear link has log-normal shadowing and Rician fading. A blocked one has clutter loss, deeper
    shadowing and Rayleigh fading. Both kinds of fading have a mean power of 1.
    """

    name: str
    fast_fading: bool = True

    def __call__(self, links: LinkGeometry, rng: np.random.Generator) -> np.ndarray:
        shape = links.elevation_deg.shape
        column = np.floor(links.elevation_deg / 10 - 0.5).astype(int).clip(0, 8)
        chance, clear_db, blocked_db, clutter_db, k_db, k_sigma_db = np.array(_TABLES[self.name])[
            :, column
        ]
        clear = rng.random(shape) < chance
        loss_db = rng.normal(np.where(clear, 0, clutter_db), np.where(clear, clear_db, blocked_db))
        rician_k = clear * 10 ** (rng.normal(k_db, k_sigma_db) / 10)
        scatter = rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)
        fading = (np.sqrt(rician_k) + scatter) / np.sqrt(rician_k + 1)
        return 10 ** (-loss_db / 20) * (fading if self.fast_fading else 1)
