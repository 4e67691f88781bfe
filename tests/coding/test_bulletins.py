"""SATEM, TEMP TOVS and BUFR: against literal text, and read back from whole passes."""

import math
from collections import defaultdict
from dataclasses import fields, replace
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from coding.alphanumeric import (
    Heading,
    bulletins,
    decode_temperature_group,
    encode_temperature_group,
)
from coding.satem import Satem, decode_satem, encode_satem
from coding.satem_identity import (
    method_figures_of_1983,
    method_figures_of_fm86,
    satellite_figures,
    satellite_figures_of_fm86,
)
from coding.sky import Sky
from coding.sounding_bufr import BufrSoundings, bufr_messages
from coding.temp_tovs import TempTovs, decode_temp_tovs, encode_temp_tovs
from tests import examples
from tovs.instruments import AMSUA, HIRS, MHS, MSU, SSU
from tovs.levels import STANDARD_HPA
from tovs.moist_air import DRY_AIR_J_PER_KG_K, GRAVITY_M_PER_S2
from tovs.satellites import satellite_named

HEADING = Heading(kind="TU", area="PQ", centre="XXXX", time=datetime(1983, 1, 15, 18))


def test_satem_to_the_letter():
    report = Satem(
        day=15,
        hour=18,
        identity="23213",
        latitude=35.5,
        longitude=140.6,
        cloud_percent=100,
        cloud_top_hpa=283.2,
        reference_hpa=1000,
        thickness_m={850: 1296, 500: 5334, 100: 15950},
        thickness_quality="4",
        water_kg_per_m2={850: 7.5},
        surface_k=271.2,
    )
    assert bulletins(HEADING, [encode_satem(report)]) == examples.SATEM

    (decoded,) = decode_satem(examples.SATEM)
    assert (decoded.latitude, decoded.longitude) == (36, 141)
    assert decoded.thickness_m == {850: 1300, 500: 5330, 100: 15950}
    assert decoded.water_kg_per_m2 == {850: 8}
    assert decoded.surface_k == pytest.approx(271.15)


@pytest.mark.parametrize("longitude", [-179.7, -100, -90.2, -89.6, -0.4, 0.4, 89.6, 99.5, 179.9])
@pytest.mark.parametrize("latitude", [-89.7, -0.6, 45])
def test_places_in_every_octant(latitude, longitude):
    report = Satem(day=1, hour=0, identity="2////", latitude=latitude, longitude=longitude)
    (decoded,) = decode_satem(encode_satem(report))
    assert decoded.latitude == pytest.approx(latitude, abs=0.5)
    assert decoded.longitude == pytest.approx(longitude, abs=0.5)


def test_no_report_gives_a_nil_bulletin():
    text = bulletins(HEADING, [])
    assert text == "\r\r\n000 00000\r\r\nTUPQ1 XXXX 151800\r\r\nNIL=\r\r\n"
    assert decode_satem(text) == []


def test_the_hundredth_bulletin_begins_the_numbers_again():
    fills_a_bulletin = "\r\r\n" + 3000 * "x"
    text = bulletins(HEADING, [fills_a_bulletin] * 100)
    assert "TUPQ99 XXXX 151800\r" in text
    assert "TUPQ1 XXXX 151800 RTD\r" in text


def test_fm86_repeats_sections_and_has_part_c():
    first, second = decode_satem("VVCC 1518/ 23314 222 23641 333 00018 50480 222 73742=")
    assert first.reference_hpa == 10
    assert first.thickness_m == {5.0: 4800}
    assert second.latitude == -37


def test_the_satellite_in_satem():
    assert satellite_figures("NOAA-6", None) == "232"
    assert satellite_figures("NOAA-6", 0) == "200"
    assert satellite_figures("NOAA-7", None) == "2//"


def test_the_method_in_satem():
    assert method_figures_of_1983(Sky.PARTLY_CLOUDY, used_imager=True) == "10"
    assert method_figures_of_1983(Sky.CLEAR, used_imager=False) == "20"
    assert method_figures_of_1983(Sky.CLOUDY, used_imager=True) == "30"
    assert method_figures_of_fm86([HIRS, MSU, SSU], Sky.CLEAR, True, False) == "11"
    assert method_figures_of_fm86([SSU, MSU], Sky.CLOUDY, True, True) == "66"
    assert method_figures_of_fm86([HIRS, AMSUA], Sky.PARTLY_CLOUDY, True, False) == "02"


def test_a_physical_retrieval_is_not_called_a_regression():
    assert method_figures_of_fm86([HIRS, MSU], Sky.CLEAR, False, True) == "20"
    assert method_figures_of_fm86([HIRS, AMSUA, MHS], Sky.CLOUDY, False, True) == "00"


