"""What each instrument says at the soundings, and how far it can be trusted."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from retrieval.forward import Model
from tovs.arrays import Booleans, Floats, Integers

SUNLIT_BELOW_DEG = 98.0  # the stratosphere is lit a little beyond sunset
# How far a model is from real radiances in clear air, its own fit aside: spectroscopy, filter curves, fixed gases.
MODEL_ERROR_K = {
    "hirs": np.array([1.0, 0.5, 0.4, 0.3, 0.3, 0.3, 0.3, 0.3, 1.0, 0.5, 0.8, 1.0, 0.4, 0.5, 1.2, 1.2, 1.2, 0.4, 0.4]),
    "avhrr": np.array([0.4, 0.25, 0.3]),
    "msu": np.array([0.8, 0.2, 0.2, 0.25]),  # as AMSU-A 3, 5, 7 and 9, which are its heirs
    "ssu": np.array([1.0, 1.0, 1.5]),
    "amsua": np.array([1.0, 1.0, 0.8, 0.3, 0.2, 0.2, 0.2, 0.25, 0.25, 0.3, 0.4, 0.5, 0.8, 1.5, 2.0]),
}
# HIRS errs alike across a band: by an error in the strength of its gas, or a shift of its filters along the band's
# edge.
_BAND_ERROR_K = np.zeros((2, 19), np.float32)
_BAND_ERROR_K[0, 3:7], _BAND_ERROR_K[1, 12:16] = (0.3, 0.6, 1.2, 1.4), (0.9, 0.9, 3.4, 3.4)
_USELESS_K = 2.0  # a channel whose clearing is no better sees the cloud, not the air above it
_K_PER_KM = 0.003  # how the air changes away from a sounding
_RANGE_SHARE = 0.05  # of the range among the views around, as the error of interpolating them
# What is left out. At a coast, 50 GHz stays, to give the emissivity of the mixture.
_AT_COASTS = {"amsua": [0, 1, 14]}
_UNDER_RAIN = {"msu": [0, 1], "amsua": [0, 1, 2, 3, 4, 5, 14]}


@dataclass(frozen=True)
class Observed:
    model: Model
    kelvin: Floats  # (sounding, channel), NaN where it is not to be used
    covariance: Floats  # (sounding, channel, channel), of all its errors
    zenith_deg: Floats
    solid: Floats  # the share of land and ice in the view

    @property
    def error_k(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariance, 0, 1, 2))

    def take(self, soundings: Booleans | Integers | slice) -> "Observed":
        return Observed(
            self.model, *(part[soundings] for part in (self.kelvin, self.covariance, self.zenith_deg, self.solid))
        )

    def without(self, channels: Booleans) -> "Observed":
        return replace(self, kelvin=np.where(channels, np.nan, self.kelvin))


def joint_covariance(instruments: list[Observed]) -> Floats:
    """Of all their channels in a row. The instruments err each on its own."""
    edges = np.cumsum([0, *(observed.kelvin.shape[1] for observed in instruments)])
    joint = np.zeros((len(instruments[0].kelvin), edges[-1], edges[-1]), np.float32)
    for observed, first, end in zip(instruments, edges, edges[1:], strict=False):
        joint[:, first:end, first:end] = observed.covariance
    return joint


def microwave_solid(instruments: Iterable[Observed]) -> Floats:
    """The most land and ice in any view. The microwave ones are the widest."""
    most: Floats = np.max([observed.solid for observed in instruments if observed.model.key != "ssu"], 0)
    return most


def _diagonal(variance: Floats) -> Floats:
    return np.nan_to_num(variance, nan=1.0).astype(np.float32)[..., None] * np.eye(variance.shape[-1], dtype=np.float32)


def sees_cloud(model: Model) -> Booleans:
    """By channel."""
    return model.channels > {"hirs": 3, "avhrr": 0}.get(model.key, 99)


def _sunlit(model: Model, solar_zenith_deg: Floats) -> Booleans:
    return (solar_zenith_deg < SUNLIT_BELOW_DEG)[:, None] & (np.asarray(model.band.wavenumber_per_cm) > 2000)


def hirs_observed(
    model: Model,
    clear_k: Floats,
    from_cloud: Floats,
    noise_k: Floats,
    zenith_deg: Floats,
    solar_zenith_deg: Floats,
    solid: Floats,
) -> Observed:
    covariance = (
        np.nan_to_num(from_cloud) + _diagonal(noise_k**2 + MODEL_ERROR_K["hirs"] ** 2) + _BAND_ERROR_K.T @ _BAND_ERROR_K
    )
    cloudy = ~(np.diagonal(from_cloud, 0, 1, 2) < _USELESS_K**2)
    return Observed(model, clear_k, covariance, zenith_deg, solid).without(cloudy | _sunlit(model, solar_zenith_deg))


def imager_observed(
    model: Model, clear_k: Floats, pixels: Floats, zenith_deg: Floats, solar_zenith_deg: Floats, solid: Floats
) -> Observed:
    """AVHRR's clear pixels. The fewer they are, the more likely tinged with cloud, in all channels alike."""
    shared = (4 / np.maximum(np.nan_to_num(pixels), 1) + solid).astype(np.float32)[:, None, None]
    covariance = shared + _diagonal(np.broadcast_to(MODEL_ERROR_K["avhrr"] ** 2, clear_k.shape))
    return Observed(model, clear_k, covariance, zenith_deg, solid).without(_sunlit(model, solar_zenith_deg))


