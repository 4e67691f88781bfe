"""Forecasts as the archives lay them out: their axes, times and units, and what is refused."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr

from coding.describing import describe_file
from coding.weather import WeatherColumns, contents_of, read_forecast
from coding.weather.timing import timing_for
from retrieval.first_guess import first_guess
from tests.coding import weather_layouts as layouts
from tovs.errors import InputError
from tovs.moist_air import OZONE_TO_AIR_MASS, ppmv_of_specific_humidity, saturation_hpa

NOON = layouts.TIMES[0]
# On both sides of each seam that a grid may have, and each at a time of its own.
LATITUDE = np.array([10.0, -50, 35, 70])
LONGITUDE = np.array([-5.0, 5, 175, -170])
HOURS = np.array([1, 0, 3, 5])
AT_500_HPA = 4  # in columns, which are top first
KELVIN = (np.array([299, 291, 284, 268, 258, 243, 221, 194.0]), {"units": "K"})


def written(datasets, folder):
    paths = [folder / f"{index}.nc" for index in range(len(datasets))]
    for dataset, path in zip(datasets, paths, strict=True):
        dataset.to_netcdf(path)
    return paths


def at_the_places(paths):
    times = NOON + HOURS * np.timedelta64(1, "h")
    return read_forecast(paths, times, LATITUDE, LONGITUDE, most_gap_h=12)


def assert_is_the_field(forecast):
    true = layouts.weather(HOURS, LATITUDE, LONGITUDE)
    columns = forecast.columns
    assert columns.levels_hpa.tolist() == layouts.LEVELS_HPA[::-1].tolist()
    expected = [
        (columns.temperature_k, true["t"][:, ::-1]),
        (columns.water_ppmv, ppmv_of_specific_humidity(true["q"][:, ::-1])),
        (columns.ozone_ppmv, true["o3"][:, ::-1] * 1e6 / OZONE_TO_AIR_MASS),
        (columns.sea_level_hpa, true["msl"] / 100),
        (columns.skin_k, true["skin"]),
    ]
    for read, values in expected:
        np.testing.assert_allclose(read, values, rtol=1e-6)
    assert not [note for note in forecast.notes if note.remedy]

    true_columns = WeatherColumns(columns.levels_hpa, *(values for _, values in expected))
    at_sea = np.zeros(len(LATITUDE))
    guess = first_guess(LATITUDE, LONGITUDE, NOON, at_sea, at_sea, columns).atmosphere
    true_guess = first_guess(LATITUDE, LONGITUDE, NOON, at_sea, at_sea, true_columns).atmosphere
    np.testing.assert_allclose(guess.temperature_k, true_guess.temperature_k, atol=1e-3)
    np.testing.assert_allclose(guess.water_ppmv, true_guess.water_ppmv, rtol=1e-5)


@pytest.mark.parametrize("layout", layouts.NETCDF_LAYOUTS, ids=lambda layout: layout.__name__)
def test_one_field_in_every_layout(layout, tmp_path):
    assert_is_the_field(at_the_places(written(layout(), tmp_path)))


@pytest.mark.parametrize("edition", [1, 2])
def test_the_same_field_in_grib(edition, tmp_path):
    (tmp_path / "field").write_bytes(layouts.grib(edition))
    assert_is_the_field(at_the_places([tmp_path / "field"]))


def uniform(times=(NOON,), **quantities):
    """The globe. Each quantity is (a profile or one surface value, its attributes)."""
    dataset = xr.Dataset(
        coords={
            "time": np.array(times, "datetime64[ns]"),
            "lev": ("lev", layouts.LEVELS_HPA, {"units": "hPa"}),
            "lat": layouts.LATITUDES,
            "lon": layouts.LONGITUDES,
        }
    )
    for name, (value, attributes) in quantities.items():
        dimensions = ("time", "lat", "lon", "lev")[: 3 + np.ndim(value)]
        shape = [dataset.sizes[dimension] for dimension in dimensions]
        dataset[name] = (dimensions, np.broadcast_to(value, shape).copy(), attributes)
    return dataset


def at_1256(datasets, folder):
    time = np.array(["2003-04-05T12:56"], "datetime64[s]")
    return read_forecast(written(datasets, folder), time, LATITUDE[:1], LONGITUDE[:1], 12)


def said_by(forecast):
    return " ".join(str(note) for note in forecast.notes)


def test_the_reference_time_is_not_the_valid_time_wherever_it_stands(tmp_path):
    field = uniform([NOON, NOON], t=KELVIN).drop_vars("time").rename(time="time1")
    field.t.values[0] += 4
    hours = {"units": "Hour since 2003-04-05T00:00:00Z"}
    first = xr.Dataset({"reftime": ("time1", [0.0, 0], hours)})
    dataset = first.merge(field.assign_coords(time1=("time1", [0.0, 12], hours)))
    assert at_1256([dataset], tmp_path).columns.temperature_k[0, AT_500_HPA] == 268


def test_two_unmarked_times_are_not_told_by_their_order(tmp_path):
    hours = {"units": "hours since 2003-04-05"}
    dataset = uniform(t=KELVIN).drop_vars("time")
    dataset = dataset.assign_coords(a=("time", [0], hours), b=("time", [12], hours))
    with pytest.raises(InputError, match="two times, a and b"):
        at_1256([dataset], tmp_path)


def test_the_shorter_forecast_wins_in_either_order(tmp_path):
    def run_from(start_h, warming_k):
        marks = {"units": "hours since 2003-04-05", "standard_name": "forecast_reference_time"}
        dataset = uniform(t=(KELVIN[0] + warming_k, KELVIN[1]))
        return dataset.assign_coords(began=((), start_h, marks))

    runs = [run_from(0, 3), run_from(6, 0)]
    for ordered in (runs, runs[::-1]):
        assert at_1256(ordered, tmp_path).columns.temperature_k[0, AT_500_HPA] == 268


def test_the_surface_comes_from_its_own_nearest_time(tmp_path):
    surface = uniform(["2003-04-05T12:30", "2003-04-05T13:30"], TS=(301.0, {"units": "K"}))
    surface.TS.values[1] = 305
    forecast = at_1256([surface, uniform(layouts.TIMES, T=KELVIN)], tmp_path)
    assert forecast.columns.temperature_k[0, AT_500_HPA] == 268
    assert forecast.columns.skin_k == [301]
    assert forecast.source == "1.nc valid 2003-04-05T12:00 and 1.nc valid 2003-04-05T18:00"
    assert "valid 2003-04-05T12:30, the first guess takes skin temperature" in said_by(forecast)
    assert "does not: humidity, ozone, sea-level pressure" in said_by(forecast)
    assert not contents_of(tmp_path / "0.nc").upper_air_times


def test_between_two_times_a_level_that_the_farther_lacks_is_the_nearers(tmp_path):
    dataset = uniform(layouts.TIMES, t=KELVIN)
    dataset.t.values[1] += 360 / 56  # so that it has warmed by 1 K at 12:56
    dataset.t.values[1, ..., 0] = np.nan
    temperature_k = at_1256([dataset], tmp_path).columns.temperature_k[0]
    np.testing.assert_allclose(temperature_k[[AT_500_HPA, -1]], [269, 299])


def test_each_place_has_its_own_times_and_none_beyond_the_greatest_gap():
    def after_noon(hours):
        return NOON + np.array(hours, "timedelta64[h]")

    timing = timing_for(after_noon([0, 6, 24]), after_noon([2, 6, 9, 40, "NaT"]), most_gap_h=12)
    np.testing.assert_array_equal(timing.nearer, after_noon([0, 6, 6, "NaT", "NaT"]))
    np.testing.assert_allclose(timing.farther_weight, [1 / 3, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("value", "attributes"),
    [(60, {"long_name": "relative humidity [%]"}), (60, {}), (0.6, {}), (0.6, {"units": "1"})],
)
def test_relative_humidity_with_and_without_units(tmp_path, value, attributes):
    forecast = at_1256([uniform(tmpprs=KELVIN, rhprs=(np.full(8, value), attributes))], tmp_path)
    water_ppmv = forecast.columns.water_ppmv[0, AT_500_HPA]
    vapour_hpa = 500 * water_ppmv / (1e6 + water_ppmv)
    assert vapour_hpa / saturation_hpa(np.array(268.0)) == pytest.approx(0.6)
    assert ("states no units" in said_by(forecast)) == (not attributes)


@pytest.mark.parametrize(
    ("value", "attributes"),
    [
        (4e-7, {"units": "mol mol-1"}),
        (4e-7, {"units": "1", "standard_name": "mole_fraction_of_ozone_in_air"}),
        (400, {"units": "ppbv"}),
        (4e-7 * OZONE_TO_AIR_MASS, {"units": "kg kg**-1"}),
    ],
)
def test_ozone_by_volume_and_by_mass(tmp_path, value, attributes):
    forecast = at_1256([uniform(ta=KELVIN, o3=(np.full(8, value), attributes))], tmp_path)
    np.testing.assert_allclose(forecast.columns.ozone_ppmv, 0.4)


@pytest.mark.parametrize(
    ("name", "value", "attributes", "warning"),
    [
        ("o3", 4e-7, {}, "by mass or by volume"),
        ("o3", 4.0, {}, "in a million or a billion"),
        ("o3", 4.0, {"units": "mPa"}, "no known unit"),
        ("rh", 0.6, {"units": "%"}, "reaches only 0.6"),
        ("rh", 60.0, {"units": "1"}, "values that no relative humidity can have"),
    ],
)
def test_doubtful_units_are_said_and_not_used(tmp_path, name, value, attributes, warning):
    forecast = at_1256([uniform(t=KELVIN, **{name: (np.full(8, value), attributes)})], tmp_path)
    assert np.isnan(forecast.columns.water_ppmv).all()
    assert np.isnan(forecast.columns.ozone_ppmv).all()
    assert any(warning in note.text and note.remedy for note in forecast.notes)


def test_a_potential_temperature_is_no_temperature_whatever_its_name(tmp_path):
    theta = (KELVIN[0], {"units": "K", "standard_name": "air_potential_temperature"})
    with pytest.raises(InputError, match="no weather field"):
        contents_of(*written([uniform(t=theta)], tmp_path))


@pytest.mark.parametrize(
    "axis",
    [
        (np.arange(1, 9), {"long_name": "model_level_number"}),
        (np.arange(1, 9), {"units": "layer"}),
        (layouts.LEVELS_HPA, {"units": "hPa", "long_name": "hybrid level at midpoints"}),
    ],
)
def test_model_levels_in_netcdf_are_refused_by_name(tmp_path, axis):
    dataset = uniform(t=KELVIN).assign_coords(lev=("lev", *axis))
    with pytest.raises(InputError, match="model levels"):
        contents_of(*written([dataset], tmp_path))


@pytest.mark.parametrize(
    ("sample", "name"), [("sh_pl_grib2", "spectral"), ("regular_gg_ml_grib2", "model levels")]
)
def test_spectral_grib_and_model_levels_are_refused_by_name(tmp_path, sample, name):
    import eccodes

    message = eccodes.codes_grib_new_from_samples(sample)
    with (tmp_path / "field").open("wb") as file:
        for level in (1, 2, 3):
            eccodes.codes_set_key_vals(message, {"shortName": "t", "level": level})
            eccodes.codes_write(message, file)
    eccodes.codes_release(message)
    with pytest.raises(InputError, match=name):
        contents_of(tmp_path / "field")


def test_only_the_window_of_the_places_is_read_also_across_the_seam(tmp_path):
    fine = {"lat": np.linspace(-90, 90, 361), "lon": np.arange(0, 360, 0.5)}
    paths = written([uniform(t=KELVIN).reindex(fine, method="nearest")], tmp_path)
    tracemalloc.start()
    forecast = read_forecast(paths, layouts.TIMES, np.array([-30.0, 30]), LONGITUDE[:2], 12)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert forecast.columns.temperature_k[:, AT_500_HPA].tolist() == [268, 268]
    assert peak_bytes < paths[0].stat().st_size / 20


def test_a_forecast_is_described(tmp_path):
    dataset = uniform(layouts.TIMES, t=KELVIN, o3=(np.full(8, 4e-7), {}))
    rows = describe_file(*written([dataset], tmp_path))
    assert ("region", "-90.0 to 90.0 N, all longitudes") in rows
    texts = dict(rows)
    assert texts["read"].startswith("t as temperature from 1000 to 100 hPa")
    assert texts["read"].endswith("2 times from 2003-04-05 12:00 to 2003-04-05 18:00")
    assert texts["unusable"].startswith("o3 as ozone")
    assert "by mass or by volume" in texts["warning"]
