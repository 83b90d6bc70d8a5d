"""Readers give back what was written, and meet any damage with our own error."""

import contextlib
import itertools
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from sgp4.exporter import export_tle

import leo_stbf as stbf
from leo_stbf.core.text import decode
from leo_stbf.elements.formats import read_catalog
from leo_stbf.geometry.trust import satrec_of
from leo_stbf.scenario.options import SETTINGS, arguments_of, parse_options
from leo_stbf.studies.sweep.file import read_sweep_file

from support import CALSPHERE, ISS, OMM, ROOT, SYNTAXES, USERS_FILE

ODDITIES = [
    b"",
    b"\x00",
    b"\xff",
    b'"',
    b"<",
    b"&",
    b"{",
    b"]",
    b",",
    b";",
    b"\n",
    b"-",
    b"nan",
    b"1e999",
    b"9" * 40,
    "٣".encode(),
    b"=",
]


def random_set(rng):
    return stbf.ElementSet(
        datetime(2000, 1, 1, tzinfo=UTC) + timedelta(microseconds=864 * rng.randrange(10**12)),
        round(rng.uniform(1, 16), 8),
        round(rng.uniform(0, 0.02), 7),
        *(round(rng.uniform(0, top), 4) for top in (180, 359, 359, 359)),
        bstar=float(f"{rng.uniform(-1, 1) * 10 ** rng.randint(-7, -2):.4e}"),
        norad_cat_id=rng.randrange(1, 10**9),
        object_name=rng.choice(["A, B", "Ünï 星", "x y"]),
    )


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_omm_round_trip(load, syntax):
    rng = random.Random(0)
    sets = tuple(random_set(rng) for _ in range(100))
    records = [
        {key: value for key, value in one.to_omm().items() if value is not None} for one in sets
    ]
    assert load(SYNTAXES[syntax](records)).sets == sets


def test_tle_round_trip_through_sgp4s_writer(load):
    rng = random.Random(1)
    sets = [random_set(rng) for _ in range(200)]
    read = load("\n".join(line for one in sets for line in export_tle(satrec_of(one))))
    assert not read.rejected
    for ours, original in zip(read, sets, strict=True):
        assert abs(ours.epoch - original.epoch) < timedelta(milliseconds=1)  # a TLE's last digit
        assert ours[1:8] == pytest.approx(original[1:8], rel=1e-9)


def mutations(content, count):
    rng = random.Random(len(content))
    for _ in range(count):
        data = bytearray(content)
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data) + 1)
            data[start : start + rng.choice([0, 1, 1, 5, 60, 10_000])] = rng.choice(
                [*ODDITIES, rng.randbytes(1)]
            )
        yield bytes(data)


@pytest.mark.parametrize("syntax", ["tle", *SYNTAXES])
def test_no_mutation_of_an_element_file_escapes(syntax):
    content = SYNTAXES[syntax]([OMM, OMM]) if syntax in SYNTAXES else f"ISS\n{ISS}{CALSPHERE}"
    loaded = 0
    for data in mutations(content.encode(), 1500):
        with contextlib.suppress(stbf.InputError):
            loaded += bool(read_catalog(decode(data, "file", 10**6), "file"))
    assert 0 < loaded < 1500


@pytest.mark.parametrize(
    ("sample", "read"),
    [(USERS_FILE, stbf.load_users), (ROOT / "examples/latitudes.toml", read_sweep_file)],
)
def test_no_mutation_of_a_users_or_sweep_file_escapes(sample, read):
    loaded, path = 0, Path("mutated")
    for data in mutations(sample.read_bytes(), 1000):
        path.write_bytes(data)
        with contextlib.suppress(stbf.InputError):
            loaded += bool(read(path))
    assert 0 < loaded < 1000


def test_options_round_trip_through_their_flags():
    options = stbf.Options(
        users=3, radius_km=0.25, speed_m_s=12.5, satellites=(1, 22, 333), schemes=("zf", "st-zf"),
        repetitions=3, max_interval_s=2.5e-4, carrier_hz=11.7e9, power_dbm=-3.5, array=(4, 16),
        csit_error=-20.0, min_elevation_deg=-5, simulate=True, frequency_error_hz=1500, seed=1,
    )  # fmt: skip
    words = [*arguments_of(options), "--"]
    typed = {
        w[2:]: "true" if after.startswith("--") else after
        for w, after in itertools.pairwise(words)
        if w.startswith("--")
    }
    assert parse_options(typed, "--") == options


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "5 furlongs", "", "-1e30"])
def test_no_numeric_option_takes_nonsense(text):
    for setting in SETTINGS.values():
        if setting.metavar not in ("N|FILE", "SOURCE"):
            with pytest.raises(stbf.InputError, match=f"--{setting.flag}"):
                parse_options({setting.flag: text}, "--")
