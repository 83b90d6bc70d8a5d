"""`Scheme`, the type of every built-in scheme and of a user's own."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from leo_stbf.core import kinds
from leo_stbf.core.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from leo_stbf.beamforming.knowledge import ChannelKnowledge
    from leo_stbf.beamforming.precoding import Precoding

Design = Callable[["ChannelKnowledge"], "Precoding | np.ndarray"]

_ROLES = kinds.Choice(("candidate", "baseline", "idealised"))
_AUTO = kinds.Count(1, kinds.REPETITIONS.high, ("algorithm-1", "up-to-k", "own"))


@dataclass(frozen=True)
class Scheme:
    """A way to transmit and to receive.

    Attributes:
        name: as it appears in tables, `--schemes` and sweep files.
        design: from a `ChannelKnowledge` to a `Precoding` with `known.repetitions` slots. For
            M = 1, bare weights (..., satellite, antenna) will do.
        summary: one sentence for a reader of a report.
        role: "candidate" repeats, and can be built. "baseline" does not repeat, and is designed
            for M = 1 alone. "idealised" repeats in a way that no receiver could follow.
        auto_repetitions: what `repetitions="auto"` means: a fixed M; or "algorithm-1", which raises
            M while the mean rate rises; or "up-to-k", which stops only after two values of M
            without a gain, or at M = K; or "own", which calls `design` once and lets it choose.
        repeats_in: "time" or "frequency". The interval limit applies only in time.
        needs_antennas: False if the design uses only inner products of the channels. It may then
            be given them in a smaller basis, which makes a large array as quick as a small one.
        from_paper: whether Yim et al. compare it.
        label, colour, marker: its look in every figure, in matplotlib's terms. Left out, the label
            is the name, and the colour a spare one.
    """

    name: str
    design: Design
    _: KW_ONLY
    summary: str = ""
    role: str = "candidate"
    auto_repetitions: int | str = "algorithm-1"
    needs_antennas: bool = True
    from_paper: bool = False
    label: str | None = None
    colour: str | None = None
    marker: str = "*"
    repeats_in: str = "time"
    _own: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"{self.name!r} cannot name a scheme. Use text.")
        if not callable(self.design):
            raise InputError(
                f"The scheme {self.name!r} needs a function of a ChannelKnowledge, "
                f"not {self.design!r}."
            )
        _ROLES.check(self.role, "role")
        kinds.Choice(("time", "frequency")).check(self.repeats_in, "repeats_in")
        _AUTO.check(self.auto_repetitions, "auto_repetitions")

    @property
    def may_repeat(self) -> bool:
        return self.role != "baseline"


def built_in(
    name: str, design: Design, summary: str, look: tuple[str, str, str], **traits: Any
) -> Scheme:
    """A built-in scheme. All use only inner products. `look` is its label, colour and marker."""
    traits["label"], traits["colour"], traits["marker"] = look
    return Scheme(name, design, summary=summary, needs_antennas=False, **traits)
