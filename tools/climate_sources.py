"""The real atmospheres from which tools/fit_climate.py works. Profiles are top first."""

import lzma
import warnings
from dataclasses import dataclass, replace

import eccodes
import numpy as np
import pandas as pd
import xarray as xr
from fields import GFS

from tovs.moist_air import FREEZING_K, ppmv_of_vapour, saturation_hpa

JANUARY = np.datetime64("2011-01-15T12:00:00")
JUNE = np.datetime64("1989-06-15T00:00:00")  # the middle of the years of NCEP's mean
# Chosen: drier air than 2 % is beyond what radiosondes and models resolve.
DRIEST = 0.02


@dataclass(frozen=True)
class Columns:
    """One day's air, or one month's mean. Profiles are (column, level), and NaN where unknown."""

    time: np.datetime64
    latitude: np.ndarray
    longitude: np.ndarray
    levels_hpa: np.ndarray
    temperature_k: np.ndarray
    relative_humidity: np.ndarray  # over water, 0 to 1
    sea_level_hpa: np.ndarray

    @property
    def water_ppmv(self):
        vapour_hpa = self.relative_humidity.clip(DRIEST, 1) * saturation_hpa(self.temperature_k)
        return ppmv_of_vapour(vapour_hpa, self.levels_hpa)


def grib_fields(path):
    """Latitude, longitude, and the values at each by short name, kind of level and level."""
    fields = {}
    with path.open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            key = tuple(
                eccodes.codes_get(message, name) for name in ("shortName", "typeOfLevel", "level")
            )
            fields[key] = eccodes.codes_get_values(message)
            if len(fields) == 1:
                latitude = eccodes.codes_get_array(message, "latitudes")
                longitude = eccodes.codes_get_array(message, "longitudes")
            eccodes.codes_release(message)
    return latitude, longitude, fields


def profiles_of(fields, short_name, levels_hpa):
    absent = np.full(len(next(iter(fields.values()))), np.nan)
    by_level = [fields.get((short_name, "isobaricInhPa", level), absent) for level in levels_hpa]
    return np.column_stack(by_level)


def _columns_of(time, latitude, longitude, fields, chosen):
    levels_hpa = np.array(
        sorted(key[2] for key in fields if key[:2] == ("t", "isobaricInhPa")), float
    )
    temperature_k = profiles_of(fields, "t", levels_hpa)[chosen]
    humidity = profiles_of(fields, "r", levels_hpa)[chosen] / 100
    return Columns(
        time=time,
        latitude=latitude[chosen],
        longitude=longitude[chosen],
        levels_hpa=levels_hpa,
        temperature_k=temperature_k,
        relative_humidity=pd.DataFrame(humidity).interpolate(axis=1).to_numpy(),
        sea_level_hpa=fields["prmsl", "meanSea", 0][chosen] / 100,
    )


def january_gfs(reference):
    """A global field, with its ozone by mass (column, level) and its total ozone in DU.

    0 to 70 N, 105 to 180 E is left out, since it is the truth of the reference scenes.
    """
    latitude, longitude, fields = grib_fields(reference / GFS)
    is_truth = (latitude >= 0) & (latitude <= 70) & (longitude >= 105) & (longitude <= 180)
    chosen = ~is_truth & (abs(latitude) < 90)
    columns = _columns_of(JANUARY, latitude, longitude, fields, chosen)
    over_water = columns.relative_humidity * _gfs_saturation_share(columns.temperature_k)
    columns = replace(columns, relative_humidity=over_water)
    ozone_kg_per_kg = profiles_of(fields, "o3mr", columns.levels_hpa)[chosen]
    return columns, ozone_kg_per_kg, fields["tozne", "atmosphereSingleLayer", 0][chosen]


def _gfs_saturation_share(temperature_k):
    """GFS's saturation as a share of that over water. It blends to that over ice by -20 Celsius."""
    celsius = temperature_k - FREEZING_K
    over_ice_hpa = 6.112 * np.exp(22.46 * celsius / (celsius + 272.62))  # Magnus's formula
    ice_share = np.clip(celsius / -20, 0, 1)
    return 1 + ice_share * (over_ice_hpa / saturation_hpa(temperature_k) - 1)


def september_nam(reference):
    """An analysis of North America, at every fifth point."""
    path = reference / "samples/weather/nam.t00z.awp21100.tm00.grib2"
    latitude, longitude, fields = grib_fields(path)
    time = np.datetime64("2018-09-17T00:00:00")
    return _columns_of(time, latitude, longitude, fields, slice(None, None, 5))


def june_ncep(reference):
    """The NCEP reanalysis's mean June, over land and sea. Under the ground it is NaN."""
    content = lzma.decompress((reference / "samples/weather/NCEP_06_climo.nc.xz").read_bytes())
    with warnings.catch_warnings(action="ignore"):  # about its two fill values
        june = xr.load_dataset(content, engine="scipy", decode_times=False).isel(time=0)
    june = june.stack(column=["lat", "lon"]).transpose("column", ...).sortby("lev")
    humidity = june["RELHUM"].rename(lev2="lev").reindex(lev=june["lev"]) / 100
    return Columns(
        time=JUNE,
        latitude=june["lat"].values.astype(float),
        longitude=june["lon"].values.astype(float),
        levels_hpa=june["lev"].values.astype(float),
        temperature_k=june["T"].values,
        relative_humidity=humidity.values,
        sea_level_hpa=june["PSL"].values,
    )


def december_ascents(reference, levels_hpa):
    """One day's radiosondes of the whole world. Their humidity is kept up to 400 hPa."""
    table = pd.read_csv(reference / "samples/sondes/global_20081208_to30hPa.csv")
    ascents = table.sort_values("p_hPa").groupby(["lat", "lon"])
    latitude, longitude = np.array(list(ascents.groups)).T
    temperature_k = np.array([_on_levels(ascent, "T_K", levels_hpa) for _, ascent in ascents])
    dew_point_k = np.array([_on_levels(ascent, "Td_K", levels_hpa) for _, ascent in ascents])
    humidity = saturation_hpa(dew_point_k) / saturation_hpa(temperature_k)
    return Columns(
        time=np.datetime64("2008-12-08T12:00:00"),
        latitude=latitude,
        longitude=longitude,
        levels_hpa=levels_hpa,
        temperature_k=temperature_k,
        relative_humidity=np.where(levels_hpa >= 400, humidity, np.nan),
        sea_level_hpa=np.full(len(latitude), np.nan),
    )


def _on_levels(ascent, name, levels_hpa):
    given = ascent.dropna(subset=name)
    if given.empty:
        return np.full(len(levels_hpa), np.nan)
    return np.interp(np.log(levels_hpa), np.log(given["p_hPa"]), given[name], np.nan, np.nan)


def era_interim(reference):
    """ERA-Interim's zonal monthly temperatures (year, month, lat, pressure), 1979 to 2016."""
    file = xr.load_dataset(reference / "samples/climate/erai_zonal_1979_2016.nc")
    return file["air_temperature"].sortby("lat").transpose("year", "month", "lat", "pressure")


def merra_2004(reference):
    """MERRA-2's monthly means of 2004 (month, lat, lon, pressure), and NaN over land."""
    file = xr.load_dataset(reference / "samples/climate/merra2_2004_ocean.nc")
    file = file.assign_coords(lon=file["lon"] % 360).sortby(["lat", "lon", "pressure"])
    return file.transpose("month", "lat", "lon", "pressure")
