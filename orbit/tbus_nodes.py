"""Part I of TBUS: when and where four orbits cross the equator northward.

The nodes keep an even pace in time and in longitude, and the bulletin states that pace too. So each
value is checked against all the others, and a garbled one is outvoted.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from orbit.tbus_text import number_in, place_in_octant
from tovs.arrays import Floats
from tovs.times import DAY_S

ORBITS_AFTER_REFERENCE = np.array([0, 4, 8, 12])  # of the four nodes

# Which group is which (1983 report, chapter 2, table 2). The reference node takes four groups:
# its orbit, day and hour, minute and second, and longitude. A later one has its hour begin in the
# group of its orbit, and takes three.
_GROUP_COUNT = 15
_REFERENCE_ORBIT = 0
_REFERENCE_DAY = 1
_REFERENCE_LONGITUDE = 3
_PERIOD = 4
_INCREMENT = 5
_LATER_NODES = (6, 9, 12)

_UNSTATED_PERIOD_S = 6000  # the code leaves out the hundred minutes
_ORBIT_NUMBERS = 10000  # it gives their last four figures

# All chosen. A value may be off its line, or a stated pace off the nodes', by a little more than
# the code's last figure can hide.
_OFF_LINE_FIGURES = 2
_OFF_PACE_FIGURES = 1.5
_PERIOD_AGREES_S = 1.5
_INCREMENT_AGREES_DEG = 0.02
_FEWEST_VOTES = 3  # any two nodes lie on a line, so something more must bear it out
_OFF_USUAL_SHARE = 0.03  # the series' orbits are all this much alike


@dataclass(frozen=True)
class _Quantity:
    """A quantity that changes evenly from one node to the next."""

    cycle: float  # it starts again after this much
    usual_step: float  # for each orbit, in this series of satellites
    last_figure: float  # of the code


_TIME_OF_DAY_S = _Quantity(cycle=DAY_S, usual_step=6100.0, last_figure=1.0)
_LONGITUDE_DEG = _Quantity(cycle=360.0, usual_step=-25.4, last_figure=0.01)


@dataclass(frozen=True)
class Nodes:
    """The reference node and those 4, 8 and 12 orbits on. Arrays are (4,); NaN where garbled."""

    of_day_s: Floats  # since the start of the reference node's day
    longitude: Floats  # in degrees east, running on westward with no wrap
    period_s: float  # from one node to the next
    increment_deg: float  # of the longitude likewise, which is negative

    @property
    def reference_of_day_s(self) -> float:
        """The reference node's time, as all the sound nodes give it."""
        return float(np.nanmean(self.of_day_s - self.period_s * ORBITS_AFTER_REFERENCE))

    @property
    def reference_longitude(self) -> float:
        """Its longitude, likewise."""
        return float(np.nanmean(self.longitude - self.increment_deg * ORBITS_AFTER_REFERENCE))


def reference_day_group(groups: list[str]) -> tuple[str, float]:
    """The group of part I that has the reference node's day of the month, and that day."""
    group = groups[_REFERENCE_DAY]
    return group, number_in(group[1:3])


def nodes_of(groups: list[str]) -> tuple[Nodes | None, list[str]]:
    """The nodes in part I, or None if too few of them agree; and the garbled groups."""
    if len(groups) != _GROUP_COUNT:
        return None, []
    stated_times_s = np.array([_seconds_of_day(clock) for clock in _clocks(groups)])
    stated_longitudes = np.array([_longitude_in(group) for group in _longitude_groups(groups)])
    times = _evenly_paced(stated_times_s, _stated_period_s(groups), _TIME_OF_DAY_S)
    longitudes = _evenly_paced(stated_longitudes, _stated_increment_deg(groups), _LONGITUDE_DEG)
    if times is None or longitudes is None:
        return None, []
    of_day_s, period_s = times
    longitude, increment_deg = longitudes
    nodes = Nodes(
        of_day_s=of_day_s, longitude=longitude, period_s=period_s, increment_deg=increment_deg
    )
    return nodes, _garbled_orbit_numbers(groups) + _outvoted_groups(groups, nodes)


def _clocks(groups: list[str]) -> list[str]:
    """Each node's time as HHMMSS, which the code splits between two groups."""
    clocks = [groups[_REFERENCE_DAY][3:] + groups[_REFERENCE_DAY + 1][1:]]
    for first in _LATER_NODES:
        clocks.append(groups[first][4:] + groups[first + 1])
    return clocks


def _seconds_of_day(clock: str) -> float:
    return 3600 * number_in(clock[:2]) + 60 * number_in(clock[2:4]) + number_in(clock[4:])


