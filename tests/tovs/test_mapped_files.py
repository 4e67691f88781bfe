import numpy as np
import pytest

from tovs.mapped_files import release_pages


def test_a_released_file_reads_as_before(tmp_path):
    np.save(tmp_path / "counts.npy", np.arange(10_000))
    counts = np.asarray(np.load(tmp_path / "counts.npy", mmap_mode="r"))[100:]
    release_pages(counts)
    assert counts.tolist() == list(range(100, 10_000))


@pytest.mark.parametrize("mmap_mode", [None, "c"])
def test_changes_that_are_only_in_memory_are_kept(tmp_path, mmap_mode):
    np.save(tmp_path / "counts.npy", np.zeros(10_000))
    counts = np.load(tmp_path / "counts.npy", mmap_mode=mmap_mode)
    counts += 1
    release_pages(counts)
    assert (counts == 1).all()
