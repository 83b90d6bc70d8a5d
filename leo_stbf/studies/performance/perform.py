"""The schemes on real passes."""

from dataclasses import dataclass, field, replace
from typing import Any, cast

import pandas as pd
import xarray as xr

from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.channel.models import ChannelModel
from leo_stbf.core import kinds
from leo_stbf.core.work import Stage, expect, track
from leo_stbf.elements.sets import Catalog
from leo_stbf.montecarlo.evaluation import evaluate
from leo_stbf.montecarlo.serving import shares_in_view
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, checked_options
from leo_stbf.scenario.provenance import Provenance, announced
from leo_stbf.studies.performance import datasets
from leo_stbf.studies.performance.beams import ground_beams
from leo_stbf.studies.performance.channels import WhenFirstRead
from leo_stbf.studies.performance.ranking import RANKING, optional_call, ranking
from leo_stbf.studies.performance.setup import Precoders, Setup, set_up

_TRACING = Stage("Tracing", 1)
STAGES = (RANKING, _TRACING)


class _Rates(dict[str, float]):
    """By scheme. The baseline can be looked up too, even where it is not listed."""

    unlisted: dict[str, float]

    def __missing__(self, scheme: str) -> float:
        return self.unlisted[scheme]

    def get(self, scheme: str, default: Any = None) -> Any:
        return super().get(scheme, self.unlisted.get(scheme, default))


@dataclass(frozen=True)
class Performance:
    """How the schemes fare. Rates are in bit/s/Hz, and times in UTC.

    Attributes:
        table: by scheme: sum_rate with its 95 % bounds low and high; user_rate_p5; Jain's
            fairness; repetitions; the median interval_us or spacing_khz; feasible_share, of the
            time for which a satellite's τ* is within the limit; the baseline with its
            baseline_rate; the paired gain over it, with gain_low, gain_high, gain_percent and
            gain_mbit_s; the outcome (wins, tie, loses or baseline); and whether that pays.
            The baseline is the best scheme that does not repeat, listed or not, but it is wmmse
            only if that is listed. From under 8 trials there are no bounds and no outcome. A
            simulation adds simulated_rate, and predicted_rate for the same runs.
            All of those are over the instants that have a satellite for every user. The columns
            that begin with window_ are over every instant.
        counts: instants, served_instants, unserved_instants, draws at each, and handovers.
        draws: each user's rate and each satellite's interval or spacing, by scheme, time and draw.
        channels: the true channels of those draws, in the layout that `beamform` takes. Above 70
            million entries, `spatial` is worked out as it is read, and cannot be written to.
        timeline: one placement of the users, without fading, against time.
        beams: the first satellite's beam on the ground.
        window: at every instant, the satellites in_view and each scheme's mean sum_rate; and for
            one placement, each serving satellite's direction, Doppler and τ*.

    Where no instant has a satellite for every user, `draws`, `channels`, `timeline` and `beams`
    are of those instants that have the most.
    """

    table: pd.DataFrame
    counts: dict[str, int]
    draws: xr.Dataset = field(repr=False)
    channels: xr.Dataset = field(repr=False)
    timeline: xr.Dataset = field(repr=False)
    beams: xr.Dataset = field(repr=False)
    provenance: Provenance = field(repr=False)
    window: xr.Dataset | None = field(default=None, repr=False)
    _schemes: dict[str, Scheme] = field(default_factory=dict, repr=False)

    @property
    def rates(self) -> dict[str, float]:
        """The mean sum rate of each scheme, over the instants with a satellite for every user."""
        return self._rates("sum_rate", "baseline", "baseline_rate")

    @property
    def window_rates(self) -> dict[str, float]:
        """The same over every instant, each with as many links as it has satellites."""
        return self._rates("window_rate", "window_baseline", "window_baseline_rate")

    def _rates(self, column: str, baseline: str, its_rate: str) -> dict[str, float]:
        rates = _Rates(self.table[column].to_dict())
        rates.unlisted = self.table.set_index(baseline)[its_rate].to_dict()
        return rates

    @property
    def in_view(self) -> list[float]:
        """Item n - 1 is the share of instants with at least n usable satellites."""
        return [] if self.window is None else shares_in_view(self.window["in_view"].to_numpy())

    def difference(self, scheme: str, other: str) -> xr.DataArray:
        """One scheme's sum rate less another's in each trial, (time, draw).

        For its confidence interval, run with `Options(against=other)`.
        """
        known = kinds.Choice(tuple(self.table.index))
        first, second = (
            self.draws["rate"].sel(scheme=known.check(name, "scheme"), drop=True)
            for name in (scheme, other)
        )
        return (first - second).sum("user")

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf perform --json` prints."""
        table = self.table
        bounds = table[["low", "high"]].to_numpy().tolist()
        simulated = {}
        if "simulated_rate" in table:
            simulated["simulated_rates"] = table["simulated_rate"].to_dict()
        return {
            "rates": dict(self.rates),
            "window_rates": dict(self.window_rates),
            "in_view": self.in_view,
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


Performance.channels = WhenFirstRead()  # type: ignore[assignment]


def perform(
    catalog: Catalog,
    site: Site,
    window: Window,
    options: Options | None = None,
    *,
    precoders: Precoders | None = None,
    channel_model: ChannelModel | None = None,
) -> Performance:
    """Run the schemes, all on the same trials, at every instant of the window.

    Args:
        precoders: your own schemes, by name. Each is a `Scheme`, or a function from a
            `ChannelKnowledge` to a `Precoding`, or for M = 1 to just weights (time, draw,
            satellite, antenna). It is called for the table first, and then for the plots.
        channel_model: your own fading, instead of the options'. It is called with a
            `LinkGeometry` and a random generator, and returns `Paths`, or just the amplitude of
            each link against a clear line of sight.

    Raises `NothingInViewError` if no instant has a satellite.
    """
    options = checked_options(options)
    expect(*STAGES)
    return performance_of(set_up(catalog, site, window, options, precoders, channel_model))


def performance_of(setup: Setup) -> Performance:
    trials, ranked = setup.trials, ranking(setup)
    parts = [replace(p, one_placement=True, last_baselines={}) for p in setup.evaluator.parts]
    held = parts[0]
    notes, traced = list(ranked.notes), []
    for one in track(ranked.evaluations, _TRACING):
        purpose = "the trials for the plots against time, so it is not in them"
        with optional_call(one.scheme, purpose, notes):
            traced.append(evaluate(held, one.scheme, one.repetitions))
    provenance = setup.provenance("perform")
    provenance["warnings"] += notes
    timeline = datasets.timeline_of(held, traced)
    return Performance(
        ranked.table,
        ranked.counts | {"handovers": int(timeline["handover"].sum())},
        datasets.rates_of(trials, ranked.evaluations),
        cast(xr.Dataset, datasets.channels_of(trials)),
        timeline,
        ground_beams(held),
        announced(provenance),
        datasets.window_of(setup, ranked.over_window, parts),
        {scheme.name: scheme for scheme in setup.schemes},
    )
