"""Sites, by name or by coordinates."""

import warnings
from dataclasses import dataclass, field

from leo_stbf.core.errors import InputError, StbfWarning
from leo_stbf.core.text import listed, printable, tidy
from leo_stbf.core.times import parse_zone
from leo_stbf.places import gazetteer
from leo_stbf.places.coordinates import HEIGHT, checked_position, is_locator, parse_position
from leo_stbf.places.earth import Ground
from leo_stbf.places.gazetteer import Place
from leo_stbf.places.place_index import fold
from leo_stbf.places.regions import NAMES, Region, country_names, regions_coded, regions_named

_OFFERED = 5
_SMALL_COUNTRY_KM2 = 10_000
_TOWN_PEOPLE = 10_000


@dataclass(frozen=True, kw_only=True)
class Site:
    """A point on WGS84, with east longitude positive.

    `namesakes` are other places with the same name. `warnings` say what was assumed in finding the
    site, and every result repeats them.
    """

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    name: str = ""
    timezone: str = "UTC"
    label: str = ""
    namesakes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = field(default=(), repr=False, compare=False)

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


def find_site(query: str) -> Site:
    """A place such as "Seoul", "Paris, TX" or "서울", "LAT,LON[,HEIGHT_M]" or a locator, offline.

    Of several places with one name the largest is taken, and the others are its `namesakes`.
    A match on an alternate spelling raises a `StbfWarning`. A country or region is refused.
    """
    if not isinstance(query, str) or not 0 < len(query := tidy(query)) <= 200:
        raise InputError("Give the site as a place name or as LAT,LON, in up to 200 characters.")
    if position := parse_position(query):
        site = Site(
            **position._asdict(),
            name=query.upper() if is_locator(query) else "",
            timezone=gazetteer.zone_at(position.latitude_deg, position.longitude_deg),
        )
    else:
        site = _by_name(query)
    for caution in site.warnings:
        warnings.warn(caution, StbfWarning, stacklevel=2)
    return site


def _by_name(query: str) -> Site:
    name, qualifiers, named = _parted(query)
    fitting = [place for place in named if all(map(place.lies_in, qualifiers))]
    regions = _regions_meant(name, qualifiers, fitting)
    if regions and fold(name) not in NAMES["cities"]:
        cities = [place for place in fitting if any(_stands_for(place, r) for r in regions)]
        if not cities:
            raise InputError(_too_wide(name, regions, fitting))
        fitting = cities[:1] + [place for place in fitting if place != cities[0]]
    if not named:
        similar = gazetteer.similar_names(query.split(",")[0])
        hint = f" Did you mean {' or '.join(map(repr, similar))}?" if similar else ""
        raise InputError(f"No place is called {query!r}.{hint} Coordinates work too: LAT,LON.")
    if not fitting:
        raise InputError(
            f"No {name!r} is known in {', '.join(qualifiers)!r}. There are: "
            f"{'; '.join(place.label for place in named[:8])}. Or give LAT,LON."
        )
    place, *others = fitting
    alike = [other for other in others if fold(other.name) == fold(name)]
    return Site(
        latitude_deg=place.latitude_deg,
        longitude_deg=place.longitude_deg,
        name=place.name,
        timezone=place.timezone,
        label=place.label,
        namesakes=tuple(map(_located, alike[:5])),
        warnings=_doubts(name, place, regions if qualifiers else regions or regions_coded(name)),
    )


def _parted(query: str) -> tuple[str, list[str], list[Place]]:
    """Split a query into a name and its qualifiers, such as "TX", and find places of that name."""
    name, *qualifiers = (part.strip() for part in query.split(","))
    named = gazetteer.places_named(name)
    turned = " ".join([*qualifiers, name]).strip()
    is_placed = any(all(map(place.lies_in, filter(None, qualifiers))) for place in named)
    if qualifiers and not is_placed and regions_named(turned):
        return turned, [], gazetteer.places_named(turned)  # "Korea, South"
    if not (named or qualifiers or regions_named(name)):  # "Paris TX", "Seoul South Korea"
        words = name.split()
        for cut in range(len(words) - 1, max(len(words) - 4, 0), -1):
            head, tail = " ".join(words[:cut]), " ".join(words[cut:])
            within = [place for place in gazetteer.places_named(head) if place.lies_in(tail)]
            if within or _regions_meant(head, [tail], []):
                return head, [tail], within
    return name, list(filter(None, qualifiers)), named


def _regions_meant(name: str, qualifiers: list[str], fitting: list[Place]) -> list[Region]:
    """The regions that the query could mean. `fitting` are the places that it could mean."""
    regions = regions_named(name)
    if qualifiers:
        # "Texas, USA" is the state, but "Texas, MX" and "Ontario, CA" pick out towns.
        return [
            region
            for region in regions
            if len(region.parts) == 1
            and "." in region.parts[0]
            and set(map(fold, qualifiers)) <= set(map(fold, country_names(region.parts[0][:2])))
            and all(place.country == region.parts[0][:2] for place in fitting[:1])
        ]
    is_town = any(fold(p.name) == fold(name) and p.population >= _TOWN_PEOPLE for p in fitting[:1])
    if is_town and not name.isupper():  # Sur is in Oman, and SUR is Suriname
        return regions
    return regions or regions_coded(name)


def _stands_for(place: Place, region: Region) -> bool:
    """Whether `place` is a chief city of the region, and has its name or the region is tiny."""
    if not {place.country, f"{place.country}.{place.region}"} & set(region.parts):
        return False
    bears_name = f"{fold(place.name)} ".startswith(f"{fold(region.name)} ")
    is_small = region.area_km2 < _SMALL_COUNTRY_KM2
    return (bears_name or is_small) and place in gazetteer.largest_in(region, _OFFERED)


def _too_wide(name: str, regions: list[Region], fitting: list[Place]) -> str:
    offers = []
    for region in regions:
        cities = "; ".join(place.label for place in gazetteer.largest_in(region, _OFFERED))
        if cities:
            offers.append(f" The largest in {region.name}, {region.kind}: {cities}.")
    alike = [p for p in fitting if fold(p.name) == fold(name) or p.population >= 10 * _TOWN_PEOPLE]
    if alike:
        offers.append(f" Places with that name: {'; '.join(map(_located, alike[:3]))}.")
    return (
        f"{name!r} is a whole country or region, and a site is one point. Give a city, or LAT,LON."
        + "".join(dict.fromkeys(offers))
    )


def _doubts(name: str, place: Place, regions: list[Region]) -> tuple[str, ...]:
    """Warnings that `place` may not be what `name` meant."""
    key, own = fold(name), fold(place.name)
    if key != own and not (key in NAMES["cities"] and own == f"{key} city"):
        return (
            f"{name!r} is taken as {_located(place)}, for which it is only an alternate spelling. "
            "If you meant another place, add its country or give LAT,LON.",
        )
    parts = {place.country, f"{place.country}.{place.region}"}
    if elsewhere := [region for region in regions if not parts & set(region.parts)]:
        others = listed([f"{region.name}, {region.kind}" for region in elsewhere])
        return (f"{name!r} is taken as {_located(place)}, though it also stands for {others}.",)
    return ()


def _located(place: Place) -> str:
    return f"{place.label} ({place.latitude_deg:.2f},{place.longitude_deg:.2f})"
