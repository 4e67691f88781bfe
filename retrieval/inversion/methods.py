"""A pass's soundings, by either of the two methods."""

from collections.abc import Callable

import numpy as np

from retrieval.inversion.air_masses import category_of
from retrieval.inversion.assembly import Retrieval, assembled, microwave_emissivity
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.local_corrections import corrected_regression
from retrieval.inversion.physical import Solution, physical_retrieval
from retrieval.inversion.quality import MOST_CHI_SQUARE, MOST_LAST_STEP
from retrieval.inversion.regression import regression_estimate
from retrieval.inversion.state import state_of
from retrieval.matchups.coefficients import Correction
from retrieval.records import blocks_of, gathered, joined, rows_of

_BLOCK_SOUNDINGS = 1024  # chosen: worked through together, so that a whole orbit needs no more


def retrieved(inputs: Inputs, method: str, corrections: tuple[Correction, ...] = ()) -> Retrieval:
    """`method` is "physical" or "regression". Only the regression takes a station's corrections."""
    by_method = _METHODS[method]
    blocks = blocks_of(len(inputs), _BLOCK_SOUNDINGS)
    parts = (by_method(inputs.take(block), corrections) for block in blocks)
    return gathered(parts, len(inputs), shared=["channels"])


def _by_physical_method(inputs: Inputs, corrections: tuple[Correction, ...]) -> Retrieval:
    solution = physical_retrieval(inputs.situation, inputs.instruments)
    inputs, solution = _without_scattered_humidity(inputs, solution)
    return assembled(
        inputs,
        solution,
        method="physical",
        air_mass=category_of(state_of(solution.air)),
        emissivity=microwave_emissivity(inputs.instruments, solution),
    )


def _by_regression(inputs: Inputs, corrections: tuple[Correction, ...]) -> Retrieval:
    solution, air_mass = regression_estimate(inputs.first_air, inputs.instruments, inputs.is_clear)
    if corrections:
        solution, air_mass = corrected_regression(inputs, solution, corrections)
    return assembled(inputs, solution, method="regression", air_mass=air_mass, emissivity=None)


def _without_scattered_humidity(inputs: Inputs, solution: Solution) -> tuple[Inputs, Solution]:
    """Solve again without the humidity sounder wherever that mends a poor fit.

    The test for scattering (`rain.ice_scattering`) misses some of the ice aloft, and all of it over
    snow. That must not cost the temperatures.
    """
    is_poor = (solution.chi_square > MOST_CHI_SQUARE) | (solution.last_step > MOST_LAST_STEP)
    has_humidity = [
        observed.is_used.any(axis=1) & bool(observed.model.treatment.humidity_channels)
        for observed in inputs.instruments
    ]
    suspects = np.flatnonzero(is_poor & np.any(has_humidity, axis=0))
    if not len(suspects):
        return inputs, solution

    suspect_inputs = inputs.take(suspects).with_ice_aloft(np.ones(len(suspects), bool))
    again = physical_retrieval(suspect_inputs.situation, suspect_inputs.instruments)
    is_mended = (again.chi_square <= MOST_CHI_SQUARE) & (again.last_step <= MOST_LAST_STEP)

    # The second solutions are put after the first, and each sounding picks its row.
    rows = np.arange(len(inputs))
    rows[suspects[is_mended]] = len(inputs) + np.flatnonzero(is_mended)
    return inputs.with_ice_aloft(rows >= len(inputs)), rows_of(joined([solution, again]), rows)


_METHODS: dict[str, Callable[[Inputs, tuple[Correction, ...]], Retrieval]] = {
    "physical": _by_physical_method,
    "regression": _by_regression,
}
