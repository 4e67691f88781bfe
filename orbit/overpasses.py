"""When a satellite is over a station's horizon, and where to point the antenna."""

from dataclasses import dataclass

import numpy as np

from orbit.earth import earth_fixed, point_km, zenith_and_azimuth_deg
from orbit.ephemeris import States
from tovs.arrays import Floats

_SEARCH_STEP_S = 20.0
_LONGEST_S = 1200.0


@dataclass(frozen=True)
class Overpass:
    rise_s: float
    set_s: float
    highest_deg: float
    is_northbound: bool
    seconds: Floats  # the rise, each whole minute, and the set
    azimuth_deg: Floats
    elevation_deg: Floats


def overpasses(
    states: States, station: tuple[float, float], start_s: float, end_s: float, horizon_deg: float
) -> list[Overpass]:
    """Those that rise from `start_s` until `end_s`."""
    latitude, longitude = np.asarray(station[0]), np.asarray(station[1])
    antenna_km = point_km(latitude, longitude, np.asarray(0.0))

    def angles(seconds: Floats) -> tuple[Floats, Floats]:
        zenith, azimuth = zenith_and_azimuth_deg(
            latitude, longitude, earth_fixed(states(seconds)[0], seconds) - antenna_km
        )
        return azimuth, 90 - zenith

    coarse = np.arange(np.floor(start_s) - _SEARCH_STEP_S, end_s + _LONGEST_S, _SEARCH_STEP_S)
    is_up = angles(coarse)[1] >= horizon_deg
    found = []
    for before in coarse[:-1][~is_up[:-1] & is_up[1:]]:
        fine = before + np.arange(_LONGEST_S)
        elevation = angles(fine)[1]
        up = fine[elevation >= horizon_deg]
        if start_s <= up[0] < end_s:
            seconds = np.unique(np.concatenate([up[[0, -1]], up[up % 60 == 0]]))
            is_northbound = bool(states(fine[elevation.argmax()][None])[1][0, 2] > 0)
            found.append(Overpass(up[0], up[-1], float(elevation.max()), is_northbound, seconds, *angles(seconds)))
    return found
