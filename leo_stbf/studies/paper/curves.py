"""Figs. 4 and 6 to 10 of Yim et al., "Space-Time Beamforming for LEO Satellite Communications"."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from leo_stbf.beamforming.beamform import beamform
from leo_stbf.beamforming.schemes import own_schemes
from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.channel.paper import paper_channels
from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError
from leo_stbf.core.work import Stage, expect, track
from leo_stbf.elements.sets import Catalog
from leo_stbf.elements.sources import load_elements
from leo_stbf.orbits.window import Window
from leo_stbf.places.sites import Site
from leo_stbf.radio.radio import Radio
from leo_stbf.scenario.own_code import arguments_for
from leo_stbf.scenario.provenance import STAMP, Provenance, command_line, leaving_out
from leo_stbf.studies.coverage.maps import Maps, maps
from leo_stbf.studies.paper.claims import checked_claims

FIGURES = (4, 6, 7, 8, 9, 10)
_SEOUL = Site(latitude_deg=37.566, longitude_deg=126.9784, name="Seoul", timezone="Asia/Seoul")
_POWERS_DBM = range(20, 61, 5)
_USERS = range(2, 11)
_SPREADS_DEG = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_BASELINES = ("mrt", "zf", "slnr", "tdma")
_FULL = (*_BASELINES, "st-slnr", "st-slnr-common")
_CSIT = ("perfect", "noise-over-power", "noise")
_CURVES = {n: Stage(f"Fig. {n}", share) for n, share in {6: 1, 7: 2, 8: 10, 9: 8, 10: 55}.items()}
_SPREAD, _BEYOND = Stage("Angular spread", 3), Stage("Beyond the paper", 24)
_COLUMNS = ["scheme", "power_dbm", "users", "repetitions", "csit", "sum_rate", "standard_error"]


@dataclass(frozen=True)
class Paper:
    """The paper's results, recomputed.

    Attributes:
        rows: the points of Figs. 6 to 10: figure, scheme, power_dbm, users, repetitions, csit,
            sum_rate and standard_error. csit is perfect, noise (σ_h² = σ²) or noise-over-power.
        claims: each claim that those figures test: its figure, the value found, and if it holds.
            `holds` is missing where the paper states nothing to test.
        spread: Fig. 8's network at 40 dBm against spread_deg; None unless all figures are made.
        maps: Fig. 4.
        beyond: the networks of Figs. 8 and 10 with fdma, reuse and st-joint beside the paper's
            schemes; None unless one of those figures is made. `against` is power_dbm or users.
    """

    claims: pd.DataFrame
    rows: pd.DataFrame = field(repr=False)
    spread: pd.DataFrame | None = field(repr=False)
    maps: Maps | None = field(repr=False)
    provenance: Provenance = field(repr=False)
    beyond: pd.DataFrame | None = field(default=None, repr=False)
    _schemes: dict[str, Scheme] = field(default_factory=dict, repr=False)

    def summary(self) -> dict[str, Any]:
        """What `leo-stbf paper --json` prints."""
        return {
            "rows": self.rows.to_dict("records"),
            "claims": self.claims.to_dict("records"),
            "spread": None if self.spread is None else self.spread.to_dict("records"),
            "beyond": None if self.beyond is None else self.beyond.to_dict("records"),
            "maps": self.maps.summary() if self.maps else None,
            **self.provenance,
        }

    def _repr_html_(self) -> str:
        return self.claims.to_html(index=False)


class _Point(NamedTuple):
    users: int
    power_dbm: int
    scheme: str
    topology: str = "full"
    repetitions: int | str = "auto"
    csit: str = "perfect"
    spread_deg: float = 1.0


def paper(
    figures: Sequence[int] = FIGURES,
    *,
    trials: int = 500,
    seed: int = 0,
    catalog: Catalog | None = None,
    precoders: Mapping[str, Scheme | Design] | None = None,
) -> Paper:
    """Recompute the given figures, each point from `trials` trials of the paper's model.

    Fig. 4 is Seoul at the default start of `catalog`, which is the bundled snapshot if left out.
    `precoders` are your own schemes, as for `perform`. They join Figs. 6, 7, 8 and 10.
    """
    wanted = kinds.FIGURES.check(figures, "figures")
    if unknown := sorted(set(wanted) - set(FIGURES)):
        raise InputError(f"Figure {unknown[0]} holds no results. Choose from 4, 6, 7, 8, 9 and 10.")
    kinds.TRIALS.check(trials, "trials")
    kinds.SEED.check(seed, "seed")
    own = {scheme.name: scheme for scheme in own_schemes(precoders)}
    curves = sorted(_CURVES.keys() & wanted)
    everything, goes_beyond = set(wanted) == set(FIGURES), bool({8, 10} & set(wanted))
    expect(*(_CURVES[n] for n in curves))
    if everything:
        expect(_SPREAD)
    if goes_beyond:
        expect(_BEYOND)

    @lru_cache(maxsize=1)
    def channels(users: int, spread_deg: float) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, users])
        return paper_channels(users, trials, rng, spread_deg=spread_deg)

    def measure(point: _Point) -> dict[str, Any]:
        scheme = own.get(point.scheme, point.scheme)
        return _measured(point, scheme, *channels(point.users, point.spread_deg), seed)

    rows = [
        {"figure": figure} | measure(point)
        for figure in curves
        for point in track(_points(figure, list(own)), _CURVES[figure])
    ]
    table = pd.DataFrame(rows, columns=["figure", *_COLUMNS])
    spread = seoul = beyond = None
    if everything:
        pairs = track(itertools.product(_SPREADS_DEG, _FULL), _SPREAD)
        points = (_Point(4, 40, scheme, repetitions=3, spread_deg=deg) for deg, scheme in pairs)
        spread = pd.DataFrame({"spread_deg": p.spread_deg} | measure(p) for p in points)
    if goes_beyond:
        axes = track(_beyond_points(), _BEYOND)
        beyond = pd.DataFrame({"against": against} | measure(point) for against, point in axes)
    if 4 in wanted:
        shown = catalog or load_elements("bundled")
        seoul = maps(shown, _SEOUL, Window(shown.default_start))
    words, unnamed = arguments_for(own.values())
    words += [word for figure in wanted if not everything for word in ("--figure", str(figure))]
    for source in catalog.sources if catalog else ():
        words += ["--elements", source]
    words += ["--trials", str(trials), "--seed", str(seed)]
    provenance = {
        **STAMP,
        "options": {"figures": list(wanted), "trials": trials},
        "seed": seed,
        "command": leaving_out(command_line(["leo-stbf", "paper", *words]), unnamed),
        **{key: seoul.provenance[key] if seoul else [] for key in ("warnings", "excluded")},
    }
    return Paper(checked_claims(table, seoul), table, spread, seoul, provenance, beyond, own)


def _points(figure: int, own: list[str]) -> Iterator[_Point]:
    ring, full = (*_BASELINES, "st-zf", *own), (*_FULL, *own)
    axes: dict[int, tuple[Sequence[Any], ...]] = {
        6: ([3], _POWERS_DBM, ring, ["ring"]),
        7: (_USERS, [35], ring, ["ring"]),
        8: ([4], _POWERS_DBM, full, ["full"], [3], _CSIT),
        9: (range(1, 9), [40], ["st-slnr"], ["full"], range(1, 9)),
        10: (_USERS, [40], full, ["full"], ["auto"], _CSIT),
    }
    points = itertools.starmap(_Point, itertools.product(*axes[figure]))
    return (p for p in points if p.csit == "perfect" or p.scheme != "st-slnr-common")


def _beyond_points() -> Iterator[tuple[str, _Point]]:
    schemes = ("tdma", "fdma", "reuse", "st-slnr", "st-slnr-common", "st-joint")
    for power_dbm, scheme in itertools.product(_POWERS_DBM[::2], schemes):
        yield "power_dbm", _Point(4, power_dbm, scheme, repetitions=3)
    for users, scheme in itertools.product((2, 3, 4, 6, 8), schemes):
        yield "users", _Point(users, 40, scheme)


def _measured(
    point: _Point, scheme: Scheme | str, spatial: np.ndarray, doppler_hz: np.ndarray, seed: int
) -> dict[str, Any]:
    radio = Radio(power_dbm=point.power_dbm)
    result = beamform(
        spatial[:, None],  # as (time, draw), like real passes
        doppler_hz[:, None],
        scheme,
        power_w=radio.power_w,
        noise_w=radio.noise_w,
        repetitions=point.repetitions,
        topology=point.topology,
        csit_error_variance=0.0 if point.csit == "perfect" else radio.error_variance(point.csit),
        rng=np.random.default_rng([seed, point.users, 1]),
    )
    sums = result.rate[:, 0].sum(axis=-1)
    error = sums.std(ddof=1) / np.sqrt(len(sums))
    values = (point.scheme, point.power_dbm, point.users, result.repetitions, point.csit)
    return dict(zip(_COLUMNS, (*values, sums.mean(), error), strict=True))
