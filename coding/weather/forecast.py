"""A forecast at given places and times, with words that say what was taken."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coding.weather.columns import WeatherColumns, columns_of
from coding.weather.field import AT_SURFACE, RELATIVE_HUMIDITIES, Quantity
from coding.weather.formats import fields_in
from coding.weather.samples import Samples
from coding.weather.timing import Timing, timing_for
from tovs.arrays import Floats, Times
from tovs.notes import Note

# Files with no temperatures give empty columns. Any two levels serve for those.
_LEVELS_OF_EMPTY_COLUMNS_HPA = [500.0, 1000.0]
# Chosen: humidity and ozone must be of the same weather as the temperature, so they may be only
# this much further off in time. It is the step of the coarser reanalyses, halved.
_GASES_FURTHER_H = 3.0
# Chosen: hourly surface fields are often means of their hour, so the nearest is taken as it is.
_SURFACE_ALONE_WITHIN_H = 0.5


@dataclass(frozen=True)
class Forecast:
    """The columns, and what there is to say of them."""

    columns: WeatherColumns
    source: str  # the upper air's files and times; empty if none is near enough in time
    notes: list[Note]  # what was taken from when, what was not given, and any doubts


def read_forecast(
    paths: Sequence[Path], times: Times, latitude: Floats, longitude: Floats, most_gap_h: float
) -> Forecast:
    """The columns at the places, each at its own time. The three arrays are (place,).

    A place gets nothing unless a temperature on pressure levels is valid within `most_gap_h` of its
    time. Every other quantity comes from its own nearest times. The levels are the temperature's.
    Of several runs or ensemble members, the shortest forecast and the first member are used. Only
    the times that are needed are read, and from netCDF only the region.
    """
    times_by_path = {path: _times_by_quantity(path) for path in paths}
    timings = _timings(list(times_by_path.values()), times, most_gap_h)
    times_used = {quantity: timing.times_used() for quantity, timing in timings.items()}

    samples = Samples(latitude, longitude)
    first_file_at: dict[np.datetime64, str] = {}
    for path, held in times_by_path.items():
        for time in held[Quantity.TEMPERATURE]:
            first_file_at.setdefault(time, path.name)
        if not any(held[quantity].intersection(times_used[quantity]) for quantity in Quantity):
            continue
        for field in fields_in(path, samples.notes.append):
            if field.valid_time in times_used[field.quantity]:
                samples.offer(field, path.name)

    levels_hpa = np.array(samples.levels_hpa(Quantity.TEMPERATURE) or _LEVELS_OF_EMPTY_COLUMNS_HPA)
    values = {}
    for quantity, timing in timings.items():
        own_levels_hpa = np.array([AT_SURFACE]) if quantity.is_at_surface else levels_hpa
        values[quantity] = samples.in_time(quantity, timing, own_levels_hpa)
    columns = columns_of(levels_hpa, values)

    sources = []
    for time in times_used[Quantity.TEMPERATURE]:
        file_name = samples.file_name_of(Quantity.TEMPERATURE, time) or first_file_at[time]
        sources.append(f"{file_name} valid {_to_the_minute(time)}")
    notes = list(dict.fromkeys(samples.notes))
    if np.isfinite(columns.temperature_k).any():
        notes += _what_was_taken(values, times_used, levels_hpa) + _what_was_not_given(columns)
    return Forecast(columns=columns, source=" and ".join(sources), notes=notes)


def read_weather(
    paths: Sequence[Path], valid_time: np.datetime64, latitude: Floats, longitude: Floats
) -> WeatherColumns:
    """The columns at the places (place,), from the fields that are valid at exactly that time."""
    times = np.full(len(latitude), valid_time, "datetime64[s]")
    return read_forecast(paths, times, latitude, longitude, most_gap_h=0).columns


def _times_by_quantity(path: Path) -> dict[Quantity, set[np.datetime64]]:
    times: dict[Quantity, set[np.datetime64]] = {quantity: set() for quantity in Quantity}
    for field in fields_in(path):
        times[field.quantity].add(field.valid_time)
    return times


def _timings(
    held_by_file: Sequence[Mapping[Quantity, set[np.datetime64]]], wanted: Times, most_gap_h: float
) -> dict[Quantity, Timing]:
    def valid_times(quantity: Quantity) -> set[np.datetime64]:
        return {time for held in held_by_file for time in held[quantity]}

    wanted = wanted.astype("datetime64[s]")
    upper_air = timing_for(valid_times(Quantity.TEMPERATURE), wanted, most_gap_h)
    served = np.where(np.isnat(upper_air.nearer), upper_air.nearer, wanted)
    gases_gap_h = np.minimum(upper_air.gap_h + _GASES_FURTHER_H, most_gap_h)

    timings = {}
    for quantity in Quantity:
        if quantity.is_at_surface:
            timing = timing_for(valid_times(quantity), served, most_gap_h, _SURFACE_ALONE_WITHIN_H)
        else:
            timing = timing_for(valid_times(quantity), served, gases_gap_h)
        timings[quantity] = timing
    return timings


def _to_the_minute(time: np.datetime64) -> str:
    return str(time.astype("datetime64[m]"))


def _what_was_taken(
    values: Mapping[Quantity, Floats],
    times_used: Mapping[Quantity, list[np.datetime64]],
    levels_hpa: Floats,
) -> list[Note]:
    """One sentence for each set of times."""
    has_specific = np.isfinite(values[Quantity.SPECIFIC_HUMIDITY])
    quantities_of_times: dict[str, list[str]] = {}
    for quantity in Quantity:
        is_taken = np.isfinite(values[quantity])
        if quantity in RELATIVE_HUMIDITIES:
            is_taken &= ~has_specific
        if not is_taken.any():
            continue
        words = quantity.words
        if not quantity.is_at_surface:
            taken_hpa = levels_hpa[is_taken.any(axis=0)]
            words += f" from {taken_hpa.max():g} to {taken_hpa.min():g} hPa"
        times = " and ".join(_to_the_minute(time) for time in sorted(times_used[quantity]))
        quantities_of_times.setdefault(times, []).append(words)
    return [
        Note(f"From the forecast valid {times}, the first guess takes {', '.join(quantities)}")
        for times, quantities in quantities_of_times.items()
    ]


def _what_was_not_given(columns: WeatherColumns) -> list[Note]:
    values_by_words = {
        "humidity": columns.water_ppmv,
        "ozone": columns.ozone_ppmv,
        "skin temperature": columns.skin_k,
        "sea-level pressure": columns.sea_level_hpa,
    }
    lacking = [words for words, values in values_by_words.items() if np.isnan(values).all()]
    if not lacking:
        return []
    return [Note(f"The climatology gives what the forecast does not: {', '.join(lacking)}")]
