"""How far a simulated pass's soundings are from the world that it was made of."""

import numpy as np
import xarray as xr

from jobs.simulator.world import World
from retrieval.inversion.products import quantities_of
from tovs.levels import STANDARD_HPA
from tovs.statistics import rms_of


def errors_of(soundings: xr.Dataset, world: World) -> dict[str, tuple[float, str, int]]:
    """By quantity: the rms error of the good soundings, its units, and their number. The surface is judged at sea."""
    air = world.air(soundings["latitude"].values, soundings["longitude"].values, over_land=False)
    truth = quantities_of(air, soundings["surface_altitude"].values, np.isfinite(soundings["air_temperature"].values))
    kelvin = soundings["air_temperature"].values - truth.air_temperature
    sea_k = np.where(
        soundings["land_fraction"].values == 0, soundings["surface_temperature"].values - air.skin_k, np.nan
    )
    table = {
        "temperature, 850 to 300 hPa": (kelvin[:, (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)], "K", "temperature"),
        "temperature, 250 to 10 hPa": (kelvin[:, STANDARD_HPA <= 250], "K", "temperature"),
        "total water": (soundings["total_water"].values - truth.total_water, "kg m-2", "moisture"),
        "sea temperature": (sea_k, "K", "surface"),
        "total ozone": (soundings["total_ozone"].values - truth.total_ozone, "DU", "ozone"),
    }
    found = {}
    for name, (error, units, flag) in table.items():
        good = error.reshape(len(error), -1)[soundings[f"{flag}_qc"].values == 0]
        found[name] = float(rms_of(good)), units, int(np.isfinite(good).any(1).sum())
    return found
