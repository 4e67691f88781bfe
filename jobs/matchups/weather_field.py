"""Radiance biases from an output folder's passes and a weather field, for `tovs train`."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from archive.catalogue import Entry
from archive.layout import SOUNDINGS, pass_folder
from coding.weather import read_forecast, times_in
from jobs.files.soundings import read_soundings_file
from jobs.matchups.complaints import Complaints
from jobs.runner.log import count_of
from retrieval.field_biases.evidence import Evidence, evidence_of, sample_of
from retrieval.field_biases.fit import BiasFit, fitted_biases
from retrieval.field_biases.terms import Channels
from retrieval.first_guess import first_guess
from tovs.errors import InputError
from tovs.satellites import satellite_named
from tovs.user_files import files_under

# Chosen: so many passes hold some 50,000 views, and more would only cost time.
_MOST_PASSES = 200
# Chosen: the step of the coarser reanalyses. Over a longer time, the weather passes for a bias.
MOST_GAP_HOURS = 6.0


@dataclass(frozen=True)
class FieldTraining:
    """What one satellite's passes gave."""

    channels: Channels
    fit: BiasFit
    passes: int
    views: int
    source: str  # the field and the days, in words


class WeatherField:
    """The user's file or folder of forecasts, or of a reanalysis."""

    def __init__(self, source: Path, most_gap_h: float, complaints: Complaints) -> None:
        self.source = source
        self.most_gap_h = most_gap_h
        self._files_by_time = sorted(self._valid_times(complaints))
        if not self._files_by_time:
            remedy = "Give a forecast or a reanalysis, in GRIB or netCDF"
            raise InputError("It holds no weather field", remedy, source)

    def _valid_times(self, complaints: Complaints) -> Iterator[tuple[np.datetime64, Path]]:
        for path in files_under([self.source]):
            try:
                yield from ((time, path) for time in times_in(path))
            except InputError as error:
                if path == self.source:
                    raise
                complaints.tell(f"{path} is left out of the weather field: {error.cause}")

    def files_for(self, entry: Entry) -> list[Path]:
        """Those that are valid near enough to the pass, or at the far end of a step across it."""
        gap = np.timedelta64(round(self.most_gap_h * 3600), "s")
        start = np.datetime64(entry.start)
        end = np.datetime64(entry.end)
        if not self._files_between(start - gap, end + gap):
            return []
        return self._files_between(start - 2 * gap, end + 2 * gap)

    def _files_between(self, first: np.datetime64, last: np.datetime64) -> list[Path]:
        begin = bisect_left(self._files_by_time, first, key=lambda pair: pair[0])
        stop = bisect_right(self._files_by_time, last, key=lambda pair: pair[0])
        return list(dict.fromkeys(path for _, path in self._files_by_time[begin:stop]))

    @property
    def period(self) -> str:
        first = self._files_by_time[0][0].astype("datetime64[m]")
        last = self._files_by_time[-1][0].astype("datetime64[m]")
        return f"at {first}" if first == last else f"from {first} to {last}"


def trained_on_field(
    root: Path, entries: list[Entry], field: WeatherField, complaints: Complaints
) -> dict[str, FieldTraining]:
    """By the satellite's name. `entries` are the passes that count, in time order."""
    covered = [entry for entry in entries if field.files_for(entry)]
    if not covered:
        hours = f"{field.most_gap_h:g} h"
        cause = f"It is valid {field.period}, and no pass with soundings is within {hours} of that"
        raise InputError(cause, "Give a field for the days of the passes", field.source)
    if len(covered) < len(entries):
        uncovered = count_of(len(entries) - len(covered), "pass")
        complaints.tell(f"Left out, since the weather field has no time near them: {uncovered}.")

    by_satellite = {}
    for name in sorted({entry.satellite for entry in covered}):
        own = [entry for entry in covered if entry.satellite == name]
        if len(own) > _MOST_PASSES:
            complaints.tell(f"Of {len(own)} passes of {name}, {_MOST_PASSES} are enough.")
            own = [own[step * len(own) // _MOST_PASSES] for step in range(_MOST_PASSES)]
        training = _trained_satellite(root, own, field, complaints)
        if training:
            by_satellite[name] = training
    return by_satellite


def _trained_satellite(
    root: Path, entries: list[Entry], field: WeatherField, complaints: Complaints
) -> FieldTraining | None:
    total = None
    days = []
    for entry in entries:
        try:
            evidence = _evidence_of_pass(root, entry, field, complaints)
        except InputError as error:
            complaints.fail(f"{entry.name} is left out: {error}")
            continue
        if evidence is None:
            cause = "the weather field misses its soundings, or shows other weather than it saw"
            complaints.tell(f"{entry.name} is left out: {cause}.")
            continue
        total = evidence if total is None else total + evidence
        days.append(entry.start[: len("1983-10-20")])
    if total is None:
        return None
    channels = Channels.of(satellite_named(entries[0].satellite))
    period = days[0] if days[0] == days[-1] else f"{days[0]} to {days[-1]}"
    return FieldTraining(
        channels=channels,
        fit=fitted_biases(total, channels),
        passes=len(days),
        views=int(total.views.max()),
        source=f"learnt from {field.source.name} of {period}",
    )


def _evidence_of_pass(
    root: Path, entry: Entry, field: WeatherField, complaints: Complaints
) -> Evidence | None:
    soundings = read_soundings_file(pass_folder(root, entry.name) / SOUNDINGS)
    sample = sample_of(soundings)
    if len(sample) == 0:
        return None
    places = soundings.places
    times = places.time[sample]
    latitude = places.latitude[sample]
    longitude = places.longitude[sample]
    forecast = read_forecast(field.files_for(entry), times, latitude, longitude, field.most_gap_h)
    for note in forecast.notes:
        if note.remedy:
            complaints.tell(f"{note.text}. {note.remedy}.")
    guess = first_guess(
        latitude=latitude,
        longitude=longitude,
        time=times[0],
        land_fraction=places.land_fraction[sample],
        altitude_m=places.altitude_m[sample],
        forecast=forecast.columns,
    )
    return evidence_of(soundings, sample, guess, satellite_named(entry.satellite))
