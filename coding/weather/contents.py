"""Which times a file of weather holds. No field's values are read for this."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coding.weather.field import Quantity
from coding.weather.formats import fields_in
from tovs.errors import InputError
from tovs.notes import Note


@dataclass(frozen=True)
class WeatherContents:
    """A file's valid times, in order."""

    upper_air_times: list[np.datetime64]  # with temperature on pressure levels
    # With anything else that is taken: fields at the surface, and humidity or ozone. Archives
    # often keep these in files of their own.
    surface_times: list[np.datetime64]


def contents_of(path: Path) -> WeatherContents:
    """Raises InputError if the file holds nothing that a first guess can take."""
    upper_air_times = set()
    other_times = set()
    notes: list[Note] = []
    for field in fields_in(path, notes.append):
        if field.quantity is Quantity.TEMPERATURE:
            upper_air_times.add(field.valid_time)
        else:
            other_times.add(field.valid_time)
    if not upper_air_times and not other_times:
        if notes:
            raise InputError(f"It holds no weather field. {notes[0].text}", notes[0].remedy, path)
        remedy = "Give temperature on pressure levels, with its standard_name and units"
        raise InputError("It holds no weather field", remedy, path)
    return WeatherContents(sorted(upper_air_times), sorted(other_times))


def times_in(path: Path) -> list[np.datetime64]:
    """The times at which any of the file's fields is valid, in order."""
    return sorted({field.valid_time for field in fields_in(path)})
