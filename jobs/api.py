"""The Python interface. The names in `__all__` are public; all else in the packages may change."""

import tempfile
import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from archive.netcdf import read_dataset
from coding.satem import decode_satem
from coding.temp_tovs import decode_temp_tovs
from hrpt.counts import Counts, LineKind
from jobs.files.records import from_dataset
from jobs.files.variables import channel_numbers, variable, with_places
from jobs.runner.context import Context
from jobs.runner.passes import advance_recording
from jobs.runner.table import PASS_JOBS, Job, jobs_for
from jobs.runner.task import Task
from jobs.settings.reading import settings_of
from tovs.errors import InputError, TovsError, UsageError
from tovs.instruments import INSTRUMENTS
from tovs.times import time_in_year

__all__ = ["InputError", "Pass", "TovsError", "TovsWarning", "UsageError", "decode_satem", "decode_temp_tovs"]
_Path = str | PathLike[str]


class TovsWarning(UserWarning):
    """Something is missing or doubtful, and the message says what to do."""


class Pass:
    """One pass of a recording. Each method runs the jobs that it needs, unless they have run, and gives a dataset.

    `recording` is a file, or the files that belong together. `number` counts the passes in it from 0. The jobs' files
    go to `out`, or to a folder that lasts as long as this object. The other keywords are the options of `tovs run`,
    with underscores.
    """

    def __init__(
        self, recording: _Path | Sequence[_Path], *, out: _Path | None = None, number: int = 0, **settings: Any
    ) -> None:
        files = [recording] if isinstance(recording, str | PathLike) else recording
        self._recording, self._number = tuple(Path(file).absolute() for file in files), number
        if out is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="tovs_")
            out = self._scratch.name
        self._context = Context(Path(out).resolve(), settings_of(settings))

    def read(self, instrument: str = "hirs") -> xr.Dataset:
        """A sounder's `counts(line, view, channel)`, with its calibration views, and each line's `time` and `kind`."""
        task = self._after(())
        counts = from_dataset(Counts, self._of(task, instrument, "work/{}_counts.nc"))
        kinds = {
            "flag_values": [kind.value for kind in LineKind],
            "flag_meanings": " ".join(kind.name.lower() for kind in LineKind),
        }
        variables = channel_numbers("channel", INSTRUMENTS[instrument].title, range(1, counts.views.shape[-1] + 1)) | {
            "counts": variable(("line", "view", "channel"), counts.views, "counts; missing where lost"),
            "time": variable("line", time_in_year(task.summary["year"], counts.time_ms), "time code of the line"),
            "kind": variable("line", counts.kind, "what the line views", "1", **kinds),
        }
        return with_places(xr.Dataset(variables, attrs={name: task.summary[name] for name in ("satellite", "layout")}))

    def calibrate(self, instrument: str = "hirs") -> xr.Dataset:
        """A sounder's `radiance` and `brightness_temperature(line, spot, channel)`. It needs no orbit."""
        return self._of(self._after(PASS_JOBS[:1]), instrument, "work/{}_calibrated.nc")

    def locate(self, instrument: str = "hirs") -> xr.Dataset:
        """The same with places and angles, as in hirs.nc. This alone also takes "avhrr", which is 500 MB a pass."""
        return self._of(
            self._after(jobs_for(["imagery"]) if instrument == "avhrr" else PASS_JOBS[:3]), instrument, "{}.nc"
        )

    def retrieve(self) -> xr.Dataset:
        """The soundings, as in soundings.nc."""
        return self._after(jobs_for(["soundings"])).read("soundings.nc")

    def _after(self, jobs: tuple[Job, ...]) -> Task:
        progress = advance_recording(self._context, self._recording, jobs)
        name = progress.passes[self._number] if 0 <= self._number < len(progress.passes) else None
        for outcome in (outcome for outcome in progress.outcomes if outcome.job == "decode" or outcome.subject == name):
            if outcome.state.startswith("failed"):
                cause, _, remedy = outcome.detail.rpartition(". ")
                raise InputError(cause, remedy)
            for note in (note for note in outcome.notes if note.remedy):
                warnings.warn(str(note), TovsWarning, stacklevel=3)
        if name is None:
            raise UsageError(
                f"It has no pass number {self._number}", f"Give 0 to {len(progress.passes) - 1}", self._recording[0]
            )
        folder = self._context.root / "passes" / name
        return Task("api", folder, self._context.settings, self._context.ledger(folder / "ledger.json"))

    def _of(self, task: Task, instrument: str, pattern: str) -> xr.Dataset:
        if not (instrument in INSTRUMENTS and task.has(pattern.format(instrument))):
            there = ", ".join(key for key in INSTRUMENTS if task.has(pattern.format(key))) or "none"
            left_out = task.read_json("work/left_out.json") if task.has("work/left_out.json") else {}
            cause, remedy = left_out.get(instrument, (f"It gives no {instrument!r} at this step", f"It gives: {there}"))
            raise InputError(cause, remedy, self._recording[0])
        return read_dataset(task.input(pattern.format(instrument)))
