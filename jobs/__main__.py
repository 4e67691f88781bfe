"""The `tovs` command as a process, and `python -m jobs`."""

import sys

from jobs.cli import main
from jobs.process import tune_process


def start() -> int:
    tune_process()
    return main()


if __name__ == "__main__":
    sys.exit(start())
