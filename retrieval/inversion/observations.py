"""What each instrument saw at the soundings, how far it is trusted, and which channels are used.

The figures for each instrument are in retrieval/instruments.py.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from retrieval.collocation.other_sounders import MappedViews
from retrieval.forward import Model
from retrieval.rain import INLAND_FRACTION, OPEN_SEA_FRACTION
from tovs.arrays import Booleans, Floats, Integers

# The model has no sunlight, so the channels of short wavelength (HIRS 13 to 19 and AVHRR 3) are
# used only at night. Chosen: the stratosphere is still lit a little after sunset on the ground.
DARK_STRATOSPHERE_ZENITH_DEG = 98.0
_SHORTWAVE_PER_CM = 2000

# Chosen: a channel that is cleared no better than this sees the cloud, not the air above it.
_MOST_CLEARING_ERROR_K = 2.0
# Chosen: one clear AVHRR pixel among cloud may be tinged by 2 K, and land varies by 1 K in a view.
_LONE_PIXEL_VARIANCE_K2 = 4
_LAND_PIXELS_VARIANCE_K2 = 1
# Chosen errors of interpolating a sounder's views to a sounding.
_ERROR_K_PER_KM = 0.003  # with the distance between them
_ERROR_PER_RANGE = 0.05  # with the range among the views around

# Chosen, so that the bias terms are near 0 on average and at most about 1 across a scan.
_BIAS_REFERENCE_SECANT = 1.4
_BIAS_SCAN_SCALE_DEG = 50


@dataclass(frozen=True)
class Observed:
    """One instrument's part of the observations y, and of their covariance S_e."""

    model: Model
    brightness_k: Floats  # (sounding, channel); NaN where it is not to be used
    covariance: Floats  # (sounding, channel, channel), in K2: noise, cloud, and the model's errors
    zenith_deg: Floats  # (sounding,) of the satellite
    land_ice_fraction: Floats  # (sounding,) of this instrument's view

    @property
    def error_k(self) -> Floats:
        """(sounding, channel) the standard error."""
        return np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2))

    def departure_k(self, computed_radiance: Floats) -> Floats:
        """(sounding, channel) observed minus computed brightness temperature."""
        return self.brightness_k - self.model.band.temperature_k(computed_radiance)

    def has_any(self, channels: Iterable[int]) -> Booleans:
        """(sounding,) whether any of the channels with these numbers is used."""
        brightness_k = self.brightness_k[:, self.model.indices_of(channels)]
        return np.asarray(np.isfinite(brightness_k).any(axis=1))

    def take(self, soundings: Booleans | Integers | slice) -> "Observed":
        """That of these soundings alone."""
        return Observed(
            model=self.model,
            brightness_k=self.brightness_k[soundings],
            covariance=self.covariance[soundings],
            zenith_deg=self.zenith_deg[soundings],
            land_ice_fraction=self.land_ice_fraction[soundings],
        )

    def without(self, is_left_out: Booleans) -> "Observed":
        """With NaN where `is_left_out`, which broadcasts to (sounding, channel)."""
        return replace(self, brightness_k=np.where(is_left_out, np.nan, self.brightness_k))


def joint_covariance(instruments: list[Observed]) -> Floats:
    """S_e of all the instruments' channels in one row. Each instrument errs on its own."""
    soundings = len(instruments[0].brightness_k)
    channels = sum(len(observed.model.channels) for observed in instruments)
    joint = np.zeros((soundings, channels, channels), np.float32)
    first = 0
    for observed in instruments:
        own = slice(first, first + len(observed.model.channels))
        joint[:, own, own] = observed.covariance
        first = own.stop
    return joint


def most_land_ice_fraction(instruments: Iterable[Observed]) -> Floats:
    """(sounding,) the most in the view of any instrument that sees the surface.

    Microwave views are the widest, so they may hold a coast that the infrared ones miss.
    """
    fractions = [
        observed.land_ice_fraction
        for observed in instruments
        if observed.model.instrument.window_channel is not None
    ]
    return np.asarray(np.max(fractions, axis=0))


def is_sunlit(solar_zenith_deg: Floats) -> Booleans:
    """Whether the Sun lights any of the air that is sounded. This is the retrieval's "day"."""
    return solar_zenith_deg < DARK_STRATOSPHERE_ZENITH_DEG


def cleared_observed(
    model: Model,
    *,
    clear_k: Floats,
    clearing_covariance: Floats,
    noise_k: Floats,
    zenith_deg: Floats,
    solar_zenith_deg: Floats,
    land_ice_fraction: Floats,
) -> Observed:
    """HIRS after cloud clearing, less the channels that cloud or sunlight spoils.

    `clear_k` and `noise_k` are (sounding, channel), and the covariance is in K2.
    """
    independent = _diagonal(noise_k**2 + _model_error_k(model) ** 2)
    observed = Observed(
        model=model,
        brightness_k=clear_k,
        covariance=np.nan_to_num(clearing_covariance) + independent,
        zenith_deg=zenith_deg,
        land_ice_fraction=land_ice_fraction,
    )
    clearing_variance = np.diagonal(clearing_covariance, axis1=1, axis2=2)
    is_cleared = clearing_variance < _MOST_CLEARING_ERROR_K**2
    return observed.without(~is_cleared | _sees_sunlight(model, solar_zenith_deg))


