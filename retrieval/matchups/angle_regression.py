"""Regression coefficients that change with the angle (1983 report, chapter 10, equations 24 to 40).

Delta mu is the secant of the zenith angle less that of a reference angle. A single quantity, such
as total ozone, has the coefficients C0 + C' delta_mu.

A profile has C(z + eta delta_mu), where z = ln p, because a slanted view sees the same layers
higher up. To first order that is C0 + eta delta_mu dC0/dz, so it too ends as a C0 and a C'. But it
needs only one more unknown a level, eta, where a free C' would need one for each predictor.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats

_ROUNDS = 12  # of fitting C0 and eta in turn. Chosen: a fixed number, so that the cost is known
_LIKELY_ETA = 0.5  # Chosen: a view at 60 degrees lifts a weighting function by less, in ln p
_TINY = 1e-12  # keeps eta at zero for a level that has no data


@dataclass(frozen=True)
class AngleFit:
    """Coefficients (predictor + 1, level), of which the last row is the constant term."""

    at_reference: Floats  # C0
    slope: Floats  # C'
    eta: Floats  # (level,); empty for a single quantity

    def applied(self, predictors: Floats, delta_mu: Floats) -> Floats:
        """The estimate (case, level), from `predictors` (case, predictor)."""
        terms = _with_constant(predictors)
        return terms @ self.at_reference + delta_mu[:, None] * (terms @ self.slope)


def fit_single(
    predictors: Floats, delta_mu: Floats, target: Floats, weights: Floats, damping: Floats
) -> AngleFit:
    """C0 and C' for one quantity, by weighted least squares.

    `predictors` is (case, predictor), and the next three are (case,). A target that is NaN counts
    for nothing. `damping` (predictor + 1,) draws each coefficient toward zero.
    """
    terms = _with_constant(predictors)
    with_angle = np.column_stack([terms, terms * delta_mu[:, None]])
    coefficients = _ridge_regression(with_angle, target, weights, np.tile(damping, 2))
    at_reference, slope = np.split(coefficients[:, None], 2)
    return AngleFit(at_reference=at_reference, slope=slope, eta=np.zeros(0))


def fit_profile(
    predictors: Floats,
    delta_mu: Floats,
    targets: Floats,
    levels_hpa: Floats,
    weights: Floats,
    damping: Floats,
) -> AngleFit:
    """C0 and eta for `targets` (case, level), each in turn by least squares. See `fit_single`.

    The constant term has a free C', as in the report.
    """
    terms = np.column_stack([_with_constant(predictors), delta_mu])
    damping = np.append(damping, damping[-1])
    log_hpa = np.log(levels_hpa)
    level_weights = np.where(np.isfinite(targets), weights[:, None], 0)
    total_weight = np.maximum(level_weights.sum(axis=0), 1)

    eta = np.zeros(len(levels_hpa))
    change_per_eta: Floats = np.zeros(targets.shape)  # of the estimate, at each level
    for _ in range(_ROUNDS):
        # C0, with eta held.
        at_reference_angle = targets - eta * change_per_eta
        by_level = [
            _ridge_regression(terms, target, weights, damping) for target in at_reference_angle.T
        ]
        coefficients = np.stack(by_level, axis=1)

        # Eta, with C0 held. It is drawn toward zero, the more so the poorer the fit.
        gradient = np.gradient(coefficients[:-2], log_hpa, axis=1)  # dC0/dz of the predictors
        change_per_eta = delta_mu[:, None] * (predictors @ gradient)
        residual = np.nan_to_num(targets - terms @ coefficients)
        misfit = (level_weights * (residual - eta * change_per_eta) ** 2).sum(axis=0) / total_weight
        covariance = (level_weights * change_per_eta * residual).sum(axis=0)
        variance = (level_weights * change_per_eta**2).sum(axis=0)
        eta = covariance / (variance + misfit / _LIKELY_ETA**2 + _TINY)

    constant_slope = coefficients[-1]
    slope = np.vstack([eta * gradient, constant_slope])
    return AngleFit(at_reference=coefficients[:-1], slope=slope, eta=eta)


def _with_constant(predictors: Floats) -> Floats:
    return np.column_stack([predictors, np.ones(len(predictors))])


def _ridge_regression(terms: Floats, target: Floats, weights: Floats, damping: Floats) -> Floats:
    """The solution of the normal equations, with `damping` added to their diagonal."""
    weighted = terms.T * np.where(np.isfinite(target), weights, 0)
    return np.linalg.solve(weighted @ terms + np.diag(damping), weighted @ np.nan_to_num(target))
