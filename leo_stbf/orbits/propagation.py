"""The objects that can be trusted over a window, and their propagation.

The model is SGP4: Vallado, Crawford, Hujsak and Kelso, "Revisiting Spacetrack Report #3",
AIAA 2006-6753.
"""

import copy
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sgp4.api import Satrec, SatrecArray

from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import DAY_S
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import iso
from leo_stbf.core.text import counted
from leo_stbf.elements.identity import FIRST_STAND_IN_NUMBER
from leo_stbf.elements.sets import FRESH_DAYS, Catalog, ElementSet
from leo_stbf.elements.sources import HOW_TO_GET_ELEMENTS
from leo_stbf.orbits.history import Span, is_stale, sole_span, timeline
from leo_stbf.orbits.trust import HeldOrbit
from leo_stbf.orbits.window import Window
from leo_stbf.places import earth
from leo_stbf.places.earth import State

_ROUNDING_S = 1e-8
# Median distance between Starlink sets and newer ones, by days between their epochs.
_DRIFT_DAYS, _DRIFT_KM = (1, 3, 7), (7, 49, 132)


class Orbits:
    """The usable objects, each with its best element set at every instant of `window`.

    Objects are addressed by their index in `norad_id`, which is sorted. Times are seconds from
    the window's start. A span is the time for which one set serves: `models`, `owner`, `begin_s`,
    `end_s` and `erratic` are by span, in order of object and then of time. An object's first and
    last spans also serve outside the window.
    """

    def __init__(
        self, catalog: Catalog, window: Window, *, engine: str = "batch", allow_stale: bool = False
    ) -> None:
        if not isinstance(catalog, Catalog) or not isinstance(window, Window):
            raise InputError("Pass a catalogue from load_elements, then a Site, then a Window.")
        self.catalog, self.window, self.allow_stale = catalog, window, allow_stale
        self.engine = kinds.ENGINE.check(engine, "engine")
        self.excluded: dict[int, str] = {}
        self._passed_over: list[tuple[int, ElementSet, str]] = []
        self.models = []
        # Flat lists: a record kept for each object would set off the garbage collector.
        numbers, names, firsts, begins_s, erratics = [], [], [], [], []
        ages: list[float] = []
        for number, history in catalog.objects.histories.items():
            spans: Iterable[Span]
            if len(history) == 1:
                span, name = sole_span(history[0], window, allow_stale), history[0].object_name
                spans, failure = ((), span) if isinstance(span, str) else ((span,), None)
            else:
                spans, failure, passed_over = timeline(history, window, allow_stale)
                name = None if failure else _name(spans, history, window)
                self._passed_over += [(number, *entry) for entry in passed_over]
            if failure:
                self.excluded[number] = failure
                continue
            numbers.append(number)
            names.append(name or str(number))
            firsts.append(len(ages))
            for _, model, begin_s, age_days, erratic in spans:
                self.models.append(model)
                begins_s.append(begin_s)
                ages.append(age_days)
                erratics.append(erratic)
        if not numbers:
            raise InputError(self._nothing_left())
        self.norad_id, self.names = np.array(numbers), pd.Categorical(names)
        self._first_span, self.erratic = np.array(firsts), np.array(erratics)
        self.owner = np.repeat(np.arange(len(numbers)), np.diff(firsts, append=len(ages)))
        self.age_days = np.maximum.reduceat(ages, self._first_span)
        self._set_changes(np.array(begins_s))

    def __len__(self) -> int:
        return len(self.norad_id)

    def __getstate__(self) -> dict[str, Any]:
        """SGP4's models cannot be pickled, so another process makes its own if it needs them."""
        return {name: value for name, value in vars(self).items() if name != "models"}

    @cached_property
    def models(self) -> list[Satrec]:
        return Orbits(self.catalog, self.window, allow_stale=self.allow_stale).models

    def with_changes(self, begin_s: np.ndarray) -> "Orbits":
        """The same sets, with their spans beginning at other times."""
        other = copy.copy(self)
        other.models = self.models
        other._set_changes(begin_s)
        return other

    def _set_changes(self, begin_s: np.ndarray) -> None:
        self.begin_s, self.end_s = begin_s, np.roll(begin_s, -1)
        self.end_s[self._first_span - 1] = self.window.duration_s

    def index_of(self, norad_id: int) -> int:
        number = kinds.NORAD_ID.check(norad_id, "The satellite's number")
        if number in self.excluded:
            raise InputError(f"Satellite {number} is excluded: {self.excluded[number]}.")
        if number not in self.norad_id:
            selected = ", as selected" if self.catalog.selection else ""
            raise InputError(
                f"Satellite {number} is not in {', '.join(self.catalog.sources)}{selected}. "
                "`leo-stbf sky` lists those in view."
            )
        return int(np.searchsorted(self.norad_id, number))

    def teme(self, spans: np.ndarray, offsets_s: np.ndarray) -> tuple[np.ndarray, ...]:
        """SGP4's own positions (km) and velocities (km/s), (span, time, 3)."""
        dates = earth.julian_date(self.window.start, offsets_s)
        models = [self.models[span] for span in spans.tolist()]
        if HeldOrbit in map(type, models):  # SatrecArray would not call its method
            return tuple(np.stack([model.sgp4_array(*dates)[1:] for model in models], axis=1))
        return SatrecArray(models).sgp4(*dates)[1:]

    def on_grid(self, offsets_s: np.ndarray) -> State:
        """Every object at every time, (satellite, time)."""
        objects = np.arange(len(self))
        spans = self._spans_at(objects, offsets_s.min())
        if (spans != self._spans_at(objects, offsets_s.max())).any():
            return self.at(objects[:, None], offsets_s)
        if self.engine == "batch":
            position, velocity = self.teme(spans, offsets_s)
            angle = earth.rotation_angle(self.window.start, offsets_s)
            return earth.earth_fixed(position, velocity, angle)
        time = earth.skyfield_time(self.window.start, offsets_s)
        return State(*np.stack([_through_skyfield(self.models[i], time) for i in spans], axis=1))

    def at(self, index: Any, offsets_s: Any, *, sets_at_s: Any = None) -> State:
        """Object `index` at the time beside it; the arguments broadcast.

        Position jumps where the set changes. To take a difference in time, give both ends one
        `sets_at_s`: the time whose sets are used.
        """
        spans = self._spans_at(index, offsets_s if sets_at_s is None else sets_at_s)
        return self.of_spans(spans, offsets_s)

    def _spans_at(self, index: Any, offsets_s: Any) -> np.ndarray:
        if len(self.models) == len(self):
            return index
        # Complex numbers sort by their real part first.
        wanted = index + 1j * (np.maximum(offsets_s, 0) + _ROUNDING_S)
        return np.searchsorted(self.owner + 1j * self.begin_s, wanted, side="right") - 1

    def of_spans(self, spans: Any, offsets_s: Any) -> State:
        """The set of each span at the time beside it, inside the span or not."""
        spans, offsets_s = np.broadcast_arrays(spans, np.asarray(offsets_s, float))
        order = np.argsort(spans, axis=None, kind="stable")
        which, times = spans.ravel()[order], offsets_s.ravel()[order]
        starts = np.flatnonzero(np.diff(which, prepend=-1)).tolist()
        runs = zip(which[starts].tolist(), starts, [*starts[1:], len(which)], strict=False)
        position, velocity = np.empty((2, len(which), 3))
        if self.engine == "batch":
            whole, fraction = earth.julian_date(self.window.start, times)
            for i, a, b in runs:
                dates = whole[a:b], fraction[a:b]
                _, position[a:b], velocity[a:b] = self.models[i].sgp4_array(*dates)
            angle = earth.rotation_angle(self.window.start, times)
            state = earth.earth_fixed(position, velocity, angle)
        else:
            for i, a, b in runs:
                time = earth.skyfield_time(self.window.start, times[a:b])
                position[a:b], velocity[a:b] = _through_skyfield(self.models[i], time)
            state = State(position, velocity)
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return state[place.reshape(spans.shape)]

    def warnings(self, used: Iterable[int] = ()) -> list[str]:
        """What to tell the reader of a result in which the objects `used` appear.

        Every large catalogue has a few old sets, so age is raised when those are used, or when
        they are more than 1 % of all.
        """
        notes = [*self.catalog.warnings, *self.catalog.objects.warnings]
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
        if self._passed_over:
            number, elements, reason = self._passed_over[0]
            notes.append(
                f"{counted(len(self._passed_over), 'element set')} gave way to others of the same "
                f"object. The first is that of {number} at {iso(elements.epoch)}: {reason}."
            )
        if self.norad_id[-1] >= FIRST_STAND_IN_NUMBER and any(
            elements.norad_cat_id is None for elements in self.catalog
        ):
            notes.append(f"Sets without a number are numbered from {FIRST_STAND_IN_NUMBER}.")
        return notes + earth.rotation_warnings(self.window.start, self.window.end)

    def share_in_view(self, mask_deg: float) -> np.ndarray:
        """The share of the Earth that sees each object at apogee: a guide to a result's size."""
        apogee = np.maximum.reduceat([model.alta for model in self.models], self._first_span) + 1
        mask = np.radians(mask_deg)
        return (1 - np.cos(np.arccos(np.minimum(np.cos(mask) / apogee, 1)) - mask)) / 2

    def require_size(self, samples: int) -> None:
        """Refuse a search of the whole window that would take hours."""

        def fix(times: float) -> str:
            fitting_s = limits.rounded(0.98 * self.window.duration_s / times, math.floor)
            return (
                f"To fit, shorten the window to {kinds.DURATION.format(fitting_s)}, or select at "
                f"most {int(len(self) / times):,} satellites."
            )

        satellite_days = len(self) * self.window.duration_s / DAY_S
        limits.require_at_most(satellite_days, limits.SATELLITE_DAYS, "satellite-days", fix)
        if self.engine == "skyfield":
            size = len(self) * samples
            limits.require_at_most(size, limits.SKYFIELD_SAMPLES, "samples for Skyfield", fix)

    def _nothing_left(self) -> str:
        number, reason = next(iter(self.excluded.items()))
        others = f" (and {len(self.excluded) - 1:,} more)" if len(self.excluded) > 1 else ""
        stale = is_stale(self.catalog.objects.histories[number], self.window)
        can_insist = stale and not self.allow_stale
        insist = " --allow-stale uses old elements anyway." if can_insist else ""
        return (
            f"No element set is usable on {self.window.start:%Y-%m-%d}. Object {number} is "
            f"excluded{others}: {reason}. {HOW_TO_GET_ELEMENTS}{insist}"
        )


def _name(spans: Iterable[Span], history: list[ElementSet], window: Window) -> str | None:
    """An object's name in the middle of the window, or else its latest."""
    middle = [span.elements for span in spans if span.begin_s <= window.duration_s / 2][-1]
    return next((one.object_name for one in (middle, *history[::-1]) if one.object_name), None)


def _through_skyfield(model: Satrec, time: Any) -> np.ndarray:
    """Position and velocity, (2, time, 3)."""
    from skyfield.api import EarthSatellite
    from skyfield.framelib import itrs

    # Precession and nutation cancel between TEME and ITRS, and cost 22 kB a sample.
    time.gast, time.M, time.MT = time.tt * 0.0, np.identity(3), np.identity(3)
    satellite = EarthSatellite.from_satrec(model, earth.timescale())
    position, velocity = satellite.at(time).frame_xyz_and_velocity(itrs)
    return np.array([position.m.T, velocity.m_per_s.T])
