"""What all the jobs of one run share."""

import contextlib
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from archive.database import Database
from archive.layout import LEDGER, pass_folder, recording_folder
from archive.ledger import Ledger
from archive.whole_files import as_json
from jobs.runner.first_release import bring_up_to_date
from jobs.settings import Settings, values_by_key


@dataclass(frozen=True)
class Context:
    """The output folder and the settings of one run. A copy goes to each worker."""

    root: Path  # absolute
    settings: Settings
    database: Database
    dry_run: bool = False
    run_id: str = field(default_factory=lambda: secrets.token_hex(4))

    @cached_property
    def stored_settings(self) -> dict[str, Any]:
        """The settings as a ledger would hold them."""
        return {key: as_json(value) for key, value in values_by_key(self.settings).items()}

    def ledger(self, path: Path) -> Ledger:
        """Read the ledger at `path`."""
        ledger = Ledger(self.root, path)
        bring_up_to_date(ledger)
        return ledger

    def pass_ledger(self, name: str) -> Ledger:
        """Read the ledger of the pass with this name."""
        return self.ledger(pass_folder(self.root, name) / LEDGER)

    def recording_ledger(self, name: str) -> Ledger:
        """Read the ledger of the recording with this name."""
        return self.ledger(recording_folder(self.root, name) / LEDGER)

    def save_if_changed(self, ledger: Ledger) -> None:
        """Keep new stamps and watches, so that no file is read twice. It also mends the ledger."""
        is_due = ledger.fingerprints.has_changed or ledger.is_from_spare
        if is_due and ledger.jobs and not self.dry_run:
            with contextlib.suppress(OSError):  # on a full disk, the jobs will say so
                ledger.save()
