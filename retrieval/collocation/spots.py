"""What AVHRR sees in each HIRS spot (1983 report, chapter 5, section 4.1).

A tile of the picture is cut out around each spot, and the cloud mask is made on the whole tile.
The statistics are then taken over the pixels inside the spot's ellipse.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.picture import Picture
from retrieval.cloud_threshold import IMAGER_CHANNELS
from retrieval.collocation.cloud_mask import DAY_UNTIL_DEG, Expectation, Mask, cloud_mask
from retrieval.collocation.footprints import Footprints
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.mapped_files import release_pages
from tovs.planck import Band

# Chosen: with less of its area received, the pixels do not stand for what HIRS saw.
_LEAST_RECEIVED_SHARE = 0.7
_FEWEST_CLEAR_PIXELS = 6  # chosen: a smaller gap between clouds is seldom truly clear
_SPOTS_AT_A_TIME = 128  # chosen so that their tiles stay small in memory
_HIRS_LINES_AT_A_TIME = 160  # chosen: 17 minutes, so that only a whole orbit is taken in parts
_REFLECTING_CHANNELS = (1, 2)
AVHRR_WINDOW_CHANNEL = 4  # 11 um
# Stands in for a lost pixel, which is then left out by a weight of 0. NaN would spoil the sum.
_FILLER_K = 100


@dataclass(frozen=True)
class SpotStatistics:
    """By spot, and NaN where AVHRR did not see it. Radiances are channel 4's, in mW m-2 sr-1 cm."""

    cloud_fraction: Floats
    mean_radiance: Floats
    least_radiance: Floats
    greatest_radiance: Floats
    cloudy_radiance: Floats  # the mean of the cloudy pixels; NaN without any
    clear_radiance: Floats  # the mean of the clear pixels; NaN with too few
    clear_pixels: Floats  # how many
    thin_share: Floats  # of the cloudy pixels, those that are semi-transparent
    clear_temperature_3: Floats  # the mean of channel 3 in the clear pixels, in K
    clear_temperature_5: Floats
    clear_doubt_k: Floats  # how much unseen low cloud may have cooled the clear pixels

    def take(self, line: Integers, spot: Integers) -> "SpotStatistics":
        """Those of some spots, in 64 bits and in the shape of the indices."""
        taken = {}
        for field in fields(self):
            taken[field.name] = getattr(self, field.name)[line, spot].astype(float)
        return SpotStatistics(**taken)


@dataclass(frozen=True)
class _Tiles:
    """Rectangles of one shape in the picture, each around a spot."""

    first_line: Integers  # (tile,)
    first_pixel: Integers
    shape: tuple[int, int]  # in lines and pixels
    is_in_spot: Booleans  # (tile, line, pixel)
    spot_area: Floats  # (tile,) of the whole ellipse, in pixels

    def of_channel(self, picture: Picture, channel: int, solar: bool = False) -> Floats:
        return picture.windows(channel, self.first_line, self.first_pixel, self.shape, solar)


def spot_statistics(picture: Picture, spots: Footprints, expected: Expectation) -> SpotStatistics:
    """AVHRR's statistics in 32 bits. They, `spots` and `expected` are by HIRS (line, spot)."""
    is_in_picture = (spots.line > 0) & (spots.line < picture.lines - 1)
    is_wanted = is_in_picture & np.isfinite(expected.threshold_k)
    names = [field.name for field in fields(SpotStatistics)]
    statistics = {name: np.full(spots.line.shape, np.nan, np.float32) for name in names}

    for first_line in range(0, len(is_wanted), _HIRS_LINES_AT_A_TIME):
        line, spot = np.nonzero(is_wanted[first_line : first_line + _HIRS_LINES_AT_A_TIME])
        for batch in _batches(spots, first_line + line, spot):
            tiles = _tiles_around(spots, batch, picture.lines)
            of_batch = _statistics_in(picture, tiles, expectation_at(expected, batch))
            for name in names:
                statistics[name][batch] = getattr(of_batch, name)
        release_pages(picture.counts)
    return SpotStatistics(**statistics)


def _batches(
    spots: Footprints, line: Integers, spot: Integers
) -> Iterator[tuple[Integers, Integers]]:
    """The tiles of a batch are as long as its longest spot, so spots of one length go together."""
    by_length = np.argsort(spots.half_lines[line, spot], kind="stable")
    for start in range(0, len(by_length), _SPOTS_AT_A_TIME):
        members = by_length[start : start + _SPOTS_AT_A_TIME]
        yield line[members], spot[members]


def window_band(picture: Picture) -> Band:
    """The band of AVHRR channel 4, to which the radiances here belong."""
    return picture.band.take(IMAGER_CHANNELS.index(AVHRR_WINDOW_CHANNEL))


def expectation_at(expected: Expectation, where: tuple[Integers | slice, ...]) -> Expectation:
    """The expectation at some of its places, shaped to broadcast against their tiles."""

    def by_tile(values: NDArray[Any]) -> NDArray[Any]:
        index: tuple[Any, ...] = (..., *where)
        return np.expand_dims(values[index], axis=(-2, -1))

    return Expectation(
        threshold_k=by_tile(expected.threshold_k),
        clear_k=by_tile(expected.clear_k),
        moist_k=by_tile(expected.moist_k),
        is_sea=by_tile(expected.is_sea),
        solar_zenith_deg=by_tile(expected.solar_zenith_deg),
        glint_deg=by_tile(expected.glint_deg),
        short_wave_noise_k=expected.short_wave_noise_k,
    )


