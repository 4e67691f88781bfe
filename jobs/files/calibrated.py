"""work/hirs_calibrated.nc and its kin: a sounder's Earth views, before they are located.

An MSU without constants cannot be calibrated. Its views are kept in work/msu_relative.nc, as a
record of another type, until the retrieval ties them to HIRS.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from calib.calibrated import ViewFlag
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from jobs.runner.task import Task
from tovs.arrays import Floats, Integers, Times
from tovs.flags import flag_attributes
from tovs.instruments import INSTRUMENTS, SOUNDERS, Instrument
from tovs.planck import RADIANCE_UNITS, Band

RELATIVE_MSU = "work/msu_relative.nc"
BY_SPOT = ("line", "spot")
BY_VIEW = ("line", "spot", "channel")
_BY_CALIBRATION = ("calibration", "channel")


@dataclass(frozen=True)
class Scan:
    """What is known of a sounder's lines, whatever their views hold."""

    instrument: Instrument
    satellite_name: str
    time: Times  # (line,)
    band: Band
    constants_source: str
    stand_ins: str  # in words, or "none"
    # NOAA's places in degrees, (line, spot), which only a Level 1b file brings.
    latitude: Floats | None
    longitude: Floats | None


@dataclass(frozen=True)
class CalibratedViews:
    """A sounder's Earth views. Radiances are in mW m-2 sr-1 cm, and NaN where `quality` says."""

    scan: Scan
    radiance: Floats  # (line, spot, channel)
    brightness_temperature_k: Floats  # (line, spot, channel)
    quality: Integers  # (line, spot, channel), the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view, in radiance
    calibration_time: Times  # (calibration,)
    target_temperature_k: Floats  # (calibration, channel)
    gain: Floats  # (calibration, channel), counts for a unit of radiance
    method: str  # what the calibration rests on, in words
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class RelativeMsu:
    """MSU's Earth views, each as its place between space (0) and the warm target (1)."""

    scan: Scan
    warm_share: Floats  # (line, spot, channel)
    quality: Integers  # (line, spot, channel), the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view's `warm_share`


def calibrated_name(instrument: Instrument) -> str:
    """The file's name within a pass's folder."""
    return f"work/{instrument.key}_calibrated.nc"


def has_calibrated(task: Task, instrument: Instrument) -> bool:
    return task.has(calibrated_name(instrument))


def write_calibrated(task: Task, views: CalibratedViews) -> None:
    task.write(calibrated_name(views.scan.instrument), calibrated_dataset(views))


def read_calibrated(task: Task, instrument: Instrument) -> CalibratedViews:
    return calibrated_from(task.read(calibrated_name(instrument)))


def has_relative_msu(task: Task) -> bool:
    return task.has(RELATIVE_MSU)


def write_relative_msu(task: Task, views: RelativeMsu) -> None:
    task.write(RELATIVE_MSU, relative_msu_dataset(views))


def read_relative_msu(task: Task) -> RelativeMsu:
    return relative_msu_from(task.read(RELATIVE_MSU))


def read_sounders(task: Task) -> list[CalibratedViews | RelativeMsu]:
    """The views of every sounder that the pass has, with a relative MSU last."""
    sounders: list[CalibratedViews | RelativeMsu] = []
    for instrument in SOUNDERS:
        if has_calibrated(task, instrument):
            sounders.append(read_calibrated(task, instrument))
    if has_relative_msu(task):
        sounders.append(read_relative_msu(task))
    return sounders


# The layouts. The located files, such as hirs.nc, hold the same variables and add their own.


def calibrated_dataset(views: CalibratedViews) -> xr.Dataset:
    """The record as it is stored."""
    variables = cf_variables(
        BY_VIEW, radiance=views.radiance, brightness_temperature=views.brightness_temperature_k
    )
    variables["quality"] = _quality_variable(views.quality)
    variables["noise"] = radiance_noise_variable(views.noise)
    variables["calibration_time"] = variable(
        "calibration", views.calibration_time, "time of the calibration"
    )
    variables["target_temperature"] = variable(
        _BY_CALIBRATION, views.target_temperature_k, "temperature of the warm target", "K"
    )
    variables["gain"] = variable(
        _BY_CALIBRATION, views.gain, "counts for a unit of radiance", "m2 sr cm-1 mW-1"
    )
    dataset = _scan_dataset(views.scan).assign(variables)
    return dataset.assign_attrs(calibration=views.method, remarks="\n".join(views.remarks))


