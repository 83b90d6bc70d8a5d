"""Trials and their evaluations as labelled arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from leo_stbf.beamforming.links import against_own
from leo_stbf.core.constants import LIGHT_M_S
from leo_stbf.montecarlo.evaluation import Evaluation
from leo_stbf.montecarlo.trials import Trials
from leo_stbf.orbits.window import times_at
from leo_stbf.studies.performance.channels import PendingChannels
from leo_stbf.studies.performance.setup import Setup

_LINK = ("satellite", "user")


def channels_of(trials: Trials) -> PendingChannels:
    truth, lines, radio = trials.truth, trials.sightlines, trials.scenario.radio
    channels = _labelled(
        trials,
        doppler_hz=(_LINK, trials.doppler_hz(lines, trials.scenario.receiver), "Hz"),
        raw_doppler_hz=(_LINK, lines.doppler_hz(radio.carrier_hz), "Hz"),
        doppler_rate_hz_s=(_LINK, lines.doppler_rate_hz_s(radio.carrier_hz), "Hz/s"),
        elevation_deg=(_LINK, lines.elevation_deg, "degree"),
        azimuth_deg=(_LINK, lines.azimuth_deg, "degree"),
        range_km=(_LINK, lines.range_m / 1e3, "km"),
        range_rate_m_s=(_LINK, lines.range_rate_m_s, "m/s"),
        direction=((*_LINK, "axis"), lines.direction, "1"),
        propagation_delay_s=(_LINK, lines.range_m / LIGHT_M_S, "s"),
        frame_offset_s=(_LINK, against_own(trials.delay_s(lines)), "s"),
        **_who_and_where(trials),
    )
    channels = channels.assign_attrs(
        power_w=truth.power_w,
        noise_w=truth.noise_w,
        carrier_hz=radio.carrier_hz,
        bandwidth_hz=radio.bandwidth_hz,
        array=list(radio.array),
        receiver=trials.scenario.receiver,
        topology=trials.scenario.topology,
    )
    if truth.receive is not None:
        axes = "time", "draw", *_LINK, "user_antenna"
        channels["receive"] = axes, truth.receive.copy(), {"units": "1"}
    if trials.scenario.load:
        added_w = trials.by_instant(trials.noise_rise.actual - 1) * truth.noise_w
        channels["interference_w"] = ("time", "draw", "user"), added_w, {"units": "W"}
    every = trials.by_instant(np.arange(len(trials.instant)))
    return PendingChannels(channels, trials.waves["true"][every])


def rates_of(trials: Trials, evaluations: Sequence[Evaluation]) -> xr.Dataset:
    """Rates are averaged over any frequency errors."""
    by_scheme = {
        "rate": ("user", [one.rates[0].mean(axis=2) for one in evaluations], "bit/s/Hz"),
        "interval_s": ("satellite", [one.interval_s for one in evaluations], "s"),
        "spacing_hz": ("satellite", [one.spacing_hz for one in evaluations], "Hz"),
    }
    rates = _labelled(
        trials,
        null_interval_s=(("satellite",), trials.null_interval_s(trials.scenario.receiver), "s"),
        **_who_and_where(trials),
    )
    for name, (axis, values, units) in by_scheme.items():
        rates[name] = ("scheme", "time", "draw", axis), np.array(values), {"units": units}
    return rates.assign_coords(
        scheme=[one.scheme.name for one in evaluations],
        repetitions=("scheme", [one.repetitions for one in evaluations]),
    )


def timeline_of(trials: Trials, evaluations: Sequence[Evaluation]) -> xr.Dataset:
    """Trials of one placement against time, with each satellite as its own user sees it."""
    handover = np.diff(trials.serving, axis=0, prepend=trials.serving[:1]) != 0
    offsets_s, step_s = trials.geometry.offsets_s, trials.geometry.orbits.window.step_s
    handover[1:][np.diff(offsets_s) > 1.5 * step_s] = False  # service resumes after a gap
    geometry = _labelled(trials, handover=(("satellite",), handover, "1"), **_own_links(trials))
    return rates_of(trials, evaluations).assign(geometry.data_vars).isel(draw=0)


def window_of(setup: Setup, scores: Sequence[Evaluation], held: Sequence[Trials]) -> xr.Dataset:
    """`held` has trials of one placement for each number of links. A link not on the air is NaN."""
    times = times_at(setup.trials.geometry.orbits.window, setup.evaluator.offsets_s)
    rates = [score.sums.mean(axis=(1, 2)) for score in scores]
    window = xr.Dataset(
        {
            "in_view": ("time", setup.in_view, {"units": "1"}),
            "sum_rate": (("scheme", "time"), rates, {"units": "bit/s/Hz"}),
        },
        {"time": times.astype("datetime64[ns]"), "scheme": [score.scheme.name for score in scores]},
    )
    parts = [_labelled(part, **_own_links(part)).drop_vars("user_name") for part in held]
    most = held[0].users
    links = (one.isel(draw=0).pad(satellite=(0, most - one.sizes["satellite"])) for one in parts)
    return window.assign(xr.concat(links, "time").data_vars)


def _own_links(trials: Trials) -> dict[str, Any]:
    lines, carrier_hz = trials.sightlines, trials.scenario.radio.carrier_hz
    own = {
        "elevation_deg": (lines.elevation_deg.diagonal(0, -2, -1), "degree"),
        "azimuth_deg": (lines.azimuth_deg.diagonal(0, -2, -1), "degree"),
        "doppler_hz": (lines.doppler_hz(carrier_hz).diagonal(0, -2, -1), "Hz"),
        "norad_id": (trials.geometry.orbits.norad_id[trials.serving], "1"),
        "null_interval_s": (trials.null_interval_s(trials.scenario.receiver), "s"),
    }
    return {name: (("satellite",), *variable) for name, variable in own.items()}


def _who_and_where(trials: Trials) -> dict[str, Any]:
    return {
        "norad_id": (("satellite",), trials.geometry.orbits.norad_id[trials.serving], "1"),
        "latitude_deg": (("user",), trials.ground.latitude_deg, "degree"),
        "longitude_deg": (("user",), trials.ground.longitude_deg, "degree"),
    }


def _labelled(trials: Trials, **variables: tuple[tuple[str, ...], np.ndarray, str]) -> xr.Dataset:
    geometry = trials.geometry
    people = trials.scenario.users.people if trials.serves_all else None  # else users take turns
    names = [user.name for user in people or ()] or [f"user {k + 1}" for k in range(trials.users)]
    return xr.Dataset(
        {
            name: (("time", "draw", *axes), trials.by_instant(values), {"units": units})
            for name, (axes, values, units) in variables.items()
        },
        {
            "time": times_at(geometry.orbits.window, geometry.offsets_s).astype("datetime64[ns]"),
            "user_name": ("user", names),
        },
    )
