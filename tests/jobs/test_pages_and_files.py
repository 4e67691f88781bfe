import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

from jobs.commands.cli import main

ROOT = Path(__file__).resolve().parents[2]
CLICK = """<script>addEventListener("load", () => {
  const box = picker.getBoundingClientRect(), [x, y] = soundings.places[41];
  picker.dispatchEvent(new MouseEvent("click", {clientX: box.left + box.width * x / 1e4, clientY: box.top + box.height *
  y / 1e4}));
  document.title = `chose ${number.value}, ${band.points.length} points`;
});</script>"""
COUNT_PICTURES = """<script>addEventListener("load", () => {
  document.body.dataset.broken = [...document.images].filter((image) => !image.naturalWidth).length;
});</script>"""


def in_browser(page, tmp_path, script=""):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("Chromium is not installed")
    text = page.read_text()
    assert not re.search(r"(src|href)=\"(https?:)?//", text)
    (tmp_path / "page.html").write_text(text + script + COUNT_PICTURES)
    quiet = (
        "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
        " --disable-sync"
    )
    command = [
        browser,
        "--headless",
        *quiet.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        "--window-size=1300,900",
    ]
    command += ["--no-sandbox"] * (os.geteuid() == 0)
    shown = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    assert 'data-broken="0"' in shown.stdout, shown.stderr
    return shown.stdout


def test_a_click_on_the_map_draws_that_sounding(short_results, tmp_path):
    shown = in_browser(short_results / "report.html", tmp_path, CLICK)
    levels = int(xr.load_dataset(short_results / "soundings.nc").air_temperature[41].count())
    assert f"<title>chose 41, {2 * levels} points</title>" in shown
    assert all(
        f"<h2>{title}</h2>" in shown for title in ("Navigation", "Cloud grid", "Cloud optics", "Channels", "Reception")
    )


def test_a_failed_pass_has_a_page_that_says_why_and_names_stay_text(simulated, tovs, tmp_path):
    shutil.copy(simulated(with_imager=False).recording, tmp_path / "<img src=x>.tip")
    assert (
        tovs(
            "run", tmp_path / "<img src=x>.tip", "--satellite", "noaa7", "--year", 1983, "--out", tmp_path / "out"
        ).returncode
        == 1
    )
    shown = in_browser(next(tmp_path.glob("out/passes/*/report.html")), tmp_path)
    assert "There are no soundings" in shown and "--orbit" in shown and "&lt;img src=x&gt;" in shown


@pytest.fixture(scope="module")
def demo(tovs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("newcomer")
    finished = tovs("demo", "--out", folder / "demo")
    assert finished.returncode == 0 and "Simulated figures" in finished.stdout and "warning" not in finished.stderr, (
        finished.stderr
    )
    return folder


def test_the_validation_page(demo, tovs, tmp_path):
    assert tovs("validate", demo / "demo", "--sondes", *demo.glob("demo/simulated/*.csv")).returncode == 0
    assert "SIM" in in_browser(demo / "demo/validation/validation.html", tmp_path)


def test_the_python_examples_of_the_docs(demo, monkeypatch):
    monkeypatch.chdir(demo)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert len(blocks) >= 2 and names["good"].sizes["sounding"] > 1000 and names["counts"].sizes["view"] == 56


def test_the_commands_of_the_docs_that_use_the_demo(demo):
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    blocks = [block for page in pages for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)]
    commands = [
        line
        for block in blocks
        for line in block.replace("\\\n", "").splitlines()
        if re.match(r"tovs (?!demo).*\bdemo\b", line)
    ]
    assert len(commands) > 8
    for command in commands:
        finished = subprocess.run(
            f"{sys.executable} -m jobs {command[5:]}", shell=True, cwd=demo, capture_output=True, text=True
        )
        assert finished.returncode == 0, command + finished.stderr


def test_the_files_follow_cf(short_results, demo, tmp_path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    CheckSuite.load_all_available_checkers()
    paths = [
        *short_results.glob("*.nc"),
        *short_results.glob("cloud_grid/*.nc"),
        *demo.glob("demo/analysis/*.nc"),
        *demo.glob("demo/guess/*.nc"),
    ]
    assert len(paths) == 11
    for path in paths:
        passed, _ = ComplianceChecker.run_checker(
            str(path), ["cf:1.10"], 0, "lenient", output_filename=str(tmp_path / "cf")
        )
        assert passed, (tmp_path / "cf").read_text()


def test_a_missing_extra_names_the_command_that_installs_it(short_results, monkeypatch, capsys, tmp_path):
    folder = shutil.copytree(
        short_results, tmp_path / "passes" / short_results.name, ignore=shutil.ignore_patterns("*.npy", "avhrr.nc")
    )
    for module in ("eccodes", "miepython"):
        monkeypatch.setitem(sys.modules, module, None)
    assert main(["job", "bufr", str(folder)]) == 1 and 'pip install ".[eccodes]"' in capsys.readouterr().err
    assert (
        main(["cloud-tables", "--out", str(tmp_path / "tables.nc")]) == 1
        and 'pip install ".[optics]"' in capsys.readouterr().err
    )
