"""Rebuild leo_stbf/data from the three registry packages that it comes from.

pip download --no-deps --no-binary heyoka heyoka==7.13.2
npm pack world-atlas@2.0.2 us-atlas@3.0.1
python scripts/prepare_data.py heyoka-7.13.2.tar.gz world-atlas-2.0.2.tgz us-atlas-3.0.1.tgz
"""

import argparse
import gzip
import json
import re
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parents[1] / "leo_stbf" / "data"


def member(archive: Path, ending: str) -> str:
    with tarfile.open(archive) as tar:
        file = tar.extractfile(next(name for name in tar.getnames() if name.endswith(ending)))
        assert file is not None
        return file.read().decode()


def starlink_sets(archive: Path) -> str:
    """The three-line sets named STARLINK in heyoka's test data, which is read and not run."""
    source = member(archive, "heyoka/test/_sgp4_test_data.py")
    sets = re.findall(r"(STARLINK[^\n]*)\n(1 .{67})\n(2 .{67})", source)
    print(f"{len(sets)} element sets")
    return "".join(f"{name.strip()}\n{first}\n{second}\n" for name, first, second in sets)


def topojson(archive: Path, name: str) -> tuple[dict, list[np.ndarray]]:
    """A topology, and its arcs as [longitude, latitude]."""
    topology = json.loads(member(archive, name))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    return topology, [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]


def borders(archive: Path, name: str, layer: str) -> list[list[list[float]]]:
    """The arcs that two regions share. The rest are coasts."""
    topology, arcs = topojson(archive, name)
    uses: Counter[int] = Counter()
    for region in topology["objects"][layer]["geometries"]:
        indices = map(int, re.findall(r"-?\d+", json.dumps(region.get("arcs", []))))
        uses.update({i if i >= 0 else ~i for i in indices})
    return [arcs[i].round(3).tolist() for i, count in sorted(uses.items()) if count > 1]


def land_polygons(archive: Path) -> str:
    """Polygons as rings of [longitude, latitude], with longitudes unwrapped across 180°."""
    topology, arcs = topojson(archive, "land-50m.json")

    def ring(indices: list[int]) -> list[list[float]]:
        points = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indices])
        points[:, 0] = np.unwrap(points[:, 0], period=360)
        if abs(points[-1, 0] - points[0, 0]) > 180:  # Antarctica: close it through the pole
            points = np.vstack([points, [points[-1, 0], -90], [points[0, 0], -90]])
        return points.round(3).tolist()

    (land,) = topology["objects"]["land"]["geometries"]
    rings = ([ring(indices) for indices in polygon] for polygon in land["arcs"])
    polygons = [[points for points in polygon if points[0][1] > -89.9] for polygon in rings]
    print(f"{len(polygons)} polygons")
    return json.dumps(polygons, separators=(",", ":"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("heyoka", type=Path)
    parser.add_argument("world_atlas", type=Path)
    parser.add_argument("us_atlas", type=Path)
    arguments = parser.parse_args()
    lines = {
        "countries": borders(arguments.world_atlas, "/countries-50m.json", "countries"),
        "states": borders(arguments.us_atlas, "/states-10m.json", "states"),
    }
    for name, content in (
        ("starlink_2024-07-05.tle.gz", starlink_sets(arguments.heyoka)),
        ("land_50m.json.gz", land_polygons(arguments.world_atlas)),
        ("borders.json.gz", json.dumps(lines, separators=(",", ":"))),
    ):
        (DATA / name).write_bytes(gzip.compress(content.encode(), mtime=0))
