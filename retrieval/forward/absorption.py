"""Layer optical depths. Arrays are (layer, profile, ...).

Each predictor is a product of powers of a few variables, so its derivative is itself times an exponent.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA

VARIABLES = "secant", "temperature", "water", "ozone", "temperature_above", "water_above", "ozone_above", "co2"
USUAL_CO2_PPMV = 380.0
_THICKNESS_HPA = np.diff(MODEL_HPA)
# Row l weighs the layers down to the middle of layer l by mass and by pressure, which broadens the lines.
_ABOVE = (
    (np.tri(len(_THICKNESS_HPA)) - np.eye(len(_THICKNESS_HPA)) / 2) * _THICKNESS_HPA * (MODEL_HPA[1:] + MODEL_HPA[:-1])
)
ABOVE = (_ABOVE / _ABOVE.sum(1, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class Layers:
    share: Floats  # of the layer that is above the ground
    levels: Floats  # (3, level, profile): temperature, water and ozone
    means: Floats  # (3, layer, profile)
    above: Floats  # their weighted means overhead
    logarithms: Floats  # (layer, profile, variable), relative to the usual


def layers_of(air: Atmosphere, zenith_deg: Floats, usual: Floats, most_water_ppmv: Floats) -> Layers:
    share = np.clip((air.surface_hpa - MODEL_HPA[:-1, None]) / _THICKNESS_HPA[:, None], 0, 1).astype(np.float32)
    levels = np.stack([air.temperature_k.T, air.water_ppmv.T, air.ozone_ppmv.T], dtype=np.float32)
    means = np.maximum(levels[:, :-1] + share / 2 * np.diff(levels, axis=1), 1e-4)
    np.minimum(means[1], most_water_ppmv[:, None], out=means[1])
    above = ABOVE @ means
    logarithms = np.empty((len(VARIABLES), *share.shape), np.float32)
    logarithms[0] = -np.log(np.cos(np.radians(zenith_deg)))
    logarithms[1:4] = np.log(means / usual[..., None])
    logarithms[4:7] = np.log(above / (ABOVE @ usual[..., None]))
    logarithms[7] = np.log(air.co2_ppmv / USUAL_CO2_PPMV)
    return Layers(share, levels, means, above, np.moveaxis(logarithms, 0, -1))


@dataclass(frozen=True)
class Absorption:
    reference_profile: Floats  # (3, layer): typical temperature, water and ozone
    most_water_ppmv: Floats  # (layer,): beyond this, the reference's absorption grows no more, so nor does the fit's
    exponents: Floats  # (variable, predictor)
    coefficients: Floats  # (layer, predictor, channel)

    def predictors(self, layers: Layers) -> Floats:
        return np.exp(layers.logarithms @ self.exponents)

    def level_jacobians(self, layers: Layers, predictors: Floats, by_depth: Floats) -> list[Floats]:
        """From the response to each whole layer's depth: that to temperature, water and ozone (level, profile,
        channel).
        """
        result = []
        for gas in range(3):
            by_level = np.zeros((len(MODEL_HPA), *by_depth.shape[1:]), np.float32)
            if self.exponents[[1 + gas, 4 + gas]].any():
                own, overhead = (
                    (predictors / values[gas, ..., None])
                    @ (self.exponents[row, :, None] * self.coefficients)
                    * by_depth
                    for row, values in ((1 + gas, layers.means), (4 + gas, layers.above))
                )
                own += (ABOVE.T @ overhead.reshape(len(ABOVE), -1)).reshape(own.shape)
                if gas == 1:
                    own *= (layers.means[1] < self.most_water_ppmv[:, None])[..., None]
                by_level[1:] = own * (layers.share / 2)[..., None]
                by_level[:-1] += own - by_level[1:]
            result.append(by_level)
        return result
