"""`tovs forward`: what an instrument would see of the user's profiles, under a clear sky."""

import argparse
from pathlib import Path

from jobs.files.profiles import ComputedViews, read_profiles, write_computed_views
from retrieval.forward import forward_model
from tovs.errors import UsageError
from tovs.instruments import INSTRUMENTS
from tovs.satellites import satellite_named


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "profiles", type=Path, metavar="PROFILES.nc", help="see docs/methods/retrieval.md"
    )
    parser.add_argument("--satellite", required=True, metavar="NAME")
    parser.add_argument("--instrument", required=True, choices=list(INSTRUMENTS))
    parser.add_argument(
        "--zenith", type=float, nargs="+", default=[0.0], metavar="DEGREES", help="(default: 0)"
    )
    parser.add_argument(
        "--emissivity", type=float, nargs="+", default=[1.0], metavar="E", help="(default: 1)"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")


def run(arguments: argparse.Namespace) -> int:
    satellite = satellite_named(arguments.satellite)
    model = forward_model(satellite, INSTRUMENTS[arguments.instrument])
    widest_deg = model.treatment.fitted_zenith_deg
    if not all(0 <= zenith_deg <= widest_deg for zenith_deg in arguments.zenith):
        raise UsageError(
            "--zenith is beyond what the model was fitted for", f"Give 0 to {widest_deg} degrees"
        )
    if not all(0 <= emissivity <= 1 for emissivity in arguments.emissivity):
        raise UsageError("--emissivity is out of range", "Give 0 to 1")

    numbers, air = read_profiles(arguments.profiles)
    views = ComputedViews(
        satellite_name=satellite.name,
        model=model,
        profiles_path=arguments.profiles,
        profile_numbers=numbers,
        zeniths_deg=arguments.zenith,
        emissivities=arguments.emissivity,
        brightness_k=model.tabulate_k(air, arguments.zenith, arguments.emissivity),
    )
    write_computed_views(arguments.out, views)
    stand_in = f". A stand-in: {model.stand_in}" if model.stand_in else ""
    print(f"Wrote {len(air)} profiles to {arguments.out}{stand_in}")
    return 0
