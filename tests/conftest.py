"""Shared fixtures. Tests that use the reference material in ../shared skip only without it."""

import fcntl
import gc
import io
import os
import pickle
import subprocess
import sys
import tomllib
import uuid
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)  # as the command does: imports make many objects and little garbage
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory):
    """One folder for all the test processes of a run."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@contextmanager
def one_at_a_time(folder, name):
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@pytest.fixture(scope="session")
def tovs():
    """tovs("run", path, ...) runs the command, and gives its status and output as a process would.

    It runs in the test's own process, since a new one spends over a second on imports.
    """
    from jobs.commands.cli import main

    def run(*words):
        words = [str(word) for word in words]
        with redirect_stdout(io.StringIO()) as stdout, redirect_stderr(io.StringIO()) as stderr:
            try:
                status = main(words)
            except SystemExit as leaving:  # argparse's way out
                status = leaving.code
        return subprocess.CompletedProcess(words, status, stdout.getvalue(), stderr.getvalue())

    return run


@pytest.fixture(scope="session")
def tovs_process():
    """Like `tovs`, in a process of its own, as a user would run it."""

    def run(*words):
        return subprocess.run(
            [sys.executable, "-m", "jobs", *map(str, words)], capture_output=True, text=True
        )

    return run


@pytest.fixture(scope="session")
def score(shared):
    """score("real", folder) gives the figures of score.py by name."""

    def run(*words):
        command = [sys.executable, shared / "tools/score.py", *words]
        lines = subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stdout.splitlines()
        return {name: float(value) for name, value in map(str.split, lines)}

    return run


@pytest.fixture(scope="session")
def scene(shared, common_folder):
    """scene("noaa07_a") gives that scene's recording, with its truth beside it.

    The folder that TOVS_SCENES names keeps them between runs.
    """
    folder = Path(os.environ.get("TOVS_SCENES", common_folder / "scenes"))

    def make(name):
        with one_at_a_time(folder, name):
            if not (folder / f"{name}.truth.nc").exists():
                command = [
                    sys.executable,
                    shared / "tools/make_pass.py",
                    shared / "scenes/scenes.toml",
                    name,
                    folder,
                ]
                subprocess.run(command, check=True, capture_output=True)
        return folder / f"{name}.hrpt"

    return make


@pytest.fixture(scope="session")
def processed(tovs, common_folder):
    """processed(recording, *options) gives the folder of its one pass.

    It is made once a run, so leave it unchanged.
    """

    def run(*words):
        name = uuid.uuid5(uuid.NAMESPACE_URL, repr([str(word) for word in words])).hex
        out = common_folder / "processed" / name
        with one_at_a_time(out.parent, name):
            finished = tovs("run", *words, "--out", out, "--keep-intermediate", 1000)
        assert finished.returncode == 0, finished.stdout + finished.stderr
        (folder,) = (out / "passes").iterdir()
        return folder

    return run


@pytest.fixture(scope="session")
def processed_scene(shared, scene, processed):
    """processed_scene("noaa07_a", *options) is `processed` with that scene's own options."""

    def run(name, *options, constants=True):
        entry = tomllib.loads((shared / "scenes/scenes.toml").read_text())[name]
        own = [
            "--satellite",
            entry["satellite"],
            "--year",
            entry["start"][:4],
            "--orbit",
            shared / "scenes" / entry["tle"],
            "--biases",
            "none",
        ]
        if constants and "constants" in entry:
            own += ["--constants", shared / "scenes" / entry["constants"]]
        return processed(scene(name), *own, *options)

    return run


@pytest.fixture(scope="session")
def simulated(common_folder):
    """simulated(minutes=3) gives that plan's files from our own simulator, made once a run."""
    from jobs.simulator.plan import Plan
    from jobs.simulator.recording import simulate_pass

    def make(**plan):
        folder = (
            common_folder
            / "simulated"
            / uuid.uuid5(uuid.NAMESPACE_URL, repr(sorted(plan.items()))).hex
        )
        with one_at_a_time(folder, "making"):
            if not (folder / "made.pickle").exists():
                (folder / "made.pickle").write_bytes(
                    pickle.dumps(simulate_pass(Plan(**plan), folder))
                )
        return pickle.loads((folder / "made.pickle").read_bytes())

    return make


@pytest.fixture(scope="session")
def short_pass(simulated):
    """Three minutes of NOAA-7 HRPT."""
    return simulated(minutes=3, clock_error_s=0.6, roll_deg=-0.1)


@pytest.fixture(scope="session")
def short_results(short_pass, processed):
    """The folder of all its products."""
    products = "soundings,bulletins,bufr,imagery,pictures,report,cloud-grid,cloud-optics,water"
    return processed(
        short_pass.recording, *short_pass.options, "--biases", "none", "--products", products
    )


@pytest.fixture(scope="session")
def real_pass(shared, processed):
    """real_pass("noaa18") gives the folder of that real recording's results."""
    recordings, orbits = shared / "samples/recordings", shared / "samples/orbits"
    old_elements = "--orbit", orbits / "noaa18_2016.tle", "--max-orbit-age", 60
    calls = {
        "noaa18": (recordings / "noaa18_20160411_0105.tip", *old_elements),
        "noaa18 hex": (
            recordings / "noaa18_20160411_0105.hex.txt.gz",
            *old_elements,
            "--products",
            "soundings",
        ),
        "1201": (
            recordings / "noaa15_20030405_1201.tip",
            "--orbit",
            orbits / "noaa-15.txt.xz",
            "--products",
            "soundings",
        ),
        "1256": (
            recordings / "noaa15_20030405_1256.tip",
            "--orbit",
            orbits / "noaa-15.txt.xz",
            "--products",
            "soundings",
        ),
        "frames": (
            recordings / "noaa18_20120130_1346_5s.hrpt",
            "--orbit",
            orbits / "noaa18_2011.tle",
            "--max-orbit-age",
            120,
            "--products",
            "imagery,cloud-optics,report",
            "--optics-box",
            5,
        ),
    }
    return lambda name: processed(*calls[name])


@pytest.fixture
def task_in():
    """task_in(folder, year=1983) gives a Task on a folder, for calling a job's functions."""
    from archive.ledger import Ledger
    from jobs.runner.task import Task
    from jobs.settings.reading import settings_of

    def make(folder, **given):
        root = folder.parent.parent if folder.parent.name == "passes" else folder
        return Task("test", folder, settings_of(given), Ledger(root, folder / "ledger.json"))

    return make
