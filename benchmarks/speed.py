"""Time tovs beside satpy and beside the least that any program must do, each as a whole process.

usage: python benchmarks/speed.py RECORDING ELEMENTS [--repeats N] [--archive]

RECORDING is a NOAA-15 pass of 2003 in 16-bit little-endian words, such as the scene noaa15_a.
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

TOVS = [sys.executable, "-m", "jobs"]
EVERY_PRODUCT = "soundings,bulletins,bufr,imagery,report,cloud-grid,cloud-optics,water"
SATPY = """
import sys, dask, satpy
scene = satpy.Scene([sys.argv[1]], reader="avhrr_l0_hrpt")
names = ["1", "2", "3b", "4", "5", "latitude", "longitude"]
scene.load(names)
dask.compute(*(scene[name].data for name in names))
"""
FLOOR = """
import sys, numpy as np
counts = np.memmap(sys.argv[1], "<u2", "r").reshape(-1, 11090)[:, 750:10990].reshape(-1, 2048, 5)
table = np.linspace(180, 330, 1024, dtype="f4")
pictures = [table[counts[..., channel]] for channel in range(5)]
"""
FORWARD = """
import time, numpy as np
from retrieval.climatology import climatology_at
from retrieval.forward import forward_model
from tovs.instruments import HIRS
from tovs.satellites import satellite_named
north, model = np.linspace(-80, 80, 20000), forward_model(satellite_named("NOAA-15"), HIRS)
air = climatology_at(north, 0 * north, np.datetime64("2003-01-16"), 1010 + 0 * north, 0 * north)
began = time.process_time()
model.simulate(air, abs(north) * 0.7, 0.98)
print(f"forward model: {len(north) / (time.process_time() - began):.0f} HIRS profiles a second")
"""


def measured(command, **environment):
    """Wall seconds, CPU seconds and peak megabytes."""
    began = time.monotonic()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def medians(command, repeats, out=None, **environment):
    runs = []
    for _ in range(repeats):
        if out:
            shutil.rmtree(out, ignore_errors=True)
        runs.append(measured(command, **environment))
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def one_pass(recording, elements, repeats, scratch):
    named, out = scratch / "20030116085400_NOAA_15.hmf", scratch / "out"
    named.symlink_to(recording)
    (scratch / "tles").write_text(
        "NOAA 15\n" + "\n".join(elements.read_text().splitlines()[-2:]) + "\n"
    )
    results = {
        "satpy: AVHRR alone": medians(
            [sys.executable, "-c", SATPY, named], repeats, TLES=str(scratch / "tles")
        ),
        "floor: read and look up": medians([sys.executable, "-c", FLOOR, named], repeats),
        "tovs --help": medians([*TOVS, "--help"], repeats),
        "tovs info": medians([*TOVS, "info", named], repeats),
    }
    for name, products in (
        ("soundings, bulletins", "soundings,bulletins"),
        ("and the report", "soundings,bulletins,report"),
        ("every product", EVERY_PRODUCT),
    ):
        results[name] = medians(
            [*TOVS, "run", named, "--orbit", elements, "--products", products, "--out", out],
            repeats,
            out,
        )
    print(f"{'':26} wall s   CPU s  of satpy's      MB")
    for name, (wall_s, cpu_s, megabytes) in results.items():
        share = cpu_s / results["satpy: AVHRR alone"][1]
        print(f"{name:26} {wall_s:6.2f} {cpu_s:7.2f} {share:11.2f} {megabytes:7.0f}")
    jobs = json.loads(next(out.glob("passes/*/ledger.json")).read_text())["jobs"]
    total_s = sum(record["cpu_s"] for record in jobs.values())
    print(
        "each job's share:",
        ", ".join(f"{job} {record['cpu_s'] / total_s:.0%}" for job, record in jobs.items()),
    )
    subprocess.run(
        [sys.executable, "-c", FORWARD], check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )


def many_passes(recording, elements, scratch):
    """The copies differ in a trailer, so that each counts as a recording of its own."""
    copies = [scratch / f"20030116_{number}.hrpt" for number in range(10)]
    for number, copy in enumerate(copies):
        copy.write_bytes(recording.read_bytes() + bytes([number]))
    out = scratch / "out"
    command = [*TOVS, "run", "--orbit", elements, "--products", "soundings,bulletins", "--out", out]
    one, ten, shared = (
        medians([*command, *more], 1, out)
        for more in (copies[:1], copies, ["--workers", 2, *copies])
    )
    print(
        f"ten passes: {ten[0] / one[0]:.1f} times as long as one,"
        f" in {ten[2]:.0f} MB against {one[2]:.0f}"
    )
    print(f"two workers: {ten[0] / shared[0]:.2f} times as fast as one")


def idle_chain(scratch):
    """A thousand real results, of short beacon passes ten minutes apart.

    Making them takes some minutes.
    """
    import numpy as np

    from jobs.simulator.plan import Plan
    from jobs.simulator.recording import simulate_pass
    from jobs.simulator.tip import bits_of, day_and_milliseconds

    made, inbox = (
        simulate_pass(Plan(with_imager=False, minutes=1.1), scratch / "made"),
        scratch / "inbox",
    )
    frames = np.fromfile(made.recording, np.uint8).reshape(-1, 104)
    timed = np.flatnonzero((frames[:, 4] & 1 == 0) & (frames[:, 5] == 0))
    inbox.mkdir()
    for number in range(1000):
        day, ms = day_and_milliseconds(
            np.datetime64("1983-10-17", "ms")
            + (600_000 * number + 100 * timed).astype("timedelta64[ms]")
        )
        frames[timed, 8:13] = np.packbits(bits_of(day << 31 | 0b0101 << 27 | ms, 40), -1)
        frames[:, 103] = (
            frames[:, 103] & 0b011111
            | (np.bitwise_count(np.bitwise_xor.reduce(frames[:, 2:19], 1)) & 1) << 5
        )
        frames[:, 103] ^= np.bitwise_count(np.bitwise_xor.reduce(frames[:, 87:], 1)) & 1
        frames.tofile(inbox / f"{number}.tip")
    command = [
        *TOVS,
        "chain",
        inbox,
        "--out",
        scratch / "chain",
        *made.options,
        "--satellite",
        "NOAA-7",
        "--year",
        1983,
    ]
    command += ["--products", "soundings,bulletins", "--analysis-step", 2, "--workers", 2]
    measured(command)
    print(f"a chain with nothing new among 1,000 passes: {medians(command, 3)[0]:.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("elements", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--archive", action="store_true", help="also ten passes, two workers, and a chain of 1,000"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        one_pass(
            arguments.recording.resolve(), arguments.elements, arguments.repeats, Path(scratch)
        )
        if arguments.archive:
            many_passes(arguments.recording, arguments.elements, Path(scratch))
            idle_chain(Path(scratch))


if __name__ == "__main__":
    main()
