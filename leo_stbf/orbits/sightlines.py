"""The geometry of links between satellites and points on the ground."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leo_stbf.core.constants import LIGHT_M_S
from leo_stbf.places.earth import Ground, State


@dataclass(frozen=True)
class Sightlines:
    """Links from `satellite` to `ground`, which broadcast. Quantities are computed when read."""

    satellite: State
    ground: Ground

    @cached_property
    def relative(self) -> State:
        """The satellite as seen from the ground point."""
        point = self.ground.state
        return State(
            self.satellite.position_m - point.position_m,
            self.satellite.velocity_m_s - point.velocity_m_s,
        )

    @cached_property
    def _local_m(self) -> np.ndarray:
        return np.einsum("...ij,...j->i...", self.ground.axes, self.relative.position_m)

    @cached_property
    def range_m(self) -> np.ndarray:
        return np.sqrt(np.vecdot(self.relative.position_m, self.relative.position_m))

    @property
    def height_km(self) -> np.ndarray:
        """How much further the satellite is from the Earth's centre than the ground point."""
        ends = self.satellite.position_m, self.ground.state.position_m
        return np.subtract(*(np.linalg.norm(end, axis=-1) for end in ends)) / 1e3

    @property
    def skyward(self) -> np.ndarray:
        """The unit vector to the satellite, Earth-fixed, (..., 3)."""
        return self.relative.position_m / self.range_m[..., None]

    @cached_property
    def elevation_deg(self) -> np.ndarray:
        east, north, up = self._local_m
        return np.degrees(np.arctan2(up, np.hypot(east, north)))

    @property
    def azimuth_deg(self) -> np.ndarray:
        east, north, _ = self._local_m
        return np.degrees(np.arctan2(east, north)) % 360

    @cached_property
    def range_rate_m_s(self) -> np.ndarray:
        return np.vecdot(self.relative.position_m, self.relative.velocity_m_s) / self.range_m

    @property
    def range_acceleration_m_s2(self) -> np.ndarray:
        position, velocity = self.relative.position_m, self.relative.velocity_m_s
        turning = np.vecdot(velocity, velocity) - self.range_rate_m_s**2
        return (turning + np.vecdot(position, self.satellite.free_fall_m_s2)) / self.range_m

    @property
    def view(self) -> np.ndarray:
        """(5, ...): elevation and azimuth (deg), range (km), range rate and its derivative."""
        rates = self.range_rate_m_s, self.range_acceleration_m_s2
        return np.array([self.elevation_deg, self.azimuth_deg, self.range_m / 1e3, *rates])

    @property
    def direction(self) -> np.ndarray:
        """The unit vector to the ground point in the array frame, (..., 3).

        z points to the Earth's centre, x along the inertial velocity's horizontal part, y = z × x.
        """
        z = -_unit(self.satellite.position_m)
        y = _unit(np.cross(z, self.satellite.inertial_velocity_m_s))
        towards = -_unit(self.relative.position_m)
        return np.stack([np.vecdot(towards, axis) for axis in (np.cross(y, z), y, z)], axis=-1)

    def doppler_hz(self, carrier_hz: float) -> np.ndarray:
        return doppler_of(self.range_rate_m_s, carrier_hz)

    def doppler_rate_hz_s(self, carrier_hz: float) -> np.ndarray:
        return doppler_of(self.range_acceleration_m_s2, carrier_hz)


def doppler_of(range_rate_m_s: np.ndarray, carrier_hz: float) -> np.ndarray:
    """f = -(range rate)/λ: positive on approach."""
    return range_rate_m_s * (-carrier_hz / LIGHT_M_S)


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)
