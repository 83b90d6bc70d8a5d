"""The radio at each end of a link."""

from dataclasses import dataclass, replace

import numpy as np

from leo_stbf.core.constants import BANDWIDTH_HZ, CARRIER_HZ, LIGHT_M_S
from leo_stbf.radio import apertures

REFERENCE_K = 290.0
DIRECTIONAL_DBI = 6.0
THERMAL_DBM_HZ = -174.0


def decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio))


def path_gain(range_m: np.ndarray | float, carrier_hz: float, exponent: float = 2.0) -> np.ndarray:
    """The paper's (53): D = (λ/4πr)^α."""
    return np.power(LIGHT_M_S / carrier_hz / (4 * np.pi * range_m), exponent)


@dataclass(frozen=True)
class Radio:
    """A link's radios, by default the paper's. An element's gain falls as cos^scan_exponent(θ).

    Attributes:
        power_height_km: if set, `power_dbm` is for a satellite at this height. Power scales as
            height^`power_height_exponent`; an exponent of 2 keeps the flux at nadir constant.
        power_is_peak: whether `power_dbm` also caps the power of higher satellites.
        flux_limit: in dBW/m²/MHz, for each satellite alone.
        aperture_m: the diameter of the satellite's antenna, or None to take it from the array.
        user_gain_dbi: the on-axis gain of each of the user's antennas.
    """

    carrier_hz: float = CARRIER_HZ
    bandwidth_hz: float = BANDWIDTH_HZ
    power_dbm: float = 40.0
    array: tuple[int, int] = (8, 8)
    spacing_wavelengths: float = 0.5
    element_gain_dbi: float = 0.0
    scan_exponent: float = 0.0
    user_gain_dbi: float = 0.0
    noise_figure_db: float = 0.0
    atmosphere_db: float = 0.0
    shadow_margin_db: float = 0.0
    polarisation_db: float = 0.0
    excess_loss_db: float = 0.0
    power_height_km: float | None = None
    power_is_peak: bool = False
    power_height_exponent: float = 2.0
    flux_limit: float | None = None
    aperture_m: float | None = None
    antenna_temperature_k: float = REFERENCE_K
    user_pattern: str = "auto"
    user_antennas: int = 1
    user_spacing_wavelengths: float = 0.5

    @property
    def wavelength_m(self) -> float:
        return LIGHT_M_S / self.carrier_hz

    @property
    def peak_gain_dbi(self) -> float:
        """The gain of the satellite's whole array, at broadside."""
        return self.element_gain_dbi + decibels(self.antennas)

    @property
    def diameter_wavelengths(self) -> float:
        """The diameter of the satellite's aperture, or else of a circle with the array's area."""
        if self.aperture_m:
            return self.aperture_m / self.wavelength_m
        return self.antennas**0.5 * self.spacing_wavelengths / apertures.SIDE_OF_EQUAL_AREA

    @property
    def user_is_directional(self) -> bool:
        if self.user_pattern == "auto":
            return round(self.user_gain_dbi, 6) > DIRECTIONAL_DBI
        return self.user_pattern == "aperture"

    @property
    def system_temperature_k(self) -> float:
        return self.antenna_temperature_k + REFERENCE_K * (10 ** (self.noise_figure_db / 10) - 1)

    @property
    def g_over_t_db_k(self) -> float:
        return self.user_gain_dbi - decibels(self.system_temperature_k)

    @property
    def antennas(self) -> int:
        return self.array[0] * self.array[1]

    @property
    def power_w(self) -> float:
        return 10 ** (self.power_dbm / 10 - 3)

    @property
    def noise_w(self) -> float:
        at_reference_w = 10 ** (THERMAL_DBM_HZ / 10 - 3) * self.bandwidth_hz
        return at_reference_w * (self.system_temperature_k / REFERENCE_K)

    def error_variance(self, reading: str) -> float:
        """The paper's σ_h² = σ², read literally ("noise") or per watt sent ("noise-over-power")."""
        return self.noise_w / {"noise": 1.0, "noise-over-power": self.power_w}[reading]

    def power_factor(self, height_km: np.ndarray | float) -> np.ndarray | float:
        """The power that a satellite at this height radiates, as a multiple of `power_w`."""
        if self.power_height_km is None:
            return 1.0
        factor = (height_km / self.power_height_km) ** self.power_height_exponent
        return np.minimum(factor, 1) if self.power_is_peak else factor

    def gain(self, range_m: np.ndarray | float, cos_scan: np.ndarray | float) -> np.ndarray:
        """The power gain from one element to the user, without shadowing."""
        fixed_db = self.element_gain_dbi + self.user_gain_dbi - self.atmosphere_db
        fixed_db -= self.polarisation_db + self.excess_loss_db
        pattern = np.maximum(cos_scan, 0) ** self.scan_exponent
        return 10 ** (fixed_db / 10) * pattern * path_gain(range_m, self.carrier_hz)

    def flux_density(
        self,
        range_m: np.ndarray | float,
        cos_scan: np.ndarray | float,
        height_km: np.ndarray | float,
    ) -> np.ndarray:
        """The free-space flux density in W/m²/MHz at a matched beam's centre, before back-off.

        A band narrower than 1 MHz has all of its power in one megahertz.
        """
        eirp_w = self.power_w * self.power_factor(height_km) * 10 ** (self.peak_gain_dbi / 10)
        eirp_w = eirp_w * np.maximum(cos_scan, 0) ** self.scan_exponent
        return eirp_w / (4 * np.pi * range_m**2) / max(self.bandwidth_hz / 1e6, 1)

    def back_off(self, flux_density: np.ndarray) -> np.ndarray:
        """The share of its power that a satellite may use, if full power gives `flux_density`."""
        if self.flux_limit is None:
            return np.ones_like(flux_density)
        limit = 10 ** (self.flux_limit / 10)
        return limit / np.maximum(flux_density, limit)

    def louder(self, by_db: float) -> "Radio":
        """This radio with its power and any flux limit both raised by `by_db`."""
        limit = None if self.flux_limit is None else self.flux_limit + by_db
        return replace(self, power_dbm=self.power_dbm + by_db, flux_limit=limit)

    def user_amplitude(self, cos_off_axis: np.ndarray) -> np.ndarray:
        """The amplitude pattern of the user's antenna, relative to its peak."""
        if not self.user_is_directional:
            return np.ones_like(cos_off_axis)
        diameter = apertures.diameter_for(10 ** (self.user_gain_dbi / 10))
        return apertures.amplitude_pattern(cos_off_axis, diameter)
