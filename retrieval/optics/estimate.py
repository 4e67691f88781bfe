"""A cloud's optical thickness, effective radius, top and phase, by optimal estimation.

The state and the forward model are those of retrieval/optics/model.py.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.optics.measurements import (
    INFRARED_WINDOW,
    VISIBLE,
    Boxes,
    Measurements,
    measurements_of,
)
from retrieval.optics.model import (
    RADIUS,
    THERMAL_CHANNELS,
    THICKNESS,
    TOP,
    AirLevels,
    AvhrrTables,
    ClearSky,
    CloudModel,
)
from tovs.arrays import Booleans, Floats, Integers
from tovs.levels import MODEL_HPA


@dataclass(frozen=True)
class _Phase:
    """What is expected of a water or an ice cloud before it is measured."""

    is_ice: bool
    prior_state: Floats
    prior_error: Floats  # the standard deviation of each logarithm
    coldest_tried_k: float  # a box whose channel 4 is colder is not tried as this phase
    likely_top_k: tuple[float, float]  # a top outside this range is penalised
    first_log_thickness: float  # where the search starts, without sunlight
    lowest_first_top_hpa: float


# Chosen: a usual cloud of each phase, with errors so wide that they matter only where the radiances
# say little. Drops freeze by 236 K and ice is rare above 268 K. The penalties begin 12 and 15 K
# inside those limits, and water is tried down to 5 K beyond its own.
_WATER = _Phase(
    is_ice=False,
    prior_state=np.log([8, 11, 750]),
    prior_error=np.array([2.0, 0.5, 0.35]),
    coldest_tried_k=231.0,
    likely_top_k=(248.0, np.inf),
    first_log_thickness=2.0,
    lowest_first_top_hpa=950,
)
_ICE = _Phase(
    is_ice=True,
    prior_state=np.log([3, 28, 320]),
    prior_error=np.array([2.0, 0.6, 0.45]),
    coldest_tried_k=0.0,
    likely_top_k=(0.0, 253.0),
    first_log_thickness=0.5,
    lowest_first_top_hpa=350,
)
_PHASE_PENALTY_K = 4  # chosen: a top this far outside its likely range adds 1 to the cost

# The search. Chosen: no step is longer than the model stays roughly linear for.
_DIFFERENCE_STEPS = np.array([0.05, 0.03, 0.01])
_LONGEST_STEPS = np.array([1.0, 0.4, 0.2])
_ITERATIONS = 7
_HIGHEST_FIRST_TOP_HPA = 200
_ON_GROUND_WITHIN = 0.005  # of log pressure: some 40 m
_BOXES_AT_ONCE = 2048  # chosen to bound the memory that their planes take


@dataclass(frozen=True)
class Clouds:
    """The retrieved clouds (box,). All is NaN for a box that lacks channel 4."""

    optical_thickness: Floats  # at 0.55 um
    effective_radius_um: Floats
    top_hpa: Floats
    top_k: Floats
    covariance: Floats  # (box, 3, 3) of the state, which is the logarithms of the first three
    is_ice: Booleans
    is_on_ground: Booleans  # its top was held there, since it can go no lower
    chi_square: Floats  # the cost, divided by the number of measurements


@dataclass(frozen=True)
class _Solution:
    state: Floats
    covariance: Floats
    cost: Floats


def retrieve_clouds(water: xr.Dataset, ice: xr.Dataset, boxes: Boxes, sky: ClearSky) -> Clouds:
    """The one layer of cloud that best explains each box, from the tables of water and of ice.

    Each box is solved as water and as ice. The solution of lower cost stands, once a penalty has
    been added for a top whose temperature is unlikely for the phase.
    """
    air = AirLevels(sky)
    window = THERMAL_CHANNELS.index("4")
    overcast_k = sky.band.take(window).temperature_k(sky.overcast_radiance[..., window])

    least_cost = np.full(len(boxes), np.inf)
    state = np.full((len(boxes), 3), np.nan)
    covariance = np.full((len(boxes), 3, 3), np.nan)
    top_k = np.full(len(boxes), np.nan)
    chi_square = np.full(len(boxes), np.nan)
    is_ice = np.zeros(len(boxes), bool)
    is_on_ground = np.zeros(len(boxes), bool)

    for phase, dataset in ((_WATER, water), (_ICE, ice)):
        tables = AvhrrTables(dataset)
        for rows in _in_blocks(boxes.measured[:, INFRARED_WINDOW] > phase.coldest_tried_k):
            block = boxes.take(rows)
            measurements = measurements_of(block)
            first_state = _first_state(measurements, overcast_k[block.column], phase)
            model = CloudModel(tables, block, air)
            solution = _solve(model, measurements, first_state, phase)
            log_height = (model.greatest_state - solution.state)[:, TOP]
            block_top_k = air.at_top(block, solution.state[:, TOP]).temperature_k
            cost = solution.cost + _phase_penalty(block_top_k, phase)

            is_better = cost < least_cost[rows]
            improved = rows[is_better]
            least_cost[improved] = cost[is_better]
            state[improved] = solution.state[is_better]
            covariance[improved] = solution.covariance[is_better]
            top_k[improved] = block_top_k[is_better]
            chi_square[improved] = (solution.cost / (measurements.values > 0).sum(1))[is_better]
            is_ice[improved] = phase.is_ice
            is_on_ground[improved] = log_height[is_better] < _ON_GROUND_WITHIN

    return Clouds(
        optical_thickness=np.exp(state[:, THICKNESS]),
        effective_radius_um=np.exp(state[:, RADIUS]),
        top_hpa=np.exp(state[:, TOP]),
        top_k=top_k,
        covariance=covariance,
        is_ice=is_ice,
        is_on_ground=is_on_ground,
        chi_square=chi_square,
    )


def _in_blocks(is_wanted: Booleans) -> list[Integers]:
    rows = np.flatnonzero(is_wanted)
    if not len(rows):
        return []
    return list(np.array_split(rows, len(rows) // _BOXES_AT_ONCE + 1))


def _first_state(measurements: Measurements, overcast_k: Floats, phase: _Phase) -> Floats:
    """Where the search starts. `overcast_k` (box, level) is channel 4 over a black cloud."""
    state = np.tile(phase.prior_state, (len(overcast_k), 1))

    # The lowest level, of those under 100 hPa, where a black cloud would look cold enough.
    window_k = measurements.values[:, INFRARED_WINDOW, None]
    is_cold_enough = (overcast_k <= window_k) & (MODEL_HPA >= 100)
    top_hpa = (is_cold_enough * MODEL_HPA).max(1)
    state[:, TOP] = np.log(np.clip(top_hpa, _HIGHEST_FIRST_TOP_HPA, phase.lowest_first_top_hpa))

    # In two streams, cloud with an asymmetry factor of 0.85 reflects thickness / (thickness + 13).
    reflectance = measurements.values[:, VISIBLE]
    thickness = 13 * np.clip(reflectance, 0.02, 0.9) / (1 - np.minimum(reflectance, 0.9))
    state[:, THICKNESS] = np.where(reflectance > 0, np.log(thickness), phase.first_log_thickness)
    return state


def _phase_penalty(top_k: Floats, phase: _Phase) -> Floats:
    coldest_k, warmest_k = phase.likely_top_k
    outside_k = top_k - np.clip(top_k, coldest_k, warmest_k)
    penalty: Floats = (outside_k / _PHASE_PENALTY_K) ** 2
    return penalty


def _solve(
    model: CloudModel, measurements: Measurements, first_state: Floats, phase: _Phase
) -> _Solution:
    """Minimise the cost by Gauss-Newton steps, within the model's bounds.

    A step that raises a box's cost is taken back, and its next step is shorter.
    """
    prior_inverse_covariance = np.diag(1 / phase.prior_error**2)
    state = np.clip(first_state, model.least_state, model.greatest_state)
    simulated = model.simulate(state)
    cost = _cost(measurements, simulated, state, phase)
    step_share = np.ones(len(state))
    for _ in range(_ITERATIONS):
        jacobian = _jacobian(model, state, simulated)
        weighted_jacobian = jacobian @ measurements.inverse_covariance
        inverse_covariance = weighted_jacobian @ jacobian.swapaxes(1, 2) + prior_inverse_covariance
        toward_measurements = weighted_jacobian @ (measurements.values - simulated)[..., None]
        away_from_prior = ((state - phase.prior_state) @ prior_inverse_covariance)[..., None]
        step = np.linalg.solve(inverse_covariance, toward_measurements - away_from_prior)[..., 0]

        times_too_long = np.maximum(abs(step / _LONGEST_STEPS).max(1), 1)
        trial = state + step * (step_share / times_too_long)[:, None]
        trial = np.clip(trial, model.least_state, model.greatest_state)
        trial_simulated = model.simulate(trial)
        trial_cost = _cost(measurements, trial_simulated, trial, phase)

        is_better = trial_cost < cost
        state[is_better] = trial[is_better]
        simulated[is_better] = trial_simulated[is_better]
        cost[is_better] = trial_cost[is_better]
        step_share = np.where(is_better, np.minimum(2 * step_share, 1), step_share / 3)
    return _Solution(state=state, covariance=np.linalg.inv(inverse_covariance), cost=cost)


def _cost(measurements: Measurements, simulated: Floats, state: Floats, phase: _Phase) -> Floats:
    """The squared distances (box,) from the measurements and from the prior, in standard errors."""
    residual = measurements.values - simulated
    weighted_residual = np.einsum("bij,bj->bi", measurements.inverse_covariance, residual)
    from_measurements = np.einsum("bi,bi->b", residual, weighted_residual)
    from_prior = (((state - phase.prior_state) / phase.prior_error) ** 2).sum(1)
    cost: Floats = from_measurements + from_prior
    return cost


def _jacobian(model: CloudModel, state: Floats, simulated: Floats) -> Floats:
    """(box, state, measurement), by differences. At an upper bound, they are taken backward."""
    is_at_bound = state + _DIFFERENCE_STEPS > model.greatest_state
    steps = np.where(is_at_bound, -_DIFFERENCE_STEPS, _DIFFERENCE_STEPS)
    slopes = []
    for element in (THICKNESS, RADIUS, TOP):
        stepped = state.copy()
        stepped[:, element] += steps[:, element]
        slopes.append((model.simulate(stepped) - simulated) / steps[:, element, None])
    return np.stack(slopes, 1).astype(np.float32)
