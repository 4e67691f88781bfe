"""One channel, calibration view or thermometer is spoilt at a time, in each instrument.

The other channels must stay within their noise. The spoilt one must too, wherever it has a value.
"""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pytest

from calib.avhrr import temperature_tables
from calib.avhrr_views import calibrate_avhrr
from calib.declarations import CALIBRATIONS
from calib.instrument_constants import Constants
from calib.sounder import calibrate_sounder
from hrpt.counts import Counts, LineKind
from tests.calib import test_amsua_calibration as amsua
from tests.calib import test_avhrr_calibration as avhrr
from tests.calib import test_hirs_calibration as hirs
from tests.calib import test_mhs_calibration as mhs
from tests.calib import test_msu_calibration as msu
from tests.calib import test_ssu_calibration as ssu
from tests.calib.by_hand import planck
from tovs.satellites import satellite_named

FAULTS = ["dead", "garbage", "stuck", "space", "target", "one sample", "lost space", "lost target"]


@dataclass
class Bench:
    """A sound pass of one sounder, and where its parts lie."""

    counts: Counts
    constants: Constants
    noise_counts: float
    span_counts: float
    space: tuple  # the lines and views that a fault of the space view touches
    target: tuple
    thermometers: list  # for each thermometer of the target, its columns
    counts_a_kelvin: float  # of a thermometer


def bench_of(key):
    if key == "hirs":
        columns = [slice(first, first + 5) for first in range(0, 20, 5)]
        views = np.s_[40, :], np.s_[42, :]
        return Bench(hirs.pass_of(3), hirs.CONSTANTS, 2, 3000, *views, columns, 100)
    if key == "ssu":
        views = np.s_[8, :4], np.s_[8, 4:]
        return Bench(ssu.pass_of(3), ssu.CONSTANTS, 1, 600, *views, [], 110)
    if key == "msu":
        views = np.s_[10:17, -2:-1], np.s_[10:17, -1:]
        return Bench(msu.pass_of(30), msu.CONSTANTS, 2, 2000, *views, [4, 5, 6, 7], 50)
    if key == "amsua":
        counts = amsua.pass_of(15000).take(np.zeros(50, int))
        counts = replace(counts, time_ms=8000.0 * np.arange(50))
        views = np.s_[20:32, -4:-2], np.s_[20:32, -2:]
        columns = [*range(35, 45), *range(57, 64)]
        return Bench(counts, amsua.constants_with(), 4, 4000, *views, columns, 500)
    views = np.s_[10:20, 90:94], np.s_[10:20, 94:]
    counts = mhs.pass_of(40)
    if key == "mhs":
        return Bench(counts, mhs.NOAA_19, 60, 38000, *views, list(range(5)), 35)
    coefficients = np.zeros((40, 5, 3))
    coefficients[..., 1] = planck(mhs.NOAA_19["wavenumber"], 250) / mhs.EARTH_COUNTS
    counts = replace(counts, switches=None, coefficients=coefficients)
    return Bench(counts, mhs.NOAA_19, 60, 38000, *views, [], 0)


def with_noise(key, random):
    bench = bench_of(key)
    bench.counts.views[:] += random.normal(0, bench.noise_counts, bench.counts.views.shape)
    return bench


def calibrated(key, bench, counts):
    satellite = satellite_named(CALIBRATIONS[key].instrument.satellites[0])
    return calibrate_sounder(CALIBRATIONS[key], counts, bench.constants, satellite)


def spoil(views, fault, bench, spots, random):
    """`views` is (line, view) of one channel, and is changed in place."""
    earth = np.s_[np.flatnonzero(bench.counts.kind == LineKind.EARTH), :spots]
    error = random.choice([-1, 1]) * random.uniform(0.03, 0.2) * bench.span_counts
    if fault == "dead":
        views[:] = views.mean() + random.normal(0, bench.noise_counts, views.shape)
    elif fault == "garbage":
        views[earth] += random.normal(0, 0.2 * bench.span_counts, views[earth].shape)
    elif fault == "stuck":
        views[earth] = views[earth].mean() + error / 2
    elif fault == "one sample":
        views[bench.target][..., -1] += error
    elif fault.startswith("lost"):
        views[getattr(bench, fault.split()[1])] = np.nan
    else:
        views[getattr(bench, fault)] += error


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("key", ["hirs", "ssu", "msu", "amsua", "mhs", "amsub"])
def test_a_fault_in_one_channel_costs_that_channel_at_most(key, fault):
    random = np.random.default_rng([1, *key.encode(), *fault.encode()])
    instrument = CALIBRATIONS[key].instrument
    bench = with_noise(key, random)
    sound = calibrated(key, bench, bench.counts)
    assert not sound.flags.any()
    assert not sound.remarks

    for index in random.choice(instrument.channel_count, 2, replace=False):
        counts = deepcopy(bench.counts)
        spoil(counts.views[..., index], fault, bench, instrument.spots, random)
        spoilt = calibrated(key, bench, counts)
        is_other = np.arange(instrument.channel_count) != index
        error = abs(spoilt.radiance - sound.radiance) / sound.noise
        assert (error[..., is_other] < 1).all()
        assert not spoilt.flags[..., is_other].any()
        has_value = np.isfinite(error[..., index])
        assert (error[..., index][has_value] < 1.5).all()
        assert spoilt.flags[..., index][~has_value].all()
        if fault in ("dead", "garbage", "stuck"):
            assert f"channel {index + 1}" in " ".join(spoilt.remarks)
        else:
            assert has_value.all()
        if fault in ("space", "target") and key != "amsub":
            assert spoilt.flags[..., index].any()
            assert f"channel {index + 1}" in " ".join(spoilt.remarks)


