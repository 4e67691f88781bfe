"""Time tovs beside satpy, each as a whole process.

usage: python benchmarks/speed.py RECORDING ELEMENTS [--level1b FILE...] [--repeats N] [--many]

RECORDING is a NOAA-19 pass of October 2009 in 16-bit little-endian words, such as the scene
noaa19_a. The commands take turns, so that a busy machine slows them all alike.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

TOVS = [sys.executable, "-m", "tovs"]
YARDSTICK = "satpy: AVHRR alone"
SOUNDINGS = ["--products", "soundings,bulletins"]
EVERY_PRODUCT = "soundings,bulletins,bufr,imagery,pictures,report,cloud-grid,cloud-optics,water"
SATPY = """
import sys, dask, satpy
scene = satpy.Scene([sys.argv[1]], reader="avhrr_l0_hrpt")
names = ["1", "2", "3b", "4", "5", "latitude", "longitude"]
scene.load(names)
dask.compute(*(scene[name].data for name in names))
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    megabytes: float


def measured(command, scratch):
    """One run, into an empty output folder."""
    shutil.rmtree(scratch / "out", ignore_errors=True)
    words = [str(word) for word in command]
    environment = os.environ | {"TLES": str(scratch / "tles")}  # else pyorbital fetches them
    began_s = time.monotonic()
    with (scratch / "log").open("w") as log:
        process = subprocess.Popen(words, stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(words)}\n{(scratch / 'log').read_text()}")
    return Cost(time.monotonic() - began_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median_costs(commands, repeats, scratch):
    runs = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            runs[name].append(measured(command, scratch))
    medians = {}
    for name, costs in runs.items():
        medians[name] = Cost(*map(statistics.median, zip(*costs, strict=True)))
    return medians


def print_costs(costs):
    print(f"{'':44} wall s   CPU s  of satpy's      MB")
    for name, cost in costs.items():
        share = cost.cpu_s / costs[YARDSTICK].cpu_s
        print(f"{name:44} {cost.wall_s:6.2f} {cost.cpu_s:7.2f} {share:11.3f} {cost.megabytes:7.0f}")


def print_shares_of_jobs(out):
    jobs = json.loads(next(out.glob("passes/*/ledger.json")).read_text())["jobs"]
    times = [f"{job} {record['cpu_s']:.2f}" for job, record in jobs.items()]
    print("CPU s of each job:", ", ".join(times))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("elements", type=Path)
    parser.add_argument("--level1b", type=Path, nargs="+", default=[])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--many", action="store_true", help="also many passes, and two workers")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        recording = scratch / "20091012133530_NOAA_19.hmf"  # satpy goes by the name
        recording.symlink_to(arguments.recording.resolve())
        two_lines = arguments.elements.read_text().splitlines()[-2:]
        (scratch / "tles").write_text("\n".join(["NOAA 19", *two_lines, ""]))
        run = [*TOVS, "run", "--out", scratch / "out"]
        scene = [*run, "--orbit", arguments.elements, "--biases", "none"]

        commands = {
            YARDSTICK: [sys.executable, "-c", SATPY, recording],
            "tovs --help": [*TOVS, "--help"],
            "tovs info": [*TOVS, "info", recording],
            "soundings and bulletins": [*scene, *SOUNDINGS, recording],
            "with the report": [*scene, recording],
        }
        for path in arguments.level1b:
            commands[path.name[:44]] = [*run, *SOUNDINGS, path]
        commands["every product"] = [*scene, "--products", EVERY_PRODUCT, recording]
        costs = median_costs(commands, arguments.repeats, scratch)
        print_costs(costs)
        print_shares_of_jobs(scratch / "out")
        if arguments.many:
            many_passes(scene, recording, costs[YARDSTICK], scratch)


def many_passes(scene, recording, yardstick, scratch):
    """The copies differ in a trailer, so that each is processed as a recording of its own."""
    copies = [scratch / f"20091012_{number}.hrpt" for number in range(20)]
    for number, copy in enumerate(copies):
        copy.write_bytes(recording.read_bytes() + bytes([number]))
    ten = measured([*scene, *SOUNDINGS, *copies[:10]], scratch)
    share = ten.cpu_s / 10 / yardstick.cpu_s
    print(f"each of ten passes in one call: {share:.3f} of satpy's, in {ten.megabytes:.0f} MB")
    alone = measured([*scene, *SOUNDINGS, *copies], scratch)
    shared = measured([*scene, *SOUNDINGS, *copies, "--workers", 2], scratch)
    print(f"twenty passes: two workers are {alone.wall_s / shared.wall_s:.2f} times as fast as one")


if __name__ == "__main__":
    main()
