"""A result as one HTML file that needs no network."""

import base64
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import shapely

from leo_stbf.core.text import counted
from leo_stbf.places.gazetteer import towns_within
from leo_stbf.report.figures.outlines import outlines
from leo_stbf.report.pictures import Rendered
from leo_stbf.scenario.options import SETTINGS
from leo_stbf.studies.coverage.maps import POSITION, VELOCITY, Maps, pass_radius_km, step_of
from leo_stbf.words import answer, maps, network, paper, schemes, setting, sweep, verdict_tables

_PARTS = Path(__file__).parent / "parts"


def page_of(result: Any, figures: Mapping[str, Rendered]) -> str:
    """The page named after the result's class, with the panels of `figures` inside it."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PARTS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    script = (_PARTS / "explorer.js").read_text(encoding="utf-8")
    pages.globals.update(
        map_words=maps, network_words=network, paper_words=paper, scheme_words=schemes,
        setting_words=setting, sweep_words=sweep, verdict_words=verdict_tables, counted=counted,
        question=answer.QUESTION, result=result, record=result.provenance, figures=figures,
        encoded=lambda png: base64.b64encode(png).decode(), script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        explorer_data=_explorer_data, option_rows=_option_rows,
    )  # fmt: skip
    return pages.get_template(f"{type(result).__name__.lower()}.html").render()


def _explorer_data(maps: Maps) -> dict[str, Any]:
    """The pass as states, from which the page works out every pixel itself."""
    site, options, track = maps.provenance["site"], maps.provenance["options"], maps.track
    radius_km = pass_radius_km(maps)
    centre = site["latitude_deg"], site["longitude_deg"]
    shapes = outlines(*centre, min(1.5 * radius_km, 10_000))
    lines = [
        shapely.get_coordinates(line) for kind in shapes if kind != "land" for line in shapes[kind]
    ]
    towns = [town for km in (radius_km, 250) for town in towns_within(*centre, km, 60)]
    return {
        "site": [site["latitude_deg"], site["longitude_deg"], site["height_m"]],
        "maskDeg": max(options["min_elevation_deg"], 0),
        "carrierHz": options["carrier_hz"],
        "limitS": options["max_interval_s"],
        "radiusKm": radius_km,
        "now": step_of(maps),
        "times": track["time"].dt.strftime("%Y-%m-%d %H:%M:%S").tolist(),
        "below": track[["longitude_deg", "latitude_deg"]].to_numpy().round(4).tolist(),
        "positions": track[POSITION].to_numpy().round(2).tolist(),
        "velocities": track[VELOCITY].to_numpy().round(5).tolist(),
        "coasts": [np.round(line, 3).tolist() for line in lines],
        "towns": [[town.name, town.longitude_deg, town.latitude_deg] for town in towns],
    }


def _rounded(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _option_rows(options: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Each option that has a value, as it would be typed."""
    return [
        (one.flag, one.kind.format(_rounded(options[name])))
        for name, one in SETTINGS.items()
        if options.get(name) is not None and options[name] is not False
    ]
