"""The cloud optics of an AVHRR picture: it is cut into boxes, and their cloudy pixels averaged."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from calib.picture import Picture
from orbit.earth import sun_distance_au
from orbit.swath import Swath
from orbit.views import Views
from retrieval.clouds.columns import ClearColumns
from retrieval.collocation.cloud_mask import DAY_UNTIL_DEG, Expectation, cloud_mask
from retrieval.collocation.spots import expectation_at
from retrieval.optics.estimate import retrieve_clouds
from retrieval.optics.lookup import Angles
from retrieval.optics.measurements import CHANNELS, REFLECTANCES, Boxes
from retrieval.optics.model import ClearSky
from retrieval.optics.products import CloudProperties, cloud_properties, is_cloudy_enough
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR

_RADIUS_KM_PER_PIXEL = 0.8  # from the middle of a box to its corner, for pixels of 1.1 km
_LEAST_PIXEL_SHARE = 0.5  # chosen: a box needs more than half of its pixels
_HORIZON_DEG = 89  # keeps a reflectance finite where it is not used
_PIXELS_AT_ONCE = 100_000  # chosen, so that their arrays stay in the processor's cache


@dataclass(frozen=True)
class BoxLayout:
    """Square boxes that tile a picture. Arrays are (box,), row by row."""

    side: int  # in pixels
    shape: tuple[int, int]  # rows and columns of boxes
    first_line: Integers
    first_pixel: Integers
    views: Views  # at their middles


def box_layout(swath: Swath, line_count: int, side: int) -> BoxLayout:
    """The last lines and pixels, which do not fill a box, are left out."""
    shape = line_count // side, AVHRR.spots // side
    row, column = np.indices(shape)
    first_line = side * row.ravel()
    first_pixel = side * column.ravel()
    to_middle = (side - 1) / 2
    views = swath.views(first_line + to_middle, first_pixel + to_middle)
    return BoxLayout(
        side=side, shape=shape, first_line=first_line, first_pixel=first_pixel, views=views
    )


def optics_of_picture(
    picture: Picture,
    layout: BoxLayout,
    columns: ClearColumns,
    *,
    water_tables: xr.Dataset,
    ice_tables: xr.Dataset,
) -> CloudProperties:
    """Retrieve the cloud in every box that has enough. `columns` are those over the boxes."""
    views = layout.views
    view_cosine = np.cos(np.radians(views.satellite_zenith_angle))
    radius_km = _RADIUS_KM_PER_PIXEL * layout.side / view_cosine
    is_sea = columns.is_open_sea(views.latitude, views.longitude, radius_km)
    expected = columns.expectation(picture, views, is_sea)
    cloud_fraction, measured = _cloudy_means(picture, layout, expected)

    # The picture's per cent are of an overhead Sun, at its mean distance.
    sun_cosine = np.cos(np.radians(np.minimum(views.solar_zenith_angle, _HORIZON_DEG)))
    to_reflectance = sun_distance_au(picture.start_s) ** 2 / 100 / sun_cosine
    measured[:, REFLECTANCES] *= to_reflectance[:, None]

    angles = Angles(
        solar_zenith_deg=views.solar_zenith_angle,
        view_zenith_deg=views.satellite_zenith_angle,
        azimuth_deg=abs((views.satellite_azimuth_angle - views.solar_azimuth_angle) % 360 - 180),
    )
    boxes = Boxes(measured=measured, angles=angles, is_sea=is_sea, column=columns.column_of_point)
    sky = ClearSky(
        band=columns.model.band,
        radiance=columns.clear_radiance,
        overcast_radiance=columns.overcast_radiance,
        transmittance=columns.transmittance,
        temperature_k=columns.air.temperature_k,
        surface_hpa=columns.air.surface_hpa,
    )
    cloudy_boxes = boxes.take(np.flatnonzero(is_cloudy_enough(cloud_fraction)))
    clouds = retrieve_clouds(water_tables, ice_tables, cloudy_boxes, sky)
    solar_zenith_deg = views.solar_zenith_angle.reshape(layout.shape)
    return cloud_properties(clouds, cloud_fraction.reshape(layout.shape), solar_zenith_deg)


def _cloudy_means(
    picture: Picture, layout: BoxLayout, expected: Expectation
) -> tuple[Floats, Floats]:
    """Each box's cloud fraction, and the means (box, 5) of its cloudy pixels, in per cent and K."""
    box_count = len(layout.first_line)
    cloud_fraction = np.full(box_count, np.nan)
    means = np.full((box_count, len(CHANNELS)), np.nan)
    boxes_at_once = _PIXELS_AT_ONCE // layout.side**2
    for first in range(0, box_count, boxes_at_once):
        block = slice(first, first + boxes_at_once)
        block_expected = expectation_at(expected, (block,))
        has_daylight = bool((block_expected.solar_zenith_deg < DAY_UNTIL_DEG).any())
        pixels = _pixels_by_channel(picture, layout, block, has_daylight)
        kelvin = [pixels["3B"], pixels["4"], pixels["5"]]
        percent = [pixels["1"], pixels["2"]] if has_daylight else None
        is_cloudy = cloud_mask(kelvin, percent, block_expected).cloudy

        is_received = np.isfinite(pixels["4"])
        cloudy_count = (is_cloudy & is_received).sum((1, 2))
        fraction = cloudy_count / np.maximum(is_received.sum((1, 2)), 1)
        has_enough_pixels = is_received.mean((1, 2)) > _LEAST_PIXEL_SHARE
        cloud_fraction[block] = np.where(has_enough_pixels, fraction, np.nan)
        for index, channel in enumerate(CHANNELS):
            if channel in pixels:
                means[block, index] = _mean_where(pixels[channel], is_cloudy)
    return cloud_fraction, means


def _pixels_by_channel(
    picture: Picture, layout: BoxLayout, block: slice, has_daylight: bool
) -> dict[str, Floats]:
    """The pixels (box, line, pixel) of the thermal channels, and in daylight of the solar ones."""
    line = layout.first_line[block]
    pixel = layout.first_pixel[block]
    shape = layout.side, layout.side
    pixels = {}
    for name, channel in {"3B": 3, "4": 4, "5": 5}.items():
        pixels[name] = picture.windows(channel, line, pixel, shape)
    if has_daylight:
        for name, channel in {"1": 1, "2": 2, "3A": 3}.items():
            pixels[name] = picture.windows(channel, line, pixel, shape, solar=True)
    return pixels


def _mean_where(values: Floats, is_wanted: Booleans) -> Floats:
    """The mean (box,) of each box's wanted pixels, or NaN if none has a value."""
    is_used = is_wanted & np.isfinite(values)
    count = is_used.sum((1, 2))
    mean: Floats = np.where(is_used, values, 0).sum((1, 2)) / np.where(count > 0, count, np.nan)
    return mean
