"""The report's initial value method (chapter 6, appendix 3) as an optimal estimation, in Rodgers' (2000) notation."""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.forward import Simulation
from retrieval.inversion import prior, state
from retrieval.inversion.observations import Observed, joint_covariance
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere

_RESTARTS, _SETTLED = 3, 0.5
_INFRARED_EMISSIVITY_ERROR = 0.004, 0.02  # sea, land


@dataclass(frozen=True)
class Solution:
    air: Atmosphere
    change: Floats  # (sounding, unknown), from the guess
    covariance: Floats  # (sounding, unknown, unknown)
    degrees_of_freedom: Floats
    chi_square: Floats  # for each channel used
    last_step: Floats  # its size against the posterior error, squared, for each degree of freedom

    @property
    def emissivity_change(self) -> Floats:
        return self.change[:, state.EMISSIVITY]

    @classmethod
    def joined(cls, parts: "list[Solution]") -> "Solution":
        arrays = zip(*(list(vars(part).values())[1:] for part in parts), strict=True)
        return cls(Atmosphere.joined([part.air for part in parts]), *map(np.concatenate, arrays))


def simulated(
    observed: Observed, air: Atmosphere, emissivity_change: Floats, jacobians: bool = False, overcast: bool = False
) -> Simulation:
    model = observed.model
    emissivity = surface_emissivity(model, air.skin_k, observed.zenith_deg, observed.solid)
    emissivity = emissivity + emissivity_change @ state.emissivity_shapes(model)
    return model.simulate(air, observed.zenith_deg, emissivity, jacobians, overcast)


def physical_retrieval(known: prior.Situation, instruments: list[Observed]) -> Solution:
    """One step from the guess shows the air mass, which then gives the prior."""
    first = np.zeros((len(known.guess), state.SIZE), np.float32)
    sounders = [observed for observed in instruments if observed.model.key != "avhrr"]
    step = linearised(known.guess, first, known.completed(prior.about_climate(known)), sounders)
    first = (step.s_a_kt @ np.linalg.solve(step.spread, step.departure[..., None]))[..., 0]
    x_a, s_a = prior.for_air_mass(known, first)
    return optimal_estimate(known.guess, x_a, s_a, instruments, first)


@dataclass(frozen=True)
class Linearised:
    """A channel that is not used has no departure, and no slope."""

    departure: Floats  # y - F(x)
    k: Floats
    s_e: Floats
    s_a_kt: Floats

    @property
    def spread(self) -> Floats:
        """The covariance of the innovation."""
        return np.asarray((self.k @ self.s_a_kt).astype(float) + self.s_e)


def _departure(instruments: list[Observed], simulations: list[Simulation]) -> Floats:
    parts = [o.kelvin - o.model.band.temperature_k(s.radiance) for o, s in zip(instruments, simulations, strict=True)]
    return np.concatenate(parts, 1)


def linearised(guess: Atmosphere, x: Floats, s_a: Floats, instruments: list[Observed]) -> Linearised:
    air = state.moved(guess, x)
    simulations = [simulated(observed, air, x[:, state.EMISSIVITY], jacobians=True) for observed in instruments]
    departure, (k, s_e) = _departure(instruments, simulations), _slopes_and_errors(instruments, simulations)
    used = np.isfinite(departure)
    k *= used[..., None]
    s_e = np.where(used[:, None] & used[..., None], s_e, np.eye(used.shape[1], dtype=np.float32))
    return Linearised(np.nan_to_num(departure), k, s_e, s_a @ k.swapaxes(1, 2))


def optimal_estimate(guess: Atmosphere, x_a: Floats, s_a: Floats, instruments: list[Observed], x: Floats) -> Solution:
    """Gauss-Newton from `x`, in the form that inverts a matrix of channels (Rodgers, equation 5.10).

    States are changes to the guess. The second step is small enough to keep the Jacobians of the first; the few
    soundings that still move then start again from there.
    """
    solution = _two_steps(guess, x_a, s_a, instruments, x)
    for _ in range(_RESTARTS):
        if (rows := solution.last_step > _SETTLED).any():
            theirs = [observed.take(rows) for observed in instruments]
            again = _two_steps(guess.take(rows), x_a[rows], s_a[rows], theirs, solution.change[rows])
            for whole, part in zip(list(vars(solution).values())[1:], list(vars(again).values())[1:], strict=True):
                whole[rows] = part
    return replace(solution, air=state.moved(guess, solution.change))


def _two_steps(guess: Atmosphere, x_a: Floats, s_a: Floats, instruments: list[Observed], x: Floats) -> Solution:
    x = x.astype(np.float32)
    step = linearised(guess, x, s_a, instruments)
    k, s_e, s_a_kt, departure, inverse = step.k, step.s_e, step.s_a_kt, step.departure, np.linalg.inv(step.spread)
    used = np.concatenate([np.isfinite(observed.kelvin) for observed in instruments], 1)
    for is_first in (True, False):
        if not is_first:
            air = state.moved(guess, x)
            simulations = [simulated(observed, air, x[:, state.EMISSIVITY]) for observed in instruments]
            departure = np.nan_to_num(_departure(instruments, simulations))
        innovation = departure[..., None] + k @ (x - x_a)[..., None]
        weighted = inverse @ innovation
        before, x = x, x_a + (s_a_kt @ weighted.astype(np.float32))[..., 0]
    gain = s_a_kt.astype(float) @ inverse
    freedom = np.einsum("sij,sji->s", gain, k)
    variance = np.diagonal(s_e, 0, 1, 2)
    return Solution(
        guess,
        x,
        (s_a - gain @ s_a_kt.swapaxes(1, 2)).astype(np.float32),
        freedom,
        (innovation * weighted).sum((1, 2)) / np.maximum(used.sum(1), 1),
        ((k @ (x - before)[..., None])[..., 0] ** 2 / variance).sum(1) / np.maximum(freedom, 1),
    )


def _slopes_and_errors(instruments: list[Observed], simulations: list[Simulation]) -> tuple[Floats, Floats]:
    """K, and the covariance of the observations' errors, in which the infrared emissivity's own is counted."""
    rows, by_emissivity, wavenumbers = [], [], []
    for observed, simulation in zip(instruments, simulations, strict=True):
        assert simulation.jacobians
        model = observed.model
        per_kelvin = model.band.radiance_per_kelvin(model.band.temperature_k(simulation.radiance))
        rows.append(state.by_state(model, simulation.jacobians) / per_kelvin[..., None])
        error = np.interp(observed.solid, [0, 1], _INFRARED_EMISSIVITY_ERROR)[:, None] * (not model.is_microwave)
        by_emissivity.append(error * simulation.jacobians.emissivity / per_kelvin)
        wavenumbers.append(model.band.wavenumber_per_cm)
    effect, log_wavenumber = (
        np.concatenate(by_emissivity, 1, dtype=np.float32),
        np.log(np.concatenate(wavenumbers), dtype=np.float32),
    )
    s_e = effect[..., None] * effect[:, None] * np.exp(-abs(log_wavenumber[:, None] - log_wavenumber))
    return np.concatenate(rows, 1, dtype=np.float32), s_e + joint_covariance(instruments)
