"""The user's sea temperatures (--sst), and which of them a cycle's analysis gets.

A cycle keeps its observations. Later files add to them or correct them, but never take any away.
"""

import hashlib
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TypedDict

import numpy as np

from archive.fingerprints import checksum_of_large_input, digest, stamp_at
from archive.input_index import Found, Item
from coding.dating import Calendar
from coding.netcdf_files import is_netcdf
from coding.points import Points
from coding.sea_temperatures import Wanted, read_sea_temperatures, sea_times_in
from jobs.files.kept import KeptObservations, read_kept_observations, write_kept_observations
from jobs.runner.cycles import CYCLE, UNDATED_REACH, cycles_in
from jobs.runner.indexing import SEA
from jobs.runner.task import Task
from tovs.arrays import Booleans, Floats
from tovs.errors import InputError
from tovs.notes import Note
from tovs.times import seconds_of
from tovs.user_files import head_of

_DAILY_FIELD_SERVES_CYCLES = 1.5  # each way: the cycles within 18 hours of its time
_CYCLE_S = CYCLE.total_seconds()
_KEY = "sea"  # the index has one kind of item

Region = tuple[float, float, float, float]  # south, north, west and east, in degrees


class Choice(TypedDict):
    """The observations that a cycle takes. The ledger stores it as JSON, with these keys."""

    files: dict[str, str]  # that they have come from so far, as path: checksum
    kept: str  # the name of their file; empty if the first release kept none
    adds_to: str  # the name of the kept file that they began from, if any


def items_in(path: Path) -> list[Item]:
    """For the index: an item for each day of a grid, or for each cycle that reports fall in."""
    times = sea_times_in(path)
    file_mark = digest(path.name, stamp_at(path))
    if times is None:
        return [Item(_KEY, None, file_mark)]
    reading = None if is_netcdf(head_of(path)) else read_sea_temperatures(path, Calendar())
    if reading is None:
        return [Item(_KEY, time_s, file_mark) for time_s in seconds_of(times).tolist()]
    # Marked by content, so that a line added to a long table is new to one cycle alone.
    points, _ = reading
    cycle_s = np.floor(seconds_of(points.time) / _CYCLE_S + 0.5) * _CYCLE_S
    order = np.argsort(cycle_s, kind="stable")
    cycles_s, starts = np.unique(cycle_s[order], return_index=True)
    members = np.split(order, starts[1:]) if len(order) else []
    return [
        Item(_KEY, time_s, _digest_of(points.take(chosen)))
        for time_s, chosen in zip(cycles_s.tolist(), members, strict=True)
    ]


def sea_temperatures_of_cycle(task: Task, cycle: str, region: Region) -> Points:
    """All that the cycle has in the region, from the user's files and from what it has kept."""
    choice = task.lookup(observations_of_cycle, cycle, region)
    if choice is None:
        return Points.of([])
    kept = read_kept_observations(task, choice["kept"])
    if kept is None:
        earlier = read_kept_observations(task, choice["adds_to"]) if choice["adds_to"] else None
        paths = [path for path, checksum in choice["files"].items() if _checksum(path) == checksum]
        kept = _with_files(task, earlier, paths, cycle, region)
    if task.surroundings.is_running:
        write_kept_observations(task, choice["kept"], kept)
    return kept.points


def observations_of_cycle(task: Task, cycle: str, region: Region | None) -> Choice | None:
    """A lookup. Its answer changes only if the cycle has more observations, or corrected ones."""
    found = _items_near(task, cycle)
    held: Choice | None = task.held["answer"] if task.held else None
    seen = task.held.get("seen", []) if task.held else []
    task.seen = sorted({item.mark for item in found})
    is_same_question = task.held is not None and task.held["arguments"][1] == (
        region and list(region)
    )
    if is_same_question and set(task.seen) <= set(seen) and not task.surroundings.is_running:
        return held

    for path in sorted({item.path for item in found if item.time_s is None}):
        text = f"The reports in {path} give no month, so they count for their day of every month"
        task.note(Note(text, "Put the date in the file's name"))
    checksums = {path: _checksum(path) for path in sorted({item.path for item in found})}
    if held and not held["kept"] and not task.surroundings.is_running:
        return _after_first_release(task, held, checksums, cycle)
    earlier = read_kept_observations(task, held["kept"]) if held and held["kept"] else None
    if held and earlier is None:
        _say_what_is_lost(task, held, checksums)
    taken = held["files"] if held and earlier else {}
    if is_same_question:
        checksums = {path: new for path, new in checksums.items() if new not in taken.values()}
    merged = _with_files(task, earlier, list(checksums), cycle, region)

    name = f"sst_{_digest_of(merged.points)}.npz"
    if held and name == held["kept"]:
        return held
    if not len(merged.origin):
        return None
    files = {
        path: checksum for path, checksum in (taken | checksums).items() if path in merged.origin
    }
    for path, checksum in files.items():
        task.took(path, checksum)
    return Choice(files=files, kept=name, adds_to=held["kept"] if held and earlier else "")


