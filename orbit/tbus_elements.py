"""Part IV of TBUS: mean elements (1983 report, chapter 2, table 2).

The part says everything more than once: the epoch in three ways, the period in four, and the
elements again as a position and velocity. So garbled groups can be found, and often done without.
An unreadable group is NaN, which fails every comparison here that asks for agreement.
"""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from orbit.earth import GRAVITY_KM3_PER_S2, sidereal_angle_rad
from orbit.elements import MINUTES_A_DAY, USUAL_REVOLUTIONS_A_DAY, Elements, full_year
from orbit.tbus_text import BulletinText, number_in
from tovs.arrays import Floats
from tovs.sphere import wrapped_deg
from tovs.times import DAY_S

# Which group is which.
_DAY_OF_YEAR = 3
_DATE = 4
_HOUR_ANGLE = 5  # of the vernal equinox at Greenwich: the sidereal time
_ANOMALISTIC_PERIOD = 6  # from perigee to perigee
_NODAL_PERIOD = 7  # from node to node
_ECCENTRICITY = 8
_PERIGEE = 9
_NODE = 10
_INCLINATION = 11
_MEAN_ANOMALY = 12
_SEMI_MAJOR_AXIS = 13
_POSITION = slice(14, 17)
_VELOCITY = slice(17, 20)
_MEAN_ANOMALY_RATE = 26

# What the Earth's flattening does at these satellites' heights and inclinations.
_ANOMALISTIC_OVER_KEPLER_PERIOD = 1.00066
_LEAST_PERIOD_GAP_MINUTES = 0.04  # the nodal period less the anomalistic
_GREATEST_PERIOD_GAP_MINUTES = 0.08

# How nearly two statements of one thing must agree. Chosen: wider than their rounding, and than
# the difference between NOAA's theory of the orbit and SGP4.
_EPOCHS_AGREE_S = 1
_HOUR_ANGLES_AGREE_DEG = 0.015
_PERIODS_AGREE_MINUTES = 0.03
_RATES_AGREE_SHARE = 2e-4
_POSITIONS_AGREE_KM = 6.0
_VELOCITIES_AGREE_KM_PER_S = 0.008
_PLANES_AGREE_DEG = 0.03
_FEWEST_AGREEING_COMPONENTS = 5  # of the six of position and velocity: one may itself be garbled

_LONGEST_LIFE_YEARS = 32  # chosen: longer than any of the series has worked


@dataclass(frozen=True)
class PartFour:
    """What is sound in part IV."""

    epoch_s: float | None = None  # since 1970
    elements: Elements | None = None  # None unless the position and velocity bear them out
    garbled: tuple[str, ...] = ()


def is_plausible_period(minutes: float) -> bool:
    """Whether a satellite of the series could have it. Theirs are near 102 minutes."""
    return 90 < minutes < 120


def part_four(bulletin: BulletinText) -> PartFour:
    """The epoch and the elements, as far as the other groups bear them out."""
    groups = bulletin.part_four
    if len(groups) < _VELOCITY.stop:
        return PartFour()
    epoch_s, garbled = _checked_epoch_s(groups, bulletin.satellite.launch.year)
    nodal_minutes, garbled_periods = _checked_nodal_period(groups)
    garbled += garbled_periods
    elements = Elements(
        epoch_s=epoch_s or np.nan,
        revolutions_a_day=USUAL_REVOLUTIONS_A_DAY,
        eccentricity=number_in(groups[_ECCENTRICITY], decimals=8),
        inclination_deg=number_in(groups[_INCLINATION], decimals=5),
        node_deg=number_in(groups[_NODE], decimals=5),
        perigee_deg=number_in(groups[_PERIGEE], decimals=5),
        mean_anomaly_deg=number_in(groups[_MEAN_ANOMALY], decimals=5),
    )
    if not (elements.is_plausible and is_plausible_period(nodal_minutes)):
        return PartFour(epoch_s=epoch_s, garbled=tuple(garbled))

    elements = elements.with_period(nodal_minutes, is_nodal=True)
    is_borne_out, garbled_state = _check_against_state(elements, groups)
    return PartFour(
        epoch_s=epoch_s,
        elements=elements if is_borne_out else None,
        garbled=tuple(garbled + garbled_state),
    )


def _checked_epoch_s(groups: list[str], launch_year: int) -> tuple[float | None, list[str]]:
    """The epoch on which two of the date, the day of the year and the hour angle agree.

    The day of the year names no year, so each year of the satellite's life is tried.
    """
    by_date_s = _date_s(groups[_DATE])
    years = range(launch_year, launch_year + _LONGEST_LIFE_YEARS)
    new_years_s = np.array([datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in years])
    by_day_s = new_years_s + (number_in(groups[_DAY_OF_YEAR], decimals=9) - 1) * DAY_S
    day_agrees_with_date = (abs(by_day_s - by_date_s) < _EPOCHS_AGREE_S).any()

    hour_angle_deg = number_in(groups[_HOUR_ANGLE], decimals=4)
    if _hour_angle_miss_deg(np.asarray(by_date_s), hour_angle_deg) < _HOUR_ANGLES_AGREE_DEG:
        return by_date_s, [] if day_agrees_with_date else [groups[_DAY_OF_YEAR]]
    miss_deg = _hour_angle_miss_deg(by_day_s, hour_angle_deg)
    if (miss_deg < _HOUR_ANGLES_AGREE_DEG).any():
        return float(by_day_s[np.nanargmin(miss_deg)]), [groups[_DATE]]
    if day_agrees_with_date:
        return by_date_s, [groups[_HOUR_ANGLE]]
    return None, [groups[_DATE]]


