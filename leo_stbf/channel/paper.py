"""Channel arrays from the paper's random model."""

import math
from collections.abc import Sequence

import numpy as np

from leo_stbf.channel.paths import directions_of, faded_paths, sum_of_paths
from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import CARRIER_HZ
from leo_stbf.core.errors import InputError
from leo_stbf.radio.radio import path_gain


def paper_channels(
    users: int,
    trials: int,
    rng: np.random.Generator,
    *,
    altitude_km: float = 530.0,
    zenith_deg: float = 5.0,
    azimuth_deg: float = 10.0,
    spread_deg: float = 1.0,
    paths: int = 3,
    path_spread_deg: float = 1.0,
    tap_gain: float = 0.5,
    max_doppler_hz: float = 50e3,
    fading: str | Sequence[float] = "average",
    path_loss_exponent: float = 2.0,
    carrier_hz: float = CARRIER_HZ,
    array: tuple[int, int] = (8, 8),
    spacing_wavelengths: float = 0.5,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw `spatial` (trial, satellite, user, antenna) and `doppler_hz` (trial, satellite, user).

        spatial = Σ_i δ^(i-1)·√(D·H_i)·a(θ_i, φ_i),    D = (λ/4πr)^α,    r = altitude/cos(zenith).

    Each link's line of sight is uniform within ±`spread_deg` of the reference zenith and azimuth,
    as seen from the array, and its other paths within ±`path_spread_deg` of that. Doppler is
    uniform within ±`max_doppler_hz`, whatever the direction. `fading` is "none", "light",
    "average", "heavy" or (b, m, Ω).
    """
    if not isinstance(rng, np.random.Generator):
        raise InputError("rng must be a generator, such as numpy.random.default_rng(0).")
    for name, value, kind in (
        ("users", users, kinds.Count(1, limits.USERS)),
        ("trials", trials, kinds.Count(1, limits.CHANNEL_ENTRIES)),
        ("altitude_km", altitude_km, kinds.PLAIN.within(1, 1e5)),
        ("zenith_deg", zenith_deg, kinds.PLAIN.within(0, 89)),
        ("azimuth_deg", azimuth_deg, kinds.PLAIN.within(-360, 360)),
        ("spread_deg", spread_deg, kinds.PLAIN.within(0, 90)),
        ("paths", paths, kinds.PATHS),
        ("path_spread_deg", path_spread_deg, kinds.PLAIN.within(0, 90)),
        ("tap_gain", tap_gain, kinds.PLAIN.within(0, 1)),
        ("max_doppler_hz", max_doppler_hz, kinds.PLAIN.within(0, 1e9)),
        ("path_loss_exponent", path_loss_exponent, kinds.PLAIN.within(0, 6)),
        ("carrier_hz", carrier_hz, kinds.CARRIER),
        ("array", array, kinds.ArrayShape()),
        ("spacing_wavelengths", spacing_wavelengths, kinds.SPACING),
    ):
        kind.check(value, name)
    shape = (trials, users, users)
    limits.require_at_most(
        math.prod((*shape, *array)),
        limits.CHANNEL_ENTRIES,
        "channel entries",
        lambda times: f"{int(trials / times):,} trials would fit.",
    )

    zenith = np.radians(zenith_deg + spread_deg * rng.uniform(-1, 1, shape))
    azimuth = np.radians(azimuth_deg + spread_deg * rng.uniform(-1, 1, shape))
    doppler_hz = max_doppler_hz * rng.uniform(-1, 1, shape)
    range_m = 1e3 * altitude_km / math.cos(math.radians(zenith_deg))
    gain = path_gain(range_m, carrier_hz, path_loss_exponent)
    drawn = faded_paths(shape, paths, fading, rng, tap_gain, path_spread_deg)
    direction = directions_of(drawn, zenith, azimuth)
    spatial = sum_of_paths(drawn.amplitude * np.sqrt(gain), direction, array, spacing_wavelengths)
    return spatial, doppler_hz
