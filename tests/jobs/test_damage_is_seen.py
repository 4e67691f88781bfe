"""Damaged files of the archive, and failures of the machine."""

import errno
import os
import sqlite3
from unittest.mock import patch

import pytest

from tests.jobs.toy_station import TOY_JOBS, ToyStation, pass_name, recording
from tovs.errors import InputError


@pytest.fixture
def station(tmp_path):
    station = ToyStation(tmp_path)
    station.add_night(0)
    station.add_night(1)
    station.chain()
    return station


def test_a_cut_soundings_file_is_named_by_every_command_and_then_mended(station):
    before = station.results()
    path = station.out / "passes" / pass_name(0) / "soundings.nc"
    path.write_bytes(path.read_bytes()[:500])
    printed = station.tovs(
        "archive", "select", station.out, "--out", station.folder / "a.nc", status=1
    )
    assert str(path) in printed
    assert "10 soundings of 1 pass" in printed
    assert str(path) in station.tovs("status", station.out)
    assert str(path) in station.tovs("archive", "verify", station.out, status=1)
    assert str(path) in station.tovs("archive", "rebuild", station.out, status=1)
    assert "soundings.nc is missing or was altered" in station.chain()
    assert station.results() == before


@pytest.mark.parametrize(
    "pattern", ["passes/*/ledger.json", "cycles/2*.json", "recordings/*/ledger.json"]
)
@pytest.mark.parametrize("command", ["verify", "chain"])
def test_a_changed_letter_in_a_ledger_is_named_and_costs_nothing(station, pattern, command):
    station.empty("elements", "forecasts", "buoys")
    path = min(station.out.glob(pattern))
    path.write_text(path.read_text().replace('"outputs"', '"outpats"', 1))
    assert str(path) in station.tovs("status", station.out)
    if command == "verify":
        assert str(path) in station.tovs("archive", "verify", station.out, status=1)
    else:
        assert str(path) in station.assert_idle()
    assert ", 0 bad" in station.tovs("archive", "verify", station.out)
    station.assert_idle()


def test_a_pass_whose_ledger_and_its_spare_are_lost_is_made_again(station):
    before = station.results()
    folder = station.out / "passes" / pass_name(0)
    (folder / "ledger.json").write_text("{")
    (folder / ".ledger.spare").unlink()
    assert "ran decode" in station.chain()
    assert station.results() == before


@pytest.mark.parametrize("kept_bytes", [0, 5000], ids=["at its head", "further in"])
def test_a_damaged_catalogue_is_named_and_made_again(station, kept_bytes):
    path = station.out / "catalogue.sqlite"
    content = path.read_bytes()
    path.write_bytes(content[:kept_bytes].ljust(len(content), b"\xaa"))
    printed = station.tovs("status", station.out)
    assert "catalogue" in printed
    assert "2 passes" in printed
    assert "catalogue.sqlite" in station.tovs("archive", "verify", station.out, status=1)
    assert "catalogue.sqlite is damaged" in station.assert_idle()
    assert "is damaged" not in station.assert_idle()


def test_a_rebuild_that_fails_leaves_the_old_catalogue(station):
    before = (station.out / "catalogue.sqlite").read_bytes()
    with patch("archive.catalogue._entry_from_files", side_effect=sqlite3.OperationalError("full")):
        station.tovs("archive", "rebuild", station.out, status=1)
    assert (station.out / "catalogue.sqlite").read_bytes() == before


def blamed_on_the_input(cause):
    error = InputError("It is cut short", "Fetch it again")
    error.__cause__ = cause
    return error


@pytest.mark.parametrize(
    ("error", "is_tried_again"),
    [
        (MemoryError(), True),
        (ImportError("failed to map segment from shared object"), True),
        (blamed_on_the_input(MemoryError()), True),
        (blamed_on_the_input(OSError(errno.EIO, "Input/output error")), True),
        (blamed_on_the_input(EOFError()), False),
    ],
)
def test_only_a_failure_of_the_machine_is_tried_again(station, error, is_tried_again):
    def fail(task):
        raise error

    station.add_night(2)
    with patch.dict(TOY_JOBS, retrieve=fail):
        station.chain(status=1)
    assert "1 failure" in station.tovs("status", station.out)
    assert ("ran retrieve" in station.chain(status=int(not is_tried_again))) == is_tried_again


def test_a_file_that_cannot_be_read_is_named_each_night_and_costs_nothing_else(station):
    station.put("forecasts/cut.nc", b"CDF\x01 and no more")
    for _ in range(2):
        assert "cut.nc is left out" in station.assert_idle()
    station.put("elements/odd.json", b"[]")
    with patch("jobs.inputs.pass_orbit.items_in", side_effect=ZeroDivisionError):
        assert "odd.json is left out" in station.assert_idle()


def test_names_in_any_encoding_work(tmp_path):
    station = ToyStation(tmp_path / os.fsdecode(b"M\xe9t\xe9o"))
    station.add_night(0)
    station.empty("forecasts")
    station.put(os.fsdecode(b"inbox/R\xe9union.toy"), recording(1))
    station.put(os.fsdecode(b"inbox/cass\xe9.toy"), b"\0\1\2" * 1000)
    printed = station.chain(status=1)
    assert "cass?.toy: decode failed" in printed
    assert "The causes are given above" in printed
    assert "lists 2 passes" in station.tovs("archive", "rebuild", station.out)
    assert "2 passes" in station.tovs("status", station.out)
    station.assert_idle(status=1)
