"""A sweep file: `perform`'s options as TOML, with a list in `[sweep]` for each axis."""

import itertools
import math
import tomllib
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from leo_stbf.core import kinds, limits
from leo_stbf.core.errors import InputError, did_you_mean
from leo_stbf.core.files import is_file
from leo_stbf.core.text import read_text
from leo_stbf.scenario import request
from leo_stbf.scenario.options import SETTINGS, cautions_about, parse_options
from leo_stbf.scenario.own_code import split_reference

_KEYS = (*request.KEYS, "precoder", *(setting.flag for setting in SETTINGS.values()))
_FORMAT = 1
_FILES = ("elements", "design-elements", "users")


@dataclass(frozen=True)
class SweepFile:
    """`axes` holds each value as it was written, and `points` each combination as `resolve` and
    `parse_options` read it, in axis order."""

    text: str
    axes: dict[str, list[Any]]
    points: list[dict[str, Any]]
    warnings: tuple[str, ...]

    @property
    def code(self) -> list[str]:
        """Every precoder that the file names."""
        return sorted({name for point in self.points for name in point.get("precoder", ())})


def read_sweep_file(path: Path) -> SweepFile:
    """Read and check the whole file, so that a mistake stops the sweep before any work."""
    text = read_text(path, limits.SMALL_FILE_BYTES)
    cautions = list(text.warnings)
    try:
        fixed, axes = _tables(text.content)
        size = math.prod(map(len, axes.values()))
        limits.require_at_most(size, limits.SWEEP_POINTS, "points", "Shorten an axis.")
        base = {key: _typed(key, value, path.parent) for key, value in fixed.items()}
        choices = [[(key, _typed(key, v, path.parent)) for v in axis] for key, axis in axes.items()]
        for key, value in itertools.chain(base.items(), *choices):
            parse_options({key: value}, "")
            cautions += cautions_about({key: value}, "")
            if key in ("duration", "step"):
                kinds.DURATION.parse(value, key)
        labels = {key: [_label(value) for value in axis] for key, axis in axes.items()}
        for key, axis in labels.items():
            if len(set(axis)) < len(axis):
                raise InputError(f"the axis {key} lists a value twice. Remove one.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    points = [base | dict(choice) for choice in itertools.product(*choices)]
    return SweepFile(text.content, labels, points, tuple(cautions))


def _tables(content: str) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    try:
        document = tomllib.loads(content.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        hint = 'Text and values with units go in straight quotes, as in radius = "25km"'
        if "\\" in content:
            hint += "; a Windows path goes in single quotes"
        raise InputError(f"it is not TOML: {error}. {hint}.") from None
    if (stated := document.pop("format-version", _FORMAT)) != _FORMAT:
        raise InputError(
            f"its format-version is {stated!r}, and this leo-stbf reads 1. Upgrade leo-stbf."
        )
    table: Any = next((document.pop(key) for key in list(document) if key.lower() == "sweep"), {})
    if not isinstance(table, dict):
        raise InputError(
            "sweep must be a table: a line [sweep], and under it a list for each axis."
        )
    fixed: dict[str, Any] = {}
    axes: dict[str, list[Any]] = {}
    for entries in (document, table):
        for written, value in entries.items():
            key = written.strip().lstrip("-").lower().replace("_", "-")
            if key not in _KEYS:
                raise InputError(
                    f"unknown key {written!r}.{did_you_mean(key, (*_KEYS, 'sweep'))} "
                    "The keys are site and the options of `leo-stbf perform`."
                )
            if key in fixed or (key in axes):
                if entries is document or not isinstance(value, list) or key in axes:
                    raise InputError(f"{key} is given twice. Keep one.")
                del fixed[key]  # an axis overrides a default above it
            if value == []:
                raise InputError(f"{key} is an empty list. Give it a value, or remove it.")
            (axes if entries is table and isinstance(value, list) else fixed)[key] = value
    if "site" not in fixed | axes:
        raise InputError('it names no site. Add a line such as: site = "Seoul"')
    return fixed, axes


def _typed(key: str, value: Any, folder: Path) -> Any:
    """`value` as it would be typed on the command line. Files are sought beside the sweep file."""
    items = value if isinstance(value, list) else [value]
    many = key in ("elements", "select", "schemes", "satellites", "precoder")
    if key == "site" and len(items) in (2, 3):
        many = all(isinstance(item, int | float) for item in items)
    if any(isinstance(item, list | dict) for item in items) or (len(items) != 1 and not many):
        raise InputError(f"{key} takes one value. To vary it, list its values under [sweep].")
    words = [str(_label(item)) for item in items]
    if key == "precoder":
        named = map(split_reference, words)
        return tuple(f"{_beside(folder, file)}:{name}" for file, name in named)
    if key in _FILES:
        words = [_beside(folder, word) for word in words]
    return tuple(words) if key == "elements" else ",".join(words)


def _label(value: Any) -> Any:
    if isinstance(value, list):
        return ",".join(str(_label(item)) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, date) else value


def _beside(folder: Path, name: str | Path) -> str:
    """The file of that name beside the sweep file, if there is one."""
    return str(folder / name) if is_file(folder / name) else str(name)
