"""Impairments: their actual values, for reception, and their sizes, which a design may know."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from leo_stbf.beamforming.leakage import Leakage
from leo_stbf.radio.numerology import Numerology


@dataclass(frozen=True)
class ImpairmentValues:
    """How reception departs from the paper's model. A field that is None is ideal.

    Attributes:
        frequency_error_hz: each receiver's carrier frequency offset, (trial, error, user).
        frame_offset_s: the lag of each satellite's frames behind those of the user's own, (trial,
            satellite, user). If given, a user samples at its own satellite's interval.
        doppler_rate_hz_s: (trial, satellite, user).
        spatial_rate: the time derivative of the spatial channels, per second.
        carrier_offset_hz: each satellite's carrier minus that of the user's own, after each has
            corrected the Doppler at the site, (trial, satellite, user).
        numerology: the OFDM numerology. OFDM needs both the frame and the carrier offsets.
    """

    frequency_error_hz: np.ndarray | None = None
    frame_offset_s: np.ndarray | None = None
    doppler_rate_hz_s: np.ndarray | None = None
    spatial_rate: np.ndarray | None = None
    carrier_offset_hz: np.ndarray | None = None
    numerology: Numerology | None = None

    @cached_property
    def leakage(self) -> Leakage | None:
        if self.numerology is None or self.frame_offset_s is None or self.carrier_offset_hz is None:
            return None
        return Leakage(self.numerology, self.frame_offset_s, self.carrier_offset_hz)

    def __getitem__(self, trials: slice) -> "ImpairmentValues":
        held = vars(self).items()
        parts: dict[str, Any] = {name: a[trials] for name, a in held if isinstance(a, np.ndarray)}
        return replace(self, **parts)


@dataclass(frozen=True)
class ImpairmentSizes:
    """How large the impairments are. Arrays are (..., satellite, user), and zero for what is off.

    Attributes:
        doppler_error_hz: the RMS of the Doppler that a design cannot know. It includes the
            receiver's carrier frequency offset.
        relative_doppler_error_hz: the same, relative to the user's own link. This is the part that
            an MMSE combiner cannot absorb.
        spatial_error: the share of a spatial channel's power that is orthogonal to its estimate,
            because of position and orbit errors.
        frame_offset_s: the lag of each satellite's frames behind those of the user's own, as
            predicted from the estimated geometry.
        timing_error_s: the RMS error of that prediction, with its rounding to whole samples.
        doppler_rate_hz_s: the drift of each link's Doppler, predicted likewise.
        true_frame_offset_s, true_doppler_rate_hz_s: the true offset and drift, as a network could
            measure them. Only the paper's schemes use them, to choose τ.
        delay_error_s: the RMS error of each link's delay, relative to the user's own link.
        carrier_offset_hz: each satellite's carrier minus that of the user's own, after each has
            corrected the Doppler at the site, as predicted from the estimated geometry.
    """

    doppler_error_hz: np.ndarray
    relative_doppler_error_hz: np.ndarray
    spatial_error: np.ndarray
    frame_offset_s: np.ndarray
    timing_error_s: np.ndarray
    doppler_rate_hz_s: np.ndarray
    true_frame_offset_s: np.ndarray
    true_doppler_rate_hz_s: np.ndarray
    delay_error_s: np.ndarray | float = 0.0
    carrier_offset_hz: np.ndarray | float = 0.0


def displaced(streams: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """The interfering streams after a shift by a number of `copies`, (trial, satellite, user).

    A fractional shift is a mixture of the two neighbouring whole shifts.
    """
    whole, fraction = np.divmod(copies, 1)
    parts = shifted(streams, whole, 1 - fraction, 1 - fraction)
    return np.concatenate(parts + shifted(streams, whole + 1, fraction, fraction), axis=-2)


def shifted(
    streams: np.ndarray, copies: np.ndarray, first: np.ndarray, second: np.ndarray
) -> list[np.ndarray]:
    """After a shift by whole `copies`, a user sees the last copies of one symbol and the first of
    the next. These are two independent streams, with the power shares `first` and `second`.
    """
    repetitions = streams.shape[-1]
    theirs = (copies.astype(int) % repetitions)[..., None, None] + np.arange(repetitions)
    seen = np.take_along_axis(streams, theirs % repetitions, axis=-1)
    return [
        seen * (theirs < repetitions) * np.sqrt(first)[..., None, None],
        seen * (theirs >= repetitions) * np.sqrt(second)[..., None, None],
    ]
