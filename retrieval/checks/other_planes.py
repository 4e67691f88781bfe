"""Where a pass's mountains may lie, if the plane of its orbit is wrong as well as the phase.

Over the years an orbit's plane drifts by tens of degrees, so the elements of a wrong year miss the
true track to one side. There are too many such places to match each one view by view. So blocks of
views are first matched with a smoothed map, which leaves a few places worth the closer look.
"""

from functools import cache

import numpy as np

from tovs.arrays import Floats
from tovs.land import cell_of
from tovs.statistics import mean_of
from tovs.terrain import height_m

# All the figures are chosen.
BLOCK_LINES = 3  # with the next, some 125 km square for HIRS
_BLOCK_SPOTS = 4
_CELLS_A_DEGREE = 2  # of the smoothed map, each of which is a mean over 1.5 degrees
TURN_STEP_DEG = 1.0
_WIDEST_TURN_DEG = 32  # two hours of local time
_STEP_K = 3.0  # a step of this size between blocks counts half
_STEP_M = 400.0
_CANDIDATES = 12


def likeliest_places(
    window_k: Floats, clearness: Floats, latitude: Floats, longitude: Floats, earth_turn_deg: Floats
) -> list[tuple[int, float]]:
    """The shifts along the orbit and the turns to the east at which high ground is coldest.

    `window_k` and its weights `clearness` are (line, spot). `latitude` and `longitude` are the
    places of more lines, of which the pass may be any run. A shift is the first line of that run,
    and `earth_turn_deg` (shift,) is what must be added to the run's longitudes.
    """
    weights = np.where(clearness > 0, clearness, np.nan)
    block_k = _by_block(window_k * weights) / _by_block(weights)
    steps = [np.nan_to_num(_softened(np.diff(block_k, axis=axis), _STEP_K)) for axis in (0, 1)]
    rows, columns = block_k.shape
    turns_deg = np.arange(-_WIDEST_TURN_DEG, _WIDEST_TURN_DEG + 1, TURN_STEP_DEG)
    turn_cells = np.rint(turns_deg * _CELLS_A_DEGREE).astype(int)[:, None, None]
    heights_m = _smoothed_heights_m()
    shifts = range(0, len(earth_turn_deg), BLOCK_LINES)

    matches = np.zeros((len(shifts), len(turns_deg)))
    for index, shift in enumerate(shifts):
        lines = shift + BLOCK_LINES // 2 + BLOCK_LINES * np.arange(rows)
        middles = np.ix_(lines, _BLOCK_SPOTS // 2 + _BLOCK_SPOTS * np.arange(columns))
        east_deg = longitude[middles] + earth_turn_deg[shift]
        row, column = cell_of(latitude[middles], east_deg, _CELLS_A_DEGREE)
        altitude_m = heights_m[row, (column + turn_cells) % heights_m.shape[1]]
        total = np.zeros(len(turns_deg))
        sum_of_squares = np.ones(len(turns_deg))
        for axis, step in enumerate(steps, start=1):
            products = -step * _softened(np.diff(altitude_m, axis=axis), _STEP_M)
            total += products.sum(axis=(1, 2))
            sum_of_squares += (products**2).sum(axis=(1, 2))
        matches[index] = total / np.sqrt(sum_of_squares)

    places = []
    for _ in range(_CANDIDATES):
        along, aside = (int(each) for each in np.unravel_index(matches.argmax(), matches.shape))
        places.append((shifts[along], float(turns_deg[aside])))
        matches[max(along - 1, 0) : along + 2, max(aside - 1, 0) : aside + 2] = -np.inf
    return places


def _by_block(values: Floats) -> Floats:
    rows = len(values) // BLOCK_LINES
    columns = values.shape[1] // _BLOCK_SPOTS
    whole = values[: rows * BLOCK_LINES, : columns * _BLOCK_SPOTS]
    blocks = whole.reshape(rows, BLOCK_LINES, columns, _BLOCK_SPOTS)
    return mean_of(blocks, (1, 3)).astype(np.float32)


def _softened(step: Floats, half: float) -> Floats:
    return step / (abs(step) + np.float32(half))


@cache
def _smoothed_heights_m() -> Floats:
    """(row, column) from 90 S and 180 W."""
    cell_deg = 1 / _CELLS_A_DEGREE
    latitude, longitude = np.meshgrid(
        np.arange(-90, 90, cell_deg), np.arange(-180, 180, cell_deg), indexing="ij"
    )
    at_centres_m = height_m(latitude + cell_deg / 2, longitude + cell_deg / 2)
    heights_m: Floats = at_centres_m.astype(np.float32)
    for axis in (0, 1):
        heights_m = (np.roll(heights_m, 1, axis) + heights_m + np.roll(heights_m, -1, axis)) / 3
    return heights_m
