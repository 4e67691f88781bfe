"""index.html, which shows a station at a glance, and under index/ a page for each month.

The index holds only the latest passes, and a month's page is written only when the month has
changed. So both stay quick to write and to open, however large the archive grows.
"""

import hashlib
import os
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from archive.catalogue import Entry
from archive.layout import pass_folder
from archive.whole_files import write_text
from jobs.pages.pictures.station import activity_charts, history_charts
from jobs.pages.rendering import render
from tovs import __version__

THUMBNAIL = "thumbnail.jpg"  # in a pass's folder
_MONTHS_FOLDER = "index"
_MONTH_PAGES = "[0-9][0-9][0-9][0-9]-[0-9][0-9].html"
_ANALYSIS_FILE = re.compile(r"(?:sst|mean)_(\d{4})(\d\d)\d\d(?:T\d\d)?\.(?:nc|png)")
_MONTH_LENGTH = len("1983-10")
_DAY_LENGTH = len("1983-10-20")
# Chosen: about two days of a busy station, and as many failures as leave room for the rest.
_LATEST_SHOWN = 21
_TROUBLED_SHOWN = 3


@dataclass
class _Month:
    entries: list[Entry] = field(default_factory=list)  # in time order
    analyses: list[str] = field(default_factory=list)  # the names of files under analysis/


@dataclass
class _SatelliteRow:
    name: str
    pass_count: int = 0
    good_count: int = 0
    latest_day: str = ""


def write_index(root: Path, entries: list[Entry]) -> None:
    """Write the pages of an output folder whose passes, in time order, are `entries`."""
    analyses = _analysis_files(root)
    months = _by_month(entries, analyses)
    _write_months(root, months)

    latest = entries[::-1][:_LATEST_SHOWN]
    satellites = _satellite_rows(entries)
    means = [name for name in analyses if name.endswith(".png")]
    cycles = [name for name in analyses if name.startswith("sst")]
    page = render(
        "index.html",
        latest=latest,
        with_thumbnail=_with_thumbnail(root, latest),
        pass_count=len(entries),
        good_count=sum(row.good_count for row in satellites),
        troubled_count=sum(_is_troubled(entry) for entry in entries),
        troubled=[entry for entry in latest if _is_troubled(entry)][:_TROUBLED_SHOWN],
        satellites=satellites,
        activity=activity_charts(entries),
        histories=history_charts(root),
        latest_mean=max(means, default=None),
        latest_analysis=max(cycles, default=None),
        years=_calendar(months),
        has_validation=(root / "validation" / "validation.html").exists(),
    )
    write_text(root / "index.html", page)


def _is_troubled(entry: Entry) -> bool:
    return bool(entry.failure or entry.damage)


def _with_thumbnail(root: Path, entries: list[Entry]) -> set[str]:
    """The names of the passes that have one. A pass with no map has none."""
    reported = [entry.name for entry in entries if entry.has_report]
    return {name for name in reported if (pass_folder(root, name) / THUMBNAIL).exists()}


def _analysis_files(root: Path) -> dict[str, str]:
    """The month of each analysis and ten-day mean, by the name of its file."""
    if not (root / "analysis").is_dir():
        return {}
    months = {}
    for name in sorted(os.listdir(root / "analysis")):  # noqa: PTH208 (a Path for each is slow)
        if found := _ANALYSIS_FILE.fullmatch(name):
            months[name] = "-".join(found.groups())
    return months


def _by_month(entries: list[Entry], analyses: dict[str, str]) -> dict[str, _Month]:
    months = defaultdict[str, _Month](_Month)
    for entry in entries:
        months[entry.start[:_MONTH_LENGTH]].entries.append(entry)
    for name, month in analyses.items():
        months[month].analyses.append(name)
    return dict(months)


def _satellite_rows(entries: list[Entry]) -> list[_SatelliteRow]:
    """The satellite that was seen last comes first. Only passes that count give good soundings."""
    rows: dict[str, _SatelliteRow] = {}
    for entry in reversed(entries):
        if entry.satellite not in rows:
            latest_day = entry.start[:_DAY_LENGTH]
            rows[entry.satellite] = _SatelliteRow(entry.satellite, latest_day=latest_day)
        row = rows[entry.satellite]
        row.pass_count += 1
        if entry.counts:
            row.good_count += entry.good_soundings
    return list(rows.values())


def _calendar(months: dict[str, _Month]) -> dict[str, dict[str, int]]:
    """The number of passes by year, the latest first, and by month."""
    years = defaultdict[str, dict[str, int]](dict)
    for name in sorted(months):
        year, _, _ = name.partition("-")
        years[year][name] = len(months[name].entries)
    return dict(reversed(years.items()))


def _write_months(root: Path, months: dict[str, _Month]) -> None:
    folder = root / _MONTHS_FOLDER
    for page in folder.glob(_MONTH_PAGES):
        if page.stem not in months:
            page.unlink()
    for name, month in months.items():
        target = folder / f"{name}.html"
        mark = _mark_of(month)
        if _bears(target, mark):
            continue
        text = render(
            "month.html",
            mark=mark,
            month=name,
            entries=month.entries[::-1],
            with_thumbnail=_with_thumbnail(root, month.entries),
            analyses=month.analyses,
        )
        write_text(target, text)


def _mark_of(month: _Month) -> str:
    """A comment for the top of a month's page, which changes whenever the page would."""
    shown = [__version__, *month.analyses]
    for entry in month.entries:
        shown.append(
            f"{entry.name} {entry.stamp} {entry.good_soundings} {entry.has_report}"
            f" {entry.failure} {entry.damage} {entry.better}"
        )
    checksum = hashlib.sha256("\n".join(shown).encode(errors="replace")).hexdigest()
    return f"<!-- {checksum} -->"


def _bears(page: Path, mark: str) -> bool:
    """Whether the page exists, with this mark under its first line."""
    try:
        with page.open("rb") as file:
            file.readline()
            return file.readline().strip() == mark.encode()
    except FileNotFoundError:
        return False
