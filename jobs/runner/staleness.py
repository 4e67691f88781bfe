"""Whether a job must run, and why.

Stored results stand. A job runs again only when the user asks, when a setting that it used or an
earlier job's file has changed, when a better input has come, or when its own files are damaged.
A job that failed has no result to protect, so any change in what it read has it tried again.
"""

import os
from pathlib import Path
from typing import Any

from archive.layout import RESULT_FOLDERS
from archive.ledger import JobRecord, Ledger, Lookup, method_of
from archive.retiring import is_retired
from archive.work_files import absent_work_file
from jobs.runner.context import Context
from jobs.runner.indexing import INPUT_KINDS
from jobs.runner.lookups import IDENTITY, NO_ANSWER, is_same_answer, settled_identity
from jobs.runner.table import JOBS_THAT_DOUBT, is_outdated
from jobs.runner.task import Surroundings, Task
from jobs.settings import FILE_SETTINGS
from jobs.settings.option import flag_of
from tovs.errors import InputError, TovsError, UsageError

ASKED_FOR = "--redo asks for it"
_DAMAGED = "is missing or was altered"
_RESULT_PREFIXES = tuple(f"{folder}/" for folder in RESULT_FOLDERS)
_SETTLED_ONCE = ("satellite", "year")  # leaving one of these out later is no change
_LIMITS = ("max_orbit_age",)  # they refuse an input or not, and change no result
_UNFORESEEN = "A fault in tovs"  # the first release stored these as lasting failures
_BETTER_INPUT = {
    IDENTITY: "its satellite or year is corrected",
    "orbit": "better elements have come",
    "forecast": "a better forecast has come",
    "sea-temperatures": "more or corrected observations have come",
}


def is_damage(reason: str) -> bool:
    """Whether this reason to run is a fault in a stored file, which the user should hear of."""
    return reason.endswith(_DAMAGED)


def is_in_doubt(pass_ledger: Ledger) -> bool:
    """Whether the pass has failed in a way that a wrong satellite, year or orbit would explain."""
    return any(job in JOBS_THAT_DOUBT for job in pass_ledger.failures())


def is_rejected(pass_ledger: Ledger) -> bool:
    """Whether it was judged not to be where it is said to be. Its orbit is then not held to."""
    return any(job in JOBS_THAT_DOUBT and job != "navigate" for job in pass_ledger.failures())


