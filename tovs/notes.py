"""What a step tells the user without failing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """A plain sentence for the log and the report.

    With a remedy it is a warning: something is missing or doubtful, and the user can act.
    """

    text: str
    remedy: str = ""

    def __str__(self) -> str:
        return " ".join(f"{part.rstrip('.')}." for part in (self.text, self.remedy) if part)
