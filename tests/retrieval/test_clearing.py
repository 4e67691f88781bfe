"""Cloud clearing, on boxes whose cloud and clear radiances are known beforehand.

The atmosphere is made up here and owes nothing to the forward model: the window cools steadily with
the height of the cloud, and each other channel feels a fixed share of that.
"""

import numpy as np
import pytest

from retrieval.clearing.cloud_height import TOP_LEVELS, cloud_tops, is_low_enough, top_probabilities
from retrieval.clearing.estimate import estimate_clear
from retrieval.clearing.methods import gamma_q8, gamma_qa, method_q8, method_qa
from retrieval.clearing.reference import (
    Reference,
    from_clear_pixels,
    from_warmest_spots,
    neighbours_of,
)
from retrieval.collocation.spots import SpotStatistics
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA
from tovs.planck import Band

CHANNEL_1, CHANNEL_6, CHANNEL_8 = HIRS.indices_of([1, 6, 8])
WAVENUMBERS = np.where(HIRS.channels == 8, 900.0, 730.0)
HIRS_WINDOW = Band(900.0)
IMAGER_WINDOW = Band(928.0)
SEA_K = 290.0
CLOUD_K = 255.0
NOISE = np.full(HIRS.channel_count, 0.01, np.float32)
CLEAR = np.where(HIRS.channels == 8, HIRS_WINDOW.radiance(SEA_K), 70.0)
OVERCAST_DEFICIT = HIRS_WINDOW.radiance(SEA_K) - HIRS_WINDOW.radiance(CLOUD_K)
RATIO = np.select([HIRS.channels <= 3, HIRS.channels == 8], [0.0, 1.0], 0.4)
REFERENCE = Reference(
    clear_k=np.array([SEA_K]), error_k=np.array([0.1]), sees_ground=np.array([True])
)


def first_guess(ratio=RATIO, ground_k=SEA_K):
    """One sounding, whose air cools by 45 K for each e-folding of pressure."""
    air_k = np.maximum(SEA_K + 45 * np.log(MODEL_HPA / 1000), 205)
    contrast = HIRS_WINDOW.radiance(ground_k) - HIRS_WINDOW.radiance(air_k)
    clear = np.where(HIRS.channels == 8, HIRS_WINDOW.radiance(ground_k), CLEAR)
    overcast = clear - contrast[:, None] * ratio
    return clear[None], overcast[None, TOP_LEVELS]


def hirs_spots(cloud_fractions):
    """(1, spot, channel) under a black cloud that fills these shares of the spots."""
    deficit = np.array(cloud_fractions) * OVERCAST_DEFICIT
    return (CLEAR - deficit[:, None] * RATIO)[None]


def imager_spots(cloud_fractions):
    """The same cloud in AVHRR's 400 pixels. The mean is what a spot would see at HIRS's band."""
    fraction = np.array([cloud_fractions], float)
    mean_k = HIRS_WINDOW.temperature_k(hirs_spots(cloud_fractions)[..., CHANNEL_8])
    sea = np.full(fraction.shape, IMAGER_WINDOW.radiance(SEA_K))
    cloud = np.full(fraction.shape, IMAGER_WINDOW.radiance(CLOUD_K))
    return SpotStatistics(
        cloud_fraction=fraction,
        mean_radiance=IMAGER_WINDOW.radiance(mean_k),
        least_radiance=cloud,
        greatest_radiance=sea,
        cloudy_radiance=cloud,
        clear_radiance=sea,
        clear_pixels=400 * (1 - fraction),
        thin_share=np.zeros(fraction.shape),
        clear_temperature_3=np.full(fraction.shape, SEA_K),
        clear_temperature_5=np.full(fraction.shape, SEA_K),
        clear_doubt_k=np.zeros(fraction.shape),
    )


def cleared(method, cloud_fractions, guess=None, radiance=None):
    if radiance is None:
        radiance = hirs_spots(cloud_fractions)
    if method == "qa":
        signal = method_qa(imager_spots(cloud_fractions), REFERENCE, IMAGER_WINDOW, HIRS_WINDOW)
    else:
        signal = method_q8(radiance[..., CHANNEL_8], NOISE[CHANNEL_8], REFERENCE, HIRS_WINDOW)
    tops = cloud_tops(signal, *(guess or first_guess()), HIRS_WINDOW)
    return estimate_clear(radiance, NOISE, WAVENUMBERS, signal, tops)


