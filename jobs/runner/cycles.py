"""The chain's half-day cycles."""

import bisect
from datetime import datetime, timedelta
from pathlib import Path

CYCLE = timedelta(hours=12)
OLDEST_GUESS = timedelta(days=30)  # by then an analysis says no more than the climate


def cycle_of(time: datetime) -> datetime:
    """The nearest 00 or 12 UTC."""
    later = time + CYCLE / 2
    return later.replace(hour=later.hour // 12 * 12, minute=0, second=0, microsecond=0)


def cycles_in(folder: Path) -> list[datetime]:
    """The cycles of the analyses or guesses in `folder`, in order."""
    pattern = "[gs]*[st]_" + "[0-9]" * 8 + "T[01][02].nc"
    return sorted(datetime.fromisoformat(path.stem[-11:]) for path in folder.glob(pattern))


def latest_before(cycles: list[datetime], cycle: datetime) -> datetime | None:
    place = bisect.bisect_left(cycles, cycle)
    return cycles[place - 1] if place and cycle - cycles[place - 1] <= OLDEST_GUESS else None
