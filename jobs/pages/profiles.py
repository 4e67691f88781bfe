"""Soundings as profiles from the ground up, for tables and skew-T diagrams."""

from dataclasses import dataclass, fields

import numpy as np

from retrieval.soundings import Fault, Soundings
from tovs.arrays import Floats
from tovs.instruments import HIRS
from tovs.levels import STANDARD_HPA

SKEW_T_TOP_HPA = 100


@dataclass(frozen=True)
class Profiles:
    """Arrays are (sounding, level), or (level,) for one sounding. Errors are standard errors.

    The first level is the air at the ground. A level that the sounding lacks is NaN throughout.
    The dew point is NaN in a sounding whose moisture is rejected.
    """

    pressure_hpa: Floats
    height_m: Floats
    temperature_k: Floats
    temperature_error_k: Floats
    dew_point_k: Floats
    dew_point_error_k: Floats
    guess_temperature_k: Floats
    guess_dew_point_k: Floats

    def of_one(self, sounding: int) -> "Profiles":
        """That sounding, on the levels that it has."""
        has_level = np.isfinite(self.temperature_k[sounding])
        names = [field.name for field in fields(self)]
        return Profiles(**{name: getattr(self, name)[sounding, has_level] for name in names})


def profiles_of(soundings: Soundings) -> Profiles:
    values = soundings.values
    has_moisture = soundings.flags.moisture[:, None] == 0
    return Profiles(
        pressure_hpa=np.broadcast_to(STANDARD_HPA, values.temperature_k.shape),
        height_m=values.height_m,
        temperature_k=values.temperature_k,
        temperature_error_k=soundings.errors.temperature_k,
        dew_point_k=np.where(has_moisture, values.dew_point_k, np.nan),
        dew_point_error_k=np.where(has_moisture, soundings.errors.dew_point_k, np.nan),
        guess_temperature_k=soundings.first_guess.temperature_k,
        guess_dew_point_k=soundings.first_guess.dew_point_k,
    )


def fault_names(soundings: Soundings) -> dict[Fault, str]:
    """Each fault in words. Without HIRS nothing looked for cloud, so nothing is called cloudy."""
    names = {fault: str(fault.name).lower().replace("_", " ") for fault in Fault}
    if soundings.fit_of(HIRS) is None:
        names[Fault.CLOUDY] = "no infrared view"
    return names
