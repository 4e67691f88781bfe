from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from coding.cloud_grib import cloud_message
from coding.eccodes_files import messages_in
from orbit.views import Views
from retrieval.clouds.columns import ColumnPlaces, with_soundings
from retrieval.clouds.grid_cells import local_regression
from retrieval.clouds.grid_rules import (
    Cells,
    CloudType,
    Pixel,
    amounts_percent,
    classify_pixels,
    cloud_types,
    top_temperature_k,
)
from retrieval.first_guess import FirstGuess
from tovs.atmosphere import Atmosphere

RAMP = np.linspace(0, 1, 25)
BY_PIXEL = "window_k", "split_k", "short_wave_k", "reflectance_percent"
CLEAR_NIGHT = {
    "window_k": 290,
    "split_k": 1.0,
    "short_wave_k": 290.5,
    "reflectance_percent": 0,
    "vapour_k": 240,
    "correlation": 0,
    "slope": 0,
    "solar_zenith_deg": 120,
    "is_sea": True,
    "clear_threshold_k": 287,
    "high_split_k": 2.0,
    "clear_percent": 4,
    "at_400_k": 250,
    "at_600_k": 270,
    "at_775_k": 280,
    "vapour_at_400_k": 236,
}
BY_DAY = {"solar_zenith_deg": 40}
COLD_AND_OPAQUE = {"window_k": 205, "split_k": 0.2, "vapour_k": 206}
CASES = [
    (CloudType.CLEAR, {}),
    (CloudType.CLEAR, {"window_k": 245, "is_sea": False, "clear_threshold_k": 252}),
    (CloudType.CUMULONIMBUS, COLD_AND_OPAQUE),
    (CloudType.DENSE, {"window_k": 225, "split_k": 1.5, "vapour_k": 220}),
    (CloudType.HIGH, {"window_k": 260, "split_k": 4}),
    (CloudType.HIGH, BY_DAY | COLD_AND_OPAQUE | {"reflectance_percent": 20}),
    (CloudType.MIDDLE, {"window_k": 260, "split_k": 0.5}),
    (CloudType.CUMULUS, {"window_k": 280 + 5 * RAMP}),
    (CloudType.CUMULUS, BY_DAY | {"window_k": 283, "reflectance_percent": 20 + 30 * RAMP}),
    (CloudType.STRATOCUMULUS, {"window_k": 283}),
    (CloudType.FOG_OR_STRATUS, {"short_wave_k": 287}),
    (CloudType.FOG_OR_STRATUS, BY_DAY | {"reflectance_percent": 30}),
]


def one_cell(**changes):
    """A clear night at sea, with these changes."""
    arrays = {}
    for name, value in (CLEAR_NIGHT | changes).items():
        arrays[name] = np.zeros((1, 25)) + value if name in BY_PIXEL else np.array([[value]])
    return Cells(**arrays)


@pytest.mark.parametrize(("expected", "changes"), CASES)
def test_each_type(expected, changes):
    cells = one_cell(**changes)
    assert cloud_types(cells, classify_pixels(cells)).tolist() == [expected]
    without_window = one_cell(**(changes | {"window_k": np.nan}))
    assert (classify_pixels(without_window) == Pixel.MISSING).all()


def test_amounts_and_the_top_count_only_the_pixels_that_have_data():
    cells = one_cell(window_k=np.repeat([np.nan, 290, 260, 280], [5, 10, 6, 4]))
    pixels = classify_pixels(cells)
    amounts = amounts_percent(pixels)[0]
    assert amounts[[Pixel.CLEAR, Pixel.MIDDLE, Pixel.LOW]].tolist() == [50, 30, 20]
    top_k = top_temperature_k(cells, pixels, cloud_types(cells, pixels))
    assert top_k == pytest.approx([(6 * 260 + 4 * 280) / 10])


def test_with_the_sun_at_60_degrees_three_in_four_faint_pixels_are_cloud():
    """Clear sky reflects 4 %. So faint is from 6.5 %, and bright from 10 %."""
    percent = np.repeat([3, 8, 30], [12, 8, 5])
    pixels = classify_pixels(one_cell(solar_zenith_deg=60, reflectance_percent=percent))
    assert (pixels == Pixel.FOG).sum() == 5 + 6


def test_high_cloud_makes_the_vapour_channel_follow_the_window():
    window_k = 230 + 5 * np.arange(9.0).reshape(3, 3)
    correlation, slope = local_regression(window_k, 160 + 0.3 * window_k)
    assert correlation[1, 1] == pytest.approx(1, abs=1e-3)
    assert slope[1, 1] == pytest.approx(0.3, abs=0.005)
    correlation, slope = local_regression(window_k, np.full((3, 3), 240.0))
    assert not correlation.any()
    assert not slope.any()


