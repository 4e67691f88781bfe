"""The cloud grid's cells in a pass: where they lie, their pixels, and the thresholds for them."""

from dataclasses import dataclass

import numpy as np

from calib.picture import Picture
from orbit.swath import PIXEL_DEG, Swath
from retrieval.analysis.grid import Grid, Region, region_around
from retrieval.clouds.columns import ClearColumns
from retrieval.clouds.grid_rules import Cells
from retrieval.collocation.cloud_mask import glint_angle_deg
from retrieval.collocation.other_sounders import corner_weights
from retrieval.forward import Model
from tovs.arrays import Booleans, Floats, Times
from tovs.grids import weighted
from tovs.instruments import AVHRR, HIRS
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.statistics import mean_of
from tovs.times import seconds_of

# JMA's grid (technical information 247): south, north, west and east, and the size of a cell.
JMA_REGION: Region = 0, 52, 114, 180
_ROW_DEG = 0.2
_COLUMN_DEG = 0.25
_SAMPLE_OFFSETS = np.linspace(-0.4, 0.4, 5)  # in cells: the middles of 5 by 5 equal parts
_CELL_RADIUS_KM = 16.0  # about from a cell's middle to its corner

_VAPOUR_CHANNEL = 12  # of HIRS, at 6.7 um
_HIRS_WINDOW_CHANNEL = 8
_HIRS_REACH_DEG = 51  # of scan angle: the last spot is at 49.5, and serves a little beyond
_WIDEST_ZENITH_DEG = 62  # for a black cloud: HIRS's model is not fitted to AVHRR's wider angles
# Chosen, in K^4 and K^2: they bring a correlation and a slope to zero where the scene is flat.
_CORRELATION_DAMPING = 0.01
_SLOPE_DAMPING = 1

# The report takes its thresholds of clear sky from ten days' pictures. These are chosen instead:
# margins under the clear column's temperature, and reflectances that only cloud or snow exceeds.
_VAPOUR_MARGIN_K = 2.0  # for the error of the column's humidity
_SKIN_MARGIN_ERRORS = 2  # standard errors of its surface temperature
_LEAST_LAND_MARGIN_K = 8  # land's temperature varies within a column
_SPLIT_MARGIN_K = 0.5  # over the split window of the moistest clear air
_CLEAR_SEA_PERCENT = 6
_CLEAR_LAND_PERCENT = 25
_GLINT_DEG = 35  # within this of the Sun's mirror image, the sea can be as bright as cloud


@dataclass(frozen=True)
class CellPlaces:
    """The cells of a grid that lie in a picture. Arrays are (cell,) of those, unless marked."""

    is_in_picture: Booleans  # of every point of the grid, row by row
    latitude: Floats
    longitude: Floats
    line: Floats  # of the cell's middle
    pixel: Floats
    per_degree: (
        Floats  # (cell, 2, 2): for a degree north and one east, the change of line and pixel
    )

    def __len__(self) -> int:
        return len(self.line)


@dataclass(frozen=True)
class VapourChannel:
    """HIRS's stand-in for the report's IR3, at the cells (cell,). NaN beyond HIRS's swath."""

    kelvin: Floats
    correlation: Floats  # with HIRS's window channel, among the 3 by 3 spots around
    slope: Floats  # of its regression on that channel

    @classmethod
    def missing(cls, count: int) -> "VapourChannel":
        """For a pass that has no HIRS."""
        nothing = np.full(count, np.nan)
        return cls(kelvin=nothing, correlation=nothing, slope=nothing)


def default_region(swath: Swath, line_count: int) -> Region:
    """JMA's region if the picture crosses it, and otherwise one around the picture."""
    lines = np.linspace(0, line_count, 60)
    pixels = np.linspace(0, AVHRR.spots - 1, 60)
    views = swath.views(lines[:, None], pixels)
    south, north, west, east = JMA_REGION
    is_within = (views.latitude >= south) & (views.latitude <= north)
    is_within &= (views.longitude >= west) & (views.longitude <= east)
    if is_within.any():
        return JMA_REGION
    return region_around(views.latitude.ravel(), views.longitude.ravel())


