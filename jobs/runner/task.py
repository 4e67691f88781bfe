"""A job's only door to files and settings. It records what passes through, so the runner knows when to rerun."""

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from archive.ledger import Ledger, Lookup, no_uses
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import as_json, write_json, write_text
from jobs.runner.claims import claim_pass_folder
from jobs.settings import Settings
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, satellite_named
from tovs.user_files import files_under

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_FAILED = "the lookup failed"


class _WatchedSettings:
    def __init__(self, settings: Settings, used: dict[str, Any]) -> None:
        self._settings, self._used = settings, used

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._settings, name)
        self._used[name] = as_json(value)
        return value


class Task:
    """One run of one job. Names are relative to `folder`: a pass's folder, or DIR for the jobs that span passes."""

    def __init__(self, job: str, folder: Path, settings: Settings, ledger: Ledger) -> None:
        self.job, self.root, self.folder = job, ledger.root, folder
        self.uses = no_uses()
        self.outputs: list[Path] = []
        self.notes: list[Note] = []
        self.passes: list[Task] = []
        self.settings = cast(Settings, _WatchedSettings(settings, self.uses["settings"]))
        self._plain_settings, self._ledger = settings, ledger
        self._recordings: tuple[Path, ...] = ()

    # The files of earlier jobs

    def has(self, name: str) -> bool:
        """Whether an earlier job wrote this. If that changes, the job reruns."""
        path = self.folder / name
        return self._use(path) is not None

    def input(self, name: str) -> Path:
        if not self.has(name):
            raise InputError(f"The job {self.job} needs this file", "Run the jobs before it", self.folder / name)
        return self.folder / name

    def read(self, name: str, variables: list[str] | None = None) -> "xr.Dataset":
        from archive.netcdf import read_dataset

        return read_dataset(self.input(name), variables)

    def read_json(self, name: str) -> dict[str, Any]:
        content: dict[str, Any] = json.loads(self.input(name).read_text(encoding="utf-8"))
        check_format_version(content.pop("format_version", None), self.folder / name)
        return content

    def earlier_notes(self) -> dict[str, list[Note]]:
        """What each other job of this pass told the user. A failure is its job's last note."""
        return {job: [Note(*note) for note in notes] for job, notes in told_by_others(self._ledger, self.job).items()}

    # The user's files

    def outside(self, path: Path) -> Path:
        """Declare that the job reads this file of the user's."""
        self._use(path)
        return path

    def outside_files(self, paths: Iterable[Path]) -> list[Path]:
        """Declare that the job reads these files and all under these folders, and list them."""
        paths = list(paths)
        for path in paths:
            self._use(path)
        return files_under(paths)

    def lookup(
        self,
        function: Callable[Concatenate["Task", Arguments], Answer],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Answer:
        """Ask `function(task, *arguments)`, and rerun only if its answer changes, whatever it read to give it.

        The function is at a module's top level. Its arguments and answer are plain JSON, and it writes nothing.
        """
        inner = Task(self.job, self.folder, self._plain_settings, self._ledger)
        name = f"{function.__module__}:{function.__name__}"
        question = Lookup(
            function=name, arguments=as_json(arguments), keywords=as_json(keywords), answer=_FAILED, uses=inner.uses
        )
        self.uses["lookups"].append(question)
        try:
            question["answer"] = as_json(function(inner, *arguments, **keywords))
        finally:
            for note in inner.notes:
                self.note(note)
        return cast(Answer, question["answer"])

    # The job's own files

    def output(self, name: str) -> Path:
        """Declare a file that the job writes itself, through `archive.whole_files.written_whole`."""
        self.outputs.append(self.folder / name)
        return self.folder / name

    def write(self, name: str, dataset: "xr.Dataset") -> None:
        from archive.netcdf import write_dataset

        write_dataset(self.output(name), dataset.assign_attrs(self.provenance()))

    def write_json(self, name: str, content: dict[str, Any]) -> None:
        write_json(self.output(name), {"format_version": FORMAT_VERSION, **content})

    def write_text(self, name: str, text: str) -> None:
        write_text(self.output(name), text)

    def note(self, note: Note | str) -> None:
        """Tell the user, in the log and the report. A note with a remedy is a warning."""
        note = Note(note) if isinstance(note, str) else note
        if note not in self.notes:
            self.notes.append(note)

    def provenance(self) -> dict[str, str]:
        """Global attributes that name the user's files and the settings behind an output, through all earlier jobs."""
        inputs, settings = self._ledger.origins(self.uses)
        return {"inputs": json.dumps(inputs, sort_keys=True), "settings": json.dumps(settings, sort_keys=True)}

    # The pass

    def decodes(self, recordings: Iterable[Path]) -> None:
        self._recordings = tuple(map(self.outside, recordings))

    def for_pass(self, satellite: Satellite, start: "np.datetime64") -> "Task":
        """For decode: the task through which to write one of the recording's passes."""
        minute = str(start.astype("datetime64[m]")).replace("-", "").replace(":", "")
        taken = {task.folder for task in self.passes}
        keys = map(self._ledger.prints.key, self._recordings)
        owners = {key: self.uses["files"][key] for key in keys}
        folder = claim_pass_folder(self.root, f"{satellite.key}_{minute}", owners, taken)
        task = Task(self.job, folder, self._plain_settings, self._ledger)
        task.uses, task.settings = self.uses, self.settings
        self.passes.append(task)
        return task

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What decode found: satellite, times, layout, instruments and damage."""
        return self.read_json("work/pass.json")

    @property
    def satellite(self) -> Satellite:
        return satellite_named(self.summary["satellite"])

    @property
    def start(self) -> "np.datetime64":
        return self._time("start")

    @property
    def end(self) -> "np.datetime64":
        return self._time("end")

    def _time(self, key: str) -> "np.datetime64":
        import numpy as np

        return np.datetime64(self.summary[key].rstrip("Z"), "ms")

    def _use(self, path: Path) -> str | None:
        key = self._ledger.prints.key(path)
        digest = self.uses["files"][key] = self._ledger.prints.digest(key)
        return digest


def told_by_others(ledger: Ledger, job: str) -> dict[str, list[list[str]]]:
    return {
        name: record["notes"] + ([record["failure"]] if record["failure"] else [])
        for name, record in ledger.jobs.items()
        if name != job
    }
