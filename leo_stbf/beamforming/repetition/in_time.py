"""Repetition in time, as in the paper: M copies of a block, τ apart, rotated by Doppler."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from leo_stbf.beamforming.equations import lemma_1_interval_s
from leo_stbf.beamforming.impairments import ImpairmentSizes, ImpairmentValues, displaced
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.leakage import interfering_power
from leo_stbf.beamforming.links import Links, against_own, gains_through, own_links
from leo_stbf.beamforming.repetition.way import Arrivals, Framing, Uncertainty, WayToRepeat
from leo_stbf.core import limits
from leo_stbf.core.constants import TIMINGS
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import spoken_time

if TYPE_CHECKING:
    from leo_stbf.beamforming.precoding import Transmission

_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
_NEAR_OFFSETS = 25  # RMS frame offsets: under a shorter limit, the best τ is mostly below them


class InTime(WayToRepeat):
    step_name = "interval_s"
    grid_name = "intervals_s"
    waveform = "leo_stbf.waveform.blocks:receive"

    def slope(self, links: Links) -> np.ndarray:
        return links.doppler_hz

    def steps(self, framing: Framing, repetitions: int) -> np.ndarray:
        """The multiples of the timing's step within the limit. In samples, the paper's (10)."""
        limit_s, timing, rate_hz = framing.max_interval_s, framing.timing, steps_a_second(framing)
        count = math.floor(limit_s * rate_hz + 1e-6)
        if count < 1:
            step = "sample" if timing == "samples" else f"step of the timing {timing}"
            least_s = limits.rounded(0.999_999 / rate_hz, math.ceil)
            raise InputError(
                f"The interval limit, {spoken_time(limit_s)}, is shorter than one {step}. "
                f"Raise it to {spoken_time(least_s)} or more."
            )
        fix = partial(lower_limit, limit_s)
        limits.require_at_most(count, limits.INTERVAL_SAMPLES, "intervals to search", fix)
        return np.arange(1, count + 1) / rate_hz

    def fault(self, step: np.ndarray, repetitions: int, framing: Framing) -> str | None:
        if (longest_s := step.max(initial=0)) > framing.max_interval_s * (1 + 1e-9):
            return (
                f"uses an interval of {spoken_time(longest_s)}, past the limit of "
                f"{spoken_time(framing.max_interval_s)}. Choose from intervals_s, or raise "
                "max_interval_s."
            )
        counts = step * steps_a_second(framing)
        if framing.timing != "samples" and not np.allclose(counts, np.rint(counts), rtol=1e-6):
            return (
                f"uses an interval that the timing {framing.timing} does not allow. Choose from "
                "intervals_s."
            )
        return None

    def uncertainty(self, known: ChannelKnowledge, sizes: ImpairmentSizes) -> Uncertainty:
        offset_s = known._leakage.felt_offset_s if known._leakage else sizes.frame_offset_s
        return Uncertainty(
            sizes.relative_doppler_error_hz,
            against_own(sizes.doppler_rate_hz_s),
            offset_s,
            sizes.timing_error_s.max(initial=0) * (sizes.frame_offset_s != 0),
        )

    def first_steps(
        self, places: np.ndarray, grid: np.ndarray, slope: np.ndarray, unsure: Uncertainty
    ) -> np.ndarray:
        """`places` are fractions of the interval limit, unless impairments favour a shorter τ."""
        # A Doppler error σ leaves nothing to align beyond τ = 1/(4·σ), so most starts lie below.
        limit_s = grid[-1]
        useful_s = 0.25 / np.maximum(unsure.slope_error.max(axis=(1, 2)), 0.25 / limit_s)
        interval_s = np.where(places == 1, limit_s, np.outer(useful_s, places))

        # Frame offsets spoil every τ near their own size. At a much shorter τ they shift frames by
        # many blocks, and at some such τ the shifts line up. So three starts in four go below the
        # offsets, but stay well above the timing error.
        offset_s = np.sqrt(np.mean(unsure.offset**2, axis=(1, 2)))
        if (near := limit_s < _NEAR_OFFSETS * offset_s).any():
            moved = np.flatnonzero(np.arange(len(places)) % 4)
            longest_s = np.minimum(0.7 * offset_s[near], limit_s)
            shortest_s = np.clip(16 * unsure.offset_error.max(), longest_s / 100, longest_s / 4)
            interval_s[np.ix_(near, moved)] = np.geomspace(
                shortest_s, longest_s, len(moved), axis=1
            )
        return interval_s

    def arrivals(self, truth: Links, sent: "Transmission", actual: ImpairmentValues) -> Arrivals:
        """With moving geometry, the precoder is designed for the start of the frame, but a symbol
        may lie anywhere in the first block. Two Gauss-Legendre points average over the block.
        """
        weights, step, repetitions = sent.weights, sent.step, sent.repetitions
        gains = gains_through(truth.spatial, weights)
        offset_s = actual.leakage.felt_offset_s if actual.leakage else actual.frame_offset_s
        between_groups = None if sent.shares_time else actual.leakage
        heard = np.sqrt(interfering_power(sent.group, sent.share, between_groups))
        if repetitions == 1:
            return Arrivals(own_links(gains), gains * heard[..., None, None])
        if actual.doppler_rate_hz_s is not None and actual.spatial_rate is not None:
            since_s = step[:, :, None, None, None] * np.add.outer(_GAUSS_POINTS, range(repetitions))
            gains = gains + gains_through(actual.spatial_rate, weights) * since_s
            gains *= np.exp(1j * np.pi * actual.doppler_rate_hz_s[..., None, None] * since_s**2)
        gains = gains * self.steering(truth, step, repetitions).conj()[..., None, :]
        streams = gains / np.sqrt(gains.shape[-2])
        if offset_s is not None:
            streams = displaced(streams, -offset_s / step[..., None])
            # An interferer whose interval differs from the user's has a new symbol in each sample.
            if (apart := (step[:, :, None] != step[:, None, :])[..., None, None]).any():
                level = np.sqrt(np.mean(abs(gains) ** 2, axis=(-2, -1), keepdims=True))
                white = apart * level * np.eye(repetitions)
                streams = np.concatenate([streams * ~apart, white], axis=-2)
        return Arrivals(own_links(gains), streams * heard[..., None, None])


IN_TIME = InTime()


def slowest_null_s(doppler_hz: np.ndarray, reached: np.ndarray) -> np.ndarray:
    """Each satellite's longest τ*: that of the reached user nearest in Doppler to its own user.

    The inputs are (..., satellite, user). A satellite that reaches nobody else has τ* = 0.
    """
    offset_hz = doppler_hz - np.diagonal(doppler_hz, axis1=-2, axis2=-1)[..., None]
    others = reached & ~np.eye(doppler_hz.shape[-1], dtype=bool)
    return np.where(others, lemma_1_interval_s(offset_hz), 0).max(axis=-1)


def steps_a_second(framing: Framing) -> float:
    """The inverse of the step in τ: of a sample, an OFDM symbol or a slot."""
    slot_s, steps = TIMINGS[framing.timing] or (1, framing.bandwidth_hz)
    return steps / slot_s


def lower_limit(limit_s: float, times: float) -> str:
    """Advice for a search that is `times` too large."""
    fitting_s = limits.rounded(limit_s / times, math.floor)
    return f"An interval limit of {spoken_time(fitting_s)} would fit."
