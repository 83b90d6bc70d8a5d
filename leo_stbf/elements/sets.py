"""One element set, and a catalogue of them."""

import fnmatch
import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import counted, printable

FRESH_DAYS = 3.0
STALE_DAYS = 30.0


class ElementSet(NamedTuple):
    """SGP4 mean elements, named and scaled as in a CCSDS OMM: degrees, and revolutions a day."""

    epoch: datetime
    mean_motion: float
    eccentricity: float
    inclination: float
    ra_of_asc_node: float
    arg_of_pericenter: float
    mean_anomaly: float
    bstar: float
    norad_cat_id: int | None = None
    object_name: str | None = None
    object_id: str | None = None
    mean_motion_dot: float | None = None
    mean_motion_ddot: float | None = None
    ephemeris_type: int | None = None
    classification_type: str | None = None
    element_set_no: int | None = None
    rev_at_epoch: int | None = None
    rms: float | None = None
    data_source: str | None = None
    ageless: bool = False
    """True for a design, such as a Walker shell, which is as good at any date."""

    def to_omm(self) -> dict[str, Any]:
        """The set by OMM keyword, with None for what is absent."""
        record = {key.upper(): value for key, value in self._asdict().items() if key != "ageless"}
        return record | {"EPOCH": self.epoch.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}


def checked(elements: ElementSet) -> ElementSet:
    """`elements`, if they can describe an orbit under SGP4."""
    for keyword, value, low, high in (
        ("MEAN_MOTION", elements.mean_motion, 1e-4, 20.0),
        ("ECCENTRICITY", elements.eccentricity, 0.0, 0.9999999),
        ("INCLINATION", elements.inclination, 0.0, 180.0),
        ("RA_OF_ASC_NODE", elements.ra_of_asc_node, -360.0, 360.0),
        ("ARG_OF_PERICENTER", elements.arg_of_pericenter, -360.0, 360.0),
        ("MEAN_ANOMALY", elements.mean_anomaly, -360.0, 360.0),
        ("BSTAR", elements.bstar, -1000.0, 1000.0),
        ("The year of EPOCH", elements.epoch.year, 1957, 2200),
    ):
        if not low <= value <= high:
            raise InputError(f"{keyword} is {value:g}, outside {low:g} to {high:.7g}")
    if (elements.ephemeris_type or 0) > 3:
        raise InputError(
            f"EPHEMERIS_TYPE is {elements.ephemeris_type}: the theory is not SGP4 (4 is SGP4-XP)"
        )
    return elements


class Rejected(NamedTuple):
    """A record that could not be read: its first line, and where and why."""

    input: str
    reason: str


def reject(text: str, place: str, cause: object) -> Rejected:
    return Rejected(printable(text[:500]), printable(f"{place}: {cause}"))


@dataclass(frozen=True)
class Catalog:
    """Element sets as loaded, whatever their age. Iterate it for the sets.

    Attributes:
        sources: where they came from, each as `load_elements` would take it again.
        rejected: the records that could not be read.
        warnings: what a reader of any result should know about them.
        notice: set when the bundled snapshot stands in for live elements.
        own_start: the time to use when none is given, if that is not now.
    """

    sets: tuple[ElementSet, ...] = field(repr=False)
    sources: tuple[str, ...]
    rejected: tuple[Rejected, ...] = ()
    warnings: tuple[str, ...] = ()
    selection: str | None = None
    notice: str | None = None
    own_start: datetime | None = None

    def __len__(self) -> int:
        return len(self.sets)

    def __iter__(self) -> Iterator[ElementSet]:
        return iter(self.sets)

    def __repr__(self) -> str:
        return f"<Catalog of {len(self):,} element sets from {', '.join(self.sources)}>"

    @property
    def default_start(self) -> datetime:
        """Now for live or fresh elements; otherwise a time at which they are good."""
        return self.own_start or datetime.now(UTC).replace(microsecond=0)

    @cached_property
    def median_epoch(self) -> datetime:
        return sorted(elements.epoch for elements in self.sets)[len(self.sets) // 2]

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the sets: equal digests mean equal elements."""
        digest = hashlib.sha256()
        for elements in self.sets:
            digest.update(repr((elements.epoch.timestamp(), *elements[1:10])).encode())
        return digest.hexdigest()


def select(catalog: Catalog, selection: str | int | Iterable[int]) -> Catalog:
    """The sets that match `dtc`, name patterns or catalogue numbers, separated by commas."""
    text = str(selection) if isinstance(selection, str | int) else ",".join(map(str, selection))
    terms = [term.strip() for term in text.split(",") if term.strip()]
    numbers = {int(term) for term in terms if re.fullmatch("[0-9]{1,9}", term)}
    patterns = [_name_pattern(term) for term in terms if not re.fullmatch("[0-9]{1,9}", term)]
    sets = tuple(
        elements
        for elements in catalog
        if elements.norad_cat_id in numbers
        or any(pattern.match(elements.object_name or "") for pattern in patterns)
    )
    if not sets:
        raise InputError(
            f"No element set in {', '.join(catalog.sources)} matches the selection {text!r}. "
            "Give dtc, part of a name, a pattern such as 'STARLINK-1*', or catalogue numbers."
        )
    warnings = catalog.warnings
    if missing := numbers - {elements.norad_cat_id for elements in sets}:
        warnings += (f"Selected but not in the elements: {', '.join(map(str, sorted(missing)))}.",)
    return replace(catalog, sets=sets, selection=text, warnings=warnings)


def _name_pattern(term: str) -> re.Pattern[str]:
    # Space-Track's names lack CelesTrak's [DTC] tag; the same satellites are STARLINK-11nnn.
    if term.lower() == "dtc":
        return re.compile(r".*\[DTC\]|STARLINK-11\d{3}\b", re.IGNORECASE)
    if "*" in term or "?" in term:
        return re.compile(fnmatch.translate(term.replace("[", "[[]")), re.IGNORECASE)
    whole_number = r"(?!\d)" if term[-1].isdigit() else ""
    return re.compile(f".*{re.escape(term)}{whole_number}", re.IGNORECASE)


def gather(records: Iterable[ElementSet | Rejected], source: str) -> Catalog:
    """A catalogue of the good records, with the bad ones beside it; an error if none is good."""
    sets: list[ElementSet] = []
    rejected: list[Rejected] = []
    for record in records:
        if isinstance(record, Rejected):
            rejected.append(record)
            if len(rejected) > limits.REJECTED_RECORDS:
                raise InputError(f"it has too many bad records. The first: {rejected[0].reason}.")
        else:
            sets.append(record)
            limits.require_at_most(len(sets), limits.ELEMENT_SETS, "element sets", "Split it.")
    if not sets:
        cause = f" {rejected[0].reason}." if rejected else ""
        raise InputError(
            f"it holds no usable element set.{cause} "
            "Expected TLEs, or OMM as CSV, JSON, XML or KVN."
        )
    count = counted(len(rejected), "record")
    warnings = tuple(f"{source}: {count} rejected. The first: {r.reason}." for r in rejected[:1])
    return Catalog(tuple(sets), (source,), tuple(rejected), warnings)
