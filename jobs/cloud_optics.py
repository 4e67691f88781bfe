"""The job that retrieves optical thickness, effective radius, top, phase and water path in cloudy AVHRR boxes."""

from enum import IntFlag

import numpy as np
import xarray as xr

from archive.netcdf import read_dataset
from jobs.files.columns import Columns, columns_over
from jobs.files.imager import Imager, has_imager, open_imager
from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from orbit.earth import sun_distance_au
from orbit.views import Views
from retrieval.collocation.cloud_mask import DAY_UNTIL_DEG, Expectation, cloud_mask, glint_angle_deg
from retrieval.collocation.spots import expectation_at
from retrieval.first_guess import ICE_BELOW_K, cloud_margin_k
from retrieval.optics.estimate import SUNLIT_BELOW_DEG, Boxes, ClearSky, Clouds, retrieve_clouds
from retrieval.optics.lookup import Angles
from retrieval.optics.tables import AVHRR_UM
from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError
from tovs.flags import flag_attributes
from tovs.instruments import AVHRR
from tovs.land import land_fraction
from tovs.notes import Note
from tovs.tables import shipped_path

_BOXES = "row", "column"
_LEAST_COVER, _CHI_SQUARE, _BLOCK_PIXELS = 0.3, 6.0, 100_000
_KNOWN_WITHIN = 0.6, 0.3  # in the logarithms of thickness and radius; beyond that, a value is mostly the prior's
_THICKEST_IN_INFRARED = 5.0  # any thicker cloud looks the same, whatever the error near the solution says
_DENSITIES = 1000.0, 917.0  # kg m-3


class OpticsFlag(IntFlag):
    NO_DATA = 1
    NOT_CLOUDY = 2
    POOR_FIT = 4  # as for two layers of cloud
    THICKNESS_UNKNOWN = 8
    RADIUS_UNKNOWN = 16
    NO_SUNLIGHT = 32


def run(task: Task) -> None:
    side = task.settings.optics_box
    imager = open_imager(task) if has_imager(task) else None
    if not imager or imager.picture.lines < side:
        task.note(Note("There is no AVHRR in it, so there are no cloud optics", "Give an HRPT recording"))
        return
    shape = imager.picture.lines // side, AVHRR.spots // side
    line, pixel = (side * index.ravel() for index in np.indices(shape))
    columns, views = (
        columns_over(task, imager, line + side / 2, pixel + side / 2),
        imager.swath.views(line + (side - 1) / 2, pixel + (side - 1) / 2),
    )
    reach_km = 0.8 * side / np.cos(np.radians(views.satellite_zenith_angle))
    is_sea = land_fraction(views.latitude, views.longitude, reach_km, reach_km, 0 * reach_km) == 0
    is_sea &= columns.guess.atmosphere.skin_k[columns.index] > ICE_BELOW_K
    cover, measured = _cloudy_means(imager, _expectation(imager, columns, views, is_sea), line, pixel, side)
    measured[:, :2] *= (
        sun_distance_au(imager.picture.start_s) ** 2
        / 100
        / np.cos(np.radians(np.minimum(views.solar_zenith_angle, 89)))
    )[:, None]
    azimuth_deg = abs((views.satellite_azimuth_angle - views.solar_azimuth_angle) % 360 - 180)
    boxes = Boxes(
        measured, Angles(views.solar_zenith_angle, views.satellite_zenith_angle, azimuth_deg), is_sea, columns.index
    )

    ice, air, clear = _ice_tables(task), columns.guess.atmosphere, columns.clear
    assert clear.overcast is not None and clear.level_transmittance is not None
    sky = ClearSky(
        columns.model.band,
        clear.radiance,
        clear.overcast,
        clear.level_transmittance,
        air.temperature_k,
        air.surface_hpa,
    )
    cloudy = cover >= _LEAST_COVER
    clouds = retrieve_clouds(
        read_dataset(shipped_path("retrieval", "cloud_water.nc")), ice, boxes.take(np.flatnonzero(cloudy)), sky
    )
    places = {
        name: getattr(views, name).reshape(shape)
        for name in ("latitude", "longitude", "satellite_zenith_angle", "solar_zenith_angle")
    }
    variables = cf_variables(_BOXES, cloud_fraction=cover.reshape(shape), **places) | _described(
        clouds, cover.reshape(shape), places["solar_zenith_angle"]
    )
    stand_ins = (
        f"{ice.attrs['particles']}; each channel is one wavelength; the ground's albedo is a usual one;"
        f" {columns.model.stand_in}"
    )
    attributes = {
        "title": "Cloud optics",
        "satellite": task.satellite.name,
        "box_pixels": side,
        "profiles": columns.source,
        "stand_ins": stand_ins,
    }
    task.write("cloud_optics.nc", with_places(xr.Dataset(variables, attrs=attributes)))


def _ice_tables(task: Task) -> xr.Dataset:
    path = task.settings.ice_tables
    tables = read_dataset(task.outside(path) if path else shipped_path("retrieval", "cloud_ice.nc"))
    if (
        "ice" not in tables.attrs.get("particles", "")
        or not np.isin(AVHRR_UM, tables["wavelength"]).all()
        or tables.sizes["radius"] < 2
    ):
        raise InputError(
            "It is not tables of ice for AVHRR", "Make it with `tovs cloud-tables --phase ice --compact`", path
        )
    return tables


