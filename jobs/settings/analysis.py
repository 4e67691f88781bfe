"""The settings of the sea temperature analysis."""

import math
from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option
from tovs.errors import UsageError

USUAL_OBSERVATIONS = 5000  # Chosen: the clear sea soundings of a busy station's half day.
_LONGEST_ANALYSIS_S = 1200  # Chosen: a year of such cycles would take ten days.
_KM_PER_DEG = 111.2
# The analysis walks from each observation to each grid point in reach, to look for land between.
_LAND_SEARCH_STEP_KM = 12.0
_S_PER_STEP = 2e-7  # an estimate for a free core; a busy one took twice as long
_BROAD_SWEEP_RADII = 3.0
_AREA_OF_A_PASS_KM2 = 1.2e7  # about 2,200 by 5,500 km


@dataclass(frozen=True)
class AnalysisSettings:
    analysis_region: tuple[float, float, float, float] | None = option(
        None,
        "unless given, it grows to hold all the passes",
        key="analysis_region",
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        between=(-180, 360),
        is_region=True,
    )
    analysis_step: float = option(
        0.5, "of the analysis's grid", key="analysis_step", metavar="DEGREES", between=(0.1, 10)
    )
    analysis_radius: float = option(
        100.0,
        "how far an observation reaches",
        key="analysis_radius",
        metavar="KM",
        between=(10, 1500),
    )
    analysis_decay: float = option(
        3.0,
        "the last analysis's weight falls by 1/e in this time",
        key="analysis_decay",
        metavar="DAYS",
        between=(0.01, 365),
    )
    sst: tuple[Path, ...] = option(
        (),
        "other sea temperatures: OISST, SHIP, NDBC or CSV; files or folders",
        key="sst",
        metavar="PATH",
    )


def analysis_cost_s(
    step_deg: float, radius_km: float, observation_count: int, minds_land: bool = True
) -> float:
    """About how long an analysis takes. Its broad sweep has an observation for each half radius."""

    def steps_of_sweep(count: float, reach_km: float) -> float:
        points_in_reach = math.pi * reach_km**2 / (step_deg * _KM_PER_DEG) ** 2
        steps_of_walk = reach_km / _LAND_SEARCH_STEP_KM if minds_land else 0
        return count * points_in_reach * (1 + steps_of_walk)

    area_km2 = _AREA_OF_A_PASS_KM2 * max(observation_count / USUAL_OBSERVATIONS, 1)
    broad_count = min(observation_count, area_km2 / (radius_km / 2) ** 2)
    near_steps = steps_of_sweep(observation_count, radius_km)
    broad_steps = steps_of_sweep(broad_count, _BROAD_SWEEP_RADII * radius_km)
    return _S_PER_STEP * (near_steps + broad_steps)


def check_cost(
    step_deg: float, radius_km: float, observation_count: int, minds_land: bool = True
) -> None:
    """Refuse a grid and a radius with which one analysis would take far too long."""
    cost_s = analysis_cost_s(step_deg, radius_km, observation_count, minds_land)
    if cost_s > _LONGEST_ANALYSIS_S:
        cause = (
            f"With a step of {step_deg:g} degrees and a radius of {radius_km:g} km, each analysis"
            f" of {observation_count} observations would take some {cost_s / 60:.0f} minutes"
        )
        raise UsageError(cause, "Give a larger --analysis-step, or a smaller --analysis-radius")
