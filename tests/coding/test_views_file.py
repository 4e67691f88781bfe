import numpy as np
import pytest
import xarray as xr

from coding.views_file import read_views_file
from tovs.errors import InputError

NOON = np.datetime64("2003-01-15T12:00:00", "ns")


@pytest.fixture
def dataset():
    """Three views of NOAA-15, with AMSU-A's channels 7 and 5."""
    variables = {
        "time": ("view", NOON + np.timedelta64(1, "h") * np.array([2, 0, 1])),
        "latitude": ("view", [10.0, -20.0, 30.0]),
        "longitude": ("view", [350.0, 20.0, -170.0]),
        "satellite_zenith_angle": ("view", [-30.0, 0.0, 45.0]),
        "amsua_antenna_temperature": (("view", "amsua_channel"), [[230.0, 250.0]] * 3),
        "amsua_scan_position": ("view", [1.0, np.nan, 30.0]),
    }
    return xr.Dataset(variables, {"amsua_channel": [7, 5]}, {"satellite": "noaa 15"})


@pytest.fixture
def read(tmp_path):
    def write_and_read(dataset, **options):
        dataset.to_netcdf(tmp_path / "views.nc")
        return read_views_file(tmp_path / "views.nc", **options)

    return write_and_read


def test_views_keep_their_order_and_channels_go_by_number(dataset, read):
    received = read(dataset.transpose())
    (views,) = received.instruments
    assert (received.satellite.name, received.start) == ("NOAA-15", NOON)
    assert views.longitude.ravel().tolist() == [-10, 20, -170]
    assert views.satellite_zenith_deg.ravel().tolist() == [30, 0, 45]
    assert views.temperature_k[0, 0, [4, 6]].tolist() == [250, 230]
    assert np.isfinite(views.temperature_k).sum() == 6
    assert views.scan_deg.ravel() == pytest.approx([-48.3, np.nan, 48.3], nan_ok=True)
    assert views.is_antenna_temperature.all()


def test_stated_units_are_heeded(dataset, read):
    dataset["land_fraction"] = ("view", [0, 50, 100], {"units": "%"})
    dataset["surface_altitude"] = ("view", [0, 0.5, 2], {"units": "km"})
    dataset["satellite_zenith_angle"] = ("view", [0, np.pi / 4, 0], {"units": "radians"})
    dataset["latitude"].attrs["units"] = "degrees_north"
    (views,) = read(dataset).instruments
    assert (views.land_fraction[1], views.altitude_m[1]) == (0.5, 500)
    assert views.satellite_zenith_deg[1] == pytest.approx(45)


def test_amsub_may_be_numbered_from_16(dataset, read):
    dataset["amsub_brightness_temperature"] = (("view", "amsub_channel"), [[240.0, 260.0]] * 3)
    views = read(dataset.assign_coords(amsub_channel=[16, 20])).instruments[1]
    assert views.temperature_k[0, 0, [0, 4]].tolist() == [240, 260]


def test_a_bad_view_costs_itself_and_an_unused_variable_is_named(dataset, read):
    dataset["latitude"][1] = -999
    dataset["iasi_brightness_temperature"] = ("view", [1.0, 2.0, 3.0])
    received = read(dataset)
    assert np.isnan(received.instruments[0].latitude).ravel().tolist() == [False, True, False]
    said = " ".join(map(str, received.notes))
    assert "View 1 has no usable" in said
    assert "iasi_brightness_temperature is not used" in said


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda views: views.drop_vars("latitude"), "lacks latitude"),
        (lambda views: views.drop_attrs(deep=False), "no attribute `satellite`"),
        (lambda views: views.assign_attrs(satellite="NOAA-11"), "carries no AMSU-A"),
        (lambda views: views.drop_vars("amsua_channel"), "unnumbered"),
        (lambda views: views.assign_coords(amsua_channel=[0, 1]), "Number them from 1"),
        (lambda views: views.assign(amsua_scan_position=("view", [0, 1, 2])), "Count from 1"),
        (lambda views: views.assign(time=("view", [1.0, 2.0, 3.0])), "cannot be read as dates"),
        (lambda views: views.assign(time=NOON + 4 * (views.time - NOON)), "span 8.0 hours"),
        (lambda views: views.drop_vars("amsua_antenna_temperature"), "no temperatures"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(dataset, read, spoil, words):
    with pytest.raises(InputError, match=f"views.nc: .*{words}"):
        read(spoil(dataset))


def test_the_users_satellite_must_not_contradict_the_files(dataset, read):
    with pytest.raises(InputError, match="It is of NOAA-15"):
        read(dataset, satellite_name="NOAA-16")
