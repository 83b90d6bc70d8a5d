"""The edge between what a user asks for and the Monte Carlo trials."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

import numpy as np

from leo_stbf.beamforming.schemes import (
    BUILT_IN,
    get_scheme,
    is_built_in,
    own_schemes,
    scheme_names,
)
from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.channel.models import ChannelModel
from leo_stbf.core import kinds
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.elements.sets import Catalog
from leo_stbf.montecarlo.evaluator import Evaluator
from leo_stbf.montecarlo.serving import coverage_of
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.orbits.propagation import Orbits
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, arguments_of, described
from leo_stbf.scenario.own_code import arguments_for
from leo_stbf.scenario.provenance import Provenance, leaving_out, record, repeat_command
from leo_stbf.scenario.resolve import design_orbits, scenario_of, specification_of

Precoders = Mapping[str, Scheme | Design]


@dataclass(frozen=True)
class Setup:
    """A run, ready to start. `options` are kept only to be recorded.

    `as_stated` is `evaluator` without the impairments that `--impaired` adds.
    """

    evaluator: Evaluator
    as_stated: Evaluator
    in_view: np.ndarray
    schemes: tuple[Scheme, ...]
    options: Options
    notes: tuple[str, ...]
    against: Scheme | None
    own_channel: bool

    @property
    def own(self) -> list[Scheme]:
        """The user's own schemes."""
        return [scheme for scheme in self.schemes if not is_built_in(scheme)]

    def with_options(self, options: Options) -> "Setup":
        """At the same site and window, with the same channel model and no schemes of the user's."""
        geometry, channel = self.trials.geometry, self.trials.scenario.channel
        where = geometry.orbits.catalog, geometry.site, geometry.orbits.window
        plain = replace(options, schemes=BUILT_IN, against=None)
        return set_up(*where, plain, channel_model=channel.model if self.own_channel else None)

    def command(self, name: str, window: Window, step: bool = True) -> str:
        """The command that repeats this run over `window`, as far as one can."""
        precoders, unnamed = arguments_for(self.own)
        built_in = [one for one in self.options.schemes if one in BUILT_IN] or BUILT_IN[:1]
        against = None if self.options.against in unnamed else self.options.against
        arguments = arguments_of(replace(self.options, schemes=built_in, against=against))
        if self.own_channel:
            unnamed.append("the channel model")
        if isinstance(self.options.users, tuple):
            unnamed.append("the list of users")
        geometry = self.trials.geometry
        where = geometry.orbits.catalog, geometry.site, window
        return leaving_out(repeat_command(name, *where, [*arguments, *precoders], step), unnamed)

    @property
    def trials(self) -> Trials:
        """Those with the most links: one for every user, if any instant allows that."""
        return self.evaluator.parts[0]

    def provenance(self, command: str) -> Provenance:
        trials, geometry, scenario = self.trials, self.trials.geometry, self.trials.scenario
        notes = list(self.notes)
        if hidden := np.mean(trials.sightlines.elevation_deg.diagonal(0, -2, -1) <= 0):
            notes.append(
                f"For {hidden:.0%} of users and instants, the user's own satellite is below its "
                "horizon, and its rate is zero. Satellites are chosen from the site's sky."
            )
        specification = specification_of(self.options)
        notes += specification.cautions(float(np.median(trials.sightlines.height_km)))
        flux = self.evaluator.flux
        if "power_dbm" in specification.changed and flux.back_off_db > 0:
            notes.append(
                f"The power given passes the flux limit of {scenario.radio.flux_limit:g} dBW/m²/MHz"
                f", so satellites back off by up to {flux.back_off_db:.1f} dB. --flux-limit none "
                "lifts the limit."
            )
        used = described(self.options) | asdict(scenario.radio) | {"draws": trials.draws}
        used["preset_changes"] = specification.departures
        used["users"] = used["users"] or scenario.users.count
        orbits, site, people = geometry.orbits, geometry.site, scenario.users.people
        serving = np.concatenate([part.serving.ravel() for part in self.evaluator.parts])
        return record(orbits, site, used, np.unique(serving), notes) | {
            "users": [asdict(user) for user in people] if people else None,
            "command": self.command(command, orbits.window),
            "flux_density": flux._asdict(),
        }


def schemes_of(options: Options, precoders: Precoders | None = None) -> tuple[Scheme, ...]:
    """Those that the options name, and then the user's own."""
    own = {scheme.name: scheme for scheme in own_schemes(precoders)}
    return (*(get_scheme(name) for name in options.schemes if name not in own), *own.values())


def set_up(
    catalog: Catalog,
    site: Site,
    window: Window,
    options: Options,
    precoders: Precoders | None = None,
    channel_model: ChannelModel | None = None,
) -> Setup:
    """Raises `NothingInViewError` if no instant has a satellite."""
    orbits = Orbits(catalog, window, engine=options.engine, allow_stale=options.allow_stale)
    schemes = schemes_of(options, precoders)
    own_names = frozenset(one.name for one in schemes if not is_built_in(one))
    scenario, notes = scenario_of(options, orbits, site, channel_model, own_names)
    against, listed = None, {scheme.name: scheme for scheme in schemes}
    if options.against:
        known = kinds.Choice(tuple(dict.fromkeys([*scheme_names(), *listed])))
        name = known.check(options.against, "against")
        against = listed.get(name) or get_scheme(name)
    try:
        coverage = coverage_of(orbits, design_orbits(orbits, options), site, scenario)
    except NothingInViewError as shortage:
        shortage.details = record(orbits, site, described(options), notes=notes) | shortage.details
        raise
    parts = tuple(Trials(geometry, scenario) for geometry in coverage.parts)
    evaluator = Evaluator(parts, np.arange(window.count) * window.step_s)
    run = evaluator.impaired_by(scenario.impaired) if options.impaired else evaluator
    cautions, own_channel = (*notes, *coverage.notes), channel_model is not None
    return Setup(run, evaluator, coverage.in_view, schemes, options, cautions, against, own_channel)
