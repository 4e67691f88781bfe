"""The `tovs` command, and `python -m tovs`."""

import sys

from tovs.hiding import HiddenPackageError, check_packages


def start() -> int:
    try:
        check_packages()
    except HiddenPackageError as error:
        print(f"tovs: {error}", file=sys.stderr)
        return 2
    from jobs.__main__ import start as start_command

    return start_command()


if __name__ == "__main__":
    sys.exit(start())
