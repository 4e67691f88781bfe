"""From a solution to the published soundings: quantities, errors, flags, clouds and the fit."""

from dataclasses import dataclass

import numpy as np

from retrieval.biases import biases_in_words
from retrieval.clouds.in_soundings import clouds_in_soundings, unknown_clouds
from retrieval.clouds.tops import SLICING_CHANNELS
from retrieval.first_guess import surface_emissivity
from retrieval.inversion import products, state
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.observations import Observed, channel_slices
from retrieval.inversion.physical import Solution
from retrieval.inversion.quality import Evidence, quality_flags
from retrieval.inversion.radiance_problem import exact_departure_k, simulate_views
from retrieval.rain import OPEN_SEA_FRACTION
from retrieval.soundings import (
    FINE_HPA,
    Clouds,
    Detail,
    MicrowaveEmissivity,
    Origin,
    Places,
    RadianceFit,
    Soundings,
)
from retrieval.surface import surface_kinds
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import HIRS

_FEWEST_HUMIDITY_CHANNELS = 2  # chosen: of the three at 183 GHz, one alone gives no profile


@dataclass(frozen=True)
class Retrieval:
    """A pass's soundings, and the whole columns on the model's levels from which they come."""

    soundings: Soundings
    air: Atmosphere  # where nothing was observed, it is what the prior expects


def assembled(
    inputs: Inputs,
    solution: Solution,
    *,
    method: str,
    air_mass: Integers,
    emissivity: MicrowaveEmissivity | None,
) -> Retrieval:
    """`inputs` are as they were solved, and `air_mass` counts from 0."""
    layout = inputs.layout
    guess = inputs.guess.atmosphere
    air = state.unsaturated(solution.air)
    is_above_ground = products.levels_above_ground(
        guess.surface_hpa, layout.land_fraction, layout.altitude_m
    )
    values = products.quantities_of(air, layout.altitude_m, is_above_ground)
    errors = products.errors_of(air, solution.covariance, values, is_above_ground)
    of_guess = products.quantities_of(guess, layout.altitude_m, is_above_ground)
    tropopause_hpa, tropopause_k = products.tropopause(air)
    surface_kind = surface_kinds(
        inputs.surface, layout.land_fraction, air.skin_k, inputs.sees_ground
    )

    # With no channel at all, the solution is only the prior, and must not pass for a sounding.
    has_channels = [observed.is_used.any(axis=1) for observed in inputs.instruments]
    is_empty = ~np.any(has_channels, axis=0)

    clear_hirs_k, clear_hirs_error_k = _clear_hirs(inputs)
    soundings = Soundings(
        origin=_origin(inputs, method),
        places=_places(inputs),
        values=products.blanked(values, is_empty),
        errors=products.blanked(errors, is_empty),
        first_guess=products.in_single_precision(of_guess),
        flags=quality_flags(values, errors, _evidence(inputs, solution, surface_kind)),
        clouds=_clouds(inputs, solution, tropopause_hpa),
        tropopause_hpa=np.where(is_empty, np.nan, tropopause_hpa),
        tropopause_k=np.where(is_empty, np.nan, tropopause_k),
        is_clear=inputs.is_clear,
        used_imager=inputs.used_imager,
        air_mass=air_mass,
        degrees_of_freedom=solution.degrees_of_freedom,
        chi_square=solution.chi_square,
        clear_hirs_k=clear_hirs_k,
        clear_hirs_error_k=clear_hirs_error_k,
        fits=_fits(inputs.instruments, solution),
        microwave_emissivity=emissivity,
        view=layout.view,
        detail=_detail(inputs, air, solution.covariance, is_empty),
        surface_kind=surface_kind,
    )
    return Retrieval(soundings=soundings, air=solution.air)


def microwave_emissivity(
    instruments: list[Observed], solution: Solution
) -> MicrowaveEmissivity | None:
    """The retrieved emissivity at 50.3 GHz. None if no instrument has that channel."""
    for observed in instruments:
        model = observed.model
        if model.treatment.emissivity_channel is None:
            continue
        channel = model.index_of(model.treatment.emissivity_channel)
        shapes = state.emissivity_shapes(model)[:, channel]
        guess = surface_emissivity(
            model, solution.air.skin_k, observed.zenith_deg, observed.land_ice_fraction
        )
        value = np.clip(guess[:, channel] + solution.emissivity_increment @ shapes, 0, 1)
        value = np.where(np.isfinite(observed.brightness_k[:, channel]), value, np.nan)
        variance = solution.covariance[:, state.EMISSIVITY, state.EMISSIVITY] @ shapes @ shapes
        error = np.sqrt(np.maximum(variance, 0))
        return MicrowaveEmissivity(value=value, error=np.where(np.isfinite(value), error, np.nan))
    return None


def _origin(inputs: Inputs, method: str) -> Origin:
    models = [observed.model for observed in inputs.instruments]
    return Origin(
        satellite_name=inputs.satellite.name,
        method=method,
        clearing=inputs.clear.method if inputs.clear else "none",
        first_guess=inputs.guess_source,
        stand_ins="; ".join(model.stand_in for model in models if model.stand_in) or "none",
        biases=biases_in_words(models, inputs.biases),
    )


