"""Who wins, by the users' spread and the interval limit, for each receiver."""

import itertools
import math

import pandas as pd

from leo_stbf.core import limits
from leo_stbf.core.constants import RECEIVERS
from leo_stbf.core.work import track
from leo_stbf.montecarlo.evaluation import search_steps
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.studies.verdict.comparison import SEARCHED, Comparisons

LIMITS_S = (10e-6, 30e-6, 100e-6, 300e-6, 1e-3, 3e-3, 10e-3)
_RADII_KM = (1, 5, 10, 25, 50, 100, 200)
_DRAWS = 40
_MANY_USERS = 8


def usable_limits_s(trials: Trials) -> list[float]:
    """Those of the standard limits that hold a sample, and that can be searched at any M tried."""
    given = trials.scenario.repetition.repetitions
    most = max(
        2,
        given
        if isinstance(given, int)
        else min(trials.users, trials.scenario.repetition.max_repetitions),
    )
    affordable = min(limits.INTERVAL_SAMPLES, limits.SEARCH_WORK / search_steps(trials, most, 1))
    return [
        limit for limit in LIMITS_S if 1 <= limit * trials.scenario.link.bandwidth_hz <= affordable
    ]


def spread_chart(trials: Trials) -> pd.DataFrame:
    """A comparison for each receiver, radius and limit, with users in a disc, on a subsample.

    The search costs K⁴, so with many users the subsample is smaller and the chart coarser.
    """
    users = trials.users
    sampled = max(8, round(_DRAWS * min(1, 4 / users) ** 2))
    geometry = trials.geometry.thinned(sampled)
    draws = math.ceil(sampled / len(geometry.offsets_s))
    every = 2 if users > _MANY_USERS else 1
    rows = []
    for receiver, radius_km in track(itertools.product(RECEIVERS, _RADII_KM[::every]), "Charting"):
        scenario = trials.scenario.under(
            people=None, receiver=receiver, radius_km=radius_km, draws=draws
        )
        comparisons = Comparisons(Trials(geometry, scenario))
        for limit_s in usable_limits_s(trials)[::every]:
            cell = {"receiver": receiver, "radius_km": radius_km, "max_interval_s": limit_s}
            rows.append(cell | comparisons.compare(SEARCHED, limit_s).record())
    return pd.DataFrame(rows).assign(instants=len(geometry.offsets_s), draws=draws)
