"""A station's own coefficients: radiance biases, and what is added to the shipped regression in each category."""

from dataclasses import dataclass, field, replace

import numpy as np

from retrieval.inversion.observations import Observed
from retrieval.inversion.regression import angle_step
from retrieval.matchups.angle_regression import AngleFit
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import precipitable_water_kg_per_m2

WATER_LEVELS_HPA = STANDARD_HPA[:4]
# The levels at which each quantity is corrected. Water and ozone are corrected in their logarithms.
LEVELS_HPA = {
    "upper": STANDARD_HPA[STANDARD_HPA < 100],
    "lower": STANDARD_HPA[STANDARD_HPA >= 100],
    "water": WATER_LEVELS_HPA,
    "surface": np.zeros(1),
    "ozone": np.zeros(1),
}
_BY_LIGHT = "NTY", "NTN", "DTY", "DTN"
CATEGORIES = {
    "upper": ("UPR",),
    "lower": ("LRY", "LRN", "LUD"),
    "water": _BY_LIGHT,
    "surface": _BY_LIGHT,
    "ozone": ("NIG", "DAY"),
}


@dataclass(frozen=True)
class Correction:
    quantity: str  # a key of LEVELS_HPA
    category: str  # the report's large category
    air_mass: int  # its small one, from 0
    matchups: int
    channels: tuple[str, ...]  # such as "hirs 4"
    usual_k: Floats  # their means, from which the predictors count
    fit: AngleFit


@dataclass(frozen=True)
class Coefficients:
    """Of one satellite."""

    biases: dict[str, Floats] = field(default_factory=dict)  # (term, channel) by instrument
    corrections: tuple[Correction, ...] = ()


@dataclass(frozen=True)
class Cases:
    """What the regression knows of each sounding."""

    instruments: list[Observed]
    is_clear: Booleans
    used_imager: Booleans
    is_day: Booleans
    air_mass: Integers

    @property
    def step(self) -> Floats:
        return angle_step(self.instruments[0].zenith_deg)

    @property
    def kelvin(self) -> dict[str, Floats]:
        return {
            f"{observed.model.key} {channel}": column
            for observed in self.instruments
            for channel, column in zip(observed.model.channels, observed.kelvin.T, strict=True)
        }

    def categories(self) -> dict[tuple[str, str], Booleans]:
        """Chapter 10, table 1. Y and N say whether AVHRR was used; a cloudy sounding's water goes with the N."""
        clear, day, imager = self.is_clear, self.is_day, self.used_imager & self.is_clear
        by_light = [~day & imager, ~day & ~imager, day & imager, day & ~imager]
        members = {
            "upper": [np.ones(len(day), bool)],
            "lower": [imager, clear & ~imager, ~clear],
            "water": by_light,
            "surface": [rows & clear for rows in by_light],
            "ozone": [~day & clear, day & clear],
        }
        return {
            (quantity, name): rows
            for quantity, names in CATEGORIES.items()
            for name, rows in zip(names, members[quantity], strict=True)
        }


def predictors_of(cases: Cases, channels: tuple[str, ...], usual_k: Floats) -> Floats:
    """A channel that is missing counts as usual."""
    kelvin, nothing = cases.kelvin, np.full(len(cases.is_clear), np.nan)
    return np.nan_to_num(np.column_stack([kelvin.get(name, nothing) for name in channels]) - usual_k)


def locally_corrected(air: Atmosphere, corrections: tuple[Correction, ...], cases: Cases) -> Atmosphere:
    """The whole column is corrected, so that heights and dew points follow."""
    change = {quantity: np.zeros((len(air), len(levels))) for quantity, levels in LEVELS_HPA.items()}
    members = cases.categories()
    for correction in corrections:
        rows = members[correction.quantity, correction.category] & (cases.air_mass == correction.air_mass)
        if rows.any():
            predictors = predictors_of(cases, correction.channels, correction.usual_k)[rows]
            change[correction.quantity][rows] = correction.fit.applied(predictors, cases.step[rows])
    warming_k = np.column_stack([change["lower"], change["upper"]])[:, ::-1]
    return replace(
        air,
        temperature_k=air.temperature_k + interpolate_levels(warming_k, STANDARD_HPA[::-1], MODEL_HPA),
        water_ppmv=air.water_ppmv * _moistening(air, change["water"]),
        ozone_ppmv=air.ozone_ppmv * np.exp(change["ozone"]),
        skin_k=air.skin_k + change["surface"][:, 0],
    )


def _moistening(air: Atmosphere, log_change: Floats) -> Floats:
    """The factor by model level that changes the water above each of WATER_LEVELS_HPA by that much."""
    levels_hpa = WATER_LEVELS_HPA[::-1]
    above = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, levels_hpa)
    by_layer = np.diff(above * np.exp(log_change[:, ::-1]), prepend=0) / np.diff(above, prepend=0)
    return np.clip(by_layer, 0.3, 3)[:, np.minimum(np.searchsorted(levels_hpa, MODEL_HPA), len(levels_hpa) - 1)]
