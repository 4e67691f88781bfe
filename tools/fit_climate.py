"""Write retrieval/data/climate.npz (the means) and air_masses.npz (the departures from them).

usage: python tools/fit_climate.py REFERENCE_FOLDER

The January field is not used in 0-70 N, 105-180 E, where it is the truth of the reference scenes.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pymsis
import xarray as xr
from fields import gfs_field
from scipy.ndimage import gaussian_filter

from coding.netcdf_files import opened_netcdf
from coding.weather import read_weather
from jobs.files.profiles import read_profiles
from retrieval import climatology
from retrieval.climatology import LATITUDES, MAP_LATITUDES, MAP_LONGITUDES
from retrieval.inversion import air_masses, prior, state
from retrieval.inversion.state import OZONE, PRESSURE, SIZE, SKIN, TEMPERATURE, WATER
from tovs.land import is_land
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa, standard_pressure_hpa, total_ozone_du
from tovs.tables import shipped_path
from tovs.terrain import height_m
from tovs.times import day_of_year

REFERENCE = Path(sys.argv[1])
WEATHER = REFERENCE / "samples/weather"
JANUARY, JUNE = np.datetime64("2011-01-15T12:00:00"), np.datetime64("1989-06-15T00:00:00")
MONTHS = np.datetime64("2001-01-15") + np.rint(np.arange(12) * 30.44).astype("timedelta64[D]")
TRAINING_SIZE = 3000
random = np.random.default_rng(1983)


def save(name, **tables):
    np.savez_compressed(shipped_path("retrieval", name), **tables)
    climatology.climate_tables.cache_clear()


def maps():
    with xr.open_dataset(
        REFERENCE / "samples/sst/str_sst_climatology.nc", decode_times=False
    ) as file:
        sea = np.rint(100 * file["sst"].values[:, np.argsort(file["lat"].values), :-1]).astype(
            np.int16
        )
    land = is_land(
        *np.meshgrid(
            np.clip(np.arange(-90.75, 91, 0.5), -90, 90), np.arange(-0.75, 359, 0.5), indexing="ij"
        )
    )
    land = gaussian_filter(
        land.reshape(91, 4, 180, 4).mean((1, 3)), (1.3, 1.8), mode=("nearest", "wrap")
    )
    assert land.shape == (len(MAP_LATITUDES), len(MAP_LONGITUDES))
    return {"sea_centi_celsius": sea, "land_percent": np.rint(100 * land).astype(np.uint8)}


def msis_k(time):
    """(latitude, level): NRLMSISE-00's mean over longitude, under a quiet Sun."""
    heights_km = np.arange(0.0, 100)
    output = pymsis.calculate(
        time, np.arange(0, 360, 60), LATITUDES, heights_km, 120, 120, [[4] * 7], version=0
    )[0].mean(0)
    kelvin = output[..., pymsis.Variable.TEMPERATURE]
    hpa = output[..., pymsis.Variable.MASS_DENSITY] * 287.05 * kelvin / 100
    return np.array(
        [continued(t[None, ::-1], p[::-1])[0] for t, p in zip(kelvin, hpa, strict=True)]
    )


def continued(kelvin, levels_hpa):
    """On the model's levels, and on down at the standard lapse rate."""
    return (
        interpolate_levels(kelvin, levels_hpa, MODEL_HPA)
        * np.maximum(MODEL_HPA / levels_hpa[-1], 1) ** 0.19
    )


def filled(values, levels_hpa):
    """Levels that a field lacks, from those that it has."""
    known = np.isfinite(values).all(0)
    return interpolate_levels(values[:, known], levels_hpa[known], MODEL_HPA)


def january():
    latitude, longitude = (
        axis.ravel()
        for axis in np.meshgrid(np.arange(-87.5, 88, 2.5), np.arange(0, 360, 2.5), indexing="ij")
    )
    allowed = ~((latitude >= 0) & (latitude <= 70) & (longitude >= 105) & (longitude <= 180))
    columns = read_weather(
        [WEATHER / "gfs_2011011012_f120_subset.grib2"],
        JANUARY,
        latitude[allowed],
        longitude[allowed],
    )
    return (
        latitude[allowed],
        longitude[allowed],
        columns,
        gfs_field(REFERENCE, "tozne")[0][1:-1].ravel()[allowed],
    )


def log_humidity(water_ppmv, kelvin, levels_hpa):
    return np.log(np.clip(water_ppmv / ppmv_of_vapour(saturation_hpa(kelvin), levels_hpa), 0.02, 1))


def zonal(values, latitude, width_deg=3.0):
    weights = np.exp(-0.5 * ((LATITUDES[:, None] - latitude) / width_deg) ** 2) + 1e-30
    return weights @ values / weights.sum(1).reshape(-1, *[1] * (values.ndim - 1))


