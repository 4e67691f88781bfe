"""The regression, on a made-up world in which the state is a known function of two channels."""

import numpy as np
import pytest

from retrieval.first_guess import REFERENCE_SECANT
from retrieval.inversion.regression import Views, moments_of, predict

SAMPLES = 20_000
DEVIATION_K = 10
AT_REFERENCE_DEG = np.degrees(np.arccos(1 / REFERENCE_SECANT))


@pytest.fixture(scope="module")
def moments():
    """The one unknown is 5 + (2 + delta mu) a - b, where a and b are the channels less 250 K."""
    random = np.random.default_rng(2)
    a, b = DEVIATION_K * random.standard_normal((2, SAMPLES))
    delta_mu = random.uniform(-1, 1, SAMPLES) * (REFERENCE_SECANT - 1)
    views = Views(
        brightness_k=250 + np.column_stack([a, b]),
        zenith_deg=np.degrees(np.arccos(1 / (REFERENCE_SECANT + delta_mu))),
        surface_hpa=random.uniform(900, 1030, SAMPLES),
    )
    states = 5 + (2 + delta_mu) * a - b
    return moments_of(views.predictors, states[:, None], np.ones(SAMPLES))


def prediction_of(moments, brightness_k, zenith_deg, noise_k=0.0, common_k=(0, 0)):
    count = len(brightness_k)
    views = Views(np.array(brightness_k, float), np.array(zenith_deg), np.full(count, 1000.0))
    covariance = np.tile(noise_k**2 * np.eye(2), (count, 1, 1))
    return predict(moments, views, covariance, np.array([common_k]))


def predicted(*arguments, **errors):
    """The states and their standard errors."""
    prediction = prediction_of(*arguments, **errors)
    return prediction.states[:, 0], np.sqrt(abs(prediction.covariance[:, 0, 0]))


def test_radiances_unlike_any_in_the_training_fit_poorly(moments):
    """The channels scatter by 10 K about 250 K: these are 1 and 1, then 5 and 0 deviations off."""
    prediction = prediction_of(moments, [[260, 240], [300, 250]], [AT_REFERENCE_DEG] * 2)

    np.testing.assert_allclose(prediction.chi_square, [1, 12.5], rtol=0.05)


def test_a_common_error_reaches_the_result_through_the_coefficients(moments):
    states, errors = predicted(moments, [[260, 247]], [AT_REFERENCE_DEG], common_k=(3, 1))

    np.testing.assert_allclose([states[0], errors[0]], [28, 2 * 3 - 1], atol=1e-2)


def test_an_exact_relation_is_found_at_every_angle(moments):
    states, errors = predicted(moments, [[260, 247], [260, 247]], [AT_REFERENCE_DEG, 0])

    at_nadir = 5 + (2 + 1 - REFERENCE_SECANT) * 10 + 3
    np.testing.assert_allclose(states, [28, at_nadir], atol=1e-3)
    assert (errors < 1e-3).all()


def test_a_missing_channel_becomes_error_in_its_own_sounding_alone(moments):
    states, errors = predicted(moments, [[260, np.nan], [260, 247]], [AT_REFERENCE_DEG] * 2)

    np.testing.assert_allclose(states, [25, 28], atol=0.3)
    np.testing.assert_allclose(errors, [DEVIATION_K, 0], atol=0.2)


def test_noise_as_large_as_the_signal_halves_the_coefficients(moments):
    states, errors = predicted(moments, [[260, 246]], [AT_REFERENCE_DEG], noise_k=DEVIATION_K)

    assert states[0] == pytest.approx(5 + (20 + 4) / 2, abs=0.3)
    # Half of the variance of 2 a - b is then unexplained.
    assert errors[0] == pytest.approx(DEVIATION_K * np.sqrt(5 / 2), rel=0.03)
