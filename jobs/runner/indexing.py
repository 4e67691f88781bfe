"""The kinds of the user's inputs that are indexed by time, and the bringing up to date of that."""

import importlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from archive.database import Access, Database
from archive.fingerprints import digest
from archive.input_index import InputIndex, Item
from archive.listing import Listing, listing_of
from jobs.runner.failures import failure_of
from jobs.settings import Settings, paths_in
from tovs.errors import TovsError

ORBIT = "orbit"
FORECAST = "first_guess"
SEA = "sst"
HAS_BULLETINS = "TBUS"  # the key of an item that marks an orbit file with bulletins in it


@dataclass(frozen=True)
class InputKind:
    """Its module has `items_in(path)`, and is imported only when there is a file to read."""

    name: str  # the key of the setting that names its files
    module: str

    def listing(self, settings: Settings) -> Listing:
        """The files that the setting names, with their stamps."""
        return listing_of(paths_in(getattr(settings, self.name)))

    def items_in(self, path: Path) -> list[Item]:
        """What one of them holds. Raises InputError if it cannot be used."""
        try:
            items: list[Item] = importlib.import_module(self.module).items_in(path)
        except (TovsError, OSError, MemoryError):
            raise
        except Exception as error:  # one odd file must not stop the night
            raise failure_of(error).error from error
        return items


INPUT_KINDS = {
    ORBIT: InputKind(ORBIT, "jobs.inputs.pass_orbit"),
    FORECAST: InputKind(FORECAST, "jobs.inputs.forecasts"),
    SEA: InputKind(SEA, "jobs.inputs.sea_temperatures"),
}


def index_for(kind: str, settings: Settings, database: Database | None) -> InputIndex:
    """From a run's catalogue. Outside a run there is none, so the files are indexed in memory."""
    getattr(settings, kind)  # a task's settings record what is read, for the files' provenance
    if database:
        return InputIndex(database, kind)
    index = InputIndex(_database_in_memory(), kind)
    index.update(INPUT_KINDS[kind].listing(settings), INPUT_KINDS[kind].items_in)
    return index


def listing_digest(listing: Listing) -> str:
    """Text that changes when a file is added, removed or touched."""
    return digest(*listing, *listing.values())


@lru_cache(maxsize=1)
def _database_in_memory() -> Database:
    return Database(Path(), Access.EMPTY)
