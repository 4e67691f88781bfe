"""Radiative transfer without scattering (1983 report, chapter 8), and its derivatives."""

from dataclasses import dataclass

import numpy as np

from retrieval.forward.absorption import Absorption, layers_of
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA
from tovs.planck import COSMIC_BACKGROUND_K, Band

_SUM_ABOVE = np.tri(len(MODEL_HPA), len(MODEL_HPA) - 1, -1, np.float32)
_GAS_AT = (0.5 + np.diff(np.log(MODEL_HPA)) / 12).astype(np.float32)[:, None, None]
_OPAQUE = 30.0


@dataclass(frozen=True)
class Jacobians:
    """Of radiance: (profile, channel, level) for the air, and (profile, channel) for the surface."""

    temperature: Floats
    log_water: Floats
    log_ozone: Floats
    skin: Floats
    emissivity: Floats
    surface_pressure: Floats

    @classmethod
    def joined(cls, parts: "list[Jacobians]") -> "Jacobians":
        """The profiles of all the parts, in order."""
        return cls(
            temperature=np.concatenate([part.temperature for part in parts]),
            log_water=np.concatenate([part.log_water for part in parts]),
            log_ozone=np.concatenate([part.log_ozone for part in parts]),
            skin=np.concatenate([part.skin for part in parts]),
            emissivity=np.concatenate([part.emissivity for part in parts]),
            surface_pressure=np.concatenate([part.surface_pressure for part in parts]),
        )


@dataclass(frozen=True)
class Simulation:
    radiance: Floats  # (profile, channel)
    transmittance: Floats  # from the surface to space
    overcast: Floats | None = None  # (profile, level, channel): over a black cloud at each level
    level_transmittance: Floats | None = None  # with `overcast`
    jacobians: Jacobians | None = None

    @classmethod
    def joined(cls, parts: "list[Simulation]") -> "Simulation":
        """The profiles of all the parts, in order."""
        if len(parts) == 1:
            return parts[0]
        jacobians = [part.jacobians for part in parts if part.jacobians is not None]
        return cls(
            radiance=np.concatenate([part.radiance for part in parts]),
            transmittance=np.concatenate([part.transmittance for part in parts]),
            overcast=_joined_if_any([part.overcast for part in parts]),
            level_transmittance=_joined_if_any([part.level_transmittance for part in parts]),
            jacobians=Jacobians.joined(jacobians) if jacobians else None,
        )


def _joined_if_any(parts: list[Floats | None]) -> Floats | None:
    arrays = [part for part in parts if part is not None]
    return np.concatenate(arrays) if arrays else None


def _summed_above(by_layer: Floats) -> Floats:
    """For each level. A matrix product is several times faster than cumsum along the first axis."""
    total: Floats = _SUM_ABOVE @ by_layer.reshape(len(by_layer), -1)
    return total.reshape(-1, *by_layer.shape[1:])


def simulate(
    absorption: Absorption,
    band: Band,
    air: Atmosphere,
    zenith_deg: Floats,
    emissivity: Floats,
    jacobians: bool,
    overcast: bool,
) -> Simulation:
    layers = layers_of(air, zenith_deg, absorption.reference_profile, absorption.most_water_ppmv)
    predictors, share = absorption.predictors(layers), layers.share[..., None]
    whole_depth = np.maximum(predictors @ absorption.coefficients, 0)
    depth = whole_depth * share
    to_space = np.exp(-np.minimum(_summed_above(depth), _OPAQUE))
    surface = to_space[-1]
    to_surface = surface / to_space
    upward, downward = to_space[:-1] - to_space[1:], to_surface[1:] - to_surface[:-1]

    # How far down a layer its emission comes from: its gas lies low in it, and of a thick layer only the top is seen.
    seen_at = share * (_GAS_AT - depth / (12 + 2 * depth))
    level_k = layers.levels[0, ..., None]
    rise_k = level_k[1:] - level_k[:-1]
    source_k = level_k[:-1] + rise_k * seen_at
    source = band.radiance(source_k)
    emitted, shed = source * upward, source * downward
    cosmic = band.radiance(COSMIC_BACKGROUND_K)
    cosmic = np.where(cosmic > 1e-12, cosmic, 0).astype(np.float32)  # denormal numbers are slow
    sky = shed.sum(0) + cosmic * to_surface[0]
    skin_k = air.skin_k.astype(np.float32)[:, None]
    ground = band.radiance(skin_k)
    radiance = emitted.sum(0) + surface * (emissivity * ground + (1 - emissivity) * sky)
    if not (jacobians or overcast):
        return Simulation(radiance, surface)

    from_above = _summed_above(emitted)
    black = transmittance = derivatives = None
    if overcast:
        at_ground = band.radiance(level_k[0] + _summed_above(rise_k * share))
        black, transmittance = (np.moveaxis(part, 0, 1) for part in (from_above + to_space * at_ground, to_space))
    if jacobians:
        reflected = surface * (1 - emissivity)
        by_source_k = (upward + reflected * downward) * band.radiance_per_kelvin(source_k)
        by_depth = (
            source * to_space[1:]
            + from_above[1:]
            - radiance
            - by_source_k * rise_k * share * 12 / (12 + 2 * depth) ** 2
        )
        by_depth += reflected * (source * to_surface[:-1] - _summed_above(shed)[:-1] - cosmic * to_surface[0])
        by_depth *= whole_depth > 0
        temperature, water, ozone = absorption.level_jacobians(layers, predictors, by_depth * share)
        temperature[1:] += by_source_k * seen_at
        temperature[:-1] += by_source_k * (1 - seen_at)
        lowest, profile = np.maximum((layers.share > 0).sum(0) - 1, 0), np.arange(len(air))
        derivatives = Jacobians(
            np.moveaxis(temperature, 0, -1),
            np.moveaxis(water * layers.levels[1, ..., None], 0, -1),
            np.moveaxis(ozone * layers.levels[2, ..., None], 0, -1),
            surface * emissivity * band.radiance_per_kelvin(skin_k),
            surface * (ground - sky),
            by_depth[lowest, profile] * whole_depth[lowest, profile] / np.diff(MODEL_HPA)[lowest, None],
        )
    return Simulation(radiance, surface, black, transmittance, derivatives)
