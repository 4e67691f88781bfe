"""The month and year of a report that gives only its day and hour, as TEMP and SHIP do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

_YEAR = r"(?:19[4-9]\d|20\d\d)"
_MONTH = r"(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_DATE_IN_NAME = re.compile(rf"(?<!\d)({_YEAR})[-_.]?({_MONTH})(?:[-_.]?({_DAY})|(?!\d))")
# What archives put before a report, at the start of its line: 200301161200, 2003-01-16 12:00, or
# 47646,2003,01,16,12,00, with the station first.
_PLAIN_STAMP = rf"{_YEAR}{_MONTH}{_DAY}(?:T?\d\d){{0,3}}"
_SPACED_STAMP = rf"{_YEAR}[-/,]{_MONTH}[-/,]{_DAY}(?:[T ,]\d\d(?:[:,]\d\d){{0,2}})?"
STAMP = rf"^[ \t]*(?:\w+,)?(?P<stamp>{_PLAIN_STAMP}|{_SPACED_STAMP})Z?(?![\w/])"
# Chosen: wider than the time within which a report is matched to a pass or filed by an archive,
# and far under a month.
_NEAR = timedelta(days=2)
_ONE_DAY = timedelta(days=1)


class UndatedError(ValueError):
    """Nothing settles the month."""


class Dated(NamedTuple):
    time: datetime  # UTC
    grounds: str  # a sentence for the user if the month was inferred; else empty


def date_of_stamp(stamp: str) -> datetime | None:
    """Noon of the day in the group "stamp" of `STAMP`. None if there is no such day."""
    try:
        return datetime.strptime(re.sub(r"\D", "", stamp)[:8], "%Y%m%d") + _ONE_DAY / 2
    except ValueError:
        return None


@dataclass(frozen=True)
class Calendar:
    """What is known of when the reports were made."""

    month: datetime | None = None  # any time in the month that the user gave
    passes: Sequence[datetime] = ()  # the times of the passes that the reports are meant for

    def dated(self, day: int, hour: int, file_name: str, stamp: datetime | None = None) -> Dated:
        """The full time of a report. `stamp` is the date that its archive put before it.

        Without a stamp, its month is the one that the user gave, or else is inferred from the dates
        in the file's name, or else from the passes. Raises UndatedError if none of these settles
        it, and ValueError if there is no such day or hour.
        """
        if not (1 <= day <= 31 and hour < 24):
            raise ValueError(f"there is no day {day}, hour {hour}")
        if stamp:
            time = _near_to(stamp, day, hour)
            if time is None:
                raise ValueError(f"its day, {day}, is far from its stamp, {stamp:%Y-%m-%d}")
            return Dated(time, "")
        if self.month:
            return Dated(_in_month_of(self.month, day, hour), "")
        if period := _period_in_name(file_name):
            time = _in_period(period, day, hour)
            return Dated(time, _inferred(time, "the file's name"))
        if self.passes:
            time = self._nearest_to_a_pass(day, hour)
            return Dated(time, _inferred(time, "the times of the passes"))
        raise UndatedError("it has no month or year")

    def _nearest_to_a_pass(self, day: int, hour: int) -> datetime:
        gaps = {}
        for candidate in _candidates_around(self.passes, day, hour):
            gaps[candidate] = min(abs(candidate - pass_time) for pass_time in self.passes)
        near_count = sum(gap < _NEAR for gap in gaps.values())
        if near_count > 1:
            raise UndatedError(
                f"it has no month or year, and several months have passes on day {day}"
            )
        return min(gaps, key=lambda candidate: gaps[candidate])


def is_near(stamp: datetime, day: int) -> bool:
    """Whether a report of that day of the month may belong under the stamp."""
    return 1 <= day <= 31 and _near_to(stamp, day, hour=12) is not None


def _inferred(time: datetime, source: str) -> str:
    return f"Reports without a month are dated {time:%Y-%m} by {source}"


class _Period(NamedTuple):
    start: datetime
    end: datetime  # just after its last day

    def gap_to(self, time: datetime) -> timedelta:
        return max(self.start - time, time - self.end + timedelta(hours=1), timedelta(0))


@lru_cache(maxsize=16)
def _period_in_name(file_name: str) -> _Period | None:
    """From the earliest to the latest of the days or whole months that the name has."""
    starts = []
    ends = []
    for year, month, day in _DATE_IN_NAME.findall(file_name):
        first_of_month = datetime(int(year), int(month), 1)
        start = first_of_month + (int(day or 1) - 1) * _ONE_DAY
        first_of_next_month = (first_of_month + 31 * _ONE_DAY).replace(day=1)
        starts.append(start)
        ends.append(start + _ONE_DAY if day else first_of_next_month)
    return _Period(min(starts), max(ends)) if starts else None


def _in_period(period: _Period, day: int, hour: int) -> datetime:
    """Within the period, or else just outside it, or else in the month in which it begins."""
    second_month = period.start + 31 * _ONE_DAY
    candidates = _candidates_around([period.start, second_month, period.end], day, hour)
    if sum(not period.gap_to(time) for time in candidates) > 1:
        raise UndatedError(f"it has no month, and the file's name spans more than one day {day}")
    nearest = min(candidates, key=period.gap_to)
    if period.gap_to(nearest) < _NEAR:
        return nearest
    return _in_month_of(period.start, day, hour)


def _near_to(time: datetime, day: int, hour: int) -> datetime | None:
    candidates = _candidates_around([time], day, hour)
    return next((candidate for candidate in candidates if abs(candidate - time) < _NEAR), None)


def _in_month_of(month: datetime, day: int, hour: int) -> datetime:
    time = _time_in_month(_month_count(month), day, hour)
    if time is None:
        raise ValueError(f"{month:%Y-%m} has no day {day}")
    return time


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
