"""The `tovs` command as a process, and `python -m jobs`."""

import sys

from jobs.commands.cli import main
from jobs.runner.process import tune_process


def start() -> int:
    """Run the command line in a process of its own, and give the exit status."""
    tune_process()
    return main()


if __name__ == "__main__":
    sys.exit(start())
