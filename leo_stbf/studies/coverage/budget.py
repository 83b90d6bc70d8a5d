"""An itemised downlink budget."""

import math
from dataclasses import asdict

import pandas as pd

from leo_stbf.core import kinds
from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM
from leo_stbf.radio.numerology import lte_subcarriers
from leo_stbf.radio.radio import THERMAL_DBM_HZ, decibels, path_gain
from leo_stbf.scenario.options import Options, checked_options
from leo_stbf.scenario.provenance import STAMP
from leo_stbf.scenario.resolve import specification_of


def link_budget(
    options: Options | None = None, *, altitude_km: float = 600.0, elevation_deg: float = 30.0
) -> pd.DataFrame:
    """The link of `options` to one user at the beam's centre, with no interference or fading.

    The rows are indexed by item, and have a value, a unit and the number's source. The last is C/N.
    RSRP is NaN unless the bandwidth is an LTE channel's, and the flux margin is NaN unless there is
    a flux limit. The user has one antenna.
    """
    options = checked_options(options)
    specification = specification_of(options)
    radio = specification.radio
    orbit_km = EARTH_MEAN_RADIUS_KM + kinds.ALTITUDE.check(altitude_km, "altitude_km")
    elevation = math.radians(kinds.ABOVE_HORIZON.check(elevation_deg, "elevation_deg"))
    scan = math.asin(EARTH_MEAN_RADIUS_KM / orbit_km * math.cos(elevation))
    range_km = orbit_km * math.cos(scan) - EARTH_MEAN_RADIUS_KM * math.sin(elevation)

    source, preset = specification.source, specification.preset
    scan_loss_db = abs(radio.scan_exponent * decibels(math.cos(scan)))
    full_flux = radio.flux_density(1e3 * range_km, math.cos(scan), altitude_km)
    back_off_db = abs(decibels(float(radio.back_off(full_flux))))
    for_height_db = decibels(float(radio.power_factor(altitude_km)))
    power_dbm, power_source = radio.power_dbm + for_height_db - back_off_db, source("power_dbm")
    if "power_dbm" not in specification.changed and not preset.covers_height(altitude_km):
        power_source = f"assumption: from {preset.name}, which is for other heights"
    elif for_height_db:
        power_source += f"; {for_height_db:+.1f} dB for this height ({source('power_height_km')})"
    if back_off_db:
        power_source += f"; {-back_off_db:+.1f} dB for the flux limit"
    flux_db = decibels(float(full_flux)) - back_off_db
    limit_db = math.nan if radio.flux_limit is None else radio.flux_limit
    eirp_dbm = power_dbm + radio.peak_gain_dbi - scan_loss_db
    gain = float(radio.gain(1e3 * range_km, math.cos(scan))) * radio.antennas
    received_dbm = power_dbm + decibels(gain) - radio.shadow_margin_db
    noise_dbm = decibels(radio.noise_w) + 30
    rsrp_dbm, rsrp_source = math.nan, "LTE has no channel of this width"
    if subcarriers := lte_subcarriers(radio.bandwidth_hz):
        rsrp_dbm = received_dbm - decibels(subcarriers)
        rsrp_source = f"on one of {subcarriers} LTE subcarriers"
    array = "{}x{}, ".format(*radio.array)
    loss_db = -decibels(float(path_gain(1e3 * range_km, radio.carrier_hz)))
    geometry = f"{altitude_km:g} km up, at {elevation_deg:g}° of elevation"
    scan_source = f"at {math.degrees(scan):.1f}°, {source('scan_exponent')}"
    noise_source = f"{THERMAL_DBM_HZ:g} dBm/Hz at 290 K, over the band at the system temperature"
    density_dbw_mhz = eirp_dbm - 30 - decibels(radio.bandwidth_hz / 1e6)
    at_broadside = f"after the scan loss; {density_dbw_mhz + scan_loss_db:.2f} at broadside"
    system = f"a system temperature of {radio.system_temperature_k:,.0f} K"
    system = system if options.g_over_t_db_k is None else f"given, at {system}"
    antenna_source = source("antenna_temperature_k").replace("not modelled", "the reference")
    overhead_db = limit_db - decibels(float(radio.flux_density(1e3 * altitude_km, 1, altitude_km)))
    margin_db = round(limit_db - flux_db, 9) + 0.0  # adding zero turns -0.0 into 0.0
    margin_source = (
        f"after {back_off_db:.1f} dB of back-off; overhead and with none, {overhead_db:+.1f} dB"
    )
    rows = [
        ("Carrier", radio.carrier_hz / 1e6, "MHz", source("carrier_hz")),
        ("Bandwidth", radio.bandwidth_hz / 1e6, "MHz", source("bandwidth_hz")),
        ("Slant range", range_km, "km", geometry),
        ("Transmit power", power_dbm, "dBm", power_source),
        ("Element gain", radio.element_gain_dbi, "dBi", source("element_gain_dbi")),
        ("Array gain", decibels(radio.antennas), "dB", array + source("array")),
        ("Scan loss", scan_loss_db, "dB", scan_source),
        ("EIRP", eirp_dbm, "dBm", ""),
        ("EIRP density", density_dbw_mhz, "dBW/MHz", at_broadside),
        ("Flux density", flux_db, "dBW/m²/MHz", "at the beam's centre, in free space"),
        ("Flux limit", limit_db, "dBW/m²/MHz", source("flux_limit")),
        ("Flux margin", margin_db, "dB", "" if radio.flux_limit is None else margin_source),
        ("Path loss", loss_db, "dB", "free space"),
        ("Atmosphere", radio.atmosphere_db, "dB", source("atmosphere_db")),
        ("Shadow margin", radio.shadow_margin_db, "dB", source("shadow_margin_db")),
        ("Polarisation loss", radio.polarisation_db, "dB", source("polarisation_db")),
        ("Excess loss", radio.excess_loss_db, "dB", source("excess_loss_db")),
        ("User gain", radio.user_gain_dbi, "dBi", source("user_gain_dbi")),
        ("Received power", received_dbm, "dBm", ""),
        ("RSRP", rsrp_dbm, "dBm", rsrp_source),
        ("Noise figure", radio.noise_figure_db, "dB", source("noise_figure_db")),
        ("Antenna temperature", radio.antenna_temperature_k, "K", antenna_source),
        ("G/T", radio.g_over_t_db_k, "dB/K", system),
        ("Noise power", noise_dbm, "dBm", noise_source),
        ("C/N", received_dbm - noise_dbm, "dB", ""),
    ]
    table = pd.DataFrame(rows, columns=["item", "value", "unit", "source"]).set_index("item")
    where = {"altitude_km": altitude_km, "elevation_deg": elevation_deg}
    table.attrs = {**STAMP, "options": {"preset": options.preset, **asdict(radio), **where}}
    table.attrs["warnings"] = specification.cautions(altitude_km)
    return table
