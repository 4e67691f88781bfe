"""All that the retrieval takes of one pass."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from retrieval.boxes import Layout
from retrieval.clearing.result import ClearRadiances
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import FirstGuess
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    Observed,
    cleared_observed,
    imager_observed,
    less_biases,
    mapped_observed,
    most_land_ice_fraction,
)
from retrieval.sea_ice import likely_ice_fraction
from tovs.arrays import Booleans, Floats
from tovs.instruments import AVHRR, HIRS, Instrument
from tovs.satellites import Satellite
from tovs.times import day_of_year


@dataclass(frozen=True)
class Inputs:
    """Begin with `inputs_of`, and add the other sounders. Arrays are (sounding,)."""

    satellite: Satellite
    layout: Layout
    guess: FirstGuess
    guess_source: str  # in words
    clear: ClearRadiances | None  # None for a pass without HIRS
    ice_fraction: Floats
    instruments: list[Observed]
    is_raining: Booleans

    def __len__(self) -> int:
        return len(self.layout)

    @property
    def land_ice_fraction(self) -> Floats:
        return np.maximum(self.layout.land_fraction, self.ice_fraction)

    @property
    def is_clear(self) -> Booleans:
        """Clear, or with cloud that could be taken out of HIRS's radiances."""
        return self.clear.is_clear if self.clear else np.zeros(len(self), bool)

    @property
    def sees_ground(self) -> Booleans:
        """Some infrared view in the sounding is itself clear."""
        return self.clear.sees_ground if self.clear else np.zeros(len(self), bool)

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
        land_ice_in_any_view = most_land_ice_fraction(self.instruments)
        return prior.Situation(
            guess=self.guess.atmosphere,
            latitude=self.layout.latitude,
            longitude=self.layout.longitude,
            day_of_year=np.full(len(self), day_of_year(self.layout.time[0])),
            forecast_top_hpa=self.guess.forecast_top_hpa,
            land_ice_fraction=self.land_ice_fraction,
            skin_error_k=self.guess.skin_error_k,
            emissivity_errors=prior.emissivity_errors(land_ice_in_any_view, cloud_fraction),
        )

    def with_sounder(self, instrument: Instrument, views: MappedViews) -> "Inputs":
        """With a sounder whose brightness temperatures were interpolated to the soundings."""
        model = forward_model(self.satellite, instrument)
        land_ice_fraction = np.maximum(views.land_fraction, self.ice_fraction)
        observed, is_raining = mapped_observed(model, views, land_ice_fraction)
        return replace(
            self, instruments=[*self.instruments, observed], is_raining=self.is_raining | is_raining
        )

    def less_biases(self, biases: Mapping[str, Floats]) -> "Inputs":
        """See `observations.less_biases`."""
        corrected = less_biases(self.instruments, self.layout.scan_deg, biases)
        return replace(self, instruments=corrected)


def inputs_of(
    satellite: Satellite,
    layout: Layout,
    guess: FirstGuess,
    guess_source: str,
    clear: ClearRadiances | None,
) -> Inputs:
    """With the instruments that cloud clearing gives: HIRS, and AVHRR if any pixel is clear."""
    ice_fraction = likely_ice_fraction(
        layout.latitude, layout.longitude, layout.time[0], guess.atmosphere.skin_k
    )
    inputs = Inputs(
        satellite=satellite,
        layout=layout,
        guess=guess,
        guess_source=guess_source,
        clear=clear,
        ice_fraction=ice_fraction,
        instruments=[],
        is_raining=np.zeros(len(layout), bool),
    )
    if clear is None:
        return inputs
    hirs = cleared_observed(
        forward_model(satellite, HIRS),
        clear_k=clear.clear_k,
        clearing_covariance=clear.covariance_k2,
        noise_k=clear.noise_k,
        zenith_deg=layout.satellite_zenith_deg,
        solar_zenith_deg=layout.solar_zenith_deg,
        land_ice_fraction=inputs.land_ice_fraction,
    )
    if not np.isfinite(clear.imager_clear_k).any():
        return replace(inputs, instruments=[hirs])
    avhrr = imager_observed(
        forward_model(satellite, AVHRR),
        clear_k=clear.imager_clear_k,
        clear_pixels=clear.imager_clear_pixels,
        zenith_deg=layout.satellite_zenith_deg,
        solar_zenith_deg=layout.solar_zenith_deg,
        land_ice_fraction=inputs.land_ice_fraction,
    )
    return replace(inputs, instruments=[hirs, avhrr])
