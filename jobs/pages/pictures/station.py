"""Charts of a station through time: what it received, and its instruments' biases and noise."""

from pathlib import Path

import numpy as np

from archive.catalogue import Entry
from jobs.files.bias_history import BiasHistory, read_bias_history
from jobs.pages.pictures.charts import Series, chart, span_of, span_of_dates
from jobs.pages.pictures.panels import Panel
from tovs.arrays import Floats
from tovs.times import seconds_of

_DAYS_SHOWN = 90  # chosen: a season
_MOST_POINTS = 100  # chosen: a chart is some 500 pixels wide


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
    """Each instrument's biases and noise, by satellite. The one that was seen last comes first."""
    histories = sorted(read_bias_history(root), key=lambda each: each.time.max(), reverse=True)
    panels: dict[str, list[Panel]] = {}
    for history in histories:
        title = history.instrument.title
        panels.setdefault(history.satellite_name, []).extend(
            _by_channel(f"{title}'s {name}", history, values_k)
            for name, values_k in (("bias", history.bias_k), ("noise at 250 K", history.noise_k))
            if np.isfinite(values_k).any()
        )
    return panels


def _by_channel(title: str, history: BiasHistory, values_k: Floats) -> Panel:
    """A line for each channel. Of a long history, each point is the mean of several cycles."""
    seconds = seconds_of(history.time)
    period_s = max(float(np.ptp(seconds)), 1.0) / _MOST_POINTS
    order = np.argsort(seconds)
    period = (seconds[order] - seconds.min()) // period_s
    firsts = np.flatnonzero(np.diff(period, prepend=-1))

    def means_of(values: Floats) -> Floats:
        totals = np.add.reduceat(np.nan_to_num(values[order]), firsts)
        counts = np.add.reduceat(np.isfinite(values[order]), firsts, dtype=int)
        means: Floats = totals / np.where(counts > 0, counts, np.nan)
        return means

    mean_s = means_of(seconds)
    means_k = means_of(values_k)
    series = [
        Series(mean_s, means_k[:, index], str(channel), style=index)
        for index, channel in enumerate(history.instrument.channels)
    ]
    kelvin = span_of([means_k, np.zeros(1)], "K")
    return chart(title, series, span_of_dates(history.time), kelvin)
