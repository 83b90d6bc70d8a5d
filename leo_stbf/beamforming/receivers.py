"""What reaches each user in its M samples, with any impairments, and what a combiner makes of it.

docs/receiver.md has the signal model.
"""

from dataclasses import dataclass

import numpy as np

_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / np.sqrt(12)


@dataclass(frozen=True)
class ImpairmentValues:
    """How reception departs from the paper's model. None leaves a part as the paper has it.

    Attributes:
        frequency_error_hz: each receiver's carrier frequency offset, (trial, error, user).
        frame_offset_s: how late each satellite's frames reach each user against the user's own,
            (trial, satellite, user). With it, a user samples at its own satellite's interval.
        doppler_rate_hz_s: (trial, satellite, user).
        spatial_rate: the change of the spatial channels in a second.
    """

    frequency_error_hz: np.ndarray | None = None
    frame_offset_s: np.ndarray | None = None
    doppler_rate_hz_s: np.ndarray | None = None
    spatial_rate: np.ndarray | None = None

    def __getitem__(self, trials: slice) -> "ImpairmentValues":
        return ImpairmentValues(*(None if a is None else a[trials] for a in vars(self).values()))


@dataclass(frozen=True)
class Arrivals:
    """What each satellite adds to each user's M samples: a covariance of Σ_j v_j·v_jᴴ + white·I.

    Attributes:
        streams: the v_j, which carry independent symbols, (trial, satellite, user, stream, slot).
        white: the power in each sample that is independent between samples, (trial, sat., user).
    """

    streams: np.ndarray
    white: np.ndarray

    def combined_power(self, combiners: np.ndarray) -> np.ndarray:
        """The mean of |cᴴy|², (trial, error, satellite, user).

        `combiners` are of unit norm, and broadcast to (trial, error, satellite, user, slot).
        """
        outputs = self.streams @ np.moveaxis(combiners.conj(), 1, -1)
        return np.moveaxis((abs(outputs) ** 2).sum(axis=-2), -1, 1) + self.white[:, None]


def slot_samples(
    spatial: np.ndarray,
    doppler_hz: np.ndarray,
    weights: np.ndarray,
    interval_s: np.ndarray,
    impairments: ImpairmentValues,
) -> np.ndarray:
    """h_mᴴw_m for each of a satellite's slots, (trial, satellite, user, place, slot).

    Where the geometry moves, the precoder is for the start of the frame, and a symbol stands
    anywhere in its first block. Two places in the block, Gauss's, then stand for all.
    """

    def through(channels: np.ndarray) -> np.ndarray:
        return np.vecdot(channels[:, :, :, None, None], weights[:, :, None, None])

    gains = through(spatial)
    if weights.shape[-2] == 1:
        return gains
    tau = interval_s[:, :, None, None, None]
    time_s = tau * np.arange(weights.shape[-2])
    turns = doppler_hz[..., None, None] * time_s
    if impairments.doppler_rate_hz_s is not None and impairments.spatial_rate is not None:
        since_s = time_s + tau * _GAUSS_POINTS[:, None]
        gains = gains + through(impairments.spatial_rate) * since_s
        turns = turns + impairments.doppler_rate_hz_s[..., None, None] * since_s**2 / 2
    return gains * np.exp(2j * np.pi * turns)


def arrivals(
    samples: np.ndarray, interval_s: np.ndarray, frame_offset_s: np.ndarray | None
) -> Arrivals:
    """`slot_samples` as they fall into the user's own slots.

    A frame offset of r blocks shows the user the end of one frame and the start of the next, which
    carry different symbols. A fraction of a block mixes two neighbouring r. A satellite that
    repeats at another interval than the user's own brings a new symbol with every sample.
    """
    places, repetitions = samples.shape[-2:]
    streams = samples / np.sqrt(places)
    if frame_offset_s is None or repetitions == 1:
        return Arrivals(streams, np.zeros(samples.shape[:3]))

    whole, fraction = np.divmod(-frame_offset_s / interval_s[..., None], 1)
    in_step = interval_s[:, :, None] == interval_s[:, None, :]
    parts = []
    for shift, share in ((whole, 1 - fraction), (whole + 1, fraction)):
        theirs = (shift.astype(int) % repetitions)[..., None, None] + np.arange(repetitions)
        seen = np.take_along_axis(streams, theirs % repetitions, axis=-1)
        seen *= np.sqrt(share * in_step)[..., None, None]
        parts += [seen * (theirs < repetitions), seen * (theirs >= repetitions)]
    white = np.mean(abs(samples) ** 2, axis=(-2, -1)) * ~in_step
    return Arrivals(np.concatenate(parts, axis=-2), white)


def under_frequency_error(
    combiners: np.ndarray, interval_s: np.ndarray, error_hz: np.ndarray | None
) -> np.ndarray:
    """Fixed combiners as they act, (trial, error, satellite, user, slot).

    Turning the samples forward by ε·m·τ is the same as turning the combiner back.
    """
    combiners = combiners[:, None, None]
    if error_hz is None:
        return combiners
    turns = error_hz[:, :, None] * interval_s[:, None, :, None]
    return combiners * np.exp(-2j * np.pi * turns[..., None] * np.arange(combiners.shape[-1]))


def mmse(
    samples: np.ndarray, arriving: Arrivals, interferes: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The combiners c ∝ R⁻¹·g of unit norm (trial, user, slot), and their SINR, gᴴ·R⁻¹·g.

    g is the user's own `samples`, and R the covariance of all else: the satellites marked in
    `interferes` (trial, satellite, user), the noise, and how g varies along the block. A carrier
    frequency offset turns g and R alike, so it does not enter.
    """
    trials, users, _, places, repetitions = samples.shape
    own = np.moveaxis(samples.diagonal(0, 1, 2), -1, 1)
    gains = own.mean(axis=-2)
    others = (arriving.streams * interferes[..., None, None]).swapaxes(1, 2)
    varying = (own - gains[..., None, :]) / np.sqrt(places)
    streams = np.concatenate([others.reshape(trials, users, -1, repetitions), varying], axis=-2)
    covariance = streams.swapaxes(-1, -2) @ streams.conj()
    white = noise + (arriving.white * interferes).sum(axis=1)
    white = np.maximum(white, 1e-14 * np.trace(covariance, 0, -2, -1).real)  # below is rounding
    covariance += white[..., None, None] * np.eye(repetitions)
    combiners = np.linalg.solve(covariance, gains[..., None])[..., 0]
    sinr = np.vecdot(gains, combiners).real.clip(min=0)
    combiners[~combiners.any(axis=-1)] = 1  # where nothing arrives, any will do
    return combiners / np.linalg.norm(combiners, axis=-1, keepdims=True), sinr
