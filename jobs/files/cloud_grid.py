"""cloud_grid/: the cloud grid as one netCDF file, and as JMA's five GRIB2 files."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from archive.whole_files import written_whole
from coding.cloud_grib import cloud_message
from jobs.files.grids import CELLS, on_grid, with_crs_and_time
from jobs.files.variables import variable
from jobs.runner.task import Task
from retrieval.analysis.grid import Grid
from retrieval.clouds.grid_fields import CloudFields
from retrieval.clouds.grid_rules import CloudType

CLOUD_GRID = "cloud_grid/cloud_grid.nc"


@dataclass(frozen=True)
class CloudGrid:
    """A pass's clouds on the grid."""

    fields: CloudFields
    air_source: str  # of the temperatures by level, in words; "none" if the pass misses the grid


def has_cloud_grid(task: Task) -> bool:
    """Whether the product was asked for, and the pass has AVHRR."""
    return task.has(CLOUD_GRID)


def write_cloud_grid(task: Task, cloud_grid: CloudGrid) -> None:
    """Publish the netCDF file."""
    fields = cloud_grid.fields
    types = {
        "flag_values": np.array(list(CloudType), "f4"),
        "flag_meanings": " ".join(cloud_type.name.lower() for cloud_type in CloudType),
    }
    variables = {
        "total_amount": variable(CELLS, fields.total_percent, "total cloud amount", "percent"),
        "high_amount": variable(CELLS, fields.high_percent, "high cloud amount", "percent"),
        "convective_amount": variable(
            CELLS, fields.convective_percent, "convective cloud amount", "percent"
        ),
        "cloud_type": variable(CELLS, fields.cloud_type, "cloud type", "1", **types),
        "top_height": variable(CELLS, fields.top_height_m, "cloud top height", "m"),
    }
    dataset = on_grid(
        fields.grid,
        variables,
        title="Cloud grid",
        level_temperatures=cloud_grid.air_source,
        stand_ins="HIRS channel 12 for 6.7 um",
    )
    task.write(CLOUD_GRID, with_crs_and_time(dataset, task.start, task.end))


def write_cloud_grib(task: Task, fields: CloudFields, is_jma_region: bool) -> None:
    """Publish one GRIB2 file for each field, under the names that JMA gives its own."""
    by_element = {
        "tac": fields.total_percent,
        "ahc": fields.high_percent,
        "cvc": fields.convective_percent,
        "clc": fields.cloud_type,
        "htc": fields.top_height_m,
    }
    grid = fields.grid
    time = task.start.astype("datetime64[s]").astype(datetime)
    area = "nwp" if is_jma_region else "loc"  # the north-west Pacific, or a local region
    heading = f"Z__C_{task.settings.centre}_{time:%Y%m%d%H%M%S}_OBS_SAT"
    for element, values in by_element.items():
        # GRIB keeps 255 for no data, so there a clear cell has the height 0.
        coded = np.where(fields.total_percent == 0, 0, values)
        message = cloud_message(
            element, coded, grid.rows_deg, grid.columns_deg, time, task.settings.centre_number
        )
        target = task.output(f"cloud_grid/{heading}_PS{element}_RD{area}_grib2.bin")
        with written_whole(target) as partial:
            partial.write_bytes(message)


def read_cloud_grid(task: Task) -> CloudGrid:
    """What `write_cloud_grid` stored."""
    dataset = task.read(CLOUD_GRID)
    fields = CloudFields(
        grid=Grid(rows_deg=dataset["latitude"].values, columns_deg=dataset["longitude"].values),
        total_percent=dataset["total_amount"].values,
        high_percent=dataset["high_amount"].values,
        convective_percent=dataset["convective_amount"].values,
        cloud_type=dataset["cloud_type"].values,
        top_height_m=dataset["top_height"].values,
    )
    return CloudGrid(fields=fields, air_source=dataset.attrs["level_temperatures"])
