"""`tovs analyse`."""

import argparse
import sys
from pathlib import Path

from archive.layout import check_output_folder
from archive.locks import locked
from jobs.commands.arguments import utc_time
from jobs.means import update_means
from jobs.runner.log import printable
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    add(
        "--field",
        metavar="NAME",
        help="a variable of soundings.nc; without it, the ten-day means are made again",
    )
    add("--pressure", type=float, metavar="HPA", help="the level, for a profile")
    add("--channel", type=int, metavar="N", help="the HIRS channel, for a radiance")
    add("--start", type=utc_time, metavar="TIME", help="take the soundings from this time on, UTC")
    add("--end", type=utc_time, metavar="TIME", help="and before this time")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="the netCDF file; a contour map is written beside it",
    )
    add_options(parser, ["analysis_region", "analysis_step", "analysis_radius"])


def run(arguments: argparse.Namespace) -> int:
    root = check_output_folder(arguments.root)
    if arguments.field:
        return _analyse_field(root, arguments)
    _make_means(root)
    return 0


def _analyse_field(root: Path, arguments: argparse.Namespace) -> int:
    target = arguments.out
    if not target or target.suffix != ".nc":
        raise UsageError("--field needs a file for its result", "Add --out FILE.nc")
    from jobs.commands.field_analysis import write_field

    level = {"pressure": arguments.pressure, "channel": arguments.channel}
    times = (arguments.start, arguments.end)
    damage: list[str] = []

    def tell_damage(text: str) -> None:
        damage.append(text)
        print(printable(f"tovs: {text}"), file=sys.stderr)

    settings = settings_from(arguments)
    count = write_field(root, arguments.field, level, times, settings, target, tell_damage)
    print(f"Analysed {count} soundings: {target} and {target.with_suffix('.png')}")
    return 1 if damage else 0


def _make_means(root: Path) -> None:
    with locked(root):
        pictures = update_means(root, always=True)
    if not pictures:
        raise InputError("It holds no analysis", "Run `tovs chain` first, or give --field", root)
    for picture in pictures:
        print(f"{picture.with_suffix('.nc')} and {picture}")
