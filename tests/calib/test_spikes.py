"""Telling a wrong bit from weather."""

import numpy as np

from calib.spikes import local_departure, spectral_spikes
from tovs.planck import Band


def test_a_wrong_bit_is_a_spike_and_a_small_cloud_is_not():
    random = np.random.default_rng(1)
    band = Band(wavenumber_per_cm=np.linspace(700, 950, 8))
    noise = np.full(8, 0.1)
    cloud = (random.uniform(size=(30, 56, 1)) < 0.1) * random.uniform(0, 30, (30, 56, 1))
    cloud[10, 20] = 30
    radiance = 90 - cloud * np.linspace(0.3, 1, 8) + random.normal(0, noise, (30, 56, 8))
    radiance[20, 40, 3] += 8  # less than the cloud at (10, 20) does to any channel
    is_spike = spectral_spikes(radiance, 6400.0 * np.arange(30), noise, band)
    assert np.argwhere(is_spike).tolist() == [[20, 40, 3]]


def test_lines_across_a_gap_are_not_neighbours():
    values = np.zeros((3, 5, 1))
    values[2] = 10
    assert (local_departure(values, np.array([0.0, 8000, 16000]))[2] == 10).all()
    assert (local_departure(values, np.array([0.0, 8000, 24000])) == 0).all()
