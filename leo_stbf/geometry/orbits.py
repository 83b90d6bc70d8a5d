"""The objects that can be trusted over a window, and their propagation."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from sgp4.api import Satrec, SatrecArray

from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import DAY_S
from leo_stbf.core.errors import InputError
from leo_stbf.elements.sets import FRESH_DAYS, STALE_DAYS, Catalog, ElementSet
from leo_stbf.elements.sources import HOW_TO_GET_ELEMENTS
from leo_stbf.geometry import earth, trust
from leo_stbf.geometry.earth import State
from leo_stbf.geometry.window import Window

_FIRST_STAND_IN_NUMBER = 990_000_001
# Median distance between Starlink sets and newer ones, by days between their epochs.
_DRIFT_DAYS, _DRIFT_KM = (1, 3, 7), (7, 49, 132)


class Orbits:
    """One element set for each usable object: the set nearest the middle of `window`.

    Objects are addressed by their index in `norad_id`, which is sorted. Times are seconds from
    the window's start.
    """

    def __init__(
        self, catalog: Catalog, window: Window, *, engine: str = "batch", allow_stale: bool = False
    ) -> None:
        if not isinstance(catalog, Catalog) or not isinstance(window, Window):
            raise InputError("Pass a catalogue from load_elements, then a Site, then a Window.")
        self.catalog, self.window, self.allow_stale = catalog, window, allow_stale
        self.engine = kinds.ENGINE.check(engine, "engine")
        self.excluded: dict[int, str] = {}
        self.models: list[Satrec] = []
        kept, days = [], window.duration_s / DAY_S
        for number, elements in sorted(_nearest_sets(catalog, window).items()):
            first = (window.start - elements.epoch).total_seconds() / DAY_S
            last = first + days
            gap = 0.0 if elements.ageless else max(first, -last, 0.0)
            if gap > STALE_DAYS and not allow_stale:
                self.excluded[number] = (
                    f"its epoch, {elements.epoch:%Y-%m-%d}, is {gap:.0f} days from the window"
                )
                continue
            model = trust.satrec_of(elements)
            failure, erratic = trust.assess(model, first, last)
            if failure:
                self.excluded[number] = failure
                continue
            age = 0.0 if elements.ageless else max(abs(first), abs(last))
            kept.append((number, elements.object_name or str(number), age, erratic))
            self.models.append(model)
        if not kept:
            raise InputError(self._nothing_left())
        numbers, names, ages, erratics = zip(*kept, strict=True)
        self.norad_id, self.names = np.array(numbers), pd.Categorical(names)
        self.age_days, self.erratic = np.array(ages), np.array(erratics)

    def __len__(self) -> int:
        return len(self.models)

    def index_of(self, norad_id: int) -> int:
        number = kinds.NORAD_ID.check(norad_id, "The satellite's number")
        if number in self.excluded:
            raise InputError(f"Satellite {number} is excluded: {self.excluded[number]}.")
        if number not in self.norad_id:
            raise InputError(
                f"Satellite {number} is not in {', '.join(self.catalog.sources)}"
                f"{', as selected' * bool(self.catalog.selection)}. `leo-stbf sky` lists those "
                "in view."
            )
        return int(np.searchsorted(self.norad_id, number))

    def teme(self, offsets_s: np.ndarray, which: slice = slice(None)) -> tuple[np.ndarray, ...]:
        """SGP4's own positions (km) and velocities (km/s), (satellite, time, 3)."""
        dates = earth.julian_date(self.window.start, offsets_s)
        return SatrecArray(self.models[which]).sgp4(*dates)[1:]

    def on_grid(self, offsets_s: np.ndarray) -> State:
        """Every object at every time, (satellite, time)."""
        if self.engine == "batch":
            position, velocity = self.teme(offsets_s)
            angle = earth.rotation_angle(self.window.start, offsets_s)
            return earth.earth_fixed(position, velocity, angle)
        time = earth.skyfield_time(self.window.start, offsets_s)
        return State(*np.stack([_through_skyfield(model, time) for model in self.models], axis=1))

    def at(self, index: Any, offsets_s: Any) -> State:
        """Object `index` at the time beside it; the two broadcast."""
        index, offsets_s = np.broadcast_arrays(index, np.asarray(offsets_s, float))
        order = np.argsort(index, axis=None, kind="stable")
        objects, times = index.ravel()[order], offsets_s.ravel()[order]
        starts = np.flatnonzero(np.diff(objects, prepend=-1)).tolist()
        runs = zip(objects[starts].tolist(), starts, [*starts[1:], len(objects)], strict=False)
        position, velocity = np.empty((2, len(objects), 3))
        if self.engine == "batch":
            whole, fraction = earth.julian_date(self.window.start, times)
            for i, a, b in runs:
                _, position[a:b], velocity[a:b] = self.models[i].sgp4_array(
                    whole[a:b], fraction[a:b]
                )
            angle = earth.rotation_angle(self.window.start, times)
            state = earth.earth_fixed(position, velocity, angle)
        else:
            for i, a, b in runs:
                time = earth.skyfield_time(self.window.start, times[a:b])
                position[a:b], velocity[a:b] = _through_skyfield(self.models[i], time)
            state = State(position, velocity)
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return state[place.reshape(index.shape)]

    def warnings(self, used: Iterable[int] = ()) -> list[str]:
        """What to tell the reader of a result in which the objects `used` appear.

        Every large catalogue has a few old sets, so age is raised when those are used, or when
        they are more than 1 % of all.
        """
        notes = list(self.catalog.warnings)
        old = self.age_days > FRESH_DAYS
        if old.mean() > 0.01 or old[np.fromiter(used, int)].any():
            age = float(np.median(self.age_days[old]))
            error = f"about {np.interp(age, _DRIFT_DAYS, _DRIFT_KM):.0f} km"
            if age > _DRIFT_DAYS[-1] + 0.5:
                error = f"well over {_DRIFT_KM[-1]} km"
            notes.append(
                f"{old.sum():,} of {len(self):,} element sets are used over {FRESH_DAYS:g} days "
                f"from their epochs, by a median of {age:.1f} days. For Starlink, the likely "
                f"position error at that age is {error}."
            )
        if self.norad_id[-1] >= _FIRST_STAND_IN_NUMBER and any(
            elements.norad_cat_id is None for elements in self.catalog
        ):
            notes.append(f"Sets without a number are numbered from {_FIRST_STAND_IN_NUMBER}.")
        return notes

    def share_in_view(self, mask_deg: float) -> np.ndarray:
        """The share of the Earth that sees each object at apogee: a guide to a result's size."""
        apogee = np.array([model.alta for model in self.models]) + 1
        mask = np.radians(mask_deg)
        return (1 - np.cos(np.arccos(np.minimum(np.cos(mask) / apogee, 1)) - mask)) / 2

    def require_size(self, samples: int) -> None:
        """Refuse a search of the whole window that would take hours."""
        fix = "Shorten the window, or select fewer satellites."
        satellite_days = len(self) * self.window.duration_s / DAY_S
        limits.require_at_most(satellite_days, limits.SATELLITE_DAYS, "satellite-days", fix)
        if self.engine == "skyfield":
            size = len(self) * samples
            limits.require_at_most(size, limits.SKYFIELD_SAMPLES, "samples for Skyfield", fix)

    def _nothing_left(self) -> str:
        number, reason = next(iter(self.excluded.items()))
        others = f" (and {len(self.excluded) - 1:,} more)" * (len(self.excluded) > 1)
        insist = " --allow-stale uses old elements anyway." * reason.endswith("from the window")
        return (
            f"No element set is usable on {self.window.start:%Y-%m-%d}. Object {number} is "
            f"excluded{others}: {reason}. {HOW_TO_GET_ELEMENTS}{insist}"
        )


