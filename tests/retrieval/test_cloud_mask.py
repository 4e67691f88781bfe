"""Each test of the cloud mask alone, on a tile whose answer is plain."""

from dataclasses import replace

import numpy as np
import pytest

from retrieval.collocation.cloud_mask import Expectation, cloud_mask, glint_angle_deg

SHAPE = (1, 9, 9)
SEA_AT_NIGHT = Expectation(
    threshold_k=np.array(284.0),
    clear_k=np.array([290.5, 290.0, 289.0]),
    moist_k=np.array([290.0, 289.0, 287.5]),
    is_sea=np.array(True),
    solar_zenith_deg=np.array(120.0),
    glint_deg=np.array(90.0),
    short_wave_noise_k=0.1,
)
LAND_AT_NIGHT = replace(SEA_AT_NIGHT, is_sea=np.array(False))
SEA_BY_DAY = replace(SEA_AT_NIGHT, solar_zenith_deg=np.array(60.0))
LAND_BY_DAY = replace(SEA_BY_DAY, is_sea=np.array(False))


def mask_of(expected, window_k=290.0, three_less_four=0.5, four_less_five=1.0, percent=None):
    """The defaults are the clear sky that is expected."""
    window_k = np.full(SHAPE, window_k, np.float32)
    kelvin = [window_k + three_less_four, window_k, window_k - four_less_five]
    reflectance = [np.full(SHAPE, value, np.float32) for value in percent] if percent else None
    return cloud_mask(kelvin, reflectance, expected)


def test_the_expected_clear_sky_is_clear():
    mask = mask_of(SEA_AT_NIGHT)
    assert mask.clear.all()
    assert not mask.cloudy.any()


def test_a_smooth_cloud_is_found_by_the_threshold():
    assert mask_of(SEA_AT_NIGHT, window_k=284.1).clear.all()
    under = mask_of(SEA_AT_NIGHT, window_k=283.9)
    assert under.cloudy.all()
    assert not under.thin.any()


def test_cirrus_is_found_by_the_split_window():
    # The moistest air gives 1.5 K, to which the sea adds 0.7 K and land 1.5 K.
    assert mask_of(SEA_AT_NIGHT, four_less_five=2.1).clear.all()
    cirrus = mask_of(SEA_AT_NIGHT, four_less_five=2.3)
    assert (cirrus.cloudy & cirrus.thin).all()
    assert mask_of(LAND_AT_NIGHT, four_less_five=2.3).clear.all()


def test_fog_and_cirrus_are_found_at_3_7_um_by_night_alone():
    # The limits are 1.5 K and three noises beyond the clear range of 0 to 1 K.
    assert mask_of(SEA_AT_NIGHT, three_less_four=-1.7).clear.all()
    fog = mask_of(SEA_AT_NIGHT, three_less_four=-1.9)
    assert (fog.cloudy & ~fog.thin).all()
    assert mask_of(SEA_AT_NIGHT, three_less_four=2.7).clear.all()
    assert mask_of(SEA_AT_NIGHT, three_less_four=2.9).thin.all()
    assert mask_of(SEA_BY_DAY, three_less_four=10.0).clear.all()


def test_brightness_is_judged_in_channel_2_at_sea_and_channel_1_on_land():
    # With the Sun at 60 degrees, the limits are 4.2 % and 18.2 %.
    assert mask_of(SEA_BY_DAY, percent=(30, 4)).clear.all()
    assert mask_of(SEA_BY_DAY, percent=(3, 5)).cloudy.all()
    assert mask_of(LAND_BY_DAY, percent=(18, 30)).clear.all()
    assert mask_of(LAND_BY_DAY, percent=(19, 3)).cloudy.all()


def test_sun_glint_is_not_taken_for_cloud():
    in_glint = replace(SEA_BY_DAY, glint_deg=np.array(20.0))
    assert mask_of(in_glint, percent=(30, 30)).clear.all()


def test_one_cool_pixel_is_cloudy_and_its_neighbours_are_not_clear():
    window_k = np.full(SHAPE, 290.0)
    window_k[0, 4, 4] = 289.0
    mask = mask_of(SEA_AT_NIGHT, window_k)
    assert np.argwhere(mask.cloudy).tolist() == [[0, 4, 4]]
    assert not mask.clear[0, 3:6, 3:6].any()
    assert mask.clear.sum() == 81 - 9
    assert mask_of(LAND_AT_NIGHT, window_k).clear.all()


def test_a_gentle_slope_is_cloudy_from_2_k_under_the_warmest_pixel():
    window_k = 290.0 - 0.6 * np.arange(9)
    mask = mask_of(SEA_AT_NIGHT, window_k)
    assert mask.cloudy[0, 0].tolist() == [False] * 4 + [True] * 5


def test_a_missing_channel_finds_no_cloud_and_a_lost_pixel_is_not_clear():
    assert mask_of(SEA_AT_NIGHT, three_less_four=np.nan, four_less_five=np.nan).clear.all()
    lost = mask_of(SEA_AT_NIGHT, window_k=np.nan)
    assert not (lost.clear | lost.cloudy).any()


@pytest.mark.parametrize(
    ("zenith", "azimuth", "expected"), [(30, 270, 0), (30, 90, 60), (0, 0, 30), (50, 270, 20)]
)
def test_the_glint_angle_with_the_sun_30_degrees_to_the_east(zenith, azimuth, expected):
    assert glint_angle_deg(zenith, azimuth, 30, 90) == pytest.approx(expected, abs=1e-4)


def test_stratus_is_cool_and_too_dark_at_3_7_um_for_its_own_vapour():
    # With 2 K in channel 4 less 5, a clear sea gives 1.3 K or more in channel 3 less 4.
    stratus = {"window_k": 287.0, "three_less_four": -0.2, "four_less_five": 2.0}
    assert mask_of(SEA_AT_NIGHT, **stratus).cloudy.all()
    assert mask_of(SEA_AT_NIGHT, **stratus | {"four_less_five": 0.5}).clear.all()
    assert mask_of(SEA_AT_NIGHT, **stratus | {"window_k": 289.0}).clear.all()
    assert mask_of(LAND_AT_NIGHT, **stratus).clear.all()
