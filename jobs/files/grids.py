"""Fields on a latitude-longitude grid, as datasets."""

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables
from retrieval.analysis.grid import Grid
from tovs.sphere import wrapped_deg

CELLS = "latitude", "longitude"


def on_grid(grid: Grid, variables: dict[str, xr.Variable], **attributes: object) -> xr.Dataset:
    """A CF coordinate must rise, so across the date line the longitudes go on beyond 180."""
    axes = cf_variables("latitude", latitude=grid.rows_deg) | cf_variables("longitude", longitude=grid.columns_deg)
    return xr.Dataset(variables, axes, attributes)


def grid_of(dataset: xr.Dataset) -> Grid:
    return Grid(*(dataset[name].values.astype(float).round(4) for name in CELLS))


def moved_to(dataset: xr.Dataset, grid: Grid) -> xr.Dataset:
    """Its values at those of another grid's points that it has too, and NaN at the rest."""
    own = dataset.assign_coords(longitude=wrapped_deg(grid_of(dataset).columns_deg)).sortby("longitude")
    moved = own.reindex(
        latitude=grid.rows_deg, longitude=wrapped_deg(grid.columns_deg), method="nearest", tolerance=1e-3
    )
    return on_grid(grid, {str(name): moved[name].variable.astype(np.float32) for name in moved.data_vars})
