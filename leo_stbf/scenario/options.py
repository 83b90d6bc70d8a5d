"""The options of `perform` and `study`, declared once for Python, the command line and sweeps."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

from leo_stbf.beamforming.schemes import BUILT_IN, scheme_names
from leo_stbf.core import constants, kinds, limits
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import NUMBER, tidy

if TYPE_CHECKING:
    from leo_stbf.elements.sets import Catalog
    from leo_stbf.geometry.users import User


@dataclass(frozen=True)
class Setting:
    """How one option is typed and explained. `shown` stands for a default of None."""

    flag: str
    kind: kinds.Kind
    metavar: str
    help: str
    shown: str = ""


class _Users:
    """A number of users, a file of them, or a list of `User`."""

    _count = kinds.Count(1, limits.USERS)

    def parse(self, text: str, name: str) -> int | str:
        return self._count.parse(text, name) if re.fullmatch(r"[-+\d. ]*", text) else text

    def check(self, value: Any, name: str) -> Any:
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        return tuple(value) if isinstance(value, Sequence) else self._count.check(value, name)

    def format(self, value: Any) -> str:
        return "USERS.csv" if isinstance(value, tuple) else str(value)


class _Elements:
    """A source of elements, or a catalogue that is already loaded."""

    def parse(self, text: str, name: str) -> str:
        return text

    def check(self, value: Any, name: str) -> Any:
        if not isinstance(value, str | os.PathLike) and not hasattr(value, "sources"):
            raise InputError(f"{name} must be a source of elements or a Catalog, not {value!r}.")
        return value

    def format(self, value: Any) -> str:
        return value.sources[0] if hasattr(value, "sources") else str(value)


class _Text:
    def parse(self, text: str, name: str) -> str:
        return self.check(text.strip(), name)

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or not value:
            raise InputError(f"{name} must be a name, not {value!r}.")
        return value

    def format(self, value: str) -> str:
        return value


class _SchemeName:
    """A name in the registry, as it stands when the option is read."""

    def parse(self, text: str, name: str) -> str:
        typed = text.strip()
        return typed if typed in scheme_names() else kinds.Choice(scheme_names()).parse(text, name)

    def check(self, value: Any, name: str) -> str:
        return kinds.Choice(scheme_names()).check(value, name)

    def format(self, value: str) -> str:
        return value


class _CsitError:
    """A level in dB, or one of the two readings of the paper's σ_h² = σ²."""

    _words = kinds.Choice(("none", "noise", "noise-over-power"))

    def parse(self, text: str, name: str) -> float | str:
        return (self._words if text.strip()[:1].isalpha() else kinds.DECIBELS).parse(text, name)

    def check(self, value: Any, name: str) -> float | str:
        return (self._words if isinstance(value, str) else kinds.DECIBELS).check(value, name)

    def format(self, value: float | str) -> str:
        return value if isinstance(value, str) else kinds.DECIBELS.format(value)


def _option(
    default: Any, flag: str, kind: kinds.Kind, metavar: str, help: str, shown: str = ""
) -> Any:
    return field(default=default, metadata={"setting": Setting(flag, kind, metavar, help, shown)})


def _choice(
    default: str | None, flag: str, words: tuple[str, ...], help: str, shown: str = ""
) -> Any:
    return _option(default, flag, kinds.Choice(words), "|".join(words), help, shown)


def _switch(flag: str, help: str) -> Any:
    return _option(False, flag, kinds.Switch(), "", help)


def _radio(flag: str, kind: kinds.Kind, metavar: str, help: str, paper: str) -> Any:
    return _option(None, flag, kind, metavar, help, f"{paper}, unless a preset says otherwise")


