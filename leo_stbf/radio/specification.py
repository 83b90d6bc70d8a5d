"""Build a `Radio` from a preset and the values that an engineer gives on top of it.

EIRP, G/T and aperture are stated as in a link budget. Each sets fields that were not given.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.radio import apertures
from leo_stbf.radio.presets import PRESETS, Preset
from leo_stbf.radio.radio import REFERENCE_K, Radio, decibels

TERMS = ("eirp", "g_over_t_db_k")
"""The options of a link that are not fields of `Radio`."""


@dataclass(frozen=True)
class Specification:
    """A radio and its origins. `changed` are the fields that were `given` or follow from those."""

    radio: Radio
    preset: Preset
    changed: frozenset[str]
    given: frozenset[str]

    def source(self, name: str) -> str:
        if name in self.changed:
            return "given" if name in self.given else "follows from what was given"
        return self.preset.source(name, self.changed, self.radio.carrier_hz)

    @property
    def departures(self) -> list[str]:
        """The fields that differ from the preset, except the user's antenna count and spacing."""
        base, ours = vars(Radio(**PRESETS[self.preset.name].values)), vars(self.radio)
        own = {"user_antennas", "user_spacing_wavelengths"}
        return sorted(name for name in self.changed - own if ours[name] != base[name])

    def cautions(self, height_km: float) -> list[str]:
        """Warnings about the radio. If the power was given, the preset's heights do not apply."""
        own_power = "power_dbm" in self.changed
        preset = replace(self.preset, heights_km=None) if own_power else self.preset
        notes = preset.cautions(self.radio.carrier_hz, height_km)
        if (kelvin := self.radio.system_temperature_k) < 30:
            notes += [f"The system temperature comes to {kelvin:.2g} K, far below any terminal's."]
        return notes


def specified(preset_name: str, given: Mapping[str, Any]) -> Specification:
    """The preset with `given` applied. A given power or EIRP is not scaled with height."""
    fields, preset = {k: v for k, v in given.items() if k not in TERMS}, PRESETS[preset_name]
    if fields.get("flux_limit") == "none":
        fields["flux_limit"], preset = None, preset.unlimited()
    base = Radio(**preset.values)
    radio = replace(base, **fields)
    if "aperture_m" in given:
        fields |= _from_aperture(radio, given["aperture_m"], given)
    if "eirp" in given:
        fields |= _from_eirp(replace(radio, **fields), given["eirp"], given)
    if "g_over_t_db_k" in given:
        fields |= _from_g_over_t(radio, given["g_over_t_db_k"], given)
    radio = replace(radio, **fields)

    if "power_dbm" in fields:
        radio = replace(radio, power_height_km=None)
    elif preset.keeps_density:
        wider_db = decibels(radio.bandwidth_hz / base.bandwidth_hz)
        radio = replace(radio, power_dbm=radio.power_dbm + wider_db)
    if base.aperture_m and "aperture_m" not in given:  # keep its size in wavelengths
        same = (radio.array, radio.spacing_wavelengths) == (base.array, base.spacing_wavelengths)
        scaled_m = base.aperture_m * base.carrier_hz / radio.carrier_hz
        radio = replace(radio, aperture_m=scaled_m if same else None)
    return Specification(radio, preset, frozenset(fields), frozenset(given))


def _from_aperture(radio: Radio, aperture_m: float, given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a square array with the aperture's area and gain."""
    if "array" in given:
        raise InputError("--aperture sets the size of the array. Give it or --array, not both.")
    diameter = aperture_m / radio.wavelength_m
    side = max(round(apertures.SIDE_OF_EQUAL_AREA * diameter / radio.spacing_wavelengths), 1)
    if side > limits.ARRAY_SIDE:
        raise InputError(
            f"An aperture of {aperture_m:g} m needs {side:,} elements a side, and the limit is "
            f"{limits.ARRAY_SIDE}. Give a smaller one, or a wider --spacing."
        )
    element_dbi = given.get("element_gain_dbi", decibels(apertures.gain_of(diameter) / side**2))
    return {"array": (side, side), "element_gain_dbi": element_dbi}


def _from_eirp(radio: Radio, eirp: float | str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The power that gives `eirp` at broadside: a number of dBW, or a density like "34dBW/MHz"."""
    if "power_dbm" in given:
        raise InputError("--eirp sets the transmit power. Give it or --power, not both.")
    if isinstance(eirp, str):
        eirp = float(eirp.removesuffix("dBW/MHz")) + decibels(radio.bandwidth_hz / 1e6)
    return {"power_dbm": eirp + 30 - radio.peak_gain_dbi}


def _from_g_over_t(radio: Radio, g_over_t: float, given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's gain that gives this G/T or, if the gain is given, the noise that does."""
    if "user_gain_dbi" not in given:
        return {"user_gain_dbi": g_over_t + decibels(radio.system_temperature_k)}
    if "antenna_temperature_k" in given and "noise_figure_db" in given:
        raise InputError(
            f"--user-gain, --noise-figure and --antenna-temperature already give a G/T of "
            f"{radio.g_over_t_db_k:.1f} dB/K. Leave out one of them, or --g-over-t."
        )
    system_k = 10 ** ((radio.user_gain_dbi - g_over_t) / 10)
    if "antenna_temperature_k" in given:
        antenna_k, receiver_k = radio.antenna_temperature_k, system_k - radio.antenna_temperature_k
    elif "noise_figure_db" in given:
        receiver_k = radio.system_temperature_k - radio.antenna_temperature_k
        antenna_k = system_k - receiver_k
    else:
        antenna_k = min(system_k, radio.antenna_temperature_k)
        receiver_k = system_k - antenna_k
    if antenna_k < 1 or receiver_k < 0:
        raise InputError(
            f"A G/T of {g_over_t:g} dB/K at {radio.user_gain_dbi:g} dBi needs a system temperature "
            f"of {system_k:,.3g} K, which is too low for this receiver. Lower --g-over-t, or raise "
            "--user-gain."
        )
    figure_db = given.get("noise_figure_db", decibels(1 + receiver_k / REFERENCE_K))
    return {"antenna_temperature_k": antenna_k, "noise_figure_db": figure_db}
