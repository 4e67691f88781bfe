"""`tovs info`."""

import pytest

from tests.frames import plain, words_of
from tests.hrpt.test_level1b_flags import hirs2_file, hirs2_records, set_bits


def test_a_bad_file_is_named_and_the_others_are_still_described(tovs, short_pass, tmp_path):
    (tmp_path / "empty").write_bytes(b"")
    (tmp_path / "noaa7").write_bytes(plain(words_of(short_pass.recording)[:120]))
    (tmp_path / "in_the_folder.log").write_text("Done")
    (tmp_path / "named.log").write_text("Done")
    result = tovs("info", tmp_path, tmp_path / "named.log")
    assert "in_the_folder.log\n  skipped    text, not a recording" in result.stdout
    assert "in_the_folder.log" not in result.stderr
    assert "named.log: It is text" in result.stderr
    assert result.returncode == 1
    assert "empty: It is empty" in result.stderr
    assert "satellite  NOAA-7" in result.stdout
    assert "AVHRR      120 lines, 0 with channel 3A" in result.stdout


def test_the_other_inputs_are_described(tovs, shared):
    names = ["level1c/mhs_n18_20121102.bufr", "sondes/temp_102.bufr", "orbits/noaa18_2011.tle"]
    names += ["weather/era5_2019062512_37lev.nc", "recordings/noaa18_20120130_1346_5s.hrpt"]
    result = tovs("info", *(shared / "samples" / name for name in names))
    assert result.returncode == 0
    for words in ("Level 1c", "radiosondes", "a forecast", "two-line", "2012 is inferred"):
        assert words in result.stdout


@pytest.mark.parametrize(("command", "status"), [("info", 0), ("run", 1)])
def test_a_locked_mirror_leaves_no_earth_line_sound(tovs, tmp_path, command, status):
    records = hirs2_records()
    set_bits(records, slice(3, None), 8, 1 << 23)
    (tmp_path / "file").write_bytes(hirs2_file(records))
    options = ["--out", tmp_path / "out"] if command == "run" else []
    result = tovs(command, tmp_path / "file", *options)
    said = (result.stdout + result.stderr).lower()
    assert result.returncode == status
    assert "no earth line" in said
    assert "flagged for a locked mirror: 5" in said
