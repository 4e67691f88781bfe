"""The settings for the cloud optics."""

from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option


@dataclass(frozen=True)
class CloudOpticsSettings:
    optics_box: int = option(
        16, "the side of a cloud-optics box", key="optics_box", metavar="PIXELS", between=(3, 64)
    )
    ice_tables: Path | None = option(
        None,
        "from `tovs cloud-tables --phase ice`, in place of the spheres",
        key="ice_tables",
        metavar="FILE",
    )
