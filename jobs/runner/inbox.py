"""Finding the recordings among the paths that the user gave."""

import contextlib
import json
import os
import stat
import time
from collections.abc import Iterable
from pathlib import Path

from archive.fingerprints import listing_checksum, stamp_of
from archive.layout import OUTPUT_SUBFOLDERS
from archive.versions import FORMAT_VERSION
from archive.whole_files import write_json
from jobs.runner.context import Context
from jobs.runner.passes import Recording
from jobs.settings import paths_in, values_by_key
from tovs.user_files import files_under

# What browsers and copying programs call a file until it is whole.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".tmp", ".filepart", ".crdownload")


def candidate_files(
    context: Context, inputs: Iterable[Path], settings_file: Path | None
) -> list[Path]:
    """The files that may be recordings, each once.

    Those are the files given, and what lies in the folders given, unless it is the run's own output
    or is named by a setting.
    """
    other_paths = [context.root]
    for value in values_by_key(context.settings).values():
        other_paths += paths_in(value)
    if settings_file:
        other_paths.append(settings_file)
    other_paths = [path.resolve() for path in other_paths]

    candidates = []
    for path in inputs:
        # A link to a file keeps its own name, which may tell the satellite and the date.
        given = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        excluded = [other for other in other_paths if not given.is_relative_to(other)]
        if given == context.root:
            excluded += [context.root / name for name in OUTPUT_SUBFOLDERS]
        # Text is compared, because pathlib is slow for thousands of files.
        excluded_prefixes = tuple(f"{other}/" for other in excluded)
        for file in files_under([given]):
            if file == given or not f"{file}/".startswith(excluded_prefixes):
                candidates.append(file)
    return list(dict.fromkeys(candidates))


def still_being_written(files: list[Path], settle_s: float) -> set[Path]:
    """Those with an unfinished name, changing while watched, or open for writing on this machine.

    It waits until the youngest file has had `settle_s` seconds in which to change.
    """
    unfinished = {file for file in files if file.name.endswith(_UNFINISHED_SUFFIXES)}
    changing = _changing_files([file for file in files if file not in unfinished], settle_s)
    open_paths = _paths_open_for_writing()
    still_open = {file for file in files if str(file) in open_paths}
    return unfinished | changing | still_open


def _changing_files(files: list[Path], settle_s: float) -> set[Path]:
    stamps_of_young_files = {}
    wait_s = 0.0
    for file in files:
        status = _status(file)
        if status is None:
            continue
        age_s = max(time.time() - status.st_mtime, 0)
        if age_s < settle_s:
            stamps_of_young_files[file] = stamp_of(status)
            wait_s = max(wait_s, settle_s - age_s)
    time.sleep(wait_s)

    changing = set()
    for file, stamp in stamps_of_young_files.items():
        status = _status(file)
        if status is None or stamp_of(status) != stamp:
            changing.add(file)
    return changing


def _status(file: Path) -> os.stat_result | None:
    try:
        return file.stat()
    except OSError:
        return None


def _paths_open_for_writing() -> set[str]:
    """As far as Linux shows it: a descriptor's link has the rights that it was opened with.

    A process may end, or close a file, while it is looked at. Other users' are not shown.
    """
    paths = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if link.lstat().st_mode & stat.S_IWUSR:
                        paths.add(str(link.readlink()))
    return paths


def recordings_among(context: Context, files: list[Path]) -> list[Recording]:
    """The files, grouped into those that belong together.

    That takes a look into each file, so the answer is stored, and stands while the files do.
    """
    groups_file = context.root / "recordings" / "groups.json"
    listing = context.code + listing_checksum(files)
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # missing or damaged
        content = json.loads(groups_file.read_bytes())
        if content["listing"] == listing:
            return [_files_at(indices, files) for indices in content["groups"]]

    from hrpt.grouping import group_recordings

    recordings = list(group_recordings(files))
    if not context.dry_run:
        index_of = {file: index for index, file in enumerate(files)}
        groups = []
        for recording in recordings:
            groups.append([index_of[file] for file in recording])
        content = {"format_version": FORMAT_VERSION, "listing": listing, "groups": groups}
        write_json(groups_file, content)
    return recordings


def _files_at(indices: list[int], files: list[Path]) -> Recording:
    return tuple(files[index] for index in indices)
