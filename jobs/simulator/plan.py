"""What to simulate."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tovs.satellites import Satellite, satellite_named

_YEARS_AFTER_LAUNCH = 2  # when every satellite still worked


@dataclass(frozen=True)
class Plan:
    """A southbound pass. Sunlight is not simulated, so choose an hour of night at the station."""

    satellite_name: str = "NOAA-7"
    overhead_time: str = ""  # UTC; if not given, a night of October in a year that suits
    # Latitude and longitude. These are Kiyose's, where the Meteorological Satellite Center is.
    station: tuple[float, float] = (35.8, 139.5)
    minutes: float = 12.0
    seed: int = 1
    with_imager: bool = True  # else bare TIP frames, as from the beacon
    cloudiness: float = 0.4  # the share under low cloud; high cloud covers half as much
    clock_error_s: float = 0.0  # how far the time codes are ahead
    roll_deg: float = 0.0
    # Added to what the sounders see: by the instrument's key, and then by channel number.
    bias_k: Mapping[str, Mapping[int, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.overhead_time:
            year = self.satellite.launch.year + _YEARS_AFTER_LAUNCH
            object.__setattr__(self, "overhead_time", f"{year}-10-20T17:40:00")

    @property
    def satellite(self) -> Satellite:
        return satellite_named(self.satellite_name)

    @property
    def overhead(self) -> np.datetime64:
        """When the satellite is over the station, which is the middle of the pass."""
        return np.datetime64(self.overhead_time, "ms")

    @property
    def seconds(self) -> int:
        """How long the recording lasts."""
        return round(self.minutes * 60)

    @property
    def start(self) -> np.datetime64:
        return self.overhead - np.timedelta64(self.seconds // 2, "s")

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that leaving one out does not change the others."""
        return np.random.default_rng([self.seed, *purpose.encode()])
