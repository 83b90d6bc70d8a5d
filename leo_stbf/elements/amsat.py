"""AMSAT's verbose bulletins: a block of labelled lines for each satellite."""

import io
import math
import re
from collections.abc import Iterator

from leo_stbf.core.constants import LOW_ORBIT_REV_DAY
from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import read_number
from leo_stbf.core.text import tidy
from leo_stbf.elements import omm
from leo_stbf.elements.sets import ElementSet, Entry, reject
from leo_stbf.elements.tle import digit_sum, epoch_of

_LABELS = {
    "satellite": "OBJECT_NAME",
    "catalog number": "NORAD_CAT_ID",
    "epoch time": "EPOCH",
    "element set": "ELEMENT_SET_NO",
    "inclination": "INCLINATION",
    "ra of node": "RA_OF_ASC_NODE",
    "eccentricity": "ECCENTRICITY",
    "arg of perigee": "ARG_OF_PERICENTER",
    "mean anomaly": "MEAN_ANOMALY",
    "mean motion": "MEAN_MOTION",
    "decay rate": "MEAN_MOTION_DOT",
    "epoch rev": "REV_AT_EPOCH",
    "checksum": "CHECKSUM",
}
BULLETIN = re.compile(r"^[^\S\n]*epoch\s+time\s*:", re.IGNORECASE | re.MULTILINE)
_TRIAL_BSTAR = 1e-5
_NO_BSTAR = (
    "AMSAT's verbose form has no BSTAR, so drag is estimated from the decay rate. "
    "The two-line form of the same sets is more exact"
)


def read_bulletin(content: str) -> Iterator[Entry]:
    """Every set in `content`, whatever text stands around the blocks."""
    for number, first_line, block in _blocks(content):
        try:
            yield _parse(block)
        except InputError as error:
            yield reject(first_line, f"line {number}", error)
            continue
        yield _NO_BSTAR
        stated = block.pop("CHECKSUM", "")
        digits = "".join(block.values())
        sums = {str(digit_sum(digits) + n * digits.count("+")) for n in (0, 2)}
        if stated and stated not in sums:
            yield f"the checksum of the block at line {number} is wrong. Check its values"


def _blocks(content: str) -> Iterator[tuple[int, str, dict[str, str]]]:
    start, first_line = 0, ""
    block: dict[str, str] = {}
    for number, raw in enumerate(io.StringIO(content), 1):
        line = tidy(raw[:1000])
        label, _, value = line.partition(":")
        if (key := _LABELS.get(" ".join(label.lower().split()))) is None:
            continue
        if block and (key in block or key == "OBJECT_NAME"):
            yield start, first_line, block
            block = {}
        if not block:
            start, first_line = number, line
        block[key] = value.strip()
    if block:
        yield start, first_line, block


def _parse(block: dict[str, str]) -> ElementSet:
    fields = {
        key: value if key == "OBJECT_NAME" else re.sub(r" *(deg|rev/day(\^2)?)$", "", value)
        for key, value in block.items()
    }
    if not fields.get("MEAN_MOTION_DOT") or not (fields.keys() & {"REV_AT_EPOCH", "CHECKSUM"}):
        raise InputError("it is cut short: it has no decay rate, or nothing after it")
    day = re.fullmatch(r"([0-9]{2})([ 0-9]{3})[.,]([0-9]{1,8})[0-9]*", fields.get("EPOCH", ""))
    if day is None or not day[2].strip().isdigit():
        raise InputError("its epoch time is not a year and a day, such as 14365.96416624")
    epoch = epoch_of(f"{day[1]}{day[2]}.{day[3]:0<8}")
    elements = omm.parse_record(fields | {"EPOCH": f"{epoch:%Y-%m-%dT%H:%M:%S.%f}", "BSTAR": "0"})
    decay = read_number(fields["MEAN_MOTION_DOT"], "The decay rate")
    return elements._replace(bstar=_bstar(elements, decay))


def _bstar(elements: ElementSet, decay_rev_day2: float) -> float:
    """The BSTAR that makes SGP4's ṅ/2 equal the decay rate. Zero if drag is not the cause."""
    from sgp4.api import WGS72, Satrec

    if elements.mean_motion < LOW_ORBIT_REV_DAY:
        return 0.0
    model = Satrec()
    shape = elements.eccentricity, 0.0, math.radians(elements.inclination), 0.0
    motion = elements.mean_motion * math.tau / 1440
    model.sgp4init(WGS72, "i", 0, 20_000.0, _TRIAL_BSTAR, 0.0, 0.0, *shape, motion, 0.0)
    before = model.nm
    model.sgp4_tsince(1440.0)
    trial_rev_day2 = (model.nm / before - 1) * elements.mean_motion / 2
    return _TRIAL_BSTAR * decay_rev_day2 / trial_rev_day2 if trial_rev_day2 > 0 else 0.0
