"""Radiance biases: by how much a channel reads above what the forward model gives for the true air.

A bias is not noise, and not the model's error from one sounding to the next. It is the same
throughout a pass, so no averaging takes it out. This module says what is known of each before a
pass is looked at; `inversion.pass_survey` adds what the pass itself reveals.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from retrieval.forward import Model
from retrieval.instruments import treatment_of
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.instruments import AMSUA, Instrument
from tovs.levels import MODEL_HPA
from tovs.satellites import Satellite
from tovs.statistics import rms_of
from tovs.tables import shipped_path

# The layers whose mean temperatures describe an air mass: (top, bottom) in hPa, and a temperature
# that is chosen near the layer's global mean.
_AIR_MASS_LAYERS = (((300, 850), 255.0), ((50, 200), 212.0))
AIR_MASS_PREDICTORS = len(_AIR_MASS_LAYERS)

# Chosen, so that the terms of `bias_of_terms` are near 0 on average and at most about 1.
_REFERENCE_SECANT = 1.4
_SCAN_SCALE_DEG = 50
_TERMS_ERROR_K = 0.3  # chosen: what a few dozen radiosondes leave of a bias

# The error of a bias that is not known, where the known ones give no measure. Both are chosen.
_INFRARED_WINDOW_ERROR_K = 0.3  # about TIROS-N's departures in its windows, cloud and all
_MICROWAVE_WINDOW_ERROR_K = 1.0  # about the antenna correction of a cold scene
_HUMIDITY_OVER_AMSUA = 2  # MHS and AMSU-B have no known bias. The vapour's line is less sure
# Chosen: half the variance comes from the band's strength or its filters, and is shared.
_CORRELATION_IN_BAND = 0.5


@dataclass(frozen=True)
class Bias:
    """What is known of one instrument's bias, in K. Channels are those of its forward model.

    The bias is the sum of the first three parts.
    """

    by_position_k: Floats  # (scan position, channel); one row if it is the same across the scan
    by_air_mass: Floats  # (predictor, channel), for each K of `air_mass_predictors`
    by_secant_k: Floats  # (channel,), for each unit of the zenith angle's secant above 1.4
    error_k: Floats  # (channel,) the standard error of that sum; NaN if the bias is not known
    source: str  # in words, with its date

    @property
    def is_known(self) -> Booleans:
        """(channel,). The three parts are 0 where it is not."""
        return np.isfinite(self.error_k)

    def at(
        self, instrument: Instrument, scan_deg: Floats, zenith_deg: Floats, predictors_k: Floats
    ) -> Floats:
        """(sounding, channel). `predictors_k` is from `air_mass_predictors`.

        Where the scan angle is NaN, the mean of the scan serves.
        """
        edge_deg = instrument.first_spot_deg
        position_deg = np.linspace(edge_deg, -edge_deg, len(self.by_position_k))
        order = np.argsort(position_deg)
        by_channel = [
            np.interp(scan_deg, position_deg[order], own_k[order]) for own_k in self.by_position_k.T
        ]
        has_angle = np.isfinite(scan_deg)[:, None]
        in_scan_k = np.where(has_angle, np.transpose(by_channel), self.by_position_k.mean(axis=0))
        longer_path = 1 / np.cos(np.radians(zenith_deg)) - _REFERENCE_SECANT
        by_path_k = longer_path[:, None] * self.by_secant_k
        return np.asarray(in_scan_k + by_path_k + predictors_k @ self.by_air_mass)


Biases = Mapping[str, Bias]  # by the instrument's key


def air_mass_predictors(guess: Atmosphere) -> Floats:
    """(sounding, 2) in K: how warm the first guess is from 850 to 300, and from 200 to 50 hPa."""
    predictors = []
    for (top_hpa, bottom_hpa), usual_k in _AIR_MASS_LAYERS:
        is_in_layer = (top_hpa <= MODEL_HPA) & (bottom_hpa >= MODEL_HPA)
        predictors.append(guess.temperature_k[:, is_in_layer].mean(axis=1) - usual_k)
    return np.column_stack(predictors)


def scan_bias(by_position_k: Floats, error_k: Floats, source: str) -> Bias:
    """A bias that changes only with the scan position."""
    return Bias(
        by_position_k=by_position_k,
        by_air_mass=np.zeros((AIR_MASS_PREDICTORS, len(error_k))),
        by_secant_k=np.zeros(len(error_k)),
        error_k=error_k,
        source=source,
    )


def no_bias(instrument: Instrument) -> Bias:
    """For radiances that are known to have none, as simulated ones are."""
    zeros = np.zeros(len(treatment_of(instrument).channels))
    return scan_bias(zeros[None], zeros, "none, as the user says")


def bias_of_terms(instrument: Instrument, terms_k: Floats, source: str) -> Bias:
    """From (3, channel): a constant, a slope with the secant, and a tilt for 50 degrees of scan.

    These are the 1983 report's terms (chapter 8, section 2.5).
    """
    constant_k, by_secant_k, tilt_k = terms_k
    tilt = instrument.scan_angles_deg[:, None] / _SCAN_SCALE_DEG
    return Bias(
        by_position_k=constant_k + tilt * tilt_k,
        by_air_mass=np.zeros((AIR_MASS_PREDICTORS, len(constant_k))),
        by_secant_k=by_secant_k,
        error_k=np.full(len(constant_k), _TERMS_ERROR_K),
        source=source,
    )


def best_known(instrument: Instrument, candidates: Sequence[Biases]) -> Bias:
    """Each channel's bias from the first of the candidates that knows it.

    Its `source` names those that served, and is empty if none did.
    """
    channels = len(treatment_of(instrument).channels)
    by_position_k = np.zeros((instrument.spots, channels))
    by_air_mass = np.zeros((AIR_MASS_PREDICTORS, channels))
    by_secant_k = np.zeros(channels)
    error_k = np.full(channels, np.nan)
    sources = []
    for bias in (biases[instrument.key] for biases in candidates if instrument.key in biases):
        serves = bias.is_known & np.isnan(error_k)
        by_position_k[:, serves] = bias.by_position_k[:, serves]
        by_air_mass[:, serves] = bias.by_air_mass[:, serves]
        by_secant_k[serves] = bias.by_secant_k[serves]
        error_k[serves] = bias.error_k[serves]
        if serves.any():
            sources.append(bias.source)
    return Bias(
        by_position_k=by_position_k,
        by_air_mass=by_air_mass,
        by_secant_k=by_secant_k,
        error_k=error_k,
        source=", and ".join(sources),
    )


def biases_in_words(models: Sequence[Model], biases: Biases) -> str:
    """For each instrument, where its bias comes from, and which channels' is unknown."""
    unknown = "unknown, so estimated in part from this pass, and counted in the errors"
    sentences = []
    for model in (model for model in models if model.key in biases):
        bias = biases[model.key]
        words = bias.source or unknown
        if bias.source and not bias.is_known.all():
            numbers = ", ".join(str(number) for number in model.channels[~bias.is_known])
            words += f", but that of channel {numbers} is {unknown}"
        sentences.append(f"{model.instrument.title}: {words}")
    return "; ".join(sentences)


