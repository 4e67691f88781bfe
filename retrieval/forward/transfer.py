"""Radiative transfer without scattering (the 1983 report, chapter 8), and its derivatives.

The satellite sees what each layer emits, what the surface emits, and the sky that the surface
reflects as a mirror would. Each is dimmed by the air that it passes through.

Radiance is in mW m-2 sr-1 cm. Layer i lies between the levels i and i + 1, counted from the top.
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
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA
from tovs.planck import COSMIC_BACKGROUND_K, Band

_IS_LAYER_ABOVE = np.tri(len(MODEL_HPA), len(MODEL_HPA) - 1, -1, np.float32)  # (level, layer)
# A layer's centre of mass, as a share of its depth in log pressure, to first order.
_CENTRE_OF_MASS = (0.5 + np.diff(np.log(MODEL_HPA)) / 12).astype(np.float32)[:, None, None]
# Chosen: these two keep numbers from growing so small that the processor slows down.
_OPAQUE_DEPTH = 30.0
_NEGLIGIBLE_RADIANCE = 1e-12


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
    """The air along the line of sight. Arrays are (layer, profile, channel) unless marked."""

    layers: Layers
    predictors: Floats  # (layer, profile, predictor)
    whole_depth: Floats  # optical, of the whole layer
    depth: Floats  # optical, of its part above the ground
    to_space: Floats  # (level, profile, channel) transmittance
    to_surface: Floats  # (level, profile, channel) transmittance
    upward_weight: Floats  # the share of the layer's Planck radiance that reaches space
    downward_weight: Floats  # and the share that reaches the surface
    warming_k: Floats  # (layer, profile, 1) from the layer's top to its bottom
    source_place: Floats  # where its emission comes from, as a share of the way down it
    source_k: Floats  # the temperature there
    source: Floats  # the Planck radiance there


@dataclass(frozen=True)
class _Radiances:
    """The parts of what is seen. Arrays are (profile, channel) unless marked."""

    upward: Floats  # (layer, profile, channel): each layer's emission, as it reaches space
    downward: Floats  # (layer, profile, channel): and as it reaches the surface
    cosmic: Floats  # the cosmic background, as it reaches the surface
    sky: Floats  # all that reaches the surface
    black_surface: Floats  # the skin's Planck radiance
    total: Floats  # at the satellite


def simulate(
    absorption: Absorption,
    band: Band,
    air: Atmosphere,
    zenith_deg: Floats,
    emissivity: Floats,
    *,
    jacobians: bool,
    overcast: bool,
) -> Simulation:
    """See `Model.simulate`. The emissivity is (profile, channel)."""
    path = _path_through(absorption, band, air, zenith_deg)
    skin_k = air.skin_k.astype(np.float32)[:, None]
    radiances = _radiances(path, band, skin_k, emissivity)
    return Simulation(
        radiance=radiances.total,
        transmittance=path.to_space[-1],
        overcast=_overcast_radiance(path, radiances, band) if overcast else None,
        level_transmittance=np.moveaxis(path.to_space, 0, 1) if overcast else None,
        jacobians=(
            _jacobians(absorption, band, path, radiances, skin_k, emissivity) if jacobians else None
        ),
    )


def _path_through(absorption: Absorption, band: Band, air: Atmosphere, zenith_deg: Floats) -> _Path:
    layers = layers_of(air, zenith_deg, absorption.reference_profile)
    predictors = absorption.predictors(layers)
    share_above_ground = layers.share_above_ground[..., None]
    whole_depth = absorption.optical_depth(predictors)
    depth = whole_depth * share_above_ground
    to_space = np.exp(-np.minimum(_summed_above(depth), _OPAQUE_DEPTH))
    to_surface = to_space[-1] / to_space

    # A thin layer emits from its centre of mass. Of a thick one only the top is seen, so the place
    # rises by depth / 12 at first, and by half the layer at most.
    source_place = share_above_ground * (_CENTRE_OF_MASS - depth / (12 + 2 * depth))
    level_k = layers.at_levels[TEMPERATURE, ..., None]
    warming_k = level_k[1:] - level_k[:-1]
    source_k = level_k[:-1] + warming_k * source_place
    return _Path(
        layers=layers,
        predictors=predictors,
        whole_depth=whole_depth,
        depth=depth,
        to_space=to_space,
        to_surface=to_surface,
        upward_weight=to_space[:-1] - to_space[1:],
        downward_weight=to_surface[1:] - to_surface[:-1],
        warming_k=warming_k,
        source_place=source_place,
        source_k=source_k,
        source=band.radiance(source_k),
    )


def _radiances(path: _Path, band: Band, skin_k: Floats, emissivity: Floats) -> _Radiances:
    upward = path.source * path.upward_weight
    downward = path.source * path.downward_weight
    space = band.radiance(COSMIC_BACKGROUND_K)
    space = np.where(space > _NEGLIGIBLE_RADIANCE, space, 0).astype(np.float32)
    cosmic = space * path.to_surface[0]
    sky = downward.sum(axis=0) + cosmic
    black_surface = band.radiance(skin_k)
    leaving_surface = emissivity * black_surface + (1 - emissivity) * sky
    return _Radiances(
        upward=upward,
        downward=downward,
        cosmic=cosmic,
        sky=sky,
        black_surface=black_surface,
        total=upward.sum(axis=0) + path.to_space[-1] * leaving_surface,
    )


def _overcast_radiance(path: _Path, radiances: _Radiances, band: Band) -> Floats:
    """(profile, level, channel). A level under the ground is taken to be at the ground."""
    top_k = path.layers.at_levels[TEMPERATURE, 0, :, None]
    warming_above_ground_k = path.warming_k * path.layers.share_above_ground[..., None]
    cloud = band.radiance(top_k + _summed_above(warming_above_ground_k))
    return np.moveaxis(_summed_above(radiances.upward) + path.to_space * cloud, 0, 1)


def _jacobians(
    absorption: Absorption,
    band: Band,
    path: _Path,
    radiances: _Radiances,
    skin_k: Floats,
    emissivity: Floats,
) -> Jacobians:
    """By the chain rule. Each `by_x` is the derivative of the satellite's radiance by x."""
    layers = path.layers
    transmittance = path.to_space[-1]
    by_sky = transmittance * (1 - emissivity)
    by_source = path.upward_weight + by_sky * path.downward_weight
    by_source_k = by_source * band.radiance_per_kelvin(path.source_k)
    by_depth = _by_depth(path, radiances, by_source_k, by_sky)

    by_whole_depth = by_depth * layers.share_above_ground[..., None]
    by_temperature = absorption.level_jacobian(TEMPERATURE, layers, path.predictors, by_whole_depth)
    by_water = absorption.level_jacobian(WATER, layers, path.predictors, by_whole_depth)
    by_ozone = absorption.level_jacobian(OZONE, layers, path.predictors, by_whole_depth)
    # Temperature acts through the emission too, from the levels below and above each source.
    by_temperature[1:] += by_source_k * path.source_place
    by_temperature[:-1] += by_source_k * (1 - path.source_place)

    # More surface pressure brings more of the lowest layer above the ground.
    lowest = np.maximum((layers.share_above_ground > 0).sum(axis=0) - 1, 0)
    profiles = np.arange(len(lowest))
    by_lowest_share = by_depth[lowest, profiles] * path.whole_depth[lowest, profiles]
    return Jacobians(
        temperature=np.moveaxis(by_temperature, 0, -1),
        log_water=np.moveaxis(by_water * layers.at_levels[WATER, ..., None], 0, -1),
        log_ozone=np.moveaxis(by_ozone * layers.at_levels[OZONE, ..., None], 0, -1),
        skin=transmittance * emissivity * band.radiance_per_kelvin(skin_k),
        emissivity=transmittance * (radiances.black_surface - radiances.sky),
        surface_pressure=by_lowest_share / LAYER_THICKNESS_HPA[lowest, None],
    )


