"""The published quantities and their flags, for columns whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest

from retrieval.inversion import state
from retrieval.inversion.products import (
    errors_of,
    fine_profiles_of,
    levels_above_ground,
    quantities_of,
    tropopause,
)
from retrieval.inversion.quality import Evidence, quality_flags
from retrieval.soundings import FINE_HPA, Fault, SurfaceKind
from tovs.atmosphere import Atmosphere
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA, STANDARD_HPA

AT_500_HPA = list(STANDARD_HPA).index(500)
EVERY_LEVEL = np.ones((1, len(STANDARD_HPA)), bool)
SEA_LEVEL_M = np.zeros(1)
# 6.5 K/km from 288 K, and isothermal from 225 hPa up.
STANDARD_K = 288 * (np.maximum(MODEL_HPA, 225) / 1000) ** 0.1903


def column(temperature_k, water_ppmv=1e-3, surface_hpa=1000.0):
    levels = np.ones((1, len(MODEL_HPA)))
    return Atmosphere(
        temperature_k=temperature_k * levels,
        water_ppmv=water_ppmv * levels,
        ozone_ppmv=0.4 * levels,
        surface_hpa=np.array([surface_hpa]),
        skin_k=np.array([288.0]),
        co2_ppmv=np.array([380.0]),
    )


def test_heights_of_dry_isothermal_air():
    values = quantities_of(column(250), np.array([100.0]), EVERY_LEVEL)

    scale_height_m = 29.27 * 250
    assert values.height_m[0, AT_500_HPA] == pytest.approx(100 + scale_height_m * np.log(2), abs=1)
    np.testing.assert_allclose(values.layer_mean_k[0, 1:], 250, atol=0.01)
    assert np.isnan(values.thickness_m[0, 0])


def test_levels_and_layers_under_the_ground_are_missing():
    air = column(250, surface_hpa=800)
    altitude_m = np.array([2000.0])
    is_above_ground = levels_above_ground(air.surface_hpa, np.ones(1), altitude_m)

    values = quantities_of(air, altitude_m, is_above_ground)

    assert STANDARD_HPA[np.isnan(values.temperature_k[0])].tolist() == [1000, 850]
    assert STANDARD_HPA[np.isnan(values.thickness_m[0])].tolist() == [1000, 850, 700]
    assert levels_above_ground(np.array([985.0]), np.zeros(1), SEA_LEVEL_M).all()


def errors_with(air, error_k, log_water_error):
    """For errors that are the same at every level."""
    covariance = np.zeros((1, state.SIZE, state.SIZE))
    covariance[:, state.TEMPERATURE, state.TEMPERATURE] = error_k**2
    covariance[:, state.WATER, state.WATER] = log_water_error**2
    return errors_of(air, covariance, quantities_of(air, SEA_LEVEL_M, EVERY_LEVEL), EVERY_LEVEL)


def test_an_error_of_the_whole_column_is_carried_to_each_quantity():
    air = column(250, water_ppmv=np.where(MODEL_HPA >= 500, 500, 1e-3))
    values = quantities_of(air, SEA_LEVEL_M, EVERY_LEVEL)

    errors = errors_with(air, error_k=2, log_water_error=0.1)

    np.testing.assert_allclose(errors.temperature_k, 2, rtol=1e-5)
    np.testing.assert_allclose(errors.layer_mean_k[0, 1:], 2, rtol=1e-4)
    assert errors.height_m[0, AT_500_HPA] == pytest.approx(29.27 * 2 * np.log(2), abs=0.05)
    assert errors.total_water_kg_per_m2 == pytest.approx(0.1 * values.total_water_kg_per_m2, 1e-4)


def test_the_error_of_the_vapour_reaches_the_heights():
    air = column(280, water_ppmv=10_000)
    moister = replace(air, water_ppmv=air.water_ppmv * np.exp(0.1))
    heights_m = [quantities_of(each, SEA_LEVEL_M, EVERY_LEVEL).height_m for each in (air, moister)]

    errors = errors_with(air, error_k=0, log_water_error=0.1)

    lift_m = (heights_m[1] - heights_m[0])[0, AT_500_HPA]
    assert lift_m > 2
    assert errors.height_m[0, AT_500_HPA] == pytest.approx(lift_m, rel=0.05)


def test_the_air_at_the_ground_lies_on_the_profile_and_the_fine_levels_end_there():
    air = column(STANDARD_K, water_ppmv=5000, surface_hpa=940)
    is_above_ground = levels_above_ground(air.surface_hpa, np.ones(1), np.array([600]), FINE_HPA)

    profiles = fine_profiles_of(air, is_above_ground)

    assert profiles.surface_air_k[0] == pytest.approx(288 * 0.94**0.1903, abs=0.01)
    assert profiles.surface_dew_point_k[0] == pytest.approx(269.5, abs=0.15)  # 4.68 hPa of vapour
    assert FINE_HPA[np.isfinite(profiles.temperature_k[0])][0] == 925
    assert set(STANDARD_HPA) < set(FINE_HPA)


def test_the_tropopause_of_the_standard_atmosphere_and_of_air_without_one():
    pressure_hpa, temperature_k = tropopause(column(STANDARD_K))

    assert pressure_hpa[0] == 225
    assert temperature_k[0] == pytest.approx(216.8, abs=0.1)
    assert np.isnan(tropopause(column(288 * (MODEL_HPA / 1000) ** 0.19))).all()


CLEAR_SEA = {
    "is_clear": True,
    "sees_ground": True,
    "has_microwave": True,
    "has_vapour_channel": False,
    "is_raining": False,
    "has_ice_aloft": False,
    "sounds_above_cloud": False,
    "surface_kind": SurfaceKind.SEA,
    "skin_bias_variance_k2": 0.0,
    "relief_m": 0.0,
    "clearing_error_k": [0.2] * HIRS.channel_count,
    "guess_skin_k": 288.0,
    "chi_square": 1.0,
    "last_step": 0.0,
}
OVERCAST = {"is_clear": False, "sees_ground": False}
NO_HIRS = OVERCAST | {"clearing_error_k": [np.nan] * HIRS.channel_count}


def flags_of(evidence=None, air=None, error_k=1.0):
    """Temperature, moisture, surface, ozone and clear."""
    air = air or column(STANDARD_K, water_ppmv=1000)
    facts = {name: np.array([fact]) for name, fact in (CLEAR_SEA | (evidence or {})).items()}
    values = quantities_of(air, SEA_LEVEL_M, EVERY_LEVEL)
    flags = quality_flags(values, errors_with(air, error_k, 0.1), Evidence(**facts))
    groups = (flags.temperature, flags.moisture, flags.surface, flags.ozone, flags.clear)
    return [bits.item() for bits in groups]


CLOUDY = Fault.CLOUDY
NO_DATA = Fault.NO_DATA


@pytest.mark.parametrize(
    ("evidence", "expected"),
    [
        ({}, [0, 0, 0, 0, 0]),
        ({"has_microwave": False}, [0, 0, 0, 0, 0]),
        (OVERCAST, [0, CLOUDY, CLOUDY, CLOUDY, CLOUDY]),
        (OVERCAST | {"has_vapour_channel": True}, [0, 0, CLOUDY, CLOUDY, CLOUDY]),
        (OVERCAST | {"has_microwave": False}, [CLOUDY] * 5),
        (NO_HIRS, [0, CLOUDY, NO_DATA, NO_DATA | CLOUDY, NO_DATA | CLOUDY]),
        ({"is_raining": True}, [0, Fault.RAIN, 0, 0, 0]),
        ({"chi_square": 5.0}, [Fault.POOR_FIT] * 5),
        ({"last_step": 4.0}, [Fault.NOT_CONVERGED] * 4 + [0]),
        ({"relief_m": 1500.0}, [Fault.ROUGH_GROUND, Fault.ROUGH_GROUND, 0, 0, 0]),
        ({"guess_skin_k": 279.0}, [0, 0, Fault.OUT_OF_RANGE, 0, 0]),
        ({"guess_skin_k": 279.0, "surface_kind": SurfaceKind.LAND}, [0, 0, 0, 0, 0]),
        ({"surface_kind": SurfaceKind.SEA_ICE}, [0, 0, Fault.ICE, 0, 0]),
        (OVERCAST | {"has_microwave": False, "sounds_above_cloud": True}, [0, *[CLOUDY] * 4]),
        (OVERCAST | {"has_ice_aloft": True}, [0, CLOUDY | Fault.RAIN, CLOUDY, CLOUDY, CLOUDY]),
        ({"clearing_error_k": [1.0] * HIRS.channel_count}, [0, 0, 0, 0, Fault.LARGE_ERROR]),
    ],
)
def test_each_circumstance_raises_its_own_flags(evidence, expected):
    assert flags_of(evidence) == expected


def test_temperature_is_bad_without_any_channel_and_in_rain_under_cloud():
    assert flags_of(NO_HIRS | {"has_microwave": False})[0] == Fault.NO_DATA
    assert flags_of(OVERCAST | {"is_raining": True})[0] == Fault.RAIN


def test_impossible_air_is_flagged():
    hot_ground_k = np.where(MODEL_HPA >= 1000, 300, STANDARD_K)
    assert flags_of(air=column(hot_ground_k))[0] == Fault.LAPSE_RATE
    assert flags_of(air=column(165))[0] == Fault.OUT_OF_RANGE
    assert flags_of(air=column(STANDARD_K, water_ppmv=20_000))[:2] == [0, Fault.OUT_OF_RANGE]
    assert flags_of(error_k=3.5)[0] == Fault.LARGE_ERROR
    air = column(STANDARD_K)
    assert flags_of(air=replace(air, ozone_ppmv=air.ozone_ppmv / 10))[3] == Fault.OUT_OF_RANGE
