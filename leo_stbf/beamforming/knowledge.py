"""What the satellites know when they design their precoders. It is a scheme's only input."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from leo_stbf.beamforming.equations import space_time_channel
from leo_stbf.beamforming.impairments import ImpairmentSizes
from leo_stbf.beamforming.leakage import Leakage
from leo_stbf.beamforming.links import Links, by_trial, reach_of
from leo_stbf.radio.numerology import Numerology


@dataclass(frozen=True)
class ChannelKnowledge(Links):
    """The links as the satellites estimate them, and everything else that a design may use.

    Satellite k serves user k. On real passes the leading axes are (time, draw).

    Attributes:
        spatial: complex (..., satellite, user, antenna): the first slot's estimate, with any
            estimation error, and zero where a satellite does not reach a user.
        doppler_hz: (..., satellite, user), after any Doppler correction by the receiver.
        power_w: P, which each satellite may radiate all the time.
        noise_w: σ², over the whole band.
        intervals_s: the repetition intervals that may be used, in rising order.
        topology: "full", or "ring", where satellite k reaches users k and k + 1 only.
        csit_error_variance: σ_h², of each entry of each slot's estimate.
        delay_s: (..., satellite, user). On real passes, relative to the delay to the site.
        receive: complex (..., satellite, user, user antenna), the response of each of a user's
            antennas. It is None for one antenna. The user combines its antennas by MMSE.
        repetitions: the M to design for.
        spacings_hz: the spacings with which M copies in frequency fill the band, in rising order.
        numerology: with OFDM, its `spacing_hz`, `subcarriers` and `prefix_s`; None otherwise.
        impairments: their sizes; None if there are none, or if the design is to ignore them.
        coarse_search: whether a long, evenly spaced `intervals_s` may be searched coarsely.
    """

    intervals_s: np.ndarray
    topology: str
    csit_error_variance: float
    _: KW_ONLY
    repetitions: int = 1
    impairments: ImpairmentSizes | None = None
    coarse_search: bool = False
    spacings_hz: np.ndarray = field(default_factory=lambda: np.empty(0), repr=False)
    numerology: Numerology | None = None
    _csit_seed: int = field(default=0, repr=False)

    @property
    def reach(self) -> np.ndarray:
        """Which satellite reaches which user, (satellite, user)."""
        return reach_of(self.users, self.topology)

    @property
    def regularisation(self) -> float:
        """ρ = σ²/P + K·σ_h², of the SLNR precoder."""
        return self.noise_w / self.power_w + self.users * self.csit_error_variance

    @property
    def _leakage(self) -> Leakage | None:
        """The OFDM leakage that the satellites predict from their estimate of the geometry."""
        if self.numerology is None or (sizes := self.impairments) is None:
            return None
        carrier_hz = np.broadcast_to(sizes.carrier_offset_hz, sizes.frame_offset_s.shape)
        return Leakage(self.numerology, sizes.frame_offset_s, carrier_hz)

    def estimates(self, interval_s: np.ndarray | float) -> np.ndarray:
        """Every slot's estimate, ĥ = b(f, τ) ⊗ a + e, as (..., satellite, user, M·N).

        `interval_s` broadcasts to (..., satellite). Each slot has an error e of its own.
        """
        believed, errors = self._believed_and_errors(slice(None))
        interval_s = np.asarray(interval_s)[..., None]
        channels = space_time_channel(
            believed.reshape(self.spatial.shape), self.doppler_hz, interval_s, self.repetitions
        )
        if errors is None:
            return channels
        return channels + np.moveaxis(errors, 1, -2).reshape(channels.shape)

    def _believed_and_errors(self, trials: slice) -> tuple[np.ndarray, np.ndarray | None]:
        """`spatial` without its estimation error, and every slot's error, on one trial axis."""
        spatial = by_trial(self.spatial, 3)
        if not self.csit_error_variance:
            return spatial[trials], None
        numbers = range(len(spatial))[trials]
        errors = np.empty((len(numbers), self.repetitions, *spatial.shape[1:]), complex)
        for row, number in zip(errors, numbers, strict=True):
            np.random.default_rng([self._csit_seed, number]).standard_normal(out=row.view(float))
        errors *= math.sqrt(self.csit_error_variance / 2) * self.reach[..., None]
        return spatial[trials] - errors[:, 0], errors


def estimated(believed: Links, topology: str, variance: float, seed: int) -> ChannelKnowledge:
    """`believed` plus an estimation error of this variance, with no intervals or spacings yet.

    The errors follow from `seed` and the trial's number, so every scheme and every M gets the same
    errors. The arrays are read-only, since all schemes share them.
    """
    given: dict[str, Any] = {
        "intervals_s": np.empty(0),
        "topology": topology,
        "csit_error_variance": variance,
    }
    known = ChannelKnowledge(**vars(believed) | given, coarse_search=True, _csit_seed=seed)
    if (errors := known._believed_and_errors(slice(None))[1]) is not None:
        known = replace(known, spatial=known.spatial + errors.reshape(known.spatial.shape))
    views: dict[str, Any] = {
        name: np.broadcast_to(value, value.shape)
        for name, value in vars(known).items()
        if isinstance(value, np.ndarray)
    }
    return replace(known, **views)
