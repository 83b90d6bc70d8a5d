"""Circular apertures: a dish, or a flat panel seen as one. Diameters are in wavelengths."""

import math

import numpy as np

EFFICIENCY = 0.6  # an assumption; the apertures of 3GPP TR 38.821 have 0.57 to 0.65
SIDE_OF_EQUAL_AREA = math.sqrt(math.pi) / 2


def gain_of(diameter: float) -> float:
    """The gain on the axis, as a ratio."""
    return EFFICIENCY * (math.pi * diameter) ** 2


def diameter_for(gain: float) -> float:
    return math.sqrt(gain / EFFICIENCY) / math.pi


def amplitude_pattern(cos_off_axis: np.ndarray, diameter: float) -> np.ndarray:
    """2·J₁(x)/x with x = π·D·sin θ/λ: 3GPP TR 38.811, 6.4.1. Beyond 90° it stays as at 90°."""
    from scipy.special import j1

    x = np.maximum(math.pi * diameter * np.sqrt(1 - np.clip(cos_off_axis, 0, 1) ** 2), 1e-9)
    return 2 * j1(x) / x