@pytest.mark.parametrize(
    ("name", "figures"), [("TIROS-N", "708"), ("NOAA-8", "200"), ("NOAA-19", "223")]
)
def test_the_satellite_in_fm86_is_that_of_common_code_table_c5(name, figures):
    assert satellite_figures_of_fm86(satellite_named(name), None) == figures
    assert satellite_figures_of_fm86(satellite_named(name), 35) == "235"


def test_international_headings_have_two_digits_and_go_on_with_rra():
    text = bulletins(replace(HEADING, is_international=True), ["\r\r\n" + 3000 * "x"] * 200)
    assert "TUPQ01 XXXX 151800\r" in text
    assert "TUPQ01 XXXX 151800 RRA\r" in text
    assert "TUPQ02 XXXX 151800 RRB\r" in text
    assert "RTD" not in text


def test_temp_tovs_to_the_letter():
    report = TempTovs(
        day=15,
        hour=18,
        latitude=35.89,
        longitude=-139.59,
        thickness_m=(1302, 2790, 5333, 8836),
        temperature_k=(266.85, 257.75, 245.65, 227.05),
        dew_point_k=(260.85, 253.25, math.nan, 200),
        sea_k=291.65,
    )
    assert encode_temp_tovs(report) == examples.TEMP_TOVS

    (decoded,) = decode_temp_tovs(examples.TEMP_TOVS)
    assert (decoded.latitude, decoded.longitude) == (35.8, -139.5)
    assert decoded.thickness_m == (1302, 2790, 5330, 8840)
    assert decoded.temperature_k == pytest.approx(report.temperature_k, abs=0.11)


@pytest.mark.parametrize(
    ("depression_k", "code"),
    [(0, "00"), (4.96, "50"), (5.4, "50"), (5.5, "56"), (48.6, "99"), (70, "99")],
)
def test_depression_codes(depression_k, code):
    assert encode_temperature_group(283.15, 283.15 - depression_k) == f"100{code}"


@pytest.mark.parametrize(
    ("group", "celsius", "dew_point_celsius"),
    [("10025", 10.0, 7.5), ("10160", -10.1, -20.1), ("10053", 10.0, math.nan)],
)
def test_temperature_groups(group, celsius, dew_point_celsius):
    decoded_celsius = np.subtract(decode_temperature_group(group), 273.15)
    np.testing.assert_allclose(decoded_celsius, [celsius, dew_point_celsius])


def good_soundings(folder):
    soundings = xr.load_dataset(folder / "soundings.nc")
    return soundings.isel(sounding=soundings.temperature_qc == 0)


def assert_satem_holds_the_good_soundings(folder):
    good = good_soundings(folder)
    text = (folder / "satem.txt").read_text()
    reports = decode_satem(text)
    assert "RJTD" not in text
    assert len(reports) == good.sizes["sounding"] >= 150
    np.testing.assert_allclose([report.latitude for report in reports], good.latitude, atol=0.501)
    np.testing.assert_allclose([report.longitude for report in reports], good.longitude, atol=0.501)

    # SATEM draws a straight line from 1000 to 850 hPa, also through an inversion over a cold sea.
    lowest_k = good.fine_air_temperature.sel(fine_pressure=slice(1000, 850))
    log_hpa = np.log(lowest_k.fine_pressure.values)
    straight_k = lowest_k.values[:, [0, -1]].mean(1)
    bend = straight_k * np.ptp(log_hpa) + np.trapezoid(lowest_k.values, log_hpa)
    all_heights_m = good.geopotential_height.values.copy()
    all_heights_m[:, 0] -= bend * DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2

    for report, heights_m in zip(reports, all_heights_m, strict=True):
        height_m = dict(zip(STANDARD_HPA, heights_m, strict=True))
        reference_m = height_m[report.reference_hpa]
        expected_m = {hpa: height_m[hpa] - reference_m for hpa in report.thickness_m}
        # Its straight lines through the higher layers differ a little too.
        assert report.thickness_m == pytest.approx(expected_m, abs=10, rel=0.004)
        assert min(report.thickness_m) == 10


def test_a_simulated_pass_decodes_back(short_results):
    assert_satem_holds_the_good_soundings(short_results)
    reports = decode_temp_tovs((short_results / "temp_tovs.txt").read_text())
    assert any(math.isfinite(report.dew_point_k[0]) for report in reports)


def test_the_real_pass_decodes_back(real_pass):
    assert_satem_holds_the_good_soundings(real_pass("noaa18"))


