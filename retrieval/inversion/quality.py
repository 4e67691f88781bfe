"""Quality control: the report's checks (chapter 6, section 3.8), and the solution's own errors.

Every limit here is chosen, since the report gives the checks without their values.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.instruments import treatment_of
from retrieval.soundings import Fault, QualityFlags, Quantities, SurfaceKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS
from tovs.levels import STANDARD_HPA
from tovs.moist_air import saturation_hpa
from tovs.statistics import quantile_of, rms_of

# HIRS's channels.
_AIR_CHANNELS = treatment_of(HIRS).tropospheric_channels
_AIR_AND_WINDOW_CHANNELS = (*_AIR_CHANNELS, 8)
_FEWEST_CHANNELS = 3  # of those five
_OZONE_CHANNEL = 9
_WHOLE_CLEAR_CHANNELS = (4, 5, 6, 7, 8, 10, 11, 13, 14, 15)  # good clear radiances have them all

# The rms error that cloud clearing may leave.
_MOST_CLEARING_ERROR_K = 0.8  # in the air's channels and the window
_MOST_AIR_CLEARING_ERROR_K = 1.2  # in the air's; over land, much of it is only the ground's

# The fit. See `estimation.Estimate`.
MOST_CHI_SQUARE = 4.0  # departures twice as large as expected
MOST_LAST_STEP = 3.0  # laxer than the iteration's aim: a value that swings by its error is of use

# The stated errors beyond which a value is of little use.
_MOST_TEMPERATURE_ERROR_K = 3.2  # rms from 850 to 300 hPa
_MOST_SEA_ERROR_K = 0.74
_MOST_LAND_ERROR_K = 3.0
_MOST_WATER_ERROR_SHARE = 0.3
_HARMLESS_WATER_ERROR_KG_PER_M2 = 3.0  # a sounding that shows the air to be dry is of use
_MOST_OZONE_ERROR_SHARE = 0.12

# What is found on Earth.
_AIR_RANGE_K = (170, 325)
_SEA_RANGE_K = (271.0, 310.0)  # it freezes at 271.35 K
_LAND_RANGE_K = (185.0, 345.0)
_OZONE_RANGE_DU = (90.0, 650.0)
_MOST_SEA_ANOMALY_K = 8.0  # from the first guess
_MOST_INVERSION_K = 25  # from one standard level to the next
_DRY_ADIABAT_EXPONENT = 0.286  # R / c_p of dry air
_MOST_SUPERADIABATIC_K = 2  # allowed for the retrieval's noise

_MOST_RELIEF_M = 1000.0  # which is 100 hPa, and 6 K of ground temperature
_TROPOSPHERE = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
_MOIST_LEVELS = STANDARD_HPA >= 500

_Faults = dict[Fault, Booleans]  # where each fault is found


@dataclass(frozen=True)
class Evidence:
    """What the flags are judged by, beside the values and their errors. Arrays are (sounding,)."""

    is_clear: Booleans  # by the cloud clearing's gamma test
    sees_ground: Booleans  # some infrared view in the sounding is itself clear
    sounds_above_cloud: Booleans  # HIRS's cloud was found from one view, and its errors show it
    has_microwave: Booleans  # a channel that sounds the troposphere through cloud
    has_vapour_channel: Booleans  # channels that give the vapour through cloud
    is_raining: Booleans
    has_ice_aloft: Booleans  # which spoils the humidity sounder alone
    surface_kind: Integers
    relief_m: Floats  # the range of the ground's height
    clearing_error_k: Floats  # (sounding, HIRS channel), from cloud alone; NaN without a radiance
    guess_skin_k: Floats
    skin_bias_variance_k2: Floats  # the part of the skin's error that the pass's bias gives
    chi_square: Floats
    last_step: Floats

    def clearing_error_in(self, channels: tuple[int, ...]) -> Floats:
        """(sounding, channel) for the HIRS channels with these numbers."""
        return self.clearing_error_k[:, HIRS.indices_of(channels)]

    @property
    def has_infrared(self) -> Booleans:
        """HIRS has enough channels for the troposphere, be they cloudy or not."""
        has_channel = np.isfinite(self.clearing_error_in(_AIR_AND_WINDOW_CHANNELS))
        return np.asarray(has_channel.sum(axis=1) >= _FEWEST_CHANNELS)

    @property
    def has_clear_infrared(self) -> Booleans:
        return self.is_clear & self.has_infrared

    @property
    def is_well_cleared(self) -> Booleans:
        """HIRS's clear radiances are good down to the ground."""
        error_k = rms_of(self.clearing_error_in(_AIR_AND_WINDOW_CHANNELS), 1)
        return self.has_clear_infrared & (error_k < _MOST_CLEARING_ERROR_K)

    @property
    def infrared_suffices(self) -> Booleans:
        """HIRS sounds the temperature well enough without microwaves."""
        sees_air = (self.is_clear & self.sees_ground) | self.sounds_above_cloud
        error_k = rms_of(self.clearing_error_in(_AIR_CHANNELS), 1)
        return self.has_infrared & sees_air & (error_k < _MOST_AIR_CLEARING_ERROR_K)

    @property
    def infrared_sees_vapour(self) -> Booleans:
        """Most of the vapour lies low, so no cloud may be in the way."""
        return self.infrared_suffices & self.is_clear & self.sees_ground


