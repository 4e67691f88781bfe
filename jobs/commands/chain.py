"""`tovs chain`: an inbox in time order, with each cycle's analysis as the next one's guess."""

import argparse
from pathlib import Path

from jobs.commands.misplaced import take_misplaced_inputs
from jobs.commands.run import add_run_options
from jobs.runner.chain import Chain
from jobs.runner.housekeeping import tidy_up
from jobs.runner.inbox import inbox_of, still_being_written
from jobs.runner.log import Log
from jobs.runner.runs import started_run
from jobs.settings.analysis import USUAL_OBSERVATIONS, check_cost
from jobs.settings.reading import settings_from
from tovs.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inbox",
        nargs="?",
        type=Path,
        metavar="INBOX",
        help="the folder of recordings; it is only read",
    )
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    folders = [arguments.inbox] if arguments.inbox else take_misplaced_inputs(arguments)
    remedy = "Give the one folder that holds the recordings"
    if len(folders) != 1:
        raise UsageError("There is no INBOX", remedy)
    root = arguments.out.resolve()
    settings = settings_from(arguments)
    if not folders[0].is_dir():
        raise UsageError("It is not a folder", remedy, folders[0])
    check_cost(settings.analysis_step, settings.analysis_radius, USUAL_OBSERVATIONS)
    log = Log()
    with started_run(root, settings, log, arguments.dry_run) as work:
        inbox = inbox_of(folders, root, settings, arguments.settings)
        for path in sorted(still_being_written(inbox.listing, settings.settle_time)):
            log.say(f"{Path(path).name}: still being written, so left for the next run")
            del inbox.listing[path]
        Chain(work).run(inbox)
        tidy_up(work, is_chain=True)
    pass_count = len(work.books.passes.by_name)
    return log.close(root, pass_count, arguments.dry_run, must_redo=bool(settings.redo))
