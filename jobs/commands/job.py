"""`tovs job`."""

import argparse
from pathlib import Path

from archive.layout import LEDGER, pass_folders, pass_start
from jobs.runner.context import Context, Outcome
from jobs.runner.cycles import cycle_of, cycles_in, latest_before
from jobs.runner.inbox import candidates, recordings_among
from jobs.runner.log import Log
from jobs.runner.passes import advance_pass, decode
from jobs.runner.runs import advance_cycle, sole_run
from jobs.runner.table import PASS_JOBS
from jobs.settings.reading import add_options, settings_from
from tovs.errors import UsageError

_JOBS = {job.name.replace("_", "-"): job for job in PASS_JOBS}
_NAMES = ("decode", *_JOBS, "analyse", "guess")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", choices=_NAMES, type=lambda name: name.replace("_", "-"), metavar="NAME", help=", ".join(_NAMES)
    )
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="for decode, recordings; else pass folders, or DIR for all (analyse and guess take their cycles)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="for decode: the folder for the results")
    add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    log, settings = Log(), settings_from(arguments)
    if arguments.name == "decode":
        if arguments.out is None:
            raise UsageError("decode needs a folder for its results", "Add --out DIR")
        context, names = Context(arguments.out.resolve(), settings), []
        with sole_run(context, log):
            for recording in recordings_among(context, candidates(context, arguments.paths, arguments.settings)):
                progress = decode(context, recording)
                log.add(progress.outcomes)
                names += progress.passes
    else:
        root, names = _passes_at(arguments.paths)
        context = Context(root, settings)
        with sole_run(context, log):
            if arguments.name in _JOBS:
                for name in names:
                    log.add(_pass_job(context, name, arguments.name))
            else:
                _cycle_job(context, names, arguments.name, log)
    return log.close(context.root, len(names), dry_run=False)


def _passes_at(paths: list[Path]) -> tuple[Path, list[str]]:
    folders = []
    for path in map(Path.resolve, paths):
        found = [path] if path in pass_folders(path.parent.parent) else pass_folders(path)
        if not found:
            raise UsageError("It holds no pass", "Give DIR/passes/<pass>, or DIR, after `tovs job decode`", path)
        folders += found
    roots = {folder.parent.parent for folder in folders}
    if len(roots) > 1:
        raise UsageError("The passes are in different output folders", "Take one output folder at a time")
    return roots.pop(), [folder.name for folder in folders]


def _pass_job(context: Context, name: str, job: str) -> list[Outcome]:
    # A pass of a chain keeps the guess that the chain gave it.
    background = context.ledger(context.root / "passes" / name / LEDGER).jobs.get("background")
    guess = background["arguments"][0] if background else None
    return advance_pass(context, name, (_JOBS[job],), guess, force=True).outcomes


def _cycle_job(context: Context, names: list[str], job: str, log: Log) -> None:
    everything = [folder.name for folder in pass_folders(context.root)]
    for cycle in sorted({cycle_of(pass_start(name)) for name in names}):
        members = [name for name in everything if cycle_of(pass_start(name)) == cycle]
        previous = latest_before(cycles_in(context.root / "analysis"), cycle)
        nothing = Outcome(f"{cycle:%Y-%m-%dT%H}", job, "failed", "No pass of it has soundings. Run retrieve first.")
        log.add(advance_cycle(context, cycle, members, previous, only=job) or [nothing])
