"""What a night costs in an archive of twenty years, and how much of a chain waits in cycle order.

usage: python benchmarks/nights.py nights FOLDER [PASSES]
       python benchmarks/nights.py order DIR...

`nights` fills FOLDER with 50,000 stored passes, their recordings, 14,600 cycles, and 10,000 files
of forecasts and elements. It then times `tovs chain`, as a process of its own.

Really processing so many would take days. So the old passes and cycles are links to one real one's
files, and are entered in the catalogue as needing no work, which is the state that the nights
before would have left. The latest twenty passes, whose ledgers a run always reads, are real.
"""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import numpy as np
import xarray as xr

from archive import catalogue
from archive.fingerprints import checksum
from archive.input_index import Item
from archive.layout import analysis_name, biases_name, cycle_ledger, guess_name, recording_name
from archive.ledger import Ledger
from jobs.commands.cli import main
from jobs.inputs import forecasts
from jobs.runner.books import Books, Standing
from jobs.runner.cycles import cycle_of
from jobs.runner.outcomes import Progress
from jobs.runner.table import CYCLE_JOBS, PASS_JOBS, Stage
from jobs.simulator.plan import Plan
from jobs.simulator.recording import Simulated, simulate_pass

_YEARS = 20
_REAL_PASSES = 20
_TIP_FRAME_BYTES = 104
_LAST_OLD_PASS = datetime(1983, 9, 1)
_PLAN = Plan(with_imager=False, minutes=2, station=(28.0, 150.0))
_NEW_PLAN = replace(_PLAN, minutes=12, overhead_time="1983-10-21T17:30:00")


def chain_words(station: Path) -> list[str]:
    return ["chain", str(station / "inbox"), "--settings", str(station / "station.toml")]


def lay_out_station(station: Path, made: Simulated) -> None:
    for name in ("inbox", "elements", "forecasts"):
        (station / name).mkdir(parents=True)
    shutil.copy(made.constants, station / "constants.toml")
    (station / "station.toml").write_text(
        "out = 'out'\norbit = 'elements'\nfirst_guess = 'forecasts'\n"
        "constants = 'constants.toml'\nbiases = 'none'\nsettle_time = 0\n"
    )


def write_forecast(path: Path, time: datetime) -> None:
    levels_hpa = [100.0, 300.0, 500.0, 700.0, 1000.0]
    profile_k = np.array([200.0, 238.0, 265.0, 281.0, 297.0])
    field = np.broadcast_to(profile_k[None, :, None, None], (1, 5, 2, 2))
    coordinates = {
        "time": (
            "time",
            [time.replace(tzinfo=UTC).timestamp()],
            {"units": "seconds since 1970-1-1"},
        ),
        "level": ("level", levels_hpa, {"units": "hPa"}),
        "lat": ("lat", [0.0, 60.0], {"units": "degrees_north"}),
        "lon": ("lon", [120.0, 180.0], {"units": "degrees_east"}),
    }
    dataset = xr.Dataset({"t": (list(coordinates), field, {"units": "K"})}, coordinates)
    dataset.to_netcdf(path, format="NETCDF3_CLASSIC")


def write_old_inputs(station: Path, count: int) -> None:
    """So many forecasts and so many element files, one of each a day."""
    write_forecast(station / "template.nc", _LAST_OLD_PASS)
    template = (station / "template.nc").read_bytes()

    def stored(time: datetime) -> bytes:
        return np.array(time.replace(tzinfo=UTC).timestamp(), ">f8").tobytes()

    for days in range(count):
        time = _LAST_OLD_PASS - timedelta(days=days)
        forecast = template.replace(stored(_LAST_OLD_PASS), stored(time))
        (station / "forecasts" / f"{time:%Y%m%d}.nc").write_bytes(forecast)
        elements = {
            "NORAD_CAT_ID": 25338,
            "EPOCH": (datetime(1999, 1, 1) + timedelta(days=days)).isoformat(),
            "MEAN_MOTION": 14.24,
            "ECCENTRICITY": 0.001,
            "INCLINATION": 98.6,
            "RA_OF_ASC_NODE": days % 360,
            "ARG_OF_PERICENTER": 90,
            "MEAN_ANOMALY": 0,
            "BSTAR": 0,
        }
        (station / "elements" / f"{days}.json").write_text(json.dumps([elements]))


