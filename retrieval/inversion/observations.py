"""What each instrument saw at the soundings, how far it is trusted, and which channels are used.

The figures for each instrument are in retrieval/instruments.py. Three kinds of error are kept
apart. Noise, cloud and the model's error differ from one sounding to the next, and are in
`Observed.covariance`. A bias lasts through the pass, and is in `Observed.bias`. The error of
AVHRR's clear pixels is common to two instruments, and is in `Observed.imager_error_k`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from retrieval.biases import Biases
from retrieval.collocation.other_sounders import MappedViews
from retrieval.forward import Model
from retrieval.rain import INLAND_FRACTION, OPEN_SEA_FRACTION
from retrieval.records import Rows
from tovs.arrays import Booleans, Floats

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


@dataclass(frozen=True)
class BiasAllowance:
    """What is done about an instrument's bias."""

    removed_k: Floats  # (sounding, channel): taken off what was measured
    # (channel, channel) in K2: the part of what is left that goes into S_e. That is all of it until
    # the pass is surveyed, and then what varies within the pass or could not be surveyed.
    as_error: Floats
    # (mode, channel): the part that is common to the pass. A mode is an eigenvector of its
    # covariance over all instruments, times its standard deviation. It only widens stated errors.
    common_k: Floats

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "BiasAllowance":
        """For brightness temperatures of this shape that are taken as they are."""
        channels = shape[1]
        return cls(
            removed_k=np.zeros(shape, np.float32),
            as_error=np.zeros((channels, channels), np.float32),
            common_k=np.zeros((0, channels), np.float32),
        )

    @property
    def error_k(self) -> Floats:
        """(channel,) the standard error of `removed_k`."""
        return np.asarray(np.sqrt(np.diag(self.as_error) + (self.common_k**2).sum(axis=0)))


@dataclass(frozen=True)
class Observed:
    """One instrument's part of the observations y, and of their covariance S_e."""

    model: Model
    brightness_k: Floats  # (sounding, channel), less `bias.removed_k`; NaN where not to be used
    covariance: Floats  # (sounding, channel, channel), in K2: noise, cloud, and the model's errors
    imager_error_k: Floats  # (sounding, channel): what the error of AVHRR's clear pixels does
    bias: BiasAllowance
    zenith_deg: Floats  # (sounding,) of the satellite
    scan_deg: Floats  # (sounding,) NaN where it is not known
    land_ice_fraction: Floats  # (sounding,) the share of its view that is land or sea ice

    @property
    def measured_k(self) -> Floats:
        """(sounding, channel) before any bias was taken off."""
        return self.brightness_k + self.bias.removed_k

    @property
    def is_used(self) -> Booleans:
        """(sounding, channel)."""
        return np.isfinite(self.brightness_k)

    @property
    def error_k(self) -> Floats:
        """(sounding, channel) the standard error, apart from that of the bias."""
        return np.sqrt(np.diagonal(self.covariance, axis1=1, axis2=2) + self.imager_error_k**2)

    def departure_k(self, computed_radiance: Floats) -> Floats:
        """(sounding, channel) observed minus computed brightness temperature."""
        return self.brightness_k - self.model.band.temperature_k(computed_radiance)

    def has_any(self, channels: Iterable[int]) -> Booleans:
        """(sounding,) whether any of the channels with these numbers is used."""
        return np.asarray(self.is_used[:, self.model.is_among(channels)].any(axis=1))

    def take(self, soundings: Rows) -> "Observed":
        """That of these soundings alone."""
        return Observed(
            model=self.model,
            brightness_k=self.brightness_k[soundings],
            covariance=self.covariance[soundings],
            imager_error_k=self.imager_error_k[soundings],
            bias=replace(self.bias, removed_k=self.bias.removed_k[soundings]),
            zenith_deg=self.zenith_deg[soundings],
            scan_deg=self.scan_deg[soundings],
            land_ice_fraction=self.land_ice_fraction[soundings],
        )

    def of_channels(self, is_kept: Booleans) -> "Observed":
        """That of some of the channels alone. `is_kept` is (channel,)."""
        bias = BiasAllowance(
            removed_k=self.bias.removed_k[:, is_kept],
            as_error=self.bias.as_error[is_kept][:, is_kept],
            common_k=self.bias.common_k[:, is_kept],
        )
        return replace(
            self,
            model=self.model.of_channels(is_kept),
            brightness_k=self.brightness_k[:, is_kept],
            covariance=self.covariance[:, is_kept][:, :, is_kept],
            imager_error_k=self.imager_error_k[:, is_kept],
            bias=bias,
        )

    def without(self, is_left_out: Booleans) -> "Observed":
        """With NaN where `is_left_out`, which broadcasts to (sounding, channel)."""
        return replace(self, brightness_k=np.where(is_left_out, np.nan, self.brightness_k))

    def less_bias(self, bias_k: Floats) -> "Observed":
        """With this much more taken off. `bias_k` broadcasts to (sounding, channel)."""
        bias = replace(self.bias, removed_k=self.bias.removed_k + bias_k)
        return replace(self, brightness_k=self.brightness_k - bias_k, bias=bias)

    def with_more_noise(self, noise_k: Floats) -> "Observed":
        """With this independent error (channel,) added."""
        return replace(self, covariance=self.covariance + _diagonal(noise_k**2))

    def as_measured(self) -> "Observed":
        """With nothing done about the bias."""
        no_allowance = BiasAllowance.none(self.brightness_k.shape)
        return replace(self, brightness_k=self.measured_k, bias=no_allowance)


