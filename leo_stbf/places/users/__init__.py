"""Users, as a program or a file gives them."""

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
from leo_stbf.core.text import decode, printable, read_bytes
from leo_stbf.places.coordinates import HEIGHT, checked_position
from leo_stbf.places.earth import Ground
from leo_stbf.places.users.archives import read_archive
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.geojson import read_geojson
from leo_stbf.places.users.markup import read_markup
from leo_stbf.places.users.sheets import UserRow, read_table
from leo_stbf.places.users.values import Reader

_HEADING = kinds.ELEVATION.within(-360, 360)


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


def load_users(path: str | os.PathLike[str], *, columns: str | None = None) -> tuple[User, ...]:
    """Read users from CSV, .xlsx, GeoJSON, KML, KMZ or GPX, with any height, speed and heading.

    Unambiguous columns are read. Any other column that could affect a user's position or motion
    raises an `InputError` or a `StbfWarning`, whose message gives the `columns` to pass.

    Args:
        path: the file. Its content decides its format.
        columns: what its columns hold, as in "lat=Y,lon=X,height=altitude:ft,ignore=floor".
    """
    users, notes = checked_users(os.fspath(path), columns)
    for note in notes:
        warnings.warn(note, StbfWarning, stacklevel=2)
    return users


def checked_users(
    users: Sequence[User] | str | os.PathLike[str], columns: str | None = None
) -> tuple[tuple[User, ...], list[str]]:
    """Users from a path or from a list, and any warnings about the file."""
    if isinstance(users, str | os.PathLike):
        return _read(users, columns)
    if not isinstance(users, Sequence) or {type(user) for user in users} != {User}:
        raise InputError(f"users must be a file of them, or a list of User, not {users!r}.")
    return tuple(cast(Sequence[User], users)), []


def _read(path: str | os.PathLike[str], columns: str | None) -> tuple[tuple[User, ...], list[str]]:
    named, data = Columns(columns), read_bytes(Path(path), limits.SMALL_FILE_BYTES)
    is_zip = data.startswith(b"PK\x03\x04")
    text = None if is_zip else decode(data, str(path), limits.SMALL_FILE_BYTES)
    try:
        if text is None:
            sheet = read_archive(data, named)
        elif re.match(r'(?:[\s\x1e]|//.*\n)*+(\{\s*["}]|\[\s*[\[{\]])', text.content):
            sheet = read_geojson(text.content, named)
        elif re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(kml|gpx)\b)", text.content):
            sheet = read_markup(text.content, named)
        else:
            sheet = read_table(text.content, named)
        limits.require_at_most(len(sheet.records), limits.LINK_USERS, "users", "Shorten the file.")
        reader = Reader(sheet, named)
        users = tuple(_user(reader, record, n) for n, record in enumerate(sheet.records, 1))
        if not users:
            raise InputError("it lists no users. Add a row such as: home,37.57,126.98")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = [f"{path}: {note}" for note in (*sheet.notes, *reader.notes())]
    return users, [*text.warnings, *notes] if text else notes


def _user(reader: Reader, record: UserRow, number: int) -> User:
    try:
        return User(**reader.fields(record, f"user {number}"))
    except InputError as error:
        raise InputError(f"{record.where}: {error}") from None


def users_at(users: Sequence[User], offsets_s: np.ndarray) -> Ground:
    """Where the users are, (time, user), each keeping its speed along a geodesic."""
    latitude, longitude, height, speed, heading = np.array(
        [[u.latitude_deg, u.longitude_deg, u.height_m, u.speed_m_s, u.heading_deg] for u in users]
    ).T
    start = Ground.at(latitude, longitude, height)
    distance_m = np.multiply.outer(offsets_s, speed)
    if not speed.any():
        return Ground.at(latitude + distance_m, longitude, height)  # the zeros add the time axis
    here = start.displaced(heading, distance_m)
    east_m_s, north_m_s = here.offsets_m(start.displaced(heading, distance_m + speed))
    return Ground.at(here.latitude_deg, here.longitude_deg, height, east_m_s, north_m_s)
