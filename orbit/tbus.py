"""Orbits from TBUS bulletins: by SGP4 from part IV, or by the 1983 report's chapter 4 from parts I to III."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from orbit.earth import EQUATOR_KM, GRAVITY_KM3_PER_S2, J2, earth_fixed, sidereal_angle_rad, turned
from orbit.elements import Elements
from orbit.ephemeris import Orbit
from orbit.tbus_elements import anchored_at_node, part_four
from orbit.tbus_text import BulletinText, number
from orbit.tbus_track import ORBITS_ON, TRACK_MINUTES, Nodes, nodes_of, on_the_earth, track_of
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.sphere import RADIUS_KM, places_of, wrapped_deg
from tovs.times import DAY_S, in_words, time_of

_STEP_S = 120.0
_AGREEMENT_KM = 40.0  # between part IV, carried on for some days, and part I
# The polynomials A and B of equation 14, in rising powers. They match position and acceleration at t = 0, 1, 2, 3.
_POWERS = np.arange(8)
_KNOTS = np.arange(4.0)[:, None]
_QUASI_HERMITE = np.linalg.inv(
    np.vstack([_KNOTS**_POWERS, _POWERS * (_POWERS - 1) * _KNOTS ** np.maximum(_POWERS - 2, 0)])
)


@dataclass(frozen=True)
class Bulletin:
    """What is sound in one."""

    day_s: float  # when the reference node's day began
    has_year: bool  # only part IV gives it
    nodes: Nodes | None
    track_km: Floats | None
    elements: Elements | None
    garbled: tuple[str, ...]

    @property
    def reference_s(self) -> float:
        return self.day_s + (
            float(np.nanmean(self.nodes.of_day_s - self.nodes.period_s * ORBITS_ON)) if self.nodes else 0
        )


def day_of(text: BulletinText, near_s: float) -> tuple[float, bool]:
    """The start of the bulletin's day (NaN if garbled), in the year of part IV, else the one nearest `near_s`."""
    epoch_s = part_four(text).epoch_s
    near_s = epoch_s or near_s
    year, days = datetime.fromtimestamp(near_s, UTC).year, []
    for candidate in (year - 1, year, year + 1):
        try:
            days.append(datetime(candidate, text.month, text.day, tzinfo=UTC).timestamp())
        except ValueError:
            continue
    return min(days, key=lambda day_s: abs(day_s - near_s), default=np.nan), epoch_s is not None


def checked(text: BulletinText, near_s: float) -> Bulletin:
    day_s, has_year = day_of(text, near_s)
    fourth, (nodes, garbled) = part_four(text), nodes_of(text.nodes)
    track_km = None
    if nodes and np.isfinite(day_s):
        # The node's own day of the month may be the one before or after the bulletin's.
        stated = number(text.nodes[1][1:3])
        shifts = [shift for shift in (0, -1, 1) if datetime.fromtimestamp(day_s + shift * DAY_S, UTC).day == stated]
        day_s += DAY_S * shifts[0] if shifts else 0
        garbled += [] if shifts else [text.nodes[1]]
        track_km, in_track = track_of(text, nodes)
        garbled += in_track
    else:
        nodes = None
    elements = fourth.elements
    if elements and nodes and not _miss_km(elements, nodes, day_s) < _AGREEMENT_KM:
        garbled, elements = [*garbled, "part IV, which misses the nodes of part I"], None
    return Bulletin(day_s, has_year, nodes, track_km, elements, (*garbled, *fourth.garbled))


def _miss_km(elements: Elements, nodes: Nodes, day_s: float) -> float:
    known = np.isfinite(nodes.of_day_s + nodes.longitude)
    seconds = day_s + nodes.of_day_s[known]
    if not known.any() or abs(seconds[0] - elements.epoch_s) > 60 * DAY_S:
        return np.inf
    latitude, longitude = places_of(earth_fixed(elements.orbit("").states(seconds)[0], seconds))
    return float(np.radians(np.median(np.hypot(latitude, wrapped_deg(longitude - nodes.longitude[known])))) * RADIUS_KM)


def bulletin_orbit(bulletins: Sequence[Bulletin], model: str) -> Orbit:
    """From the first. Up to two more, of the days around it, refine the interpolation of parts I to III."""
    first = bulletins[0]
    source = f"TBUS bulletin for {in_words(time_of(first.day_s), 'D')}"
    remarks = (f"The {source} has garbled groups, which were left out: {'; '.join(first.garbled)}",) * bool(
        first.garbled
    )
    if first.elements and model != "tbus":
        return replace(first.elements.orbit(f"{source}, part IV"), epoch_s=first.reference_s, remarks=remarks)
    if first.track_km is None or model == "sgp4":
        parts = {"sgp4": "part IV is", "tbus": "parts I to III are"}.get(model, "parts I to III and part IV are")
        raise InputError(
            f"In the {source}, {parts} missing or too garbled", "Give another bulletin, or --orbit-model auto"
        )
    usable = {round(b.reference_s): b for b in bulletins[2::-1] if b.track_km is not None}
    states = _Interpolation(first, list(usable.values())).states
    return Orbit(states, first.reference_s, f"{source}, parts I to III, interpolated", remarks)


