"""`tovs chain`: an inbox in time order, with each cycle's analysis as the next one's guess."""

import argparse
from pathlib import Path

from jobs.commands.run import add_run_options
from jobs.runner.context import Context
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import candidate_files, still_being_written
from jobs.runner.log import Log
from jobs.runner.runs import Run, sole_run
from jobs.runner.workers import Workers
from jobs.settings.reading import settings_from
from tovs.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inbox", type=Path, metavar="INBOX", help="the folder of recordings; it is only read"
    )
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    context = Context(arguments.out.resolve(), settings_from(arguments), dry_run=arguments.dry_run)
    log = Log()
    if not arguments.inbox.is_dir():
        remedy = "Give the folder that holds the recordings"
        raise UsageError("It is not a folder", remedy, arguments.inbox)
    with sole_run(context, log), Workers(context) as workers:
        files = candidate_files(context, [arguments.inbox], arguments.settings)
        unfinished = still_being_written(files, context.settings.settle_time)
        for file in sorted(unfinished):
            log.say(f"{file.name}: still being written, so left for the next run")
        work = Run(context, log, workers)
        work.chain([file for file in files if file not in unfinished])
        tidy_up(context, log, is_chain=True)
    return log.close(context.root, len(work.passes), context.dry_run)