def by_surface(values, latitude, terms):
    """(latitude, term, level).

    The slopes are shared over a wide band, so that one day's waves do not shape them.
    """

    def from_mean(part):
        return part - climatology._at_latitude(zonal(part, latitude), latitude)

    x, y = from_mean(terms[:, 1:]), from_mean(values)
    square, cross = (
        zonal((x[:, :, None] * other[:, None]).reshape(len(x), -1), latitude, 12)
        for other in (x, y)
    )
    slopes = np.linalg.solve(
        square.reshape(-1, 2, 2) + np.diag([0.02, 0.5]), cross.reshape(len(LATITUDES), 2, -1)
    )
    slopes *= np.clip(np.log(MODEL_HPA / 400) / np.log(850 / 400), 0, 1)
    level = zonal(values, latitude) - np.einsum("yt,ytl->yl", zonal(terms[:, 1:], latitude), slopes)
    return np.concatenate([level[:, None], slopes], 1)


def season(time):
    return np.cos(2 * np.pi * (day_of_year(time) - air_masses.MIDWINTER_DAY) / 365.25)


def through_the_year(in_january, in_june):
    swing = (in_january - in_june) / (season(JANUARY) - season(JUNE))
    return np.array([in_january + swing * (season(month) - season(JANUARY)) for month in MONTHS])


def ozone_profiles(latitude, columns, total_du):
    """The field's own from 10 to 100 hPa, with the reference profiles' shape beyond, scaled below
    to its total.
    """
    _, air = read_profiles(REFERENCE / "radiative/profiles.nc")
    theirs = abs(xr.load_dataset(REFERENCE / "radiative/profiles.nc")["latitude"].values)
    known = np.isfinite(theirs) & (air.surface_hpa > 950)
    shape = climatology._at_latitude(
        zonal(
            np.log(np.tile(air.ozone_ppmv[known], (2, 1))),
            np.append(theirs[known], -theirs[known]),
            10,
        ),
        latitude,
    )
    departure = filled(
        np.log(columns.ozone_ppmv) - interpolate_levels(shape, MODEL_HPA, columns.levels_hpa),
        columns.levels_hpa,
    )
    log_ozone = shape + departure * np.interp(
        np.log(MODEL_HPA), np.log([2, 10, 100, 250]), [0, 1, 1, 0]
    )
    lower = np.interp(np.log(MODEL_HPA), np.log([100, 200, 300, 600]), [0, 1, 1, 0.2])
    scale, bottom = np.zeros((len(latitude), 1)), np.full(len(latitude), 1000.0)
    for _ in range(8):
        now, more = (
            total_ozone_du(np.exp(log_ozone + (scale + step) * lower), MODEL_HPA, bottom)
            for step in (0, 0.1)
        )
        scale = np.clip(scale + 0.1 * ((total_du - now) / (more - now))[:, None], -0.8, 0.8)
    return log_ozone + scale * lower


def means(tables, latitude, longitude, columns, log_ozone):
    with opened_netcdf(WEATHER / "NCEP_06_climo.nc.xz") as file:
        june = file.isel(time=0).load()
    north, east = (axis.ravel() for axis in np.meshgrid(june["lat"], june["lon"], indexing="ij"))
    flat = {
        name: june[name].values.reshape(-1, len(north)).T[:, ::-1]
        for name in ("T", "RELHUM", "PSL")
    }
    june_k = continued(
        pd.DataFrame(flat["T"]).ffill(axis=1).values, june["lev"].values[::-1].astype(float)
    )
    # A mean of logarithms is lower than the logarithm of a mean, by what January shows.
    humid = filled(
        log_humidity(columns.water_ppmv, columns.temperature_k, columns.levels_hpa),
        columns.levels_hpa,
    )
    skew = humid.mean(0) - np.log(zonal(np.exp(humid), latitude)).mean(0)
    june_humid = (
        np.log(
            interpolate_levels(
                pd.DataFrame(flat["RELHUM"]).ffill(axis=1).values.clip(2, 100) / 100,
                june["lev2"].values[::-1].astype(float),
                MODEL_HPA,
            )
        )
        + skew
    )
    terms = (
        climatology.surface_terms(latitude, longitude, JANUARY),
        climatology.surface_terms(north, east, JUNE),
    )
    warmth = [
        by_surface(continued(columns.temperature_k, columns.levels_hpa), latitude, terms[0]),
        by_surface(june_k, north, terms[1]),
    ]
    # One day's stratosphere is as much its weather as its climate.
    for part, time, trust in zip(warmth, (JANUARY, JUNE), (0.5, 1), strict=True):
        part[:, 0] -= msis_k(time)
        top = part[:, :, MODEL_HPA == 10]
        part[:] = np.where(MODEL_HPA < 10, top, part) * np.interp(
            np.log(MODEL_HPA), np.log([2, 10, 50, 150]), [0, trust, trust, 1]
        )
    temperature_k = through_the_year(*warmth)
    temperature_k[:, :, 0] += [msis_k(month) for month in MONTHS]
    humidity = by_surface(humid, latitude, terms[0]), by_surface(june_humid, north, terms[1])
    # The reanalysis has no humidity above 300 hPa, and little to trust there: January's other
    # hemisphere serves.
    humidity = humidity[0], np.where(MODEL_HPA < 400, humidity[0][::-1], humidity[1])
    ozone, sea_level_hpa = zonal(log_ozone, latitude, 5), zonal(columns.sea_level_hpa, latitude, 6)
    sea_level_hpa = through_the_year(sea_level_hpa, zonal(flat["PSL"][:, 0], north))
    return tables | {
        "temperature_k": temperature_k.astype("f4").round(1),
        "log_humidity": through_the_year(*humidity).astype("f2"),
        "log_ozone": np.array(
            [(ozone * (1 + season(m)) + ozone[::-1] * (1 - season(m))) / 2 for m in MONTHS], "f2"
        ),
        "sea_level_hpa": np.minimum(sea_level_hpa, 1020).astype("f4"),
    }


