"""Users as the points of KML or GPX."""

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import counted, tidy
from leo_stbf.places.users.columns import Columns
from leo_stbf.places.users.headings import Column, column_of
from leo_stbf.places.users.sheets import LATITUDE, LONGITUDE, Cell, UserSheet, sheet_of

_NAME = Column("name", "name", rank=-1)
# By KML's altitudeMode. By default a point is drawn on the ground, whatever its altitude.
_CLAMPED = Column("clamped altitude", "ground", 1.0, -1)
_ALTITUDES = {
    "absolute": Column("absolute altitude", "height", 1.0, -1),
    "relativeToGround": Column("altitude above ground", "mast", 1.0, -1),
}
_GPX = {
    "name": _NAME,
    "ele": Column("ele", "height", 1.0, -1),
    "speed": Column("speed", "speed", 1.0, -1),
    "course": Column("course", "heading", 1.0, -1),
}


def read_markup(content: str, named: Columns) -> UserSheet:
    root = _parsed(content)
    if root.tag == "gpx":
        points, notes = _gpx(root)
    elif root.tag in ("kml", "Document", "Folder", "Placemark"):
        points, notes = _kml(root)
    else:
        raise InputError("it is XML, but neither KML nor GPX. Export it as one of those, or CSV.")
    if not points:
        raise InputError("it lists no users. Add a KML placemark with a Point, or a GPX waypoint.")
    return sheet_of(points, named)._replace(notes=tuple(notes))


def _parsed(content: str) -> Element:
    """The document, with no namespaces in its tags."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    depth = 0
    try:
        for event, element in iterparse(io.StringIO(content.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.require_at_most(depth, limits.XML_DEPTH, "nested XML levels", "Export it again.")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("its XML declares entities, which are not read. Remove them.") from None
    except ParseError as error:
        raise InputError(f"its XML is damaged or cut off ({error}). Export it again.") from None
    return element


def _kml(root: Element) -> tuple[list[dict[Column, Cell]], list[str]]:
    points = [point for mark in root.iter("Placemark") for point in _placemark(mark)]
    shapes = ("LineString", "Polygon", "Track", "Model", "NetworkLink")
    counts = {shape: len(root.findall(f".//{shape}")) for shape in shapes}
    notes = [f"only points are users, and not its {counted(n, s)}." for s, n in counts.items() if n]
    if any(_CLAMPED in point for point in points):
        notes.append(
            "an altitude that is clamped to the ground is read as the ground's height, in metres. "
            "If the point is at that height, set its altitudeMode to absolute."
        )
    return points, notes


def _placemark(mark: Element) -> Iterator[dict[Column, Cell]]:
    data = {one.get("name", ""): one.findtext("value") for one in mark.iter("Data")}
    data |= {one.get("name", ""): one.text for one in mark.iter("SimpleData")}
    name, points = tidy(mark.findtext("name", "")), list(mark.iter("Point"))
    for number, point in enumerate(points, 1):
        text = tidy(point.findtext("coordinates", ""))
        try:
            longitude, latitude, height = map(float, f"{text.rstrip(',')},0".split(",")[:3])
        except ValueError:
            longitude = None
        if longitude is None or text.rstrip(",").count(",") > 2:
            raise InputError(
                f"the placemark {name[:40]!r} has the coordinates {text[:40]!r}. "
                "Write longitude,latitude or longitude,latitude,height."
            )
        altitude = _ALTITUDES.get(tidy(point.findtext("altitudeMode", "")), _CLAMPED)
        yield {
            _NAME: f"{name} {number}" if name and points[1:] else name,
            LONGITUDE: longitude,
            LATITUDE: latitude,
            **({altitude: height} if height else {}),
            **{column_of(key): tidy(value or "") for key, value in data.items()},
        }


def _gpx(root: Element) -> tuple[list[dict[Column, Cell]], list[str]]:
    waypoints, along = root.findall("wpt"), [*root.iter("rtept"), *root.iter("trkpt")]
    what = f"the {counted(len(along), 'point')} of its routes and tracks"
    note = f"its waypoints are the users, and not {what}."
    if not waypoints:
        note = f"it has no waypoints, so each of {what} is a user at the window's start."
    return [_waypoint(point) for point in waypoints or along], [note] if along else []


def _waypoint(point: Element) -> dict[Column, Cell]:
    """The cells of a GPX point: its standard fields, in their fixed units, and its extensions."""
    cells: dict[Column, Cell] = {LATITUDE: point.get("lat", ""), LONGITUDE: point.get("lon", "")}
    cells |= {column: tidy(point.findtext(tag, "")) for tag, column in _GPX.items()}
    extensions = point.iterfind("extensions//*")
    return cells | {column_of(one.tag): tidy(one.text or "") for one in extensions}
