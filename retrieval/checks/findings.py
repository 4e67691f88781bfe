"""What a check says."""

from dataclasses import dataclass
from enum import Enum


class Outcome(Enum):
    """The values are stored, and shown to the user."""

    CONFIRMS = "confirms the place"  # no wrong place would look like this
    AGREES = "agrees"  # but so might a wrong place
    DOUBTS = "leaves a doubt"  # too little to refuse anything
    DISAGREES = "disagrees"
    NOT_MADE = "could not be made"


@dataclass(frozen=True)
class Finding:
    """The result of one check."""

    name: str  # what was checked, such as "coasts"
    outcome: Outcome
    words: str  # what was found, or why the check could not be made; a clause without a full stop

    def __str__(self) -> str:
        return f"{self.name} ({self.words})"
