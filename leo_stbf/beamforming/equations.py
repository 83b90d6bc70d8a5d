"""The paper's equations in plain NumPy: the definitions against which the kernels are tested.

Numbers in brackets are those of Yim et al., "Space-Time Beamforming for LEO Satellite
Communications", arXiv:2505.07547. docs/paper.md lists the slips that are corrected here.

Each function is for one satellite. `own` is its user's channel h, and the rows of `others` are the
channels of the other users that it reaches, which are the columns of the paper's H (41). A user
receives hᴴw. ρ is σ²/P, and K·σ_h² + σ²/P under imperfect CSIT (51).
"""

from collections.abc import Callable

import numpy as np


def steering(turns: np.ndarray, repetitions: int) -> np.ndarray:
    """The phase between copies: b_m = exp(-j2π·m·turns) for m = 0 … M - 1, as (..., copy).

    With f·τ turns from one copy to the next, this is the temporal steering vector (6).
    """
    return np.exp(-2j * np.pi * np.asarray(turns)[..., None] * np.arange(repetitions))


def space_time_channel(
    spatial: np.ndarray, doppler_hz: np.ndarray, interval_s: np.ndarray | float, repetitions: int
) -> np.ndarray:
    """(7) and (8): h = b(f, τ) ⊗ Σ_i β_i·a_i, from (..., N) to (..., M·N)."""
    temporal = steering(doppler_hz * interval_s, repetitions)
    by_slot = temporal[..., :, None] * spatial[..., None, :]
    return by_slot.reshape(*by_slot.shape[:-2], repetitions * spatial.shape[-1])


def mrt_precoder(own: np.ndarray) -> np.ndarray:
    """Maximum-ratio transmission, which TDMA uses in (20): w = h/‖h‖."""
    return own / np.linalg.norm(own)


def zf_precoder(own: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Zero forcing, a baseline of Section V: w ∝ (I - H·H⁺)·h, with ‖w‖² = 1."""
    weights = own - others.T @ np.linalg.pinv(others.T) @ own
    return weights / np.linalg.norm(weights)


def slnr_precoder(own: np.ndarray, others: np.ndarray, regularisation: float) -> np.ndarray:
    """Spatial SLNR, which is (43) at M = 1: w ∝ (H·Hᴴ + ρI)⁻¹·h, with ‖w‖² = 1.

    It is due to Sadek, Tarighat and Sayed, IEEE Trans. Wireless Commun. 6(5), 2007.
    """
    leakage = others.T @ others.conj()
    weights = np.linalg.solve(leakage + regularisation * np.eye(len(own)), own)
    return weights / np.linalg.norm(weights)


def st_zf_precoder(own: np.ndarray, others: np.ndarray, repetitions: int) -> np.ndarray:
    """(29) and (32): the most gain |hᴴw|² with Hᴴw = 0 and ‖w‖² = M, on space-time channels."""
    return np.sqrt(repetitions) * zf_precoder(own, others)


def st_slnr_precoder(
    own: np.ndarray, others: np.ndarray, regularisation: float, repetitions: int
) -> np.ndarray:
    """(43) and (51): w = √M·(H·Hᴴ + ρI)⁻¹·h / ‖(H·Hᴴ + ρI)⁻¹·h‖, on space-time channels."""
    return np.sqrt(repetitions) * slnr_precoder(own, others, regularisation)


def slnr(weights: np.ndarray, own: np.ndarray, others: np.ndarray, regularisation: float) -> float:
    """(40) and (50): the signal-to-leakage-plus-noise ratio, |hᴴw|² / (‖Hᴴw‖² + ρ·‖w‖²)."""
    leakage = np.linalg.norm(others.conj() @ weights) ** 2
    noise = regularisation * np.linalg.norm(weights) ** 2
    return float(abs(np.vdot(own, weights)) ** 2 / (leakage + noise))


def lemma_1_interval_s(offset_hz: np.ndarray) -> np.ndarray:
    """Lemma 1, (34): τ* = 1/(2·|Δf|), at which two users Δf apart are orthogonal for M = 2.

    Every odd multiple of it gives a null too. It is infinite where Δf = 0.
    """
    with np.errstate(divide="ignore", over="ignore"):
        return 0.5 / np.abs(offset_hz)


def st_slnr_interval_s(
    channels_at: Callable[[float], tuple[np.ndarray, np.ndarray]],
    intervals_s: np.ndarray,
    regularisation: float,
) -> float:
    """(45): the τ with the highest SLNR. `channels_at(τ)` gives `own` and `others`."""

    def best_slnr(interval_s: float) -> float:
        own, others = channels_at(interval_s)
        return slnr(slnr_precoder(own, others, regularisation), own, others, regularisation)

    return max(intervals_s, key=best_slnr)


def sinr(heard: np.ndarray, power_w: float, noise_w: float, repetitions: int) -> np.ndarray:
    """(15): P·|h_uuᴴw_u|² / (P·Σ_{s≠u} |h_suᴴw_s|² + M·σ²). `heard` is hᴴw, (satellite, user)."""
    power = power_w * abs(heard) ** 2
    signal = power.diagonal()
    return signal / (power.sum(axis=0) - signal + repetitions * noise_w)


def spectral_efficiency(sinr: np.ndarray, repetitions: int) -> np.ndarray:
    """(16): log2(1 + SINR)/M, in bit/s/Hz."""
    return np.log1p(sinr) / (repetitions * np.log(2))
