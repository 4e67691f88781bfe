"""A job's only door to files and settings.

It records what passes through, so that the runner knows when the job must run again.
"""

import contextlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from archive.database import Database
from archive.input_index import InputIndex
from archive.ledger import Ledger, Lookup, Watch, no_uses
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import as_json, write_json, write_text
from archive.work_files import absent_work_file
from jobs.runner.indexing import index_for
from jobs.runner.lookups import (
    IDENTITY,
    NO_ANSWER,
    is_corrected,
    lookup_name,
    lookup_named,
    settled_identity,
)
from jobs.settings import KEY_OF_FIELD, Settings
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, satellite_named
from tovs.user_files import files_under

# An idle run makes tasks too, and must not wait for numpy. So the methods import what they need.
if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

    from jobs.files.summary import Summary

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Surroundings:
    """What the runner lends a task. One that is made elsewhere, only to read, does without."""

    database: Database | None = None  # with the user's files indexed
    is_running: bool = False  # the job runs, and is entered in the ledger afterwards
    # False for a pass that has failed in a way that puts its satellite, year or orbit in doubt.
    trusts_held: bool = True
    tell: Callable[[Note], None] | None = None  # hears each note as it arises
    restore: Callable[[str], None] | None = None  # makes the pruned file with this key again
    divert: Callable[[Path], Path] | None = None  # gives another path for an output
    folder_for: Callable[[str], Path] | None = None  # for decode: that of the pass with this name


class _WatchedSettings:
    """Stands for the settings, and enters each one that is read in `used`, under its key."""

    def __init__(self, settings: Settings, used: dict[str, Any]) -> None:
        self._settings = settings
        self._used = used

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._settings, name)
        self._used[KEY_OF_FIELD[name]] = as_json(value)
        return value


