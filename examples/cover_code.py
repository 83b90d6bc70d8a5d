"""A precoder of your own, for `--precoder examples/cover_code.py:cover_code`."""

import numpy as np

import leo_stbf as stbf


def cover_code(known: stbf.ChannelKnowledge) -> stbf.Precoding:
    """Matched beams, with a row of a DFT matrix over each link's K slots.

    It takes the shortest interval, over which Doppler hardly turns.
    """
    beams = np.einsum("...kkn->...kn", known.spatial)
    beams = beams / np.linalg.norm(beams, axis=-1, keepdims=True)
    codes = np.fft.fft(np.eye(known.users))
    weights = (codes[:, :, None] * beams[..., None, :]).reshape(*beams.shape[:-1], -1)
    return stbf.Precoding(weights, known.intervals_s[0], combiners=codes)
