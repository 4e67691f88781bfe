"""The orbit in the annotation of an MSC tape, which copies some groups of a TBUS bulletin.

The annotation's epoch lacks its seconds, and a satellite flies 400 km in a minute. So the elements
give the orbit's shape and plane, and the time of a node says where the satellite is in it.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from orbit.elements import USUAL_REVOLUTIONS_A_DAY, Elements
from orbit.ephemeris import Orbit
from orbit.tbus_elements import is_plausible_period
from orbit.tbus_text import number_in
from tovs.times import DAY_S

_NODE_WITHIN_DAYS = 14  # of the pass: half a month, since the node names only its day
_EPOCH_WITHIN_DAYS = 30  # of the node. Chosen: an epoch further off is garbled
_ANCHORING_ITERATIONS = 3  # chosen: each gains about three figures


def annotation_orbit(elements: Sequence[str], node: Sequence[str], near_s: float) -> Orbit | None:
    """The orbit from an annotation's groups of part IV and of part I; None if they are garbled.

    `near_s` is a time in the pass, in seconds since 1970. The node's groups name no month.
    """
    date, period, eccentricity, perigee, right_ascension, inclination, _, mean_anomaly = elements
    try:
        whole_minute = datetime.strptime(date[:10], "%y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    mean = Elements(
        epoch_s=whole_minute.timestamp() + 30,
        revolutions_a_day=USUAL_REVOLUTIONS_A_DAY,
        eccentricity=number_in(eccentricity, decimals=8),
        inclination_deg=number_in(inclination, decimals=5),
        node_deg=number_in(right_ascension, decimals=5),
        perigee_deg=number_in(perigee, decimals=5),
        mean_anomaly_deg=number_in(mean_anomaly, decimals=5),
    )
    period_minutes = number_in(period, decimals=4)
    node_s = _node_time_s(node[1], near_s)
    is_recent = abs(node_s - mean.epoch_s) < _EPOCH_WITHIN_DAYS * DAY_S
    if not (mean.is_plausible and is_plausible_period(period_minutes) and is_recent):
        return None
    anchored = _anchored_at_node(mean.with_period(period_minutes, is_nodal=False), node_s)
    return replace(anchored.orbit("tape's own elements"), epoch_s=node_s)


def _node_time_s(groups: str, near_s: float) -> float:
    """From the two groups 0DDhh 0mmss; NaN if they are garbled."""
    figures = groups.replace(" ", "")
    day_s = _start_of_day_s(number_in(figures[1:3]), near_s)
    hour = number_in(figures[3:5])
    minute = number_in(figures[6:8])
    second = number_in(figures[8:10])
    # The code cuts off the last figure, so half a second is added back.
    return day_s + 3600 * hour + 60 * minute + second + 0.5


def _start_of_day_s(day_of_month: float, near_s: float) -> float:
    midnight_s = near_s - near_s % DAY_S
    for days_later in range(-_NODE_WITHIN_DAYS, _NODE_WITHIN_DAYS + 1):
        day_s = midnight_s + days_later * DAY_S
        if datetime.fromtimestamp(day_s, UTC).day == day_of_month:
            return day_s
    return np.nan


def _anchored_at_node(elements: Elements, node_s: float) -> Elements:
    """Moved along the orbit, so that the satellite crosses the equator northward at that time."""
    for _ in range(_ANCHORING_ITERATIONS):
        position, velocity = elements.orbit().states(np.asarray(node_s))
        # In a round orbit, these go as the sine and the cosine of the angle from the node.
        northward_position = position[2] / np.linalg.norm(position)
        northward_velocity = velocity[2] / np.linalg.norm(velocity)
        past_node_deg = np.degrees(np.arctan2(northward_position, northward_velocity))
        mean_anomaly_deg = float((elements.mean_anomaly_deg - past_node_deg) % 360)
        elements = replace(elements, mean_anomaly_deg=mean_anomaly_deg)
    return elements
