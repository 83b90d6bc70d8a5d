"""A run's description, with every file loaded. The layers below read this, and never `Options`."""

from dataclasses import dataclass

from leo_stbf.beamforming.repetition.way import Framing
from leo_stbf.channel.models import ChannelModel, ShadowedRician
from leo_stbf.places.users import User
from leo_stbf.radio.numerology import Numerology, numerology_of
from leo_stbf.radio.radio import Radio
from leo_stbf.scenario.impairments import Impairments


@dataclass(frozen=True)
class UserGroup:
    """`count` users: the `people` listed or, if that is None, users drawn at random in a disc."""

    count: int
    people: tuple[User, ...] | None
    radius_km: float


@dataclass(frozen=True)
class Channel:
    """`unfaded_model` is for plots against time. `fades` says whether `model` is random."""

    model: ChannelModel
    unfaded_model: ShadowedRician
    fades: bool


@dataclass(frozen=True)
class Scenario:
    """Everything that decides a Monte Carlo trial, apart from where the satellites are.

    From `policy` on, each field is the option of that name. `own_names` names the user's schemes.
    """

    radio: Radio
    users: UserGroup
    channel: Channel
    impairments: Impairments
    own_names: frozenset[str]
    policy: str
    satellites: tuple[int, ...] | None
    min_elevation_deg: float
    topology: str
    load: float | None
    frequency_reuse: int
    cell_radius_km: float | None
    receiver: str
    power_limit: str
    baselines: str
    min_gain_percent: float
    repetitions: int | str
    max_repetitions: int
    max_interval_s: float
    timing: str
    waveform: str
    simulate: bool
    ideal_simulation: bool
    simulated_instants: int
    pilots: int
    draws: int | None
    seed: int

    @property
    def numerology(self) -> Numerology | None:
        """The OFDM numerology, or None for ideal filters."""
        ofdm = self.waveform == "ofdm"
        return numerology_of(self.timing, self.radio.bandwidth_hz) if ofdm else None

    @property
    def framing(self) -> Framing:
        return Framing(self.radio.bandwidth_hz, self.max_interval_s, self.timing, self.numerology)

    @property
    def impaired(self) -> Impairments:
        """The impairments of a study's impaired case, in which all are on."""
        return [*self.impairment_steps.values()][-1]

    @property
    def impairment_steps(self) -> dict[str, Impairments]:
        """The impairments added one by one. The last step is the impaired case."""
        moving = any(user.speed_m_s for user in self.users.people or ())
        return self.impairments.steps(self.receiver, moving)
