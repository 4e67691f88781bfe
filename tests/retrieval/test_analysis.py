import numpy as np
import pytest

from retrieval.analysis.cressman import Observations, corrections
from retrieval.analysis.grid import Grid, region_around
from retrieval.analysis.sea import SeaObservations, analyse_sea
from retrieval.climatology import sea_temperature_k
from tovs.sphere import KM_PER_DEGREE, unit_vectors

TIME = np.datetime64("2003-04-05T12:00:00")


def anomalies(region, places, warmer_k, last=None, time=TIME):
    north, east = np.array(places, float).reshape(-1, 2).T
    seen = SeaObservations(
        np.full(len(north), time),
        north,
        east,
        sea_temperature_k(north, east, time) + warmer_k,
        np.full(len(north), 0.3),
    )
    field, rejected = analyse_sea(Grid.over(region, 0.5), 0.5, time, seen, last, 150, 3)
    anomaly_k = field.kelvin.ravel() - sea_temperature_k(*field.grid.points, time)
    return dict(zip(zip(*field.grid.points, strict=True), anomaly_k, strict=True)), field, rejected


def test_equation_12_by_hand():
    found = Observations(
        unit_vectors(np.array([0, 50 / KM_PER_DEGREE]), np.zeros(2)), np.array([1.0, 3]), np.ones(2)
    )
    change, weight = corrections(
        np.zeros(1), np.zeros(1), np.array([1e-9]), found, 100, at_sea=False
    )
    assert (change[0], weight[0]) == pytest.approx(((1 + 0.6 * 3) / 1.6, 1.6), rel=1e-3)


def test_nothing_crosses_the_isthmus_of_panama():
    anomaly, _, _ = anomalies((5, 12, -83, -77), [(8.4, -79.4)], 3.0)
    assert anomaly[8.0, -79.5] > 2.5 and anomaly[9.5, -80.5] == pytest.approx(0, abs=1e-3)


def test_gross_errors_and_lone_outliers_are_left_out():
    places = [(30 + 0.3 * (n // 4), 179.5 + 0.3 * (n % 4) - 360 * (n % 4 > 1)) for n in range(16)]
    anomaly, _, rejected = anomalies((25, 35, 175, -175), places, np.array([15, 6, *[1] * 14]))
    assert rejected == 2 and anomaly[30.5, -180] == pytest.approx(1, abs=0.02)


def test_the_last_analysis_is_carried_with_a_falling_weight():
    _, first, _ = anomalies((25, 35, 150, 160), [(30, 155)] * 3, 2.0)
    soon, late = (
        anomalies((20, 35, 150, 165), [(30, 155)], 0.0, first, TIME + np.timedelta64(hours, "h"))[
            0
        ][30, 155]
        for hours in (12, 240)
    )
    assert soon > 1.3 and 0 < late < 0.3


def test_a_region_across_the_date_line():
    assert region_around(np.array([-12.0, 3]), np.array([171.0, -168])) == (-15, 5, 170, 195)
