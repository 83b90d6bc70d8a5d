"""The `--columns` option, which says what a file's columns hold, and advice on what to give it."""

import re
from collections.abc import Sequence

from leo_stbf.core.errors import InputError, did_you_mean
from leo_stbf.core.text import listed, tidy
from leo_stbf.places.users.headings import ANGLES, PARTS, UNITS, Column, size_of

_KEYS = ("name", "lat", "lon", "position", *UNITS, "ignore")
_MOST_ADVISED = 200
_RIVALS = {"position": ("lat", "lon"), "height": ("ground",)}


class Columns:
    """The option's text, such as "lat=Y,lon=X,height=altitude:ft,ignore=fid+floor", or None."""

    def __init__(self, text: str | None) -> None:
        self._entries: dict[str, tuple[list[str], str]] = {}
        if not isinstance(text, str | None):
            raise InputError(f'columns must be text, such as "lat=Y,lon=X", not {text!r}.')
        for entry in filter(str.strip, tidy(text or "").split(",")):
            key, _, value = (part.strip() for part in entry.partition("="))
            key, (names, _, unit) = key.lower(), value.partition(":")
            headings, unit = [name.strip() for name in names.split("+")], unit.strip()
            most = {"lat": 4, "lon": 4, "ignore": len(headings)}.get(key, 1)
            if key not in _KEYS or not all(headings) or len(headings) > most:
                raise InputError(
                    f"Cannot read {entry!r} in --columns. Write KEY=HEADING or KEY=HEADING:UNIT, "
                    f"as in lat=Y,lon=X,height=altitude:ft. The keys are {listed(_KEYS)}."
                )
            if unit and not _size(unit, key):
                raise InputError(
                    f"In --columns, {unit!r} is not a unit of {key}. A height takes m, km or ft, "
                    "a speed m/s, km/h, mph or kn, and an angle deg or rad."
                )
            if key in self._entries and key != "ignore":
                raise InputError(f"--columns gives {key} twice. Keep one.")
            self._entries[key] = (self._entries.get(key, ([], ""))[0] + headings, unit)

    def found_in(self, headings: Sequence[str]) -> set[str]:
        """The keys whose column is among `headings`. A number or an empty cell is no heading."""
        return {
            key
            for key, (names, _) in self._entries.items()
            for place in _places(names[0], headings)
            if not re.match(r"$|[-+NSEW ]{0,2}[0-9]+([.,°: ]|$)", headings[place])
            or headings[place] == names[0]
        }

    def applied(self, columns: Sequence[Column]) -> list[Column]:
        """`columns` with the option applied. Other columns for a named quantity are ignored."""
        displaced = {one for key in self._entries for one in (key, *_RIVALS.get(key, ()))}
        result = [c._replace(quantity="ignore") if c.quantity in displaced else c for c in columns]
        if "mast" in self._entries:  # a mast stands on any height, so that height is the ground's
            result = [
                c._replace(quantity="ground") if c.quantity == "height" else c for c in result
            ]
        for key, (names, unit) in self._entries.items():
            quantity = "ground" if key == "height" and "mast" in self._entries else key
            for name, part in zip(names, PARTS.get(key, [quantity] * len(names)), strict=False):
                column = columns[place := _place(name, columns)]
                if result[place].named and result[place].quantity != part:
                    raise InputError(f"--columns names {name!r} twice. Keep one.")
                size = column.size if UNITS.get(column.quantity) is UNITS.get(key) else None
                last_word = re.split(r"[\W_]+", column.heading.rstrip(")] "))[1:][-1:]
                size = _size(unit, key) or size or _size("".join(last_word), key)
                doubtful = key != "heading" and (column.doubtful or column.quantity != key)
                result[place] = Column(column.heading, part, size, -2, doubtful, True)
        return result

    def advice(self, columns: Sequence[Column], unit: str = "", **wanted: Sequence[int]) -> str:
        """A whole `--columns` to paste: the entries given, plus `wanted` (indices by key)."""
        taken = {place for places in wanted.values() for place in places}
        entries = {
            key: ([place for name in names if (place := _place(name, columns)) not in taken], given)
            for key, (names, given) in self._entries.items()
        }
        for key, places in wanted.items():
            before = entries.pop(key, ([], ""))[0]
            chosen = [*before, *places[:_MOST_ADVISED]] if key == "ignore" else list(places)
            entries[key] = chosen, unit
        return "--columns " + ",".join(
            f"{key}={'+'.join(_typed(columns, place) for place in places)}:{given}".rstrip(":")
            for key, (places, given) in entries.items()
            if places
        )


def _typed(columns: Sequence[Column], place: int) -> str:
    """A name that matches only this column, and needs no quotes in a shell."""
    name = re.sub(r"\W+", "_", columns[place].heading).strip("_")
    is_clear = _places(name, [column.heading for column in columns]) == [place]
    return name if is_clear else f"column{place + 1}"


def _size(unit: str, key: str) -> float | None:
    if key in ANGLES:
        return ANGLES[key].get(unit.lower())
    return size_of(unit, key) if unit and key in UNITS else None


def _place(name: str, columns: Sequence[Column]) -> int:
    headings = [column.heading for column in columns]
    places = _places(name, headings)
    if places[1:]:
        numbered = listed([f"column{place + 1}" for place in places], "or")
        raise InputError(f"several columns are headed {name!r}. In --columns, write {numbered}.")
    if not places:
        raise InputError(
            f"--columns names {name!r}, but the file's columns are {listed(headings[:30])}."
            + did_you_mean(name, headings)
        )
    return places[0]


def _places(name: str, headings: Sequence[str]) -> list[int]:
    """The indices that `name` matches: exactly, or without case and punctuation, or as column3."""
    for form in (str, _bare):
        wanted = form(name)
        if wanted and (places := [n for n, one in enumerate(headings) if form(one) == wanted]):
            return places
    number = re.fullmatch("column([1-9][0-9]{0,5})", _bare(name))
    return [int(number[1]) - 1] if number and int(number[1]) <= len(headings) else []


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
