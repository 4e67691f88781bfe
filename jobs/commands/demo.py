"""`tovs demo`."""

import argparse
from pathlib import Path

from archive.layout import pass_folders
from archive.netcdf import read_dataset
from jobs.commands.cli import main
from jobs.simulator.plan import Plan
from jobs.simulator.recording import simulate_pass
from jobs.simulator.truth import errors_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("demo"), metavar="DIR", help="the folder (default: demo)")


def run(arguments: argparse.Namespace) -> int:
    plan, out = Plan(clock_error_s=0.6, roll_deg=-0.1), arguments.out
    print(
        f"Simulating {plan.minutes:.0f} minutes of {plan.satellite_name} over Japan, with made-up weather and"
        " MSU and SSU constants,"
    )
    print(f"a clock {plan.clock_error_s} s ahead and a roll of {plan.roll_deg} degrees", flush=True)
    made = simulate_pass(plan, out / "simulated")
    (out / "inbox").mkdir(exist_ok=True)
    made.recording.replace(out / "inbox" / made.recording.name)
    words = ["chain", str(out / "inbox"), "--out", str(out), *made.options, "--settle-time", "0"]
    print(f"Running: tovs {' '.join(words)}", flush=True)
    if status := main(words):
        return status
    folder = next(folder for folder in pass_folders(out) if f"{plan.start.item():%Y%m%d}" in folder.name)
    print(
        "\nSimulated figures: rms from the made-up truth. The simulator shares the retrieval's forward model"
        " and climate."
    )
    for name, (error, units, count) in errors_of(read_dataset(folder / "soundings.nc"), made.world).items():
        print(f"  {name:28} {error:5.2f} {units:7} {count:5} good soundings")
    print(f"\nOpen {folder / 'report.html'} in a browser. The soundings and bulletins lie beside it.")
    return 0
