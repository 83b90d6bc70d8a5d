"""Times as people write them. The machine's own zone is never consulted."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from leo_stbf.core.errors import InputError, did_you_mean
from leo_stbf.core.text import tidy


@cache
def parse_zone(text: str) -> tzinfo:
    """An IANA zone, in any case, or an offset such as +09:00."""
    text = tidy(text)
    if text.upper() in ("UTC", "Z", "GMT"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", text.upper()):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    zones = {zone.lower(): zone for zone in available_timezones() - {"localtime"}}
    if text.lower() not in zones:
        hint = did_you_mean(text, (zone for zone in zones.values() if "/" in zone))
        raise InputError(
            f"Unknown time zone {text!r}.{hint} "
            "Use a name such as Asia/Seoul, an offset such as +09:00, or local for the site's."
        )
    return ZoneInfo(zones[text.lower()])


def parse_time(value: str | date, zone: tzinfo = UTC, *, name: str) -> datetime:
    """`value` in UTC. A time without an offset is read in `zone`."""
    text = value.isoformat() if isinstance(value, date) else tidy(str(value))
    if text.lower() == "now":
        return datetime.now(UTC).replace(microsecond=0)
    plain = re.sub(r" ?(UTC|GMT|Z)$", "Z", text.upper())
    plain = re.sub(r"^(\d{4})/(\d\d)/(\d\d)", r"\1-\2-\3", plain)
    plain = re.sub(r"[T ](\d):", r"T0\1:", re.sub(r" ([-+]\d\d:?\d\d)$", r"\1", plain))
    try:
        if re.match(r"\d{4}-\d\d-\d\d[^T ]", plain):  # Python would take any separator
            raise ValueError
        time = datetime.fromisoformat(plain)
    except ValueError:
        raise InputError(
            f"{name}: cannot read the time {text!r}. Write it year first, as in "
            "2024-07-05T12:00 (UTC) or 2024-07-05T21:00+09:00."
        ) from None
    if not 1957 <= time.year <= 2200:
        raise InputError(f"{name} must be in the years 1957 to 2200, not {time.year}.")
    return (time if time.tzinfo else _place_in(time, zone, name)).astimezone(UTC)


def _place_in(time: datetime, zone: tzinfo, name: str) -> datetime:
    first, second = (time.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    twice = first.astimezone(UTC) < second.astimezone(UTC)
    fault = "occurs twice, as the clocks go back" if twice else "never occurs: the clocks skip it"
    raise InputError(
        f"{name}: in {zone}, {time:%Y-%m-%d %H:%M} {fault}. "
        f"Give the offset: {first.isoformat()} or {second.isoformat()}."
    )
