"""What is done to a pass when its jobs are over. Only the run's own process does it."""

from archive.layout import names_in, pass_folder
from archive.ledger import method_of
from archive.locks import locked
from archive.retiring import retire_pass
from archive.work_files import is_work_file, prune
from jobs.runner.claims import is_same_content
from jobs.runner.context import Context
from jobs.runner.outcomes import Outcome, Progress
from jobs.runner.staleness import is_in_doubt
from jobs.runner.table import is_outdated

_AVHRR_COUNTS = "work/avhrr_counts.npy"  # it only repeats the recording, and is most of a pass
# The rest of these lead up to the job align, which needs AVHRR's counts. So they are of no use
# without the recording either.
_DROPPED_ENDINGS = (_AVHRR_COUNTS, "avhrr_lines.nc", "_counts.nc", "_calibrated.nc", "_places.nc")


def drop_copy_of_recording(context: Context, name: str) -> None:
    """Prune the early files of a pass with AVHRR, if they can be made again just as they are."""
    folder = pass_folder(context.root, name)
    if not any(f"work/{file}".endswith(_DROPPED_ENDINGS) for file in names_in(folder / "work")):
        return
    with locked(folder):
        ledger = context.pass_ledger(name)
        has_avhrr = any(key.endswith(_AVHRR_COUNTS) for key in ledger.outputs())
        if not has_avhrr or not ledger.recording_files():
            return
        keys: list[str] = []
        for job, record in ledger.jobs.items():
            dropped = [key for key in record["outputs"] if key.endswith(_DROPPED_ENDINGS)]
            if dropped and is_outdated(job, method_of(record)):
                return
            keys += filter(is_work_file, dropped)
        prune(ledger, keys)


def retire_replaced(context: Context, name: str) -> Progress:
    """Retire the passes that this one's recording gave under another satellite or year.

    A good pass is not given up for one that has failed, or has yet to be judged, since the
    correction may be the mistake. Gives the passes whose folders have changed.
    """
    ledger = context.pass_ledger(name)
    if not ledger.replaces:
        return Progress()
    is_proved = "check" in ledger.jobs and not is_in_doubt(ledger)
    progress = Progress(passes=[name])
    waiting = []
    for other_name in ledger.replaces:
        other = context.pass_ledger(other_name)
        if not is_same_content(other, ledger):
            continue
        if is_proved or is_in_doubt(other) or "retrieve" not in other.jobs:
            retire_pass(context.root, other_name)
            text = f"It takes the place of {other_name}, which has moved to retired/"
            progress.outcomes.append(Outcome.of_note(name, text))
            progress.passes.append(other_name)
            continue
        waiting.append(other_name)
        if is_in_doubt(ledger):
            text = (
                f"Its recording gave {other_name} before, which stays, since this pass has failed"
            )
            remedy = "If that one was right, give its --year and --satellite again"
            progress.outcomes.append(Outcome.of_note(name, text, remedy))
    if waiting != ledger.replaces:
        with locked(ledger.path.parent):
            ledger.replaces = waiting
            ledger.save()
    return progress
