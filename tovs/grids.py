"""Values between the points of a latitude-longitude grid."""

import numpy as np

from tovs.arrays import Floats, Integers


def bilinear_weights(
    rows_deg: Floats, columns_deg: Floats, latitude: Floats, longitude: Floats
) -> tuple[Integers, Floats]:
    """The four corners (point, 4) in the flattened grid, and their weights, which are 0 outside it.

    Rows run either way. Columns run east, across the date line or round the globe.
    """
    if len(rows_deg) < 2 or len(columns_deg) < 2:
        return np.zeros((len(latitude), 4), int), np.zeros((len(latitude), 4))
    east_deg = np.unwrap(columns_deg.astype(float), period=360) - columns_deg[0]
    if is_global := 0 < 360 - east_deg[-1] < 1.5 * east_deg[1]:
        east_deg = np.append(east_deg, 360)
    order = np.argsort(rows_deg)
    # A global grid's last rows serve up to the poles.
    reaches_poles = is_global and abs(rows_deg).max() + 1.5 * abs(rows_deg[1] - rows_deg[0]) > 90
    beyond = (None, None) if reaches_poles and np.ptp(rows_deg) > 160 else (np.nan, np.nan)
    row = np.interp(latitude, rows_deg[order], order, *beyond)
    column = np.interp((longitude - columns_deg[0]) % 360, east_deg, np.arange(len(east_deg)), np.nan, np.nan)
    rows = np.minimum(np.nan_to_num(row).astype(int), len(rows_deg) - 2)[:, None] + np.array([0, 0, 1, 1])
    columns = np.minimum(np.nan_to_num(column).astype(int), len(east_deg) - 2)[:, None] + np.array([0, 1, 0, 1])
    weights = (1 - abs(row[:, None] - rows)) * (1 - abs(column[:, None] - columns))
    return rows * len(columns_deg) + columns % len(columns_deg), np.nan_to_num(weights)


def weighted(values: Floats, index: Integers, weights: Floats) -> Floats:
    """The mean of values (place, ...) at each row of `index`, among those known; NaN where under half the weight is."""
    corners = values[index]
    known = weights.reshape(*weights.shape, *[1] * (values.ndim - 1)) * np.isfinite(corners)
    total = known.sum(1)
    mean: Floats = (known * np.nan_to_num(corners)).sum(1) / np.where(total >= 0.5, total, np.nan)
    return mean


def sample_grid(field: Floats, rows_deg: Floats, columns_deg: Floats, latitude: Floats, longitude: Floats) -> Floats:
    """Bilinear in a field (row, column, ...)."""
    return weighted(field.reshape(-1, *field.shape[2:]), *bilinear_weights(rows_deg, columns_deg, latitude, longitude))
