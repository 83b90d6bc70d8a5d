"""The part of a run that is not random: the instants served, and the satellites on offer."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from leo_stbf.core import limits
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.text import counted
from leo_stbf.geometry.earth import State
from leo_stbf.geometry.links import Links
from leo_stbf.geometry.next_pass import next_pass
from leo_stbf.geometry.orbits import Orbits
from leo_stbf.geometry.sites import Site, ground_of
from leo_stbf.geometry.sky import whole_sky
from leo_stbf.geometry.users import users_at
from leo_stbf.montecarlo.association import held, highest
from leo_stbf.scenario.scenario import Association, Users

MOMENT_S = 0.01
"""The step over which the change of a channel is taken."""


@dataclass(frozen=True)
class ServingGeometry:
    """The instants at which every user can be served.

    Attributes:
        offered: indices into `orbits`, (instant, candidate), and -1 for none. With as many
            candidates as users they are in the users' order; with more, association is still to do.
        state, later, believed: those satellites now, a moment later, and as the design has them.
        notes: warnings for the reader.
    """

    orbits: Orbits
    site: Site
    offsets_s: np.ndarray
    offered: np.ndarray
    state: State
    later: State
    believed: State
    notes: tuple[str, ...]

    def thinned(self, most: int) -> "ServingGeometry":
        """At most this many of the instants, evenly spread."""
        kept = evenly(len(self.offsets_s), most)
        return replace(self._part(kept), offsets_s=self.offsets_s[kept])

    def first(self, satellites: int) -> "ServingGeometry":
        """With only the first of the satellites on offer."""
        return self._part(np.s_[:, :satellites])

    def _part(self, index: Any) -> "ServingGeometry":
        arrays = ("offered", "state", "later", "believed")
        return replace(self, **{name: getattr(self, name)[index] for name in arrays})


def evenly(count: int, most: int) -> np.ndarray:
    """At most `most` of range(count), evenly spread."""
    taken = min(count, most)
    return (2 * np.arange(taken) + 1) * count // (2 * taken)


def serving_geometry(
    orbits: Orbits, design: Orbits, site: Site, users: Users, association: Association
) -> ServingGeometry:
    """`design` holds the orbits that the design believes, and only satellites in both serve."""
    window, mask_deg, notes = orbits.window, association.min_elevation_deg, []
    limits.require_at_most(
        window.count, limits.SERVED_INSTANTS, "instants", "Lengthen the step or shorten the window."
    )
    if association.satellites:
        skies = _named_skies(orbits, design, site, users, association)
    else:
        sky = whole_sky(orbits, ground_of(site), mask_deg)
        known = np.isin(orbits.norad_id, design.norad_id)
        skies = [seen[known[seen]] for seen in np.split(sky.satellite, np.cumsum(sky.counts)[:-1])]

    served = np.flatnonzero([len(seen) >= users.count for seen in skies])
    if not len(served):
        raise _too_few(orbits, site, association, users.count, skies)
    if len(served) < window.count:
        notes.append(
            f"At {window.count - len(served):,} of {window.count:,} instants fewer than "
            f"{users.count} usable satellites are above {mask_deg:g}°. Rates are means over "
            f"the other {len(served):,}."
        )
    offered = _offered([skies[i] for i in served], users.count, association)
    offsets_s = served * window.step_s
    index, when_s = np.where(offered < 0, offered[:, :1], offered), offsets_s[:, None]
    state = believed = orbits.at(index, when_s)
    if design is not orbits:
        believed = design.at(np.searchsorted(design.norad_id, orbits.norad_id[index]), when_s)
        miss_km = np.median(np.linalg.norm(believed.position_m - state.position_m, axis=-1)) / 1e3
        notes += design.catalog.warnings
        notes.append(
            f"The design elements put the serving satellites a median of {miss_km:.1f} km from "
            "where they are. Only satellites in both catalogues serve."
        )
    later = orbits.at(index, when_s + MOMENT_S)
    return ServingGeometry(orbits, site, offsets_s, offered, state, later, believed, tuple(notes))


def _named_skies(
    orbits: Orbits, design: Orbits, site: Site, users: Users, association: Association
) -> list[np.ndarray]:
    """At each instant, those of the named satellites that the site or their own user sees."""
    for number in association.satellites or ():
        design.index_of(number)
    index = np.array([orbits.index_of(number) for number in association.satellites or ()])
    offsets_s = np.arange(orbits.window.count) * orbits.window.step_s
    state = orbits.at(index, offsets_s[:, None])
    elevation_deg = Links(state, ground_of(site)).elevation_deg
    if users.people:
        own_deg = Links(state, users_at(users.people, offsets_s)).elevation_deg
        elevation_deg = np.maximum(elevation_deg, own_deg)
    return [index[up] for up in elevation_deg >= association.min_elevation_deg]


def _offered(skies: list[np.ndarray], users: int, association: Association) -> np.ndarray:
    if association.satellites:
        return np.array(skies)
    if association.policy == "doppler" and users > 1:
        return np.array([np.append(sky, [-1] * users)[: 2 * users] for sky in skies])
    return (held if association.policy == "hold" else highest)(skies, users)


def _too_few(
    orbits: Orbits, site: Site, association: Association, users: int, skies: list[np.ndarray]
) -> NothingInViewError:
    best, mask_deg, details = max(skies, key=len), association.min_elevation_deg, {}
    absent = [n for n in association.satellites or () if n not in orbits.norad_id[best]]
    message = (
        f"This needs {counted(users, 'satellite')} above {mask_deg:g}° at once, and {site.name} "
        f"has at most {len(best)} at the {counted(len(skies), 'instant')} sampled."
    )
    if absent:
        message += f" Below the mask: {', '.join(map(str, absent))}."
    if absent or not len(best):
        sentence, details["next_pass"] = next_pass(orbits, site, mask_deg, *absent[:1])
        message += f" {sentence}"
    advice = "Lower --min-elevation, serve fewer --users, or give a longer --duration."
    return NothingInViewError(f"{message} {advice}", details)
