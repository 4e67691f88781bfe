"""What each job of a pass, recording or cycle last read and wrote, with checksums."""

import json
from pathlib import Path
from typing import Any, TypedDict

from archive.fingerprints import Fingerprints
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import write_text


class Uses(TypedDict):
    settings: dict[str, Any]
    files: dict[str, str | None]  # key: checksum, or None where the job found nothing
    lookups: "list[Lookup]"


class Lookup(TypedDict):
    """A question that a job asked, and what was read to answer it."""

    function: str
    arguments: list[Any]
    keywords: dict[str, Any]
    answer: Any
    uses: Uses


class JobRecord(TypedDict):
    code: str
    arguments: list[Any]
    uses: Uses
    outputs: dict[str, str]  # key: checksum
    notes: list[list[str]]  # text, remedy
    failure: list[str] | None  # cause, remedy
    cpu_s: float


def no_uses() -> Uses:
    return {"settings": {}, "files": {}, "lookups": []}


class Ledger:
    """One JSON file, rewritten whole after each job. A damaged one counts as empty, so its jobs run again."""

    def __init__(self, root: Path, path: Path, folders: dict[str, str] | None = None) -> None:
        self.root, self.path = root, path
        try:
            content = json.loads(path.read_bytes())
            check_format_version(content["format_version"], path)
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            content = {}
        self.jobs: dict[str, JobRecord] = content.get("jobs", {})
        self.recordings: dict[str, str | None] = content.get("recordings", {})  # whose pass this is, key: checksum
        self.passes: list[str] = content.get("passes", [])  # the passes that a recording gave
        self.pruned: dict[str, str] = content.get("pruned", {})  # removed on purpose, key: checksum
        self.prints = Fingerprints(root, content.get("fingerprints", {}), {} if folders is None else folders)

    def save(self) -> None:
        content = {"jobs": self.jobs, "recordings": self.recordings, "passes": self.passes, "pruned": self.pruned}
        write_text(
            self.path, json.dumps({"format_version": FORMAT_VERSION, **content, "fingerprints": self.prints.known})
        )
        self.prints.changed = False

    def failures(self) -> dict[str, list[str]]:
        return {job: record["failure"] for job, record in self.jobs.items() if record["failure"]}

    def origins(self, uses: Uses) -> tuple[dict[str, str], dict[str, Any]]:
        """The files from outside this ledger's jobs, and the settings, that lie behind `uses`."""
        writers = {key: job for job, record in self.jobs.items() for key in record["outputs"]}
        files: dict[str, str] = {}
        settings: dict[str, Any] = {}
        waiting, seen = [uses], set()
        while waiting:
            step = waiting.pop()
            settings = step["settings"] | settings
            waiting += [lookup["uses"] for lookup in step["lookups"]]
            for key, digest in step["files"].items():
                if key not in writers and digest:
                    files[key] = digest
                elif key in writers and writers[key] not in seen:
                    seen.add(writers[key])
                    waiting.append(self.jobs[writers[key]]["uses"])
        return files, settings