class Staleness:
    """Judges the jobs of one ledger against the files as they are.

    It looks at each file once, so make a new one after a job has run. Without `asks_lookups`, the
    caller knows that no better input has come.
    """

    def __init__(
        self,
        context: Context,
        ledger: Ledger,
        folder: Path,
        asks_lookups: bool = True,
        trusts_held: bool | None = None,
    ) -> None:
        self._context = context
        self._ledger = ledger
        self._folder = folder
        self._asks_lookups = asks_lookups
        self._trusts_held = not is_rejected(ledger) if trusts_held is None else trusts_held
        self._checksums: dict[str, str | None] = {}

    def reason(self, job: str, signature: list[Any], ignored: tuple[str, ...] = ()) -> str | None:
        """Why the job must run, or None if its last run stands, whether it ended well or not.

        `signature` is what it depends on besides files and settings. Files whose keys begin with
        one of `ignored` make no difference.
        """
        record = self._ledger.jobs.get(job)
        if record is None:
            return "it has not run yet"
        if asked := self.asked_for(job):
            return asked
        if record["arguments"] != signature:
            return "what it works from has changed"
        return (
            self._changed_setting(record)
            or self._changed_file(record, ignored)
            or self._better_input(job, record)
            or (None if record["failure"] else self.lost_output(job))
        )

    def asked_for(self, job: str) -> str | None:
        """Why the job must run although nothing has changed, if it must. Once a run is enough."""
        record = self._ledger.jobs[job]
        is_of_this_run = record.get("run") == self._context.run_id
        if record.get("due") and not (is_of_this_run and record["failure"]):
            return record["due"]
        if is_of_this_run:
            return None
        if record["failure"] and record["failure"][0].startswith(_UNFORESEEN):
            return "it is tried again"
        redo = self._context.settings.redo
        if redo == "all" or (redo == "outdated" and is_outdated(job, method_of(record))):
            return ASKED_FOR
        return None

    def lost_output(self, job: str) -> str | None:
        """Words for the first of the job's files that is not as it wrote it, if there is one."""
        for key, checksum in self._ledger.jobs[job]["outputs"].items():
            if self._checksum(key) != checksum:
                return f"{Path(key).name} {_DAMAGED}"
        return None

    def _checksum(self, key: str) -> str | None:
        """A pruned file counts as still there."""
        if key not in self._checksums:
            on_disk = self._ledger.fingerprints.checksum(key)
            self._checksums[key] = on_disk or absent_work_file(self._ledger, key)
        return self._checksums[key]

    def _changed_setting(self, record: JobRecord) -> str | None:
        for key, used in record["uses"]["settings"].items():
            given = self._context.stored_settings.get(key, used)
            if key in FILE_SETTINGS and used and given:
                has_changed = self._has_other_content(record, used, given)
            elif key in INPUT_KINDS:
                has_changed = False  # the lookups say whether its files are better
            elif key in _SETTLED_ONCE and given is None and not record["failure"]:
                has_changed = False
            elif key in _LIMITS:
                has_changed = given != used and bool(record["failure"])
            else:
                has_changed = given != used
            if has_changed:
                return f"{flag_of(key)} has changed"
        return None

    def _has_other_content(self, record: JobRecord, used_path: str, given_path: str) -> bool:
        """A setting that names a file, such as --constants, is that file's content."""
        used_path = used_path.replace(os.sep, "/")
        for key, checksum in record["uses"]["files"].items():
            if used_path == key or used_path.endswith(f"/{key}"):
                return self._checksum(self._ledger.fingerprints.key(given_path)) != checksum
        return False

    def _changed_file(self, record: JobRecord, ignored: tuple[str, ...]) -> str | None:
        for key, used_checksum in record["uses"]["files"].items():
            is_the_users = not key.startswith(_RESULT_PREFIXES)
            if (is_the_users and not record["failure"]) or key.startswith(ignored):
                continue
            checksum = self._checksum(key)
            if checksum == used_checksum:
                continue
            if checksum is None and not record["failure"] and self._has_merely_gone(key):
                continue
            return f"{Path(key).name} has changed"
        return None

    def _has_merely_gone(self, key: str) -> bool:
        """Whether it is another pass's or cycle's file that the user has taken away."""
        own_prefix = f"{self._ledger.fingerprints.key(self._folder)}/"
        is_own = key.startswith(own_prefix) or self._ledger.writer_of(key)
        return not is_own and not is_retired(self._context.root, key)

    def _better_input(self, job: str, record: JobRecord) -> str | None:
        if not self._asks_lookups:
            return None
        surroundings = Surroundings(self._context.database, trusts_held=self._trusts_held)
        task = Task(job, self._folder, self._context.settings, self._ledger, surroundings)
        lookups = record["uses"]["lookups"]
        for stored in lookups:
            if self._trusts_held and _is_superseded(stored, lookups):
                continue
            try:
                task.ask(stored["function"], stored["arguments"], stored["keywords"])
            except (InputError, UsageError):
                pass  # its answer then says that it failed
            except (TovsError, OSError):
                return "its inputs could not be read"  # the job will say why, and fail alone
            except LookupError:
                return "its ledger asks a question that this tovs does not know"
            asked = task.uses["lookups"][-1]
            if not is_same_answer(asked, stored):
                is_forgetting = self._context.settings.forget_inputs
                return "--forget-inputs" if is_forgetting else _BETTER_INPUT[asked["function"]]
            self._keep_watch(stored, asked)
        return None

    def _keep_watch(self, stored: Lookup, asked: Lookup) -> None:
        """The answer stands. What might better it, and what was weighed, may have changed."""
        watches = asked.get("watches", [])
        seen = asked.get("seen", [])
        if watches != stored.get("watches", []) or seen != stored.get("seen", []):
            stored["watches"] = watches
            stored["seen"] = seen
            self._ledger.fingerprints.has_changed = True  # so that the ledger is saved


def _is_superseded(lookup: Lookup, lookups: list[Lookup]) -> bool:
    """Whether it is a failed question of identity that a later one, with more clues, settled."""
    if lookup["function"] != IDENTITY or lookup["answer"] != NO_ANSWER:
        return False
    return settled_identity(lookups, clues=lookup["arguments"][0]) is not None
