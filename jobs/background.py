"""The job that lays out a pass's soundings, and gives each its first guess."""

from typing import Any

import numpy as np
import xarray as xr

from calib.picture import Picture
from jobs.files.variables import variable
from jobs.inputs.forecasts import forecast_at
from jobs.runner.task import Task
from orbit.views import footprint_km
from retrieval.boxes import boxes_of
from retrieval.collocation.cloud_mask import Expectation, glint_angle_deg
from retrieval.first_guess import (
    ICE_BELOW_K,
    FirstGuess,
    at_angle,
    clear_radiance,
    cloud_margin_k,
    first_guess,
    moistest,
    with_analysed_sea,
)
from retrieval.forward import forward_model
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.grids import sample_grid
from tovs.instruments import field_of_view_deg
from tovs.levels import MODEL_HPA
from tovs.notes import Note
from tovs.satellites import Satellite
from tovs.sphere import nearest, places_of, unit_vectors
from tovs.terrain import relief_m

BACKGROUND = "work/background.nc"
RETRIEVED = "work/retrieved.nc"  # laid out alike
WINDOW = 1  # AVHRR channel 4, among the model's 3, 4 and 5
_MEANS = ("satellite_zenith_angle", "solar_zenith_angle", "land_fraction", "surface_altitude")
_THRESHOLDS_SERVE_DAYS = 1.25
_COAST_MARGIN_K = 15.0


def run(task: Task, guess_file: str | None = None) -> None:
    grid = next((key for key in ("hirs", "amsua") if task.has(f"{key}.nc")), None)
    soundings = soundings_on(task.read(f"{grid}.nc")) if grid else None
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
    task.write(BACKGROUND, with_guess(soundings, task.satellite, guess, words, threshold_k))


def with_guess(
    soundings: xr.Dataset, satellite: Satellite, guess: FirstGuess, words: str, threshold_k: Floats
) -> xr.Dataset:
    """Where `threshold_k` is NaN, the guess gives the threshold."""
    model = forward_model(satellite, "avhrr")
    clear_k, moist_k = (
        model.band.temperature_k(clear_radiance(model, air, soundings["satellite_zenith_angle"].values))
        for air in (guess.atmosphere, moistest(guess.atmosphere))
    )
    threshold_k = np.where(
        np.isfinite(threshold_k), threshold_k, clear_k[:, WINDOW] - cloud_margin_k(guess.skin_error_k)
    )
    return soundings.assign(
        **guess_variables(guess, ("sounding",), (len(clear_k),)),
        avhrr_clear_temperature=variable(
            ("sounding", "avhrr_channel"), clear_k, "AVHRR channels 3 to 5 under clear sky", "K"
        ),
        avhrr_moist_temperature=variable(
            ("sounding", "avhrr_channel"), moist_k, "the same in the moistest likely air", "K"
        ),
        avhrr_threshold=variable("sounding", threshold_k, "AVHRR channel 4 under which a pixel is cloudy", "K"),
    ).assign_attrs(title="First guess", first_guess=words, co2_ppmv=float(guess.atmosphere.co2_ppmv[0]))


def nearest_sounding(soundings: xr.Dataset, latitude: Floats, longitude: Floats) -> tuple[Integers, Floats]:
    """To each place, and how many km away."""
    index, km = nearest(
        unit_vectors(latitude, longitude).reshape(-1, 3),
        unit_vectors(soundings["latitude"].values, soundings["longitude"].values),
    )
    return index.reshape(latitude.shape), km.reshape(latitude.shape)


def expectation_of(background: xr.Dataset, index: Integers, places: dict[str, Floats], picture: Picture) -> Expectation:
    """What the cloud mask expects at some places, from the soundings at `index`."""
    is_sea = (places["land_fraction"] == 0) & (background["skin_temperature"].values[index] > ICE_BELOW_K)
    clear_k, threshold_k = (
        background["avhrr_clear_temperature"].values[index],
        background["avhrr_threshold"].values[index],
    )
    moist_k = background["avhrr_moist_temperature"].values[index]
    threshold_k = threshold_k - np.maximum(clear_k - moist_k, 0)[..., WINDOW] / 2
    # A spot with land in it may be colder than a sounding that is mostly sea.
    threshold_k = np.where(is_sea, threshold_k, np.minimum(threshold_k, clear_k[..., WINDOW] - _COAST_MARGIN_K))
    angles = (places[f"{body}_{angle}_angle"] for body in ("satellite", "solar") for angle in ("zenith", "azimuth"))
    noise_k = float(np.nan_to_num(picture.noise_k(3, 275.0)))
    return Expectation(
        threshold_k,
        np.moveaxis(clear_k, -1, 0),
        np.moveaxis(moist_k, -1, 0),
        is_sea,
        places["solar_zenith_angle"],
        glint_angle_deg(*angles),
        noise_k,
    )


