"""A made-up orbit that passes over the station."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jobs.simulator.plan import Plan
from orbit.earth import earth_fixed, subpoint
from orbit.elements import Elements
from tovs.arrays import Floats
from tovs.times import DAY_S, seconds_of

# About those of NOAA-7.
NODAL_PERIOD_MINUTES = 101.994
NODAL_PERIOD_S = 60 * NODAL_PERIOD_MINUTES
ANOMALISTIC_PERIOD_MINUTES = 101.934
_INCLINATION_DEG = 98.9
_ECCENTRICITY = 0.0012

# The orbit is nearly a circle, so each refinement of a search gains several figures.
_REFINEMENTS = 4
_BULLETIN_DECIMALS = 5  # of an angle


class Subpoint(NamedTuple):
    """The place under the satellite in degrees, and its height."""

    latitude: float
    longitude: float
    height_km: float


def elements_of(plan: Plan) -> Elements:
    """An orbit that is southbound over the station at the plan's time. Its epoch is a day earlier.

    Its angles are rounded as a bulletin gives them, so that the bulletin has the very same orbit.
    """
    overhead_s = float(seconds_of(plan.overhead))
    station_latitude, station_longitude = plan.station
    elements = Elements(
        epoch_s=overhead_s - DAY_S,
        revolutions_a_day=14.1,  # replaced in the next line
        eccentricity=_ECCENTRICITY,
        inclination_deg=_INCLINATION_DEG,
        node_deg=0,
        perigee_deg=90,
        mean_anomaly_deg=0,
    )
    elements = elements.with_period(NODAL_PERIOD_MINUTES, is_nodal=True)
    for _ in range(_REFINEMENTS):
        # Move the satellite along its orbit to the station's latitude, on the southbound side,
        # and turn the orbit about the Earth's axis to the station's longitude.
        from_node_deg = np.degrees(_angle_from_node_rad(elements, overhead_s))
        anomaly_deg = elements.mean_anomaly_deg + 180 - station_latitude - from_node_deg
        longitude = subpoint_at(elements, overhead_s).longitude
        node_deg = elements.node_deg + station_longitude - longitude
        elements = replace(
            elements,
            mean_anomaly_deg=round(float(anomaly_deg) % 360, _BULLETIN_DECIMALS),
            node_deg=round(node_deg % 360, _BULLETIN_DECIMALS),
        )
    return elements


def state_at(elements: Elements, seconds: float) -> tuple[Floats, Floats]:
    """The inertial position in km and velocity in km/s, at a time in seconds since 1970."""
    return elements.orbit("").states(np.array(seconds))


def subpoint_at(elements: Elements, seconds: float) -> Subpoint:
    """Where the satellite is, at a time in seconds since 1970."""
    position_km, _ = state_at(elements, seconds)
    latitude, longitude, height_km = subpoint(earth_fixed(position_km, np.array(seconds)))
    return Subpoint(float(latitude), float(longitude), float(height_km))


def ascending_node_near(elements: Elements, seconds: float) -> float:
    """The nearest time at which the satellite crosses the equator northbound."""
    for _ in range(_REFINEMENTS):
        seconds -= _angle_from_node_rad(elements, seconds) * NODAL_PERIOD_S / (2 * np.pi)
    return seconds


def _angle_from_node_rad(elements: Elements, seconds: float) -> float:
    """How far the satellite has come along its orbit since the ascending node, from -pi to pi."""
    position, velocity = state_at(elements, seconds)
    northward_position = position[2] / np.linalg.norm(position)
    northward_velocity = velocity[2] / np.linalg.norm(velocity)
    return float(np.arctan2(northward_position, northward_velocity))
