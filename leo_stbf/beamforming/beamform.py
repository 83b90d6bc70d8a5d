"""`beamform`: one scheme's precoders and rates, on channels that the caller gives."""

import math
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from leo_stbf.beamforming.design import best_attempt, counts_to_try, transmit, with_steps
from leo_stbf.beamforming.knowledge import estimated
from leo_stbf.beamforming.links import checked_array, checked_links
from leo_stbf.beamforming.precoding import Schedule
from leo_stbf.beamforming.rates import reception
from leo_stbf.beamforming.repetition.in_time import slowest_null_s
from leo_stbf.beamforming.repetition.way import Framing
from leo_stbf.beamforming.schemes import get_scheme
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.space_time import ST_ZF, ST_ZF_BY_LEMMA_1
from leo_stbf.core import kinds, limits
from leo_stbf.core.constants import BANDWIDTH_HZ, MAX_INTERVAL_S
from leo_stbf.core.errors import InputError, StbfWarning

_NO_LIMIT_S = 1e14


@dataclass(frozen=True)
class Beamforming:
    """What a scheme transmits and achieves.

    Attributes:
        repetitions: M, as given or as chosen.
        rate: the spectral efficiency, (..., user), in bit/s/Hz.
        sinr: (..., user), as a ratio. Under a schedule, it is that of the user's own band or turn.
        interval_s: (..., satellite); zero unless the scheme repeats in time.
        weights: (..., satellite, M·N), slot after slot. ‖w‖² = M, or 0 where a satellite can
            deliver nothing: its user's channel is zero, or zero-forcing leaves none of it.
        feasible: (..., satellite): whether τ* against every user reached is within the limit.
        combiners: (..., user, M), of unit norm. A user forms cᴴy from its M samples y. An MMSE
            combiner over R antennas has M·R entries, slot after slot.
        schedule: which links share which part of the band or the time.
        spacing_hz: (..., satellite); zero unless the scheme repeats in frequency.
    """

    scheme: str
    repetitions: int
    rate: np.ndarray = field(repr=False)
    sinr: np.ndarray = field(repr=False)
    interval_s: np.ndarray = field(repr=False)
    weights: np.ndarray = field(repr=False)
    feasible: np.ndarray = field(repr=False)
    combiners: np.ndarray | None = field(default=None, repr=False)
    schedule: Schedule | None = field(default=None, repr=False)
    spacing_hz: np.ndarray | None = field(default=None, repr=False)


