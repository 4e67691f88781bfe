"""The tables of retrieval/data/climate.npz."""

import climate_sources as sources
import numpy as np
import pymsis
import xarray as xr
from scipy import sparse
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.sparse.linalg import splu

from jobs.files.profiles import read_profiles
from retrieval import climatology
from retrieval.climatology import DEPARTURE_HPA, HUMIDITY_HPA, LATITUDES, LONGITUDES
from retrieval.inversion.air_masses import MIDWINTER_DAY
from tovs.land import is_land
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import (
    DRY_AIR_J_PER_KG_K,
    OZONE_TO_AIR_MASS,
    WATER_TO_AIR_MASS,
    saturation_hpa,
    total_ozone_du,
)
from tovs.statistics import mean_of
from tovs.times import day_of_year

MONTHS = np.datetime64("2001-01-15") + np.rint(np.arange(12) * 30.44).astype("timedelta64[D]")
# El Chichon and Pinatubo warmed the stratosphere in these years, which is no trend.
VOLCANIC_YEARS = [1982, 1983, 1991, 1992, 1993]
# Above 20 hPa, ERA-Interim's global mean steps by up to 5 K in 1985 and 1998. There the mean is
# that of the years after the last step, and the trend is that of 20 hPa.
STEADY_UP_TO_HPA = 20
STEADY_FROM_YEAR = 1999
STANDARD_LAPSE_EXPONENT = 0.19  # temperature goes as this power of pressure at 6.5 K/km
MERRA_STEP_DEG = 2.5


def surface_maps(reference):
    """The sea's temperature by month, and the share of land within some 500 km."""
    path = reference / "samples/sst/str_sst_climatology.nc"
    sea = xr.load_dataset(path, decode_times=False)
    celsius = sea["sst"].values[:, np.argsort(sea["lat"].values), :-1]
    latitude = np.clip(np.arange(-90.75, 91, 0.5), -90, 90)
    land = is_land(*np.meshgrid(latitude, np.arange(-0.75, 359, 0.5), indexing="ij"))
    land = land.reshape(91, 4, 180, 4).mean((1, 3))
    land = gaussian_filter(land, (1.3, 1.8), mode=("nearest", "wrap"))
    return {
        "sea_centi_celsius": np.rint(100 * celsius).astype(np.int16),
        "land_percent": np.rint(100 * land).astype(np.uint8),
    }


# The means round each latitude


def zonal_fit(era):
    """The mean, the early trend and the late trend, each (month, lat, pressure) on ERA's grid.

    The fourth result is what they leave of each year.
    """
    quiet = era.drop_sel(year=VOLCANIC_YEARS, errors="ignore")
    terms = np.column_stack(climatology.trend_terms(quiet["year"].values + 0.5))
    centred_k = (quiet - quiet.mean("year")).values.reshape(len(terms), -1)
    slopes = np.linalg.lstsq(terms - terms.mean(0), centred_k)[0].reshape(2, *era.shape[1:])
    # One month's trend at one latitude is mostly chance, so it is shared with the neighbours.
    slopes = gaussian_filter(slopes, (0, 1.5, 3, 0), mode=("nearest", "wrap", "nearest", "nearest"))
    is_unsteady = era["pressure"].values < STEADY_UP_TO_HPA
    slopes[..., is_unsteady] = slopes[..., [is_unsteady.sum()]]

    all_terms = np.column_stack(climatology.trend_terms(era["year"].values + 0.5))
    detrended = era - np.tensordot(all_terms, slopes, 1)
    recent_k = detrended.sel(year=slice(STEADY_FROM_YEAR, None)).mean("year").values
    mean_k = np.where(is_unsteady, recent_k, detrended.mean("year").values)
    return mean_k, slopes[0], slopes[1], detrended - mean_k


