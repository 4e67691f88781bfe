"""Input that is calibrated and located already: views files, and Level 1c in BUFR."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from coding.calibrated_views import ReceivedPass, ReceivedViews
from coding.level1c.messages import is_level1c
from coding.level1c.passes import SILENCE_BETWEEN_PASSES, read_level1c
from coding.views_file import is_views_file, read_views_file
from jobs.files.received import LEVEL1C_LAYOUT, VIEWS_FILE_LAYOUT, write_received
from jobs.files.summary import Summary, write_summary
from jobs.runner.task import Task
from orbit.earth import sun_direction, zenith_and_azimuth_deg
from tovs.errors import InputError, TovsError
from tovs.satellites import Satellite, satellite_named
from tovs.times import in_words, seconds_of
from tovs.user_files import head_of

# Chosen: a little over an orbit, so that a day of unbroken global data is not one recording.
_LONGEST_JOINED = np.timedelta64(2, "h")


def is_calibrated_file(path: Path) -> bool:
    """Whether it is a views file or Level 1c. One that cannot be opened is not."""
    try:
        return is_level1c(head_of(path)) or is_views_file(path)
    except InputError:
        return False


def take_calibrated_input(task: Task, recordings: Sequence[Path]) -> None:
    """For the job decode: write a folder for each pass in these files."""
    layout, passes = _read(recordings, task.settings.satellite)
    for received in passes:
        pass_task = task.for_pass(received.satellite, received.start)
        for views in received.instruments:
            write_received(pass_task, _with_the_sun(views))
        for note in received.notes:
            pass_task.note(note)
        summary = Summary(
            satellite=received.satellite.name,
            year=int(in_words(received.start, "Y")),
            start_iso=str(received.start),
            end_iso=str(received.end),
            recordings=tuple(str(path) for path in recordings),
            layout=layout,
            lines_by_instrument={
                views.instrument.key: len(views.time) for views in received.instruments
            },
            damage={},
            annotation=None,
        )
        write_summary(pass_task, summary)


def describe_calibrated_input(recordings: Sequence[Path]) -> list[str]:
    """For `tovs info`: what is in these files, in lines of text."""
    layout, passes = _read(recordings, None)
    lines = [f"layout      {layout}"]
    for received in passes:
        lines.append(f"satellite   {received.satellite.name}")
        lines.append(f"times       {in_words(received.start)} to {in_words(received.end)} UTC")
        for views in received.instruments:
            has_value = np.isfinite(views.temperature_k)
            kind = "antenna" if views.is_antenna_temperature.any() else "brightness"
            lines.append(
                f"{views.instrument.title:11} {has_value.any(-1).sum()} views of {kind}"
                f" temperatures, {has_value.mean():.0%} of values given"
            )
        lines += [f"note        {note}" for note in received.notes]
    return lines


def _read(recordings: Sequence[Path], satellite_name: str | None) -> tuple[str, list[ReceivedPass]]:
    if not is_level1c(head_of(recordings[0])):
        if len(recordings) > 1:
            raise InputError("A views file is a pass by itself", "Give it alone", recordings[0])
        return VIEWS_FILE_LAYOUT, [read_views_file(recordings[0], satellite_name)]
    passes = read_level1c(recordings)
    names = sorted({received.satellite.name for received in passes})
    if satellite_name and satellite_named(satellite_name).name not in names:
        cause = f"It is of {' and '.join(names)}, and --satellite says {satellite_name}"
        raise InputError(cause, "Leave --satellite out", recordings[0])
    return LEVEL1C_LAYOUT, passes


def _with_the_sun(views: ReceivedViews) -> ReceivedViews:
    """With the Sun's angles worked out wherever the source does not give them."""
    to_sun = sun_direction(seconds_of(views.time)[:, None])
    zenith_deg, azimuth_deg = zenith_and_azimuth_deg(views.latitude, views.longitude, to_sun)
    return replace(
        views,
        solar_zenith_deg=np.where(
            np.isnan(views.solar_zenith_deg), zenith_deg, views.solar_zenith_deg
        ),
        solar_azimuth_deg=np.where(
            np.isnan(views.solar_azimuth_deg), azimuth_deg, views.solar_azimuth_deg
        ),
    )


@dataclass
class _Group:
    """Level 1c files that belong together."""

    paths: list[Path]
    satellites: set[Satellite]
    start: np.datetime64
    end: np.datetime64

    def takes(self, later: "_Group") -> bool:
        """Whether `later` goes on with this pass, or holds another of its instruments."""
        if not self.satellites & later.satellites:
            return False
        is_mostly_inside = later.start + (later.end - later.start) / 2 <= self.end
        goes_on = later.start - self.end <= SILENCE_BETWEEN_PASSES
        return bool(is_mostly_inside or (goes_on and later.end - self.start <= _LONGEST_JOINED))


def _level1c_passes(path: Path) -> list[ReceivedPass]:
    try:
        return read_level1c([path]) if is_level1c(head_of(path)) else []
    except TovsError:
        return []  # decoding will say what is wrong with it


def joining_day(path: Path) -> date | None:
    """The first day of a Level 1c file, about which its fellows lie. None if it stands alone."""
    passes = _level1c_passes(path)
    return date.fromisoformat(in_words(passes[0].start, "D")) if passes else None


def group_calibrated_files(paths: Iterable[Path]) -> list[tuple[Path, ...]]:
    """The files of each recording, among files for which `is_calibrated_file` holds.

    Level 1c comes as a file for each instrument, and often for each few minutes. Those of one pass
    are joined. A views file stands alone, as does a file that cannot be read.
    """
    alone = []
    files = []
    for path in paths:
        passes = _level1c_passes(path)
        if not passes:
            alone.append((path,))
            continue
        satellites = {received.satellite for received in passes}
        end = max(received.end for received in passes)
        files.append(_Group([path], satellites, passes[0].start, end))

    groups: list[_Group] = []
    for file in sorted(files, key=lambda file: (file.start, file.paths)):
        group = next((group for group in reversed(groups) if group.takes(file)), None)
        if group is None:
            groups.append(file)
            continue
        group.paths += file.paths
        group.satellites |= file.satellites
        group.end = max(group.end, file.end)
    return sorted(alone + [tuple(sorted(group.paths)) for group in groups])
