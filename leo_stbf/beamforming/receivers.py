"""How a user combines its samples, and its SINR. docs/receiver.md has the signal model.

`receive` is the response of the user's antennas, (trial, satellite, user, user antenna), and
`noise` is (trial, user).
"""

import numpy as np

from leo_stbf.beamforming.links import own_links
from leo_stbf.beamforming.repetition.way import Arrivals


def mmse(
    arriving: Arrivals, noise: np.ndarray, receive: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The combiners c ∝ R⁻¹·g of unit norm, over copies and antennas, and their SINR gᴴ·R⁻¹·g.

    g is the wanted gain, and R the covariance of the interference, the noise, and the variation of
    g along the block. A carrier frequency offset rotates g and R alike, so it has no effect. This
    is the MMSE-IRC receiver of 3GPP TR 36.829.
    """
    wanted, streams = arriving
    if receive is not None:
        wanted, streams = _at_antennas(wanted, own_links(receive)), _at_antennas(streams, receive)
    trials, users, places, size = wanted.shape
    gains = wanted.mean(axis=-2)
    others = streams.swapaxes(1, 2)
    varying = (wanted - gains[..., None, :]) / np.sqrt(places)
    streams = np.concatenate([others.reshape(trials, users, -1, size), varying], axis=-2)
    combiners = _whitened(streams, noise, gains)
    sinr = np.vecdot(gains, combiners).real.clip(min=0)
    combiners[~combiners.any(axis=-1)] = 1  # with no signal, any combiner will do
    return combiners / np.linalg.norm(combiners, axis=-1, keepdims=True), sinr


def fixed(
    combiners: np.ndarray, arriving: Arrivals, noise: np.ndarray, receive: np.ndarray | None
) -> np.ndarray:
    """The SINR (trial, error, user) of unit `combiners` (trial, error, user, copy).

    The combiners act on the copies. If a user has several antennas, it then combines them by MMSE.
    """
    acting = np.moveaxis(combiners.conj(), 1, -1)
    signal = np.moveaxis((abs(arriving.wanted @ acting) ** 2).mean(axis=-2), -1, 1)
    interference = np.moveaxis((abs(arriving.streams @ acting[:, None]) ** 2).sum(axis=-2), -1, 1)
    if receive is None:
        return signal / (interference.sum(axis=-2) + noise[:, None])
    streams = (np.sqrt(interference)[..., None] * receive[:, None]).swapaxes(2, 3)
    own = own_links(receive)[:, None]
    return signal * np.vecdot(own, _whitened(streams, noise[:, None], own)).real


def _at_antennas(gains: np.ndarray, response: np.ndarray) -> np.ndarray:
    """(..., stream, copy) as (..., stream, copy·antenna)."""
    return (gains[..., None] * response[..., None, None, :]).reshape(*gains.shape[:-1], -1)


def _whitened(streams: np.ndarray, noise: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """R⁻¹·g, where R is the covariance of `streams` (..., stream, sample) and of the noise."""
    covariance = streams.swapaxes(-1, -2) @ streams.conj()
    noise = np.maximum(noise, 1e-14 * np.trace(covariance, 0, -2, -1).real)  # rounding's level
    covariance += noise[..., None, None] * np.eye(gains.shape[-1])
    return np.linalg.solve(covariance, gains[..., None])[..., 0]
