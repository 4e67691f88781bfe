import gzip

import eccodes
import numpy as np
import pytest

from coding.level1c.messages import is_level1c
from coding.level1c.passes import read_level1c
from jobs.inputs.calibrated import group_calibrated_files
from tests.level1c import START, message, temperatures_k
from tovs.errors import InputError
from tovs.instruments import AMSUA, HIRS, MHS


def bit(number):
    return 1 << (24 - number)


@pytest.fixture
def written(tmp_path):
    def write(*messages, name="atovs.bufr"):
        (tmp_path / name).write_bytes(b"".join(messages))
        return tmp_path / name

    return write


def only_views(path):
    (received,) = read_level1c([path])
    (views,) = received.instruments
    return views


def test_the_real_temperatures_are_those_that_eccodes_gives_by_name(shared):
    path = shared / "samples/level1c/amsua_n19_20121031.bufr"
    views = only_views(path)
    count = 0
    with path.open("rb") as file:
        while handle := eccodes.codes_bufr_new_from_file(file):
            eccodes.codes_set(handle, "unpack", 1)
            line = eccodes.codes_get_array(handle, "scanLineNumber") - 61
            spot = eccodes.codes_get_array(handle, "fieldOfViewNumber") - 1
            for channel in AMSUA.channels:
                theirs_k = eccodes.codes_get_array(handle, f"#{channel}#brightnessTemperature")
                assert (views.temperature_k[line, spot, channel - 1] == theirs_k).all()
            count += len(spot)
    assert count == 960
    assert views.time[0] == np.datetime64("2012-10-31T00:00:04.558")
    assert not views.is_antenna_temperature.any()


@pytest.mark.parametrize("compressed", [True, False])
def test_messages_in_any_order_and_twice_give_each_line_once(written, compressed):
    parts = [message("amsua", lines, compressed=compressed) for lines in ([2], [0, 1], [1])]
    views = only_views(written(*parts))
    line, position, channel = np.ix_(range(3), range(1, 31), range(1, 16))
    assert views.temperature_k == pytest.approx(temperatures_k(line, position, channel), abs=0.006)
    assert (views.time == START + np.timedelta64(8, "s") * np.arange(3)).all()


def test_a_time_for_each_view_still_gives_whole_lines(written):
    seconds = np.concatenate([4.5 + 8 * line + AMSUA.spot_delays_s for line in range(2)])
    views = only_views(written(message("amsua", [0, 1], second=seconds)))
    assert np.isfinite(views.temperature_k).all()
    assert len(views.time) == 2


@pytest.mark.parametrize(
    ("key", "flags", "channels_lost"),
    [
        ("scanLineStatusFlagsForAtovs", bit(1), range(1, 16)),
        ("scanLineStatusFlagsForAtovs", bit(3), []),  # only a gap before it
        ("scanLineQualityFlagsForAtovs", bit(7), range(1, 16)),
        ("scanLineQualityFlagsForAtovs", bit(6), []),  # only near the start of the data
        ("fieldOfViewQualityFlagsForAtovs", bit(8), [7]),
        ("fieldOfViewQualityFlagsForAtovs", bit(23), range(1, 16)),
        ("#4#channelQualityFlagsForAtovs", bit(2), [4]),
        ("#4#channelQualityFlagsForAtovs", bit(5), []),  # only some space counts were bad
    ],
)
def test_a_flag_costs_what_it_names(written, key, flags, channels_lost):
    views = only_views(written(message("amsua", [0, 1], **{key: np.repeat([0, flags], 30)})))
    assert np.isfinite(views.temperature_k[0]).all()
    is_lost = np.isin(AMSUA.channels, channels_lost)
    assert (np.isnan(views.temperature_k[1]) == is_lost).all()
    assert (views.is_refused[1] == is_lost).all()


def test_a_doubtful_place_is_missing_and_a_calibration_line_is_no_earth_line(written):
    quality = np.repeat([bit(21), bit(16), bit(20)], HIRS.spots)
    views = only_views(written(message("hirs", [0, 1, 2], scanLineQualityFlagsForAtovs=quality)))
    assert np.isfinite(views.latitude).all(1).tolist() == [True, False]


def test_version_0_means_antenna_temperatures(written):
    path = written(message("amsua", [0], satelliteAntennaCorrectionsVersionNumber=0))
    assert only_views(path).is_antenna_temperature.all()


def test_the_instruments_and_granules_of_one_pass_are_joined(written):
    orbit_later = START + np.timedelta64(102, "m")
    paths = [
        written(message("amsua", [0, 1]), name="a"),
        written(message("amsua", [22, 23]), name="b"),
        written(gzip.compress(message("mhs", [0, 1])), name="c"),
        written(message("hirs", [0, 1], satellite=209), name="d"),
        written(message("hirs", [0, 1], start=orbit_later), name="e"),
    ]
    groups = group_calibrated_files(paths)
    assert ["".join(path.name for path in group) for group in groups] == ["abc", "d", "e"]
    (received,) = read_level1c(groups[0])
    assert [views.instrument for views in received.instruments] == [AMSUA, MHS]
    assert len(read_level1c(paths)) == 3


def test_a_cut_file_and_a_foreign_satellite_are_named(written):
    metop = message("amsua", [5], satellite=4)
    (received,) = read_level1c([written(message("amsua", [0]), metop, message("amsua", [1])[:-99])])
    assert len(received.instruments[0].time) == 1
    said = " ".join(map(str, received.notes))
    assert "read only in part" in said
    assert "satellite 4" in said
    with pytest.raises(InputError, match="satellite 4"):
        read_level1c([written(metop)])


def test_it_is_told_from_other_bufr_also_behind_a_heading():
    assert is_level1c(b"\x01\r\r\n123\r\r\nINAX01 EUMS 310000\r\r\n" + message("amsua", [0]))
    other = eccodes.codes_get_message(eccodes.codes_bufr_new_from_samples("BUFR4"))
    assert not is_level1c(other)
    assert not is_level1c(b"BUFR")
