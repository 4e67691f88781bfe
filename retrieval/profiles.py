"""Soundings as profiles from the ground up, as tables and skew-T diagrams want them."""

from dataclasses import dataclass, fields

import numpy as np

from retrieval.soundings import FINE_HPA, Detail, FineProfiles, Quantities, Soundings
from tovs.arrays import Booleans, Floats
from tovs.levels import STANDARD_HPA
from tovs.moist_air import DRY_AIR_J_PER_KG_K, GRAVITY_M_PER_S2

# The levels that a radiosonde must report.
MANDATORY_HPA: Floats = np.insert(STANDARD_HPA, 1, 925)
_THINNEST_LAYER_HPA = 1.0  # chosen: a level that is nearer the ground only repeats it


@dataclass(frozen=True)
class Profiles:
    """Arrays are (sounding, level), or (level,) for one sounding. Errors are standard errors.

    The first level is the air at the ground. The temperature is NaN at a level that the sounding
    lacks. The dew point is NaN throughout a sounding whose moisture is rejected.
    """

    pressure_hpa: Floats
    temperature_k: Floats
    temperature_error_k: Floats
    dew_point_k: Floats
    dew_point_error_k: Floats
    guess_temperature_k: Floats
    guess_dew_point_k: Floats
    is_ground: Booleans

    @property
    def is_mandatory(self) -> Booleans:
        """Whether it is the ground, or a level that a radiosonde must report."""
        return self.is_ground | np.isin(self.pressure_hpa, MANDATORY_HPA)

    def of_one(self, sounding: int) -> "Profiles":
        """That sounding, on the levels that it has."""
        has_level = np.isfinite(self.temperature_k[sounding])
        names = [field.name for field in fields(self)]
        return Profiles(**{name: getattr(self, name)[sounding, has_level] for name in names})


def profiles_of(soundings: Soundings) -> Profiles:
    """On the fine levels. A file that was stored without them gives the standard ones alone."""
    levels_hpa = FINE_HPA if soundings.detail else STANDARD_HPA
    detail = soundings.detail or Detail(
        values=_without_ground(soundings.values),
        errors=_without_ground(soundings.errors),
        first_guess=_without_ground(soundings.first_guess),
    )
    surface_hpa = soundings.values.surface_hpa
    pressure_hpa = np.column_stack([surface_hpa, np.tile(levels_hpa, (len(soundings), 1))])
    is_ground = np.broadcast_to(np.arange(len(levels_hpa) + 1) == 0, pressure_hpa.shape)
    is_in_air = is_ground | (pressure_hpa < surface_hpa[:, None] - _THINNEST_LAYER_HPA)
    has_moisture = is_in_air & (soundings.flags.moisture[:, None] == 0)

    def temperatures_k(air: FineProfiles) -> Floats:
        return np.where(is_in_air, np.column_stack([air.surface_air_k, air.temperature_k]), np.nan)

    def dew_points_k(air: FineProfiles, is_kept: Booleans) -> Floats:
        joined_k = np.column_stack([air.surface_dew_point_k, air.dew_point_k])
        return np.where(is_kept, joined_k, np.nan)

    return Profiles(
        pressure_hpa=pressure_hpa,
        temperature_k=temperatures_k(detail.values),
        temperature_error_k=temperatures_k(detail.errors),
        dew_point_k=dew_points_k(detail.values, has_moisture),
        dew_point_error_k=dew_points_k(detail.errors, has_moisture),
        guess_temperature_k=temperatures_k(detail.first_guess),
        guess_dew_point_k=dew_points_k(detail.first_guess, is_in_air),
        is_ground=is_ground,
    )


def _without_ground(quantities: Quantities) -> FineProfiles:
    missing = np.full(len(quantities.temperature_k), np.nan)
    return FineProfiles(
        surface_air_k=missing,
        surface_dew_point_k=missing,
        temperature_k=quantities.temperature_k,
        dew_point_k=quantities.dew_point_k,
    )


def heights_m(soundings: Soundings, sounding: int, profile: Profiles) -> Floats:
    """The geopotential height (level,) of each of one sounding's levels.

    The ground and the standard levels keep their published heights. Between them the hypsometric
    equation for dry air gives the shape.
    """
    log_hpa = np.log(profile.pressure_hpa)
    layer_mean_k = (profile.temperature_k[1:] + profile.temperature_k[:-1]) / 2
    thickness_m = -np.diff(log_hpa) * layer_mean_k * (DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2)
    dry_m = np.append(0, np.cumsum(thickness_m))

    published_m = np.full(len(dry_m), np.nan)
    is_standard = np.isin(profile.pressure_hpa, STANDARD_HPA) & ~profile.is_ground
    is_held = np.isin(STANDARD_HPA, profile.pressure_hpa[is_standard])
    published_m[is_standard] = soundings.values.height_m[sounding, is_held]
    published_m[profile.is_ground] = soundings.places.altitude_m[sounding]
    is_known = np.isfinite(published_m)
    if not is_known.any():
        return published_m
    offset_m = np.interp(-log_hpa, -log_hpa[is_known], (published_m - dry_m)[is_known])
    return np.asarray(dry_m + offset_m)
