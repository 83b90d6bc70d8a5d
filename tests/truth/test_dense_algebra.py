"""Each scheme against the paper's equations, with full MN × MN matrices."""

import numpy as np
import pytest

import leo_stbf as stbf
from leo_stbf.beamforming.design import Designer
from leo_stbf.beamforming.network import Network

from support import random_network, stacked

POWER_W, NOISE_W = 2.0, 0.05
GRID_S = np.arange(1, 41) * 0.7e-6
SCHEMES = stbf.Options().schemes


def reached(satellite, users, topology):
    return (
        [(satellite + 1) % users]
        if topology == "ring"
        else [u for u in range(users) if u != satellite]
    )


def precoder(kind, own, others, regularisation):
    """The unit precoder and its merit."""
    if kind == "slnr":
        weights = np.linalg.solve(others.T @ others.conj() + regularisation * np.eye(len(own)), own)
    elif kind == "zf":
        weights = own - others.T @ np.linalg.pinv(others.T) @ own
    else:
        weights = own
    return weights / np.linalg.norm(weights), (own.conj() @ weights).real


def dense(spatial, doppler_hz, scheme, repetitions, topology, errors=None, variance=0.0):
    """Rates and intervals. `errors` (satellite, user, M·N) is added to what the design sees."""
    users, kind = len(spatial), scheme.removeprefix("st-").removesuffix("-common")
    count = repetitions if scheme.startswith("st-") else 1
    share = {"full": 1 / users, "ring": 1 / 2}[topology] if scheme in ("tdma", "fdma") else 1

    def designed(s, tau):
        seen = stacked(spatial[s], doppler_hz[s], tau, count) + (0 if errors is None else errors[s])
        return precoder(
            kind, seen[s], seen[reached(s, users, topology)], NOISE_W / POWER_W + users * variance
        )

    def rates(taus):
        power = np.zeros((users, users))
        for s, tau in enumerate(taus):
            heard = [s] + ([] if share < 1 else reached(s, users, topology))
            amplitude = stacked(spatial[s], doppler_hz[s], tau, count).conj() @ designed(s, tau)[0]
            power[s, heard] = POWER_W * count * abs(amplitude[heard]) ** 2
        noise = count * NOISE_W * (share if scheme == "fdma" else 1)
        return (
            share
            / count
            * np.log2(1 + power.diagonal() / (power.sum(0) - power.diagonal() + noise))
        )

    if count == 1:
        taus = [0.0] * users
    elif scheme.endswith("-common"):
        taus = [max(GRID_S, key=lambda tau: rates([tau] * users).sum())] * users
    else:
        taus = [max(GRID_S, key=lambda tau, s=s: designed(s, tau)[1]) for s in range(users)]
    return rates(taus), taus


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("topology", ["full", "ring"])
@pytest.mark.parametrize(("users", "antennas", "repetitions"), [(2, 3, 2), (3, 4, 3), (5, 6, 4)])
def test_rates_and_intervals(scheme, topology, users, antennas, repetitions):
    spatial, doppler_hz = random_network(users, users, antennas, lead=(2, 1))
    result = stbf.beamform(
        spatial, doppler_hz, scheme=scheme, power_w=POWER_W, noise_w=NOISE_W,
        repetitions=repetitions, intervals_s=GRID_S, topology=topology,
    )  # fmt: skip
    for draw in np.ndindex(2, 1):
        rates, taus = dense(spatial[draw], doppler_hz[draw], scheme, repetitions, topology)
        assert result.rate[draw] == pytest.approx(rates, rel=1e-6)
        assert result.interval_s[draw] == pytest.approx(taus)


@pytest.mark.parametrize("scheme", ["mrt", "zf", "slnr", "tdma", "st-zf", "st-slnr"])
def test_imperfect_csit(scheme):
    spatial, doppler_hz = random_network(7, lead=(1,))
    result = stbf.beamform(
        spatial, doppler_hz, scheme, power_w=POWER_W, noise_w=NOISE_W, repetitions=3,
        intervals_s=GRID_S, csit_error_variance=0.1, rng=np.random.default_rng(1),
    )  # fmt: skip
    seed = int(np.random.default_rng(1).integers(2**63))
    designer = Designer(Network(spatial, doppler_hz, POWER_W, NOISE_W, "full"), 0.1, seed)
    errors = (
        designer.errors(slice(None), result.repetitions)[0].transpose(1, 2, 0, 3).reshape(3, 3, -1)
    )
    assert np.mean(abs(designer.errors(slice(None), 300)) ** 2) == pytest.approx(
        0.1, rel=0.04
    )  # 4 standard errors
    rates, _ = dense(spatial[0], doppler_hz[0], scheme, 3, "full", errors, 0.1)
    assert result.rate[0] == pytest.approx(rates, rel=1e-6)