both_methods = pytest.mark.parametrize("method", ["qa", "q8"])


@both_methods
def test_two_spots_with_a_known_cloud_give_the_known_clear_radiance(method):
    assert hirs_spots([0.2, 0.7])[0, 0, CHANNEL_6] < CLEAR[CHANNEL_6] - 3
    np.testing.assert_allclose(cleared(method, [0.2, 0.7]).radiance[0], CLEAR, atol=0.001)


@both_methods
def test_unequal_spots_correct_a_wrong_ratio_and_equal_spots_cannot(method):
    wrong_guess = first_guess(ratio=np.where(RATIO == 0.4, 0.44, RATIO))
    equal = cleared(method, [0.4, 0.4], wrong_guess)
    unequal = cleared(method, [0.2, 0.6], wrong_guess)
    equal_miss = equal.radiance[0, CHANNEL_6] - CLEAR[CHANNEL_6]
    unequal_miss = unequal.radiance[0, CHANNEL_6] - CLEAR[CHANNEL_6]
    assert equal_miss == pytest.approx(0.4 * OVERCAST_DEFICIT * 0.04, rel=0.001)
    assert 0 < unequal_miss < equal_miss
    assert unequal.covariance[0, CHANNEL_6, CHANNEL_6] < equal.covariance[0, CHANNEL_6, CHANNEL_6]


def test_the_weights_are_those_of_generalised_least_squares():
    fractions = np.array([0.2, 0.3, 0.6, 0.9])
    # r is off by 8 % through the guess, and by 6 % for each 300 cm-1 from the window.
    ratio_error = 0.4 * np.hypot(0.08, 0.06 * 170 / 300)
    cloud_error = fractions * OVERCAST_DEFICIT * ratio_error
    own_variance = 0.01**2 + (0.01 * 0.4) ** 2 + 0.25 * cloud_error**2
    covariance = np.diag(own_variance) + 0.75 * np.outer(cloud_error, cloud_error)
    weights = np.linalg.inv(covariance).sum(axis=1)
    weights /= weights.sum()
    assert weights[0] > 1 and weights[-1] < 0

    for spot, weight in enumerate(weights):
        radiance = hirs_spots(fractions)
        radiance[0, spot, CHANNEL_6] += 1
        clear = cleared("q8", fractions, radiance=radiance)
        assert clear.radiance[0, CHANNEL_6] - CLEAR[CHANNEL_6] == pytest.approx(weight, abs=0.001)


@both_methods
def test_a_channel_above_the_cloud_is_the_plain_mean_with_half_the_noise(method):
    radiance = hirs_spots([0.1, 0.3, 0.6, 0.9])
    radiance[0, :, CHANNEL_1] = [50, 51, 52, 55]
    clear = cleared(method, [0.1, 0.3, 0.6, 0.9], radiance=radiance)
    assert clear.radiance[0, CHANNEL_1] == pytest.approx(52)
    assert clear.noise[0, CHANNEL_1] == pytest.approx(NOISE[CHANNEL_1] / 2)
    assert not clear.covariance[0, CHANNEL_1].any()


@both_methods
def test_a_missing_value_costs_only_its_own_spot_and_channel(method):
    radiance = hirs_spots([0.2, 0.7])
    radiance[0, 0, CHANNEL_6] = np.nan
    radiance[0, :, CHANNEL_1] = np.nan
    clear = cleared(method, [0.2, 0.7], radiance=radiance)
    expected = np.where(HIRS.channels == 1, np.nan, CLEAR)
    np.testing.assert_allclose(clear.radiance[0], expected, atol=0.001)


def test_cold_spots_are_left_out_where_no_cloud_could_be_colder_than_the_ground():
    assert np.isnan(cleared("q8", [0.2, 0.7], first_guess(ground_k=200.0)).radiance).all()


def test_gamma_follows_the_reports_equations():
    fractions = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [0.5, 0.5, 0.5, 0.5], [0.2, 0.4, 0.6, 0.8]])
    np.testing.assert_allclose(gamma_qa(fractions), [1, 0, 0.25, 0.25 + 0.6])
    radiance = np.array([[100.0, 100, 100, 100], [70, 70, 70, 70], [50, 60, 80, 90]])
    np.testing.assert_allclose(gamma_q8(radiance, np.full(3, 100.0)), [1, 0.7, 0.7 + 0.2])


