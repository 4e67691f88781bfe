"""A pass's soundings, by either of the two methods."""

from dataclasses import replace

from retrieval.inversion.air_masses import category_of
from retrieval.inversion.assembly import Retrieval, assembled, microwave_emissivity
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.observations import is_sunlit
from retrieval.inversion.physical import Solution, physical_retrieval
from retrieval.inversion.regression import regression_estimate
from retrieval.inversion.state import state_of
from retrieval.matchups.coefficients import Cases, Coefficients, locally_corrected

_BLOCK_SOUNDINGS = 2048  # chosen: solved together, so that memory does not grow with a whole orbit


def by_physical_method(inputs: Inputs, trained: Coefficients | None) -> Retrieval:
    """By optimal estimation. Of a user's training, this takes the radiance biases."""
    corrected = inputs.less_biases(trained.biases) if trained else inputs
    situation = corrected.situation
    parts = []
    for start in range(0, len(inputs), _BLOCK_SOUNDINGS):
        block = slice(start, start + _BLOCK_SOUNDINGS)
        instruments = [observed.take(block) for observed in corrected.instruments]
        parts.append(physical_retrieval(situation.take(block), instruments))
    solution = Solution.joined(parts)
    return assembled(
        inputs,
        corrected.instruments,
        solution,
        method="physical",
        air_mass=category_of(state_of(solution.air)),
        emissivity=microwave_emissivity(inputs.instruments, solution),
    )


def by_regression(inputs: Inputs, trained: Coefficients | None) -> Retrieval:
    """By the report's regression. Of a user's training, this takes the local corrections."""
    guess = inputs.guess.atmosphere
    solution, air_mass = regression_estimate(guess, inputs.instruments, inputs.is_clear)
    if trained:
        cases = Cases(
            instruments=inputs.instruments,
            is_clear=inputs.is_clear,
            used_imager=inputs.used_imager,
            is_day=is_sunlit(inputs.layout.solar_zenith_deg),
            air_mass=air_mass,
        )
        corrected_air = locally_corrected(solution.air, trained.corrections, cases)
        solution = replace(solution, air=corrected_air)
    return assembled(
        inputs,
        inputs.instruments,
        solution,
        method="regression",
        air_mass=air_mass,
        emissivity=None,
    )


METHODS = {"physical": by_physical_method, "regression": by_regression}
