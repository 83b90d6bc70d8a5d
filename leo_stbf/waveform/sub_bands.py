"""Repetition in frequency, behind ideal filters.

Each satellite sends a stream of QPSK symbols, Δ a second, on M neighbouring sub-bands, each with
that copy's weights. Two such groups represent the whole band: at a sampling rate of 2·M·Δ, each is
the other's neighbour on both sides. The streams are periodic, so a delay is exact for any fraction
of a sample. Each satellite corrects its carrier for the Doppler at the site.
"""

from collections.abc import Iterator

import numpy as np

from leo_stbf.waveform.run import QPSK, Copies, Run, rotation

_GROUPS = 2
_MOMENT_S = 1e-3  # over which a carrier's offset is measured


def receive(run: Run, rng: np.random.Generator) -> Iterator[Copies]:
    """Each user's samples in turn."""
    users, repetitions, spacing_hz = len(run.terminals), run.repetitions, run.spacing_hz
    moment_s, copy = np.array([_MOMENT_S]), np.arange(repetitions)[:, None]
    for user, terminal in enumerate(run.terminals):
        count = (run.symbols + 2 * terminal.pilots) // _GROUPS
        symbols = QPSK[rng.integers(4, size=(users, _GROUPS, 1, count))]
        delay_s, own_s = run.delay_s[:, user, None, None, None], run.delay_s[user, user]
        within_hz = np.arange(count) * spacing_hz / count
        gains = run.air.amplitude(user, np.tile(copy.T, (users, 1)), np.zeros(repetitions))
        spectra = np.fft.fft(symbols, norm="ortho") * gains[:, None, :, None]
        spectra *= rotation(-copy * spacing_hz * delay_s)
        spectra *= rotation(-within_hz * (delay_s if run.frame_offsets else own_s))
        signals = np.fft.ifft(spectra.reshape(users, -1), norm="ortho")

        if run.carrier_offsets:
            turns = run.air.carrier_turns(user, moment_s) - run.air.carrier_turns(None, moment_s)
            time_s = np.arange(signals.shape[1]) / (_GROUPS * repetitions * spacing_hz)
            signals *= rotation((turns - turns[user]) / _MOMENT_S * time_s)
        received = run.air.at_antennas(user) @ signals + terminal.thermal(signals.shape[1:], rng)

        # The filters follow the user's own carrier, and a frequency error rotates their output.
        passed = np.fft.fft(received, norm="ortho").reshape(-1, _GROUPS, repetitions, count)
        samples = np.fft.ifft(passed * rotation(within_hz * own_s), norm="ortho")
        samples = samples.swapaxes(1, 2).reshape(len(passed), repetitions, -1)
        time_s = np.tile(np.arange(count) / spacing_hz, (repetitions, _GROUPS))
        samples *= rotation(terminal.frequency_error_hz * time_s)
        yield Copies(samples, symbols[user].ravel(), time_s, 0 * time_s)
