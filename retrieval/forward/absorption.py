"""The optical depth of each layer between two model levels, along the satellite's line of sight.

A layer's depth is a weighted sum of predictors. Each predictor is a product of powers of a few
variables, so its derivative by one of them is itself, times the exponent, over the variable.
tools/fit_forward_model.py chooses the powers and fits the weights.

Layers and levels are counted from the top. Profiles are the last axis of every array, since
numpy is fastest along the longest.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA

# The three profiles of an atmosphere, in the order of every axis that is called "quantity".
TEMPERATURE = 0
WATER = 1
OZONE = 2

# The variables, in the order of the tables. "Above" is a mean over the air above the layer.
VARIABLES = (
    "secant",
    "temperature",
    "water",
    "ozone",
    "temperature_above",
    "water_above",
    "ozone_above",
    "co2",
)
_SECANT = VARIABLES.index("secant")
_IN_LAYER = slice(VARIABLES.index("temperature"), VARIABLES.index("ozone") + 1)
_ABOVE_LAYER = slice(VARIABLES.index("temperature_above"), VARIABLES.index("ozone_above") + 1)
_CO2 = VARIABLES.index("co2")

USUAL_CO2_PPMV = 380.0  # chosen: within the range of the reference's profiles
_LEAST_PPMV = 1e-4  # keeps the logarithms finite
LAYER_THICKNESS_HPA = np.diff(MODEL_HPA)
_LAYER_TOP_HPA = MODEL_HPA[:-1, None].astype(np.float32)


def _mean_above_weights() -> Floats:
    """(layer, layer): each row gives the mean from space down to the middle of its layer.

    Layers count by their mass, and by their pressure too, because that broadens the lines.
    """
    layers = len(LAYER_THICKNESS_HPA)
    share_above = np.tri(layers) - np.eye(layers) / 2
    weights = share_above * LAYER_THICKNESS_HPA * (MODEL_HPA[1:] + MODEL_HPA[:-1])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


_MEAN_ABOVE = _mean_above_weights()


@dataclass(frozen=True)
class Layers:
    """Columns of air, as the predictors need them. Quantities are in K or ppmv."""

    share_above_ground: Floats  # (layer, profile)
    at_levels: Floats  # (quantity, level, profile)
    means: Floats  # (quantity, layer, profile), over the part that is above the ground
    means_above: Floats  # (quantity, layer, profile)
    log_variables: Floats  # (layer, profile, variable); 0 for the reference profile at nadir


def layers_of(air: Atmosphere, zenith_deg: Floats, reference_profile: Floats) -> Layers:
    """The air seen at `zenith_deg` (profile,). The reference profile is an `Absorption`'s."""
    above_ground_hpa = air.surface_hpa.astype(np.float32) - _LAYER_TOP_HPA
    share = np.clip(above_ground_hpa / LAYER_THICKNESS_HPA[:, None].astype(np.float32), 0, 1)
    at_levels = np.array([air.temperature_k.T, air.water_ppmv.T, air.ozone_ppmv.T], np.float32)
    means = at_levels[:, :-1] + share / 2 * (at_levels[:, 1:] - at_levels[:, :-1])
    means.clip(_LEAST_PPMV, np.inf, out=means)
    means_above = _MEAN_ABOVE @ means

    reference = reference_profile[..., None].astype(np.float32)
    log_variables = np.empty((len(VARIABLES), *share.shape), np.float32)
    log_variables[_SECANT] = -np.log(np.cos(np.radians(zenith_deg)))
    np.log(means / reference, out=log_variables[_IN_LAYER])
    np.log(means_above / (_MEAN_ABOVE @ reference), out=log_variables[_ABOVE_LAYER])
    log_variables[_CO2] = np.log(air.co2_ppmv / USUAL_CO2_PPMV)
    return Layers(
        share_above_ground=share,
        at_levels=at_levels,
        means=means,
        means_above=means_above,
        log_variables=np.moveaxis(log_variables, 0, -1),
    )


@dataclass(frozen=True)
class Absorption:
    """One instrument's fitted regression."""

    reference_profile: Floats  # (quantity, layer): the variables are ratios to it
    exponents: Floats  # (variable, predictor)
    coefficients: Floats  # (layer, predictor, channel)

    def predictors(self, layers: Layers) -> Floats:
        """(layer, predictor, profile)."""
        exponent = self.exponents.T @ layers.log_variables.swapaxes(1, 2)
        return np.asarray(np.exp(exponent, out=exponent))

    def optical_depth(self, predictors: Floats) -> Floats:
        """(layer, channel, profile) of each whole layer, even where the ground cuts it."""
        depth = self.coefficients.swapaxes(1, 2) @ predictors
        return np.asarray(depth.clip(0, np.inf, out=depth))  # twice as fast as np.maximum

    def level_jacobian(
        self, quantity: int, layers: Layers, predictors: Floats, by_depth: Floats
    ) -> Floats:
        """(level, channel, profile): the radiance's derivative by a quantity, through absorption.

        `by_depth` is (layer, channel, profile): its derivative by each whole layer's depth.
        """
        by_level = np.zeros((len(MODEL_HPA), *by_depth.shape[1:]), np.float32)
        in_layer = self.exponents[_IN_LAYER][quantity]
        above_layer = self.exponents[_ABOVE_LAYER][quantity]
        if not (in_layer.any() or above_layer.any()):
            return by_level

        def by_variable(values: Floats, exponents: Floats) -> Floats:
            has_variable = np.flatnonzero(exponents)
            weights = self.coefficients[:, has_variable] * exponents[has_variable, None]
            slopes: Floats = weights.swapaxes(1, 2) @ predictors[:, has_variable]
            slopes *= (1 / values)[:, None]
            slopes *= by_depth
            return slopes

        # A layer's mean acts on its own depth, and on those below through their means above.
        by_mean = by_variable(layers.means[quantity], in_layer)
        if above_layer.any():
            by_mean_above = by_variable(layers.means_above[quantity], above_layer)
            through_lower = _MEAN_ABOVE.T @ by_mean_above.reshape(len(_MEAN_ABOVE), -1)
            by_mean += through_lower.reshape(by_mean.shape)

        np.multiply(by_mean, (layers.share_above_ground / 2)[:, None], out=by_level[1:])
        by_mean -= by_level[1:]
        by_level[:-1] += by_mean
        return by_level
