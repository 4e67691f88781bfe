"""The settings for the WMO bulletins."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BulletinSettings:
    pass
