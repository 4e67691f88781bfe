"""The instruments, and how they scan."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats


@dataclass(frozen=True)
class Scanner:
    """A cross-track scanner whose Earth views are evenly spaced about nadir."""

    key: str  # the name in files and commands
    title: str
    channels: int
    spots: int
    first_spot_deg: float  # positive to the right of the direction of flight
    line_period_s: float
    spot_interval_s: float
    first_spot_delay_s: float  # after the line's time

    @property
    def scan_angles_deg(self) -> Floats:
        return np.linspace(self.first_spot_deg, -self.first_spot_deg, self.spots)

    @property
    def spot_delays_s(self) -> Floats:
        return self.first_spot_delay_s + self.spot_interval_s * np.arange(self.spots)


# MSU from the 1983 report, chapter 1, table 3; SSU's eight views of 10 degrees fill that table's swath.
# HIRS's delay is what meets NOAA's own locations. No source gives the others', so their line time is the first view's.
HIRS = Scanner("hirs", "HIRS", 19, 56, -49.5, 6.4, 0.1, 0.1)
MSU = Scanner("msu", "MSU", 4, 11, -47.35, 25.6, 1.84, 0.0)
SSU = Scanner("ssu", "SSU", 3, 8, -35.0, 32.0, 4.0, 0.0)
AMSUA = Scanner("amsua", "AMSU-A", 15, 30, -48.3, 8.0, 0.2, 0.0)
AVHRR = Scanner("avhrr", "AVHRR", 5, 2048, 55.37, 1 / 6, 25e-6, 0.0)

SOUNDERS = (HIRS, MSU, SSU, AMSUA)
SCANNERS = {scanner.key: scanner for scanner in (*SOUNDERS, AVHRR)}


def field_of_view_deg(key: str, hirs_model: int) -> float:
    """A sounder's beam, from edge to edge or between its half-power points. HIRS/4's is from its 10 km spot."""
    return {"hirs": {2: 1.25, 3: 1.3, 4: 0.69}[hirs_model], "msu": 7.5, "ssu": 10.0, "amsua": 3.3}[key]
