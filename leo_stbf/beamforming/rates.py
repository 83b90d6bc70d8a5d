"""From weights to SINR and rate: the paper's formula, and the same with impairments."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from leo_stbf.beamforming.network import Network, checked_array, checked_network
from leo_stbf.core.errors import InputError
from leo_stbf.core.work import in_threads, slices

_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / np.sqrt(12)
_ENTRIES_AT_ONCE = 280_000


@dataclass(frozen=True)
class Precoding:
    """What the satellites transmit.

    Attributes:
        weights: (..., satellite, M·N), slot after slot, with ‖w‖² ≤ M.
        interval_s: (..., satellite), or anything that broadcasts to it. Unused when M = 1.
    """

    weights: np.ndarray
    interval_s: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Impairments:
    """How reception departs from the paper's model. None leaves a part as the paper has it.

    Attributes:
        frequency_error_hz: each receiver's own error, (draw, error, user).
        delay_s: how late each satellite's frames reach each user against the user's own,
            (draw, satellite, user). With it, a user samples at its own satellite's interval.
        doppler_rate_hz_s: (draw, satellite, user).
        spatial_rate: the change of the spatial channels in a second.
    """

    frequency_error_hz: np.ndarray | None = None
    delay_s: np.ndarray | None = None
    doppler_rate_hz_s: np.ndarray | None = None
    spatial_rate: np.ndarray | None = None

    def __getitem__(self, draws: slice) -> "Impairments":
        return Impairments(*(None if a is None else a[draws] for a in vars(self).values()))


def slot_gains(spatial: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """aᴴw_m, (..., satellite, user, slot)."""
    antennas = spatial.shape[-1]
    by_slot = weights.reshape(*weights.shape[:-1], weights.shape[-1] // antennas, antennas)
    return (spatial @ by_slot.conj().swapaxes(-1, -2)).conj()


def sharing(scheme: str, network: Network) -> tuple[float, float, np.ndarray]:
    """A user's share of time and band, its share of the noise, and which links are heard."""
    if scheme not in ("tdma", "fdma"):
        return 1.0, 1.0, network.reach
    share = 1 / network.reached.shape[1]
    return share, share if scheme == "fdma" else 1.0, np.eye(network.users, dtype=bool)