def imager_observed(
    model: Model,
    *,
    clear_k: Floats,
    clear_pixels: Floats,
    zenith_deg: Floats,
    solar_zenith_deg: Floats,
    land_ice_fraction: Floats,
) -> Observed:
    """The mean of AVHRR's clear pixels (sounding, channel), less the channel that sunlight spoils.

    The fewer the pixels, the more likely they are tinged with cloud, in all channels alike.
    """
    from_cloud = _LONE_PIXEL_VARIANCE_K2 / np.maximum(np.nan_to_num(clear_pixels), 1)
    from_land = _LAND_PIXELS_VARIANCE_K2 * land_ice_fraction
    shared = (from_cloud + from_land).astype(np.float32)[:, None, None]
    independent = _diagonal(np.broadcast_to(_model_error_k(model) ** 2, clear_k.shape))
    observed = Observed(
        model=model,
        brightness_k=clear_k,
        covariance=shared + independent,
        zenith_deg=zenith_deg,
        land_ice_fraction=land_ice_fraction,
    )
    return observed.without(_sees_sunlight(model, solar_zenith_deg))


def mapped_observed(
    model: Model, views: MappedViews, land_ice_fraction: Floats, is_frozen: Booleans | bool = False
) -> tuple[Observed, Booleans]:
    """A sounder that was interpolated to the soundings, and (sounding,) where it finds rain.

    The views are in kelvin. The channels that rain or a coast spoils are left out. `is_frozen` says
    where there may be snow or ice, which look like rain.
    """
    treatment = model.treatment
    zenith_deg = views.satellite_zenith_deg
    variance = (
        views.noise**2
        + _model_error_k(model) ** 2
        + (_ERROR_PER_RANGE * views.range_among_views) ** 2
        + (_ERROR_K_PER_KM * views.distance_km[:, None]) ** 2
    )
    observed = Observed(
        model=model,
        brightness_k=views.values,
        covariance=_diagonal(variance),
        zenith_deg=np.nan_to_num(zenith_deg),
        land_ice_fraction=np.nan_to_num(land_ice_fraction),
    )

    is_raining = np.zeros(len(zenith_deg), bool)
    if treatment.rain_test:
        is_raining = treatment.rain_test(views.values, zenith_deg, land_ice_fraction, is_frozen)
    is_coast = (land_ice_fraction > OPEN_SEA_FRACTION) & (land_ice_fraction < INLAND_FRACTION)
    spoilt_by_rain = is_raining[:, None] & model.is_among(treatment.rain_channels)
    spoilt_by_coast = is_coast[:, None] & model.is_among(treatment.coast_channels)
    has_no_view = np.isnan(zenith_deg)[:, None]
    return observed.without(spoilt_by_rain | spoilt_by_coast | has_no_view), is_raining


def stored_observed(
    model: Model,
    brightness_k: Floats,
    error_k: Floats,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
) -> Observed:
    """From a stored sounding, which keeps each channel's error but not their correlations."""
    return Observed(
        model=model,
        brightness_k=brightness_k,
        covariance=_diagonal(error_k**2),
        zenith_deg=zenith_deg,
        land_ice_fraction=land_ice_fraction,
    )


def bias_terms(scan_deg: Floats, zenith_deg: Floats) -> Floats:  # TRANSITIONAL
    """(sounding, 3): a constant, the longer path toward the limb, and a tilt across the scan.

    A channel's bias is a sum of these. See the report's chapter 8, section 2.5.
    """
    path = 1 / np.cos(np.radians(zenith_deg)) - _BIAS_REFERENCE_SECANT
    tilt = scan_deg / _BIAS_SCAN_SCALE_DEG
    return np.column_stack([np.ones(len(scan_deg)), path, tilt])


def less_biases(  # TRANSITIONAL
    instruments: Iterable[Observed], scan_deg: Floats, biases: Mapping[str, Floats]
) -> list[Observed]:
    """`biases` holds the kelvins of `bias_terms`, (term, channel), by the instrument's key.

    An instrument that is not in it stays as it is.
    """
    corrected = []
    for observed in instruments:
        if observed.model.key in biases:
            bias_k = bias_terms(scan_deg, observed.zenith_deg) @ biases[observed.model.key]
            observed = replace(observed, brightness_k=observed.brightness_k - bias_k)
        corrected.append(observed)
    return corrected


def _model_error_k(model: Model) -> Floats:
    """(channel,) the part of the model's error that each channel has on its own."""
    return np.array([model.treatment.model_error_k[number] for number in model.channels.tolist()])


def _diagonal(variance: Floats) -> Floats:
    """Covariances of independent errors (sounding, channel). A missing channel gets 1, not NaN."""
    identity = np.eye(variance.shape[-1], dtype=np.float32)
    return np.nan_to_num(variance, nan=1.0).astype(np.float32)[..., None] * identity


def _sees_sunlight(model: Model, solar_zenith_deg: Floats) -> Booleans:
    is_shortwave = np.asarray(model.band.wavenumber_per_cm) > _SHORTWAVE_PER_CM
    return is_sunlit(solar_zenith_deg)[:, None] & is_shortwave
