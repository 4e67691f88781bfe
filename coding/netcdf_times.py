"""The times at which a variable in somebody else's netCDF file is valid.

A forecast has up to three kinds of time: when it began (the reference time), how far it has run
(the lead), and their sum, the valid time. Each variable of a file may have its own.
"""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import xarray as xr

from coding.netcdf_files import attribute_of
from tovs.arrays import Floats, Times
from tovs.errors import InputError
from tovs.times import DAY_S, seconds_of

_HOUR_S = 3600.0
_SECONDS_PER_UNIT = {
    "s": 1.0, "sec": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0,
    "h": _HOUR_S, "hr": _HOUR_S, "hour": _HOUR_S, "d": DAY_S, "day": DAY_S,
}  # fmt: skip
# For files without CF's standard names: as THREDDS, NCL and cfgrib name these times.
_REFERENCE_NAME = re.compile(r"ref(erence)?_?time|forecast_reference_time|init(ial)?_?time")
_LEAD_NAME = re.compile(r"step|forecast_(time|period|hour)\d*|lead(_?time)?|time\d*offset")
_MONTHS_SINCE = re.compile(r"months since ([a-z]{3} \d{4})")
_DAY_AS_FIGURES = "day as %y%m%d.%f"  # CDO's absolute time, in lower case


@dataclass(frozen=True)
class ValidTimes:
    """Both arrays lie along `dimensions`, of which there are none for a single time."""

    dimensions: tuple[Hashable, ...]
    times: Times  # to the second; NaT where the file has a gap
    lead_h: Floats  # 0 where the file does not say when the forecast began


class Clock:
    """Finds the times of one dataset's variables. It decodes each axis of time only once."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._variables = {str(name): variable for name, variable in dataset.variables.items()}
        self._seconds_by_name: dict[str, xr.Variable] = {}

    def valid_times_of(self, name: str) -> ValidTimes | None:
        """None if the variable has no time. Raises InputError if its time cannot be understood."""
        variable = self._variables[name]
        beside = self._variables_beside(variable)
        dates = [other for other in beside if _holds_dates(self._variables[other])]
        references = [other for other in dates if self._is_reference(other)]
        valid_s = self._surest_of([other for other in dates if other not in references], variable)
        reference_s = self._surest_of(references, variable)
        if reference_s is None:
            reference_s = _initial_time_s(variable)
        lead_s = self._lead_s(beside, variable)

        # A time that does not vary along the axis of leads is a reference time, whatever its name.
        if valid_s is not None and not set(lead_s.dims) <= set(valid_s.dims):
            reference_s = valid_s
            valid_s = None
        if valid_s is None:
            if reference_s is None:
                return None
            valid_s = reference_s + lead_s
        if reference_s is None or not set(reference_s.dims) <= set(valid_s.dims):
            reference_s = valid_s
        return ValidTimes(
            dimensions=valid_s.dims,
            times=np.rint(valid_s.values).astype("datetime64[s]"),
            lead_h=np.nan_to_num((valid_s - reference_s).values / _HOUR_S),
        )

    def _variables_beside(self, variable: xr.Variable) -> list[str]:
        """Those that could be coordinates of the variable."""
        return [
            name
            for name, other in self._variables.items()
            if set(other.dims) < set(variable.dims) and other.dtype.kind in "iuf"
        ]

    def _is_reference(self, name: str) -> bool:
        variable = self._variables[name]
        standard_name = attribute_of(variable, "standard_name")
        if standard_name in ("time", "forecast_reference_time"):
            return standard_name == "forecast_reference_time"
        words = attribute_of(variable, "long_name").replace(" ", "_")
        return bool(_REFERENCE_NAME.match(name.lower()) or _REFERENCE_NAME.search(words))

    def _surest_of(self, names: list[str], variable: xr.Variable) -> xr.Variable | None:
        """Of several times, the one that is most plainly marked as the variable's own."""
        if not names:
            return None
        own_names = [*variable.dims, *variable.encoding.get("coordinates", "").split()]

        def marks_of(name: str) -> tuple[bool, ...]:
            candidate = self._variables[name]
            return (
                name.lower().replace("_", "").startswith("validtime") and candidate.ndim > 0,
                name in own_names or candidate.ndim > 0,
                name == "valid_time",
                attribute_of(candidate, "standard_name") == "time",
                attribute_of(candidate, "axis") == "t",
                name in variable.dims,
                name == "time",
            )

        best_marks = max(marks_of(name) for name in names)
        surest, *rivals = [name for name in names if marks_of(name) == best_marks]
        for rival in rivals:
            if not np.array_equal(self._seconds(rival).values, self._seconds(surest).values):
                cause = f"It has two times, {surest} and {rival}, and does not say which is valid"
                raise InputError(cause, 'Give the valid one the standard_name "time"')
        return self._seconds(surest)

    def _seconds(self, name: str) -> xr.Variable:
        """The dates as seconds since 1970."""
        if name not in self._seconds_by_name:
            variable = self._variables[name]
            numbers = variable.values.astype(float)
            is_given = np.isfinite(numbers)
            seconds = np.full(variable.shape, np.nan)
            try:
                seconds[is_given] = seconds_of(_decoded(numbers[is_given], variable))
            except (ValueError, TypeError, OverflowError, AttributeError) as error:
                cause = f"Its {name}, in {_time_units_of(variable)!r}, cannot be read ({error})"
                remedy = 'Give it units such as "hours since 2003-04-05", in the standard calendar'
                raise InputError(cause, remedy) from error
            self._seconds_by_name[name] = xr.Variable(variable.dims, seconds)
        return self._seconds_by_name[name]

    def _lead_s(self, beside: list[str], variable: xr.Variable) -> xr.Variable:
        """From an axis of leads, or else from the attributes that NCL writes; or zero."""
        for name in beside:
            other = self._variables[name]
            is_marked = attribute_of(other, "standard_name") == "forecast_period"
            unit_s = _unit_s(attribute_of(other, "units"))
            if unit_s and (is_marked or _LEAD_NAME.fullmatch(name.lower())):
                return xr.Variable(other.dims, other.values * unit_s)
        unit_s = _unit_s(attribute_of(variable, "forecast_time_units")) or _HOUR_S
        return xr.Variable((), float(variable.attrs.get("forecast_time", 0)) * unit_s)


