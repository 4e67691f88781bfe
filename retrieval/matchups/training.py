"""A station's coefficients from its match-ups, and a test of them (1983 report, chapter 10)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from retrieval.biases import air_mass_predictors
from retrieval.inversion.air_masses import AIR_MASSES_K
from retrieval.inversion.observations import less_known_biases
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
from retrieval.matchups.training_set import TrainingSet
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import precipitable_water_kg_per_m2, total_ozone_du
from tovs.statistics import mean_of, rms_of

METHODS = ("physical", "regression")

# All chosen. So few match-ups can serve because the fits are damped toward the shipped values.
FEWEST_MATCHUPS = 5
_FOLDS = 5  # of the cross-validation: each trains on about four fifths of the match-ups
_NEIGHBOURING_AIR_MASS_WEIGHT = 0.4  # the next warmer and colder lend their match-ups
_LEAST_CHANNEL_SHARE = 0.8  # a channel is a predictor if more than this share of them have it
# Against a misfit of 2 K, a correction is expected to be about 0.05 K for each kelvin of a channel,
# and 0.7 K in its constant term.
_SLOPE_DAMPING = (2 / 0.05) ** 2
_CONSTANT_DAMPING = (2 / 0.7) ** 2
_LEAST_GAIN = 0.01  # new coefficients must take this share off the rms to count as better


@dataclass(frozen=True)
class Score:
    """The rms miss of one quantity by one method, on match-ups that the training did not see."""

    method: str
    quantity: str  # a key of LEVELS_HPA
    count: int
    rms_before: float  # with the shipped coefficients; in K, or in the logarithm
    rms_after: float


def trained(matchups: TrainingSet) -> Coefficients:
    """The biases and corrections for which there are at least FEWEST_MATCHUPS."""
    return Coefficients(sonde_terms_k=_biases(matchups), corrections=tuple(_corrections(matchups)))


def cross_validated(matchups: TrainingSet, group: Integers) -> list[Score]:
    """How coefficients do on match-ups that are held out of their training, a fifth at a time.

    `group` (match-up,) numbers the stations or the days. Each is held out whole, since its
    match-ups share their errors and would flatter the result if they were on both sides.
    """
    before: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    after: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    fold_of_matchup = group % _FOLDS
    for fold in np.unique(fold_of_matchup):
        unseen = matchups.take(fold_of_matchup == fold)
        coefficients = trained(matchups.take(fold_of_matchup != fold))
        for method in METHODS:
            shipped_misses = misses_of(_retrieved(unseen, method, Coefficients()), unseen)
            trained_misses = misses_of(_retrieved(unseen, method, coefficients), unseen)
            for quantity in shipped_misses:
                before[method, quantity].append(shipped_misses[quantity])
                after[method, quantity].append(trained_misses[quantity])

    scores = []
    for method, quantity in before:
        all_before = np.concatenate(before[method, quantity])
        all_after = np.concatenate(after[method, quantity])
        if np.isfinite(all_before).any() or np.isfinite(all_after).any():
            score = Score(
                method=method,
                quantity=quantity,
                count=int(np.isfinite(all_before).any(axis=1).sum()),
                rms_before=float(rms_of(all_before)),
                rms_after=float(rms_of(all_after)),
            )
            scores.append(score)
    return scores


def is_no_better(scores: list[Score], method: str) -> bool:
    """Judged by the temperatures up to 100 hPa or, without any, by the mean of the rest."""
    own = [score for score in scores if score.method == method]
    lower = [score for score in own if score.quantity == "lower"]
    ratios = [score.rms_after / score.rms_before for score in lower or own]
    return bool(np.mean(ratios) > 1 - _LEAST_GAIN)


def misses_of(air: Atmosphere, matchups: TrainingSet) -> dict[str, Floats]:
    """Observed less retrieved (match-up, level), for each quantity of LEVELS_HPA.

    Temperatures miss by kelvin. Water and ozone miss by the logarithm of their ratio.
    """
    ascents = standard_quantities(matchups.temperature_k, matchups.water_ppmv)
    retrieved_k = interpolate_levels(air.temperature_k, MODEL_HPA, STANDARD_HPA)
    retrieved_water = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, STANDARD_HPA)
    retrieved_du = total_ozone_du(air.ozone_ppmv, MODEL_HPA, air.surface_hpa)
    miss_k = ascents.temperature_k - retrieved_k
    water_miss = np.log(ascents.precipitable_water_kg_per_m2 / retrieved_water)
    return {
        "upper": miss_k[:, np.isin(STANDARD_HPA, LEVELS_HPA["upper"])],
        "lower": miss_k[:, np.isin(STANDARD_HPA, LEVELS_HPA["lower"])],
        "water": water_miss[:, np.isin(STANDARD_HPA, LEVELS_HPA["water"])],
        "surface": (matchups.sea_k - air.skin_k)[:, None],
        "ozone": np.log(matchups.ozone_du / retrieved_du)[:, None],
    }


def _biases(matchups: TrainingSet) -> dict[str, Floats]:
    ascents = matchups.take(matchups.is_ascent)
    if len(ascents) < FEWEST_MATCHUPS:
        return {}
    # Under cloud, the clearing errs alike in many match-ups, which would pass for a bias.
    is_cloudy = ~ascents.cases.is_clear[:, None]
    instruments = [
        observed.without(is_cloudy & observed.model.is_affected_by_cloud)
        for observed in ascents.cases.instruments
    ]
    return fit_biases(ascents.situation, instruments, ascents.temperature_k, ascents.water_ppmv)


def _corrections(matchups: TrainingSet) -> Iterator[Correction]:
    """What is fitted is the shipped regression's miss, so few match-ups change it but little."""
    cases = matchups.cases
    misses = misses_of(matchups.by_regression, matchups)
    for (quantity, category), in_category in cases.categories().items():
        is_observed = np.isfinite(misses[quantity]).any(axis=1)
        for air_mass in range(len(AIR_MASSES_K)):
            rows = in_category & is_observed & (abs(cases.air_mass - air_mass) <= 1)
            if rows.sum() < FEWEST_MATCHUPS:
                continue
            correction = _correction(cases, rows, misses[quantity], quantity, category, air_mass)
            if correction is not None:
                yield correction