def shipped_biases(satellite: Satellite) -> Biases:
    """Those for which there is evidence. Most satellites have none."""
    return _shipped_tables().get(satellite.name, {})


@cache
def _shipped_tables() -> dict[str, dict[str, Bias]]:
    """retrieval/data/biases.json, which tools/fit_biases.py writes, by the satellite's name."""
    tables: dict[str, dict[str, Bias]] = {}
    for entry in json.loads(shipped_path("retrieval", "biases.json").read_text("utf-8")):
        bias = scan_bias(
            by_position_k=np.array(entry["by_position_k"], float),
            error_k=np.array(entry["error_k"], float),
            source=f"shipped, from {entry['source']} of {entry['date']}",
        )
        tables.setdefault(entry["satellite"], {})[entry["instrument"]] = bias
    return tables


def unknown_bias_error_k(instrument: Instrument) -> Floats:
    """(channel,) how large a bias is likely to be, judged by those shipped for its instrument.

    One satellite is a small sample. So a channel's variance is the mean of the square of its own
    shipped bias and the mean square of those in its band.
    """
    treatment = treatment_of(instrument)
    window_k = _MICROWAVE_WINDOW_ERROR_K if instrument.is_microwave else _INFRARED_WINDOW_ERROR_K
    error_k = np.full(len(treatment.channels), window_k)
    for band in treatment.bands:
        in_band = np.isin(treatment.channels, band)
        if treatment.humidity_channels:
            error_k[in_band] = _HUMIDITY_OVER_AMSUA * rms_of(_shipped_size_k(AMSUA))
            continue
        own_k = _shipped_size_k(instrument)[in_band]
        band_k = rms_of(own_k if len(band) > 1 else _shipped_size_k(instrument))
        error_k[in_band] = np.sqrt((np.where(np.isnan(own_k), band_k, own_k) ** 2 + band_k**2) / 2)
    return error_k


def _shipped_size_k(instrument: Instrument) -> Floats:
    """(channel,) the rms over the scan, and over the satellites; NaN where none is shipped."""
    own = [
        biases[instrument.key] for biases in _shipped_tables().values() if instrument.key in biases
    ]
    sizes_k = [np.where(bias.is_known, rms_of(bias.by_position_k, 0), np.nan) for bias in own]
    return rms_of(np.array(sizes_k), 0)


def bias_covariance(instrument: Instrument, bias: Bias) -> Floats:
    """(channel, channel) in K2, of the bias that is left once `bias` is taken off."""
    treatment = treatment_of(instrument)
    error_k = np.where(bias.is_known, bias.error_k, unknown_bias_error_k(instrument))
    correlation = np.zeros((len(error_k), len(error_k)))
    for band in treatment.bands:
        in_band = np.isin(treatment.channels, band)
        correlation[np.ix_(in_band, in_band)] = _CORRELATION_IN_BAND
    np.fill_diagonal(correlation, 1)
    return np.asarray(correlation * np.outer(error_k, error_k))