def _date_s(group: str) -> float:
    """From YYMMDDhhmm and thousandths of a second; NaN if it is no date."""
    try:
        whole_minute = datetime(
            year=full_year(int(group[0:2])),
            month=int(group[2:4]),
            day=int(group[4:6]),
            hour=int(group[6:8]),
            minute=int(group[8:10]),
            tzinfo=UTC,
        )
    except ValueError:
        return np.nan
    return whole_minute.timestamp() + number_in(group[10:], decimals=3)


def _hour_angle_miss_deg(seconds: Floats, stated_deg: float) -> Floats:
    return abs(wrapped_deg(np.degrees(sidereal_angle_rad(seconds)) - stated_deg))


def _checked_nodal_period(groups: list[str]) -> tuple[float, list[str]]:
    """The nodal period in minutes, or NaN if nothing bears it out; and the garbled groups."""
    nodal = number_in(groups[_NODAL_PERIOD], decimals=4)
    anomalistic = number_in(groups[_ANOMALISTIC_PERIOD], decimals=4)
    axis_km = abs(number_in(groups[_SEMI_MAJOR_AXIS], decimals=3))
    kepler_period = 2 * np.pi * np.sqrt(axis_km**3 / GRAVITY_KM3_PER_S2) / 60
    anomalistic_by_axis = kepler_period * _ANOMALISTIC_OVER_KEPLER_PERIOD

    garbled = []
    if _periods_agree(nodal, anomalistic):
        if not abs(anomalistic_by_axis - anomalistic) < _PERIODS_AGREE_MINUTES:
            garbled.append(groups[_SEMI_MAJOR_AXIS])
    else:
        anomalistic = anomalistic_by_axis
        if _periods_agree(nodal, anomalistic):
            garbled.append(groups[_ANOMALISTIC_PERIOD])
        else:
            garbled.append(groups[_NODAL_PERIOD])
            nodal = np.nan

    if len(groups) > _MEAN_ANOMALY_RATE:
        degrees_a_day = number_in(groups[_MEAN_ANOMALY_RATE], decimals=2)
        turns_a_period = degrees_a_day * anomalistic / (360 * MINUTES_A_DAY)
        if not abs(turns_a_period - 1) < _RATES_AGREE_SHARE:
            garbled.append(groups[_MEAN_ANOMALY_RATE])
    return nodal, garbled


def _periods_agree(nodal_minutes: float, anomalistic_minutes: float) -> bool:
    gap_minutes = nodal_minutes - anomalistic_minutes
    return _LEAST_PERIOD_GAP_MINUTES < gap_minutes < _GREATEST_PERIOD_GAP_MINUTES


def _check_against_state(elements: Elements, groups: list[str]) -> tuple[bool, list[str]]:
    """Whether the elements give the stated position and velocity; and the groups at fault."""
    stated_position = np.array([number_in(group, decimals=4) for group in groups[_POSITION]])
    stated_velocity = np.array([number_in(group, decimals=6) for group in groups[_VELOCITY]])
    position, velocity = elements.orbit().states(np.asarray(elements.epoch_s))
    position_agrees = abs(position - stated_position) < _POSITIONS_AGREE_KM
    velocity_agrees = abs(velocity - stated_velocity) < _VELOCITIES_AGREE_KM_PER_S
    agrees = np.concatenate([position_agrees, velocity_agrees])
    if agrees.sum() < _FEWEST_AGREEING_COMPONENTS:
        return False, _wrong_elements(elements, groups, stated_position, stated_velocity)
    state_groups = groups[_POSITION] + groups[_VELOCITY]
    return True, [state_groups[index] for index in np.flatnonzero(~agrees)]


def _wrong_elements(
    elements: Elements, groups: list[str], position: Floats, velocity: Floats
) -> list[str]:
    """The groups to blame when the elements miss the stated position and velocity.

    Those two give the orbit's plane. If the plane is right, the place within it is wrong.
    """
    if not np.isfinite([position, velocity]).all():
        return []
    normal = np.cross(position, velocity)
    x, y, z = normal / max(float(np.linalg.norm(normal)), 1e-9)  # never divided by 0
    inclination_deg = np.degrees(np.arccos(z))
    node_deg = np.degrees(np.arctan2(x, -y))
    wrong = []
    if abs(wrapped_deg(inclination_deg - elements.inclination_deg)) > _PLANES_AGREE_DEG:
        wrong.append(groups[_INCLINATION])
    if abs(wrapped_deg(node_deg - elements.node_deg)) > _PLANES_AGREE_DEG:
        wrong.append(groups[_NODE])
    return wrong or [f"{groups[_ECCENTRICITY]} {groups[_PERIGEE]} {groups[_MEAN_ANOMALY]}"]
