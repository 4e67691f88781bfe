"""Radiosondes as people have them: in parts, damaged, undated, and in tables of their own."""

import os
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from coding.dating import Calendar, UndatedError
from coding.describing import describe_file
from coding.sondes import ascents_in, joined, read_sondes
from tests import examples
from tovs.errors import InputError
from tovs.user_files import decode_text

JANUARY = Calendar(month=datetime(2003, 1, 1))
COLD = "47646 99015 05050 18005 00150 04056 18010 88999 77999="
WARM = "47646 99005 15050 18005 00050 14056 18010 88999 77999="


def read(text, name="file", calendar=JANUARY):
    """The whole ascents, and all that is said of them."""
    reading = ascents_in(text, name, calendar)
    said = reading.faults + reading.remarks
    return joined(reading.ascents, {}, said.append), said


def read_bufr(content, folder):
    (folder / "file").write_bytes(content)
    reading = read_sondes(folder / "file", Calendar())
    return joined(reading.ascents, {}), reading.faults


def bufr_of(levels_hpa, warming_k=0, **keys):
    import eccodes

    hpa = np.array(levels_hpa, float)
    kelvin = np.maximum(288 * (hpa / 1013) ** 0.19, 217) + warming_k
    message = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set_key_vals(message, {"dataCategory": 2, "masterTablesVersionNumber": 30})
    eccodes.codes_set_array(message, "inputExtendedDelayedDescriptorReplicationFactor", [len(hpa)])
    eccodes.codes_set_array(message, "inputDelayedDescriptorReplicationFactor", [0])
    eccodes.codes_set_array(message, "unexpandedDescriptors", [309052])
    launch = {"year": 2003, "month": 1, "day": 16, "hour": 12, "minute": 0}
    for key, value in ({"blockNumber": 47, "stationNumber": 646} | launch | keys).items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_array(message, "pressure", 100 * hpa)
    eccodes.codes_set_array(message, "airTemperature", kelvin)
    eccodes.codes_set(message, "pack", 1)
    content = eccodes.codes_get_message(message)
    eccodes.codes_release(message)
    return content


PARTS_HPA = (
    [1000, 850, 700, 500, 300, 200, 100],
    [1010, 900, 600, 250, 120],
    [70, 50, 30, 20],
    [85, 42, 25],
)


def test_four_messages_make_one_ascent(tmp_path):
    (ascent,), _ = read_bufr(b"".join(bufr_of(part) for part in PARTS_HPA), tmp_path)
    assert len(ascent.levels) == 19


@pytest.mark.parametrize(
    ("heading", "keys"),
    [(b"\x01\r\r\n123\r\r\nIUKC01 RJTD 161200 CCA\r\r\n", {}), (b"", {"updateSequenceNumber": 1})],
)
def test_a_correction_in_bufr_replaces_its_own_part_alone(tmp_path, heading, keys):
    correction = heading + bufr_of([70, 50, 30], warming_k=5, **keys) + b"\r\r\n\x03"
    (ascent,), _ = read_bufr(correction + b"".join(bufr_of(part) for part in PARTS_HPA), tmp_path)
    kelvin_at = dict(ascent.levels[:, :2].tolist())
    assert (len(kelvin_at), kelvin_at[50], kelvin_at[42]) == (18, 222, 217)


def test_a_long_bufr_message_is_known_and_a_damaged_one_costs_only_itself(tmp_path):
    long_message = bufr_of(np.arange(1000, 350, -0.1))
    assert len(long_message) > 2**17
    (ascent,), faults = read_bufr(long_message + bufr_of([300])[:-20] + bufr_of([70]), tmp_path)
    assert len(ascent.levels) == 6501
    assert faults == ["message 2: it is cut short or damaged"]


def test_bufr_of_other_observations_is_refused(tmp_path):
    with pytest.raises(InputError, match="other observations"):
        read_bufr(bufr_of([500], dataCategory=3), tmp_path)


