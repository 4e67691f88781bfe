import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from archive.fingerprints import Fingerprints
from archive.layout import recording_name
from archive.ledger import Ledger
from archive.locks import is_locked, locked
from archive.netcdf import read_dataset, write_dataset
from archive.selection import Selection
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import write_text, written_whole
from tovs.errors import InputError, TovsError

HOLD_THE_LOCK = """
import pathlib, sys
from archive.locks import locked
with locked(pathlib.Path(sys.argv[1])):
    print(flush=True)
    input()
"""


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(OSError, match="full"), written_whole(tmp_path / "a.txt") as partial:
        partial.write_text("half")
        raise OSError("full")
    assert list(tmp_path.iterdir()) == [tmp_path / "a.txt"]
    assert (tmp_path / "a.txt").read_text() == "old"


def test_times_come_back_exactly(tmp_path):
    times = np.array(
        ["1978-10-21T00:00:00.001", "NaT", "2025-06-01T23:59:59.833"], "datetime64[ns]"
    )
    write_dataset(tmp_path / "a.nc", xr.Dataset(coords={"time": ("line", times)}))
    np.testing.assert_array_equal(read_dataset(tmp_path / "a.nc").time, times)


def test_files_of_a_later_format_are_refused_by_name(tmp_path):
    xr.Dataset(attrs={"format_version": FORMAT_VERSION + 1}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"a\.nc"):
        read_dataset(tmp_path / "a.nc")
    (tmp_path / "ledger.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1}))
    with pytest.raises(InputError, match=r"ledger\.json"):
        Ledger(tmp_path, tmp_path / "ledger.json")


@pytest.mark.parametrize("version", [1, "1", np.int64(1), 2, 3])
def test_every_earlier_format_is_accepted(version, monkeypatch, tmp_path):
    monkeypatch.setattr("archive.versions.FORMAT_VERSION", 3)
    check_format_version(version, tmp_path)


@pytest.mark.parametrize("version", [4, "10", 0, 1.5, "one", None])
def test_a_later_or_unknown_format_is_refused(version, monkeypatch, tmp_path):
    monkeypatch.setattr("archive.versions.FORMAT_VERSION", 3)
    with pytest.raises(InputError, match="version"):
        check_format_version(version, tmp_path)


def test_a_box_may_cross_the_date_line():
    soundings = xr.Dataset(
        {
            "time": ("sounding", np.zeros(5, "datetime64[s]")),
            "latitude": ("sounding", [0.0, 0.0, 0.0, 0.0, 11.0]),
            "longitude": ("sounding", [169.0, 170.0, -175.0, -169.0, 180.0]),
        }
    )
    is_chosen = Selection(box=(-10, 10, 170, -170)).includes(soundings)
    assert is_chosen.tolist() == [False, True, True, False, False]


def test_origins_follow_a_jobs_file_back_to_the_users(tmp_path):
    ledger = Ledger(tmp_path, tmp_path / "ledger.json")
    orbit_uses = {"settings": {"orbit": ["/a.tle"]}, "files": {"/a.tle": "aa"}, "lookups": []}
    ledger.jobs["navigate"] = {
        "uses": {"settings": {}, "files": {"/absent": None}, "lookups": [{"uses": orbit_uses}]},
        "outputs": {"places.nc": "bb"},
    }
    uses = {"settings": {"roll": 0.1}, "files": {"places.nc": "bb"}, "lookups": []}
    assert ledger.origins(uses) == ({"/a.tle": "aa"}, {"orbit": ["/a.tle"], "roll": 0.1})


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff\xfe\x00", b"{}"])
def test_a_damaged_ledger_counts_as_empty(content, tmp_path):
    (tmp_path / "ledger.json").write_bytes(content)
    assert Ledger(tmp_path, tmp_path / "ledger.json").jobs == {}


def test_a_fingerprint_follows_content_and_not_times(tmp_path):
    file = tmp_path / "a"
    fingerprints = Fingerprints(tmp_path, by_key={})
    file.write_text("one")
    first = fingerprints.checksum("a")
    os.utime(file, (1, 1))
    assert fingerprints.checksum("a") == first
    file.write_text("other")
    os.utime(file, (1, 1))
    assert fingerprints.checksum("a") != first


def test_a_recordings_name_never_becomes_a_path(tmp_path):
    name = recording_name("/inbox/..\\..<b>'; DROP..", ["0a"])
    assert name.replace("_", "").isalnum()


def test_a_lock_holds_while_its_owner_lives_and_no_longer(tmp_path):
    command = [sys.executable, "-c", HOLD_THE_LOCK, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        owner.stdout.readline()
        assert is_locked(tmp_path)
        with pytest.raises(TovsError, match="Another run"), locked(tmp_path, wait_s=0):
            pass
        owner.kill()
    assert not is_locked(tmp_path)
