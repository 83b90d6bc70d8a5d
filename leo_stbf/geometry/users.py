"""Users, as a program or a CSV file gives them."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from leo_stbf.core import kinds, limits
from leo_stbf.core.errors import InputError, StbfWarning
from leo_stbf.core.tables import Row, read_number, read_rows
from leo_stbf.core.text import printable, read_text
from leo_stbf.geometry.coordinates import HEIGHT, checked_position, parse_angle
from leo_stbf.geometry.earth import Ground

_HEADING = kinds.ELEVATION.within(-360, 360)
# Column key: a pattern for its heading, once that is in lower case and stripped of punctuation.
_HEADINGS = {
    "name": "(user|site|station)?name|user|label|site|station",
    "id": "(user)?id",
    "lat": "lat(itude)?(deg(rees)?|dd)?n?",
    "lon": "(lon|long|lng|longitude)(deg(rees)?|dd)?e?",
    "height": "(height|alt|altitude)(m|metres|meters)?",
    "speed": "speed(ms|mps)?",
    "speed in km/h": "speed(kmh|kph)",
    "heading": "(heading|course|bearing)(deg(rees)?)?",
}
_OTHER_UNIT = re.compile("(speed|velocity|height|altitude|heading)[a-z]*")


@dataclass(frozen=True, kw_only=True)
class User:
    """A user at the window's start. `heading_deg` is clockwise from north."""

    name: str
    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    speed_m_s: float = 0.0
    heading_deg: float = 0.0

    def __post_init__(self) -> None:
        latitude, longitude = checked_position(self.latitude_deg, self.longitude_deg)
        for key, value in (
            ("name", printable(str(self.name)).strip()),
            ("latitude_deg", latitude),
            ("longitude_deg", longitude),
            ("height_m", HEIGHT.check(self.height_m, "The height")),
            ("speed_m_s", kinds.SPEED.check(self.speed_m_s, "The speed")),
            ("heading_deg", _HEADING.check(self.heading_deg, "The heading")),
        ):
            object.__setattr__(self, key, value)


def load_users(path: str | os.PathLike[str]) -> tuple[User, ...]:
    """Read a CSV with the columns name, lat and lon, and optionally height, speed and heading.

    Heights are in metres, speeds in m/s (or km/h under `speed_km_h`), headings in degrees.
    """
    users, notes = _read(path)
    for note in notes:
        warnings.warn(note, StbfWarning, stacklevel=2)
    return users


def _read(path: str | os.PathLike[str]) -> tuple[tuple[User, ...], list[str]]:
    text = read_text(Path(path), limits.SMALL_FILE_BYTES)
    try:
        rows = read_rows(text.content, _key_of, {"lat", "lon"})
        if rows is None:
            raise InputError("no line names the columns. Start it with: name,lat,lon")
        users = tuple(_user(row, number) for number, row in enumerate(rows, 1))
        if not users:
            raise InputError("it lists no users. Add a row such as: home,37.57,126.98")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    limits.require_at_most(len(users), limits.LINK_USERS, "users", f"Shorten {path}.")
    notes = list(text.warnings)
    if re.search(r'(?im)(^|[,;\t|])\W*speed"? *([,;\t|]|$)', text.content):
        notes.append(f"{path}: speed is read in m/s. Head it speed_m_s or speed_km_h to say which.")
    return users, notes


def checked_users(
    users: Sequence[User] | str | os.PathLike[str],
) -> tuple[tuple[User, ...], list[str]]:
    """Users from a path or from a list, and any warnings about the file."""
    if isinstance(users, str | os.PathLike):
        return _read(users)
    if not isinstance(users, Sequence) or {type(user) for user in users} != {User}:
        raise InputError(f"users must be a CSV file or a list of User, not {users!r}.")
    return tuple(cast(Sequence[User], users)), []


def _key_of(heading: str) -> str | None:
    plain = re.sub("[^a-z]", "", heading[:60].lower())
    known = (key for key, pattern in _HEADINGS.items() if re.fullmatch(pattern, plain))
    return next(known, f"unknown unit {heading}" if _OTHER_UNIT.fullmatch(plain) else None)


def _user(row: Row, number: int) -> User:
    cells = {key: cell for key, cell in row.cells.items() if cell}

    def optional(key: str) -> float:
        if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cells.get(key, "")):
            raise InputError(f"the {key} {cells[key]!r} could be thousands. Drop the comma")
        return read_number(cells.get(key, "0"), f"the {key}")

    try:
        if row.fault and ("cut short" not in row.fault or not {"lat", "lon"} <= cells.keys()):
            raise InputError(row.fault)
        if cells.get("name", "").lower().rstrip(":") in ("total", "sum", "average", "mean"):
            raise InputError(f"{cells['name']!r} looks like a summary row. Remove or rename it")
        if strange := [key for key in cells if key.startswith("unknown unit")]:
            raise InputError(f"{strange[0]}. Use height_m, speed_m_s or speed_km_h, heading_deg")
        speed_m_s = optional("speed") + optional("speed in km/h") / 3.6
        if speed_m_s and "heading" not in cells:
            raise InputError("a speed needs a heading, in degrees clockwise from north")
        return User(
            name=cells.get("name") or cells.get("id") or f"user {number}",
            latitude_deg=parse_angle(cells.get("lat", ""), "NS"),
            longitude_deg=parse_angle(cells.get("lon", ""), "EW"),
            height_m=optional("height"),
            speed_m_s=speed_m_s,
            heading_deg=optional("heading"),
        )
    except InputError as error:
        raise InputError(f"line {row.line}: {error}") from None


def users_at(users: Sequence[User], offsets_s: np.ndarray) -> Ground:
    """Where the users are, (time, user), each keeping its speed along a geodesic."""
    latitude, longitude, height, speed, heading = np.array(
        [[u.latitude_deg, u.longitude_deg, u.height_m, u.speed_m_s, u.heading_deg] for u in users]
    ).T
    start = Ground.at(latitude, longitude, height)
    distance_m = np.multiply.outer(offsets_s, speed)
    if not speed.any():
        return Ground.at(latitude + distance_m, longitude, height)
    here = start.displaced(heading, distance_m)
    east_m_s, north_m_s = here.offsets_m(start.displaced(heading, distance_m + speed))
    return Ground.at(here.latitude_deg, here.longitude_deg, height, east_m_s, north_m_s)
