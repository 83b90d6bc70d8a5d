"""Kinds of value. Each can `parse` typed text, `check` a Python value, and `format` one as text.

`name` is always the option or argument being read, so that an error can name it.
"""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

from leo_stbf.core import constants, limits
from leo_stbf.core.errors import InputError, did_you_mean
from leo_stbf.core.text import NUMBER, tidy
from leo_stbf.core.units import compound_seconds, size_among


class Kind(Protocol):
    def parse(self, text: str, name: str) -> Any: ...
    def check(self, value: Any, name: str) -> Any: ...

    def format(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Quantity:
    """A finite number from `low` to `high`, stored in the unit whose size is 1.

    `units` gives the size of each unit. The unit "" allows a bare number.
    """

    units: Mapping[str, float]
    low: float
    high: float

    def within(self, low: float, high: float) -> "Quantity":
        return replace(self, low=low, high=high)

    def parse(self, text: str, name: str) -> float:
        is_time = "min" in self.units
        if is_time and (seconds := compound_seconds(tidy(text))) is not None:
            return self.check(seconds * self.units["s"], name)
        match = re.fullmatch(rf"({NUMBER})\s*([^\d.,]*)", tidy(text))
        if match is None:
            example = self.format(min(max(self.low, 1.5), self.high))
            if is_time and self.high > 5400:
                example += ", or several with falling units, as in 1h30m"
            raise InputError(f"{name}: cannot read {text!r}. Write one number, as in {example}.")
        number, unit = float(match[1]), match[2].replace("μ", "u").replace("µ", "u")
        return self.check(self._convert(number, unit, name), name)

    def _convert(self, number: float, unit: str, name: str) -> float:
        for known, size in self.units.items():
            if unit == known or (unit.lower() == known.lower() and unit not in _CASE_MATTERS):
                return float(f"{number * size:.15g}")
        if unit not in _CASE_MATTERS and (other := size_among(unit, self.units)):
            return float(f"{number * other:.15g}")
        if not unit and number == 0 == self.low:
            return 0.0
        fault = f"unknown unit {unit!r}" if unit else f"{number:g} needs a unit"
        advice = ", ".join(filter(None, self.units)) or "a plain number"
        raise InputError(f"{name}: {fault}. Use {advice}.")

    def check(self, value: Any, name: str) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{name} must be a number, not {value!r}.")
        number = float(value)
        if not self.low <= number <= self.high:
            raise InputError(
                f"{name} must be from {self.format(self.low)} to {self.format(self.high)}, "
                f"not {self.format(number)}."
            )
        return number

    def format(self, value: float) -> str:
        """The shortest spelling that `parse` reads back."""
        spellings = [
            f"{value / size:.12g}{unit}"
            for unit, size in self.units.items()
            if unit and unit.isascii()
        ]
        if not spellings or not math.isfinite(value):
            return f"{value:.12g}"
        if not value:
            return spellings[0]
        return min(spellings, key=lambda text: ("e+" in text or "e-" in text, len(text)))


_CASE_MATTERS = {"mHz", "MW", "Mm", "Ms", "M"}


class _Power(Quantity):
    """A power, stored in dBm."""

    def _convert(self, number: float, unit: str, name: str) -> float:
        if unit.lower() in ("dbm", "dbw"):
            return number + (30 if unit.lower() == "dbw" else 0)
        milliwatts = super()._convert(number, unit, name)
        if milliwatts <= 0:
            raise InputError(f"{name} must be more than zero watts.")
        return 10 * math.log10(milliwatts)

    def format(self, value: float) -> str:
        return f"{value:.12g}dBm"


@dataclass(frozen=True)
class Count(Kind):
    """A whole number from `low` to `high`, or one of `words`."""

    low: int
    high: int
    words: tuple[str, ...] = ()

    def parse(self, text: str, name: str) -> Any:
        text = tidy(text).lower()
        return self.check(int(text) if re.fullmatch(r"[-+]?[0-9]{1,20}", text) else text, name)

    def check(self, value: Any, name: str) -> Any:
        if isinstance(value, str) and value in self.words:
            return value
        whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
        if not (whole and self.low <= value <= self.high):
            words = "".join(f" or {word!r}" for word in self.words)
            raise InputError(
                f"{name} must be a whole number from {self.low:,} to {self.high:,}{words}, "
                f"not {value!r}."
            )
        return int(value)


@dataclass(frozen=True)
class Choice(Kind):
    """One of `words`."""

    words: tuple[str, ...]

    def parse(self, text: str, name: str) -> str:
        return self.check(tidy(text).lower(), name)

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in self.words:
            raise InputError(
                f"{name} must be one of {', '.join(self.words)}, not {value!r}."
                + did_you_mean(str(value), self.words)
            )
        return value


class Switch:
    """On or off."""

    def parse(self, text: str, name: str) -> bool:
        return Choice(("true", "false")).parse(text, name) == "true"

    def check(self, value: Any, name: str) -> bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {value!r}.")
        return value

    def format(self, value: bool) -> str:
        return str(value).lower()


@dataclass(frozen=True)
class Distinct:
    """A list of values of the kind `item`, typed with commas. No value may appear twice."""

    item: Kind

    def parse(self, text: str, name: str) -> tuple[Any, ...]:
        return self.check([self.item.parse(part, name) for part in text.split(",")], name)

    def check(self, value: Any, name: str) -> tuple[Any, ...]:
        if isinstance(value, str) or not hasattr(value, "__len__") or len(value) == 0:
            raise InputError(f"{name} must be a list with at least one entry, not {value!r}.")
        items = tuple(self.item.check(item, name) for item in value)
        if len(set(items)) < len(items):
            raise InputError(f"{name} names one entry twice: {self.format(items)}.")
        return items

    def format(self, value: tuple[Any, ...]) -> str:
        return ",".join(map(self.item.format, value))


class ArrayShape:
    """An antenna array's size: elements along track by elements across track."""

    def parse(self, text: str, name: str) -> tuple[int, int]:
        match = re.fullmatch(r"([0-9]{1,9}) ?[x×] ?([0-9]{1,9})", tidy(text).lower())
        if match is None:
            raise InputError(f"{name}: cannot read {text!r}. Write it as in 8x8.")
        return self.check((int(match[1]), int(match[2])), name)

    def check(self, value: Any, name: str) -> tuple[int, int]:
        if not isinstance(value, tuple | list) or len(value) != 2:
            raise InputError(f"{name} must be a pair such as (8, 8), not {value!r}.")
        side = Count(1, limits.ARRAY_SIDE)
        along, across = (side.check(count, f"Each side of {name}") for count in value)
        return along, across

    def format(self, value: tuple[int, int]) -> str:
        return "{}x{}".format(*value)


_TIME_UNITS = {"s": 1, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "m": 60, "min": 60, "h": 3600}
DURATION = Quantity({**_TIME_UNITS, "d": constants.DAY_S, "": 1}, 1e-6, limits.WINDOW_S)
INTERVAL = DURATION.within(1e-9, 1.0)
FREQUENCY = Quantity({"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "": 1}, 0, 1e6)
CARRIER = FREQUENCY.within(1e6, 1e12)
BANDWIDTH = FREQUENCY.within(1e3, 1e10)
KILOMETRES = Quantity({"km": 1, "m": 1e-3}, 1e-3, 5000)
METRES = Quantity({"m": 1, "km": 1e3}, 0, 1e5)
SPEED = Quantity({"m/s": 1, "km/h": 1 / 3.6, "kn": 1852 / 3600}, 0, 1000)
POWER = _Power({"dBm": 1, "dBW": 1, "mW": 1, "W": 1e3, "kW": 1e6}, -100, 120)
TEMPERATURE = Quantity({"K": 1, "": 1}, 1, 1e6)
G_OVER_T = Quantity({"dB/K": 1, "dB": 1, "": 1}, -100, 100)
DECIBELS = Quantity({"dB": 1, "dBi": 1, "": 1}, -100, 100)
ELEVATION = Quantity({"deg": 1, "°": 1, "": 1}, -90, 90)
PERCENT = Quantity({"%": 1}, 0, 1000)
PLAIN = Quantity({"": 1}, 0, 1e300)
POSITIVE = PLAIN.within(1e-300, 1e300)
SPACING = PLAIN.within(0.01, 100)
PATHS = Count(1, 16)
REPETITIONS = Count(1, limits.REPETITIONS, ("auto", "exhaustive"))
SEED = Count(0, 2**63 - 1)
NORAD_ID = Count(0, 999_999_999)
GRID = Count(21, limits.MAP_GRID)
RINGS = Count(0, 20)
RESOLUTION = ELEVATION.within(0.5, 90)
TRIALS = Count(2, limits.TRIALS)
FIGURES = Distinct(Count(1, 99))
WORKERS = Count(1, 1024)
AGE = DURATION.within(0, 1e10)
ALTITUDE = KILOMETRES.within(100, 50_000)
ABOVE_HORIZON = ELEVATION.within(0, 90)
ENGINE = Choice(constants.ENGINES)
COMBINER = Choice(("sum", "mmse"))
