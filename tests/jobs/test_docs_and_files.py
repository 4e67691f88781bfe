import re
import shutil
import subprocess
import sys
from copy import deepcopy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

from jobs.commands.cli import main

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def demo(tovs_process, tmp_path_factory):
    """A folder in which `tovs demo --out demo` has run."""
    folder = tmp_path_factory.mktemp("newcomer")
    finished = tovs_process("demo", "--out", folder / "demo")
    assert finished.returncode == 0, finished.stderr
    assert "Simulated figures" in finished.stdout
    assert "warning" not in finished.stderr
    return folder


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def words_from_the_shell(line):
    """The words that a command would get, with its patterns expanded and its comment dropped."""
    printed = subprocess.check_output(f"printf '%s\\n' {line}", shell=True, text=True)
    return printed.splitlines()


def test_the_python_examples_of_the_docs(demo):
    """In a process of their own, since they change MetPy's one registry of units."""
    blocks = code_blocks(ROOT / "docs/python.md", "python")
    assert len(blocks) >= 2
    checks = ['assert good.sizes["sounding"] > 1000', 'assert counts.sizes["view"] == 56']
    command = [sys.executable, "-c", "\n".join(blocks + checks)]
    finished = subprocess.run(command, cwd=demo, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_the_commands_of_the_docs_that_use_the_demo(demo, tovs, monkeypatch):
    monkeypatch.chdir(demo)
    lines = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for block in code_blocks(page, "sh"):
            lines += block.replace("\\\n", "").splitlines()
    commands = [line for line in lines if re.match(r"tovs (?!demo).*\bdemo\b", line)]
    assert len(commands) > 8
    for command in commands:
        finished = tovs(*words_from_the_shell(command.removeprefix("tovs ")))
        assert finished.returncode == 0, command + finished.stderr


# The checker asks these of an unchanging file thousands of times, and each goes through it all.
REPEATED_QUESTIONS = [
    "get_time_variable",
    "get_time_variables",
    "get_climatology_variable",
    "is_geophysical",
    "get_axis_variables",
    "get_auxiliary_coordinate_variables",
    "get_z_variables",
    "get_latitude_variables",
    "get_longitude_variables",
    "coordinate_dimension_matrix",
]


def remembered(function):
    """Each caller gets a copy of the answer, which it may change."""
    cached = cache(function)
    return lambda *arguments, **keywords: deepcopy(cached(*arguments, **keywords))


def test_the_files_follow_cf(short_results, demo, tmp_path, monkeypatch):
    from compliance_checker.cf import util
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    for question in REPEATED_QUESTIONS:
        monkeypatch.setattr(util, question, remembered(getattr(util, question)))
    CheckSuite.load_all_available_checkers()
    paths = [
        *short_results.glob("*.nc"),
        *short_results.glob("cloud_grid/*.nc"),
        *demo.glob("demo/analysis/*.nc"),
        *demo.glob("demo/guess/*.nc"),
    ]
    assert len(paths) == 11
    findings = tmp_path / "cf"
    for path in paths:
        passed, _ = ComplianceChecker.run_checker(
            str(path), ["cf:1.10"], 0, "lenient", output_filename=str(findings)
        )
        assert passed, findings.read_text()


def test_gridded_files_have_a_crs_and_a_time(short_results, demo):
    paths = [*short_results.glob("cloud_grid/*.nc"), *demo.glob("demo/analysis/*.nc")]
    assert len(paths) == 3
    for path in paths:
        dataset = xr.load_dataset(path)
        assert abs(dataset.time.values - np.datetime64("1983-10-20")) < np.timedelta64(1, "D")
        name = next(iter(dataset.data_vars))
        with rasterio.open(f"netcdf:{path}:{name}") as file:
            assert file.crs.to_epsg() == 4326
            row, column = file.index(142.0, 35.0)
            stored = dataset[name].sel(latitude=35, longitude=142, method="nearest")
            assert file.read(1)[row, column] == stored.item()


def test_a_missing_extra_names_the_command_that_installs_it(
    short_results, monkeypatch, capsys, tmp_path
):
    folder = tmp_path / "passes" / short_results.name
    shutil.copytree(short_results, folder, ignore=shutil.ignore_patterns("*.npy", "avhrr.nc"))
    for module in ("eccodes", "miepython"):
        monkeypatch.setitem(sys.modules, module, None)
    assert main(["job", "bufr", str(folder)]) == 1
    assert 'pip install -e ".[eccodes]"' in capsys.readouterr().err
    assert main(["cloud-tables", "--out", str(tmp_path / "tables.nc")]) == 1
    assert 'pip install -e ".[optics]"' in capsys.readouterr().err