def channel_slices(instruments: Iterable[Observed]) -> list[slice]:
    """Where each instrument's channels lie, when all are put in one row."""
    slices = []
    first = 0
    for observed in instruments:
        slices.append(slice(first, first + len(observed.model.channels)))
        first = slices[-1].stop
    return slices


def joint_covariance(instruments: list[Observed]) -> Floats:
    """S_e (sounding, channel, channel), of all the instruments' channels in one row."""
    by_instrument_k = [observed.imager_error_k for observed in instruments]
    imager_error_k = np.concatenate(by_instrument_k, axis=1, dtype=np.float32)
    joint = imager_error_k[:, :, None] * imager_error_k[:, None]
    for observed, own in zip(instruments, channel_slices(instruments), strict=True):
        joint[:, own, own] += observed.covariance + observed.bias.as_error
    return np.asarray(joint)


def common_bias_k(instruments: list[Observed]) -> Floats:
    """(mode, channel): `BiasAllowance.common_k` of all the instruments' channels in one row."""
    by_instrument_k = [observed.bias.common_k for observed in instruments]
    return np.concatenate(by_instrument_k, axis=1, dtype=np.float32)


def most_land_ice_fraction(instruments: Iterable[Observed]) -> Floats:
    """(sounding,) the most in the view of any instrument that sees the surface; else 0.

    Microwave views are the widest, so they may hold a coast that the infrared ones miss.
    """
    fractions = [
        observed.land_ice_fraction * (observed.model.instrument.window_channel is not None)
        for observed in instruments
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
    covariance = _diagonal(noise_k**2 + _model_error_k(model) ** 2)
    covariance += np.nan_to_num(clearing_covariance)
    observed = _observed(model, clear_k, covariance, zenith_deg, land_ice_fraction)
    clearing_variance = np.diagonal(clearing_covariance, axis1=1, axis2=2)
    is_cleared = clearing_variance < _MOST_CLEARING_ERROR_K**2
    return observed.without(~is_cleared | _sees_sunlight(model, solar_zenith_deg))


def clear_pixels_error_k(
    clear_pixels: Floats, doubt_k: Floats, land_ice_fraction: Floats
) -> Floats:
    """(sounding,) how far the mean of AVHRR's clear pixels may be off, in all channels alike.

    The fewer the pixels, the more likely they are tinged with cloud. `doubt_k` is the cloud mask's
    own, of smooth low cloud.
    """
    from_cloud = _LONE_PIXEL_VARIANCE_K2 / np.maximum(np.nan_to_num(clear_pixels), 1)
    from_land = _LAND_PIXELS_VARIANCE_K2 * land_ice_fraction
    return np.asarray(np.sqrt(from_cloud + from_land + np.nan_to_num(doubt_k) ** 2))


def imager_observed(
    model: Model,
    *,
    clear_k: Floats,
    pixels_error_k: Floats,
    zenith_deg: Floats,
    solar_zenith_deg: Floats,
    land_ice_fraction: Floats,
) -> Observed:
    """The mean of AVHRR's clear pixels (sounding, channel), less any channel that sunlight spoils.

    `pixels_error_k` is from `clear_pixels_error_k`.
    """
    covariance = _diagonal(np.broadcast_to(_model_error_k(model) ** 2, clear_k.shape))
    observed = _observed(model, clear_k, covariance, zenith_deg, land_ice_fraction)
    imager_error_k = np.broadcast_to(pixels_error_k[:, None], clear_k.shape)
    observed = replace(observed, imager_error_k=imager_error_k)
    return observed.without(_sees_sunlight(model, solar_zenith_deg))


def mapped_observed(
    model: Model, views: MappedViews, land_ice_fraction: Floats, is_frozen: Booleans | bool = False
) -> tuple[Observed, Booleans]:
    """A sounder that was mapped to the soundings, and (sounding,) where it finds rain.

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
    observed = _observed(
        model,
        views.values,
        _diagonal(variance),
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
    scan_deg: Floats | None = None,
) -> Observed:
    """From a stored sounding, which keeps each channel's error but not their correlations."""
    observed = _observed(model, brightness_k, _diagonal(error_k**2), zenith_deg, land_ice_fraction)
    return observed if scan_deg is None else replace(observed, scan_deg=scan_deg)


def less_known_biases(
    instruments: Iterable[Observed], biases: Biases, predictors_k: Floats, scan_deg: Floats
) -> list[Observed]:
    """An instrument that is not among `biases` stays as it is.

    `predictors_k` is from `air_mass_predictors`. `scan_deg` (sounding,) serves wherever an
    instrument's own scan angle is not known.
    """
    corrected = []
    for observed in instruments:
        instrument = observed.model.instrument
        if instrument.key in biases:
            own_deg = np.where(np.isfinite(observed.scan_deg), observed.scan_deg, scan_deg)
            bias_k = biases[instrument.key].at(
                instrument, own_deg, observed.zenith_deg, predictors_k
            )
            observed = observed.less_bias(bias_k)
        corrected.append(observed)
    return corrected


def _observed(
    model: Model,
    brightness_k: Floats,
    covariance: Floats,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
) -> Observed:
    """With no bias, no scan angle, and nothing shared with AVHRR."""
    return Observed(
        model=model,
        brightness_k=brightness_k,
        covariance=covariance,
        imager_error_k=np.zeros(brightness_k.shape, np.float32),
        bias=BiasAllowance.none(brightness_k.shape),
        zenith_deg=zenith_deg,
        scan_deg=np.full(len(zenith_deg), np.nan),
        land_ice_fraction=land_ice_fraction,
    )


def _model_error_k(model: Model) -> Floats:
    """(channel,)."""
    return np.array([model.treatment.model_error_k[number] for number in model.channels.tolist()])


def _diagonal(variance: Floats) -> Floats:
    """Covariances of independent errors (..., channel). A missing channel gets 1, not NaN."""
    identity = np.eye(variance.shape[-1], dtype=np.float32)
    return np.nan_to_num(variance, nan=1.0).astype(np.float32)[..., None] * identity


def _sees_sunlight(model: Model, solar_zenith_deg: Floats) -> Booleans:
    is_shortwave = np.asarray(model.band.wavenumber_per_cm) > _SHORTWAVE_PER_CM
    return is_sunlit(solar_zenith_deg)[:, None] & is_shortwave
