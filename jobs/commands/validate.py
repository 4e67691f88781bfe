"""`tovs validate`."""

import argparse
from dataclasses import astuple

from archive.whole_files import write_text
from jobs.matchups.gathering import add_matchup_options, gathered_pairs
from jobs.matchups.statistics import counts_in_words, statistics_of
from jobs.pages.validation import validation_page

_HEADER = "variable,pressure_hPa,group,count,bias,rms,first_guess_bias,first_guess_rms"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchup_options(parser)


def run(arguments: argparse.Namespace) -> int:
    pairs, has_failed = gathered_pairs(arguments)
    statistics, folder = list(statistics_of(pairs)), arguments.root / "validation"
    rows = (
        ",".join(
            f"{cell:.6g}" if isinstance(cell, float) else "" if cell is None else str(cell) for cell in astuple(row)
        )
        for row in statistics
    )
    write_text(folder / "statistics.csv", "\n".join([_HEADER, *rows, ""]))
    write_text(folder / "validation.html", validation_page(pairs, statistics))
    print(f"Match-ups: {counts_in_words(pairs)}\n\n{'':20}  hPa  count   bias    rms  first guess's rms")
    for row in statistics:
        if row.group == "all" and (row.variable == "air_temperature" or not row.pressure_hpa):
            level = f"{row.pressure_hpa:.0f}" if row.pressure_hpa else ""
            print(
                f"{row.variable:20} {level:>4} {row.count:6} {row.bias:6.2f} {row.rms:6.2f} {row.first_guess_rms:6.2f}"
            )
    print(f"\nWrote {folder / 'statistics.csv'} and {folder / 'validation.html'}")
    return int(has_failed)
