"""What the simulator puts into the later generation's frames comes out of the calibration."""

import numpy as np
import pytest

from calib.constants import constants_of
from calib.declarations import CALIBRATIONS
from calib.sounder import calibrate_sounder
from hrpt.recording import open_recording
from tovs.satellites import satellite_named

NOAA_19 = satellite_named("NOAA-19")


def mean_temperatures_k(path):
    means = {}
    with open_recording([path]) as receptions:
        for key, counts in next(iter(receptions)).sounders.items():
            constants = constants_of(NOAA_19, key)
            calibrated = calibrate_sounder(CALIBRATIONS[key], counts, constants, NOAA_19)
            kelvin = constants.band.temperature_k(calibrated.radiance)
            means[key] = np.nanmean(kelvin, axis=(0, 1))
    return means


def test_biases_planned_for_any_sounder_reach_its_temperatures(simulated):
    plan = {"satellite_name": "NOAA-19", "minutes": 0.6}
    bias_k = {"hirs": {5: 3.0}, "amsua": {7: -1.0}, "mhs": {3: 2.0}}
    plain = mean_temperatures_k(simulated(**plan).recording)
    biased = mean_temperatures_k(simulated(**plan, bias_k=bias_k).recording)
    assert plain.keys() == bias_k.keys()
    for key, by_channel in bias_k.items():
        expected = [by_channel.get(index + 1, 0) for index in range(len(plain[key]))]
        assert biased[key] - plain[key] == pytest.approx(expected, abs=0.05)
