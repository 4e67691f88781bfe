"""A job's only door to files and settings.

It records what passes through, so that the runner knows when the job must run again.
"""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from archive.ledger import Ledger, Lookup, no_uses
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import as_json, write_json, write_text
from jobs.runner.claims import claim_pass_folder
from jobs.runner.lookups import lookup_name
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
_NO_ANSWER = "the lookup failed"  # stored for a lookup that raised; no real answer equals it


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

    def __init__(self, job: str, folder: Path, settings: Settings, ledger: Ledger) -> None:
        self.job = job
        self.root = ledger.root
        self.folder = folder
        self.uses = no_uses()
        self.outputs: list[Path] = []
        self.notes: list[Note] = []
        # In a chain: the file of biases that earlier cycles left, as a name for `has` and `input`.
        self.chain_biases: str | None = None
        self.passes: list[Task] = []  # of decode: a task for each pass that it found
        self.settings = cast(Settings, _WatchedSettings(settings, self.uses["settings"]))
        self._unwatched_settings = settings
        self._ledger = ledger
        self._recordings: dict[str, str | None] = {}  # of decode, as key: checksum

    # The files of earlier jobs

    def has(self, name: str) -> bool:
        """Whether an earlier job wrote this file. If that changes, the job runs again."""
        return self._use(self.folder / name) is not None

    def input(self, name: str) -> Path:
        """The path of an earlier job's file, which must exist."""
        path = self.folder / name
        if not self.has(name):
            raise InputError(f"The job {self.job} needs this file", "Run the jobs before it", path)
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
        lookup_task = Task(self.job, self.folder, self._unwatched_settings, self._ledger)
        lookup = Lookup(
            function=lookup_name(function),
            arguments=as_json(arguments),
            keywords=as_json(keywords),
            answer=_NO_ANSWER,
            uses=lookup_task.uses,
        )
        self.uses["lookups"].append(lookup)
        try:
            lookup["answer"] = as_json(function(lookup_task, *arguments, **keywords))
        finally:
            for note in lookup_task.notes:
                self.note(note)
        return cast(Answer, lookup["answer"])

    # The job's own files

    def output(self, name: str) -> Path:
        """Declare a file that the job writes itself, with `archive.whole_files.written_whole`."""
        path = self.folder / name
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

    def decodes(self, recordings: Iterable[Path]) -> None:
        """For decode: declare the files of the recording."""
        for path in recordings:
            key = self._ledger.fingerprints.key(path)
            self._recordings[key] = self._use(path)

    def for_pass(self, satellite: Satellite, start: "np.datetime64") -> "Task":
        """For decode: the task through which to write one of the recording's passes."""
        minute = str(start.astype("datetime64[m]")).replace("-", "").replace(":", "")
        folder = claim_pass_folder(
            self.root,
            name=f"{satellite.key}_{minute}",
            recordings=self._recordings,
            taken={task.folder for task in self.passes},
        )
        pass_task = Task(self.job, folder, self._unwatched_settings, self._ledger)
        # What is read for one pass counts as read by the whole decoding.
        pass_task.uses = self.uses
        pass_task.settings = self.settings
        self.passes.append(pass_task)
        return pass_task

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
        """Enter the file as read, and give its checksum, or None if it is not there."""
        key = self._ledger.fingerprints.key(path)
        checksum = self._ledger.fingerprints.checksum(key)
        self.uses["files"][key] = checksum
        return checksum
