"""One record of a structured file: OMM fields, TLE lines, or both."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta

from leo_stbf.core.errors import InputError
from leo_stbf.elements import omm
from leo_stbf.elements.identity import same_orbit
from leo_stbf.elements.sets import ElementSet, Entry, reject
from leo_stbf.elements.tle import is_element_line, parse_tle


@dataclass
class Record:
    """The raw values of one element set, and where it starts in the file.

    `fault` says why the record is unusable. `caution` is a warning to give if it is used.
    """

    place: str
    first_line: str
    fields: dict[str, str] = field(default_factory=dict)
    fault: str | None = None
    caution: str | None = None
    lines: list[str] = field(default_factory=list)

    def add(self, key: str | None, value: str) -> None:
        if key is None:
            if is_element_line(value):
                self.lines.append(value)
        elif self.fields.setdefault(key, value) != value:
            self.fault = f"it gives {key} twice"

    def ends_in(self, key: str | None) -> None:
        """Note that the file ends in the value of `key` with no line end, so may be truncated."""
        value = self.fields.get(key or "", "")
        if key not in omm.DECISIVE or value.endswith("]"):
            return
        if key == "BSTAR" and omm.lacks_its_exponent(value):
            self.fault = "the file ends inside BSTAR, and may be cut short"
        self.caution = f"it stops in {key} with no line end. If it is cut short, get it again"

    def entries(self) -> Iterator[Entry]:
        """Yield the element set and its warnings, or else the reason for rejecting it."""
        try:
            elements, cautions = self._parse()
        except InputError as error:
            yield reject(self.first_line, self.place, error)
        else:
            yield elements
            yield from filter(None, (self.caution, *cautions, *omm.unused(self.fields)))

    def _parse(self) -> tuple[ElementSet, list[str]]:
        if self.fault:
            raise InputError(self.fault)
        if self.lines and omm.missing(self.fields):
            elements = omm.labelled(self._tle(), self.fields)
            return elements, omm.disagreements(self.fields, elements)
        elements, rounded = omm.parse_record(self.fields), omm.has_rounded_epoch(self.fields)
        twin = None
        # TLE lines beside a whole OMM may be damaged: they cannot hold a six-digit number.
        with suppress(InputError):
            twin = self._tle() if self.lines else None
        if twin and rounded and abs(twin.epoch - elements.epoch) <= timedelta(seconds=1):
            elements, rounded = elements._replace(epoch=twin.epoch), False
        cautions = [omm.ROUNDED_EPOCH] if rounded else []
        if twin and not same_orbit(elements, twin):
            cautions.append("some OMM fields disagree with the TLE lines beside them, and are used")
        return elements, cautions

    def _tle(self) -> ElementSet:
        lines = sorted(set(self.lines))
        if [line[0] for line in lines] != ["1", "2"]:
            raise InputError("it does not have one TLE line 1 and one line 2")
        return parse_tle(None, *lines)