def climate_of(latitude, longitude, time):
    surface_hpa, land = (
        standard_pressure_hpa(height_m(latitude, longitude)),
        is_land(latitude, longitude),
    )
    return climatology.climatology_at(latitude, longitude, time, surface_hpa, land.astype(float))


def departures(latitude, longitude, time, levels_hpa, kelvin, water_ppmv):
    """States less the climate's, NaN for what the source lacks."""
    climate = climate_of(latitude, longitude, time)
    result = np.full((len(latitude), SIZE), np.nan)
    humid = log_humidity(water_ppmv, kelvin, levels_hpa) + np.log(
        ppmv_of_vapour(saturation_hpa(kelvin), levels_hpa)
    )
    for part, nodes_hpa, values in (
        (TEMPERATURE, state.TEMPERATURE_HPA, kelvin),
        (WATER, state.WATER_HPA, humid),
    ):
        result[:, part] = np.where(
            nodes_hpa >= levels_hpa[0], interpolate_levels(values, levels_hpa, nodes_hpa), np.nan
        )
    return result - state.state_of(climate), climate


def ascents():
    table = pd.read_csv(REFERENCE / "samples/sondes/global_20081208_to30hPa.csv")
    levels_hpa, rows = state.TEMPERATURE_HPA[state.TEMPERATURE_HPA >= 30], []
    for (latitude, longitude), ascent in table.sort_values("p_hPa").groupby(["lat", "lon"]):
        row = [latitude, longitude]
        for name in ("T_K", "Td_K"):
            known = ascent.dropna(subset=name)
            row += list(
                np.interp(np.log(levels_hpa), np.log(known["p_hPa"]), known[name], np.nan, np.nan)
                if len(known)
                else levels_hpa * np.nan
            )
        rows.append(row)
    places, kelvin, dew_k = np.split(np.array(rows), [2, 2 + len(levels_hpa)], 1)
    water_ppmv = np.where(
        levels_hpa >= 400, ppmv_of_vapour(saturation_hpa(dew_k), levels_hpa), np.nan
    )
    return *places.T, np.datetime64("2008-12-08T12:00:00"), levels_hpa, kelvin, water_ppmv


def north_america():
    latitude, longitude = (
        axis.ravel()
        for axis in np.meshgrid(np.arange(16.0, 58, 1.5), np.arange(-140.0, -55, 2), indexing="ij")
    )
    time = np.datetime64("2018-09-17T00:00:00")
    columns = read_weather([WEATHER / "nam.t00z.awp21100.tm00.grib2"], time, latitude, longitude)
    inside = np.isfinite(columns.temperature_k).all(1)
    return (
        latitude[inside],
        longitude[inside],
        time,
        columns.levels_hpa,
        columns.temperature_k[inside],
        columns.water_ppmv[inside],
    )


def covariances(samples, weights):
    """About zero, so that a bias of the climate counts as spread.

    Each air mass borrows from its latitude's others.
    """
    own = np.einsum("pa,pi,pj->aij", weights, samples, samples, optimize=True).reshape(
        -1, 4, SIZE, SIZE
    )
    count = weights.sum(0).reshape(-1, 4, 1, 1)
    borrowed = own.sum(1, keepdims=True) / count.sum(1, keepdims=True)
    return ((own + 150 * borrowed) / (count + 150)).reshape(-1, SIZE, SIZE)


