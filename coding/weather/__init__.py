"""Forecasts and reanalyses on pressure levels, in GRIB 1, GRIB 2 or netCDF.

Each format's reader turns a file into a run of fields: one quantity at one level and time, in our
units. `read_weather` samples those fields at the wanted places and stacks them into columns.
"""

from coding.weather.columns import WeatherColumns, read_weather
from coding.weather.formats import times_in

__all__ = ["WeatherColumns", "read_weather", "times_in"]