def zonal_tables(era):
    mean_k, early, late, _ = zonal_fit(era)

    def on_our_grid(field):
        by_latitude = era.isel(year=0).copy(data=field).interp(lat=LATITUDES).values
        return interpolate_levels(by_latitude, era["pressure"].values, MODEL_HPA)

    zonal_k = on_our_grid(mean_k) * np.maximum(MODEL_HPA / 1000, 1) ** STANDARD_LAPSE_EXPONENT
    # Above ERA-Interim's top at 1 hPa, the shape is NRLMSISE-00's, joined on without a step.
    msis_k = np.array([msis_temperature_k(month) for month in MONTHS])
    step_k = (zonal_k - msis_k)[..., MODEL_HPA == 1]
    joined_k = msis_k + step_k * np.clip(1 + np.log10(MODEL_HPA), 0, 1)
    return {
        "zonal_k": np.where(MODEL_HPA < 1, joined_k, zonal_k).astype("f4").round(2),
        "early_k_per_decade": on_our_grid(early).astype("f2"),
        "late_k_per_decade": on_our_grid(late).astype("f2"),
    }


def msis_temperature_k(time):
    """(latitude, model level): NRLMSISE-00's mean over longitude, under a quiet Sun."""
    longitudes = np.arange(0, 360, 60)
    heights_km = np.arange(99.0, -1, -1)
    air = pymsis.calculate(time, longitudes, LATITUDES, heights_km, 120, 120, [[4] * 7], version=0)
    air = air[0].mean(0)
    temperature_k = air[..., pymsis.Variable.TEMPERATURE]
    density = air[..., pymsis.Variable.MASS_DENSITY]
    pressure_hpa = density * DRY_AIR_J_PER_KG_K * temperature_k / 100
    profiles = zip(temperature_k, pressure_hpa, strict=True)
    return np.array([interpolate_levels(kelvin, hpa, MODEL_HPA) for kelvin, hpa in profiles])


# The maps


def filled_over_land(field, is_given):
    """A field (lat, lon, ...) with the smoothest surface through its gaps: Laplace's equation."""
    rows, columns = is_given.shape
    ring = sparse.diags([1.0] * 4, [-1, 1, 1 - columns, columns - 1], (columns, columns))
    line = sparse.diags([1.0, 1.0], [-1, 1], (rows, rows))
    # Air is far more alike along a latitude than across it.
    neighbours = sparse.kron(sparse.eye(rows), ring) + 0.1 * sparse.kron(line, sparse.eye(columns))
    laplacian = (sparse.diags(np.ravel(neighbours.sum(1))) - neighbours).tocsr()
    given = is_given.ravel()
    values = field.reshape(rows * columns, -1).copy()
    from_the_coasts = -laplacian[~given][:, given] @ values[given]
    values[~given] = splu(laplacian[~given][:, ~given].tocsc()).solve(from_the_coasts)
    return values.reshape(field.shape)


def whole_maps(by_month):
    """(month, lat, lon, ...) without gaps. Near the coasts, the lowest level may be missing too."""
    by_place = np.moveaxis(by_month, 0, -1)
    is_given = np.isfinite(by_place).reshape(*by_place.shape[:2], -1)
    return np.moveaxis(filled_over_land(by_place, is_given.all(-1)), -1, 0)


def smoothed(maps, months, degrees):
    """One year's monthly means still hold weather, which smoothing in time and space takes out."""
    cells = degrees / MERRA_STEP_DEG
    sigma = (months, cells / 2, cells, 0)[: maps.ndim]
    return gaussian_filter(maps, sigma, mode=("wrap", "nearest", "wrap", "nearest")[: maps.ndim])


def land_on(merra):
    """(lat, lon): the share of land nearby, which is how continental the air is."""
    latitude, longitude = np.meshgrid(merra["lat"], merra["lon"], indexing="ij")
    land = climatology.land_nearby(latitude.ravel(), longitude.ravel()).reshape(latitude.shape)
    return np.where(np.isfinite(merra["sea_level_pressure"][0]), 0, land)


