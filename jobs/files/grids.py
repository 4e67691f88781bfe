"""Fields on a latitude-longitude grid, as datasets."""

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable
from retrieval.analysis.grid import Grid
from tovs.sphere import wrapped_deg

CELLS = "latitude", "longitude"
_CRS = "crs"
# EPSG:4326, in CF's attributes and as the well-known text that GDAL reads.
_WGS84 = {
    "long_name": "coordinate reference system",
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
    ),
}


def on_grid(grid: Grid, variables: dict[str, xr.Variable], **attributes: object) -> xr.Dataset:
    """A dataset of these variables, with the grid's axes. `with_crs_and_time` completes it.

    A CF coordinate must rise, so across the date line the longitudes go on beyond 180.
    """
    rows = cf_variables("latitude", latitude=grid.rows_deg)
    columns = cf_variables("longitude", longitude=grid.columns_deg)
    return xr.Dataset(variables, rows | columns, attributes)


def with_crs_and_time(
    dataset: xr.Dataset, start: np.datetime64, end: np.datetime64 | None = None
) -> xr.Dataset:
    """A gridded dataset that GDAL and QGIS can place, and that xarray can join along `time`.

    The time has no dimension. For a field that covers a period it is the middle, and the
    attributes give the two ends.
    """
    placed = dataset.copy()
    for field in placed.data_vars.values():
        if field.ndim >= len(CELLS):
            field.attrs["grid_mapping"] = _CRS
    # With a CRS, CF's checker allows one axis of each of these standard names. The axes of a file's
    # other grids are still known by their units.
    for name, axis in placed.coords.items():
        if name not in CELLS and axis.attrs.get("standard_name") in CELLS:
            del axis.attrs["standard_name"]
    placed[_CRS] = xr.Variable((), np.int32(0), _WGS84)
    time = start.astype("datetime64[ms]")
    if end is not None:
        time = time + (end - time) / 2
        placed.attrs["time_coverage_start"] = f"{start.astype('datetime64[s]')}Z"
        placed.attrs["time_coverage_end"] = f"{end.astype('datetime64[s]')}Z"
    return placed.assign_coords(time=variable((), time.astype("datetime64[ns]"), "time"))


def grid_of(dataset: xr.Dataset) -> Grid:
    """The inverse of `on_grid`. Rounding undoes the single precision of the stored axes."""
    return Grid(
        rows_deg=dataset["latitude"].values.astype(float).round(4),
        columns_deg=dataset["longitude"].values.astype(float).round(4),
    )


def moved_to(dataset: xr.Dataset, grid: Grid) -> xr.Dataset:
    """A dataset's values at those points of another grid that it has too, and NaN at the rest."""
    own_longitude = wrapped_deg(grid_of(dataset).columns_deg)
    wrapped = dataset.assign_coords(longitude=own_longitude).sortby("longitude")
    sampled = wrapped.reindex(
        latitude=grid.rows_deg,
        longitude=wrapped_deg(grid.columns_deg),
        method="nearest",
        tolerance=1e-3,
    )
    names = [str(name) for name in sampled.data_vars if name != _CRS]
    variables = {name: sampled[name].variable.astype(np.float32) for name in names}
    return on_grid(grid, variables)
