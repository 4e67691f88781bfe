"""Charts of a station through time: what it received, and its instruments' biases and noise."""

from pathlib import Path

import numpy as np

from archive.catalogue import Entry
from jobs.pages.pictures.charts import Series, chart, span_of, span_of_dates
from jobs.pages.pictures.panels import Panel
from tovs.times import seconds_of

_DAYS_SHOWN = 90  # chosen: a season


def activity_charts(entries: list[Entry]) -> list[Panel]:
    """The passes and the good soundings of each of the last days. One day alone gets no chart."""
    if not entries:
        return []
    last_day = np.datetime64(entries[-1].start).astype("datetime64[D]")
    earliest = str(last_day - (_DAYS_SHOWN - 1))
    recent = [entry for entry in entries if entry.start >= earliest]
    day_of_pass = np.array([entry.start for entry in recent], "datetime64[s]").astype("M8[D]")
    days = np.arange(day_of_pass.min(), last_day + 1)
    if len(days) < 2:
        return []

    def by_day(amounts: list[int], label: str = "", style: int = 0) -> Series:
        totals = np.bincount((day_of_pass - days[0]).astype(int), amounts, len(days))
        return Series(seconds_of(days), totals.astype(float), label, style)

    passes = by_day([1] * len(recent), "all")
    failed = by_day([bool(entry.failure) for entry in recent], "failed", style=1)
    good = by_day([entry.good_soundings * entry.counts for entry in recent])
    dates = span_of_dates(days)
    zero = np.zeros(1)
    return [
        chart("Passes a day", [passes, failed], dates, span_of([passes.y, zero], ""), 3),
        chart("Good soundings a day", [good], dates, span_of([good.y, zero], ""), 3),
    ]


def history_charts(root: Path) -> dict[str, list[Panel]]:
    return {}