def calibrated_from(dataset: xr.Dataset) -> CalibratedViews:
    """The record in a dataset that holds the variables of `calibrated_dataset`."""
    return CalibratedViews(
        scan=scan_from(dataset),
        radiance=dataset["radiance"].values,
        brightness_temperature_k=dataset["brightness_temperature"].values,
        quality=dataset["quality"].values,
        noise=dataset["noise"].values,
        calibration_time=dataset["calibration_time"].values,
        target_temperature_k=dataset["target_temperature"].values,
        gain=dataset["gain"].values,
        method=dataset.attrs["calibration"],
        remarks=tuple(dataset.attrs["remarks"].splitlines()),
    )


def relative_msu_dataset(views: RelativeMsu) -> xr.Dataset:
    """The record as it is stored."""
    long_name = "place between space (0) and the warm target (1)"
    return _scan_dataset(views.scan).assign(
        warm_share=variable(BY_VIEW, views.warm_share, long_name),
        quality=_quality_variable(views.quality),
        noise=variable("channel", views.noise, "noise of warm_share"),
    )


def relative_msu_from(dataset: xr.Dataset) -> RelativeMsu:
    """The record in a dataset that holds the variables of `relative_msu_dataset`."""
    return RelativeMsu(
        scan=scan_from(dataset),
        warm_share=dataset["warm_share"].values,
        quality=dataset["quality"].values,
        noise=dataset["noise"].values,
    )


def radiance_noise_variable(noise: Floats) -> xr.Variable:
    """The stored form of a noise (channel,) that is in radiance."""
    long_name = "noise of one view: from the calibration views, or nominal if there are none"
    return variable("channel", noise, long_name, RADIANCE_UNITS)


def scan_from(dataset: xr.Dataset) -> Scan:
    """The part that every sounder's file has, located or not."""
    has_places = "latitude" in dataset
    return Scan(
        instrument=INSTRUMENTS[dataset.attrs["instrument"]],
        satellite_name=dataset.attrs["satellite"],
        time=dataset["time"].values,
        band=band_of(dataset),
        constants_source=dataset.attrs["constants"],
        stand_ins=dataset.attrs["stand_ins"],
        latitude=dataset["latitude"].values if has_places else None,
        longitude=dataset["longitude"].values if has_places else None,
    )


def band_of(dataset: xr.Dataset) -> Band:
    """The channels of a sounder's file, for Planck's law."""
    return Band(
        wavenumber_per_cm=dataset["wavenumber"].values.astype(float),
        offset_k=dataset["band_offset"].values.astype(float),
        slope=dataset["band_slope"].values.astype(float),
    )


def _scan_dataset(scan: Scan) -> xr.Dataset:
    instrument = scan.instrument
    # A band may hold one offset and slope for all its channels. The file has one for each.
    band = scan.band.take(slice(None))
    variables = {
        "time": variable("line", scan.time, "time code of the line"),
        **channel_numbers("channel", instrument.title, instrument.channels),
        "wavenumber": variable("channel", band.wavenumber_per_cm, "central wavenumber", "cm-1"),
        "band_offset": variable(
            "channel", band.offset_k, "b, where Planck's law takes b + c T", "K"
        ),
        "band_slope": variable("channel", band.slope, "c, where Planck's law takes b + c T"),
    }
    if scan.latitude is not None:
        variables |= cf_variables(BY_SPOT, latitude=scan.latitude, longitude=scan.longitude)
    attributes = {
        "title": f"{instrument.title} on {scan.satellite_name}",
        "satellite": scan.satellite_name,
        "instrument": instrument.key,
        "constants": scan.constants_source,
        "stand_ins": scan.stand_ins,
    }
    return with_places(xr.Dataset(variables, attrs=attributes))


def _quality_variable(quality: Integers) -> xr.Variable:
    return xr.Variable(
        BY_VIEW, quality.astype(np.int16), flag_attributes(ViewFlag, "quality", np.int16)
    )
