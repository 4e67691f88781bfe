"""Optimal estimation, on problems whose answers are known in closed form."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from retrieval.inversion.estimation import (
    gauss_newton,
    linearised_from,
    step_from_prior,
    whitening,
)


@dataclass(frozen=True)
class PowerProblem:
    """F(x) = matrix @ x**power, which is linear unless a power is given."""

    matrix: np.ndarray
    observed: np.ndarray
    error_covariance: np.ndarray
    power: int = 1
    common: np.ndarray | None = None

    @property
    def common_errors(self):
        return np.zeros((0, len(self.matrix))) if self.common is None else self.common

    @property
    def channels_used(self):
        return np.isfinite(self.observed).sum(axis=1)

    def departure_k(self, x):
        return self.observed - x**self.power @ self.matrix.T

    def linearised(self, x, prior_covariance):
        jacobian = self.matrix * (self.power * x ** (self.power - 1))[:, None]
        return linearised_from(
            self.departure_k(x), jacobian, self.error_covariance, prior_covariance
        )

    def take(self, soundings):
        return replace(self, observed=self.observed[soundings])


def random_covariance(random, size):
    root = random.standard_normal((size, size))
    return root @ root.T / size + 0.2 * np.eye(size)


def test_one_thermometer_and_one_prior():
    """A prior of 10 +- 2 and a reading of 15 +- 1 are weighted 1 to 4."""
    problem = PowerProblem(np.array([[1.0]]), np.array([[15.0]]), np.array([[1.0]]))
    prior_mean = np.array([[10.0]])
    prior_covariance = np.array([[[4.0]]])

    estimate = gauss_newton(problem, prior_mean, prior_covariance, start=np.zeros((1, 1)))

    assert estimate.state.item() == pytest.approx(14)
    assert estimate.covariance.item() == pytest.approx(0.8)
    assert estimate.degrees_of_freedom.item() == pytest.approx(0.8)
    assert estimate.chi_square.item() == pytest.approx(5**2 / (4 + 1))
    assert estimate.last_step.item() == pytest.approx(0, abs=1e-9)
    assert step_from_prior(problem.linearised(prior_mean, prior_covariance)) == pytest.approx(4)


def test_an_error_common_to_all_soundings_widens_the_error_and_leaves_the_estimate():
    """The reading has a weight of 0.8, so 0.8 of its common error of 3 reaches the estimate."""
    one = np.array([[1.0]])
    problem = PowerProblem(one, 15 * one, one, common=3 * one)

    estimate = gauss_newton(problem, 10 * one, 4 * one[None], start=0 * one)

    assert estimate.state.item() == pytest.approx(14)
    assert estimate.common_variance.item() == pytest.approx(2.4**2)
    assert estimate.covariance.item() == pytest.approx(0.8 + 2.4**2)


@pytest.mark.parametrize("used", [[0, 1, 2, 3], [0, 3]], ids=["all channels", "two missing"])
def test_a_linear_problem_agrees_with_the_form_that_inverts_the_prior(used):
    random = np.random.default_rng(1)
    matrix = random.standard_normal((4, 6))
    error_covariance = random_covariance(random, 4)
    prior_covariance = random_covariance(random, 6)
    prior_mean = random.standard_normal(6)
    observed = np.full(4, np.nan)
    observed[used] = 3 * random.standard_normal(len(used))

    jacobian = matrix[used]
    precision = np.linalg.inv(error_covariance[np.ix_(used, used)])
    information = jacobian.T @ precision @ jacobian
    posterior = np.linalg.inv(information + np.linalg.inv(prior_covariance))
    increment = posterior @ jacobian.T @ precision @ (observed[used] - jacobian @ prior_mean)
    residual = observed[used] - jacobian @ (prior_mean + increment)
    prior_cost = increment @ np.linalg.solve(prior_covariance, increment)
    cost = residual @ precision @ residual + prior_cost

    problem = PowerProblem(matrix, observed[None], error_covariance)
    estimate = gauss_newton(problem, prior_mean[None], prior_covariance[None], np.ones((1, 6)))

    np.testing.assert_allclose(estimate.state[0], prior_mean + increment, atol=1e-5)
    np.testing.assert_allclose(estimate.covariance[0], posterior, atol=1e-5)
    assert estimate.degrees_of_freedom[0] == pytest.approx(np.trace(posterior @ information))
    np.testing.assert_allclose(estimate.departure_k[0, used], residual, atol=1e-5)
    assert estimate.chi_square[0] == pytest.approx(cost / len(used), rel=1e-5)


def test_whitening_undoes_a_covariance_and_an_impossible_one_spoils_only_itself():
    covariance = random_covariance(np.random.default_rng(2), 5)

    whiten, impossible = whitening(np.array([covariance, covariance - 2 * np.eye(5)]))

    np.testing.assert_allclose(whiten, np.linalg.inv(np.linalg.cholesky(covariance)), atol=1e-12)
    assert np.isnan(impossible).any()


def test_a_forward_model_that_fails_is_no_perfect_fit():
    """A square root, whose first step toward a reading of -3 goes below zero."""
    problem = PowerProblem(np.eye(1), np.array([[2.1], [-3.0]]), np.array([[1e-2]]), power=0.5)
    start = np.full((2, 1), 4.0)

    with np.errstate(invalid="ignore"):
        estimate = gauss_newton(problem, start, np.full((2, 1, 1), 100.0), start)

    assert estimate.last_step[0] < 0.5
    assert estimate.last_step[1] == np.inf


def test_a_sounding_that_has_not_settled_starts_again():
    """Square roots, from 2. Two steps reach that of 4.1, but not that of 9."""
    problem = PowerProblem(np.eye(1), np.array([[4.1], [9.0]]), np.array([[1e-4]]), power=2)
    start = np.full((2, 1), 2.0)

    estimate = gauss_newton(problem, start, np.full((2, 1, 1), 100.0), start)

    np.testing.assert_allclose(estimate.state[:, 0], [4.1**0.5, 3], atol=1e-4)
    assert (estimate.last_step < 0.5).all()
