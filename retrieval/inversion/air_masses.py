"""Air masses: what else is likely of a column, once its mean temperature is known.

Cold air far from home brings its low tropopause and its dryness with it, which no covariance about the local climate
can say. So for each air mass a table gives the departure from the climate, as a line in the mean temperature and in
the climate of the place, and the spread about that line.
"""

from functools import cache

import numpy as np

from retrieval.inversion import state
from tovs.arrays import Floats, Integers
from tovs.tables import shipped_path

AIR_MASSES_K = np.linspace(232, 267, 8)  # the report's eight small categories
WIDTH_K = 5.0
MIDWINTER_DAY = 20  # in the north
_MEAN = np.zeros(state.SIZE)
_MEAN[state.TEMPERATURE] = np.isin(state.TEMPERATURE_HPA, [850, 700, 500, 400, 300]) / 5
_CLIMATE_TERMS = [*np.searchsorted(state.TEMPERATURE_HPA, [70, 200, 1000]), state.SKIN]


@cache
def air_mass_tables() -> dict[str, Floats]:
    with np.load(shipped_path("retrieval", "air_masses.npz")) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def mean_temperature_k(states: Floats) -> Floats:
    """From 850 to 300 hPa."""
    return states @ _MEAN


def category_of(states: Floats) -> Integers:
    """From 0, the coldest."""
    nearest: Integers = abs(mean_temperature_k(states)[:, None] - AIR_MASSES_K).argmin(1)
    return nearest


def season_and_surface(latitude: Floats, land: Floats, day: Floats | float) -> Floats:
    """(point, 4): weights of winter sea, winter land, summer sea and summer land."""
    winter = (1 + np.clip(latitude / 10, -1, 1) * np.cos(2 * np.pi * (day - MIDWINTER_DAY) / 365.25)) / 2
    return np.column_stack([season * surface for season in (winter, 1 - winter) for surface in (1 - land, land)])


def line_terms(climate: Floats, mean_k: Floats) -> Floats:
    """(point, 7), from the climate's states. The second is the departure of the mean temperature."""
    usual_k = mean_temperature_k(climate)
    return np.column_stack([np.ones(len(mean_k)), mean_k - usual_k, usual_k - 250, climate[:, _CLIMATE_TERMS] - 250])


def air_mass_prior(climate: Floats, spread: Floats, mean_k: Floats, kinds: Floats) -> tuple[Floats, Floats]:
    """The likely departure from the climate's states, and its covariance. `kinds` is from `season_and_surface`.

    `mean_k` only chooses the line. Along it the prior stays the climate's, with the covariance `spread`, so that the
    radiances that showed the air mass are not counted twice.
    """
    tables = air_mass_tables()
    near = np.stack([np.interp(mean_k, AIR_MASSES_K, row) for row in np.eye(len(AIR_MASSES_K))], -1)
    weights = (near[:, :, None] * kinds[:, None]).reshape(len(near), -1).astype(np.float32)
    lines = np.tensordot(weights, tables["lines"], 1)
    along = np.sqrt(spread @ _MEAN @ _MEAN, dtype=np.float32)[:, None] * lines[:, 1]
    covariance = np.tensordot(weights, tables["spread"], 1) + along[:, :, None] * along[:, None]
    return np.einsum("pt,pti->pi", line_terms(climate, mean_temperature_k(climate)), lines).astype(
        np.float32
    ), covariance
