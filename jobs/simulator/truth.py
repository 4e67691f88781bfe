"""How far a simulated pass's soundings are from the world that it was made of."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from jobs.files.soundings import soundings_in
from jobs.simulator.world import World
from tovs.arrays import Floats, Integers
from tovs.levels import MODEL_HPA, STANDARD_HPA
from tovs.moist_air import precipitable_water_kg_per_m2, total_ozone_du
from tovs.statistics import rms_of


class RmsError(NamedTuple):
    """The error of one quantity, in the soundings that are flagged as good in it."""

    rms: float
    units: str
    soundings: int  # how many


def errors_of(dataset: xr.Dataset, world: World) -> dict[str, RmsError]:
    """By quantity, for the contents of a soundings.nc. The surface is judged only at sea."""
    soundings = soundings_in(dataset)
    places = soundings.places
    values = soundings.values
    flags = soundings.flags
    truth = world.air(places.latitude, places.longitude, over_land=False)

    true_k = truth.temperature_k[:, np.searchsorted(MODEL_HPA, STANDARD_HPA)]
    air_error_k = values.temperature_k - true_k
    lower_error_k = air_error_k[:, (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)]
    upper_error_k = air_error_k[:, STANDARD_HPA <= 250]
    sea_error_k = np.where(places.land_fraction == 0, values.skin_k - truth.skin_k, np.nan)
    surface_hpa = truth.surface_hpa
    true_water = precipitable_water_kg_per_m2(truth.water_ppmv, MODEL_HPA, surface_hpa[:, None])
    water_error = values.total_water_kg_per_m2 - true_water[:, 0]
    ozone_error = values.total_ozone_du - total_ozone_du(truth.ozone_ppmv, MODEL_HPA, surface_hpa)
    return {
        "temperature, 850 to 300 hPa": _rms_of_good(lower_error_k, flags.temperature, "K"),
        "temperature, 250 to 10 hPa": _rms_of_good(upper_error_k, flags.temperature, "K"),
        "total water": _rms_of_good(water_error, flags.moisture, "kg m-2"),
        "sea temperature": _rms_of_good(sea_error_k, flags.surface, "K"),
        "total ozone": _rms_of_good(ozone_error, flags.ozone, "DU"),
    }


def _rms_of_good(error: Floats, flags: Integers, units: str) -> RmsError:
    """`error` is (sounding,) or (sounding, level)."""
    good = error.reshape(len(error), -1)[flags == 0]
    has_value = np.isfinite(good).any(axis=1)
    return RmsError(rms=float(rms_of(good)), units=units, soundings=int(has_value.sum()))
