"""Any scheme on CP-OFDM, with true delays and carrier offsets.

Every satellite's signal is evaluated at the user's own sampling instants, so a delay is exact for
any fraction of a sample. If an interferer's symbol ends within the user's FFT, both symbols count.
Copies in time are a whole number of symbols apart, and copies in frequency a whole number of
subcarriers. Each satellite corrects its carrier, within each symbol, for the Doppler at the site.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from leo_stbf.radio.numerology import Numerology
from leo_stbf.waveform.run import QPSK, Copies, Run, rotation

_MOST_SYMBOLS = 28  # OFDM symbols of data for each user


def receive(run: Run, rng: np.random.Generator) -> Iterator[Copies]:
    """Each user's samples in turn."""
    assert run.numerology is not None
    for user in range(len(run.terminals)):
        yield _received(run, run.numerology, user, rng)


def _received(run: Run, ofdm: Numerology, user: int, rng: np.random.Generator) -> Copies:
    terminal, slots = run.terminals[user], 1 if run.spacing_hz else run.repetitions
    block = np.rint(run.interval_s / ofdm.symbol_s).astype(int).clip(min=1)
    carriers = [_subcarriers(run, ofdm, link) for link in range(len(block))]
    own, ours = block[user], carriers[user]

    wanted = _measured(own, math.ceil((run.symbols + 2 * terminal.pilots) / ours.shape[1]), rng)
    symbol = ((wanted // own * slots + np.arange(slots)[:, None]) * own + wanted % own).ravel()
    start_s = symbol * ofdm.symbol_s + run.delay_s[user, user] - ofdm.prefix_s / 2
    # Precoders are made anew for each frame, so the geometry's clock runs from its start.
    clock_s = symbol % (slots * own) * ofdm.symbol_s
    size = fft.next_fast_len(math.ceil(1.2 * ofdm.subcarriers))
    into_s = np.arange(size) * ofdm.body_s / size
    turns = run.air.carrier_turns(user, (clock_s[:, None] + into_s).ravel())
    turns = turns.reshape(len(block), len(symbol), size)
    own_turns, turns = turns[user, :, 0], turns - run.air.carrier_turns(None, into_s)[:, None]

    # Each satellite's amplitude, (copy, satellite, window).
    copies = (np.full(turns.shape[:2], m) for m in range(run.repetitions))
    amplitude = np.array([run.air.amplitude(user, copy, clock_s) for copy in copies])
    received = terminal.thermal((len(symbol), size), rng)
    at_antennas = run.air.at_antennas(user)[..., None, None]
    for link, theirs in enumerate(carriers):
        # In this link's signal, each FFT window starts `ahead` symbols on, `since_s` into a symbol.
        early_s = run.delay_s[user, user] - run.delay_s[link, user]
        ahead, since_s = divmod(early_s + ofdm.prefix_s / 2, ofdm.symbol_s)
        number = symbol + int(ahead) + np.array([[0], [1]])
        blocks, place = np.divmod(number, block[link])
        frame, slot = np.divmod(blocks, slots)
        distinct, which = np.unique(frame * block[link] + place, return_inverse=True)
        drawn = QPSK[rng.integers(4, size=(len(distinct), theirs.shape[1]))]
        data = drawn[which.reshape(number.shape)]
        if link == user:
            symbols = data[0].reshape(slots, -1)[0]

        if run.spacing_hz:  # rotate each copy, so that it is a true frequency shift of the first
            shift_hz = np.arange(run.repetitions) * run.spacing_hz
            weights = amplitude[:, link].T * rotation(number[..., None] * ofdm.symbol_s * shift_hz)
        else:
            weights = amplitude[slot, link, np.arange(len(symbol)), None]
        into_body_s = since_s - ofdm.prefix_s - np.array([[0], [ofdm.symbol_s]])
        grid = np.zeros((*number.shape, size), complex)
        phase = rotation(theirs * ofdm.spacing_hz * into_body_s[..., None, None])
        grid[..., theirs] = data[..., None, :] * weights[..., None] * phase
        earlier, later = fft.ifft(grid, norm="ortho") * math.sqrt(ours.size / theirs.size)
        signal = np.where(since_s + into_s < ofdm.symbol_s, earlier, later)
        received += at_antennas[:, link] * (signal * rotation(turns[link] - turns[user]))

    received *= rotation(terminal.frequency_error_hz * (clock_s[:, None] + into_s))
    found = fft.fft(received, norm="ortho")[..., ours]
    found *= rotation(ours[0] * ofdm.spacing_hz * ofdm.prefix_s / 2)
    found *= rotation(-(ours - ours[0]) * ofdm.spacing_hz * start_s[:, None, None])

    def by_copy(values: np.ndarray) -> np.ndarray:
        whole = np.broadcast_to(values, values.shape[:-3] + found.shape[1:]).swapaxes(-3, -2)
        return whole.reshape(*values.shape[:-3], run.repetitions, -1)

    return Copies(
        by_copy(found), symbols, by_copy(clock_s[:, None, None]), by_copy(own_turns[:, None, None])
    )


def _subcarriers(run: Run, ofdm: Numerology, link: int) -> np.ndarray:
    """The subcarrier of each of a link's symbols, (copy, symbol), counted from band centre."""
    assert run.edges is not None
    if not run.spacing_hz:
        first, stop = run.edges[link].astype(int)
        return np.arange(first, max(stop, first + 1))[None] - ofdm.subcarriers // 2
    width = round(run.spacing_hz / ofdm.spacing_hz)
    groups = ofdm.subcarriers // (run.repetitions * width)
    used = np.arange(groups * run.repetitions * width).reshape(groups, run.repetitions, width)
    return np.hstack(list(used)) - ofdm.subcarriers // 2


def _measured(block: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """The OFDM symbols to measure: whole blocks, or some spread evenly over a long one."""
    if block <= _MOST_SYMBOLS:
        return np.arange(math.ceil(count / block) * block)
    count = max(count, _MOST_SYMBOLS)
    return ((np.arange(count) + rng.random()) * max(block, count) / count).astype(int)