def _places(inputs: Inputs) -> Places:
    layout = inputs.layout
    return Places(
        time=layout.time,
        latitude=layout.latitude,
        longitude=layout.longitude,
        satellite_zenith_deg=layout.satellite_zenith_deg,
        solar_zenith_deg=layout.solar_zenith_deg,
        scan_deg=layout.scan_deg,
        land_fraction=layout.land_fraction,
        altitude_m=layout.altitude_m,
    )


def _clear_hirs(inputs: Inputs) -> tuple[Floats, Floats]:
    """HIRS's clear brightness temperatures, and their error from cloud and noise."""
    if inputs.clear is None:
        missing = np.full((len(inputs), HIRS.channel_count), np.nan, np.float32)
        return missing, missing
    return inputs.clear.clear_k, np.hypot(inputs.clearing_error_k, inputs.clear.noise_k)


def _detail(inputs: Inputs, air: Atmosphere, covariance: Floats, is_empty: Booleans) -> Detail:
    layout = inputs.layout
    guess = inputs.guess.atmosphere
    is_above_ground = products.levels_above_ground(
        guess.surface_hpa, layout.land_fraction, layout.altitude_m, FINE_HPA
    )
    values = products.fine_profiles_of(air, is_above_ground)
    errors = products.fine_errors_of(air, covariance, values, is_above_ground)
    return Detail(
        values=products.blanked(values, is_empty),
        errors=products.blanked(errors, is_empty),
        first_guess=products.in_single_precision(products.fine_profiles_of(guess, is_above_ground)),
    )


def _fits(instruments: list[Observed], solution: Solution) -> tuple[RadianceFit, ...]:
    """The forward model is run only for the departures that the solution does not bring."""
    fits = []
    for observed, own in zip(instruments, channel_slices(instruments), strict=True):
        known_k = solution.departure_k[:, own]
        is_unknown = np.asarray((observed.is_used & np.isnan(known_k)).any(axis=1))
        exact_k = exact_departure_k(observed, solution.air, solution.increment, is_unknown)
        fits.append(_fit(observed, np.where(is_unknown[:, None], exact_k, known_k)))
    return tuple(fits)


def _fit(observed: Observed, departure_k: Floats) -> RadianceFit:
    def where_used(values: Floats) -> Floats:
        return np.where(observed.is_used, values, np.nan).astype(np.float32)

    return RadianceFit(
        instrument=observed.model.instrument,
        channels=observed.model.channels,
        observed_k=where_used(observed.measured_k),
        error_k=where_used(observed.error_k),
        departure_k=where_used(departure_k),
        zenith_deg=observed.zenith_deg,
        land_ice_fraction=observed.land_ice_fraction,
        scan_deg=observed.scan_deg,
        bias_k=where_used(observed.bias.removed_k),
        bias_error_k=where_used(observed.bias.error_k),
    )


def _clouds(inputs: Inputs, solution: Solution, tropopause_hpa: Floats) -> Clouds:
    if inputs.clear is None:
        return unknown_clouds(len(inputs))
    hirs = next(each for each in inputs.instruments if each.model.instrument == HIRS)
    model = hirs.model.of_channels(hirs.model.is_among(SLICING_CHANNELS))
    computed = simulate_views(
        model,
        solution.air,
        zenith_deg=hirs.zenith_deg,
        land_ice_fraction=hirs.land_ice_fraction,
        emissivity_increment=solution.emissivity_increment,
        overcast=True,
    )
    surface_hpa = solution.air.surface_hpa
    return clouds_in_soundings(inputs.clear, model.band, computed, tropopause_hpa, surface_hpa)


def _evidence(inputs: Inputs, solution: Solution, surface_kind: Integers) -> Evidence:
    has_microwave: Booleans = np.zeros(len(inputs), bool)
    has_vapour_channel: Booleans = np.zeros(len(inputs), bool)
    for observed in inputs.instruments:
        treatment = observed.model.treatment
        if observed.model.is_microwave:
            has_microwave |= observed.has_any(treatment.tropospheric_channels)
        if treatment.vapour_channel is not None:
            is_open_sea = observed.land_ice_fraction < OPEN_SEA_FRACTION
            has_vapour_channel |= is_open_sea & observed.has_any([treatment.vapour_channel])
        humidity_channels = observed.is_used[
            :, observed.model.is_among(treatment.humidity_channels)
        ]
        has_vapour_channel |= humidity_channels.sum(axis=1) >= _FEWEST_HUMIDITY_CHANNELS
    return Evidence(
        is_clear=inputs.is_clear,
        sees_ground=inputs.sees_ground,
        sounds_above_cloud=inputs.sounds_above_cloud,
        has_microwave=has_microwave,
        has_vapour_channel=has_vapour_channel,
        is_raining=inputs.is_raining,
        has_ice_aloft=inputs.has_ice_aloft,
        surface_kind=surface_kind,
        relief_m=inputs.layout.relief_m,
        clearing_error_k=inputs.clearing_error_k,
        guess_skin_k=inputs.surface.skin_k,
        skin_bias_variance_k2=solution.common_variance[:, state.SKIN],
        chi_square=solution.chi_square,
        last_step=solution.last_step,
    )
