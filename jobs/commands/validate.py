"""`tovs validate`: the soundings' errors against radiosondes and other observations."""

import argparse

from archive.whole_files import write_text
from jobs.files.observations import VALIDATION_FOLDER
from jobs.matchups.complaints import Complaints
from jobs.matchups.gathering import add_matchup_options, gathered_matchups
from jobs.pages.validation import validation_page
from retrieval.matchups.statistics import Statistic, counts_in_words, statistics_of

_CSV_HEADER = "variable,pressure_hPa,group,count,bias,rms,first_guess_bias,first_guess_rms"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchup_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the statistics and the page. The status is 1 if some file could not be read."""
    complaints = Complaints()
    pairs = gathered_matchups(arguments, complaints).all_pairs()
    statistics = list(statistics_of(pairs))

    table_path = arguments.root / VALIDATION_FOLDER / "statistics.csv"
    page_path = arguments.root / VALIDATION_FOLDER / "validation.html"
    lines = [_CSV_HEADER] + [_csv_line(row) for row in statistics]
    write_text(table_path, "\n".join(lines) + "\n")
    write_text(page_path, validation_page(pairs, statistics))

    print(f"Match-ups: {counts_in_words(pairs)}\n")
    _print_summary(statistics)
    print(f"\nWrote {table_path} and {page_path}")
    return int(complaints.has_failed)


def _csv_line(row: Statistic) -> str:
    pressure = "" if row.pressure_hpa is None else f"{row.pressure_hpa:.6g}"
    figures = (row.bias, row.rms, row.first_guess_bias, row.first_guess_rms)
    cells = [row.variable, pressure, row.group, str(row.count)]
    cells += [f"{figure:.6g}" for figure in figures]
    return ",".join(cells)


def _print_summary(statistics: list[Statistic]) -> None:
    """Of all the pairs: the temperature at each level, and the quantities that have no level."""
    print(f"{'':20}  hPa  count   bias    rms  first guess's rms")
    for row in statistics:
        is_shown = row.variable == "air_temperature" or row.pressure_hpa is None
        if row.group == "all" and is_shown:
            level = "" if row.pressure_hpa is None else f"{row.pressure_hpa:.0f}"
            figures = f"{row.bias:6.2f} {row.rms:6.2f} {row.first_guess_rms:6.2f}"
            print(f"{row.variable:20} {level:>4} {row.count:6} {figures}")