def quality_flags(values: Quantities, errors: Quantities, evidence: Evidence) -> QualityFlags:
    """The five flags of each sounding. A check on a missing value finds no fault."""
    temperature = _temperature_faults(values, errors, evidence)
    return QualityFlags(
        temperature=_bits(temperature),
        moisture=_bits(_moisture_faults(values, errors, evidence, temperature)),
        surface=_bits(_surface_faults(values, errors, evidence)),
        ozone=_bits(_ozone_faults(values, errors, evidence, temperature)),
        clear=_bits(_clear_radiance_faults(evidence)),
    )


def _bits(faults: _Faults) -> Integers:
    by_fault = [fault * is_found for fault, is_found in faults.items()]
    return np.asarray(np.sum(by_fault, axis=0), np.int16)


def _is_outside(values: Floats, limits: tuple[float, float]) -> Booleans:
    least, greatest = limits
    return (values < least) | (values > greatest)


def _fit_faults(evidence: Evidence) -> _Faults:
    return {
        Fault.POOR_FIT: evidence.chi_square > MOST_CHI_SQUARE,
        Fault.NOT_CONVERGED: evidence.last_step > MOST_LAST_STEP,
    }


def _temperature_faults(values: Quantities, errors: Quantities, evidence: Evidence) -> _Faults:
    has_channels = evidence.has_infrared | evidence.has_microwave
    infrared_is_alone = evidence.has_infrared & ~evidence.has_microwave
    error_k = rms_of(errors.temperature_k[:, _TROPOSPHERE], 1)
    return _fit_faults(evidence) | {
        Fault.NO_DATA: ~has_channels & ~evidence.is_raining,
        Fault.CLOUDY: infrared_is_alone & ~evidence.infrared_suffices,
        Fault.RAIN: evidence.is_raining & ~evidence.is_well_cleared,
        Fault.ROUGH_GROUND: evidence.relief_m > _MOST_RELIEF_M,
        Fault.LARGE_ERROR: error_k > _MOST_TEMPERATURE_ERROR_K,
        Fault.OUT_OF_RANGE: np.any(_is_outside(values.temperature_k, _AIR_RANGE_K), axis=1),
        Fault.LAPSE_RATE: _has_impossible_lapse_rate(values.temperature_k),
    }


def _has_impossible_lapse_rate(temperature_k: Floats) -> Booleans:
    """Air cools upward no faster than the dry adiabat (the report's equation 3-46)."""
    lower_k = temperature_k[:, :-1]
    upper_k = temperature_k[:, 1:]
    adiabat_k = lower_k * (STANDARD_HPA[1:] / STANDARD_HPA[:-1]) ** _DRY_ADIABAT_EXPONENT
    is_unstable = upper_k < adiabat_k - _MOST_SUPERADIABATIC_K
    is_too_inverted = upper_k - lower_k > _MOST_INVERSION_K
    return np.asarray((is_unstable | is_too_inverted).any(axis=1))


