"""The judgement of a pass as a whole: is it where it is said to be?"""

from dataclasses import dataclass

import numpy as np

from orbit.circle import Circle
from retrieval.checks.air import check_air
from retrieval.checks.coasts import COASTS, check_coasts
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.samples import Sample
from retrieval.checks.surface import (
    check_daylight,
    check_land_and_sea,
    check_land_temperature,
    check_sea_temperature,
)
from tovs.arrays import Booleans
from tovs.satellites import Satellite

# Chosen. In the right place a few per cent fit poorly, and more with an ailing instrument.
_MOST_POOR_FIT_SHARE = 0.5
_FEWEST_FITS = 30


@dataclass(frozen=True)
class Judgement:
    """The findings about a pass's place."""

    findings: tuple[Finding, ...]
    ahead_s: float | None = None  # how far the satellite was ahead of its orbit, if coasts show it

    def having(self, outcome: Outcome) -> list[Finding]:
        return [finding for finding in self.findings if finding.outcome is outcome]

    @property
    def is_confirmed(self) -> bool:
        return bool(self.having(Outcome.CONFIRMS))

    @property
    def is_refused(self) -> bool:
        """Coasts on the map outweigh all else, which must then be a fault or the weather."""
        return bool(self.having(Outcome.DISAGREES)) and not self.is_confirmed


def judge_place(
    samples: list[Sample],
    satellite: Satellite,
    circle: Circle | None,
    *,
    has_landmarks: bool = False,
    everywhere: bool = True,
) -> Judgement:
    """Make every check that the samples allow.

    `circle` is the orbit by which they were placed, if any. `has_landmarks` says that AVHRR's
    coasts were already found on the map. Without `everywhere`, the coasts are sought only nearby.
    """
    findings = (
        check_land_and_sea(samples),
        check_daylight(samples),
        check_sea_temperature(samples),
        check_land_temperature(samples),
        check_air(samples, satellite),
    )
    if has_landmarks:
        coasts = Finding(COASTS, Outcome.CONFIRMS, "AVHRR's coasts lie on the map's")
        return Judgement((coasts, *findings))
    # The long search could only refuse the pass once more.
    match = check_coasts(samples, circle, everywhere and not Judgement(findings).is_refused)
    return Judgement((match.finding, *findings), match.ahead_s)


def check_fits(is_poor: Booleans, is_fitted: Booleans) -> Finding:
    """Whether the soundings (sounding,) that were fitted mostly explain their radiances."""
    name = "fit of the soundings"
    fitted = np.count_nonzero(is_fitted)
    if fitted < _FEWEST_FITS:
        return Finding(name, Outcome.NOT_MADE, f"there are fewer than {_FEWEST_FITS}")
    poor = np.count_nonzero(is_poor & is_fitted)
    outcome = Outcome.DISAGREES if poor > _MOST_POOR_FIT_SHARE * fitted else Outcome.AGREES
    return Finding(name, outcome, f"{poor} of {fitted} fit poorly")