def _nearest_sets(catalog: Catalog, window: Window) -> dict[int, ElementSet]:
    middle = window.start + timedelta(seconds=window.duration_s / 2)
    nearest: dict[int, ElementSet] = {}
    stand_ins: dict[str | int, int] = {}
    for position, elements in enumerate(catalog):
        number = elements.norad_cat_id
        if number is None:
            identity = elements.object_id or ""
            key = identity if identity[:4].isdigit() else position
            number = stand_ins.setdefault(key, _FIRST_STAND_IN_NUMBER + len(stand_ins))
        rival = nearest.get(number)
        if rival is None or abs(elements.epoch - middle) < abs(rival.epoch - middle):
            nearest[number] = elements
    return nearest


def _through_skyfield(model: Satrec, time: Any) -> np.ndarray:
    """Position and velocity, (2, time, 3)."""
    from skyfield.api import EarthSatellite
    from skyfield.framelib import itrs

    # Precession and nutation cancel between TEME and ITRS, and cost 22 kB a sample.
    time.gast, time.M, time.MT = time.tt * 0.0, np.identity(3), np.identity(3)
    satellite = EarthSatellite.from_satrec(model, earth.timescale())
    position, velocity = satellite.at(time).frame_xyz_and_velocity(itrs)
    return np.array([position.m.T, velocity.m_per_s.T])
