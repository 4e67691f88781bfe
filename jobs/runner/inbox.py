"""Finding the recordings among the paths that the user gave."""

import contextlib
import json
import os
import time
from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path

from archive.fingerprints import listing_digest, stamp_of
from archive.versions import FORMAT_VERSION
from archive.whole_files import write_json
from jobs.runner.context import Context
from jobs.runner.passes import Recording
from tovs.user_files import files_under

_UNFINISHED_SUFFIXES = (".part", ".partial", ".tmp", ".filepart", ".crdownload")


def candidates(context: Context, inputs: Iterable[Path], settings_file: Path | None) -> list[Path]:
    """The files given, and those in the folders given that are neither our output nor named by a setting."""
    named = [v for value in astuple(context.settings) for v in (value if isinstance(value, tuple) else (value,))]
    others = [context.root, *(v for v in named if isinstance(v, Path)), *([settings_file] if settings_file else [])]
    found = []
    for given in inputs:
        given = given.resolve() if given.is_dir() else given.parent.resolve() / given.name
        inside = tuple(f"{other.resolve()}/" for other in others if not given.is_relative_to(other.resolve()))
        ours = f"{context.root}/" if given == context.root else "\0"
        inside += tuple(ours + name for name in ("passes/", "recordings/", "cycles/", "analysis/", "guess/", "orbits/"))
        found += [file for file in files_under([given]) if file == given or not f"{file}/".startswith(inside)]
    return list(dict.fromkeys(found))


def still_being_written(files: list[Path], settle_s: float) -> set[Path]:
    """Those with an unfinished name, open for writing on this machine, or changing while we watch."""
    busy = {file for file in files if file.name.endswith(_UNFINISHED_SUFFIXES)}
    before = {file: status for file in files if (status := _status(file))}
    ages_s = {file: max(time.time() - status.st_mtime, 0) for file, status in before.items()}
    young = [file for file, age_s in ages_s.items() if age_s < settle_s and file not in busy]
    if young:
        time.sleep(settle_s - min(ages_s[file] for file in young))
        busy |= {file for file in young if not (now := _status(file)) or stamp_of(now) != stamp_of(before[file])}
    writing = _open_for_writing()
    return busy | {file for file in files if str(file) in writing}


def _status(file: Path) -> os.stat_result | None:
    try:
        return file.stat()
    except OSError:
        return None


def _open_for_writing() -> set[str]:
    """As far as Linux shows it: there, a descriptor's link has the rights that it was opened with."""
    paths = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if link.lstat().st_mode & 0o200:
                        paths.add(str(link.readlink()))
    return paths


def recordings_among(context: Context, files: list[Path]) -> list[Recording]:
    """Files that belong together, grouped. That takes a look into each, so the answer is kept while they stand."""
    kept, listing = context.root / "recordings" / "groups.json", context.code + listing_digest(files)
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        content = json.loads(kept.read_bytes())
        if content["listing"] == listing:
            return [tuple(files[index] for index in group) for group in content["groups"]]

    from hrpt.grouping import group_recordings

    groups, index_of = list(group_recordings(files)), {file: index for index, file in enumerate(files)}
    if not context.dry_run:
        indices = [[index_of[file] for file in group] for group in groups]
        write_json(kept, {"format_version": FORMAT_VERSION, "listing": listing, "groups": indices})
    return groups
