"""All that the retrieval takes of one pass."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from retrieval.biases import Biases, air_mass_predictors, bias_covariance
from retrieval.boxes import Layout
from retrieval.clearing.result import ClearRadiances
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import FirstGuess
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    Observed,
    clear_pixels_error_k,
    cleared_observed,
    imager_observed,
    less_known_biases,
    mapped_observed,
    most_land_ice_fraction,
)
from retrieval.records import Rows, rows_of
from retrieval.surface import Surface, likely_surface, seen_surface
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.instruments import AVHRR, HIRS, Instrument
from tovs.satellites import Satellite
from tovs.times import day_of_year


@dataclass(frozen=True)
class Inputs:
    """Make it with `inputs_of`. Arrays are (sounding,)."""

    satellite: Satellite
    layout: Layout
    guess: FirstGuess
    guess_source: str  # in words
    clear: ClearRadiances | None  # None for a pass without HIRS
    surface: Surface
    instruments: list[Observed]
    is_raining: Booleans  # in the view of a temperature sounder
    has_ice_aloft: Booleans  # snow or hail scatters in the view of a humidity sounder
    biases: Biases  # what was known of them, and has been taken off

    def __len__(self) -> int:
        return len(self.layout)

    @property
    def first_air(self) -> Atmosphere:
        """The first guess, with the skin of the surface that was found."""
        return replace(self.guess.atmosphere, skin_k=self.surface.skin_k)

    @property
    def land_ice_fraction(self) -> Floats:
        return self.surface.land_ice_fraction(self.layout.land_fraction)

    @property
    def is_clear(self) -> Booleans:
        """Clear, or with cloud that could be taken out of HIRS's radiances."""
        return self.clear.is_clear if self.clear else np.zeros(len(self), bool)

    @property
    def sees_ground(self) -> Booleans:
        """Some infrared view in the sounding is itself clear."""
        return self.clear.sees_ground if self.clear else np.zeros(len(self), bool)

    @property
    def sounds_above_cloud(self) -> Booleans:
        """HIRS's cloud was found from one view, and the channels that it spares are used."""
        return self.clear.sounds_above_cloud if self.clear else np.zeros(len(self), bool)

    @property
    def used_imager(self) -> Booleans:
        return self.clear.used_imager if self.clear else np.zeros(len(self), bool)

    @property
    def clearing_error_k(self) -> Floats:
        """(sounding, HIRS channel) the standard error that cloud leaves; NaN without HIRS."""
        if not self.clear:
            return np.full((len(self), HIRS.channel_count), np.nan)
        return np.sqrt(np.diagonal(self.clear.covariance_k2, axis1=1, axis2=2))

    @property
    def situation(self) -> prior.Situation:
        """What the prior is made from."""
        cloud_fraction = self.clear.cloud_fraction if self.clear else np.full(len(self), np.nan)
        land_fraction = self.layout.land_fraction
        return prior.Situation(
            guess=self.first_air,
            latitude=self.layout.latitude,
            longitude=self.layout.longitude,
            day_of_year=np.full(len(self), day_of_year(self.layout.time[0])),
            forecast_top_hpa=self.guess.forecast_top_hpa,
            forecast_cover=self.guess.forecast_cover,
            land_ice_fraction=self.land_ice_fraction,
            skin_error_k=self.surface.skin_error_k,
            emissivity_errors=prior.emissivity_errors(
                most_land_ice_fraction(self.instruments), cloud_fraction, self.surface.may_be_frozen
            ),
            frozen_emissivity=prior.frozen_emissivity(
                ice_fraction=(1 - land_fraction) * self.surface.ice_share,
                snow_fraction=land_fraction * self.surface.snow_share,
            ),
        )

    def take(self, soundings: Rows) -> "Inputs":
        """Those of these soundings alone."""
        return replace(
            self,
            layout=rows_of(self.layout, soundings),
            guess=rows_of(self.guess, soundings),
            clear=rows_of(self.clear, soundings),
            surface=rows_of(self.surface, soundings),
            instruments=[observed.take(soundings) for observed in self.instruments],
            is_raining=self.is_raining[soundings],
            has_ice_aloft=self.has_ice_aloft[soundings],
        )

    def with_sounder(self, instrument: Instrument, views: MappedViews) -> "Inputs":
        """With a sounder whose brightness temperatures were mapped to the soundings."""
        model = forward_model(self.satellite, instrument)
        land_ice_fraction = self.surface.land_ice_fraction(views.land_fraction)
        observed, is_spoilt = mapped_observed(
            model, views, land_ice_fraction, self.surface.may_be_frozen
        )
        scan_deg = self.layout.scan_deg if views.scan_deg is None else views.scan_deg
        instruments = [*self.instruments, replace(observed, scan_deg=scan_deg)]
        if model.treatment.humidity_channels:
            has_ice_aloft = self.has_ice_aloft | is_spoilt
            return replace(self, instruments=instruments, has_ice_aloft=has_ice_aloft)
        return replace(self, instruments=instruments, is_raining=self.is_raining | is_spoilt)

    def with_ice_aloft(self, is_found: Booleans) -> "Inputs":
        """Without the humidity sounder at these soundings."""
        instruments = [
            observed.without(is_found[:, None] & bool(observed.model.treatment.humidity_channels))
            for observed in self.instruments
        ]
        return replace(self, instruments=instruments, has_ice_aloft=self.has_ice_aloft | is_found)

    def less_biases(self, biases: Biases) -> "Inputs":
        """With what is known of each instrument's bias taken off, and the rest as an error.

        `biases` must have every instrument. `pass_survey` then finds how much of the rest the pass
        reveals.
        """
        predictors_k = air_mass_predictors(self.guess.atmosphere)
        corrected = less_known_biases(self.instruments, biases, predictors_k, self.layout.scan_deg)
        instruments = []
        for observed in corrected:
            left = bias_covariance(observed.model.instrument, biases[observed.model.key])
            allowance = replace(observed.bias, as_error=left.astype(np.float32))
            instruments.append(replace(observed, bias=allowance))
        return replace(self, instruments=instruments, biases=biases)


