"""Whether SGP4 can be believed for an object, from its epoch to a window."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from leo_stbf.core.constants import DAY_S
from leo_stbf.elements.sets import ElementSet

_SGP4_EPOCH = datetime(1949, 12, 31, tzinfo=UTC)
_LOW_PERIGEE = 1.03  # Earth radii: 190 km up
_STEADY = 0.01
_DIVERGED = 0.15
_SCAN_DAYS = 60 / DAY_S
_MOST_SCANNED = 50_000


class Trust(NamedTuple):
    """`failure` says why a set is unusable. An `erratic` set is usable, but drifts fast."""

    failure: str | None = None
    erratic: bool = False


_SOUND = Trust()


class HeldOrbit(Satrec):
    """A circular two-body orbit with sgp4's interface, for a designed shell that keeps station.

    For periods of 225 minutes or more, SGP4 adds the Sun, the Moon and resonance with the Earth's
    gravity. These act differently on each satellite, so within months a shell loses its pattern.
    """

    def sgp4_array(self, jd: np.ndarray, fr: np.ndarray) -> tuple[np.ndarray, ...]:
        """Error codes, and positions (km) and velocities (km/s) in TEME, at these Julian dates."""
        rate_rad_s = self.no_kozai / 60
        radius_km = np.cbrt(self.mu / rate_rad_s**2)
        days = (jd - self.jdsatepoch) + (fr - self.jdsatepochF)
        angle = (self.argpo + self.mo + self.no_kozai * 1440 * days)[:, None]
        node = np.array([np.cos(self.nodeo), np.sin(self.nodeo), 0.0])
        apex = np.array([-node[1], node[0], 0.0]) * np.cos(self.inclo)
        apex[2] = np.sin(self.inclo)
        position = radius_km * (np.cos(angle) * node + np.sin(angle) * apex)
        velocity = radius_km * rate_rad_s * (np.cos(angle) * apex - np.sin(angle) * node)
        return np.zeros(len(days), np.uint8), position, velocity


def satrec_of(elements: ElementSet) -> Satrec:
    """sgp4's model of a set. It is not given the catalogue number, as sgp4 stops at 339999."""
    model = _initialised(Satrec(), elements)
    is_high_design = elements.ageless and model.method == "d" and not elements.eccentricity
    return _initialised(HeldOrbit(), elements) if is_high_design else model


def _initialised(model: Satrec, elements: ElementSet) -> Satrec:
    since = elements.epoch - _SGP4_EPOCH
    fraction = (since.seconds + since.microseconds * 1e-6) / DAY_S
    model.sgp4init(
        WGS72,
        "i",
        0,
        since.days + fraction,
        elements.bstar,
        0.0,  # SGP4 does not use the derivatives of mean motion
        0.0,
        elements.eccentricity,
        math.radians(elements.arg_of_pericenter),
        math.radians(elements.inclination),
        math.radians(elements.mean_anomaly),
        elements.mean_motion * math.tau / 1440,
        math.radians(elements.ra_of_asc_node),
    )
    return model


def assess(model: Satrec, first_day: float, last_day: float) -> Trust:
    """Judge `model` from its epoch to a window, whose ends are given in days from that epoch.

    After a decay, SGP4 can return error code 0 again with absurd positions, so testing the window
    alone proves nothing. Drag changes the mean orbit as a low-order polynomial of time, so a few
    probes show if it nears the ground or zero eccentricity. If so, every minute or so is tested.
    """
    if isinstance(model, HeldOrbit):
        return _SOUND
    if model.error:
        return Trust(f"SGP4 rejects its elements: {SGP4_ERRORS[model.error]}")
    size = model.a
    ends = [day for day in (min(first_day, 0.0), max(last_day, 0.0)) if day]
    change, marginal = 0.0, size * (1 - model.ecco) < _LOW_PERIGEE
    for end in ends:
        for share in (720.0, 1440.0):
            failed = model.sgp4_tsince(end * share)[0]
            axis, eccentricity = model.am, model.em
            if (drift := abs(axis / size - 1)) > change:
                change = drift
            circularised = eccentricity <= 1e-6 and model.bstar != 0
            if failed or circularised or not axis * (1 - eccentricity) >= _LOW_PERIGEE:
                marginal = True
    if not marginal and change < _STEADY:
        return _SOUND
    for end in ends:
        if failure := _first_failure(model, end):
            return Trust(failure)
    if change > _DIVERGED:
        return Trust("its drag terms diverge between its epoch and the window")
    return Trust(erratic=change >= _STEADY)


def _first_failure(model: Satrec, end_day: float) -> str | None:
    days = np.linspace(0, end_day, min(int(abs(end_day) / _SCAN_DAYS), _MOST_SCANNED) + 2)
    for start in range(0, len(days), 2000):
        part = days[start : start + 2000]
        errors, positions, _ = model.sgp4_array(
            np.full_like(part, model.jdsatepoch), model.jdsatepochF + part
        )
        if (bad := np.flatnonzero((errors != 0) | np.isnan(positions[:, 0]))).size:
            code, day = int(errors[bad[0]]), part[bad[0]]
            what = "it has decayed" if code == 6 else "it has decayed or cannot be propagated"
            side = "after" if day >= 0 else "before"
            return f"{what}: SGP4 fails with error {code}, {abs(day):.2f} days {side} its epoch"
    return None
