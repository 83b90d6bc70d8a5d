"""Steering vectors of uniform planar arrays."""

import numpy as np


def line_response(cosine: np.ndarray, count: int, spacing: float) -> np.ndarray:
    """The response (..., element) of one side of the array, given the direction cosine along it."""
    return np.exp(-2j * np.pi * spacing * cosine[..., None] * np.arange(count))


def steering(direction: np.ndarray, shape: tuple[int, int], spacing: float) -> np.ndarray:
    """The paper's (1) to (3): a = a_x(u_x) ⊗ a_y(u_y), with element n = exp(-j2π·n·d·u/λ).

    `direction` is (..., 3) in the array frame and `spacing` is d/λ. The result is (..., antenna).
    """
    along, across = (line_response(direction[..., i], n, spacing) for i, n in enumerate(shape))
    return (along[..., :, None] * across[..., None, :]).reshape(*direction.shape[:-1], -1)


def pointing(zenith: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """The unit vector (..., 3) at these angles, in radians, from broadside and from x."""
    sine = np.sin(zenith)
    return np.stack([sine * np.cos(azimuth), sine * np.sin(azimuth), np.cos(zenith)], axis=-1)
