"""What each job of a pass, recording or cycle last read and wrote, with checksums.

The typed dictionaries here are the stored format itself: their keys are the JSON file's keys.
Those that are not required are absent from the first release's ledgers. Files go by the keys of
`Fingerprints`.
"""

from pathlib import Path
from typing import Any, NotRequired, TypedDict

from archive.fingerprints import Fingerprints
from archive.ledger_text import DamagedLedgerError, ledger_content, ledger_text
from archive.versions import FORMAT_VERSION
from archive.whole_files import write_text

FIRST_METHOD_VERSION = 1  # of a record that names none

# The kind of input, a key such as a satellite, and the first and last time in seconds since 1970.
Watch = tuple[str, str, float, float]


class Uses(TypedDict):
    """All that a job or a lookup read."""

    settings: dict[str, Any]  # the setting's key: its value
    files: dict[str, str | None]  # key: checksum, or None where the job found nothing
    lookups: "list[Lookup]"


class Lookup(TypedDict):
    """A question that a job asked, such as which orbit is nearest, and what answered it."""

    function: str  # the lookup's stable name
    arguments: list[Any]
    keywords: dict[str, Any]
    answer: Any
    uses: Uses
    notes: NotRequired[list[list[str]]]
    watches: NotRequired[list[Watch]]  # only a new input within one of these can be better
    seen: NotRequired[list[str]]  # the marks of the inputs that it has weighed already


class JobRecord(TypedDict):
    """The last run of one job."""

    code: str  # the version of the tovs that ran it
    method: NotRequired[int]  # the version of the job's method
    run: NotRequired[str]  # tells the runs apart
    arguments: list[Any]  # what it depends on besides files and settings
    uses: Uses
    outputs: dict[str, str]  # key: checksum
    notes: list[list[str]]  # text and remedy of each
    failure: list[str] | None  # cause and remedy
    failed_file: NotRequired[str]  # the file that the cause begins with
    earlier_lookups: NotRequired[list[Lookup]]  # of a failure: those of the last good run
    due: NotRequired[str]  # why it must run again, whether or not anything changes
    cpu_s: float


def no_uses() -> Uses:
    """What a job has read before it starts."""
    return {"settings": {}, "files": {}, "lookups": []}


def method_of(record: JobRecord) -> int:
    """The version of the method that made the record's results."""
    return record.get("method", FIRST_METHOD_VERSION)


def spare_of(path: Path) -> Path:
    """The hidden copy of the ledger at `path`."""
    return path.with_name(f".{path.stem}.spare")


class Ledger:
    """One JSON file, rewritten whole after each job, with a spare copy beside it.

    If the file is damaged, the spare serves. Without either, the ledger is empty.
    """

    def __init__(self, root: Path, path: Path) -> None:
        self.root = root
        self.path = path
        self.damage = ""  # words for what is wrong with the file
        self.is_from_spare = False
        content = self._content()
        self.jobs: dict[str, JobRecord] = content.get("jobs", {})
        # Of a pass: the files that it was decoded from, as key: checksum, and their size.
        self.recordings: dict[str, str | None] = content.get("recordings", {})
        self.recording_bytes: int = content.get("recording_bytes", 0)
        # Of a pass: those that its recording gave under another satellite or year.
        self.replaces: list[str] = content.get("replaces", [])
        # Of a recording: the names of the passes that it gave, and of those that the user removed.
        self.passes: list[str] = content.get("passes", [])
        self.removed: list[str] = content.get("removed", [])
        # Outputs that were removed on purpose, as key: checksum.
        self.pruned: dict[str, str] = content.get("pruned", {})
        self.fingerprints = Fingerprints(root, by_key=content.get("fingerprints", {}))

    def _content(self) -> dict[str, Any]:
        try:
            return ledger_content(self.path)
        except (FileNotFoundError, NotADirectoryError):
            self.damage = "it is missing" if spare_of(self.path).exists() else ""
        except DamagedLedgerError as error:
            self.damage = f"it is damaged ({error})"
        try:
            content = ledger_content(spare_of(self.path))
        except (FileNotFoundError, NotADirectoryError, DamagedLedgerError):
            return {}
        self.is_from_spare = True
        return content

    def save(self) -> None:
        """Write the ledger whole."""
        text = ledger_text(
            {
                "format_version": FORMAT_VERSION,
                "jobs": self.jobs,
                "recordings": self.recordings,
                "recording_bytes": self.recording_bytes,
                "replaces": self.replaces,
                "passes": self.passes,
                "removed": self.removed,
                "pruned": self.pruned,
                "fingerprints": self.fingerprints.by_key,
            }
        )
        write_text(self.path, text)
        write_text(spare_of(self.path), text, is_synced=False)
        self.fingerprints.has_changed = False
        self.damage = ""
        self.is_from_spare = False

    def failures(self) -> dict[str, list[str]]:
        """The cause and the remedy, for each job whose last run failed."""
        return {job: record["failure"] for job, record in self.jobs.items() if record["failure"]}

    def outputs(self) -> dict[str, str]:
        """The files that the jobs wrote, as key: checksum."""
        outputs: dict[str, str] = {}
        for record in self.jobs.values():
            outputs |= record["outputs"]
        return outputs

    def writer_of(self, key: str) -> str | None:
        """The first job that wrote this file, if any did."""
        return next((job for job, record in self.jobs.items() if key in record["outputs"]), None)

    def held_lookups(self, job: str) -> list[Lookup]:
        """What the job asked when it last ended well, with the answers that its results rest on."""
        record = self.jobs.get(job)
        if record is None:
            return []
        if record["failure"]:
            return record.get("earlier_lookups", [])
        return record["uses"]["lookups"]

    def recording_files(self) -> tuple[Path, ...] | None:
        """Of a pass: its recording's files, or None if one is gone or has other content."""
        for key, checksum in self.recordings.items():
            if checksum is None or self.fingerprints.checksum(key) != checksum:
                return None
        return tuple(self.fingerprints.path(key) for key in self.recordings) or None

    def notes_of_other_jobs(self, job: str) -> dict[str, list[list[str]]]:
        """Text and remedy of what each other job told the user. A failure is its last note."""
        notes = {}
        for name, record in self.jobs.items():
            if name != job:
                failures = [record["failure"]] if record["failure"] else []
                notes[name] = record["notes"] + failures
        return notes

    def origins(self, uses: Uses) -> tuple[dict[str, str], dict[str, Any]]:
        """The outside files (key: checksum) and the settings that lie behind `uses`.

        A file that one of this ledger's jobs wrote is followed back to what that job read.
        """
        writers_of: dict[str, list[str]] = {}
        for job, record in self.jobs.items():
            for key in record["outputs"]:
                writers_of.setdefault(key, []).append(job)

        files: dict[str, str] = {}
        settings: dict[str, Any] = {}
        followed_jobs = set()
        to_follow = [uses]
        while to_follow:
            step = to_follow.pop()
            settings = step["settings"] | settings  # of two values, the one met first stands
            to_follow += [lookup["uses"] for lookup in step["lookups"]]
            for key, checksum in step["files"].items():
                if key not in writers_of and checksum:
                    files[key] = checksum
                for writer in writers_of.get(key, []):
                    if writer not in followed_jobs:
                        followed_jobs.add(writer)
                        to_follow.append(self.jobs[writer]["uses"])
        return files, settings