def _expectation(imager: Imager, columns: Columns, views: Views, is_sea: Booleans) -> Expectation:
    at = columns.index
    margin_k = cloud_margin_k(columns.guess.skin_error_k[at])
    threshold_k = (columns.clear_k[at, 1] + columns.moist_k[at, 1]) / 2 - np.where(
        is_sea, margin_k, np.maximum(margin_k, 15)
    )
    glint_deg = glint_angle_deg(
        views.satellite_zenith_angle, views.satellite_azimuth_angle, views.solar_zenith_angle, views.solar_azimuth_angle
    )
    noise_k = float(np.nan_to_num(imager.picture.noise_k(3, 275.0)))
    return Expectation(
        threshold_k, columns.clear_k[at].T, columns.moist_k[at].T, is_sea, views.solar_zenith_angle, glint_deg, noise_k
    )


def _cloudy_means(
    imager: Imager, expected: Expectation, line: Integers, pixel: Integers, side: int
) -> tuple[Floats, Floats]:
    """Each box's cover, and the means (box, 5) of its cloudy pixels: per cent in channels 1 and 3A, and kelvin."""
    picture, cover, means = imager.picture, np.full(len(line), np.nan), np.full((len(line), 5), np.nan)
    for first in range(0, len(line), _BLOCK_PIXELS // side**2):
        rows = slice(first, first + _BLOCK_PIXELS // side**2)
        corners, own = (line[rows], pixel[rows], (side, side)), expectation_at(expected, (rows,))
        kelvin = [picture.windows(channel, *corners) for channel in (3, 4, 5)]
        solar = (
            [picture.windows(channel, *corners, solar=True) for channel in (1, 2, 3)]
            if (own.solar_zenith_deg < DAY_UNTIL_DEG).any()
            else []
        )
        cloudy, received = cloud_mask(kelvin, solar, own).cloudy, np.isfinite(kelvin[1])
        cover[rows] = np.where(
            received.mean((1, 2)) > 0.5, (cloudy & received).sum((1, 2)) / np.maximum(received.sum((1, 2)), 1), np.nan
        )
        for at, values in enumerate([*solar[::2], *kelvin], 0 if solar else 2):
            used = cloudy & np.isfinite(values)
            count = used.sum((1, 2))
            means[rows, at] = np.where(used, values, 0).sum((1, 2)) / np.where(count > 0, count, np.nan)
    return cover, means


def _described(clouds: Clouds, cover: Floats, sun_deg: Floats) -> dict[str, xr.Variable]:
    def spread_out(values: Floats | Booleans) -> Floats:
        whole = np.full(cover.shape, np.nan)
        whole[cover >= _LEAST_COVER] = values
        return whole

    thickness, radius_um, top_hpa = map(spread_out, clouds.state.T)
    shares = [spread_out(np.sqrt(terms @ clouds.covariance @ terms)) for terms in (*np.eye(3), np.array([1.0, 1, 0]))]
    fits, is_ice = spread_out(clouds.chi_square) < _CHI_SQUARE, spread_out(clouds.is_ice)
    has_thickness, has_radius = fits & (shares[0] < _KNOWN_WITHIN[0]), fits & (shares[1] < _KNOWN_WITHIN[1])
    has_thickness &= (sun_deg < SUNLIT_BELOW_DEG) | (thickness < _THICKEST_IN_INFRARED)
    path = 2 / 3 * np.where(is_ice == 1, *_DENSITIES[::-1]) * thickness * radius_um * 1e-6
    table = {
        "optical_thickness": (thickness, has_thickness, "optical thickness, at 0.55 um", "1"),
        "effective_radius": (radius_um, has_radius, "effective radius", "um"),
        "cloud_top_pressure": (top_hpa, fits, "cloud top pressure", "hPa"),
        "water_path": (path, has_thickness & has_radius, "water path, liquid or ice", "kg m-2"),
    }
    variables = {}
    for (name, (values, is_known, words, units)), share in zip(table.items(), shares, strict=True):
        variables[name] = variable(_BOXES, np.where(is_known, values, np.nan), words, units)
        variables[f"{name}_error"] = variable(
            _BOXES, np.where(is_known, values * share, np.nan), f"standard error of {words}", units
        )
    faults = {
        OpticsFlag.NO_DATA: np.isnan(cover),
        OpticsFlag.NOT_CLOUDY: cover < _LEAST_COVER,
        OpticsFlag.POOR_FIT: (cover >= _LEAST_COVER) & ~fits,
        OpticsFlag.THICKNESS_UNKNOWN: fits & ~has_thickness,
        OpticsFlag.RADIUS_UNKNOWN: fits & ~has_radius,
        OpticsFlag.NO_SUNLIGHT: sun_deg >= SUNLIT_BELOW_DEG,
    }
    flags = np.sum([flag * where for flag, where in faults.items()], 0).astype(np.int8)
    return variables | {
        "cloud_top_temperature": variable(
            _BOXES, np.where(fits, spread_out(clouds.top_k), np.nan), "cloud top temperature", "K"
        ),
        "phase": variable(
            _BOXES,
            np.where(fits, is_ice + 1, np.nan),
            "phase",
            flag_values=np.array([1, 2], "f4"),
            flag_meanings="water ice",
        ),
        "chi_square": variable(_BOXES, spread_out(clouds.chi_square), "cost for each measurement"),
        "quality": xr.Variable(_BOXES, flags, flag_attributes(OpticsFlag, "quality", np.int8)),
    }
