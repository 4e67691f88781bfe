"""The settings of the sea temperature analysis."""

from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option


@dataclass(frozen=True)
class AnalysisSettings:
    analysis_region: tuple[float, float, float, float] | None = option(
        None,
        "unless given, it grows to hold all the passes",
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        between=(-180, 360),
    )
    analysis_step: float = option(0.5, "of the analysis's grid", metavar="DEGREES", between=(0.1, 10))
    analysis_radius: float = option(100.0, "how far an observation reaches", metavar="KM", between=(10, 1500))
    analysis_decay: float = option(
        3.0, "the last analysis's weight falls by 1/e in this time", metavar="DAYS", between=(0.01, 365)
    )
    sst: tuple[Path, ...] = option(
        (), "other sea temperatures: OISST, SHIP, NDBC or CSV; files or folders", metavar="PATH"
    )
