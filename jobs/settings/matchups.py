"""The settings for matching soundings with other observations."""

from dataclasses import dataclass

from jobs.settings.option import option


@dataclass(frozen=True)
class MatchupSettings:
    match_distance: float = option(
        150.0,
        "validate, train: from a radiosonde or an ozone station",
        key="match_distance",
        metavar="KM",
        between=(1, 1000),
    )
    match_hours: float = option(
        3.0,
        "validate, train: from a radiosonde or a ship; daily values get 18",
        key="match_hours",
        metavar="HOURS",
        between=(0, 48),
    )
    match_sea_distance: float = option(
        50.0,
        "validate, train: from a sea temperature",
        key="match_sea_distance",
        metavar="KM",
        between=(1, 1000),
    )
