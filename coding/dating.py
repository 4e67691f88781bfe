"""The month and year of a report that gives only its day and hour, as TEMP and SHIP do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(?P<year>19[4-9]\d|20\d\d)[-_.]?(?P<month>0[1-9]|1[0-2])[-_.]?(?P<day>[0-3]\d)"
)
# Chosen: wider than the time within which a report is matched to a pass, and far under a month.
_NEAR_A_PASS = timedelta(days=2)


class UndatedError(ValueError):
    """Nothing settles the month."""


@dataclass(frozen=True)
class Calendar:
    """What is known of when the reports were made."""

    month: datetime | None = None  # any time in the month that the user gave
    passes: Sequence[datetime] = ()  # the times of the passes that the reports are meant for

    def time_of(self, day: int, hour: int, file_name: str) -> datetime:
        """The full time of a report, in UTC.

        Its month is the one that the user gave. Failing that, it is the one that puts the report
        nearest to a date in the file's name, or else nearest to a pass. Raises UndatedError if
        none of these settles it, and ValueError if there is no such day or hour.
        """
        if not (1 <= day <= 31 and hour < 24):
            raise ValueError(f"there is no day {day}, hour {hour}")
        if self.month:
            time = _time_in_month(_month_count(self.month), day, hour)
            if time is None:
                raise ValueError(f"{self.month:%Y-%m} has no day {day}")
            return time
        if file_date := _date_in_name(file_name):
            candidates = _candidates_around([file_date], day, hour)
            return min(candidates, key=lambda time: abs(time - file_date))
        if self.passes:
            return self._nearest_to_a_pass(day, hour)
        raise UndatedError("it has no month or year")

    def _nearest_to_a_pass(self, day: int, hour: int) -> datetime:
        gaps = {}
        for candidate in _candidates_around(self.passes, day, hour):
            gaps[candidate] = min(abs(candidate - pass_time) for pass_time in self.passes)
        near_count = sum(gap < _NEAR_A_PASS for gap in gaps.values())
        if near_count > 1:
            raise UndatedError(
                f"it has no month or year, and several months have passes on day {day}"
            )
        return min(gaps, key=lambda candidate: gaps[candidate])


def _date_in_name(file_name: str) -> datetime | None:
    match = _DATE_IN_NAME.search(file_name)
    if not match:
        return None
    first_of_month = datetime(int(match["year"]), int(match["month"]), 1)
    return first_of_month + timedelta(days=int(match["day"]) - 1)


def _month_count(time: datetime) -> int:
    """Months since January of the year 0, so that neighbouring months differ by one."""
    return 12 * time.year + time.month - 1


def _time_in_month(month_count: int, day: int, hour: int) -> datetime | None:
    """None if the month is too short to have that day."""
    year, months_into_year = divmod(month_count, 12)
    time = datetime(year, months_into_year + 1, 1, hour) + timedelta(days=day - 1)
    return time if time.day == day else None


def _candidates_around(times: Sequence[datetime], day: int, hour: int) -> list[datetime]:
    """That day and hour in the months of `times` and in those next to them, in time order."""
    months = set()
    for time in times:
        month = _month_count(time)
        months.update([month - 1, month, month + 1])
    candidates = [_time_in_month(month, day, hour) for month in sorted(months)]
    return [candidate for candidate in candidates if candidate is not None]
