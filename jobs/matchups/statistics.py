"""Count, bias and rms of the soundings against the observations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from jobs.matchups.observations import Kind
from retrieval.inversion.products import layer_mean_k
from retrieval.matchups.ascents import standard_quantities
from tovs.arrays import Booleans, Floats
from tovs.levels import STANDARD_HPA
from tovs.statistics import mean_of, rms_of

# variable: the flag that must be good
VARIABLES = {
    "air_temperature": "temperature_qc",
    "layer_mean_temperature": "temperature_qc",
    "thickness": "temperature_qc",
    "dew_point": "moisture_qc",
    "precipitable_water": "moisture_qc",
    "surface_temperature": "surface_qc",
    "total_ozone": "ozone_qc",
}


@dataclass(frozen=True)
class Statistic:
    variable: str
    pressure_hpa: float | None
    group: str
    count: int
    bias: float
    rms: float
    first_guess_bias: float
    first_guess_rms: float


def differences(pairs: xr.Dataset) -> dict[str, Floats]:
    """By variable: (2, pair, level), the sounding and its first guess, each less the observation."""
    observed = standard_quantities(
        *(pairs[f"reference_{name}"].values.astype(float) for name in ("temperature", "water"))
    )
    observed["layer_mean_temperature"] = layer_mean_k(observed["thickness"])
    found = {}
    for name, flag in VARIABLES.items():
        right = observed[name] if name in observed else pairs[f"reference_{name}"].values
        both = np.stack([pairs[prefix + name].values - right for prefix in ("", "first_guess_")]).reshape(
            2, len(right), -1
        )
        found[name] = np.where((pairs[flag].values == 0)[:, None] & np.isfinite(both[0]), both, np.nan)
    return found


def groups_of(pairs: xr.Dataset) -> dict[str, Booleans]:
    satellite = pairs["satellite"].values
    clear, land, day = (
        pairs["is_clear"].values > 0,
        pairs["land_fraction"].values >= 0.5,
        pairs["solar_zenith_angle"].values < 90,
    )
    halves = {"clear": clear, "cloudy": ~clear, "land": land, "sea": ~land, "day": day, "night": ~day}
    return {"all": np.ones(len(day), bool)} | {name: satellite == name for name in sorted(set(satellite))} | halves


def statistics_of(pairs: xr.Dataset) -> Iterator[Statistic]:
    groups = groups_of(pairs)
    for name, both in differences(pairs).items():
        for group, members in groups.items():
            own = both[:, members]
            counts, biases, sizes = np.isfinite(own[0]).sum(0), mean_of(own, 1), rms_of(own, 1)
            for level in np.flatnonzero(counts):
                hpa = float(STANDARD_HPA[level]) if len(counts) > 1 else None
                figures = biases[0, level], sizes[0, level], biases[1, level], sizes[1, level]
                yield Statistic(name, hpa, group, int(counts[level]), *map(float, figures))


def counts_in_words(pairs: xr.Dataset) -> str:
    names = {Kind.ASCENT: "radiosondes", Kind.SEA: "sea temperatures", Kind.OZONE: "total ozone"}
    counts = {words: int((pairs["reference_kind"] == kind).sum()) for kind, words in names.items()}
    return ", ".join(f"{count} with {words}" for words, count in counts.items() if count)