def beamform(
    spatial: np.ndarray,
    doppler_hz: np.ndarray,
    scheme: str | Scheme = "st-slnr",
    *,
    power_w: float,
    noise_w: float,
    repetitions: int | str = "auto",
    intervals_s: np.ndarray | None = None,
    topology: str = "full",
    max_interval_s: float | None = None,
    bandwidth_hz: float = BANDWIDTH_HZ,
    max_repetitions: int = 16,
    csit_error_variance: float = 0.0,
    rng: np.random.Generator | None = None,
    combiner: str = "sum",
    delay_s: np.ndarray | None = None,
    receive: np.ndarray | None = None,
    spacings_hz: np.ndarray | None = None,
) -> Beamforming:
    """Design one scheme's precoders and compute its rates. Satellite k serves user k.

    With h_su = b(f_su, τ_s) ⊗ spatial[s, u], b_m = exp(-j2π·m·f·τ) and ‖w_s‖² = M,

        SINR_u = P·|h_uuᴴ w_u|² / (P·Σ_{s≠u} |h_suᴴ w_s|² + M·σ²),    rate = log2(1 + SINR)/M.

    Args:
        spatial: complex (..., satellite, user, antenna), with path loss included.
        doppler_hz: (..., satellite, user). For a tracking receiver pass f_su - f_uu.
        scheme: a `Scheme`, or the name of one. The baselines have M = 1, and ignore `repetitions`
            and the intervals.
        power_w: P, for each satellite.
        noise_w: σ².
        repetitions: M; or "auto", which is 2 for ST-ZF, Algorithm 1 for ST-SLNR and a search
            up to K for the joint designs; or "exhaustive". One M is chosen for the whole batch,
            on its mean.
        intervals_s: the intervals to choose from, all of which are tried. Without it they are the
            multiples of 1/`bandwidth_hz` up to `max_interval_s`, except that st-zf with M = 2 and
            one other user takes τ* = 1/(2·|Δf|) itself.
        topology: "full", or "ring", where satellite k reaches users k and k + 1 only.
        max_interval_s: the longest interval. Left out, it is 100 µs for the default grid, and
            nothing limits τ* or `intervals_s`.
        max_repetitions: the largest M that the search tries.
        csit_error_variance: σ_h², of each entry of the channels that the design sees. Rates are
            on the true channels.
        rng: draws the CSIT error, and is needed only if `csit_error_variance` is not zero.
        combiner: "sum" adds the M samples, as the paper and the formula above do. "mmse" weights
            them for the highest SINR. A scheme keeps any combiners of its own, as st-joint does.
        delay_s: (..., satellite, user). Only repetition in frequency depends on it: copy m arrives
            with the gain aᴴw_m·exp(-j2π·m·Δ·d).
        spacings_hz: the spacings Δ to choose from. Without it, they are those with which groups of
            M copies fill the band, `bandwidth_hz`/(M·n) for whole numbers n, down to 1 kHz.
        receive: complex (..., satellite, user, user antenna), the response of each of a user's
            antennas; 1 by default. The user combines its antennas by MMSE. `reuse`, `wmmse` and the
            joint designs allow for that. The other schemes assume that each user matches its
            antennas to its own satellite.
    """
    truth = checked_links(
        spatial, power_w, noise_w, topology, doppler_hz=doppler_hz, delay_s=delay_s, receive=receive
    )
    chosen = scheme if isinstance(scheme, Scheme) else get_scheme(scheme)
    variance = kinds.PLAIN.within(0, 1e30).check(csit_error_variance, "csit_error_variance")
    if variance and not isinstance(rng, np.random.Generator):
        raise InputError("csit_error_variance needs rng, such as numpy.random.default_rng(0).")
    kinds.COMBINER.check(combiner, "combiner")
    if max_interval_s is not None:
        kinds.INTERVAL.check(max_interval_s, "max_interval_s")
    if chosen.may_repeat:
        repetitions = kinds.REPETITIONS.check(repetitions, "repetitions")
        kinds.Count(1, limits.REPETITIONS).check(max_repetitions, "max_repetitions")
        kinds.BANDWIDTH.check(bandwidth_hz, "bandwidth_hz")

    if chosen.repeats_in == "frequency" and delay_s is None:
        caution = f"{chosen.name} has no delay_s, so it can gain nothing over sharing the band."
        warnings.warn(caution, StbfWarning, stacklevel=2)

    seed = int(rng.integers(2**63)) if rng and variance else 0
    known = estimated(truth, topology, variance, seed)
    links, reached = truth.doppler_hz.shape[:-1], known.reach[0].sum()

    def attempt(count: int) -> Beamforming:
        used, offered = chosen, replace(known, repetitions=count, coarse_search=intervals_s is None)
        limit_s = max_interval_s or MAX_INTERVAL_S
        repeats = count > 1 or chosen.auto_repetitions == "own"
        if repeats and intervals_s is not None:
            grid_s = _checked_grid(intervals_s, "intervals_s", max_interval_s or math.inf)
            offered, limit_s = replace(offered, intervals_s=grid_s), grid_s[-1]
        elif (chosen, count, reached) == (ST_ZF, 2, 2):
            used, limit_s = ST_ZF_BY_LEMMA_1, max_interval_s or _NO_LIMIT_S
            ends_s = np.array([min(1 / bandwidth_hz, limit_s), limit_s])
            offered = replace(offered, intervals_s=ends_s)
        if repeats and spacings_hz is not None:
            offered = replace(offered, spacings_hz=_checked_grid(spacings_hz, "spacings_hz"))
        framing = Framing(bandwidth_hz, limit_s, fills_band=spacings_hz is None)
        offered = with_steps(used, offered, framing)
        sent = transmit(used, offered, framing, combiner)
        received = reception(truth, sent)
        return Beamforming(
            chosen.name,
            sent.repetitions,
            received.rate.reshape(links),
            received.sinr.reshape(links),
            sent.interval_s.reshape(links).copy(),
            sent.weights.reshape(*links, math.prod(sent.weights.shape[2:])),
            slowest_null_s(truth.doppler_hz, known.reach) <= framing.max_interval_s,
            received.combiners.reshape(*links, received.combiners.shape[-1]),
            Schedule(
                sent.group.reshape(links),
                sent.share.reshape(links),
                "time" if sent.shares_time else "frequency",
            ),
            sent.spacing_hz.reshape(links).copy(),
        )

    search = counts_to_try(chosen, repetitions, max_repetitions, truth.users)
    return best_attempt(attempt, lambda tried: tried.rate.sum(), *search)


def _checked_grid(steps: np.ndarray, name: str, limit: float = math.inf) -> np.ndarray:
    grid = checked_array(steps, float, name)
    if grid.ndim > 1 or (grid <= 0).any() or not (grid <= limit).any():
        raise InputError(
            f"{name} must be a flat list of positive numbers, with at least one within the limit."
        )
    limits.require_at_most(grid.size, limits.INTERVAL_SAMPLES, name, "Pass fewer.")
    return np.sort(grid[grid <= limit])
