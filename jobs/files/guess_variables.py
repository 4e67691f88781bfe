"""The variables of a first guess, which the background, retrieved and guess files all hold."""

import numpy as np
import xarray as xr

from retrieval.first_guess import FirstGuess, ForecastCover
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA


def guess_variables(
    guess: FirstGuess, dims: tuple[str, ...], shape: tuple[int, ...]
) -> dict[str, xr.Variable]:
    """The guess in 32 bits, with its points laid out in `shape` along `dims`."""

    def stored(values: Floats, long_name: str, units: str) -> xr.Variable:
        own_dims = (*dims, "level") if values.ndim == 2 else dims
        laid_out = values.reshape(shape + values.shape[1:]).astype("f4")
        return xr.Variable(own_dims, laid_out, {"long_name": long_name, "units": units})

    air = guess.atmosphere
    cover = guess.forecast_cover
    level = {"long_name": "pressure", "standard_name": "air_pressure", "units": "hPa"}
    return {
        "air_temperature": stored(air.temperature_k, "air temperature", "K"),
        "water_vapour": stored(air.water_ppmv, "water vapour, by volume of dry air", "1e-6"),
        "ozone": stored(air.ozone_ppmv, "ozone, by volume of dry air", "1e-6"),
        "surface_pressure": stored(air.surface_hpa, "surface pressure", "hPa"),
        "skin_temperature": stored(air.skin_k, "surface temperature", "K"),
        "skin_temperature_error": stored(
            guess.skin_error_k, "standard error of the surface temperature", "K"
        ),
        "forecast_top": stored(
            guess.forecast_top_hpa,
            "top of the forecast; missing where the profile is the climate's",
            "hPa",
        ),
        "forecast_bottom": stored(cover.bottom_hpa, "lowest level of the forecast", "hPa"),
        "forecast_water_top": stored(
            cover.water_top_hpa, "top of the forecast's humidity; missing if it has none", "hPa"
        ),
        "has_forecast_pressure": stored(
            cover.has_pressure.astype(float), "1 where the pressure is the forecast's", "1"
        ),
        "level": xr.Variable("level", MODEL_HPA, level),
    }


def guess_in(dataset: xr.Dataset) -> FirstGuess:
    """The guess in a file that holds it by sounding."""
    atmosphere = Atmosphere(
        temperature_k=dataset["air_temperature"].values,
        water_ppmv=dataset["water_vapour"].values,
        ozone_ppmv=dataset["ozone"].values,
        surface_hpa=dataset["surface_pressure"].values,
        skin_k=dataset["skin_temperature"].values,
        co2_ppmv=np.full(dataset.sizes["sounding"], dataset.attrs["co2_ppmv"], np.float32),
    )
    return FirstGuess(
        atmosphere=atmosphere,
        skin_error_k=dataset["skin_temperature_error"].values,
        forecast_top_hpa=dataset["forecast_top"].values,
        known_cover=_cover_in(dataset),
    )


def _cover_in(dataset: xr.Dataset) -> ForecastCover | None:
    """None for a file of the first release, which does not say."""
    if "forecast_bottom" not in dataset:
        return None
    return ForecastCover(
        bottom_hpa=dataset["forecast_bottom"].values,
        water_top_hpa=dataset["forecast_water_top"].values,
        has_pressure=dataset["has_forecast_pressure"].values > 0,
    )
