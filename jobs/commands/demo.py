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

# Chosen: each moves the picture by a few pixels, for the landmarks to find.
_PLAN = Plan(clock_error_s=0.6, roll_deg=-0.1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("demo"), metavar="DIR", help="the folder (default: demo)"
    )


def run(arguments: argparse.Namespace) -> int:
    """Run the demonstration, and give the exit status."""
    out: Path = arguments.out
    _describe(_PLAN)
    simulated = simulate_pass(_PLAN, out / "simulated")
    inbox = out / "inbox"
    inbox.mkdir(exist_ok=True)
    simulated.recording.replace(inbox / simulated.recording.name)

    command = ["chain", str(inbox), "--out", str(out), *simulated.options, "--settle-time", "0"]
    command += ["--biases", "none", "--simulated"]
    print(f"Running: tovs {' '.join(command)}", flush=True)
    status = main(command)
    if status:
        return status

    date = f"{_PLAN.start.item():%Y%m%d}"
    pass_folder = next(folder for folder in pass_folders(out) if date in folder.name)
    _print_errors(pass_folder, simulated.world)
    report = pass_folder / "report.html"
    print(f"\nOpen {report} in a browser. The soundings and bulletins lie beside it.")
    return 0


def _describe(plan: Plan) -> None:
    print(
        f"Simulating {plan.minutes:.0f} minutes of {plan.satellite_name} over Japan,"
        " with made-up weather and MSU and SSU constants,"
    )
    print(f"a clock {plan.clock_error_s} s ahead and a roll of {plan.roll_deg} degrees", flush=True)


def _print_errors(pass_folder: Path, world: World) -> None:
    print(
        "\nSimulated figures: rms from the made-up truth."
        " The simulator shares the retrieval's forward model and climate."
    )
    for name, error in errors_of(read_dataset(pass_folder / SOUNDINGS), world).items():
        print(f"  {name:28} {error.rms:5.2f} {error.units:7} {error.soundings:5} good soundings")
