"""`tovs job`: run one job from the files of the jobs before it, whether or not it is due."""

import argparse
from pathlib import Path

from archive.layout import pass_folders, pass_start
from jobs.runner.context import Context
from jobs.runner.cycle_jobs import advance_cycle
from jobs.runner.cycles import cycle_of, cycle_title, cycles_in, latest_before
from jobs.runner.inbox import candidate_files, recordings_among
from jobs.runner.log import Log
from jobs.runner.outcomes import Outcome, State
from jobs.runner.passes import advance_pass, decode
from jobs.runner.runs import passes_by_cycle, sole_run
from jobs.runner.table import PASS_JOBS, Job
from jobs.settings.reading import add_options, settings_from
from tovs.errors import UsageError


def _with_hyphens(name: str) -> str:
    return name.replace("_", "-")


_PASS_JOB_NAMED = {_with_hyphens(job.name): job for job in PASS_JOBS}
_JOB_NAMES = ("decode", *_PASS_JOB_NAMED, "analyse", "guess")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", choices=_JOB_NAMES, type=_with_hyphens, metavar="NAME", help=", ".join(_JOB_NAMES)
    )
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help=(
            "for decode, recordings; else pass folders, or DIR for all"
            " (analyse and guess take their cycles)"
        ),
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="for decode: the folder for the results"
    )
    add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    log = Log()
    settings = settings_from(arguments)
    if arguments.name == "decode":
        if arguments.out is None:
            raise UsageError("decode needs a folder for its results", "Add --out DIR")
        context = Context(arguments.out.resolve(), settings)
        with sole_run(context, log):
            files = candidate_files(context, arguments.paths, arguments.settings)
            pass_names = _run_decode(context, files, log)
    else:
        root, pass_names = _passes_at(arguments.paths)
        context = Context(root, settings)
        with sole_run(context, log):
            if arguments.name in _PASS_JOB_NAMED:
                _run_pass_job(context, pass_names, _PASS_JOB_NAMED[arguments.name], log)
            else:
                _run_cycle_job(context, pass_names, arguments.name, log)
    return log.close(context.root, len(pass_names), dry_run=False)


def _passes_at(paths: list[Path]) -> tuple[Path, list[str]]:
    """The output folder, and the names of the passes. A path is a pass, or a folder of results."""
    folders = []
    for given in paths:
        path = given.resolve()
        is_pass = path in pass_folders(path.parent.parent)
        found = [path] if is_pass else pass_folders(path)
        if not found:
            remedy = "Give DIR/passes/<pass>, or DIR, after `tovs job decode`"
            raise UsageError("It holds no pass", remedy, path)
        folders += found
    roots = {folder.parent.parent for folder in folders}
    if len(roots) > 1:
        raise UsageError(
            "The passes are in different output folders", "Take one output folder at a time"
        )
    return roots.pop(), [folder.name for folder in folders]


def _run_decode(context: Context, files: list[Path], log: Log) -> list[str]:
    """Gives the names of the passes that were found."""
    pass_names = []
    for recording in recordings_among(context, files):
        progress = decode(context, recording)
        log.add(progress.outcomes)
        pass_names += progress.passes
    return pass_names


def _run_pass_job(context: Context, pass_names: list[str], job: Job, log: Log) -> None:
    for name in pass_names:
        # A pass of a chain keeps the guess that the chain gave it.
        background = context.pass_ledger(name).jobs.get("background")
        guess = background["arguments"][0] if background else None
        progress = advance_pass(context, name, (job,), guess, force=True)
        log.add(progress.outcomes)


def _run_cycle_job(context: Context, pass_names: list[str], job: str, log: Log) -> None:
    """For each cycle that one of the passes lies in, with all of that cycle's passes."""
    cycles = {cycle_of(pass_start(name)) for name in pass_names}
    names_by_cycle = passes_by_cycle(context.root)
    for cycle in sorted(cycles):
        previous = latest_before(cycles_in(context.root / "analysis"), cycle)
        outcomes = advance_cycle(context, cycle, names_by_cycle[cycle], previous, only=job)
        if not outcomes:
            detail = "No pass of it has soundings. Run retrieve first."
            outcomes = [Outcome(cycle_title(cycle), job, State.FAILED, detail)]
        log.add(outcomes)
