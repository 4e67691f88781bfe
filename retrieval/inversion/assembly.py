"""From a solution to the published soundings: quantities, errors, flags, clouds and the fit."""

from dataclasses import dataclass, replace

import numpy as np

from retrieval.clouds.in_soundings import clouds_in_soundings, unknown_clouds
from retrieval.first_guess import surface_emissivity
from retrieval.forward import Simulation, forward_model
from retrieval.inversion import products, state
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.observations import Observed
from retrieval.inversion.physical import Solution, simulate_views
from retrieval.inversion.quality import Evidence, quality_flags
from retrieval.rain import OPEN_SEA_FRACTION
from retrieval.soundings import Clouds, MicrowaveEmissivity, Origin, Places, RadianceFit, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import HIRS, Instrument


@dataclass(frozen=True)
class Retrieval:
    """A pass's soundings, and the whole columns on the model's levels from which they come."""

    soundings: Soundings
    air: Atmosphere  # its surface is NaN where nothing was observed


def assembled(
    inputs: Inputs,
    corrected: list[Observed],
    solution: Solution,
    *,
    method: str,
    air_mass: Integers,
    emissivity: MicrowaveEmissivity | None,
) -> Retrieval:
    """`corrected` holds the instruments of `inputs` as they were solved: less any biases."""
    layout = inputs.layout
    guess = inputs.guess.atmosphere
    air = state.unsaturated(solution.air)
    is_above_ground = products.levels_above_ground(
        guess.surface_hpa, layout.land_fraction, layout.altitude_m
    )
    values = products.quantities_of(air, layout.altitude_m, is_above_ground)
    errors = products.errors_of(air, solution.covariance, values, is_above_ground)
    tropopause_hpa, tropopause_k = products.tropopause(air)
    simulations = _simulations(corrected, solution)

    # With no channel at all, the solution is only the prior, and must not pass for a sounding.
    has_channels = [observed.has_any(observed.model.channels) for observed in corrected]
    is_empty = ~np.any(has_channels, axis=0)
    columns = replace(
        solution.air,
        skin_k=np.where(is_empty, np.nan, air.skin_k),
        surface_hpa=np.where(is_empty, np.nan, air.surface_hpa),
    )

    clear_hirs_k, clear_hirs_error_k = _clear_hirs(inputs)
    soundings = Soundings(
        origin=_origin(inputs, method),
        places=_places(inputs),
        values=products.blanked(values, is_empty),
        errors=products.blanked(errors, is_empty),
        first_guess=products.quantities_of(guess, layout.altitude_m, is_above_ground),
        flags=quality_flags(values, errors, _evidence(inputs, solution)),
        clouds=_clouds(inputs, simulations, tropopause_hpa, columns.surface_hpa),
        tropopause_hpa=np.where(is_empty, np.nan, tropopause_hpa),
        tropopause_k=np.where(is_empty, np.nan, tropopause_k),
        is_clear=inputs.is_clear,
        used_imager=inputs.used_imager,
        air_mass=air_mass,
        degrees_of_freedom=solution.degrees_of_freedom,
        chi_square=solution.chi_square,
        clear_hirs_k=clear_hirs_k,
        clear_hirs_error_k=clear_hirs_error_k,
        fits=_fits(inputs.instruments, corrected, simulations),
        microwave_emissivity=emissivity,
    )
    return Retrieval(soundings=soundings, air=columns)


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
        value = guess[:, channel] + solution.emissivity_increment @ shapes
        value = np.where(np.isfinite(observed.brightness_k[:, channel]), value, np.nan)
        variance = solution.covariance[:, state.EMISSIVITY, state.EMISSIVITY] @ shapes @ shapes
        error = np.sqrt(np.maximum(variance, 0))
        return MicrowaveEmissivity(value=value, error=np.where(np.isfinite(value), error, np.nan))
    return None


def _simulations(instruments: list[Observed], solution: Solution) -> dict[Instrument, Simulation]:
    """The radiances of the retrieved air. HIRS's are over black clouds too, for the cloud tops."""
    return {
        observed.model.instrument: simulate_views(
            observed.model,
            solution.air,
            zenith_deg=observed.zenith_deg,
            land_ice_fraction=observed.land_ice_fraction,
            emissivity_increment=solution.emissivity_increment,
            overcast=observed.model.instrument == HIRS,
        )
        for observed in instruments
    }


def _origin(inputs: Inputs, method: str) -> Origin:
    models = [observed.model for observed in inputs.instruments]
    return Origin(
        satellite_name=inputs.satellite.name,
        method=method,
        clearing=inputs.clear.method if inputs.clear else "none",
        first_guess=inputs.guess_source,
        stand_ins="; ".join(model.stand_in for model in models if model.stand_in) or "none",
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
        missing = np.full((len(inputs), HIRS.channel_count), np.nan)
        return missing, missing
    return inputs.clear.clear_k, np.hypot(inputs.clearing_error_k, inputs.clear.noise_k)


def _fits(
    measured: list[Observed], corrected: list[Observed], simulations: dict[Instrument, Simulation]
) -> tuple[RadianceFit, ...]:
    fits = []
    for observed, less_bias in zip(measured, corrected, strict=True):
        instrument = observed.model.instrument
        fit = RadianceFit(
            instrument=instrument,
            channels=observed.model.channels,
            observed_k=observed.brightness_k,
            error_k=np.where(np.isfinite(observed.brightness_k), observed.error_k, np.nan),
            departure_k=less_bias.departure_k(simulations[instrument].radiance),
            zenith_deg=observed.zenith_deg,
            land_ice_fraction=observed.land_ice_fraction,
        )
        fits.append(fit)
    return tuple(fits)


def _clouds(
    inputs: Inputs,
    simulations: dict[Instrument, Simulation],
    tropopause_hpa: Floats,
    surface_hpa: Floats,
) -> Clouds:
    if inputs.clear is None:
        return unknown_clouds(len(inputs))
    band = forward_model(inputs.satellite, HIRS).band
    return clouds_in_soundings(inputs.clear, band, simulations[HIRS], tropopause_hpa, surface_hpa)


def _evidence(inputs: Inputs, solution: Solution) -> Evidence:
    has_microwave: Booleans = np.zeros(len(inputs), bool)
    has_vapour_channel: Booleans = np.zeros(len(inputs), bool)
    for observed in inputs.instruments:
        treatment = observed.model.treatment
        if observed.model.is_microwave:
            has_microwave |= observed.has_any(treatment.tropospheric_channels)
        if treatment.vapour_channel is not None:
            is_open_sea = observed.land_ice_fraction < OPEN_SEA_FRACTION
            has_vapour_channel |= is_open_sea & observed.has_any([treatment.vapour_channel])
    return Evidence(
        is_clear=inputs.is_clear,
        sees_ground=inputs.sees_ground,
        has_microwave=has_microwave,
        has_vapour_channel=has_vapour_channel,
        is_raining=inputs.is_raining,
        land_ice_fraction=inputs.land_ice_fraction,
        relief_m=inputs.layout.relief_m,
        clearing_error_k=inputs.clearing_error_k,
        guess_skin_k=inputs.guess.atmosphere.skin_k,
        chi_square=solution.chi_square,
        last_step=solution.last_step,
    )
