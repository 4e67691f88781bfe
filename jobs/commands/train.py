"""`tovs train`: a station's own coefficients, from radiosondes, a weather field, or both."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from archive.layout import check_output_folder
from jobs.files.coefficients import write_coefficients
from jobs.matchups.complaints import Complaints
from jobs.matchups.gathering import (
    NoMatchupError,
    add_matchup_options,
    checked_entries,
    gathered_matchups,
    is_in_period,
)
from jobs.matchups.weather_field import (
    MOST_GAP_HOURS,
    FieldTraining,
    WeatherField,
    trained_on_field,
)
from jobs.runner.log import count_of, printable
from retrieval.field_biases.fit import FEWEST_VIEWS
from retrieval.instruments import treatment_of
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

_CHANNELS_A_LINE = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_matchup_options(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the coefficients, in JSON"
    )
    parser.add_argument(
        "--first-guess",
        type=Path,
        metavar="PATH",
        help="learn the radiance biases from this forecast or reanalysis; a file or a folder",
    )
    parser.add_argument(
        "--hold-out",
        choices=("stations", "days"),
        default="stations",
        help="in the cross-validation",
    )


def run(arguments: argparse.Namespace) -> int:
    """Write each satellite's coefficients. The status is 1 if some file could not be used."""
    complaints = Complaints()
    by_satellite: dict[str, Coefficients] = {}
    remarks: list[str] = []
    if arguments.sondes or not arguments.first_guess:
        try:
            by_satellite, remarks = _trained_on_matchups(arguments, complaints)
        except NoMatchupError as error:
            if not arguments.first_guess:
                raise
            complaints.fail(str(error))
    if arguments.first_guess:
        for name, training in _trained_on_field(arguments, complaints).items():
            remarks += _field_description(name, training)
            biases = training.fit.biases(training.channels, training.source)
            if biases:
                of_matchups = by_satellite.get(name, Coefficients())
                by_satellite[name] = replace(of_matchups, field_biases=biases)
    print("\n".join(map(printable, remarks)))

    if not by_satellite:
        cause = f"No satellite has {FEWEST_MATCHUPS} match-ups of a kind"
        if arguments.first_guess:
            cause = f"No bias was learnt: a channel needs {FEWEST_VIEWS} views within the field"
        raise InputError(cause, "Gather more passes", arguments.root)
    write_coefficients(arguments.out, by_satellite, remarks)
    print(printable(f"Wrote {arguments.out}, for --coefficients"))
    return int(complaints.has_failed)


def _trained_on_matchups(
    arguments: argparse.Namespace, complaints: Complaints
) -> tuple[dict[str, Coefficients], list[str]]:
    """The coefficients by the satellite's name, and lines that describe them."""
    matchups = gathered_matchups(arguments, complaints)
    by_satellite = {}
    remarks = []
    for name in matchups.satellite_names:
        pairs = matchups.of_satellite(name)
        training_set = training_set_of(pairs, satellite_named(name))
        coefficients = trained(training_set)
        heading = f"{name}: {len(pairs)} match-ups"
        if coefficients.sonde_terms_k or coefficients.corrections:
            first, last = pairs.soundings.places.time[[0, -1]].astype("datetime64[D]")
            source = f"trained on radiosondes of {first} to {last}"
            by_satellite[name] = replace(coefficients, sonde_source=source)
            remarks.append(heading)
            remarks += _description(coefficients, training_set)
            remarks += _cross_validation(pairs, training_set, arguments.hold_out)
        else:
            remarks.append(f"{heading}, which is too few to train on")
    return by_satellite, remarks


def _trained_on_field(
    arguments: argparse.Namespace, complaints: Complaints
) -> dict[str, FieldTraining]:
    root = check_output_folder(arguments.root)
    entries = checked_entries(arguments, complaints)
    wanted = [entry for entry in entries if entry.counts and is_in_period(arguments, entry.name)]
    field = WeatherField(arguments.first_guess, MOST_GAP_HOURS, complaints)
    return trained_on_field(root, wanted, field, complaints)


def _field_description(name: str, training: FieldTraining) -> Iterator[str]:
    """Lines on each channel's mean bias, and on the channels that were not learnt."""
    views = count_of(training.views, "view")
    yield f"{name}: {views} of {count_of(training.passes, 'pass')}, against the weather field"
    fit = training.fit
    for instrument in training.channels.instruments:
        own = training.channels.slice_of(instrument)
        treatment = treatment_of(instrument)
        learnt = []
        unlearnt = []
        rows = zip(treatment.channels, fit.mean_k[own], fit.error_k[own], strict=True)
        for channel, mean_k, error_k in rows:
            if np.isfinite(error_k):
                learnt.append(f"{channel:2}: {mean_k:+.2f} ({error_k:.2f})")
            elif np.isfinite(mean_k) and channel not in treatment.window_channels:
                unlearnt.append(str(channel))
        if learnt:
            yield f"  {instrument.title} mean bias (and error) by channel, K:"
            for first in range(0, len(learnt), _CHANNELS_A_LINE):
                yield "    " + "  ".join(learnt[first : first + _CHANNELS_A_LINE])
        if unlearnt:
            cause = "the views are too few, or the field lacks the air that they see"
            yield f"  {instrument.title} {', '.join(unlearnt)} not learnt: {cause}."
    yield "  Window channels are never learnt: their departures are the cloud's and the ground's."


def _description(coefficients: Coefficients, training_set: TrainingSet) -> Iterator[str]:
    """Lines on the biases' constant terms, and on the categories that have a correction."""
    if coefficients.sonde_terms_k:
        for observed in training_set.cases.instruments:
            model = observed.model
            constant_k = coefficients.sonde_terms_k[model.instrument.key][0]
            biases = zip(model.channels, constant_k, strict=True)
            listed = "  ".join(f"{channel}: {bias_k:+.2f}" for channel, bias_k in biases if bias_k)
            if listed:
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
