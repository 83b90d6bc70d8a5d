"""The Earth: its ellipsoid, its rotation, and states in its frame."""

from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
from skyfield.api import load, wgs84
from skyfield.sgp4lib import theta_GMST1982
from skyfield.timelib import Time, Timescale

from leo_stbf.core.constants import DAY_S, EARTH_J2, EARTH_MU_M3_S2, EARTH_RAD_S, EARTH_RADIUS_M

_UT1_GRACE_YEARS = 3


@dataclass(frozen=True)
class State:
    """Earth-fixed position and velocity, each (..., 3). Indexing acts on the leading axes."""

    position_m: np.ndarray
    velocity_m_s: np.ndarray

    def __getitem__(self, index: Any) -> "State":
        index = (*index, slice(None)) if isinstance(index, tuple) else (index, slice(None))
        return State(self.position_m[index], self.velocity_m_s[index])

    @property
    def inertial_velocity_m_s(self) -> np.ndarray:
        """The inertial velocity, on Earth-fixed axes."""
        return self.velocity_m_s + spin(self.position_m)

    @property
    def free_fall_m_s2(self) -> np.ndarray:
        """The acceleration of a satellite in this state: J2 gravity, Coriolis and centrifugal."""
        position = self.position_m
        radius = np.linalg.norm(position, axis=-1, keepdims=True)
        oblate = 1.5 * EARTH_J2 * (EARTH_RADIUS_M / radius) ** 2
        factor = 1 + oblate * (np.array([1, 1, 3]) - 5 * (position[..., 2:] / radius) ** 2)
        gravity = -EARTH_MU_M3_S2 / radius**3 * factor * position
        return gravity - 2 * spin(self.velocity_m_s) - spin(spin(position))


def spin(vector: np.ndarray) -> np.ndarray:
    """The Earth's angular velocity × `vector`."""
    return vector[..., [1, 0, 2]] * np.array([-EARTH_RAD_S, EARTH_RAD_S, 0.0])


