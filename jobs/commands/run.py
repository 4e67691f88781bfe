"""`tovs run`: process recordings, each on its own."""

import argparse
from pathlib import Path

from jobs.commands.misplaced import take_misplaced_inputs
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import inbox_of
from jobs.runner.log import Log
from jobs.runner.planning import Request
from jobs.runner.runs import started_run
from jobs.runner.table import jobs_for
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", type=Path, metavar="INPUT", help="recordings, or folders of them"
    )
    add_run_options(parser)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """The options that `run` and `chain` share."""
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder for the results"
    )
    parser.add_argument(
        "--dry-run", action="store_true", help="say what would run and why, and write nothing"
    )
    add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    inputs = arguments.inputs or take_misplaced_inputs(arguments)
    if not inputs:
        raise UsageError("There is no INPUT", "Give a recording, or a folder of them")
    root = arguments.out.resolve()
    settings = settings_from(arguments)
    log = Log()
    inbox = inbox_of(inputs, root, settings, arguments.settings)
    if not inbox.listing:
        raise InputError(
            "There is no file in it", "Give a recording, or a folder of them", inputs[0]
        )
    with started_run(root, settings, log, arguments.dry_run) as work:
        work.process(inbox, Request(jobs_for(settings.products)))
        tidy_up(work, is_chain=False)
    return log.close(root, len(work.passes), arguments.dry_run, must_redo=bool(settings.redo))
