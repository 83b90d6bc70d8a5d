"""Shadowed-Rician fading (Abdi et al., IEEE Trans. Wireless Commun. 2(3), 2003)."""

from collections.abc import Sequence

import numpy as np

from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError

# (b, m, Ω), by way of secondary sources.
STRENGTHS = {
    "light": (0.158, 19.4, 1.29),
    "average": (0.126, 10.1, 0.835),
    "heavy": (0.063, 0.739, 8.97e-4),
}


def fading_power(
    strength: str | Sequence[float], shape: tuple[int, ...], rng: np.random.Generator
) -> np.ndarray:
    """|A + Z|², where A is Nakagami-m with mean power Ω and Z complex Gaussian with power 2b.

    It is not normalised: its mean is Ω + 2b. `strength` is a name, "none", or (b, m, Ω).
    """
    if isinstance(strength, str):
        if kinds.Choice(("none", *STRENGTHS)).check(strength, "fading") == "none":
            return np.ones(shape)
        strength = STRENGTHS[strength]
    if not isinstance(strength, Sequence) or len(strength) != 3:
        raise InputError(f"fading must be a name or (b, m, Ω), not {strength!r}.")
    b, m, omega = (kinds.POSITIVE.check(value, "Each number of fading") for value in strength)
    direct = np.sqrt(rng.gamma(m, omega / m, shape))
    in_phase, quadrature = np.sqrt(b) * rng.standard_normal((2, *shape))
    return (direct + in_phase) ** 2 + quadrature**2
