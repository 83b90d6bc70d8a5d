"""Precoders that a user brings, to be ranked beside the built-in schemes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from leo_stbf.beamforming.rates import Precoding, checked_precoding
from leo_stbf.core.constants import SCHEMES
from leo_stbf.core.errors import InputError
from leo_stbf.core.text import spoken_time
from leo_stbf.montecarlo.evaluation import grid_of
from leo_stbf.montecarlo.trials import Trials


@dataclass(frozen=True)
class ChannelKnowledge:
    """What the satellites know when they design. Satellite k serves user k.

    Attributes:
        spatial: complex (time, draw, satellite, user, antenna), with any estimation error, and
            zero where a satellite does not reach a user.
        doppler_hz: (time, draw, satellite, user), as the receiver leaves it.
        intervals_s: the multiples of 1/B within the limit.
    """

    spatial: np.ndarray
    doppler_hz: np.ndarray
    power_w: float
    noise_w: float
    intervals_s: np.ndarray
    topology: str
    csit_error_variance: float


Precoder = Callable[[ChannelKnowledge], Precoding | np.ndarray]


def checked_precoders(precoders: Mapping[str, Precoder] | None) -> Mapping[str, Precoder]:
    precoders = {} if precoders is None else precoders
    if not isinstance(precoders, Mapping) or not all(map(callable, precoders.values())):
        raise InputError("precoders must map names to functions, as in {'mine': my_precoder}.")
    for name in precoders:
        if not isinstance(name, str) or name in SCHEMES or not name.strip():
            raise InputError(f"{name!r} cannot name a precoder. Use text that names no scheme.")
    return precoders


def precoding_from(name: str, precoder: Precoder, trials: Trials) -> Precoding:
    """Call `precoder`, and hold its answer to the same limits as the built-in schemes."""
    designer, grid = trials.designer, grid_of(trials)
    network, spatial = designer.network, designer.network.spatial
    if designer.error_variance:
        spatial = spatial + designer.errors(slice(None), 1)[:, 0]
    knowledge = ChannelKnowledge(
        trials.unfolded(spatial * network.reach[..., None]),
        trials.unfolded(network.doppler_hz.copy()),
        network.power_w,
        network.noise_w,
        np.arange(1, grid.count + 1) / grid.bandwidth_hz,
        network.topology,
        designer.error_variance,
    )
    answer = precoder(knowledge)
    try:
        precoding = checked_precoding(answer, knowledge.spatial.shape[:2], network)
    except InputError as error:
        raise InputError(f"The precoder {name!r}: {error}") from None
    longest_s, limit_s = float(np.max(precoding.interval_s)), trials.options.max_interval_s
    if longest_s > limit_s * (1 + 1e-9):
        raise InputError(
            f"The precoder {name!r} uses an interval of {spoken_time(longest_s)}, past the limit "
            f"of {spoken_time(limit_s)}. Choose from intervals_s, or raise max_interval_s."
        )
    return precoding
