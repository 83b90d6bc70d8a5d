"""CP-OFDM interference from a satellite that is offset in time or frequency from the user's own.

The user's FFT starts in the middle of its own prefix. If a boundary between an interferer's symbols
falls at the fraction ρ of that window, each of its subcarriers leaves the power

    P(ν) = ρ²·sinc²(ρν) + (1 - ρ)²·sinc²((1 - ρ)ν)

in the subcarrier ν spacings from its own frequency, carrier offset included. The P sum to 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leo_stbf.beamforming.links import same_group
from leo_stbf.radio.numerology import Numerology

_NEAR = 24  # subcarriers on each side. Beyond them, the power that is left falls as 1/ν²


@dataclass(frozen=True)
class Leakage:
    """OFDM leakage. The offsets are (..., satellite, user), relative to the user's own link."""

    numerology: Numerology
    frame_offset_s: np.ndarray
    carrier_offset_hz: np.ndarray

    @cached_property
    def _symbols_and_cut(self) -> tuple[np.ndarray, np.ndarray]:
        ofdm = self.numerology
        symbols, boundary_s = np.divmod(self.frame_offset_s - ofdm.prefix_s / 2, ofdm.symbol_s)
        return symbols, np.minimum(boundary_s / ofdm.body_s, 1)

    @property
    def felt_offset_s(self) -> np.ndarray:
        """The effective frame offset at the FFT, where the cyclic prefix absorbs part of it."""
        return np.add(*self._symbols_and_cut) * self.numerology.symbol_s

    @cached_property
    def _near(self) -> tuple[np.ndarray, np.ndarray]:
        """The nearest whole shift in subcarriers, and P at the shifts around it."""
        shift, cut = self.carrier_offset_hz / self.numerology.spacing_hz, self._symbols_and_cut[1]
        away = np.arange(-_NEAR, _NEAR + 1) - (shift - np.rint(shift))[..., None]
        parts = (
            (part * np.sinc(part * away)) ** 2 for part in (cut[..., None], 1 - cut[..., None])
        )
        return np.rint(shift), np.add(*parts)

    def mean_distance(self, subcarriers: np.ndarray | float) -> np.ndarray:
        """Σ_j P_j·|x - j|, less a constant, where P_j is the power that moves up by j subcarriers.

        The power that leaks between two ranges of subcarriers is a second difference of this sum.
        """
        centre, near = self._near
        x, edge = subcarriers - centre, _NEAR + 0.5
        beyond = np.maximum(abs(x), edge)
        far = (1 - near.sum(axis=-1)) * (beyond - edge * np.log(beyond / edge))
        return np.vecdot(near, abs(x[..., None] - np.arange(-_NEAR, _NEAR + 1))) + far

    def collected(self, edges: np.ndarray) -> np.ndarray:
        """The share of each satellite's power that falls on each user's subcarriers.

        `edges` (..., link, 2) are each link's first subcarrier, and the one after its last.
        """
        theirs, ours, distance = edges[..., :, None, :], edges[..., None, :, :], self.mean_distance
        wide = distance(ours[..., 1] - theirs[..., 0]) + distance(ours[..., 0] - theirs[..., 1])
        like = distance(ours[..., 0] - theirs[..., 0]) + distance(ours[..., 1] - theirs[..., 1])
        return (wide - like).clip(min=0) / (2 * np.diff(theirs)[..., 0].clip(min=1))

    def between_sub_bands(self, width: np.ndarray, farthest: int) -> np.ndarray:
        """The share of a sub-band's power that a user receives r sub-bands lower, as (r, ...).

        r runs from -farthest to farthest, and sub-bands are `width` subcarriers wide.
        """
        steps = range(-farthest - 1, farthest + 2)
        distances = np.array([self.mean_distance(-r * width) for r in steps])
        return np.diff(distances, 2, axis=0).clip(min=0) / (2 * width)


def interfering_power(group: np.ndarray, share: np.ndarray, leakage: Leakage | None) -> np.ndarray:
    """The share of each satellite's power that interferes at each user. None is ideal filters."""
    others = 1 - np.eye(group.shape[-1])
    if leakage is None:
        return others * same_group(group)
    return others * leakage.collected(band_edges(group, share, leakage.numerology.subcarriers))


def band_edges(group: np.ndarray, share: np.ndarray, subcarriers: int) -> np.ndarray:
    """Each link's subcarriers, (..., link, 2). Groups lie side by side, in numerical order.

    In a ring the shares may add up to more than the band, and then wrap round to its lower edge.
    """
    members = same_group(group).sum(axis=-1)
    below = ((group[..., None, :] < group[..., :, None]) * (share / members)[..., None, :]).sum(-1)
    start = (below + 1e-9) % 1  # so that rounding moves no edge
    return np.rint(subcarriers * np.stack([start, np.minimum(start + share, 1)], axis=-1))