def cloud_grid_over(region: Region) -> Grid:
    """Cells of JMA's size, with the rows from north to south as in its files."""
    rows_deg = Grid.over(region, _ROW_DEG).rows_deg[::-1]
    return Grid(rows_deg=rows_deg, columns_deg=Grid.over(region, _COLUMN_DEG).columns_deg)


def cell_places(grid: Grid, swath: Swath, line_count: int) -> CellPlaces:
    """Find the grid's cells in a picture of so many lines."""
    latitude, longitude = grid.points
    is_in_picture, middles, per_degree = swath.lines_and_pixels(latitude, longitude, line_count)
    line, pixel = middles.T
    return CellPlaces(
        is_in_picture=is_in_picture,
        latitude=latitude[is_in_picture],
        longitude=longitude[is_in_picture],
        line=line,
        pixel=pixel,
        per_degree=per_degree,
    )


def vapour_channel_at(
    places: CellPlaces, picture: Picture, hirs_k: Floats, hirs_time: Times
) -> VapourChannel:
    """From HIRS's brightness temperatures (line, spot, channel) and the times of its lines."""
    window_k = hirs_k[..., HIRS.index_of(_HIRS_WINDOW_CHANNEL)].astype(float)
    vapour_k = hirs_k[..., HIRS.index_of(_VAPOUR_CHANNEL)].astype(float)
    correlation, slope = local_regression(window_k, vapour_k)

    scan_deg = AVHRR.first_spot_deg - places.pixel * PIXEL_DEG
    seconds = picture.seconds(places.line)
    corners, weights = corner_weights(HIRS, seconds_of(hirs_time), seconds, scan_deg)

    def at_cells(by_spot: Floats) -> Floats:
        interpolated = weighted(by_spot.ravel(), corners, weights)
        return np.where(abs(scan_deg) < _HIRS_REACH_DEG, interpolated, np.nan)

    return VapourChannel(
        kelvin=at_cells(vapour_k), correlation=at_cells(correlation), slope=at_cells(slope)
    )


def local_regression(window_k: Floats, vapour_k: Floats) -> tuple[Floats, Floats]:
    """The correlation and the slope (line, spot) of vapour on window, among 3 by 3 spots."""
    window_anomaly = _anomalies_around(window_k)
    vapour_anomaly = _anomalies_around(vapour_k)
    covariance = mean_of(window_anomaly * vapour_anomaly, (2, 3))
    window_variance = mean_of(window_anomaly**2, (2, 3))
    vapour_variance = mean_of(vapour_anomaly**2, (2, 3))
    correlation = covariance / np.sqrt(window_variance * vapour_variance + _CORRELATION_DAMPING)
    return correlation, covariance / (window_variance + _SLOPE_DAMPING)


