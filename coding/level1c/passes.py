"""Level 1c's single views, put back onto their scan lines and into their passes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from coding.calibrated_views import ReceivedPass, ReceivedViews
from coding.level1c.messages import Subsets, read_subsets
from tovs.arrays import Floats, Integers, Times
from tovs.errors import InputError
from tovs.instruments import SOUNDERS, Instrument
from tovs.notes import Note
from tovs.times import seconds_of, time_of

SILENCE_BETWEEN_PASSES = np.timedelta64(10, "m")  # the same as in a recording


def read_level1c(paths: Sequence[Path]) -> list[ReceivedPass]:
    """The passes in these files, each with all its instruments.

    The messages may come in any order. A view that comes twice, as from two stations, counts once.
    """
    by_source, notes = read_subsets(paths)
    by_source = {source: views for source, views in by_source.items() if len(views.time)}
    if not by_source:
        reasons = "".join(f". {note.text}" for note in notes)
        remedy = "Give Level 1c of a satellite from TIROS-N to NOAA-19"
        raise InputError(f"It has no view that tovs can use{reasons}", remedy, paths[0])

    passes = []
    for satellite in dict.fromkeys(satellite for satellite, _ in by_source):
        carried = [sounder for sounder in SOUNDERS if (satellite, sounder) in by_source]
        times = np.concatenate([by_source[satellite, sounder].time for sounder in carried])
        for start, end in _spans_of_passes(times):
            instruments = []
            for instrument in carried:
                subsets = by_source[satellite, instrument]
                is_in_pass = (subsets.time >= start) & (subsets.time <= end)
                if is_in_pass.any():
                    instruments.append(_on_lines(instrument, subsets.take(is_in_pass)))
            flagged = [note for views in instruments for note in _flag_notes(views)]
            passes.append(ReceivedPass(satellite, tuple(instruments), (*notes, *flagged)))
    return sorted(passes, key=lambda received: received.start)


def _spans_of_passes(times: Times) -> list[tuple[np.datetime64, np.datetime64]]:
    ordered = np.unique(times)
    breaks = np.flatnonzero(np.diff(ordered) > SILENCE_BETWEEN_PASSES) + 1
    return [(part[0], part[-1]) for part in np.split(ordered, breaks)]


def _lines_of(instrument: Instrument, subsets: Subsets) -> tuple[Integers, Times]:
    """Each view's line, and the lines' times in order.

    Line numbers start again at each station, so the times decide. Most encoders give every view
    its line's time. Some give each its own, which shows as times that differ within a line.
    """
    seconds = seconds_of(subsets.time)
    is_next_view = (np.diff(subsets.scan_line) == 0) & (np.diff(subsets.scan_position) == 1)
    if is_next_view.any() and np.mean(np.diff(seconds)[is_next_view] > 0) > 0.5:
        seconds = seconds - instrument.spot_delays_s[subsets.scan_position - 1]
    ordered_s = np.unique(seconds)
    starts_line = np.diff(ordered_s, prepend=-np.inf) > instrument.line_period_s / 2
    line_s = ordered_s[starts_line]
    return np.searchsorted(line_s, seconds, side="right") - 1, time_of(line_s)


def _on_lines(instrument: Instrument, subsets: Subsets) -> ReceivedViews:
    line, line_times = _lines_of(instrument, subsets)
    spot = subsets.scan_position - 1
    # A line is either corrected for the antenna or not, so a corrected copy of it wins whole.
    is_antenna_line = np.ones(len(line_times), bool)
    is_antenna_line[line[~subsets.is_antenna_temperature]] = False
    candidates = np.flatnonzero(subsets.is_antenna_temperature == is_antenna_line[line])
    # Of several copies of a view, the located one with the most channels is taken.
    worth = np.isfinite(subsets.temperature_k).sum(1) * np.isfinite(subsets.latitude)
    best_first = candidates[np.argsort(-worth[candidates], kind="stable")]
    _, first_copy = np.unique((line * instrument.spots + spot)[best_first], return_index=True)
    chosen = best_first[first_copy]
    shape = (len(line_times), instrument.spots)

    def gridded(values: np.ndarray, absent: float = np.nan) -> np.ndarray:
        grid = np.full((*shape, *values.shape[1:]), absent, values.dtype)
        grid[line[chosen], spot[chosen]] = values[chosen]
        return grid

    not_given: Floats = np.full(shape, np.nan)
    return ReceivedViews(
        instrument=instrument,
        time=line_times,
        latitude=gridded(subsets.latitude),
        longitude=gridded(subsets.longitude),
        satellite_zenith_deg=gridded(subsets.satellite_zenith_deg),
        satellite_azimuth_deg=gridded(subsets.satellite_azimuth_deg),
        solar_zenith_deg=gridded(subsets.solar_zenith_deg),
        solar_azimuth_deg=gridded(subsets.solar_azimuth_deg),
        land_fraction=not_given,
        altitude_m=not_given,
        scan_position=np.broadcast_to(np.arange(1, instrument.spots + 1), shape),
        temperature_k=gridded(subsets.temperature_k),
        is_refused=gridded(subsets.is_refused, absent=False),
        is_antenna_temperature=is_antenna_line,
    )


def _flag_notes(views: ReceivedViews) -> list[Note]:
    title = views.instrument.title
    notes = []
    is_refused = views.is_refused.any((0, 1))
    if is_refused.any():
        channels = ", ".join(map(str, views.instrument.channels[is_refused]))
        text = f"The file's own flags forbid {views.is_refused.sum()} values of {title}"
        notes.append(Note(f"{text}, in channels {channels}"))
    is_unlocated = np.isnan(views.latitude) & np.isfinite(views.temperature_k).any(-1)
    if is_unlocated.any():
        notes.append(
            Note(f"The file gives no sure place for {is_unlocated.sum()} views of {title}")
        )
    return notes
