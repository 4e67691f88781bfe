"""Whether a recording must be decoded. `advance_recording` is a unit of work for the workers."""

from archive.layout import pass_folder, recording_folder
from archive.ledger import Ledger
from archive.locks import locked
from archive.recording_index import RecordingFile, files_decoded
from jobs.runner.claims import follow_recording, is_same_content
from jobs.runner.context import Context
from jobs.runner.decoding import decode_recording, has_settled_identity, passes_of, title_of
from jobs.runner.outcomes import Outcome, Progress, State, earlier_failure, ledger_damage
from jobs.runner.passes import advance_pass
from jobs.runner.planning import Request
from jobs.runner.sorting import UNREADABLE, in_groups
from jobs.runner.staleness import Staleness


def plan_recording(context: Context, name: str, files: list[RecordingFile]) -> Progress:
    """Whether the recording must be decoded, and the passes that it gave last time.

    `files` are those of its files that are at hand. If it stands, its passes are told where it is.
    """
    ledger = context.recording_ledger(name)
    if not _is_whole(ledger, files):
        return Progress([], passes_of(ledger))  # its passes stand, and say so if they need it
    has_moved = _enter_files(ledger, files)
    title = title_of(ledger)
    outcomes = ledger_damage(ledger, title)
    if ledger.passes and not passes_of(ledger):
        return Progress(outcomes)  # the user has removed them all

    if reason := _reason(context, ledger, has_moved):
        outcomes.append(Outcome(title, "decode", State.WOULD_RUN, reason))
        return Progress(outcomes, passes_of(ledger))
    context.save_if_changed(ledger)
    for pass_name in passes_of(ledger):
        _tell_pass_where(context, pass_name, ledger)
    outcomes += earlier_failure(ledger, title, "decode") + _copies(ledger, files)
    return Progress(outcomes, passes_of(ledger))


def advance_recording(
    context: Context, name: str, files: list[RecordingFile], request: Request | None
) -> Progress:
    """Decode the recording, and then do what is requested for each of its passes."""
    with locked(recording_folder(context.root, name)):
        ledger = context.recording_ledger(name)
        _enter_files(ledger, files)
        progress = decode_recording(context, ledger)
    progress.outcomes += _copies(ledger, files)
    if request:
        for pass_name in progress.passes:
            progress.outcomes += advance_pass(context, pass_name, request).outcomes
    return progress


def _is_whole(ledger: Ledger, files: list[RecordingFile]) -> bool:
    """False if the user has taken away one of several files that gave its passes."""
    decoded = set(files_decoded(ledger).values()) - {None}
    return not ledger.passes or decoded <= {file.checksum for file in files}


def _enter_files(ledger: Ledger, files: list[RecordingFile]) -> bool:
    """Put in the ledger which files to decode, and say whether those are others than before.

    Of several copies, the one that was decoded stays. After a failure the newest is taken, since
    its name may tell the year.
    """
    before = files_decoded(ledger)
    has_failed = bool(ledger.failures())

    def is_other(file: RecordingFile) -> bool:
        return has_failed or ledger.fingerprints.key(file.path) not in before

    preferred = sorted(files[::-1] if has_failed else files, key=is_other)
    chosen = [file for group in in_groups(preferred) for file in group]
    recordings: dict[str, str | None] = {}
    for file in chosen:
        key = ledger.fingerprints.key(file.path)
        recordings[key] = None if file.checksum.startswith(UNREADABLE) else file.checksum
        fingerprint = [file.stamp, file.checksum]
        if recordings[key] and ledger.fingerprints.by_key.get(key) != fingerprint:
            ledger.fingerprints.by_key[key] = fingerprint
            ledger.fingerprints.has_changed = True
    if recordings != ledger.recordings:
        ledger.recordings = recordings
        ledger.fingerprints.has_changed = True
    return recordings != before


def _reason(context: Context, ledger: Ledger, has_moved: bool) -> str | None:
    if None in ledger.recordings.values():
        return "it cannot be told whether it has changed"
    if ledger.failures() and has_moved:
        return "it has another name"
    is_settled = has_settled_identity(context, ledger)
    staleness = Staleness(context, ledger, ledger.path.parent, trusts_held=is_settled)
    if reason := staleness.reason("decode", []):
        return reason
    if ledger.failures():
        return None
    for name in passes_of(ledger):
        pass_ledger = context.pass_ledger(name)
        if "decode" not in pass_ledger.jobs:
            return f"{name} is missing, or its ledger is lost"
        if not is_same_content(pass_ledger, ledger):
            return f"{name} is another recording's"
    return None


def _tell_pass_where(context: Context, name: str, ledger: Ledger) -> None:
    pass_ledger = context.pass_ledger(name)
    is_told = pass_ledger.recordings == ledger.recordings and pass_ledger.recording_bytes
    if context.dry_run or is_told or not is_same_content(pass_ledger, ledger):
        return
    if pass_ledger.damage and pass_ledger.recordings == ledger.recordings:
        return  # it is named, and mended, when the pass is looked at
    with locked(pass_folder(context.root, name)):
        pass_ledger = context.pass_ledger(name)
        follow_recording(pass_ledger, ledger)
        pass_ledger.save()


def _copies(ledger: Ledger, files: list[RecordingFile]) -> list[Outcome]:
    """A note for each file that only repeats another."""
    outcomes = []
    for file in files:
        if ledger.fingerprints.key(file.path) not in ledger.recordings:
            original = next(key for key, held in ledger.recordings.items() if held == file.checksum)
            text = (
                f"It has the same content as {ledger.fingerprints.path(original)}, and counts once"
            )
            outcomes.append(Outcome.of_note(file.path, text))
    return outcomes
