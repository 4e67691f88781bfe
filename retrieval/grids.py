"""Values between the points of a regular latitude-longitude grid."""

import numpy as np

from tovs.arrays import Floats


def sample_grid(field: Floats, rows_deg: Floats, columns_deg: Floats, latitude: Floats, longitude: Floats) -> Floats:
    """Bilinear in a field (row, column, ...), among the corners that have a value; NaN outside, or where under half do.

    Rows run north and columns east, across the date line too.
    """
    if len(rows_deg) < 2 or len(columns_deg) < 2:
        return np.full((len(latitude), *field.shape[2:]), np.nan)
    east_deg = np.unwrap(columns_deg, period=360) - columns_deg[0]
    row = np.interp(latitude, rows_deg, np.arange(len(rows_deg)), np.nan, np.nan)
    column = np.interp((longitude - columns_deg[0]) % 360, east_deg, np.arange(len(east_deg)), np.nan, np.nan)
    south = np.minimum(np.nan_to_num(row).astype(int), len(rows_deg) - 2)
    west = np.minimum(np.nan_to_num(column).astype(int), len(east_deg) - 2)
    steps = [(up, right) for up in (0, 1) for right in (0, 1)]
    corners = np.stack([field[south + up, west + right] for up, right in steps])
    weights = np.stack([(1 - abs(row - south - up)) * (1 - abs(column - west - right)) for up, right in steps])
    weights = weights.reshape(*weights.shape, *[1] * (field.ndim - 2)) * np.isfinite(corners)
    total = weights.sum(0)
    values: Floats = (weights * np.nan_to_num(corners)).sum(0) / np.where(total >= 0.5, total, np.nan)
    return values
