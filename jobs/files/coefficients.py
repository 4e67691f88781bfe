"""The JSON file that `tovs train` writes and `--coefficients` reads."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import write_json
from retrieval.biases import AIR_MASS_PREDICTORS, Bias
from retrieval.instruments import TREATMENTS
from retrieval.inversion.air_masses import AIR_MASSES_K
from retrieval.matchups.angle_regression import AngleFit
from retrieval.matchups.coefficients import CATEGORIES, LEVELS_HPA, Coefficients, Correction
from tovs import __version__
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS
from tovs.user_files import read_text

_DECIMALS = 5  # of a kelvin
_BIAS_TERMS = 3  # constant, limb and tilt
# What reading raises when the JSON is broken, or has other keys, types or sizes than it should.
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError)


def write_coefficients(
    path: Path, by_satellite: dict[str, Coefficients], remarks: list[str]
) -> None:
    """Store coefficients by the satellite's name. `remarks` are only for people to read."""
    content = {
        "format_version": FORMAT_VERSION,
        "source": f"tovs {__version__}",
        "remarks": remarks,
        "satellites": {name: _stored(own) for name, own in by_satellite.items()},
    }
    write_json(path, content)


def read_coefficients(path: Path) -> dict[str, Coefficients]:
    """The coefficients by the satellite's name. Every array's size is checked."""
    try:
        content = json.loads(read_text(path))
        check_format_version(content.get("format_version"), path)
        return {name: _coefficients_in(entry) for name, entry in content["satellites"].items()}
    except _MALFORMED as error:
        cause = f"It is not a whole set of coefficients ({type(error).__name__}: {error})"
        raise InputError(cause, "Give the file as `tovs train` wrote it", path) from error


def _stored(coefficients: Coefficients) -> dict[str, Any]:
    return {
        "biases": coefficients.sonde_terms_k,
        "biases_source": coefficients.sonde_source,
        "field_biases": {key: _stored_bias(own) for key, own in coefficients.field_biases.items()},
        "corrections": [_stored_correction(correction) for correction in coefficients.corrections],
    }


def _stored_bias(bias: Bias) -> dict[str, Any]:
    """JSON has no NaN, so the error of a channel that was not learnt is null."""
    return {
        "source": bias.source,
        "error_k": [None if np.isnan(error_k) else error_k for error_k in bias.error_k.tolist()],
        "by_position_k": bias.by_position_k.round(_DECIMALS),
        "by_secant_k": bias.by_secant_k.round(_DECIMALS),
        "by_air_mass": bias.by_air_mass.round(_DECIMALS),
    }


def _stored_correction(correction: Correction) -> dict[str, Any]:
    fit = correction.fit
    return {
        "quantity": correction.quantity,
        "category": correction.category,
        "air_mass": correction.air_mass,
        "matchups": correction.matchups,
        "channels": correction.channels,
        "usual_k": correction.usual_k,
        "fit": {"at_reference": fit.at_reference, "slope": fit.slope, "eta": fit.eta},
    }


def _coefficients_in(entry: dict[str, Any]) -> Coefficients:
    biases = {
        key: _finite_array(terms, (_BIAS_TERMS, len(TREATMENTS[key].channels)))
        for key, terms in entry["biases"].items()
    }
    corrections = tuple(_correction_in(stored) for stored in entry["corrections"])
    # Files of the first release have neither a weather field's biases nor words for their source.
    field_biases = {key: _bias_in(own, key) for key, own in entry.get("field_biases", {}).items()}
    return Coefficients(
        sonde_terms_k=biases,
        field_biases=field_biases,
        corrections=corrections,
        sonde_source=str(entry.get("biases_source", Coefficients.sonde_source)),
    )


def _bias_in(entry: dict[str, Any], key: str) -> Bias:
    channels = len(TREATMENTS[key].channels)
    error_k = np.array(entry["error_k"], float).reshape(channels)
    if (error_k < 0).any() or np.isinf(error_k).any():
        raise ValueError("an error is negative or infinite")
    return Bias(
        by_position_k=_finite_array(entry["by_position_k"], (INSTRUMENTS[key].spots, channels)),
        by_air_mass=_finite_array(entry["by_air_mass"], (AIR_MASS_PREDICTORS, channels)),
        by_secant_k=_finite_array(entry["by_secant_k"], (channels,)),
        error_k=error_k,
        source=str(entry["source"]),
    )


def _correction_in(entry: dict[str, Any]) -> Correction:
    quantity = entry["quantity"]
    category = entry["category"]
    air_mass = entry["air_mass"]
    if category not in CATEGORIES[quantity] or air_mass not in range(len(AIR_MASSES_K)):
        raise ValueError(f"there is no category {category} {air_mass}")
    channels = tuple(str(name) for name in entry["channels"])
    shape = (len(channels) + 1, len(LEVELS_HPA[quantity]))
    fit = AngleFit(
        at_reference=_finite_array(entry["fit"]["at_reference"], shape),
        slope=_finite_array(entry["fit"]["slope"], shape),
        eta=_finite_array(entry["fit"]["eta"], (-1,)),
    )
    return Correction(
        quantity=quantity,
        category=category,
        air_mass=air_mass,
        usual_k=_finite_array(entry["usual_k"], (len(channels),)),
        matchups=int(entry["matchups"]),
        channels=channels,
        fit=fit,
    )


def _finite_array(values: Any, shape: tuple[int, ...]) -> Floats:
    array = np.array(values, float).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing")
    return array
