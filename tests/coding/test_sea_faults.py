"""Sea temperatures and ozone: nothing is dropped in silence, and large grids are read in part."""

from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from coding.dating import Calendar
from coding.ozone import read_ozone
from coding.sea_temperatures import Wanted, read_sea_temperatures, sea_temperatures_in, sea_times_in
from tests import examples

JANUARY = Calendar(month=datetime(2003, 1, 1))
SEA_CSV = "time,lat,lon,sst\n2003-01-05T03:00,35,150,18.5\n"


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (examples.NDBC, "37.24", "137.24", "no latitude and longitude"),
        (examples.NDBC, "21.4", "61.4", "no sea temperature"),
        (examples.SHIP, "04187", "04687", "no sea temperature"),
        (examples.SHIP, "04187", "041X7", "garbled"),
        (examples.SHIP, "99301", "9X301", "garbled"),
        (SEA_CSV, "18.5", "65.3", "no sea temperature"),
        (SEA_CSV, ",35,", ",,", "no place"),
    ],
)
def test_a_bad_report_is_named_and_costs_only_itself(text, old, new, cause):
    whole, _ = sea_temperatures_in(text, "file", JANUARY)
    points, (fault,) = sea_temperatures_in(text.replace(old, new), "file", JANUARY)
    assert cause in fault
    assert len(points.value) == len(whole.value) - 1


def test_impossible_ozone_is_named():
    _, (fault,) = read_ozone(examples.OZONE.replace("331.5", "3315"))
    assert "3315 DU" in fault


def test_ships_are_dated_by_their_stamp_or_have_no_times(tmp_path):
    (tmp_path / "ships").write_text(examples.SHIP)
    assert sea_times_in(tmp_path / "ships") is None
    (tmp_path / "ships").write_text(examples.SHIP.replace("BBXX", "200302050300 BBXX"))
    assert sea_times_in(tmp_path / "ships").tolist() == [datetime(2003, 2, 5, 3)]


def three_days(path, ice, ice_units):
    """Each day is 1 K warmer than the last, and the northern row has the given ice."""
    dimensions = ("time", "lat", "lon")
    celsius = np.zeros((3, 3, 4)) + np.arange(3)[:, None, None]
    cover = np.zeros_like(celsius)
    cover[:, 2] = ice
    days = np.arange("2003-01-15", "2003-01-18", dtype="datetime64[D]").astype("datetime64[ns]")
    xr.Dataset(
        {
            "sst": (dimensions, celsius, {"units": "degree_C"}),
            "ice": (dimensions, cover, {"units": ice_units}),
        },
        {"time": days, "lat": [40.0, 50, 60], "lon": [0.0, 170, 190, 300]},
    ).to_netcdf(path)
    return days


@pytest.mark.parametrize(
    ("ice", "units"), [([0, 5, 10, 90], "%"), ([0, 0.05, 0.1, 0.9], "1"), ([0, 0, 0.1, 0.9], "%")]
)
def test_ice_in_per_cent_and_as_a_fraction(tmp_path, ice, units):
    three_days(tmp_path / "sst.nc", ice, units)
    points, _ = read_sea_temperatures(tmp_path / "sst.nc", JANUARY)
    assert set(points.longitude[points.latitude == 60]) == {0, 170, -170}


def test_only_the_wanted_day_and_region_of_a_grid_are_given(tmp_path):
    days = three_days(tmp_path / "sst.nc", 0, "1")
    np.testing.assert_array_equal(sea_times_in(tmp_path / "sst.nc"), days)
    wanted = Wanted(days[1], days[1], region=(45, 55, 160, -160))
    points, _ = read_sea_temperatures(tmp_path / "sst.nc", JANUARY, wanted)
    assert points.value.tolist() == [274.15, 274.15]
    assert points.longitude.tolist() == [170, -170]