HEADER = "station,time,latitude,longitude,pressure_hPa,temperature_C"
LAUNCH = "90004,2003-01-16T09:00,25.05,138.89"


def table(headings, *rows):
    return f"{HEADER}{headings}\n" + "".join(f"{LAUNCH},{row}\n" for row in rows)


def test_two_files_of_one_ascent_are_merged_and_a_contradiction_is_named():
    parts = [table("", "1000,25"), table("", "500,-7"), table("", "1000,15")]
    said = []
    ascents = [ascent for text in parts for ascent in ascents_in(text, "", JANUARY).ascents]
    (ascent,) = joined(ascents, {}, said.append)
    assert ascent.levels[:, 1].tolist() == [298.15, 266.15]
    assert "reported twice" in said[0]


def test_a_launch_time_and_the_synoptic_hour_are_one_ascent():
    (in_temp,), _ = read(f"TTAA 66121 {COLD}")
    rows = "47646,2003-01-16T11:30,1000,4.1\n47646,2003-01-16T11:30,500,-30"
    (in_table,), _ = read(f"station,time,pressure_hPa,temperature_C\n{rows}")
    (ascent,) = joined([in_temp, in_table], {})
    assert ascent.levels[:, 0].tolist() == [1015, 1000, 500]


@pytest.mark.parametrize("mark", ["-99.9", "-99", "999.9", "99.9", "-9999", "////", "1e+20", "NA"])
def test_marks_for_missing(mark):
    rows = ["1000,25,20", f"850,16,{mark}", f"700,{mark},0"]
    (ascent,), said = read(table(",dewpoint_C", *rows))
    np.testing.assert_array_equal(ascent.levels, [[1000, 298.15, 293.15], [850, 289.15, np.nan]])
    assert not said


def test_a_dew_point_that_only_looks_like_a_mark_stays():
    (ascent,), _ = read(table(",dewpoint_C", "70,-72,-98.2", "50,-70,-99.0"))
    assert ascent.levels[1, 2] == 174.15


# At 25 C and 1000 hPa, air of 50 % holds 10.0 g/kg and has its dew point at 13.9 C.
@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("relative_humidity", 50),
        ("RH (%)", 50),
        ("rh", 0.5),
        ("mixing ratio_g/kg", 10.0),
        ("Mixing ratio [kg/kg]", 0.01),
        ("specific_humidity", 9.9),
        ("dewpoint_depression", 11.1),
        ("Td (°F)", 57),
    ],
)
def test_each_kind_of_humidity(heading, value):
    (ascent,), _ = read(table(f",{heading}", f"1000,25,{value}"))
    assert ascent.levels[0, 2] == pytest.approx(287.0, abs=0.06)


def test_columns_that_are_not_used_are_named():
    _, said = read(table(",dewpoint_C,wind,RH (%)", "1000,25,20,7,74"))
    assert said == ["These columns are not used: wind, RH (%)"]


def test_a_bad_humidity_costs_only_the_dew_point():
    (ascent,), said = read(table(",dewpoint_C", "1000,25,x", "850,16,30", "700,8,0"))
    np.testing.assert_array_equal(ascent.levels[:, 2], [np.nan, np.nan, 273.15])
    assert len(said) == 2


@pytest.mark.parametrize(
    ("separator", "heading", "pressure", "celsius"),
    [
        (",", "hPa", '"1,018.0"', "4.5"),
        (",", "hPa", '"1,018"', "4.5"),
        (";", "hPa", "1.018", "4,5"),
        (";", "hPa", "1 018,0", "4,5"),
        ("\t", "Pa", "101'800", "4.5"),
    ],
)
def test_thousands_separators(separator, heading, pressure, celsius):
    rows = [["time", f"pressure_{heading}", "T_C"], ["2003-01-16T09:00", pressure, celsius]]
    (ascent,), _ = read("\n".join(separator.join(row) for row in rows))
    assert ascent.levels[0, :2].tolist() == [1018, 277.65]


