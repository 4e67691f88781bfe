import json
import math
from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from coding.alphanumeric import Heading, bulletins, encode_temperature_group
from coding.satem import Satem, decode_satem, encode_satem
from coding.temp_tovs import TempTovs, decode_temp_tovs, encode_temp_tovs
from retrieval.reporting import layer_thickness_m, thinned
from tests import examples
from tovs.levels import STANDARD_HPA
from tovs.sphere import distance_km

HEADING = Heading("TU", "PQ", "XXXX", datetime(1983, 1, 15, 18))


def test_satem_to_the_letter():
    report = Satem(
        15, 18, "23213", 35.5, 140.6, 100, 283.2, 1000, {850: 1296, 500: 5334, 100: 15950}, "4", {850: 7.5}, 271.2
    )
    assert bulletins(HEADING, [encode_satem(report)]) == examples.SATEM
    (back,) = decode_satem(examples.SATEM)
    assert (back.latitude, back.longitude, back.thickness_m) == (36, 141, {850: 1300, 500: 5330, 100: 15950})


@pytest.mark.parametrize("longitude", [-179.7, -100, -90.2, -89.6, -0.4, 0.4, 89.6, 99.5, 179.9])
@pytest.mark.parametrize("latitude", [-89.7, -0.6, 45])
def test_places_in_every_octant(latitude, longitude):
    (back,) = decode_satem(encode_satem(Satem(1, 0, "2////", latitude, longitude)))
    assert abs(back.latitude - latitude) <= 0.5 and abs(back.longitude - longitude) <= 0.5


def test_nil_and_the_hundredth_bulletin():
    assert bulletins(HEADING, []) == "\r\r\n000 00000\r\r\nTUPQ1 XXXX 151800\r\r\nNIL=\r\r\n"
    assert decode_satem(bulletins(HEADING, [])) == []
    text = bulletins(HEADING, ["\r\r\n" + 3000 * "x"] * 100)
    assert "TUPQ99 XXXX 151800\r" in text and "TUPQ1 XXXX 151800 RTD\r" in text


def test_fm86_repeats_sections_and_has_part_c():
    first, second = decode_satem("VVCC 1518/ 23314 222 23641 333 00018 50480 222 73742=")
    assert first.reference_hpa == 10 and first.thickness_m == {5.0: 4800} and second.latitude == -37


def test_temp_tovs_to_the_letter():
    kelvin = 266.85, 257.75, 245.65, 227.05
    report = TempTovs(
        15, 18, 35.89, -139.59, (1302, 2790, 5333, 8836), kelvin, (260.85, 253.25, math.nan, 200), math.nan, 291.65
    )
    assert encode_temp_tovs(report) == examples.TEMP_TOVS
    (back,) = decode_temp_tovs(examples.TEMP_TOVS)
    assert (back.latitude, back.longitude, back.thickness_m) == (35.8, -139.5, (1302, 2790, 5330, 8840))
    assert back.temperature_k == pytest.approx(kelvin, abs=0.11)


@pytest.mark.parametrize(
    ("depression", "code"), [(0, "00"), (4.96, "50"), (5.4, "50"), (5.5, "56"), (48.6, "99"), (70, "99")]
)
def test_depression_codes(depression, code):
    assert encode_temperature_group(283.15, 283.15 - depression) == f"100{code}"


def test_thickness_is_the_hypsometric_one():
    metres = layer_thickness_m(np.full(15, 250.0), np.zeros(15))
    np.testing.assert_allclose(metres, 287.05 * 250 / 9.80665 * -np.diff(np.log(STANDARD_HPA)), rtol=5e-4)


def test_thinning_keeps_the_best_and_keeps_them_apart():
    north, east, error = np.random.default_rng(0).uniform(0, 10, (3, 300))
    kept = thinned(north, east, error, 250)
    km = distance_km(north[kept, None], east[kept, None], north[kept], east[kept])
    assert error.argmin() in kept and km[km > 0].min() >= 250 and len(kept) > 10


def assert_satem_holds(folder):
    soundings = xr.load_dataset(folder / "soundings.nc")
    good = soundings.isel(sounding=soundings.temperature_qc == 0)
    reports = decode_satem((folder / "satem.txt").read_text())
    assert len(reports) == good.sizes["sounding"] >= 150
    np.testing.assert_allclose(
        [(r.latitude, r.longitude) for r in reports], np.c_[good.latitude, good.longitude], atol=0.501
    )
    height_m = good.geopotential_height.values
    for report, own in zip(reports, height_m, strict=True):
        by_level = dict(zip(STANDARD_HPA, own, strict=True))
        # Section 2.2 joins the standard levels with straight lines.
        assert report.thickness_m == pytest.approx(
            {hpa: by_level[hpa] - by_level[report.reference_hpa] for hpa in report.thickness_m}, abs=10, rel=0.004
        )
        assert min(report.thickness_m) == 10
    assert "RJTD" not in (folder / "satem.txt").read_text()


def test_a_simulated_pass_decodes_back(short_results):
    assert_satem_holds(short_results)
    assert any(
        math.isfinite(report.dew_point_k[0])
        for report in decode_temp_tovs((short_results / "temp_tovs.txt").read_text())
    )


def test_the_real_pass_decodes_back(real_pass):
    assert_satem_holds(real_pass("noaa18"))


def test_selection_centre_and_fm86(simulated, processed):
    made = simulated(with_imager=False)
    options = (
        "--centre",
        "ABCD",
        "--satem-code",
        "fm86",
        "--no-bulletin-land",
        "--bulletin-latitudes",
        20,
        30,
        "--satem-top",
        100,
    )
    text = (processed(made.recording, *made.options, "--products", "bulletins", *options) / "satem.txt").read_text()
    reports = decode_satem(text)
    assert " ABCD " in text and len(reports) > 100
    assert all(
        20 <= report.latitude <= 30 and min(report.thickness_m) == 100 and report.identity[4] in "456"
        for report in reports
    )
    assert {report.identity[3] for report in reports} <= set("1234567")


def test_a_second_decoder_reads_the_bufr(short_results):
    from pybufrkit.decoder import Decoder, generate_bufr_message

    soundings = xr.load_dataset(short_results / "soundings.nc")
    good = soundings.isel(sounding=soundings.temperature_qc == 0)
    columns = {}
    for message in generate_bufr_message(Decoder(), (short_results / "soundings.bufr").read_bytes()):
        data = message.template_data.value
        for descriptors, values in zip(
            data.decoded_descriptors_all_subsets, data.decoded_values_all_subsets, strict=True
        ):
            for descriptor, value in zip(descriptors, json.loads(json.dumps(values)), strict=True):
                columns.setdefault(descriptor.id, []).append(np.nan if value is None else value)
    moist = good.where(good.moisture_qc == 0)
    expected = {
        5001: (good.latitude, 1e-4), 12001: (good.air_temperature, 0.051), 12003: (moist.dew_point, 0.051),
        13016: (moist.precipitable_water, 0.51), 10003: (9.80665 * good.geopotential_height, 5.1),
        15001: (good.total_ozone.where(good.ozone_qc == 0), 0.51), 1007: (707 + 0 * good.latitude, 0),
    }  # fmt: skip
    for descriptor, (values, within) in expected.items():
        np.testing.assert_allclose(columns[descriptor], values.values.ravel(), atol=within)
