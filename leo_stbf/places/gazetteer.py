"""GeoNames' places of 500 people and more, by name and by position."""

import difflib
import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from leo_stbf.core.constants import EARTH_MEAN_RADIUS_KM
from leo_stbf.places.place_index import fold, lines, positions
from leo_stbf.places.regions import NAMES, Region, country_names, division_names


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    population: int
    timezone: str
    country: str
    region: str
    name: str

    @property
    def label(self) -> str:
        """The name with its country and any state, in a form that `find_site` accepts."""
        labelled = self.country == "US" or self.country in NAMES["labelled"]
        region = division_names(self.country, self.region)[:1] if labelled else []
        return ", ".join([self.name, *region, self.country])

    def lies_in(self, qualifier: str) -> bool:
        divisions = self.region, *division_names(self.country, self.region)
        names = [*country_names(self.country), *divisions]
        return fold(qualifier) in {fold(name) for name in names if name}


def places_named(name: str) -> list[Place]:
    """The places with this name, the most populous first.

    A match on an alternate name counts a fiftieth of the population. So "Bombay" is Mumbai, but a
    city's former name does not hide a town that has that name today.
    """
    key = fold(name.replace("|", " "))

    def weight(place: Place) -> float:
        return place.population * (1 if fold(place.name) == key else 0.02)

    index, wanted = lines(), f"|{key}|".encode(errors="replace")
    found, end = [], 0
    while key and (hit := index.find(wanted, end)) >= 0:
        end = index.find(b"\n", hit)
        found.append(_place_at(hit))
    return sorted(found, key=weight, reverse=True)


def similar_names(name: str) -> list[str]:
    """Places spelt nearly like `name`, the closer and larger first."""
    key = fold(name)
    own_names = [own.decode() for own in re.findall(rb"\t\|([^|]*)\|", lines())]
    rank = {own: i for i, own in reversed(list(enumerate(own_names)))}
    alike = [own for own in rank if abs(len(own) - len(key)) <= 2 and own[:1] == key[:1]]
    close = difflib.get_close_matches(key, alike, n=60, cutoff=0.7)
    close += [own for own in own_names[:2000] if own[: len(key)] == key or _near(own, key)]

    def merit(own: str) -> float:
        likeness = difflib.SequenceMatcher(None, key, own[: len(key) + 2]).ratio()
        return likeness - 0.04 * np.log10(1 + rank[own])

    return [places_named(own)[0].label for own in sorted(set(close), key=merit, reverse=True)[:4]]


def _near(own: str, key: str) -> bool:
    return bool(difflib.get_close_matches(key, [own[: len(key) + 1]], cutoff=0.75))


def towns_within(
    latitude_deg: float, longitude_deg: float, radius_km: float, most: int
) -> list[Place]:
    """The `most` populous places within a great-circle distance of a point, largest first."""
    starts, _ = _within(latitude_deg, longitude_deg, radius_km)
    return [_place_at(int(start)) for start in starts[: max(most, 0)]]


def largest_in(region: Region, most: int) -> list[Place]:
    """The `most` populous places of a region, largest first."""
    parts = "|".join(
        part.replace(".", r"\t") if "." in part else rf"{part}\t[^\t]*" for part in region.parts
    )
    index = lines()
    found = re.finditer(rf"\t(?:{parts})\t[^\t]*\t\|".encode(), index) if parts else iter(())
    return [_place_at(hit.start()) for hit in islice(found, most)]


def zone_at(latitude_deg: float, longitude_deg: float) -> str:
    """The time zone of the nearest place, or the nautical one beyond 500 km from any."""
    starts, distances_km = _within(latitude_deg, longitude_deg, 500)
    if len(starts):
        return _place_at(int(starts[distances_km.argmin()])).timezone
    return f"Etc/GMT{-round(longitude_deg / 15):+d}"


def _within(
    latitude_deg: float, longitude_deg: float, radius_km: float
) -> tuple[np.ndarray, np.ndarray]:
    """The index offset and distance in km of each place within a great-circle radius."""
    table = positions()
    reach_deg = np.degrees(radius_km / EARTH_MEAN_RADIUS_KM)
    band = np.flatnonzero(abs(table[0] - latitude_deg) <= reach_deg)
    latitudes, longitudes = np.radians(table[:2, band])
    latitude, longitude = np.radians([latitude_deg, longitude_deg])
    across = np.cos(latitudes) * np.cos(latitude) * np.sin((longitudes - longitude) / 2) ** 2
    haversine = np.minimum(np.sin((latitudes - latitude) / 2) ** 2 + across, 1)
    distances_km = 2 * EARTH_MEAN_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    inside = distances_km <= radius_km
    return table[2, band[inside]], distances_km[inside]


def _place_at(byte: int) -> Place:
    """The place whose line holds this byte of the index."""
    line = lines()[lines().rfind(b"\n", 0, byte) + 1 : lines().find(b"\n", byte)]
    latitude, longitude, population, *words, _ = line.decode().split("\t")
    return Place(float(latitude), float(longitude), int(population), *words)
