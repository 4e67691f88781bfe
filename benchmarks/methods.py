"""Both retrievals and both cloud clearings on the reference scenes: print the tables of docs/accuracy.md, and its plot.

usage: python benchmarks/methods.py REFERENCE_FOLDER SCENES_FOLDER PLOT.png
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from jobs.pages.pictures.figures import (
    BLUE,
    GREY,
    VERMILION,
    as_image,
    panels,
    pressure_axis,
    titled,
)
from tovs.levels import STANDARD_HPA

REFERENCE, SCENES, PLOT = map(Path, sys.argv[1:])
ORBITS = {"noaa07_a": "noaa07_1983-01.tle", "noaa15_a": "noaa15_2003-01.tle"}
WAYS = {
    "physical, QA": [],
    "regression, QA": ["--method", "regression"],
    "physical, Q8": ["--clearing", "q8"],
}
sys.path.insert(0, str(REFERENCE / "tools"))
import score  # noqa: E402


def measured(scene, options, out):
    """The scorer's figures, and by level the rms, the stated error and the first guess's rms."""
    inputs = (
        "--orbit",
        REFERENCE / "scenes" / ORBITS[scene],
        "--constants",
        REFERENCE / "scenes/made_up_constants.toml",
    )
    command = [
        sys.executable,
        "-m",
        "jobs",
        "run",
        SCENES / f"{scene}.hrpt",
        *inputs,
        "--products",
        "soundings",
    ]
    subprocess.run([*command, *options, "--out", out], check=True, capture_output=True)
    folder, truth = next(out.glob("passes/*")), SCENES / f"{scene}.truth.nc"
    found = xr.load_dataset(folder / "soundings.nc")
    right = score.truth_at(xr.load_dataset(truth), found)
    good = (
        (right.land_fraction.values == 0)
        & (right.sea_temperature.values > 273)
        & (found.temperature_qc.values == 0)
    )
    errors = [
        found[name].values - right.air_temperature.values
        for name in ("air_temperature", "first_guess_air_temperature")
    ]
    errors.insert(1, found.air_temperature_error.values)
    return score.scene(folder, truth), [np.sqrt(np.mean(error[good] ** 2, 0)) for error in errors]


with tempfile.TemporaryDirectory() as scratch:
    results = {
        (scene, way): measured(scene, options, Path(scratch) / scene)
        for scene in ORBITS
        for way, options in WAYS.items()
    }
print("| |", " | ".join(f"{scene}: {way}" for scene, way in results), "|")
for name in dict.fromkeys(name for figures, _ in results.values() for name in figures):
    print(
        f"| {name} |",
        " | ".join(f"{figures.get(name, np.nan):.3f}" for figures, _ in results.values()),
        "|",
    )
for level, hpa in enumerate(STANDARD_HPA):
    print(
        f"| {hpa:.0f} |",
        " | ".join(f"{rms[0][level]:.1f}" for (_, way), (_, rms) in results.items() if "QA" in way),
        "|",
    )

figure, axes = panels(1, 2, 3.2, 4)
for panel, scene in zip(axes, ORBITS, strict=True):
    (physical, stated, guess), (regression, _, _) = (
        results[scene, way][1] for way in list(WAYS)[:2]
    )
    lines = (
        (physical, BLUE, "o-", "physical"),
        (stated, BLUE, ":", "its stated error"),
        (regression, VERMILION, "s--", "regression"),
        (guess, GREY, "-", "first guess"),
    )
    for values, colour, style, label in lines:
        panel.plot(values, STANDARD_HPA, style, color=colour, markersize=3, label=label)
    pressure_axis(panel)
    panel.set_xlim(0)
    titled(panel, f"{scene} (simulated)", "rms error of temperature, K", "pressure, hPa")
axes[0].legend(fontsize=8, loc="upper right")
PLOT.write_bytes(as_image(figure))