def departure_maps_k(merra, era):
    """(month, lat, lon, level): temperature less its mean round the latitude.

    At sea it is MERRA-2's. Over land it is filled in from the coasts. The lower troposphere over
    land is then warmed or cooled until the whole latitude has the mean that ERA-Interim gives for
    the same month, which is how the continents get their own seasons.
    """
    zonal_k = era.sel(year=2004).interp(lat=merra["lat"]).sel(pressure=DEPARTURE_HPA).values
    at_sea = merra["air_temperature"].sel(pressure=DEPARTURE_HPA).values
    # Where the surface is above 1000 hPa, the level is under the sea.
    from_above_k = at_sea[..., -2] + (zonal_k[..., -1] - zonal_k[..., -2])[:, :, None]
    at_sea[..., -1] = np.where(np.isnan(at_sea[..., -1]), from_above_k, at_sea[..., -1])
    departure_k = whole_maps(at_sea - zonal_k[:, :, None])

    land = land_on(merra)[None, :, :, None]
    land_share = land.mean(2, keepdims=True)
    excess_k = departure_k.mean(2, keepdims=True)
    # Where there is little land, the excess is only the difference between the two reanalyses.
    over_land_k = gaussian_filter1d(-excess_k * land_share, 1.5, 1, mode="nearest")
    over_land_k /= gaussian_filter1d(land_share**2, 1.5, 1, mode="nearest") + 0.1**2
    departure_k += land * over_land_k * np.interp(DEPARTURE_HPA, [300, 500], [0, 1])
    departure_k -= departure_k.mean(2, keepdims=True)

    # Near the ground the contrasts are the surface's, and sharp. Aloft they are broad waves.
    near_ground = np.interp(DEPARTURE_HPA, [500, 925], [0, 1])
    sharp_k = smoothed(departure_k, months=0.8, degrees=2.5)
    broad_k = smoothed(departure_k, months=1.2, degrees=10)
    return near_ground * sharp_k + (1 - near_ground) * broad_k


def season(time):
    """1 in the northern midwinter, and -1 half a year on."""
    return np.cos(2 * np.pi * (day_of_year(time) - MIDWINTER_DAY) / 365.25)


def cells_of(merra, columns):
    """The row and the column of MERRA-2's grid in which each column of air stands."""
    row = np.rint((columns.latitude + 90) / MERRA_STEP_DEG).astype(int)
    column = np.rint(columns.longitude / MERRA_STEP_DEG).astype(int) % merra.sizes["lon"]
    return row, column


def on_merra_grid(merra, cells, values, degrees):
    """Scattered values (column, level) as smooth maps, which fall to 0 away from them."""
    sums = np.zeros((2, merra.sizes["lat"], merra.sizes["lon"], values.shape[1]))
    np.add.at(sums[0], cells, np.nan_to_num(values))
    np.add.at(sums[1], cells, np.isfinite(values))
    total, count = smoothed(sums, months=0, degrees=degrees)
    return total / (count + 0.2)


def log_humidity_of(columns):
    log_humidity = np.log(columns.relative_humidity.clip(sources.DRIEST, 1))
    return interpolate_levels(log_humidity, columns.levels_hpa, HUMIDITY_HPA)


def log_humidity_maps(merra, january, june):
    """(month, lat, lon, level): the mean of the logarithm of relative humidity.

    At sea it is MERRA-2's. Land is filled in from the coasts, and then made as much drier or
    moister than that as it is in January's field and June's mean, with a sine through the year.
    """
    levels = merra.sel(pressure=HUMIDITY_HPA)
    moles = np.exp(levels["log_mixing_ratio"].values) / 1000 / WATER_TO_AIR_MASS
    vapour_hpa = HUMIDITY_HPA * moles / (1 + moles)
    at_sea = np.log(vapour_hpa / saturation_hpa(levels["air_temperature"].values))
    at_sea[..., -1] = np.where(np.isnan(at_sea[..., -1]), at_sea[..., -2], at_sea[..., -1])
    log_of_mean = smoothed(whole_maps(at_sea), months=0.8, degrees=4)

    # A mean of logarithms is lower than the logarithm of a mean, by what January's field shows.
    daily = log_humidity_of(january)
    cells = cells_of(merra, january)
    overall = np.exp(daily).mean(0)
    local_mean = overall + on_merra_grid(merra, cells, np.exp(daily) - overall, degrees=15)
    skew = np.mean(daily - np.log(local_mean[cells]), axis=0)

    land = land_on(merra)[:, :, None]
    is_lower = HUMIDITY_HPA >= 500  # higher up, these sources' humidity is not to be trusted
    contrasts = []
    for columns, month, offset, degrees in ((january, 0, skew, 15), (june, 5, 0, 4)):
        cells = cells_of(merra, columns)
        excess = log_humidity_of(columns) - offset - log_of_mean[month][cells]
        is_on_land = land[cells] > 0.5
        excess -= mean_of(np.where(is_on_land, np.nan, excess), 0)  # the source's own bias
        contrast = on_merra_grid(merra, cells, np.where(is_on_land, excess, np.nan), degrees)
        contrasts.append(land * contrast * is_lower)
    winter = [
        (season(month) - season(sources.JUNE)) / (1 - season(sources.JUNE)) for month in MONTHS
    ]
    winter = np.clip(winter, 0, 1)[:, None, None, None]
    return log_of_mean + skew + winter * contrasts[0] + (1 - winter) * contrasts[1]