def test_a_mark_that_nothing_settles_is_named():
    _, said = read("time;p_hPa;T_C\n2003-01-16T09:00;1,018;4\n2003-01-16T09:00;850;1\n")
    assert "thousands or of decimals" in said[0]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("time", "16/01/2003 21:00"),
        ("time", "1/16/2003 9:00 PM"),
        ("time", "16.01.2003 21:00:00"),
        ("time", "16-Jan-2003 21:00"),
        ("time", "2003011621"),
        ("date,time", "2003-01-16,21:00"),
        ("year,month,day,hour", "2003,1,16,21"),
    ],
)
def test_forms_of_time(headings, cells):
    (ascent,), _ = read(f"{headings},p_hPa,T_C\n{cells},1000,4")
    assert ascent.time == datetime(2003, 1, 16, 21)


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Réunion", "cp1252"),
        ("Réunion", "cp850"),
        ("Réunion", "mac_roman"),
        ("Tórshavn Süd", "latin-1"),
        ("Łeba", "cp1250"),
        ("Мурманск", "cp1251"),
        ("つくば館野", "cp932"),
        ("포항 제주", "cp949"),
        ("北京", "gbk"),
    ],
)
def test_names_in_common_code_pages(name, code_page):
    text = f"station,T_C\n{name},4\n"
    assert decode_text(text.encode(code_page)) == text


def test_a_stray_byte_does_not_spoil_utf8():
    assert decode_text("Tórshavn Süd, Bodø, ".encode() + b"R\xe9union").endswith("Bodø, Réunion")


def test_a_name_is_printed_in_an_ascii_locale(tmp_path):
    (tmp_path / "file").write_text(table("", "1000,25").replace("90004", "Réunion"), "cp1252")
    locale = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [sys.executable, "-m", "jobs", "sondes", tmp_path / "file"]
    finished = subprocess.run(command, env=os.environ | locale, capture_output=True, check=True)
    assert "Réunion".encode() in finished.stdout
    assert b"cp1252" in finished.stderr


@pytest.mark.parametrize(
    "name", ["temp_20030101-20030131.txt", "temp_2003-01.txt", "temp_20030101.txt"]
)
def test_a_months_file_is_dated_within_it_and_that_is_said(name):
    ascents, said = read(f"TTAA 51121 {COLD}\nTTAA 75121 {WARM}\n", name, Calendar())
    assert [f"{ascent.time:%F}" for ascent in ascents] == ["2003-01-01", "2003-01-25"]
    assert said == ["Reports without a month are dated 2003-01 by the file's name"]


def test_a_name_that_spans_months_settles_nothing():
    with pytest.raises(UndatedError):
        Calendar().dated(15, 0, "temp_20030101-20030331.txt")


@pytest.mark.parametrize(
    "stamp", ["2003{}161200 ", "2003-{}-16 12:00\n", "47646,2003,{},16,12,00,"]
)
def test_stamps_come_before_the_month_that_is_given(stamp):
    text = f"{stamp.format('01')}TTAA 66121 {COLD[:-1]}\n{stamp.format('02')}TTAA 66121 {WARM}\n"
    ascents, said = read(text)
    assert [ascent.time.month for ascent in ascents] == [1, 2]
    assert not said


PART_A = examples.TEMP.split("=")[0].split("\n", 1)[1].split()
PART_B = """TTBB 6500/ 47646 00018 04656 11900 02550 22800 08556 33700 15570 44555 22575
55400 39175 66310 459// 21212 00018 32005 11850 29020 22700 27540 33280 26105""".split()  # noqa: SIM905


