"""The edge between what a user asks for and the Monte Carlo trials."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from leo_stbf.beamforming.design import own_schemes
from leo_stbf.beamforming.schemes import get_scheme
from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.channel.models import ChannelModel
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.elements.sets import Catalog
from leo_stbf.geometry.sites import Site
from leo_stbf.geometry.window import Window
from leo_stbf.montecarlo.evaluation import Evaluator
from leo_stbf.montecarlo.serving import coverage_of
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.montecarlo.window import WindowEvaluator
from leo_stbf.scenario.options import Options, arguments_of, described
from leo_stbf.scenario.provenance import Provenance, record, repeat_command
from leo_stbf.scenario.resolve import resolve_options
from leo_stbf.scenario.scenario import Simulator

Precoders = Mapping[str, Scheme | Design]


@dataclass(frozen=True)
class Setup:
    """A run, ready to start. `options` are kept only to be recorded."""

    window: WindowEvaluator
    in_view: np.ndarray
    schemes: tuple[Scheme, ...]
    simulator: Simulator | None
    options: Options
    notes: tuple[str, ...]

    @property
    def trials(self) -> Trials:
        """Those with the most links: one for every user, if any instant allows that."""
        return self.window.parts[0].trials

    def provenance(self, command: str) -> Provenance:
        trials, geometry, scenario = self.trials, self.trials.geometry, self.trials.scenario
        notes = list(self.notes)
        if hidden := np.mean(trials.links.elevation_deg.diagonal(0, -2, -1) <= 0):
            notes.append(
                f"For {hidden:.0%} of users and instants, the user's own satellite is below its "
                "horizon, and its rate is zero. Satellites are chosen from the site's sky."
            )
        used = described(self.options) | asdict(scenario.link) | {"draws": trials.draws}
        used["users"] = used["users"] or scenario.users.count
        orbits, site, people = geometry.orbits, geometry.site, scenario.users.people
        serving = np.concatenate([part.trials.serving.ravel() for part in self.window.parts])
        arguments = arguments_of(self.options)
        return record(orbits, site, used, np.unique(serving), notes) | {
            "users": [asdict(user) for user in people] if people else None,
            "command": repeat_command(command, orbits.catalog, site, orbits.window, arguments),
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
    resolved = resolve_options(catalog, site, window, options, channel_model)
    schemes, scenario = schemes_of(options, precoders), resolved.scenario
    try:
        coverage = coverage_of(
            resolved.orbits, resolved.design_orbits, site, scenario.users, resolved.association
        )
    except NothingInViewError as shortage:
        shortage.details = (
            record(resolved.orbits, site, described(options), notes=resolved.notes)
            | shortage.details
        )
        raise
    parts = tuple(Evaluator(Trials(geometry, scenario)) for geometry in coverage.parts)
    return Setup(
        WindowEvaluator(parts, np.arange(window.count) * window.step_s),
        coverage.in_view,
        schemes,
        resolved.simulator,
        options,
        (*resolved.notes, *coverage.notes),
    )
