"""What can be told of a file in an inbox from a glance, whichever kind of input it is."""

from datetime import date
from pathlib import Path

from hrpt.grouping import group_recordings, joining_day
from hrpt.side_files import plainly_no_recording
from jobs.inputs import calibrated
from tovs.errors import TovsError


def what_else_it_is(path: Path) -> str | None:
    """Words such as "a picture" for a file that is plainly no recording. None if it may be one."""
    try:
        other = plainly_no_recording(path)
    except (TovsError, OSError):
        return None  # decoding will say what is wrong with it
    return other if other and not calibrated.is_calibrated_file(path) else None


def day_for_joining(path: Path) -> date | None:
    """The day of a file that may belong with others of about that day. None if it stands alone."""
    try:
        if calibrated.is_calibrated_file(path):
            return calibrated.joining_day(path)
        return joining_day(path)
    except (TovsError, OSError):
        return None  # decoding will say what is wrong with it


def group_files(paths: list[Path]) -> list[tuple[Path, ...]]:
    """The files of each recording, in the order in which decode takes them."""
    calibrated_paths = [path for path in paths if calibrated.is_calibrated_file(path)]
    others = sorted(set(paths).difference(calibrated_paths))
    return group_recordings(others) + calibrated.group_calibrated_files(calibrated_paths)
