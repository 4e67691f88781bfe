"""The settings for the cloud optics."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CloudOpticsSettings:
    pass
