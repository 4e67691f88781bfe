"""The settings for the cloud grid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CloudGridSettings:
    pass
