"""Which channels of each instrument the checks use, and how far they are trusted.

An instrument that is not listed takes no part. Channels go by its own numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tovs.instruments import AMSUA, AMSUB, AVHRR, HIRS, MHS, MSU, Instrument


@dataclass(frozen=True)
class WaterTest:
    """Water emits half as well as land, so it makes a microwave window colder than the air."""

    window_channel: int
    air_channel: int  # sounds the lower troposphere
    water_below_k: float  # the window less the air
    land_above_k: float
    widest_scan_deg: float  # further out, the air hides the surface


@dataclass(frozen=True, kw_only=True)
class CheckedChannels:
    """The parts that an instrument plays."""

    water_test: WaterTest | None = None
    troposphere: tuple[int, ...] = ()  # see neither the ground nor much of low cloud
    lower_stratosphere: tuple[int, ...] = ()
    # A channel that sunlight warms, and a neighbour that it warms less.
    sunlit_pair: tuple[int, int] | None = None
    # The channels that see neither cloud nor ground, each with the usual size of its bias in K.
    upper_bias_k: Mapping[int, float] = field(default_factory=dict)
    coast_step_k: float = 1.0  # the least step from view to view that a clear coast makes


# All the figures are chosen. The water tests' limits lie beyond all but rain, ice and floods in a
# real orbit of AMSU-A, and beyond the model's values for MSU. The biases are of the size that a
# reanalysis found for TIROS-N; AMSU-A's are smaller, since it has better calibration targets.
_CHECKED = {
    HIRS: CheckedChannels(
        troposphere=(4, 5),
        lower_stratosphere=(2, 3),
        sunlit_pair=(19, 18),
        upper_bias_k={1: 3.0, 2: 0.5, 3: 0.5},
    ),
    MSU: CheckedChannels(
        water_test=WaterTest(1, 2, water_below_k=-14, land_above_k=8, widest_scan_deg=30),
        troposphere=(2, 3),
        lower_stratosphere=(4,),
        upper_bias_k={3: 1.0, 4: 2.0},
        coast_step_k=10.0,
    ),
    AMSUA: CheckedChannels(
        water_test=WaterTest(2, 5, water_below_k=-45, land_above_k=-10, widest_scan_deg=45),
        troposphere=(5, 6, 7),
        lower_stratosphere=(9, 10),
        upper_bias_k={7: 0.4, 8: 0.4, 9: 0.4, 10: 0.4, 11: 0.5, 12: 0.6, 13: 1.0, 14: 1.5},
        coast_step_k=20.0,
    ),
    AMSUB: CheckedChannels(coast_step_k=10.0),
    MHS: CheckedChannels(coast_step_k=10.0),
    AVHRR: CheckedChannels(),
}


def checked_channels(instrument: Instrument) -> CheckedChannels | None:
    """The instrument's entry, if it has one."""
    return _CHECKED.get(instrument)
