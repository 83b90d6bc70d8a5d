"""What the compiled loop of `st-joint` is given and works on, and moving designs into its lanes."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from leo_stbf.beamforming.kernels import uncounted
from leo_stbf.beamforming.lanes import WIDTH, empty, lane, real, with_lane


class Problem(NamedTuple):
    """Networks to design for. Arrays are (trial, satellite, user) unless they say otherwise.

    Attributes:
        channels: A, (trial, satellite, user, dimension).
        rank: how many of the dimensions each satellite uses, (trial, satellite).
        doppler_error_hz, doppler_rate_hz_s, frame_offset_s: each against the user's own link.
        timing_error_s: the RMS error of the frame offsets.
        noise: over the transmitted power, (trial, user).
    """

    channels: np.ndarray
    rank: np.ndarray
    doppler_hz: np.ndarray
    doppler_error_hz: np.ndarray
    doppler_rate_hz_s: np.ndarray
    frame_offset_s: np.ndarray
    timing_error_s: float
    noise: np.ndarray


class Designs(NamedTuple):
    """Several designs for each trial. The leading axes are (trial, start).

    Attributes:
        combiners: (..., user, slot), of unit norm.
        weights: z, (..., satellite, slot, dimension).
        merit: the sum over users of log(1 + SINR).
    """

    interval_s: np.ndarray
    combiners: np.ndarray
    weights: np.ndarray
    merit: np.ndarray


class Work(NamedTuple):
    """Sixteen starts of one trial, and room to work on them.

    Attributes:
        earlier: the combiners of the round before.
        weights: (satellite, slot and dimension).
        heard: x, (satellite, user, slot).
        coherence: the mean phasor between a link's samples, (satellite, user, slots apart).
        shift_share: the share of the block that a frame offset shifts by each whole number of
            slots, (satellite, user, shift).
        pairs: products of two slots' values, (user, slots apart, the earlier slot).
        outer: A_u·A_uᴴ, the same in every lane, (satellite, dimension, dimension, user).
    """

    combiners: np.ndarray
    earlier: np.ndarray
    weights: np.ndarray
    heard: np.ndarray
    sinr: np.ndarray
    coherence: np.ndarray
    shift_share: np.ndarray
    pairs: np.ndarray
    outer: np.ndarray
    matrix: np.ndarray
    vector: np.ndarray
    temporal: np.ndarray


@register_jitable
def work_for(designs: Designs) -> Work:
    users, slots, dimensions = designs.weights.shape[2:]
    size = max(users, slots * dimensions)
    return Work(
        combiners=empty((users, slots)),
        earlier=empty((users, slots)),
        weights=empty((users, size)),
        heard=empty((users, users, slots)),
        sinr=empty((users,)),
        coherence=empty((users, users, slots)),
        shift_share=empty((users, users, slots)),
        pairs=empty((users, slots, slots)),
        outer=np.empty((users, dimensions, dimensions, users), np.complex64),
        matrix=empty((size, size | 1)),  # rows of an even length would share cache sets
        vector=empty((size,)),
        temporal=empty((users, slots)),
    )


@uncounted
def read_combiners(designs: Designs, trial: int, first: int, work: Work) -> None:
    users, slots = work.combiners.shape
    for u in range(users):
        for m in range(slots):
            entry = real(0.0)
            for i in range(WIDTH):
                entry = with_lane(entry, i, designs.combiners[trial, first + i, u, m])
            work.combiners[u, m] = entry


@uncounted
def write_designs(rank: np.ndarray, work: Work, designs: Designs, trial: int, first: int) -> None:
    users, slots, dimensions = designs.weights.shape[2:]
    for i in range(WIDTH):
        designs.merit[trial, first + i] = 0.0
    for k in range(users):
        for i in range(WIDTH):
            designs.merit[trial, first + i] += math.log(1 + lane(work.sinr[k], i).real)
        for m in range(slots):
            for i in range(WIDTH):
                designs.combiners[trial, first + i, k, m] = lane(work.combiners[k, m], i)
            for j in range(dimensions):
                entry = work.weights[k, m * rank[k] + j] if j < rank[k] else real(0.0)
                for i in range(WIDTH):
                    designs.weights[trial, first + i, k, m, j] = lane(entry, i)
