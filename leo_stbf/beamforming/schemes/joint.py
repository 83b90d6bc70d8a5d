"""`st-joint` and `sf-joint`: the best that repetition can do, in time and in frequency.

They go beyond the paper; see docs/doppler.md.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from leo_stbf.beamforming.equations import steering
from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.links import by_trial, gram
from leo_stbf.beamforming.precoding import Precoding, checked_transmission
from leo_stbf.beamforming.rates import reception
from leo_stbf.beamforming.repetition.in_frequency import IN_FREQUENCY
from leo_stbf.beamforming.repetition.in_time import IN_TIME
from leo_stbf.beamforming.repetition.way import WayToRepeat
from leo_stbf.beamforming.schemes.scheme import built_in
from leo_stbf.beamforming.schemes.space_time import st_slnr
from leo_stbf.beamforming.schemes.spatial import slnr
from leo_stbf.beamforming.solvers.alternation import BETTER, Problem
from leo_stbf.beamforming.solvers.joint_search import best_design
from leo_stbf.beamforming.solvers.subspace import denoised_channels, orthonormal_basis
from leo_stbf.core.work import in_threads, slices

_NEGLIGIBLE = 0.05  # of the noise: a spatial dimension with less power is not searched
# Expected covariances assume a fixed combiner, and so overstate what errors cost a trained one. The
# design allows for this share of the errors' variance. scripts/tuning.py tunes both factors.
_CAUTION = 0.4
_LEAST_LEFT = 0.25  # of the variance: a combiner that absorbs errors also raises the noise
_HIGHEST_SNR = 3e4  # the search caps the SNR here, since it runs in single precision
_LINKS_AT_ONCE = 256  # fixed, so that the rounding does not depend on the number of cores


def joint(known: ChannelKnowledge, way: WayToRepeat, rival: np.ndarray | None = None) -> Precoding:
    """One step for the network, with SLNR precoders and MMSE combiners designed in turn.

    `rival` is one more start for each trial: a step at which the users just add their copies.
    """
    if (copies := known.repetitions) == 1:
        return replace(slnr(known), combiners="mmse")
    channels, slope = denoised_channels(known), by_trial(way.slope(known), 2)
    trials, users, _, antennas = channels.shape
    weights, step = np.empty((trials, users, copies, antennas), complex), np.empty((trials, users))
    sizes = _allowed_for(known, way)
    channels, receive = _with_unit_responses(channels, known.receive)

    def solve(part: slice) -> None:
        # Only double differences count, so remove each user's and each satellite's mean slope.
        by_user = slope[part].mean(axis=1)
        left = slope[part] - by_user[:, None]
        by_satellite = left.mean(axis=2)
        left -= by_satellite[..., None]
        problem, basis = _problem(known, channels[part], receive[part], left, *sizes[:, part])
        given = None
        if rival is not None:
            given = rival[part], steering(by_user * rival[part, None], copies) / math.sqrt(copies)
        found = best_design(problem, way, getattr(known, way.grid_name), copies, given)
        step[part] = found.step[:, None]
        back = steering(by_satellite * step[part], copies)
        weights[part] = (found.weights * back[..., None]) @ basis @ channels[part]

    in_threads(solve, slices(trials, max(8, _LINKS_AT_ONCE // users)))
    power = np.vecdot(weights, weights).real.mean(axis=-1)
    weights /= np.sqrt(np.where(power > 0, power, 1))[..., None, None]  # ‖w‖² = M, unless it is 0
    links = known.doppler_hz.shape[:-1]
    steps: dict[str, Any] = {way.step_name: step.reshape(links)}
    return Precoding(weights.reshape(*links, copies * antennas), combiners="mmse", **steps)


def st_joint(known: ChannelKnowledge) -> Precoding:
    """`joint` with `st-slnr-common` as a start. Without impairments, the better design is kept."""
    if known.repetitions == 1:
        return joint(known, IN_TIME)
    theirs = replace(st_slnr(_predicted(known), common=True), combiners="mmse")
    ours = joint(known, IN_TIME, by_trial(np.asarray(theirs.interval_s), 1)[:, 0])
    if known.impairments:
        return ours
    channels = denoised_channels(known).reshape(known.spatial.shape)
    believed = replace(known, spatial=channels, noise_w=known.regularisation * known.power_w)
    first, second = (
        reception(believed, checked_transmission(one, known, known.topology)).rate.sum(axis=-1)
        for one in (ours, theirs)
    )
    kept = (first >= second - BETTER).reshape(*known.doppler_hz.shape[:-2], 1)
    return Precoding(
        np.where(kept[..., None], ours.weights, theirs.weights),
        np.where(kept, ours.interval_s, theirs.interval_s),
        "mmse",
    )


def _with_unit_responses(
    channels: np.ndarray, receive: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The same links, with the norm of each receive response moved into the spatial channel.

    A link's phase changes no SINR, so a single antenna's response becomes 1.
    """
    ones = np.ones((*channels.shape[:-1], 1), np.complex64)
    if receive is None:
        return channels, ones
    size = np.linalg.norm(receive := by_trial(receive, 3), axis=-1, keepdims=True)
    unit = (receive / size.clip(min=1e-300)).astype(np.complex64)
    return channels * size, unit if unit.shape[-1] > 1 else ones


