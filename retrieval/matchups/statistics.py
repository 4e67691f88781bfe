"""Count, bias and rms of the soundings against the ground truth, and of their first guess."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from retrieval.inversion.products import layer_mean_k
from retrieval.matchups.ascents import standard_quantities
from retrieval.matchups.pairs import Pairs, TruthKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.levels import STANDARD_HPA
from tovs.statistics import mean_of, rms_of

# The variables that are validated, under their names in soundings.nc and statistics.csv.
UNITS = {
    "air_temperature": "K",
    "layer_mean_temperature": "K",
    "thickness": "m",
    "dew_point": "K",
    "precipitable_water": "kg m-2",
    "surface_temperature": "K",
    "total_ozone": "DU",
}
_LAND_FROM_FRACTION = 0.5
_HORIZON_DEG = 90  # by day the Sun is above it


@dataclass(frozen=True)
class Differences:
    """A variable less its observed value: (pair, level), with one level for a single quantity.

    They are NaN where it was not observed, or the sounding's flag for it is not good.
    """

    retrieved: Floats
    first_guess: Floats


@dataclass(frozen=True)
class Statistic:
    """The differences of one variable at one level, in one group of pairs."""

    variable: str
    pressure_hpa: float | None  # None for a single quantity
    group: str
    count: int
    bias: float
    rms: float
    first_guess_bias: float
    first_guess_rms: float


def differences_of(pairs: Pairs) -> dict[str, Differences]:
    """For each variable of UNITS."""
    truth = pairs.truth
    ascents = standard_quantities(truth.temperature_k.astype(float), truth.water_ppmv.astype(float))
    values = pairs.soundings.values
    guess = pairs.soundings.first_guess
    flags = pairs.soundings.flags
    return {
        "air_temperature": _differences(
            values.temperature_k, guess.temperature_k, ascents.temperature_k, flags.temperature
        ),
        "layer_mean_temperature": _differences(
            values.layer_mean_k,
            guess.layer_mean_k,
            layer_mean_k(ascents.thickness_m),
            flags.temperature,
        ),
        "thickness": _differences(
            values.thickness_m, guess.thickness_m, ascents.thickness_m, flags.temperature
        ),
        "dew_point": _differences(
            values.dew_point_k, guess.dew_point_k, ascents.dew_point_k, flags.moisture
        ),
        "precipitable_water": _differences(
            values.precipitable_water_kg_per_m2,
            guess.precipitable_water_kg_per_m2,
            ascents.precipitable_water_kg_per_m2,
            flags.moisture,
        ),
        "surface_temperature": _differences(
            values.skin_k, guess.skin_k, truth.sea_k, flags.surface
        ),
        "total_ozone": _differences(
            values.total_ozone_du, guess.total_ozone_du, truth.ozone_du, flags.ozone
        ),
    }


def _differences(retrieved: Floats, guess: Floats, observed: Floats, flag: Integers) -> Differences:
    by_level = (len(flag), -1)
    of_retrieved = (retrieved - observed).reshape(by_level)
    of_guess = (guess - observed).reshape(by_level)
    counts = (flag == 0)[:, None] & np.isfinite(of_retrieved)
    return Differences(
        retrieved=np.where(counts, of_retrieved, np.nan),
        first_guess=np.where(counts, of_guess, np.nan),
    )


def groups_of(pairs: Pairs) -> dict[str, Booleans]:
    """The members (pair,) of each group: all, each satellite's, and three ways of halving them."""
    groups = {"all": np.ones(len(pairs), bool)}
    for name in sorted(set(pairs.satellite_name)):
        groups[name] = pairs.satellite_name == name
    places = pairs.soundings.places
    is_clear = pairs.soundings.is_clear
    is_land = places.land_fraction >= _LAND_FROM_FRACTION
    is_day = places.solar_zenith_deg < _HORIZON_DEG
    return groups | {
        "clear": is_clear,
        "cloudy": ~is_clear,
        "land": is_land,
        "sea": ~is_land,
        "day": is_day,
        "night": ~is_day,
    }


def statistics_of(pairs: Pairs) -> Iterator[Statistic]:
    """For each variable, group and level that has a pair."""
    groups = groups_of(pairs)
    for variable, differences in differences_of(pairs).items():
        for group, members in groups.items():
            retrieved = differences.retrieved[members]
            first_guess = differences.first_guess[members]
            count = np.isfinite(retrieved).sum(axis=0)
            bias = mean_of(retrieved, axis=0)
            rms = rms_of(retrieved, axis=0)
            first_guess_bias = mean_of(first_guess, axis=0)
            first_guess_rms = rms_of(first_guess, axis=0)
            has_levels = len(count) > 1
            for level in np.flatnonzero(count):
                yield Statistic(
                    variable=variable,
                    pressure_hpa=float(STANDARD_HPA[level]) if has_levels else None,
                    group=group,
                    count=int(count[level]),
                    bias=float(bias[level]),
                    rms=float(rms[level]),
                    first_guess_bias=float(first_guess_bias[level]),
                    first_guess_rms=float(first_guess_rms[level]),
                )


def counts_in_words(pairs: Pairs) -> str:
    """Such as "31 with radiosondes, 4 with sea temperatures"."""
    words_by_kind = {
        TruthKind.ASCENT: "radiosondes",
        TruthKind.SEA: "sea temperatures",
        TruthKind.OZONE: "total ozone",
    }
    phrases = []
    for kind, words in words_by_kind.items():
        count = (pairs.truth.kind == kind).sum()
        if count:
            phrases.append(f"{count} with {words}")
    return ", ".join(phrases)
