"""What the satellites know of the trials: the geometry that they believe, and how far off it is."""

import math

import numpy as np

from leo_stbf.beamforming.knowledge import ChannelKnowledge, ImpairmentSizes, as_estimated
from leo_stbf.geometry.earth import Ground
from leo_stbf.geometry.links import Links
from leo_stbf.montecarlo.trials import Trials


def knowledge_of(trials: Trials) -> ChannelKnowledge:
    """With the axes (time, draw), and as yet no intervals on offer."""
    links, truth = _believed_links(trials), trials.network
    believed = ChannelKnowledge(
        trials.unfolded(truth.spatial if links is trials.links else trials.spatial(links)),
        trials.unfolded(trials.doppler_hz(links, trials.assumed_receiver)),
        truth.power_w,
        truth.noise_w,
        np.empty(0),
        truth.topology,
        _csit_error_variance(trials),
        impairments=None if trials.scenario.impairments.blind_search else _sizes(trials, links),
        coarse_search=True,
    )
    return as_estimated(believed, int(trials.rng("csit").integers(2**63)))


def _believed_links(trials: Trials) -> Links:
    impairments, ground, geometry = trials.scenario.impairments, trials.ground, trials.geometry
    if not (impairments.position_error_m or impairments.unknown_motion or impairments.orbit_error):
        return trials.links
    if impairments.position_error_m:
        unit = trials.by_user(trials.rng("position").standard_normal((2, *ground.height_m.shape)))
        ground = ground.offset(*(impairments.position_error_m / math.sqrt(2) * unit))
    if impairments.unknown_motion:
        ground = Ground.at(ground.latitude_deg, ground.longitude_deg, ground.height_m)
    return trials.links_between(
        geometry.believed if impairments.orbit_error else geometry.state, ground
    )


def _csit_error_variance(trials: Trials) -> float:
    error = trials.scenario.impairments.csit_error
    if isinstance(error, str):
        return 0.0 if error == "none" else trials.scenario.link.error_variance(error)
    return 10 ** (error / 10) * float(np.mean(abs(trials.network.spatial) ** 2))


def _sizes(trials: Trials, believed: Links) -> ImpairmentSizes | None:
    """An error's size is its RMS over the whole run, so no trial's own value shows in it."""
    values, receiver = trials.impairment_values, trials.assumed_receiver
    miss_hz = trials.doppler_hz(trials.links, receiver) - trials.doppler_hz(believed, receiver)
    offset_hz = trials.scenario.impairments.frequency_error_hz or 0
    sizes = {
        "doppler_error_hz": np.sqrt(offset_hz**2 + _mean_square(miss_hz)),
        "true_frame_offset_s": values.frame_offset_s,
        "true_doppler_rate_hz_s": values.doppler_rate_hz_s,
    }
    whole = {
        name: trials.unfolded(np.zeros_like(miss_hz) if size is None else size.copy())
        for name, size in sizes.items()
    }
    return ImpairmentSizes(**whole) if any(size.any() for size in whole.values()) else None


def _mean_square(miss: np.ndarray) -> np.ndarray:
    """One mean for the serving links and one for the interfering, in the shape of `miss`."""
    own = np.eye(miss.shape[-1], dtype=bool)
    mean = np.empty_like(miss)
    for kind in (own, ~own)[: len(own)]:
        mean[:, kind] = np.mean(miss[:, kind] ** 2)
    return mean
