"""`tovs train`."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from jobs.files.coefficients import write_coefficients
from jobs.matchups.gathering import add_matchup_options, gathered_pairs
from jobs.matchups.observations import PAIR
from jobs.matchups.refitting import matchups_of
from retrieval.matchups.coefficients import Coefficients
from retrieval.matchups.training import FEWEST_MATCHUPS, Matchups, cross_validated, trained
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS
from tovs.satellites import satellite_named

# quantity: words, and the factor to its units
_QUANTITIES = {
    "lower": ("temperature to 100 hPa, K", 1),
    "upper": ("temperature above, K", 1),
    "water": ("water, %", 100),
    "surface": ("sea temperature, K", 1),
    "ozone": ("ozone, %", 100),
}
_LEAST_GAIN = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchup_options(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="the coefficients, in JSON")
    parser.add_argument("--hold-out", choices=("stations", "days"), default="stations", help="in the cross-validation")


def run(arguments: argparse.Namespace) -> int:
    everything, has_failed = gathered_pairs(arguments)
    by_satellite, remarks = {}, []
    for name in sorted(set(everything["satellite"].values)):
        pairs = everything.isel({PAIR: everything["satellite"].values == name}).sortby("time")
        matchups = matchups_of(pairs, satellite_named(name))
        coefficients = trained(matchups)
        remarks.append(f"{name}: {pairs.sizes[PAIR]} match-ups")
        if coefficients.biases or coefficients.corrections:
            by_satellite[name] = coefficients
            remarks += [*_described(coefficients, matchups), *_tested(pairs, matchups, arguments.hold_out)]
        else:
            remarks[-1] += ", which is too few to train on"
    print("\n".join(remarks))
    if not by_satellite:
        raise InputError(
            f"No satellite has {FEWEST_MATCHUPS} match-ups of a kind", "Gather more passes", arguments.root
        )
    write_coefficients(arguments.out, by_satellite, remarks)
    print(f"Wrote {arguments.out}, for --coefficients")
    return int(has_failed)


def _described(coefficients: Coefficients, matchups: Matchups) -> Iterator[str]:
    for observed in matchups.cases.instruments if coefficients.biases else ():
        biases = zip(observed.model.channels, coefficients.biases[observed.model.key][0], strict=True)
        yield (
            f"  {INSTRUMENTS[observed.model.key].title} bias by channel, K:"
            f" {'  '.join(f'{channel}: {bias:+.2f}' for channel, bias in biases)}"
        )
    categories = ", ".join(dict.fromkeys(correction.category for correction in coefficients.corrections))
    yield f"  Regression categories fitted: {categories or 'none'}. The others keep the shipped coefficients."


def _tested(pairs: xr.Dataset, matchups: Matchups, held_out: str) -> Iterator[str]:
    labels = (
        pairs["reference_station"].values if held_out == "stations" else pairs["time"].values.astype("datetime64[D]")
    )
    groups, group_of = np.unique(labels, return_inverse=True)
    if len(groups) < 2:
        yield f"  It is not cross-validated: that needs two or more {held_out}. Try the other --hold-out."
        return
    results = cross_validated(matchups, group_of)
    yield f"  Cross-validated rms, holding out whole {held_out}:      count  before   after"
    for (method, quantity), (count, before, after) in results.items():
        words, factor = _QUANTITIES[quantity]
        yield f"    {method:11} {words:36} {count:6} {factor * before:7.2f} {factor * after:7.2f}"
    for method in ("physical", "regression"):
        ratios = [after / before for (own, _), (_, before, after) in results.items() if own == method]
        if (method, "lower") in results:
            ratios = [results[method, "lower"][2] / results[method, "lower"][1]]
        if np.mean(ratios) > 1 - _LEAST_GAIN:
            yield f"  For --method {method} the new set is no better than the shipped one: do not use it."
