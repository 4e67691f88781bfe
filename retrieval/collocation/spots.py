"""What AVHRR sees in each HIRS spot (1983 report, chapter 5, section 4.1)."""

from dataclasses import dataclass, fields, replace

import numpy as np

from calib.picture import Picture
from retrieval.collocation.cloud_mask import DAY_UNTIL_DEG, Expectation, cloud_mask
from retrieval.collocation.footprints import Footprints
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR

_LEAST_COVER = 0.7  # of a spot, by pixels that were received
_FEWEST_CLEAR = 6
_BLOCK = 128


@dataclass(frozen=True)
class SpotStatistics:
    """By (line, spot). Radiances are channel 4's."""

    cloud_fraction: Floats
    mean_radiance: Floats
    least_radiance: Floats
    greatest_radiance: Floats
    cloudy_radiance: Floats
    clear_radiance: Floats
    clear_pixels: Floats
    thin_share: Floats  # of the cloudy pixels
    clear_temperature_3: Floats
    clear_temperature_5: Floats


def expectation_at(expected: Expectation, where: tuple[Integers | slice, ...]) -> Expectation:
    """For some of its points, shaped to broadcast against their windows."""
    arrays = {name: value for name, value in vars(expected).items() if np.ndim(value)}
    return replace(expected, **{name: value[(..., *where)][..., None, None] for name, value in arrays.items()})


def spot_statistics(picture: Picture, spots: Footprints, expected: Expectation) -> SpotStatistics:
    results = np.full((len(fields(SpotStatistics)), *spots.line.shape), np.nan, np.float32)
    within = (spots.line > 0) & (spots.line < picture.lines - 1) & np.isfinite(expected.threshold_k)
    line, spot = np.nonzero(within)
    # Spots of one size go together.
    order = np.argsort(spots.half_lines[line, spot], kind="stable")
    for start in range(0, len(order), _BLOCK):
        chosen = line[order[start : start + _BLOCK]], spot[order[start : start + _BLOCK]]
        results[(slice(None), *chosen)] = _of_block(picture, spots, chosen, expectation_at(expected, chosen))
    return SpotStatistics(*results)


def _of_block(picture: Picture, spots: Footprints, chosen: tuple[Integers, Integers], expected: Expectation) -> Floats:
    line, pixel, half_lines, slant = (part[chosen] for part in (spots.line, spots.pixel, spots.half_lines, spots.slant))
    shape = min(int(2 * half_lines.max()) + 2, picture.lines), int(2 * spots.half_pixels) + 2
    top = np.clip(np.rint(line - (shape[0] - 1) / 2), 0, picture.lines - shape[0]).astype(int)
    left = np.clip(np.rint(pixel - (shape[1] - 1) / 2), 0, AVHRR.spots - shape[1]).astype(int)
    across = ((left - pixel)[:, None] + np.arange(shape[1]))[:, None]
    along = ((top - line)[:, None] + np.arange(shape[0]))[..., None]
    reach = half_lines[:, None, None] * np.sqrt(np.maximum(1 - (across / spots.half_pixels) ** 2, 0))
    middle = slant[:, None, None] * across
    kelvin = [picture.windows(channel, top, left, shape) for channel in (3, 4, 5)]
    by_day = (expected.solar_zenith_deg < DAY_UNTIL_DEG).any()
    mask = cloud_mask(
        kelvin, [picture.windows(c, top, left, shape, True) for c in (1, 2)] if by_day else None, expected
    )
    inside = (along > middle - reach) & (along < middle + reach) & np.isfinite(kelvin[1])
    radiance = picture.band.take(1).radiance(np.fmax(kelvin[1], 100))
    cloudy, clear = mask.cloudy & inside, mask.clear & inside
    count, cloudy_count, clear_count = (_count(part) for part in (inside, cloudy, clear))

    def mean(values: Floats, where: Booleans, pixels: Floats, fewest: int = 1) -> Floats:
        total: Floats = np.einsum("wlp,wlp->w", values, where.astype(np.float32))
        return total / np.where(pixels >= fewest, pixels, np.nan)

    def clear_kelvin(values: Floats) -> Floats:
        known = clear & np.isfinite(values)
        return mean(np.fmax(values, 0), known, _count(known), _FEWEST_CLEAR)

    statistics = np.stack([
        cloudy_count / np.maximum(count, 1),
        mean(radiance, inside, count),
        np.where(inside, radiance, np.inf).min((1, 2)),
        (radiance * inside).max((1, 2)),
        mean(radiance, cloudy, cloudy_count),
        mean(radiance, clear, clear_count, _FEWEST_CLEAR),
        clear_count,
        _count(mask.thin & inside) / np.maximum(cloudy_count, 1),
        clear_kelvin(kelvin[0]),
        clear_kelvin(kelvin[2]),
    ])  # fmt: skip
    return np.where(count >= _LEAST_COVER * np.pi * half_lines * spots.half_pixels, statistics, np.nan)


def _count(where: Booleans) -> Floats:
    count: Floats = where.reshape(len(where), -1).view(np.uint8).sum(1, dtype=np.int16).astype(np.float32)
    return count
