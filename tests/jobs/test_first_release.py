"""The folder that release a0cde5e wrote carries on, wherever it is unpacked."""

import shutil
import tarfile
from pathlib import Path

import pytest

from jobs.commands.cli import main
from tests.jobs.toy_station import forecast

PASS = "noaa07_19831020T1737"


@pytest.fixture
def station(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released/a0cde5e.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "station"


@pytest.fixture
def chain(station, capsys):
    def run(*more, status=0):
        inputs = station / "inputs"
        words = ["chain", station / "inbox", "--out", station / "out", "--settle-time", 0]
        words += ["--constants", inputs / "made_up_constants.toml", *more]
        found = main([str(word) for word in words])
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return run


def results(station):
    patterns = ("passes/*/*.[nth]*", "passes/*/work/*", "analysis/*", "guess/*")
    paths = [path for pattern in patterns for path in (station / "out").glob(pattern)]
    return {path: path.read_bytes() for path in paths if not path.name.startswith(".")}


def test_it_goes_through_the_chain_unchanged(station, chain):
    before = results(station)
    (station / "forecasts").mkdir()
    (station / "forecasts/twenty_years_on.nc").write_bytes(forecast(0))
    orbit = station / "inputs/noaa07_19831020_1737.tbus.txt"
    assert "No job ran" in chain("--orbit", orbit)
    assert "No job ran" in chain("--first-guess", station / "forecasts")
    shutil.rmtree(station / "inbox")
    (station / "inbox").mkdir()
    assert "No job ran" in chain()
    assert results(station) == before


def test_it_is_outdated_and_is_made_again_from_the_orbit_in_its_ledger(station, chain, capsys):
    assert main(["status", str(station / "out")]) == 0
    assert "1 pass outdated" in capsys.readouterr().out
    printed = chain("--redo", "outdated", "--products", "soundings", "--biases", "none")
    assert "ran calibrate, navigate, align, check" in printed
    assert "ran encode, report" in printed
    assert main(["status", str(station / "out")]) == 0
    assert "outdated" not in capsys.readouterr().out
    assert [path.name for path in (station / "out/passes").iterdir()] == [PASS]


def test_a_changed_letter_in_its_ledger_is_named(station, capsys):
    ledger = station / "out/passes" / PASS / "ledger.json"
    ledger.write_text(ledger.read_text().replace('"notes"', '"nodes"', 1))
    assert main(["archive", "verify", str(station / "out")]) == 1
    assert f"{ledger}: it is damaged" in capsys.readouterr().out