_PARTS = re.compile(rf"({NUMBER}) ?pp([mb])", re.IGNORECASE)
_LOSS = kinds.DECIBELS.within(0, 100)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Who is served, by which schemes, over what link, and with which impairments.

    Each field is an option of `leo-stbf perform`; docs/reference.md has the table. A field of the
    link that is None takes the preset's value.
    """

    users: "int | str | os.PathLike[str] | Sequence[User] | None" = _option(
        None,
        "users",
        _Users(),
        "N|FILE",
        "How many users to draw in a disc, or a file of them: CSV or GeoJSON.",
        "4, or one a satellite",
    )
    radius_km: float = _option(25.0, "radius", kinds.KILOMETRES, "LENGTH", "The disc's radius.")
    speed_m_s: float | None = _option(
        None,
        "speed",
        kinds.SPEED,
        "SPEED",
        "A speed, on a random heading, for users who have none.",
        "0m/s; 50km/h in the impaired verdict",
    )
    satellites: Sequence[int] | None = _option(
        None,
        "satellites",
        kinds.Distinct(kinds.NORAD_ID),
        "ID,ID,…",
        "The serving satellites, in the users' order.",
        "by policy",
    )
    policy: str = _choice(
        "highest",
        "policy",
        ("highest", "hold", "doppler"),
        "Association: the highest satellites, each held until it sets, "
        "or the best Doppler separation.",
    )
    min_elevation_deg: float = _option(
        constants.MIN_ELEVATION_DEG, "min-elevation", kinds.ELEVATION, "DEG", "The elevation mask."
    )

    schemes: Sequence[str] = _option(
        BUILT_IN,
        "schemes",
        kinds.Distinct(_SchemeName()),
        "A,B,…",
        f"Any of {', '.join(BUILT_IN)}.",
        "all",
    )
    repetitions: int | str = _option(
        "auto",
        "repetitions",
        kinds.REPETITIONS,
        "M|auto|exhaustive",
        "M. auto is 2 for ST-ZF, the paper's Algorithm 1 for ST-SLNR, and up to K for st-joint.",
    )
    max_repetitions: int = _option(
        16,
        "max-repetitions",
        kinds.Count(1, limits.REPETITIONS),
        "M",
        "Where a search over M ends.",
    )
    max_interval_s: float = _option(
        constants.MAX_INTERVAL_S,
        "max-interval",
        kinds.INTERVAL,
        "TIME",
        "The longest usable repetition interval τ.",
    )
    timing: str = _choice(
        "samples",
        "timing",
        tuple(constants.TIMINGS),
        "τ is a whole number of samples, of OFDM symbols, or of slots.",
    )
    topology: str = _choice(
        "full", "topology", constants.TOPOLOGIES, "Each satellite reaches all users, or two."
    )
    receiver: str = _choice(
        "raw",
        "receiver",
        (*constants.RECEIVERS, "mmse"),
        "raw adds its samples, tracking first removes its own Doppler, and mmse weights them. "
        "st-joint always has mmse.",
    )
    power_limit: str = _choice(
        "density",
        "power-limit",
        ("density", "total", "aggregate"),
        "aggregate caps all satellites together. total differs from density only with "
        "--baselines paper, where it admits fdma.",
    )
    baselines: str = _choice(
        "all",
        "baselines",
        ("all", "paper"),
        "Compare with the best scheme that needs no Doppler, or only with the paper's.",
    )
    against: str | None = _option(
        None,
        "against",
        _Text(),
        "SCHEME",
        "Compare the table's rows with this scheme, built in or yours.",
        "the baseline",
    )
    min_gain_percent: float = _option(
        5.0, "min-gain", kinds.PERCENT, "PERCENT", "The least gain that counts as paying."
    )

    preset: str = _choice(
        "paper", "preset", constants.PRESETS, "The link; `budget` lists its numbers and sources."
    )
    carrier_hz: float | None = _radio("carrier", kinds.CARRIER, "FREQ", "The carrier.", "1.9925GHz")
    bandwidth_hz: float | None = _radio(
        "bandwidth", kinds.BANDWIDTH, "FREQ", "The band, and the sampling rate.", "5MHz"
    )
    power_dbm: float | None = _radio("power", kinds.POWER, "POWER", "Of each satellite.", "40dBm")
    array: tuple[int, int] | None = _radio(
        "array", kinds.ArrayShape(), "NxN", "Elements along and across track.", "8x8"
    )
    spacing_wavelengths: float | None = _radio(
        "spacing", kinds.SPACING, "NUMBER", "Between elements, in wavelengths.", "0.5"
    )
    element_gain_dbi: float | None = _radio(
        "element-gain", kinds.DECIBELS, "DB", "Of one element at broadside.", "0dB"
    )
    scan_exponent: float | None = _radio(
        "scan-exponent", kinds.PLAIN.within(0, 20), "Q", "An element's power pattern is cos^Q.", "0"
    )
    user_gain_dbi: float | None = _radio(
        "user-gain", kinds.DECIBELS, "DB", "Of the user's antenna.", "0dB"
    )
    noise_figure_db: float | None = _radio("noise-figure", _LOSS, "DB", "Of the receiver.", "0dB")
    atmosphere_db: float | None = _radio("atmosphere", _LOSS, "DB", "Gas and scintillation.", "0dB")
    shadow_margin_db: float | None = _radio(
        "shadow-margin", _LOSS, "DB", "A fixed loss that stands in for fading that is off.", "0dB"
    )
    polarisation_db: float | None = _radio("polarisation", _LOSS, "DB", "The mismatch loss.", "0dB")
    excess_loss_db: float | None = _radio(
        "excess-loss", _LOSS, "DB", "Any other fixed loss.", "0dB"
    )
    environment: str = _choice(
        "open",
        "environment",
        constants.ENVIRONMENTS,
        "Other than open: the blockage, shadowing and fading of 3GPP TR 38.811.",
    )
    fading: str = _choice(
        "average",
        "fading",
        ("none", "light", "average", "heavy"),
        "Shadowed-Rician fading, in the open.",
    )
    paths: int = _option(1, "paths", kinds.PATHS, "N", "Paths in each link, each half the last.")
    csit_error: float | str = _option(
        "none",
        "csit-error",
        _CsitError(),
        "DB|noise|noise-over-power",
        "The variance of the channel estimate's error: against the mean channel, or σ², or σ²/P.",
    )

    frequency_error_hz: float | None = _option(
        None,
        "frequency-error",
        kinds.FREQUENCY,
        "FREQ",
        "Each receiver's residual carrier frequency offset, RMS, in Hz or ppm.",
        "0Hz; 200Hz in the impaired verdict",
    )
    designed_for: str | None = _choice(
        None,
        "designed-for",
        constants.RECEIVERS,
        "The receiver that the precoders assume.",
        "the true one; raw for mmse",
    )
    unknown_motion: bool = _switch("unknown-motion", "Design as if the users were at rest.")
    position_error_m: float | None = _option(
        None,
        "position-error",
        kinds.METRES,
        "LENGTH",
        "The error in each user's position, RMS.",
        "0m; 100m in the impaired verdict",
    )
    design_elements: "str | os.PathLike[str] | Catalog | None" = _option(
        None,
        "design-elements",
        _Elements(),
        "SOURCE",
        "Design from these elements, and evaluate on --elements.",
        "the same",
    )
    frame_offsets: bool = _switch(
        "frame-offsets", "Frames arrive with their true delays, and a receiver has one interval."
    )
    geometry_change: bool = _switch("geometry-change", "The geometry moves on during a frame.")
    blind_search: bool = _switch("blind-search", "Choose intervals as if nothing were impaired.")

    simulate: bool = _switch("simulate", "Also measure the rates in a sample-level simulation.")
    ideal_simulation: bool = _switch(
        "ideal-simulation",
        "Simulate, with delays and moving geometry only if their options are on.",
    )
    simulated_instants: int = _option(
        24, "simulated-instants", kinds.Count(1, 1000), "N", "How many instants to simulate."
    )
    pilots: int = _option(
        128, "pilots", kinds.Count(64, 4096), "N", "Pilots that train a simulated MMSE combiner."
    )
    draws: int | None = _option(
        None,
        "draws",
        kinds.Count(1, limits.TRIALS),
        "N",
        "Monte Carlo trials at each instant.",
        "about 200 in all",
    )
    seed: int = _option(0, "seed", kinds.SEED, "N", "The same seed gives the same numbers.")
    engine: str = _choice(
        "batch", "engine", constants.ENGINES, "skyfield is a slow cross-check of the geometry."
    )
    allow_stale: bool = _switch("allow-stale", "Use elements over 30 days from the window.")

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            if (value := getattr(self, name)) is not None or DEFAULTS[name] is not None:
                object.__setattr__(self, name, setting.kind.check(value, name))


SETTINGS: dict[str, Setting] = {item.name: item.metadata["setting"] for item in fields(Options)}
DEFAULTS: dict[str, Any] = {item.name: item.default for item in fields(Options)}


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
        from leo_stbf.channel.link import link_of

        carrier_hz = options.carrier_hz or link_of(options.preset, {}).carrier_hz
        error_hz = float(relative[1]) * carrier_hz / (1e6 if relative[2].lower() == "m" else 1e9)
        error_hz = kinds.FREQUENCY.check(float(f"{error_hz:.12g}"), f"{prefix}frequency-error")
        options = replace(options, frequency_error_hz=error_hz)
    return options


def cautions_about(typed: Mapping[str, Any], prefix: str) -> list[str]:
    """Bare numbers that are read in seconds or hertz, where the writer may have meant otherwise."""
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
            words += [f"--{setting.flag}"] + [setting.kind.format(value)] * (value is not True)
    return words


def described(options: Options) -> dict[str, Any]:
    """The options as plain values, for a record."""
    values = dict(vars(options))
    for name in ("users", "design_elements"):
        if not isinstance(values[name], int | None):
            values[name] = SETTINGS[name].kind.format(values[name])
    return values
