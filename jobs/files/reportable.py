"""Which soundings go into the bulletins, and which of their values."""

import numpy as np
import xarray as xr

from jobs.settings import Settings

_FLAG_OF = {
    "air_temperature": "temperature",
    "geopotential_height": "temperature",
    "precipitable_water": "moisture",
    "dew_point": "moisture",
    "surface_temperature": "surface",
    "total_ozone": "ozone",
}


def reportable(soundings: xr.Dataset, settings: Settings) -> xr.Dataset:
    """With NaN for each value that failed its check. `any_water` keeps the water, which thickness needs."""
    south, north = sorted(settings.bulletin_latitudes)
    latitude = soundings["latitude"].values
    chosen = np.isfinite(soundings["air_temperature"].values).any(1) & (latitude >= south) & (latitude <= north)
    if not settings.bulletin_land:
        chosen &= soundings["land_fraction"].values < 0.5
    if not settings.bulletin_cloudy:
        chosen &= soundings["is_clear"].values > 0
    soundings = soundings.assign(any_water=soundings["precipitable_water"].variable)
    if settings.bulletin_qc:
        chosen &= soundings["temperature_qc"].values == 0
        checked = {
            name: soundings[name].where(soundings[f"{flag}_qc"] == 0).variable for name, flag in _FLAG_OF.items()
        }
        soundings = soundings.assign(checked)
    return soundings.isel(sounding=chosen)
