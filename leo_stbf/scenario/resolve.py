"""From `Options` to the records that the layers below read. Files are loaded here."""

import contextlib
from dataclasses import fields
from typing import Any

import numpy as np

from leo_stbf.channel.environments import Environment, band_cautions
from leo_stbf.channel.models import ChannelModel, ShadowedRician
from leo_stbf.core import limits
from leo_stbf.core.constants import DEFAULT_USERS
from leo_stbf.core.errors import InputError
from leo_stbf.elements.sets import Catalog, select
from leo_stbf.elements.sources import load_elements
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site, ground_of
from leo_stbf.places.users import checked_users, users_at
from leo_stbf.radio.presets import PRESETS
from leo_stbf.radio.radio import Radio
from leo_stbf.radio.specification import TERMS, Specification, specified
from leo_stbf.scenario.impairments import Impairments
from leo_stbf.scenario.options import DEFAULTS, Options
from leo_stbf.scenario.provenance import checked_ground
from leo_stbf.scenario.scenario import Channel, Scenario, UserGroup

_FAR_KM, _MOVED_KM = 500, 25


def scenario_of(
    options: Options,
    orbits: Orbits,
    site: Site,
    channel_model: ChannelModel | None,
    own_names: frozenset[str],
) -> tuple[Scenario, list[str]]:
    """The scenario, and warnings for the reader."""
    checked_ground(site)
    (users, notes), radio = _users(options), radio_in(options)
    given: dict[str, Any] = {
        "radio": radio,
        "users": users,
        "channel": _channel(options, radio, channel_model),
        "impairments": Impairments(
            **_named_like(Impairments, options), orbit_error=options.design_elements is not None
        ),
        "own_names": own_names,
    }
    if options.waveform == "ofdm" and options.timing == "samples":
        given["timing"] = "lte"
    notes += _cautions(users, site, orbits.window)
    notes += _link_cautions(options, orbits.catalog, channel_model)
    return Scenario(**_named_like(Scenario, options) | given), notes


def radio_in(options: Options) -> Radio:
    return specification_of(options).radio


def specification_of(options: Options) -> Specification:
    stated = _named_like(Radio, options) | {name: getattr(options, name) for name in TERMS}
    return specified(options.preset, {k: v for k, v in stated.items() if v != DEFAULTS[k]})


def _named_like(record: Any, options: Options) -> dict[str, Any]:
    """The options that have the names of a record's fields."""
    return {one.name: getattr(options, one.name) for one in fields(record) if one.name in DEFAULTS}


def _users(options: Options) -> tuple[UserGroup, list[str]]:
    people, notes = None, list[str]()
    named = len(options.satellites or ())
    if options.users is None or isinstance(options.users, int):
        count = options.users or named or DEFAULT_USERS
        if options.columns:
            notes.append("The option columns is not used: the users are not from a file.")
    else:
        people, notes = checked_users(options.users, options.columns)
        count = len(people)
    limits.require_at_most(count, limits.USERS, "users", "List fewer.")
    if named not in (0, count):
        raise InputError(
            f"There are {count} users and {named} satellites. Give one satellite for each user, "
            "in the users' order."
        )
    return UserGroup(count, people, options.radius_km), notes


def _cautions(users: UserGroup, site: Site, window: Window) -> list[str]:
    """Warnings about listed users: far from the site, travelling far, or given an unused radius."""
    if not users.people:
        return []
    offsets_m = ground_of(site).offsets_m(users_at(users.people, np.zeros(1)))
    nearest_km = np.hypot(*offsets_m).min() / 1e3
    moved_km = max(user.speed_m_s for user in users.people) * window.duration_s / 1e3
    radius_given = users.radius_km != DEFAULTS["radius_km"]
    cautions = {
        f"The nearest user is {nearest_km:,.0f} km from {site.name}. Satellites are chosen, and "
        "their frames aligned, for the site: check that it is the right one.": nearest_km > _FAR_KM,
        f"Users travel up to {moved_km:,.0f} km in this window, so their spread changes, and the "
        "rates with it.": moved_km > _MOVED_KM,
        "The users are listed, so the radius is not used.": radius_given,
    }
    return [caution for caution, applies in cautions.items() if applies]


def _link_cautions(options: Options, catalog: Catalog, own: ChannelModel | None) -> list[str]:
    """Warnings about options that this run ignores, and a preset that suits other satellites."""
    replaced = []
    if own is not None:
        replaced = ["environment", "fading", "paths"]
    elif options.environment != "open":  # an environment still obeys --fading none
        replaced = ["paths"] if options.fading == "none" else ["fading", "paths"]
    unused = [name for name in replaced if getattr(options, name) != DEFAULTS[name]]
    instead = "your channel model" if own else f"the {options.environment} environment"
    notes = [f"The option {name} is not used: {instead} takes its place." for name in unused]
    spacing_given = options.user_spacing_wavelengths != DEFAULTS["user_spacing_wavelengths"]
    if spacing_given and options.user_antennas == 1:
        notes.append("The option user-spacing is not used: a user has one antenna.")
    if not options.load and (options.frequency_reuse > 1 or options.cell_radius_km):
        notes.append("No cells are lit, so their size and reuse are not used. Give --load.")
    if options.environment != "open" and own is None:
        notes += band_cautions(radio_in(options).carrier_hz)
    if PRESETS[options.preset].selection == "dtc" and not all(one.ageless for one in catalog):
        suited = 0
        with contextlib.suppress(InputError):
            suited = len(select(catalog, "dtc"))
        if suited < len(catalog):
            notes.append(
                f"The preset {options.preset} is for Starlink's direct-to-cell satellites, "
                f"and only {suited:,} of these {len(catalog):,} are named as such. "
                "Add --select dtc."
            )
    return notes


def _channel(options: Options, radio: Radio, own: ChannelModel | None) -> Channel:
    if own is not None:
        if not callable(own):
            raise InputError(
                f"channel_model must be a function of a LinkGeometry and a generator, not {own!r}."
            )
        return Channel(own, ShadowedRician("none", 1), True)
    if options.environment != "open":
        model = Environment(options.environment, fast_fading=options.fading != "none")
        return Channel(model, ShadowedRician("none", 1), True)
    margin_db = radio.shadow_margin_db if options.fading == "none" else 0.0
    return Channel(
        ShadowedRician(options.fading, options.paths, margin_db),
        ShadowedRician("none", options.paths, margin_db),
        (options.fading, options.paths) != ("none", 1),
    )


def design_orbits(orbits: Orbits, options: Options) -> Orbits:
    """The orbits that the design assumes: those of `design_elements`, or else the true ones."""
    catalog = options.design_elements
    if catalog is None:
        return orbits
    if not isinstance(catalog, Catalog):
        catalog = load_elements(catalog, near=(orbits.window.start, orbits.window.end))
    design = Orbits(catalog, orbits.window, engine=orbits.engine, allow_stale=orbits.allow_stale)
    if not np.isin(design.norad_id, orbits.norad_id).any():
        raise InputError(
            "The design elements share no satellite with the elements. Give two snapshots of one "
            "constellation."
        )
    return design