def map_tables(merra, era, january, june):
    pressure_hpa = smoothed(whole_maps(merra["sea_level_pressure"].values), months=1.2, degrees=8)
    maps = {
        climatology.DEPARTURE_K: departure_maps_k(merra, era),
        climatology.LOG_HUMIDITY: log_humidity_maps(merra, january, june),
        climatology.SEA_LEVEL_HPA: pressure_hpa,
    }
    every = round((LONGITUDES[1] - LONGITUDES[0]) / MERRA_STEP_DEG)
    tables = {}
    for stored, values in maps.items():
        tables[stored.name] = np.rint(values[:, ::every, ::every] / stored.step).astype(np.int16)
    return tables


# Ozone


def zonal(values, latitude, width_deg):
    """(latitude, ...): a Gaussian-weighted mean of values (column, ...) at each of LATITUDES."""
    weights = np.exp(-0.5 * ((LATITUDES[:, None] - latitude) / width_deg) ** 2) + 1e-30
    return weights @ values / weights.sum(1, keepdims=True)


def log_ozone_profiles(reference, columns, ozone_kg_per_kg, total_du):
    """(column, model level), in ppmv: January's own from 10 to 100 hPa.

    Beyond those levels the shape is the reference profiles', and below them it is scaled until the
    column has the field's total.
    """
    path = reference / "radiative/profiles.nc"
    _, air = read_profiles(path)
    their_latitude = abs(xr.load_dataset(path)["latitude"].values)
    usable = np.isfinite(their_latitude) & (air.surface_hpa > 950)
    both_hemispheres = np.append(their_latitude[usable], -their_latitude[usable])
    by_latitude = zonal(np.log(np.tile(air.ozone_ppmv[usable], (2, 1))), both_hemispheres, 10)
    shape = by_latitude[np.rint((columns.latitude + 90) / 5).astype(int)]

    is_given = np.isfinite(ozone_kg_per_kg).all(0)
    given_hpa = columns.levels_hpa[is_given]
    given = np.log(1e6 * ozone_kg_per_kg[:, is_given] / OZONE_TO_AIR_MASS)
    excess = given - interpolate_levels(shape, MODEL_HPA, given_hpa)
    log_hpa = np.log(MODEL_HPA)
    field_weight = np.interp(log_hpa, np.log([2, 10, 100, 250]), [0, 1, 1, 0])
    log_ozone = shape + field_weight * interpolate_levels(excess, given_hpa, MODEL_HPA)

    # Newton's method, for the scale that gives the total.
    lower_part = np.interp(log_hpa, np.log([100, 200, 300, 600]), [0, 1, 1, 0.2])
    scale = np.zeros((len(total_du), 1))
    bottom_hpa = np.full(len(total_du), 1000.0)
    for _ in range(8):
        now_du = total_ozone_du(np.exp(log_ozone + scale * lower_part), MODEL_HPA, bottom_hpa)
        more_du = total_ozone_du(
            np.exp(log_ozone + (scale + 0.1) * lower_part), MODEL_HPA, bottom_hpa
        )
        scale = np.clip(
            scale + 0.1 * ((total_du - now_du) / (more_du - now_du))[:, None], -0.8, 0.8
        )
    return log_ozone + scale * lower_part


def ozone_table(latitude, log_ozone):
    """Only January's ozone is at hand, so July's is January's with the hemispheres exchanged."""
    january = zonal(log_ozone, latitude, 5)
    winter = np.array([(1 + season(month)) / 2 for month in MONTHS])[:, None, None]
    return {"log_ozone": (winter * january + (1 - winter) * january[::-1]).astype("f2")}