def uniform_air(count, kelvin, surface_hpa):
    by_level = np.full((count, 2), kelvin)
    return Atmosphere(
        temperature_k=by_level,
        water_ppmv=by_level,
        ozone_ppmv=by_level,
        surface_hpa=np.full(count, surface_hpa),
        skin_k=np.full(count, kelvin),
        co2_ppmv=np.full(count, 380.0),
    )


@pytest.mark.parametrize(("land_fraction", "nearest_skin_k"), [(0.0, 290), (0.5, 280)])
def test_a_sounding_lends_its_air_far_and_its_surface_only_near(land_fraction, nearest_skin_k):
    """The columns are in the Pacific, 56, 222 and 556 km from the one sounding."""
    angles = [np.zeros(3)] * 4
    views = Views(np.array([10.5, 12, 15]), np.full(3, -140.0), *angles)
    guess = FirstGuess(uniform_air(3, 280.0, 1010.0), np.full(3, 2.0), np.full(3, np.nan))
    air = with_soundings(
        guess,
        ColumnPlaces(column_of_point=np.arange(3), views=views),
        latitude=np.array([10.0]),
        longitude=np.array([-140.0]),
        land_fraction=np.array([land_fraction]),
        air=uniform_air(1, 290.0, 950.0),
        skin_error_k=np.array([0.5]),
    ).atmosphere
    assert air.temperature_k[:, 0].tolist() == [290, 290, 280]
    assert air.skin_k.tolist() == [nearest_skin_k, 280, 280]
    assert air.surface_hpa.tolist() == [1010] * 3


def read_by_eccodes(path):
    """Some keys of the file's first message, and its values."""
    for codes, message in messages_in(path, "GRIB"):
        keys = {
            "shape": (codes.codes_get(message, "Nj"), codes.codes_get(message, "Ni")),
            "parameter": codes.codes_get(message, "parameterNumber"),
            "centre": codes.codes_get(message, "centre", int),
            "south": codes.codes_get(message, "latitudeOfLastGridPointInDegrees"),
            "west": codes.codes_get(message, "longitudeOfFirstGridPointInDegrees"),
            "time": codes.codes_get(message, "dataTime"),
        }
        return keys, codes.codes_get_values(message)
    raise AssertionError(f"{path} holds no message")


@pytest.mark.parametrize(
    ("element", "name", "parameter", "step"),
    [
        ("tac", "total_amount", 1, 1),
        ("ahc", "high_amount", 5, 1),
        ("cvc", "convective_amount", 2, 1),
        ("clc", "cloud_type", 8, 1),
        ("htc", "top_height", 12, 100),
    ],
)
def test_eccodes_reads_the_five_files(short_results, element, name, parameter, step):
    folder = short_results / "cloud_grid"
    grid = xr.load_dataset(folder / "cloud_grid.nc")
    path = folder / f"Z__C_XXXX_19831020173830_OBS_SAT_PS{element}_RDnwp_grib2.bin"
    keys, values = read_by_eccodes(path)
    assert path.stat().st_size == 69344
    assert keys == {
        "shape": (261, 265),
        "parameter": parameter,
        "centre": 65535,
        "south": 0,
        "west": 114,
        "time": 1738,
    }
    expected = grid[name].where(grid.total_amount != 0, 0).fillna(255 * step).values.ravel()
    np.testing.assert_allclose(values, expected, atol=0.51 * step)
    assert 0.03 < grid.total_amount.notnull().mean() < 0.3


def test_a_southern_region_over_greenwich(tmp_path):
    rows_deg = np.array([-10, -10.2, -10.4])
    columns_deg = np.array([-0.25, 0, 0.25])
    message = cloud_message("tac", np.eye(3), rows_deg, columns_deg, datetime(2000, 1, 1), 98)
    (tmp_path / "grib").write_bytes(message)
    keys, values = read_by_eccodes(tmp_path / "grib")
    assert (keys["centre"], keys["south"], keys["west"]) == (98, -10.4, 359.75)
    assert values.tolist() == np.eye(3).ravel().tolist()


def test_total_amount_on_the_scene(scene, processed_scene, record_property):
    folder = processed_scene("noaa07_a", "--products", "cloud-grid")
    grid = xr.load_dataset(folder / "cloud_grid/cloud_grid.nc")
    truth = xr.load_dataset(scene("noaa07_a").with_suffix(".truth.nc")).isel(spot=slice(18, 38))
    at_truth = grid.sel(latitude=truth.latitude, longitude=truth.longitude, method="nearest")
    is_open_sea = (truth.land_fraction == 0) & (truth.sea_temperature > 273) & (truth.latitude < 52)
    error = at_truth.total_amount.values - 100 * truth.cloud_fraction.values
    rms = float(np.sqrt(np.mean(error[is_open_sea.values] ** 2)))
    record_property("figures", rms)
    assert rms <= 20
