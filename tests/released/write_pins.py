"""Pin a release: write a small output folder with it, and list its interface.

usage, with the release installed: python write_pins.py NAME

This writes NAME.tar.xz and NAME.json beside this file. Run it once for a release, and never
change what it wrote. The results in the folder are simulated.
"""

import argparse
import importlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import xarray as xr

HERE = Path(__file__).resolve().parent
EVERY_PRODUCT = "soundings,bulletins,bufr,imagery,report,cloud-grid,cloud-optics,water"
COMMANDS = (
    "demo", "info", "run", "chain", "job", "status", "archive", "analyse", "passes", "sondes",
    "validate", "train", "forward", "cloud-tables",
)  # fmt: skip


def tovs(*words):
    subprocess.run([sys.executable, "-m", "jobs", *map(str, words)], check=True)


def options_of(parser, name):
    """By command: each option's number of values and its choices."""
    found = {name: {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                found |= options_of(inner, f"{name} {word}")
            continue
        for option in action.option_strings:
            found[name][option] = {"values": action.nargs, "choices": list(action.choices or ())}
    return found


def commands_and_options():
    found = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"jobs.commands.{name.replace('-', '_')}").add_arguments(parser)
        found |= options_of(parser, name)
    return found


def variables_in(path):
    """Each variable's dimensions, units and flag bits."""
    found = {}
    with xr.open_dataset(path, decode_cf=False) as dataset:
        for name, variable in dataset.variables.items():
            found[name] = {"dimensions": list(variable.dims), "units": variable.attrs.get("units")}
            if "flag_masks" in variable.attrs:
                meanings = variable.attrs["flag_meanings"].split()
                masks = variable.attrs["flag_masks"].tolist()
                found[name]["bits"] = dict(zip(meanings, masks, strict=True))
    return found


def published_files(root):
    """The netCDF files of an output folder that are for users, under names without dates."""
    paths = {path.name: path for path in root.glob("passes/*/*.nc")}
    for pattern in ("analysis/sst_*", "analysis/mean_*.nc", "guess/*", "validation/matchups/*"):
        for path in root.glob(pattern):
            paths[pattern] = path
    return {name: variables_in(path) for name, path in sorted(paths.items())}


def write_station(station):
    """A short beacon pass through `chain`, `validate` and `train`."""
    from jobs.simulator.plan import Plan
    from jobs.simulator.recording import simulate_pass

    made = simulate_pass(Plan(with_imager=False, minutes=5), station / "inputs")
    (station / "inbox").mkdir()
    made.recording.replace(station / "inbox" / made.recording.name)
    out = station / "out"
    tovs("chain", station / "inbox", "--out", out, *made.options, "--settle-time", 0)
    tovs("validate", out, "--sondes", made.sondes)
    tovs("train", out, "--sondes", made.sondes, "--out", station / "coefficients.json")


def files_with_the_imager(scratch):
    """The files that are too large to keep are listed only."""
    from jobs.simulator.plan import Plan
    from jobs.simulator.recording import simulate_pass

    made = simulate_pass(Plan(minutes=3), scratch)
    out = scratch / "out"
    tovs("run", made.recording, "--out", out, *made.options, "--products", EVERY_PRODUCT)
    return published_files(out)


def files_of_amsua(scratch):
    level1b = Path(os.environ["AMSUA_LEVEL1B"])  # any AMSU-A file of NOAA's
    tovs("run", level1b, "--out", scratch, "--products", "soundings,water")
    return published_files(scratch)


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(name):
    from dataclasses import fields

    from jobs import api
    from jobs.settings import Settings

    station = Path(tempfile.gettempdir()) / "station"
    station.mkdir()
    write_station(station)
    with tarfile.open(HERE / f"{name}.tar.xz", "w:xz") as archive:
        archive.add(station, "station", filter=without_owner)
    interface = {
        "commands": commands_and_options(),
        "settings": sorted(field.name for field in fields(Settings)),
        "api": sorted(api.__all__),
        "files": {
            "beacon": published_files(station / "out"),
            "imager": files_with_the_imager(station / "imager"),
            "amsua": files_of_amsua(station / "amsua"),
        },
    }
    shutil.rmtree(station)
    (HERE / f"{name}.json").write_text(json.dumps(interface, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
