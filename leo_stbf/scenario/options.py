"""The options of `perform` and `study`, declared once for Python, the command line and sweeps."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from leo_stbf.beamforming.schemes import BUILT_IN
from leo_stbf.core import constants, kinds, limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import NUMBER, tidy
from leo_stbf.radio.presets import PRESETS
from leo_stbf.scenario import settings
from leo_stbf.scenario.settings import Setting, choice, option, radio, switch

if TYPE_CHECKING:
    from leo_stbf.elements.sets import Catalog
    from leo_stbf.places.users import User


_PARTS = re.compile(rf"({NUMBER}) ?pp([mb])", re.IGNORECASE)
_LOSS = kinds.DECIBELS.within(0, 100)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Who is served, by which schemes, over what link, and with which impairments.

    Each field is an option of `leo-stbf perform`; docs/reference.md has the table. A field of the
    link that is None takes the preset's value.
    """

    # Each option has its default, flag and kind on one line, and then its help.
    # fmt: off
    users: "int | str | os.PathLike[str] | Sequence[User] | None" = option(
        None, "users", settings.CountOrUsers(), "N|FILE",
        "How many users to draw in a disc, or a file: CSV, .xlsx, GeoJSON, KML or GPX.",
        "4, or one a satellite",
    )
    columns: str | None = option(
        None, "columns", settings.UserColumns(), "KEY=HEADING,…",
        "What a users file's columns hold, as in lat=Y,lon=X,height=altitude:ft,ignore=floor.",
        "by their headings",
    )
    radius_km: float = option(25.0, "radius", kinds.KILOMETRES, "LENGTH", "The disc's radius.")
    speed_m_s: float | None = option(
        None, "speed", kinds.SPEED, "SPEED",
        "A speed, on a random heading, for users who have none.",
        "0m/s; 50km/h in the impaired verdict",
    )
    satellites: Sequence[int] | None = option(
        None, "satellites", kinds.Distinct(kinds.NORAD_ID), "ID,ID,…",
        "The serving satellites, in the users' order.",
        "by policy",
    )
    policy: str = choice(
        "highest", "policy", ("highest", "hold", "doppler", "starlink", "best"),
        "Association: the highest satellites, each held until it sets, the best Doppler "
        "separation, a fit to Starlink's logs, or the best pairing for the channels.",
    )
    min_elevation_deg: float = option(
        constants.MIN_ELEVATION_DEG, "min-elevation", kinds.ELEVATION, "DEG", "The elevation mask."
    )

    schemes: Sequence[str] = option(
        BUILT_IN, "schemes", kinds.Distinct(settings.SchemeName()), "A,B,…",
        f"Any of {', '.join(BUILT_IN)}.",
        "all",
    )
    repetitions: int | str = option(
        "auto", "repetitions", kinds.REPETITIONS, "M|auto|exhaustive",
        "M. auto is 2 for ST-ZF, Algorithm 1 for ST-SLNR, and up to K for the joint designs.",
    )
    max_repetitions: int = option(
        16, "max-repetitions", kinds.Count(1, limits.REPETITIONS), "M",
        "The largest M that a search tries.",
    )
    max_interval_s: float = option(
        constants.MAX_INTERVAL_S, "max-interval", kinds.INTERVAL, "TIME",
        "The longest usable repetition interval τ.",
    )
    timing: str = choice(
        "samples", "timing", tuple(constants.TIMINGS),
        "τ is a whole number of samples, of OFDM symbols, or of slots.",
    )
    waveform: str = choice(
        "ideal", "waveform", ("ideal", "ofdm"),
        "Ideal filters, or CP-OFDM with its leakage: LTE's, or NR's with --timing nr30.",
    )
    topology: str = choice(
        "full", "topology", constants.TOPOLOGIES, "Each satellite reaches all users, or two."
    )
    receiver: str = choice(
        "raw", "receiver", (*constants.RECEIVERS, "mmse"),
        "raw adds its samples, tracking first removes its own Doppler, and mmse weights them. "
        "The joint designs always have mmse.",
    )
    power_limit: str = choice(
        "density", "power-limit", ("density", "total", "aggregate"),
        "aggregate caps all satellites together. total differs from density only with "
        "--baselines paper, where it admits fdma.",
    )
    baselines: str = choice(
        "all", "baselines", ("all", "equal-shares", "paper"),
        "Compare with every scheme that does not repeat, with all but wmmse, or with the paper's.",
    )
    against: str | None = option(
        None, "against", settings.Name(), "SCHEME",
        "Compare the table's rows with this scheme, built in or yours.",
        "the baseline",
    )
    min_gain_percent: float = option(
        5.0, "min-gain", kinds.PERCENT, "PERCENT", "The least gain that counts as paying."
    )

    preset: str = option(
        "paper", "preset", kinds.Choice(tuple(PRESETS)), "NAME",
        f"The link: {', '.join(PRESETS)}. `budget` lists its numbers and sources.",
    )
    carrier_hz: float | None = radio("carrier", kinds.CARRIER, "FREQ", "The carrier.", "1.9925GHz")
    bandwidth_hz: float | None = radio(
        "bandwidth", kinds.BANDWIDTH, "FREQ", "The bandwidth and sampling rate.", "5MHz"
    )
    power_dbm: float | None = radio(
        "power", kinds.POWER, "POWER", "The transmit power of each satellite.", "40dBm"
    )
    eirp: float | str | None = option(
        None, "eirp", settings.Eirp(), "POWER[/BAND]",
        "The EIRP at broadside, in place of --power: a total (58dBW) or a density (34dBW/MHz).",
        "from the power",
    )
    flux_limit: float | str | None = radio(
        "flux-limit", settings.FluxLimit(), "LEVEL|none",
        "Each satellite backs off to this flux density, as in -80dBW/m2/MHz.",
        "none",
    )
    aperture_m: float | None = option(
        None, "aperture", kinds.METRES.within(0.001, 1000), "LENGTH",
        "The diameter of the satellite's antenna. It sets the array's size and gain.",
        "from the array",
    )
    array: tuple[int, int] | None = radio(
        "array", kinds.ArrayShape(), "NxN", "Elements along and across track.", "8x8"
    )
    spacing_wavelengths: float | None = radio(
        "spacing", kinds.SPACING, "NUMBER", "The element spacing, in wavelengths.", "0.5"
    )
    element_gain_dbi: float | None = radio(
        "element-gain", kinds.DECIBELS, "DB", "The gain of one element at broadside.", "0dB"
    )
    scan_exponent: float | None = radio(
        "scan-exponent", kinds.PLAIN.within(0, 20), "Q", "An element's power pattern is cos^Q.", "0"
    )
    user_gain_dbi: float | None = radio(
        "user-gain", kinds.DECIBELS, "DB", "The gain of the user's antenna.", "0dB"
    )
    user_pattern: str = choice(
        "auto", "user-pattern", ("auto", "omni", "aperture"),
        "An aperture points at its own satellite. auto is aperture above 6 dBi.",
    )
    user_antennas: int = option(
        1, "user-antennas", settings.OneOf((1, 2, 4)), "1|2|4",
        "The antennas of each user, which it combines by MMSE.",
    )
    user_spacing_wavelengths: float = option(
        0.5, "user-spacing", kinds.SPACING, "NUMBER", "A user's antenna spacing, in wavelengths."
    )
    g_over_t_db_k: float | None = option(
        None, "g-over-t", kinds.G_OVER_T, "DB/K",
        "The user's G/T. It sets the user's gain or, if that is given, the noise.",
        "from gain and noise",
    )
    antenna_temperature_k: float | None = radio(
        "antenna-temperature", kinds.TEMPERATURE, "KELVIN",
        "The noise temperature of the user's antenna.", "290K",
    )
    noise_figure_db: float | None = radio(
        "noise-figure", _LOSS, "DB", "The noise figure of the user's receiver.", "0dB"
    )
    atmosphere_db: float | None = radio("atmosphere", _LOSS, "DB", "Gas and scintillation.", "0dB")
    shadow_margin_db: float | None = radio(
        "shadow-margin", _LOSS, "DB", "A fixed loss that applies when fading is off.", "0dB"
    )
    polarisation_db: float | None = radio("polarisation", _LOSS, "DB", "The mismatch loss.", "0dB")
    excess_loss_db: float | None = radio("excess-loss", _LOSS, "DB", "Any other fixed loss.", "0dB")
    load: float | None = option(
        None, "load", settings.Share(), "SHARE",
        "The share of the network's cells that are lit, as in 0.5 or 50%.",
        "0, an empty sky; 1 for cells",
    )
    frequency_reuse: int = option(
        1, "frequency-reuse", settings.OneOf((1, 3)), "1|3", "The frequency reuse factor."
    )
    cell_radius_km: float | None = option(
        None, "cell-radius", kinds.KILOMETRES.within(0.1, 1000), "LENGTH",
        "From a hexagonal cell's centre to its corners.",
        "from the beam",
    )
    environment: str = choice(
        "open", "environment", constants.ENVIRONMENTS,
        "Other than open: the blockage, shadowing and fading of 3GPP TR 38.811.",
    )
    fading: str = choice(
        "average", "fading", ("none", "light", "average", "heavy"),
        "Shadowed-Rician fading, in the open.",
    )
    paths: int = option(1, "paths", kinds.PATHS, "N", "Paths in each link, each half the last.")
    csit_error: float | str = option(
        "none", "csit-error", settings.CsitError(), "DB|noise|noise-over-power",
        "The variance of the channel estimate's error: against the mean channel, or σ², or σ²/P.",
    )

    frequency_error_hz: float | None = option(
        None, "frequency-error", kinds.FREQUENCY, "FREQ",
        "Each receiver's residual carrier frequency offset, RMS, in Hz or ppm.",
        "0Hz; 200Hz in the impaired verdict",
    )
    designed_for: str | None = choice(
        None, "designed-for", constants.RECEIVERS,
        "The receiver that the precoders assume.",
        "the true one; raw for mmse",
    )
    unknown_motion: bool = switch("unknown-motion", "Design as if the users were at rest.")
    position_error_m: float | None = option(
        None, "position-error", kinds.METRES, "LENGTH",
        "The error in each user's position, RMS.",
        "0m; 100m in the impaired verdict",
    )
    design_elements: "str | os.PathLike[str] | Catalog | None" = option(
        None, "design-elements", settings.Elements(), "SOURCE",
        "Design from these elements, and evaluate on --elements.",
        "the same",
    )
    frame_offsets: bool = switch(
        "frame-offsets", "Frames arrive with their true delays, and a receiver has one interval."
    )
    carrier_offsets: bool = switch(
        "carrier-offsets",
        "Doppler between satellites spills across the edges of repeated sub-bands.",
    )
    geometry_change: bool = switch("geometry-change", "The geometry moves on during a frame.")
    impaired: bool = switch("impaired", "All the impairments of a study, at its sizes or at yours.")
    blind_search: bool = switch("blind-search", "Design as if nothing were impaired.")

    simulate: bool = switch("simulate", "Also measure the rates in a sample-level simulation.")
    ideal_simulation: bool = switch(
        "ideal-simulation",
        "Simulate, with delays and moving geometry only if their options are on.",
    )
    simulated_instants: int = option(
        24, "simulated-instants", kinds.Count(1, 1000), "N", "How many instants to simulate."
    )
    pilots: int = option(
        128, "pilots", kinds.Count(64, 4096), "N", "Pilots that train a simulated MMSE combiner."
    )
    draws: int | None = option(
        None, "draws", kinds.Count(1, limits.TRIALS), "N",
        "Monte Carlo trials at each instant.",
        "about 200 in all",
    )
    seed: int = option(0, "seed", kinds.SEED, "N", "The same seed gives the same numbers.")
    engine: str = choice(
        "batch", "engine", constants.ENGINES, "skyfield is a slow cross-check of the geometry."
    )
    allow_stale: bool = switch("allow-stale", "Use elements over 30 days from the window.")
    # fmt: on

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            if (value := getattr(self, name)) is not None or DEFAULTS[name] is not None:
                object.__setattr__(self, name, setting.kind.check(value, name))