def completed(samples, covariance):
    """What a source lacks is drawn, given what it has."""
    for sample, matrix in zip(samples, covariance, strict=True):
        gaps = np.isnan(sample)
        draw = random.multivariate_normal(
            np.zeros(SIZE), matrix, method="eigh", check_valid="ignore"
        )
        gain = np.linalg.solve(
            matrix[~gaps][:, ~gaps] + 1e-4 * np.eye((~gaps).sum()), matrix[~gaps][:, gaps]
        )
        sample[gaps] = draw[gaps] + (sample - draw)[~gaps] @ gain
    return samples


def lines_by_air_mass(latitude, longitude, day, samples, worth):
    """For each air mass, season and surface: the line, and the covariance about it.

    Each borrows from the others.
    """
    climate = np.zeros(samples.shape)
    for one_day in np.unique(day):
        rows, time = day == one_day, np.datetime64("2001-01-01") + np.timedelta64(int(one_day), "D")
        climate[rows] = state.state_of(climate_of(latitude[rows], longitude[rows], time))
    mean_k = air_masses.mean_temperature_k(climate + samples)
    terms = air_masses.line_terms(climate, mean_k)
    kinds = air_masses.season_and_surface(
        latitude, climatology.land_nearby(latitude, longitude), day
    )
    # A few days' weather shows the slopes on the climate only roughly: they are damped as if by 2 K
    # of noise.
    damping = np.diag([0, 0.01] + [4.0] * (terms.shape[1] - 2))
    lines, spreads = [], []
    for centre_k in air_masses.AIR_MASSES_K:
        like = worth * np.exp(-0.5 * ((mean_k - centre_k) / air_masses.WIDTH_K) ** 2)
        for kind in kinds.T:
            weights = like * (kind + 100 / like.sum())
            weights /= weights.sum()
            lines.append(
                np.linalg.solve(terms.T * weights @ terms + damping, terms.T * weights @ samples)
            )
            left = samples - terms @ lines[-1]
            spreads.append(left.T * weights @ left + prior.unsampled_covariance())
    return {"lines": np.array(lines, "f4"), "spread": np.array(spreads, "f4")}


def main():
    tables = maps()
    save("climate.npz", **tables)
    latitude, longitude, columns, total_du = january()
    log_ozone = ozone_profiles(latitude, columns, total_du)
    save("climate.npz", **means(tables, latitude, longitude, columns, log_ozone))

    samples, climate = departures(
        latitude, longitude, JANUARY, columns.levels_hpa, columns.temperature_k, columns.water_ppmv
    )
    samples[:, OZONE] = (
        state.state_of(replace(climate, ozone_ppmv=np.exp(log_ozone))) - state.state_of(climate)
    )[:, OZONE]
    samples[:, PRESSURE] = (
        columns.sea_level_hpa - climatology.sea_level_pressure_hpa(latitude, JANUARY)
    ) * (climate.surface_hpa > 900)
    # No field here goes above 10 hPa. The departures are carried on up at random, and are largest
    # in the polar night.
    lively_k = np.interp(latitude, [-90, 20, 60], [3, 3, 9])
    for node in range(int((state.TEMPERATURE_HPA < 10).sum()))[::-1]:
        samples[:, node] = 0.6 * samples[:, node + 1] + lively_k * random.standard_normal(
            len(samples)
        )
    samples[:, SKIN], samples[:, state.EMISSIVITY] = 0, 0

    def weights_of(latitude, longitude, time):
        return prior.zone_weights(
            latitude, climatology.land_nearby(latitude, longitude), day_of_year(time)
        )

    library = [(latitude, longitude, JANUARY, samples, np.cos(np.radians(latitude)))]
    first = (
        covariances(samples, weights_of(latitude, longitude, JANUARY) * library[0][-1][:, None])
        + prior.unsampled_covariance()
    )
    for source, worth in ((ascents(), 3.0), (north_america(), 0.5)):
        more = completed(departures(*source)[0], np.tensordot(weights_of(*source[:3]), first, 1))
        library.append((*source[:3], more, np.full(len(more), worth)))
    weights = np.concatenate([weights_of(*entry[:3]) * entry[-1][:, None] for entry in library])
    latitude, longitude, samples = (
        np.concatenate([entry[index] for entry in library]) for index in (0, 1, 3)
    )
    day = np.concatenate([np.full(len(entry[0]), day_of_year(entry[2])) for entry in library])
    # The regression's training set favours high latitudes, which are few by area and varied.
    chance = weights.sum(1) * (1 + abs(latitude) / 25)
    chosen = np.sort(random.choice(len(day), TRAINING_SIZE, False, chance / chance.sum()))
    save(
        "air_masses.npz",
        covariance=(covariances(samples, weights) + prior.unsampled_covariance()).astype("f4"),
        **lines_by_air_mass(latitude, longitude, day, samples, weights.sum(1)),
        departures=samples[chosen].astype("f2"),
        places=np.column_stack([latitude, longitude, day])[chosen].astype("f4"),
    )


if __name__ == "__main__":
    main()
