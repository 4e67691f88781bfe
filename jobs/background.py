"""The job that lays out a pass's soundings, and gives each its first guess."""

import numpy as np
import xarray as xr
from retrieval.forward import forward_model

from jobs.forecasts import forecast_at
from jobs.runner.task import Task
from retrieval.boxes import boxes_of
from retrieval.first_guess import FirstGuess, at_angle, clear_radiance, cloud_margin_k, first_guess, with_analysed_sea
from retrieval.grids import sample_grid
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.carbon_dioxide import co2_ppmv
from tovs.levels import MODEL_HPA
from tovs.notes import Note

WINDOW = 1  # AVHRR channel 4, among the model's 3, 4 and 5
_MEANS = ("satellite_zenith_angle", "solar_zenith_angle", "land_fraction", "surface_altitude")
_THRESHOLDS_SERVE_DAYS = 1.25


def run(task: Task, guess_file: str | None = None) -> None:
    grid = next((key for key in ("hirs", "amsua") if task.has(f"{key}.nc")), None)
    soundings = _soundings_on(task.read(f"{grid}.nc"), grid) if grid else None
    if soundings is None or not soundings.sizes["sounding"]:
        return
    latitude, longitude, land = (soundings[name].values for name in ("latitude", "longitude", "land_fraction"))
    time = task.start + (task.end - task.start) / 2
    forecast, source = forecast_at(task, time, latitude, longitude)
    guess = first_guess(latitude, longitude, time, land, soundings["surface_altitude"].values, forecast)
    words = _source_in_words(task, source, guess.from_forecast)

    threshold_k = np.full(len(land), np.nan)
    if guess_file and task.has(f"../../{guess_file}"):
        guess, analysed, threshold_k = _updated(guess, soundings, task.read(f"../../{guess_file}"), time)
        if analysed.any():
            words += f", updated by {guess_file}"
            task.note(f"The updated guess {guess_file} gave the sea temperature of {analysed.sum()} soundings")
    model = forward_model(task.satellite, "avhrr", time)
    radiance = clear_radiance(model, guess.atmosphere, soundings["satellite_zenith_angle"].values)
    clear_k = model.band.temperature_k(radiance)[:, WINDOW]
    threshold_k = np.where(np.isfinite(threshold_k), threshold_k, clear_k - cloud_margin_k(guess.skin_error_k))
    soundings = soundings.assign(
        guess_variables(guess, ("sounding",), (len(land),)),
        avhrr_clear_temperature=("sounding", clear_k.astype("f4"), _kelvin("AVHRR channel 4 expected under clear sky")),
        avhrr_threshold=(
            "sounding",
            threshold_k.astype("f4"),
            _kelvin("AVHRR channel 4 under which a pixel is cloudy"),
        ),
    )
    attributes = {"title": "First guess", "grid": grid, "first_guess": words, "co2_ppmv": co2_ppmv(time)}
    task.write("work/background.nc", soundings.assign_attrs(attributes))


def atmosphere_of(background: xr.Dataset) -> Atmosphere:
    names = "air_temperature", "water_vapour", "ozone", "surface_pressure", "skin_temperature"
    co2 = np.full(background.sizes["sounding"], background.attrs["co2_ppmv"], np.float32)
    temperature_k, water_ppmv, ozone_ppmv, surface_hpa, skin_k = (background[name].values for name in names)
    return Atmosphere(temperature_k, water_ppmv, ozone_ppmv, surface_hpa, skin_k, co2)


