"""The quick way to and from netCDF gives what xarray's own does."""

import numpy as np
import pytest
import xarray as xr

from archive import recent_files
from archive.faults import DamagedFileError
from archive.netcdf import read_dataset, write_dataset

TIMES = np.array(["1983-10-20T17:34:00.123", "NaT", "2025-01-01T00:00:00.0005"], "datetime64[ns]")


@pytest.fixture
def dataset():
    variables = {
        "kelvin": (("line", "channel"), np.float32([[250, np.nan]] * 3), {"units": "K"}),
        "quality": ("line", np.int8([0, 1, 2]), {"flag_masks": np.int8([1, 2])}),
        "is_received": ("line", [True, False, True]),
        "noise": ("channel", [0.1, 0.2]),
        "start": ((), 1.5),
        "nothing": ("calibration", np.zeros(0)),
    }
    coordinates = {
        "time": ("line", TIMES, {"standard_name": "time"}),
        "channel": [4, 5],
        "cycle_time": ("cycle", TIMES[:1], {"standard_name": "time"}),
    }
    attributes = {"title": "é", "roll": 0.5, "band": [1.0, 2.0], "count": 3, "remarks": ""}
    return xr.Dataset(variables, coordinates, attributes)


def test_memory_the_file_and_xarray_all_give_what_was_written(dataset, tmp_path):
    path = tmp_path / "plain.nc"
    write_dataset(path, dataset)
    from_memory = read_dataset(path)
    recent_files._recent.clear()
    from_file = read_dataset(path)
    xr.testing.assert_identical(from_memory, from_file)
    xr.testing.assert_identical(from_file, dataset.assign_attrs(from_file.attrs))
    assert {name: type(value) for name, value in from_memory.attrs.items()} == {
        name: type(value) for name, value in from_file.attrs.items()
    }
    by_xarray = xr.load_dataset(path)
    times = ["time", "cycle_time"]
    xr.testing.assert_identical(by_xarray.drop_vars(times), from_file.drop_vars(times))
    assert np.nanmax(abs(by_xarray.time.values - TIMES)) < np.timedelta64(1, "us")
    assert set(by_xarray.coords) == set(dataset.coords)


def test_neither_the_writer_nor_a_reader_can_change_what_the_next_job_gets(dataset, tmp_path):
    path = tmp_path / "plain.nc"
    write_dataset(path, dataset)
    dataset.noise.values[:] = 9
    read_dataset(path).noise.values[:] = 9
    assert read_dataset(path).noise.values.tolist() == [0.1, 0.2]


def test_a_file_that_has_changed_is_read_again(dataset, tmp_path):
    path = tmp_path / "plain.nc"
    write_dataset(path, dataset)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(DamagedFileError):
        read_dataset(path)


def test_text_goes_by_way_of_xarray(dataset, tmp_path):
    write_dataset(tmp_path / "text.nc", dataset.assign(station=("line", ["a", "bc", ""])))
    assert read_dataset(tmp_path / "text.nc").station.values.tolist() == ["a", "bc", ""]
