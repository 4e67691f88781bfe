"""`tovs run`: process recordings, each on its own."""

import argparse
from pathlib import Path

from jobs.runner.context import Context
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import candidate_files
from jobs.runner.log import Log
from jobs.runner.runs import Run, sole_run
from jobs.runner.table import jobs_for
from jobs.runner.workers import Workers
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="recordings, or folders of them"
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
    context = Context(arguments.out.resolve(), settings_from(arguments), dry_run=arguments.dry_run)
    log = Log()
    files = candidate_files(context, arguments.inputs, arguments.settings)
    if not files:
        remedy = "Give a recording, or a folder of them"
        raise InputError("There is no file in it", remedy, arguments.inputs[0])
    with sole_run(context, log), Workers(context) as workers:
        work = Run(context, log, workers)
        work.process(files, jobs_for(context.settings.products))
        tidy_up(context, log, is_chain=False)
    return log.close(context.root, len(work.passes), context.dry_run)