def write_old_passes(station: Path, count: int) -> dict[str, str]:
    """With their recordings and cycles. Gives each pass's name by that of its recording."""
    out = station / "out"
    real_pass = min((out / "passes").iterdir())
    real_recording = min(out.glob("recordings/*/ledger.json"))
    real_cycle = cycle_of(_PLAN.overhead.item())
    models = station / "models"
    models.mkdir()
    sources = {
        "pass": real_pass / "ledger.json",
        "soundings": real_pass / "soundings.nc",
        "recording": real_recording,
        "cycle": cycle_ledger(out, real_cycle),
        "analysis": out / analysis_name(real_cycle),
    }
    for name, source in sources.items():
        shutil.copy(source, models / name)

    pass_of_recording = {}
    cycles = set()
    for number in range(count):
        start = _LAST_OLD_PASS - number * timedelta(days=365.25 * _YEARS) / 50_000
        name = f"noaa07_{start:%Y%m%dT%H%M}"
        recording = station / "inbox" / f"{name}.tip"
        recording.write_bytes(b"\0" + name.encode())
        own_name = recording_name(recording.name, [checksum(recording)])
        pass_of_recording[own_name] = name
        (out / "passes" / name).mkdir()
        (out / "recordings" / own_name).mkdir()
        os.link(models / "pass", out / "passes" / name / "ledger.json")
        os.link(models / "soundings", out / "passes" / name / "soundings.nc")
        os.link(models / "recording", out / "recordings" / own_name / "ledger.json")
        cycles.add(cycle_of(start))
    (out / "biases").mkdir(exist_ok=True)
    for cycle in cycles:
        os.link(models / "cycle", cycle_ledger(out, cycle))
        for name in (analysis_name(cycle), guess_name(cycle), biases_name(cycle)):
            os.link(models / "analysis", out / name)
    return pass_of_recording


def enter_as_done(station: Path, pass_of_recording: dict[str, str]) -> None:
    """Run the chain with its judgements of the old passes and cycles replaced by "no work"."""
    out = station / "out"
    model = catalogue.current_entries(out, lambda name: name.startswith("noaa07_198310"))[0]
    model_ledger = Ledger(out, out / "passes" / model.name / "ledger.json")
    real_entry = catalogue._entry_from_files

    def entry(root: Path, name: str, stamp: str) -> catalogue.Entry:
        if name.startswith("noaa07_198310"):
            return real_entry(root, name, stamp)
        start = datetime.fromisoformat(name.split("_")[1])
        end = start + timedelta(minutes=12)
        return replace(model, name=name, start=start.isoformat(), end=end.isoformat(), stamp=stamp)

    def forecast_items(path: Path) -> list[Item]:
        time = datetime.fromisoformat(path.stem).replace(tzinfo=UTC)
        return [Item("upper air", time.timestamp(), path.name)]

    def settle_recordings(run) -> None:
        for name, paths_digest in run._open_recordings.items():
            if name not in pass_of_recording:
                continue
            passes = (pass_of_recording[name],)
            standing = Standing(run._recording_settings(passes, ()), paths_digest, passes=passes)
            run.books.settle(f"recording {name}", standing)

    real_settle = Books.settle

    def settle(books: Books, subject: str, standing: Standing, ledger=None) -> None:
        real_settle(books, subject, standing, model_ledger if ledger else None)

    replacements = {
        "archive.catalogue._entry_from_files": entry,
        "archive.recording_index.RecordingIndex.learn_from_ledgers": lambda _: {},
        "jobs.inputs.recordings.what_else_it_is": lambda _: None,
        "jobs.inputs.recordings.day_for_joining": lambda _: None,
        "jobs.runner.runs.plan_recording": lambda *_: Progress(),
        "jobs.runner.runs.plan_pass": lambda *_, **__: Progress(),
        "jobs.runner.runs.Run.settle_recordings": settle_recordings,
        "jobs.runner.runs.Run.retire_replaced": lambda *_: None,
        "jobs.runner.runs.drop_copy_of_recording": lambda *_: None,
        "jobs.runner.books.Books.settle": settle,
        "jobs.runner.context.Context.ledger": lambda *_: model_ledger,
        "jobs.runner.chain.advance_cycle": lambda *_, **__: [],
        "jobs.means._write": lambda picture, *_: picture.touch(),
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(patch.object(forecasts, "items_in", forecast_items))
        for target, replacement in replacements.items():
            stack.enter_context(patch(target, replacement))
        assert main(chain_words(station)) == 0


def timed_night(station: Path, title: str) -> float:
    """Print the CPU seconds and the memory of one run, and give the seconds."""
    log = station / "night.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "jobs", *chain_words(station)]
        # A child counts the memory of the process that started it, so a small one stands between.
        go_between = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
            "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
            "print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
        )
        subprocess.run([sys.executable, "-c", go_between, *command], stdout=output, check=True)
    *_, summary, figures = log.read_text().splitlines()
    cpu_s, megabytes = map(float, figures.split())
    print(f"{title:32} {cpu_s:6.2f} CPU s {megabytes:5.0f} MB   {summary[21:].split(' in /')[0]}")
    return cpu_s


