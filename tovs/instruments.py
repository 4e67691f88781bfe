"""The instruments: what they measure, which satellites carry them, and how they scan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from tovs.arrays import Floats, Integers


class Kind(Enum):
    """What an instrument measures."""

    INFRARED_SOUNDER = "infrared sounder"
    MICROWAVE_SOUNDER = "microwave sounder"
    IMAGER = "imager"


@dataclass(frozen=True)
class Instrument:
    """A cross-track scanner whose Earth views, or spots, are evenly spaced about nadir.

    Channels go by the instrument's own numbers, which start at 1. `index_of` and `indices_of` turn
    those numbers into places on the channel axis of an array.
    """

    key: str  # the name in files and commands
    title: str
    kind: Kind
    satellites: tuple[str, ...]  # the names of those that can carry it
    channel_count: int
    spots: int  # Earth views in a line
    first_spot_deg: float  # positive to the right of the direction of flight
    line_period_s: float
    spot_interval_s: float
    first_spot_delay_s: float  # after the line's time
    beam_deg: float  # from edge to edge, or between the half-power points of an antenna
    window_channel: int | None  # the channel that sees the surface best, if any sees it
    later_beams_deg: Mapping[str, float] = field(default_factory=dict, hash=False)  # by satellite
    also_numbered_from: int | None = None  # where some files give channel 1 another number

    @property
    def is_microwave(self) -> bool:
        return self.kind is Kind.MICROWAVE_SOUNDER

    @property
    def is_sounder(self) -> bool:
        return self.kind is not Kind.IMAGER

    @property
    def channels(self) -> Integers:
        """The channels' numbers, in the order of every array that holds them all."""
        return np.arange(1, self.channel_count + 1)

    def index_of(self, channel: int) -> int:
        """Where the channel with this number lies on an axis that holds all the channels."""
        if not 1 <= channel <= self.channel_count:
            raise ValueError(f"{self.title} has channels 1 to {self.channel_count}, not {channel}")
        return channel - 1

    def indices_of(self, channels: Iterable[int]) -> list[int]:
        """`index_of` for several channels."""
        return [self.index_of(channel) for channel in channels]

    def field_of_view_deg(self, satellite_name: str) -> float:
        """The width of the beam on that satellite."""
        return self.later_beams_deg.get(satellite_name, self.beam_deg)

    @property
    def scan_angles_deg(self) -> Floats:
        """(spot,) from nadir, positive to the right of the direction of flight."""
        return np.linspace(self.first_spot_deg, -self.first_spot_deg, self.spots)

    @property
    def spot_delays_s(self) -> Floats:
        """(spot,) how long after the line's time each spot is seen."""
        return self.first_spot_delay_s + self.spot_interval_s * np.arange(self.spots)


# Not every satellite of the first generation had an SSU. Its frames then show none.
_FIRST_GENERATION = ("TIROS-N", *(f"NOAA-{number}" for number in (6, 7, 8, 9, 10, 11, 12, 14)))
_WITH_HIRS_3 = ("NOAA-15", "NOAA-16", "NOAA-17")
_WITH_HIRS_4 = ("NOAA-18", "NOAA-19")
_KLM_GENERATION = _WITH_HIRS_3 + _WITH_HIRS_4

# Only HIRS's first spot has a known delay. For the others, the line's time is the first view's.
HIRS = Instrument(
    key="hirs",
    title="HIRS",
    kind=Kind.INFRARED_SOUNDER,
    satellites=_FIRST_GENERATION + _KLM_GENERATION,
    channel_count=19,  # the visible channel 20 is not used
    spots=56,
    first_spot_deg=-49.5,
    line_period_s=6.4,
    spot_interval_s=0.1,
    first_spot_delay_s=0.1,  # chosen so that our places meet those in NOAA's Level 1b
    beam_deg=1.25,
    window_channel=8,
    # HIRS/4's beam is worked out from its spot of 10 km.
    later_beams_deg=dict.fromkeys(_WITH_HIRS_3, 1.3) | dict.fromkeys(_WITH_HIRS_4, 0.69),
)

# The 1983 report, chapter 1, table 3.
MSU = Instrument(
    key="msu",
    title="MSU",
    kind=Kind.MICROWAVE_SOUNDER,
    satellites=_FIRST_GENERATION,
    channel_count=4,
    spots=11,
    first_spot_deg=-47.35,
    line_period_s=25.6,
    spot_interval_s=1.84,
    first_spot_delay_s=0.0,
    beam_deg=7.5,
    window_channel=1,
)

# Eight views of 10 degrees fill the swath that the same table gives.
SSU = Instrument(
    key="ssu",
    title="SSU",
    kind=Kind.INFRARED_SOUNDER,
    satellites=_FIRST_GENERATION,
    channel_count=3,
    spots=8,
    first_spot_deg=-35.0,
    line_period_s=32.0,
    spot_interval_s=4.0,
    first_spot_delay_s=0.0,
    beam_deg=10.0,
    window_channel=None,
)

AMSUA = Instrument(
    key="amsua",
    title="AMSU-A",
    kind=Kind.MICROWAVE_SOUNDER,
    satellites=_KLM_GENERATION,
    channel_count=15,
    spots=30,
    first_spot_deg=-48.3,
    line_period_s=8.0,
    spot_interval_s=0.2,
    first_spot_delay_s=0.0,
    beam_deg=3.3,
    window_channel=2,
)

# The geometry is that of real Level 1c files. No source gives the time from one view to the next,
# so MHS's stands in; that moves a place by under 1 km.
AMSUB = Instrument(
    key="amsub",
    title="AMSU-B",
    kind=Kind.MICROWAVE_SOUNDER,
    satellites=_WITH_HIRS_3,
    channel_count=5,
    spots=90,
    first_spot_deg=-48.95,
    line_period_s=8 / 3,
    spot_interval_s=0.01852,
    first_spot_delay_s=0.0,
    beam_deg=1.1,
    window_channel=1,
    also_numbered_from=16,  # NOAA counts on from AMSU-A's 15
)

# The angles are those of the mirror in real frames, and the time between views is pyorbital's.
MHS = Instrument(
    key="mhs",
    title="MHS",
    kind=Kind.MICROWAVE_SOUNDER,
    satellites=_WITH_HIRS_4,
    channel_count=5,
    spots=90,
    first_spot_deg=-44.5 * 10 / 9,
    line_period_s=8 / 3,
    spot_interval_s=0.01852,
    first_spot_delay_s=0.0,
    beam_deg=1.1,  # taken to be AMSU-B's, which is also the step from one view to the next
    window_channel=1,
)

AVHRR = Instrument(
    key="avhrr",
    title="AVHRR",
    kind=Kind.IMAGER,
    satellites=_FIRST_GENERATION + _KLM_GENERATION,
    channel_count=5,
    spots=2048,
    first_spot_deg=55.37,
    line_period_s=1 / 6,
    spot_interval_s=25e-6,
    first_spot_delay_s=0.0,
    beam_deg=2 * 55.37 / 2047,  # taken to be the step from one pixel to the next
    window_channel=4,
)

_ALL = (HIRS, MSU, SSU, AMSUA, AMSUB, MHS, AVHRR)
INSTRUMENTS = {instrument.key: instrument for instrument in _ALL}
SOUNDERS = tuple(instrument for instrument in INSTRUMENTS.values() if instrument.is_sounder)
