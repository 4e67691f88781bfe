"""collocation.nc: what AVHRR sees in each HIRS spot."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from retrieval.collocation.spots import SpotStatistics
from tovs.arrays import Floats, Times
from tovs.planck import RADIANCE_UNITS, Band

COLLOCATION_FILE = "collocation.nc"
_BY_SPOT = ("line", "spot")


@dataclass(frozen=True)
class Collocation:
    """AVHRR's statistics by HIRS (line, spot), with the times and places of hirs.nc."""

    statistics: SpotStatistics
    window_band: Band  # of AVHRR channel 4, to which the radiances belong
    time: Times  # (line,)
    latitude: Floats
    longitude: Floats
    satellite_name: str
    misalignment: str  # how HIRS's offset from AVHRR was found


def has_collocation(task: Task) -> bool:
    """Whether the pass has both HIRS and AVHRR, and the job `collocate` has run."""
    return task.has(COLLOCATION_FILE)


def write_collocation(task: Task, collocation: Collocation) -> None:
    """Store the statistics in 32 bits."""
    variables = cf_variables(
        _BY_SPOT,
        cloud_fraction=collocation.statistics.cloud_fraction,
        latitude=collocation.latitude,
        longitude=collocation.longitude,
    )
    variables |= _radiance_variables(collocation.statistics)
    variables |= _mask_variables(collocation.statistics)
    variables["time"] = variable("line", collocation.time, "time code of the line")
    band = collocation.window_band
    band_terms = [float(band.wavenumber_per_cm), float(band.offset_k), float(band.slope)]
    attributes = {
        "title": "AVHRR in the HIRS spots",
        "satellite": collocation.satellite_name,
        "misalignment": collocation.misalignment,
        "channel_4_band": band_terms,
    }
    task.write(COLLOCATION_FILE, with_places(xr.Dataset(variables, attrs=attributes)))


def read_collocation(task: Task) -> Collocation:
    """What `write_collocation` stored."""
    dataset = task.read(COLLOCATION_FILE)
    no_doubt_k = np.zeros(dataset["cloud_fraction"].shape, np.float32)
    statistics = SpotStatistics(
        cloud_fraction=dataset["cloud_fraction"].values,
        mean_radiance=dataset["mean_radiance"].values,
        least_radiance=dataset["least_radiance"].values,
        greatest_radiance=dataset["greatest_radiance"].values,
        cloudy_radiance=dataset["cloudy_radiance"].values,
        clear_radiance=dataset["clear_radiance"].values,
        clear_pixels=dataset["clear_pixels"].values,
        thin_share=dataset["thin_share"].values,
        clear_temperature_3=dataset["clear_temperature_3"].values,
        clear_temperature_5=dataset["clear_temperature_5"].values,
        clear_doubt_k=dataset["clear_doubt"].values if "clear_doubt" in dataset else no_doubt_k,
    )
    wavenumber_per_cm, offset_k, slope = dataset.attrs["channel_4_band"]
    return Collocation(
        statistics=statistics,
        window_band=Band(wavenumber_per_cm=wavenumber_per_cm, offset_k=offset_k, slope=slope),
        time=dataset["time"].values,
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_name=dataset.attrs["satellite"],
        misalignment=dataset.attrs["misalignment"],
    )


def _radiance_variables(statistics: SpotStatistics) -> dict[str, xr.Variable]:
    def radiance(values: Floats, long_name: str) -> xr.Variable:
        return variable(_BY_SPOT, values, long_name, RADIANCE_UNITS)

    return {
        "mean_radiance": radiance(statistics.mean_radiance, "mean of AVHRR channel 4"),
        "least_radiance": radiance(statistics.least_radiance, "least of AVHRR channel 4"),
        "greatest_radiance": radiance(statistics.greatest_radiance, "greatest of AVHRR channel 4"),
        "cloudy_radiance": radiance(
            statistics.cloudy_radiance, "mean of AVHRR channel 4 in the cloudy pixels"
        ),
        "clear_radiance": radiance(
            statistics.clear_radiance, "mean of AVHRR channel 4 in the clear pixels"
        ),
    }


def _mask_variables(statistics: SpotStatistics) -> dict[str, xr.Variable]:
    def clear_temperature(values: Floats, channel: int) -> xr.Variable:
        long_name = f"mean of AVHRR channel {channel} in the clear pixels"
        return variable(_BY_SPOT, values, long_name, "K")

    return {
        "clear_pixels": variable(
            _BY_SPOT, statistics.clear_pixels, "pixels that are clear, and have no cloudy neighbour"
        ),
        "thin_share": variable(
            _BY_SPOT, statistics.thin_share, "share of the cloudy pixels that are semi-transparent"
        ),
        "clear_temperature_3": clear_temperature(statistics.clear_temperature_3, 3),
        "clear_temperature_5": clear_temperature(statistics.clear_temperature_5, 5),
        "clear_doubt": variable(
            _BY_SPOT,
            statistics.clear_doubt_k,
            "how much unseen low cloud may have cooled the clear pixels",
            "K",
        ),
    }
