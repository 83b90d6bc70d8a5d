"""Orthogonal access: matched beams, with each link alone in its share of the time or the band."""

from dataclasses import replace
from functools import partial

import numpy as np

from leo_stbf.beamforming.knowledge import ChannelKnowledge
from leo_stbf.beamforming.precoding import Precoding, Schedule
from leo_stbf.beamforming.schemes.scheme import Scheme
from leo_stbf.beamforming.schemes.spatial import mrt


def orthogonal(known: ChannelKnowledge, domain: str) -> Precoding:
    """The share is 1/K, or 1/2 in a ring as in the paper's (20), which is generous for odd K."""
    share = 1 / known.reach[0].sum()
    return replace(mrt(known), schedule=Schedule(np.arange(known.users), share, domain))


TDMA = Scheme(
    "tdma",
    partial(orthogonal, domain="time"),
    summary="The links take turns, and each satellite is silent outside its turn.",
    needs_antennas=False,
    role="baseline",
    from_paper=True,
    label="TDMA",
    colour="#000000",
    marker="x",
)
FDMA = Scheme(
    "fdma",
    partial(orthogonal, domain="frequency"),
    summary="Each link has its own part of the band, all the time and at full power.",
    needs_antennas=False,
    role="baseline",
    label="FDMA",
    colour="#009e73",
    marker="+",
)
