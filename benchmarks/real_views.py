"""The soundings of real AMSU-A views against a weather model's, and of real ascents' air.

usage: python benchmarks/real_views.py REFERENCE_FOLDER

The shipped biases were fitted to all of those AMSU-A views, so they cannot be scored on them. Here
biases are fitted in the same way to one half in time, and scored on the other.
"""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from jobs.files.coefficients import write_coefficients
from retrieval.biases import scan_bias
from retrieval.matchups.coefficients import Coefficients

TOOLS = Path(__file__).resolve().parents[1] / "tools"


def processed(views_path, out, *options):
    """The folder of the pass."""
    command = [sys.executable, "-m", "jobs", "run", views_path, "--products", "soundings"]
    subprocess.run([*command, *options, "--out", out], check=True, capture_output=True)
    return next(out.glob("passes/*"))


def held_out_twin(scorer, fit_biases, real, twin, is_fitted, folder):
    """The scorer's figures on the views that are not `is_fitted`."""
    folder.mkdir()
    entry = fit_biases.amsua_bias(real.isel(view=is_fitted), twin.isel(view=is_fitted))
    bias = scan_bias(np.array(entry["by_position_k"]), np.array(entry["error_k"], float), "a half")
    coefficients = folder / "biases.json"
    write_coefficients(coefficients, {"NOAA-19": Coefficients(field_biases={"amsua": bias})}, [])
    real.isel(view=~is_fitted).to_netcdf(folder / "real.nc")
    twin.isel(view=~is_fitted).to_netcdf(folder / "twin.nc")
    return scorer.twin(
        processed(folder / "real.nc", folder / "real", "--coefficients", coefficients),
        processed(folder / "twin.nc", folder / "twin", "--biases", "none"),
    )


def print_figures(label, figures):
    print(f"{label}: " + ", ".join(f"{name} {value:.3g}" for name, value in figures.items()))


def main(reference):
    sys.path[:0] = [str(reference / "tools"), str(TOOLS)]
    scorer = importlib.import_module("score")
    fit_biases = importlib.import_module("fit_biases")
    real, twin = fit_biases.real_and_twin(reference)
    times = real["time"].values
    is_early = times < np.sort(times)[len(times) // 2]
    with tempfile.TemporaryDirectory() as scratch:
        for name, is_fitted in (("early", is_early), ("late", ~is_early)):
            figures = held_out_twin(scorer, fit_biases, real, twin, is_fitted, Path(scratch) / name)
            print_figures(f"real AMSU-A, fitted to the {name} half", figures)
        for name in ("sondes_noaa19", "sondes_noaa11"):
            views_path = reference / f"views/{name}.nc"
            folder = processed(views_path, Path(scratch) / name, "--biases", "none")
            print_figures(name, scorer.views(folder, views_path.with_suffix(".truth.nc")))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
