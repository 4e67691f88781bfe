import numpy as np
import pytest

from tovs import moist_air
from tovs.carbon_dioxide import co2_ppmv
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.planck import Band


def test_planck_meets_the_constants_of_physics():
    from scipy.constants import c, h, k

    per_m, kelvin = 90000.0, 288.0
    watts_per_m2_sr_per_m = 2 * h * c**2 * per_m**3 / np.expm1(h * c * per_m / k / kelvin)
    assert Band(900.0).radiance(kelvin) == pytest.approx(watts_per_m2_sr_per_m * 1e5, rel=1e-7)


def test_a_band_inverts_and_differentiates_itself():
    band = Band(
        np.array([1.68, 668.0, 2670.0]), np.array([0, 0.05, 1.7]), np.array([1, 0.9998, 0.997])
    )
    kelvin = np.array([[190.0], [320.0]])
    assert abs(band.temperature_k(band.radiance(kelvin)) - kelvin).max() < 1e-9
    slope = (band.radiance(kelvin + 0.01) - band.radiance(kelvin - 0.01)) / 0.02
    assert band.radiance_per_kelvin(kelvin) == pytest.approx(slope, rel=1e-5)


def test_no_radiance_gives_no_temperature():
    assert np.isnan(Band(900.0).temperature_k(np.array([0.0, -1.0, np.nan]))).all()


@pytest.mark.parametrize(
    ("celsius", "hpa"), [(-20, 1.2540), (0, 6.1121), (20, 23.388), (30, 42.455)]
)
def test_saturation_meets_the_tables(celsius, hpa):
    assert moist_air.saturation_hpa(np.array(celsius + 273.15)) == pytest.approx(hpa, rel=0.004)


def test_saturated_air_is_at_its_dew_point():
    kelvin = np.array([230.0, 275.0, 300.0])
    ppmv = moist_air.ppmv_of_vapour(moist_air.saturation_hpa(kelvin), 850.0)
    assert moist_air.dew_point_k(ppmv, 850.0) == pytest.approx(kelvin)


def test_the_standard_atmosphere_has_its_heights():
    kelvin = np.maximum(288.15 * (MODEL_HPA / 1013.25) ** 0.190263, 216.65)[None]
    heights_m = moist_air.height_above_m(
        kelvin, MODEL_HPA, np.array([1013.25]), np.array([850.0, 500, 300, 100])
    )
    assert heights_m[0] == pytest.approx([1457, 5574, 9164, 16180], abs=3)
    assert moist_air.standard_pressure_hpa(np.array(5574.0)) == pytest.approx(500, abs=0.1)


def test_a_gram_a_kilogram_through_981_hpa_is_ten_millimetres():
    ppmv = moist_air.ppmv_of_specific_humidity(np.full((1, len(MODEL_HPA)), 1e-3))
    assert moist_air.precipitable_water_kg_per_m2(
        ppmv, MODEL_HPA, np.array([980.665])
    ) == pytest.approx(10, rel=1e-4)


def test_one_ppmv_of_ozone_is_eight_millimetres_of_an_eight_kilometre_atmosphere():
    column_du = moist_air.total_ozone_du(
        np.ones((1, len(MODEL_HPA))), MODEL_HPA, np.array([1013.25])
    )
    assert column_du == pytest.approx(799.5, abs=1)


def test_levels_interpolate_in_log_pressure_and_keep_gaps_local():
    values = np.array([[1.0, 3.0, np.nan]])
    found = interpolate_levels(
        values, np.array([10.0, 1000, 1100]), np.array([1.0, 100, 1000, 1050])
    )
    assert found[0] == pytest.approx([1, 2, 3, np.nan], nan_ok=True)
    assert set(STANDARD_HPA) <= set(MODEL_HPA)


def test_carbon_dioxide_follows_the_date():
    assert co2_ppmv(np.datetime64("1983-01-15")) == pytest.approx(342, abs=1.5)
    assert co2_ppmv(np.datetime64("2016-07-01")) == pytest.approx(403, abs=1.5)
