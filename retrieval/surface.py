"""What lies under each sounding: open water, land, sea ice or snow. No ice or snow chart is used.

Microwave windows see the surface through cloud. Ice is twice as bright as water in them, and snow
is darker at a high frequency than at a low one. Without them the climate has to say what is likely.
"""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.boxes import Layout
from retrieval.climatology import sea_temperature_k
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import (
    CLIMATE_LAND_ERROR_K,
    CLIMATE_SEA_ERROR_K,
    LAND_MICROWAVE_EMISSIVITY,
    FirstGuess,
    surface_emissivity,
)
from retrieval.forward import Model, sea_emissivity
from retrieval.records import rows_of
from retrieval.sea_ice import likely_ice_fraction
from retrieval.soundings import SurfaceKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels

FREEZING_SEA_K = 271.35  # -1.8 C, at the salinity of the open ocean

# Microwave emissivities at these two frequencies; between and beyond, they are linear in its
# logarithm. They are chosen: ice between its young and old kinds, and dry snow of middling depth.
EMISSIVITY_GHZ = (23.8, 89.0)
LAND_EMISSIVITY = (LAND_MICROWAVE_EMISSIVITY, LAND_MICROWAVE_EMISSIVITY)
ICE_EMISSIVITY = (0.91, 0.83)
SNOW_EMISSIVITY = (0.91, 0.79)

# Where anything can be frozen. Both are chosen, a few kelvin above the climate's freezing.
_WARMEST_SEA_WITH_ICE_K = 277.0
_WARMEST_AIR_OVER_SNOW_K = 278.0
# Chosen: by the air at the ground alone, snow is certain at the first and absent at the second.
_SNOW_BY_AIR_K = (258.0, 273.0)

# Ice from a window. Cloud and wind brighten the sea too, so a small share is not believed. 15 % is
# the usual edge of an ice chart. Where the climate has no ice, more is asked for; that is chosen.
_LEAST_ICE_SHARE = 0.15
_LEAST_UNEXPECTED_ICE_SHARE = 0.5
_LEAST_SNOW_SHARE = 0.25  # chosen: 0.03 in emissivity, which bare soils seldom reach
_LEAST_SHARE_OF_VIEW = 0.5  # of water for finding ice, and of land for finding snow; chosen

# The kinds. Both are chosen.
_TRACE = 0.02  # of land or ice in a sounding; less does not change its temperature by 0.3 K
_SURELY_OPEN_K = 274.0  # a skin that was seen to be so warm has no ice, whatever the climate says


@dataclass(frozen=True)
class Surface:
    """Arrays are (sounding,)."""

    ice_share: Floats  # of the water
    snow_share: Floats  # of the land
    is_ice_observed: Booleans  # `ice_share` is from a microwave window, and not from the climate
    may_be_frozen: Booleans  # it is cold enough for snow or ice
    skin_k: Floats  # the first guess's, put right where it mistook ice for water or the reverse
    skin_error_k: Floats

    def land_ice_fraction(self, land_fraction: Floats) -> Floats:
        """The share of a view that is not open water."""
        return land_fraction + (1 - land_fraction) * self.ice_share


def likely_surface(layout: Layout, guess: FirstGuess) -> Surface:
    """By the climate and the first guess alone."""
    air = guess.atmosphere
    time = layout.time[0]
    ice_share = likely_ice_fraction(layout.latitude, layout.longitude, time, air.skin_k)
    has_water = layout.land_fraction < 1
    climate_sea_k = sea_temperature_k(layout.latitude, layout.longitude, time)
    ground_air_k = air_at_ground_k(air)

    # At a coast the guess's skin is partly the land's, whose frost says nothing of the sea.
    is_cold_sea = climate_sea_k < _WARMEST_SEA_WITH_ICE_K
    ice_share = np.where(has_water & (is_cold_sea | (layout.land_fraction < _TRACE)), ice_share, 0)
    may_have_ice = has_water & (is_cold_sea | (ice_share > 0))
    may_have_snow = (layout.land_fraction > 0) & (ground_air_k < _WARMEST_AIR_OVER_SNOW_K)
    return Surface(
        ice_share=ice_share,
        snow_share=np.interp(ground_air_k, _SNOW_BY_AIR_K, [1, 0]),
        is_ice_observed=np.zeros(len(layout), bool),
        may_be_frozen=may_have_ice | may_have_snow,
        skin_k=air.skin_k,
        skin_error_k=guess.skin_error_k,
    )


def seen_surface(likely: Surface, air: Atmosphere, model: Model, views: MappedViews) -> Surface:
    """`likely`, put right by a sounder's windows wherever it has a view. `views` are in kelvin."""
    treatment = model.treatment
    is_wanted = likely.may_be_frozen & np.isfinite(views.satellite_zenith_deg + views.land_fraction)
    if treatment.ice_channel is None or not is_wanted.any():
        return likely
    is_window = model.is_among(treatment.window_channels)
    windows = model.of_channels(is_window)
    wanted = rows_of(replace(views, values=views.values[:, is_window]), is_wanted)
    # Water is tested as open water, whatever the guess took it for.
    is_water = views.land_fraction < _LEAST_SHARE_OF_VIEW
    open_skin_k = np.where(is_water, np.maximum(air.skin_k, FREEZING_SEA_K), air.skin_k)
    open_air = replace(air, skin_k=open_skin_k).take(is_wanted)
    excess = _emissivity_excess(windows, open_air, wanted)

    seen_ice = np.full(len(air), np.nan)
    seen_ice[is_wanted] = _ice_share(windows, treatment.ice_channel, excess, wanted, open_air)
    least_share = np.where(likely.ice_share > 0, _LEAST_ICE_SHARE, _LEAST_UNEXPECTED_ICE_SHARE)
    seen_ice = np.where(seen_ice < least_share, 0, np.minimum(seen_ice, 1))

    seen_snow = np.full(len(air), np.nan)
    if treatment.snow_channels:
        seen_snow[is_wanted] = _snow_share(windows, treatment.snow_channels, excess, wanted)
    seen_snow = np.where(seen_snow < _LEAST_SNOW_SHARE, 0, np.minimum(seen_snow, 1))
    # The old snow of an ice sheet is dark at every frequency, so the test misses it.
    keeps_likely_snow = np.isnan(seen_snow) | (likely.snow_share == 1)

    is_ice_observed = np.isfinite(seen_ice)
    seen = replace(
        likely,
        ice_share=np.where(is_ice_observed, seen_ice, likely.ice_share),
        snow_share=np.where(keeps_likely_snow, likely.snow_share, seen_snow),
        is_ice_observed=is_ice_observed,
    )
    return _with_skin_of_its_ice(seen, likely, air)


