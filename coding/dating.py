"""The month and year of a report that gives only its day and hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

_DATE_IN_NAME = re.compile(r"(?<!\d)(19[4-9]\d|20\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)")
_NEAR = timedelta(days=2)


class UndatedError(ValueError):
    """Nothing settles the month."""


@dataclass(frozen=True)
class Calendar:
    """The month that the user gave; else a date in the file's name; else the one month that has a pass on that day."""

    month: datetime | None = None
    passes: Sequence[datetime] = ()

    def time_of(self, day: int, hour: int, file_name: str) -> datetime:
        if not (1 <= day <= 31 and hour < 24):
            raise ValueError(f"there is no day {day}, hour {hour}")
        if self.month:
            if found := _in_months(day, hour, [self.month.replace(day=15)], 0):
                return found[0]
            raise ValueError(f"{self.month:%Y-%m} has no day {day}")
        if named := _DATE_IN_NAME.search(file_name):
            date = datetime(int(named[1]), int(named[2]), 1) + timedelta(int(named[3]) - 1)
            return min(_in_months(day, hour, [date], 1), key=lambda time: abs(time - date))
        if not self.passes:
            raise UndatedError("it has no month or year")
        gaps = {time: min(abs(time - other) for other in self.passes) for time in _in_months(day, hour, self.passes, 1)}
        if sum(gap < _NEAR for gap in gaps.values()) > 1:
            raise UndatedError(f"it has no month or year, and several months have passes on day {day}")
        return min(gaps, key=lambda time: gaps[time])


def _in_months(day: int, hour: int, times: Sequence[datetime], reach: int) -> list[datetime]:
    months = {12 * time.year + time.month - 1 + step for time in times for step in range(-reach, reach + 1)}
    found = (datetime(month // 12, month % 12 + 1, 1, hour) + timedelta(day - 1) for month in sorted(months))
    return [time for time in found if time.day == day]
