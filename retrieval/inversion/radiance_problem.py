"""The forward model as a function of the state: F(x), its Jacobian K, and the errors S_e.

    S_e = noise + model + clearing or mapping    (`Observed.covariance`)
        + AVHRR's clear pixels                   (`Observed.imager_error_k`)
        + the bias that varies                   (`BiasAllowance.as_error`)
        + the emissivity that is no unknown      (added here)

The bias that is common to the pass, c = `BiasAllowance.common_k`, is left out of S_e. With the gain
G, it adds G c^T c G^T to the covariance of the result.

Neighbours that are seen at nearly one angle over one kind of ground have nearly one Jacobian, so
one of them lends it to the rest. F is always a sounding's own. So the misfit is exact, and only
the weight that is given to it is approximate.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.forward import Model, Simulation, sea_emissivity
from retrieval.inversion import state
from retrieval.inversion.estimation import Linearised, linearised_from
from retrieval.inversion.observations import Observed, common_bias_k, joint_covariance
from retrieval.records import middle_of_each
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere

# The errors of the emissivity that no unknown stands for, over open sea and over land or ice.
# Chosen: wind changes the sea's infrared emissivity little, but soils and plants differ.
_INFRARED_EMISSIVITY_ERRORS = (0.004, 0.02)
# Chosen: what the three `state.emissivity_shapes` cannot follow. It weakens a channel by as much as
# it sees the ground, as the humidity channels do in dry air and on high land.
_MICROWAVE_EMISSIVITY_ERRORS = (0.0, 0.01)
_SEA_STEP_K = 1.0  # for the slope of the sea's emissivity, which is smooth on this scale
# Chosen: how alike the views must be to share a Jacobian. Each changes it by a few per cent.
_ALIKE_LOG_SECANT = 0.15
_ALIKE_SURFACE_HPA = 40
_ALIKE_LAND_ICE_FRACTION = 0.25  # only for microwaves, to which the sea is dark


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
    # (sounding,) a number that those in the same air have in common; None if no Jacobian is lent.
    neighbourhood: Integers | None = None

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
            exact_departure_k(observed, air, increment, np.asarray(observed.is_used.any(axis=1)))
            for observed in self.instruments
        ]
        return np.concatenate(departures_k, axis=1)

    def linearised(self, increment: Floats, prior_covariance: Floats) -> Linearised:
        air = state.apply_increment(self.guess, increment)
        departures_k = []
        jacobians = []
        emissivity_errors_k = []
        for observed in self.instruments:
            lenders, lender_of = self._lenders(observed)
            slopes = _slopes(observed, air, increment, lenders)
            is_borrower = np.asarray(observed.is_used.any(axis=1))
            is_borrower[lenders] = False
            departure_k = exact_departure_k(observed, air, increment, is_borrower)
            departure_k[lenders] = observed.brightness_k[lenders] - slopes.computed_k
            departures_k.append(departure_k)
            jacobians.append(slopes.by_unknown[lender_of])
            emissivity_error = _emissivity_error(observed)[:, None]
            emissivity_errors_k.append(emissivity_error * slopes.by_emissivity[lender_of])

        error_k = np.concatenate(emissivity_errors_k, axis=1, dtype=np.float32)
        from_emissivity = error_k[..., None] * error_k[:, None] * self._emissivity_correlation()
        return linearised_from(
            departure_k=np.concatenate(departures_k, axis=1),
            jacobian=np.concatenate(jacobians, axis=1),
            observation_covariance=from_emissivity + joint_covariance(self.instruments),
            prior_covariance=prior_covariance,
        )

    def _lenders(self, observed: Observed) -> tuple[Integers, Integers]:
        """The soundings whose Jacobians are computed, and (sounding,) which of them serves each."""
        if self.neighbourhood is None:
            each = np.arange(len(self.guess))
            return each, each
        log_secant = -np.log(np.cos(np.radians(observed.zenith_deg)))
        bright_share = observed.land_ice_fraction * observed.model.is_microwave
        likeness = [
            self.neighbourhood,
            np.floor(log_secant / _ALIKE_LOG_SECANT),
            np.round(self.guess.surface_hpa / _ALIKE_SURFACE_HPA),
            np.round(bright_share / _ALIKE_LAND_ICE_FRACTION),
        ]
        has_data = observed.is_used.any(axis=1)
        # Those without data need none, and so make one group.
        return middle_of_each([has_data, *np.where(has_data, likeness, 0)], order_by=log_secant)

    def _emissivity_correlation(self) -> Floats:
        """(channel, channel). Chosen: the ratio of their wavenumbers: neighbours err alike."""
        wavenumbers = [observed.model.band.wavenumber_per_cm for observed in self.instruments]
        log_wavenumber = np.log(np.concatenate(wavenumbers), dtype=np.float32)
        return np.asarray(np.exp(-abs(log_wavenumber[:, None] - log_wavenumber)))


@dataclass(frozen=True)
class _Slopes:
    """One instrument's brightness temperatures (sounding, channel), and their derivatives."""

    computed_k: Floats
    by_unknown: Floats  # (sounding, channel, unknown)
    by_emissivity: Floats