def _moisture_faults(
    values: Quantities, errors: Quantities, evidence: Evidence, temperature: _Faults
) -> _Faults:
    """Moisture has the temperature's faults, but its own tests of cloud, rain and error."""
    water = values.total_water_kg_per_m2
    sees_vapour = evidence.has_vapour_channel | evidence.infrared_sees_vapour
    # After equation 3-47. A saturated column holds about 2 kg m-2 for each hPa of vapour pressure
    # at its warmest level. The limit is half as much again, and 1 kg m-2 more for very cold air.
    warmest_k = quantile_of(values.temperature_k[:, _MOIST_LEVELS], 1)
    most_water = 3 * saturation_hpa(warmest_k) + 1
    most_error = np.maximum(_MOST_WATER_ERROR_SHARE * water, _HARMLESS_WATER_ERROR_KG_PER_M2)
    return temperature | {
        Fault.CLOUDY: temperature[Fault.CLOUDY] | ~sees_vapour,
        Fault.RAIN: evidence.is_raining | (evidence.has_ice_aloft & ~sees_vapour),
        Fault.LARGE_ERROR: errors.total_water_kg_per_m2 > most_error,
        Fault.OUT_OF_RANGE: temperature[Fault.OUT_OF_RANGE] | (water > most_water),
    }


def _surface_faults(values: Quantities, errors: Quantities, evidence: Evidence) -> _Faults:
    is_sea = evidence.surface_kind == SurfaceKind.SEA
    is_anomalous = abs(values.skin_k - evidence.guess_skin_k) > _MOST_SEA_ANOMALY_K
    is_impossible_sea = _is_outside(values.skin_k, _SEA_RANGE_K) | is_anomalous
    is_impossible_land = _is_outside(values.skin_k, _LAND_RANGE_K)
    # What a bias does is the same throughout the pass, and so cannot tell good values from bad.
    own_error_k = np.sqrt(np.maximum(errors.skin_k**2 - evidence.skin_bias_variance_k2, 0))
    return _fit_faults(evidence) | {
        Fault.NO_DATA: ~evidence.has_infrared,
        Fault.CLOUDY: evidence.has_infrared & ~evidence.sees_ground,
        Fault.LARGE_ERROR: own_error_k > np.where(is_sea, _MOST_SEA_ERROR_K, _MOST_LAND_ERROR_K),
        Fault.OUT_OF_RANGE: np.where(is_sea, is_impossible_sea, is_impossible_land),
        Fault.ICE: evidence.surface_kind == SurfaceKind.SEA_ICE,
    }


def _ozone_faults(
    values: Quantities, errors: Quantities, evidence: Evidence, temperature: _Faults
) -> _Faults:
    return _fit_faults(evidence) | {
        Fault.NO_DATA: np.isnan(evidence.clearing_error_k[:, HIRS.index_of(_OZONE_CHANNEL)]),
        Fault.CLOUDY: ~evidence.has_clear_infrared | temperature[Fault.CLOUDY],
        Fault.LARGE_ERROR: errors.total_ozone_du > _MOST_OZONE_ERROR_SHARE * values.total_ozone_du,
        Fault.OUT_OF_RANGE: _is_outside(values.total_ozone_du, _OZONE_RANGE_DU),
    }


def _clear_radiance_faults(evidence: Evidence) -> _Faults:
    is_missing = np.isnan(evidence.clearing_error_in(_WHOLE_CLEAR_CHANNELS))
    return {
        Fault.NO_DATA: np.any(is_missing, axis=1),
        Fault.CLOUDY: ~(evidence.is_clear & evidence.sees_ground),
        Fault.LARGE_ERROR: evidence.has_clear_infrared & ~evidence.is_well_cleared,
        Fault.POOR_FIT: evidence.chi_square > MOST_CHI_SQUARE,
    }
