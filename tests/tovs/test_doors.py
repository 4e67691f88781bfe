"""`python -m tovs` and `from tovs import Pass`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import tovs
from jobs import api

ROOT = Path(__file__).resolve().parents[2]


def python(*words, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_package_gives_the_whole_interface():
    assert tovs.__all__ == api.__all__
    assert all(getattr(tovs, name) is getattr(api, name) for name in api.__all__)


def test_it_runs_as_a_module_beside_a_folder_of_orbits(tmp_path):
    (tmp_path / "orbit").mkdir()
    assert python("-m", "tovs", "--version", folder=tmp_path).stdout == f"tovs {tovs.__version__}\n"


@pytest.mark.parametrize(
    ("own_file", "words"),
    [
        ("orbit.py", ["-m", "tovs", "--version"]),
        ("jobs.py", ["-m", "tovs", "--version"]),
        ("jobs.py", ["-c", "from tovs import Pass"]),
        ("calib.py", ["-c", "from jobs.api import Pass"]),
    ],
)
def test_a_users_module_that_hides_a_package_is_named(tmp_path, own_file, words):
    (tmp_path / own_file).write_text("print('it was imported')")
    finished = python(*words, folder=tmp_path)
    assert finished.returncode != 0
    assert f"{own_file} hides the package `{own_file[:-3]}`" in finished.stderr
    assert not finished.stdout
