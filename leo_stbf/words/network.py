"""A loaded network in words and in rows of text."""

import math
from collections.abc import Mapping
from typing import Any

from leo_stbf.core.text import counted
from leo_stbf.words.setting import preset_name

QUANTITIES = {
    "coupling_loss_db": ("Coupling loss", "dB", "dB"),
    "sir_db": ("SIR", "dB", "dB"),
    "sinr_db": ("SINR", "dB", "dB"),
    "flux_density_dbw_m2_mhz": ("Flux density", "dBW/m²/MHz", "dBW m-2 MHz-1"),
    "throughput_mbit_s": ("Throughput", "Mbit/s", "Mbit s-1"),
    "serving_satellite_share": ("Interference from the serving satellite", "share", "1"),
}
"""Each one's name, its unit, and its unit in NetCDF."""


def layout_in_words(summary: Mapping[str, Any]) -> str:
    options = summary["options"]
    link = f"Preset {preset_name(options)}, reuse {summary['frequency_reuse']}"
    if options["user_antennas"] > 1:
        link += f", {options['user_antennas']} antennas at each user"
    if "height_km" in summary:
        return (
            f"{link}, under 3GPP TR 38.821's conditions: one satellite at the zenith at "
            f"{summary['height_km']:,g} km, with {summary['cells']} beams "
            f"{summary['beam_spacing']:.4f} apart in direction cosines. Users are in the inner 19."
        )
    ground = options["environment"].replace("open", f"in the open, fading {options['fading']}")
    return (
        f"{link}, load {100 * summary['load']:g} %, policy {options['policy']}, {ground}. Users "
        f"stand in {counted(summary['measured_cells'], 'cell')} of {summary['cell_radius_km']:g} "
        f"km radius, and {100 * summary['served_share']:.1f} % of them are served. Interference "
        f"comes from {counted(summary['cells'], 'cell')} one by one, and from a sample of any "
        f"others out to {summary['reach_km']:,.0f} km."
    )


def percentile_rows(summary: Mapping[str, Any]) -> list[dict[str, str]]:
    return [
        {"Percentile": f"{label} ({unit})"}
        | {
            heading: "no interference" if math.isinf(value) else f"{round(value, 1) + 0.0:,.1f}"
            for heading, value in zip(("5th", "50th", "95th"), summary[name], strict=True)
        }
        for name, (label, unit, _) in list(QUANTITIES.items())[:-1]
    ]


def interference_in_words(summary: Mapping[str, Any]) -> str:
    share = 100 * summary["serving_satellite_share"]
    source = f"On average {share:.1f} % of a user's interference is from its own satellite, and "
    source += f"{100 - share:.1f} % from others."
    limit, highest = summary["flux_limit"], summary["flux_density_dbw_m2_mhz"][-1]
    over = limit is not None and highest > limit + 0.05
    caution = f" Each beam keeps to {limit:g} dBW/m²/MHz, but their sum does not." if over else ""
    return (
        f"{'There is no interference.' if math.isnan(share) else source} Throughput is Shannon's, "
        f"for a lit beam on {summary['beam_band_hz'] / 1e6:.4g} MHz. Flux density is that of all "
        f"the lit beams on the user's band, in free space.{caution}"
    )
