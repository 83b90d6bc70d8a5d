"""A satellite's K channels span at most K dimensions. The Gram matrix holds all that matters."""

import numpy as np

from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.links import by_trial, gram


def denoised_channels(known: ChannelKnowledge) -> np.ndarray:
    """The first slot's estimates with their error filtered out, (trial, satellite, user, antenna).

    Errors add N·σ_h² to every eigenvalue of the Gram matrix, and so make users look easier to
    separate than they are. A Wiener filter across the users removes that bias.
    """
    estimates = by_trial(known.spatial, 3)
    if not known.csit_error_variance:
        return estimates
    power, vectors = np.linalg.eigh(gram(estimates))
    error = estimates.shape[-1] * known.csit_error_variance
    kept = 1 - error / np.maximum(power, error / 0.99)  # above zero, so every user has a beam
    wiener = (vectors * kept[..., None, :]) @ vectors.conj().swapaxes(-1, -2)
    return (wiener.swapaxes(-1, -2) @ estimates) * known.reach[..., None]


def orthonormal_basis(
    gram_matrix: np.ndarray, floor: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gram-Schmidt on each satellite's channels: its own user's first, then the largest remainder.

    It stops when no channel has more power than `floor` (trial, satellite) outside the basis.
    `gram_matrix` is (trial, satellite, user, user). Returns:

    - each channel's coordinates, (trial, satellite, user, dimension);
    - each basis vector as a sum of channels, (trial, satellite, dimension, user);
    - the number of dimensions, (trial, satellite).
    """
    trials, satellites, users, _ = gram_matrix.shape
    coordinates, basis = np.zeros((2, *gram_matrix.shape), complex)
    trial, satellite = np.ogrid[:trials, :satellites]
    outside = gram_matrix.diagonal(0, -2, -1).real.copy()
    floor = np.maximum(floor, 1e-10 * outside.max(axis=-1))  # below that is rounding
    rank = np.zeros((trials, satellites), int)
    for j in range(users):
        pivot = outside.argmax(axis=-1) if j else np.broadcast_to(satellite, rank.shape)
        left = outside[trial, satellite, pivot]
        used = left > (floor if j else 0)
        if j and not used.any():
            break
        rank += used | (j == 0)
        vector = (
            np.eye(users)[pivot] - (coordinates[trial, satellite, pivot, None] @ basis)[:, :, 0]
        )
        basis[:, :, j] = vector * (used / np.sqrt(np.where(used, left, 1)))[..., None]
        coordinates[..., j] = (basis[:, :, j, None].conj() @ gram_matrix)[:, :, 0]
        outside -= abs(coordinates[..., j]) ** 2
    most = rank.max(initial=1)
    return np.ascontiguousarray(coordinates[..., :most]), basis[:, :, :most], rank
