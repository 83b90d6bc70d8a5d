"""The main job: maps, performance on the passes, and a verdict."""

import html
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from leo_stbf.channel.models import ChannelModel
from leo_stbf.core.constants import DAY_S
from leo_stbf.core.errors import NothingInViewError
from leo_stbf.core.processes import helpers
from leo_stbf.elements.sets import Catalog
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.scenario.options import Options, arguments_of, checked_options
from leo_stbf.scenario.provenance import Provenance, announced, repeat_command
from leo_stbf.studies.coverage.maps import NO_MAPS, Maps
from leo_stbf.studies.performance.perform import Performance
from leo_stbf.studies.performance.setup import Precoders, set_up
from leo_stbf.studies.verdict.jobs import run_jobs
from leo_stbf.words.answer import QUESTION, answer
from leo_stbf.words.recommendation import choice
from leo_stbf.words.verdict import empty_sky_in_words, verdict_in_words

_TABLES = ("chart", "impaired_chart", "by_snr", "ladder", "tolerance", "frequency_chart")


@dataclass(frozen=True)
class Study:
    """What `study` found. With no satellite in view, only `verdict` is left.

    Attributes:
        verdict: which way to `build`; the `answer`, `reason` and `advice` for repetition in time;
            and the facts behind them (docs/reference.md).
        chart: the comparison for each disc radius and interval limit, without impairments. Its
            receiver is mmse for st-joint, and raw or tracking for the paper's ST-SLNR.
        impaired_chart: the same with the impairments, for the design that the verdict rests on.
        frequency_chart: the same in frequency, for each radius and position error.
        by_snr: the comparison against the SNR, ideal and impaired.
        impairment_steps: the comparison as each impairment is added in turn.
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
    impaired_chart: pd.DataFrame | None = field(default=None, repr=False)
    by_snr: pd.DataFrame | None = field(default=None, repr=False)
    frequency_chart: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def impairment_steps(self) -> pd.DataFrame | None:
        """The comparison as each impairment is added in turn."""
        return self.ladder

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf study --json` prints."""
        tables = {name: getattr(self, name) for name in _TABLES}
        return {
            "verdict": self.verdict,
            "maps": self.maps.summary() if self.maps else dict(NO_MAPS),
            "performance": self.performance.summary() if self.performance else None,
            **{key: one if one is None else one.to_dict("records") for key, one in tables.items()},
            **self.provenance,
        }

    def __str__(self) -> str:
        return "\n".join(self._sentences())

    def _repr_html_(self) -> str:
        words = "".join(f"<p>{html.escape(sentence)}</p>" for sentence in self._sentences())
        table = self.performance._repr_html_() if self.performance else ""
        return f"<h3>{html.escape(self.verdict['headline'])}</h3>{words}{table}"

    def _sentences(self) -> list[str]:
        words = self.verdict
        asked = f"{QUESTION} {words['answer']}" if self.performance else words["answer"]
        said = words.get("recommendation"), asked, words["reason"], words["advice"], *words["notes"]
        return [sentence for sentence in said if sentence]


def study(
    catalog: Catalog,
    site: Site,
    window: Window,
    options: Options | None = None,
    *,
    precoders: Precoders | None = None,
    channel_model: ChannelModel | None = None,
) -> Study:
    """Does space-time beamforming pay at this site, and at what interval?

    `performance` is `perform` with these options. The verdict sets the best designs that repeat, in
    time and in frequency, against the best scheme that does not. It does so with no impairment, and
    then with all of them, at the options' sizes or else at assumed ones, which it names. It rests
    on the whole window, in which an instant with few satellites serves as many users as it can. If
    no instant has any, the verdict says why, and its `pays` is None.

    `precoders` and `channel_model` are as for `perform`. Your own schemes are set beside the
    verdict, in the impairment steps and in the charts, in rows marked `own`.
    """
    options = checked_options(options)
    with helpers(__name__, wanted=not (precoders or channel_model)):
        return run_study(catalog, site, window, options, precoders, channel_model)


def run_study(
    catalog: Catalog,
    site: Site,
    window: Window,
    options: Options,
    precoders: Precoders | None,
    channel_model: ChannelModel | None = None,
    early: Callable[[Provenance, str, str], None] = lambda *_: None,
) -> Study:
    """`early` gets the record, the choice and the answer, before the scans start."""
    try:
        setup = set_up(catalog, site, window, options, precoders, channel_model)
    except NothingInViewError as shortage:
        command = repeat_command("study", catalog, site, window, arguments_of(options))
        return Study(
            empty_sky_in_words(shortage), None, announced(shortage.details | {"command": command})
        )

    record, scenario = setup.provenance("study"), setup.evaluator.scenario
    found, performance, maps, pair = run_jobs(
        setup, lambda facts: early(record, choice(facts), answer(facts, scenario, site.name))
    )
    day = setup.command("study", Window(window.start, DAY_S), step=False)
    verdict = verdict_in_words(found, scenario, site.name, window, day) | found.facts
    record = record | {"warnings": performance.provenance["warnings"]}
    in_time = found.chart, found.steps, found.tolerance, pair, found.impaired_chart, found.by_snr
    return Study(verdict, maps, record, performance, *in_time, found.frequency_chart)
