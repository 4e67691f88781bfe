"""`tovs chain`."""

import argparse
from pathlib import Path

from jobs.commands.run import add_run_options
from jobs.runner.context import Context
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import candidates, still_being_written
from jobs.runner.log import Log
from jobs.runner.runs import Run, sole_run
from jobs.runner.workers import Workers
from jobs.settings.reading import settings_from
from tovs.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inbox", type=Path, metavar="INBOX", help="the folder of recordings; it is only read")
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    context, log = Context(arguments.out.resolve(), settings_from(arguments), arguments.dry_run), Log()
    if not arguments.inbox.is_dir():
        raise UsageError("It is not a folder", "Give the folder that holds the recordings", arguments.inbox)
    with sole_run(context, log), Workers(context) as workers:
        files = candidates(context, [arguments.inbox], arguments.settings)
        busy = still_being_written(files, context.settings.settle_time)
        for file in sorted(busy):
            log.say(f"{file.name}: still being written, so left for the next run")
        work = Run(context, log, workers)
        work.chain([file for file in files if file not in busy])
        tidy_up(context, log, with_index=True)
    return log.close(context.root, len(work.passes), context.dry_run)
