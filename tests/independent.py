"""The model a second time, from Skyfield and NumPy alone. It imports nothing from leo_stbf.

It gives test_independent_model.py its rates. Run it to print those of the four satellites:

    .venv/bin/python tests/independent.py
"""

import gzip
import itertools
from pathlib import Path

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84

WAVELENGTH_M = 299_792_458 / 1.9925e9
NOISE_W = 10 ** (-174 / 10 - 3) * 5e6
SERVING = {
    44952: (37.566, 126.9784),
    51717: (37.4565, 126.7052),
    46687: (37.7415, 127.0474),
    57078: (37.2911, 127.0089),
}


def array_response(u_x, u_y):
    along, across = (np.exp(-1j * np.pi * np.multiply.outer(u, np.arange(8))) for u in (u_x, u_y))
    return (along[..., :, None] * across[..., None, :]).reshape(*np.shape(u_x), 64)


def four_satellites():
    """Spatial channels and Doppler over Seoul at noon on 2024-07-05, with no fading."""
    packed = Path(__file__).parents[1] / "leo_stbf/data/starlink_2024-07-05.tle.gz"
    lines = gzip.decompress(packed.read_bytes()).decode().splitlines()
    now = load.timescale(builtin=True).utc(2024, 7, 5, 12)
    spatial, doppler_hz = np.empty((4, 4, 64), complex), np.empty((4, 4))
    for (s, number), (u, place) in itertools.product(
        enumerate(SERVING), enumerate(SERVING.values())
    ):
        satellite = EarthSatellite(*(line for line in lines if line[2:7] == str(number))).at(now)
        user = wgs84.latlon(*place).at(now)
        z = -satellite.position.m / np.linalg.norm(satellite.position.m)
        x = satellite.velocity.m_per_s - z * (satellite.velocity.m_per_s @ z)
        x /= np.linalg.norm(x)
        towards = user.position.m - satellite.position.m
        range_m = np.linalg.norm(towards)
        response = array_response(towards @ x / range_m, towards @ np.cross(z, x) / range_m)
        spatial[s, u] = WAVELENGTH_M / (4 * np.pi * range_m) * response
        parting_m_s = (user.velocity.m_per_s - satellite.velocity.m_per_s) @ towards / range_m
        doppler_hz[s, u] = -parting_m_s / WAVELENGTH_M
    return spatial, doppler_hz


def papers_model(users, trials, rng):
    """Three paths within a degree of each other, average shadowing, and free Doppler."""
    shape = (trials, users, users)
    zenith, azimuth = (np.radians(middle + rng.uniform(-1, 1, shape)) for middle in (5, 10))
    spatial = 0
    for path in range(3):
        tilt, swing = np.radians(rng.uniform(-1, 1, (2, *shape))) * (path > 0)
        scatter = np.sqrt(0.126) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
        fading = abs(np.sqrt(rng.gamma(10.1, 0.835 / 10.1, shape)) + scatter)
        sine = np.sin(zenith + tilt)
        response = array_response(sine * np.cos(azimuth + swing), sine * np.sin(azimuth + swing))
        spatial = spatial + 0.5**path * fading[..., None] * response
    loss = WAVELENGTH_M * np.cos(np.radians(5)) / (4 * np.pi * 530e3)
    return loss * spatial, rng.uniform(-50e3, 50e3, shape)


def in_noise_units(spatial, power_w=10.0):
    """Each satellite's channels in a basis of their span, scaled so that P = σ² = 1."""
    return np.linalg.qr(spatial.mT, mode="r").mT * np.sqrt(power_w / NOISE_W)


def own(values):
    """The serving links of (..., satellite, user, n)."""
    return np.einsum("...kkn->...kn", values)


def slnr_weights(channels, noise):
    """Unit weights for (..., satellite, user, n).

    The own channel in the matrix only scales them.
    """
    leakage = channels.mT @ channels.conj() + noise * np.eye(channels.shape[-1])
    weights = np.linalg.solve(leakage, own(channels)[..., None])[..., 0]
    return weights / np.linalg.norm(weights, axis=-1, keepdims=True)


def sum_rate(heard, noise=1.0):
    """From what each user hears of each satellite, (..., satellite, user)."""
    power = abs(heard) ** 2
    signal = power.diagonal(0, -2, -1)
    return np.log2(1 + signal / (power.sum(axis=-2) - signal + noise)).sum(axis=-1)


def spatial_slnr(channels, noise=1.0):
    return sum_rate(np.vecdot(channels, slnr_weights(channels, noise)[..., None, :]), noise)