def test_opaque_cloud_lies_where_the_air_is_as_cold_and_thin_cloud_above():
    probability = top_probabilities(
        overcast_k=np.array([[210.0, 230, 250, 270, 289]]),
        clear_k=np.array([290.0]),
        cloud_k=np.array([[250.0, 260.0]]),
        thin_chance=np.array([[0.0, 1.0]]),
    )
    opaque, thin = probability[0]
    np.testing.assert_allclose(opaque, [0, 0, 1, 0, 0], atol=0.001)
    np.testing.assert_allclose(thin, [1 / 3, 1 / 3, 1 / 3, 0, 0], atol=0.005)


# The reference, in a row of five soundings whose guesses differ.
GUESS_K = np.array([284.0, 285, 286, 287, 288])
SKIN_ERROR_K = np.full(5, 2.0)
GUESS_ERROR_K = 2.5  # with 1.5 K from the humidity
ALL_SEA = np.zeros(5)


def row_of_five(land_fraction):
    return neighbours_of(np.zeros(5, int), 2 * np.arange(5), land_fraction)


def by_pixels(departures_k, land_fraction=ALL_SEA):
    pixels_k = GUESS_K + departures_k
    count = np.where(np.isfinite(pixels_k), 1000.0, 0)
    neighbours = row_of_five(land_fraction)
    return from_clear_pixels(pixels_k, count, GUESS_K, SKIN_ERROR_K, land_fraction, neighbours)


def by_spots(departures_k):
    spots_k = np.repeat((GUESS_K + departures_k)[:, None], 4, axis=1)
    return from_warmest_spots(spots_k, GUESS_K, SKIN_ERROR_K, ALL_SEA, row_of_five(ALL_SEA))


@pytest.mark.parametrize(
    ("reference_of", "middle_k"),
    [(by_pixels, np.nan), (by_pixels, -4), (by_spots, -20)],
    ids=["no clear pixel", "low cloud that passed the mask", "cold spots"],
)
def test_a_cloudy_box_takes_its_neighbours_departure_from_the_guess(reference_of, middle_k):
    reference = reference_of(np.array([1, 1, middle_k, 1, 1]))
    np.testing.assert_allclose(reference.clear_k, GUESS_K + 1, atol=0.01)
    assert reference.sees_ground.tolist() == [True, True, False, True, True]


@pytest.mark.parametrize(("reference_of", "all_k"), [(by_pixels, np.nan), (by_spots, -20)])
def test_without_any_clear_view_the_guess_stands(reference_of, all_k):
    reference = reference_of(np.full(5, all_k))
    np.testing.assert_allclose(reference.clear_k, GUESS_K)
    np.testing.assert_allclose(reference.error_k, GUESS_ERROR_K)
    assert not reference.sees_ground.any()


def test_land_does_not_borrow_from_the_sea():
    reference = by_pixels(np.array([1, 1, np.nan, 1, 1]), np.array([0, 0, 1.0, 0, 0]))
    assert reference.clear_k[2] == GUESS_K[2]


def test_a_spot_without_its_window_still_gives_the_stratosphere():
    radiance = hirs_spots([0.2] * 4)
    radiance[..., CHANNEL_8] = np.nan
    signal = method_q8(radiance[..., CHANNEL_8], 0.01, REFERENCE, HIRS_WINDOW)
    tops = cloud_tops(signal, *first_guess(), HIRS_WINDOW)
    clear = estimate_clear(radiance, NOISE, WAVENUMBERS, signal, tops, HIRS.channels > 3)
    assert clear.radiance[0, CHANNEL_1] == pytest.approx(CLEAR[CHANNEL_1])
    assert np.isnan(clear.radiance[0, CHANNEL_6])


def test_a_polar_inversion_is_not_taken_for_the_tropopause():
    top_k = np.array([[222.0, 220, 218, 216, 224, 232, 238, 240, 235, 222, 212]])
    assert is_low_enough(top_k)[0].tolist() == [False] * 2 + [True] * 9
