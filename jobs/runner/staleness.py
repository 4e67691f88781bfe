"""Whether a job must run, and why."""

import importlib
from pathlib import Path
from typing import Any

from archive.ledger import Ledger, Lookup, Uses
from archive.whole_files import as_json
from jobs.runner.context import Context
from jobs.runner.task import Task
from tovs.errors import TovsError


class Staleness:
    """Judges the jobs of one ledger against the files as they are. Make a new one after a job has run."""

    def __init__(self, context: Context, ledger: Ledger, folder: Path) -> None:
        self._context, self._ledger, self._folder = context, ledger, folder
        self._digests: dict[str, str | None] = {}

    def reason(self, job: str, arguments: list[Any]) -> str | None:
        """None if the job's last run still stands, whether it ended well or not."""
        record = self._ledger.jobs.get(job)
        if record is None:
            return "it has not run yet"
        if record["code"] != self._context.code:
            return "tovs has changed"
        if record["arguments"] != arguments:
            return "what it works from has changed"
        return self._change_in(record["uses"]) or (None if record["failure"] else self.lost_output(job))

    def lost_output(self, job: str) -> str | None:
        for key, digest in self._ledger.jobs[job]["outputs"].items():
            if self._digest(key) != digest:
                return f"{Path(key).name} is missing or was altered"
        return None

    def _digest(self, key: str) -> str | None:
        if key not in self._digests:
            self._digests[key] = self._ledger.prints.digest(key) or self._ledger.pruned.get(key)
        return self._digests[key]

    def _change_in(self, uses: Uses) -> str | None:
        for name, value in uses["settings"].items():
            if self._context.plain_settings.get(name) != value:
                return f"--{name.replace('_', '-')} has changed"
        for key, digest in uses["files"].items():
            if self._digest(key) != digest:
                return f"{Path(key).name} has changed"
        for lookup in uses["lookups"]:
            change = self._change_in(lookup["uses"])
            if change and not self._still_answers(lookup):
                return change
        return None

    def _still_answers(self, lookup: Lookup) -> bool:
        module, _, name = lookup["function"].partition(":")
        if not module.startswith("jobs."):  # a ledger is data, and must not name just any code
            return False
        task = Task("lookup", self._folder, self._context.settings, self._ledger)
        try:
            answer = getattr(importlib.import_module(module), name)(task, *lookup["arguments"], **lookup["keywords"])
        except (TovsError, OSError):
            return False
        if as_json(answer) != lookup["answer"]:
            return False
        lookup["uses"], self._ledger.prints.changed = task.uses, True
        return True
