"""`tovs status`: what is done and what failed in an output folder."""

import argparse
from pathlib import Path

from archive.catalogue import Entry, current_entries
from archive.layout import (
    LEDGER,
    check_output_folder,
    cycle_ledgers,
    pass_folder,
    recording_ledgers,
)
from archive.ledger import Ledger
from archive.locks import is_locked
from archive.recording_index import files_decoded
from jobs.runner.cycles import cycles_in
from jobs.runner.log import count_of, printable
from jobs.runner.table import PASS_JOBS, has_outdated
from tovs.notes import Note

_LATEST_PASSES_SHOWN = 20  # Chosen: they fit a terminal's screen.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    parser.add_argument(
        "--all",
        action="store_true",
        help=f"list every pass, not only the last {_LATEST_PASSES_SHOWN} and the failed",
    )


def run(arguments: argparse.Namespace) -> int:
    root = check_output_folder(arguments.root)
    entries = current_entries(root)
    outdated = [entry for entry in entries if has_outdated(entry.methods)]
    _print_passes(root, entries if arguments.all else _latest_and_failed(entries))
    other_failures = _failures_outside_passes(root)
    for line in other_failures:
        print(printable(line))

    failed_passes = [entry for entry in entries if entry.failure or entry.damage]
    passes = count_of(len(entries), "pass")
    good = count_of(sum(entry.good_soundings for entry in entries if entry.counts), "good sounding")
    failures = count_of(len(failed_passes) + len(other_failures), "failure")
    print(f"{passes}, {good}, {failures}. {_analyses_in_words(root)}.")
    _print_outdated(root, outdated)
    if is_locked(root):
        print("A run is at work here now.")
    return 0


def _latest_and_failed(entries: list[Entry]) -> list[Entry]:
    latest = entries[-_LATEST_PASSES_SHOWN:]
    earlier = entries[:-_LATEST_PASSES_SHOWN]
    return [entry for entry in earlier if entry.failure or entry.damage] + latest


def _print_passes(root: Path, entries: list[Entry]) -> None:
    if entries:
        print(f"{'pass':<26}{'soundings':>10}{'good':>7}{'warnings':>10}  state")
    for entry in entries:
        state = _state_of(entry)
        counts = f"{entry.soundings:>10}{entry.good_soundings:>7}{entry.warnings:>10}"
        print(printable(f"{entry.name:<26}{counts}  {state}"))


def _state_of(entry: Entry) -> str:
    jobs = {word.partition(":")[0] for word in entry.methods.split()}
    last_job = next((job.name for job in reversed(PASS_JOBS) if job.name in jobs), "decode")
    words = [f"failed in {entry.failure}" if entry.failure else f"done up to {last_job}"]
    if entry.damage:
        words.append(f"damaged: {entry.damage}")
    if entry.better:
        words.append(f"{entry.better} counts instead, as the better recording")
    if has_outdated(entry.methods):
        words.append("outdated")
    return "; ".join(words)


def _print_outdated(root: Path, outdated: list[Entry]) -> None:
    if not outdated:
        return
    print(
        f"{count_of(len(outdated), 'pass')} outdated, made by an earlier release's methods."
        " Add --redo outdated to a run to make them again."
    )
    for entry in outdated:
        ledger = Ledger(root, pass_folder(root, entry.name) / LEDGER)
        paths = [ledger.fingerprints.path(key) for key in ledger.recordings]
        for path in paths:
            if not path.exists():
                print(printable(f"{entry.name} needs its recording for that, last seen as {path}"))


def _failures_outside_passes(root: Path) -> list[str]:
    """A line for each cycle's job that failed, each undecoded recording and each damaged ledger."""
    lines = []
    for path in cycle_ledgers(root) + recording_ledgers(root):
        ledger = Ledger(root, path)
        if ledger.damage:
            lines.append(f"{path}: {ledger.damage}. Run `tovs archive verify`.")
        for job, (cause, remedy) in ledger.failures().items():
            subject = path.stem
            if job == "decode":
                files = [ledger.fingerprints.path(key) for key in files_decoded(ledger)]
                if not _is_still_there(ledger):
                    continue  # the user has taken the bad file away, or mended it
                subject = files[0].name
            lines.append(f"{subject}: {job} failed: {Note(cause, remedy)}")
    return lines


def _is_still_there(recording_ledger: Ledger) -> bool:
    fingerprints = recording_ledger.fingerprints
    return any(
        fingerprints.path(key).exists() and fingerprints.checksum(key) == checksum
        for key, checksum in files_decoded(recording_ledger).items()
    )


def _analyses_in_words(root: Path) -> str:
    cycles = cycles_in(root / "analysis")
    if not cycles:
        return "No SST analysis"
    return f"SST analyses: {len(cycles)}, the last for {cycles[-1]:%Y-%m-%d %H} UTC"
