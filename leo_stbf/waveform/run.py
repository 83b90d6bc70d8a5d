"""One simulated trial, which every waveform takes, and the receiver that measures its SINR."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from leo_stbf.radio.numerology import Numerology

QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))


class Air(Protocol):
    """The precoders and the channel, from the satellites' symbols to one user."""

    def amplitude(self, user: int, copy: np.ndarray, time_s: np.ndarray) -> np.ndarray:
        """The gain (satellite, time) to `user`, with the weights of `copy` (satellite, time)."""

    def carrier_turns(self, user: int | None, time_s: np.ndarray) -> np.ndarray:
        """The carrier's phase in turns, (satellite, time), at `user`, or for None at the site."""

    def at_antennas(self, user: int) -> np.ndarray:
        """The response of each of the user's antennas to each satellite, (antenna, satellite)."""


class Copies(NamedTuple):
    """A user's samples (antenna, copy, symbol), with its own satellite's carrier removed; the
    symbols sent; each sample's time in its frame; and that carrier's phase at that time."""

    samples: np.ndarray
    symbols: np.ndarray
    time_s: np.ndarray
    own_turns: np.ndarray


@dataclass(frozen=True)
class Terminal:
    """One user's receiver.

    Attributes:
        combiner: c, which forms cᴴy at each antenna. With None, c is trained on pilots.
        tracking: whether it removes its own satellite's Doppler before it combines.
        noise: the power of the noise in one sample, with the symbols' power as 1.
        pilots: the number of known symbols that train c and the combining of the antennas.
        search_hz: the largest carrier frequency offset that it searches for.
    """

    combiner: np.ndarray | None
    tracking: bool
    frequency_error_hz: float
    noise: float
    antennas: int = 1
    pilots: int = 0
    search_hz: float = 0.0

    def thermal(self, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
        """Thermal noise, (antenna, *shape)."""
        shape = self.antennas, *shape
        unit = rng.standard_normal(2 * math.prod(shape)).view(complex).reshape(shape)
        return unit * np.sqrt(self.noise / 2)

    def sinr(self, copies: Copies, rng: np.random.Generator) -> float:
        """The SINR measured after the combiner, against the symbols that were sent."""
        samples, symbols, time_s, own_turns = copies
        if self.combiner is None:
            samples, search_hz = samples.reshape(-1, len(symbols)), self.search_hz
        else:
            kept = 0 * own_turns if self.tracking else own_turns
            # Carrier recovery follows the combiner: it removes the symbol-to-symbol rotation.
            remaining = (kept + self.frequency_error_hz * time_s).mean(axis=0)
            samples = self.combiner.conj() @ (samples * rotation(kept)) * rotation(-remaining)
            search_hz = 0.0
        if not self.pilots:
            return _sinr_against(symbols, samples[0])
        pilot, data = np.split(rng.permutation(len(symbols)), [self.pilots])
        learnt, offset_hz = _trained(samples[:, pilot], symbols[pilot], time_s[0, pilot], search_hz)
        output = learnt.conj() @ samples * rotation(-offset_hz * time_s[0])
        return _sinr_against(symbols[data], output[data])


@dataclass(frozen=True)
class Run:
    """One trial to simulate.

    Attributes:
        interval_s, spacing_hz: between each satellite's copies. At most one of them is not zero.
        delay_s: when each satellite's frames reach each user, if they reach the site at time zero.
        symbols: about how many to measure, apart from the pilots.
        edges: with OFDM, each link's first subcarrier and the one after its last.
        frame_offsets, carrier_offsets: if False, all frames or all carriers reach a user as its own
            satellite's do.
    """

    air: Air
    terminals: list[Terminal]
    repetitions: int
    interval_s: np.ndarray
    spacing_hz: float
    delay_s: np.ndarray
    bandwidth_hz: float
    symbols: int
    frame_offsets: bool = True
    carrier_offsets: bool = True
    numerology: Numerology | None = None
    edges: np.ndarray | None = None


def rotation(turns: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * (turns - np.rint(turns)))


def _trained(
    received: np.ndarray, pilots: np.ndarray, time_s: np.ndarray, search_hz: float
) -> tuple[np.ndarray, float]:
    """The combiner and the carrier frequency offset that fit the pilots best, by least squares.

    Nothing is used but the samples (copy, pilot), the pilots and their times.
    """
    span = np.linalg.qr(received.T)[0]
    offset_hz, reach_hz = 0.0, search_hz
    for _ in range(3 if search_hz else 0):
        steps = 4 + math.ceil(4 * reach_hz * np.ptp(time_s))
        tried_hz = offset_hz + reach_hz / steps * np.arange(-steps, steps + 1)
        fit = np.linalg.norm(pilots * rotation(tried_hz[:, None] * time_s) @ span.conj(), axis=1)
        offset_hz, reach_hz = tried_hz[fit.argmax()], reach_hz / steps
    turned = pilots * rotation(offset_hz * time_s)
    return np.linalg.lstsq(received.T, turned)[0].conj(), offset_hz


def _sinr_against(symbols: np.ndarray, output: np.ndarray) -> float:
    gain = np.vdot(symbols, output) / len(symbols)
    return float(abs(gain) ** 2 / np.mean(abs(output - gain * symbols) ** 2))
