"""The Python interface. The names in `__all__` are public; all else in the packages may change."""

import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from archive.layout import LEDGER, pass_folder
from archive.ledger import Ledger
from coding.satem import decode_satem
from coding.temp_tovs import decode_temp_tovs
from hrpt.counts import Counts, LineKind
from jobs.files.calibrated import calibrated_name
from jobs.files.counts import counts_file, read_counts
from jobs.files.instrument import instrument_file
from jobs.files.left_out import has_left_out, read_left_out
from jobs.files.received import is_calibrated_input
from jobs.files.soundings import SOUNDINGS
from jobs.files.summary import Summary
from jobs.files.variables import channel_numbers, variable, with_places
from jobs.runner.events import Event
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import inbox_of
from jobs.runner.log import Log
from jobs.runner.outcomes import Outcome, State
from jobs.runner.passes import restore_files
from jobs.runner.planning import Request
from jobs.runner.runs import started_run
from jobs.runner.table import Job, jobs_for, jobs_up_to
from jobs.runner.task import Task
from jobs.settings.reading import settings_of
from tovs.errors import InputError, TovsError, UsageError
from tovs.instruments import AVHRR, HIRS, INSTRUMENTS, Instrument
from tovs.times import time_in_year

__all__ = [
    "InputError",
    "Pass",
    "TovsError",
    "TovsWarning",
    "UsageError",
    "decode_satem",
    "decode_temp_tovs",
]

_Path = str | PathLike[str]


class TovsWarning(UserWarning):
    """Something is missing or doubtful, and the message says what to do."""


class _QuietLog(Log):
    """Keeps the outcomes, and prints nothing but that it waits for another run."""

    def __init__(self) -> None:
        super().__init__()
        self.outcomes: list[Outcome] = []
        self.troubles: list[str] = []  # with the catalogue or the user's files

    def add(self, outcomes: Iterable[Outcome]) -> None:
        self.outcomes += outcomes

    def hear(self, event: Event) -> None:
        """The outcomes bring the notes."""

    def say(self, text: str, is_trouble: bool = False) -> None:
        if is_trouble:
            self.troubles.append(text.removeprefix("warning: "))
        else:
            print(f"tovs: {text}", file=sys.stderr)

    @contextmanager
    def progress(self, job_count: int) -> Iterator[None]:
        yield


