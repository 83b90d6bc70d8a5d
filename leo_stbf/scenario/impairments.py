"""Which impairments are on, and the steps from the paper's ideal to all of them together."""

from dataclasses import dataclass, replace

# The sizes assumed if the options give none: 0.1 ppm at 2 GHz, town traffic, and a coarse fix.
_FREQUENCY_ERROR_HZ, _SPEED_M_S, _POSITION_ERROR_M = 200.0, 50 / 3.6, 100.0
_CSIT_ERRORS = {"noise": "σ²", "noise-over-power": "σ²/P"}


@dataclass(frozen=True)
class Impairments:
    """The impairments of a run. The defaults are the paper's ideal case.

    Each field is the option of that name. None is a size that was not stated, and counts as zero.

    Attributes:
        speed_m_s: for users with no speed of their own. Designs know it, unless `unknown_motion`.
        designed_for: the receiver that the design assumes, if not the true one.
        orbit_error: whether the design takes its orbits from `design_elements`.
    """

    csit_error: float | str = "none"
    frequency_error_hz: float | None = None
    designed_for: str | None = None
    speed_m_s: float | None = None
    unknown_motion: bool = False
    position_error_m: float | None = None
    orbit_error: bool = False
    frame_offsets: bool = False
    carrier_offsets: bool = False
    geometry_change: bool = False
    blind_search: bool = False

    @property
    def ideal(self) -> "Impairments":
        return Impairments(speed_m_s=self.speed_m_s, blind_search=self.blind_search)

    def steps(self, receiver: str, users_move: bool) -> dict[str, "Impairments"]:
        """The impairments switched on one by one, cumulatively, keyed by name and size.

        Frame offsets and carrier offsets share one step. Frame offsets affect only repetition in
        time, and carrier offsets are their counterpart for repetition in frequency.
        """
        speed_m_s = self.speed_m_s if users_move else _stated(self.speed_m_s, _SPEED_M_S)
        position_m = _stated(self.position_error_m, _POSITION_ERROR_M)
        error_hz = _stated(self.frequency_error_hz, _FREQUENCY_ERROR_HZ)
        motion = f"unknown motion at {3.6 * (speed_m_s or 0):.0f} km/h"
        if users_move:
            motion = "the users' motion unknown"

        steps = {}
        steps["frame offsets"] = on = replace(self.ideal, frame_offsets=True, carrier_offsets=True)
        steps["geometry change"] = on = replace(on, geometry_change=True)
        steps[motion] = on = replace(on, unknown_motion=True, speed_m_s=speed_m_s)
        steps[f"position error of {position_m:g} m"] = on = replace(on, position_error_m=position_m)
        steps[f"frequency error of {error_hz:g} Hz"] = on = replace(on, frequency_error_hz=error_hz)
        if (error := self.csit_error) != "none":
            size = _CSIT_ERRORS[error] if isinstance(error, str) else f"{error:g} dB"
            steps[f"channel estimation error of {size}"] = on = replace(on, csit_error=error)
        if self.orbit_error:
            steps["orbit error"] = on = replace(on, orbit_error=True)
        if (other := self.designed_for) not in (None, receiver):
            steps[f"a design for a {other} receiver"] = replace(on, designed_for=other)
        return steps


def _stated(size: float | None, assumed: float) -> float:
    return assumed if size is None else size
