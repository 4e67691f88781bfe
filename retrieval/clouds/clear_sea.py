"""The sea's temperature at each clear AVHRR pixel, by the split window.

Water vapour dims channel 5 (12 um) more than channel 4 (11 um), so the two together tell a cold sea
from moist air. The weights of the channels are worked out for each column of air from the forward
model, as the optimal estimate of two unknowns: the sea's temperature and the air's moisture.

This serves pictures. It has no stated error, and thin cloud that passes the mask makes it too cold.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.picture import Picture
from orbit.swath import Swath
from orbit.views import Views
from retrieval.clouds.columns import ClearColumns
from retrieval.collocation.cloud_mask import DAY_UNTIL_DEG, Expectation, cloud_mask
from retrieval.collocation.spots import expectation_at
from retrieval.first_guess import ICE_BELOW_K
from retrieval.forward import sea_emissivity
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.land import is_ocean

_SIDE = 32  # of a tile, in pixels. Chosen: about the size of the tiles in a HIRS spot
_TILES_ACROSS = AVHRR.spots // _SIDE
# Chosen: beyond this the path through the air is over twice the vertical one.
STEEPEST_ZENITH_DEG = 60.0
# Chosen. The first is wide, so that fronts and eddies are not drawn toward the column's own sea.
_SKIN_SPREAD_K = 5.0
_CHANNEL_ERROR_K = 0.15  # a pixel's noise, and the model's error
# Chosen: in moist air, low cloud can pass the mask, and the split window then puts it this far or
# more under the column's sea. Only the sharpest fronts are lost with it.
_COLDEST_DEPARTURE_K = 5.0
_LAND_STEP = 2  # land is looked up at every second line and pixel, as the mask is no finer


class Cover(IntEnum):
    """What a pixel shows."""

    OPEN_SEA = 0
    LAND = 1  # with lakes, and the sea within about 2 km of a coast
    CLOUD = 2
    ICE = 3  # the sea is at or near freezing there, whatever is above it
    UNKNOWN = 4  # lost, not to be trusted, or seen too steeply


@dataclass(frozen=True)
class Tiles:
    """Squares that cover some lines of a picture. Arrays are (tile,), row by row."""

    lines: range
    middle_line: Floats
    middle_pixel: Floats

    @classmethod
    def over(cls, lines: range) -> "Tiles":
        line, pixel = np.meshgrid(lines[::_SIDE], np.arange(0, AVHRR.spots, _SIDE), indexing="ij")
        middle_line = np.minimum(line.ravel() + _SIDE / 2, lines.stop - 1)
        return cls(lines, middle_line, pixel.ravel() + _SIDE / 2)


@dataclass(frozen=True)
class ClearSea:
    """By (line, pixel), from the first of the tiles' lines."""

    kelvin: Floats  # NaN except on open sea
    cover: Integers  # `Cover`


def clear_sea(picture: Picture, swath: Swath, tiles: Tiles, columns: ClearColumns) -> ClearSea:
    """`columns` stand on the sea under the tiles."""
    views = swath.views(tiles.middle_line, tiles.middle_pixel)
    expected = columns.expectation(picture, views, is_sea=np.ones(len(tiles.middle_line), bool))
    # A channel 5 that the instrument lacks, or that has failed, is left out.
    has_split_window = np.isfinite(picture.rows(5, slice(None, None, _SIDE))).any()
    channels = [4, 5] if has_split_window else [4]
    offset_k, weights = split_window(columns, channels)
    column = columns.column_of_point
    estimator = _Estimator(
        views=views,
        expected=expected,
        channels=channels,
        offset_k=offset_k[column].astype(np.float32),
        weights=weights[column].astype(np.float32),
        skin_k=columns.air.skin_k[column].astype(np.float32),
    )

    kelvin = np.empty((len(tiles.lines), AVHRR.spots), np.float32)
    cover = np.empty(kelvin.shape, np.uint8)
    for row, first in enumerate(range(0, len(tiles.lines), _SIDE)):
        rows = slice(first, first + _SIDE)
        lines = tiles.lines[rows]
        in_row = slice(row * _TILES_ACROSS, (row + 1) * _TILES_ACROSS)
        kelvin[rows], cover[rows] = estimator.of_row(picture, lines, in_row, _is_land(swath, lines))
    return ClearSea(kelvin=kelvin, cover=cover)


