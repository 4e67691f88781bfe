"""The report's initial value method (chapter 6, appendix 3) as an optimal estimation, in Rodgers' (2000) notation."""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.forward import Simulation
from retrieval.inversion import state
from retrieval.inversion.observations import Observed
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere

_NEW_JACOBIANS = True, True, False  # by iteration; the last step is small enough to keep those before
_INFRARED_EMISSIVITY_ERROR = 0.004, 0.02  # sea, land


@dataclass(frozen=True)
class Solution:
    air: Atmosphere
    emissivity_change: Floats  # (sounding, 3), for the state's shapes
    covariance: Floats  # (sounding, unknown, unknown)
    degrees_of_freedom: Floats
    chi_square: Floats  # for each channel used
    last_step: Floats  # its size against the posterior error, squared, for each degree of freedom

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


def optimal_estimate(guess: Atmosphere, s_a: Floats, instruments: list[Observed]) -> Solution:
    """Gauss-Newton in the form that inverts a matrix of channels (Rodgers, equation 5.10), all soundings at once."""
    y = np.concatenate([observed.kelvin for observed in instruments], 1)
    used = np.isfinite(y)
    x = np.zeros((len(guess), state.SIZE), np.float32)
    for renew in _NEW_JACOBIANS:
        air = state.moved(guess, x)
        simulations = [simulated(observed, air, x[:, state.EMISSIVITY], renew) for observed in instruments]
        f = [o.model.band.temperature_k(s.radiance) for o, s in zip(instruments, simulations, strict=True)]
        if renew:
            k, s_e = _linearised(instruments, simulations, f)
            k *= used[..., None]
            s_e = np.where(used[:, None] & used[..., None], s_e, np.eye(y.shape[1], dtype=np.float32))
            s_a_kt = s_a @ k.swapaxes(1, 2)
            inverse = np.linalg.inv((k @ s_a_kt).astype(float) + s_e)
        innovation = np.nan_to_num(y - np.concatenate(f, 1))[..., None] + k @ x[..., None]
        weighted = inverse @ innovation
        before, x = x, (s_a_kt @ weighted.astype(np.float32))[..., 0]
    gain = s_a_kt.astype(float) @ inverse
    freedom = np.einsum("sij,sji->s", gain, k)
    variance = np.diagonal(s_e, 0, 1, 2)
    return Solution(
        state.moved(guess, x),
        x[:, state.EMISSIVITY],
        (s_a - gain @ s_a_kt.swapaxes(1, 2)).astype(np.float32),
        freedom,
        (innovation * weighted).sum((1, 2)) / np.maximum(used.sum(1), 1),
        ((k @ (x - before)[..., None])[..., 0] ** 2 / variance).sum(1) / np.maximum(freedom, 1),
    )


def _linearised(
    instruments: list[Observed], simulations: list[Simulation], kelvin: list[Floats]
) -> tuple[Floats, Floats]:
    """K, and the covariance of the observations' errors, in which the infrared emissivity's own is counted."""
    rows, by_emissivity, wavenumbers = [], [], []
    for observed, simulation, computed_k in zip(instruments, simulations, kelvin, strict=True):
        assert simulation.jacobians
        model = observed.model
        per_kelvin = model.band.radiance_per_kelvin(computed_k)
        rows.append(state.by_state(model, simulation.jacobians) / per_kelvin[..., None])
        error = np.interp(observed.solid, [0, 1], _INFRARED_EMISSIVITY_ERROR)[:, None] * (not model.is_microwave)
        by_emissivity.append(error * simulation.jacobians.emissivity / per_kelvin)
        wavenumbers.append(model.band.wavenumber_per_cm)
    effect, log_wavenumber = (
        np.concatenate(by_emissivity, 1, dtype=np.float32),
        np.log(np.concatenate(wavenumbers), dtype=np.float32),
    )
    s_e = effect[..., None] * effect[:, None] * np.exp(-abs(log_wavenumber[:, None] - log_wavenumber))
    first = 0
    for observed in instruments:
        block = slice(first, first := first + observed.kelvin.shape[1])
        s_e[:, block, block] += observed.covariance
    return np.concatenate(rows, 1, dtype=np.float32), s_e
