"""work/avhrr_counts.npy: AVHRR's Earth views as (channel, line, pixel) counts of 16 bits.

A pass is about 100 MB, so it is written block by block and read through a memory map.
"""

from collections.abc import Iterable

import numpy as np

from archive.whole_files import written_whole
from jobs.runner.task import Task
from tovs.arrays import Integers
from tovs.instruments import AVHRR

AVHRR_COUNTS = "work/avhrr_counts.npy"
_STORED_TYPE = "<u2"


def write_avhrr_counts(task: Task, blocks: Iterable[tuple[int, Integers]], line_count: int) -> None:
    """Each block is the number of its first line, and its (channel, line, pixel) counts.

    Lines that are in no block read as 0, which is the count of a lost pixel.
    """
    line_bytes = np.dtype(_STORED_TYPE).itemsize * AVHRR.spots
    shape = (AVHRR.channel_count, line_count, AVHRR.spots)
    header = {"descr": _STORED_TYPE, "fortran_order": False, "shape": shape}
    with written_whole(task.output(AVHRR_COUNTS)) as partial, partial.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        header_bytes = file.tell()
        file.truncate(header_bytes + AVHRR.channel_count * line_count * line_bytes)
        for first_line, block in blocks:
            for channel_index, counts in enumerate(block):
                file.seek(header_bytes + (channel_index * line_count + first_line) * line_bytes)
                file.write(counts.astype(_STORED_TYPE, copy=False).data)


def read_avhrr_counts(task: Task) -> Integers:
    """(channel, line, pixel), read-only. Only the parts that are used are read from the disk."""
    return np.asarray(np.load(task.input(AVHRR_COUNTS), mmap_mode="r"))
