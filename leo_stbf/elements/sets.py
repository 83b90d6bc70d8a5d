"""One element set, and a catalogue of them."""

import fnmatch
import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any, NamedTuple

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import counted, printable
from leo_stbf.elements.identity import Objects, identify

FRESH_DAYS = 3.0
STALE_DAYS = 30.0
_MOST_CAUTIONS = 10
_CATALOGUERS = re.compile(r"space.?track|celestrak|norad|18|uss[fp]", re.IGNORECASE)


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
    """True for a designed orbit, such as a Walker shell's, which is valid at any date."""
    decay_date: date | None = None

    @property
    def supplemental(self) -> bool:
        """Whether the set is fitted to an operator's ephemeris, from its epoch forward."""
        if self.classification_type == "C" or self.rms is not None:
            return True
        return self.data_source is not None and not _CATALOGUERS.match(self.data_source)

    def to_omm(self) -> dict[str, Any]:
        """The set by OMM keyword, with None for what is absent."""
        record = {key.upper(): value for key, value in self._asdict().items() if key != "ageless"}
        return record | {
            "EPOCH": self.epoch.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "DECAY_DATE": self.decay_date and self.decay_date.isoformat(),
        }


def checked(elements: ElementSet) -> ElementSet:
    """Return `elements`, or raise if they cannot describe an orbit under SGP4."""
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
    """A record that could not be read. `input` is its first line; `reason` says where and why."""

    input: str
    reason: str


Entry = ElementSet | Rejected | str
"""What a reader yields: a set, a record that it could not read, or a caution about the file."""


def reject(text: str, place: str, cause: object) -> Rejected:
    return Rejected(printable(text[:500]), printable(f"{place}: {cause}"))


@dataclass(frozen=True)
class Catalog:
    """Element sets as loaded, whatever their age. Iterate it for the sets.

    Attributes:
        sources: where the sets came from, as names that `load_elements` accepts.
        rejected: the records that could not be read.
        warnings: what a reader of any result should know about the sets.
        notice: set when the bundled snapshot stands in for live elements.
        own_start: the default start of a window. None means now.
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
        """Now for live or fresh elements; otherwise a time near their epochs."""
        return self.own_start or datetime.now(UTC).replace(microsecond=0)

    @cached_property
    def median_epoch(self) -> datetime:
        return sorted(elements.epoch for elements in self.sets)[len(self.sets) // 2]

    @cached_property
    def objects(self) -> Objects:
        """The sets by the object that they describe."""
        return identify(self.sets)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of every field of the sets that can change a result."""
        digest = hashlib.sha256()
        for one in self.sets:
            facts = (*one[1:11], one.supplemental, one.ageless, one.decay_date)
            digest.update(repr((one.epoch.timestamp(), *facts)).encode())
        return digest.hexdigest()


def joined(parts: list[Catalog]) -> Catalog:
    """The sets of all `parts`, in their order."""
    limits.require_at_most(
        sum(map(len, parts)), limits.ELEMENT_SETS, "element sets", "Load fewer sources."
    )
    if len(parts) == 1:
        return parts[0]
    return Catalog(
        sets=tuple(elements for part in parts for elements in part),
        sources=tuple(source for part in parts for source in part.sources),
        rejected=tuple(record for part in parts for record in part.rejected),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        own_start=next((part.own_start for part in parts if part.own_start), None),
    )


def renumbered(catalog: Catalog) -> Catalog:
    """`catalog`, with new numbers and a warning where different satellites share a number."""
    numbers, _, warnings = catalog.objects
    if not warnings:
        return catalog
    sets = tuple(
        one if one.norad_cat_id in (None, number) else one._replace(norad_cat_id=number)
        for one, number in zip(catalog, numbers, strict=True)
    )
    return replace(catalog, sets=sets, warnings=catalog.warnings + warnings)


def select(catalog: Catalog, selection: str | int | Iterable[int]) -> Catalog:
    """The objects that match `dtc`, name patterns or catalogue numbers, separated by commas.

    If any set of an object matches, all the sets of that object are selected.
    """
    text = str(selection) if isinstance(selection, str | int) else ",".join(map(str, selection))
    terms = [term.strip() for term in text.split(",") if term.strip()]
    numbers = {int(term) for term in terms if re.fullmatch("[0-9]{1,9}", term)}
    words = [term for term in terms if not re.fullmatch("[0-9]{1,9}", term)]
    catalog = renumbered(catalog)
    owners, histories, _ = catalog.objects
    labels = {(one.object_name or "", owner) for one, owner in zip(catalog, owners, strict=True)}
    chosen, missing = numbers & histories.keys(), [*map(str, sorted(numbers - histories.keys()))]
    for word, pattern in zip(words, map(_name_pattern, words), strict=True):
        matched = {owner for name, owner in labels if pattern.match(name)}
        chosen |= matched
        if not matched:
            missing.append(word)
    nameless = histories.keys() - {owner for name, owner in labels if name} if words else set()
    sources = ", ".join(catalog.sources)
    if not chosen and len(nameless) == len(histories):
        raise InputError(
            f"The selection {text!r} needs names, and the names are missing from {sources}. "
            "Select catalogue numbers, or get the sets with names (3LE or OMM)."
        )
    unnamed = f"Names are missing for {counted(len(nameless - chosen), 'object')}"
    if not chosen:
        raise InputError(
            f"No element set in {sources} matches the selection {text!r}. "
            + (f"{unnamed}. " if nameless else "")
            + "Give dtc, part of a name, a pattern such as 'STARLINK-1*', or catalogue numbers."
        )
    warnings = catalog.warnings
    if missing:
        warnings += (f"Selected but not in the elements: {', '.join(missing)}.",)
    if nameless - chosen:
        warnings += (f"{unnamed}, which the selection {text!r} therefore leaves out.",)
    sets = tuple(
        one._replace(norad_cat_id=owner) if owner in numbers else one
        for one, owner in zip(catalog, owners, strict=True)
        if owner in chosen
    )
    return replace(catalog, sets=sets, selection=text, warnings=warnings)


def _name_pattern(term: str) -> re.Pattern[str]:
    # Space-Track's names lack CelesTrak's [DTC] tag; the same satellites are STARLINK-11nnn.
    if term.lower() == "dtc":
        return re.compile(r".*\[DTC\]|STARLINK-11\d{3}\b", re.IGNORECASE)
    if "*" in term or "?" in term:
        return re.compile(fnmatch.translate(term.replace("[", "[[]")), re.IGNORECASE)
    whole_number = r"(?!\d)" if term[-1].isdigit() else ""
    return re.compile(f".*{re.escape(term)}{whole_number}", re.IGNORECASE)


def gather(records: Iterable[Entry], source: str) -> Catalog:
    """A catalogue of the good records, which also lists the rejected. Raises if none is good."""
    sets: list[ElementSet] = []
    rejected: list[Rejected] = []
    cautions: dict[str, None] = {}
    for record in records:
        if isinstance(record, str):
            cautions[record] = None
        elif isinstance(record, Rejected):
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
            "Expected TLEs, an AMSAT bulletin, or OMM as CSV, JSON, XML or KVN."
        )
    shown = list(cautions)[:_MOST_CAUTIONS]
    if len(cautions) > len(shown):
        shown.append(f"there are {len(cautions) - len(shown):,} more such warnings")
    warnings = [printable(f"{source}: {caution}.") for caution in shown]
    if rejected:
        count = counted(len(rejected), "record")
        warnings.insert(0, f"{source}: {count} rejected. The first: {rejected[0].reason}.")
    return Catalog(tuple(sets), (source,), tuple(rejected), tuple(warnings))
