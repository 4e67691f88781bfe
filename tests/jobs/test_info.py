"""`tovs info`."""

import subprocess
import sys

from tests.frames import plain, words_of


def test_a_bad_file_is_named_and_the_others_are_still_described(short_pass, tmp_path):
    (tmp_path / "empty").write_bytes(b"")
    (tmp_path / "noaa7").write_bytes(plain(words_of(short_pass.recording)[:120]))
    command = [sys.executable, "-m", "jobs", "info", tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert "empty: It is empty" in result.stderr
    assert "satellite  NOAA-7" in result.stdout
    assert "AVHRR      120 lines, 0 with channel 3A" in result.stdout
