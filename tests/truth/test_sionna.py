"""Our channels in Sionna's layout. The test with Sionna itself runs with `-m sionna`."""

import numpy as np
import pytest

import leo_stbf as stbf

from support import FOUR_SATELLITES, at_seoul, power_and_noise

SLOTS, BANDWIDTH_HZ = 3, 5e6


@pytest.fixture(scope="module", params=[1, 2], ids=["one antenna", "two antennas"])
def case(request):
    """One faded trial with our MMSE receivers: the responses, weights of unit noise, and SINR."""
    setting = FOUR_SATELLITES | {"fading": "average", "user_antennas": request.param}
    result = at_seoul(**setting, schemes=["tdma"], draws=1)
    channels = result.channels.isel(time=0, draw=0)
    radio = power_and_noise(channels)
    ours = stbf.beamform(
        channels["spatial"].data,
        channels["doppler_hz"].data,
        scheme="st-joint",
        repetitions=SLOTS,
        intervals_s=np.arange(1, 5001) / BANDWIDTH_HZ,
        receive=channels.get("receive"),
        **radio,
    )
    weights = ours.weights.reshape(4, SLOTS, -1) * np.sqrt(radio["power_w"] / radio["noise_w"])
    return stbf.impulse_responses(result, ours.interval_s[0], SLOTS), weights, ours.sinr


def heard(a, weights):
    """(user, slot and antenna, satellite), from Sionna's a: a user receives Σ a·w."""
    return np.einsum("ursnm,smn->umrs", a[:, :, :, :, 0], weights).reshape(4, -1, 4)


def test_dense_algebra_on_the_responses_gives_our_sinr(case):
    responses, weights, sinr = case
    [(a, _)] = responses()
    assert a.shape == tuple(responses.dimensions.values())
    for user, gains in enumerate(heard(a, weights)):
        others = np.delete(gains, user, axis=1)
        whitened = np.linalg.solve(others @ others.conj().T + np.eye(len(gains)), gains[:, user])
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
    noise = torch.eye(gains.shape[1], dtype=gains.dtype).expand(4, -1, -1)
    _, effective_noise = lmmse_equalizer(gains[..., 0], gains, noise, precision="double")
    assert 1 / effective_noise.diagonal().numpy() == pytest.approx(sinr, rel=1e-6)


def delayed(delays, steps):
    """The responses, and each link's power gain at one antenna, (user, satellite)."""
    result = at_seoul(**FOUR_SATELLITES, schemes=["tdma"], array=(1, 1))
    responses = stbf.impulse_responses(result, 1 / BANDWIDTH_HZ, steps, delays=delays)
    return responses, abs(result.channels["spatial"].data[0, 0, :, :, 0].T) ** 2


@pytest.mark.parametrize(
    ("delays", "low_s", "high_s"),
    [("none", 0, 0), ("frame", 2e-5, 1e-4), ("propagation", 1.8e-3, 3e-3)],
)
def test_the_longest_delay_is_that_of_the_responses(delays, low_s, high_s):
    responses, _ = delayed(delays, 1)
    [(_, tau)] = responses()
    assert low_s <= tau.max() == responses.longest_delay_s <= high_s
    assert tau.min() >= 0


@pytest.mark.sionna
@pytest.mark.parametrize("delays", ["none", "frame"])
def test_sionnas_time_channel_delivers_every_links_power(delays):
    import torch
    from sionna.phy.channel import CIRDataset, TimeChannel, time_lag_discrete_time_channel

    samples, spread = 400, {}
    if delays == "frame":
        spread["maximum_delay_spread"] = delayed(delays, 1)[0].longest_delay_s
    first, last = time_lag_discrete_time_channel(BANDWIDTH_HZ, **spread)
    responses, gain = delayed(delays, samples + last - first)
    dataset = CIRDataset(responses, 1, **responses.dimensions, precision="double")
    channel = TimeChannel(dataset, BANDWIDTH_HZ, samples, precision="double", **spread)
    for satellite in range(4):
        sent = torch.zeros(1, 4, 1, samples, dtype=torch.complex128)
        sent[0, satellite] = 1
        power = (channel(sent)[0, :, 0].abs() ** 2).sum(-1).numpy() / samples
        # Sionna cuts each sinc off six samples from the ends, which moves the gain a little.
        assert 10 * np.log10(power / gain[:, satellite]) == pytest.approx(0, abs=0.5)


@pytest.mark.sionna
@pytest.mark.parametrize("delays", ["none", "frame", "propagation"])
def test_sionnas_ofdm_channel_delivers_every_links_power(delays):
    import torch
    from sionna.phy.channel import CIRDataset, OFDMChannel
    from sionna.phy.ofdm import ResourceGrid

    responses, gain = delayed(delays, 2)
    grid = ResourceGrid(2, 64, 15e3, num_tx=4, precision="double")
    dataset = CIRDataset(responses, 1, **responses.dimensions, precision="double")
    channel = OFDMChannel(dataset, grid, precision="double")
    for satellite in range(4):
        sent = torch.zeros(1, 4, 1, 2, 64, dtype=torch.complex128)
        sent[0, satellite] = 1
        power = (channel(sent)[0, :, 0].abs() ** 2).mean((-2, -1)).numpy()
        assert power / gain[:, satellite] == pytest.approx(1, rel=1e-6)
