"""The clear air over AVHRR's pixels: the pass's own soundings, or the first guess where there are none."""

from dataclasses import dataclass

import numpy as np

from jobs.background import RETRIEVED, atmosphere_of, nearest_sounding
from jobs.files.imager import Imager
from jobs.inputs.forecasts import forecast_at
from jobs.runner.task import Task
from orbit.views import Views
from retrieval.first_guess import FirstGuess, first_guess, moistest
from retrieval.forward import Model, Simulation, forward_model, sea_emissivity
from tovs.arrays import Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import AVHRR
from tovs.land import is_ocean
from tovs.terrain import height_m

_SIDE = 64  # lines and pixels that share a column
_FARTHEST_KM = 450.0  # from the last HIRS spot to the edge of the picture


@dataclass(frozen=True)
class Columns:
    index: Integers  # of each point's column
    views: Views
    guess: FirstGuess
    source: str
    model: Model
    clear: Simulation  # AVHRR's channels 3 to 5, with overcast radiances
    moist_k: Floats  # the same in the moistest likely air

    @property
    def clear_k(self) -> Floats:
        return self.model.band.temperature_k(self.clear.radiance)


def columns_over(task: Task, imager: Imager, line: Floats, pixel: Floats) -> Columns:
    keys, index = np.unique(line.astype(int) // _SIDE * AVHRR.spots + pixel.astype(int) // _SIDE, return_inverse=True)
    views = imager.swath.views(
        np.minimum((keys // AVHRR.spots + 0.5) * _SIDE, imager.picture.lines), (keys % AVHRR.spots + 0.5) * _SIDE
    )
    places, time = (views.latitude, views.longitude), task.start + (task.end - task.start) / 2
    forecast, source = forecast_at(task, time, *places)
    guess = first_guess(*places, time, 1.0 - is_ocean(*places), height_m(*places), forecast)
    source = source if guess.from_forecast.any() else "climatology"
    if task.has(RETRIEVED):
        retrieved = task.read(RETRIEVED)
        nearest, km = nearest_sounding(retrieved, *places)
        chosen = np.where(km < _FARTHEST_KM, len(km) + nearest, np.arange(len(km)))
        # A skin is only as good as the one at hand if it is of the same kind, and near.
        is_alike = (km < 120) & (retrieved["land_fraction"].values[nearest] == 1.0 - is_ocean(*places))
        air = Atmosphere.joined([guess.atmosphere, atmosphere_of(retrieved)]).take(chosen)
        air.skin_k[~is_alike], air.surface_hpa[:] = guess.atmosphere.skin_k[~is_alike], guess.atmosphere.surface_hpa
        error_k = np.where(is_alike, retrieved["skin_temperature_error"].values[nearest], guess.skin_error_k)
        guess, source = FirstGuess(air, error_k, guess.forecast_top_hpa), "the pass's soundings"
    model, zenith = forward_model(task.satellite, "avhrr"), views.satellite_zenith_angle
    emissivity = sea_emissivity(model, guess.atmosphere.skin_k, zenith)
    clear, moist = (
        model.simulate(guess.atmosphere, zenith, emissivity, overcast=True),
        model.simulate(moistest(guess.atmosphere), zenith, emissivity),
    )
    return Columns(index, views, guess, source, model, clear, model.band.temperature_k(moist.radiance))