def _slopes(observed: Observed, air: Atmosphere, increment: Floats, rows: Integers) -> _Slopes:
    """Those of the soundings in `rows`."""
    simulation = _simulated(observed, air, increment, rows, jacobians=True)
    assert simulation.jacobians is not None
    by_emissivity = simulation.jacobians.emissivity
    by_unknown = state.jacobian_by_unknown(observed.model, simulation.jacobians)
    by_unknown[..., state.SKIN] += by_emissivity * _emissivity_per_k(observed, air.skin_k, rows)

    # The model's derivatives are of radiance, and y is brightness temperature.
    band = observed.model.band
    computed_k = band.temperature_k(simulation.radiance)
    radiance_per_k = band.radiance_per_kelvin(computed_k).astype(np.float32)
    return _Slopes(
        computed_k=computed_k,
        by_unknown=np.divide(by_unknown, radiance_per_k[..., None], order="C"),
        by_emissivity=by_emissivity / radiance_per_k,
    )


def exact_departure_k(
    observed: Observed, air: Atmosphere, increment: Floats, is_wanted: Booleans
) -> Floats:
    """(sounding, channel) y - F, where `is_wanted` (sounding,); NaN elsewhere.

    `air` already holds the `increment`, of which only the emissivity is taken.
    """
    departure_k = np.full(observed.brightness_k.shape, np.nan, np.float32)
    rows = np.flatnonzero(is_wanted)
    if len(rows):
        radiance = _simulated(observed, air, increment, rows, jacobians=False).radiance
        computed_k = observed.model.band.temperature_k(radiance)
        departure_k[rows] = observed.brightness_k[rows] - computed_k
    return departure_k


def _simulated(
    observed: Observed, air: Atmosphere, increment: Floats, rows: Integers, jacobians: bool
) -> Simulation:
    return simulate_views(
        observed.model,
        air.take(rows),
        zenith_deg=observed.zenith_deg[rows],
        land_ice_fraction=observed.land_ice_fraction[rows],
        emissivity_increment=increment[rows, state.EMISSIVITY],
        jacobians=jacobians,
    )


def _emissivity_per_k(observed: Observed, skin_k: Floats, rows: Integers) -> Floats | float:
    """(row, channel): how the view's emissivity changes with the skin's temperature.

    A cold sea loses microwave emissivity so fast as it warms that it grows darker, not brighter.
    """
    model = observed.model
    if not model.is_microwave:
        return 0.0
    warmer = sea_emissivity(model, skin_k[rows] + _SEA_STEP_K / 2, observed.zenith_deg[rows])
    colder = sea_emissivity(model, skin_k[rows] - _SEA_STEP_K / 2, observed.zenith_deg[rows])
    water_fraction = 1 - observed.land_ice_fraction[rows, None]
    return water_fraction * (warmer - colder) / _SEA_STEP_K


def _emissivity_error(observed: Observed) -> Floats:
    """(sounding,) the part that is no unknown, and is therefore counted in S_e."""
    is_microwave = observed.model.is_microwave
    errors = _MICROWAVE_EMISSIVITY_ERRORS if is_microwave else _INFRARED_EMISSIVITY_ERRORS
    return np.interp(observed.land_ice_fraction, [0, 1], errors)
