"""The readers of forecasts: on small files with known answers, on real files, and in a pass."""

import numpy as np
import pytest
import xarray as xr

from coding.weather import read_weather, times_in
from jobs.simulator.truth import errors_of
from tovs.levels import MODEL_HPA
from tovs.moist_air import specific_humidity

VALID_TIME = np.datetime64("1983-10-20T18:00", "ns")
DIMENSIONS = ("time", "level", "latitude", "longitude")

# A latitude and a longitude that each file covers.
PLACE_IN_FILE = {
    "gfs_2011011012_f120_subset.grib2": (-30.0, -170.0),
    "nam.t00z.awp21100.tm00.grib2": (40.0, -100.0),
    "pl_regular_ll.grib": (40.0, 10.0),
    "NCEP_06_climo.nc.xz": (40.0, -100.0),
}


def columns_at(path, latitudes, longitudes):
    """From the file's first time."""
    return read_weather([path], times_in(path)[0], np.array(latitudes), np.array(longitudes))


def small_forecast(folder, **variables):
    """A file of 500 hPa, at 30 and 40 N by 130 and 140 E. Each variable is (values, units)."""
    dataset = xr.Dataset(
        coords={
            "time": [VALID_TIME],
            "level": ("level", [50000.0], {"units": "Pa"}),
            "latitude": [30.0, 40.0],
            "longitude": [130.0, 140.0],
        }
    )
    for name, (values, units) in variables.items():
        dataset[name] = (DIMENSIONS, np.broadcast_to(values, (1, 1, 2, 2)), {"units": units})
    dataset.to_netcdf(folder / "forecast.nc")
    return folder / "forecast.nc"


def test_a_field_is_converted_and_interpolated_and_ends_at_its_edge(tmp_path):
    path = small_forecast(tmp_path, t=([[-10.0, -12.0], [-20.0, -22.0]], "degC"))
    columns = columns_at(path, [32.5, -30.0], [135.0, 135.0])
    assert columns.levels_hpa.tolist() == [500]
    np.testing.assert_allclose(columns.temperature_k[:, 0], [273.15 - 13.5, np.nan])
    assert np.isnan(columns.water_ppmv).all()


# At -30 C the saturation pressure is 0.509 hPa over water, and 0.380 hPa over ice.
@pytest.mark.parametrize(
    ("humidity", "water_ppmv"),
    [
        ({"rh": (50.0, "%")}, 509),
        ({"r": (50.0, "%")}, 380),
        ({"q": (0.622, "g/kg"), "rh": (50.0, "%")}, 1000),
    ],
)
def test_each_kind_of_humidity(tmp_path, humidity, water_ppmv):
    path = small_forecast(tmp_path, t=(243.15, "K"), **humidity)
    columns = columns_at(path, [35.0], [135.0])
    assert columns.water_ppmv.item() == pytest.approx(water_ppmv, rel=0.01)


def test_a_fill_value_is_missing(tmp_path):
    columns = columns_at(small_forecast(tmp_path, t=(9999.0, "K")), [35.0], [135.0])
    assert np.isnan(columns.temperature_k).all()


@pytest.mark.parametrize("name", PLACE_IN_FILE)
def test_real_fields(shared, name):
    latitude, longitude = PLACE_IN_FILE[name]
    columns = columns_at(shared / "samples/weather" / name, [latitude], [longitude])
    assert 235 < columns.temperature_k[0, columns.levels_hpa == 500] < 275


def test_era5_at_one_of_its_own_points(shared):
    path = shared / "samples/weather/era5_2019062512_37lev.nc"
    point = xr.load_dataset(path).squeeze().isel(latitude=1, longitude=1)
    columns = columns_at(path, [point.latitude.item()], [point.longitude.item()])
    np.testing.assert_allclose(columns.temperature_k[0], point.t.sortby(point.t.dims[0]), atol=0.01)
    assert 1000 < columns.water_ppmv[0, columns.levels_hpa == 850] < 30000


def test_jma_has_many_fields_in_one_message(shared):
    path = shared / "samples/weather/jma_meps_20190605_first20.grib2"
    inside, outside = columns_at(path, [35.0, -35.0], [140.0, 140.0]).temperature_k
    assert np.isfinite(inside).sum() > 1
    assert np.isnan(outside).all()


def write_perfect_forecast(world, path):
    """The simulator's own air, north of 25 N."""
    latitudes = np.arange(70.0, 24, -1)
    longitudes = np.arange(110.0, 170)
    latitude, longitude = np.meshgrid(latitudes, longitudes, indexing="ij")
    air = world.air(latitude.ravel(), longitude.ravel(), over_land=False)

    def on_the_grid(profiles, units):
        values = profiles.reshape(1, len(latitudes), len(longitudes), -1)
        return ("time", "latitude", "longitude", "level"), values, {"units": units}

    forecast = xr.Dataset(
        {
            "t": on_the_grid(air.temperature_k, "K"),
            "q": on_the_grid(specific_humidity(air.water_ppmv), "kg kg**-1"),
        },
        {
            "time": [VALID_TIME],
            "latitude": latitudes,
            "longitude": longitudes,
            "level": ("level", MODEL_HPA, {"units": "hPa"}),
        },
    )
    forecast.sel(level=slice(1, 1000)).transpose(*DIMENSIONS).to_netcdf(path)


def test_a_forecast_helps_and_one_that_misses_is_reported(simulated, processed, tovs, tmp_path):
    made = simulated(with_imager=False)
    write_perfect_forecast(made.world, tmp_path / "forecast.nc")
    call = [made.recording, *made.options, "--products", "soundings"]
    with_forecast = [*call, "--first-guess", tmp_path / "forecast.nc", "--out", tmp_path]

    def error_k(soundings):
        covered = soundings.isel(sounding=soundings.latitude > 26)
        return errors_of(covered, made.world)["temperature, 850 to 300 hPa"][0]

    finished = tovs("run", *with_forecast)
    assert finished.returncode == 0
    assert "take the climatology" in finished.stderr
    helped = xr.load_dataset(next(tmp_path.glob("passes/noaa*")) / "soundings.nc")
    alone = xr.load_dataset(processed(*call) / "soundings.nc")
    assert error_k(helped) < 0.6 * error_k(alone)
    assert helped.air_temperature_error.mean() < alone.air_temperature_error.mean()

    too_old = tovs("run", *with_forecast, "--max-guess-age", 0.1)
    assert too_old.returncode == 0
    assert "so the climatology is used" in too_old.stderr