class _Interpolation:
    def __init__(self, first: Bulletin, bulletins: list[Bulletin]) -> None:
        assert first.nodes
        self._start_s, self._period_s = first.reference_s, first.nodes.period_s
        self._degrees_a_minute = first.nodes.increment_deg * 60 / self._period_s
        self._orbits = np.array([round((b.reference_s - self._start_s) / self._period_s) for b in bulletins], float)
        self._tracks_km = np.array([b.track_km for b in bulletins])
        orbits = np.add.outer(self._orbits, ORBITS_ON).ravel()
        seconds = np.concatenate([b.day_s - self._start_s + b.nodes.of_day_s for b in bulletins if b.nodes])
        longitude = np.concatenate([b.nodes.longitude for b in bulletins if b.nodes])
        expected = (
            np.nanmean(first.nodes.longitude - first.nodes.increment_deg * ORBITS_ON)
            + first.nodes.increment_deg * orbits
        )
        # Equations 1 to 5. The code cuts off the last figure, so half a second is added back.
        self._node_s, self._node_deg = (
            np.polyfit(orbits[np.isfinite(values)], values[np.isfinite(values)], 1)
            for values in (seconds + 0.5, expected + wrapped_deg(longitude - expected))
        )

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        since_s = np.ravel(seconds) - self._start_s
        orbit = np.floor((since_s - self._node_s[1]) / self._node_s[0])
        node_s = np.polyval(self._node_s, orbit)
        place = (since_s - node_s - 60 * TRACK_MINUTES[0]) / _STEP_S
        knots = place.astype(int)[:, None] + np.arange(-1, 3)
        track_km = np.einsum("tb,btkx->tkx", self._lagrange_weights(orbit), self._tracks_km[:, knots])
        minutes = TRACK_MINUTES[knots]
        fixed = on_the_earth(track_km, minutes, np.polyval(self._node_deg, orbit)[:, None], self._degrees_a_minute)
        inertial = turned(fixed, sidereal_angle_rad(self._start_s + node_s[:, None] + 60 * minutes))
        coefficients = _QUASI_HERMITE @ np.concatenate([inertial, _STEP_S**2 * _gravity(inertial)], 1)
        t = (place - knots[:, 0])[:, None]
        position = np.einsum("tp,tpx->tx", t**_POWERS, coefficients)
        velocity = np.einsum("tp,tpx->tx", _POWERS * t ** np.maximum(_POWERS - 1, 0), coefficients) / _STEP_S
        return position.reshape(*np.shape(seconds), 3), velocity.reshape(*np.shape(seconds), 3)

    def _lagrange_weights(self, orbit: Floats) -> Floats:
        """Equation 6, held at the outermost bulletins: carried beyond them, it magnifies their rounding."""
        within = np.clip(orbit, self._orbits.min(), self._orbits.max())
        weights = np.ones((len(orbit), len(self._orbits)))
        for index, own in enumerate(self._orbits):
            for other in self._orbits[self._orbits != own]:
                weights[:, index] *= (within - other) / (own - other)
        normalised: Floats = weights / weights.sum(1, keepdims=True)
        return normalised


def _gravity(position_km: Floats) -> Floats:
    """Equation 13, with the Earth's flattening."""
    radius = np.linalg.norm(position_km, axis=-1, keepdims=True)
    bulge = 1.5 * J2 * (EQUATOR_KM / radius) ** 2 * (np.array([1, 1, 3]) - 5 * (position_km[..., 2:] / radius) ** 2)
    acceleration: Floats = -GRAVITY_KM3_PER_S2 * position_km / radius**3 * (1 + bulge)
    return acceleration


def annotation_orbit(elements: Sequence[str], node: Sequence[str], near_s: float) -> Orbit | None:
    """From the TBUS groups on a tape. Their epoch lacks its seconds, so the time of the node pins the orbit."""
    period, eccentricity = number(elements[1], 4), number(elements[2], 8)
    perigee, ascension, inclination, _, anomaly = (number(group, 5) for group in elements[3:])
    digits = node[1].replace(" ", "")
    try:
        epoch_s = datetime.strptime(elements[0][:10], "%y%m%d%H%M").replace(tzinfo=UTC).timestamp() + 30
    except ValueError:
        return None
    days_s = [near_s - near_s % DAY_S + shift * DAY_S for shift in range(-14, 15)]
    day_s = next((s for s in days_s if datetime.fromtimestamp(s, UTC).day == number(digits[1:3])), np.nan)
    node_s = day_s + 3600 * number(digits[3:5]) + 60 * number(digits[6:8]) + number(digits[8:10]) + 0.5
    mean = Elements(epoch_s, 14.1, eccentricity, inclination, ascension, perigee, anomaly)
    if not (mean.is_plausible and 90 < period < 120 and abs(node_s - epoch_s) < 30 * DAY_S):
        return None
    pinned = anchored_at_node(mean.with_period(period, is_nodal=False), node_s)
    return replace(pinned.orbit("tape's own elements"), epoch_s=node_s)
