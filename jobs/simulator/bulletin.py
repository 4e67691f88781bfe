"""The TBUS bulletin that predicts the made-up orbit (1983 report, chapter 2, table 2)."""

from datetime import UTC, datetime

import numpy as np

from jobs.simulator.flight import (
    ANOMALISTIC_PERIOD_MINUTES,
    NODAL_PERIOD_MINUTES,
    NODAL_PERIOD_S,
    ascending_node_near,
    elements_of,
    state_at,
    subpoint_at,
)
from jobs.simulator.plan import Plan
from orbit.earth import GRAVITY_KM3_PER_S2, sidereal_angle_rad
from orbit.elements import Elements
from tovs.sphere import wrapped_deg
from tovs.times import DAY_S, seconds_of

_REFERENCE_ORBIT = 1000
_ORBITS_BEFORE_THE_PASS = 3.4  # from the reference orbit's node
# A bulletin's anomalistic period is longer by this factor than Kepler's law gives for its axis.
_PERIOD_FACTOR = 1.00066


def bulletin_of(plan: Plan) -> str:
    """The text of all four parts."""
    elements = elements_of(plan)
    earlier_s = float(seconds_of(plan.overhead)) - _ORBITS_BEFORE_THE_PASS * NODAL_PERIOD_S
    node_s = ascending_node_near(elements, earlier_s)
    day = datetime.fromtimestamp(node_s, UTC)
    lines = [
        "MADE UP BY THE TOVS SIMULATOR",
        f"TBUS2 XXXX {day:%d}0000",
        "APT PREDICT",
        f"{day:%m%d}00 {plan.satellite.name.replace('-', ' ')}",
        "PART I",
        *_equator_crossings(elements, node_s),
        "DAY PART II",
        *_track(elements, node_s, minutes=range(2, 38, 2)),
        "DAY PART III",
        *_track(elements, node_s, minutes=range(-2, -18, -2)),
        "NIGHT PART II",
        *_track(elements, node_s, minutes=range(38, 52, 2)),
        "NIGHT PART III",
        *_track(elements, node_s, minutes=range(52, 90, 2)),
        "PART IV",
        *_element_lines(elements),
    ]
    return "\n".join(lines) + "\n"


def _octant(latitude: float, longitude: float) -> int:
    """0 to 3 westward from Greenwich in the north, and 5 to 8 in the south."""
    return int(-longitude % 360 // 90) + 5 * (latitude < 0)


def _equator_crossings(elements: Elements, node_s: float) -> list[str]:
    """Part I: the reference orbit's node with the period, and the nodes 4, 8 and 12 orbits on."""
    longitude = subpoint_at(elements, node_s).longitude
    next_longitude = subpoint_at(elements, node_s + NODAL_PERIOD_S).longitude
    westward_step_deg = float(wrapped_deg(np.array(longitude - next_longitude)))
    period = f"T{int(NODAL_PERIOD_S // 60) % 100:02d}{int(NODAL_PERIOD_S % 60):02d}"
    step = f"L{round(100 * westward_step_deg):04d}"

    time, place = _crossing(elements, node_s)
    lines = [f"0{_REFERENCE_ORBIT} 0{time:%d%H} 0{time:%M%S} {place} {period} {step}"]
    for orbits_on in (4, 8, 12):
        time, place = _crossing(elements, node_s + orbits_on * NODAL_PERIOD_S)
        figures = f"{_REFERENCE_ORBIT + orbits_on}{time:%H%M%S}"
        lines.append(f"{figures[:5]} {figures[5:]} {place}")
    return lines


def _crossing(elements: Elements, near_s: float) -> tuple[datetime, str]:
    """The time of an ascending node, and the group with its octant and longitude."""
    seconds = ascending_node_near(elements, near_s)
    longitude = subpoint_at(elements, seconds).longitude
    place = f"{_octant(0, longitude)}{int(abs(longitude) * 100) % 10000:04d}"
    return datetime.fromtimestamp(seconds, UTC), place


def _track(elements: Elements, node_s: float, minutes: range) -> list[str]:
    """Parts II and III: the height and the subpoint, so many minutes from the reference node."""
    lines = []
    for minute in minutes:
        latitude, longitude, height_km = subpoint_at(elements, node_s + 60 * minute)
        first = f"{abs(minute):02d}{round(height_km / 10):02d}{_octant(latitude, longitude)}"
        second = f"{int(abs(latitude) * 10):03d}{int(abs(longitude) * 10) % 1000:03d}"
        lines.append(f"{first} {second}")
    return lines


def _element_lines(elements: Elements) -> list[str]:
    """Part IV: the epoch, the elements, and the position and velocity. No point is written."""
    epoch = datetime.fromtimestamp(elements.epoch_s, UTC)
    day_of_year = epoch.timetuple().tm_yday + elements.epoch_s % DAY_S / DAY_S
    hour_angle_deg = float(np.degrees(sidereal_angle_rad(np.array(elements.epoch_s))) % 360)
    epoch_groups = [
        "0000 000A 00986",  # the spacecraft's designator and the orbit's number
        f"{round(day_of_year * 1e9):012d}",
        f"{epoch:%y%m%d%H%M%S}000",
        f"{round(hour_angle_deg * 1e4):07d}",
    ]

    seconds_a_radian = 60 * ANOMALISTIC_PERIOD_MINUTES / _PERIOD_FACTOR / (2 * np.pi)
    axis_km = (GRAVITY_KM3_PER_S2 * seconds_a_radian**2) ** (1 / 3)
    scaled_elements = [
        ANOMALISTIC_PERIOD_MINUTES * 1e4,
        NODAL_PERIOD_MINUTES * 1e4,
        elements.eccentricity * 1e8,
        elements.perigee_deg * 1e5,
        elements.node_deg * 1e5,
        elements.inclination_deg * 1e5,
        elements.mean_anomaly_deg * 1e5,
        axis_km * 1e3,
    ]
    element_groups = [f"{round(value):08d}" for value in scaled_elements]

    position_km, velocity_km_per_s = state_at(elements, elements.epoch_s)
    state_groups = [_signed_group(value * 1e4, figures=9) for value in position_km]
    state_groups += [_signed_group(value * 1e6, figures=8) for value in velocity_km_per_s]
    return [" ".join(epoch_groups), " ".join(element_groups), " ".join(state_groups)]


def _signed_group(value: float, figures: int) -> str:
    sign = "M" if value < 0 else "P"
    return f"{sign}{round(abs(value)):0{figures}d}"
