"""`tovs forward`."""

import argparse
from pathlib import Path

import numpy as np
import xarray as xr

from archive.netcdf import write_dataset
from jobs.files.profiles import read_profiles
from jobs.files.variables import cf_variables, channel_numbers, variable
from retrieval.forward import forward_model
from tovs.errors import UsageError
from tovs.instruments import INSTRUMENTS
from tovs.satellites import satellite_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profiles", type=Path, metavar="PROFILES.nc", help="laid out as docs/inputs.md says")
    parser.add_argument("--satellite", required=True, metavar="NAME")
    parser.add_argument("--instrument", required=True, choices=list(INSTRUMENTS))
    parser.add_argument("--zenith", type=float, nargs="+", default=[0.0], metavar="DEGREES", help="(default: 0)")
    parser.add_argument("--emissivity", type=float, nargs="+", default=[1.0], metavar="E", help="(default: 1)")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")


def run(arguments: argparse.Namespace) -> int:
    satellite = satellite_named(arguments.satellite)
    model, widest = forward_model(satellite, arguments.instrument), 70 if arguments.instrument == "avhrr" else 62
    if not all(0 <= zenith <= widest for zenith in arguments.zenith):
        raise UsageError("--zenith is beyond what the model was fitted for", f"Give 0 to {widest} degrees")
    if not all(0 <= emissivity <= 1 for emissivity in arguments.emissivity):
        raise UsageError("--emissivity is out of range", "Give 0 to 1")
    numbers, air = read_profiles(arguments.profiles)
    radiance = [
        [model.simulate(air, np.full(len(air), z), e).radiance for e in arguments.emissivity] for z in arguments.zenith
    ]
    kelvin = np.moveaxis(model.band.temperature_k(np.array(radiance)), 2, 0)
    coords = {
        "profile": variable("profile", numbers, "number of the profile"),
        "zenith": xr.Variable("zenith", arguments.zenith, {"long_name": "satellite zenith angle", "units": "degree"}),
        "emissivity": xr.Variable(
            "emissivity", arguments.emissivity, {"long_name": "surface emissivity", "units": "1"}
        ),
        **channel_numbers("channel", INSTRUMENTS[model.key].title, model.channels),
    }
    attributes = {
        "title": "Computed clear-sky brightness temperatures",
        "satellite": satellite.name,
        "instrument": model.key,
        "inputs": str(arguments.profiles),
        "stand_ins": model.stand_in or "none",
    }
    write_dataset(arguments.out, xr.Dataset(cf_variables(tuple(coords), brightness_temperature=kelvin), coords, attributes))
    print(
        f"Wrote {len(air)} profiles to {arguments.out}" + (f". A stand-in: {model.stand_in}" if model.stand_in else "")
    )
    return 0
