"""Which files are plainly no recording, and what a SatDump folder gives."""

import gzip

import numpy as np
import pytest

from hrpt.side_files import plainly_no_recording
from jobs.inputs.satdump import elements_text, product_files, stated_satellite

HEX_FRAME = b"ED E2" + b" 00" * 102 + b"\n"
FILES = {
    "a.png": (b"\x89PNG\r\n\x1a\n" + bytes(64), "a picture"),
    "a.json": (b'{"checksum": "' + b"ab" * 64 + b'"}', "JSON"),
    "a.log": (b"\x1b[32m[09:30:01] (I) Writing frames\x1b[m\r\n", "text"),
    "a.log.gz": (gzip.compress(b"Done\n"), "text"),
    "wide.txt": ("Signal à 12 dB\n".encode("utf-16"), "text"),
    "empty.log": (b"", "an empty side file"),
    "empty.tip": (b"", None),
    "zeros.png": (bytes(5000), None),
    "noise.txt": (np.random.default_rng(0).bytes(5000), None),
    "frames.log": (b"waiting\n" * 20_000 + HEX_FRAME, None),
    "garbled.txt": (HEX_FRAME[6:] * 5, None),
    "header.raw": (b"station 7\n" * 10_000 + bytes(5000), None),
    "baseband.wav": (b"RIFF\0\0\0\0WAVE", None),
}


@pytest.mark.parametrize("name", FILES)
def test_only_what_is_certain_is_called_no_recording(tmp_path, name):
    content, kind = FILES[name]
    (tmp_path / name).write_bytes(content)
    assert plainly_no_recording(tmp_path / name) == kind


def test_a_satdump_folder_gives_its_satellite_and_its_elements(tmp_path):
    first = "1 25338U 98030A   03014.50000000  .00000300  00000-0  15000-3 0  9990"
    second = "2 25338  98.5500  40.0000 0011000  90.0000 270.0000 14.24000000242000"
    tle = f"\xa4eline1x\x45{first}eline2x\x45{second}dnamegNOAA 15enorad\x19\x62\xfa"
    recording = tmp_path / "noaa_dsb.tip"
    product = tmp_path / "HIRS/product.cbor"
    product.parent.mkdir()
    product.write_bytes(f"\xa2jinstrumentdhirsctle{tle}".encode("latin-1"))
    recording.touch()
    (tmp_path / "baseband.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    (tmp_path / "dataset.json").write_text('{"satellite": "NOAA-15"}')
    assert product_files(recording) == [product]
    assert elements_text(product) == f"{first}\n{second}\n"
    assert stated_satellite(recording) == "NOAA-15"
    assert plainly_no_recording(product) == "a side file of SatDump"
    assert plainly_no_recording(tmp_path / "baseband.wav") == "a side file of SatDump"


@pytest.mark.parametrize("text", ["", "[1]", '{"satellite": 15}', '{"satell'])
def test_a_bad_dataset_names_no_satellite(tmp_path, text):
    (tmp_path / "dataset.json").write_text(text)
    assert stated_satellite(tmp_path / "noaa_dsb.tip") == ""