class Task:
    """One run of one job.

    A file's `name` is its path from `folder`. That is a pass's folder, or for the jobs that span
    passes, the output folder `root`.
    """

    def __init__(
        self,
        job: str,
        folder: Path,
        settings: Settings,
        ledger: Ledger,
        surroundings: Surroundings | None = None,
    ) -> None:
        self.job = job
        self.root = ledger.root
        self.folder = folder
        self.surroundings = surroundings or Surroundings()
        self.uses = no_uses()
        self.outputs: list[Path] = []
        self.notes: list[Note] = []
        # In a chain: the file of biases that earlier cycles left, as a name for `has` and `input`.
        self.chain_biases: str | None = None
        self.passes: list[Task] = []  # of decode: a task for each pass that it found
        self.settings = cast(Settings, _WatchedSettings(settings, self.uses["settings"]))
        # These three are a lookup's. See `archive.ledger.Lookup`.
        self.held: Lookup | None = None
        self.watches: list[Watch] = []
        self.seen: list[str] = []
        self._unwatched_settings = settings
        self._ledger = ledger

    # The files of earlier jobs

    def has(self, name: str) -> bool:
        """Whether an earlier job wrote this file. If that changes, the job runs again."""
        return self._use(self.folder / name) is not None

    def input(self, name: str) -> Path:
        """The path of an earlier job's file, which must exist."""
        path = self.folder / name
        if not self.has(name):
            raise InputError(f"The job {self.job} needs this file", "Run the jobs before it", path)
        if self.surroundings.restore and not path.exists():
            self.surroundings.restore(self._ledger.fingerprints.key(path))
            self._use(path)
        return path

    def read(self, name: str, variables: list[str] | None = None) -> "xr.Dataset":
        """An earlier job's netCDF file, or these variables of it, in memory."""
        from archive.netcdf import read_dataset

        return read_dataset(self.input(name), variables)

    def read_json(self, name: str) -> dict[str, Any]:
        """What an earlier job gave to `write_json`."""
        path = self.input(name)
        content: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        check_format_version(content.pop("format_version", None), path)
        return content

    def earlier_notes(self) -> dict[str, list[Note]]:
        """What each other job of this pass told the user. A failure is its job's last note."""
        notes_by_job = {}
        for job, notes in self._ledger.notes_of_other_jobs(self.job).items():
            notes_by_job[job] = [Note(text, remedy) for text, remedy in notes]
        return notes_by_job

    def earlier_failures(self) -> dict[str, Note]:
        """The cause and the remedy, for each other job of this pass whose last run failed."""
        failures = self._ledger.failures()
        return {job: Note(*failure) for job, failure in failures.items() if job != self.job}

    # The user's files

    def outside(self, path: Path) -> Path:
        """Declare that the job reads this file of the user's."""
        self._use(path)
        return path

    def outside_files(self, paths: Iterable[Path]) -> list[Path]:
        """Declare that the job reads these files and all under these folders, and list them."""
        declared = [self.outside(path) for path in paths]
        return files_under(declared)

    def took(self, path: str, checksum: str) -> None:
        """Name a file of the user's among the origins of the results, even if it is gone."""
        self.uses["files"][self._ledger.fingerprints.key(path)] = checksum

    def index(self, kind: str) -> InputIndex:
        """The user's files of a kind that `jobs.runner.indexing` lists, by time."""
        return index_for(kind, self.settings, self.surroundings.database)

    def kept_name(self, file_name: str) -> str:
        """The name for a file in which the job keeps what it took from the user's files."""
        if self.folder == self.root:
            return f"cycles/inputs/{self._ledger.path.stem}_{file_name}"
        return f"inputs/{file_name}"

    def lookup(
        self,
        function: Callable[Concatenate["Task", Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Ask `function(task, *arguments)`. The job runs again only if the answer changes.

        So a folder of orbits may grow without a rerun, while the nearest orbit stays the same.
        The function must be listed in `jobs.runner.lookups`. Its arguments and its answer are plain
        JSON, and it writes nothing.
        """
        lookup = self.ask(lookup_name(function), as_json(arguments), as_json(keywords))
        return cast(Answer, lookup["answer"])

    def ask(self, name: str, arguments: list[Any], keywords: dict[str, Any]) -> Lookup:
        """`lookup` by the stored name. It gives the whole record, and enters it in `uses`."""
        held = self._held_lookup(name, arguments)
        lookup = Lookup(
            function=name, arguments=arguments, keywords=keywords, answer=NO_ANSWER, uses=no_uses()
        )
        self.uses["lookups"].append(lookup)
        try:
            if name == IDENTITY and held:
                self._answer_identity(lookup, held)
            else:
                self._answer(lookup, held, self._unwatched_settings)
        finally:
            for text, remedy in lookup.get("notes", []):
                self.note(Note(text, remedy))
        return lookup

    def _held_lookup(self, name: str, arguments: list[Any]) -> Lookup | None:
        """Of the lookups of this name that the results rest on, the one whose turn it is."""
        held = [other for other in self._ledger.held_lookups(self.job) if other["function"] == name]
        if name == IDENTITY:
            return settled_identity(held, clues=arguments[0])
        turn = sum(lookup["function"] == name for lookup in self.uses["lookups"])
        if self._unwatched_settings.forget_inputs or turn >= len(held):
            return None
        return None if held[turn]["answer"] == NO_ANSWER else held[turn]

    def _answer(self, lookup: Lookup, held: Lookup | None, settings: Settings) -> None:
        quiet = replace(self.surroundings, tell=None)
        task = Task(self.job, self.folder, settings, self._ledger, quiet)
        task.held = held
        lookup["uses"] = task.uses
        try:
            function = lookup_named(lookup["function"])
            lookup["answer"] = as_json(function(task, *lookup["arguments"], **lookup["keywords"]))
        finally:
            lookup["notes"] = [[note.text, note.remedy] for note in task.notes]
            lookup["watches"] = as_json(task.watches)
            lookup["seen"] = task.seen
        if held and lookup["answer"] and lookup["answer"] == held["answer"]:
            lookup["uses"] = held["uses"]  # the answer still comes from where it came from

    def _answer_identity(self, lookup: Lookup, held: Lookup) -> None:
        """A satellite and a year stay, unless the user corrects them or the pass has failed."""
        settings = self._unwatched_settings
        if is_corrected(held, settings):
            given_before = held["uses"]["settings"]
            satellite = settings.satellite or given_before.get("satellite")
            year = settings.year or given_before.get("year")
            self._answer(lookup, held, replace(settings, satellite=satellite, year=year))
            return
        if not self.surroundings.trusts_held:
            with contextlib.suppress(InputError):  # nothing better is known
                self._answer(lookup, held, settings)
                return
        lookup["answer"] = held["answer"]
        lookup["uses"] = held["uses"]
        lookup["notes"] = held.get("notes", [])

    # The job's own files

    def output(self, name: str) -> Path:
        """Declare a file that the job writes itself, with `archive.whole_files.written_whole`."""
        path = self.folder / name
        if self.surroundings.divert:
            path = self.surroundings.divert(path)
        self.outputs.append(path)
        return path

    def write(self, name: str, dataset: "xr.Dataset") -> None:
        """Write a netCDF file, with the attributes of `provenance`."""
        from archive.netcdf import write_dataset

        write_dataset(self.output(name), dataset.assign_attrs(self.provenance()))

    def write_json(self, name: str, content: dict[str, Any]) -> None:
        """Write a JSON file, with the format version."""
        write_json(self.output(name), {"format_version": FORMAT_VERSION, **content})

    def write_text(self, name: str, text: str) -> None:
        """Write a text file in UTF-8, with the line ends as they are."""
        write_text(self.output(name), text)

    def note(self, note: Note | str) -> None:
        """Tell the user, once, in the log and the report. A note with a remedy is a warning."""
        if isinstance(note, str):
            note = Note(note)
        if note not in self.notes:
            self.notes.append(note)
            if self.surroundings.tell:
                self.surroundings.tell(note)

    def provenance(self) -> dict[str, str]:
        """Global attributes that name the user's files and the settings behind an output.

        They cover what this job has read so far, and all the earlier jobs that led to it.
        """
        inputs, settings = self._ledger.origins(self.uses)
        return {
            "inputs": json.dumps(inputs, sort_keys=True),
            "settings": json.dumps(settings, sort_keys=True),
        }

    # The pass

    def for_pass(self, satellite: Satellite, start: "np.datetime64") -> "Task":
        """For decode: the task through which to write one of the recording's passes."""
        minute = str(start.astype("datetime64[m]")).replace("-", "").replace(":", "")
        assert self.surroundings.folder_for, "only the runner's decoding can make passes"
        folder = self.surroundings.folder_for(f"{satellite.key}_{minute}")
        pass_task = Task(
            self.job, folder, self._unwatched_settings, self._ledger, self.surroundings
        )
        # What is read for one pass counts as read by the whole decoding.
        pass_task.uses = self.uses
        pass_task.settings = self.settings
        self.passes.append(pass_task)
        return pass_task

    @property
    def recordings(self) -> list[Path]:
        """Where the recording's files were last seen."""
        return [self._ledger.fingerprints.path(key) for key in self._ledger.recordings]

    @cached_property
    def summary(self) -> "Summary":
        """What decode found: satellite, times, layout, instruments and damage."""
        from jobs.files.summary import read_summary

        return read_summary(self)

    @property
    def satellite(self) -> Satellite:
        """The satellite of the pass."""
        return satellite_named(self.summary.satellite)

    @property
    def start(self) -> "np.datetime64":
        """When the pass begins, in UTC."""
        return self.summary.start

    @property
    def end(self) -> "np.datetime64":
        """When the pass ends, in UTC."""
        return self.summary.end

    def _use(self, path: Path) -> str | None:
        """Enter the file as read, and give its checksum, or None if it is not there.

        A pruned file counts as there, if it can be made again on demand.
        """
        key = self._ledger.fingerprints.key(path)
        checksum = self._ledger.fingerprints.checksum(key)
        if checksum is None and self.surroundings.restore:
            checksum = absent_work_file(self._ledger, key)
        self.uses["files"][key] = checksum
        return checksum
