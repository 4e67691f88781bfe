"""The forward model as a function of the state: F(x), its Jacobian K, and the errors S_e.

    S_e = noise + model + clearing or mapping    (`Observed.covariance`)
        + AVHRR's clear pixels                   (`Observed.imager_error_k`)
        + the bias that varies                   (`BiasAllowance.as_error`)
        + the emissivity that is no unknown      (added here)

The bias that is common to the pass, c = `BiasAllowance.common_k`, is left out of S_e. With the gain
G, it adds G c^T c G^T to the covariance of the result.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.forward import Model, Simulation, sea_emissivity
from retrieval.inversion import state
from retrieval.inversion.estimation import Linearised, linearised_from
from retrieval.inversion.observations import Observed, common_bias_k, joint_covariance
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere

# The errors of the emissivity that no unknown stands for, over open sea and over land or ice.
# Chosen: wind changes the sea's infrared emissivity little, but soils and plants differ.
_INFRARED_EMISSIVITY_ERRORS = (0.004, 0.02)
# Chosen: what the three `state.emissivity_shapes` cannot follow. It weakens a channel by as much as
# it sees the ground, as the humidity channels do in dry air and on high land.
_MICROWAVE_EMISSIVITY_ERRORS = (0.0, 0.01)
_SEA_STEP_K = 1.0  # for the slope of the sea's emissivity, which is smooth on this scale


def simulate_views(
    model: Model,
    air: Atmosphere,
    *,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
    emissivity_increment: Floats,
    jacobians: bool = False,
    overcast: bool = False,
) -> Simulation:
    """The forward model, over the first guess's emissivity plus the state's increment to it."""
    guess_emissivity = surface_emissivity(model, air.skin_k, zenith_deg, land_ice_fraction)
    emissivity = guess_emissivity + emissivity_increment @ state.emissivity_shapes(model)
    return model.simulate(air, zenith_deg, emissivity, jacobians=jacobians, overcast=overcast)


@dataclass(frozen=True)
class RadianceProblem:
    """The instruments' brightness temperatures in one row, as an `estimation.Problem`."""

    guess: Atmosphere
    instruments: list[Observed]

    @property
    def channels_used(self) -> Integers:
        counts = [observed.is_used.sum(axis=1) for observed in self.instruments]
        return np.asarray(np.sum(counts, axis=0))

    @property
    def common_errors(self) -> Floats:
        return common_bias_k(self.instruments)

    def take(self, soundings: Booleans) -> "RadianceProblem":
        instruments = [observed.take(soundings) for observed in self.instruments]
        return RadianceProblem(self.guess.take(soundings), instruments)

    def departure_k(self, increment: Floats) -> Floats:
        air = state.apply_increment(self.guess, increment)
        departures_k = [
            observed.departure_k(_simulated(observed, air, increment, jacobians=False).radiance)
            for observed in self.instruments
        ]
        return np.concatenate(departures_k, axis=1)

    def linearised(self, increment: Floats, prior_covariance: Floats) -> Linearised:
        air = state.apply_increment(self.guess, increment)
        departures_k = []
        jacobians = []
        emissivity_errors_k = []
        for observed in self.instruments:
            simulation = _simulated(observed, air, increment, jacobians=True)
            assert simulation.jacobians is not None
            by_emissivity = simulation.jacobians.emissivity
            by_unknown = state.jacobian_by_unknown(observed.model, simulation.jacobians)
            by_unknown[..., state.SKIN] += by_emissivity * _emissivity_per_k(observed, air.skin_k)

            # The model's derivatives are of radiance, and y is brightness temperature.
            band = observed.model.band
            computed_k = band.temperature_k(simulation.radiance)
            radiance_per_k = band.radiance_per_kelvin(computed_k).astype(np.float32)
            departures_k.append(observed.brightness_k - computed_k)
            jacobians.append(by_unknown / radiance_per_k[..., None])
            emissivity_error = _emissivity_error(observed)[:, None]
            emissivity_errors_k.append(emissivity_error * by_emissivity / radiance_per_k)

        error_k = np.concatenate(emissivity_errors_k, axis=1, dtype=np.float32)
        from_emissivity = error_k[..., None] * error_k[:, None] * self._emissivity_correlation()
        return linearised_from(
            departure_k=np.concatenate(departures_k, axis=1),
            jacobian=np.concatenate(jacobians, axis=1),
            observation_covariance=from_emissivity + joint_covariance(self.instruments),
            prior_covariance=prior_covariance,
        )

    def _emissivity_correlation(self) -> Floats:
        """(channel, channel). Chosen: the ratio of their wavenumbers: neighbours err alike."""
        wavenumbers = [observed.model.band.wavenumber_per_cm for observed in self.instruments]
        log_wavenumber = np.log(np.concatenate(wavenumbers), dtype=np.float32)
        return np.asarray(np.exp(-abs(log_wavenumber[:, None] - log_wavenumber)))


def _simulated(
    observed: Observed, air: Atmosphere, increment: Floats, jacobians: bool
) -> Simulation:
    return simulate_views(
        observed.model,
        air,
        zenith_deg=observed.zenith_deg,
        land_ice_fraction=observed.land_ice_fraction,
        emissivity_increment=increment[:, state.EMISSIVITY],
        jacobians=jacobians,
    )


def _emissivity_per_k(observed: Observed, skin_k: Floats) -> Floats | float:
    """(sounding, channel): how the view's emissivity changes with the skin's temperature.

    A cold sea loses microwave emissivity so fast as it warms that it grows darker, not brighter.
    """
    model = observed.model
    if not model.is_microwave:
        return 0.0
    warmer = sea_emissivity(model, skin_k + _SEA_STEP_K / 2, observed.zenith_deg)
    colder = sea_emissivity(model, skin_k - _SEA_STEP_K / 2, observed.zenith_deg)
    water_fraction = 1 - observed.land_ice_fraction[:, None]
    return water_fraction * (warmer - colder) / _SEA_STEP_K


def _emissivity_error(observed: Observed) -> Floats:
    """(sounding,) the part that is no unknown, and is therefore counted in S_e."""
    is_microwave = observed.model.is_microwave
    errors = _MICROWAVE_EMISSIVITY_ERRORS if is_microwave else _INFRARED_EMISSIVITY_ERRORS
    return np.interp(observed.land_ice_fraction, [0, 1], errors)
