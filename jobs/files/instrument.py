"""hirs.nc and its kin: a sounder's calibrated views, with corrected places and the ground there.

An MSU without constants has no temperatures when it is located. Its views wait in
work/msu_located.nc, and the retrieval publishes msu.nc once it has tied them to HIRS.
"""

import json
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import xarray as xr

from jobs.files.alignment import Alignment, offset_in, pointing_in, stored_offset, stored_pointing
from jobs.files.calibrated import (
    BY_SPOT,
    BY_VIEW,
    CalibratedViews,
    RelativeMsu,
    calibrated_dataset,
    calibrated_from,
    radiance_noise_variable,
    relative_msu_dataset,
    relative_msu_from,
    scan_from,
)
from jobs.files.places import place_variables, places_in
from jobs.files.variables import cf_variables, with_places
from jobs.runner.task import Task
from orbit.ground import Ground
from orbit.views import Views
from tovs.arrays import Floats
from tovs.instruments import MSU, Instrument

LOCATED_RELATIVE_MSU_FILE = "work/msu_located.nc"
Measured = TypeVar("Measured", CalibratedViews, RelativeMsu)


@dataclass(frozen=True)
class Located(Generic[Measured]):
    """What a sounder measured, and where. Places and ground are (line, spot)."""

    views: Measured
    places: Views
    ground: Ground
    alignment: Alignment  # its pointing is this sounder's own


def instrument_file(instrument: Instrument) -> str:
    """The file's name in a pass's folder."""
    return f"{instrument.key}.nc"


def has_instrument(task: Task, instrument: Instrument) -> bool:
    """Whether this sounder's file has been published."""
    return task.has(instrument_file(instrument))


def write_instrument(task: Task, located: Located[CalibratedViews]) -> None:
    """Publish a sounder's file."""
    dataset = _with_location(calibrated_dataset(located.views), located)
    task.write(instrument_file(located.views.scan.instrument), dataset)


def read_instrument(task: Task, instrument: Instrument) -> Located[CalibratedViews]:
    """What `write_instrument` or `write_tied_msu` stored. A tied MSU lists no calibrations."""
    dataset = task.read(instrument_file(instrument))
    is_tied = instrument is MSU and has_located_relative_msu(task)
    views = _tied_msu_in(dataset) if is_tied else calibrated_from(dataset)
    return _located_in(dataset, views)


def has_located_relative_msu(task: Task) -> bool:
    """Whether the pass has an MSU without constants, and its views have been located."""
    return task.has(LOCATED_RELATIVE_MSU_FILE)


def write_located_relative_msu(task: Task, located: Located[RelativeMsu]) -> None:
    """Store the warm shares with their places."""
    dataset = _with_location(relative_msu_dataset(located.views), located)
    task.write(LOCATED_RELATIVE_MSU_FILE, dataset)


def read_located_relative_msu(task: Task) -> Located[RelativeMsu]:
    """What `write_located_relative_msu` stored."""
    dataset = task.read(LOCATED_RELATIVE_MSU_FILE)
    return _located_in(dataset, relative_msu_from(dataset))


def write_tied_msu(
    task: Task,
    relative: Located[RelativeMsu],
    *,
    brightness_temperature_k: Floats,
    radiance: Floats,
    noise: Floats,
    method: str,
) -> None:
    """Publish msu.nc for an MSU that was tied to HIRS. The warm shares stay in it.

    Temperature and radiance are (line, spot, channel), and `noise` (channel,) is in radiance.
    `method` says in words how the calibration was estimated.
    """
    variables = cf_variables(
        BY_VIEW, brightness_temperature=brightness_temperature_k, radiance=radiance
    )
    variables["noise"] = radiance_noise_variable(noise)
    dataset = _with_location(relative_msu_dataset(relative.views), relative).assign(variables)
    stand_ins = f"the calibration is {method}; no non-linearity"
    task.write(instrument_file(MSU), dataset.assign_attrs(calibration=method, stand_ins=stand_ins))


def _tied_msu_in(dataset: xr.Dataset) -> CalibratedViews:
    no_calibrations = np.zeros((0, MSU.channel_count), np.float32)
    return CalibratedViews(
        scan=scan_from(dataset),
        radiance=dataset["radiance"].values,
        brightness_temperature_k=dataset["brightness_temperature"].values,
        quality=dataset["quality"].values,
        noise=dataset["noise"].values,
        calibration_time=np.zeros(0, "datetime64[ns]"),
        target_temperature_k=no_calibrations,
        gain=no_calibrations,
        method=dataset.attrs["calibration"],
        remarks=(),
    )


def _with_location(measured: xr.Dataset, located: Located[Measured]) -> xr.Dataset:
    ground = cf_variables(
        BY_SPOT,
        land_fraction=located.ground.land_fraction,
        surface_altitude=located.ground.altitude_m,
    )
    alignment = located.alignment
    attributes = {
        "orbit": alignment.orbit,
        "landmarks": alignment.landmarks,
        "misalignment": alignment.misalignment,
        **stored_pointing(alignment.pointing),
        "hirs_offset": json.dumps(stored_offset(alignment.hirs_offset)),
    }
    # The places that a Level 1b file brought are written anew with the rest.
    dataset = measured.drop_vars(["latitude", "longitude"], errors="ignore")
    dataset = dataset.assign(place_variables(located.places) | ground)
    return with_places(dataset).assign_attrs(attributes)


def _located_in(dataset: xr.Dataset, views: Measured) -> Located[Measured]:
    ground = Ground(
        land_fraction=dataset["land_fraction"].values,
        altitude_m=dataset["surface_altitude"].values,
    )
    alignment = Alignment(
        orbit=dataset.attrs["orbit"],
        landmarks=dataset.attrs["landmarks"],
        misalignment=dataset.attrs["misalignment"],
        pointing=pointing_in(dataset.attrs),
        hirs_offset=offset_in(json.loads(dataset.attrs["hirs_offset"])),
    )
    return Located(views=views, places=places_in(dataset), ground=ground, alignment=alignment)
