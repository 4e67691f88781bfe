"""Both retrievals and both cloud clearings, on the reference scenes.

This prints the tables of docs/accuracy.md, and draws its plot.

usage: python benchmarks/methods.py REFERENCE_FOLDER SCENES_FOLDER PLOT.png
"""

import importlib
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from jobs.files.soundings import SOUNDINGS, soundings_in
from jobs.pages.pictures import colours
from jobs.pages.pictures import figures as drawing
from tovs.levels import STANDARD_HPA

ORBITS = {"noaa07_a": "noaa07_1983-01.tle", "noaa15_a": "noaa15_2003-01.tle"}
PHYSICAL = "physical, QA"
REGRESSION = "regression, QA"
OPTIONS = {
    PHYSICAL: [],
    REGRESSION: ["--method", "regression"],
    "physical, Q8": ["--clearing", "q8"],
}
OPEN_SEA_K = 273  # a colder sea may be frozen


@dataclass(frozen=True)
class Result:
    """The scorer's figures, and by level the rms of the good soundings over open sea."""

    figures: dict
    error_k: np.ndarray
    stated_error_k: np.ndarray
    guess_error_k: np.ndarray


def run_scene(reference, scenes, scene, options, out):
    """The folder of the pass."""
    command = [sys.executable, "-m", "jobs", "run", scenes / f"{scene}.hrpt", *options]
    command += ["--orbit", reference / "scenes" / ORBITS[scene]]
    command += ["--constants", reference / "scenes/made_up_constants.toml"]
    command += ["--biases", "none", "--products", "soundings", "--out", out]
    subprocess.run(command, check=True, capture_output=True)
    return next(out.glob("passes/*"))


def measured(scorer, folder, truth_path):
    dataset = xr.load_dataset(folder / SOUNDINGS)
    soundings = soundings_in(dataset)
    truth = scorer.truth_at(xr.load_dataset(truth_path), dataset)
    is_open_sea = (truth.land_fraction.values == 0) & (truth.sea_temperature.values > OPEN_SEA_K)
    counts = is_open_sea & (soundings.flags.temperature == 0)

    def rms(values):
        return np.sqrt(np.mean(values[counts] ** 2, axis=0))

    true_k = truth.air_temperature.values
    return Result(
        figures=scorer.scene(folder, truth_path),
        error_k=rms(soundings.values.temperature_k - true_k),
        stated_error_k=rms(soundings.errors.temperature_k),
        guess_error_k=rms(soundings.first_guess.temperature_k - true_k),
    )


def print_row(label, cells):
    print(f"| {label} | {' | '.join(cells)} |")


def print_tables(results):
    print_row("", [f"{scene}: {way}" for scene, way in results])
    names = {}
    for result in results.values():
        names |= result.figures
    for name in names:
        print_row(name, [f"{result.figures.get(name, np.nan):.3f}" for result in results.values()])
    with_imager = [result for (_, way), result in results.items() if way in (PHYSICAL, REGRESSION)]
    for level, pressure_hpa in enumerate(STANDARD_HPA):
        print_row(f"{pressure_hpa:.0f}", [f"{result.error_k[level]:.1f}" for result in with_imager])


def plot(results):
    """As the bytes of a PNG file."""
    figure, axes = drawing.panels(1, 2, 3.2, 4)
    for panel, scene in zip(axes, ORBITS, strict=True):
        physical = results[scene, PHYSICAL]
        lines = (
            (physical.error_k, colours.BLUE, "o-", "physical"),
            (physical.stated_error_k, colours.BLUE, ":", "its stated error"),
            (results[scene, REGRESSION].error_k, colours.VERMILION, "s--", "regression"),
            (physical.guess_error_k, colours.GREY, "-", "first guess"),
        )
        for error_k, colour, style, label in lines:
            panel.plot(error_k, STANDARD_HPA, style, color=colour, markersize=3, label=label)
        drawing.pressure_axis(panel)
        panel.set_xlim(0)
        title = f"{scene} (simulated)"
        drawing.titled(panel, title, "rms error of temperature, K", "pressure, hPa")
    axes[0].legend(fontsize=8, loc="upper right")
    return drawing.as_image(figure)


def main():
    reference, scenes, plot_path = map(Path, sys.argv[1:])
    sys.path.insert(0, str(reference / "tools"))
    scorer = importlib.import_module("score")
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for scene in ORBITS:
            for way, options in OPTIONS.items():
                folder = run_scene(reference, scenes, scene, options, Path(scratch) / scene)
                results[scene, way] = measured(scorer, folder, scenes / f"{scene}.truth.nc")
    print_tables(results)
    plot_path.write_bytes(plot(results))


if __name__ == "__main__":
    main()