def split_window(columns: ClearColumns, channels: list[int]) -> tuple[Floats, Floats]:
    """An offset (column,) and weights (column, channel): the sea is offset + sum(weight x channel).

    The weights are the sea's row of the gain S K' (K S K' + R)^-1. K holds each channel's change
    with the sea's temperature and with moisture. The moistest likely air counts as one deviation.
    """
    model = columns.model
    used = model.indices_of(channels)
    air = columns.air
    zenith_deg = columns.views.satellite_zenith_angle
    emissivity = sea_emissivity(model, air.skin_k, zenith_deg)
    warmer = model.simulate(replace(air, skin_k=air.skin_k + 1), zenith_deg, emissivity)
    clear_k = columns.clear_k[:, used]
    by_skin_k = _SKIN_SPREAD_K * (model.band.temperature_k(warmer.radiance)[:, used] - clear_k)
    by_moisture_k = columns.moist_k[:, used] - clear_k

    changes_k = np.stack([by_skin_k, by_moisture_k], axis=-1)
    covariance = changes_k @ changes_k.swapaxes(1, 2) + _CHANNEL_ERROR_K**2 * np.eye(len(channels))
    weights = _SKIN_SPREAD_K * np.linalg.solve(covariance, by_skin_k[..., None])[..., 0]
    return air.skin_k - (weights * clear_k).sum(1), weights


@dataclass(frozen=True)
class _Estimator:
    """What is known of each tile. Arrays are (tile,), and `weights` (tile, channel)."""

    views: Views
    expected: Expectation
    channels: list[int]
    offset_k: Floats
    weights: Floats
    skin_k: Floats  # of the column's sea

    def of_row(
        self, picture: Picture, lines: range, tiles: slice, is_land: Booleans
    ) -> tuple[Floats, Integers]:
        """The temperature and the cover (line, pixel) in one row of tiles."""
        rows = slice(lines.start, lines.stop)
        is_land = _in_tiles(is_land)
        kelvin = {channel: _in_tiles(picture.rows(channel, rows)) for channel in (3, 4, 5)}
        is_lost = np.isnan(sum(kelvin[channel] for channel in self.channels))
        # Warm land would make the sea beside it pass for cloud.
        kelvin[4][is_land] = np.nan
        expected = expectation_at(self.expected, (tiles,))
        percent = None
        if (expected.solar_zenith_deg < DAY_UNTIL_DEG).any():
            percent = [_in_tiles(picture.rows(channel, rows, solar=True)) for channel in (1, 2)]
            for reflectance in percent:
                reflectance[is_land] = np.nan
        is_clear = cloud_mask(list(kelvin.values()), percent, expected).clear

        sea_k = self.offset_k[tiles, None, None]
        for index, channel in enumerate(self.channels):
            sea_k = sea_k + self.weights[tiles, index, None, None] * kelvin[channel]

        is_clear &= sea_k > self.skin_k[tiles, None, None] - _COLDEST_DEPARTURE_K

        # Each line overrules those before it.
        cover = np.where(is_clear, np.uint8(Cover.OPEN_SEA), np.uint8(Cover.CLOUD))
        cover[is_clear & (sea_k <= ICE_BELOW_K)] = Cover.ICE
        cover[self.skin_k[tiles] <= ICE_BELOW_K] = Cover.ICE
        cover[self.views.satellite_zenith_angle[tiles] > STEEPEST_ZENITH_DEG] = Cover.UNKNOWN
        cover[is_lost] = Cover.UNKNOWN
        cover[is_land] = Cover.LAND
        sea_k[cover != Cover.OPEN_SEA] = np.nan
        return _in_lines(sea_k), _in_lines(cover)


def _is_land(swath: Swath, lines: range) -> Booleans:
    """(line, pixel): whether it is on land, or next to a pixel that is."""
    sampled_lines = np.arange(lines.start - _LAND_STEP, lines.stop + _LAND_STEP, _LAND_STEP)
    places = swath.grid(sampled_lines, np.arange(0, AVHRR.spots, _LAND_STEP), with_angles=False)
    is_land = ~is_ocean(places["latitude"], places["longitude"])
    is_land = is_land[:-2] | is_land[1:-1] | is_land[2:]
    is_near = is_land.copy()
    is_near[:, 1:] |= is_land[:, :-1]
    is_near[:, :-1] |= is_land[:, 1:]
    return is_near.repeat(_LAND_STEP, 0).repeat(_LAND_STEP, 1)[: len(lines)]


def _in_tiles(by_line: NDArray[Any]) -> NDArray[Any]:
    """(line, pixel) as (tile, line, pixel)."""
    return by_line.reshape(len(by_line), _TILES_ACROSS, _SIDE).swapaxes(0, 1).copy()


def _in_lines(by_tile: NDArray[Any]) -> NDArray[Any]:
    """The inverse of `_in_tiles`."""
    return by_tile.swapaxes(0, 1).reshape(-1, AVHRR.spots)
