"""The fast model: from any scheme's transmission to SINR and spectral efficiency."""

from dataclasses import dataclass, replace

import numpy as np

from leo_stbf.beamforming import receivers
from leo_stbf.beamforming.equations import spectral_efficiency, steering
from leo_stbf.beamforming.impairments import ImpairmentValues
from leo_stbf.beamforming.links import Links, against_own, checked_links
from leo_stbf.beamforming.precoding import Precoding, Transmission, checked_transmission
from leo_stbf.core.work import in_threads, slices

_ENTRIES_AT_ONCE = 280_000


@dataclass(frozen=True)
class Reception:
    """`sinr` and `rate` are (trial, error, user), with an entry for each carrier frequency offset.

    `combiners` (trial, user, sample) are those that the users apply where that offset is zero.
    """

    sinr: np.ndarray
    rate: np.ndarray
    combiners: np.ndarray


def reception(
    truth: Links, sent: Transmission, actual: ImpairmentValues | None = None
) -> Reception:
    """What each user achieves. With c of unit norm, and a share of the band or the time,

    SINR_u = P·E|cᴴg_uu|² / (P·Σ_{s≠u} E|cᴴg_su|² + σ²),    rate = share·log2(1 + SINR)/M.
    """
    truth, values = truth._of_trials(), actual or ImpairmentValues()
    trials, users, _, antennas = truth.spatial.shape
    errors = 1 if values.frequency_error_hz is None else values.frequency_error_hz.shape[1]
    whole_band = sent.shares_time and not truth.pooled_power
    band = np.ones_like(sent.share) if whole_band else sent.share.clip(min=1e-12)
    noise = truth.noise_w / truth.power_w * band
    if sent.combiners is None and values.doppler_rate_hz_s is not None:
        # An MMSE receiver locks to its own carrier first, and so removes that carrier's drift.
        values = replace(values, doppler_rate_hz_s=against_own(values.doppler_rate_hz_s))

    def received(part: slice) -> tuple[np.ndarray, np.ndarray]:
        links, one, real = truth._of_trials(part), sent[part], values[part]
        arriving = sent.way.arrivals(links, one, real)
        if one.combiners is None:
            combiners, sinr = receivers.mmse(arriving, noise[part], links.receive)
            return combiners, sinr[:, None]
        acting = one.combiners[:, None]
        if real.frequency_error_hz is not None:  # rotate the combiner in place of the samples
            turns = real.frequency_error_hz * one.interval_s[:, None]
            acting = acting * steering(turns, sent.repetitions)
        return one.combiners, receivers.fixed(acting, arriving, noise[part], links.receive)

    size = _ENTRIES_AT_ONCE // (users**2 * (errors * sent.repetitions + antennas))
    parts = in_threads(received, slices(trials, size)) or [(sent.weights[..., 0], noise[:, None])]
    combiners, sinr = map(np.concatenate, zip(*parts, strict=True))
    sinr = sinr.repeat(errors // sinr.shape[1], axis=1)
    if values.numerology and values.frequency_error_hz is not None:
        # A frequency error moves this share of the wanted power to other subcarriers in every copy.
        lost = 1 - np.sinc(values.frequency_error_hz * values.numerology.body_s) ** 2
        sinr = sinr * (1 - lost) / (1 + sinr * lost)
    rate = sent.share[:, None] * spectral_efficiency(sinr, sent.repetitions)
    return Reception(sinr, rate, combiners)


def rate_of(
    precoding: Precoding | np.ndarray,
    spatial: np.ndarray,
    doppler_hz: np.ndarray,
    *,
    power_w: float,
    noise_w: float,
    topology: str = "full",
    delay_s: np.ndarray | None = None,
    receive: np.ndarray | None = None,
) -> np.ndarray:
    """The spectral efficiency (..., user), in bit/s/Hz, of any precoding under `beamform`'s model.

    A bare array of weights (..., satellite, antenna) is a precoding with M = 1.
    """
    truth = checked_links(
        spatial, power_w, noise_w, topology, doppler_hz=doppler_hz, delay_s=delay_s, receive=receive
    )
    sent = checked_transmission(precoding, truth, topology)
    return reception(truth, sent).rate.reshape(truth.doppler_hz.shape[:-1])
