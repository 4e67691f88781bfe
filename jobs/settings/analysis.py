"""The settings of the sea temperature analysis."""

from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option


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