def _by_depth(path: _Path, radiances: _Radiances, by_source_k: Floats, by_sky: Floats) -> Floats:
    """(layer, profile, channel): the derivative of the radiance by each layer's optical depth.

    A deeper layer emits more, emits from higher up, and hides more of what lies behind it. That
    holds for the view from space, and for the sky as the surface sees it.
    """
    more_emitted = path.source * path.to_space[1:]
    from_layer_and_above = _summed_above(radiances.upward)[1:]
    by_place = by_source_k * path.warming_k * path.layers.share_above_ground[..., None]
    from_higher_up = by_place * 12 / (12 + 2 * path.depth) ** 2
    # What lies behind the layer is the total less `from_layer_and_above`.
    by_depth: Floats = more_emitted + from_layer_and_above - radiances.total - from_higher_up

    more_emitted_down = path.source * path.to_surface[:-1]
    sky_from_above = _summed_above(radiances.downward)[:-1]
    by_depth += by_sky * (more_emitted_down - sky_from_above - radiances.cosmic)
    by_depth *= path.whole_depth > 0  # where the fit gave less, the depth is held at 0
    return by_depth


def _summed_above(by_layer: Floats) -> Floats:
    """(level, ...) the sum over the layers above. A product is several times faster than cumsum."""
    total: Floats = _IS_LAYER_ABOVE @ by_layer.reshape(len(by_layer), -1)
    return total.reshape(-1, *by_layer.shape[1:])