def add_new_night(station: Path, made: Simulated) -> None:
    shutil.copy(made.recording, station / "inbox")
    shutil.copy(made.orbit, station / "elements")
    write_forecast(station / "forecasts" / "new.nc", datetime(1983, 10, 21, 18))


def nights(folder: Path, count: int) -> None:
    made = simulate_pass(_PLAN, folder / "simulated")
    new = simulate_pass(_NEW_PLAN, folder / "simulated")
    empty = folder / "empty"
    full = folder / "full"
    for station in (empty, full):
        lay_out_station(station, made)

    shutil.copy(made.orbit, full / "elements")
    for number in range(_REAL_PASSES):
        frames = made.recording.read_bytes()[: -_TIP_FRAME_BYTES * (number + 1)]
        (full / "inbox" / f"{made.recording.stem}_{number}.tip").write_bytes(frames)
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(chain_words(full)) == 0
        write_old_inputs(full, count // 10)
        enter_as_done(full, write_old_passes(full, count - _REAL_PASSES))

        assert main(chain_words(full)) == 0  # the real passes are judged in earnest

    timed_night(full, "idle night")
    add_new_night(empty, new)
    alone_s = timed_night(empty, "one pass, in an empty folder")
    add_new_night(full, new)
    among_s = timed_night(full, "one new pass, in the archive")
    print(f"The archive adds {among_s - alone_s:.2f} CPU s to a night with one new pass")


def order(root: Path) -> None:
    """Print each job's CPU seconds for one pass, and the share that runs in cycle order."""
    pass_ledgers = list(root.glob("passes/*/ledger.json"))
    cpu_s: Counter[str] = Counter()
    for path in [*pass_ledgers, *root.glob("cycles/*.json")]:
        for job, record in Ledger(root, path).jobs.items():
            cpu_s[job] += record["cpu_s"] / len(pass_ledgers)
    in_order = [*(job.name for job in PASS_JOBS if job.stage is Stage.IN_CYCLE_ORDER), *CYCLE_JOBS]
    for job, seconds in cpu_s.items():
        print(f"{job:14} {seconds:6.2f} s {'in cycle order' if job in in_order else ''}")
    in_order_s = sum(cpu_s[job] for job in in_order)
    total_s = sum(cpu_s.values())
    print(f"{root}: {in_order_s:.2f} of {total_s:.2f} s a pass, or {in_order_s / total_s:.0%}")


if __name__ == "__main__":
    if sys.argv[1] == "nights":
        nights(Path(sys.argv[2]).resolve(), int(sys.argv[3]) if sys.argv[3:] else 50_000)
    else:
        for argument in sys.argv[2:]:
            order(Path(argument).resolve())