def baselines(channels):
    users, gain = channels.shape[-2], np.linalg.norm(own(channels), axis=-1)
    forced = own(np.linalg.pinv(channels.conj()).mT)
    forced /= np.linalg.norm(forced, axis=-1, keepdims=True)
    return {
        "mrt": sum_rate(np.vecdot(channels, (own(channels) / gain[..., None])[..., None, :])),
        "zf": sum_rate(np.vecdot(channels, forced[..., None, :])),
        "slnr": spatial_slnr(channels),
        "tdma": np.log2(1 + gain**2).mean(axis=-1),
        "fdma": np.log2(1 + users * gain**2).mean(axis=-1),
    }


def splits(links):
    """Every way to split a list into groups."""
    if not links:
        yield []
        return
    for split in splits(links[1:]):
        yield [[links[0]], *split]
        for i, group in enumerate(split):
            yield [*split[:i], [links[0], *group], *split[i + 1 :]]


def reuse(channels):
    def rate(split):
        parts = (channels[..., group, :, :][..., group, :] for group in split)
        return sum(spatial_slnr(part, 1 / len(split)) for part in parts) / len(split)

    return np.max([rate(split) for split in splits(list(range(channels.shape[-2])))], axis=0)


def temporal(doppler_hz, interval_s, repetitions):
    """b, (interval, satellite, user, slot)."""
    turns = np.multiply.outer(interval_s[..., None, None] * doppler_hz, np.arange(repetitions))
    return np.exp(-2j * np.pi * turns)


def stacked(by_slot, channels):
    return (by_slot[..., None] * channels[..., None, :]).reshape(*by_slot.shape[:-1], -1)


def st_slnr(channels, doppler_hz, repetitions, limit_s):
    """One network: the idealised rate, the common one, and the latter's τ and M received gains."""
    grid_s = np.arange(1, round(limit_s * 5e6) + 1) / 5e6
    h = stacked(temporal(doppler_hz, grid_s, repetitions), channels)
    weights = slnr_weights(h, 1.0)
    heard = np.vecdot(h, weights[..., None, :])
    signal = abs(heard.diagonal(0, -2, -1)) ** 2
    each = (signal / ((abs(heard) ** 2).sum(axis=-1) - signal + 1)).argmax(axis=0)
    idealised, common = sum_rate(heard[each, np.arange(len(each))]), sum_rate(heard)
    best = common.argmax()
    gains = (h[best].conj() * weights[best, :, None]).reshape(*doppler_hz.shape, repetitions, -1)
    return idealised / repetitions, common[best] / repetitions, grid_s[best], gains.sum(axis=-1)


def mmse(gains, noise=1.0):
    """Unit combiners and SINR, from the received gains (..., satellite, user, slot)."""
    others = np.swapaxes(gains * (1 - np.eye(gains.shape[-2]))[..., None], -3, -2)
    covariance = others.mT @ others.conj() + noise * np.eye(gains.shape[-1])
    combiners = np.linalg.solve(covariance, own(gains)[..., None])[..., 0]
    sinr = np.vecdot(own(gains), combiners).real
    return combiners / np.linalg.norm(combiners, axis=-1, keepdims=True), sinr


def st_joint(channels, doppler_hz, repetitions, intervals_s, rounds, rng):
    """The best of one random start at each of the intervals, for (..., satellite, user, n)."""
    b = temporal(doppler_hz[..., None, :, :], intervals_s, repetitions)
    channels = channels[..., None, :, :, :]
    combiners = rng.normal(size=(*b.shape[:-3], *b.shape[-2:], 2)) @ [1, 1j]
    combiners /= np.linalg.norm(combiners, axis=-1, keepdims=True)
    for _ in range(rounds):
        weights = slnr_weights(stacked(combiners[..., None, :, :] * b, channels), 1 / repetitions)
        weights = np.sqrt(repetitions) * weights.reshape(*weights.shape[:-1], repetitions, -1)
        combiners, sinr = mmse(b.conj() * (channels.conj() @ weights.mT))
    return np.log2(1 + sinr).sum(axis=-1).max(axis=-1) / repetitions


def best_of_800(channels, doppler_hz, repetitions, limit_s):
    grid_s = limit_s * np.arange(1, 801) / 800
    return st_joint(channels, doppler_hz, repetitions, grid_s, 30, np.random.default_rng(0))


if __name__ == "__main__":
    spatial, doppler_hz = four_satellites()
    channels = in_noise_units(spatial)
    for name, rate in (baselines(channels) | {"reuse": reuse(channels)}).items():
        print(f"{name}: {rate:.3f}")
    for limit_s, count in itertools.product((100e-6, 1e-3), (2, 3)):
        idealised, common, *_ = st_slnr(channels, doppler_hz, count, limit_s)
        joint = best_of_800(channels, doppler_hz, count, limit_s)
        print(
            f"{limit_s * 1e6:.0f} µs, M = {count}: st-slnr {idealised:.3f}, "
            f"st-slnr-common {common:.3f}, st-joint {joint:.2f}"
        )