def mapped_observed(
    model: Model,
    kelvin: Floats,
    noise_k: Floats,
    range_k: Floats,
    distance_km: Floats,
    zenith_deg: Floats,
    solid: Floats,
) -> tuple[Observed, Booleans]:
    """MSU, SSU or AMSU-A, less the channels that rain or a coast spoils; and where it rains."""
    variance = (
        noise_k**2
        + MODEL_ERROR_K[model.key] ** 2
        + (_RANGE_SHARE * range_k) ** 2
        + (_K_PER_KM * distance_km[:, None]) ** 2
    )
    rains, channel = is_raining(model.key, kelvin, zenith_deg, solid), np.arange(kelvin.shape[1])
    coast = (solid > 0.01) & (solid < 0.99)
    spoilt = coast[:, None] & np.isin(channel, _AT_COASTS.get(model.key, []))
    spoilt |= rains[:, None] & np.isin(channel, _UNDER_RAIN.get(model.key, [])) | np.isnan(zenith_deg)[:, None]
    observed = Observed(model, kelvin, _diagonal(variance), np.nan_to_num(zenith_deg), np.nan_to_num(solid))
    return observed.without(spoilt), rains


def is_raining(key: str, kelvin: Floats, zenith_deg: Floats, solid: Floats) -> Booleans:
    """By AMSU-A's cloud water and scattering (Grody and others, 1999 and 2001), or by MSU's window over sea."""
    rains: Booleans = np.zeros(len(kelvin), bool)
    if key == "msu":
        # A clear sea is 20 K or more colder at 50 GHz than the air that channel 2 sees, except toward the limb.
        rains = (solid < 0.01) & (kelvin[:, 0] - kelvin[:, 1] > -8 + 32 * (1 / np.cos(np.radians(zenith_deg)) - 1))
    elif key == "amsua":
        at_23, at_31, at_50, at_89 = kelvin[:, [0, 1, 2, 14]].T
        cosine = np.cos(np.radians(zenith_deg))
        depths = np.log(np.maximum(285 - at_23, 1)), np.log(np.maximum(285 - at_31, 1))
        water = cosine * (8.240 - (2.622 - 1.846 * cosine) * cosine + 0.754 * depths[0] - 2.265 * depths[1])
        scattering = -113.2 + (2.41 - 0.0049 * at_23) * at_23 + 0.454 * at_31 - at_89
        over_land = (
            (at_23 - at_89 > 8) & (at_23 > 262) & (at_50 > 240)
        )  # a colder ground may be snow, which scatters too
        rains = np.where(solid < 0.01, (water > 0.4) | (scattering > 15), (solid > 0.99) & over_land)
    return rains


def bias_terms(scan_deg: Floats, zenith_deg: Floats) -> Floats:
    """(sounding, 3): a constant, the longer path toward the limb, and a tilt across the scan (chapter 8, 2.5)."""
    return np.column_stack([np.ones(len(scan_deg)), 1 / np.cos(np.radians(zenith_deg)) - 1.4, scan_deg / 50])


def less_biases(instruments: Iterable[Observed], scan_deg: Floats, biases: dict[str, Floats]) -> list[Observed]:
    """`biases` are (term, channel) by instrument."""
    return [
        replace(o, kelvin=o.kelvin - bias_terms(scan_deg, o.zenith_deg) @ biases[o.model.key])
        if o.model.key in biases
        else o
        for o in instruments
    ]


def stored_observed(model: Model, kelvin: Floats, error_k: Floats, zenith_deg: Floats, solid: Floats) -> Observed:
    """From a stored sounding, which keeps only each channel's own error. HIRS's bands get their shared part back."""
    covariance = _diagonal(error_k**2)
    if model.key == "hirs":
        shared = _BAND_ERROR_K.T @ _BAND_ERROR_K
        covariance = _diagonal(error_k**2 - np.diag(shared)) + shared
    return Observed(model, kelvin, covariance, zenith_deg, solid)
