"""Values between the points of a latitude-longitude grid."""

import numpy as np

from tovs.arrays import Floats, Integers

# The four corners of a cell, as steps from its first.
_CORNER_ROWS = np.array([0, 0, 1, 1])
_CORNER_COLUMNS = np.array([0, 1, 0, 1])
# Chosen: a grid closes round the globe, or reaches a pole, if it stops under 1.5 steps short.
_CLOSING_STEPS = 1.5


def bilinear_weights(
    rows_deg: Floats, columns_deg: Floats, latitude: Floats, longitude: Floats
) -> tuple[Integers, Floats]:
    """Each point's four corners (point, 4) in the flattened grid, and their weights.

    The weights are 0 outside the grid. Rows run either way. Columns run east, and may cross the
    date line or go round the globe.
    """
    if len(rows_deg) < 2 or len(columns_deg) < 2:
        return np.zeros((len(latitude), 4), int), np.zeros((len(latitude), 4))
    eastward_deg = np.unwrap(columns_deg.astype(float), period=360) - columns_deg[0]
    is_global = bool(0 < 360 - eastward_deg[-1] < _CLOSING_STEPS * eastward_deg[1])
    if is_global:
        eastward_deg = np.append(eastward_deg, 360)

    row = _fractional_row(rows_deg, latitude, is_global)
    point_eastward_deg = (longitude - columns_deg[0]) % 360
    column_numbers = np.arange(len(eastward_deg))
    column = np.interp(point_eastward_deg, eastward_deg, column_numbers, np.nan, np.nan)

    first_row = np.minimum(np.nan_to_num(row).astype(int), len(rows_deg) - 2)
    first_column = np.minimum(np.nan_to_num(column).astype(int), len(eastward_deg) - 2)
    rows = first_row[:, None] + _CORNER_ROWS
    columns = first_column[:, None] + _CORNER_COLUMNS
    weights = (1 - abs(row[:, None] - rows)) * (1 - abs(column[:, None] - columns))
    return rows * len(columns_deg) + columns % len(columns_deg), np.nan_to_num(weights)


def _fractional_row(rows_deg: Floats, latitude: Floats, is_global: bool) -> Floats:
    """NaN beyond the grid, except that a global grid's last rows serve up to the poles."""
    order = np.argsort(rows_deg)
    step_deg = abs(rows_deg[1] - rows_deg[0])
    reaches_a_pole = abs(rows_deg).max() + _CLOSING_STEPS * step_deg > 90
    has_both_hemispheres = np.ptp(rows_deg) > 160
    beyond = None if is_global and reaches_a_pole and has_both_hemispheres else np.nan
    return np.asarray(np.interp(latitude, rows_deg[order], order, left=beyond, right=beyond))


def weighted(values: Floats, index: Integers, weights: Floats) -> Floats:
    """Weighted means (point, ...) of values (place, ...) at the places `index` (point, corner).

    Missing values are left out. The mean is NaN where they hold over half of the weight.
    """
    corners = values[index]
    weights = weights.reshape(*weights.shape, *[1] * (values.ndim - 1))
    usable_weights = weights * np.isfinite(corners)
    total_weight = usable_weights.sum(1)
    total = (usable_weights * np.nan_to_num(corners)).sum(1)
    mean: Floats = total / np.where(total_weight >= 0.5, total_weight, np.nan)
    return mean


def sample_grid(
    field: Floats, rows_deg: Floats, columns_deg: Floats, latitude: Floats, longitude: Floats
) -> Floats:
    """A field (row, column, ...) at the points, bilinear: (point, ...), and NaN outside it."""
    index, weights = bilinear_weights(rows_deg, columns_deg, latitude, longitude)
    return weighted(field.reshape(-1, *field.shape[2:]), index, weights)
