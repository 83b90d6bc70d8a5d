"""Radios that are filed or standardised, and where each of their numbers comes from."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from leo_stbf.core.files import read_toml

# Each key was derived using the fields listed. If one of those changes, the key is an assumption.
_RESTS_ON = {
    "power_dbm": ("array", "element_gain_dbi"),
    "element_gain_dbi": ("array",),
    "array": ("element_gain_dbi",),
}


@dataclass(frozen=True)
class Preset:
    """A named radio. `entries` gives fields of `Radio`, each as its value and its source.

    Attributes:
        without_flux_limit: entries that replace those in `entries` when the flux limit is off.
        band_ghz, heights_km: the ranges in which the sources hold. None means any.
        keeps_density: whether the power scales with the bandwidth.
        selection: the satellites that the preset is for, as `--select` names them.
    """

    name: str = ""
    entries: dict[str, tuple[Any, str]] = field(default_factory=dict)
    without_flux_limit: dict[str, tuple[Any, str]] = field(default_factory=dict)
    band_ghz: list[float] | None = None
    heights_km: list[float] | None = None
    keeps_density: bool = False
    selection: str | None = None

    @property
    def values(self) -> dict[str, Any]:
        return {name: value for name, (value, _) in self.entries.items()}

    def unlimited(self) -> "Preset":
        return replace(self, entries=self.entries | self.without_flux_limit)

    def source(self, name: str, changed: Collection[str], carrier_hz: float) -> str:
        """The source of the preset's value for `name`, given that the `changed` fields differ."""
        if name not in self.entries:
            return "not modelled"
        if not self.covers_carrier(carrier_hz):
            return f"assumption: as in {self.name}, which is for another band"
        rests_on = _RESTS_ON.get(name, ()) if self.band_ghz else ()
        if any(other in changed for other in rests_on):
            return f"assumption: as in {self.name}, which has another antenna"
        return self.entries[name][1]

    def covers_carrier(self, carrier_hz: float) -> bool:
        return not self.band_ghz or self.band_ghz[0] <= carrier_hz / 1e9 <= self.band_ghz[1]

    def covers_height(self, height_km: float) -> bool:
        return not self.heights_km or self.heights_km[0] <= height_km <= self.heights_km[1]

    def cautions(self, carrier_hz: float, height_km: float) -> list[str]:
        """Warnings if the preset is used outside its band or its range of heights."""
        notes, opening = [], f"The preset {self.name} is for"
        if self.band_ghz and not self.covers_carrier(carrier_hz):
            band = "{:g} to {:g} GHz".format(*self.band_ghz)
            notes.append(f"{opening} {band}. At {carrier_hz / 1e9:g} GHz it is an assumption.")
        if self.heights_km and not self.covers_height(height_km):
            heights = "heights of {:,g} to {:,g} km".format(*self.heights_km)
            notes.append(f"{opening} {heights}, not {height_km:,.0f} km. Give --eirp or --power.")
        return notes


def _entries(table: dict[str, list]) -> dict[str, tuple[Any, str]]:
    def plain(value: Any) -> Any:
        return tuple(value) if isinstance(value, list) else None if value == "none" else value

    return {name: (plain(value), source) for name, (value, source) in table.items()}


def _presets() -> dict[str, Preset]:
    presets: dict[str, Preset] = {}
    for name, table in read_toml("presets").items():
        base = presets.get(table.pop("extends", ""), Preset())
        scope, unlimited = table.pop("scope", {}), _entries(table.pop("without_flux_limit", {}))
        entries = base.entries | _entries(table)
        presets[name] = replace(
            base, name=name, entries=entries, without_flux_limit=unlimited, **scope
        )
    return presets


PRESETS = _presets()
