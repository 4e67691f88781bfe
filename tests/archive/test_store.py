import json
import os
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from archive.fingerprints import Fingerprints
from archive.layout import recording_folder
from archive.ledger import Ledger
from archive.locks import is_locked, locked
from archive.netcdf import read_dataset, write_dataset
from archive.versions import FORMAT_VERSION
from archive.whole_files import write_text, written_whole
from tovs.errors import InputError, TovsError


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with pytest.raises(OSError, match="full"), written_whole(tmp_path / "a.txt") as partial:
        partial.write_text("half")
        raise OSError("full")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_times_come_back_exactly(tmp_path):
    times = np.array(["1978-10-21T00:00:00.001", "NaT", "2025-06-01T23:59:59.833"], "datetime64[ns]")
    write_dataset(tmp_path / "a.nc", xr.Dataset(coords={"time": ("line", times)}))
    np.testing.assert_array_equal(read_dataset(tmp_path / "a.nc").time, times)


def test_files_of_a_later_format_are_refused_by_name(tmp_path):
    xr.Dataset(attrs={"format_version": FORMAT_VERSION + 1}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"a\.nc"):
        read_dataset(tmp_path / "a.nc")
    (tmp_path / "ledger.json").write_text(json.dumps({"format_version": FORMAT_VERSION + 1}))
    with pytest.raises(InputError, match=r"ledger\.json"):
        Ledger(tmp_path, tmp_path / "ledger.json")


@pytest.mark.parametrize("content", [b"", b"{", b"[]", b"\xff\xfe\x00", b"{}"])
def test_a_damaged_ledger_counts_as_empty(content, tmp_path):
    (tmp_path / "ledger.json").write_bytes(content)
    assert Ledger(tmp_path, tmp_path / "ledger.json").jobs == {}


def test_a_fingerprint_follows_content_and_not_times(tmp_path):
    file, prints = tmp_path / "a", Fingerprints(tmp_path, {}, {})
    file.write_text("one")
    first = prints.digest("a")
    os.utime(file, (1, 1))
    assert prints.digest("a") == first
    file.write_text("other")
    os.utime(file, (1, 1))
    assert prints.digest("a") != first


def test_a_recordings_name_never_becomes_a_path(tmp_path):
    folder = recording_folder(tmp_path, [tmp_path / "..\\..<b>'; DROP.."])
    assert folder.parent == tmp_path / "recordings"
    assert folder.name.replace("_", "").isalnum()


def test_a_lock_holds_while_its_owner_lives_and_no_longer(tmp_path):
    hold = (
        "import sys, pathlib, archive.locks as l\nwith l.locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", hold, tmp_path], stdin=-1, stdout=-1) as owner:
        owner.stdout.readline()
        assert is_locked(tmp_path)
        with pytest.raises(TovsError, match="Another run"), locked(tmp_path, wait_s=0):
            pass
        owner.kill()
    assert not is_locked(tmp_path)