def _predicted(known: ChannelKnowledge) -> ChannelKnowledge:
    """`known` with predicted offsets and Doppler rates, since st-joint may not use true ones."""
    if not (sizes := known.impairments):
        return known
    sizes = replace(
        sizes,
        true_frame_offset_s=sizes.frame_offset_s,
        true_doppler_rate_hz_s=sizes.doppler_rate_hz_s,
    )
    return replace(known, impairments=sizes)


def _allowed_for(known: ChannelKnowledge, way: WayToRepeat) -> np.ndarray:
    """`spatial_error`, and then the fields of `Uncertainty`, (5, trial, satellite, user).

    The combiner is trained on the true channel, so with R antennas it absorbs the errors of M·R - 1
    of the K - 1 interferers. The design allows only for the remaining errors.
    """
    sizes, shape = known.impairments, by_trial(known.doppler_hz, 2).shape
    if sizes is None:
        return np.zeros((5, *shape))
    interferers = max(known.reach[0].sum() - 1, 1)
    samples = known.repetitions * (1 if known.receive is None else known.receive.shape[-1])
    left = max(1 - (samples - 1) / interferers, _LEAST_LEFT) * _CAUTION
    factors = np.array([left, math.sqrt(left), math.sqrt(left), 1, 1])[:, None, None, None]
    return factors * np.reshape([sizes.spatial_error, *way.uncertainty(known, sizes)], (5, *shape))


def _problem(
    known: ChannelKnowledge,
    channels: np.ndarray,
    receive: np.ndarray,
    slope: np.ndarray,
    beam_error: np.ndarray,
    *unsure: np.ndarray,
) -> tuple[Problem, np.ndarray]:
    """The `Problem` for the search, and the basis in which its channels are given."""
    gram_matrix = gram(channels)
    gain = gram_matrix.diagonal(0, -2, -1).real
    # A misplaced null lets through about half of the power of the channel's error.
    noise = known.regularisation + (beam_error * gain * (1 - np.eye(known.users))).sum(axis=1) / 2
    noise = np.maximum(noise, gain.max(axis=(1, 2))[:, None] / _HIGHEST_SNR)
    floor = _NEGLIGIBLE * noise / known.repetitions
    coordinates, basis, rank = orthonormal_basis(gram_matrix, floor)
    scale = noise.mean(axis=1, keepdims=True)
    coordinates = (coordinates / np.sqrt(scale)[..., None, None]).astype(np.complex64)
    fields = coordinates, rank, slope, *unsure, noise / scale, any(map(np.any, unsure)), receive
    return Problem._make(fields), basis


ST_JOINT = built_in(
    "st-joint",
    st_joint,
    "One interval, with precoders and MMSE combiners designed together.",
    ("ST-Joint", "#b2182b", "*"),
    auto_repetitions="up-to-k",
)
ST_JOINT_ALONE = replace(ST_JOINT, design=partial(joint, way=IN_TIME))
"""For scans: without the start from `st-slnr-common`, whose search costs more than all the rest."""

SF_JOINT = built_in(
    "sf-joint",
    partial(joint, way=IN_FREQUENCY),
    "st-joint's design with its copies on sub-bands, where delay does the work of Doppler.",
    ("SF-Joint", "#117733", "X"),
    auto_repetitions="up-to-k",
    repeats_in="frequency",
)
