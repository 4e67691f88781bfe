"""The clear air over AVHRR's pixels, put together from a pass's soundings and its forecast."""

from dataclasses import replace

import numpy as np

from jobs.files.imager import Imager
from jobs.files.retrieved import has_retrieved, read_retrieved
from jobs.files.soundings import read_soundings
from jobs.inputs.forecasts import forecast_at
from jobs.runner.task import Task
from retrieval.clouds.columns import ClearColumns, clear_columns, column_places, with_soundings
from retrieval.first_guess import first_guess
from retrieval.forward import forward_model
from retrieval.soundings import Fault
from tovs.arrays import Floats
from tovs.instruments import AVHRR
from tovs.terrain import height_m

# A sounding with these faults may be far off, with a small stated error. One that is only uncertain
# stays near its first guess, and can serve.
_WRONG = Fault.POOR_FIT | Fault.NOT_CONVERGED | Fault.OUT_OF_RANGE


def columns_over(
    task: Task, imager: Imager, line: Floats, pixel: Floats, is_all_sea: bool = False
) -> ClearColumns:
    """The columns over the points (point,) at those lines and pixels, at the middle of the pass.

    With `is_all_sea`, each stands on the sea, so that it serves the sea's pixels beside a coast.
    """
    places = column_places(imager.swath, imager.picture.lines, line, pixel)
    places = replace(places, is_all_sea=is_all_sea)
    latitude = places.views.latitude
    longitude = places.views.longitude
    time = task.start + (task.end - task.start) / 2
    forecast, forecast_source = forecast_at(task, time, latitude, longitude)
    altitude_m = np.zeros_like(latitude) if is_all_sea else height_m(latitude, longitude)
    guess = first_guess(latitude, longitude, time, places.land_fraction, altitude_m, forecast)
    source = forecast_source if guess.from_forecast.any() else "climatology"
    if has_retrieved(task):
        soundings = read_retrieved(task)
        is_wrong = read_soundings(task).flags.temperature & _WRONG != 0
        guess = with_soundings(
            guess,
            places,
            latitude=np.where(is_wrong, np.nan, soundings.latitude),
            longitude=soundings.longitude,
            land_fraction=soundings.land_fraction,
            air=soundings.atmosphere,
            skin_error_k=soundings.skin_error_k,
        )
        source = "the pass's soundings"
    return clear_columns(forward_model(task.satellite, AVHRR), places, guess, source)
