"""The job that writes the soundings in BUFR."""

from datetime import datetime

import numpy as np
import xarray as xr

from archive.whole_files import written_whole
from coding.sounding_bufr import bufr_message
from jobs.files.reportable import reportable
from jobs.runner.task import Task
from tovs.arrays import Floats
from tovs.errors import import_extra
from tovs.levels import STANDARD_HPA
from tovs.moist_air import GRAVITY_M_PER_S2

_SOUNDINGS_A_MESSAGE = 500
# Flag tables 0 02 021 (9 bits) and 0 02 022 (8 bits), whose bit 1 is the highest.
_INSTRUMENT_FLAGS = {"hirs": 256, "msu": 128, "ssu": 64}
_AUTOMATIC, _CLEAR, _PARTLY_CLOUDY, _CLOUDY = 64, 32, 16, 8


def run(task: Task) -> None:
    import_extra("eccodes", "eccodes", "--products bufr")
    soundings = reportable(task.read("soundings.nc"), task.settings)
    if not soundings.sizes["sounding"]:
        task.note("No sounding is fit to report, so there is no BUFR")
        return
    elements = _elements(soundings, task.satellite.wmo_id, task.settings.method == "regression")
    with written_whole(task.output("soundings.bufr")) as partial, partial.open("wb") as file:
        for first in range(0, soundings.sizes["sounding"], _SOUNDINGS_A_MESSAGE):
            part = {key: values[first : first + _SOUNDINGS_A_MESSAGE] for key, values in elements.items()}
            file.write(bufr_message(part, task.start.astype(datetime), task.settings.centre_number))


def _elements(soundings: xr.Dataset, satellite: int, by_regression: bool) -> dict[str, Floats]:
    value = {str(name): variable.values for name, variable in soundings.variables.items()}
    ones, land = np.ones(len(value["time"])), value["land_fraction"]
    minutes = (value["time"] + np.timedelta64(30, "s")).astype("datetime64[m]").astype(datetime)
    instruments = [
        flag * np.isfinite(value[f"{key}_observed"]).any(1)
        for key, flag in _INSTRUMENT_FLAGS.items()
        if f"{key}_observed" in value
    ]
    path = np.where(value["is_clear"] > 0, np.where(value["cloud_fraction"] < 0.05, _CLEAR, _PARTLY_CLOUDY), _CLOUDY)
    elements = {
        "satelliteIdentifier": satellite * ones,
        "satelliteInstrumentDataUsedInProcessing": sum(instruments, 0 * ones),
        "satelliteDataProcessingTechnique": path + _AUTOMATIC * by_regression,
        **{
            part: np.array([getattr(time, part) for time in minutes])
            for part in ("year", "month", "day", "hour", "minute")
        },
        "latitude": value["latitude"],
        "longitude": value["longitude"],
        "#1#pressure": 100 * value["surface_pressure"],
        "verticalSignificanceSatelliteObservations": 0 * ones,  # the surface
        "elevation": 90 - value["satellite_zenith_angle"],
        "solarElevation": 90 - value["solar_zenith_angle"],
        "landOrSeaQualifier": np.where(land == 1, 0, np.where(land == 0, 1, 2)),
        "skinTemperature": value["surface_temperature"],
        "cloudCoverTotal": 100 * value["cloud_fraction"],
        "pressureAtTopOfCloud": 100 * value["cloud_top_pressure"],
        "totalOzone": value["total_ozone"],
    }
    for level, hpa in enumerate(STANDARD_HPA):
        elements |= {
            f"#{level + 2}#pressure": 100 * hpa * ones,
            f"#{level + 1}#nonCoordinateGeopotential": GRAVITY_M_PER_S2 * value["geopotential_height"][:, level],
            f"#{level + 1}#airTemperature": value["air_temperature"][:, level],
            f"#{level + 1}#dewpointTemperature": value["dew_point"][:, level],
            f"#{level + 1}#precipitableWater": value["precipitable_water"][:, level],
        }
    return elements
