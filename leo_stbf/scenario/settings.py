"""What an option is declared with: its flag, its help, and how its text is read."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from leo_stbf.beamforming.schemes import scheme_names
from leo_stbf.core import kinds, limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import tidy


@dataclass(frozen=True)
class Setting:
    """How one option is typed and explained. The help displays `shown`, if set, as the default."""

    flag: str
    kind: kinds.Kind
    metavar: str
    help: str
    shown: str = ""


class CountOrUsers:
    """A number of users, a file of them, or a list of `User`."""

    _count = kinds.Count(1, limits.USERS)

    def parse(self, text: str, name: str) -> int | str:
        return self._count.parse(text, name) if re.fullmatch(r"[-+\d. ]*", text) else text

    def check(self, value: Any, name: str) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        return tuple(value) if isinstance(value, Sequence) else self._count.check(value, name)

    def format(self, value: Any) -> str:
        return "USERS.csv" if isinstance(value, tuple) else str(value)


class Elements:
    """A source of elements, or a catalogue that is already loaded."""

    def parse(self, text: str, name: str) -> str:
        return text

    def check(self, value: Any, name: str) -> Any:
        if not isinstance(value, str | os.PathLike) and not hasattr(value, "sources"):
            raise InputError(f"{name} must be a source of elements or a Catalog, not {value!r}.")
        return value

    def format(self, value: Any) -> str:
        return value.sources[0] if hasattr(value, "sources") else str(value)


class Name(kinds.Kind):
    def parse(self, text: str, name: str) -> str:
        return self.check(text.strip(), name)

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or not value:
            raise InputError(f"{name} must be a name, not {value!r}.")
        return value


class UserColumns(Name):
    """What a users file's columns hold."""

    def check(self, value: Any, name: str) -> str:
        from leo_stbf.places.users.columns import Columns

        Columns(value)
        return super().check(value, name)


class SchemeName(kinds.Kind):
    """The name of a scheme that is registered at the time when the option is read."""

    def parse(self, text: str, name: str) -> str:
        typed = text.strip()
        return typed if typed in scheme_names() else kinds.Choice(scheme_names()).parse(text, name)

    def check(self, value: Any, name: str) -> str:
        return kinds.Choice(scheme_names()).check(value, name)


class CsitError:
    """A level in dB, or one of the two readings of the paper's σ_h² = σ²."""

    _words = kinds.Choice(("none", "noise", "noise-over-power"))

    def parse(self, text: str, name: str) -> float | str:
        return (self._words if text.strip()[:1].isalpha() else kinds.DECIBELS).parse(text, name)

    def check(self, value: Any, name: str) -> float | str:
        return (self._words if isinstance(value, str) else kinds.DECIBELS).check(value, name)

    def format(self, value: float | str) -> str:
        return value if isinstance(value, str) else kinds.DECIBELS.format(value)


def _to_a_megahertz_db(band: str, name: str) -> float:
    """The dB that turn a density per `band`, such as "4kHz" or "Hz", into one per MHz."""
    width = f"1{band}" if band[:1].isalpha() else band
    return 10 * math.log10(1e6 / kinds.FREQUENCY.within(1, 1e10).parse(width, name))


class Eirp:
    """A total EIRP, stored as a number of dBW, or a density, stored as text like "34dBW/MHz"."""

    _dbw = kinds.Quantity({"dBW": 1}, -100, 150)

    def parse(self, text: str, name: str) -> float | str:
        power, per, band = tidy(text).partition("/")
        dbw = kinds.POWER.within(-170, 180).parse(power.strip(), name) - 30
        if not per:
            return self._dbw.check(float(f"{dbw:.12g}"), name)
        return f"{self._dbw.check(dbw + _to_a_megahertz_db(band.strip(), name), name):.12g}dBW/MHz"

    def check(self, value: Any, name: str) -> float | str:
        return self.parse(value, name) if isinstance(value, str) else self._dbw.check(value, name)

    def format(self, value: float | str) -> str:
        return value if isinstance(value, str) else self._dbw.format(value)


class FluxLimit:
    """A number of dBW/m²/MHz, or "none"."""

    _level = kinds.Quantity({"dBW/m2/MHz": 1}, -250, 0)

    def parse(self, text: str, name: str) -> float | str:
        typed = tidy(text).replace("²", "2").replace("^2", "2")
        if typed.lower() == "none":
            return "none"
        if not (parts := re.fullmatch(r"(.+dB[Wm]) ?/ ?m2 ?/ ?(.+)", typed, re.IGNORECASE)):
            raise InputError(f"{name}: cannot read {text!r}. Write -80dBW/m2/MHz, or none.")
        dbw = kinds.POWER.within(-300, 300).parse(parts[1], name) - 30
        return self._level.check(float(f"{dbw + _to_a_megahertz_db(parts[2], name):.12g}"), name)

    def check(self, value: Any, name: str) -> float | str:
        return self.parse(value, name) if isinstance(value, str) else self._level.check(value, name)

    def format(self, value: float | str) -> str:
        return value if isinstance(value, str) else self._level.format(value)


@dataclass(frozen=True)
class OneOf(kinds.Kind):
    """One of a few whole numbers."""

    numbers: tuple[int, ...]

    def parse(self, text: str, name: str) -> int:
        return int(kinds.Choice(tuple(map(str, self.numbers))).parse(text, name))

    def check(self, value: Any, name: str) -> int:
        return self.parse(str(value), name)


class Share(kinds.Kind):
    """A share from 0 to 1, typed as a fraction or a percentage."""

    _fraction = kinds.Quantity({"": 1, "%": 0.01}, 0, 1)
    parse, check = _fraction.parse, _fraction.check


def option(
    default: Any, flag: str, kind: kinds.Kind, metavar: str, help: str, shown: str = ""
) -> Any:
    return field(default=default, metadata={"setting": Setting(flag, kind, metavar, help, shown)})


def choice(
    default: str | None, flag: str, words: tuple[str, ...], help: str, shown: str = ""
) -> Any:
    return option(default, flag, kinds.Choice(words), "|".join(words), help, shown)


def switch(flag: str, help: str) -> Any:
    return option(False, flag, kinds.Switch(), "", help)


def radio(flag: str, kind: kinds.Kind, metavar: str, help: str, paper: str) -> Any:
    return option(None, flag, kind, metavar, help, f"{paper}, unless a preset says otherwise")
