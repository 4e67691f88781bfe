"""The built-in climatology, against what is known of the real one."""

import numpy as np
import pytest

from retrieval.climatology import climatology_at, usual_sea_level_hpa
from tovs.levels import MODEL_HPA
from tovs.moist_air import precipitable_water_kg_per_m2


def air_at(latitude, longitude, date):
    latitude, longitude = np.broadcast_arrays(np.atleast_1d(latitude), longitude)
    flat = np.full(len(latitude), 1010.0)
    return climatology_at(latitude * 1.0, longitude * 1.0, np.datetime64(date), flat, 0 * flat)


def temperature_k(latitude, longitude, date, hpa):
    return air_at(latitude, longitude, date).temperature_k[:, hpa == MODEL_HPA].mean()


def test_the_tropical_tropopause_is_coldest_in_the_northern_winter():
    equator = np.arange(0, 360, 10)
    january_k = temperature_k(0, equator, "2000-01-15", 100)
    assert january_k == pytest.approx(192, abs=2)
    assert temperature_k(0, equator, "2000-08-01", 100) - january_k == pytest.approx(3.5, abs=1.5)


def test_the_antarctic_stratosphere_has_a_spring_that_is_no_mirror_of_autumn():
    """One sine through the year would give October and May the same warmth."""
    assert temperature_k(-80, 0, "2000-07-15", 30) < 187
    assert temperature_k(-80, 0, "2000-10-15", 10) > temperature_k(-80, 0, "2000-05-01", 10) + 20


def test_the_stratosphere_has_cooled_and_the_troposphere_warmed():
    everywhere = np.repeat(np.arange(-60, 61, 10), 4), np.tile([0, 90, 180, 270], 13)

    def change_k(hpa):
        years = [temperature_k(*everywhere, f"{year}-04-15", hpa) for year in (1980, 2015)]
        return years[1] - years[0]

    assert -2 < change_k(50) < -0.5
    assert 0.1 < change_k(500) < 1


def test_in_winter_east_asia_is_far_colder_than_the_atlantic():
    asia_k, atlantic_k = (temperature_k(55, east, "2000-01-15", 850) for east in (125, -20))
    assert asia_k < atlantic_k - 12
    pressure_hpa = usual_sea_level_hpa(
        np.array([62.0, 33]), np.array([-30.0, -25]), np.datetime64("2000-01-15")
    )
    assert pressure_hpa[1] - pressure_hpa[0] > 15  # the Icelandic low, and the Azores high


def test_the_sahara_is_dry_and_the_warm_pool_moist():
    air = air_at([23, 5], [10, 150], "2000-06-15")
    sahara, warm_pool = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, np.array([980.0]))
    assert sahara < 25
    assert 40 < warm_pool < 60


def test_it_is_finite_everywhere_and_has_no_step_at_new_year():
    latitude, longitude = (
        axis.ravel() for axis in np.meshgrid([-90, -33, 0, 61, 90], [-180, -1, 0, 179.9])
    )
    before, after = (
        air_at(latitude, longitude, date) for date in ("1999-12-31T23", "2000-01-01T01")
    )
    assert np.isfinite([before.temperature_k, before.water_ppmv, before.ozone_ppmv]).all()
    assert abs(after.temperature_k - before.temperature_k).max() < 0.2
