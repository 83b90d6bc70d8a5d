"""The interface through which schemes, the fast model and the simulator use a way to repeat.

A signal is sent M times, one *step* apart. Over each link, the phase advances from copy to copy by
the step times that link's *slope*, in turns. In time, the step is τ and the slope is the Doppler.
In frequency, the step is the spacing Δ, and the slope is minus the delay.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from leo_stbf.beamforming.equations import steering
from leo_stbf.beamforming.impairments import ImpairmentSizes, ImpairmentValues
from leo_stbf.beamforming.links import Links
from leo_stbf.radio.numerology import Numerology

if TYPE_CHECKING:
    from leo_stbf.beamforming.knowledge import ChannelKnowledge
    from leo_stbf.beamforming.precoding import Transmission


@dataclass(frozen=True)
class Framing:
    """What limits the steps. `timing` is a key of `constants.TIMINGS`.

    `numerology` is None for ideal filters. Copies in frequency must fill the band if `fills_band`.
    """

    bandwidth_hz: float
    max_interval_s: float
    timing: str = "samples"
    numerology: Numerology | None = None
    fills_band: bool = True


class Uncertainty(NamedTuple):
    """The errors to design for. Each is (..., satellite, user), relative to the own link.

    Attributes:
        slope_error: the RMS error of the slope.
        slope_drift: the change of the slope for each unit of step.
        offset: how far the satellite's copies are displaced, in the unit of the step.
        offset_error: the RMS error of that offset.
    """

    slope_error: np.ndarray
    slope_drift: np.ndarray
    offset: np.ndarray
    offset_error: np.ndarray


class Arrivals(NamedTuple):
    """What reaches each user in its M samples.

    Attributes:
        wanted: the gains from its own satellite, (trial, user, place, copy). If the gains vary
            along a block, they are sampled at a few places in it.
        streams: the interference, as gains v_j that carry independent symbols, (trial, satellite,
            user, stream, copy). A satellite adds the covariance Σ_j v_j·v_jᴴ.
    """

    wanted: np.ndarray
    streams: np.ndarray


class WayToRepeat(ABC):
    """Where the copies are placed, in time or in frequency, and what follows from that choice.

    Attributes:
        step_name: the field of `Precoding` that holds the step.
        grid_name: the field of `ChannelKnowledge` that holds the allowed steps.
        waveform: the function that simulates it behind ideal filters, as "module:name".
    """

    step_name: str
    grid_name: str
    waveform: str

    @abstractmethod
    def slope(self, links: Links) -> np.ndarray:
        """The turns from one copy to the next for a unit step, (..., satellite, user)."""

    def steering(self, links: Links, step: np.ndarray | float, repetitions: int) -> np.ndarray:
        """b, (..., satellite, user, copy), for each satellite's step. The channel is b ⊗ a."""
        return steering(self.slope(links) * np.asarray(step)[..., None], repetitions)

    @abstractmethod
    def steps(self, framing: Framing, repetitions: int) -> np.ndarray:
        """The grid that a design may choose from, in rising order."""

    @abstractmethod
    def fault(self, step: np.ndarray, repetitions: int, framing: Framing) -> str | None:
        """Why these steps are not allowed, and what to do; None if they are."""

    def filled(self, step: np.ndarray, repetitions: int, framing: Framing) -> np.ndarray | float:
        """The share of the band that whole groups of copies can use."""
        return 1.0

    @abstractmethod
    def uncertainty(self, known: "ChannelKnowledge", sizes: ImpairmentSizes) -> Uncertainty:
        """The sizes of the impairments, as errors in this way's slope and offset."""

    @abstractmethod
    def first_steps(
        self, places: np.ndarray, grid: np.ndarray, slope: np.ndarray, unsure: Uncertainty
    ) -> np.ndarray:
        """The search's initial steps, (trial, start). `places` are fractions of their range."""

    @abstractmethod
    def arrivals(self, truth: Links, sent: "Transmission", actual: ImpairmentValues) -> Arrivals:
        """The wanted and interfering gains at each user. `truth` has one leading trial axis."""
