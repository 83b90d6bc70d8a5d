"""Sites, by name or by coordinates."""

import re
from dataclasses import dataclass

from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import NUMBER, printable, tidy
from leo_stbf.core.times import parse_zone
from leo_stbf.geometry import gazetteer
from leo_stbf.geometry.earth import Ground

HEIGHT = kinds.Quantity({"m": 1, "km": 1e3, "": 1}, -1000, 100_000)
_DEGREES = kinds.PLAIN.within(-1e6, 1e6)
_PART = r"(\d+(?:\.\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?({NUMBER}) ?"
    rf"(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"″”]|''))?)?)? ?([NSEW]?)"
)


@dataclass(frozen=True, kw_only=True)
class Site:
    """A point on WGS84, with east positive. `namesakes` are other places that were called so."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    name: str = ""
    timezone: str = "UTC"
    label: str = ""
    namesakes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        latitude, longitude = checked_position(self.latitude_deg, self.longitude_deg)
        parse_zone(self.timezone)
        name = printable(self.name) or f"{latitude:.10g},{longitude:.10g}"
        for key, value in (
            ("latitude_deg", latitude),
            ("longitude_deg", longitude),
            ("height_m", HEIGHT.check(self.height_m, "height_m")),
            ("name", name),
            ("label", printable(self.label) or name),
        ):
            object.__setattr__(self, key, value)


def ground_of(site: Site) -> Ground:
    return Ground.at(site.latitude_deg, site.longitude_deg, site.height_m)


def checked_position(latitude_deg: float, longitude_deg: float) -> tuple[float, float]:
    """The position, with its longitude from -180 to 180."""
    latitude = _DEGREES.check(latitude_deg, "The latitude")
    longitude = _DEGREES.check(longitude_deg, "The longitude")
    if abs(latitude) > 90:
        raise InputError(
            f"The latitude {latitude:g} is beyond 90°. Were latitude and longitude swapped? "
            "Latitude comes first."
        )
    if not -180 <= longitude <= 360:
        raise InputError(f"The longitude must be from -180 to 360 degrees, not {longitude:g}.")
    return latitude, round(longitude - 360, 10) if longitude > 180 else longitude


def parse_angle(text: str, hemispheres: str) -> float:
    """Degrees from "-74.01", "74.01W" or "74°0'36\"W". `hemispheres` is "NS" or "EW"."""
    what = "latitude" if hemispheres == "NS" else "longitude"
    match = _ANGLE.fullmatch(tidy(text).upper().replace(",", "."))
    if match is None or (match[1] and match[5]):
        raise InputError(f"Cannot read the {what} {text[:40]!r}. Write degrees, as in -74.01.")
    letter, minutes, seconds = match[1] or match[5], float(match[3] or 0), float(match[4] or 0)
    negative = match[2].startswith("-")
    if letter not in hemispheres:
        raise InputError(f"The {what} is given as {text!r}. Were latitude and longitude swapped?")
    if (letter and negative) or minutes >= 60 or seconds >= 60:
        raise InputError(
            f"The {what} {text!r} is unclear. Give a sign or a letter, and minutes under 60."
        )
    size = abs(float(match[2])) + minutes / 60 + seconds / 3600
    return -size if negative or letter == hemispheres[1] else size


def find_site(query: str) -> Site:
    """A place such as "Seoul", "Paris, TX" or "서울", or "LAT,LON[,HEIGHT_M]". Works offline.

    Of several places with one name the largest is taken, and the others are its `namesakes`.
    """
    if not isinstance(query, str) or not 0 < len(query := tidy(query)) <= 200:
        raise InputError("Give the site as a place name or as LAT,LON, in up to 200 characters.")
    if re.fullmatch(r"[-+.,;()\s\d°º'′’\"″”NSEWMK]*", query.upper()) and re.search(r"\d", query):
        return _at_coordinates(query)
    name, *qualifiers = (part.strip() for part in query.split(","))
    named = gazetteer.places_named(name)
    if not named and not qualifiers and " " in name:  # "Paris TX"
        name, *qualifiers = name.rsplit(" ", 1)
        named = [place for place in gazetteer.places_named(name) if place.lies_in(qualifiers[0])]
    if not named:
        similar = gazetteer.similar_names(query.split(",")[0])
        hint = f" Did you mean {' or '.join(map(repr, similar))}?" if similar else ""
        raise InputError(f"No place is called {query!r}.{hint} Coordinates work too: LAT,LON.")
    fitting = [place for place in named if all(map(place.lies_in, filter(None, qualifiers)))]
    if not fitting:
        raise InputError(
            f"No {name!r} is known in {', '.join(qualifiers)!r}. There are: "
            f"{'; '.join(place.label for place in named[:8])}. Or give LAT,LON."
        )
    place, *others = fitting
    alike = [other for other in others if gazetteer.fold(other.name) == gazetteer.fold(name)]
    return Site(
        latitude_deg=place.latitude_deg,
        longitude_deg=place.longitude_deg,
        name=place.name,
        timezone=place.timezone,
        label=place.label,
        namesakes=tuple(
            f"{other.label} ({other.latitude_deg:.2f},{other.longitude_deg:.2f})"
            for other in alike[:5]
        ),
    )


def _at_coordinates(query: str) -> Site:
    text = query.strip("()")
    if ";" in text or re.fullmatch(r"-?\d+,\d+,? +-?\d+,\d+", text):  # decimal commas
        parts = re.split(";" if ";" in text else ",? +", text)
    else:
        parts = text.split(",") if "," in text else re.split(r"(?<=\S) +(?![NSEW](?: |$))", text)
    if len(parts) not in (2, 3):
        raise InputError(
            f"Cannot read the coordinates {query!r}. Write LAT,LON or LAT,LON,HEIGHT_M with "
            "decimal points, as in -33.87,151.21."
        )
    latitude, longitude = checked_position(parse_angle(parts[0], "NS"), parse_angle(parts[1], "EW"))
    return Site(
        latitude_deg=latitude,
        longitude_deg=longitude,
        height_m=HEIGHT.parse(parts[2], "The height") if parts[2:] else 0.0,
        timezone=gazetteer.zone_at(latitude, longitude),
    )
