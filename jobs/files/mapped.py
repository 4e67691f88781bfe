"""work/msu_mapped.nc and its kin: a sounder's views, brought to the soundings.

The values are brightness temperatures. An MSU without constants has none yet, so its file holds
warm shares, and has functions of its own here.
"""

import xarray as xr

from jobs.files.instrument import has_located_relative_msu
from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from retrieval.collocation.other_sounders import MappedViews
from tovs.instruments import MSU, Instrument

_BY_CHANNEL = ("sounding", "channel")


def mapped_file(instrument: Instrument) -> str:
    """The file's name in a pass's folder."""
    return f"work/{instrument.key}_mapped.nc"


def has_mapped(task: Task, instrument: Instrument) -> bool:
    """Whether this sounder's brightness temperatures are at the soundings."""
    if instrument is MSU and has_located_relative_msu(task):
        return False
    return task.has(mapped_file(instrument))


def write_mapped(task: Task, instrument: Instrument, mapped: MappedViews) -> None:
    """Store brightness temperatures, with their range and noise in kelvin."""
    kelvin = variable(_BY_CHANNEL, mapped.values, "brightness temperature", "K")
    _write(task, instrument, mapped, {"brightness_temperature": kelvin})


def read_mapped(task: Task, instrument: Instrument) -> MappedViews:
    """What `write_mapped` stored."""
    return _read(task, instrument, "brightness_temperature")


def has_mapped_relative_msu(task: Task) -> bool:
    """Whether the warm shares of an MSU without constants are at the soundings."""
    return has_located_relative_msu(task) and task.has(mapped_file(MSU))


def write_mapped_relative_msu(task: Task, mapped: MappedViews) -> None:
    """Store warm shares, with their range and noise as shares too."""
    share = variable(_BY_CHANNEL, mapped.values, "place between space (0) and the warm target (1)")
    _write(task, MSU, mapped, {"warm_share": share})


def read_mapped_relative_msu(task: Task) -> MappedViews:
    """What `write_mapped_relative_msu` stored."""
    return _read(task, MSU, "warm_share")


def _write(
    task: Task, instrument: Instrument, mapped: MappedViews, values: dict[str, xr.Variable]
) -> None:
    variables = values | {
        "range": variable(_BY_CHANNEL, mapped.range_among_views, "range among the views"),
        "noise": variable(_BY_CHANNEL, mapped.noise, "noise"),
        "distance": variable("sounding", mapped.distance_km, "from the sounding", "km"),
    }
    if mapped.scan_deg is not None:
        long_name = "scan angle, positive to the right"
        variables["scan_angle"] = variable("sounding", mapped.scan_deg, long_name, "degree")
    variables |= cf_variables(
        "sounding",
        satellite_zenith_angle=mapped.satellite_zenith_deg,
        land_fraction=mapped.land_fraction,
    )
    attributes = {"title": f"{instrument.title} at the soundings", "instrument": instrument.key}
    task.write(mapped_file(instrument), xr.Dataset(variables, attrs=attributes))


def _read(task: Task, instrument: Instrument, name_of_values: str) -> MappedViews:
    dataset = task.read(mapped_file(instrument))
    return MappedViews(
        values=dataset[name_of_values].values,
        range_among_views=dataset["range"].values,
        noise=dataset["noise"].values,
        distance_km=dataset["distance"].values,
        satellite_zenith_deg=dataset["satellite_zenith_angle"].values,
        land_fraction=dataset["land_fraction"].values,
        scan_deg=dataset["scan_angle"].values if "scan_angle" in dataset else None,
    )
