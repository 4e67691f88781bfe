"""A station's own coefficients: radiance biases, and corrections to the shipped regression.

The biases serve the physical retrieval. The corrections are regressions themselves, whose results
are added to the shipped one's. As in the 1983 report (chapter 10, table 1), there is one for each
quantity, each "large category" of circumstances, and each "small category", or air mass.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from retrieval.biases import Bias, best_known, bias_of_terms
from retrieval.inversion.observations import Observed
from retrieval.inversion.regression import angle_step
from retrieval.matchups.angle_regression import AngleFit
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import INSTRUMENTS
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import precipitable_water_kg_per_m2

_LOWER_UP_TO_HPA = 100  # the report's boundary between lower and upper temperatures
WATER_LEVELS_HPA = STANDARD_HPA[STANDARD_HPA >= 500]  # as high as an ascent's total is trusted
# The levels at which each quantity is corrected. Water and ozone are corrected in their logarithms.
LEVELS_HPA = {
    "upper": STANDARD_HPA[STANDARD_HPA < _LOWER_UP_TO_HPA],
    "lower": STANDARD_HPA[STANDARD_HPA >= _LOWER_UP_TO_HPA],
    "water": WATER_LEVELS_HPA,
    "surface": np.zeros(1),
    "ozone": np.zeros(1),
}
# The large categories, under the report's names. `Cases.categories` says what each means.
CATEGORIES = {
    "upper": ("UPR",),
    "lower": ("LRY", "LRN", "LUD"),
    "water": ("NTY", "NTN", "DTY", "DTN"),
    "surface": ("NTY", "NTN", "DTY", "DTN"),
    "ozone": ("NIG", "DAY"),
}
# Chosen: a layer's water is the difference of two corrected totals, which could be near zero.
_LEAST_MOISTENING = 0.3
_GREATEST_MOISTENING = 3


@dataclass(frozen=True)
class Correction:
    """What is added to the shipped regression for one quantity, category and air mass."""

    quantity: str  # a key of LEVELS_HPA
    category: str  # one of its CATEGORIES
    air_mass: int  # from 0, the coldest
    matchups: int  # how many it was fitted to
    channels: tuple[str, ...]  # its predictors, such as "hirs 4"
    usual_k: Floats  # their mean brightness temperatures, from which the predictors count
    fit: AngleFit


@dataclass(frozen=True)
class Coefficients:
    """Those of one satellite. With none, nothing is changed."""

    # Both are by the instrument's key. The first is (term, channel), as `bias_of_terms` takes it.
    sonde_terms_k: dict[str, Floats] = field(default_factory=dict)
    field_biases: dict[str, Bias] = field(default_factory=dict)  # from a weather field
    corrections: tuple[Correction, ...] = ()
    sonde_source: str = "trained on radiosondes"

    @property
    def biases(self) -> dict[str, Bias]:
        """A weather field gives far more views, so radiosondes serve only for what it lacks."""
        of_sondes = {}
        for key, terms_k in self.sonde_terms_k.items():
            bias = bias_of_terms(INSTRUMENTS[key], terms_k, self.sonde_source)
            # A channel that was not learnt comes out of the fit as exactly zero.
            error_k = np.where(terms_k.any(axis=0), bias.error_k, np.nan)
            of_sondes[key] = replace(bias, error_k=error_k)
        candidates = [self.field_biases, of_sondes]
        return {
            key: best_known(INSTRUMENTS[key], candidates) for key in of_sondes | self.field_biases
        }


@dataclass(frozen=True)
class Cases:
    """What the regression knows of each sounding. Arrays are (sounding,)."""

    instruments: list[Observed]
    is_clear: Booleans
    used_imager: Booleans
    is_day: Booleans
    air_mass: Integers

    def take(self, rows: Booleans) -> "Cases":
        return Cases(
            instruments=[observed.take(rows) for observed in self.instruments],
            is_clear=self.is_clear[rows],
            used_imager=self.used_imager[rows],
            is_day=self.is_day[rows],
            air_mass=self.air_mass[rows],
        )

    @property
    def delta_mu(self) -> Floats:
        """The secant of the zenith angle, less the reference angle's."""
        return angle_step(self.instruments[0].zenith_deg)

    def brightness_by_channel(self) -> dict[str, Floats]:
        """Each channel's brightness temperatures in K, under a name such as "hirs 4"."""
        by_channel = {}
        for observed in self.instruments:
            model = observed.model
            for channel, column_k in zip(model.channels, observed.brightness_k.T, strict=True):
                by_channel[f"{model.instrument.key} {channel}"] = column_k
        return by_channel

    def categories(self) -> dict[tuple[str, str], Booleans]:
        """The members of each (quantity, large category). Y and N say whether AVHRR was used."""
        clear = self.is_clear
        day = self.is_day
        night = ~self.is_day
        imager = self.used_imager & clear
        return {
            ("upper", "UPR"): np.ones(len(day), bool),
            ("lower", "LRY"): imager,
            ("lower", "LRN"): clear & ~imager,
            ("lower", "LUD"): ~clear,
            # A cloudy sounding's water goes with that of the clear ones without AVHRR.
            ("water", "NTY"): night & imager,
            ("water", "NTN"): night & ~imager,
            ("water", "DTY"): day & imager,
            ("water", "DTN"): day & ~imager,
            ("surface", "NTY"): night & imager,
            ("surface", "NTN"): night & clear & ~imager,
            ("surface", "DTY"): day & imager,
            ("surface", "DTN"): day & clear & ~imager,
            ("ozone", "NIG"): night & clear,
            ("ozone", "DAY"): day & clear,
        }


