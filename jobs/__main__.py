"""The `tovs` command as a process, and `python -m jobs`."""

import io
import sys

from jobs.commands.cli import main
from jobs.runner.process import tune_process


def start() -> int:
    """Run the command line in a process of its own, and give the exit status."""
    tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a file's name may be in another encoding
    return main()


if __name__ == "__main__":
    sys.exit(start())
