"""Times as numbers."""

import numpy as np

from tovs.arrays import Floats, Times

DAY_S = 86400.0
_EPOCH = np.datetime64("1970-01-01", "ms")


def seconds_of(time: Times | np.datetime64) -> Floats:
    """Since 1970."""
    return np.asarray((time - _EPOCH) / np.timedelta64(1, "s"))


def time_of(seconds: Floats | float) -> Times:
    """To the millisecond."""
    return np.asarray(_EPOCH + np.rint(np.asarray(seconds) * 1000).astype("timedelta64[ms]"))


def time_in_year(year: int, milliseconds: Floats | float) -> Times:
    return np.asarray(np.datetime64(f"{year}-01-01", "ms") + np.rint(milliseconds).astype("timedelta64[ms]"))


def day_of_year(time: np.datetime64) -> float:
    """0 as the year begins."""
    return float((time - time.astype("datetime64[Y]")) / np.timedelta64(1, "D"))


def in_words(time: Times | np.datetime64, unit: str = "s") -> str:
    return str(np.asarray(time).astype(f"datetime64[{unit}]")).replace("T", " ")
