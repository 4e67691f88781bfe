import numpy as np
import pytest
import xarray as xr

from coding.weather import read_weather, times_in

# file: a place in it
FIELDS = {
    "gfs_2011011012_f120_subset.grib2": (-30, -170),
    "nam.t00z.awp21100.tm00.grib2": (40, -100),
    "pl_regular_ll.grib": (40, 10),
    "NCEP_06_climo.nc.xz": (40, -100),
}


@pytest.mark.parametrize("name", FIELDS)
def test_real_fields(shared, name):
    path = shared / "samples/weather" / name
    columns = read_weather([path], times_in(path)[0], *np.array(FIELDS[name], float)[:, None])
    assert 235 < columns.temperature_k[0, columns.levels_hpa == 500] < 275


def test_era5_and_jma(shared):
    path = shared / "samples/weather/era5_2019062512_37lev.nc"
    file = xr.load_dataset(path).squeeze().isel(latitude=1, longitude=1)
    columns = read_weather([path], times_in(path)[0], file.latitude.values[None], file.longitude.values[None])
    np.testing.assert_allclose(columns.temperature_k[0], file.t.sortby(file.t.dims[0]), atol=0.01)
    assert 1000 < columns.water_ppmv[0, columns.levels_hpa == 850] < 30000
    path = shared / "samples/weather/jma_meps_20190605_first20.grib2"
    columns = read_weather([path], times_in(path)[0], np.array([35.0, -35]), np.array([140.0, 140]))
    assert np.isfinite(columns.temperature_k[0]).sum() > 1 and np.isnan(columns.temperature_k[1]).all()


def test_a_forecast_helps_and_one_that_misses_is_reported(simulated, processed, tovs, tmp_path):
    from jobs.simulator.truth import errors_of
    from tovs.levels import MODEL_HPA
    from tovs.moist_air import specific_humidity

    made, north, east = simulated(with_imager=False), np.arange(70.0, 24, -1), np.arange(110.0, 170)
    air = made.world.air(*(axis.ravel() for axis in np.meshgrid(north, east, indexing="ij")), over_land=False)
    fields = {"t": (air.temperature_k, "K"), "q": (specific_humidity(air.water_ppmv), "kg kg**-1")}
    xr.Dataset(
        {
            name: (
                ("time", "latitude", "longitude", "level"),
                values.reshape(1, len(north), len(east), -1),
                {"units": units},
            )
            for name, (values, units) in fields.items()
        },
        {
            "time": [np.datetime64("1983-10-20T18:00", "ns")],
            "latitude": north,
            "longitude": east,
            "level": ("level", MODEL_HPA, {"units": "hPa"}),
        },
    ).sel(level=slice(1, 1000)).transpose("time", "level", ...).to_netcdf(tmp_path / "forecast.nc")
    call = made.recording, *made.options, "--products", "soundings"
    finished = tovs("run", *call, "--first-guess", tmp_path / "forecast.nc", "--out", tmp_path)
    assert finished.returncode == 0 and "take the climatology" in finished.stderr
    helped, alone = (
        xr.load_dataset(folder / "soundings.nc") for folder in (next(tmp_path.glob("passes/noaa*")), processed(*call))
    )
    errors = [
        errors_of(s.isel(sounding=s.latitude > 26), made.world)["temperature, 850 to 300 hPa"][0]
        for s in (helped, alone)
    ]
    assert errors[0] < 0.6 * errors[1] and helped.air_temperature_error.mean() < alone.air_temperature_error.mean()
    late = tovs("run", *call, "--first-guess", tmp_path / "forecast.nc", "--max-guess-age", 0.1, "--out", tmp_path)
    assert late.returncode == 0 and "so the climatology is used" in late.stderr
