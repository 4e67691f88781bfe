"""The chain's cycles. A cycle is the half day around 00 or 12 UTC, and goes by that time."""

import bisect
import re
from datetime import datetime, timedelta
from pathlib import Path

from archive.layout import names_in

CYCLE = timedelta(hours=12)
OLDEST_GUESS = timedelta(days=30)  # Chosen: by then an analysis says no more than the climatology.
# A SHIP report gives its day but not its month, so it can be of any day within this of the latest.
UNDATED_REACH = timedelta(days=27)

# As in sst_19831020T12.nc and guess_19831020T12.nc, but not the means that lie beside them.
_CYCLE_FILE = re.compile(r"(?:sst|guess)_(\d{8}T(?:00|12))\.nc")


def cycle_of(time: datetime) -> datetime:
    """The nearest 00 or 12 UTC. A time halfway between two goes to the later."""
    later = time + CYCLE / 2
    return datetime(later.year, later.month, later.day, 0 if later.hour < 12 else 12)


def cycle_title(cycle: datetime) -> str:
    """The cycle as the log and the ledgers give it, such as 1983-10-20T12."""
    return cycle.isoformat(timespec="hours")


def cycle_in_name(name: str) -> datetime:
    """The cycle of an analysis or a guess, from its file's name."""
    _, _, time = name.removesuffix(".nc").rpartition("_")
    return datetime.fromisoformat(time)


def cycles_in(folder: Path) -> list[datetime]:
    """The cycles of the analyses or guesses in `folder`, in order."""
    return sorted(cycle_in_name(name) for name in names_in(folder) if _CYCLE_FILE.fullmatch(name))


def latest_before(cycles: list[datetime], cycle: datetime) -> datetime | None:
    """The last of the sorted `cycles` before `cycle`, unless it is too old to give a guess."""
    earlier_count = bisect.bisect_left(cycles, cycle)
    if earlier_count == 0:
        return None
    latest = cycles[earlier_count - 1]
    return latest if cycle - latest <= OLDEST_GUESS else None
