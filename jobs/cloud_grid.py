"""The job that writes cloud amount, type and height on JMA's grid."""

from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from archive.whole_files import written_whole
from coding.cloud_grib import cloud_message
from jobs.files.columns import Columns, columns_over
from jobs.files.grids import CELLS, on_grid
from jobs.files.imager import Imager, has_imager, open_imager
from jobs.files.variables import variable
from jobs.runner.task import Task
from orbit.swath import PIXEL_DEG
from retrieval.analysis.grid import Grid, Region, region_around
from retrieval.clouds import grid_rules as rules
from retrieval.clouds.tops import window_top_hpa
from retrieval.collocation.cloud_mask import glint_angle_deg
from retrieval.collocation.other_sounders import corner_weights
from retrieval.first_guess import ICE_BELOW_K
from retrieval.forward import forward_model
from tovs.arrays import Booleans, Floats
from tovs.grids import weighted
from tovs.instruments import AVHRR, HIRS
from tovs.land import land_fraction
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import height_above_m
from tovs.notes import Note
from tovs.statistics import mean_of
from tovs.terrain import height_m
from tovs.times import seconds_of

_JMA_REGION: Region = 0, 52, 114, 180
_ROW_DEG, _COLUMN_DEG = 0.2, 0.25
_SAMPLES = np.stack(np.meshgrid(*[np.linspace(-0.4, 0.4, 5)] * 2), -1).reshape(-1, 2) * [_ROW_DEG, _COLUMN_DEG]
_FIELDS = {
    "tac": ("total_amount", "total cloud amount", "percent"),
    "ahc": ("high_amount", "high cloud amount", "percent"),
    "cvc": ("convective_amount", "convective cloud amount", "percent"),
    "clc": ("cloud_type", "cloud type", "1"),
    "htc": ("top_height", "cloud top height", "m"),
}


def run(task: Task) -> None:
    if not has_imager(task):
        task.note(Note("There is no AVHRR in it, so there is no cloud grid", "Give an HRPT recording"))
        return
    imager = open_imager(task)
    region = task.settings.cloud_grid_region or _default_region(imager)
    grid = Grid(Grid.over(region, _ROW_DEG).rows_deg[::-1], Grid.over(region, _COLUMN_DEG).columns_deg)
    inside, centres, slopes = imager.swath.lines_and_pixels(*grid.points, imager.picture.lines)
    fields, source = np.full((5, len(inside)), np.nan), "none"
    if inside.any():
        columns = columns_over(task, imager, *centres.T)
        places = tuple(axis[inside] for axis in grid.points)
        fields[:, inside] = _classified(_cells(task, imager, columns, centres, slopes, places), columns)
        source = columns.source
    else:
        task.note(Note("The pass misses the cloud grid's region", "Change --cloud-grid-region"))
    area = "nwp" if region == _JMA_REGION else "loc"
    time, variables = task.start.astype("datetime64[s]").astype(datetime), {}
    for (element, (name, words, units)), values in zip(_FIELDS.items(), fields.reshape(5, *grid.shape), strict=True):
        file = f"Z__C_{task.settings.centre}_{time:%Y%m%d%H%M%S}_OBS_SAT_PS{element}_RD{area}_grib2.bin"
        # GRIB keeps 255 for no data, so there a clear cell has the height 0.
        coded = np.where(fields[0].reshape(grid.shape) == 0, 0, values)
        with written_whole(task.output(f"cloud_grid/{file}")) as partial:
            partial.write_bytes(
                cloud_message(element, coded, grid.rows_deg, grid.columns_deg, time, task.settings.centre_number)
            )
        variables[name] = variable(CELLS, values, words, units)
    kinds = {
        "flag_values": np.array(list(rules.CloudType), "f4"),
        "flag_meanings": " ".join(kind.name.lower() for kind in rules.CloudType),
    }
    variables["cloud_type"].attrs |= kinds
    task.write(
        "cloud_grid/cloud_grid.nc",
        on_grid(grid, variables, title="Cloud grid", level_temperatures=source, stand_ins="HIRS channel 12 for 6.7 um"),
    )


def _default_region(imager: Imager) -> Region:
    views = imager.swath.views(np.linspace(0, imager.picture.lines, 60)[:, None], np.linspace(0, AVHRR.spots - 1, 60))
    south, north, west, east = _JMA_REGION
    crosses = (
        (views.latitude >= south) & (views.latitude <= north) & (views.longitude >= west) & (views.longitude <= east)
    ).any()
    return _JMA_REGION if crosses else region_around(views.latitude.ravel(), views.longitude.ravel())


