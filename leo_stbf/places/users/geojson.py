"""Users as GeoJSON points (RFC 7946), made into a sheet with a column for each property."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from leo_stbf.core.errors import InputError
from leo_stbf.core.text import tidy
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.headings import Column, column_of
from leo_stbf.places.users.sheets import LATITUDE, LONGITUDE, Cell, UserSheet, sheet_of

_WGS84 = re.compile(r"(?i)(.*\W)?(CRS:?84h?|EPSG\W+([\d.]+\W+)?(4326|4979))|WGS ?84")
_CONVERT = "Export it in WGS84 (EPSG:4326), as `ogr2ogr -t_srs EPSG:4326` does."
_BETWEEN = re.compile(r"[\s\x1e]*")
_AXES = (
    LONGITUDE,
    LATITUDE,
    Column("the third coordinate", "height", 1.0, rank=-1),
    Column("the fourth coordinate"),
)


def read_geojson(content: str, named: Columns) -> UserSheet:
    """The points of a collection, a feature, a geometry, or a list or sequence of those."""
    try:
        points = list(_points(list(_documents(content)), {}))
    except RecursionError:
        raise InputError("its JSON is nested too deeply to be GeoJSON. Export it again.") from None
    if not points:
        raise InputError("it lists no users. Add a feature whose geometry is a Point.")
    # Converters write a third coordinate of 0 where they know no height.
    flat = not any(any(position[2:]) for position, _ in points)
    axes, known = _AXES[:2] if flat else _AXES, cache(column_of)
    for number, (position, _) in enumerate(points, 1):
        _check(position, f"point {number}")
    rows = (
        dict(zip(axes, position, strict=False))
        | {known(key): cell for key, value in own.items() if (cell := _cell(value)) != ""}
        for position, own in points
    )
    return sheet_of(rows, named)


def _documents(content: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(parse_int=_whole), 0
    while (gap := _BETWEEN.match(content, end)) and gap.end() < len(content):
        try:
            document, end = decoder.raw_decode(content, gap.end())
        except ValueError as error:
            raise InputError(
                f"its JSON is damaged or cut off ({error}). Export it again."
            ) from None
        yield document


def _points(node: Any, properties: dict[str, Any]) -> Iterator[tuple[list, dict[str, Any]]]:
    """Each position, with the properties of the feature that holds it."""
    if isinstance(node, list):
        for item in node:
            yield from _points(item, properties)
        return
    kind = node.get("type") if isinstance(node, dict) else None
    if not isinstance(kind, str):
        raise InputError(
            'it is JSON, but not GeoJSON: a "type" is missing. '
            "Give a FeatureCollection of Points, or a CSV of name,lat,lon."
        )
    _check_system(node.get("crs"))
    if kind in ("FeatureCollection", "GeometryCollection"):
        yield from _points(node.get("features", node.get("geometries", [])), properties)
    elif kind == "Feature":
        own = node.get("properties") or {}
        if not isinstance(own, dict):
            raise InputError('a feature\'s "properties" must be an object, or null.')
        own = {"id": node.get("id"), **own}
        if node.get("geometry") is None:
            raise InputError(f"{_feature(own)} has no geometry. Give it a Point, or remove it.")
        yield from _points(node["geometry"], own)
    elif kind in ("Point", "MultiPoint"):
        given: Any = node.get("coordinates")
        several = kind == "MultiPoint" and isinstance(given, list) and given
        positions = given if several else [given]
        for number, position in enumerate(positions, 1):
            numeric = isinstance(position, list) and {*map(type, position)} <= {int, float}
            if not numeric or len(position) < 2:
                raise InputError(
                    f"{_feature(properties)} has the coordinates {json.dumps(position)[:40]}. "
                    "Write numbers: [longitude, latitude] or [longitude, latitude, height]."
                )
            yield position, _numbered(properties, number) if positions[1:] else properties
    else:
        raise InputError(
            f"{_feature(properties)} is a {kind[:40]!r}, and a user must be a Point. "
            "Keep only the points, or export its vertices or its centroid."
        )


def _numbered(properties: dict[str, Any], number: int) -> dict[str, Any]:
    """The properties with `number` after the name, so each point of a feature has its own name."""
    return {
        key: f"{value} {number}" if value and column_of(key).quantity == "name" else value
        for key, value in properties.items()
    }


def _feature(properties: dict[str, Any]) -> str:
    name = properties.get("name") or properties.get("Name") or properties.get("id")
    return "a feature" if name is None else f"the feature {str(name)[:40]!r}"


def _check_system(crs: Any) -> None:
    """Refuse any system but WGS84. GeoJSON before RFC 7946 could name one, and GIS tools do."""
    if crs is None:
        return
    named = crs.get("properties") if isinstance(crs, dict) else crs
    if isinstance(named, dict):
        named = f"EPSG:{named['code']}" if "code" in named else named.get("name", named.get("href"))
    if not _WGS84.fullmatch(name := str(named)[:100]):
        raise InputError(f"its coordinate system is {name!r}. {_CONVERT}")


def _check(position: list, where: str) -> None:
    longitude, latitude = position[:2]
    if not (abs(longitude) <= 360 and abs(latitude) <= 360):
        raise InputError(f"{where}: {str(position)[:60]} is not in degrees. {_CONVERT}")
    if abs(latitude) > 90:
        raise InputError(
            f"{where}: the latitude {latitude:g} is beyond 90°. Were the coordinates swapped? "
            "GeoJSON puts longitude first."
        )


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return value if type(value) in (int, float) else tidy(str(value))


def _whole(digits: str) -> int | float:
    """Parse a JSON integer. One near or past a float's range becomes a float, perhaps infinite."""
    return int(digits) if len(digits) < 300 else float(digits)
