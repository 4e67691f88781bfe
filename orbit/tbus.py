"""Orbits from TBUS bulletins: by SGP4 from part IV, or interpolated from parts I to III.

`orbit.tbus_text` says what the parts are. Here they are joined and checked against each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from orbit.earth import earth_fixed
from orbit.elements import Elements
from orbit.ephemeris import Orbit
from orbit.tbus_elements import part_four
from orbit.tbus_interpolation import InterpolatedOrbit, Prediction
from orbit.tbus_nodes import Nodes, nodes_of, reference_day_group
from orbit.tbus_text import BulletinText
from orbit.tbus_track import track_of
from tovs.errors import InputError
from tovs.sphere import RADIUS_KM, places_of, wrapped_deg
from tovs.times import DAY_S, in_words, time_of

MOST_BULLETINS = 3  # in one interpolation, as in the 1983 report (chapter 4, equation 6)
# Part IV is some days older than part I. Chosen: carried on so long, sound elements stay this near.
_PARTS_AGREE_KM = 40.0
_OLDEST_ELEMENTS_DAYS = 60  # chosen: an epoch further from the nodes is garbled
_PARTS_BY_MODEL = {"sgp4": "part IV is", "tbus": "parts I to III are"}


@dataclass(frozen=True)
class Bulletin:
    """What is sound in one bulletin."""

    day_s: float  # when the reference node's day began, in seconds since 1970; NaN if garbled
    reference_s: float  # the reference node's time, or without part I the start of the day
    prediction: Prediction | None  # parts I to III
    elements: Elements | None  # part IV
    garbled: tuple[str, ...]  # the groups that were left out

    @property
    def gives_orbit(self) -> bool:
        """Whether there is enough for either way to an orbit."""
        return self.elements is not None or self.prediction is not None


def day_of(text: BulletinText, near_s: float) -> tuple[float, bool]:
    """The start of the bulletin's day in seconds since 1970, and whether it says its own year.

    Only part IV has a year. Without it, the year is the one that puts the day nearest `near_s`.
    The day is NaN if it is garbled.
    """
    epoch_s = part_four(text).epoch_s
    near_s = epoch_s or near_s
    near_year = datetime.fromtimestamp(near_s, UTC).year
    candidates_s = []
    for year in (near_year - 1, near_year, near_year + 1):
        try:
            candidates_s.append(datetime(year, text.month, text.day, tzinfo=UTC).timestamp())
        except ValueError:
            continue  # that year has no such day
    day_s = min(candidates_s, key=lambda candidate_s: abs(candidate_s - near_s), default=np.nan)
    return day_s, epoch_s is not None


def check_bulletin(text: BulletinText, near_s: float) -> Bulletin:
    """The bulletin without its garbled groups. `near_s` gives the year, if part IV does not."""
    day_s, _ = day_of(text, near_s)
    fourth = part_four(text)
    elements = fourth.elements
    nodes, garbled = nodes_of(text.part_one)
    reference_s = day_s
    prediction = None
    if nodes and np.isfinite(day_s):
        day_s, garbled_day = _day_of_reference_node(text, day_s)
        reference_s = day_s + nodes.reference_of_day_s
        track_km, garbled_subpoints = track_of(text, nodes)
        garbled += garbled_day + garbled_subpoints
        if track_km is not None:
            prediction = Prediction(day_s=day_s, nodes=nodes, track_km=track_km)
        if elements and not _miss_at_nodes_km(elements, nodes, day_s) < _PARTS_AGREE_KM:
            garbled.append("part IV, which misses the nodes of part I")
            elements = None
    return Bulletin(
        day_s=day_s,
        reference_s=reference_s,
        prediction=prediction,
        elements=elements,
        garbled=(*garbled, *fourth.garbled),
    )


def _day_of_reference_node(text: BulletinText, bulletin_day_s: float) -> tuple[float, list[str]]:
    """It may be the day before or after the bulletin's. Any other day is garbled."""
    group, day_of_month = reference_day_group(text.part_one)
    for days_later in (0, -1, 1):
        day_s = bulletin_day_s + days_later * DAY_S
        if datetime.fromtimestamp(day_s, UTC).day == day_of_month:
            return day_s, []
    return bulletin_day_s, [group]


def _miss_at_nodes_km(elements: Elements, nodes: Nodes, day_s: float) -> float:
    """The median distance from the nodes to where the elements put the satellite at their times."""
    is_sound = np.isfinite(nodes.of_day_s + nodes.longitude)
    node_s = day_s + nodes.of_day_s[is_sound]
    if not is_sound.any() or abs(node_s[0] - elements.epoch_s) > _OLDEST_ELEMENTS_DAYS * DAY_S:
        return np.inf
    inertial_km, _ = elements.orbit().states(node_s)
    latitude, longitude = places_of(earth_fixed(inertial_km, node_s))
    miss_deg = np.hypot(latitude, wrapped_deg(longitude - nodes.longitude[is_sound]))
    return float(np.radians(np.median(miss_deg)) * RADIUS_KM)


def bulletin_orbit(bulletins: Sequence[Bulletin], model: str) -> Orbit:
    """The orbit of the first bulletin. Up to two more, of the days around, refine an interpolation.

    `model` is "sgp4" for part IV, "tbus" for parts I to III, or "auto" for part IV if it is sound.
    Raises InputError if the parts that it needs are missing or too garbled.
    """
    nearest = bulletins[0]
    source = f"TBUS bulletin for {in_words(time_of(nearest.day_s), 'D')}"
    remarks: tuple[str, ...] = ()
    if nearest.garbled:
        groups = "; ".join(nearest.garbled)
        remarks = (f"The {source} has garbled groups, which were left out: {groups}",)

    if nearest.elements and model != "tbus":
        orbit = nearest.elements.orbit(f"{source}, part IV")
        return replace(orbit, epoch_s=nearest.reference_s, remarks=remarks)
    if nearest.prediction and model != "sgp4":
        interpolated = InterpolatedOrbit(nearest.prediction, _distinct_predictions(bulletins))
        return Orbit(
            states=interpolated.states,
            epoch_s=nearest.reference_s,
            description=f"{source}, parts I to III, interpolated",
            remarks=remarks,
        )
    parts = _PARTS_BY_MODEL.get(model, "parts I to III and part IV are")
    cause = f"In the {source}, {parts} missing or too garbled"
    raise InputError(cause, "Give another bulletin, or --orbit-model auto")


def _distinct_predictions(bulletins: Sequence[Bulletin]) -> list[Prediction]:
    """One for each reference node. Of two copies of a bulletin, the earlier in the list serves."""
    by_reference_s = {}
    for bulletin in reversed(bulletins[:MOST_BULLETINS]):
        if bulletin.prediction:
            by_reference_s[round(bulletin.reference_s)] = bulletin.prediction
    return list(by_reference_s.values())
