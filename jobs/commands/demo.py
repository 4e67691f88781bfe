"""`tovs demo`: simulate a pass, run the whole chain on it, and compare with the made-up truth."""

import argparse
from pathlib import Path

from archive.layout import pass_folders
from archive.netcdf import read_dataset
from jobs.commands.cli import main
from jobs.files.soundings import SOUNDINGS
from jobs.simulator.plan import Plan
from jobs.simulator.recording import simulate_pass
from jobs.simulator.truth import errors_of
from jobs.simulator.world import World
from tovs.satellites import satellite_named

# Chosen: each moves the picture by a few pixels, for the landmarks to find.
_CLOCK_ERROR_S = 0.6
_ROLL_DEG = -0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("demo"), metavar="DIR", help="the folder (default: demo)"
    )
    parser.add_argument(
        "--satellite",
        default=Plan.satellite_name,
        metavar="NAME",
        help="the satellite to simulate; NOAA-19 has AMSU-A and MHS (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the demonstration, and give the exit status."""
    out: Path = arguments.out
    name = satellite_named(arguments.satellite).name
    plan = Plan(satellite_name=name, clock_error_s=_CLOCK_ERROR_S, roll_deg=_ROLL_DEG)
    _describe(plan)
    simulated = simulate_pass(plan, out / "simulated")
    inbox = out / "inbox"
    inbox.mkdir(exist_ok=True)
    simulated.recording.replace(inbox / simulated.recording.name)

    command = ["chain", str(inbox), "--out", str(out), *simulated.options, "--settle-time", "0"]
    command += ["--biases", "none", "--simulated"]
    print(f"Running: tovs {' '.join(command)}", flush=True)
    status = main(command)
    if status:
        return status

    date = f"{plan.start.item():%Y%m%d}"
    pass_folder = next(folder for folder in pass_folders(out) if date in folder.name)
    _print_errors(pass_folder, simulated.world)
    report = pass_folder / "report.html"
    print(f"\nOpen {report} in a browser. The soundings and bulletins lie beside it.")
    print(f"The made-up weather is in {simulated.weather}, for --first-guess and tovs train.")
    return 0


def _describe(plan: Plan) -> None:
    made_up = "weather" if plan.satellite.is_klm else "weather and MSU and SSU constants"
    print(
        f"Simulating {plan.minutes:.0f} minutes of {plan.satellite_name} over Japan,"
        f" with made-up {made_up},"
    )
    print(f"a clock {plan.clock_error_s} s ahead and a roll of {plan.roll_deg} degrees", flush=True)


def _print_errors(pass_folder: Path, world: World) -> None:
    print(
        "\nSimulated figures: rms from the made-up truth."
        " The simulator shares the retrieval's forward model and climate."
    )
    for name, error in errors_of(read_dataset(pass_folder / SOUNDINGS), world).items():
        print(f"  {name:28} {error.rms:5.2f} {error.units:7} {error.soundings:5} good soundings")
