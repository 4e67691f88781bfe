"""The settings for aligning the instruments with each other and the coasts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AlignmentSettings:
    pass
