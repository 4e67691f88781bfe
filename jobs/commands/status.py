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
from jobs.runner.cycles import cycles_in
from jobs.runner.log import count_of, printable
from jobs.runner.table import PASS_JOBS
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
    _print_passes(root, entries if arguments.all else _latest_and_failed(entries))
    other_failures = _failures_outside_passes(root)
    for line in other_failures:
        print(printable(line))

    failed_passes = [entry for entry in entries if entry.failure]
    passes = count_of(len(entries), "pass")
    good = count_of(sum(entry.good_soundings for entry in entries), "good sounding")
    failures = count_of(len(failed_passes) + len(other_failures), "failure")
    print(f"{passes}, {good}, {failures}. {_analyses_in_words(root)}.")
    if is_locked(root):
        print("A run is at work here now.")
    return 0


def _latest_and_failed(entries: list[Entry]) -> list[Entry]:
    latest = entries[-_LATEST_PASSES_SHOWN:]
    earlier = entries[:-_LATEST_PASSES_SHOWN]
    return [entry for entry in earlier if entry.failure] + latest


def _print_passes(root: Path, entries: list[Entry]) -> None:
    if entries:
        print(f"{'pass':<26}{'soundings':>10}{'good':>7}{'warnings':>10}  state")
    for entry in entries:
        last_job = _last_job(root, entry.name)
        state = f"failed in {entry.failure}" if entry.failure else f"done up to {last_job}"
        counts = f"{entry.soundings:>10}{entry.good_soundings:>7}{entry.warnings:>10}"
        print(printable(f"{entry.name:<26}{counts}  {state}"))


def _last_job(root: Path, pass_name: str) -> str:
    ledger = Ledger(root, pass_folder(root, pass_name) / LEDGER)
    for job in reversed(PASS_JOBS):
        if job.name in ledger.jobs:
            return job.name
    return "decode"


def _failures_outside_passes(root: Path) -> list[str]:
    """A line for each cycle's job that failed, and each recording that could not be decoded."""
    lines = []
    for path in cycle_ledgers(root) + recording_ledgers(root):
        ledger = Ledger(root, path)
        for job, (cause, remedy) in ledger.failures().items():
            subject = path.stem
            if job == "decode":
                first_key = next(iter(ledger.jobs[job]["uses"]["files"]))
                recording = ledger.fingerprints.path(first_key)
                if not recording.exists():
                    continue  # the user has taken the bad file away
                subject = recording.name
            lines.append(f"{subject}: {job} failed: {Note(cause, remedy)}")
    return lines


def _analyses_in_words(root: Path) -> str:
    cycles = cycles_in(root / "analysis")
    if not cycles:
        return "No SST analysis"
    return f"SST analyses: {len(cycles)}, the last for {cycles[-1]:%Y-%m-%d %H} UTC"