def _correction(
    cases: Cases, rows: Booleans, misses: Floats, quantity: str, category: str, air_mass: int
) -> Correction | None:
    """The fit to the match-ups in `rows`; None if they have no channel in common."""
    count = int(rows.sum())
    usual_by_channel = {
        name: mean_of(brightness_k[rows])
        for name, brightness_k in cases.brightness_by_channel().items()
        if np.isfinite(brightness_k[rows]).sum() > _LEAST_CHANNEL_SHARE * count
    }
    if not usual_by_channel:
        return None
    channels = tuple(usual_by_channel)
    usual_k = np.array(list(usual_by_channel.values()))

    predictors = predictors_of(cases, channels, usual_k)[rows]
    delta_mu = cases.delta_mu[rows]
    targets = misses[rows]
    weights = np.where(cases.air_mass[rows] == air_mass, 1, _NEIGHBOURING_AIR_MASS_WEIGHT)
    damping = np.append(np.full(len(channels), _SLOPE_DAMPING), _CONSTANT_DAMPING)
    levels_hpa = LEVELS_HPA[quantity]
    if len(levels_hpa) == 1:
        fit = fit_single(predictors, delta_mu, targets[:, 0], weights, damping)
    else:
        fit = fit_profile(predictors, delta_mu, targets, levels_hpa, weights, damping)
    return Correction(
        quantity=quantity,
        category=category,
        air_mass=air_mass,
        matchups=count,
        channels=channels,
        usual_k=usual_k,
        fit=fit,
    )


def _retrieved(matchups: TrainingSet, method: str, coefficients: Coefficients) -> Atmosphere:
    if method == "regression":
        return locally_corrected(matchups.by_regression, coefficients.corrections, matchups.cases)
    air_mass_k = air_mass_predictors(matchups.situation.guess)
    instruments = less_known_biases(
        matchups.cases.instruments, coefficients.biases, air_mass_k, matchups.scan_deg
    )
    return physical_retrieval(matchups.situation, instruments).air
