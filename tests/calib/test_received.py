"""Views that come calibrated: their antenna correction, their noise, and their failed channels."""

from dataclasses import fields

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from calib.calibrated import ViewFlag
from calib.constants import constants_of
from calib.declarations import CALIBRATIONS
from calib.received import screen_received
from coding.calibrated_views import ReceivedViews
from coding.views_file import read_views_file
from tovs.instruments import AMSUA, MHS
from tovs.satellites import satellite_named

NOAA_19 = satellite_named("NOAA-19")


def received(instrument, kelvin, scan_position=0, is_antenna=False):
    line_count = len(kelvin)
    given = {
        "instrument": instrument,
        "time": np.datetime64("2012-01-01", "ms") + 8000 * np.arange(line_count),
        "scan_position": np.broadcast_to(scan_position, kelvin.shape[:2]),
        "temperature_k": kelvin,
        "is_refused": np.zeros(kelvin.shape, bool),
        "is_antenna_temperature": np.broadcast_to(is_antenna, line_count),
    }
    places = {field.name: np.zeros(kelvin.shape[:2]) for field in fields(ReceivedViews)}
    return ReceivedViews(**places | given)


def screened(views, is_scan, satellite=NOAA_19):
    key = views.instrument.key
    return screen_received(CALIBRATIONS[key], views, constants_of(satellite, key), is_scan)


def weather(shape, random):
    """Rough in all channels together, with 0.3 K of noise in each."""
    return 240 + random.normal(0, 6, (*shape[:2], 1)) + random.normal(0, 0.3, shape)


def test_the_antenna_correction_goes_by_scan_position_and_is_made_only_once():
    positions = np.array([[1], [30], [0], [1]])
    views = received(AMSUA, np.full((4, 1, 15), 250.0), positions, [True, True, True, False])
    result = screened(views, is_scan=False)
    fraction = constants_of(NOAA_19, AMSUA.key)["antenna_space_fraction"]
    expected = np.array([fraction[:, 0], fraction[:, 29], fraction.mean(axis=1), np.zeros(15)])
    assert_allclose(result.temperature_k[:, 0], (250 - 2.73 * expected) / (1 - expected))
    assert not result.flags.any()
    remarks = " ".join(result.remarks)
    assert "no scan position in 1 view, so the mean antenna correction" in remarks
    assert "its noise is the nominal one" in remarks
    assert "too few views to tell if a channel has failed" in remarks


def test_a_borrowed_antenna_correction_is_named_only_where_it_is_made():
    noaa_18 = satellite_named("NOAA-18")
    for is_antenna in (True, False):
        views = received(AMSUA, np.full((1, 1, 15), 250.0), 5, is_antenna)
        assert bool(screened(views, False, noaa_18).constants.stand_ins) == is_antenna


def test_each_missing_value_has_its_own_flag():
    kelvin = np.array([[[np.nan, np.nan, -999, 25, 250]]])
    views = received(MHS, kelvin)
    views.is_refused[..., 1] = True
    result = screened(views, is_scan=False)
    out_of_range = ViewFlag.OUT_OF_RANGE
    expected = [ViewFlag.LOST, ViewFlag.REFUSED_BY_SOURCE, out_of_range, out_of_range, 0]
    assert result.flags[0, 0].tolist() == expected
    assert_array_equal(result.temperature_k[0, 0], [np.nan] * 4 + [250])


@pytest.mark.parametrize("shape", [(20, 90, 5), (300, 1, 5)])
def test_rough_weather_passes_and_noise_or_a_stuck_channel_does_not(shape):
    random = np.random.default_rng(1)
    kelvin = weather(shape, random)
    is_scan = shape[1] > 1
    assert_array_equal(screened(received(MHS, kelvin), is_scan).temperature_k, kelvin)

    kelvin[..., 2] += random.normal(0, 15, shape[:2])
    kelvin[..., 4] = 250
    result = screened(received(MHS, kelvin), is_scan)
    assert (result.flags[..., [2, 4]] & ViewFlag.FAILED_CHANNEL).all()
    assert not result.flags[..., [0, 1, 3]].any()


def test_a_channel_that_fails_halfway_keeps_its_first_lines():
    random = np.random.default_rng(2)
    kelvin = weather((40, 90, 5), random)
    kelvin[20:, :, 3] += random.normal(0, 15, (20, 90))
    has_value = np.isfinite(screened(received(MHS, kelvin), True).temperature_k[..., 3])
    assert has_value[:14].all()
    assert not has_value[21:].any()


def test_a_noisy_channel_gets_the_noise_that_its_views_show():
    random = np.random.default_rng(3)
    kelvin = weather((20, 90, 5), random)
    kelvin[..., 2] += random.normal(0, 3, (20, 90))
    result = screened(received(MHS, kelvin), is_scan=True)
    noise_k = result.noise / result.constants.band.radiance_per_kelvin(250.0)
    assert_allclose(noise_k, [0.37, 0.84, 3, 0.70, 0.60], rtol=0.1)


@pytest.mark.parametrize("name", ["noaa19_amsua_20211211", "sondes_noaa19", "sondes_noaa11"])
def test_no_sound_view_of_a_views_file_is_flagged(shared, name):
    whole = read_views_file(shared / f"views/{name}.nc", None)
    for views in whole.instruments:
        flags = screened(views, False, whole.satellite).flags
        assert_array_equal(flags != 0, np.isnan(views.temperature_k))


def eccodes_temperatures_k(path, channel_count):
    eccodes = pytest.importorskip("eccodes")
    messages = []
    with path.open("rb") as file:
        while message := eccodes.codes_bufr_new_from_file(file):
            eccodes.codes_set(message, "unpack", 1)
            keys = [f"#{index + 1}#brightnessTemperature" for index in range(channel_count)]
            messages.append(
                np.column_stack([eccodes.codes_get_array(message, key) for key in keys])
            )
            eccodes.codes_release(message)
    return np.concatenate(messages)


@pytest.mark.parametrize(
    ("name", "failed"),
    [("amsua_n19_20121031", []), ("mhs_n18_20121102", []), ("amsub_n16_20121102", [3, 4, 5])],
)
def test_real_level1c_is_published_as_it_came_but_for_its_failed_channels(
    shared, processed, name, failed
):
    pytest.importorskip("eccodes")
    path = shared / f"samples/level1c/{name}.bufr"
    folder = processed(path, "--products", "soundings")
    published = xr.load_dataset(folder / f"{name.split('_')[0]}.nc")
    has_failed = published.channel.isin(failed).values
    assert (published.quality.values[..., has_failed] & ViewFlag.FAILED_CHANNEL).all()
    kelvin = published.brightness_temperature.values.reshape(-1, len(has_failed))
    assert np.isnan(kelvin[:, has_failed]).all()
    expected_k = eccodes_temperatures_k(path, len(has_failed))
    assert_allclose(kelvin[:, ~has_failed], expected_k[:, ~has_failed], atol=1e-4)
