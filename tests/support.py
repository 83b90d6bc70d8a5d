"""Inputs and helpers that several test files share."""

import csv
import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

import leo_stbf as stbf

ROOT = Path(__file__).parents[1]
NO_DATA = "LEO_STBF_REFERENCE_DATA does not name the folder of reference data"
DATA = Path(given).resolve() if (given := os.environ.get("LEO_STBF_REFERENCE_DATA")) else None
PAPERS_NINE = (
    "mrt", "zf", "slnr", "tdma", "fdma", "st-zf", "st-slnr", "st-zf-common", "st-slnr-common",
)  # fmt: skip
NOON = "2024-07-05T12:00Z"
SEOUL = stbf.Site(latitude_deg=37.566, longitude_deg=126.9784, name="Seoul")
USERS_FILE = ROOT / "examples" / "users.csv"
FOUR_SATELLITES = {
    "users": USERS_FILE,
    "satellites": (44952, 51717, 46687, 57078),
    "fading": "none",
}

ISS = """\
1 25544U 98067A   18184.80969102  .00001614  00000-0  31745-4 0  9993
2 25544  51.6414 295.8524 0003435 262.6267 204.2868 15.54005638121106
"""
CALSPHERE = """\
1 00900U 64063C   23132.76805348  .00000959  00000+0  10041-2 0  9990
2 00900  90.1911  47.1536 0028577 107.2446 307.0044 13.74297586915882
"""
DECAYED = """\
1 55897U 22151AAV 25058.12407234  .09435527  24934+0  44853-1 0  9999
2 55897  98.5849 110.9278 0014449 269.2407  90.7207 15.92146194 26688
"""
FAILING = """\
1 48832U 21048B   21155.73590201  .99940241  10591-4  34345-1 0  9999
2 48832  51.7067  44.7823 0077910 180.2116 179.8584 16.16912723   150
"""
OMM = {
    "OBJECT_NAME": "ISS (ZARYA)",
    "OBJECT_ID": "1998-067A",
    "EPOCH": "2018-07-03T19:25:57.304128",
    "MEAN_MOTION": "15.54005638",
    "ECCENTRICITY": ".0003435",
    "INCLINATION": "51.6414",
    "RA_OF_ASC_NODE": "295.8524",
    "ARG_OF_PERICENTER": "262.6267",
    "MEAN_ANOMALY": "204.2868",
    "NORAD_CAT_ID": "25544",
    "BSTAR": ".31745E-4",
    "MEAN_MOTION_DOT": ".1614E-4",
}


def as_csv(records):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(records[0]))
    writer.writeheader()
    writer.writerows(records)
    return text.getvalue()


def as_kvn(records):
    return "".join(
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in record.items())
        for record in records
    )


def as_xml(records):
    bodies = ("".join(f"<{k}>{v}</{k}>\n" for k, v in record.items()) for record in records)
    messages = "".join(f"<omm><body><segment>\n{body}</segment></body></omm>\n" for body in bodies)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{messages}</ndm>\n'


SYNTAXES = {"csv": as_csv, "json": json.dumps, "kvn": as_kvn, "xml": as_xml}


def reference_data(name=""):
    """A path among the real catalogues and measurements, which are not in the repository."""
    if DATA is None:
        pytest.skip(NO_DATA)
    assert (DATA / name).exists(), f"{name} is missing from {DATA}"
    return DATA / name


def at_seoul(window=None, precoders=None, **options):
    window = window or stbf.Window(NOON)
    catalog = stbf.load_elements("bundled")
    return stbf.perform(catalog, SEOUL, window, stbf.Options(**options), precoders=precoders)


def power_and_noise(channels):
    """The arguments of `beamform` that a run's channels record."""
    return {key: channels.attrs[key] for key in ("power_w", "noise_w")}


def random_network(seed, users=3, antennas=4, lead=()):
    """Spatial channels that are alike, as for users who stand close, and free Doppler."""
    rng = np.random.default_rng(seed)
    shape = (*lead, users, users)
    shared, own = (rng.normal(size=(*s, antennas, 2)) @ [1, 1j] for s in ((*shape[:-1], 1), shape))
    return shared + 0.3 * own, rng.uniform(-5e4, 5e4, shape)


def stacked(spatial, doppler_hz, interval_s, repetitions):
    """h = b ⊗ a for one satellite, (user, M·N)."""
    temporal = np.exp(-2j * np.pi * np.outer(doppler_hz, np.arange(repetitions)) * interval_s)
    return np.array([np.kron(b, a) for b, a in zip(temporal, spatial, strict=True)])


def seconds_between(times, start):
    return (times - start).dt.total_seconds().to_numpy()
