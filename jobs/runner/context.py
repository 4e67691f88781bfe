"""What all the jobs of one run share."""

import contextlib
import hashlib
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from archive.layout import LEDGER, pass_folder
from archive.ledger import Ledger
from archive.whole_files import as_json
from jobs.settings import Settings, values_by_key

_PACKAGES = ("tovs", "hrpt", "orbit", "coding", "archive", "calib", "retrieval", "jobs")
_SHIPPED_FILES = ("*.py", "data/*", "templates/*")
_CODE_VERSION_LENGTH = 16  # Chosen: 64 bits, which no two versions share by chance.


@cache
def code_version() -> str:
    """A checksum of the installed code and tables, so that an upgrade or an edit is a change."""
    installation = Path(__file__).resolve().parents[2]
    checksum = hashlib.sha256()
    for package in _PACKAGES:
        for pattern in _SHIPPED_FILES:
            for path in sorted((installation / package).rglob(pattern)):
                if path.is_file():
                    checksum.update(path.name.encode() + path.read_bytes())
    return checksum.hexdigest()[:_CODE_VERSION_LENGTH]


@dataclass(frozen=True)
class Context:
    """The output folder and the settings of one run. A copy goes to each worker."""

    root: Path  # absolute
    settings: Settings
    dry_run: bool = False
    code: str = field(default_factory=code_version)
    folder_listings: dict[str, str] = field(default_factory=dict)  # folder: checksum

    @cached_property
    def stored_settings(self) -> dict[str, Any]:
        """The settings as a ledger would hold them."""
        return {key: as_json(value) for key, value in values_by_key(self.settings).items()}

    def ledger(self, path: Path) -> Ledger:
        """Read the ledger at `path`."""
        return Ledger(self.root, path, self.folder_listings)

    def pass_ledger(self, name: str) -> Ledger:
        """Read the ledger of the pass with this name."""
        return self.ledger(pass_folder(self.root, name) / LEDGER)

    def save_fingerprints(self, ledger: Ledger) -> None:
        """Keep the new stamps of files that were only touched, so that they are not read again."""
        if ledger.fingerprints.has_changed and ledger.jobs and not self.dry_run:
            with contextlib.suppress(OSError):  # on a full disk, the jobs will say so
                ledger.save()
