"""The settings for matching soundings with other observations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatchupSettings:
    pass
