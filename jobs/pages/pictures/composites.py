"""AVHRR's channels as colours, on a sheet."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from calib.picture import Picture
from jobs.pages.pictures.colours import INK_COLOURS, Ink, Scale, temperature_scale
from jobs.pages.pictures.images import palette_image
from jobs.pages.pictures.panels import Swatch
from jobs.pages.pictures.sheet import Sheet
from retrieval.clouds.clear_sea import STEEPEST_ZENITH_DEG, ClearSea, Cover
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR

# Chosen by eye, as is usual: greys down to -40 C, and then colours for the tops of deep cloud.
INFRARED_SCALE = Scale(
    least=183.15,
    greatest=313.15,
    units="K",
    colours=(
        "#B0209B", "#C8141E", "#FFD21E", "#2DB43C", "#1E64DC", "#A0E6FF", "#EBEBEB", "#CDCDCD",
        "#AAAAAA", "#848484", "#5C5C5C", "#383838", "#1C1C1C", "#080808",
    ),
    is_temperature=True,
)  # fmt: skip

# Solar zenith angles, chosen. Colour is brightened as the Sun sinks, up to the first.
_LOWEST_SUN_DEG = 85.0
_DAY_UNTIL_DEG = 86.0
_NIGHT_FROM_DEG = 92.0

# The ranges of red, green and blue, in K. They are those of satpy's "night_fog", except that green
# begins at -3 and not at 0. Chosen: clear ground lies about 0, and is then not a glaring colour.
_SPLIT_WINDOW_K = -4.0, 2.0  # channel 5 less channel 4
_SHORT_WAVE_K = -3.0, 6.0  # channel 4 less channel 3
_WINDOW_K = 243.0, 293.0  # channel 4
_GREY_WINDOW_K = 310.0, 200.0  # chosen: from black to white

_INK_OF_COVER = {
    Cover.OPEN_SEA: Ink.NO_DATA,
    Cover.LAND: Ink.LAND,
    Cover.CLOUD: Ink.CLOUD,
    Cover.ICE: Ink.ICE,
    Cover.UNKNOWN: Ink.NO_DATA,
}
_SAMPLE_STEP = 7  # the scale is set from one pixel in so many, each way
_ROWS_AT_ONCE = 48  # chosen, so that their arrays stay in the processor's cache
_DARKEST = 1  # 0 is left to mean "no data"


@dataclass(frozen=True)
class Composite:
    """An image of a sheet, and how to read it."""

    name: str  # of its files
    title: str
    image: Image.Image
    caption: str
    scale: Scale | None = None
    swatches: tuple[Swatch, ...] = ()
    kelvin: Floats | None = None  # (row, column), if a GeoTIFF is to hold values and not colours


def composites_of(picture: Picture, sheet: Sheet) -> list[Callable[[], Composite]]:
    """A maker of each composite that the light and the working channels allow."""
    highest_sun_deg, lowest_sun_deg = sheet.solar_zenith_range_deg
    sample = _Rows(picture, sheet, slice(None, None, max(len(sheet.lines) // 200, 1)))
    has_window = np.isfinite(sample.kelvin(4)).any()
    makers = []
    if highest_sun_deg < _DAY_UNTIL_DEG and np.isfinite(sample.percent(1)).any():
        makers.append(lambda: natural_colour(picture, sheet))
    if lowest_sun_deg > _NIGHT_FROM_DEG and has_window and np.isfinite(sample.kelvin(3)).any():
        makers.append(lambda: night_fog(picture, sheet))
    if has_window:
        makers.append(lambda: enhanced_infrared(picture, sheet))
    return makers


def natural_colour(picture: Picture, sheet: Sheet) -> Composite:
    """AVHRR has no green and no blue channel, so they are made up from red and near infrared."""
    image = Image.fromarray(_painted(picture, sheet, _natural_colours))
    caption = "From channels 1 and 2. Plants are green, water is blue, cloud and snow are white."
    return Composite("natural_colour", "Natural colour", image, caption)


def night_fog(picture: Picture, sheet: Sheet) -> Composite:
    """Small drops emit poorly at 3.7 um, so fog stands out from ground of the same temperature."""
    image = Image.fromarray(_painted(picture, sheet, _night_colours))
    caption = (
        "From the thermal channels. Fog and low cloud are pale green or cyan, clear ground is"
        " violet or blue, thick ice cloud is red and thin cirrus is dark. Daylight is grey."
    )
    return Composite("night_fog", "Night and fog", image, caption)


def enhanced_infrared(picture: Picture, sheet: Sheet) -> Composite:
    """Channel 4's brightness temperature."""
    steps = _painted(picture, sheet, lambda rows: INFRARED_SCALE.steps_of(rows.kelvin(4)))
    image = palette_image(steps, INFRARED_SCALE)
    caption = "Channel 4, at 11 µm. The coldest cloud tops are in colour."
    return Composite("infrared", "Enhanced infrared", image, caption, INFRARED_SCALE)


