"""`tovs train`: a station's own coefficients from its match-ups, with a test of their worth."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jobs.files.coefficients import write_coefficients
from jobs.matchups.gathering import add_matchup_options, gathered_matchups
from retrieval.matchups.coefficients import Coefficients
from retrieval.matchups.pairs import Pairs
from retrieval.matchups.training import (
    FEWEST_MATCHUPS,
    METHODS,
    cross_validated,
    is_no_better,
    trained,
)
from retrieval.matchups.training_set import TrainingSet, training_set_of
from tovs.errors import InputError
from tovs.satellites import satellite_named

# For each quantity: words, and the factor to their unit. A miss in the logarithm is shown in %.
_QUANTITIES = {
    "lower": ("temperature to 100 hPa, K", 1),
    "upper": ("temperature above, K", 1),
    "water": ("water, %", 100),
    "surface": ("sea temperature, K", 1),
    "ozone": ("ozone, %", 100),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchup_options(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the coefficients, in JSON"
    )
    parser.add_argument(
        "--hold-out",
        choices=("stations", "days"),
        default="stations",
        help="in the cross-validation",
    )


def run(arguments: argparse.Namespace) -> int:
    """Write each satellite's coefficients. The status is 1 if some file could not be read."""
    matchups, has_failed = gathered_matchups(arguments)
    by_satellite = {}
    remarks = []
    for name in matchups.satellite_names:
        pairs = matchups.of_satellite(name)
        training_set = training_set_of(pairs, satellite_named(name))
        coefficients = trained(training_set)
        heading = f"{name}: {len(pairs)} match-ups"
        if coefficients.sonde_terms_k or coefficients.corrections:
            by_satellite[name] = coefficients
            remarks.append(heading)
            remarks += _description(coefficients, training_set)
            remarks += _cross_validation(pairs, training_set, arguments.hold_out)
        else:
            remarks.append(f"{heading}, which is too few to train on")
    print("\n".join(remarks))

    if not by_satellite:
        cause = f"No satellite has {FEWEST_MATCHUPS} match-ups of a kind"
        raise InputError(cause, "Gather more passes", arguments.root)
    write_coefficients(arguments.out, by_satellite, remarks)
    print(f"Wrote {arguments.out}, for --coefficients")
    return int(has_failed)


def _description(coefficients: Coefficients, training_set: TrainingSet) -> Iterator[str]:
    """Lines on the biases' constant terms, and on the categories that have a correction."""
    if coefficients.sonde_terms_k:
        for observed in training_set.cases.instruments:
            model = observed.model
            constant_k = coefficients.sonde_terms_k[model.instrument.key][0]
            biases = zip(model.channels, constant_k, strict=True)
            listed = "  ".join(f"{channel}: {bias_k:+.2f}" for channel, bias_k in biases)
            yield f"  {model.instrument.title} bias by channel, K: {listed}"
    categories = dict.fromkeys(correction.category for correction in coefficients.corrections)
    fitted = ", ".join(categories) or "none"
    yield f"  Regression categories fitted: {fitted}. The others keep the shipped coefficients."


def _cross_validation(pairs: Pairs, training_set: TrainingSet, held_out: str) -> Iterator[str]:
    """Lines on how the training does when whole "stations" or "days" are held out of it."""
    days = pairs.soundings.places.time.astype("datetime64[D]")
    labels = pairs.truth.station if held_out == "stations" else days
    groups, group_of_pair = np.unique(labels, return_inverse=True)
    if len(groups) < 2:
        cause = f"It is not cross-validated: that needs two or more {held_out}"
        yield f"  {cause}. Try the other --hold-out."
        return

    scores = cross_validated(training_set, group_of_pair)
    yield f"  Cross-validated rms, holding out whole {held_out}:      count  before   after"
    for score in scores:
        words, factor = _QUANTITIES[score.quantity]
        figures = f"{factor * score.rms_before:7.2f} {factor * score.rms_after:7.2f}"
        yield f"    {score.method:11} {words:36} {score.count:6} {figures}"
    for method in METHODS:
        if is_no_better(scores, method):
            verdict = "the new set is no better than the shipped one: do not use it"
            yield f"  For --method {method} {verdict}."
