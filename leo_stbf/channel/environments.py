"""Blockage, shadowing and fading by elevation: 3GPP TR 38.811, in S band and Ka band.

The tables are in `data/environments.toml`. Their columns are 10° to 90°, and a link takes the
nearest column. Delay spreads in line of sight are under 100 ns, so one path is enough at 5 MHz. In
a wide band, one path understates the frequency selectivity.
"""

from dataclasses import dataclass

import numpy as np

from leo_stbf.channel.models import LinkGeometry
from leo_stbf.core.files import read_toml

_TABLES = read_toml("environments")
KA_FROM_HZ = 13e9  # as in ns-3
_BANDS_GHZ = {"S": (1.9, 4.0), "Ka": (19.0, 40.0)}  # as in OpenNTN


def tables_for(name: str, carrier_hz: float) -> dict[str, list[float]]:
    tables = dict(_TABLES[name])
    in_ka_band = tables.pop("ka")
    return tables | in_ka_band if carrier_hz >= KA_FROM_HZ else tables


def band_cautions(carrier_hz: float) -> list[str]:
    band = "Ka" if carrier_hz >= KA_FROM_HZ else "S"
    low, high = _BANDS_GHZ[band]
    if low <= carrier_hz / 1e9 <= high:
        return []
    return [
        f"3GPP TR 38.811 has no table for {carrier_hz / 1e9:g} GHz. Its {band}-band table, for "
        f"{low:g} to {high:g} GHz, is used, so the shadowing and clutter are assumptions."
    ]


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
        rows = tables_for(self.name, links.carrier_hz)
        table = {key: np.array(row, float)[column] for key, row in rows.items()}
        clear = rng.random(shape) < table["line_of_sight"]
        sigma_db = np.where(clear, table["clear_sigma_db"], table["blocked_sigma_db"])
        loss_db = rng.normal(np.where(clear, 0, table["clutter_db"]), sigma_db)
        rician_k = clear * 10 ** (rng.normal(table["rician_k_db"], table["rician_k_sigma_db"]) / 10)
        scatter = rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)
        fading = (np.sqrt(rician_k) + scatter) / np.sqrt(rician_k + 1)
        return 10 ** (-loss_db / 20) * (fading if self.fast_fading else 1)