def sea_temperature(sea: ClearSea, sheet: Sheet) -> Composite | None:
    """The open sea's temperature. `sea` is of the sheet's own lines. None if it has no value."""
    if not (sea.cover == Cover.OPEN_SEA).any():
        return None
    rows = sheet.lines - sheet.lines.min()
    sample_k = sea.kelvin[::_SAMPLE_STEP, ::_SAMPLE_STEP]
    scale = temperature_scale(sample_k if np.isfinite(sample_k).any() else sea.kelvin)
    inks = np.array([_INK_OF_COVER[cover] for cover in Cover], np.uint8)
    steps = np.where(sea.cover == Cover.OPEN_SEA, scale.steps_of(sea.kelvin), inks[sea.cover])
    return Composite(
        name="sea_temperature",
        title="Sea temperature",
        image=palette_image(steps[rows].take(sheet.pixels, axis=1), scale),
        caption=(
            "From channels 4 and 5, with a stand-in for their absorption. White is lost, or seen"
            f" at over {STEEPEST_ZENITH_DEG:.0f}° from the zenith."
        ),
        scale=scale,
        swatches=(
            Swatch(INK_COLOURS[Ink.CLOUD], "cloud"),
            Swatch(INK_COLOURS[Ink.LAND], "land"),
            Swatch(INK_COLOURS[Ink.ICE], "ice, or near freezing"),
        ),
        kelvin=sea.kelvin[rows].take(sheet.pixels, axis=1),
    )


@dataclass(frozen=True)
class _Rows:
    """Some rows of a sheet. Its methods give (row, column)."""

    picture: Picture
    sheet: Sheet
    rows: slice

    def kelvin(self, channel: int) -> Floats:
        return self._calibrated(channel, solar=False)

    def percent(self, channel: int) -> Floats:
        return self._calibrated(channel, solar=True)

    def solar_zenith_deg(self) -> Floats:
        return self.sheet.solar_zenith_deg(self.rows)

    def _calibrated(self, channel: int, solar: bool) -> Floats:
        lines = self.sheet.lines[self.rows]
        counts = self.picture.counts[AVHRR.index_of(channel), lines].take(self.sheet.pixels, axis=1)
        return self.picture.calibrated(channel, counts, lines[:, None], solar)


def _painted(picture: Picture, sheet: Sheet, paint: Callable[[_Rows], Integers]) -> Integers:
    blocks = []
    for first in range(0, len(sheet.lines), _ROWS_AT_ONCE):
        blocks.append(paint(_Rows(picture, sheet, slice(first, first + _ROWS_AT_ONCE))))
    return np.concatenate(blocks)


def _natural_colours(rows: _Rows) -> Integers:
    sun_cosine = np.cos(np.radians(np.minimum(rows.solar_zenith_deg(), _LOWEST_SUN_DEG)))
    visible = rows.percent(1) / (100 * sun_cosine)
    near_infrared = rows.percent(2) / (100 * sun_cosine)
    # Plants are far brighter in the near infrared, and water is darker. The weights are by eye.
    excess = near_infrared - visible
    red = np.minimum(visible, near_infrared)
    green = visible + 0.22 * excess
    blue = np.maximum(visible - 0.9 * excess, 0.5 * visible)
    return _as_colours([np.sqrt(np.maximum(band, 0)) for band in (red, green, blue)])


def _night_colours(rows: _Rows) -> Integers:
    window_k = rows.kelvin(4)
    short_wave_k = window_k - rows.kelvin(3)
    # An AVHRR without channel 5 is drawn as if that were equal to channel 4.
    split_window_k = rows.kelvin(5) - window_k
    split_window_k[np.isnan(split_window_k)] = 0
    red = _share_of(split_window_k, _SPLIT_WINDOW_K)
    green = _share_of(short_wave_k, _SHORT_WAVE_K)
    blue = _share_of(window_k, _WINDOW_K)

    # Sunlight swamps channel 3, and from NOAA-15 on the channel is switched off by day.
    is_grey = (rows.solar_zenith_deg() < 90) | np.isnan(short_wave_k)
    if not is_grey.any():
        return _as_colours([red, green, blue])
    grey = _share_of(window_k, _GREY_WINDOW_K)
    return _as_colours([np.where(is_grey, grey, band) for band in (red, green, blue)])


def _share_of(values: Floats, limits: tuple[float, float]) -> Floats:
    """From 0 at the first limit to 1 at the second."""
    at_zero, at_one = limits
    return np.clip((values - at_zero) / (at_one - at_zero), 0, 1)


def _as_colours(bands: list[Floats]) -> Integers:
    """Red, green and blue from 0 to 1 as (row, column, 3) bytes, which are 0 where any is NaN."""
    red, green, blue = bands
    is_missing = np.isnan(red + green + blue)
    colours = np.empty((*red.shape, 3), np.uint8)
    for index, band in enumerate(bands):
        level = np.clip(255 * band, _DARKEST, 255)
        level[is_missing] = 0
        colours[..., index] = level
    return colours
