"""Carbon dioxide by date."""

import numpy as np

# Global annual means at the surface, from NOAA's Global Monitoring Laboratory, to 1 ppmv.
_YEARS = np.array([1980, 1985, 1990, 1995, 2000, 2005, 2010, 2015, 2020, 2024]) + 0.5
_PPMV = np.array([339.0, 346, 354, 360, 369, 379, 389, 400, 412, 423])


def co2_ppmv(time: np.datetime64) -> float:
    """The global annual mean at that time. The swing of 2 ppmv with the seasons is left out.

    Outside the table, it goes on at the growth rate of the table's nearest end.
    """
    year = 1970 + float((time - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")) / 365.25
    left = int(np.clip(np.searchsorted(_YEARS, year) - 1, 0, len(_YEARS) - 2))
    growth_per_year = (_PPMV[left + 1] - _PPMV[left]) / (_YEARS[left + 1] - _YEARS[left])
    return float(_PPMV[left] + growth_per_year * (year - _YEARS[left]))