@pytest.mark.parametrize("error_k", [None, 0.6, -3, 15])
@pytest.mark.parametrize("key", ["hirs", "msu", "amsua", "mhs"])
def test_a_thermometer_that_is_dead_or_wrong_is_left_out_and_named(key, error_k):
    random = np.random.default_rng([2, *key.encode()])
    bench = with_noise(key, random)
    sound = calibrated(key, bench, bench.counts)
    counts = deepcopy(bench.counts)
    columns = bench.thermometers[random.integers(len(bench.thermometers))]
    if error_k is None:
        counts.thermometers[:, columns] = 0
    else:
        counts.thermometers[:, columns] += error_k * bench.counts_a_kelvin
    spoilt = calibrated(key, bench, counts)

    error = abs(spoilt.radiance - sound.radiance) / sound.noise
    has_value = np.isfinite(error)
    assert (error[has_value] < 1.5).all()
    # MSU's targets have two thermometers each. If they differ a little, either may be right.
    assert has_value.mean() == (0.5 if (key, error_k) == ("msu", -3) else 1)
    if (key, error_k) != ("msu", 0.6):
        assert "Left out as dead or straying: thermometer" in spoilt.remarks[0]


def test_a_step_in_a_microwave_target_leaves_the_channel_without_values():
    bench = with_noise("amsua", np.random.default_rng(3))
    bench.counts.views[15:, -2:, 4] += 200
    radiance = calibrated("amsua", bench, bench.counts).radiance
    assert np.flatnonzero(np.isnan(radiance).any(axis=(0, 1))).tolist() == [4]
    assert np.isnan(radiance[..., 4]).all()


def test_a_microwave_channel_that_dies_during_the_pass_keeps_its_earlier_lines():
    random = np.random.default_rng(4)
    bench = with_noise("amsua", random)
    sound = calibrated("amsua", bench, bench.counts)
    bench.counts.views[20:, :, 4] = random.normal(14500, 4, (30, 34))
    error = abs(calibrated("amsua", bench, bench.counts).radiance - sound.radiance) / sound.noise
    assert (error[:20] < 1).all()
    assert np.isnan(error[20:, :, 4]).all()


@pytest.mark.parametrize("fault", ["dead", "space", "target", "thermometer"])
@pytest.mark.parametrize("index", [0, 1, 2])
def test_a_fault_in_avhrr_costs_its_own_channel_at_most(fault, index):
    random = np.random.default_rng([5, index, *fault.encode()])
    lines = avhrr.lines_of(1280)
    lines.space[:] += random.normal(0, 0.6, lines.space.shape)
    lines.target[:] += random.normal(0, 0.6, lines.target.shape)

    def table_k():
        found = calibrate_avhrr(lines, avhrr.CONSTANTS)
        return temperature_tables(found.thermal, avhrr.CONSTANTS)[..., 500], found.remarks

    sound_k, remarks = table_k()
    assert not remarks
    error = random.uniform(10, 100)
    if fault == "dead":
        lines.target[..., index] = lines.space[..., index + 2]
    elif fault == "space":
        lines.space[500:700, :, index + 2] -= error
    elif fault == "target":
        lines.target[500:700, :, index] += error
    else:
        lines.thermometer[lines.thermometer_number == index + 1] += error
    spoilt_k, (remark,) = table_k()

    assert (
        f"thermometer {index + 1}" if fault == "thermometer" else f"channel {index + 3}"
    ) in remark
    if fault == "dead":
        sound_k[index] = np.nan
    np.testing.assert_allclose(spoilt_k, sound_k, atol=0.05)