def _anomalies_around(kelvin: Floats) -> Floats:
    """(line, spot, 3, 3): the spots around each, less their mean."""
    padded = np.pad(kelvin, 1, constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    return around - mean_of(around, (2, 3))[..., None, None]


def cells_in(
    picture: Picture, places: CellPlaces, columns: ClearColumns, vapour: VapourChannel, hirs: Model
) -> Cells:
    """All that the rules need. `columns` are those over the cells' middles."""
    samples = _Samples(picture, places)
    window_k = samples.of_channel(4)

    avhrr = columns.model
    column = columns.column_of_point
    radius_km = np.full(len(places), _CELL_RADIUS_KM)
    is_sea = columns.is_open_sea(places.latitude, places.longitude, radius_km)
    moist_split_k = columns.moist_k[:, avhrr.index_of(4)] - columns.moist_k[:, avhrr.index_of(5)]
    at_400_k, at_600_k, at_775_k = _over_black_cloud_k(columns, avhrr, 4, [400, 600, 775])
    (vapour_at_400_k,) = _over_black_cloud_k(columns, hirs, _VAPOUR_CHANNEL, [400])
    return Cells(
        window_k=window_k,
        split_k=window_k - samples.of_channel(5),
        short_wave_k=samples.of_channel(3),
        reflectance_percent=samples.of_channel(1, solar=True),
        vapour_k=vapour.kelvin[:, None],
        correlation=vapour.correlation[:, None],
        slope=vapour.slope[:, None],
        solar_zenith_deg=columns.views.solar_zenith_angle[column, None],
        is_sea=is_sea[:, None],
        clear_threshold_k=_clear_threshold_k(columns, is_sea)[:, None],
        high_split_k=moist_split_k[column, None] + _SPLIT_MARGIN_K,
        clear_percent=_clear_reflectance_percent(columns, is_sea)[:, None],
        at_400_k=at_400_k[:, None],
        at_600_k=at_600_k[:, None],
        at_775_k=at_775_k[:, None],
        vapour_at_400_k=vapour_at_400_k[:, None],
    )


class _Samples:
    """The 25 pixels that are spread evenly over each cell."""

    def __init__(self, picture: Picture, places: CellPlaces) -> None:
        north_deg, east_deg = np.meshgrid(_SAMPLE_OFFSETS * _ROW_DEG, _SAMPLE_OFFSETS * _COLUMN_DEG)
        offsets = np.column_stack([north_deg.ravel(), east_deg.ravel()]) @ places.per_degree
        line = np.rint(places.line[:, None] + offsets[..., 0]).astype(np.int32)
        pixel = np.rint(places.pixel[:, None] + offsets[..., 1]).astype(np.int32)
        self._picture = picture
        self._line = np.clip(line, 0, picture.lines - 1)
        self._flat_index = self._line * AVHRR.spots + np.clip(pixel, 0, AVHRR.spots - 1)

    def of_channel(self, channel: int, solar: bool = False) -> Floats:
        """(cell, pixel) in K, or with `solar` in per cent."""
        counts = self._picture.counts[AVHRR.index_of(channel)].reshape(-1).take(self._flat_index)
        return self._picture.calibrated(channel, counts, self._line, solar)


def _clear_threshold_k(columns: ClearColumns, is_sea: Booleans) -> Floats:
    column = columns.column_of_point
    margin_k = np.hypot(_VAPOUR_MARGIN_K, _SKIN_MARGIN_ERRORS * columns.skin_error_k[column])
    margin_k = np.where(is_sea, margin_k, np.maximum(margin_k, _LEAST_LAND_MARGIN_K))
    threshold_k: Floats = columns.clear_k[column, columns.model.index_of(4)] - margin_k
    return threshold_k


def _clear_reflectance_percent(columns: ClearColumns, is_sea: Booleans) -> Floats:
    views = columns.views
    column = columns.column_of_point
    glint_deg = glint_angle_deg(
        views.satellite_zenith_angle,
        views.satellite_azimuth_angle,
        views.solar_zenith_angle,
        views.solar_azimuth_angle,
    )
    sea_percent = np.where(glint_deg[column] > _GLINT_DEG, _CLEAR_SEA_PERCENT, np.nan)
    overhead_percent = np.where(is_sea, sea_percent, _CLEAR_LAND_PERCENT)
    percent: Floats = overhead_percent * np.cos(np.radians(views.solar_zenith_angle[column]))
    return percent


def _over_black_cloud_k(
    columns: ClearColumns, model: Model, channel: int, levels_hpa: list[float]
) -> Floats:
    """The channel's brightness temperature (level, cell) over a black cloud at each level."""
    zenith_deg = np.minimum(columns.views.satellite_zenith_angle, _WIDEST_ZENITH_DEG)
    overcast = model.simulate(columns.air, zenith_deg, 1.0, overcast=True).overcast
    assert overcast is not None
    index = model.index_of(channel)
    overcast_k = model.band.take(index).temperature_k(overcast[..., index])
    at_levels_k = interpolate_levels(overcast_k, MODEL_HPA, np.array(levels_hpa))
    return at_levels_k[columns.column_of_point].T
