"""What all the jobs of one run share, and what each of them reports back."""

import contextlib
import hashlib
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from archive.ledger import Ledger
from archive.whole_files import as_json
from jobs.settings import Settings
from tovs.notes import Note

_PACKAGES = ("tovs", "hrpt", "orbit", "coding", "archive", "calib", "retrieval", "jobs")


@cache
def code_version() -> str:
    """A digest of the installed code and shipped tables, so that an upgrade or an edit counts as a change."""
    top, digest = Path(__file__).resolve().parents[2], hashlib.sha256()
    for package in _PACKAGES:
        for pattern in ("*.py", "data/*", "templates/*"):
            for path in sorted(filter(Path.is_file, (top / package).rglob(pattern))):
                digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Context:
    root: Path  # absolute
    settings: Settings
    dry_run: bool = False
    code: str = field(default_factory=code_version)
    folder_listings: dict[str, str] = field(default_factory=dict)

    @cached_property
    def plain_settings(self) -> dict[str, Any]:
        return {setting.name: as_json(getattr(self.settings, setting.name)) for setting in fields(Settings)}

    def ledger(self, path: Path) -> Ledger:
        return Ledger(self.root, path, self.folder_listings)

    def remember(self, ledger: Ledger) -> None:
        """Keep the checksums of files that were only touched, so that they are not read through again."""
        if ledger.prints.changed and ledger.jobs and not self.dry_run:
            with contextlib.suppress(OSError):  # on a full disk, the jobs will say so
                ledger.save()


@dataclass(frozen=True)
class Outcome:
    subject: str  # a recording, a pass or a cycle
    job: str
    state: Literal["ran", "failed", "failed before", "would run", "out of date"]
    detail: str = ""  # the failure, or why it runs
    notes: tuple[Note, ...] = ()
    wall_s: float = 0.0
