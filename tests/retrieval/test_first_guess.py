"""The soundings' layout, the first guess and the cloud threshold, against known answers."""

from dataclasses import replace

import numpy as np
import pytest

from orbit.ground import Ground
from orbit.views import Views
from retrieval.boxes import (
    GridViews,
    UnusedViews,
    boxes_of,
    lay_out_single_views,
    lay_out_soundings,
    unused_views,
)
from retrieval.cloud_threshold import cloud_threshold_k, imager_guess
from retrieval.first_guess import first_guess, with_analysed_sea
from retrieval.forward import forward_model
from retrieval.next_guess import Axes, angle_terms, at_angle, threshold_terms_k
from tovs.instruments import AVHRR, HIRS
from tovs.satellites import satellite_named

TIME = np.datetime64("1983-01-16T00:00:00", "ms")
LINE_PERIOD = np.timedelta64(6400, "ms")


def pacific_guess(land_fraction=(0.0,), altitude_m=0.0):
    points = np.ones(len(land_fraction))
    return first_guess(
        30 * points, 160 * points, TIME, np.array(land_fraction), altitude_m * points
    )


def test_no_box_spans_a_gap():
    line, spot = boxes_of(TIME + LINE_PERIOD * np.array([0, 1, 2, 6, 7, 8, 9]))
    assert line[::28].tolist() == [[0, 0, 1, 1], [3, 3, 4, 4], [5, 5, 6, 6]]
    assert spot[27].tolist() == [54, 55, 54, 55]


def test_a_box_lies_amid_its_spots_across_the_date_line_and_needs_all_four():
    zeros = np.zeros((2, HIRS.spots))
    latitude = zeros + np.array([[-0.2], [0.2]])
    latitude[1, 2] = np.nan
    places = Views(
        latitude=latitude,
        longitude=zeros + np.tile([179.9, -179.7], 28),
        satellite_zenith_angle=zeros + np.arange(HIRS.spots),
        satellite_azimuth_angle=zeros,
        solar_zenith_angle=zeros,
        solar_azimuth_angle=zeros,
    )
    ground = Ground(land_fraction=zeros, altitude_m=zeros)
    views = GridViews(HIRS, HIRS.beam_deg, TIME + LINE_PERIOD * np.arange(2), places, ground)
    layout = lay_out_soundings(views)
    assert len(layout) == 27
    assert layout.view is None
    assert unused_views(views, layout) == UnusedViews(1, beside_unplaced=3, unpaired_lines=0)
    assert layout.satellite_zenith_deg[:2].tolist() == [0.5, 4.5]
    np.testing.assert_allclose(layout.latitude, 0, atol=1e-4)
    np.testing.assert_allclose(layout.longitude, -179.9, atol=1e-4)
    assert (layout.time == TIME + LINE_PERIOD / 2).all()


def views_at(latitude, line_times, field_of_view_deg=HIRS.beam_deg):
    zeros = np.zeros(latitude.shape)
    places = Views(latitude, zeros + 86.9, zeros + 50, zeros, zeros, zeros)
    return GridViews(HIRS, field_of_view_deg, line_times, places, Ground(zeros, zeros))


def test_an_unpaired_line_is_counted():
    views = views_at(np.zeros((3, HIRS.spots)), TIME + LINE_PERIOD * np.arange(3))
    assert unused_views(views, lay_out_soundings(views)).unpaired_lines == 1


def test_single_views_keep_their_own_time_angle_and_number():
    times = TIME + np.timedelta64(1, "h") * np.array([5, 0, 2, 3])
    times[3] = np.datetime64("NaT")
    views = views_at(np.array([[10], [np.nan], [-40], [0]]), times)
    layout = lay_out_single_views(views, scan_deg=np.array([np.nan, 1, 2, 3]))
    assert layout.view.tolist() == [0, 2]
    assert (layout.time == times[[0, 2]]).all()
    np.testing.assert_array_equal(layout.scan_deg, [np.nan, 2])
    assert unused_views(views, layout) == UnusedViews(2, beside_unplaced=0, unpaired_lines=0)


def test_a_narrower_beam_holds_less_of_the_himalayas():
    def relief_m(satellite_name):
        beam_deg = HIRS.field_of_view_deg(satellite_name)
        views = views_at(np.linspace(26, 30, 50)[:, None], np.full(50, TIME), beam_deg)
        return lay_out_single_views(views, np.zeros(50)).relief_m.mean()

    assert 0 < relief_m("NOAA-19") < 0.8 * relief_m("NOAA-7")


def test_the_threshold_is_channel_4_less_the_margin():
    clear_k = np.array([[300.0, 290.0, 280.0]] * 2)
    threshold_k = cloud_threshold_k(clear_k, skin_error_k=np.array([0.0, 1.6]))
    np.testing.assert_allclose(threshold_k, [290 - 3, 290 - 5])


def test_a_pass_and_the_cycle_before_it_set_the_same_threshold():
    avhrr = forward_model(satellite_named("NOAA-7"), AVHRR)
    guess = pacific_guess([0.0, 0.0, 1.0])
    zenith_deg = np.array([0.0, 30.0, 55.0])
    direct_k = imager_guess(avhrr, guess, zenith_deg).threshold_k
    inherited_k = at_angle(threshold_terms_k(avhrr, guess), zenith_deg)
    np.testing.assert_allclose(inherited_k, direct_k, atol=0.1)


def test_a_quadratic_in_the_secant_comes_back():
    delta_mu = np.array([[-0.4], [0.0], [0.8]])
    terms = angle_terms(100 - 5 * delta_mu + 2 * delta_mu**2)
    np.testing.assert_allclose(terms, [[100, -5, 2]])
    assert at_angle(terms, np.array([60.0])) == pytest.approx(100 - 5 * 0.6 + 2 * 0.36)


def test_an_analysed_anomaly_fades_in_ten_days_and_serves_only_the_sea():
    guess = pacific_guess([0.0, 1.0])
    guess = replace(guess, atmosphere=replace(guess.atmosphere, skin_k=np.full(2, 290.0)))
    updated, is_taken = with_analysed_sea(
        guess, np.array([0.0, 1.0]), np.full(2, 292.0), np.zeros(2), age_days=10
    )
    assert is_taken.tolist() == [True, False]
    np.testing.assert_allclose(updated.atmosphere.skin_k, [290 + 2 / np.e, 290])
    np.testing.assert_allclose(updated.skin_error_k, [2 * np.sqrt(1 - np.e**-2), 8])


def test_a_kilometre_of_altitude_takes_off_what_the_hypsometric_equation_says():
    at_sea_hpa = pacific_guess().atmosphere.surface_hpa
    aloft_hpa = pacific_guess(altitude_m=1000.0).atmosphere.surface_hpa
    scale_height_m = 287.05 * 287 / 9.80665  # the subtropical Pacific's lowest air is near 287 K
    assert aloft_hpa == pytest.approx(at_sea_hpa * np.exp(-1000 / scale_height_m), abs=2)


def test_a_coarser_grid_covers_the_finer_across_the_date_line():
    fine = Axes(rows_deg=np.array([21.0, 29.0]), columns_deg=np.array([177.0, -178.0]))
    coarse = fine.coarsened(5.0)
    assert coarse.rows_deg.tolist() == [20, 25, 30]
    assert coarse.columns_deg.tolist() == [175, 180, 185]
    assert coarse.points()[1][:3].tolist() == [175, -180, -175]
