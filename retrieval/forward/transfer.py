"""Radiative transfer without scattering (the 1983 report, chapter 8), and its derivatives.

The satellite sees what each layer emits, what the surface emits, and the sky that the surface
reflects as a mirror would. Each is dimmed by the air that it passes through.

Radiance is in mW m-2 sr-1 cm. Layer i lies between the levels i and i + 1, counted from the top.
Within this module profiles are the last axis, as in `absorption`.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.forward.absorption import (
    LAYER_THICKNESS_HPA,
    OZONE,
    TEMPERATURE,
    WATER,
    Absorption,
    Layers,
    layers_of,
)
from retrieval.forward.emission import Emission
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA

_IS_LAYER_ABOVE = np.tri(len(MODEL_HPA), len(MODEL_HPA) - 1, -1, np.float32)  # (level, layer)
# A layer's centre of mass, as a share of its depth in log pressure, to first order.
_CENTRE_OF_MASS = (0.5 + np.diff(np.log(MODEL_HPA)) / 12).astype(np.float32)[:, None, None]
_OPAQUE_DEPTH = 30.0  # chosen: it keeps numbers from growing so small that the processor slows down


@dataclass(frozen=True)
class Jacobians:
    """The derivatives of radiance."""

    temperature: Floats  # (profile, channel, level), per K
    log_water: Floats  # (profile, channel, level), by the logarithm of the mixing ratio
    log_ozone: Floats  # (profile, channel, level), the same
    skin: Floats  # (profile, channel), per K
    emissivity: Floats  # (profile, channel)
    surface_pressure: Floats  # (profile, channel), per hPa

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
    """What the forward model gives. The last three are None unless they were asked for."""

    radiance: Floats  # (profile, channel), under a clear sky
    transmittance: Floats  # (profile, channel), from the surface to space
    overcast: Floats | None = None  # (profile, level, channel): radiance over a black cloud there
    level_transmittance: Floats | None = None  # the same shape, to space; it comes with `overcast`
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


@dataclass(frozen=True)
class _Path:
    """The air along the line of sight. Arrays are (layer, channel, profile) unless marked."""

    layers: Layers
    predictors: Floats  # (layer, predictor, profile)
    whole_depth: Floats  # optical, of the whole layer
    thinness: Floats  # 1 / (12 + 2 depth), where the depth is that of its part above the ground
    to_space: Floats  # (level, channel, profile) transmittance
    to_surface: Floats  # (level, channel, profile) transmittance
    upward_weight: Floats  # the share of the layer's Planck radiance that reaches space
    downward_weight: Floats  # and the share that reaches the surface
    warming_k: Floats  # (layer, 1, profile) from the layer's top to its bottom, or to the ground
    source_place: Floats  # where its emission comes from, as a share of the way down that
    source_k: Floats  # the temperature there
    source: Floats  # the Planck radiance there


@dataclass(frozen=True)
class _Radiances:
    """The parts of what is seen. Arrays are (channel, profile) unless marked."""

    upward: Floats  # (layer, channel, profile): each layer's emission, as it reaches space
    downward: Floats  # (layer, channel, profile): and as it reaches the surface
    cosmic: Floats  # the cosmic background, as it reaches the surface
    sky: Floats  # all that reaches the surface
    black_surface: Floats  # the skin's Planck radiance
    total: Floats  # at the satellite


def simulate(
    absorption: Absorption,
    emission: Emission,
    air: Atmosphere,
    zenith_deg: Floats,
    emissivity: Floats,
    *,
    jacobians: bool,
    overcast: bool,
) -> Simulation:
    """See `Model.simulate`. The emissivity is (profile, channel)."""
    emissivity = np.ascontiguousarray(emissivity.T)
    skin_k = air.skin_k.astype(np.float32)
    path = _path_through(absorption, emission, air, zenith_deg)
    radiances = _radiances(path, emission, skin_k, emissivity)
    slopes = None
    if jacobians:
        slopes = _jacobians(absorption, emission, path, radiances, skin_k, emissivity)
    return Simulation(
        radiance=radiances.total.T,
        transmittance=path.to_space[-1].T,
        overcast=_overcast_radiance(path, radiances, emission) if overcast else None,
        level_transmittance=np.moveaxis(path.to_space, -1, 0) if overcast else None,
        jacobians=slopes,
    )


def _path_through(
    absorption: Absorption, emission: Emission, air: Atmosphere, zenith_deg: Floats
) -> _Path:
    layers = layers_of(air, zenith_deg, absorption.reference_profile)
    predictors = absorption.predictors(layers)
    share_above_ground = layers.share_above_ground[:, None]
    whole_depth = absorption.optical_depth(predictors)
    depth = whole_depth * share_above_ground
    to_space = _transmittance_to_space(depth)
    to_surface = to_space[-1] / to_space

    # A thin layer emits from its centre of mass. Of a thick one only the top is seen, so the place
    # rises by depth / 12 at first, and by half the layer at most.
    thinness = 0.5 / (6 + depth)
    source_place = _CENTRE_OF_MASS - depth * thinness
    level_k = layers.at_levels[TEMPERATURE, :, None]
    warming_k = (level_k[1:] - level_k[:-1]) * share_above_ground
    source_k = level_k[:-1] + warming_k * source_place
    return _Path(
        layers=layers,
        predictors=predictors,
        whole_depth=whole_depth,
        thinness=thinness,
        to_space=to_space,
        to_surface=to_surface,
        upward_weight=to_space[:-1] - to_space[1:],
        downward_weight=to_surface[1:] - to_surface[:-1],
        warming_k=warming_k,
        source_place=source_place,
        source_k=source_k,
        source=emission.radiance(source_k),
    )


def _transmittance_to_space(depth: Floats) -> Floats:
    """(level, channel, profile). It is worked out in one array, which stays in the cache."""
    exponent = _summed_above(depth)
    exponent.clip(0, _OPAQUE_DEPTH, out=exponent)
    np.negative(exponent, out=exponent)
    return np.asarray(np.exp(exponent, out=exponent))


def _radiances(path: _Path, emission: Emission, skin_k: Floats, emissivity: Floats) -> _Radiances:
    upward = path.source * path.upward_weight
    downward = path.source * path.downward_weight
    cosmic = emission.cosmic * path.to_surface[0]
    sky = downward.sum(axis=0) + cosmic
    black_surface = emission.radiance(skin_k)
    leaving_surface = emissivity * black_surface + (1 - emissivity) * sky
    return _Radiances(
        upward=upward,
        downward=downward,
        cosmic=cosmic,
        sky=sky,
        black_surface=black_surface,
        total=upward.sum(axis=0) + path.to_space[-1] * leaving_surface,
    )


def _overcast_radiance(path: _Path, radiances: _Radiances, emission: Emission) -> Floats:
    """(profile, level, channel). A level under the ground is taken to be at the ground."""
    top_k = path.layers.at_levels[TEMPERATURE, 0]
    cloud = emission.radiance(top_k + _summed_above(path.warming_k))
    return np.moveaxis(_summed_above(radiances.upward) + path.to_space * cloud, -1, 0)


def _jacobians(
    absorption: Absorption,
    emission: Emission,
    path: _Path,
    radiances: _Radiances,
    skin_k: Floats,
    emissivity: Floats,
) -> Jacobians:
    """By the chain rule. Each `by_x` is the derivative of the satellite's radiance by x."""
    layers = path.layers
    share_above_ground = layers.share_above_ground[:, None]
    transmittance = path.to_space[-1]
    by_sky = transmittance * (1 - emissivity)
    by_source = path.upward_weight + by_sky * path.downward_weight
    by_source_k = by_source * emission.per_kelvin(path.source_k, path.source)
    by_depth = _by_depth(path, radiances, by_source_k, by_sky)

    by_whole_depth = by_depth * share_above_ground
    by_temperature = absorption.level_jacobian(TEMPERATURE, layers, path.predictors, by_whole_depth)
    by_water = absorption.level_jacobian(WATER, layers, path.predictors, by_whole_depth)
    by_ozone = absorption.level_jacobian(OZONE, layers, path.predictors, by_whole_depth)
    by_water *= layers.at_levels[WATER, :, None]
    by_ozone *= layers.at_levels[OZONE, :, None]
    # Temperature acts through the emission too, from the levels below and above each source.
    by_lower_level = by_source_k * path.source_place * share_above_ground
    by_temperature[1:] += by_lower_level
    by_temperature[:-1] += by_source_k - by_lower_level

    # More surface pressure brings more of the lowest layer above the ground.
    lowest = np.maximum((layers.share_above_ground > 0).sum(axis=0) - 1, 0)
    profiles = np.arange(len(lowest))
    by_lowest_share = by_depth[lowest, :, profiles] * path.whole_depth[lowest, :, profiles]
    by_skin = transmittance * emissivity * emission.per_kelvin(skin_k, radiances.black_surface)
    return Jacobians(
        temperature=by_temperature.T,
        log_water=by_water.T,
        log_ozone=by_ozone.T,
        skin=by_skin.T,
        emissivity=(transmittance * (radiances.black_surface - radiances.sky)).T,
        surface_pressure=by_lowest_share / LAYER_THICKNESS_HPA[lowest, None],
    )


def _by_depth(path: _Path, radiances: _Radiances, by_source_k: Floats, by_sky: Floats) -> Floats:
    """(layer, channel, profile): the derivative of the radiance by each layer's optical depth.

    A deeper layer emits more, emits from higher up, and hides more of what lies behind it. That
    holds for the view from space, and for the sky as the surface sees it.
    """
    more_emitted = path.source * path.to_space[1:]
    from_behind = radiances.total - _summed_above(radiances.upward)[1:]
    from_higher_up = by_source_k * (12 * path.warming_k) * path.thinness**2
    by_depth: Floats = more_emitted - from_behind - from_higher_up

    more_emitted_down = path.source * path.to_surface[:-1]
    sky_from_above = _summed_above(radiances.downward)[:-1] + radiances.cosmic
    by_depth += by_sky * (more_emitted_down - sky_from_above)
    by_depth *= path.whole_depth > 0  # where the fit gave less, the depth is held at 0
    return by_depth


def _summed_above(by_layer: Floats) -> Floats:
    """(level, ...) the sum over the layers above. A product is several times faster than cumsum."""
    total: Floats = _IS_LAYER_ABOVE @ by_layer.reshape(len(by_layer), -1)
    return total.reshape(-1, *by_layer.shape[1:])
