"""What the calibration's tests need to work out their answers without the code under test."""

import numpy as np

from calib.instrument_constants import Constants


def planck(wavenumber_per_cm, kelvin):
    """In mW m-2 sr-1 cm, from the SI's exact h, c and k."""
    planck_j_s = 6.62607015e-34
    light_m_per_s = 299792458.0
    boltzmann_j_per_k = 1.380649e-23
    wavenumber_per_m = 100 * np.asarray(wavenumber_per_cm)
    photon_j = planck_j_s * light_m_per_s * wavenumber_per_m
    occupancy = 1 / np.expm1(photon_j / (boltzmann_j_per_k * kelvin))
    watts_per_m2_sr_m = 2 * light_m_per_s * wavenumber_per_m**2 * photon_j * occupancy
    return 1e5 * watts_per_m2_sr_m


def made_up_constants(**values):
    arrays = {name: np.array(value, float) for name, value in values.items()}
    return Constants(values=arrays, source="made up", stand_ins={}, missing=())
