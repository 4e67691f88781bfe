"""`Pass` on calibrated input, and what it raises."""

import pytest
import xarray as xr

from jobs.api import InputError, Pass

pytestmark = pytest.mark.filterwarnings("ignore::jobs.api.TovsWarning")


def test_a_failure_keeps_its_cause_remedy_and_path_when_it_is_met_again(tmp_path):
    path = tmp_path / "St. Denis. Pass.tip"
    path.touch()
    for _ in range(3):
        with pytest.raises(InputError) as caught:
            Pass(path, out=tmp_path / "out").read()
        assert str(caught.value.path) == str(path)
        assert caught.value.cause.startswith("It is empty")
        assert "St." not in caught.value.remedy


def test_a_views_file_is_calibrated_located_and_retrieved(shared, tmp_path):
    views = xr.load_dataset(shared / "views/sondes_noaa19.nc").isel(view=slice(12))
    views.to_netcdf(tmp_path / "views.nc")
    given = Pass(tmp_path / "views.nc", biases="none")
    assert given.calibrate("amsua").sizes["line"] == 12
    assert given.locate("mhs").latitude.notnull().all()
    assert sorted(given.retrieve().view.values) == list(range(12))
    with pytest.raises(InputError, match="no counts"):
        given.read()


def test_level_1c_of_mhs_alone_has_temperatures_and_says_why_it_has_no_soundings(shared):
    given = Pass(shared / "samples/level1c/mhs_n18_20121102.bufr")
    assert 200 < given.locate("mhs").brightness_temperature.mean() < 300
    with pytest.raises(InputError, match="no soundings"):
        given.retrieve()
