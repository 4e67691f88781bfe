"""Sorting an inbox's files into recordings, by their content. Only a new file is opened."""

import shutil
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from archive.fingerprints import checksum, digest
from archive.layout import recording_folder, recording_name
from archive.recording_index import NO_RECORDING, RecordingFile, RecordingIndex
from jobs.runner.context import Context
from jobs.runner.inbox import Inbox

UNREADABLE = "unreadable:"  # begins the stand-in for the checksum of a file that cannot be read
_UNSORTED = "?"  # the recording of a file whose content is new
_MOST_READERS = 8  # Chosen: more threads than this only make a disk seek.


@dataclass
class Sorted:
    """What an inbox holds."""

    # The paths of each recording by its name, copies included, in the order in which they came.
    paths: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    with_new_file: set[str] = field(default_factory=set)  # the names of those recordings
    passed_over: dict[str, str] = field(default_factory=dict)  # new path: what it is instead


def sort_inbox(context: Context, inbox: Inbox) -> Sorted:
    """The recordings in the inbox. The catalogue's index of them is brought up to date."""
    index = RecordingIndex(context.database)
    known_checksums = index.learn_from_ledgers()
    found = Sorted()
    new_paths = dict(inbox.listing)
    gone = []
    for path, stamp, recording in index.stamps_and_recordings():
        if path not in inbox.listing:
            if path.startswith(inbox.folders):
                gone.append(path)
        elif stamp and stamp == inbox.listing[path]:
            if recording != NO_RECORDING:
                found.paths[recording].append(path)
            if recording != NO_RECORDING or path not in inbox.named:
                del new_paths[path]
    index.forget_files(gone)
    if new_paths:
        new_files = _look_into(context, index, inbox, new_paths, known_checksums, found)
        _sort_new_files(index, inbox, new_files, found)
    return found


def _look_into(
    context: Context,
    index: RecordingIndex,
    inbox: Inbox,
    new_paths: dict[str, str],
    known_checksums: dict[tuple[str, str], str],
    found: Sorted,
) -> list[RecordingFile]:
    """Enter the new files. Gives those that may be recordings."""
    from jobs.inputs.recordings import day_for_joining, what_else_it_is

    candidates = []
    for path, stamp in new_paths.items():
        other = what_else_it_is(Path(path))
        if other and path in inbox.named:
            new_paths[path] = ""  # so that it is looked at afresh when it is next met in a folder
        if other and path not in inbox.named:
            found.passed_over[path] = other
            index.enter_file(RecordingFile(path, stamp, "", None, NO_RECORDING))
            _forget_failure(context, index, known_checksums.get((path, stamp)))
        else:
            candidates.append(path)

    def checksum_of(path: str) -> str:
        return known_checksums.get((path, new_paths[path])) or _checksum_or_stand_in(path)

    with ThreadPoolExecutor(min(context.settings.workers, _MOST_READERS)) as readers:
        checksums = list(readers.map(checksum_of, candidates))
    files = []
    for path, content in zip(candidates, checksums, strict=True):
        is_readable = not content.startswith(UNREADABLE)
        day = day_for_joining(Path(path)) if is_readable else None
        file = RecordingFile(
            path=path,
            stamp=new_paths[path] if is_readable else "",  # with no stamp, it is always new
            checksum=content,
            joining_day=day.toordinal() if day else None,
            recording=index.recording_with(content) or _UNSORTED,
        )
        index.enter_file(file)
        files.append(file)
    return files


def _checksum_or_stand_in(path: str) -> str:
    """A pipe is not read, since that would use it up. Decoding says what is wrong with a file."""
    file = Path(path)
    try:
        if not file.is_file():
            return UNREADABLE + digest(path)
        # Empty files are all alike, but each is to be named.
        return checksum(file) if file.stat().st_size else digest(path)
    except OSError:
        return UNREADABLE + digest(path)


def _forget_failure(context: Context, index: RecordingIndex, content: str | None) -> None:
    """The first release took every file for a recording, and kept its failure."""
    name = index.recording_with(content) if content else None
    if name and not context.dry_run and not context.recording_ledger(name).passes:
        shutil.rmtree(recording_folder(context.root, name), ignore_errors=True)


def _sort_new_files(
    index: RecordingIndex, inbox: Inbox, new_files: list[RecordingFile], found: Sorted
) -> None:
    """Give each new content a recording. It may join files that were another recording so far."""
    unsorted = [file for file in new_files if file.recording == _UNSORTED]
    files = {file.path: file for file in new_files}
    days = {file.joining_day for file in unsorted if file.joining_day is not None}
    neighbours = {file.path: file for day in days for file in index.files_near(day)}
    joinable = [file for path, file in neighbours.items() if path in inbox.listing]
    groups = [[file] for file in _one_of_each(unsorted) if file.joining_day is None]
    groups += in_groups(joinable)

    name_of_content: dict[str, str] = {}
    for group in groups:
        if any(file.recording == _UNSORTED for file in group):
            checksums = [file.checksum for file in group]
            name = recording_name(group[0].path, checksums)
            index.enter_recording(name, checksums)
            name_of_content |= dict.fromkeys(checksums, name)

    for file in joinable:
        if file.path not in files and file.checksum in name_of_content:
            found.paths[file.recording].remove(file.path)
            if not found.paths[file.recording]:
                del found.paths[file.recording]
            files[file.path] = file
    for file in files.values():
        name = name_of_content.get(file.checksum, file.recording)
        index.enter_file(replace(file, recording=name))
        found.paths[name].append(file.path)
        found.with_new_file.add(name)


def in_groups(files: list[RecordingFile]) -> list[list[RecordingFile]]:
    """The files that belong together, in the order in which decode takes them, without copies."""
    distinct = {Path(file.path): file for file in _one_of_each(files)}
    if len(distinct) <= 1:
        return [[file] for file in distinct.values()]
    from jobs.inputs.recordings import group_files

    return [[distinct[path] for path in group] for group in group_files(sorted(distinct))]


def _one_of_each(files: Iterable[RecordingFile]) -> list[RecordingFile]:
    """Of files with one content, the first."""
    by_content: dict[str, RecordingFile] = {}
    for file in files:
        by_content.setdefault(file.checksum, file)
    return list(by_content.values())
