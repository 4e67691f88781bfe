"""`tovs status`."""

import argparse
from pathlib import Path

from archive.catalogue import current_entries
from archive.layout import LEDGER, check_output_folder
from archive.ledger import Ledger
from archive.locks import is_locked
from jobs.runner.cycles import cycles_in
from jobs.runner.log import count_of, printable
from jobs.runner.table import PASS_JOBS
from tovs.notes import Note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    parser.add_argument("--all", action="store_true", help="list every pass, not only the last 20 and the failed")


def run(arguments: argparse.Namespace) -> int:
    root = check_output_folder(arguments.root)
    entries = current_entries(root)
    shown = [
        entry for place, entry in enumerate(entries) if arguments.all or entry.failure or place >= len(entries) - 20
    ]
    if shown:
        print(f"{'pass':<26}{'soundings':>10}{'good':>7}{'warnings':>10}  state")
    for entry in shown:
        jobs = Ledger(root, root / "passes" / entry.name / LEDGER).jobs
        last = next((job.name for job in reversed(PASS_JOBS) if job.name in jobs), "decode")
        state = f"failed in {entry.failure}" if entry.failure else f"done up to {last}"
        print(printable(f"{entry.name:<26}{entry.soundings:>10}{entry.good_soundings:>7}{entry.warnings:>10}  {state}"))
    others = 0
    for path in sorted([*root.glob(f"recordings/*/{LEDGER}"), *root.glob("cycles/*.json")]):
        ledger = Ledger(root, path)
        for job, failure in ledger.failures().items():
            files = [Path(ledger.prints.path(key)) for key in ledger.jobs[job]["uses"]["files"]]
            if job != "decode" or files[0].exists():  # else the user has taken the bad file away
                print(printable(f"{files[0].name if job == 'decode' else path.stem}: {job} failed: {Note(*failure)}"))
                others += 1
    analyses = cycles_in(root / "analysis")
    failed = others + sum(bool(entry.failure) for entry in entries)
    good = count_of(sum(entry.good_soundings for entry in entries), "good sounding")
    latest = (
        f"SST analyses: {len(analyses)}, the last for {analyses[-1]:%Y-%m-%d %H} UTC" if analyses else "No SST analysis"
    )
    print(f"{count_of(len(entries), 'pass')}, {good}, {count_of(failed, 'failure')}. {latest}.")
    if is_locked(root):
        print("A run is at work here now.")
    return 0
