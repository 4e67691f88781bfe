"""Fields on a latitude-longitude grid, as datasets."""

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables
from retrieval.analysis.grid import Grid
from tovs.sphere import wrapped_deg

CELLS = "latitude", "longitude"


def on_grid(grid: Grid, variables: dict[str, xr.Variable], **attributes: object) -> xr.Dataset:
    """A dataset of these variables, with the grid's axes.

    A CF coordinate must rise, so across the date line the longitudes go on beyond 180.
    """
    rows = cf_variables("latitude", latitude=grid.rows_deg)
    columns = cf_variables("longitude", longitude=grid.columns_deg)
    return xr.Dataset(variables, rows | columns, attributes)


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
    variables = {str(name): sampled[name].variable.astype(np.float32) for name in sampled.data_vars}
    return on_grid(grid, variables)
