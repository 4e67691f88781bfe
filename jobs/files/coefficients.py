"""The JSON file that `tovs train` writes and `--coefficients` reads."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import write_json
from retrieval.inversion.air_masses import AIR_MASSES_K
from retrieval.matchups.angle_regression import AngleFit
from retrieval.matchups.coefficients import CATEGORIES, LEVELS_HPA, Coefficients, Correction
from tovs import __version__
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.instruments import SOUNDERS
from tovs.user_files import read_text

_CHANNELS = {scanner.key: scanner.channel_count for scanner in SOUNDERS} | {"avhrr": 3}


def write_coefficients(path: Path, by_satellite: dict[str, Coefficients], remarks: list[str]) -> None:
    satellites = {name: asdict(coefficients) for name, coefficients in by_satellite.items()}
    head = {"format_version": FORMAT_VERSION, "source": f"tovs {__version__}", "remarks": remarks}
    write_json(path, head | {"satellites": satellites})


def read_coefficients(path: Path) -> dict[str, Coefficients]:
    """By the satellite's name."""
    try:
        content = json.loads(read_text(path))
        check_format_version(content.get("format_version"), path)
        return {name: _coefficients(entry) for name, entry in content["satellites"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        cause = f"It is not a whole set of coefficients ({type(error).__name__}: {error})"
        raise InputError(cause, "Give the file as `tovs train` wrote it", path) from error


def _array(values: Any, *shape: int) -> Floats:
    array = np.array(values, float).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing")
    return array


def _coefficients(entry: dict[str, Any]) -> Coefficients:
    biases = {key: _array(terms, 3, _CHANNELS[key]) for key, terms in entry["biases"].items()}
    return Coefficients(biases, tuple(map(_correction, entry["corrections"])))


def _correction(entry: dict[str, Any]) -> Correction:
    quantity, category, air_mass = entry["quantity"], entry["category"], entry["air_mass"]
    if category not in CATEGORIES[quantity] or air_mass not in range(len(AIR_MASSES_K)):
        raise ValueError(f"there is no category {category} {air_mass}")
    channels, fit = tuple(map(str, entry["channels"])), entry["fit"]
    shape = len(channels) + 1, len(LEVELS_HPA[quantity])
    terms = AngleFit(_array(fit["at_reference"], *shape), _array(fit["slope"], *shape), _array(fit["eta"], -1))
    usual_k = _array(entry["usual_k"], len(channels))
    return Correction(quantity, category, air_mass, int(entry["matchups"]), channels, usual_k, terms)
