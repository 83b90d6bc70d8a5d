"""CP-OFDM as LTE and NR have it: the spacing of the subcarriers, their number, and the prefix."""

from dataclasses import dataclass

from leo_stbf.core.errors import InputError

# Resource blocks by the channel's width in MHz: TS 36.101, Table 5.6-1; TS 38.101-1, Table 5.3.2-1.
_BLOCKS: dict[float, dict[float, int]] = {
    15e3: {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100},
    30e3: {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 80: 217, 100: 273},
}
_SUBCARRIERS_A_BLOCK, _MOST_BLOCKS = 12, 275
_OCCUPIED = 0.9  # the occupied share of a channel whose width is in neither table


@dataclass(frozen=True)
class Numerology:
    """Every symbol has the mean normal cyclic prefix, so 14 symbols last as long as 15 bodies."""

    spacing_hz: float
    subcarriers: int

    @property
    def body_s(self) -> float:
        """The useful part of a symbol, over which the receiver takes its FFT."""
        return 1 / self.spacing_hz

    @property
    def prefix_s(self) -> float:
        return self.body_s / 14

    @property
    def symbol_s(self) -> float:
        return self.prefix_s + self.body_s


def numerology_of(timing: str, bandwidth_hz: float) -> Numerology:
    """NR's 30 kHz numerology for the timings that begin with nr30, and otherwise LTE's 15 kHz."""
    spacing_hz = 30e3 if timing.startswith("nr30") else 15e3
    block_hz = _SUBCARRIERS_A_BLOCK * spacing_hz
    blocks = _BLOCKS[spacing_hz].get(bandwidth_hz / 1e6, int(_OCCUPIED * bandwidth_hz / block_hz))
    if not 6 <= blocks <= _MOST_BLOCKS:
        raise InputError(
            f"OFDM with {spacing_hz / 1e3:g} kHz subcarriers needs a band of "
            f"{7 * block_hz / 1e6:.2g} to {_MOST_BLOCKS * block_hz / _OCCUPIED / 1e6:.0f} MHz, not "
            f"{bandwidth_hz / 1e6:g} MHz. Change --bandwidth or --timing, or give --waveform ideal."
        )
    return Numerology(spacing_hz, blocks * _SUBCARRIERS_A_BLOCK)


def lte_subcarriers(bandwidth_hz: float) -> int | None:
    """The subcarriers in an LTE channel of this width, or None if LTE has no such channel."""
    blocks = _BLOCKS[15e3].get(bandwidth_hz / 1e6)
    return blocks and blocks * _SUBCARRIERS_A_BLOCK
