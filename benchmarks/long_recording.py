"""The time and the memory that the chain takes, for a recording and for one ten times as long.

usage: python benchmarks/long_recording.py RECORDING FOLDER [options of `tovs run`]

RECORDING is HRPT in 16-bit words, with no header. The long one and the products are written under
FOLDER, which needs twenty times the recording's room, and are then removed. The long one repeats
whole TIP cycles of the first, with the frames' times running on. So its views do not fit their
places: it is run with --accept-doubtful, and its soundings mean nothing.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from hrpt import frame
from hrpt.embedded import CYCLE_HRPT_FRAMES

_RUN = ["-m", "jobs", "run", "--products", "soundings,bulletins", "--accept-doubtful"]


def write_longer(recording: Path, longer: Path, factor: int) -> None:
    stored_type = ">u2" if np.fromfile(recording, ">u2", 1)[0] == frame.SYNC[0] else "<u2"
    words = np.memmap(recording, stored_type, "r").reshape(-1, frame.WORDS)
    start_ms = frame.time_code_ms(np.array(words[:1]))[0] % frame.DAY_MS
    with longer.open("wb") as file:
        for first in range(0, factor * len(words), CYCLE_HRPT_FRAMES):
            cycle = np.array(words[:CYCLE_HRPT_FRAMES])
            elapsed_ms = (first + np.arange(len(cycle))) * frame.FRAME_MS
            time_ms = np.rint(start_ms + elapsed_ms).astype(int)
            days, time_of_day_ms = np.divmod(time_ms, frame.DAY_MS)
            cycle[:, 8] += (days << 1).astype(np.uint16)
            cycle[:, 9] = 0b101 << 7 | time_of_day_ms >> 20
            cycle[:, 10] = time_of_day_ms >> 10 & frame.WORD_MASK
            cycle[:, 11] = time_of_day_ms & frame.WORD_MASK
            file.write(cycle.tobytes())


def measure(recording: Path, out: Path, options: list[str]) -> None:
    process = subprocess.Popen([sys.executable, *_RUN, "--out", out, recording, *options])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The run on {recording} failed")
    cpu_s = usage.ru_utime + usage.ru_stime
    print(f"{recording.name}: {cpu_s:.2f} CPU s with imports, {usage.ru_maxrss / 1024:.0f} MB")


def main(recording: Path, folder: Path, options: list[str]) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as name:
        scratch = Path(name)
        longer = scratch / f"ten_times_{recording.name}"
        measure(recording, scratch / "short", options)
        write_longer(recording, longer, factor=10)
        measure(longer, scratch / "long", options)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
