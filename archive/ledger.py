"""What each job of a pass, recording or cycle last read and wrote, with checksums.

The typed dictionaries here are the stored format itself: their keys are the JSON file's keys.
Files go by the keys of `Fingerprints`.
"""

import json
from pathlib import Path
from typing import Any, TypedDict

from archive.fingerprints import Fingerprints
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import write_text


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


class JobRecord(TypedDict):
    """The last run of one job."""

    code: str  # a checksum of the tovs that ran it
    arguments: list[Any]  # what it depends on besides files and settings
    uses: Uses
    outputs: dict[str, str]  # key: checksum
    notes: list[list[str]]  # text and remedy of each
    failure: list[str] | None  # cause and remedy
    cpu_s: float


def no_uses() -> Uses:
    """What a job has read before it starts."""
    return {"settings": {}, "files": {}, "lookups": []}


class Ledger:
    """One JSON file, rewritten whole after each job.

    A missing or damaged one counts as empty, so that its jobs run again.
    """

    def __init__(
        self, root: Path, path: Path, folder_listings: dict[str, str] | None = None
    ) -> None:
        content = _read_content(path)
        self.root = root
        self.path = path
        self.jobs: dict[str, JobRecord] = content.get("jobs", {})
        # Of a pass: the files that it was decoded from, as key: checksum.
        self.recordings: dict[str, str | None] = content.get("recordings", {})
        # Of a recording: the names of the passes that it gave.
        self.passes: list[str] = content.get("passes", [])
        # Outputs that were removed on purpose, as key: checksum.
        self.pruned: dict[str, str] = content.get("pruned", {})
        self.fingerprints = Fingerprints(
            root,
            by_key=content.get("fingerprints", {}),
            folder_listings={} if folder_listings is None else folder_listings,
        )

    def save(self) -> None:
        """Write the ledger whole."""
        content = {
            "format_version": FORMAT_VERSION,
            "jobs": self.jobs,
            "recordings": self.recordings,
            "passes": self.passes,
            "pruned": self.pruned,
            "fingerprints": self.fingerprints.by_key,
        }
        write_text(self.path, json.dumps(content))
        self.fingerprints.has_changed = False

    def failures(self) -> dict[str, list[str]]:
        """The cause and the remedy, for each job whose last run failed."""
        return {job: record["failure"] for job, record in self.jobs.items() if record["failure"]}

    def outputs(self) -> dict[str, str]:
        """The files that the jobs wrote, as key: checksum."""
        outputs: dict[str, str] = {}
        for record in self.jobs.values():
            outputs |= record["outputs"]
        return outputs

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
        writer_of: dict[str, str] = {}
        for job, record in self.jobs.items():
            writer_of |= dict.fromkeys(record["outputs"], job)

        files: dict[str, str] = {}
        settings: dict[str, Any] = {}
        followed_jobs = set()
        to_follow = [uses]
        while to_follow:
            step = to_follow.pop()
            settings = step["settings"] | settings  # of two values, the one met first stands
            to_follow += [lookup["uses"] for lookup in step["lookups"]]
            for key, checksum in step["files"].items():
                writer = writer_of.get(key)
                if writer is None:
                    if checksum:
                        files[key] = checksum
                elif writer not in followed_jobs:
                    followed_jobs.add(writer)
                    to_follow.append(self.jobs[writer]["uses"])
        return files, settings


def _read_content(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        check_format_version(content["format_version"], path)
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
        return {}
    return content
