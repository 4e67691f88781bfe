"""One sounding as text: a table to read, CSV, and the format that SHARPpy opens."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from coding.sondes import Ascent
from jobs.files.nearest import Chosen
from jobs.pages.words import place_in_words
from retrieval.stability import Air, errors_of, freezing_level_m, indices_of
from tovs.arrays import Floats
from tovs.moist_air import FREEZING_K

_WIDTH = 80
_SHARPPY_MISSING = -9999.0
_CSV_HEADER = (
    "pass,satellite,time,latitude,longitude,distance_km,pressure_hPa,height_m,temperature_K,"
    "temperature_error_K,dewpoint_K,dewpoint_error_K,first_guess_temperature_K,"
    "first_guess_dewpoint_K"
)
SERIES_HEADER = (
    "time              satellite   km   850 hPa   500 hPa   freezing     water\n"
    "                                         C         C   level, m     kg/m2"
)


@dataclass(frozen=True)
class IndexRow:
    """One index of the sounding, and the same of the first guess and a radiosonde, or NaN."""

    name: str  # with its units
    decimals: int
    value: float
    error: float
    of_guess: float
    of_sonde: float = math.nan

    @property
    def with_error(self) -> str:
        if math.isnan(self.value):
            return "-"
        return f"{_cell(self.value, self.decimals)} +- {_cell(self.error, self.decimals)}"


def heading_of(chosen: Chosen) -> str:
    """The satellite, the time and the place."""
    place = place_in_words(*chosen.place, decimals=2)
    origin = chosen.soundings.origin
    name = f"Simulated {origin.satellite_name}" if origin.is_simulated else origin.satellite_name
    return f"{name}, {chosen.time:%Y-%m-%d %H:%M} UTC, at {place}"


def stability_rows(chosen: Chosen, sonde: Ascent | None) -> list[IndexRow]:
    """The indices that need MetPy."""
    profile = chosen.profile
    pressure_hpa = profile.pressure_hpa
    air = Air(pressure_hpa, profile.temperature_k, profile.dew_point_k)
    errors = Air(pressure_hpa, profile.temperature_error_k, profile.dew_point_error_k)
    guess = Air(pressure_hpa, profile.guess_temperature_k, profile.guess_dew_point_k)
    columns = [indices_of(air), errors_of(air, errors), indices_of(guess)]
    if sonde:
        columns.append(indices_of(Air(*sonde.levels.T)))
    return [
        IndexRow("Lifted index, K", 1, *(column.lifted_k for column in columns)),
        IndexRow("K index, C", 0, *(column.k_index for column in columns)),
        IndexRow("Total totals, K", 0, *(column.total_totals for column in columns)),
        IndexRow("CAPE, J/kg", 0, *(round(column.cape_j_per_kg, -1) for column in columns)),
    ]


def plain_rows(chosen: Chosen) -> list[IndexRow]:
    """The freezing level and the water."""
    profile = chosen.profile
    error_k = profile.temperature_error_k
    level_m, higher_m, lower_m, guess_m = (
        _freezing_level_m(chosen, temperature_k)
        for temperature_k in (
            profile.temperature_k,
            profile.temperature_k + error_k,
            profile.temperature_k - error_k,
            profile.guess_temperature_k,
        )
    )
    soundings = chosen.soundings
    water = water_error = math.nan
    if soundings.flags.moisture[chosen.index] == 0:
        water = float(soundings.values.total_water_kg_per_m2[chosen.index])
        water_error = float(soundings.errors.total_water_kg_per_m2[chosen.index])
    return [
        IndexRow("Freezing level, m", 0, level_m, round((higher_m - lower_m) / 2, -1), guess_m),
        IndexRow("Water, kg/m2", 1, water, water_error, math.nan),
    ]


def _freezing_level_m(chosen: Chosen, temperature_k: Floats) -> float:
    """To 10 m. It is NaN if it may lie between the ground and the profile's lowest level."""
    if not chosen.profile.is_ground[0] and temperature_k[0] <= FREEZING_K:
        return math.nan
    return round(freezing_level_m(chosen.height_m, temperature_k), -1)


def table_of(chosen: Chosen, rows: list[IndexRow], sonde: Ascent | None) -> str:
    """The mandatory levels, the indices, and how far to trust them."""
    candidate = chosen.candidate
    origin = chosen.soundings.origin
    away = f"{candidate.distance_km:.0f} km from your place"
    if candidate.delay_h:
        side = "after" if candidate.delay_h > 0 else "before"
        away += f" and {abs(candidate.delay_h):.1f} hours {side} your time"
    source = (
        f"It is sounding {chosen.index} of {chosen.pass_name}, {away}. It is from"
        f" {chosen.soundings.instrument_titles}. First guess: {origin.first_guess}."
    )
    parts = [
        heading_of(chosen) + "\n" + textwrap.fill(source, _WIDTH),
        _levels(chosen, sonde),
        _indices(rows, sonde),
        textwrap.fill(_support(chosen, rows), _WIDTH),
    ]
    return "\n\n".join(parts)


