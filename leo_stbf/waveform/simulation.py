"""The sample-level simulator, run on some of the trials."""

import math
import pkgutil
from dataclasses import dataclass

import numpy as np

from leo_stbf.beamforming.leakage import band_edges
from leo_stbf.beamforming.precoding import Transmission
from leo_stbf.core.work import in_threads
from leo_stbf.montecarlo.serving import evenly
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.places.sites import ground_of
from leo_stbf.waveform import ofdm
from leo_stbf.waveform.rays import Rays
from leo_stbf.waveform.run import Run, Terminal

_RUNS = 200
_SEARCHED_SIGMAS = 5  # the range of a trained receiver's carrier search, in RMS offsets
_SYMBOLS_IN_ALL, _FEWEST_SYMBOLS, _MOST_SYMBOLS = 200_000, 1024, 65_536


@dataclass(frozen=True)
class Simulation:
    """The runs to make, the same for every scheme: each is a trial and a frequency error."""

    trials: Trials
    instants: int
    rows: np.ndarray
    errors: np.ndarray
    symbols: int

    @classmethod
    def plan(cls, trials: Trials) -> "Simulation":
        effort = min(1, 4 / trials.users) ** 2
        if trials.scenario.numerology:  # a run has whole blocks of OFDM symbols, so far more data
            effort /= 4
        instants = evenly(len(trials.geometry.offsets_s), trials.scenario.simulated_instants)
        each = math.ceil(_RUNS * effort / len(instants))
        error_hz = trials.actual.frequency_error_hz
        each = min(each, trials.draws * (1 if error_hz is None else error_hz.shape[1]))
        errors, draws = np.divmod(np.tile(np.arange(each), len(instants)), trials.draws)
        rows = np.repeat(instants, each) * trials.draws + draws
        symbols = int(np.clip(_SYMBOLS_IN_ALL * effort / len(rows), _FEWEST_SYMBOLS, _MOST_SYMBOLS))
        return cls(trials, len(instants), rows, errors, symbols)

    def predicted(self, rate: np.ndarray) -> float:
        """The mean sum of the fast model's `rate` (instant, draw, error, user) on the same runs."""
        rate = rate.reshape(-1, *rate.shape[2:])
        return float(rate[self.rows, self.errors % rate.shape[1]].sum(axis=-1).mean())

    def measured(self, sent: Transmission) -> float:
        """The mean sum rate from the samples."""
        rngs = self.trials.rng("samples").spawn(len(self.rows))
        runs = range(len(self.rows))
        return float(np.mean(in_threads(lambda run: self._sum_rate(sent, run, rngs[run]), runs)))

    def _sum_rate(self, sent: Transmission, run: int, rng: np.random.Generator) -> float:
        scenario, row = self.trials.scenario, self.rows[run]
        on, numerology, rays = scenario.impairments, scenario.numerology, self._rays(sent, row)
        band = np.ones_like(sent.share[row]) if sent.shares_time else sent.share[row]
        signal = Run(
            rays,
            [self._terminal(sent, run, user) for user in range(self.trials.users)],
            sent.repetitions,
            sent.interval_s[row] if sent.repetitions > 1 else 0 * band,
            sent.spacing_hz[row, 0],
            rays.delay_s(),
            scenario.radio.bandwidth_hz,
            self.symbols,
            on.frame_offsets or not scenario.ideal_simulation,
            on.carrier_offsets or not scenario.ideal_simulation,
            numerology,
            band_edges(sent.group[row], band, numerology.subcarriers) if numerology else None,
        )
        receive = ofdm.receive if numerology else pkgutil.resolve_name(sent.way.waveform)
        each = zip(signal.terminals, receive(signal, rng), strict=True)
        sinr = np.array([terminal.sinr(copies, rng) for terminal, copies in each])
        symbols_a_sample = sent.share[row] / sent.repetitions
        return float(symbols_a_sample @ np.log2(1 + sinr))

    def _rays(self, sent: Transmission, row: int) -> Rays:
        """A user hears the satellites that reach it and are above its horizon.

        With ideal filters or time sharing, it hears only the satellites of its own group.
        """
        trials, scenario, group = self.trials, self.trials.scenario, sent.group[row]
        heard = trials.sightlines.elevation_deg[row] > 0
        if sent.shares_time or not scenario.numerology:
            heard &= group[:, None] == group
        if scenario.topology == "ring":
            satellite, user = np.indices(heard.shape)
            heard &= (user - satellite) % trials.users < 2
        return Rays(
            trials.sightlines.satellite[row, :, 0],
            trials.ground[row].state,
            ground_of(trials.geometry.site).state,
            scenario.radio,
            trials.paths.amplitude[row] * heard[..., None],
            np.asarray(trials.paths.deviation_rad)[row],
            trials.antenna_weights(row, sent.weights[row]),
            trials.ground[row].axes,
            trials.antenna_heading_deg[row],
            moving=scenario.impairments.geometry_change or not scenario.ideal_simulation,
        )

    def _terminal(self, sent: Transmission, run: int, user: int) -> Terminal:
        scenario, row = self.trials.scenario, self.rows[run]
        error_hz = self.trials.actual.frequency_error_hz
        power_w, share = scenario.radio.power_w, sent.share[row, user]
        if scenario.power_limit == "aggregate":  # all together radiate what TDMA does
            at_once = min(self.trials.users, 2 if scenario.topology == "ring" else math.inf)
            power_w /= at_once * (share if sent.shares_time else 1)
        search_hz = _SEARCHED_SIGMAS * (scenario.impairments.frequency_error_hz or 0)
        antennas = scenario.radio.user_antennas
        noise_w = scenario.radio.noise_w * self.trials.noise_rise.actual[row, user]
        trains = sent.combiners is None or antennas > 1
        return Terminal(
            None if sent.combiners is None else sent.combiners[row, user],
            scenario.receiver == "tracking",
            0.0 if error_hz is None else error_hz[row, self.errors[run], user],
            noise_w * (1.0 if sent.shares_time else share) / power_w,
            antennas,
            scenario.pilots if trains else 0,
            search_hz,
        )
