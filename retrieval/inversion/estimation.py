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
used here factorise a matrix of channels, and never S_a, which may therefore be singular.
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

        It is in double precision, for those who invert it.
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
        departure_k=np.where(is_used, departure_k, 0),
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
        """The departure, the Jacobian and the errors at x. The Jacobian may be approximate."""

    def take(self, soundings: Booleans, /) -> "Problem":
        """The problem of these soundings alone, with exact Jacobians."""


@dataclass(frozen=True)
class Estimate:
    """The most probable state, and how well it is known. The last three are (sounding,)."""

    state: Floats
    covariance: Floats  # of its error: the posterior covariance
    common_variance: Floats  # (sounding, unknown): the part of its diagonal from `common_errors`
    departure_k: Floats  # (sounding, channel): y - F(x), with F linear over the last step
    degrees_of_freedom: Floats  # for signal: how many separate things the observations told
    # d^T (K S_a K^T + S_e)^-1 d of the innovation d, divided by the number of channels used. It is
    # about 1 if the prior and the errors are right.
    chi_square: Floats
    last_step: Floats  # see `_step_size`; near 0 once settled, infinite if F failed

    @property
    def is_settled(self) -> Booleans:
        return self.last_step <= _SETTLED_STEP

    def overwrite(self, soundings: Booleans, other: "Estimate") -> None:
        """Put the estimates of `other` in the place of these soundings'."""
        self.state[soundings] = other.state
        self.covariance[soundings] = other.covariance
        self.common_variance[soundings] = other.common_variance
        self.departure_k[soundings] = other.departure_k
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
        unsettled = ~estimate.is_settled & np.isfinite(estimate.last_step)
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
    # With W from `whitening`, (K S_a K^T + S_e)^-1 is W^T W.
    whiten = whitening(linear.jacobian @ linear.cross_covariance + linear.observation_covariance)
    # The gain G = S_a K^T (K S_a K^T + S_e)^-1 is the estimate's response to the observations.
    gain = linear.cross_covariance @ whiten.swapaxes(1, 2) @ whiten

    def innovation_at(x: Floats, departure_k: Floats) -> Floats:
        """y - F(x) + K (x - x_a), which is y - F(x_a) as the slopes at x would have it."""
        return departure_k.astype(np.float32) + _times(linear.jacobian, x - prior_mean)

    # A Gauss-Newton step goes to x_a + G times the innovation.
    first = prior_mean + _times(gain, innovation_at(start, linear.departure_k))
    departure_k = problem.departure_k(first)
    innovation = innovation_at(first, np.nan_to_num(departure_k))
    second = prior_mean + _times(gain, innovation)
    chi_square = (_times(whiten, innovation) ** 2).sum(axis=1)
    # NaN marks an unused channel. In any other it means that F failed, and is no perfect fit.
    is_computed = linear.is_used & np.isfinite(departure_k)
    has_failed = (is_computed.sum(axis=1) < problem.channels_used) | np.isnan(chi_square)

    # The averaging kernel A = G K is the response to the true state. Only the trace of A is needed:
    # the degrees of freedom for signal.
    degrees_of_freedom = np.einsum("suc,scu->s", gain, linear.jacobian)
    # S_a - G K S_a, which equals (K^T S_e^-1 K + S_a^-1)^-1, plus G C G^T from the common errors,
    # whose covariance is C. The two products are made as one: S_a + G (G C - S_a K^T)^T.
    common_covariance = problem.common_errors.T @ problem.common_errors
    with_common_errors = np.tensordot(gain, common_covariance, axes=1)
    covariance = gain @ (with_common_errors - linear.cross_covariance).swapaxes(1, 2)
    covariance += prior_covariance

    last_change_k = _times(linear.jacobian, second - first)
    last_step = _step_size(linear, last_change_k, degrees_of_freedom)
    return Estimate(
        state=second,
        covariance=covariance.astype(np.float32, copy=False),
        common_variance=np.einsum("suc,suc->su", with_common_errors, gain),
        departure_k=departure_k - last_change_k,
        degrees_of_freedom=degrees_of_freedom,
        chi_square=chi_square / np.maximum(problem.channels_used, 1),
        last_step=np.where(has_failed, np.inf, last_step),
    )


def whitening(covariance: Floats) -> Floats:
    """The W that makes errors independent and of variance 1, so that W S W^T is the identity.

    Both are (sounding, channel, channel). W is the inverse of Cholesky's factor of S. Each row
    takes from a channel what those before it predict, and divides by the error that is left. It is
    NaN for a sounding whose S is not positive definite.

    All soundings go through each row together, which is several times faster than a library's loop
    over small matrices.
    """
    covariance = np.ascontiguousarray(np.moveaxis(covariance, 0, -1))
    whiten = np.zeros_like(covariance)
    for channel in range(len(covariance)):
        earlier = whiten[:channel, :channel]
        with_earlier = np.einsum("ijs,js->is", earlier, covariance[channel, :channel])
        variance_left = covariance[channel, channel] - (with_earlier**2).sum(axis=0)
        error_left = np.sqrt(np.where(variance_left > 0, variance_left, np.nan))
        whiten[channel, :channel] = np.einsum("is,ijs->js", with_earlier / -error_left, earlier)
        whiten[channel, channel] = 1 / error_left
    return np.ascontiguousarray(np.moveaxis(whiten, -1, 0))


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each sounding's matrix times its vector."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def _step_size(linear: Linearised, change_k: Floats, degrees_of_freedom: Floats) -> Floats:
    """The squared change of each channel over its error's variance, per degree of freedom."""
    variance = np.diagonal(linear.observation_covariance, axis1=1, axis2=2)
    return np.asarray((change_k**2 / variance).sum(axis=1) / np.maximum(degrees_of_freedom, 1))
