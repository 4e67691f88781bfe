"""The runner's side of the job decode: for a whole recording, or again for one of its passes."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from archive.faults import InputGoneError
from archive.layout import LEDGER, pass_start
from archive.ledger import Ledger
from archive.retiring import retire_pass
from jobs.runner.claims import Claims
from jobs.runner.context import Context
from jobs.runner.execution import Ending, enter_record, execute, teller
from jobs.runner.outcomes import Outcome, Progress, State
from jobs.runner.staleness import is_in_doubt
from jobs.runner.task import Surroundings, Task
from jobs.settings import Settings
from tovs.errors import InputError

# Chosen: a later release may find a pass's start a little earlier or later, but not by more.
_SAME_START = timedelta(minutes=1)


def title_of(ledger: Ledger) -> str:
    """The recording in a ledger, as the log names it."""
    return " + ".join(key.rpartition("/")[2] for key in ledger.recordings)


def passes_of(ledger: Ledger) -> list[str]:
    """The passes of the recording with this ledger, less those that the user removed."""
    return [name for name in ledger.passes if name not in ledger.removed]


def has_settled_identity(context: Context, ledger: Ledger) -> bool:
    """Whether none of the recording's passes puts its satellite or year in doubt."""
    return not any(is_in_doubt(context.pass_ledger(name)) for name in passes_of(ledger))


def decode_recording(context: Context, ledger: Ledger) -> Progress:
    """Decode the files that `ledger.recordings` lists, whether or not that is needed."""
    title = title_of(ledger)
    surroundings = Surroundings(
        database=context.database,
        is_running=True,
        trusts_held=has_settled_identity(context, ledger),
        tell=teller(title, "decode"),
        folder_for=Claims(ledger).folder_for,
    )
    task = decoding_task(context, ledger, surroundings)
    outcome = execute(
        task, [task.recordings], title, lambda ending: _enter_all(context, ledger, task, ending)
    )
    return Progress([outcome], passes_of(ledger) if outcome.state is State.RAN else [])


def decoding_task(context: Context, ledger: Ledger, surroundings: Surroundings) -> Task:
    """The task for decode, which has declared the files in the ledger as read."""
    settings = _with_satellite_given_before(context.settings, ledger)
    task = Task("decode", ledger.path.parent, settings, ledger, surroundings)
    for path in task.recordings:
        task.outside(path)
    return task


def _with_satellite_given_before(settings: Settings, ledger: Ledger) -> Settings:
    """For calibrated input, which takes --satellite directly and not through a lookup."""
    record = ledger.jobs.get("decode")
    if settings.satellite or not record or record["failure"]:
        return settings
    return replace(settings, satellite=record["uses"]["settings"].get("satellite"))


def _enter_all(context: Context, ledger: Ledger, task: Task, ending: Ending) -> None:
    """In each pass's ledger, and last in the recording's, so that after a kill it runs again."""
    if not ending.failure:
        names = [pass_task.folder.name for pass_task in task.passes]
        replaced = _replaced_passes(context, ledger, names)
        for pass_task in task.passes:
            pass_ledger = context.ledger(pass_task.folder / LEDGER)
            pass_ledger.replaces = replaced
            _enter_in_pass(context, pass_ledger, task, pass_task, ending)
        for name in set(names).intersection(ledger.removed):
            retire_pass(context.root, name)
        ledger.passes = names
    enter_record(context, ledger, task, [], ending)


def _replaced_passes(context: Context, ledger: Ledger, names: list[str]) -> list[str]:
    """The passes that the recording gave before, and does not give any more."""
    earlier = list(ledger.passes)
    for name in ledger.passes:
        earlier += context.pass_ledger(name).replaces
    return sorted(set(earlier).difference(names))


def _enter_in_pass(
    context: Context, pass_ledger: Ledger, task: Task, pass_task: Task, ending: Ending
) -> None:
    pass_task.notes = task.notes + pass_task.notes
    share = Ending(failure=None, cpu_s=ending.cpu_s / len(task.passes))
    enter_record(context, pass_ledger, pass_task, [], share)


def recording_gone(pass_ledger: Ledger) -> InputGoneError | None:
    """The error to give if the pass's recording is not where it was last seen, as it was."""
    if pass_ledger.recording_files():
        return None
    paths = [pass_ledger.fingerprints.path(key) for key in pass_ledger.recordings]
    remedy = "Its results stand as they are. To make them again, give the recording again"
    return InputGoneError("Its recording is gone", remedy, paths[0] if paths else None)


def only_own_pass(folder: Path, scratch: Path) -> Callable[[str], Path]:
    """For `Surroundings.folder_for`: the recording's other passes go to `scratch`."""
    own_satellite, _, _ = folder.name.partition("_")
    unclaimed = [folder]

    def folder_for(name: str) -> Path:
        satellite, _, _ = name.partition("_")
        is_near = abs(pass_start(name) - pass_start(folder.name)) <= _SAME_START
        if unclaimed and satellite == own_satellite and is_near:
            return unclaimed.pop()
        return scratch / name

    return folder_for


def decode_pass(context: Context, ledger: Ledger) -> Outcome:
    """Decode one stored pass again, from where its recording was last seen.

    The caller holds its lock. A failure is not entered, so the pass stays as it was.
    """
    folder = ledger.path.parent
    if gone := recording_gone(ledger):
        return Outcome.of_error(folder.name, "decode", State.CANNOT_RUN, gone)
    with tempfile.TemporaryDirectory(prefix="tovs_") as scratch:
        surroundings = Surroundings(
            database=context.database,
            is_running=True,
            tell=teller(folder.name, "decode"),
            folder_for=only_own_pass(folder, Path(scratch)),
        )
        task = decoding_task(without_corrections(context), ledger, surroundings)

        def enter(ending: Ending) -> None:
            if not ending.failure:
                _enter_in_pass(context, ledger, task, own_pass_task(task, folder), ending)

        return execute(task, [task.recordings], folder.name, enter)


def without_corrections(context: Context) -> Context:
    """One pass keeps its satellite and year. Only decoding a whole recording corrects them."""
    return replace(context, settings=replace(context.settings, satellite=None, year=None))


def own_pass_task(task: Task, folder: Path) -> Task:
    """The one of a decoding's passes that went into `folder`."""
    for pass_task in task.passes:
        if pass_task.folder == folder:
            return pass_task
    remedy = "Give the recording to `tovs run` or `tovs chain` with --redo all"
    raise InputError("Its recording does not give this pass any more", remedy, folder)
