"""The paper's claims, each checked against the values just computed."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from leo_stbf.studies.coverage.maps import Maps

Claim = tuple[str, str, bool | None]
"""What the paper says, what was found, and whether it holds: None if the paper gives no test."""

_CLOSE = 0.05  # a claimed number holds if it is met within this share


def checked_claims(rows: pd.DataFrame, seoul: Maps | None) -> pd.DataFrame:
    tests = _ring_by_power, _ring_by_users, _full_by_power, _best_m, _full_by_users
    found = [(4, *_footprint(seoul))] if seoul else []
    for figure, test in zip((6, 7, 8, 9, 10), tests, strict=True):
        if len(points := rows[rows["figure"] == figure]):
            found += [(figure, *claim) for claim in test(points)]
    table = pd.DataFrame(found, columns=["figure", "claim", "found", "holds"])
    return table.astype({"holds": "boolean"})


def _curves(
    points: pd.DataFrame, against: str, csit: str = "perfect", values: str = "sum_rate"
) -> pd.DataFrame:
    return points[points["csit"] == csit].pivot(index=against, columns="scheme", values=values)


def _pre_log(by_power: pd.Series) -> float:
    """The slope between the two highest powers, in bit/s/Hz for each doubling."""
    return (by_power[60] - by_power[55]) / math.log2(10**0.5)


def _footprint(seoul: Maps) -> Claim:
    near = seoul.by_distance.set_index("distance_km")["share_within"]
    return (
        "τ* is under 100 µs on most of the footprint",
        f"{seoul.feasible_fraction:.1%} of its area, but {near[50]:.0%} within 50 km of the site",
        seoul.feasible_fraction > 0.5,
    )


def _order(rates: pd.DataFrame, scheme: str) -> Claim:
    top = rates.loc[60, ["mrt", "zf", "slnr", "tdma", scheme]].sort_values()
    return (
        f"At high power MRT is worst, then ZF and SLNR, then TDMA, then {scheme.upper()}",
        "at 60 dBm: " + " < ".join(f"{name} {rate:.1f}" for name, rate in top.items()),
        [top.index[0], *top.index[-2:]] == ["mrt", "tdma", scheme],
    )


def _ring_by_power(points: pd.DataFrame) -> Iterator[Claim]:
    rates = _curves(points, "power_dbm")
    gain_db = np.interp(rates.loc[50, "st-zf"], rates["tdma"], rates.index) - 50
    yield "ST-ZF gains 3 dB over TDMA", f"{gain_db:.2f} dB at 50 dBm", abs(gain_db / 3 - 1) < _CLOSE
    ours, theirs = _pre_log(rates["st-zf"]), _pre_log(rates["tdma"])
    yield (
        "ST-ZF has the slope of TDMA",
        f"pre-log {ours:.2f} against {theirs:.2f}, from 55 to 60 dBm",
        abs(ours / theirs - 1) < _CLOSE,
    )
    yield _order(rates, "st-zf")


def _ring_by_users(points: pd.DataFrame) -> Iterator[Claim]:
    rates = _curves(points, "users")
    ours, theirs = (np.polyfit(rates.index, rates[scheme], 1)[0] for scheme in ("st-zf", "tdma"))
    found = f"{ours:.2f} against {theirs:.2f} bit/s/Hz for each user added"
    yield "ST-ZF grows faster with K than TDMA", found, ours > theirs


def _full_by_power(points: pd.DataFrame) -> Iterator[Claim]:
    rates = _curves(points, "power_dbm")
    yield _order(rates, "st-slnr")
    slope, common = _pre_log(rates["st-slnr"]), _pre_log(rates["st-slnr-common"])
    yield (
        "ST-SLNR has a pre-log of 4/3 at K = 4, M = 3",
        f"{slope:.2f} from 55 to 60 dBm; {common:.2f} with a common interval",
        abs(slope * 3 / 4 - 1) < _CLOSE,
    )
    perfect, literal, per_watt = (
        _curves(points, "power_dbm", csit).loc[40, ["st-slnr", "tdma"]]
        for csit in ("perfect", "noise", "noise-over-power")
    )
    yield (
        "ST-SLNR is robust to CSIT error",
        "at 40 dBm it falls from {:.1f} to {:.1f} with σ_h² = σ², or to {:.1f} with σ²/P; "
        "TDMA falls from {:.1f} to {:.1f}, or to {:.1f}".format(
            *(one[scheme] for scheme in perfect.index for one in (perfect, literal, per_watt))
        ),
        None,
    )


def _best_m(points: pd.DataFrame) -> Iterator[Claim]:
    rates = points[points["users"] == 4].set_index("repetitions")["sum_rate"]
    found = ", ".join(f"{rate:.2f}" for rate in rates.loc[:5]) + " for M = 1 to 5"
    yield "M = 3 is best at K = 4", found, rates.idxmax() == 3


def _full_by_users(points: pd.DataFrame) -> Iterator[Claim]:
    rates = _curves(points, "users")
    ours, errors = rates["st-slnr"], _curves(points, "users", values="standard_error")["st-slnr"]
    falls = ours.index[ours.diff() < -2 * np.hypot(errors, errors.shift())]
    dips = f", but it falls at K = {', '.join(map(str, falls))}" if len(falls) else ""
    yield (
        "ST-SLNR keeps growing with K, and stays above TDMA",
        f"{ours[2]:.1f} at K = 2 and {ours[10]:.1f} at K = 10{dips}; "
        f"TDMA at most {rates['tdma'].max():.1f}",
        not len(falls) and ours[10] > ours[2] and (ours > rates["tdma"]).all(),
    )
