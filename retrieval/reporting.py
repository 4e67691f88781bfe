"""Which soundings go into the bulletins, and which of their values (1983 report, chapter 11).

Arrays are (sounding,) unless marked. A level is one of `tovs.levels.STANDARD_HPA`, from the ground
up, and a layer lies between two neighbouring levels.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from coding.sky import Sky
from retrieval.soundings import Fault, Places, Soundings, SurfaceKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import Instrument
from tovs.levels import STANDARD_HPA
from tovs.sphere import RADIUS_KM, unit_vectors
from tovs.statistics import rms_of

# Table 2: each level's nominal height, and the nominal water above it.
_NOMINAL_HEIGHT_KM = np.array([
    0.11, 1.46, 3.02, 5.59, 7.21, 9.19, 10.40, 11.83, 13.66, 16.24, 18.51, 20.66, 23.95, 26.59,
    31.19,
])  # fmt: skip
_NOMINAL_WATER_G_PER_CM2 = np.array([
    3.39889, 2.01084, 1.04449, 0.36103, 0.20512, 0.12843, 0.09916, 0.07382, 0.04988, 0.02492,
    0.00754, 6e-5, 4e-5, 3e-5, 1e-5,
])  # fmt: skip
# C1 of equation 4: the vapour pressure of 1 g cm-2 of water in a layer of 1 km, for each kelvin.
_VAPOUR_HPA_PER_K = 0.04619
# Equation 3's a1, a2 and a3, and the report's freezing point.
_METRES_PER_TENFOLD_PRESSURE = 18410.3  # in dry air at 0 C
_EXPANSION_PER_K = 0.0036608
_LIGHTNESS_OF_VAPOUR = 0.378  # one less the ratio of the molar masses of water and air
_REPORT_FREEZING_K = 273.155

# Appendix B allows four layers of water, which from 1000 hPa end here.
_HIGHEST_WATER_HPA = 400
# Chosen: a sounding counts as over land if at least half of its view is.
_LEAST_LAND_FRACTION = 0.5
_FREEZING_SEA_K = 271.0  # chosen: just under the freezing point of sea water, -1.9 C
# Chosen: a twentieth of cloud leaves room for a few pixels that are wrongly taken for it.
_PARTLY_CLOUDY_FROM_FRACTION = 0.05
# Chosen: soundings are ranked by the troposphere, without 1000 hPa, which may be underground.
_IS_RANKING_LEVEL = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
# Chosen: FM 86 does not say what its confidence is in. Ours is that a temperature is this near.
_CONFIDENT_WITHIN_K = 2.0


@dataclass(frozen=True)
class Selection:
    """Which soundings the user wants reported."""

    latitudes_deg: tuple[float, float]  # the two limits, in either order
    over_land: bool
    cloudy: bool
    only_checked: bool  # only soundings and values that passed quality control


@dataclass(frozen=True)
class Reportable:
    """The chosen soundings, with NaN for each value that is not to be sent."""

    places: Places
    is_sea_ice: Booleans
    sky: Integers  # values of `Sky`
    used_imager: Booleans
    used_sounders: Mapping[Instrument, Booleans]
    air_mass: Integers  # from 0, the coldest of eight
    temperature_error_k: Floats  # root mean square from 850 to 300 hPa
    temperature_k: Floats  # (sounding, level), as are the next three
    dew_point_k: Floats
    height_m: Floats
    precipitable_water_kg_per_m2: Floats  # above the level
    layer_thickness_m: Floats  # (sounding, layer)
    surface_hpa: Floats
    skin_k: Floats  # NaN over sea ice, since a reader would take it for the sea's temperature
    total_ozone_du: Floats
    cloud_fraction: Floats
    cloud_top_hpa: Floats

    def __len__(self) -> int:
        return len(self.sky)

    @property
    def sea_k(self) -> Floats:
        """The skin temperature where the view holds no land at all."""
        return np.where(self.places.land_fraction == 0, self.skin_k, np.nan)


@dataclass(frozen=True)
class AboveReference:
    """Amounts from a reference level up to each level. NaN at a level that is not to be sent."""

    reference_hpa: Floats
    thickness_m: Floats  # (sounding, level)
    water_kg_per_m2: Floats  # (sounding, level)


def is_selected(soundings: Soundings, selection: Selection) -> Booleans:
    """Whether each sounding has a temperature at some level, and is one that the user wants."""
    places = soundings.places
    south_deg, north_deg = sorted(selection.latitudes_deg)
    selected: Booleans = (places.latitude >= south_deg) & (places.latitude <= north_deg)
    selected &= np.isfinite(soundings.values.temperature_k).any(1)
    if not selection.over_land:
        selected &= places.land_fraction < _LEAST_LAND_FRACTION
    if not selection.cloudy:
        selected &= soundings.is_clear
    if selection.only_checked:
        selected &= soundings.flags.temperature == 0
    return selected


def reportable(soundings: Soundings, selection: Selection, cloud_top: str = "best") -> Reportable:
    """The selected soundings. With quality control, a value that failed its own check is NaN.

    `cloud_top` is "best", "slicing" or "window". Where the water failed its check, the thicknesses
    take the first guess's, which changes them little. The report's section 2.4 sends none then.
    """
    chosen = is_selected(soundings, selection)
    values = soundings.values
    flags = soundings.flags
    clouds = soundings.clouds

    def checked(quantity: Floats, faults: Integers) -> Floats:
        kept: Floats = quantity[chosen]  # a copy
        if selection.only_checked:
            kept[faults[chosen] != 0] = np.nan
        return kept

    cloud_tops_hpa = {
        "best": clouds.top_hpa,
        "slicing": clouds.slicing_top_hpa,
        "window": clouds.window_top_hpa,
    }
    used_sounders = {
        fit.instrument: np.isfinite(fit.observed_k[chosen]).sum(1) > 0
        for fit in soundings.fits
        if fit.instrument.is_sounder
    }
    temperature_k = checked(values.temperature_k, flags.temperature)
    ranking_errors_k = soundings.errors.temperature_k[chosen][:, _IS_RANKING_LEVEL]
    water = checked(values.precipitable_water_kg_per_m2, flags.moisture)
    guessed_water = soundings.first_guess.precipitable_water_kg_per_m2[chosen]
    water_of_thickness = np.where(np.isfinite(water).any(1, keepdims=True), water, guessed_water)
    is_sea_ice = _is_sea_ice(soundings)[chosen]
    return Reportable(
        places=_chosen_places(soundings.places, chosen),
        is_sea_ice=is_sea_ice,
        sky=sky_of(soundings.is_clear[chosen], clouds.fraction[chosen]),
        used_imager=soundings.used_imager[chosen],
        used_sounders=used_sounders,
        air_mass=soundings.air_mass[chosen],
        temperature_error_k=rms_of(ranking_errors_k, 1),
        temperature_k=temperature_k,
        dew_point_k=checked(values.dew_point_k, flags.moisture),
        height_m=checked(values.height_m, flags.temperature),
        precipitable_water_kg_per_m2=water,
        layer_thickness_m=layer_thickness_m(temperature_k.astype(float), water_of_thickness),
        surface_hpa=values.surface_hpa[chosen],
        skin_k=np.where(is_sea_ice, np.nan, checked(values.skin_k, flags.surface)),
        total_ozone_du=checked(values.total_ozone_du, flags.ozone),
        cloud_fraction=clouds.fraction[chosen],
        cloud_top_hpa=cloud_tops_hpa[cloud_top][chosen],
    )


def _is_sea_ice(soundings: Soundings) -> Booleans:
    """A file that was stored without the kind of surface has only the temperature to tell by."""
    if soundings.surface_kind is not None:
        is_ice: Booleans = soundings.surface_kind == SurfaceKind.SEA_ICE
        return np.asarray(is_ice | (soundings.flags.surface & Fault.ICE != 0))
    is_sea = soundings.places.land_fraction < _LEAST_LAND_FRACTION
    return is_sea & (soundings.values.skin_k < _FREEZING_SEA_K)


def _chosen_places(places: Places, chosen: Booleans) -> Places:
    return Places(
        time=places.time[chosen],
        latitude=places.latitude[chosen],
        longitude=places.longitude[chosen],
        satellite_zenith_deg=places.satellite_zenith_deg[chosen],
        solar_zenith_deg=places.solar_zenith_deg[chosen],
        scan_deg=places.scan_deg[chosen],
        land_fraction=places.land_fraction[chosen],
        altitude_m=places.altitude_m[chosen],
    )


def with_only(soundings: Reportable, elements: Collection[str]) -> Reportable:
    """The soundings with NaN for every element that is not named. Temperatures always stay.

    The elements are "cloud", "thickness", "water", "surface" and "dew-point".
    """

    def kept_if(element: str, values: Floats) -> Floats:
        if element in elements:
            return values.astype(float)
        return np.full(values.shape, np.nan)

    return replace(
        soundings,
        cloud_fraction=kept_if("cloud", soundings.cloud_fraction),
        cloud_top_hpa=kept_if("cloud", soundings.cloud_top_hpa),
        height_m=kept_if("thickness", soundings.height_m),
        layer_thickness_m=kept_if("thickness", soundings.layer_thickness_m),
        precipitable_water_kg_per_m2=kept_if("water", soundings.precipitable_water_kg_per_m2),
        skin_k=kept_if("surface", soundings.skin_k),
        dew_point_k=kept_if("dew-point", soundings.dew_point_k),
    )


def sky_of(is_clear: Booleans, cloud_fraction: Floats) -> Integers:
    """Values of `Sky`. `is_clear` says that the cloud clearing gave clear radiances."""
    has_no_cloud = cloud_fraction < _PARTLY_CLOUDY_FROM_FRACTION
    where_cleared = np.where(has_no_cloud, Sky.CLEAR, Sky.PARTLY_CLOUDY)
    return np.where(is_clear, where_cleared, Sky.CLOUDY)


def confidence_tenths(temperature_error_k: float) -> int | None:
    """The chance that a temperature with this normal error is within 2 K, in whole tenths up to 9.

    None if the error is unknown.
    """
    if not temperature_error_k > 0:
        return None
    chance = math.erf(_CONFIDENT_WITHIN_K / temperature_error_k / math.sqrt(2))
    return min(int(10 * chance), 9)


def layer_thickness_m(temperature_k: Floats, water_kg_per_m2: Floats) -> Floats:
    """(..., layer), from the temperature and the water above each level, both (..., level).

    These are equations 3 and 4 of section 2: the hypsometric equation, with a layer's temperature
    taken as the mean of its two levels'. Where the water is missing, table 2's is used.
    """
    mean_k = (temperature_k[..., 1:] + temperature_k[..., :-1]) / 2
    mean_hpa = (STANDARD_HPA[1:] + STANDARD_HPA[:-1]) / 2

    water_g_per_cm2 = abs(np.diff(water_kg_per_m2 / 10))
    nominal_water_g_per_cm2 = -np.diff(_NOMINAL_WATER_G_PER_CM2)
    has_water = np.isfinite(water_g_per_cm2)
    water_g_per_cm2 = np.where(has_water, water_g_per_cm2, nominal_water_g_per_cm2)
    vapour_hpa = water_g_per_cm2 / np.diff(_NOMINAL_HEIGHT_KM) * mean_k * _VAPOUR_HPA_PER_K

    warmth_factor = 1 + _EXPANSION_PER_K * (mean_k - _REPORT_FREEZING_K)
    moisture_factor = 1 + _LIGHTNESS_OF_VAPOUR * (vapour_hpa / mean_hpa)
    log_pressure_ratio = -np.diff(np.log10(STANDARD_HPA))
    return _METRES_PER_TENFOLD_PRESSURE * warmth_factor * moisture_factor * log_pressure_ratio


def thickness_from_1000_hpa_m(layers_m: Floats) -> Floats:
    """(sounding, level), from (sounding, layer). NaN above a layer that is missing."""
    return np.pad(layers_m.cumsum(1), ((0, 0), (1, 0)))


def above_reference(soundings: Reportable, top_hpa: float) -> AboveReference:
    """SATEM's thicknesses up to `top_hpa`, and its water up to that or 400 hPa, whichever is lower.

    The reference is the lowest level that has a temperature: 1000 hPa, except over high ground.
    """
    reference_level = np.isfinite(soundings.temperature_k).argmax(1)
    is_above_reference = np.arange(len(STANDARD_HPA)) > reference_level[:, None]

    # A layer counts if its upper level is above the reference.
    counted_layers_m = np.where(is_above_reference[:, 1:], soundings.layer_thickness_m, 0)
    thickness_m = thickness_from_1000_hpa_m(counted_layers_m)

    water_above = soundings.precipitable_water_kg_per_m2
    water_above_reference = np.take_along_axis(water_above, reference_level[:, None], 1)
    water_kg_per_m2 = water_above_reference - water_above

    sends_thickness = is_above_reference & (top_hpa <= STANDARD_HPA)
    sends_water = sends_thickness & (STANDARD_HPA >= _HIGHEST_WATER_HPA)
    return AboveReference(
        reference_hpa=STANDARD_HPA[reference_level],
        thickness_m=np.where(sends_thickness, thickness_m, np.nan),
        water_kg_per_m2=np.where(sends_water, water_kg_per_m2, np.nan),
    )


def thinned(latitude: Floats, longitude: Floats, error: Floats, spacing_km: float) -> Integers:
    """The indices, in order, of points that lie at least `spacing_km` apart.

    Points are taken from the least error up, and each rules out those near it. A spacing of 0
    keeps them all.
    """
    if not spacing_km:
        return np.arange(len(error))
    points = unit_vectors(latitude, longitude)
    cosine_of_spacing = np.cos(spacing_km / RADIUS_KM)
    is_free = np.ones(len(error), bool)
    kept = []
    for index in np.argsort(error, kind="stable"):
        if is_free[index]:
            kept.append(index)
            is_free &= points @ points[index] <= cosine_of_spacing
    return np.sort(np.array(kept, int))


def is_in_north_west_pacific(latitude: Floats, longitude: Floats) -> bool:
    """Whether most of the places lie in the area that the 1983 report's headings call PQ.

    The report gives no limits. Chosen: from the equator to 60 N, and from 100 E to the date line.
    """
    is_inside = (latitude > 0) & (latitude < 60) & (longitude > 100)
    return bool(is_inside.mean() > 0.5)