@dataclass(frozen=True)
class Ground:
    """Points on or above WGS84, perhaps moving. The fields broadcast against each other."""

    latitude_deg: np.ndarray
    longitude_deg: np.ndarray
    height_m: np.ndarray
    east_m_s: np.ndarray
    north_m_s: np.ndarray

    @classmethod
    def at(
        cls,
        latitude_deg: Any,
        longitude_deg: Any,
        height_m: Any = 0.0,
        east_m_s: Any = 0.0,
        north_m_s: Any = 0.0,
    ) -> "Ground":
        values = (latitude_deg, longitude_deg, height_m, east_m_s, north_m_s)
        return cls(*np.broadcast_arrays(*(np.asarray(value, float) for value in values)))

    def __getitem__(self, index: Any) -> "Ground":
        return Ground.at(*(values[index] for values in vars(self).values()))

    @property
    def axes(self) -> np.ndarray:
        """East, north and up as the rows of (..., 3, 3)."""
        latitude, longitude = np.radians(self.latitude_deg), np.radians(self.longitude_deg)
        sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
        sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
        entries = (
            *(-sin_lon, cos_lon, np.zeros_like(latitude)),
            *(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
            *(cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
        )
        return np.stack(entries, axis=-1).reshape(*np.shape(latitude), 3, 3)

    @property
    def state(self) -> State:
        east, north, up = np.moveaxis(self.axes, -2, 0)
        squash = (1 - 1 / wgs84.inverse_flattening) ** 2
        normal_m = wgs84.radius.m / np.sqrt(1 - (1 - squash) * up[..., 2:] ** 2)
        position = up * (normal_m * np.array([1, 1, squash]) + self.height_m[..., None])
        return State(position, east * self.east_m_s[..., None] + north * self.north_m_s[..., None])

    def displaced(self, bearing_deg: Any, distance_m: Any) -> "Ground":
        """The points reached along geodesics; heights and velocities carry over."""
        inputs = np.broadcast_arrays(self.longitude_deg, self.latitude_deg, bearing_deg, distance_m)
        longitude, latitude, _ = _geodesics().fwd(*(np.array(x, float) for x in inputs))
        return Ground.at(latitude, longitude, self.height_m, self.east_m_s, self.north_m_s)

    def offset(self, east_m: Any, north_m: Any) -> "Ground":
        """The points at these coordinates of an azimuthal equidistant map centred here."""
        return self.displaced(np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m))

    def offsets_m(self, others: "Ground") -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `offset`: east and north of `others` on the map centred here."""
        inputs = np.broadcast_arrays(
            self.longitude_deg, self.latitude_deg, others.longitude_deg, others.latitude_deg
        )
        bearing_deg, _, distance_m = _geodesics().inv(*(np.array(x, float) for x in inputs))
        bearing = np.radians(bearing_deg)
        return distance_m * np.sin(bearing), distance_m * np.cos(bearing)


@cache
def _geodesics() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")


def ground_below(position_m: np.ndarray) -> Ground:
    """The geodetic points under Earth-fixed positions (..., 3)."""
    from pyproj import Transformer

    to_geodetic = Transformer.from_pipeline("+proj=cart +ellps=WGS84 +inv")
    longitude, latitude, _ = to_geodetic.transform(*np.moveaxis(position_m, -1, 0))
    return Ground.at(latitude, longitude)


@cache
def timescale() -> Timescale:
    """Skyfield's built-in tables, which need no download."""
    return load.timescale(builtin=True)


def julian_date(start: datetime, offsets_s: Any) -> tuple[Any, Any]:
    """Two-part UTC Julian dates, as SGP4 takes them."""
    seconds = start.hour * 3600 + start.minute * 60 + start.second + start.microsecond * 1e-6
    fraction = (seconds + offsets_s) / DAY_S
    return start.toordinal() + 1721424.5 + 0 * fraction, fraction


def skyfield_time(start: datetime, offsets_s: np.ndarray) -> Time:
    """Skyfield's times for the offsets. Every day counts 86,400 s, so leap seconds are skipped."""
    days, fraction = np.divmod(julian_date(start, offsets_s)[1], 1)
    return timescale().utc(start.year, start.month, start.day + days, 0, 0, fraction * DAY_S)


def leap_offsets_s(start: datetime) -> np.ndarray:
    """The times of the leap seconds, in seconds from `start`."""
    whole, fraction = julian_date(start, 0.0)
    return (timescale().leap_dates - whole - fraction) * DAY_S


def rotation_angle(start: datetime, offsets_s: np.ndarray) -> np.ndarray:
    """The angle from TEME to Earth-fixed: GMST 1982 at UT1, with no polar motion."""
    whole, fraction = julian_date(start, offsets_s)
    # UT1 - UTC is linear within a UTC day, so Skyfield is asked only at each day's two ends.
    days = np.arange(np.floor(fraction.min(initial=0)), np.floor(fraction.max(initial=0)) + 1)
    knots = np.add.outer(days, [1e-9, 1 - 1e-9]).ravel()
    ut1_minus_utc_s = skyfield_time(start, (knots - julian_date(start, 0.0)[1]) * DAY_S).dut1
    return theta_GMST1982(whole, fraction + np.interp(fraction, knots, ut1_minus_utc_s) / DAY_S)[0]


def rotation_warnings(start: datetime, end: datetime) -> list[str]:
    """A warning if UT1 - UTC, and so the Earth's rotation angle, is uncertain in this period."""
    last = timescale().tt_jd(timescale().delta_t_table[0][-1]).utc_datetime()
    effect = "Each second of error moves a site by up to 465 m against the orbits."
    if (end - last).days > 365 * _UT1_GRACE_YEARS:
        return [
            f"Skyfield's table of the Earth's rotation (UT1) ends in {last:%Y-%m}, and is "
            f"extrapolated to {end.year}. {effect} A newer Skyfield has a longer table."
        ]
    if start.year < 1972:
        return [f"Before 1972, Skyfield's UT1 - UTC is wrong by up to 10 s. {effect}"]
    return []


def earth_fixed(position_km: np.ndarray, velocity_km_s: np.ndarray, angle: np.ndarray) -> State:
    """TEME vectors (..., 3) in the Earth's frame."""
    cos, sin = 1e3 * np.cos(angle), 1e3 * np.sin(angle)

    def turned(vector: np.ndarray) -> np.ndarray:
        x, y, z = np.moveaxis(vector, -1, 0)
        return np.stack([cos * x + sin * y, cos * y - sin * x, 1e3 * z], axis=-1)

    position = turned(position_km)
    return State(position, turned(velocity_km_s) - spin(position))