SETTINGS: dict[str, Setting] = {item.name: item.metadata["setting"] for item in fields(Options)}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Options)}


def checked_options(options: Options | None) -> Options:
    """The defaults, if there are none."""
    if not isinstance(options, Options | None):
        raise InputError(f"options must be an Options, such as Options(users=3), not {options!r}.")
    return options or Options()


def parse_options(typed: Mapping[str, str], prefix: str) -> Options:
    """Options from what a person typed, by flag. `prefix` goes before a flag in a message."""
    relative = _PARTS.fullmatch(tidy(typed.get("frequency-error", "")))
    options = Options(
        **{
            name: setting.kind.parse(typed[setting.flag], prefix + setting.flag)
            for name, setting in SETTINGS.items()
            if setting.flag in typed and not (relative and name == "frequency_error_hz")
        }
    )
    if relative:
        carrier_hz = options.carrier_hz or PRESETS[options.preset].values["carrier_hz"]
        error_hz = float(relative[1]) * carrier_hz / (1e6 if relative[2].lower() == "m" else 1e9)
        error_hz = kinds.FREQUENCY.check(float(f"{error_hz:.12g}"), f"{prefix}frequency-error")
        options = replace(options, frequency_error_hz=error_hz)
    return options


def cautions_about(typed: Mapping[str, Any], prefix: str) -> list[str]:
    """Warnings about bare numbers, read as seconds or hertz, that may be meant in another unit."""
    bare = {
        key: tidy(text)
        for key, text in typed.items()
        if isinstance(text, str) and re.fullmatch(NUMBER, tidy(text))
    }
    notes = []
    if (number := bare.get("max-interval")) and float(number) > 0:
        notes.append(
            f"{prefix}max-interval {number} is read as {number} s. Write {number}ms or {number}us "
            "if you mean that."
        )
    if (number := bare.get("bandwidth")) and float(number) < 1e5:
        notes.append(
            f"{prefix}bandwidth {number} is read as {number} Hz. Write {number}kHz if you "
            "mean that."
        )
    if (number := bare.get("frequency-error")) and 0 < float(number) < 2:
        notes.append(
            f"{prefix}frequency-error {number} is read as {number} Hz. Write {number}ppm or "
            f"{number}kHz if you mean that."
        )
    return notes


def arguments_of(options: Options) -> list[str]:
    """The command-line arguments that give `options`."""
    words: list[str] = []
    for name, setting in SETTINGS.items():
        if (value := getattr(options, name)) != DEFAULTS[name]:
            words.append(f"--{setting.flag}")
            if value is not True:
                words.append(setting.kind.format(value))
    return words


def described(options: Options) -> dict[str, Any]:
    """The options as plain values, for a record."""
    values = dict(vars(options))
    for name in ("users", "design_elements"):
        if not isinstance(values[name], int | None):
            values[name] = SETTINGS[name].kind.format(values[name])
    return values
