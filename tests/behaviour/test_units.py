"""Quantities as people type them."""

import pytest

import leo_stbf as stbf
from leo_stbf.core import kinds
from leo_stbf.scenario.options import parse_options


@pytest.mark.parametrize(
    "text",
    [
        "1h30m", "1h 30min", "1H30M", "1 hour and 30 minutes", "1 hr, 30 mins",
        "90 minutes", "1.5 hours",
        "1:30:00", "01:30:00.0", "PT1H30M", "PT90M", "P0DT1H30M0S", "0 days 01:30:00", "1h29m60s",
    ],
)  # fmt: skip
def test_an_hour_and_a_half(text):
    assert kinds.DURATION.parse(text, "--duration") == 5400


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (kinds.DURATION, "1d12h", 129_600),
        (kinds.DURATION, "2 weeks", 1_209_600),
        (kinds.DURATION, "P1D", 86_400),
        (kinds.DURATION, "1e3s", 1000),
        (kinds.INTERVAL, "1ms500µs", 0.0015),
        (kinds.KILOMETRES, "10 miles", 16.09344),
        (kinds.KILOMETRES, "10nmi", 18.52),
        (kinds.METRES, "100ft", 30.48),
        (kinds.SPEED, "60mph", 26.8224),
        (kinds.SPEED, "90 kph", 25),
        (kinds.SPEED, "36 knots", 18.52),
    ],
)
def test_other_units(kind, text, value):
    assert kind.parse(text, "x") == value


@pytest.mark.parametrize(
    "text", ["1:30", "1h30", "30m1h", "1h1h", "1h-30m", "P1M", "P", "1:75:00", "1h30x"]
)
def test_a_duration_that_is_unclear(text):
    with pytest.raises(stbf.InputError, match=r"--duration.*1h30m"):
        kinds.DURATION.parse(text, "--duration")


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (kinds.DURATION, "5ft", "unknown unit"),
        (kinds.DURATION, "1M", "unknown unit"),
        (kinds.METRES, "5 minutes", "unknown unit"),
        (kinds.METRES, "1h30m", "cannot read"),
        (kinds.INTERVAL, "1m30s", "must be from"),
    ],
)
def test_a_unit_of_another_quantity(kind, text, message):
    with pytest.raises(stbf.InputError, match=message):
        kind.parse(text, "x")


def test_a_compound_duration_sets_the_window(cli):
    rows = cli("sky Seoul --elements bundled --duration 1h30m --step 29m30s --json").json["rows"]
    assert rows[-1]["time"] == "2024-07-05T13:28:30Z"


@pytest.mark.parametrize(
    ("typed", "hertz"),
    [
        ({"frequency-error": "0.1ppm"}, 199.25),
        ({"frequency-error": "50 ppb", "carrier": "12GHz"}, 600),
        ({"frequency-error": "0.1ppm", "preset": "3gpp-set1"}, 200),
    ],
)
def test_a_frequency_error_in_parts_of_the_carrier(typed, hertz):
    assert parse_options(typed, "--").frequency_error_hz == hertz


def test_a_bare_interval_is_in_seconds_and_says_so(cli):
    run = cli("maps Seoul --elements bundled --grid 21 --max-interval 1 --no-files --json")
    assert run.json["options"]["max_interval_s"] == 1
    assert "is read as 1 s" in run.json["warnings"][0]
    assert run.err.count("is read as 1 s") == 1


def test_the_band_of_a_density_may_start_with_a_decimal_point():
    short = stbf.Options(eirp="34dBW/.5MHz", flux_limit="-140dBW/m2/.004MHz")
    assert short == stbf.Options(eirp="34dBW/500kHz", flux_limit="-140dBW/m2/4kHz")


def test_a_density_without_its_band_is_refused():
    with pytest.raises(stbf.InputError, match="eirp: cannot read"):
        stbf.Options(eirp="34dBW/")
