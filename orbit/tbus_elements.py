"""Part IV of TBUS: mean elements, with a state vector and rates that say the same again."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from orbit.earth import GRAVITY_KM3_PER_S2, sidereal_angle_rad
from orbit.elements import Elements
from orbit.tbus_text import BulletinText, number
from tovs.arrays import Floats
from tovs.sphere import wrapped_deg
from tovs.times import DAY_S

_DAY, _EPOCH, _HOUR_ANGLE, _ANOMALISTIC, _NODAL, _ECCENTRICITY, _PERIGEE, _NODE, _INCLINATION, _ANOMALY, _AXIS = range(
    3, 14
)
_POSITION, _VELOCITY, _ANOMALY_RATE = slice(14, 17), slice(17, 20), 26
_PERIOD_GAP_MINUTES = 0.04, 0.08  # nodal less anomalistic, at these satellites' inclinations


@dataclass(frozen=True)
class PartFour:
    epoch_s: float | None = None
    elements: Elements | None = None  # None unless the state vector bears them out
    garbled: tuple[str, ...] = ()


def part_four(bulletin: BulletinText) -> PartFour:
    groups = bulletin.elements
    if len(groups) < _VELOCITY.stop:
        return PartFour()
    epoch_s, garbled = _epoch_s(groups, bulletin.satellite.launch.year)
    anomalistic, nodal = number(groups[_ANOMALISTIC], 4), number(groups[_NODAL], 4)
    angles = [number(groups[index], 5) for index in (_INCLINATION, _NODE, _PERIGEE, _ANOMALY)]
    elements = Elements(epoch_s or np.nan, 14.1, number(groups[_ECCENTRICITY], 8), *angles)
    by_axis = 2 * np.pi * np.sqrt(abs(number(groups[_AXIS], 3)) ** 3 / GRAVITY_KM3_PER_S2) / 60 * 1.00066
    if not _PERIOD_GAP_MINUTES[0] < nodal - anomalistic < _PERIOD_GAP_MINUTES[1]:
        nodal_is_right = _PERIOD_GAP_MINUTES[0] < nodal - by_axis < _PERIOD_GAP_MINUTES[1]
        garbled.append(groups[_ANOMALISTIC if nodal_is_right else _NODAL])
        anomalistic, nodal = by_axis, nodal if nodal_is_right else np.nan
    elif not abs(by_axis - anomalistic) < 0.03:
        garbled.append(groups[_AXIS])
    rate = groups[_ANOMALY_RATE:][:1]
    garbled += rate if rate and not abs(number(rate[0], 2) * anomalistic / (360 * 1440) - 1) < 2e-4 else []
    if not (elements.is_plausible and 90 < nodal < 120):
        return PartFour(epoch_s, None, tuple(garbled))

    elements = elements.with_period(nodal, is_nodal=True)
    position, velocity = elements.orbit("").states(np.asarray(elements.epoch_s))
    stated = np.array([number(g, 4) for g in groups[_POSITION]] + [number(g, 6) for g in groups[_VELOCITY]])
    fits = abs(np.concatenate([position, velocity]) - stated) < np.repeat([6.0, 0.008], 3)
    if fits.sum() < 5:
        return PartFour(epoch_s, None, (*garbled, *_wrong_elements(elements, groups, stated)))
    garbled += [group for group, good in zip(groups[_POSITION] + groups[_VELOCITY], fits, strict=True) if not good]
    return PartFour(epoch_s, elements, tuple(garbled))


def _epoch_s(groups: list[str], launch_year: int) -> tuple[float | None, list[str]]:
    """The date, the day of the year and the hour angle of Aries each give it; the hour angle also gives the year."""
    digits = groups[_EPOCH]
    try:
        year = int(digits[:2]) + (1900 if int(digits[:2]) >= 57 else 2000)
        month, day, hour, minute = (int(digits[start : start + 2]) for start in (2, 4, 6, 8))
        dated_s = datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp() + number(digits[10:], 3)
    except ValueError:
        dated_s = np.nan
    years = [datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in range(launch_year, launch_year + 32)]
    counted_s = np.array(years) + (number(groups[_DAY], 9) - 1) * DAY_S
    tries = np.array([dated_s, *counted_s])
    miss_deg = abs(wrapped_deg(np.degrees(sidereal_angle_rad(tries)) - number(groups[_HOUR_ANGLE], 4)))
    agrees = (abs(counted_s - dated_s) < 1).any()
    if miss_deg[0] < 0.015:
        return float(dated_s), [] if agrees else [groups[_DAY]]
    if (miss_deg < 0.015).any():
        return float(tries[np.nanargmin(miss_deg)]), [digits]
    return (float(dated_s), [groups[_HOUR_ANGLE]]) if agrees else (None, [digits])


def _wrong_elements(elements: Elements, groups: list[str], stated: Floats) -> list[str]:
    """Those of the orbit's plane where the state vector's differs, else those of the place in it."""
    if not np.isfinite(stated).all():
        return []
    normal = np.cross(stated[:3], stated[3:])
    normal /= max(float(np.linalg.norm(normal)), 1e-9)
    plane = {_INCLINATION: np.arccos(normal[2]), _NODE: np.arctan2(normal[0], -normal[1])}
    given = {_INCLINATION: elements.inclination_deg, _NODE: elements.node_deg}
    wrong = [
        groups[index] for index, angle in plane.items() if abs(wrapped_deg(np.degrees(angle) - given[index])) > 0.03
    ]
    return wrong or [" ".join(groups[index] for index in (_ECCENTRICITY, _PERIGEE, _ANOMALY))]


def anchored_at_node(elements: Elements, node_s: float) -> Elements:
    """Moved along the orbit so that it crosses the equator northward at that time."""
    for _ in range(3):
        position, velocity = elements.orbit("").states(np.asarray(node_s))
        past_deg = np.degrees(
            np.arctan2(position[2] / np.linalg.norm(position), velocity[2] / np.linalg.norm(velocity))
        )
        elements = replace(elements, mean_anomaly_deg=float((elements.mean_anomaly_deg - past_deg) % 360))
    return elements
