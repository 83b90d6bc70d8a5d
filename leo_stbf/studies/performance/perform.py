"""The schemes on real passes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from leo_stbf.core.work import track
from leo_stbf.elements.sets import Catalog
from leo_stbf.geometry.sites import Site
from leo_stbf.geometry.window import Window
from leo_stbf.montecarlo.confidence import fairness
from leo_stbf.montecarlo.evaluation import (
    Evaluation,
    baseline_of,
    evaluate,
    null_intervals_s,
    run,
    score,
)
from leo_stbf.montecarlo.link_level import Simulation
from leo_stbf.montecarlo.precoders import Precoder, checked_precoders, precoding_from
from leo_stbf.montecarlo.serving import serving_geometry
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.scenario.options import Options, arguments_of, described
from leo_stbf.scenario.provenance import Provenance, announced, record, repeat_command
from leo_stbf.studies.performance import datasets
from leo_stbf.studies.performance.beams import ground_beams


@dataclass(frozen=True)
class Performance:
    """How the schemes fare. Rates are in bit/s/Hz, and times in UTC.

    Attributes:
        table: by scheme: sum_rate with its 95 % bounds low and high; user_rate_p5; Jain's
            fairness; repetitions; the median interval_us; feasible_share, of the time for which a
            satellite's τ* is within the limit; the baseline, which is the best conventional scheme,
            listed or not; and the paired gain over it, with gain_low, gain_high and outcome (wins,
            tie, loses or baseline). A simulation adds
            simulated_rate, and predicted_rate for the same runs.
        counts: instants, served_instants, unserved_instants, draws at each, and handovers.
        draws: each user's rate and each satellite's interval, by scheme, time and draw.
        channels: the true channels of those draws, in the layout that `beamform` takes.
        timeline: one placement of the users, without fading, against time; built-in schemes only.
        beams: the first satellite's beam on the ground.
    """

    table: pd.DataFrame
    counts: dict[str, int]
    draws: xr.Dataset = field(repr=False)
    channels: xr.Dataset = field(repr=False)
    timeline: xr.Dataset = field(repr=False)
    beams: xr.Dataset = field(repr=False)
    provenance: Provenance = field(repr=False)

    @property
    def rates(self) -> dict[str, float]:
        """The mean sum rate of each scheme."""
        return self.table["sum_rate"].to_dict()

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf perform --json` prints."""
        table = self.table
        bounds = table[["low", "high"]].to_numpy().tolist()
        simulated = (
            {"simulated_rates": table["simulated_rate"].to_dict()}
            if "simulated_rate" in table
            else {}
        )
        return {
            "rates": self.rates,
            "confidence": dict(zip(table.index, bounds, strict=True)),
            **simulated,
            "schemes": table.to_dict("index"),
            **self.counts,
            **self.provenance,
        }

    def __str__(self) -> str:
        return self.table.round(2).to_string()

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.2f}".format, na_rep="")


def perform(
    catalog: Catalog,
    site: Site,
    window: Window,
    options: Options | None = None,
    *,
    precoders: Mapping[str, Precoder] | None = None,
) -> Performance:
    """Run the schemes, all on the same draws, at every instant with a satellite for each user.

    `precoders` maps names to functions of your own. Each is called once with a `ChannelKnowledge`,
    and returns a `Precoding`, or for M = 1 just weights (time, draw, satellite, antenna).

    Raises `NothingInViewError` if no instant has enough satellites.
    """
    options = Options() if options is None else options
    own = checked_precoders(precoders)
    return performance_of(Trials(serving_geometry(catalog, site, window, options), options), own)


def performance_of(trials: Trials, precoders: Mapping[str, Precoder]) -> Performance:
    table, outcomes, counts = ranking(trials, precoders)
    steady = Trials(trials.geometry, trials.options, steady=True)
    traced = [
        evaluate(steady, outcome.scheme, outcome.repetitions)
        for outcome in track([o for o in outcomes if o.scheme not in precoders], "Tracing")
    ]
    timeline = datasets.timeline_of(steady, traced)
    return Performance(
        table,
        counts | {"handovers": int(timeline["handover"].sum())},
        datasets.rates_of(trials, outcomes),
        datasets.channels_of(trials),
        timeline,
        ground_beams(steady),
        announced(provenance_of(trials, "perform")),
    )


def ranking(
    trials: Trials, precoders: Mapping[str, Precoder]
) -> tuple[pd.DataFrame, list[Evaluation], dict[str, int]]:
    """`Performance.table`, the outcomes behind it, and how much was sampled."""
    options, geometry = trials.options, trials.geometry
    instants, served = geometry.orbits.window.count, len(geometry.offsets_s)
    counts = {
        "instants": instants,
        "served_instants": served,
        "unserved_instants": instants - served,
        "draws": trials.draws,
    }
    simulation = Simulation.plan(trials) if options.simulate or options.ideal_simulation else None
    if simulation:
        counts |= {
            "simulated_instants": simulation.instants,
            "simulated_runs": len(simulation.rows),
        }
    outcomes, simulated = [], {}
    for scheme in track([*options.schemes, *precoders], "Beamforming"):
        if scheme in precoders:
            precoding = precoding_from(scheme, precoders[scheme], trials)
            outcome = score(trials, scheme, precoding)
        else:
            outcome, precoding = run(trials, scheme)
        outcomes.append(outcome)
        if simulation:
            simulated[scheme] = {
                "simulated_rate": simulation.measured(scheme, precoding),
                "predicted_rate": simulation.predicted(outcome),
            }

    baseline = baseline_of(trials)
    feasible = float(np.mean(null_intervals_s(trials) <= options.max_interval_s))
    rows = {o.scheme: _row(o, baseline, feasible) | simulated.get(o.scheme, {}) for o in outcomes}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scheme"), outcomes, counts


def _row(outcome: Evaluation, baseline: Evaluation, feasible: float) -> dict[str, Any]:
    total, repeats = outcome.sum_rate, outcome.repetitions > 1
    gain = outcome.gain_over(baseline)
    return {
        "sum_rate": total.mean,
        "low": max(total.low, 0.0),
        "high": total.high,
        "user_rate_p5": np.percentile(outcome.rate, 5),
        "fairness": fairness(outcome.rate),
        "repetitions": outcome.repetitions,
        "interval_us": 1e6 * np.median(outcome.interval_s) if repeats else np.nan,
        "feasible_share": feasible if repeats or outcome.scheme.startswith("st-") else np.nan,
        "baseline": baseline.scheme,
        "gain": gain.mean,
        "gain_low": gain.low,
        "gain_high": gain.high,
        "outcome": "baseline" if outcome.scheme == baseline.scheme else gain.outcome,
    }


def provenance_of(trials: Trials, command: str) -> Provenance:
    geometry, options = trials.geometry, trials.options
    notes = list(geometry.notes)
    if hidden := np.mean(trials.links.elevation_deg.diagonal(0, -2, -1) <= 0):
        notes.append(
            f"For {hidden:.0%} of users and instants, the user's own satellite is below its "
            "horizon, and its rate is zero. Satellites are chosen from the site's sky."
        )
    used = described(options) | asdict(trials.link) | {"draws": trials.draws}
    used["users"] = used["users"] or geometry.users
    provenance = record(geometry.orbits, geometry.site, used, np.unique(trials.serving), notes)
    return provenance | {
        "users": [asdict(user) for user in geometry.people] if geometry.people else None,
        "command": repeat_command(
            command,
            geometry.orbits.catalog,
            geometry.site,
            geometry.orbits.window,
            arguments_of(options),
        ),
    }