def inputs_of(
    satellite: Satellite,
    layout: Layout,
    guess: FirstGuess,
    guess_source: str,
    clear: ClearRadiances | None,
    sounders: Mapping[Instrument, MappedViews] | None = None,
) -> Inputs:
    """HIRS and AVHRR come from the cloud clearing, and the other `sounders` are in kelvin.

    The radiances are as measured: see `Inputs.less_biases`.
    """
    sounders = sounders or {}
    surface = likely_surface(layout, guess)
    for instrument, views in sounders.items():
        model = forward_model(satellite, instrument)
        surface = seen_surface(surface, guess.atmosphere, model, views)

    land_ice_fraction = surface.land_ice_fraction(layout.land_fraction)
    inputs = Inputs(
        satellite=satellite,
        layout=layout,
        guess=guess,
        guess_source=guess_source,
        clear=clear,
        surface=surface,
        instruments=_infrared(satellite, layout, clear, land_ice_fraction) if clear else [],
        is_raining=np.zeros(len(layout), bool),
        has_ice_aloft=np.zeros(len(layout), bool),
        biases={},
    )
    for instrument, views in sounders.items():
        inputs = inputs.with_sounder(instrument, views)
    return inputs


def _infrared(
    satellite: Satellite, layout: Layout, clear: ClearRadiances, land_ice_fraction: Floats
) -> list[Observed]:
    """HIRS, and AVHRR if any of its pixels is clear."""
    hirs = cleared_observed(
        forward_model(satellite, HIRS),
        clear_k=clear.clear_k,
        clearing_covariance=clear.covariance_k2,
        noise_k=clear.noise_k,
        zenith_deg=layout.satellite_zenith_deg,
        solar_zenith_deg=layout.solar_zenith_deg,
        land_ice_fraction=land_ice_fraction,
    )
    hirs = replace(hirs, scan_deg=layout.scan_deg)
    has_pixels = np.isfinite(clear.imager_clear_k).any(axis=1)
    if not has_pixels.any():
        return [hirs]

    pixels_error_k = has_pixels * clear_pixels_error_k(
        clear.imager_clear_pixels, clear.imager_doubt_k, land_ice_fraction
    )
    avhrr = imager_observed(
        forward_model(satellite, AVHRR),
        clear_k=clear.imager_clear_k,
        pixels_error_k=pixels_error_k,
        zenith_deg=layout.satellite_zenith_deg,
        solar_zenith_deg=layout.solar_zenith_deg,
        land_ice_fraction=land_ice_fraction,
    )
    # HIRS was cleared up to those same pixels, so it shares their error. Without this they would
    # count as two observations that agree.
    shared_k = pixels_error_k[:, None] * np.nan_to_num(clear.imager_share)
    return [replace(hirs, imager_error_k=shared_k), replace(avhrr, scan_deg=layout.scan_deg)]
