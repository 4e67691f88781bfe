from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from coding.cloud_grib import cloud_message
from coding.eccodes_files import messages_in
from retrieval.clouds.grid_rules import Cells, CloudType, cloud_types, pixel_kinds

RAMP = np.linspace(0, 1, 25)
CLEAR_NIGHT = {
    "window_k": 290, "split_k": 1.0, "short_wave_k": 290.5, "reflectance_percent": 0, "vapour_k": 240, "correlation": 0,
    "slope": 0, "solar_zenith_deg": 120, "is_sea": True, "clear_threshold_k": 287, "high_split_k": 2.0,
    "clear_percent": 4, "at_400_k": 250, "at_600_k": 270, "at_775_k": 280, "vapour_at_400_k": 236,
}  # fmt: skip
BY_DAY = {"solar_zenith_deg": 40}
CASES = [
    (CloudType.CLEAR, {}),
    (CloudType.CLEAR, {"window_k": 245, "is_sea": False, "clear_threshold_k": 252}),
    (CloudType.CUMULONIMBUS, {"window_k": 205, "split_k": 0.2, "vapour_k": 206}),
    (CloudType.DENSE, {"window_k": 225, "split_k": 1.5, "vapour_k": 220}),
    (CloudType.HIGH, {"window_k": 260, "split_k": 4}),
    (CloudType.HIGH, BY_DAY | {"window_k": 205, "split_k": 0.2, "vapour_k": 206, "reflectance_percent": 20}),
    (CloudType.MIDDLE, {"window_k": 260, "split_k": 0.5}),
    (CloudType.CUMULUS, {"window_k": 280 + 5 * RAMP}),
    (CloudType.CUMULUS, BY_DAY | {"window_k": 283, "reflectance_percent": 20 + 30 * RAMP}),
    (CloudType.STRATOCUMULUS, {"window_k": 283}),
    (CloudType.FOG_OR_STRATUS, {"short_wave_k": 287}),
    (CloudType.FOG_OR_STRATUS, BY_DAY | {"reflectance_percent": 30}),
]


@pytest.mark.parametrize(("expected", "changes"), CASES)
def test_each_type(expected, changes):
    values = list((CLEAR_NIGHT | changes).values())
    cells = Cells(*(np.zeros((1, 25)) + value for value in values[:4]), *(np.array([[value]]) for value in values[4:]))
    assert cloud_types(cells, pixel_kinds(cells)).tolist() == [expected]
    assert (pixel_kinds(replace(cells, window_k=cells.window_k * np.nan)) == -1).all()


def read(path):
    for codes, message in messages_in(path, "GRIB"):
        keys = (
            "Ni",
            "Nj",
            "parameterNumber",
            "centre:int",
            "latitudeOfLastGridPointInDegrees",
            "longitudeOfFirstGridPointInDegrees",
            "dataTime",
        )
        return [
            codes.codes_get(message, key.split(":")[0], int if ":" in key else None) for key in keys
        ], codes.codes_get_values(message)
    raise AssertionError(f"{path} holds no message")


def test_eccodes_reads_the_five_files(short_results):
    grid = xr.load_dataset(short_results / "cloud_grid/cloud_grid.nc")
    names = {
        "tac": "total_amount",
        "ahc": "high_amount",
        "cvc": "convective_amount",
        "clc": "cloud_type",
        "htc": "top_height",
    }
    for (element, name), parameter in zip(names.items(), (1, 5, 2, 8, 12), strict=True):
        (path,) = short_results.glob(f"cloud_grid/Z__C_XXXX_19831020173830_OBS_SAT_PS{element}_RDnwp_grib2.bin")
        keys, values = read(path)
        assert path.stat().st_size == 69344 and keys == [265, 261, parameter, 65535, 0, 114, 1738]
        unit = 100 if element == "htc" else 1
        expected = grid[name].where(grid.total_amount != 0, 0).fillna(255 * unit).values.ravel()
        np.testing.assert_allclose(values, expected, atol=0.51 * unit)
    assert 0.03 < grid.total_amount.notnull().mean() < 0.3


def test_a_southern_region_over_greenwich(tmp_path):
    (tmp_path / "grib").write_bytes(
        cloud_message(
            "tac", np.eye(3), np.array([-10, -10.2, -10.4]), np.array([-0.25, 0, 0.25]), datetime(2000, 1, 1), 98
        )
    )
    keys, values = read(tmp_path / "grib")
    assert keys[3:6] == [98, -10.4, 359.75] and values.tolist() == np.eye(3).ravel().tolist()


def test_total_amount_on_the_scene(scene, processed_scene, record_property):
    grid = xr.load_dataset(processed_scene("noaa07_a", "--products", "cloud-grid") / "cloud_grid/cloud_grid.nc")
    truth = xr.load_dataset(scene("noaa07_a").with_suffix(".truth.nc")).isel(spot=slice(18, 38))
    found = grid.total_amount.sel(latitude=truth.latitude, longitude=truth.longitude, method="nearest").values
    at_sea = ((truth.land_fraction == 0) & (truth.sea_temperature > 273) & (truth.latitude < 52)).values
    error = np.sqrt(np.mean((found - 100 * truth.cloud_fraction.values)[at_sea] ** 2))
    record_property("figures", float(error))
    assert error <= 20