def guess_variables(guess: FirstGuess, dims: tuple[str, ...], shape: tuple[int, ...]) -> dict[str, xr.Variable]:
    """A first guess as netCDF variables, with its profiles laid out in `shape`."""
    air = guess.atmosphere
    table = {
        "air_temperature": (air.temperature_k, "air temperature", "K"),
        "water_vapour": (air.water_ppmv, "water vapour, by volume of dry air", "1e-6"),
        "ozone": (air.ozone_ppmv, "ozone, by volume of dry air", "1e-6"),
        "surface_pressure": (air.surface_hpa, "surface pressure", "hPa"),
        "skin_temperature": (air.skin_k, "surface temperature", "K"),
        "skin_temperature_error": (guess.skin_error_k, "standard error of the surface temperature", "K"),
        "from_forecast": (guess.from_forecast, "1 where the profile is the forecast's, 0 the climatology's", "1"),
    }
    variables = {
        name: xr.Variable(
            (*dims, "level")[: len(dims) + values.ndim - 1],
            values.reshape(*shape, *values.shape[1:]).astype("i1" if values.dtype == bool else "f4"),
            {"long_name": long_name, "units": units},
        )
        for name, (values, long_name, units) in table.items()
    }
    level = {"long_name": "pressure", "standard_name": "air_pressure", "units": "hPa"}
    return variables | {"level": xr.Variable("level", MODEL_HPA, level)}


def _kelvin(long_name: str) -> dict[str, str]:
    return {"long_name": long_name, "units": "K"}


def _soundings_on(views: xr.Dataset, grid: str) -> xr.Dataset:
    if grid == "hirs":
        line, spot = boxes_of(views["time"].values)
    else:
        line, spot = (index.reshape(-1, 1).repeat(4, 1) for index in np.indices(views["latitude"].shape))
    located = np.all([np.isfinite(views[name].values[line, spot]).all(1) for name in ("latitude", *_MEANS)], 0)
    line, spot = line[located], spot[located]
    north, east = (np.radians(views[name].values[line, spot].astype("f8")) for name in ("latitude", "longitude"))
    x, y, z = ((part).mean(1) for part in (np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
    places = {"latitude": np.degrees(np.arctan2(z, np.hypot(x, y))), "longitude": np.degrees(np.arctan2(y, x))}
    times = views["time"].values[line]
    coords = {name: ("sounding", values.astype("f4"), views[name].attrs) for name, values in places.items()}
    soundings = xr.Dataset(
        {name: ("sounding", views[name].values[line, spot].mean(1), views[name].attrs) for name in _MEANS}, coords
    )
    for name, index in (("line", line), ("spot", spot)):
        soundings[name] = (
            ("sounding", "member"),
            index.astype("i4"),
            {"long_name": f"{name} in {grid}.nc", "units": "1"},
        )
    return soundings.assign_coords(
        time=("sounding", times[:, 0] + (times[:, -1] - times[:, 0]) / 2, {"long_name": "time"})
    )


def _source_in_words(task: Task, source: str, covered: Booleans) -> str:
    if source and not covered.all():
        share = f"{(~covered).sum()} of {len(covered)} soundings"
        text = f"The first guess {source} misses {share}, which take the climatology"
        task.note(Note(text, "Give a field that covers the pass, with temperature from 500 to 300 hPa at least"))
    return "climatology" if not covered.any() else source if covered.all() else f"{source}, and climatology"


def _updated(
    guess: FirstGuess, soundings: xr.Dataset, chain: xr.Dataset, time: np.datetime64
) -> tuple[FirstGuess, Booleans, Floats]:
    """With the sea of the chain's guess; where that was taken; and its thresholds where they still serve."""

    def sample(name: str) -> Floats:
        rows, columns = (chain[dim].values for dim in chain[name].dims[:2])
        return sample_grid(
            chain[name].values, rows, columns, soundings["latitude"].values, soundings["longitude"].values
        )

    age_days = float((time - np.datetime64(chain.attrs["analysis_time"])) / np.timedelta64(1, "D"))
    sea_k, error_k = sample("sea_surface_temperature"), sample("sea_surface_temperature_error")
    guess, analysed = with_analysed_sea(guess, soundings["land_fraction"].values, sea_k, error_k, age_days)
    clear_k = at_angle(sample("avhrr_threshold"), soundings["satellite_zenith_angle"].values)
    # A forecast for the pass's own time knows the vapour better than last cycle's grid.
    serves = analysed & ~guess.from_forecast & (age_days <= _THRESHOLDS_SERVE_DAYS)
    return guess, analysed, np.where(serves, clear_k, np.nan)
