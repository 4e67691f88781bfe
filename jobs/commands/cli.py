"""The `tovs` command.

Each of its commands is a module of this package, with `add_arguments(parser)` and `run(arguments)`,
which gives the exit status. Only the module of the command that is called gets imported.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from tovs import __version__
from tovs.errors import TovsError, UsageError

_STATUS_AFTER_INTERRUPT = 130  # as shells give it: 128 and the number of SIGINT

COMMANDS = {
    "demo": "simulate a pass and run the whole chain on it",
    "info": "say what a recording is",
    "run": "process recordings, each on its own",
    "chain": "process an inbox in time order, with SST analysis and first-guess update",
    "job": "run one job from the files of the jobs before it",
    "status": "say what is done and what failed in an output folder",
    "archive": "select soundings, verify checksums, rebuild the catalogue, prune, remove a pass",
    "analyse": "analyse a field of the soundings, or average the SST analyses",
    "sounding": "show the good sounding nearest to a place",
    "passes": "list the passes over a station, with antenna angles",
    "sondes": "print radiosondes as CSV",
    "validate": "compare soundings with radiosondes",
    "train": "fit coefficients to the match-ups",
    "forward": "compute clear-sky brightness temperatures",
    "cloud-tables": "build cloud reflection, transmission and emission tables",
}


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tovs",
        description=(
            "Soundings, sea temperatures, clouds and WMO bulletins from recorded NOAA HRPT passes."
        ),
        epilog="Exit status: 0 all done; 1 an input failed; 2 a wrong call. Try: tovs demo",
    )
    parser.add_argument("--version", action="version", version=f"tovs {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        # No abbreviations: a later option could make a script's abbreviation ambiguous.
        command = commands.add_parser(
            name, help=purpose, description=f"tovs {name}: {purpose}.", allow_abbrev=False
        )
        if words and words[0] == name:
            module = importlib.import_module(f"jobs.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    return parser.parse_args(_with_settings_file(words))


def _with_settings_file(words: Sequence[str]) -> list[str]:
    """The words, and after them the command's own options from --settings that they lack."""
    finder = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    finder.add_argument("--settings", type=Path, nargs="?")
    file = finder.parse_known_args(words)[0].settings
    if file is None or "--" in words:
        return list(words)
    from jobs.settings.reading import command_options_in

    given_flags = {word.partition("=")[0] for word in words}
    options = command_options_in(file, command=words[0])
    return [
        *words,
        *(word for flag in options if flag not in given_flags for word in options[flag]),
    ]


def main(words: Sequence[str] | None = None) -> int:
    """Run a command line, by default this process's, and give its exit status."""
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        status = int(arguments.run_command(arguments))
        sys.stdout.flush()
    except TovsError as error:
        print(f"tovs: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except BrokenPipeError:  # as in `tovs sondes ... | head`
        # Else Python fails once more, when it flushes the output at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"tovs: {TovsError.from_system(error)}", file=sys.stderr)
        return 1
    except MemoryError:
        print("tovs: The memory ran out. Free some, and run it again.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("tovs: Stopped. Run the same command again to go on.", file=sys.stderr)
        return _STATUS_AFTER_INTERRUPT
    return status
