"""The settings for the cloud grid."""

from dataclasses import dataclass

from jobs.settings.option import option


@dataclass(frozen=True)
class CloudGridSettings:
    cloud_grid_region: tuple[float, float, float, float] | None = option(
        None,
        "unless given, JMA's if the pass crosses it, else one around the pass",
        key="cloud_grid_region",
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        between=(-180, 360),
        is_region=True,
    )
