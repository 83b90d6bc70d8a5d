"""The nearest setting in which repetition pays: users, radius, limit and power, changed together.

The search climbs on a few trials with another seed. Whatever seems to pay is then run as a study
would run it, so the command that is printed gives the answer that is promised.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from leo_stbf.beamforming.schemes.joint import SF_JOINT
from leo_stbf.core.errors import InputError
from leo_stbf.core.ties import first_best
from leo_stbf.core.work import Stage, track
from leo_stbf.montecarlo.comparison import Comparison
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.scenario.options import Options
from leo_stbf.scenario.resolve import radio_in
from leo_stbf.studies.performance.setup import Setup
from leo_stbf.studies.verdict import scans
from leo_stbf.studies.verdict.candidates import compare, judged, scanned

SEARCH = Stage("Looking for a setting that pays", 18)
_USERS, _RADII_KM, _LIMITS_S, _SNRS_DB = (4, 8), (5, 10, 25), (1e-3, 3e-3), (3, 10)
_CONFIRMATIONS = 3

Changes = dict[str, float]
"""Options by name."""


def nearest_paying(setup: Setup, verdict: dict[str, Any]) -> dict[str, Any]:
    """The verdict's keys `nearest_paying` and `searched`. A setting that pays is its own."""
    given = {"time": verdict["impaired"]}
    if verdict["frequency"]:
        given["frequency"] = verdict["frequency"]["impaired"]
    window, search = setup.trials.geometry.orbits.window, _Search(setup, verdict["snr_db"])
    build, ways = verdict["build"], list(given) if verdict["build"] == "no repetition" else []
    found = [one for way in track(ways, SEARCH) if (one := search.nearest(way))]
    if build in given:
        found = [(build, {}, given[build])]
    nearest = None
    if found:
        way, changes, record = min(found, key=lambda one: search.distance(one[1]))
        command = replace(setup, options=search.options(changes)).command("study", window)
        nearest = record | {"way": way, "changes": changes, "command": command}
    return {"nearest_paying": nearest, "searched": search.axes if ways else {}}


class _Search:
    def __init__(self, setup: Setup, snr_db: float) -> None:
        self.setup, self._samples = setup, dict[float, Evaluator]()
        scenario, power_dbm = setup.as_stated.scenario, radio_in(setup.options).power_dbm
        self.given = {
            "users": scenario.users.count,
            "radius_km": scenario.users.radius_km,
            "max_interval_s": scenario.max_interval_s,
            "power_dbm": power_dbm,
        }
        free, usable_s = not scenario.users.people, scans.limits_s(self.setup.as_stated)
        snrs_db = [db for db in _SNRS_DB if 3 < abs(db - snr_db) < 40]
        axes: dict[str, Any] = {
            "users": _USERS if free and not scenario.satellites else (),
            "radius_km": _RADII_KM if free else (),
            "max_interval_s": [s for s in _LIMITS_S if s in usable_s],
            "power_dbm": [round(power_dbm + db - snr_db) for db in snrs_db],
        }
        self.axes = {name: sorted({self.given[name], *values}) for name, values in axes.items()}

    def distance(self, changes: Changes) -> float:
        """One for each option changed, and a tenth for each decade by which it moves."""
        decades = [
            math.log10(new / self.given[k]) for k, new in changes.items() if k != "power_dbm"
        ]
        if "power_dbm" in changes:
            decades.append((changes["power_dbm"] - self.given["power_dbm"]) / 10)
        return sum(1 + abs(moved) / 10 for moved in decades)

    def options(self, changes: dict[str, Any]) -> Options:
        stated = changes | {"eirp": None} if "power_dbm" in changes else changes
        return replace(self.setup.options, **stated)

    def nearest(self, way: str) -> tuple[str, Changes, dict[str, Any]] | None:
        """The first setting that clearly pays, or else the first that just does."""
        narrowly = None
        for changes in islice(self._promising(way), _CONFIRMATIONS):
            whole = self.setup.with_options(self.options(changes)).as_stated
            found = judged(whole.impaired_by(whole.scenario.impaired), way)
            served = {"full_service_share": whole.share_with(whole.scenario.users.count)}
            if found.clearly_pays:
                return way, changes, found.record() | served
            if found.pays and not narrowly:
                narrowly = way, changes, found.record() | served
        return narrowly

    def _promising(self, way: str) -> Iterator[Changes]:
        """Change one more option at a time, and go on from the change that gains the most."""
        here, least = Changes(), self.setup.options.min_gain_percent
        names = [name for name in self.axes if way == "time" or name != "max_interval_s"]
        while moves := [
            here | {name: value}
            for name in names
            for value in self.axes[name]
            if name not in here and value != self.given[name]
        ]:
            moves.sort(key=self.distance)
            tried = [self._roughly(changes, way) for changes in moves]
            gains = [one.gain_percent if one and one.baseline.mean else -100 for one in tried]
            for changes, one, gain in zip(moves, tried, gains, strict=True):
                if one and one.pays and gain > least + 1:
                    yield changes
            here = moves[first_best(gains)]

    def _roughly(self, changes: Changes, way: str) -> Comparison | None:
        """None where the setting is past a limit on size."""
        options, users = self.options(changes), changes.get("users", 0)
        try:
            if users not in self._samples:
                other = self.options({"users": users}) if users else self.setup.options
                whole = self.setup.with_options(replace(other, seed=other.seed ^ 1)).as_stated
                self._samples[users] = scans.on_fewer_trials(whole)
            scenario = self._samples[users].scenario
            case = self._samples[users].under(
                replace(
                    scenario,
                    radio=radio_in(options),
                    users=replace(scenario.users, radius_km=options.radius_km),
                    impairments=scenario.impaired,
                    max_interval_s=options.max_interval_s,
                )
            )
            return compare(case, scanned(case) if way == "time" else [SF_JOINT])
        except InputError:
            return None