def test_selection_centre_and_fm86(simulated, processed):
    made = simulated(with_imager=False)
    options = ["--products", "bulletins,bufr", "--centre", "ABCD", "--satem-code", "fm86"]
    options += ["--no-bulletin-land", "--bulletin-latitudes", 20, 30, "--satem-top", 30]
    options += ["--bulletin-elements", "thickness,surface"]
    folder = processed(made.recording, *made.options, *options)
    text = (folder / "satem.txt").read_text()
    reports = decode_satem(text)
    assert "TUPQ01 ABCD " in text
    assert 60 < max(len(line) for line in text.splitlines()) <= 69
    assert len(reports) > 100
    for report in reports:
        assert 20 <= report.latitude <= 30
        assert min(report.thickness_m) == 30
        assert report.identity[3] in "1234567"
        assert (report.identity[:3], report.identity[4]) == ("707", "0")

    columns = values_by_descriptor(folder / "soundings.bufr")
    assert np.isfinite(columns[10003]).any()  # geopotential
    for withheld in (12003, 13016, 20010, 20016):  # dew point, water, cloud cover and top
        assert np.isnan(columns[withheld]).all()


def values_by_descriptor(path):
    """All the values in a BUFR file, as pybufrkit reads them, with NaN for missing."""
    from pybufrkit.decoder import Decoder, generate_bufr_message
    from pybufrkit.descriptors import AssociatedDescriptor

    columns = defaultdict(list)
    for message in generate_bufr_message(Decoder(), path.read_bytes()):
        data = message.template_data.value
        for descriptors, values in zip(
            data.decoded_descriptors_all_subsets, data.decoded_values_all_subsets, strict=True
        ):
            for descriptor, value in zip(descriptors, values, strict=True):
                if not isinstance(descriptor, AssociatedDescriptor):
                    columns[descriptor.id].append(np.nan if value is None else value)
    return columns


def test_a_second_decoder_reads_the_bufr(short_results):
    good = good_soundings(short_results)
    moist = good.where(good.moisture_qc == 0)
    columns = values_by_descriptor(short_results / "soundings.bufr")
    # For each descriptor, its values and half of its step.
    expected = {
        5001: (good.latitude, 1e-4),
        12001: (good.air_temperature, 0.051),
        12003: (moist.dew_point, 0.051),
        13016: (moist.precipitable_water, 0.51),
        10003: (9.80665 * good.geopotential_height, 5.1),
        15001: (good.total_ozone.where(good.ozone_qc == 0), 0.51),
        1007: (xr.full_like(good.latitude, 707), 0),  # NOAA-7
    }
    for descriptor, (values, tolerance) in expected.items():
        np.testing.assert_allclose(columns[descriptor], values.values.ravel(), atol=tolerance)


def test_bufr_names_atovs_its_microwave_instruments_its_ice_and_the_waters_layers(tmp_path):
    values = {field.name: np.full(2, np.nan) for field in fields(BufrSoundings)}
    for name in ("height_m", "temperature_k", "dew_point_k"):
        values[name] = np.full((2, 15), np.nan)
    values |= {
        "satellite_number": 223,
        "is_by_regression": False,
        "is_atovs": True,
        "used_instruments": {AMSUA: np.array([True, True]), MHS: np.array([False, True])},
        "sky": np.array([Sky.CLEAR, Sky.CLOUDY]),
        "time": np.full(2, np.datetime64("2012-01-30T13:46")),
        "land_fraction": np.zeros(2),
        "is_sea_ice": np.array([False, True]),
        "precipitable_water_kg_per_m2": np.tile(STANDARD_HPA / 50, (2, 1)),
    }
    (message,) = bufr_messages(BufrSoundings(**values), datetime(2012, 1, 30), centre=65535)
    (tmp_path / "soundings.bufr").write_bytes(message)
    columns = values_by_descriptor(tmp_path / "soundings.bufr")

    assert tuple(message[18:20]) == (3, 2)  # octets 11 and 12 of section 1: soundings, by ATOVS
    sensors = np.reshape(columns[2048], (2, -1))
    assert [row[np.isfinite(row)].tolist() for row in sensors] == [[3], [3, 11]]
    assert columns[13040] == [5, 9]  # ocean, and sea ice
    assert columns[2022] == [32, 8]  # a clear and a cloudy path, and no regression
    layers_pa = np.reshape(columns[7004], (2, -1))[0, 16:].reshape(15, 2)
    assert layers_pa[:2].tolist() == [[100000, 0], [85000, 0]]
    assert columns[13016][:2] == [20, 17]
