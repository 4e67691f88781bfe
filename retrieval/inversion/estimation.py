"""The algebra of optimal estimation, for many soundings at once. It knows nothing of the air.

Symbols are those of Rodgers (2000), Inverse Methods for Atmospheric Sounding:

    x    the state                    (sounding, unknown)
    x_a  the prior's mean             (sounding, unknown)
    S_a  the prior's covariance       (sounding, unknown, unknown)
    y    the observations             (sounding, channel)
    S_e  their errors' covariance     (sounding, channel, channel)
    F    the forward model, which gives the y that a state would cause
    K    its Jacobian, dF/dx          (sounding, channel, unknown)

The estimate is the most probable state, if the prior and the errors are both Gaussian. The forms
used here invert a matrix of channels, and never S_a, which may therefore be singular.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

# Chosen: a step that is well within the observations' errors changes nothing that they can tell.
_SETTLED_STEP = 0.5
_MOST_RESTARTS = 3  # chosen: what still moves after eight steps is left to the quality flags


@dataclass(frozen=True)
class Linearised:
    """A problem about one state. Make it with `linearised_from`."""

    is_used: Booleans  # (sounding, channel)
    departure_k: Floats  # y - F(x)
    jacobian: Floats  # K
    observation_covariance: Floats  # S_e
    cross_covariance: Floats  # S_a K^T: how the unknowns and the channels vary together

    @property
    def innovation_covariance(self) -> Floats:
        """K S_a K^T + S_e: how far the observations are expected to be from those of the prior.

        It is in double precision, because it is to be inverted.
        """
        from_prior = (self.jacobian @ self.cross_covariance).astype(float)
        return np.asarray(from_prior + self.observation_covariance)


def linearised_from(
    departure_k: Floats, jacobian: Floats, observation_covariance: Floats, prior_covariance: Floats
) -> Linearised:
    """A channel whose departure is NaN is not used.

    It keeps its place, so that all soundings have one shape. With no departure, no slope, and an
    error of 1 that it shares with no other channel, it has no effect.
    """
    is_used = np.isfinite(departure_k)
    jacobian = np.multiply(jacobian, is_used[..., None], order="C")
    both_used = is_used[:, None] & is_used[..., None]
    identity = np.eye(is_used.shape[1], dtype=np.float32)
    return Linearised(
        is_used=is_used,
        departure_k=np.nan_to_num(departure_k),
        jacobian=jacobian,
        observation_covariance=np.where(both_used, observation_covariance, identity),
        cross_covariance=prior_covariance @ jacobian.swapaxes(1, 2),
    )


class Problem(Protocol):
    """The observations of some soundings, and the forward model that explains them."""

    @property
    def channels_used(self) -> Integers:
        """(sounding,) how many."""

    @property
    def common_errors(self) -> Floats:
        """(mode, channel): errors of y that all the soundings share, and that S_e leaves out.

        Weighing a channel down cannot lessen them, so they only add to the estimate's covariance.
        """

    def departure_k(self, x: Floats, /) -> Floats:
        """y - F(x); NaN where a channel is not used."""

    def linearised(self, x: Floats, prior_covariance: Floats, /) -> Linearised:
        """The departure, the Jacobian and the errors at x."""

    def take(self, soundings: Booleans, /) -> "Problem":
        """The problem of these soundings alone."""


@dataclass(frozen=True)
class Estimate:
    """The most probable state, and how well it is known. The last three are (sounding,)."""

    state: Floats
    covariance: Floats  # of its error: the posterior covariance
    common_variance: Floats  # (sounding, unknown): the part of its diagonal from `common_errors`
    degrees_of_freedom: Floats  # for signal: how many separate things the observations told
    # d^T (K S_a K^T + S_e)^-1 d of the innovation d, divided by the number of channels used. It is
    # about 1 if the prior and the errors are right.
    chi_square: Floats
    last_step: Floats  # see `_step_size`; near 0 once settled, infinite if F failed

    def overwrite(self, soundings: Booleans, other: "Estimate") -> None:
        """Put the estimates of `other` in the place of these soundings'."""
        self.state[soundings] = other.state
        self.covariance[soundings] = other.covariance
        self.common_variance[soundings] = other.common_variance
        self.degrees_of_freedom[soundings] = other.degrees_of_freedom
        self.chi_square[soundings] = other.chi_square
        self.last_step[soundings] = other.last_step


