"""Forecasts and reanalyses on pressure levels, in GRIB 1, GRIB 2 or netCDF.

Each format's reader turns a file into a run of fields: one quantity at one time, in our units.
`read_forecast` samples those fields at the wanted places, and brings each place to its own time.
"""

from coding.weather.columns import WeatherColumns
from coding.weather.contents import WeatherContents, contents_of, times_in
from coding.weather.forecast import Forecast, read_forecast, read_weather

__all__ = [
    "Forecast",
    "WeatherColumns",
    "WeatherContents",
    "contents_of",
    "read_forecast",
    "read_weather",
    "times_in",
]
