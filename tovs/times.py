"""Times as numbers. All are UTC, and leap seconds are not counted."""

import numpy as np

from tovs.arrays import Floats, Times

DAY_S = 86400.0
_EPOCH = np.datetime64("1970-01-01", "ms")


def seconds_of(time: Times | np.datetime64) -> Floats:
    """Seconds since 1970 began."""
    return np.asarray((time - _EPOCH) / np.timedelta64(1, "s"))


def time_of(seconds: Floats | float) -> Times:
    """The inverse of `seconds_of`, to the millisecond."""
    milliseconds = np.rint(np.asarray(seconds) * 1000)
    return np.asarray(_EPOCH + milliseconds.astype("timedelta64[ms]"))


def time_in_year(year: int, milliseconds: Floats | float) -> Times:
    """The time so many milliseconds after `year` began. The satellites' clocks count no years."""
    new_year = np.datetime64(f"{year}-01-01", "ms")
    return np.asarray(new_year + np.rint(milliseconds).astype("timedelta64[ms]"))


def day_of_year(time: np.datetime64) -> float:
    """Days, with their fraction, since the year began: 0.5 at noon on 1 January."""
    return float((time - time.astype("datetime64[Y]")) / np.timedelta64(1, "D"))


def in_words(time: Times | np.datetime64, unit: str = "s") -> str:
    """One time as "1983-10-20 17:34:00", cut at numpy's `unit`."""
    return str(np.asarray(time).astype(f"datetime64[{unit}]")).replace("T", " ")
