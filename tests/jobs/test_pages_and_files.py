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
BROWSERS = "chromium", "chromium-browser", "google-chrome"
BROWSER_OPTIONS = (
    "--headless",
    "--window-size=1300,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
CLICK_SOUNDING_41 = """<script>addEventListener("load", () => {
  const box = picker.getBoundingClientRect();
  const [x, y] = soundings.places[41];
  const clientX = box.left + box.width * x / 1e4;
  const clientY = box.top + box.height * y / 1e4;
  picker.dispatchEvent(new MouseEvent("click", {clientX, clientY}));
  document.title = `chose ${number.value}, ${band.points.length} points`;
});</script>"""
COUNT_BROKEN_PICTURES = """<script>addEventListener("load", () => {
  document.body.dataset.broken = [...document.images].filter((image) => !image.naturalWidth).length;
});</script>"""


def in_browser(page, tmp_path, script=""):
    """The page as Chromium has it once its scripts have run. Every picture must have loaded."""
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not browser:
        pytest.skip("Chromium is not installed")
    text = page.read_text()
    assert not re.search(r"(src|href)=\"(https?:)?//", text)
    copy = tmp_path / "page.html"
    copy.write_text(text + script + COUNT_BROKEN_PICTURES)
    command = [browser, *BROWSER_OPTIONS, f"--user-data-dir={tmp_path / 'profile'}"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    command += ["--dump-dom", copy.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert 'data-broken="0"' in shown.stdout, shown.stderr
    return shown.stdout


def test_a_click_on_the_map_draws_that_sounding(short_results, tmp_path):
    shown = in_browser(short_results / "report.html", tmp_path, CLICK_SOUNDING_41)
    levels = int(xr.load_dataset(short_results / "soundings.nc").air_temperature[41].count())
    assert f"<title>chose 41, {2 * levels} points</title>" in shown
    for title in ("Navigation", "Cloud grid", "Cloud optics", "Channels", "Reception"):
        assert f"<h2>{title}</h2>" in shown


def test_a_failed_pass_has_a_page_that_says_why_and_names_stay_text(simulated, tovs, tmp_path):
    recording = tmp_path / "<img src=x>.tip"
    shutil.copy(simulated(with_imager=False).recording, recording)
    options = "--satellite", "noaa7", "--year", 1983
    assert tovs("run", recording, *options, "--out", tmp_path / "out").returncode == 1
    shown = in_browser(next(tmp_path.glob("out/passes/*/report.html")), tmp_path)
    assert "There are no soundings" in shown
    assert "--orbit" in shown
    assert "&lt;img src=x&gt;" in shown


@pytest.fixture(scope="module")
def demo(tovs, tmp_path_factory):
    """A folder in which `tovs demo --out demo` has run."""
    folder = tmp_path_factory.mktemp("newcomer")
    finished = tovs("demo", "--out", folder / "demo")
    assert finished.returncode == 0, finished.stderr
    assert "Simulated figures" in finished.stdout
    assert "warning" not in finished.stderr
    return folder


def test_the_validation_page(demo, tovs, tmp_path):
    sondes = demo.glob("demo/simulated/*.csv")
    assert tovs("validate", demo / "demo", "--sondes", *sondes).returncode == 0
    assert "SIM" in in_browser(demo / "demo/validation/validation.html", tmp_path)


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def test_the_python_examples_of_the_docs(demo, monkeypatch):
    monkeypatch.chdir(demo)
    blocks = code_blocks(ROOT / "docs/python.md", "python")
    names = {}
    exec("\n".join(blocks), names)
    assert len(blocks) >= 2
    assert names["good"].sizes["sounding"] > 1000
    assert names["counts"].sizes["view"] == 56


def test_the_commands_of_the_docs_that_use_the_demo(demo):
    lines = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for block in code_blocks(page, "sh"):
            lines += block.replace("\\\n", "").splitlines()
    commands = [line for line in lines if re.match(r"tovs (?!demo).*\bdemo\b", line)]
    assert len(commands) > 8
    for command in commands:
        with_this_python = f"{sys.executable} -m jobs {command.removeprefix('tovs ')}"
        finished = subprocess.run(
            with_this_python, shell=True, cwd=demo, capture_output=True, text=True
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
    findings = tmp_path / "cf"
    for path in paths:
        passed, _ = ComplianceChecker.run_checker(
            str(path), ["cf:1.10"], 0, "lenient", output_filename=str(findings)
        )
        assert passed, findings.read_text()


def test_a_missing_extra_names_the_command_that_installs_it(
    short_results, monkeypatch, capsys, tmp_path
):
    folder = tmp_path / "passes" / short_results.name
    shutil.copytree(short_results, folder, ignore=shutil.ignore_patterns("*.npy", "avhrr.nc"))
    for module in ("eccodes", "miepython"):
        monkeypatch.setitem(sys.modules, module, None)
    assert main(["job", "bufr", str(folder)]) == 1
    assert 'pip install ".[eccodes]"' in capsys.readouterr().err
    assert main(["cloud-tables", "--out", str(tmp_path / "tables.nc")]) == 1
    assert 'pip install ".[optics]"' in capsys.readouterr().err
