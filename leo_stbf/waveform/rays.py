"""The simulator's own channel: rays from each satellite's elements to each user, as both move.

It starts from positions, velocities and the paths that were drawn. The array's response, the path
loss, the delays and the carrier's phase are all worked out here a second time, so that a mistake
in the fast model's channel shows as a disagreement.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from leo_stbf.core.constants import EARTH_RAD_S, LIGHT_M_S
from leo_stbf.places.earth import State
from leo_stbf.radio.apertures import EFFICIENCY
from leo_stbf.radio.radio import Radio

_NODES = 5  # across a frame; an amplitude is linear between them


@dataclass(frozen=True)
class Rays:
    """One trial, as the `Air` of a `Run`.

    Attributes:
        satellites, users, site: their states at the start of a frame.
        path_amplitude, path_deviation_rad: as in `Paths`, and zero where a link is not heard.
        weights: (satellite, slot, antenna).
        user_axes: east, north and up, (user, axis, 3).
        heading_deg: of the line on which each user's antennas lie.
        moving: if False, amplitudes and Doppler stay as they are at the start.
    """

    satellites: State
    users: State
    site: State
    radio: Radio
    path_amplitude: np.ndarray
    path_deviation_rad: np.ndarray
    weights: np.ndarray
    user_axes: np.ndarray
    heading_deg: np.ndarray
    moving: bool

    def delay_s(self) -> np.ndarray:
        """When each satellite's frame reaches each user, if it reaches the site at time zero."""
        start_m = self.satellites.position_m[:, None]
        to_users_m = np.linalg.norm(self.users.position_m - start_m, axis=-1)
        return (to_users_m - np.linalg.norm(self.site.position_m - start_m, axis=-1)) / LIGHT_M_S

    def carrier_turns(self, user: int | None, time_s: np.ndarray) -> np.ndarray:
        """The carrier phase, in turns, from the change in the path's length since time zero."""
        start_m = self._towards(user, np.zeros(1))
        range_m = np.linalg.norm(start_m, axis=-1)
        if self.moving:
            longer_m = np.linalg.norm(self._towards(user, time_s), axis=-1) - range_m
        else:
            parting_m_s = self._place(user).velocity_m_s - self.satellites.velocity_m_s
            longer_m = np.einsum("sti,si->st", start_m, parting_m_s) / range_m * time_s
        return -longer_m * self.radio.carrier_hz / LIGHT_M_S

    def amplitude(self, user: int, slot: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        longest_s = time_s.max() + 1e-12
        at_nodes = self._beams(user, np.linspace(0, longest_s * self.moving, _NODES))
        node, beyond = np.divmod(time_s / longest_s * (_NODES - 1), 1)
        satellite, before = np.arange(len(slot))[:, None], node.astype(int).clip(max=_NODES - 2)
        first = at_nodes[satellite, before, slot]
        return first + (at_nodes[satellite, before + 1, slot] - first) * (node - before + beyond)

    def _satellites_at(self, time_s: np.ndarray) -> State:
        """The satellites' states under free fall, (satellite, time)."""
        now, elapsed_s = self.satellites[:, None], time_s[:, None]
        pull_m_s2 = now.free_fall_m_s2
        return State(
            now.position_m + (now.velocity_m_s + pull_m_s2 * elapsed_s / 2) * elapsed_s,
            now.velocity_m_s + pull_m_s2 * elapsed_s,
        )

    def _place(self, user: int | None) -> State:
        return self.site if user is None else self.users[user]

    def _towards(self, user: int | None, time_s: np.ndarray) -> np.ndarray:
        """From each satellite to the user, (satellite, time, 3)."""
        place = self._place(user)
        user_m = place.position_m + place.velocity_m_s * time_s[:, None]
        return user_m - self._satellites_at(time_s).position_m

    def _beams(self, user: int, time_s: np.ndarray) -> np.ndarray:
        """The sum over elements and paths of each slot's weights, (satellite, time, slot)."""
        radio, state = self.radio, self._satellites_at(time_s)
        towards_m = self._towards(user, time_s)
        range_m = np.linalg.norm(towards_m, axis=-1)
        down = -state.position_m / np.linalg.norm(state.position_m, axis=-1, keepdims=True)
        ahead = state.velocity_m_s + np.cross([0, 0, EARTH_RAD_S], state.position_m)
        ahead -= down * np.vecdot(ahead, down)[..., None]
        ahead /= np.linalg.norm(ahead, axis=-1, keepdims=True)
        x, y, z = (np.vecdot(towards_m, a) / range_m for a in (ahead, np.cross(down, ahead), down))

        deviation = self.path_deviation_rad[:, user, None]
        zenith = np.arccos(z.clip(-1, 1))[..., None] + deviation[..., 0]
        azimuth = np.arctan2(y, x)[..., None] + deviation[..., 1]
        # An element n spacings along an axis is n·d·u nearer the user, so its wave leads.
        along, across = (
            _waves(radio.spacing_wavelengths * np.sin(zenith) * part(azimuth), count)
            for part, count in zip((np.cos, np.sin), radio.array, strict=True)
        )
        weights = self.weights.reshape(*self.weights.shape[:2], *radio.array)
        rows = np.einsum("smxy,stpy->stpmx", weights, across)
        summed = np.einsum("stpmx,stpx,sp->stm", rows, along, self.path_amplitude[:, user].conj())

        gains_db = radio.element_gain_dbi + radio.user_gain_dbi
        gains_db -= radio.atmosphere_db + radio.polarisation_db + radio.excess_loss_db
        spreading = LIGHT_M_S / radio.carrier_hz / (4 * np.pi * range_m)
        pattern = z.clip(min=0) ** (radio.scan_exponent / 2)
        if radio.user_is_directional:
            pattern *= _dish(towards_m / range_m[..., None], user, radio.user_gain_dbi)
        spreading *= np.sqrt(self._power_share(state)[..., user])
        return summed * (10 ** (gains_db / 20) * spreading * pattern)[..., None]

    def _power_share(self, state: State) -> np.ndarray:
        """The power factor for satellite height and flux limit, (satellite, time, user)."""
        radio, orbit_m = self.radio, np.linalg.norm(state.position_m, axis=-1, keepdims=True)
        height_km = (orbit_m - np.linalg.norm(self.users.position_m, axis=-1)) / 1e3
        share = np.ones_like(height_km)
        if radio.power_height_km:
            share = (height_km / radio.power_height_km) ** radio.power_height_exponent
            share = share.clip(max=1 if radio.power_is_peak else None)
        if radio.flux_limit is None:
            return share
        towards_m = self.users.position_m - state.position_m[..., None, :]
        range_m = np.linalg.norm(towards_m, axis=-1)
        cos_scan = -np.vecdot(towards_m, state.position_m[..., None, :]) / (range_m * orbit_m)
        eirp_w = radio.power_w * share * radio.antennas * 10 ** (radio.element_gain_dbi / 10)
        flux = eirp_w * cos_scan.clip(min=0) ** radio.scan_exponent / (4 * np.pi * range_m**2)
        flux *= np.vecdot(towards_m, self.user_axes[:, 2]) < 0  # above the horizon
        allowed = 10 ** (radio.flux_limit / 10) * max(radio.bandwidth_hz / 1e6, 1)
        return share / np.maximum(flux.max(axis=-1, keepdims=True) / allowed, 1)

    def at_antennas(self, user: int) -> np.ndarray:
        """The phase at each antenna. An antenna nearer the satellite receives the wave earlier."""
        from_satellite = self._towards(user, np.zeros(1))[:, 0]
        east, north, _ = self.user_axes[user]
        heading = np.radians(self.heading_deg[user])
        nearer = -from_satellite @ (east * np.sin(heading) + north * np.cos(heading))
        nearer *= self.radio.user_spacing_wavelengths / np.linalg.norm(from_satellite, axis=-1)
        return _waves(nearer, self.radio.user_antennas).T


def _dish(arriving: np.ndarray, user: int, gain_dbi: float) -> np.ndarray:
    """The amplitude, (satellite, time), of an aperture that follows the user's own satellite."""
    off_axis = np.arctan2(
        np.linalg.norm(np.cross(arriving, arriving[user]), axis=-1),
        np.vecdot(arriving, arriving[user]),
    )
    x = np.sqrt(10 ** (gain_dbi / 10) / EFFICIENCY) * np.sin(off_axis.clip(max=np.pi / 2))
    return special.jv(0, x) + special.jv(2, x)  # which is 2·J₁(x)/x


def _waves(turns_an_element: np.ndarray, count: int) -> np.ndarray:
    return np.exp(2j * np.pi * turns_an_element[..., None] * np.arange(count))
