"""What went wrong while match-ups were gathered. Each is said once, and the work goes on."""

import sys

from jobs.runner.log import printable


class Complaints:
    """Writes to the standard error, and remembers whether the exit status must be 1."""

    def __init__(self) -> None:
        self.has_failed = False
        self._said: set[str] = set()

    def tell(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(printable(f"tovs: {text}"), file=sys.stderr)

    def fail(self, text: str) -> None:
        """For a file that could not be used, so that the result lacks something."""
        self.has_failed = True
        self.tell(text)
