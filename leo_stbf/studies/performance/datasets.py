"""A scenario and its outcomes as labelled arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from leo_stbf.geometry.window import times_at
from leo_stbf.montecarlo.evaluation import Outcome, null_intervals_s
from leo_stbf.montecarlo.trials import Scenario

_LINK = ("satellite", "user")


def channels_of(scenario: Scenario) -> xr.Dataset:
    network, links, link = scenario.network, scenario.links, scenario.link
    channels = _labelled(
        scenario,
        spatial=((*_LINK, "antenna"), network.spatial, "1"),
        doppler_hz=(_LINK, network.doppler_hz, "Hz"),
        raw_doppler_hz=(_LINK, links.doppler_hz(link.carrier_hz), "Hz"),
        doppler_rate_hz_s=(_LINK, links.doppler_rate_hz_s(link.carrier_hz), "Hz/s"),
        elevation_deg=(_LINK, links.elevation_deg, "degree"),
        azimuth_deg=(_LINK, links.azimuth_deg, "degree"),
        range_km=(_LINK, links.range_m / 1e3, "km"),
        range_rate_m_s=(_LINK, links.range_rate_m_s, "m/s"),
        direction=((*_LINK, "axis"), links.direction, "1"),
        frame_offset_s=(_LINK, scenario.delay_s, "s"),
        **_who_and_where(scenario),
    )
    return channels.assign_attrs(
        power_w=network.power_w,
        noise_w=network.noise_w,
        carrier_hz=link.carrier_hz,
        bandwidth_hz=link.bandwidth_hz,
        array=list(link.array),
        receiver=scenario.options.receiver,
        topology=network.topology,
    )


def rates_of(scenario: Scenario, outcomes: Sequence[Outcome]) -> xr.Dataset:
    """Rates are averaged over any frequency errors."""
    by_scheme = {
        "rate": ("user", [outcome.rate.mean(axis=2) for outcome in outcomes], "bit/s/Hz"),
        "interval_s": ("satellite", [outcome.interval_s for outcome in outcomes], "s"),
    }
    rates = _labelled(
        scenario,
        null_interval_s=(("satellite",), null_intervals_s(scenario), "s"),
        **_who_and_where(scenario),
    )
    for name, (axis, values, units) in by_scheme.items():
        rates[name] = ("scheme", "time", "draw", axis), np.array(values), {"units": units}
    return rates.assign_coords(
        scheme=[outcome.scheme for outcome in outcomes],
        repetitions=("scheme", [outcome.repetitions for outcome in outcomes]),
    )


def timeline_of(scenario: Scenario, outcomes: Sequence[Outcome]) -> xr.Dataset:
    """A steady scenario against time, with each satellite as its own user sees it."""
    links = scenario.links
    own = {
        "elevation_deg": (links.elevation_deg, "degree"),
        "azimuth_deg": (links.azimuth_deg, "degree"),
        "doppler_hz": (links.doppler_hz(scenario.link.carrier_hz), "Hz"),
    }
    handover = np.diff(scenario.serving, axis=0, prepend=scenario.serving[:1]) != 0
    offsets_s, step_s = scenario.stage.offsets_s, scenario.stage.orbits.window.step_s
    handover[1:][np.diff(offsets_s) > 1.5 * step_s] = False  # service resumes after a gap
    geometry = _labelled(
        scenario,
        handover=(("satellite",), handover, "1"),
        **{k: (("satellite",), v.diagonal(0, -2, -1), units) for k, (v, units) in own.items()},
    )
    return rates_of(scenario, outcomes).assign(geometry.data_vars).isel(draw=0)


def _who_and_where(scenario: Scenario) -> dict[str, Any]:
    return {
        "norad_id": (("satellite",), scenario.stage.orbits.norad_id[scenario.serving], "1"),
        "latitude_deg": (("user",), scenario.ground.latitude_deg, "degree"),
        "longitude_deg": (("user",), scenario.ground.longitude_deg, "degree"),
    }


def _labelled(
    scenario: Scenario, **variables: tuple[tuple[str, ...], np.ndarray, str]
) -> xr.Dataset:
    stage = scenario.stage
    names = [user.name for user in stage.people or ()] or [
        f"user {k + 1}" for k in range(stage.users)
    ]
    return xr.Dataset(
        {
            name: (("time", "draw", *axes), scenario.unfolded(values), {"units": units})
            for name, (axes, values, units) in variables.items()
        },
        {
            "time": times_at(stage.orbits.window, stage.offsets_s).astype("datetime64[ns]"),
            "user_name": ("user", names),
        },
    )