class Pass:
    """One pass of a recording.

    Each method runs the jobs that it needs, unless they have run, and gives an xarray dataset.

    `recording` is a file, or the files that belong together. `number` counts the passes in it from
    0. The jobs' files go to `out`, or to a folder that lasts as long as this object. The other
    keywords are the options of `tovs run`, with underscores.
    """

    def __init__(
        self,
        recording: _Path | Sequence[_Path],
        *,
        out: _Path | None = None,
        number: int = 0,
        **settings: Any,
    ) -> None:
        files = [recording] if isinstance(recording, str | PathLike) else recording
        self._recording = tuple(Path(file).absolute() for file in files)
        self._number = number
        if out is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="tovs_")
            out = self._scratch.name
        self._root = Path(out).resolve()
        self._settings = settings_of(settings)

    def read(self, instrument: str = HIRS.key) -> xr.Dataset:
        """A sounder's `counts(line, view, channel)`, and each line's `time` and `kind`.

        The views include those for calibration.
        """
        task = self._after(jobs=())
        if is_calibrated_input(task):
            cause = "It is calibrated already, and has no counts"
            raise InputError(cause, "Begin with `calibrate`", self._recording[0])
        sounder = self._available(task, instrument, counts_file)
        return _counts_dataset(read_counts(task, sounder), sounder, task.summary)

    def calibrate(self, instrument: str = HIRS.key) -> xr.Dataset:
        """A sounder's `radiance` and `brightness_temperature(line, spot, channel)`.

        It needs no orbit.
        """
        task = self._after(jobs_up_to(["calibrate"]))
        sounder = self._available(task, instrument, calibrated_name)
        return task.read(calibrated_name(sounder))

    def locate(self, instrument: str = HIRS.key) -> xr.Dataset:
        """What `calibrate` gives, with places and angles, as in hirs.nc.

        This method alone also takes "avhrr", which is 500 MB a pass.
        """
        last_job = "imagery" if instrument == AVHRR.key else "align"
        task = self._after(jobs_up_to([last_job]))
        located = self._available(task, instrument, instrument_file)
        return task.read(instrument_file(located))

    def retrieve(self) -> xr.Dataset:
        """The soundings, as in soundings.nc."""
        task = self._after(jobs_for(["soundings"]))
        if not task.has(SOUNDINGS):
            cause = "It gives no soundings, since none of its instruments sounds temperature"
            raise InputError(cause, "Use `locate` for its radiances", self._recording[0])
        return task.read(SOUNDINGS)

    def _after(self, jobs: tuple[Job, ...]) -> Task:
        """Decode, run these jobs, and give a task through which to read the pass's files.

        A failure of this pass is raised, and its warnings are passed on.
        """
        log = _QuietLog()
        with started_run(self._root, self._settings, log) as run:
            run.keeps_counts = True  # the next method may well need them
            inbox = inbox_of(self._recording, self._root, self._settings, settings_file=None)
            run.process(inbox, Request(jobs))
            for stored in run.passes:
                restore_files(run.context, stored, job=jobs[-1].name if jobs else "decode")
            tidy_up(run, is_chain=False, prunes=False)
        names = list(run.passes)
        name = names[self._number] if 0 <= self._number < len(names) else None
        for trouble in log.troubles:
            warnings.warn(trouble, TovsWarning, stacklevel=3)
        for outcome in log.outcomes:
            if outcome.subject != name and outcome.subject in names:
                continue  # it is about another pass of the recording
            if outcome.has_failed:
                raise _as_public(outcome)
            if outcome.state is State.CANNOT_RUN:
                warnings.warn(outcome.detail, TovsWarning, stacklevel=3)
            for note in outcome.notes:
                if note.remedy:
                    warnings.warn(str(note), TovsWarning, stacklevel=3)
        if name is None:
            cause = f"It has no pass number {self._number}"
            remedy = f"Give 0 to {len(names) - 1}" if names else "Give a recording of a pass"
            raise UsageError(cause, remedy, self._recording[0])
        folder = pass_folder(self._root, name)
        return Task("api", folder, self._settings, Ledger(self._root, folder / LEDGER))

    def _available(self, task: Task, key: str, file_of: Callable[[Instrument], str]) -> Instrument:
        """The instrument with this key, if the pass has its file. Else an error says why not."""
        available = [name for name in INSTRUMENTS if task.has(file_of(INSTRUMENTS[name]))]
        if key in available:
            return INSTRUMENTS[key]
        left_out = read_left_out(task) if has_left_out(task) else {}
        if key in left_out:
            raise InputError(left_out[key].cause, left_out[key].remedy, self._recording[0])
        remedy = f"It gives: {', '.join(available) or 'none'}"
        raise InputError(f"It gives no {key!r} at this step", remedy, self._recording[0])


def _as_public(failure: Outcome) -> InputError:
    """Every failure of a job is an InputError, with the cause, remedy and path that it had."""
    error = failure.error
    if isinstance(error, InputError):
        return error
    if error is None:
        return InputError(failure.detail, "Run the earlier steps first")
    return InputError(error.cause, error.remedy, error.path)


def _counts_dataset(counts: Counts, sounder: Instrument, summary: Summary) -> xr.Dataset:
    # HIRS also sends its visible channel, which the later steps leave out.
    channels = range(1, counts.views.shape[-1] + 1)
    time = time_in_year(summary.year, counts.time_ms)
    variables = channel_numbers("channel", sounder.title, channels) | {
        "counts": variable(("line", "view", "channel"), counts.views, "counts; missing where lost"),
        "time": variable("line", time, "time code of the line"),
        "kind": variable(
            "line",
            counts.kind,
            "what the line views",
            "1",
            flag_values=[kind.value for kind in LineKind],
            flag_meanings=" ".join(kind.name.lower() for kind in LineKind),
        ),
    }
    attributes = {"satellite": summary.satellite, "layout": summary.layout}
    return with_places(xr.Dataset(variables, attrs=attributes))
