"""Recordings as people keep them: in SatDump's folders, and with no year in their names."""

import json
import lzma
import shutil

import pytest

BEACON_PASS = "samples/recordings/noaa15_20030405_1256.tip"
ALL_ELEMENTS = "samples/orbits/noaa-15.txt.xz"


def summary_in(out):
    (folder,) = (out / "passes").iterdir()
    return json.loads((folder / "work/pass.json").read_text())


def product_with_elements(shared):
    lines = lzma.decompress((shared / ALL_ELEMENTS).read_bytes()).decode().splitlines()
    index = next(index for index, line in enumerate(lines) if line[18:23] == "03095")
    return f"\xa1ctle\xa2eline1x\x45{lines[index]}eline2x\x45{lines[index + 1]}".encode("latin-1")


@pytest.mark.parametrize("has_own_elements", [False, True])
def test_a_satdump_folder_is_taken_as_it_is(shared, tovs, tmp_path, has_own_elements):
    folder = tmp_path / "inbox/2003-04-05_12-56_noaa_dsb_137.77 MHz"
    (folder / "HIRS").mkdir(parents=True)
    (folder / "noaa_dsb.tip").write_bytes((shared / BEACON_PASS).read_bytes()[: 104 * 3600])
    (folder / "dataset.json").write_text('{"satellite": "NOAA-15", "timestamp": 1712321760.0}')
    (folder / "HIRS/HIRS-1.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(64))
    options = ["--products", "soundings", "--out", tmp_path / "out"]
    if has_own_elements:
        (folder / "HIRS/product.cbor").write_bytes(product_with_elements(shared))
    else:
        options += ["--orbit", shared / ALL_ELEMENTS]
    result = tovs("chain", tmp_path / "inbox", *options)
    assert result.returncode == 0, result.stderr
    assert "2003 is inferred from a folder's name" in result.stdout
    assert summary_in(tmp_path / "out")["year"] == 2003


def test_an_open_year_is_found_by_trial_and_then_stands(shared, tovs, tmp_path):
    shutil.copy(shared / BEACON_PASS, tmp_path / "pass")
    command = ["run", tmp_path / "pass", "--orbit", shared / ALL_ELEMENTS]
    command += ["--products", "soundings", "--out", tmp_path / "out"]
    result = tovs(*command)
    summary = summary_in(tmp_path / "out")
    assert result.returncode == 0, result.stderr
    assert (summary["year"], summary["year_source"]) == (2003, "trial")
    assert "2003 is inferred from a trial" in result.stdout
    again = tovs(*command)
    assert again.returncode == 0, again.stderr
    assert "No job ran" in again.stdout
