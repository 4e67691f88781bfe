"""Coefficients that change with the angle (1983 report, chapter 10, equations 24 to 40).

With d the report's delta mu, a single quantity takes C0 + C' d. A profile takes C(z + eta d), z = ln p: a slanted view
sees the same layers higher up. To first order that is C0 + eta d dC0/dz, so both kinds end as C0 and C'.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats

_ROUNDS = 12
_ETA_SPREAD = 0.5  # a view at 60 degrees lifts a weighting function by less than this, in ln p


@dataclass(frozen=True)
class AngleFit:
    """(predictor + 1, level). The last row is the constant term."""

    at_reference: Floats
    slope: Floats
    eta: Floats  # by level; empty for a single quantity

    def applied(self, predictors: Floats, step: Floats) -> Floats:
        terms = _with_constant(predictors)
        return terms @ self.at_reference + step[:, None] * (terms @ self.slope)


def _with_constant(predictors: Floats) -> Floats:
    return np.column_stack([predictors, np.ones(len(predictors))])


def _ridge(terms: Floats, target: Floats, weights: Floats, damping: Floats) -> Floats:
    weighted = terms.T * np.where(np.isfinite(target), weights, 0)
    return np.linalg.solve(weighted @ terms + np.diag(damping), weighted @ np.nan_to_num(target))


def fit_single(predictors: Floats, step: Floats, target: Floats, weights: Floats, damping: Floats) -> AngleFit:
    """`damping` (predictor + 1,) draws each coefficient toward zero. A target that is NaN counts for nothing."""
    terms = _with_constant(predictors)
    both = _ridge(np.column_stack([terms, terms * step[:, None]]), target, weights, np.tile(damping, 2))
    at_reference, slope = np.split(both[:, None], 2)
    return AngleFit(at_reference, slope, np.zeros(0))


def fit_profile(
    predictors: Floats, step: Floats, targets: Floats, levels_hpa: Floats, weights: Floats, damping: Floats
) -> AngleFit:
    """C0 and eta in turn, each by least squares. The constant term is C0 + C' d, as in the report."""
    terms = np.column_stack([_with_constant(predictors), step])
    damping, log_hpa = np.append(damping, damping[-1]), np.log(levels_hpa)
    known = np.where(np.isfinite(targets), weights[:, None], 0)
    shifted: Floats = np.zeros(targets.shape)
    eta = np.zeros(len(levels_hpa))
    for _ in range(_ROUNDS):
        fitted = np.stack([_ridge(terms, target, weights, damping) for target in (targets - eta * shifted).T], 1)
        by_height = np.gradient(fitted[:-2], log_hpa, axis=1)
        shifted, left = step[:, None] * (predictors @ by_height), np.nan_to_num(targets - terms @ fitted)
        misfit = (known * (left - eta * shifted) ** 2).sum(0) / np.maximum(known.sum(0), 1)
        eta = (known * shifted * left).sum(0) / ((known * shifted**2).sum(0) + misfit / _ETA_SPREAD**2 + 1e-12)
    return AngleFit(fitted[:-1], np.vstack([eta * by_height, fitted[-1]]), eta)