def _unit_s(units: str) -> float | None:
    return _SECONDS_PER_UNIT.get(units) or _SECONDS_PER_UNIT.get(units.removesuffix("s"))


def _time_units_of(variable: xr.Variable) -> str:
    return str(variable.attrs.get("units", variable.attrs.get("long_name", ""))).strip()


def _holds_dates(variable: xr.Variable) -> bool:
    units = _time_units_of(variable).lower()
    return " since " in units or units == _DAY_AS_FIGURES


def _initial_time_s(variable: xr.Variable) -> xr.Variable | None:
    """Where there is only one time, NCL writes it as an attribute: "04/05/2003 (12:00)"."""
    if "initial_time" not in variable.attrs:
        return None
    time = datetime.strptime(attribute_of(variable, "initial_time"), "%m/%d/%Y (%H:%M)")
    return xr.Variable((), seconds_of(np.datetime64(time)))


def _decoded(numbers: Floats, variable: xr.Variable) -> Times:
    """(time,) from the numbers, by the variable's units and calendar."""
    units = _time_units_of(variable)
    if monthly := _MONTHS_SINCE.fullmatch(units.lower()):
        first_month = np.datetime64(datetime.strptime(monthly[1], "%b %Y"), "M")
        months = first_month + numbers.astype(int)
        middles: Times = months.astype("datetime64[s]") + np.timedelta64(14, "D")
        return middles
    if units.lower() == _DAY_AS_FIGURES:
        days = [datetime.strptime(f"{number:.0f}", "%Y%m%d") for number in np.floor(numbers)]
        minutes = np.rint(numbers % 1 * DAY_S / 60).astype("timedelta64[m]")
        times: Times = np.array(days, "datetime64[s]") + minutes
        return times

    from netCDF4 import num2date

    # Old NCEP files count from the year 1, in the mixed Julian and Gregorian calendar. num2date
    # knows that calendar and numpy does not, so the dates pass from one to the other as text.
    dates = num2date(numbers, units, attribute_of(variable, "calendar") or "standard")
    return np.array([date.isoformat() for date in np.asarray(dates)], "datetime64[ms]")
