"""The main job: maps, performance on the passes, and a verdict."""

import html
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from leo_stbf.beamforming.design import LemmaOne
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.elements.sets import Catalog
from leo_stbf.geometry.links import Links
from leo_stbf.geometry.sites import Site, ground_of
from leo_stbf.geometry.window import Window, times_at
from leo_stbf.montecarlo.evaluation import design, null_intervals_s, score
from leo_stbf.montecarlo.serving import ServingGeometry, serving_geometry
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.scenario.options import Options, arguments_of
from leo_stbf.scenario.provenance import Provenance, announced, repeat_command
from leo_stbf.studies.coverage.maps import NO_MAPS, Maps, maps_at
from leo_stbf.studies.performance.perform import Performance, performance_of, provenance_of
from leo_stbf.studies.verdict.chart import spread_chart
from leo_stbf.studies.verdict.facts import judge, unimpaired
from leo_stbf.studies.verdict.sentences import verdict_in_words


@dataclass(frozen=True)
class Study:
    """What `study` found. With too few satellites only `verdict` is left, and perhaps `maps`.

    Attributes:
        verdict: `headline` and `sentences`, and the facts behind them (docs/reference.md).
        chart: the winner for each receiver, disc radius and interval limit, without impairments.
        ladder: from the paper's idealised rate to each impairment in turn.
        tolerance: the comparison at each frequency error, beside the other impairments.
        pair: the paper's own case against time: two satellites and two users, ST-ZF and TDMA.
    """

    verdict: dict[str, Any]
    maps: Maps | None = field(repr=False)
    provenance: Provenance = field(repr=False)
    performance: Performance | None = field(default=None, repr=False)
    chart: pd.DataFrame | None = field(default=None, repr=False)
    ladder: pd.DataFrame | None = field(default=None, repr=False)
    tolerance: pd.DataFrame | None = field(default=None, repr=False)
    pair: pd.DataFrame | None = field(default=None, repr=False)

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf study --json` prints."""
        tables = {"chart": self.chart, "ladder": self.ladder, "tolerance": self.tolerance}
        return {
            "verdict": self.verdict,
            "maps": self.maps.summary() if self.maps else dict(NO_MAPS),
            "performance": self.performance.summary() if self.performance else None,
            **{
                key: None if table is None else table.to_dict("records")
                for key, table in tables.items()
            },
            **self.provenance,
        }

    def __str__(self) -> str:
        return "\n".join([self.verdict["headline"], *self.verdict["sentences"]])

    def _repr_html_(self) -> str:
        words = "".join(f"<p>{html.escape(sentence)}</p>" for sentence in self.verdict["sentences"])
        table = self.performance._repr_html_() if self.performance else ""
        return f"<h3>{html.escape(self.verdict['headline'])}</h3>{words}{table}"


def study(catalog: Catalog, site: Site, window: Window, options: Options | None = None) -> Study:
    """Does space-time beamforming pay at this site, and at what interval?

    `performance` is `perform` with these options. The verdict compares the common-interval schemes
    with the best conventional one, first with no impairment and then with all of them, at the
    options' sizes or else at assumed ones, which it names. The maps are of the first instant at
    which every user is served. If none is, the verdict says why, and its `pays` is None.
    """
    options = Options() if options is None else options
    try:
        geometry = serving_geometry(catalog, site, window, options)
    except NothingInViewError as shortage:
        lone = replace(options, users=1, satellites=options.satellites and options.satellites[:1])
        try:
            maps, headline = (
                _maps(serving_geometry(catalog, site, window, lone), options),
                "Too few satellites for a verdict.",
            )
        except NothingInViewError:
            maps, headline = None, "Nothing is in view."
        verdict = {"pays": None, "headline": headline, "sentences": [str(shortage)]}
        command = repeat_command("study", catalog, site, window, arguments_of(options))
        return Study(verdict, maps, announced(shortage.details | {"command": command}))

    trials = Trials(geometry, options)
    performance = performance_of(trials, {})
    facts, ladder, tolerance = judge(trials)
    return Study(
        verdict_in_words(facts, trials) | facts,
        _maps(geometry, options),
        provenance_of(trials, "study"),
        performance,
        spread_chart(unimpaired(trials)),
        ladder,
        tolerance,
        _pair(geometry, options) if geometry.users > 1 else None,
    )


def _maps(geometry: ServingGeometry, options: Options) -> Maps:
    """Of the first named satellite, if the site sees it, and otherwise of the highest."""
    where = geometry.orbits, geometry.offsets_s[0], geometry.site, options
    seen = (
        Links(geometry.state[0, 0], ground_of(geometry.site)).elevation_deg
        >= options.min_elevation_deg
    )
    return maps_at(*where, options.satellites[0] if options.satellites and seen else None)


def _pair(geometry: ServingGeometry, options: Options) -> pd.DataFrame:
    """Lemma 1 for the first two users and their satellites, with the paper's receiver."""
    two = np.s_[:, :2]
    geometry = replace(
        geometry,
        users=2,
        people=geometry.people and geometry.people[:2],
        offered=geometry.offered[two],
        state=geometry.state[two],
    )
    trials = unimpaired(Trials(geometry, options, steady=True))
    trials = trials.under(receiver="raw", csit_error="none", paths=1)
    sample_s = 1 / trials.link.bandwidth_hz
    precodings = {
        "st_zf": trials.designer.design("st-zf", 2, LemmaOne(np.inf, sample_s)),
        "st_zf_limited": trials.designer.design(
            "st-zf", 2, LemmaOne(options.max_interval_s, sample_s)
        ),
        "tdma": design(trials, "tdma", 1),
    }
    null_s = null_intervals_s(trials).max(axis=-1)
    table = {
        "time": pd.to_datetime(times_at(geometry.orbits.window, geometry.offsets_s), utc=True),
        "interval_us": 1e6 * null_s,
        "feasible": null_s <= options.max_interval_s,
    }
    for name, precoding in precodings.items():
        rate = score(trials, "tdma" if name == "tdma" else "st-zf", precoding).rate[:, 0, 0]
        table[f"{name}_rate"] = rate.sum(axis=-1)
        # Both schemes take two slots, so a rate is log2(1 + SINR)/2.
        table[f"{name}_sinr_db"] = 10 * np.log10(np.maximum(4 ** rate[:, 0] - 1, 1e-12))
    return pd.DataFrame(table)
