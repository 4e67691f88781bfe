"""A station's coefficients from its match-ups, and an honest test of them (1983 report, chapter 10)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from retrieval.inversion import prior
from retrieval.inversion.air_masses import AIR_MASSES_K
from retrieval.inversion.observations import less_biases, sees_cloud
from retrieval.inversion.physical import physical_retrieval
from retrieval.matchups.angle_regression import fit_profile, fit_single
from retrieval.matchups.ascents import standard_quantities
from retrieval.matchups.biases import fit_biases
from retrieval.matchups.coefficients import (
    LEVELS_HPA,
    Cases,
    Coefficients,
    Correction,
    locally_corrected,
    predictors_of,
)
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import precipitable_water_kg_per_m2, total_ozone_du
from tovs.statistics import mean_of, rms_of

FEWEST_MATCHUPS = 5
_FOLDS = 5
# Against a misfit of 2 K, a correction is expected to be about 0.05 K for each kelvin of a channel, and 0.7 K in all.
_SLOPE_DAMPING, _CONSTANT_DAMPING = (2 / 0.05) ** 2, (2 / 0.7) ** 2


@dataclass(frozen=True)
class Matchups:
    """Of one satellite. What a match-up did not observe is NaN."""

    known: prior.Situation
    cases: Cases
    scan_deg: Floats
    by_regression: Atmosphere  # with the shipped coefficients
    temperature_k: Floats  # on the model's levels
    water_ppmv: Floats
    sea_k: Floats
    ozone_du: Floats

    def take(self, rows: Booleans) -> "Matchups":
        instruments = [observed.take(rows) for observed in self.cases.instruments]
        cases = Cases(instruments, *(part[rows] for part in list(vars(self.cases).values())[1:]))
        observed = self.temperature_k, self.water_ppmv, self.sea_k, self.ozone_du
        return Matchups(
            self.known.take(rows),
            cases,
            self.scan_deg[rows],
            self.by_regression.take(rows),
            *(part[rows] for part in observed),
        )

    @property
    def is_ascent(self) -> Booleans:
        return np.asarray(np.isfinite(self.temperature_k).any(1))


def misses_of(air: Atmosphere, pairs: Matchups) -> dict[str, Floats]:
    """Observed minus retrieved (match-up, level), for each quantity that is corrected."""
    ascent = standard_quantities(pairs.temperature_k, pairs.water_ppmv)
    kelvin = ascent["air_temperature"] - interpolate_levels(air.temperature_k, MODEL_HPA, STANDARD_HPA)
    water = np.log(ascent["precipitable_water"] / precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, STANDARD_HPA))
    by_level = {"upper": kelvin, "lower": kelvin, "water": water}
    return {name: values[:, np.isin(STANDARD_HPA, LEVELS_HPA[name])] for name, values in by_level.items()} | {
        "surface": (pairs.sea_k - air.skin_k)[:, None],
        "ozone": np.log(pairs.ozone_du / total_ozone_du(air.ozone_ppmv, MODEL_HPA, air.surface_hpa))[:, None],
    }


def _corrections(pairs: Matchups) -> Iterator[Correction]:
    """What is fitted is the shipped regression's miss, so few match-ups leave the shipped coefficients nearly as they
    are.
    """
    cases, misses, kelvin = pairs.cases, misses_of(pairs.by_regression, pairs), pairs.cases.kelvin
    for (quantity, category), members in cases.categories().items():
        members = members & np.isfinite(misses[quantity]).any(1)
        for air_mass in range(len(AIR_MASSES_K)):
            # Neighbouring air masses lend their match-ups, at a lower weight.
            rows = members & (abs(cases.air_mass - air_mass) <= 1)
            channels = tuple(
                name for name, values in kelvin.items() if np.isfinite(values[rows]).sum() > 0.8 * rows.sum()
            )
            if rows.sum() < FEWEST_MATCHUPS or not channels:
                continue
            weights, usual_k = (
                np.where(cases.air_mass[rows] == air_mass, 1, 0.4),
                np.array([mean_of(kelvin[name][rows]) for name in channels]),
            )
            predictors, targets = predictors_of(cases, channels, usual_k)[rows], misses[quantity][rows]
            damping = np.append(np.full(len(channels), _SLOPE_DAMPING), _CONSTANT_DAMPING)
            if targets.shape[1] == 1:
                fit = fit_single(predictors, cases.step[rows], targets[:, 0], weights, damping)
            else:
                fit = fit_profile(predictors, cases.step[rows], targets, LEVELS_HPA[quantity], weights, damping)
            yield Correction(quantity, category, air_mass, int(rows.sum()), channels, usual_k, fit)


def trained(pairs: Matchups) -> Coefficients:
    ascents, biases = pairs.take(pairs.is_ascent), {}
    if len(ascents.scan_deg) >= FEWEST_MATCHUPS:
        # Under cloud, the clearing errs alike in many match-ups, which would pass for a bias.
        cloudy = ~ascents.cases.is_clear[:, None]
        views = [o.without(cloudy & sees_cloud(o.model)) for o in ascents.cases.instruments]
        biases = fit_biases(ascents.known, views, ascents.scan_deg, ascents.temperature_k, ascents.water_ppmv)
    return Coefficients(biases, tuple(_corrections(pairs)))


def _retrieved(pairs: Matchups, method: str, coefficients: Coefficients) -> Atmosphere:
    if method == "regression":
        return locally_corrected(pairs.by_regression, coefficients.corrections, pairs.cases)
    return physical_retrieval(
        pairs.known, less_biases(pairs.cases.instruments, pairs.scan_deg, coefficients.biases)
    ).air


def cross_validated(pairs: Matchups, group: Integers) -> dict[tuple[str, str], tuple[int, float, float]]:
    """By method and quantity: the count, and the rms miss before and after training that never saw the same group."""
    found: dict[tuple[str, str], list[list[Floats]]] = {}
    for fold in np.unique(group % _FOLDS):
        unseen = pairs.take(group % _FOLDS == fold)
        coefficients = trained(pairs.take(group % _FOLDS != fold))
        for method in ("physical", "regression"):
            before, after = (
                misses_of(_retrieved(unseen, method, used), unseen) for used in (Coefficients(), coefficients)
            )
            for quantity in before:
                found.setdefault((method, quantity), []).append([before[quantity], after[quantity]])
    joined = {key: np.concatenate(folds, 1) for key, folds in found.items()}
    return {
        key: (int(np.isfinite(both[0]).any(1).sum()), float(rms_of(both[0])), float(rms_of(both[1])))
        for key, both in joined.items()
        if np.isfinite(both).any()
    }