def atmosphere_of(background: xr.Dataset) -> Atmosphere:
    names = "air_temperature", "water_vapour", "ozone", "surface_pressure", "skin_temperature"
    co2 = np.full(background.sizes["sounding"], background.attrs["co2_ppmv"], np.float32)
    temperature_k, water_ppmv, ozone_ppmv, surface_hpa, skin_k = (background[name].values for name in names)
    return Atmosphere(temperature_k, water_ppmv, ozone_ppmv, surface_hpa, skin_k, co2)


def guess_variables(guess: FirstGuess, dims: tuple[str, ...], shape: tuple[int, ...]) -> dict[str, Any]:
    """A first guess as netCDF variables, with its profiles laid out in `shape`."""
    air = guess.atmosphere
    table = {
        "air_temperature": (air.temperature_k, "air temperature", "K"),
        "water_vapour": (air.water_ppmv, "water vapour, by volume of dry air", "1e-6"),
        "ozone": (air.ozone_ppmv, "ozone, by volume of dry air", "1e-6"),
        "surface_pressure": (air.surface_hpa, "surface pressure", "hPa"),
        "skin_temperature": (air.skin_k, "surface temperature", "K"),
        "skin_temperature_error": (guess.skin_error_k, "standard error of the surface temperature", "K"),
        "forecast_top": (
            guess.forecast_top_hpa,
            "top of the forecast; missing where the profile is the climate's",
            "hPa",
        ),
    }
    variables = {
        name: xr.Variable(
            (*dims, "level")[: len(dims) + values.ndim - 1],
            values.reshape(*shape, *values.shape[1:]).astype("f4"),
            {"long_name": long_name, "units": units},
        )
        for name, (values, long_name, units) in table.items()
    }
    level = {"long_name": "pressure", "standard_name": "air_pressure", "units": "hPa"}
    return variables | {"level": xr.Variable("level", MODEL_HPA, level)}


def soundings_on(views: xr.Dataset) -> xr.Dataset:
    """One for each 2 x 2 HIRS spots, or for each AMSU-A view where there is no HIRS."""
    grid = views.attrs["instrument"]
    if grid == "hirs":
        line, spot = boxes_of(views["time"].values)
    else:
        line, spot = (index.reshape(-1, 1).repeat(4, 1) for index in np.indices(views["latitude"].shape))
    located = np.all([np.isfinite(views[name].values[line, spot]).all(1) for name in ("latitude", *_MEANS)], 0)
    line, spot = line[located], spot[located]
    centres = unit_vectors(views["latitude"].values[line, spot], views["longitude"].values[line, spot]).mean(1)
    places = dict(zip(("latitude", "longitude"), places_of(centres), strict=True))
    times = views["time"].values[line]
    coords = {name: ("sounding", values.astype("f4"), views[name].attrs) for name, values in places.items()}
    soundings = xr.Dataset(
        {name: ("sounding", views[name].values[line, spot].mean(1), views[name].attrs) for name in _MEANS}, coords
    )
    reach_km = footprint_km(views["satellite_zenith_angle"].values[line, spot], field_of_view_deg(grid, 2))[0]
    relief = relief_m(views["latitude"].values[line, spot], views["longitude"].values[line, spot], reach_km)
    soundings["relief"] = variable("sounding", relief, "range of the ground's height in its views", "m")
    for name, index in (("line", line), ("spot", spot)):
        soundings[name] = (
            ("sounding", "member"),
            index.astype("i4"),
            {"long_name": f"{name} in {grid}.nc", "units": "1"},
        )
    return soundings.assign_coords(
        time=("sounding", times[:, 0] + (times[:, -1] - times[:, 0]) / 2, {"long_name": "time"})
    ).assign_attrs(grid=grid)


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
