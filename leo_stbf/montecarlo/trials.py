"""Monte Carlo trials on a serving geometry: the true channels, and the impairments' values."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from leo_stbf.beamforming.impairments import ImpairmentValues
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.links import Links, against_own, reach_of, within_reach
from leo_stbf.beamforming.repetition.in_time import slowest_null_s
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.channel.models import LinkGeometry, checked_paths
from leo_stbf.channel.paths import Paths
from leo_stbf.channel.plane_waves import PlaneWaves, antenna_responses, plane_waves
from leo_stbf.core import limits
from leo_stbf.core.constants import LIGHT_M_S
from leo_stbf.core.work import in_threads, slices
from leo_stbf.montecarlo.association import in_each_trial
from leo_stbf.montecarlo.impairments import knowledge_of, values_of
from leo_stbf.montecarlo.load import NoiseRise, noise_rise, weakened
from leo_stbf.montecarlo.serving import ServingGeometry
from leo_stbf.orbits.sightlines import Sightlines
from leo_stbf.orbits.window import fewer_instants
from leo_stbf.places.earth import Ground, State
from leo_stbf.places.sites import ground_of
from leo_stbf.places.users import users_at
from leo_stbf.scenario.scenario import Scenario

_TRIALS = 200
_SMALL_ARRAY = 64
_ENTRIES_AT_ONCE = 1_000_000
# Each has a stream of its own, so that switching one on leaves the others' draws as they were.
_STREAMS = ("places", "headings", "paths", "position", "frequency", "csit", "samples", "antennas")


@dataclass(frozen=True)
class Trials:
    """Arrays lead with one axis of trials, instants × draws, which `by_instant` takes apart.

    Users in a disc are placed anew in every trial, so that means do not hang on one placement.
    Trials for plots against time hold `one_placement`, and have no fading. Trials
    `without_doppler` are the control: every Doppler is zero, and all else is the same. Those
    `by_antenna` are never `compact`.

    Most impairments leave the spatial channels alone, and so the baselines' designs. Copies in
    other scenarios therefore share `last_baselines`. `evaluations` are these trials' own.
    """

    geometry: ServingGeometry
    scenario: Scenario
    one_placement: bool = False
    without_doppler: bool = False
    by_antenna: bool = False
    last_baselines: dict[str, Any] = field(default_factory=dict)
    evaluations: dict[tuple, Any] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process draws the same trials itself."""
        kind = self.one_placement, self.without_doppler, self.by_antenna
        return Trials, (self.geometry, self.scenario, *kind)

    def suited_to(self, scheme: Scheme) -> "Trials":
        """The same trials, antenna by antenna if the scheme needs that."""
        return self._by_antenna if scheme.needs_antennas and self.compact else self

    @cached_property
    def _by_antenna(self) -> "Trials":
        return replace(self, by_antenna=True, last_baselines={})

    def usable(self, repetitions: int) -> int:
        """Where only some users are served, there are never more copies than links."""
        return repetitions if self.serves_all else min(repetitions, self.users)

    @cached_property
    def reach(self) -> np.ndarray:
        return reach_of(self.users, self.scenario.topology)

    @property
    def reached(self) -> int:
        """How many users each satellite reaches."""
        return int(self.reach[0].sum())

    def rng(self, stream: str) -> np.random.Generator:
        seed = [self.scenario.seed, _STREAMS.index(stream), self.one_placement]
        return np.random.default_rng(seed if self.serves_all else [*seed, self.users])

    def by_instant(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, self.draws, *values.shape[1:])

    def by_user(self, values: np.ndarray) -> np.ndarray:
        """Random (..., trial, user), with the first trial's throughout for one placement."""
        return np.broadcast_to(values[..., :1, :], values.shape) if self.one_placement else values

    @property
    def users(self) -> int:
        """How many are served at once."""
        return self.geometry.served.shape[1]

    @property
    def serves_all(self) -> bool:
        return self.users == self.scenario.users.count

    @property
    def compact(self) -> bool:
        """Whether channels are held in their own span, and not antenna by antenna.

        Every rate is the same either way, and a large array then costs no more than a small one.
        Estimation errors fill all of the antennas' dimensions, so they rule it out.
        """
        large = self.scenario.radio.antennas > max(_SMALL_ARRAY, 3 * self.users)
        return large and not self.by_antenna and self.scenario.impairments.csit_error == "none"

    @property
    def random(self) -> bool:
        """Whether two trials at one instant differ, other than in carrier frequency offset."""
        users, impairments = self.scenario.users, self.scenario.impairments
        return (
            users.people is None
            or self.scenario.channel.fades
            or self.scenario.radio.user_antennas > 1
            or 0 < (self.scenario.load or 0) < 1
            or impairments.csit_error != "none"
            or bool(impairments.speed_m_s or impairments.position_error_m)
        )

    @cached_property
    def draws(self) -> int:
        """The number of trials at each instant."""
        users, instants = self.users, len(self.geometry.offsets_s)
        shared_by = instants if self.serves_all else self.geometry.orbits.window.count
        entries = shared_by * users**2 * self.scenario.radio.antennas
        wanted = min(int(_TRIALS * min(1, 8 / users) ** 2) // shared_by, int(2e7) // entries)
        draws = self.scenario.draws or (max(wanted, 1) if self.random else 1)
        draws = 1 if self.one_placement else draws
        links, fix = draws * instants * users**2, partial(self.fewer_trials, draws)
        size = 3 * users if self.compact else self.scenario.radio.antennas
        limits.require_at_most(links * size, limits.CHANNEL_ENTRIES, "channel entries", fix)
        limits.require_at_most(links, limits.LINKS, "links", fix)
        return draws

    def require_room_by_antenna(self) -> None:
        """Refuse trials whose channels are too many to hold antenna by antenna."""
        entries = len(self.instant) * self.users**2 * self.scenario.radio.antennas
        fix = partial(self.fewer_trials, self.draws)
        limits.require_at_most(entries, limits.CHANNEL_ENTRIES, "channel entries", fix)

    def fewer_trials(self, draws: int, times: float) -> str:
        """Advice that leaves `times` fewer."""
        if draws >= times:
            return f"--draws {int(draws / times)} would fit."
        advice = fewer_instants(self.geometry.orbits.window, times / draws)
        return f"{advice} Give --draws 1." if draws > 1 else advice

    @cached_property
    def instant(self) -> np.ndarray:
        """The geometry's instant that each trial belongs to."""
        return np.repeat(np.arange(len(self.geometry.offsets_s)), self.draws)

    @property
    def assumed_receiver(self) -> str:
        """The receiver that the design is for."""
        own = "raw" if self.scenario.receiver == "mmse" else self.scenario.receiver
        return self.scenario.impairments.designed_for or own

    @cached_property
    def ground(self) -> Ground:
        """The users, (trial, user)."""
        users, shape = self.scenario.users, (len(self.instant), self.users)
        if users.people:
            everyone = users_at(users.people, self.geometry.offsets_s)
            ground = everyone[self.instant[:, None], self.geometry.served[self.instant]]
        else:
            turn, area = self.by_user(np.moveaxis(self.rng("places").random((*shape, 2)), -1, 0))
            distance_m = 1e3 * users.radius_km * np.sqrt(area)
            ground = ground_of(self.geometry.site).displaced(360 * turn, distance_m)
        heading = math.tau * self.by_user(self.rng("headings").random(shape))
        at_rest = np.hypot(ground.east_m_s, ground.north_m_s) == 0
        speed_m_s = (self.scenario.impairments.speed_m_s or 0) * at_rest
        return replace(
            ground,
            east_m_s=ground.east_m_s + speed_m_s * np.sin(heading),
            north_m_s=ground.north_m_s + speed_m_s * np.cos(heading),
        )

    @cached_property
    def antenna_heading_deg(self) -> np.ndarray:
        """Of the line on which each user's antennas lie, (trial, user)."""
        return 360 * self.by_user(self.rng("antennas").random((len(self.instant), self.users)))

    def receive(self, lines: Sightlines) -> np.ndarray | None:
        """The response of the users' antennas, (time, draw, …), if they have more than one."""
        if (radio := self.scenario.radio).user_antennas == 1:
            return None
        return self.by_instant(antenna_responses(lines, radio, self.antenna_heading_deg))

    @cached_property
    def _association(self) -> tuple[np.ndarray, np.ndarray]:
        """The index into the geometry's (instant, candidate) that gives (trial, satellite)."""
        return self.instant[:, None], in_each_trial(self, self._by_elevation)

    @cached_property
    def _by_elevation(self) -> "Trials | None":
        """With the policy best, the trials whose links and fading it rearranges."""
        if self.scenario.policy != "best" or self.scenario.satellites:
            return None
        return replace(self, scenario=replace(self.scenario, policy="highest"))

    @property
    def serving(self) -> np.ndarray:
        """Indices into the orbits, (trial, satellite)."""
        return self.geometry.offered[self._association]

    def sightlines_between(self, state: State, ground: Ground) -> Sightlines:
        """From the serving satellites among `state` to `ground`, (trial, satellite, user)."""
        return Sightlines(state[self._association][:, :, None], ground[:, None])

    @cached_property
    def sightlines(self) -> Sightlines:
        """The true geometry."""
        return self.sightlines_between(self.geometry.state, self.ground)

    @cached_property
    def paths(self) -> Paths:
        """What the channel model draws, (trial, satellite, user, path)."""
        if by_elevation := self._by_elevation:
            drawn, link = (
                by_elevation.paths,
                (np.arange(len(self.instant))[:, None], self._association[1]),
            )
            return Paths(drawn.amplitude[link], np.asarray(drawn.deviation_rad)[link])
        channel, lines = self.scenario.channel, self.sightlines
        seen = (lines.elevation_deg.copy(), lines.azimuth_deg, lines.range_m / 1e3)
        elevation_deg, azimuth_deg, range_km = map(self.by_instant, seen)
        given = LinkGeometry(elevation_deg, azimuth_deg, range_km, self.scenario.radio.carrier_hz)
        model = channel.unfaded_model if self.one_placement else channel.model
        drawn = checked_paths(model(given, self.rng("paths")), range_km.shape)
        amplitude = drawn.amplitude.reshape(*lines.range_m.shape, -1)
        return Paths(amplitude, np.reshape(drawn.deviation_rad, (*amplitude.shape, 2)))

    @cached_property
    def believed_sightlines(self) -> Sightlines:
        """The geometry that the design has. It is the true one where nothing in it is wrong."""
        on, ground, geometry = self.scenario.impairments, self.ground, self.geometry
        if not (on.position_error_m or on.unknown_motion or on.orbit_error):
            return self.sightlines
        if on.position_error_m:
            unit = self.by_user(self.rng("position").standard_normal((2, *ground.height_m.shape)))
            ground = ground.offset(*(on.position_error_m / math.sqrt(2) * unit))
        if on.unknown_motion:
            ground = Ground.at(ground.latitude_deg, ground.longitude_deg, ground.height_m)
        return self.sightlines_between(
            geometry.believed if on.orbit_error else geometry.state, ground
        )

    @cached_property
    def waves(self) -> dict[str, PlaneWaves]:
        """The "true" channels, and where they differ, the "believed" and those a moment "later"."""
        on, geometries = self.scenario.impairments, {"true": self.sightlines}
        if on.position_error_m or on.orbit_error:
            geometries["believed"] = self.believed_sightlines
        if on.geometry_change:
            geometries["later"] = self.sightlines_between(self.geometry.later, self.ground)
        radio = self.scenario.radio
        return {name: plane_waves(lines, radio, self.paths) for name, lines in geometries.items()}

    @cached_property
    def spatial(self) -> dict[str, np.ndarray]:
        """`waves` as arrays in one basis, (trial, satellite, user, antenna or dimension)."""
        if not self.compact:
            return {name: waves.at_antennas() for name, waves in self.waves.items()}
        waves = self._all_waves
        size = _ENTRIES_AT_ONCE // (waves.amplitude[0].size * self.scenario.radio.antennas // 8)
        blocks = in_threads(lambda part: waves[part].in_span(), slices(len(self.instant), size))
        each = np.split(np.concatenate(blocks), len(self.waves), axis=-2)
        return dict(zip(self.waves, map(np.ascontiguousarray, each), strict=True))

    def antenna_weights(self, trial: int, weights: np.ndarray) -> np.ndarray:
        """One trial's weights (satellite, slot, …) for `spatial`, as each antenna has them."""
        return self._all_waves[trial].to_antennas(weights) if self.compact else weights

    @cached_property
    def _all_waves(self) -> PlaneWaves:
        return reduce(PlaneWaves.beside, self.waves.values())

    @property
    def _turning_carrier_hz(self) -> float:
        return 0.0 if self.without_doppler else self.scenario.radio.carrier_hz

    def doppler_hz(self, lines: Sightlines, receiver: str) -> np.ndarray:
        return _as_received(lines.doppler_hz(self._turning_carrier_hz), receiver)

    def doppler_rate_hz_s(self, lines: Sightlines, receiver: str) -> np.ndarray:
        return _as_received(lines.doppler_rate_hz_s(self._turning_carrier_hz), receiver)

    def delay_s(self, lines: Sightlines) -> np.ndarray:
        """How much later a satellite reaches a user than the site, where it aligns its frames."""
        return (lines.range_m - self._to_site(lines).range_m) / LIGHT_M_S

    def carrier_offset_hz(self, lines: Sightlines) -> np.ndarray:
        """Against each user's own satellite, once each has corrected the Doppler at the site."""
        at_site_hz = self.doppler_hz(self._to_site(lines), "raw")
        return against_own(self.doppler_hz(lines, "raw") - at_site_hz)

    def _to_site(self, lines: Sightlines) -> Sightlines:
        return Sightlines(lines.satellite, ground_of(self.geometry.site))

    def null_interval_s(self, receiver: str) -> np.ndarray:
        """Each satellite's τ* against the user, of those it reaches, who is hardest to null."""
        reached = self.reach & (self.sightlines.elevation_deg > 0)
        return slowest_null_s(self.doppler_hz(self.sightlines, receiver), reached)

    def links(self, spatial: np.ndarray, lines: Sightlines, receiver: str) -> Links:
        """The record of a geometry, true or believed, with the axes (time, draw)."""
        radio, pooled = self.scenario.radio, self.scenario.power_limit == "aggregate"
        return Links(
            self.by_instant(within_reach(spatial, self.scenario.topology)),
            self.by_instant(self.doppler_hz(lines, receiver)),
            radio.power_w / (self.reached if pooled else 1),
            radio.noise_w,
            delay_s=self.by_instant(self.delay_s(lines)),
            receive=self.receive(lines),
            pooled_power=pooled,
        )

    @cached_property
    def noise_rise(self) -> NoiseRise:
        return noise_rise(self)

    @cached_property
    def truth(self) -> Links:
        spatial = weakened(self.spatial["true"], self.noise_rise.actual)
        return self.links(spatial, self.sightlines, self.scenario.receiver)

    @cached_property
    def actual(self) -> ImpairmentValues:
        return values_of(self)

    @cached_property
    def knowledge(self) -> ChannelKnowledge:
        return knowledge_of(self)


def _as_received(values: np.ndarray, receiver: str) -> np.ndarray:
    """A tracking receiver first removes its own satellite's Doppler, so it sees f_su - f_uu."""
    return against_own(values) if receiver == "tracking" else values