def surface_kinds(
    surface: Surface, land_fraction: Floats, skin_k: Floats, sees_ground: Booleans
) -> Integers:
    """(sounding,) each one's `SurfaceKind`, now that its skin has been retrieved.

    Where the infrared sees the ground, that temperature has the last word on ice.
    """
    is_water = land_fraction < _LEAST_SHARE_OF_VIEW
    is_sea = land_fraction < _TRACE
    is_surely_open = sees_ground & (skin_k > _SURELY_OPEN_K) & ~surface.is_ice_observed
    is_too_cold_for_water = is_sea & surface.may_be_frozen & (skin_k < FREEZING_SEA_K)
    has_ice = (surface.ice_share > _TRACE) & ~is_surely_open
    is_kind = {
        SurfaceKind.SEA_ICE: is_water & (has_ice | (is_too_cold_for_water & sees_ground)),
        SurfaceKind.SEA: is_sea,
        SurfaceKind.SNOW: ~is_water & (surface.snow_share >= 0.5),
        SurfaceKind.COAST: land_fraction < 1 - _TRACE,
    }
    return np.select(list(is_kind.values()), list(is_kind), SurfaceKind.LAND).astype(np.int8)


def air_at_ground_k(air: Atmosphere) -> Floats:
    """(profile,) the air's temperature at the surface pressure."""
    return interpolate_levels(air.temperature_k, MODEL_HPA, air.surface_hpa[:, None])[:, 0]


def _emissivity_excess(model: Model, air: Atmosphere, views: MappedViews) -> Floats:
    """(view, channel): the emissivity that was seen, less that of bare land and open water.

    Radiance is linear in the emissivity, so a mirror and a black surface give the scale.
    """
    zenith_deg = views.satellite_zenith_deg
    of_mirror = model.simulate(air, zenith_deg, emissivity=0.0).radiance
    of_black = model.simulate(air, zenith_deg, emissivity=1.0).radiance
    seen = (model.band.radiance(views.values) - of_mirror) / (of_black - of_mirror)
    return seen - surface_emissivity(model, air.skin_k, zenith_deg, views.land_fraction)


def _ice_share(
    model: Model, channel: int, excess: Floats, views: MappedViews, air: Atmosphere
) -> Floats:
    """(view,) of the water; NaN where the view is mostly land."""
    index = model.index_of(channel)
    freezing_k = np.full(len(excess), FREEZING_SEA_K)
    of_water = sea_emissivity(model, freezing_k, views.satellite_zenith_deg)[:, index]
    of_ice = np.interp(np.log(model.ghz[index]), np.log(EMISSIVITY_GHZ), ICE_EMISSIVITY)
    # Ice emits from within, where it is between the air above and the water below.
    ice_k = (np.minimum(air_at_ground_k(air), FREEZING_SEA_K) + FREEZING_SEA_K) / 2
    of_ice = of_ice * ice_k / FREEZING_SEA_K
    water_fraction = 1 - views.land_fraction
    water_fraction = np.where(water_fraction >= _LEAST_SHARE_OF_VIEW, water_fraction, np.nan)
    return np.asarray(excess[:, index] / (water_fraction * (of_ice - of_water)))


def _snow_share(
    model: Model, channels: tuple[int, int], excess: Floats, views: MappedViews
) -> Floats:
    """(view,) of the land; NaN where the view is mostly water."""
    low, high = model.indices_of(channels)
    darkening_by_snow = SNOW_EMISSIVITY[0] - SNOW_EMISSIVITY[1]
    is_mostly_land = views.land_fraction >= _LEAST_SHARE_OF_VIEW
    land_fraction = np.where(is_mostly_land, views.land_fraction, np.nan)
    return np.asarray((excess[:, low] - excess[:, high]) / (land_fraction * darkening_by_snow))


def _with_skin_of_its_ice(seen: Surface, likely: Surface, air: Atmosphere) -> Surface:
    """Ice that was not expected is as cold as the air, and water that was not is at freezing."""
    more_ice = np.maximum(seen.ice_share - likely.ice_share, 0)
    ice_k = np.minimum(air_at_ground_k(air), np.minimum(likely.skin_k, FREEZING_SEA_K))
    skin_k = likely.skin_k + more_ice * (ice_k - likely.skin_k)
    error_k = np.maximum(likely.skin_error_k, seen.ice_share * CLIMATE_LAND_ERROR_K)

    has_melted = (likely.ice_share > 0) & (seen.ice_share == 0)
    skin_k = np.where(has_melted, np.maximum(skin_k, FREEZING_SEA_K), skin_k)
    error_k = np.where(has_melted, np.maximum(error_k, CLIMATE_SEA_ERROR_K), error_k)
    return replace(seen, skin_k=skin_k, skin_error_k=error_k)
