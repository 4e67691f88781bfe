"""The kinds of weather file that are not read, named alike for GRIB and netCDF."""

from pathlib import Path

from tovs.errors import InputError

# Chosen: files of surface fields often carry the model's lowest level or two.
FEWEST_MODEL_LEVELS = 3


def spectral_refusal(path: Path) -> InputError:
    cause = "Its fields are spectral (spherical harmonics), which are not read"
    return InputError(cause, "Fetch them on a latitude-longitude grid", path)


def model_level_refusal(path: Path) -> InputError:
    cause = "Its fields are on model levels (hybrid or sigma), which are not read"
    return InputError(cause, "Fetch them on pressure levels", path)