def _levels(chosen: Chosen, sonde: Ascent | None) -> str:
    profile = chosen.profile
    lines = [
        "pressure  height    temperature      dew point  first guess",
        "     hPa       m              C              C            C",
    ]
    if sonde:
        lines[0] += "  radiosonde"
        lines[1] += "           C"
    for level in np.flatnonzero(profile.is_mandatory)[::-1]:
        pressure_hpa = profile.pressure_hpa[level]
        temperature = _celsius(profile.temperature_k[level], profile.temperature_error_k[level])
        dew_point = _celsius(profile.dew_point_k[level], profile.dew_point_error_k[level])
        line = f"{pressure_hpa:8.0f}{_cell(chosen.height_m[level], 0):>8}{temperature:>15}"
        line += f"{dew_point:>15}{_cell(profile.guess_temperature_k[level] - FREEZING_K, 1):>13}"
        if sonde:
            sonde_k, _ = Air(*sonde.levels.T).at(pressure_hpa)
            line += f"{_cell(sonde_k - FREEZING_K, 1):>12}"
        lines.append(line + "  ground" * bool(profile.is_ground[level]))
    return "\n".join(lines)


def _indices(rows: list[IndexRow], sonde: Ascent | None) -> str:
    lines = [f"{'sounding':>46}{'first guess':>13}" + "  radiosonde" * bool(sonde)]
    for row in rows:
        line = f"{row.name:<26}{row.with_error:>20}{_cell(row.of_guess, row.decimals):>13}"
        lines.append(line + f"{_cell(row.of_sonde, row.decimals):>12}" * bool(sonde))
    return "\n".join(lines)


def _support(chosen: Chosen, rows: list[IndexRow]) -> str:
    """How far a smooth profile can support the indices."""
    sentences = ["Errors are one standard deviation, and those of the indices are rough."]
    pieces = chosen.soundings.degrees_of_freedom[chosen.index]
    if np.isfinite(pieces):
        sentences.append(
            f"The radiances gave about {pieces:.0f} independent numbers for the whole column."
        )
    sentences.append(
        "A satellite sees layers that are kilometres deep, so an inversion, a cap or a shallow"
        " moist layer is the first guess's, or is missing. The water and the freezing level stand"
        " that best."
    )
    if len(rows) > len(plain_rows(chosen)):  # MetPy has given its indices
        sentences.append(
            "The K index and total totals show the air mass. The lifted index and CAPE rest on the"
            " air at the ground, which is seen worst: read them as a tendency, and never take a"
            " CAPE of 0 to rule out a storm."
        )
    if chosen.soundings.flags.moisture[chosen.index]:
        sentences.append(
            "This sounding's moisture was rejected, so all that needs it is left out."
            " --with-moisture finds the nearest whose moisture is good too."
        )
    elif not chosen.profile.is_ground[0]:
        sentences.append("Its file has no air at the ground, so the lowest level is lifted.")
    return " ".join(sentences)


def series_line(chosen: Chosen) -> str:
    """One sounding, under `SERIES_HEADER`."""
    profile = chosen.profile
    air = Air(profile.pressure_hpa, profile.temperature_k, profile.dew_point_k)
    line = f"{chosen.time:%Y-%m-%d %H:%M}  {chosen.soundings.origin.satellite_name:<9}"
    line += f"{chosen.candidate.distance_km:5.0f}"
    for pressure_hpa in (850, 500):
        temperature_k, _ = air.at(pressure_hpa)
        line += f"{_cell(temperature_k - FREEZING_K, 1):>10}"
    freezing, water = plain_rows(chosen)
    return line + f"{_cell(freezing.value, 0):>11}{_cell(water.value, 1):>10}"


def csv_of(series: Iterable[Chosen]) -> str:
    """A line for each level of each sounding, from the ground up. What is missing is empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_CSV_HEADER.split(","))
    for chosen in series:
        profile = chosen.profile
        origin = [
            chosen.pass_name,
            chosen.soundings.origin.satellite_name,
            f"{chosen.time:%Y-%m-%dT%H:%M:%S}Z",
            *(f"{degrees:.3f}" for degrees in chosen.place),
            f"{chosen.candidate.distance_km:.1f}",
        ]
        columns = [
            profile.pressure_hpa,
            chosen.height_m,
            profile.temperature_k,
            profile.temperature_error_k,
            profile.dew_point_k,
            profile.dew_point_error_k,
            profile.guess_temperature_k,
            profile.guess_dew_point_k,
        ]
        for level in np.column_stack(columns):
            writer.writerow(origin + [_cell(value, 2, missing="") for value in level])
    return text.getvalue()


def sharppy_of(chosen: Chosen) -> str:
    """The Storm Prediction Center's text: hPa, m and Celsius. There is no wind."""
    profile = chosen.profile
    latitude, longitude = chosen.place
    name = chosen.soundings.origin.satellite_name.replace("-", "")
    lines = [
        "%TITLE%",
        f" {name}   {chosen.time:%y%m%d/%H%M} {latitude:.3f},{longitude:.3f}",
        "",
        "   LEVEL       HGHT       TEMP       DWPT       WDIR       WSPD",
        "-" * 67,
        "%RAW%",
    ]
    no_wind = np.full(len(profile.pressure_hpa), np.nan)
    columns = [
        profile.pressure_hpa,
        chosen.height_m,
        profile.temperature_k - FREEZING_K,
        np.minimum(profile.dew_point_k, profile.temperature_k) - FREEZING_K,
        no_wind,
        no_wind,
    ]
    for level in np.nan_to_num(np.column_stack(columns), nan=_SHARPPY_MISSING):
        lines.append(",  ".join(f"{value:8.2f}" for value in level))
    return "\n".join([*lines, "%END%", ""])


def _celsius(kelvin: float, error_k: float) -> str:
    return "-" if math.isnan(kelvin) else f"{_cell(kelvin - FREEZING_K, 1)} +- {_cell(error_k, 1)}"


def _cell(value: float, decimals: int, missing: str = "-") -> str:
    return missing if math.isnan(value) else f"{value:z.{decimals}f}"
