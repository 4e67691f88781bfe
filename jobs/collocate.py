"""The job that looks into each HIRS spot with AVHRR, and brings the other sounders to the soundings."""

from dataclasses import fields

import numpy as np
import xarray as xr

from jobs.align import RELATIVE_MSU
from jobs.background import BACKGROUND, expectation_of
from jobs.calibrate import band_of
from jobs.files.imager import ALIGNMENT, has_imager, open_imager
from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from retrieval.collocation.footprints import Misalignment, SpotGeometry
from retrieval.collocation.other_sounders import corner_weights
from retrieval.collocation.spots import SpotStatistics, spot_statistics
from tovs.arrays import Floats, Integers
from tovs.grids import weighted
from tovs.instruments import INSTRUMENTS, field_of_view_deg
from tovs.planck import RADIANCE_UNITS
from tovs.sphere import distance_km, places_of, unit_vectors
from tovs.statistics import quantile_of
from tovs.times import seconds_of

_SPOTS = "line", "spot"
_DESCRIPTIONS = {
    "mean_radiance": ("mean of AVHRR channel 4", RADIANCE_UNITS),
    "least_radiance": ("least of AVHRR channel 4", RADIANCE_UNITS),
    "greatest_radiance": ("greatest of AVHRR channel 4", RADIANCE_UNITS),
    "cloudy_radiance": ("mean of AVHRR channel 4 in the cloudy pixels", RADIANCE_UNITS),
    "clear_radiance": ("mean of AVHRR channel 4 in the clear pixels", RADIANCE_UNITS),
    "clear_pixels": ("pixels that are clear, and have no cloudy neighbour", "1"),
    "thin_share": ("share of the cloudy pixels that are semi-transparent", "1"),
    "clear_temperature_3": ("mean of AVHRR channel 3 in the clear pixels", "K"),
    "clear_temperature_5": ("mean of AVHRR channel 5 in the clear pixels", "K"),
}


def run(task: Task) -> None:
    if not task.has(BACKGROUND):
        return
    background = task.read(BACKGROUND)
    if has_imager(task) and task.has("hirs.nc"):
        task.write("collocation.nc", _collocation(task, task.read("hirs.nc"), background))
    names = [f"{key}.nc" for key in ("ssu", "amsua")] + [RELATIVE_MSU if task.has(RELATIVE_MSU) else "msu.nc"]
    for views in map(task.read, filter(task.has, names)):
        task.write(f"work/{views.attrs['instrument']}_mapped.nc", at_soundings(views, background))


def _collocation(task: Task, hirs: xr.Dataset, background: xr.Dataset) -> xr.Dataset:
    imager, offset = open_imager(task), Misalignment(**task.read_json(ALIGNMENT)["hirs_offset"])
    geometry = SpotGeometry.of(
        imager.swath, seconds_of(hirs["time"].values), field_of_view_deg("hirs", task.satellite.hirs_model)
    )
    places = {str(name): values.values for name, values in hirs.variables.items() if values.dims == _SPOTS}
    expected = expectation_of(background, sounding_of_spots(background, hirs.sizes["line"]), places, imager.picture)
    found = spot_statistics(imager.picture, geometry.footprints(offset), expected)
    variables = cf_variables(
        _SPOTS, cloud_fraction=found.cloud_fraction, latitude=places["latitude"], longitude=places["longitude"]
    )
    variables |= {name: variable(_SPOTS, getattr(found, name), *words) for name, words in _DESCRIPTIONS.items()}
    attributes = {
        "title": "AVHRR in the HIRS spots",
        "satellite": task.satellite.name,
        "misalignment": hirs.attrs["misalignment"],
        "channel_4_band": [float(term) for term in vars(imager.picture.band.take(1)).values()],
    }
    return with_places(xr.Dataset(variables | {"time": hirs["time"].variable}, attrs=attributes))


def sounding_of_spots(background: xr.Dataset, lines: int) -> Integers:
    """(line, spot). A line that is in no sounding goes with the nearest that is."""
    index = np.zeros((lines, INSTRUMENTS["hirs"].spots), int)
    line = background["line"].values
    index[line, background["spot"].values] = np.arange(len(line))[:, None]
    used = np.unique(line)
    nearest: Integers = index[used[abs(np.arange(lines)[:, None] - used).argmin(1)]]
    return nearest


def statistics_by_sounding(collocation: xr.Dataset, background: xr.Dataset) -> SpotStatistics:
    members = background["line"].values, background["spot"].values
    return SpotStatistics(*(collocation[field.name].values[members].astype(float) for field in fields(SpotStatistics)))


def at_soundings(views: xr.Dataset, background: xr.Dataset) -> xr.Dataset:
    """Interpolated among the four views around. The angle is interpolated with them, as its secant."""
    scanner, grid = INSTRUMENTS[views.attrs["instrument"]], INSTRUMENTS[background.attrs["grid"]]
    spot = background["spot"].values
    seconds = seconds_of(background["time"].values) + grid.spot_delays_s[spot].mean(1)
    index, weights = corner_weights(
        scanner, seconds_of(views["time"].values), seconds, grid.scan_angles_deg[spot].mean(1)
    )

    def flat(name: str) -> Floats:
        return views[name].values.reshape(-1, *views[name].shape[2:]).astype(float)

    name = "warm_share" if "warm_share" in views else "brightness_temperature"
    values, noise = flat(name), views["noise"].values
    if name != "warm_share":
        noise = noise / band_of(views).radiance_per_kelvin(250.0)
    corners = np.where((weights > 0.05)[..., None], values[index], np.nan)
    secant = weighted(1 / np.cos(np.radians(flat("satellite_zenith_angle"))), index, weights)
    centre = places_of(weighted(unit_vectors(flat("latitude"), flat("longitude")), index, weights))
    by_channel = "sounding", "channel"
    variables = {
        name: variable(
            by_channel, weighted(values, index, weights), views[name].attrs["long_name"], views[name].attrs["units"]
        ),
        "range": variable(by_channel, quantile_of(corners, 1, 1) - quantile_of(corners, 0, 1), "range among the views"),
        "noise": variable(by_channel, np.sqrt((weights**2).sum(1))[:, None] * noise, "noise"),
        "distance": variable(
            "sounding",
            distance_km(*centre, background["latitude"].values, background["longitude"].values),
            "from the sounding",
            "km",
        ),
        **cf_variables(
            "sounding",
            satellite_zenith_angle=np.degrees(np.arccos(np.minimum(1 / secant, 1))),
            land_fraction=weighted(flat("land_fraction"), index, weights),
        ),
    }
    return xr.Dataset(variables, attrs={"title": f"{scanner.title} at the soundings", "instrument": scanner.key})
