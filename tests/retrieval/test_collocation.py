"""Landmarks, HIRS's offset, a spot's cloud and the mapping, on scenes with known answers."""

from dataclasses import replace

import numpy as np
import pytest

from calib.avhrr import TABLE_LINES
from calib.picture import Picture
from orbit.elements import Elements
from orbit.overpasses import overpasses
from orbit.swath import PIXEL_DEG, Swath
from orbit.views import Pointing, Views, locate_lines
from retrieval.boxes import Layout
from retrieval.cloud_threshold import ImagerGuess
from retrieval.collocation.cloud_mask import Expectation
from retrieval.collocation.expectation import expectation_of, sounding_of_spots
from retrieval.collocation.footprints import Footprints, Misalignment, SpotGeometry
from retrieval.collocation.landmarks import fit_landmarks
from retrieval.collocation.misalignment import NoFit, fit_misalignment, starting_offsets
from retrieval.collocation.other_sounders import corner_weights, map_to_soundings
from retrieval.collocation.spots import spot_statistics
from tovs.instruments import AVHRR, HIRS, MHS, MSU
from tovs.land import is_land
from tovs.planck import Band
from tovs.times import DAY_S

LINES = 768
WINDOW_BAND = Band(927.0)


def picture_of(kelvin, start_s=0.0):
    """The same scene in every channel, at 0.1 K a count from 200 K. NaN is a lost pixel."""
    counts = np.nan_to_num(np.rint(10 * (kelvin - 200))).astype(np.uint16)
    table = np.arange(1024, dtype=np.float32) / 10
    table[0] = np.nan
    return Picture(
        counts=np.stack([counts] * 5),
        start_s=start_s,
        is_channel_3a=np.zeros(len(kelvin), bool),
        temperature_tables=np.tile(200 + table, (3, len(kelvin) // TABLE_LINES + 1, 1)),
        reflectance_tables=np.tile(table, (2, 1)),
        band=Band(np.array([2670.0, 927.0, 840.0])),
        noise_counts=np.ones(3),
    )


@pytest.fixture(scope="module")
def swath():
    """Two minutes of the highest pass over Japan in four days."""
    elements = Elements(435e6, 14.12, 0.001, 98.9, 250.0, 90.0, 270.0)
    states = elements.orbit().states
    passes = overpasses(states, (35.0, 133.0), elements.epoch_s, elements.epoch_s + 4 * DAY_S, 5)
    highest = max(passes, key=lambda overpass: overpass.highest_deg)
    return Swath(states, (highest.rise_s + highest.set_s) / 2 - 60)


def places_in(swath, lines_on=0, pixels_on=0):
    lines = np.arange(LINES) + lines_on
    pixels = np.arange(AVHRR.spots) + pixels_on
    places = swath.grid(lines, pixels, with_angles=False)
    return places["latitude"], places["longitude"]


# Landmarks


def test_a_shifted_coast_gives_the_clock_error_and_the_roll(swath):
    # Each line shows the ground of 12 lines later, so its time code is 2 s behind. Each pixel shows
    # the ground of 3 pixels earlier, which lies to the right.
    land = is_land(*places_in(swath, lines_on=12, pixels_on=-3))
    fit = fit_landmarks(picture_of(np.where(land, 280.0, 288.0), swath.start_s), swath)
    assert fit.clock_error_s == pytest.approx(-2.0, abs=AVHRR.line_period_s / 2)
    assert fit.roll_deg == pytest.approx(3 * PIXEL_DEG, abs=PIXEL_DEG / 2)


def test_cloud_that_hides_the_coast_gives_no_landmarks(swath):
    clouds_k = np.random.default_rng(1).uniform(230, 280, (LINES // 16, AVHRR.spots // 16))
    picture = picture_of(np.kron(clouds_k, np.ones((16, 16))), swath.start_s)
    assert fit_landmarks(picture, swath) is None


# The misalignment


def wavy_scene_k(latitude, longitude):
    """Waves of 150 to 250 km."""
    first = np.sin(4.1 * latitude + 1.3 * longitude)
    second = np.sin(1.1 * latitude - 2.3 * longitude)
    return 265 + 12 * first + 12 * second


def beam_mean_k(swath, scene_k, line_s, pointing):
    """A smooth scene's mean over a disc is that of four points at 0.71 of its radius."""
    aside_deg = HIRS.beam_deg / 2 / np.sqrt(2)
    pitch_deg = aside_deg / np.cos(np.radians(HIRS.scan_angles_deg))[:, None]
    seen_k = []
    for rightward, forward in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        ray = replace(
            pointing,
            roll_deg=pointing.roll_deg + rightward * aside_deg,
            pitch_deg=pointing.pitch_deg + forward * pitch_deg,
        )
        views = locate_lines(swath.states, HIRS, line_s, ray)
        seen_k.append(scene_k(views.latitude, views.longitude))
    return np.mean(seen_k, axis=0)


def fitted_offset(swath, scene_k, hirs_pointing, satellite_name="NOAA-7"):
    """HIRS's views are placed on the Earth by its pointing, apart from the fit's own geometry."""
    picture = picture_of(scene_k(*places_in(swath)), swath.start_s)
    line_s = swath.start_s + HIRS.line_period_s * np.arange(19)
    hirs_k = beam_mean_k(swath, scene_k, line_s, hirs_pointing) + 0.5  # the filters differ
    geometry = SpotGeometry.of(swath, line_s, HIRS.beam_deg)
    starts = starting_offsets(Misalignment(), satellite_name)
    return fit_misalignment(picture, geometry, hirs_k, starts)


def test_a_known_offset_of_hirs_is_found(swath):
    # 4 pixels to the left, and 3 lines of 1.1 km ahead from a height of 850 km.
    truth = Pointing(roll_deg=-4 * PIXEL_DEG, pitch_deg=np.degrees(3.3 / 850), yaw_deg=-0.25)
    offset = fitted_offset(swath, wavy_scene_k, truth).offset
    assert offset.pixels == pytest.approx(4, abs=0.3)
    assert offset.lines == pytest.approx(3, abs=0.3)
    assert offset.twist_deg == pytest.approx(-0.25, abs=0.03)
    assert offset.size == pytest.approx(1, abs=0.1)
    pointing = offset.applied_to(Pointing())
    assert pointing.roll_deg == pytest.approx(truth.roll_deg, abs=0.03)
    assert pointing.pitch_deg == pytest.approx(truth.pitch_deg, abs=0.03)


@pytest.mark.parametrize("roll_deg", [-1.8, 1.8])
def test_the_large_offset_of_noaa_16_is_found_to_either_side(swath, roll_deg):
    fit = fitted_offset(swath, wavy_scene_k, Pointing(roll_deg=roll_deg), "NOAA-16")
    assert fit.offset.pixels == pytest.approx(-roll_deg / PIXEL_DEG, abs=0.5)


def test_a_uniform_scene_gives_no_offset(swath):
    def uniform_k(latitude, longitude):
        return np.full(latitude.shape, 280.0)

    assert fitted_offset(swath, uniform_k, Pointing()) is NoFit.TOO_UNIFORM


def test_an_offset_is_kept_when_the_size_of_the_spot_rests_at_its_limit(swath):
    picture = picture_of(wavy_scene_k(*places_in(swath)), swath.start_s)
    line_s = swath.start_s + HIRS.line_period_s * np.arange(19)
    hirs_k = beam_mean_k(swath, wavy_scene_k, line_s, Pointing(roll_deg=-4 * PIXEL_DEG))
    geometry = SpotGeometry.of(swath, line_s, 2.2 * HIRS.beam_deg)
    offset = fit_misalignment(picture, geometry, hirs_k, [Misalignment()]).offset
    assert offset.size == 0.7
    assert offset.pixels == pytest.approx(4, abs=0.5)


def test_a_failed_fit_says_why(swath):
    picture = picture_of(wavy_scene_k(*places_in(swath)), swath.start_s)
    line_s = swath.start_s + HIRS.line_period_s * np.arange(19)
    geometry = SpotGeometry.of(swath, line_s, HIRS.beam_deg)
    unrelated_k = np.random.default_rng(1).uniform(240, 290, geometry.line.shape)
    assert fit_misalignment(picture, geometry, unrelated_k, [Misalignment()]) is NoFit.DISAGREEMENT
    lost_k = np.full(geometry.line.shape, np.nan)
    assert fit_misalignment(picture, geometry, lost_k, [Misalignment()]) is NoFit.TOO_FEW_SPOTS


# The statistics of a spot


def statistics_of_spot(kelvin):
    """Of an ellipse of 20 by 12 about line 49.5 and pixel 999.5, over a sea of 290 K at night."""
    one = np.ones((1, 1))
    spot = Footprints(
        line=49.5 * one, pixel=999.5 * one, half_lines=20 * one, half_pixels=12.0, slant=0 * one
    )
    expected = Expectation(
        threshold_k=284 * one,
        clear_k=np.full((3, 1, 1), 290.0),
        moist_k=np.full((3, 1, 1), 290.0),
        is_sea=one > 0,
        solar_zenith_deg=120 * one,
        glint_deg=90 * one,
        short_wave_noise_k=0.1,
    )
    return spot_statistics(picture_of(kelvin), spot, expected).take(0, 0)


def sea_with(value_k, from_line):
    kelvin = np.full((100, AVHRR.spots), 290.0)
    kelvin[from_line:] = value_k
    return kelvin


# A chord at half the radius cuts off (pi/3 - sqrt(3)/4) / pi of a disc.
@pytest.mark.parametrize(("from_line", "cover"), [(50, 0.5), (60, 0.1955), (40, 0.8045)])
def test_a_spot_with_a_known_cloud_cover(from_line, cover):
    found = statistics_of_spot(sea_with(250.0, from_line))
    cloud = WINDOW_BAND.radiance(250.0)
    sea = WINDOW_BAND.radiance(290.0)
    assert found.cloud_fraction == pytest.approx(cover, abs=0.005)
    assert found.mean_radiance == pytest.approx(cover * cloud + (1 - cover) * sea, rel=0.005)
    assert [found.cloudy_radiance, found.least_radiance] == pytest.approx([cloud] * 2, rel=1e-4)
    assert [found.clear_radiance, found.greatest_radiance] == pytest.approx([sea] * 2, rel=1e-4)
    assert found.clear_temperature_5 == pytest.approx(290, abs=0.01)
    assert found.thin_share == 0


def test_a_clear_spot_holds_the_pixels_whose_centres_are_in_its_ellipse():
    found = statistics_of_spot(sea_with(250.0, from_line=100))
    assert found.cloud_fraction == 0
    line, pixel = np.indices((100, AVHRR.spots))
    is_inside = np.hypot((line - 49.5) / 20, (pixel - 999.5) / 12) < 1
    assert found.clear_pixels == is_inside.sum()
    assert np.isnan(found.cloudy_radiance)


def test_a_spot_counts_with_a_fifth_lost_but_not_with_a_half():
    assert statistics_of_spot(sea_with(np.nan, from_line=60)).cloud_fraction == 0
    assert np.isnan(statistics_of_spot(sea_with(np.nan, from_line=50)).cloud_fraction)


def views_like(zeros):
    return Views(zeros, zeros, zeros, zeros, zeros, zeros)


def layout_of(line, spot, seconds=0.0):
    zeros = np.zeros(len(line))
    time = np.datetime64("1970-01-01") + (1000 * (zeros + seconds)).astype("timedelta64[ms]")
    return Layout(
        grid=HIRS,
        line=np.array(line),
        spot=np.array(spot),
        time=time,
        latitude=zeros,
        longitude=zeros,
        satellite_zenith_deg=zeros,
        solar_zenith_deg=zeros,
        land_fraction=zeros,
        altitude_m=zeros,
        relief_m=zeros,
    )


def test_the_threshold_allows_for_moist_air_and_is_wider_off_the_open_sea():
    guess = ImagerGuess(
        clear_k=np.full((2, 3), 290.0), moist_k=np.full((2, 3), 288.0), threshold_k=np.full(2, 285)
    )
    # Open sea, a coast, and a frozen sea.
    expected = expectation_of(
        picture_of(sea_with(290.0, 0)),
        views_like(np.zeros(3)),
        land_fraction=np.array([0, 0.1, 0]),
        sounding=np.array([0, 0, 1]),
        guess=guess,
        skin_k=np.array([292.0, 260.0]),
    )
    assert expected.is_sea.tolist() == [True, False, False]
    assert expected.threshold_k.tolist() == [284, 275, 275]


def test_a_line_in_no_sounding_goes_with_the_nearest():
    layout = layout_of(line=[[0, 0, 1, 1], [4, 4, 5, 5]], spot=[[0, 1, 0, 1]] * 2)
    assert sounding_of_spots(layout, lines=7)[:, 0].tolist() == [0, 0, 0, 1, 1, 1, 1]


# The other sounders


def weights_by_view(msu_lines, lines_on, scan_deg, spot):
    """By (index of the line, spot), for a place seen so many lines after that spot of line 0."""
    seconds = lines_on * MSU.line_period_s + MSU.spot_delays_s[spot]
    line_s = MSU.line_period_s * np.array(msu_lines)
    views, weights = corner_weights(MSU, line_s, np.array([seconds]), np.array([scan_deg]))
    totals = np.bincount(views[0], weights[0])
    return {divmod(int(view), MSU.spots): totals[view] for view in np.flatnonzero(totals > 1e-9)}


@pytest.mark.parametrize(
    ("msu_lines", "lines_on", "expected"),
    [
        pytest.param([0, 1, 2], 1.0, {(1, 5): 1}, id="on a view"),
        pytest.param([0, 1, 2], 1.25, {(1, 5): 0.75, (2, 5): 0.25}, id="between two lines"),
        pytest.param([0, 3], 1.0, {(0, 5): 2 / 3, (1, 5): 1 / 3}, id="over a short gap"),
        pytest.param([0, 8], 1.0, {(0, 5): 1}, id="at the edge of a long gap"),
        pytest.param([0, 8], 4.0, {}, id="in a long gap"),
        pytest.param([0, 1], 2.0, {(1, 5): 1}, id="just after the last line"),
        pytest.param([0, 1], 2.5, {}, id="long after it"),
    ],
)
def test_corner_weights_along_the_track(msu_lines, lines_on, expected):
    assert weights_by_view(msu_lines, lines_on, scan_deg=0.0, spot=5) == pytest.approx(expected)


def test_the_outermost_view_serves_beyond_the_end_of_the_scan():
    assert weights_by_view([0, 1, 2], 1.0, scan_deg=49.5, spot=10) == pytest.approx({(1, 10): 1})


def test_a_field_that_is_linear_in_time_and_scan_angle_is_mapped_exactly():
    line_s = MSU.line_period_s * np.arange(4)
    view_s = line_s[:, None] + MSU.spot_delays_s
    kelvin = 250 + 0.1 * view_s + 0.2 * MSU.scan_angles_deg
    zeros = np.zeros(kelvin.shape)
    # HIRS spots 10 and 11 lie about -30.6 degrees, and are seen 1.15 s after their line's time.
    sounding = layout_of(line=[[0, 0, 1, 1]], spot=[[10, 11, 10, 11]], seconds=40.0)
    mapped = map_to_soundings(
        MSU,
        sounding,
        line_s=line_s,
        places=replace(views_like(zeros), satellite_zenith_angle=zeros + 35),
        land_fraction=zeros + 0.25,
        values=kelvin[..., None],
        noise=np.array([0.3]),
    )
    assert mapped.values[0, 0] == pytest.approx(250 + 0.1 * 41.15 - 0.2 * 30.6)
    # The four views span a line of 25.6 s, and a step of 9.47 degrees that takes 1.84 s.
    assert mapped.range_among_views[0, 0] == pytest.approx(0.1 * (25.6 + 1.84) + 0.2 * 9.47)
    assert 0.3 / 2 < mapped.noise[0, 0] < 0.3
    assert mapped.satellite_zenith_deg[0] == pytest.approx(35)
    assert mapped.land_fraction[0] == pytest.approx(0.25)
    assert mapped.scan_deg[0] == pytest.approx(-30.6)


def mhs_at_a_sounding(kelvin, lines=None):
    lines = np.arange(len(kelvin)) if lines is None else lines
    zeros = np.zeros(kelvin[lines].shape)
    return map_to_soundings(
        MHS,
        layout_of(line=[[0, 0, 1, 1]], spot=[[10, 11, 10, 11]], seconds=40.0),
        line_s=MHS.line_period_s * lines,
        places=views_like(zeros),
        land_fraction=zeros,
        values=kelvin[lines, :, None],
        noise=np.array([0.6]),
    )


def test_small_views_are_averaged_over_the_sounding():
    view_s = MHS.line_period_s * np.arange(30)[:, None] + MHS.spot_delays_s
    mapped = mhs_at_a_sounding(250 + 0.1 * view_s + 0.2 * MHS.scan_angles_deg)
    assert mapped.values[0, 0] == pytest.approx(250 + 0.1 * 41.15 - 0.2 * 30.6, abs=0.02)
    assert mapped.scan_deg[0] == pytest.approx(-30.6, abs=0.1)
    # A box of 3.6 degrees by 12.8 s holds 15.6 views, and touches at most 30.
    assert 0.6 / np.sqrt(30) < mapped.noise[0, 0] < 0.6 / np.sqrt(15.5)

    one_cold_k = np.full(view_s.shape, 250.0)
    one_cold_k[14, 16] -= 31.1  # off the centre, where an interpolation would miss it
    mapped = mhs_at_a_sounding(one_cold_k)
    assert mapped.values[0, 0] == pytest.approx(248, abs=0.05)
    assert mapped.range_among_views[0, 0] == pytest.approx(31.1)


def test_an_average_needs_half_of_the_sounding():
    kelvin = np.full((30, MHS.spots), 250.0)
    assert mhs_at_a_sounding(kelvin, np.arange(17)).values[0, 0] == pytest.approx(250)
    assert np.isnan(mhs_at_a_sounding(kelvin, np.arange(15)).values[0, 0])


def test_a_single_view_maps_onto_itself():
    zeros = np.zeros((3, 1))
    mapped = map_to_soundings(
        MHS,
        layout_of(line=[[2] * 4, [0] * 4], spot=[[0] * 4] * 2),
        line_s=np.array([50.0, np.nan, 10.0]),
        places=views_like(zeros),
        land_fraction=zeros,
        values=np.array([200.0, 210.0, 220.0]).reshape(3, 1, 1),
        noise=np.array([0.6]),
        own_scan_deg=np.array([[np.nan], [0.0], [12.0]]),
    )
    assert mapped.values[:, 0].tolist() == [220, 200]
    assert mapped.noise[:, 0] == pytest.approx([0.6, 0.6])
    assert mapped.scan_deg == pytest.approx([12, np.nan], nan_ok=True)
