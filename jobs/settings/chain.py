"""The settings for the nightly chain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChainSettings:
    pass
