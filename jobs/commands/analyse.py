"""`tovs analyse`."""

import argparse
from pathlib import Path

from archive.layout import check_output_folder
from archive.locks import locked
from jobs.commands.arguments import utc_time
from jobs.means import update_means
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError, UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    add("--field", metavar="NAME", help="a variable of soundings.nc; without it, the ten-day means are made again")
    add("--pressure", type=float, metavar="HPA", help="the level, for a profile")
    add("--channel", type=int, metavar="N", help="the HIRS channel, for a radiance")
    add("--start", type=utc_time, metavar="TIME", help="take the soundings from this time on, UTC")
    add("--end", type=utc_time, metavar="TIME", help="and before this time")
    add("--out", type=Path, metavar="FILE", help="the netCDF file; a contour map is written beside it")
    add_options(parser, ["analysis_region", "analysis_step", "analysis_radius"])


def run(arguments: argparse.Namespace) -> int:
    root = check_output_folder(arguments.root)
    if arguments.field:
        if not arguments.out or arguments.out.suffix != ".nc":
            raise UsageError("--field needs a file for its result", "Add --out FILE.nc")
        from jobs.commands.field_analysis import write_field

        level = {"pressure": arguments.pressure, "channel": arguments.channel}
        count = write_field(
            root, arguments.field, level, (arguments.start, arguments.end), settings_from(arguments), arguments.out
        )
        print(f"Analysed {count} soundings: {arguments.out} and {arguments.out.with_suffix('.png')}")
        return 0
    with locked(root):
        pictures = update_means(root, always=True)
    if not pictures:
        raise InputError("It holds no analysis", "Run `tovs chain` first, or give --field", root)
    print("\n".join(f"{picture.with_suffix('.nc')} and {picture}" for picture in pictures))
    return 0
