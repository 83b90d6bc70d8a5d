"""A sample-level simulation of one instant. It shares no formula with `rates`.

Each satellite sends frames without a break. A frame is one block of L = τ·B QPSK symbols, sent M
times, each time with that slot's weights. A user adds the M samples that are L apart in its own
satellite's frame, and its SINR is measured against the symbols that were sent. Precoders are made
anew for each frame, so the geometry's clock runs from the start of the frame.
"""

from collections.abc import Callable

import numpy as np

SYMBOLS = 4096
_QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))

CarrierPhase = Callable[[int, np.ndarray], np.ndarray]
"""For a user and some times: each satellite's carrier phase in turns, (satellite, time)."""


def measure_sinr(
    gains: np.ndarray,
    gain_rates: np.ndarray,
    block: np.ndarray,
    delay: np.ndarray,
    carrier_turns: CarrierPhase,
    frequency_error_hz: np.ndarray,
    *,
    tracking: bool,
    noise: float,
    bandwidth_hz: float,
    rng: np.random.Generator,
    symbols: int = SYMBOLS,
) -> np.ndarray:
    """Each user's SINR, measured over about `symbols` symbols.

    Args:
        gains: the amplitude from each satellite to each user in each slot, (satellite, user, slot).
        gain_rates: its change in a second.
        block: each satellite's L, in samples.
        delay: how many samples late each satellite reaches each user, against the user's own.
        frequency_error_hz: (user,).
        tracking: whether a user removes its own satellite's Doppler before it adds.
        noise: its power in one sample, with the symbols' power as 1.
    """
    users, _, repetitions = gains.shape
    length = block[:, None]
    # Frames are numbered from a little before time zero, so that late signals have a past.
    early = abs(delay).max() // (repetitions * length) + 1
    span = symbols + 3 * block.max() + 2 * abs(delay).max()
    sent = rng.integers(4, size=(users, span + 2 * block.max()), dtype=np.uint8)
    satellite = np.arange(users)[:, None]

    sinr = np.empty(users)
    for user, own in enumerate(block):
        # Whole blocks, or symbols spread evenly over one that is longer than the measurement.
        wanted = (
            np.arange(symbols // own * own)
            if own <= symbols
            else np.arange(symbols) * own // symbols
        )
        slot = np.arange(repetitions)[:, None]
        clock = ((wanted // own * repetitions + slot) * own + wanted % own).ravel()
        time_s = clock % (repetitions * own) / bandwidth_hz

        blocks, place = np.divmod(clock - delay[:, user, None], length)
        frame, their_slot = np.divmod(blocks, repetitions)
        amplitude = (
            gains[satellite, user, their_slot] + gain_rates[satellite, user, their_slot] * time_s
        )
        turns = carrier_turns(user, time_s)
        signals = (
            amplitude * _QPSK[sent[satellite, (frame + early) * length + place]] * _rotation(turns)
        )
        thermal = rng.standard_normal(2 * len(clock)).view(complex) * np.sqrt(noise / 2)
        oscillator = frequency_error_hz[user] * time_s - (turns[user] if tracking else 0)
        received = (signals.sum(axis=0) + thermal) * _rotation(oscillator)

        # Carrier recovery follows the adder: it removes what turns the sum from symbol to symbol.
        remaining = (turns[user] + oscillator).reshape(repetitions, -1).mean(axis=0)
        combined = received.reshape(repetitions, -1).sum(axis=0) * _rotation(-remaining)
        reference = _QPSK[sent[user, early[user] * own + wanted]]
        gain = np.vdot(reference, combined) / len(wanted)
        sinr[user] = abs(gain) ** 2 / np.mean(abs(combined - gain * reference) ** 2)
    return sinr


def _rotation(turns: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * (turns - np.rint(turns)))
