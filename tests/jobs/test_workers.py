"""Workers that die or never come, and systems that lack what Linux has."""

import errno
import os
import subprocess
import sys
import time
from unittest.mock import patch

import pytest

from archive.database import Access, Database
from archive.locks import is_locked, locked
from jobs.runner.context import Context
from jobs.runner.events import Event, announce
from jobs.runner.log import Log
from jobs.runner.outcomes import Progress
from jobs.runner.units import Unit
from jobs.runner.workers import Workers
from jobs.settings import Settings
from tovs.errors import TovsError
from tovs.notes import Note

WITHOUT_LINUX = """
import os, pathlib, runpy, sys
sys.modules["fcntl"] = None
del os.pread
real_glob = pathlib.Path.glob
pathlib.Path.glob = lambda path, *more: iter(()) if str(path) == "/proc" else real_glob(path, *more)
runpy.run_module("jobs", run_name="__main__")
"""
HOLD_THE_LOCK = """
import pathlib, sys
from archive.locks import locked
with locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def results_of(units, folder, **settings):
    context = Context(folder, Settings(**settings), Database(folder, Access.EMPTY))
    with Workers(context, Log()) as workers:
        return list(workers.results(units))


def die(context, once_only):
    mark = context.root / "died"
    if not (once_only and mark.exists()):
        mark.touch()
        os._exit(1)
    return Progress(passes=["survived"])


def meet(context, name, other):
    """It ends well only if the other unit is running at the same time."""
    (context.root / name).touch()
    announce(Event(name, "meet", Note("I am here")))
    deadline_s = time.monotonic() + 30
    while not (context.root / other).exists() and time.monotonic() < deadline_s:
        time.sleep(0.02)
    time.sleep(0.5)
    return Progress(passes=[name] if (context.root / other).exists() else [])


def rest(context):
    return Progress(passes=["rested"])


def test_a_pool_that_loses_a_worker_refills(tmp_path, capsys):
    units = [
        Unit("dies", die, (True,)),
        Unit("rests", rest, ()),
        *(Unit("rests", time_passes, ()) for _ in range(2)),
        Unit("a", meet, ("a", "b")),
        Unit("b", meet, ("b", "a")),
    ]
    results = results_of(units, tmp_path, workers=2)
    names = {name for progress in results for name in progress.passes}
    assert names == {"survived", "rested", "a", "b"}
    printed = capsys.readouterr()
    assert "A worker has died" in printed.err
    assert "a: I am here" in printed.out


def time_passes(context):
    time.sleep(0.3)
    return Progress()


def test_a_unit_that_always_kills_its_worker_fails_alone(tmp_path):
    results = results_of(
        [Unit("dies", die, (False,)), Unit("rests", rest, ())], tmp_path, workers=2
    )
    assert [progress.passes for progress in results if progress.passes] == [["rested"]]
    (failure,) = [outcome for progress in results for outcome in progress.outcomes]
    assert (failure.subject, failure.has_failed) == ("dies", True)


def test_a_scheduler_without_workers_is_reported_and_given_up(tmp_path, capsys):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(TovsError, match="--worker-wait"):
            results_of([Unit("rests", rest, ())], tmp_path, scheduler=address, worker_wait=0.5)
    assert "has no workers. Waiting up to 0.5 s" in capsys.readouterr().err


def test_the_chain_runs_without_fcntl_pread_and_proc(simulated, tmp_path):
    made = simulated(with_imager=False, minutes=3, station=(28.0, 150.0))
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / made.recording.name).write_bytes(made.recording.read_bytes())
    words = ["chain", tmp_path / "inbox", "--out", tmp_path / "out", *made.options]
    command = [sys.executable, "-c", WITHOUT_LINUX, *words, "--settle-time", "0"]
    finished = subprocess.run([*command, "--products", "bulletins"], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert list(tmp_path.glob("out/passes/*/satem.txt"))


def test_where_flock_is_refused_a_lock_still_holds_and_dies_with_its_owner(tmp_path):
    command = [sys.executable, "-c", HOLD_THE_LOCK, tmp_path]
    environment = os.environ | {"TOVS_LOCKS": "files"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with patch("fcntl.flock", side_effect=OSError(errno.ENOSYS, "Function not implemented")):
        with subprocess.Popen(command, env=environment, **pipes) as owner:
            owner.stdout.readline()
            assert is_locked(tmp_path)
            said = []
            with pytest.raises(TovsError, match="Another run"), locked(tmp_path, 0.3, said.append):
                pass
            assert len(said) == 1
            assert "Waiting" in said[0]
            owner.kill()
        with locked(tmp_path, wait_s=5):
            pass
