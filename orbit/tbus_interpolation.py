"""An orbit from parts I to III of TBUS, by the 1983 report's chapter 4.

The nodes of later orbits lie on a straight line in time and in longitude. Every orbit follows the
bulletin's track from its own node, and a polynomial fills the two minutes between the points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbit.earth import EQUATOR_KM, GRAVITY_KM3_PER_S2, J2, rotated_eastward, sidereal_angle_rad
from orbit.tbus_nodes import ORBITS_AFTER_REFERENCE, Nodes
from orbit.tbus_track import TRACK_MINUTES, TRACK_STEP_MINUTES
from tovs.arrays import Floats, Integers
from tovs.sphere import wrapped_deg

_STEP_S = 60.0 * TRACK_STEP_MINUTES
_KNOTS_AROUND = np.arange(-1, 3)  # two points of the track before a time, and two after it
_POWERS = np.arange(8)  # of the polynomial that meets position and acceleration at all four


def _quasi_hermite_matrix() -> Floats:
    """(power, condition): the polynomials A and B of equation 14, from their eight conditions."""
    knots = np.arange(4.0)[:, None]
    values = knots**_POWERS
    second_derivatives = _POWERS * (_POWERS - 1) * knots ** np.maximum(_POWERS - 2, 0)
    return np.linalg.inv(np.vstack([values, second_derivatives]))


_QUASI_HERMITE = _quasi_hermite_matrix()


@dataclass(frozen=True)
class Prediction:
    """Parts I to III of one bulletin."""

    day_s: float  # when the reference node's day began, in seconds since 1970
    nodes: Nodes
    track_km: Floats  # as `orbit.tbus_track.track_of` gives it

    @property
    def reference_s(self) -> float:
        """The time of the reference node."""
        return self.day_s + self.nodes.reference_of_day_s


class InterpolatedOrbit:
    """The orbit of up to three bulletins. Orbits and times count from the nearest one's node."""

    def __init__(self, nearest: Prediction, predictions: Sequence[Prediction]) -> None:
        """`predictions` are all that take part, with `nearest` among them."""
        period_s = nearest.nodes.period_s
        increment_deg = nearest.nodes.increment_deg
        self._start_s = nearest.reference_s
        self._plane_deg_a_minute = increment_deg * 60 / period_s
        self._tracks_km = np.array([prediction.track_km for prediction in predictions])
        references_s = np.array([prediction.reference_s for prediction in predictions])
        self._reference_orbits = np.round((references_s - self._start_s) / period_s)

        orbits = np.add.outer(self._reference_orbits, ORBITS_AFTER_REFERENCE).ravel()
        node_s = np.concatenate(
            [each.day_s - self._start_s + each.nodes.of_day_s for each in predictions]
        )
        longitude = np.concatenate([each.nodes.longitude for each in predictions])
        expected_longitude = nearest.nodes.reference_longitude + increment_deg * orbits
        unwrapped_longitude = expected_longitude + wrapped_deg(longitude - expected_longitude)

        # Equations 1 to 5. The code cuts off the last figure, so half a second is added back.
        self._period_s, self._first_node_s = _straight_line(orbits, node_s + 0.5)
        self._increment_deg, self._first_node_deg = _straight_line(orbits, unwrapped_longitude)

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Inertial position in km and velocity in km/s, (..., 3), at times (...) since 1970."""
        since_start_s = np.ravel(seconds) - self._start_s
        orbit = np.floor((since_start_s - self._first_node_s) / self._period_s)
        node_s = self._period_s * orbit + self._first_node_s
        exact_knot = (since_start_s - node_s - 60 * TRACK_MINUTES[0]) / _STEP_S
        knots = exact_knot.astype(int)[:, None] + _KNOTS_AROUND
        knots_km = self._inertial_km(orbit, node_s, knots)
        position, velocity = _between_knots(knots_km, exact_knot - knots[:, 0])
        shape = (*np.shape(seconds), 3)
        return position.reshape(shape), velocity.reshape(shape)

    def _inertial_km(self, orbit: Floats, node_s: Floats, knots: Integers) -> Floats:
        """(time, knot, 3) the points of the track, in each time's orbit (equation 11)."""
        weights = self._lagrange_weights(orbit)
        in_plane_km = np.einsum("tb,btkx->tkx", weights, self._tracks_km[:, knots])
        minutes = TRACK_MINUTES[knots]
        node_deg = self._increment_deg * orbit + self._first_node_deg
        plane_deg = node_deg[:, None] + self._plane_deg_a_minute * minutes
        fixed_km = rotated_eastward(in_plane_km, np.radians(plane_deg))
        knot_s = self._start_s + node_s[:, None] + 60 * minutes
        return rotated_eastward(fixed_km, sidereal_angle_rad(knot_s))

    def _lagrange_weights(self, orbit: Floats) -> Floats:
        """(time, bulletin) the weights of the bulletins' tracks (equation 6).

        They are held at the outermost bulletins. Carried beyond, they would magnify the rounding.
        """
        references = self._reference_orbits
        held_orbit = np.clip(orbit, references.min(), references.max())
        weights = np.ones((len(orbit), len(references)))
        for index, reference in enumerate(references):
            for other in references[references != reference]:
                weights[:, index] *= (held_orbit - other) / (reference - other)
        normalised: Floats = weights / weights.sum(axis=1, keepdims=True)
        return normalised


def _straight_line(orbits: Floats, values: Floats) -> tuple[float, float]:
    """The step for each orbit and the value at orbit 0, fitted to the values that are not NaN."""
    is_sound = np.isfinite(values)
    step, first = np.polyfit(orbits[is_sound], values[is_sound], 1)
    return step, first


def _between_knots(knots_km: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """Position and velocity (time, 3), some steps after the first of four knots (equation 14)."""
    conditions = np.concatenate([knots_km, _STEP_S**2 * _gravity(knots_km)], axis=1)
    coefficients = _QUASI_HERMITE @ conditions
    powers = steps[:, None] ** _POWERS
    derivatives = _POWERS * steps[:, None] ** np.maximum(_POWERS - 1, 0)
    position_km = np.einsum("tp,tpx->tx", powers, coefficients)
    velocity_km_per_s = np.einsum("tp,tpx->tx", derivatives, coefficients) / _STEP_S
    return position_km, velocity_km_per_s


def _gravity(position_km: Floats) -> Floats:
    """The acceleration in km/s2 toward a flattened Earth.

    This is the standard J2 acceleration. The report's equation 13 misprints it.
    """
    radius_km = np.linalg.norm(position_km, axis=-1, keepdims=True)
    sine_of_latitude = position_km[..., 2:] / radius_km
    by_axis = np.array([1, 1, 3]) - 5 * sine_of_latitude**2
    flattening_term = 1.5 * J2 * (EQUATOR_KM / radius_km) ** 2 * by_axis
    of_sphere = -GRAVITY_KM3_PER_S2 * position_km / radius_km**3
    acceleration: Floats = of_sphere * (1 + flattening_term)
    return acceleration