def _water_vapour_channel(hirs: xr.Dataset, imager: Imager, centres: Floats) -> tuple[Floats, ...]:
    """At the cells: HIRS channel 12, and its correlation with and slope on channel 8 among the 3 x 3 spots around."""
    kelvin = hirs["brightness_temperature"].sel(channel=[8, 12]).values.astype(float)
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(kelvin, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan), (3, 3), (0, 1)
    )
    window, vapour = np.moveaxis(around - mean_of(around, (3, 4))[..., None, None], 2, 0)
    both, own, other = (mean_of(product, (2, 3)) for product in (window * vapour, window**2, vapour**2))
    by_spot = np.stack([kelvin[..., 1], both / np.sqrt(own * other + 0.01), both / (own + 1)], -1).reshape(-1, 3)
    scan_deg = AVHRR.first_spot_deg - centres[:, 1] * PIXEL_DEG
    values = weighted(
        by_spot, *corner_weights(HIRS, seconds_of(hirs["time"].values), imager.picture.seconds(centres[:, 0]), scan_deg)
    )
    return tuple(np.where(abs(scan_deg)[:, None] < 51, values, np.nan).T)


def _cells(
    task: Task, imager: Imager, columns: Columns, centres: Floats, slopes: Floats, places: tuple[Floats, ...]
) -> rules.Cells:
    picture, at, air = imager.picture, columns.index, columns.guess.atmosphere
    line, pixel = np.moveaxis(np.rint(centres[:, None] + _SAMPLES @ slopes).astype(np.int32), -1, 0)
    line, pixel = np.clip(line, 0, picture.lines - 1), np.clip(pixel, 0, AVHRR.spots - 1)

    def channel(number: int, solar: bool = False) -> Floats:
        return picture.calibrated(
            number, picture.counts[number - 1].reshape(-1).take(line * AVHRR.spots + pixel), line, solar
        )

    def over_cloud_k(key: str, index: int, levels_hpa: list[float]) -> Floats:
        model = forward_model(task.satellite, key)
        overcast = model.simulate(
            air, np.minimum(columns.views.satellite_zenith_angle, 62), 1.0, overcast=True
        ).overcast
        assert overcast is not None
        return interpolate_levels(
            model.band.take(index).temperature_k(overcast[..., index]), MODEL_HPA, np.array(levels_hpa)
        )[at].T

    reach_km = np.full(len(at), 16.0)
    is_sea: Booleans = (land_fraction(places[0], places[1], reach_km, reach_km, 0 * reach_km) == 0) & (
        air.skin_k[at] > ICE_BELOW_K
    )
    margin_k = np.hypot(2.0, 2 * columns.guess.skin_error_k[at])
    threshold_k = columns.clear_k[at, 1] - np.where(is_sea, margin_k, np.maximum(margin_k, 8))
    views = columns.views
    glint_deg = glint_angle_deg(
        views.satellite_zenith_angle, views.satellite_azimuth_angle, views.solar_zenith_angle, views.solar_azimuth_angle
    )[at]
    sun_deg = views.solar_zenith_angle[at]
    clear_percent = np.where(is_sea, np.where(glint_deg > 35, 6, np.nan), 25) * np.cos(np.radians(sun_deg))
    vapour = (
        _water_vapour_channel(task.read("hirs.nc"), imager, centres)
        if task.has("hirs.nc")
        else (reach_km * np.nan,) * 3
    )
    high_split_k = (columns.moist_k[:, 1] - columns.moist_k[:, 2])[at] + 0.5
    by_cell: tuple[Any, ...] = (
        *vapour,
        sun_deg,
        is_sea,
        threshold_k,
        high_split_k,
        clear_percent,
        *over_cloud_k("avhrr", 1, [400, 600, 775]),
        *over_cloud_k("hirs", 11, [400]),
    )
    window_k = channel(4)
    return rules.Cells(
        window_k, window_k - channel(5), channel(3), channel(1, solar=True), *(part[:, None] for part in by_cell)
    )


def _classified(cells: rules.Cells, columns: Columns) -> Floats:
    kinds, air, at = rules.pixel_kinds(cells), columns.guess.atmosphere, columns.index
    amounts, types = rules.amounts_percent(kinds), rules.cloud_types(cells, kinds)
    assert columns.clear.overcast is not None
    overcast_k = columns.model.band.take(1).temperature_k(columns.clear.overcast[..., 1])
    top_hpa = window_top_hpa(rules.top_temperature_k(cells, kinds, types), overcast_k[at], air.surface_hpa[at])
    levels_m = height_m(columns.views.latitude, columns.views.longitude)[:, None] + height_above_m(
        air.temperature_k, MODEL_HPA, air.surface_hpa, MODEL_HPA
    )
    top_m = np.maximum(interpolate_levels(levels_m[at], MODEL_HPA, top_hpa[:, None])[:, 0], 100)
    fields = np.stack(
        [100 - amounts[:, rules.CLEAR], amounts[:, rules.HIGH], amounts[:, rules.CONVECTIVE], types, top_m]
    )
    return np.where((kinds >= 0).mean(1) > 0.5, fields, np.nan)
