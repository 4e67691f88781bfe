"""Passes that the user takes out of the results, or brings back. The caller holds the lock."""

from collections.abc import Iterator
from pathlib import Path

from archive.catalogue import PassList
from archive.database import Access, Database, opened
from archive.layout import (
    LEDGER,
    RETIRED,
    analysis_name,
    names_in,
    pass_folder,
    pass_names,
    recording_folder,
)
from archive.ledger import Ledger
from archive.recording_index import RecordingIndex
from archive.retiring import bring_back, retire_cycle, retire_pass, retired_ledger, retired_pass
from archive.settled import Settled
from jobs.means import remove_mean, update_means
from jobs.runner.chain import entries_by_cycle
from jobs.runner.cycles import cycle_title
from jobs.runner.housekeeping import INDEX_PAGE, write_index_page
from tovs.errors import UsageError


def remove_passes(root: Path, names: list[str]) -> Iterator[str]:
    """Retire the passes, and mark them so that their recordings do not give them again.

    Gives lines for the user.
    """
    stored = set(pass_names(root))
    for name in names:
        if name not in stored:
            raise UsageError(f"It has no pass {name}", "`tovs status --all` lists them", root)
    with opened(root, Access.WRITE) as database:
        passes = PassList(database)
        by_cycle = entries_by_cycle(passes.in_time_order())
        for name in dict.fromkeys(names):
            ledger = Ledger(root, pass_folder(root, name) / LEDGER)
            _mark(database, ledger, name, is_removed=True)
            retire_pass(root, name)
            yield f"{name} has moved to {retired_pass(root, name)}"
        passes.refresh(names)
        for time, entries in by_cycle.items():
            left = [entry for entry in entries if entry.name not in names]
            if len(left) == len(entries) or not (root / analysis_name(time)).exists():
                continue
            if any(entry.soundings for entry in left):
                yield f"The next `tovs chain` makes the analyses from {cycle_title(time)} on again"
                continue
            remove_mean(root, time)
            retire_cycle(root, time)
            update_means(root)
            yield (
                f"The analysis of {cycle_title(time)} had no other pass, and has moved there too."
                " The next `tovs chain` makes the later ones again"
            )
        _update_index(root, passes)


def restore_passes(root: Path, names: list[str]) -> Iterator[str]:
    """Undo `remove_passes`. Gives lines for the user."""
    retired = names_in(root / RETIRED / "passes")
    for name in names:
        if name not in retired or name not in pass_names(root / RETIRED):
            raise UsageError(f"It has no retired pass {name}", "Look in retired/passes", root)
        if pass_folder(root, name).exists():
            cause = f"Another recording's pass is called {name} now"
            raise UsageError(cause, "Remove that one first", root)
    with opened(root, Access.WRITE) as database:
        for name in dict.fromkeys(names):
            ledger = retired_ledger(root, name)
            bring_back(root, name)
            _mark(database, ledger, name, is_removed=False)
            yield f"{name} is back. The next `tovs chain` takes it into the analyses"
        _update_index(root, PassList(database))


def _mark(database: Database, pass_ledger: Ledger, name: str, is_removed: bool) -> None:
    """In the ledger of the pass's recording."""
    root = pass_ledger.root
    index = RecordingIndex(database)
    index.learn_from_ledgers()
    checksums = [checksum for checksum in pass_ledger.recordings.values() if checksum]
    for recording in {index.recording_with(checksum) for checksum in checksums}:
        if recording:
            ledger = Ledger(root, recording_folder(root, recording) / LEDGER)
            others = [other for other in ledger.removed if other != name]
            ledger.removed = [*others, name] if is_removed else others
            ledger.save()
            Settled(database).unsettle(f"recording {recording}")


def _update_index(root: Path, passes: PassList) -> None:
    if (root / INDEX_PAGE).exists():
        write_index_page(root, passes.in_time_order())
