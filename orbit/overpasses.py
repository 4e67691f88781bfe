"""When a satellite is over a station's horizon, and where to point the antenna."""

from dataclasses import dataclass

import numpy as np

from orbit.earth import earth_fixed, point_km, zenith_and_azimuth_deg
from orbit.ephemeris import States
from tovs.arrays import Floats

_SEARCH_STEP_S = 20.0  # chosen: only a pass that barely grazes the horizon is shorter
_LONGEST_PASS_S = 1200.0  # chosen: a pass straight overhead takes about 16 minutes


@dataclass(frozen=True)
class Overpass:
    """One pass over a station. Times are whole seconds since 1970."""

    rise_s: float
    set_s: float
    highest_deg: float  # of elevation
    is_northbound: bool  # at its highest
    seconds: Floats  # the rise, each whole minute, and the set
    azimuth_deg: Floats  # at those times, clockwise from north
    elevation_deg: Floats


@dataclass(frozen=True)
class _Antenna:
    """A station at sea level, which follows one satellite."""

    states: States
    latitude: Floats
    longitude: Floats
    position_km: Floats

    def azimuth_and_elevation_deg(self, seconds: Floats) -> tuple[Floats, Floats]:
        inertial_km, _ = self.states(seconds)
        sight_km = earth_fixed(inertial_km, seconds) - self.position_km
        zenith_deg, azimuth_deg = zenith_and_azimuth_deg(self.latitude, self.longitude, sight_km)
        return azimuth_deg, 90 - zenith_deg


def overpasses(
    states: States, station: tuple[float, float], start_s: float, end_s: float, horizon_deg: float
) -> list[Overpass]:
    """The passes that rise above `horizon_deg` from `start_s` until `end_s`, in order.

    `station` is a latitude and longitude in degrees. Its height and refraction are ignored.
    """
    latitude, longitude = map(np.asarray, station)
    position_km = point_km(latitude, longitude, np.asarray(0.0))
    antenna = _Antenna(states, latitude, longitude, position_km)

    first_s = np.floor(start_s) - _SEARCH_STEP_S
    search_s = np.arange(first_s, end_s + _LONGEST_PASS_S, _SEARCH_STEP_S)
    _, elevation_deg = antenna.azimuth_and_elevation_deg(search_s)
    is_up = elevation_deg >= horizon_deg
    rises_next = ~is_up[:-1] & is_up[1:]

    found = [_pass_after(antenna, time_s, horizon_deg) for time_s in search_s[:-1][rises_next]]
    return [overpass for overpass in found if start_s <= overpass.rise_s < end_s]


def _pass_after(antenna: _Antenna, before_rise_s: float, horizon_deg: float) -> Overpass:
    """The pass that rises just after this time, followed second by second."""
    every_second = before_rise_s + np.arange(_LONGEST_PASS_S)
    _, every_elevation_deg = antenna.azimuth_and_elevation_deg(every_second)
    up_s = every_second[every_elevation_deg >= horizon_deg]
    highest_s = every_second[every_elevation_deg.argmax()]
    _, velocity = antenna.states(np.asarray(highest_s))
    _, _, northward_speed = velocity

    whole_minutes_s = up_s[up_s % 60 == 0]
    seconds = np.union1d(up_s[[0, -1]], whole_minutes_s)
    azimuth_deg, elevation_deg = antenna.azimuth_and_elevation_deg(seconds)
    return Overpass(
        rise_s=up_s[0],
        set_s=up_s[-1],
        highest_deg=float(every_elevation_deg.max()),
        is_northbound=bool(northward_speed > 0),
        seconds=seconds,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
    )
