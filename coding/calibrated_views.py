"""A sounder's views that somebody else has calibrated and located."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.instruments import Instrument
from tovs.notes import Note
from tovs.satellites import Satellite


@dataclass(frozen=True)
class ReceivedViews:
    """One instrument's views. Arrays are (line, spot) unless marked, and NaN where not given.

    Level 1c comes on the instrument's own lines and spots. In a views file, each view is a line
    with one spot, in the order of the file.
    """

    instrument: Instrument
    time: Times  # (line,) to the millisecond
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    satellite_azimuth_deg: Floats  # toward the satellite, clockwise from north
    solar_zenith_deg: Floats
    solar_azimuth_deg: Floats
    land_fraction: Floats
    altitude_m: Floats
    scan_position: Integers  # from 1, and 0 where it is not known
    temperature_k: Floats  # (line, spot, channel), NaN also where `is_refused`
    is_refused: Booleans  # (line, spot, channel): the source's own flags forbid the value
    is_antenna_temperature: Booleans  # (line,): the antenna correction is still to be made

    @property
    def scan_deg(self) -> Floats:
        """(line, spot) the scan angle, positive to the right. NaN where the position is unknown."""
        angles_deg = np.append(np.nan, self.instrument.scan_angles_deg)
        return angles_deg[self.scan_position]


@dataclass(frozen=True)
class ReceivedPass:
    """All the instruments of one pass, with what the user should know about their reading."""

    satellite: Satellite
    instruments: tuple[ReceivedViews, ...]
    notes: tuple[Note, ...]

    @property
    def start(self) -> np.datetime64:
        return min(np.nanmin(views.time) for views in self.instruments)

    @property
    def end(self) -> np.datetime64:
        return max(np.nanmax(views.time) for views in self.instruments)
