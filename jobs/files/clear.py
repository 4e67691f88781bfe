"""work/clear.nc: the clear HIRS radiances of each sounding, with their errors."""

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from retrieval.clearing.result import ClearRadiances
from tovs.arrays import Floats

CLEAR = "work/clear.nc"


def has_clear(task: Task) -> bool:
    """False for a pass that has no HIRS."""
    return task.has(CLEAR)


def write_clear(task: Task, clear: ClearRadiances) -> None:
    by_channel = ("sounding", "channel")
    by_two_channels = ("sounding", "channel", "other")
    by_imager_channel = ("sounding", "imager_channel")
    variables = {
        "clear_temperature": variable(
            by_channel, clear.clear_k, "clear brightness temperature", "K"
        ),
        "covariance": variable(
            by_two_channels, clear.covariance_k2, "of its error from cloud", "K2"
        ),
        "noise": variable(by_channel, clear.noise_k, "its noise", "K"),
        "observed_temperature": variable(
            by_channel, clear.observed_k, "of the four spots as they are", "K"
        ),
        "gamma": variable("sounding", clear.gamma, "the report's test, over its limit"),
        "by_imager": variable("sounding", clear.used_imager, "1 for Method QA, 0 for Method Q8"),
        "sees_ground": variable(
            "sounding", clear.sees_ground, "1 where some view in the sounding is clear"
        ),
        "imager_clear_temperature": variable(
            by_imager_channel,
            clear.imager_clear_k,
            "AVHRR channels 3 to 5 in the clear pixels",
            "K",
        ),
        "imager_clear_pixels": variable("sounding", clear.imager_clear_pixels, "their number"),
        "imager_coldest": variable(
            "sounding", clear.imager_coldest_k, "the coldest AVHRR pixel", "K"
        ),
        "is_sliced": variable(
            "sounding", clear.sounds_above_cloud, "1 where the cloud was found from a single view"
        ),
        "imager_share": variable(
            by_channel, clear.imager_share, "its change for each kelvin in AVHRR's clear pixels"
        ),
        "imager_doubt": variable(
            "sounding", clear.imager_doubt_k, "how much unseen low cloud may have cooled them", "K"
        ),
        **cf_variables("sounding", cloud_fraction=clear.cloud_fraction),
    }
    attributes = {"title": "Clear radiances", "clearing": clear.method}
    task.write(CLEAR, xr.Dataset(variables, attrs=attributes))


def read_clear(task: Task) -> ClearRadiances:
    dataset = task.read(CLEAR)
    return ClearRadiances(
        clear_k=dataset["clear_temperature"].values,
        covariance_k2=dataset["covariance"].values,
        noise_k=dataset["noise"].values,
        observed_k=dataset["observed_temperature"].values,
        gamma=dataset["gamma"].values,
        used_imager=dataset["by_imager"].values > 0,
        sees_ground=dataset["sees_ground"].values > 0,
        imager_clear_k=dataset["imager_clear_temperature"].values,
        imager_clear_pixels=dataset["imager_clear_pixels"].values,
        imager_coldest_k=dataset["imager_coldest"].values,
        cloud_fraction=dataset["cloud_fraction"].values,
        method=dataset.attrs["clearing"],
        sounds_above_cloud=_or_zero(dataset, "is_sliced", like="gamma") > 0,
        imager_share=_or_zero(dataset, "imager_share", like="noise"),
        imager_doubt_k=_or_zero(dataset, "imager_doubt", like="gamma"),
    )


def _or_zero(dataset: xr.Dataset, name: str, like: str) -> Floats:
    """A variable that files of the first release lack, in the shape of the one called `like`."""
    return dataset[name].values if name in dataset else np.zeros(dataset[like].shape, np.float32)
