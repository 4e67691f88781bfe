"""The five fields of the cloud grid, from its cells."""

from dataclasses import dataclass

import numpy as np

from retrieval.analysis.grid import Grid
from retrieval.clouds.columns import ClearColumns
from retrieval.clouds.grid_rules import (
    Cells,
    Pixel,
    amounts_percent,
    classify_pixels,
    cloud_types,
    top_temperature_k,
)
from retrieval.clouds.tops import window_top_hpa
from tovs.arrays import Booleans, Floats, Integers
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import height_above_m
from tovs.terrain import height_m

_LEAST_PIXEL_SHARE = 0.5  # chosen: a cell needs more than half of its pixels
_LOWEST_TOP_M = 100  # one step of JMA's files, where a height of 0 means no cloud


@dataclass(frozen=True)
class CloudFields:
    """Arrays are (row, column) of the grid, and NaN where the pass did not see the cell."""

    grid: Grid
    total_percent: Floats
    high_percent: Floats
    convective_percent: Floats
    cloud_type: Floats  # CloudType
    top_height_m: Floats  # above sea level

    @classmethod
    def unseen(cls, grid: Grid) -> "CloudFields":
        """For a pass that misses the grid."""
        nothing = np.full(grid.shape, np.nan)
        return cls(
            grid=grid,
            total_percent=nothing,
            high_percent=nothing,
            convective_percent=nothing,
            cloud_type=nothing,
            top_height_m=nothing,
        )


def cloud_fields(
    grid: Grid, is_in_picture: Booleans, cells: Cells, columns: ClearColumns
) -> CloudFields:
    """Apply the rules. `is_in_picture` says which of the grid's points the cells are."""
    pixels = classify_pixels(cells)
    amounts = amounts_percent(pixels)
    types = cloud_types(cells, pixels)
    top_m = _top_height_m(top_temperature_k(cells, pixels, types), columns)
    has_enough_pixels = (pixels != Pixel.MISSING).mean(1) > _LEAST_PIXEL_SHARE

    def on_grid(by_cell: Floats | Integers) -> Floats:
        field = np.full(len(is_in_picture), np.nan)
        field[is_in_picture] = np.where(has_enough_pixels, by_cell, np.nan)
        return field.reshape(grid.shape)

    return CloudFields(
        grid=grid,
        total_percent=on_grid(100 - amounts[:, Pixel.CLEAR]),
        high_percent=on_grid(amounts[:, Pixel.HIGH]),
        convective_percent=on_grid(amounts[:, Pixel.CONVECTIVE]),
        cloud_type=on_grid(types),
        top_height_m=on_grid(top_m),
    )


def _top_height_m(top_k: Floats, columns: ClearColumns) -> Floats:
    """The height (cell,) at which a black cloud would have that temperature in AVHRR channel 4."""
    air = columns.air
    column = columns.column_of_point
    window = columns.model.index_of(4)
    band = columns.model.band.take(window)
    overcast_k = band.temperature_k(columns.overcast_radiance[..., window])
    top_hpa = window_top_hpa(top_k, overcast_k[column], air.surface_hpa[column])

    ground_m = height_m(columns.views.latitude, columns.views.longitude)
    above_ground_m = height_above_m(air.temperature_k, MODEL_HPA, air.surface_hpa, MODEL_HPA)
    levels_m = ground_m[:, None] + above_ground_m
    top_m = interpolate_levels(levels_m[column], MODEL_HPA, top_hpa[:, None])[:, 0]
    return np.maximum(top_m, _LOWEST_TOP_M)
