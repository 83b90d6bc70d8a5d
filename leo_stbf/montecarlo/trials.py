"""Random draws on a geometry: the true channels, and what the satellites believe them to be."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from leo_stbf.beamforming.design import Designer
from leo_stbf.beamforming.network import Network, reach_of
from leo_stbf.beamforming.rates import Impairments
from leo_stbf.beamforming.search import ImpairmentSizes
from leo_stbf.channel.link import Link, link_of
from leo_stbf.channel.passes import as_received, spatial_channels
from leo_stbf.channel.paths import Paths
from leo_stbf.core import limits
from leo_stbf.core.constants import LIGHT_M_S
from leo_stbf.geometry.earth import Ground, State
from leo_stbf.geometry.links import Links
from leo_stbf.geometry.sites import ground_of
from leo_stbf.geometry.users import users_at
from leo_stbf.montecarlo.association import best_separated
from leo_stbf.montecarlo.serving import MOMENT_S, ServingGeometry
from leo_stbf.scenario.options import Options

_DRAWS = 200
_FREQUENCY_DRAWS = 2000
# Each has a stream of its own, so that switching one on leaves the others' draws as they were.
_STREAMS = ("places", "headings", "paths", "position", "frequency", "csit", "samples")


def link_in(options: Options) -> Link:
    values = {item.name: getattr(options, item.name) for item in fields(Link)}
    return link_of(options.preset, {key: v for key, v in values.items() if v is not None})


@dataclass(frozen=True)
class Trials:
    """Arrays lead with one axis of instants × draws, which `unfolded` takes apart.

    Users in a disc are placed anew in every draw, so that means do not hang on one placement. A
    `steady` trials, for plots against time, holds one placement and has no fading.
    """

    geometry: ServingGeometry
    options: Options
    steady: bool = False

    def under(self, **changes: Any) -> "Trials":
        """The same random streams with some options changed."""
        return replace(self, options=replace(self.options, **changes))

    def rng(self, stream: str) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, _STREAMS.index(stream), self.steady])

    def unfolded(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.draws, *values.shape[1:])

    @cached_property
    def link(self) -> Link:
        return link_in(self.options)

    @cached_property
    def draws(self) -> int:
        options, users, instants = self.options, self.geometry.users, len(self.geometry.offsets_s)
        random = (
            self.geometry.people is None
            or (options.fading, options.paths, options.csit_error) != ("none", 1, "none")
            or bool(options.speed_m_s or options.position_error_m)
        )
        entries = instants * users**2 * self.link.antennas
        wanted = min(int(_DRAWS * min(1, 8 / users) ** 2) // instants, int(2e7) // entries)
        draws = 1 if self.steady else options.draws or (max(wanted, 1) if random else 1)
        fix = "Lengthen the step, or use fewer draws, users or array elements."
        limits.require_at_most(draws * entries, limits.CHANNEL_ENTRIES, "channel entries", fix)
        limits.require_at_most(draws * instants * users**2, limits.LINKS, "links", fix)
        return draws

    @cached_property
    def instant(self) -> np.ndarray:
        """The geometry's instant that each row belongs to."""
        return np.repeat(np.arange(len(self.geometry.offsets_s)), self.draws)

    @property
    def _assumed(self) -> str:
        """The receiver that the design is for."""
        return self.options.designed_for or self.options.receiver

    def _by_user(self, values: np.ndarray) -> np.ndarray:
        """Random (..., row, user), with the first row throughout if the trials is steady."""
        return np.broadcast_to(values[..., :1, :], values.shape) if self.steady else values

    @cached_property
    def ground(self) -> Ground:
        """The users, (row, user)."""
        geometry, shape = self.geometry, (len(self.instant), self.geometry.users)
        if geometry.people:
            ground = users_at(geometry.people, geometry.offsets_s)[self.instant]
        else:
            turn, area = self._by_user(np.moveaxis(self.rng("places").random((*shape, 2)), -1, 0))
            distance_m = 1e3 * self.options.radius_km * np.sqrt(area)
            ground = ground_of(geometry.site).displaced(360 * turn, distance_m)
        heading = math.tau * self._by_user(self.rng("headings").random(shape))
        speed_m_s = (self.options.speed_m_s or 0) * (
            np.hypot(ground.east_m_s, ground.north_m_s) == 0
        )
        return replace(
            ground,
            east_m_s=ground.east_m_s + speed_m_s * np.sin(heading),
            north_m_s=ground.north_m_s + speed_m_s * np.cos(heading),
        )

    @cached_property
    def _pairing(self) -> tuple[np.ndarray, np.ndarray]:
        """The index into the geometry's (instant, candidate) that gives (row, satellite)."""
        geometry, rows = self.geometry, self.instant[:, None]
        if geometry.offered.shape[1] == geometry.users:
            return rows, np.arange(geometry.users)
        links = Links(geometry.state[self.instant][:, :, None], self.ground[:, None])
        reach = reach_of(geometry.users, self.options.topology)
        offers = zip(
            links.doppler_hz(self.link.carrier_hz), geometry.offered[self.instant], strict=True
        )
        return rows, np.array(
            [best_separated(f[on >= 0], reach, self._assumed) for f, on in offers]
        )

    @property
    def serving(self) -> np.ndarray:
        """Indices into the orbits, (row, satellite)."""
        return self.geometry.offered[self._pairing]

    def _links(self, state: State, ground: Ground) -> Links:
        return Links(state[self._pairing][:, :, None], ground[:, None])

    @cached_property
    def links(self) -> Links:
        """The true geometry, (row, satellite, user)."""
        return self._links(self.geometry.state, self.ground)

    @cached_property
    def site_links(self) -> Links:
        """The serving satellites from the site, (row, satellite)."""
        return Links(self.geometry.state[self._pairing], ground_of(self.geometry.site))

    @cached_property
    def _paths(self) -> Paths:
        fading = "none" if self.steady else self.options.fading
        return Paths.drawn(self.links.range_m.shape, self.options.paths, fading, self.rng("paths"))

    def _spatial(self, links: Links) -> np.ndarray:
        margin_db = self.link.shadow_margin_db * (self.options.fading == "none")
        return spatial_channels(links, self.link, self._paths, margin_db)

    def _doppler_hz(self, links: Links, receiver: str) -> np.ndarray:
        return as_received(links.doppler_hz(self.link.carrier_hz), receiver)

    @cached_property
    def network(self) -> Network:
        """The truth, with Doppler as the receiver leaves it."""
        doppler_hz = self._doppler_hz(self.links, self.options.receiver)
        link, topology = self.link, self.options.topology
        return Network(self._spatial(self.links), doppler_hz, link.power_w, link.noise_w, topology)

    @cached_property
    def delay_s(self) -> np.ndarray:
        """How late each satellite's frames reach each user against the user's own satellite's.

        Every satellite aligns its frames at the site.
        """
        delay_s = (self.links.range_m - self.site_links.range_m[..., None]) / LIGHT_M_S
        return delay_s - np.diagonal(delay_s, axis1=-2, axis2=-1)[:, None]

    @cached_property
    def spatial_rate(self) -> np.ndarray:
        """The change of the spatial channels in a second."""
        now, later = (
            self.network.spatial,
            self._spatial(self._links(self.geometry.later, self.ground)),
        )
        return np.where((now != 0) & (later != 0), (later - now) / MOMENT_S, 0)

    @cached_property
    def impairments(self) -> Impairments:
        options, rows = self.options, len(self.instant)
        found = Impairments(delay_s=self.delay_s if options.frame_offsets else None)
        if options.frequency_error_hz:
            errors = max(8, math.ceil(_FREQUENCY_DRAWS / rows))
            unit = self.rng("frequency").standard_normal((rows, errors, self.geometry.users))
            found = replace(found, frequency_error_hz=options.frequency_error_hz * unit)
        if options.geometry_change:
            rate = as_received(self.links.doppler_rate_hz_s(self.link.carrier_hz), options.receiver)
            found = replace(found, doppler_rate_hz_s=rate, spatial_rate=self.spatial_rate)
        return found

    @cached_property
    def _believed_links(self) -> Links:
        options, ground = self.options, self.ground
        if not (options.position_error_m or options.unknown_motion or options.design_elements):
            return self.links
        if options.position_error_m:
            unit = self._by_user(self.rng("position").standard_normal((2, *ground.height_m.shape)))
            ground = ground.offset(*(options.position_error_m / math.sqrt(2) * unit))
        if options.unknown_motion:
            ground = Ground.at(ground.latitude_deg, ground.longitude_deg, ground.height_m)
        return self._links(
            self.geometry.believed if options.design_elements else self.geometry.state, ground
        )

    @cached_property
    def designer(self) -> Designer:
        options, links, truth = self.options, self._believed_links, self.network
        believed = replace(
            truth,
            spatial=truth.spatial if links is self.links else self._spatial(links),
            doppler_hz=self._doppler_hz(links, self._assumed),
        )
        if isinstance(options.csit_error, str):
            variance = (
                0.0
                if options.csit_error == "none"
                else self.link.error_variance(options.csit_error)
            )
        else:
            variance = 10 ** (options.csit_error / 10) * float(np.mean(abs(truth.spatial) ** 2))
        seed = int(self.rng("csit").integers(2**63))
        return Designer(
            believed, variance, seed, None if options.blind_search else self._impairment_sizes()
        )

    def _impairment_sizes(self) -> ImpairmentSizes | None:
        """The sizes of the impairments, which a designer can know without knowing their values."""
        options, real = self.options, self.impairments
        miss_hz = self._doppler_hz(self.links, self._assumed)
        miss_hz = miss_hz - self._doppler_hz(self._believed_links, self._assumed)
        variance = np.full_like(miss_hz, (options.frequency_error_hz or 0) ** 2)
        own = np.eye(self.geometry.users, dtype=bool)
        for kind in (own, ~own)[: self.geometry.users]:
            variance[:, kind] += np.mean(miss_hz[:, kind] ** 2)
        known = (np.sqrt(variance), real.doppler_rate_hz_s, real.delay_s)
        sizes = [np.zeros_like(variance) if size is None else size for size in known]
        return ImpairmentSizes(*sizes) if np.any(sizes) else None
