"""The chain's cycles. A cycle is the half day around 00 or 12 UTC, and goes by that time."""

import bisect
from datetime import datetime, timedelta
from pathlib import Path

CYCLE = timedelta(hours=12)
OLDEST_GUESS = timedelta(days=30)  # Chosen: by then an analysis says no more than the climatology.

# As in sst_19831020T12.nc and guess_19831020T12.nc, but not the means that lie beside them.
_CYCLE_FILES = "[gs]*[st]_" + "[0-9]" * 8 + "T[01][02].nc"


def cycle_of(time: datetime) -> datetime:
    """The nearest 00 or 12 UTC. A time halfway between two goes to the later."""
    later = time + CYCLE / 2
    hour = 0 if later.hour < 12 else 12
    return later.replace(hour=hour, minute=0, second=0, microsecond=0)


def cycle_title(cycle: datetime) -> str:
    """The cycle as the log and the ledgers give it."""
    return f"{cycle:%Y-%m-%dT%H}"


def cycles_in(folder: Path) -> list[datetime]:
    """The cycles of the analyses or guesses in `folder`, in order."""
    cycles = []
    for path in folder.glob(_CYCLE_FILES):
        _, _, time = path.stem.rpartition("_")
        cycles.append(datetime.fromisoformat(time))
    return sorted(cycles)


def latest_before(cycles: list[datetime], cycle: datetime) -> datetime | None:
    """The last of the sorted `cycles` before `cycle`, unless it is too old to give a guess."""
    earlier_count = bisect.bisect_left(cycles, cycle)
    if earlier_count == 0:
        return None
    latest = cycles[earlier_count - 1]
    return latest if cycle - latest <= OLDEST_GUESS else None