def _tiles_around(spots: Footprints, batch: tuple[Integers, Integers], lines: int) -> _Tiles:
    """Centred on the spots, but kept within a picture of so many lines."""
    line = spots.line[batch]
    pixel = spots.pixel[batch]
    half_lines = spots.half_lines[batch]
    length = min(int(2 * half_lines.max()) + 2, lines)
    width = int(2 * spots.half_pixels) + 2
    first_line = np.clip(np.rint(line - (length - 1) / 2), 0, lines - length).astype(int)
    first_pixel = np.clip(np.rint(pixel - (width - 1) / 2), 0, AVHRR.spots - width).astype(int)

    # From the spot's centre, as (tile, line, 1) and (tile, 1, pixel).
    along = (first_line - line)[:, None, None] + np.arange(length)[:, None]
    across = (first_pixel - pixel)[:, None, None] + np.arange(width)

    # Each column of pixels cuts the ellipse in a chord.
    chord_share = np.sqrt(np.maximum(1 - (across / spots.half_pixels) ** 2, 0))
    half_chord = half_lines[:, None, None] * chord_share
    chord_middle = spots.slant[batch][:, None, None] * across
    return _Tiles(
        first_line=first_line,
        first_pixel=first_pixel,
        shape=(length, width),
        is_in_spot=(along > chord_middle - half_chord) & (along < chord_middle + half_chord),
        spot_area=np.pi * half_lines * spots.half_pixels,
    )


def _statistics_in(picture: Picture, tiles: _Tiles, expected: Expectation) -> SpotStatistics:
    kelvin = [tiles.of_channel(picture, channel) for channel in IMAGER_CHANNELS]
    reflectance = None
    if (expected.solar_zenith_deg < DAY_UNTIL_DEG).any():
        reflectance = [
            tiles.of_channel(picture, channel, solar=True) for channel in _REFLECTING_CHANNELS
        ]
    mask = cloud_mask(kelvin, reflectance, expected)
    return _summarise(tiles, kelvin, mask, window_band(picture))


def _summarise(tiles: _Tiles, kelvin: list[Floats], mask: Mask, band: Band) -> SpotStatistics:
    """Counts and means over the received pixels of each spot. `band` is channel 4's."""
    short_wave_k, window_k, split_window_k = kelvin
    radiance = band.radiance(np.fmax(window_k, _FILLER_K))
    received = tiles.is_in_spot & np.isfinite(window_k)
    cloudy = mask.cloudy & received
    clear = mask.clear & received
    received_count = _count(received)
    cloudy_count = _count(cloudy)
    clear_count = _count(clear)
    is_seen = received_count >= _LEAST_RECEIVED_SHARE * tiles.spot_area

    def if_seen(values: Floats) -> Floats:
        return np.where(is_seen, values, np.nan)

    return SpotStatistics(
        cloud_fraction=if_seen(cloudy_count / np.maximum(received_count, 1)),
        mean_radiance=if_seen(_mean(radiance, received, received_count)),
        least_radiance=if_seen(np.where(received, radiance, np.inf).min(axis=(1, 2))),
        greatest_radiance=if_seen((radiance * received).max(axis=(1, 2))),
        cloudy_radiance=if_seen(_mean(radiance, cloudy, cloudy_count)),
        clear_radiance=if_seen(_mean(radiance, clear, clear_count, _FEWEST_CLEAR_PIXELS)),
        clear_pixels=if_seen(clear_count),
        thin_share=if_seen(_count(mask.thin & received) / np.maximum(cloudy_count, 1)),
        clear_temperature_3=if_seen(_clear_mean_k(short_wave_k, clear)),
        clear_temperature_5=if_seen(_clear_mean_k(split_window_k, clear)),
        clear_doubt_k=np.zeros(len(is_seen)),
    )


def _clear_mean_k(kelvin: Floats, clear: Booleans) -> Floats:
    """For a channel that may be missing where channel 4 is not."""
    usable = clear & np.isfinite(kelvin)
    without_nan_k = np.fmax(kelvin, 0)
    return _mean(without_nan_k, usable, _count(usable), _FEWEST_CLEAR_PIXELS)


def _mean(values: Floats, where: Booleans, count: Floats, fewest: int = 1) -> Floats:
    """Each tile's mean over the `count` pixels that `where` picks; NaN with too few."""
    total: Floats = np.einsum("tlp,tlp->t", values, where.astype(np.float32))
    return total / np.where(count >= fewest, count, np.nan)


def _count(where: Booleans) -> Floats:
    """Each tile's true pixels. Summing them as bytes is faster than as booleans."""
    as_bytes = where.reshape(len(where), -1).view(np.uint8)
    count: Floats = as_bytes.sum(axis=1, dtype=np.int16).astype(np.float32)
    return count
