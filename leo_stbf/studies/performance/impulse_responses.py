"""A run's channels as impulse responses, in the layout that Sionna's `CIRDataset` takes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from leo_stbf.beamforming.equations import steering
from leo_stbf.beamforming.links import checked_array, reach_of
from leo_stbf.core import kinds, limits
from leo_stbf.core.errors import InputError
from leo_stbf.studies.performance.perform import Performance

_DELAYS = kinds.Choice(("propagation", "frame", "none"))


@dataclass(frozen=True)
class ImpulseResponses:
    """Calling it yields `(a, tau)` for each trial, so it serves as Sionna's `cir_generator`:

        CIRDataset(responses, batch_size, **responses.dimensions)

    `a` is (user, user antenna, satellite, antenna, 1, time step), and a user receives Σ a·w, so it
    is the conjugate of our h, times the user antenna's response. `tau` is (user, satellite, 1), in
    seconds. A link's paths have one delay and one Doppler, and so are given as one.
    """

    channels: xr.Dataset = field(repr=False)
    step_s: np.ndarray = field(repr=False)
    steps: int
    delays: str

    @property
    def dimensions(self) -> dict[str, int]:
        """The arguments of `CIRDataset` that follow the batch size."""
        sizes = self.channels.sizes
        return {
            "num_rx": sizes["user"],
            "num_rx_ant": sizes.get("user_antenna", 1),
            "num_tx": sizes["satellite"],
            "num_tx_ant": sizes["antenna"],
            "num_paths": 1,
            "num_time_steps": self.steps,
        }

    @property
    def longest_delay_s(self) -> float:
        """The largest `tau`. Give it to Sionna's `TimeChannel` as `maximum_delay_spread`."""
        return float(self._delay_s.max())

    @cached_property
    def _delay_s(self) -> np.ndarray:
        """(time, draw, satellite, user)."""
        if self.delays == "propagation":
            return self.channels["propagation_delay_s"].data
        offset_s = self.channels["frame_offset_s"].data
        if self.delays == "none":
            return np.zeros_like(offset_s)
        return offset_s - offset_s.min(axis=-2, keepdims=True)

    def __call__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        reach = reach_of(self.channels.sizes["user"], self.channels.attrs["topology"])
        for time, draw in np.ndindex(self.step_s.shape):
            trial = self.channels.isel(time=time, draw=draw)
            temporal = steering(trial["doppler_hz"].data * self.step_s[time, draw], self.steps)
            h = (trial["spatial"].data * reach[..., None])[..., None] * temporal[:, :, None]
            delay_s = self._delay_s[time, draw].T
            a = h.conj().swapaxes(0, 1)[:, None, :, :, None]
            if "receive" in trial:
                a = a * trial["receive"].data.transpose(1, 2, 0)[..., None, None, None]
            yield a, delay_s[..., None].copy()


def impulse_responses(
    result: Performance, step_s: float | np.ndarray, steps: int, *, delays: str = "propagation"
) -> ImpulseResponses:
    """The true channels of `result`, with Doppler as its receiver leaves it.

    Args:
        step_s: between time steps; one number, or one for each trial (time, draw). To see the M
            slots of a repetition, give τ and M. For OFDM, give the length of a symbol.
        delays: "propagation" is range over c. "frame" is how late each satellite's frames reach a
            user against the earliest, as satellites that align them at the site leave it. "none" is
            zero for every link. Sionna's `TimeChannel` drops what arrives after 3 µs, so give it
            "none", or "frame" with the result's `longest_delay_s`.
    """
    if not isinstance(result, Performance):
        raise InputError("Pass the result of perform, or the `performance` of a study.")
    channels, step = result.channels, checked_array(step_s, float, "step_s")
    trials = channels.sizes["time"], channels.sizes["draw"]
    if step.shape not in ((), trials):
        raise InputError(
            f"step_s must be one number, or have the shape {trials}, not {step.shape}."
        )
    steps = kinds.Count(1, limits.TIME_STEPS).check(steps, "steps")
    delays = _DELAYS.check(delays, "delays")
    return ImpulseResponses(channels, np.broadcast_to(step, trials), steps, delays)
