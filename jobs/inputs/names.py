"""What the name of a file or a folder says of a pass's satellite and year."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from hrpt.frame import DAY_MS
from tovs.errors import UsageError
from tovs.satellites import Satellite, satellite_named

# As in noaa-15, NOAA15, tiros_n and n15.
_SATELLITE_NAME = re.compile(
    r"noaa[ _-]?\d{1,2}(?!\d)|tiros[ _-]?n|(?<![a-z0-9])n\d\d(?!\d)", re.IGNORECASE
)
_YEAR = r"19[789]\d|20\d\d"
# As in 20030405, 2003-04-05 and 2003/04/05.
_DATE = re.compile(rf"(?<!\d)({_YEAR})[-_./]?(\d\d)[-_./]?(\d\d)")
# As in 2003095, 2003_095 and 2003/095.
_YEAR_AND_DAY = re.compile(rf"(?<!\d)({_YEAR})[-_./]?(\d\d\d)(?!\d)")
# As in 2003, hrpt_2003, 2003-04 and 200304.
_YEAR_ALONE = re.compile(rf"(?<![\d.])({_YEAR})(?:[-_.]?(0[1-9]|1[0-2]))?(?![-_.]?\d)")

_ONE_DAY = timedelta(days=1)


def satellite_in(text: str) -> Satellite | None:
    found = _SATELLITE_NAME.search(text)
    if not found:
        return None
    name = re.sub(r"^[nN](?=\d)", "noaa", found[0])
    try:
        return satellite_named(name)
    except UsageError:
        return None


def year_of_date_in(text: str, start_ms: float) -> int | None:
    """By the first date in the text that fits the frames' day."""
    fitting_years = (year_near(written, start_ms) for written in _dates_in(text))
    return next((year for year in fitting_years if year), None)


def year_of_dated_folder(folder_names: Sequence[str], start_ms: float) -> int | None:
    """The same for a file's folders, innermost first. One date may span three of them."""
    for depth in range(1, len(folder_names) + 1):
        if year := year_of_date_in("/".join(reversed(folder_names[:depth])), start_ms):
            return year
    return None


def years_in(folder_names: Sequence[str], start_ms: float) -> list[int]:
    """The years that folders name with no day. One that has a month counts only if that fits."""
    years = []
    for name in folder_names:
        for year, month in _YEAR_ALONE.findall(name):
            if not month or int(month) == date_in(int(year), start_ms).month:
                years.append(int(year))
    return years


def _dates_in(text: str) -> Iterator[date]:
    for year, month, day in _DATE.findall(text):
        try:
            yield date(int(year), int(month), int(day))
        except ValueError:
            continue  # the digits are no date
    for year, day in _YEAR_AND_DAY.findall(text):
        if 1 <= int(day) <= 366:
            yield date(int(year), 1, 1) + (int(day) - 1) * _ONE_DAY


def year_near(written: date, start_ms: float) -> int | None:
    """The year in which the frames' day is the date written, give or take a time zone."""
    for year in (written.year, written.year - 1, written.year + 1):
        if abs(date_in(year, start_ms) - written) <= _ONE_DAY:
            return year
    return None


def date_in(year: int, time_ms: float) -> date:
    """The date of a time that counts from the start of the year."""
    return date(year, 1, 1) + timedelta(days=time_ms // DAY_MS)
