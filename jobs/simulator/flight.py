"""A made-up orbit over the station, and the TBUS bulletin that predicts it (1983 report, chapter 2)."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from jobs.simulator.plan import Plan
from orbit.earth import GRAVITY_KM3_PER_S2, earth_fixed, sidereal_angle_rad, subpoint
from orbit.elements import Elements
from tovs.sphere import wrapped_deg
from tovs.times import DAY_S, seconds_of

_NODAL_MINUTES, _ANOMALISTIC_MINUTES, _INCLINATION_DEG, _ECCENTRICITY = 101.994, 101.934, 98.9, 0.0012
_PERIOD_S = 60 * _NODAL_MINUTES


def _under(elements: Elements, seconds: float) -> tuple[float, float, float]:
    latitude, longitude, height_km = subpoint(
        earth_fixed(elements.orbit("").states(np.array(seconds))[0], np.array(seconds))
    )
    return float(latitude), float(longitude), float(height_km)


def elements_of(plan: Plan) -> Elements:
    """Southbound over the station at the plan's time, with an epoch a day earlier."""
    overhead_s, (north, east) = float(seconds_of(plan.overhead)), plan.station
    elements = Elements(overhead_s - DAY_S, 14.1, _ECCENTRICITY, _INCLINATION_DEG, 0, 90, 0).with_period(
        _NODAL_MINUTES, True
    )
    for _ in range(4):
        position, velocity = elements.orbit("").states(np.array(overhead_s))
        along_deg = np.degrees(
            np.arctan2(position[2] / np.linalg.norm(position), velocity[2] / np.linalg.norm(velocity))
        )
        anomaly, node = (
            elements.mean_anomaly_deg + 180 - north - along_deg,
            elements.node_deg + east - _under(elements, overhead_s)[1],
        )
        elements = replace(elements, mean_anomaly_deg=round(float(anomaly) % 360, 5), node_deg=round(node % 360, 5))
    return elements


def _node_near(elements: Elements, seconds: float) -> float:
    for _ in range(4):
        position, velocity = elements.orbit("").states(np.array(seconds))
        seconds -= (
            float(np.arctan2(position[2] / np.linalg.norm(position), velocity[2] / np.linalg.norm(velocity)))
            * _PERIOD_S
            / (2 * np.pi)
        )
    return seconds


def _octant(latitude: float, longitude: float) -> int:
    return int(-longitude % 360 // 90) + 5 * (latitude < 0)


def bulletin_of(plan: Plan) -> str:
    elements = elements_of(plan)
    node_s = _node_near(elements, float(seconds_of(plan.overhead)) - 3.4 * _PERIOD_S)
    nodes = []
    for orbit in (0, 4, 8, 12):
        seconds = _node_near(elements, node_s + orbit * _PERIOD_S)
        time, longitude = datetime.fromtimestamp(seconds, UTC), _under(elements, seconds)[1]
        place = f"{_octant(0, longitude)}{int(abs(longitude) * 100) % 10000:04d}"
        clock = f"{1000 + orbit}{time:%H%M%S}"
        nodes.append(f"{clock[:5]} {clock[5:]} {place}" if orbit else f"01000 0{time:%d%H} 0{time:%M%S} {place}")
    step_deg = wrapped_deg(np.array(_under(elements, node_s)[1] - _under(elements, node_s + _PERIOD_S)[1]))
    nodes[0] += f" T{int(_PERIOD_S // 60) % 100:02d}{int(_PERIOD_S % 60):02d} L{round(100 * float(step_deg)):04d}"

    def track(minutes: range) -> str:
        points = ((minute, *_under(elements, node_s + 60 * minute)) for minute in minutes)
        return "\n".join(
            f"{abs(minute):02d}{round(km / 10):02d}{_octant(north, east)}"
            f" {int(abs(north) * 10):03d}{int(abs(east) * 10) % 1000:03d}"
            for minute, north, east, km in points
        )

    day = datetime.fromtimestamp(node_s, UTC)
    return "\n".join(
        [
            "MADE UP BY THE TOVS SIMULATOR",
            f"TBUS2 XXXX {day:%d}0000",
            "APT PREDICT",
            f"{day:%m%d}00 {plan.satellite.name.replace('-', ' ')}",
            "PART I",
            *nodes,
            "DAY PART II",
            track(range(2, 38, 2)),
            "DAY PART III",
            track(range(-2, -18, -2)),
            "NIGHT PART II",
            track(range(38, 52, 2)),
            "NIGHT PART III",
            track(range(52, 90, 2)),
            "PART IV",
            _part_four(elements),
            "",
        ]
    )


def _part_four(elements: Elements) -> str:
    epoch = datetime.fromtimestamp(elements.epoch_s, UTC)
    day = epoch.timetuple().tm_yday + elements.epoch_s % DAY_S / DAY_S
    position, velocity = elements.orbit("").states(np.array(elements.epoch_s))
    axis_km = (GRAVITY_KM3_PER_S2 * (60 * _ANOMALISTIC_MINUTES / 1.00066 / (2 * np.pi)) ** 2) ** (1 / 3)
    angles = elements.perigee_deg, elements.node_deg, elements.inclination_deg, elements.mean_anomaly_deg
    numbers = [
        _ANOMALISTIC_MINUTES * 1e4,
        _NODAL_MINUTES * 1e4,
        _ECCENTRICITY * 1e8,
        *(1e5 * angle for angle in angles),
        axis_km * 1e3,
    ]
    state = [(value * 1e4, 9) for value in position] + [(value * 1e6, 8) for value in velocity]
    hour_angle = np.degrees(sidereal_angle_rad(np.array(elements.epoch_s))) % 360
    return "\n".join(
        [
            f"0000 000A 00986 {round(day * 1e9):012d} {epoch:%y%m%d%H%M%S}000 {round(float(hour_angle) * 1e4):07d}",
            " ".join(f"{round(value):08d}" for value in numbers),
            " ".join(f"{'PM'[int(value < 0)]}{round(abs(value)):0{width}d}" for value, width in state),
        ]
    )