@pytest.mark.parametrize("groups", [PART_A, PART_B], ids=["A", "B"])
@pytest.mark.parametrize("garbled", ["1Z3", ""], ids=["garbled", "lost"])
def test_any_one_bad_group_costs_at_most_its_level_and_gives_no_wrong_one(groups, garbled):
    (whole,), _ = read(" ".join(groups))
    true_levels = {tuple(level) for level in whole.levels[:, :2].tolist()}
    for index in range(3, len(groups)):
        (ascent,), said = read(" ".join([*groups[:index], garbled, *groups[index + 1 :]]))
        levels = {tuple(level) for level in ascent.levels[:, :2].tolist()}
        assert levels <= true_levels, groups[index]
        assert len(true_levels - levels) <= 1, groups[index]
        assert said or levels == true_levels, groups[index]


def test_a_wind_that_opens_as_a_lost_level_does_is_not_taken_for_it():
    groups = "50560 15966 31042 40736 28766 31052 45763 30055 25054 55158 29560 88999"
    (ascent,), said = read(f"TTAA 65001 47646 {groups}")
    assert ascent.levels[:, :2].tolist() == [[500, 257.25], [400, 244.45], [250, 218.05]]
    assert "45763 30055" in said[0]


def test_a_polar_inversion_is_read_as_it_stands():
    groups = "99680 75156 18005 00/// ///// ///// 92/// ///// ///// 85/// ///// /////"
    groups += " 70/// ///// ///// 50490 45356 20010 40640 54556 21015 88999"
    (ascent,), said = read(f"TTAA 65004 89009 {groups}")
    assert ascent.levels[:, 0].tolist() == [680, 500, 400]
    assert not said


@pytest.mark.parametrize("wrong", ["33300", "33950"])
def test_a_level_out_of_order_costs_only_itself(wrong):
    (ascent,), said = read(" ".join(PART_B).replace("33700", wrong))
    assert ascent.levels[:, 0].tolist() == [1018, 900, 800, 555, 400, 310]
    assert "out of order" in said[0]


def test_a_report_of_one_level_without_a_surface():
    (ascent,), _ = read("TTAA 65001 47646 00175 03457=")
    assert ascent.levels[:, :2].tolist() == [[1000, 276.55]]


def test_a_surface_that_is_marked_00():
    (ascent,), _ = read("TTAA 6500/ 47646 00986 29256 33005 88999 77999=")
    assert ascent.levels[:, 0].tolist() == [986]


@pytest.mark.parametrize(
    ("text", "old", "new"), [(examples.IGRA, "  46B", " 4?6B"), (examples.WYOMING, "4.6", "4?6")]
)
def test_a_garbled_line_costs_one_level(text, old, new):
    (ascent,), said = read(text.replace(old, new))
    assert len(ascent.levels) == 1
    assert "garbled" in said[0]


IGRA_DERIVED = "#JAM00047646 2003 01 16 12 1130    5    900" + "-99999" * 19 + "\n  50000    5436\n"
SURFACE_LOG = "time,pressure_hPa,temperature_C\n" + "".join(
    f"2003-01-16T{hour:02d}:00,{1000 + hour / 4},5\n" for hour in range(24)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (IGRA_DERIVED, "derived parameters"),
        (examples.TEMP_TOVS, "TEMP TOVS"),
        (SURFACE_LOG, "surface station"),
        ("Part A opens with TTAA, and part B with TTBB.", "holds no radiosonde"),
    ],
)
def test_look_alikes_are_refused(tmp_path, text, cause):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_sondes(tmp_path / "file", JANUARY)


def test_sondes_are_described_without_their_month_and_a_recording_is_not(tmp_path):
    (tmp_path / "temp").write_text(examples.TEMP)
    rows = dict(describe_file(tmp_path / "temp"))
    assert rows["stations"] == "47646, JGQH"
    assert rows["times"] == "day 15, 00:00 UTC (month not known: give --month)"
    (tmp_path / "frames").write_bytes(np.random.default_rng(0).bytes(70_000))
    assert describe_file(tmp_path / "frames") is None
