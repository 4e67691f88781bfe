"""The Earth, the Sun and the views, against answers from plain geometry and the calendar."""

import numpy as np
import pytest

from orbit.earth import EQUATOR_KM, earth_fixed, sun_direction, sun_distance_au
from orbit.elements import Elements
from orbit.ephemeris import Ephemeris
from orbit.ground import Ground, ground_in_views
from orbit.swath import Swath
from orbit.views import Pointing, Views, footprint_km, locate, locate_lines, views_at_places
from tovs.instruments import HIRS
from tovs.times import seconds_of

HEIGHT_KM = 850.0
ORBIT = Elements(435e6, 14.12, 0.001, 98.9, 250.0, 90.0, 270.0).orbit()


def northbound_over_the_equator(seconds):
    position_km = np.array([EQUATOR_KM + HEIGHT_KM, 0.0, 0.0])
    velocity = np.array([0.0, 0.0, 7.4])
    shape = (*np.shape(seconds), 3)
    return np.broadcast_to(position_km, shape), np.broadcast_to(velocity, shape)


def test_a_scan_along_the_equator_follows_the_law_of_sines():
    views = locate(northbound_over_the_equator, np.zeros(3), np.array([0.0, 45.0, 70.0]))
    zenith_deg = np.degrees(np.arcsin((1 + HEIGHT_KM / EQUATOR_KM) * np.sin(np.radians(45))))
    assert views.satellite_zenith_angle[:2] == pytest.approx([0, zenith_deg], abs=1e-6)
    # To the right of a northbound satellite is east, and from there it is seen in the west.
    assert views.longitude[1] - views.longitude[0] == pytest.approx(zenith_deg - 45)
    assert views.satellite_azimuth_angle[1] == pytest.approx(270)
    assert np.isnan(views.latitude[2]), "70 degrees is beyond the limb"


def test_pitch_looks_ahead_and_yaw_puts_the_right_end_ahead():
    scan_deg = np.array([-45.0, 0.0, 45.0])
    pitched = locate(northbound_over_the_equator, np.zeros(3), scan_deg, Pointing(pitch_deg=0.5))
    km_per_degree = 110.574  # of latitude, at the equator
    ahead_km = HEIGHT_KM * np.radians(0.5)
    assert pitched.latitude[1] * km_per_degree == pytest.approx(ahead_km, abs=0.01)
    yawed = locate(northbound_over_the_equator, np.zeros(3), scan_deg, Pointing(yaw_deg=0.5))
    assert np.sign(yawed.latitude).tolist() == [-1, 0, 1]


def test_the_sun_at_noon_of_the_june_solstice_and_at_perihelion():
    x, y, z = sun_direction(seconds_of(np.datetime64("2003-06-21T12:00")))
    assert np.degrees(np.arcsin(z)) == pytest.approx(23.44, abs=0.01)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(0, abs=0.6)  # the equation of time
    perihelion_s = float(seconds_of(np.datetime64("2003-01-04")))
    assert sun_distance_au(perihelion_s) == pytest.approx(0.9833, abs=3e-4)


def test_the_earth_turns_once_in_a_sidereal_day():
    star = np.array([1.0, 0.0, 0.0])
    first, second = earth_fixed(star, np.array([5e8, 5e8 + 86164.0905]))
    assert first == pytest.approx(second, abs=1e-6)


def test_the_ephemeris_is_within_a_metre_of_its_orbit():
    seconds = ORBIT.epoch_s + np.arange(0, 900, 3.7)
    interpolated_km, _ = Ephemeris.of(ORBIT, seconds[0], seconds[-1]).states(seconds)
    exact_km, _ = ORBIT.states(seconds)
    assert abs(interpolated_km - exact_km).max() < 0.001


def test_places_lead_back_to_their_lines_and_pixels():
    swath = Swath(ORBIT.states, ORBIT.epoch_s)
    positions = np.array([[10.0, 5.0], [300.5, 1024.0], [590.0, 2040.0], [640.0, 1000.0]])
    views = swath.views(positions[:, 0], positions[:, 1])
    is_inside, found, _ = swath.lines_and_pixels(views.latitude, views.longitude, lines=600)
    assert is_inside.tolist() == [True, True, True, False]
    np.testing.assert_allclose(found, positions[:3], atol=0.1)


def test_the_interpolated_grid_meets_the_exact_views():
    swath = Swath(ORBIT.states, ORBIT.epoch_s)
    lines = np.arange(5, 100, 3)
    pixels = np.arange(0, 2048, 200)
    exact = swath.views(lines[:, None], pixels)
    for name, values in swath.grid(lines, pixels).items():
        np.testing.assert_allclose(values, getattr(exact, name), atol=0.002, err_msg=name)


def test_the_zenith_angles_can_be_had_from_the_places_alone():
    line_s = ORBIT.epoch_s + np.array([0.0, 6.4])
    exact = locate_lines(ORBIT.states, HIRS, line_s)
    found = views_at_places(exact.latitude, exact.longitude, HIRS, line_s)
    np.testing.assert_allclose(found.satellite_zenith_angle, exact.satellite_zenith_angle, atol=0.1)


def test_the_footprint_at_nadir_is_a_circle_of_the_beams_width():
    radius_km = 840 * np.radians(1.25) / 2
    assert footprint_km(np.array(0.0), 1.25) == pytest.approx((radius_km, radius_km))


def test_the_ground_in_the_pacific_and_in_tibet():
    zeros = np.zeros(2)
    places = Views(np.array([20.0, 33.0]), np.array([170.0, 95.0]), zeros, zeros, zeros, zeros)
    ground = ground_in_views(places, field_of_view_deg=1.25)
    assert ground.land_fraction == pytest.approx([0, 1], abs=0.05)
    assert ground.altitude_m[0] == 0
    assert 4000 < ground.altitude_m[1] < 5500


def test_the_sun_stands_where_it_did_at_the_true_time():
    true = Swath(ORBIT.states, 435e6)
    fast_clock = Swath(ORBIT.states, 435e6 + 60, Pointing(clock_error_s=60))
    lines = np.array([0])
    pixels = np.array([100, 1000])
    expected_deg = true.views(lines, pixels).solar_zenith_angle
    assert fast_clock.views(lines, pixels).solar_zenith_angle == pytest.approx(expected_deg)
    in_grid_deg = fast_clock.grid(lines, pixels)["solar_zenith_angle"][0]
    assert in_grid_deg == pytest.approx(expected_deg, abs=1e-3)


def test_the_map_serves_where_the_ground_and_the_azimuth_are_not_given():
    unknown = np.full(3, np.nan)
    latitude = np.array([25.0, 25.0, np.nan])  # the Sahara twice, and an unlocated view
    places = Views(latitude, np.full(3, 5.0), np.full(3, 30.0), unknown, unknown, unknown)
    given = Ground(land_fraction=np.array([0.5, np.nan, np.nan]), altitude_m=unknown)
    ground = given.filled_from(ground_in_views(places, 3.3))
    assert ground.land_fraction == pytest.approx([0.5, 1, np.nan], nan_ok=True)
    assert ground.altitude_m[0] > 300