def predictors_of(cases: Cases, channels: tuple[str, ...], usual_k: Floats) -> Floats:
    """(sounding, channel): how many K each channel is above its usual; 0 where it is missing."""
    by_channel = cases.brightness_by_channel()
    missing = np.full(len(cases.is_clear), np.nan)
    brightness_k = np.column_stack([by_channel.get(name, missing) for name in channels])
    return np.nan_to_num(brightness_k - usual_k)


def locally_corrected(
    air: Atmosphere, corrections: tuple[Correction, ...], cases: Cases
) -> Atmosphere:
    """The shipped regression's result, with the station's corrections added.

    They are spread over all the model's levels, so that heights and dew points follow. A sounding
    in a category that has no correction stays as it is.
    """
    change = {quantity: np.zeros((len(air), len(hpa))) for quantity, hpa in LEVELS_HPA.items()}
    members = cases.categories()
    for correction in corrections:
        in_category = members[correction.quantity, correction.category]
        rows = in_category & (cases.air_mass == correction.air_mass)
        if rows.any():
            predictors = predictors_of(cases, correction.channels, correction.usual_k)
            estimate = correction.fit.applied(predictors[rows], cases.delta_mu[rows])
            change[correction.quantity][rows] = estimate

    # The standard levels run upward, and the model's downward.
    upward_k = np.column_stack([change["lower"], change["upper"]])
    warming_k = interpolate_levels(upward_k[:, ::-1], STANDARD_HPA[::-1], MODEL_HPA)
    return replace(
        air,
        temperature_k=air.temperature_k + warming_k,
        water_ppmv=air.water_ppmv * _moistening(air, change["water"]),
        ozone_ppmv=air.ozone_ppmv * np.exp(change["ozone"]),
        skin_k=air.skin_k + change["surface"][:, 0],
    )


def _moistening(air: Atmosphere, log_change: Floats) -> Floats:
    """The factor (sounding, model level) that so changes the water above each WATER_LEVELS_HPA."""
    downward_hpa = WATER_LEVELS_HPA[::-1]
    water_above = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, downward_hpa)
    corrected_above = water_above * np.exp(log_change[:, ::-1])
    by_layer = np.diff(corrected_above, prepend=0) / np.diff(water_above, prepend=0)
    by_layer = np.clip(by_layer, _LEAST_MOISTENING, _GREATEST_MOISTENING)
    layer_of_level = np.minimum(np.searchsorted(downward_hpa, MODEL_HPA), len(downward_hpa) - 1)
    return by_layer[:, layer_of_level]
