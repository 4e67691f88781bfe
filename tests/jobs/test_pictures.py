import numpy as np
import pytest

from jobs.pages.pictures.figures import usual_range
from jobs.pages.pictures.maps import Map
from tovs.sphere import KM_PER_DEGREE


def test_a_colour_scale_leaves_out_the_extremes_and_never_closes():
    assert usual_range(np.append(np.arange(101.0), np.nan)) == (1, 99)
    assert usual_range(np.full(3, 280.0)) == (279.5, 280.5)
    assert usual_range(np.full(3, np.nan)) == (0, 1)


def test_a_pass_over_the_date_line_gets_a_regional_map_of_its_own_size():
    longitude = np.array([175.0, -175])
    chart = Map(np.zeros(2), longitude)
    x_km, _ = chart.project(np.zeros(2), longitude)
    assert not chart.is_global
    assert x_km == pytest.approx([-5 * KM_PER_DEGREE, 5 * KM_PER_DEGREE], abs=1)


def test_a_whole_orbit_gets_a_map_of_the_world():
    chart = Map(np.array([80.0, 0, -80, 0]), np.array([0.0, 10, 20, -170]))
    assert chart.is_global
    assert chart.sides_km == pytest.approx([360 * KM_PER_DEGREE, 180 * KM_PER_DEGREE], rel=1e-3)


def test_a_raster_holds_means_and_fills_only_small_holes():
    latitude = np.zeros(3)
    longitude = np.array([-5.0, -5, 5])
    chart = Map(latitude, longitude)
    raster = chart.raster(latitude, longitude, np.array([1.0, 3, 7]), cells=10)
    np.testing.assert_array_equal(raster[2, :10], [2] * 3 + [np.nan] * 4 + [7] * 3)
