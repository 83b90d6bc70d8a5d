"""The system-level calibration of 3GPP TR 38.821, Table 6.1.1.2-1 (secondary sources)."""

from dataclasses import replace

import numpy as np

from leo_stbf.channel.environments import KA_FROM_HZ, band_cautions, tables_for
from leo_stbf.core import kinds
from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM
from leo_stbf.core.errors import InputError
from leo_stbf.network.beams import CellBeams, Downlinks
from leo_stbf.network.layout import half_power_sine, lattice, within_a_cell
from leo_stbf.scenario.options import DEFAULTS, SETTINGS, Options, arguments_of, checked_options
from leo_stbf.scenario.provenance import STAMP, announced, command_line
from leo_stbf.scenario.resolve import specification_of
from leo_stbf.studies.cells import NOT_IN_CALIBRATION
from leo_stbf.studies.cells.measure import Cells, Histograms, measured, relevant

_RINGS, _INNER_BEAMS, _USERS_A_BEAM = {1: 4, 3: 6}, 19, 4000
_KA_LOSS_DB = 0.37  # gas and scintillation at the zenith; none in S band
_EARTH_M = 1e3 * EARTH_MEAN_RADIUS_KM


def cells_calibration(height_km: float, options: Options | None = None) -> Cells:
    """`cells` under TR 38.821's conditions, by default with the preset 3gpp-set1.

    One satellite stands at the zenith. Its beams are all lit, on a hexagonal grid in direction
    cosines: 61 for reuse 1 and 127 for reuse 3. Users are uniform in those cosines, in the inner
    19 beams, and have a line of sight with rural shadowing.
    """
    height_km = kinds.ALTITUDE.check(height_km, "height_km")
    given = Options(preset="3gpp-set1") if options is None else checked_options(options)
    options, recorded = relevant(given, but=NOT_IN_CALIBRATION)
    specification = specification_of(options)
    radio = specification.radio
    if options.atmosphere_db is None:
        radio = replace(radio, atmosphere_db=_KA_LOSS_DB if radio.carrier_hz >= KA_FROM_HZ else 0)
    radius, rng = half_power_sine(radio), np.random.default_rng(options.seed)
    centres, _, colour = lattice(_RINGS[options.frequency_reuse])
    limb, satellite_m = _EARTH_M / (_EARTH_M + 1e3 * height_km), [0, 0, _EARTH_M + 1e3 * height_km]
    if radius * abs(centres[-1]) >= limb:
        raise InputError(
            f"From {height_km:,g} km, the outer of {len(centres)} beams of the preset "
            f"{options.preset} miss the Earth. Give a lower height, or narrower beams with "
            "--preset or --aperture."
        )

    def ground_m(uv: np.ndarray) -> np.ndarray:
        down = np.sqrt(1 - abs(uv) ** 2)
        range_m = satellite_m[2] * (down - np.sqrt(limb**2 - abs(uv) ** 2))
        return satellite_m + range_m[:, None] * np.column_stack([uv.real, uv.imag, -down])

    row, colour = np.zeros(len(centres), int), colour % options.frequency_reuse
    beams = CellBeams(radio, np.array([satellite_m]), row, ground_m(radius * centres))
    weights, counts = 1.0 * (colour == np.arange(options.frequency_reuse)[:, None]), Histograms()
    sigma_db = tables_for("rural", radio.carrier_hz)["clear_sigma_db"][-1]
    for beam in range(_INNER_BEAMS):
        point_m = ground_m(radius * (centres[beam] + within_a_cell(_USERS_A_BEAM, rng)))
        up, cell = point_m / _EARTH_M, np.full(_USERS_A_BEAM, beam)
        east = np.cross([0, 1, 0], up) / np.hypot(up[:, :1], up[:, 2:])
        links = Downlinks(beams, point_m, np.stack([east, np.cross(up, east), up], axis=1))
        shadowing = 10 ** (rng.normal(0, sigma_db, _USERS_A_BEAM) / 10)
        counts.add(measured(links, cell, weights, colour[cell], shadowing))

    unused = (SETTINGS[n].flag for n in NOT_IN_CALIBRATION if getattr(given, n) != DEFAULTS[n])
    notes = [f"The option {flag} is not used: the calibration has its own." for flag in unused]
    notes += specification.cautions(height_km) + band_cautions(radio.carrier_hz)
    words = ["--calibration", kinds.ALTITUDE.format(height_km), "--preset", options.preset]
    words += arguments_of(replace(options, preset=DEFAULTS["preset"]))
    record = {**STAMP, "options": recorded, "seed": options.seed, "warnings": notes, "excluded": []}
    record["command"] = command_line(["leo-stbf", "cells", *words])
    facts = {"height_km": height_km, "cells": len(centres), "beam_spacing": 3**0.5 * radius}
    return counts.result(options, facts | {"load": 1.0}, provenance=announced(record))