def step_from_prior(linear: Linearised) -> Floats:
    """x - x_a after one step, for a problem that was linearised at x_a."""
    weights = np.linalg.solve(linear.innovation_covariance, linear.departure_k[..., None])
    return np.asarray((linear.cross_covariance @ weights)[..., 0])


def gauss_newton(
    problem: Problem, prior_mean: Floats, prior_covariance: Floats, start: Floats
) -> Estimate:
    """Iterate from the state `start` to the most probable one.

    Most soundings settle in two steps. The few that still move start again from where they are.
    """
    estimate = _two_steps(problem, prior_mean, prior_covariance, start)
    for _ in range(_MOST_RESTARTS):
        unsettled = (estimate.last_step > _SETTLED_STEP) & np.isfinite(estimate.last_step)
        if not unsettled.any():
            break
        again = _two_steps(
            problem.take(unsettled),
            prior_mean[unsettled],
            prior_covariance[unsettled],
            start=estimate.state[unsettled],
        )
        estimate.overwrite(unsettled, again)
    return estimate


def _two_steps(
    problem: Problem, prior_mean: Floats, prior_covariance: Floats, start: Floats
) -> Estimate:
    """Jacobians are costly and the second step is small, so it keeps those of the first."""
    start = start.astype(np.float32)
    linear = problem.linearised(start, prior_covariance)
    inverse_innovation_covariance = np.linalg.inv(linear.innovation_covariance)

    def step(x: Floats, departure_k: Floats) -> tuple[Floats, Floats]:
        """A Gauss-Newton step: the next state, and the chi-square of the innovation.

        next x = x_a + S_a K^T (K S_a K^T + S_e)^-1 [y - F(x) + K (x - x_a)]
        The last bracket is the innovation: y - F(x_a), as the slopes at x would have it.
        """
        innovation = departure_k[..., None] + linear.jacobian @ (x - prior_mean)[..., None]
        weights = inverse_innovation_covariance @ innovation
        next_x = prior_mean + (linear.cross_covariance @ weights.astype(np.float32))[..., 0]
        return next_x, (innovation * weights).sum(axis=(1, 2))

    first, _ = step(start, linear.departure_k)
    departure_k = problem.departure_k(first)
    second, chi_square = step(first, np.nan_to_num(departure_k))
    # NaN marks an unused channel. In any other it means that F failed, and is no perfect fit.
    is_computed = linear.is_used & np.isfinite(departure_k)
    has_failed = is_computed.sum(axis=1) < problem.channels_used

    # The gain G = S_a K^T (K S_a K^T + S_e)^-1 is the estimate's response to the observations.
    exact_gain = linear.cross_covariance.astype(float) @ inverse_innovation_covariance
    gain = exact_gain.astype(np.float32)
    # The averaging kernel A = G K is its response to the true state. Only the trace of A is needed:
    # the degrees of freedom for signal.
    degrees_of_freedom = np.einsum("sij,sji->s", gain, linear.jacobian)
    # S_a - G K S_a, which equals (K^T S_e^-1 K + S_a^-1)^-1.
    posterior_covariance = prior_covariance - gain @ linear.cross_covariance.swapaxes(1, 2)
    from_common_errors = gain @ problem.common_errors.T
    posterior_covariance += from_common_errors @ from_common_errors.swapaxes(1, 2)
    last_step = _step_size(linear, second - first, degrees_of_freedom)
    return Estimate(
        state=second,
        covariance=posterior_covariance.astype(np.float32, copy=False),
        common_variance=(from_common_errors**2).sum(axis=2),
        degrees_of_freedom=degrees_of_freedom,
        chi_square=chi_square / np.maximum(problem.channels_used, 1),
        last_step=np.where(has_failed, np.inf, last_step),
    )


def _step_size(linear: Linearised, step: Floats, degrees_of_freedom: Floats) -> Floats:
    """The squared change of each channel over its error's variance, per degree of freedom."""
    change_k = (linear.jacobian @ step[..., None])[..., 0]
    variance = np.diagonal(linear.observation_covariance, axis1=1, axis2=2)
    return np.asarray((change_k**2 / variance).sum(axis=1) / np.maximum(degrees_of_freedom, 1))
