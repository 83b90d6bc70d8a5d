"""The sample-level simulator, run on a sample of a trials's draws."""

import math
from dataclasses import dataclass

import numpy as np

from leo_stbf.beamforming.rates import Precoding, sharing, slot_gains
from leo_stbf.beamforming.samples import CarrierPhase, measure_sinr
from leo_stbf.core.constants import LIGHT_M_S
from leo_stbf.core.work import in_threads
from leo_stbf.montecarlo.evaluation import Evaluation
from leo_stbf.montecarlo.serving import evenly
from leo_stbf.montecarlo.trials import Trials

_RUNS = 200
_SYMBOLS_IN_ALL, _FEWEST_SYMBOLS, _MOST_SYMBOLS = 200_000, 1024, 65_536


@dataclass(frozen=True)
class Simulation:
    """The runs to make, the same for every scheme: a row of the trials and a frequency error."""

    trials: Trials
    instants: int
    rows: np.ndarray
    errors: np.ndarray
    symbols: int

    @classmethod
    def plan(cls, trials: Trials) -> "Simulation":
        effort = min(1, 4 / trials.geometry.users) ** 2
        instants = evenly(len(trials.geometry.offsets_s), trials.options.simulated_instants)
        each = math.ceil(_RUNS * effort / len(instants))
        error_hz = trials.impairments.frequency_error_hz
        each = min(each, trials.draws * (1 if error_hz is None else error_hz.shape[1]))
        errors, draws = np.divmod(np.tile(np.arange(each), len(instants)), trials.draws)
        rows = np.repeat(instants, each) * trials.draws + draws
        symbols = int(np.clip(_SYMBOLS_IN_ALL * effort / len(rows), _FEWEST_SYMBOLS, _MOST_SYMBOLS))
        return cls(trials, len(instants), rows, errors, symbols)

    def predicted(self, outcome: Evaluation) -> float:
        """The formula's mean sum rate on the same runs."""
        rate = outcome.rate.reshape(-1, *outcome.rate.shape[2:])
        return float(rate[self.rows, self.errors % rate.shape[1]].sum(axis=-1).mean())

    def measured(self, scheme: str, precoding: Precoding) -> float:
        """The mean sum rate from the samples."""
        trials, options, network = self.trials, self.trials.options, self.trials.network
        bandwidth_hz, users = trials.link.bandwidth_hz, network.users
        share, noise_share, heard = sharing(scheme, network)
        moving = options.geometry_change or not options.ideal_simulation
        delayed = options.frame_offsets or not options.ideal_simulation
        delay = np.rint(trials.delay_s * bandwidth_hz * delayed).astype(int)
        block = np.rint(np.asarray(precoding.interval_s) * bandwidth_hz).astype(int).clip(min=1)
        spatial_rate = trials.spatial_rate
        error_hz = trials.impairments.frequency_error_hz
        rngs = trials.rng("samples").spawn(len(self.rows))

        def sum_rate(run: int) -> float:
            row, weights = self.rows[run], precoding.weights[self.rows[run]]
            gains = slot_gains(network.spatial[row], weights) * heard[..., None]
            sinr = measure_sinr(
                gains,
                slot_gains(spatial_rate[row], weights) * heard[..., None] * moving,
                block[row],
                delay[row],
                self._carrier(row, moving),
                np.zeros(users) if error_hz is None else error_hz[row, self.errors[run]],
                tracking=options.receiver == "tracking",
                noise=noise_share * network.noise_w / network.power_w,
                bandwidth_hz=bandwidth_hz,
                rng=rngs[run],
                symbols=self.symbols,
            )
            return share / gains.shape[-1] * np.log2(1 + sinr).sum()

        return float(np.mean(in_threads(sum_rate, range(len(self.rows)))))

    def _carrier(self, row: int, moving: bool) -> CarrierPhase:
        """The phase that the path's length gives, as the satellite falls along its orbit."""
        links = self.trials.links
        relative, pull_m_s2 = links.relative[row], links.satellite[row, :, 0].free_fall_m_s2
        per_metre = -self.trials.link.carrier_hz / LIGHT_M_S

        def turns(user: int, time_s: np.ndarray) -> np.ndarray:
            if not moving:
                return per_metre * links.range_rate_m_s[row, :, user, None] * time_s
            start = relative[:, user]
            moved_m = (start.velocity_m_s[..., None] + pull_m_s2[..., None] * time_s / 2) * time_s
            range_m = np.linalg.norm(start.position_m[..., None] + moved_m, axis=1)
            return per_metre * (range_m - links.range_m[row, :, user, None])

        return turns
