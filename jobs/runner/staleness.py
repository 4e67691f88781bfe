"""Whether a job must run, and why. It must when anything that it read or wrote has changed."""

from pathlib import Path
from typing import Any

from archive.ledger import Ledger, Lookup, Uses
from archive.whole_files import as_json
from jobs.runner.context import Context
from jobs.runner.lookups import lookup_named
from jobs.runner.task import Task
from jobs.settings.option import flag_of
from tovs.errors import TovsError


class Staleness:
    """Judges the jobs of one ledger against the files as they are.

    It looks at each file once, so make a new one after a job has run.
    """

    def __init__(self, context: Context, ledger: Ledger, folder: Path) -> None:
        self._context = context
        self._ledger = ledger
        self._folder = folder
        self._checksums: dict[str, str | None] = {}

    def reason(self, job: str, signature: list[Any]) -> str | None:
        """Why the job must run, or None if its last run stands, whether it ended well or not."""
        record = self._ledger.jobs.get(job)
        if record is None:
            return "it has not run yet"
        if record["code"] != self._context.code:
            return "tovs has changed"
        if record["arguments"] != signature:
            return "what it works from has changed"
        if change := self._change_in(record["uses"]):
            return change
        return None if record["failure"] else self.lost_output(job)

    def lost_output(self, job: str) -> str | None:
        """Words for the first of the job's files that is not as it wrote it, if there is one."""
        for key, checksum in self._ledger.jobs[job]["outputs"].items():
            if self._checksum(key) != checksum:
                return f"{Path(key).name} is missing or was altered"
        return None

    def _checksum(self, key: str) -> str | None:
        """A pruned file counts as still there."""
        if key not in self._checksums:
            on_disk = self._ledger.fingerprints.checksum(key)
            self._checksums[key] = on_disk or self._ledger.pruned.get(key)
        return self._checksums[key]

    def _change_in(self, uses: Uses) -> str | None:
        for key, value in uses["settings"].items():
            if self._context.stored_settings.get(key) != value:
                return f"{flag_of(key)} has changed"
        for key, checksum in uses["files"].items():
            if self._checksum(key) != checksum:
                return f"{Path(key).name} has changed"
        for lookup in uses["lookups"]:
            change = self._change_in(lookup["uses"])
            if change and not self._has_same_answer(lookup):
                return change
        return None

    def _has_same_answer(self, lookup: Lookup) -> bool:
        """Ask the lookup again. If the answer stands, enter what it was read from this time."""
        function = lookup_named(lookup["function"])
        if function is None:
            return False
        task = Task("lookup", self._folder, self._context.settings, self._ledger)
        try:
            answer = function(task, *lookup["arguments"], **lookup["keywords"])
        except (TovsError, OSError):
            return False
        if as_json(answer) != lookup["answer"]:
            return False
        lookup["uses"] = task.uses
        self._ledger.fingerprints.has_changed = True  # so that the ledger is saved
        return True
