"""The groups of a TBUS bulletin, written out from the code's definition."""

import numpy as np
import pytest

from orbit.tbus_nodes import nodes_of
from orbit.tbus_tape import annotation_orbit
from orbit.tbus_text import number_in, place_in_octant
from tovs.times import seconds_of

# Orbit 1000 crosses at 10:00:00 on the 5th, at 10 W. Each orbit takes 102 minutes and 25.5 degrees.
PART_ONE = """
01000 00510 00000 01000 T0200 L2550
10041 64800 11200
10082 33600 24600
10120 62400 34400
"""


def test_numbers_and_octants():
    assert number_in("M061596650", decimals=4) == -6159.665
    assert np.isnan(number_in("12/45"))
    assert place_in_octant("0", 10.0, 20.0) == (10, -20)
    assert place_in_octant("2", 10.0, 39.5) == (10, 139.5)
    assert place_in_octant("6", 10.0, 95.0) == (-10, -95)
    assert np.isnan(place_in_octant("4", 10.0, 20.0)).all()


def test_the_nodes_run_on_past_midnight_and_the_date_line():
    nodes, garbled = nodes_of(PART_ONE.split())
    assert garbled == []
    assert nodes.of_day_s / 3600 == pytest.approx([10, 16.8, 23.6, 30.4])
    assert nodes.longitude % 360 == pytest.approx([350, 248, 146, 44])
    assert np.diff(nodes.longitude) == pytest.approx([-102] * 3)


@pytest.mark.parametrize(
    ("sound", "received", "named"),
    [
        ("64800", "64000", "10041 64000"),
        ("24600", "24680", "24680"),
        ("T0200", "T0280", "T0280"),
        ("L2550", "L255/", "L255/"),
        ("10082", "10882", "10882"),
    ],
)
def test_a_garbled_group_is_outvoted_and_named(sound, received, named):
    nodes, garbled = nodes_of(PART_ONE.replace(sound, received).split())
    assert garbled == [named]
    assert nodes.period_s == pytest.approx(102 * 60)
    assert nodes.increment_deg == pytest.approx(-25.5)


def test_the_orbit_on_a_tape_crosses_the_equator_at_its_node():
    groups = "8310030412 01019400 00120000 09000000 25000000 09890000 07225000 27000000"
    elements = groups.split()
    node_s = float(seconds_of(np.datetime64("1983-10-05T10:00:00.5")))
    orbit = annotation_orbit(elements, ["01000", "00510 00000"], near_s=node_s + 30000)
    position_km, velocity = orbit.states(np.asarray(node_s))
    assert position_km[2] == pytest.approx(0, abs=0.01)
    assert velocity[2] > 7
    assert annotation_orbit(elements, ["01000", "005// 00000"], near_s=node_s) is None