def sinr_and_rate(
    network: Network, precoding: Precoding, scheme: str, impairments: Impairments | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each (draw, error, user), where the error axis has one entry without frequency errors."""
    impairments = impairments or Impairments()
    share, noise_share, heard = sharing(scheme, network)
    draws, users, _, antennas = network.spatial.shape
    repetitions = precoding.weights.shape[-1] // antennas
    errors = (
        1 if impairments.frequency_error_hz is None else impairments.frequency_error_hz.shape[1]
    )
    noise = repetitions * noise_share * network.noise_w / network.power_w
    interval_s = np.broadcast_to(precoding.interval_s, (draws, users))
    sinr = np.empty((draws, errors, users))

    def fill(part: slice) -> None:
        power = _powers(
            network.spatial[part],
            network.doppler_hz[part],
            precoding.weights[part],
            interval_s[part],
            impairments[part],
        )
        interference = (power * (heard & ~np.eye(users, dtype=bool))).sum(axis=-2)
        sinr[part] = np.diagonal(power, axis1=-2, axis2=-1) / (interference + noise)

    entries = users**2 * (errors * repetitions + antennas)
    in_threads(fill, slices(draws, _ENTRIES_AT_ONCE // entries))
    return sinr, share / repetitions * np.log1p(sinr) / np.log(2)


def _powers(
    spatial: np.ndarray,
    doppler_hz: np.ndarray,
    weights: np.ndarray,
    interval_s: np.ndarray,
    impairments: Impairments,
) -> np.ndarray:
    """Each satellite's power in each user's sum of M samples, (draw, error, satellite, user)."""
    gains = slot_gains(spatial, weights)[:, None]
    if gains.shape[-1] == 1:
        return abs(gains[..., 0]) ** 2
    tau = interval_s[:, None, :, None, None]
    time_s = tau * np.arange(gains.shape[-1])
    doppler_hz = doppler_hz[:, None]
    if impairments.frequency_error_hz is not None:
        doppler_hz = doppler_hz + impairments.frequency_error_hz[:, :, None]
    turns = doppler_hz[..., None] * time_s
    if impairments.doppler_rate_hz_s is None or impairments.spatial_rate is None:
        return _combined(gains * np.exp(2j * np.pi * turns), interval_s, impairments.delay_s)

    # The precoder is for the start of the frame, and a symbol stands anywhere in its first block.
    drift = slot_gains(impairments.spatial_rate, weights)[:, None]
    chirp = impairments.doppler_rate_hz_s[:, None, :, :, None] / 2
    samples = (
        (gains + drift * since_s) * np.exp(2j * np.pi * (turns + chirp * since_s**2))
        for since_s in (time_s + place * tau for place in _GAUSS_POINTS)
    )
    return np.mean([_combined(s, interval_s, impairments.delay_s) for s in samples], axis=0)


def _combined(
    samples: np.ndarray, interval_s: np.ndarray, delay_s: np.ndarray | None
) -> np.ndarray:
    """The mean power of a sum over slots, of which only those with the same symbol are coherent."""
    total = samples.sum(axis=-1)
    if delay_s is None:
        return abs(total) ** 2
    # A shift of r blocks puts slots 0 … r-1 in one frame and the rest in another.
    before = np.cumsum(samples, axis=-1) - samples
    by_shift = abs(before) ** 2 + abs(total[..., None] - before) ** 2
    repetitions = samples.shape[-1]
    shift = (-delay_s / interval_s[:, :, None])[:, None, :, :, None] - np.arange(repetitions)
    distance = abs((shift + repetitions / 2) % repetitions - repetitions / 2)
    in_step = (by_shift * (1 - distance).clip(min=0)).sum(axis=-1)
    same_interval = (interval_s[:, :, None] == interval_s[:, None, :])[:, None]
    return np.where(same_interval, in_step, (abs(samples) ** 2).sum(axis=-1))


def checked_precoding(precoding: Any, lead: tuple[int, ...], network: Network) -> Precoding:
    """Somebody else's precoding, with the `lead` axes made one."""
    if not isinstance(precoding, Precoding):
        precoding = Precoding(precoding)
    weights = checked_array(precoding.weights, complex, "The weights")
    interval_s = checked_array(precoding.interval_s, float, "interval_s")
    shape, antennas = (*lead, network.users), network.spatial.shape[-1]
    if weights.shape[:-1] != shape or weights.shape[-1] % antennas or not weights.shape[-1]:
        raise InputError(
            f"The weights must have the shape {shape} + (M·{antennas},), not {weights.shape}."
        )
    repetitions = weights.shape[-1] // antennas
    if (most := (abs(weights) ** 2).sum(axis=-1).max(initial=0)) > repetitions * (1 + 1e-6):
        raise InputError(
            f"The weights pass the power limit: ‖w‖² reaches {most:.6g}, and must be at most "
            f"M = {repetitions}. Scale them."
        )
    try:
        interval_s = np.broadcast_to(interval_s, shape)
    except ValueError:
        raise InputError(
            f"interval_s must have the shape {shape}, not {interval_s.shape}."
        ) from None
    if repetitions > 1 and (interval_s <= 0).any():
        raise InputError("Weights with M > 1 need an interval: use Precoding(weights, interval_s).")
    return Precoding(
        weights.reshape(-1, *weights.shape[-2:]), interval_s.reshape(-1, network.users)
    )


def rate_of(
    precoding: Precoding | np.ndarray,
    spatial: np.ndarray,
    doppler_hz: np.ndarray,
    *,
    power_w: float,
    noise_w: float,
    topology: str = "full",
) -> np.ndarray:
    """The rate (..., user), in bit/s/Hz, that any precoding achieves under `beamform`'s model.

    A bare array of weights (..., satellite, antenna) is a precoding with M = 1.
    """
    network, lead = checked_network(spatial, doppler_hz, power_w, noise_w, topology)
    rate = sinr_and_rate(network, checked_precoding(precoding, lead, network), "")[1]
    return rate.reshape(*lead, network.users)
