"""Repetition in frequency: M copies of a signal on sub-bands Δ apart, rotated by delay.

Over a link of delay d, copy m arrives with the gain aᴴw_m·exp(-j2π·m·Δ·d). Aligning interference by
the choice of Δ is due to Dierks, Kramer and Zirwas (arXiv:1303.5321), after Grokop, Tse and Yates
(IEEE Trans. Inf. Theory 57(9), 2011). Groups of M sub-bands fill the band, all with one design.
"""

from typing import TYPE_CHECKING

import numpy as np

from leo_stbf.beamforming.impairments import ImpairmentSizes, ImpairmentValues, displaced, shifted
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.leakage import Leakage, interfering_power
from leo_stbf.beamforming.links import Links, gains_through, own_links
from leo_stbf.beamforming.repetition.way import Arrivals, Framing, Uncertainty, WayToRepeat

if TYPE_CHECKING:
    from leo_stbf.beamforming.precoding import Transmission

_NARROWEST_HZ = 1e3
_MOST_SPACINGS = 4096
_FILLED = 0.98  # the least share of the subcarriers to fill, if any spacing can
_EDGE_AT = 32  # subcarriers. Leakage across an edge grows only with the logarithm of the width


class InFrequency(WayToRepeat):
    step_name = "spacing_hz"
    grid_name = "spacings_hz"
    waveform = "leo_stbf.waveform.sub_bands:receive"

    def slope(self, links: Links) -> np.ndarray:
        return np.zeros_like(links.doppler_hz) if links.delay_s is None else -links.delay_s

    def steps(self, framing: Framing, repetitions: int) -> np.ndarray:
        """B/(M·n) for whole numbers n, in rising order. With OFDM, whole numbers of subcarriers."""
        if ofdm := framing.numerology:
            widths = np.arange(1, ofdm.subcarriers // repetitions + 1) * ofdm.spacing_hz
            filled = np.asarray(self.filled(widths, repetitions, framing))
            return widths[filled >= min(_FILLED, filled.max()) - 1e-9]
        most = max(int(framing.bandwidth_hz / (repetitions * _NARROWEST_HZ)), 1)
        groups = np.arange(1, most + 1)
        if most > _MOST_SPACINGS:
            groups = np.unique(np.geomspace(1, most, _MOST_SPACINGS).round())
        return framing.bandwidth_hz / (repetitions * groups[::-1])

    def fault(self, step: np.ndarray, repetitions: int, framing: Framing) -> str | None:
        if framing.numerology:
            counts = step / framing.numerology.spacing_hz
            fits = (repetitions * counts < framing.numerology.subcarriers + 1e-6).all()
            rule = "a whole number of subcarriers, with all copies in the band"
        else:
            counts, fits = framing.bandwidth_hz / (repetitions * step), True
            rule = "the bandwidth over M·n, for a whole number n"
        if not framing.fills_band or (fits and np.allclose(counts, np.rint(counts), atol=0)):
            return None
        return f"uses a spacing that is not {rule}. Choose from spacings_hz."

    def filled(self, step: np.ndarray, repetitions: int, framing: Framing) -> np.ndarray | float:
        if (ofdm := framing.numerology) is None:
            return 1.0
        group = repetitions * np.rint(step / ofdm.spacing_hz)
        return ofdm.subcarriers // group * group / ofdm.subcarriers

    def uncertainty(self, known: ChannelKnowledge, sizes: ImpairmentSizes) -> Uncertainty:
        zero = np.zeros_like(known.doppler_hz)
        offset_hz = zero + sizes.carrier_offset_hz
        error_hz = sizes.relative_doppler_error_hz * (offset_hz != 0)
        if leakage := known._leakage:
            # Leakage as an offset error: ±1 subcarrier moves half of one across each edge.
            width = np.full_like(zero, _EDGE_AT)
            lower, _, upper = leakage.between_sub_bands(width, 1) * width
            error_hz = 2 * np.minimum(lower, upper) * leakage.numerology.spacing_hz + abs(offset_hz)
        return Uncertainty(zero + sizes.delay_error_s, zero, offset_hz, error_hz)

    def first_steps(
        self, places: np.ndarray, grid: np.ndarray, slope: np.ndarray, unsure: Uncertainty
    ) -> np.ndarray:
        """The starts are spread over spacings that give distinct phases and survive the errors.

        A wide spacing suffers from the error in delay, and a narrow one from leakage at its edges.
        The cover codes start at the widest useful spacing.
        """

        def rms(values: np.ndarray) -> np.ndarray:
            return np.sqrt(np.mean(values**2, axis=(1, 2)))[:, None]

        turns = np.diff(grid, prepend=0) * np.ptp(slope, axis=(1, 2))[:, None]
        edge_hz = rms(unsure.offset) + rms(unsure.offset_error)
        worth = np.clip(6 * turns, 1e-3, 1) / (1 + (10 * edge_hz / grid) ** 2)
        worth /= 1 + (10 * rms(unsure.slope_error) * grid) ** 4
        below = np.cumsum(worth, axis=1) / worth.sum(axis=1, keepdims=True)
        places = np.where(places % 1 == 0, 0.99, places)
        return grid[np.array([np.searchsorted(row, places) for row in below])]

    def arrivals(self, truth: Links, sent: "Transmission", actual: ImpairmentValues) -> Arrivals:
        """All copies share one envelope, so frame offsets and motion leave them coherent.

        Only power that crosses the edges of the sub-bands loses that coherence.
        """
        turn = self.steering(truth, sent.step, sent.repetitions).conj()
        streams = gains = gains_through(truth.spatial, sent.weights) * turn[..., None, :]
        if actual.leakage:
            streams = _through_ofdm(gains, sent.step, actual.leakage)
        elif actual.carrier_offset_hz is not None:
            streams = displaced(gains, -actual.carrier_offset_hz / sent.step[..., None])
        same_turn = interfering_power(sent.group, sent.share, None)  # groups share the time
        return Arrivals(own_links(gains), streams * same_turn[..., None, None])


IN_FREQUENCY = InFrequency()


def _through_ofdm(gains: np.ndarray, spacing_hz: np.ndarray, leakage: Leakage) -> np.ndarray:
    """The streams that OFDM leakage shifts by 0 … M - 1 copies. None comes from out of band."""
    repetitions, parts = gains.shape[-1], []
    width = np.rint(spacing_hz / leakage.numerology.spacing_hz)[..., None]
    groups = leakage.numerology.subcarriers // (repetitions * width)
    farthest = 3 * repetitions
    shares = leakage.between_sub_bands(width, farthest)[:-1]
    shares = shares.reshape(-1, repetitions, *gains.shape[:3])
    apart = np.arange(len(shares) + 1) - farthest // repetitions
    there = (1 - abs(apart)[:, None, None, None] / groups).clip(min=0)
    for shift in range(repetitions):
        first, second = ((shares[:, shift] * sent).sum(axis=0) for sent in (there[:-1], there[1:]))
        parts += shifted(gains, np.full(gains.shape[:3], shift), first, second)
    return np.concatenate(parts, axis=-2)
