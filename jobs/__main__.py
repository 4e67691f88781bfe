"""The `tovs` command as a process, and `python -m jobs`."""

import gc
import io
import sys

from jobs.commands.cli import main
from jobs.runner.process import tune_process


def start() -> int:
    """Run the command line in a process of its own, and give the exit status."""
    tune_process(needs_metpy=sys.argv[1:2] == ["sounding"])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names come in any encoding
    status = main()
    gc.freeze()  # the process ends, so a last search for garbage would only cost time
    return status


if __name__ == "__main__":
    sys.exit(start())
