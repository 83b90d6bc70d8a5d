"""Our channels in Sionna's layout. The test with Sionna itself runs with `-m sionna`."""

import numpy as np
import pytest

import leo_stbf as stbf

from support import FOUR_SATELLITES, at_seoul

SLOTS, BANDWIDTH_HZ = 3, 5e6


@pytest.fixture(scope="module")
def case():
    """One faded trial with our MMSE receivers: the responses, weights of unit noise, and SINR."""
    result = at_seoul(**FOUR_SATELLITES | {"fading": "average"}, schemes=["tdma"], draws=1)
    channels = result.channels.isel(time=0, draw=0)
    radio = {key: channels.attrs[key] for key in ("power_w", "noise_w")}
    ours = stbf.beamform(
        channels["spatial"].data,
        channels["doppler_hz"].data,
        scheme="st-joint",
        repetitions=SLOTS,
        intervals_s=np.arange(1, 5001) / BANDWIDTH_HZ,
        **radio,
    )
    weights = ours.weights.reshape(4, SLOTS, -1) * np.sqrt(radio["power_w"] / radio["noise_w"])
    return stbf.impulse_responses(result, ours.interval_s[0], SLOTS), weights, ours.sinr


def heard(a, weights):
    """(user, slot, satellite), from Sionna's a: a user receives Σ a·w."""
    return np.einsum("usnm,smn->ums", a[:, 0, :, :, 0], weights)


def test_dense_algebra_on_the_responses_gives_our_sinr(case):
    responses, weights, sinr = case
    [(a, _)] = responses()
    assert a.shape == tuple(responses.dimensions.values())
    for user, gains in enumerate(heard(a, weights)):
        others = np.delete(gains, user, axis=1)
        whitened = np.linalg.solve(others @ others.conj().T + np.eye(SLOTS), gains[:, user])
        assert np.vdot(gains[:, user], whitened).real == pytest.approx(sinr[user], rel=1e-9)


def test_the_delays_are_those_of_links(case, bundled):
    [(_, tau)] = case[0]()
    window, users = stbf.Window("2024-07-05T12:00Z"), stbf.load_users(FOUR_SATELLITES["users"])
    links = stbf.links(
        bundled, stbf.find_site("Seoul"), window, satellite="Starlink 1117", users=users
    )
    assert links["propagation_delay_s"].to_numpy() == pytest.approx(links["range_km"] / 299_792.458)
    assert tau[:, 0, 0] == pytest.approx(links["propagation_delay_s"].to_numpy())


@pytest.mark.sionna
def test_sionnas_lmmse_equaliser_gives_our_sinr(case):
    import torch
    from sionna.phy.channel import CIRDataset, cir_to_ofdm_channel
    from sionna.phy.mimo import lmmse_equalizer

    responses, weights, sinr = case
    a, tau = CIRDataset(responses, 1, **responses.dimensions, precision="double")()
    at_carrier = cir_to_ofdm_channel(torch.zeros(1, dtype=torch.float64), a, tau)[0].numpy()
    gains = torch.tensor(heard(at_carrier.swapaxes(-1, -2), weights))
    noise = torch.eye(SLOTS, dtype=gains.dtype).expand(4, -1, -1)
    _, effective_noise = lmmse_equalizer(gains[..., 0], gains, noise, precision="double")
    assert 1 / effective_noise.diagonal().numpy() == pytest.approx(sinr, rel=1e-6)