def _longitude_groups(groups: list[str]) -> list[str]:
    return [groups[_REFERENCE_LONGITUDE]] + [groups[first + 2] for first in _LATER_NODES]


def _longitude_in(group: str) -> float:
    """From an octant and hundredths of a degree."""
    _, longitude = place_in_octant(group[0], 0, number_in(group[1:], decimals=2))
    return longitude


def _stated_period_s(groups: list[str]) -> float:
    """From T, minutes and seconds."""
    group = groups[_PERIOD]
    return _UNSTATED_PERIOD_S + 60 * number_in(group[1:3]) + number_in(group[3:])


def _stated_increment_deg(groups: list[str]) -> float:
    """From L and hundredths of a degree westward."""
    return -number_in(groups[_INCREMENT][1:], decimals=2)


def _evenly_paced(
    values: Floats, stated_step: float, quantity: _Quantity
) -> tuple[Floats, float] | None:
    """The values that lie on the best line, unwrapped and NaN for the rest, and its step an orbit.

    A line is drawn through each pair of nodes. Every node on it gives it a vote, and so does a
    stated step that agrees. None if no line gets enough.
    """
    best_values = None
    best_votes = _FEWEST_VOTES - 1
    for first, second in combinations(range(len(values)), 2):
        step, on_line = _line_through(values, first, second, quantity)
        agrees_with_stated = abs(step - stated_step) <= _OFF_PACE_FIGURES * quantity.last_figure
        votes = int(np.isfinite(on_line).sum() + agrees_with_stated)
        is_usual = abs(step / quantity.usual_step - 1) < _OFF_USUAL_SHARE
        if is_usual and votes > best_votes:
            best_values = on_line
            best_votes = votes
    if best_values is None:
        return None
    is_sound = np.isfinite(best_values)
    fitted_step, _ = np.polyfit(ORBITS_AFTER_REFERENCE[is_sound], best_values[is_sound], 1)
    return best_values, float(fitted_step)


def _line_through(
    values: Floats, first: int, second: int, quantity: _Quantity
) -> tuple[float, Floats]:
    """The step of the line through two nodes, and the values on it, unwrapped; NaN for the rest."""
    cycle = quantity.cycle
    orbits_apart = ORBITS_AFTER_REFERENCE[second] - ORBITS_AFTER_REFERENCE[first]
    beyond_usual = values[second] - values[first] - quantity.usual_step * orbits_apart
    step = quantity.usual_step + _nearest_zero(beyond_usual, cycle) / orbits_apart
    at_reference = (values[first] - step * ORBITS_AFTER_REFERENCE[first]) % cycle
    line = at_reference + step * ORBITS_AFTER_REFERENCE
    off_line = _nearest_zero(values - line, cycle)
    is_on_line = abs(off_line) <= _OFF_LINE_FIGURES * quantity.last_figure
    return step, np.where(is_on_line, line + off_line, np.nan)


def _nearest_zero(difference: Floats, cycle: float) -> Floats:
    """Less as many whole cycles as bring it nearest to zero."""
    return (difference + cycle / 2) % cycle - cycle / 2


def _garbled_orbit_numbers(groups: list[str]) -> list[str]:
    """The groups whose orbit number no other node bears out."""
    later_groups = [groups[first] for first in _LATER_NODES]
    numbers = [number_in(groups[_REFERENCE_ORBIT][1:])]
    numbers += [number_in(group[:4]) for group in later_groups]
    references = (np.array(numbers) - ORBITS_AFTER_REFERENCE) % _ORBIT_NUMBERS
    garbled = []
    for group, reference in zip([groups[_REFERENCE_ORBIT], *later_groups], references, strict=True):
        if (references == reference).sum() < 2:
            garbled.append(group)
    return garbled


def _outvoted_groups(groups: list[str], nodes: Nodes) -> list[str]:
    """The groups of the times, longitudes, period and increment that disagree with the nodes."""
    garbled = []
    for first, of_day_s in zip((_REFERENCE_DAY, *_LATER_NODES), nodes.of_day_s, strict=True):
        if np.isnan(of_day_s):
            garbled.append(f"{groups[first]} {groups[first + 1]}")
    for group, longitude in zip(_longitude_groups(groups), nodes.longitude, strict=True):
        if np.isnan(longitude):
            garbled.append(group)
    # Written so that an unreadable group, which is NaN, fails too.
    if not abs(_stated_period_s(groups) - nodes.period_s) < _PERIOD_AGREES_S:
        garbled.append(groups[_PERIOD])
    if not abs(_stated_increment_deg(groups) - nodes.increment_deg) < _INCREMENT_AGREES_DEG:
        garbled.append(groups[_INCREMENT])
    return garbled
