"""What a loaded network adds to some trials. docs/cells.md says which cells those are.

Their interference counts as noise that differs from user to user. To raise one user's noise is to
weaken all of its channels, so every scheme meets it as a factor on the channels.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from leo_stbf.beamforming.links import own_links
from leo_stbf.channel.models import LinkGeometry, checked_paths
from leo_stbf.network.surroundings import surrounding_interference

if TYPE_CHECKING:
    from leo_stbf.montecarlo.trials import Trials


class NoiseRise(NamedTuple):
    """(noise + interference) / noise, (trial, user): what the users meet, and its known mean."""

    actual: np.ndarray
    mean: np.ndarray


def noise_rise(trials: "Trials") -> NoiseRise:
    scenario, geometry, channel = trials.scenario, trials.geometry, trials.scenario.channel
    if not scenario.load:
        return NoiseRise(*np.ones((2, len(trials.instant), trials.users)))
    model = channel.unfaded_model if trials.one_placement else channel.model

    def fading(up_deg: Any, around_deg: Any, range_km: Any, rng: np.random.Generator) -> np.ndarray:
        seen = up_deg[None], around_deg[None], range_km[None]
        drawn = model(LinkGeometry(*seen, scenario.radio.carrier_hz), rng)
        return (abs(checked_paths(drawn, seen[0].shape).amplitude[0]) ** 2).sum(axis=-1)

    power_w = surrounding_interference(
        geometry.orbits,
        geometry.site,
        geometry.offsets_s,
        trials.instant,
        trials.ground,
        own_links(trials.sightlines.skyward),
        scenario.radio,
        load=scenario.load,
        frequency_reuse=scenario.frequency_reuse,
        cell_radius_km=scenario.cell_radius_km,
        policy=scenario.policy,
        min_elevation_deg=scenario.min_elevation_deg,
        seed=scenario.seed,
        fading=fading,
    )
    return NoiseRise(*(1 + np.array(power_w) / scenario.radio.noise_w))


def weakened(spatial: np.ndarray, rise: np.ndarray) -> np.ndarray:
    """Channels (trial, satellite, user, antenna) with the same SINR in thermal noise alone."""
    return spatial if (rise == 1).all() else spatial / np.sqrt(rise)[:, None, :, None]
