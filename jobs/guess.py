"""The job that makes the next cycle's first guess from an SST analysis (1983 report, chapter 8)."""

from datetime import datetime

import numpy as np
import xarray as xr

from archive.layout import analysis_name, guess_name
from jobs.background import WINDOW, guess_variables
from jobs.inputs.forecasts import forecast_at
from jobs.runner.cycles import CYCLE
from jobs.runner.task import Task
from retrieval.first_guess import (
    REFERENCE_SECANT,
    FirstGuess,
    angle_terms,
    clear_radiances,
    cloud_margin_k,
    first_guess,
    with_analysed_sea,
)
from retrieval.forward import forward_model
from tovs.grids import sample_grid
from tovs.land import is_land
from tovs.planck import RADIANCE_UNITS
from tovs.satellites import satellite_named
from tovs.terrain import height_m

_SEA = ["sea_surface_temperature", "sea_surface_temperature_error"]
_PROFILE_STEP_DEG, _THRESHOLD_STEP_DEG = 5.0, 1.0  # the report's grids
_TERMS = f"value, gamma 1 and gamma 2 of a quadratic in sec(zenith) - {REFERENCE_SECANT}"


def run(task: Task, cycle: str, last_pass: str) -> None:
    """The radiances are for the satellite of `last_pass`."""
    made = datetime.fromisoformat(cycle)
    valid = np.datetime64(made + CYCLE, "s")
    satellite = satellite_named(task.read_json(f"{last_pass}/work/pass.json")["satellite"])
    result = task.read(analysis_name(made))[_SEA].reset_coords(drop=True)

    grid, guess, sources = _on_grid(task, result, valid, _PROFILE_STEP_DEG, "profile")
    dims, shape = tuple(map(str, grid.sizes)), tuple(grid.sizes.values())
    hirs = forward_model(satellite, "hirs")
    terms = angle_terms(clear_radiances(hirs, guess.atmosphere)).reshape(*shape, -1, 3).astype("f4")
    result = result.assign_coords(grid.coords).assign(guess_variables(guess, dims, shape))
    result["hirs_clear_radiance"] = (*dims, "channel", "term"), terms, {"long_name": _TERMS, "units": RADIANCE_UNITS}
    result["channel"] = "channel", np.asarray(hirs.channels, "i4"), {"long_name": "HIRS channel", "units": "1"}

    grid, guess, _ = _on_grid(task, result, valid, _THRESHOLD_STEP_DEG, "threshold")
    avhrr = forward_model(satellite, "avhrr")
    clear_k = avhrr.band.temperature_k(clear_radiances(avhrr, guess.atmosphere))[..., WINDOW]
    terms = angle_terms(clear_k - cloud_margin_k(guess.skin_error_k)).reshape(*grid.sizes.values(), 3).astype("f4")
    long_name = f"AVHRR channel 4 temperature under which a pixel is cloudy: {_TERMS}"
    result = result.assign_coords(grid.coords)
    result["avhrr_threshold"] = (*grid.sizes, "term"), terms, {"long_name": long_name, "units": "K"}
    result.attrs = {
        "title": "First guess for the next cycle",
        "analysis_time": made.isoformat(),
        "valid_time": str(valid),
        "satellite": satellite.name,
        "first_guess": sources,
    }
    task.write(guess_name(made), result)


def _on_grid(
    task: Task, sea: xr.Dataset, time: np.datetime64, step_deg: float, name: str
) -> tuple[xr.Dataset, FirstGuess, str]:
    """A coarser grid over the analysis's region, the guess at its points, and where the profiles came from."""
    rows, columns = sea["latitude"].values, np.unwrap(sea["longitude"].values, period=360)
    coarse = [
        np.arange(np.floor(axis[0] / step_deg), np.ceil(axis[-1] / step_deg) + 1) * step_deg for axis in (rows, columns)
    ]
    latitude, longitude = (axis.ravel() for axis in np.meshgrid(*coarse, indexing="ij"))
    longitude = (longitude + 180) % 360 - 180
    land = is_land(latitude, longitude).astype(float)
    forecast, source = forecast_at(task, time, latitude, longitude)
    guess = first_guess(latitude, longitude, time, land, height_m(latitude, longitude) * land, forecast)
    sea_k, error_k = (sample_grid(sea[variable].values, rows, columns, latitude, longitude) for variable in _SEA)
    guess, _ = with_analysed_sea(guess, land, sea_k, error_k, CYCLE.total_seconds() / 86400)
    axes = {
        f"{name}_{axis}": (f"{name}_{axis}", values, {"long_name": axis, "standard_name": axis, "units": units})
        for axis, units, values in zip(
            ("latitude", "longitude"), ("degrees_north", "degrees_east"), coarse, strict=True
        )
    }
    return xr.Dataset(coords=axes), guess, source if guess.from_forecast.any() else "climatology"
