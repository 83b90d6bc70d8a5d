"""The part of a run that is not random: the instants served, and the satellites on offer."""

from dataclasses import dataclass, replace

import numpy as np

from leo_stbf.core import limits
from leo_stbf.core.errors import InputError, NothingInViewError
from leo_stbf.core.text import counted
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.geometry.earth import Ground, State
from leo_stbf.geometry.links import Links
from leo_stbf.geometry.orbits import Orbits
from leo_stbf.geometry.sites import Site
from leo_stbf.geometry.sky import whole_sky
from leo_stbf.geometry.users import User, checked_users, users_at
from leo_stbf.geometry.window import Window
from leo_stbf.montecarlo import association
from leo_stbf.scenario.options import DEFAULTS, Options, described
from leo_stbf.scenario.provenance import checked_ground, record
from leo_stbf.studies.coverage.tables import next_pass

MOMENT_S = 0.01
"""The step over which the change of a channel is taken."""
_USERS = 4
_FAR_KM, _MOVED_KM = 500, 25


@dataclass(frozen=True)
class ServingGeometry:
    """The instants at which every user can be served.

    Attributes:
        people: the users, unless they are drawn in a disc.
        offered: indices into `orbits`, (instant, candidate), and -1 for none. With as many
            candidates as users they are in the users' order; with more, pairing is still to do.
        state, later, believed: those satellites now, a moment later, and as the design has them.
        notes: warnings for the reader.
    """

    orbits: Orbits
    site: Site
    users: int
    people: tuple[User, ...] | None
    offsets_s: np.ndarray
    offered: np.ndarray
    state: State
    later: State
    believed: State
    notes: tuple[str, ...]

    def thinned(self, most: int) -> "ServingGeometry":
        """At most this many of the instants, evenly spread."""
        kept = evenly(len(self.offsets_s), most)
        timed = ("offsets_s", "offered", "state", "later", "believed")
        return replace(self, **{name: getattr(self, name)[kept] for name in timed})


def evenly(count: int, most: int) -> np.ndarray:
    """At most `most` of range(count), evenly spread."""
    taken = min(count, most)
    return (2 * np.arange(taken) + 1) * count // (2 * taken)


def serving_geometry(
    catalog: Catalog, site: Site, window: Window, options: Options
) -> ServingGeometry:
    if not isinstance(options, Options):
        raise InputError(f"options must be an Options, such as Options(users=3), not {options!r}.")
    orbits = Orbits(catalog, window, engine=options.engine, allow_stale=options.allow_stale)
    ground = checked_ground(site)
    limits.require_at_most(
        window.count, limits.SERVED_INSTANTS, "instants", "Lengthen the step or shorten the window."
    )
    users, people, notes = _who(options)
    if people:
        notes += _cautions(people, site, window, options)
    design = _design_orbits(orbits, options)
    if options.satellites:
        skies = _named_skies(orbits, design, ground, people, options)
    else:
        sky = whole_sky(orbits, ground, options.min_elevation_deg)
        known = np.isin(orbits.norad_id, design.norad_id)
        skies = [seen[known[seen]] for seen in np.split(sky.satellite, np.cumsum(sky.counts)[:-1])]

    served = np.flatnonzero([len(seen) >= users for seen in skies])
    if not len(served):
        raise _too_few(orbits, site, options, users, skies)
    if len(served) < window.count:
        notes.append(
            f"At {window.count - len(served):,} of {window.count:,} instants fewer than {users} "
            f"usable satellites are above {options.min_elevation_deg:g}°. Rates are means over "
            f"the other {len(served):,}."
        )
    offered = _offered([skies[i] for i in served], users, options)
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
    return ServingGeometry(
        orbits, site, users, people, offsets_s, offered, state, later, believed, tuple(notes)
    )


def _who(options: Options) -> tuple[int, tuple[User, ...] | None, list[str]]:
    """How many users there are, who they are if they are listed, and warnings about the list."""
    people, notes = None, list[str]()
    named = len(options.satellites or ())
    if options.users is None or isinstance(options.users, int):
        count = options.users or named or _USERS
    else:
        people, notes = checked_users(options.users)
        count = len(people)
    limits.require_at_most(count, limits.USERS, "users", "List fewer.")
    if named not in (0, count):
        raise InputError(
            f"There are {count} users and {named} satellites. Give one satellite for each user, "
            "in the users' order."
        )
    return count, people, notes


def _cautions(people: tuple[User, ...], site: Site, window: Window, options: Options) -> list[str]:
    """What may surprise whoever listed these users."""
    offsets_m = checked_ground(site).offsets_m(users_at(people, np.zeros(1)))
    nearest_km = np.hypot(*offsets_m).min() / 1e3
    moved_km = max(user.speed_m_s for user in people) * window.duration_s / 1e3
    cautions = {
        f"The nearest user is {nearest_km:,.0f} km from {site.name}. Satellites are chosen, and "
        "their frames aligned, for the site: check that it is the right one.": nearest_km > _FAR_KM,
        f"Users travel up to {moved_km:,.0f} km in this window, so their spread changes, and the "
        "rates with it.": moved_km > _MOVED_KM,
        "The users are listed, so the radius is not used.": options.radius_km
        != DEFAULTS["radius_km"],
    }
    return [caution for caution, applies in cautions.items() if applies]


def _design_orbits(orbits: Orbits, options: Options) -> Orbits:
    catalog = options.design_elements
    if catalog is None:
        return orbits
    if not isinstance(catalog, Catalog):
        catalog = load_elements(catalog, near=orbits.window.start)
    design = Orbits(catalog, orbits.window, engine=orbits.engine, allow_stale=orbits.allow_stale)
    if not np.isin(design.norad_id, orbits.norad_id).any():
        raise InputError(
            "The design elements share no satellite with the elements. Give two snapshots of one "
            "constellation."
        )
    return design


def _named_skies(
    orbits: Orbits, design: Orbits, site: Ground, people: tuple[User, ...] | None, options: Options
) -> list[np.ndarray]:
    """At each instant, those of the named satellites that the site or their own user sees."""
    for number in options.satellites or ():
        design.index_of(number)
    index = np.array([orbits.index_of(number) for number in options.satellites or ()])
    offsets_s = np.arange(orbits.window.count) * orbits.window.step_s
    state = orbits.at(index, offsets_s[:, None])
    elevation_deg = Links(state, site).elevation_deg
    if people:
        own_deg = Links(state, users_at(people, offsets_s)).elevation_deg
        elevation_deg = np.maximum(elevation_deg, own_deg)
    return [index[up] for up in elevation_deg >= options.min_elevation_deg]


def _offered(skies: list[np.ndarray], users: int, options: Options) -> np.ndarray:
    if options.satellites:
        return np.array(skies)
    if options.policy == "doppler" and users > 1:
        return np.array([np.append(sky, [-1] * users)[: 2 * users] for sky in skies])
    return (association.held if options.policy == "hold" else association.highest)(skies, users)


def _too_few(
    orbits: Orbits, site: Site, options: Options, users: int, skies: list[np.ndarray]
) -> NothingInViewError:
    best, mask_deg = max(skies, key=len), options.min_elevation_deg
    details = record(orbits, site, described(options))
    absent = [n for n in options.satellites or () if n not in orbits.norad_id[best]]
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
