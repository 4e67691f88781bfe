"""`tovs job`: run one job from the files of the jobs before it, whether or not it is due."""

import argparse
from pathlib import Path

from archive.layout import pass_names
from jobs.runner.chain import cycle_with, entries_by_cycle
from jobs.runner.cycle_jobs import advance_cycle
from jobs.runner.cycles import cycle_title, cycles_in, latest_before
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import inbox_of
from jobs.runner.log import Log
from jobs.runner.outcomes import Outcome, State
from jobs.runner.passes import advance_pass
from jobs.runner.planning import Request
from jobs.runner.runs import Run, started_run
from jobs.runner.table import CYCLE_JOBS, PASS_JOBS, Job
from jobs.runner.units import Unit
from jobs.settings.reading import add_options, settings_from
from tovs.errors import UsageError


def _with_hyphens(name: str) -> str:
    return name.replace("_", "-")


_PASS_JOB_NAMED = {_with_hyphens(job.name): job for job in PASS_JOBS}
_JOB_NAMES = ("decode", *_PASS_JOB_NAMED, *CYCLE_JOBS)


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
            " (analyse, guess and biases take their cycles)"
        ),
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="for decode: the folder for the results"
    )
    add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    log = Log()
    settings = settings_from(arguments)
    if arguments.name != "decode":
        root, names = _passes_at(arguments.paths)
    elif arguments.out:
        root, names = arguments.out.resolve(), []
    else:
        raise UsageError("decode needs a folder for its results", "Add --out DIR")
    with started_run(root, settings, log) as work:
        if arguments.name == "decode":
            inbox = inbox_of(arguments.paths, root, settings, arguments.settings)
            work.decode(inbox, request=None, is_forced=True)
            names = list(work.passes)
        elif arguments.name in _PASS_JOB_NAMED:
            _run_pass_job(work, names, _PASS_JOB_NAMED[arguments.name])
        else:
            _run_cycle_job(work, names, arguments.name)
        work.retire_replaced(names)
        tidy_up(work, is_chain=False, prunes=False)
    return log.close(root, len(names), dry_run=False, must_redo=True)


def _passes_at(paths: list[Path]) -> tuple[Path, list[str]]:
    """The output folder, and the names of the passes. A path is a pass, or a folder of results."""
    roots = set()
    names = []
    for given in paths:
        path = given.resolve()
        is_pass = path.parent.name == "passes" and path.name in pass_names(path.parent.parent)
        found = [path.name] if is_pass else pass_names(path)
        if not found:
            remedy = "Give DIR/passes/<pass>, or DIR, after `tovs job decode`"
            raise UsageError("It holds no pass", remedy, path)
        roots.add(path.parent.parent if is_pass else path)
        names += found
    if len(roots) > 1:
        raise UsageError(
            "The passes are in different output folders", "Take one output folder at a time"
        )
    return roots.pop(), list(dict.fromkeys(names))


def _run_pass_job(work: Run, names: list[str], job: Job) -> None:
    """A pass of a chain keeps the guess that the chain gave it."""
    request = Request((job,), is_forced=True)
    # Whoever goes job by job after `tovs job decode` needs AVHRR's counts again at the next.
    pruned = {name: None for name in names if work.context.pass_ledger(name).pruned}
    others = [name for name in names if name not in pruned]
    work.dispatch([Unit(name, advance_pass, (name, request)) for name in pruned], drops_counts=True)
    work.dispatch([Unit(name, advance_pass, (name, request)) for name in others])


def _run_cycle_job(work: Run, names: list[str], job: str) -> None:
    """For each cycle that one of the passes lies in, with all of that cycle's passes."""
    wanted = set(names)
    for time, entries in entries_by_cycle(work.books.passes.in_time_order()).items():
        if not any(entry.name in wanted for entry in entries):
            continue
        previous = latest_before(cycles_in(work.context.root / "analysis"), time)
        cycle = cycle_with(time, entries, previous)
        if cycle.passes:
            work.log.add(advance_cycle(work.context, cycle, only=job))
        else:
            detail = "No pass of it has soundings. Run retrieve first."
            work.log.add([Outcome(cycle_title(time), job, State.FAILED, detail)])