def _items_near(task: Task, cycle: str) -> list[Found]:
    """Reports without a month go to a cycle of their day only if it is new, or the latest such."""
    time = datetime.fromisoformat(cycle)
    time_s = float(seconds_of(np.datetime64(time)))
    reach_s = _DAILY_FIELD_SERVES_CYCLES * _CYCLE_S
    task.watches.append((SEA, _KEY, time_s - reach_s, time_s + reach_s))
    index = task.index(SEA)
    undated = index.undated(_KEY)
    if (
        undated
        and task.held
        and max(cycles_in(task.root / "analysis"), default=time) - time > UNDATED_REACH
    ):
        undated = []
    return index.between(_KEY, time_s - reach_s, time_s + reach_s) + undated


def _after_first_release(task: Task, held: Choice, checksums: dict[str, str], cycle: str) -> Choice:
    """It kept no observations, so its analysis is made again only if none would be lost."""
    with_points = {
        path: checksum
        for path, checksum in checksums.items()
        if len(_with_files(task, None, [path], cycle, None).origin)
    }
    has_more = not set(with_points.values()) <= set(held["files"].values())
    if has_more and not _lost_files(held, with_points):
        return Choice(files=with_points, kept="", adds_to="")
    return held


def _lost_files(held: Choice, checksums: dict[str, str]) -> list[str]:
    """The files that it took observations from, and that are neither to be found nor corrected."""
    return [
        path
        for path, checksum in held["files"].items()
        if checksum not in checksums.values() and path not in checksums
    ]


def _say_what_is_lost(task: Task, held: Choice, checksums: dict[str, str]) -> None:
    for path in _lost_files(held, checksums):
        text = f"It had observations from {path}, which is gone, and they were not kept"
        task.note(Note(text, "Put the file back"))


def _with_files(
    task: Task,
    earlier: KeptObservations | None,
    paths: list[str],
    cycle: str,
    region: Region | None,
) -> KeptObservations:
    """The earlier observations with those of the files, each once and in a fixed order."""
    parts = []
    for path in paths:
        try:
            points, faults = _read(path, stamp_at(path), cycle, tuple(region) if region else None)
        except InputError as error:
            task.note(Note(f"{path} is left out: {error.cause}", error.remedy))
            continue
        if faults:
            text = f"{len(faults)} reports in {path} are left out; the first is {faults[0]}"
            task.note(Note(text, "Correct them"))
        parts.append(KeptObservations(points, np.full(len(points.value), path)))
        if earlier:
            earlier = earlier.take(~_is_corrected(earlier, points, path))
    if earlier:
        parts.append(earlier)
    origin = np.concatenate([np.zeros(0, str), *(part.origin for part in parts)])
    joined = KeptObservations(Points.joined([part.points for part in parts]), origin)
    _, first_of_each = np.unique(_table_of(joined.points), axis=0, return_index=True)
    return joined.take(first_of_each)


def _is_corrected(earlier: KeptObservations, new: Points, path: str) -> Booleans:
    """Which earlier observations a file's new ones take the place of.

    Those are any at the same time and place. If the file is one that was read before and has the
    same times as it had, it is a correction of the whole, and all that it gave is replaced.
    """
    is_from_file = earlier.origin == path
    had_times = np.unique(earlier.points.time[is_from_file])
    is_whole_correction = np.array_equal(had_times, np.unique(new.time))
    new_keys = set(map(tuple, _table_of(new)[:, :3].tolist()))
    earlier_keys = map(tuple, _table_of(earlier.points)[:, :3].tolist())
    is_repeated = np.array([key in new_keys for key in earlier_keys], bool)
    is_corrected: Booleans = is_repeated | (is_from_file & is_whole_correction)
    return is_corrected


def _table_of(points: Points) -> Floats:
    """(point, 4): time, latitude, longitude and value."""
    return np.stack([seconds_of(points.time), points.latitude, points.longitude, points.value], -1)


def _digest_of(points: Points) -> str:
    return digest(hashlib.sha256(_table_of(points).tobytes()).hexdigest())


def _checksum(path: str) -> str:
    """Empty if the file is gone."""
    try:
        return checksum_of_large_input(path)
    except FileNotFoundError:
        return ""


@lru_cache(maxsize=8)
def _read(path: str, stamp: str, cycle: str, region: Region | None) -> tuple[Points, list[str]]:
    """The cycle's part of one file, and the file's faults. `stamp` keeps the cache fresh."""
    time = np.datetime64(cycle, "s")
    reach = np.timedelta64(_DAILY_FIELD_SERVES_CYCLES * CYCLE).astype("timedelta64[s]")
    wanted = Wanted(time - reach, time + reach, region)
    calendar = Calendar(passes=[datetime.fromisoformat(cycle)])
    points, faults = read_sea_temperatures(Path(path), calendar, wanted) or (Points.of([]), [])
    cycles_later = (points.time - time) / np.timedelta64(CYCLE)
    is_in_cycle = (cycles_later >= -0.5) & (cycles_later < 0.5)
    is_near_cycle = abs(cycles_later) < _DAILY_FIELD_SERVES_CYCLES
    return points.take(np.where(points.is_daily, is_near_cycle, is_in_cycle)), faults
