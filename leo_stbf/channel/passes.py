"""Real geometry: the second builder of channel arrays."""

import numpy as np

from leo_stbf.channel.link import Link
from leo_stbf.channel.paths import Paths, sum_of_paths
from leo_stbf.geometry.links import Links


def spatial_channels(links: Links, link: Link, paths: Paths) -> np.ndarray:
    """(..., antenna) for `links` of any shape. A satellite below a user's horizon gives zero."""
    x, y, z = np.moveaxis(links.direction, -1, 0)
    gain = link.gain(links.range_m, z) * (links.elevation_deg > 0)
    zenith, azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    return sum_of_paths(paths, zenith, azimuth, gain, link.array, link.spacing_wavelengths)


def as_received(values: np.ndarray, receiver: str) -> np.ndarray:
    """Doppler or its rate (..., satellite, user) after the receiver.

    A tracking receiver first removes its own satellite's, so user u sees f_su - f_uu.
    """
    if receiver != "tracking":
        return values
    return values - np.diagonal(values, axis1=-2, axis2=-1)[..., None, :]
