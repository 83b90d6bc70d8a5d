"""What users get from the beams, and the result that sums it up."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.network.beams import Downlinks
from leo_stbf.radio.apertures import amplitude_pattern
from leo_stbf.radio.arrays import line_response
from leo_stbf.scenario.options import Options
from leo_stbf.scenario.provenance import Provenance
from leo_stbf.scenario.resolve import radio_in, specification_of
from leo_stbf.studies.cells import NETWORK_OPTIONS
from leo_stbf.words.network import QUANTITIES

_STEP_DB, _END_DB = 0.01, 500
_PERCENTILES = np.arange(1, 200) / 2


@dataclass(frozen=True)
class Cells:
    """What users get in a loaded network. A calibration has no maps, timeline or cells.

    Attributes:
        coupling_loss_db, sir_db, sinr_db, flux_density_dbw_m2_mhz, throughput_mbit_s: the 5th,
            50th and 95th percentile over the users who are served.
        serving_satellite_share: the mean share of a user's interference that comes from its own
            satellite. The rest is from others.
        facts: the layout and the load, and on real orbits the `served_share`.
        distribution: each quantity by percentile.
        timeline: the percentiles against time. A long window has several instants to a row.
        by_cell: each cell's place, and its means over the window.
        grid: maps of the first instant with service, at the mean load and without fading.
        outlines: `by_cell` as a GeoJSON collection of hexagons.
    """

    coupling_loss_db: list[float]
    sir_db: list[float]
    sinr_db: list[float]
    flux_density_dbw_m2_mhz: list[float]
    throughput_mbit_s: list[float]
    serving_satellite_share: float
    facts: dict[str, Any]
    distribution: pd.DataFrame = field(repr=False)
    provenance: Provenance = field(repr=False)
    timeline: pd.DataFrame | None = field(default=None, repr=False)
    by_cell: pd.DataFrame | None = field(default=None, repr=False)
    grid: xr.Dataset | None = field(default=None, repr=False)
    outlines: dict[str, Any] | None = field(default=None, repr=False)

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf cells --json` prints."""
        share = self.serving_satellite_share
        shares = {"serving_satellite_share": share, "other_satellites_share": 1 - share}
        percentiles = {name: getattr(self, name) for name in self.distribution.columns}
        return percentiles | shares | self.facts | self.provenance

    def _repr_html_(self) -> str:
        return self.distribution.loc[[5, 50, 95]].to_html()


def relevant(options: Options, but: Collection[str] = ()) -> tuple[Options, dict[str, Any]]:
    """`options` with those that a network ignores at their defaults; and the rest, to record."""
    used = {name: getattr(options, name) for name in NETWORK_OPTIONS if name not in but}
    options = Options(**used)
    return options, used | {"preset_changes": specification_of(options).departures}


def measured(
    links: Downlinks, cell: np.ndarray, weights: np.ndarray, band: np.ndarray, fading: Any
) -> np.ndarray:
    """The `QUANTITIES` of users in these cells, (quantity, user). NaN where there is no service.

    `weights` (band, beam) say what is lit, though a user's own beam always is. `fading` is a
    power gain, (satellite, user).
    """
    beams, radio = links.beams, links.beams.radio
    own = beams.serving[cell], np.arange(len(cell))
    pointing = (beams.satellite_m[own[0]] - links.point_m) / links.range_m[own][:, None]
    off_axis = amplitude_pattern(-np.vecdot(pointing, beams.axis[cell]), radio.diameter_wavelengths)
    beam, others = beams.kept[cell] * off_axis**2, links.lit(weights, band, cell)
    gain, flux = links.gain(pointing) * fading, links.flux_density
    on_axis_w = links.power_w * gain
    if radio.user_antennas > 1:
        on_axis_w *= _combining_gain(links, own, on_axis_w * others)
    wanted_w, unwanted_w = on_axis_w[own] * beam, on_axis_w * others
    interference_w = unwanted_w.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        sinr = wanted_w / (interference_w + radio.noise_w)
        total_flux = flux[own] * beam + (flux * others).sum(axis=0)
        ratios = 1 / (gain[own] * off_axis**2), wanted_w / interference_w, sinr, total_flux
        rate = radio.bandwidth_hz / 1e6 / len(weights) * np.log2(1 + sinr)
        values = np.vstack([10 * np.log10(ratios), rate, unwanted_w[own] / interference_w])
    return np.where((own[0] >= 0) & (wanted_w > 0), values, np.nan)


def _combining_gain(links: Downlinks, own: tuple, unwanted_w: np.ndarray) -> np.ndarray:
    """|wᴴa|²/‖w‖² towards each satellite, for MMSE weights on a level line of antennas.

    The line's heading turns by the golden angle from one user to the next.
    """
    radio, heading = links.beams.radio, np.pi * (3 - 5**0.5) * own[1][:, None]
    line = np.sin(heading) * links.axes[:, 0] + np.cos(heading) * links.axes[:, 1]
    a = line_response(links.cosine_to(line), radio.user_antennas, radio.user_spacing_wavelengths)
    spread = np.einsum("spi,spj->pij", a * (unwanted_w / radio.noise_w)[..., None], a.conj())
    w = np.linalg.solve(spread + np.eye(radio.user_antennas), a[own][..., None])[..., 0]
    return abs(np.vecdot(w, a)) ** 2 / np.vecdot(w, w).real


class Histograms:
    """Of the quantities in dB, to 0.01 dB, so that memory does not grow with the users."""

    def __init__(self) -> None:
        self.counts = np.zeros((4, round(2 * _END_DB / _STEP_DB) + 1), np.int64)
        self._shares = np.zeros(2)

    def add(self, values: np.ndarray) -> None:
        values = values[:, ~np.isnan(values[0])]
        bins = np.rint((values[:4].clip(-_END_DB, _END_DB) + _END_DB) / _STEP_DB).astype(int)
        np.add.at(self.counts, (np.arange(4)[:, None], bins), 1)
        self._shares += np.nansum(values[-1]), np.isfinite(values[-1]).sum()

    def result(self, options: Options, facts: dict[str, Any], **parts: Any) -> Cells:
        running, reuse = self.counts.cumsum(axis=1), options.frequency_reuse
        bins = np.array([np.searchsorted(row, _PERCENTILES * row[-1] / 100) for row in running])
        level_db = np.round(bins * _STEP_DB - _END_DB, 2) + 0.0
        level_db[level_db == _END_DB] = np.inf  # an SIR without interference
        band_hz = radio_in(options).bandwidth_hz / reuse
        columns = [*level_db, band_hz / 1e6 * np.log2(1 + 10 ** (level_db[2] / 10))]
        index = pd.Index(_PERCENTILES, name="percentile")
        table = pd.DataFrame(dict(zip(QUANTITIES, columns, strict=False)), index)
        share = float(self._shares[0] / self._shares[1]) if self._shares[1] else np.nan
        facts |= {"frequency_reuse": reuse, "beam_band_hz": band_hz, "samples": int(running[0, -1])}
        facts["flux_limit"] = radio_in(options).flux_limit
        parts |= table.loc[[5, 50, 95]].to_dict("list")
        return Cells(serving_satellite_share=share, facts=facts, distribution=table, **parts)
